//! Replicated code that visibly computes something else on each processor, and guards that may
//! wrap. Such a value may never matter, so these are no errors.

use proc_macro2::Span;

use super::wrapping;
use crate::spelling::{Divergent, composes, divergent, generates};
use crate::syntax::{Body, Call, Form, Node, Options, RegionKind};

/// Something that rustc is made to warn of.
pub struct Warning {
    /// What it is, as an identifier.
    pub name: &'static str,
    /// What is wrong, and what to write instead.
    pub message: &'static str,
    /// Where.
    pub span: Span,
}

/// The warnings about a body.
pub fn warnings(body: &Body, options: &Options) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if !options.allow_divergence {
        body.block.nodes().for_each(|node| replicated(node, &mut warnings));
    }
    for site in &body.sites {
        let Form::Put { dst, section } = &site.form else { continue };
        warnings.extend(wrapping::subtractions(dst.as_ref(), section).into_iter().map(|span| Warning {
            name: "wrapping_neighbour",
            message: "a processor's number is unsigned, so on the first processors this subtraction \
                      panics, or wraps in a release build: add the modulus first, as in \
                      `(pid() + bsp_p() - 1) % bsp_p()`",
            span,
        }));
    }
    warnings
}

fn replicated(node: &Node, warnings: &mut Vec<Warning>) {
    match node {
        Node::Call(call) | Node::Named(call) => warnings.extend(source(call)),
        &Node::Iterates(span) => warnings.push(Warning {
            name: "replicated_hash_order",
            message: "each processor goes through a `HashMap` or a `HashSet` in another order, and \
                      this is replicated code: use a `BTreeMap` or a `BTreeSet`; or, if the order \
                      cannot matter, write `#[bsp(allow_divergence)]`",
            span,
        }),
        // Any other closure may be handed to local code.
        Node::Region(region) if region.kind == RegionKind::Closure => {
            let runs_here = |call: &Call| composes(call.name()) || generates(call.name());
            if !region.callee.as_ref().is_some_and(runs_here) {
                return;
            }
        }
        _ => {}
    }
    node.children().for_each(|child| replicated(child, warnings));
}

fn source(call: &Call) -> Option<Warning> {
    let (name, message) = match divergent(&call.path, call.method)? {
        Divergent::Input => (
            "replicated_input",
            "each processor gets another part of standard input, or none, and this is replicated \
             code: read it for all with `once!(..)`, or write `#[bsp(allow_divergence)]`",
        ),
        Divergent::Random => (
            "replicated_randomness",
            "each processor gets other random numbers, and this is replicated code: draw them, or \
             a seed, for all with `once!(..)`, or write `#[bsp(allow_divergence)]`",
        ),
        Divergent::Clock | Divergent::ProcessId => return None,
    };
    Some(Warning { name, message, span: call.span })
}
