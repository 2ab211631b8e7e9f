//! A value that differs by processor must not decide whether replicated code communicates.
//!
//! This follows values from the well-known sources through the function's own variables. What it
//! cannot see is caught at run time.

use std::collections::HashMap;

use proc_macro2::Span;
use syn::Error;

use crate::library;
use crate::plan::Plan;
use crate::spelling::{Divergent, divergent};
use crate::syntax::{Body, Call, Node, Region, RegionKind, Source, VarId};

/// What kind of source a call is, if it is one.
fn source(call: &Call) -> Option<&'static str> {
    Some(match divergent(&call.path, call.method)? {
        Divergent::Clock => "a clock",
        Divergent::ProcessId => "the process id",
        Divergent::Input => "standard input",
        Divergent::Random => "a random generator",
    })
}

fn is_library(call: &Call) -> bool {
    match call.receiver_type() {
        Some(owner) => library::find(Some(owner), call.name()).is_some(),
        None => !call.method && library::at_path(&call.path).is_some(),
    }
}

#[derive(Clone, Copy)]
struct Taint {
    what: &'static str,
    origin: Span,
}

struct Flow<'a> {
    body: &'a Body,
    plan: &'a Plan,
    tainted: HashMap<VarId, Taint>,
    /// The regions around the current node.
    around: Vec<&'a Region>,
    /// A tainted decision to return, which matters if a communication follows.
    returns: Option<(Taint, Span)>,
    /// By the line of the source, so that each is reported once.
    errors: Vec<(usize, Error)>,
}

pub fn check(body: &Body, plan: &Plan) -> Vec<Error> {
    let mut flow = Flow {
        body,
        plan,
        tainted: HashMap::new(),
        around: Vec::new(),
        returns: None,
        errors: Vec::new(),
    };
    body.block.nodes().for_each(|node| flow.node(node));
    flow.errors.into_iter().map(|(_, error)| error).collect()
}

impl<'a> Flow<'a> {
    fn taint(&self, sources: &[Source]) -> Option<(Taint, Span)> {
        sources.iter().find_map(|from| match from {
            Source::Variable(variable, span) => Some((*self.tainted.get(variable)?, *span)),
            Source::Call(call) => {
                Some((Taint { what: source(call)?, origin: call.span }, call.span))
            }
        })
    }

    fn communicates(&self, node: &Node) -> bool {
        match node {
            Node::Form(site) => self.body.sites[*site].form.kind().communicates(),
            // The file's own function may have the same name.
            Node::Call(call) => {
                let Body { file, runtime, .. } = self.body;
                let is_foreign = match &call.path[..] {
                    [first, _, ..] if first.starts_with(char::is_lowercase) => first != runtime,
                    path => {
                        let name = call.receiver_type().unwrap_or(&path[0]);
                        file.has_namesake(name, runtime) || file.has_function(call.name())
                    }
                };
                is_library(call) && (!is_foreign || file.is_bsp(call.name()))
            }
            _ => false,
        }
    }

    fn holds_communication(&self, region: &Region) -> bool {
        region.nodes.iter().any(|node| node.any(&mut |node| self.communicates(node)))
    }

    fn report(&mut self, (Taint { what, origin }, at): (Taint, Span), decides: &str) {
        let line = origin.start().line;
        if self.errors.iter().all(|(reported, _)| *reported != line) {
            let message = format!(
                "this comes from {what} (line {line}), so it can differ between processors, and it decides {decides}\n\
                 help: have one processor read it for all, with `once!(..)`; or, if it cannot differ, write `#[bsp(allow_divergence)]`"
            );
            self.errors.push((line, Error::new(at, message)));
        }
    }

    fn node(&mut self, node: &'a Node) {
        if self.communicates(node)
            && let Some(decision) = self.returns
        {
            self.report(decision, "whether they communicate");
        }
        match node {
            Node::Flow(variable, sources, replaces) => match self.taint(sources) {
                Some((taint, _)) => drop(self.tainted.insert(*variable, taint)),
                None if *replaces => drop(self.tainted.remove(variable)),
                None => {}
            },
            Node::Form(site) => {
                let guard =
                    self.plan.communication(*site).map_or(&[][..], |found| &found.pattern.reads);
                for &(variable, span) in guard {
                    if let Some(&taint) = self.tainted.get(&variable) {
                        self.report((taint, span), "who sends to whom");
                    }
                }
            }
            Node::Exit(depth, ..) => self.exit(*depth),
            Node::Region(region) => self.region(region),
            _ => node.children().for_each(|child| self.node(child)),
        }
    }

    fn exit(&mut self, depth: usize) {
        let crossed = self.around.iter().filter(|region| region.depth >= depth);
        let Some(decision) = crossed.clone().find_map(|region| self.taint(&region.condition))
        else {
            return;
        };
        let mut left =
            crossed.filter(|region| region.depth == depth || region.kind == RegionKind::Loop);
        if left.any(|region| self.holds_communication(region)) {
            self.report(decision, "whether they communicate");
        } else if depth == 0 {
            self.returns.get_or_insert(decision);
        }
    }

    fn region(&mut self, region: &'a Region) {
        self.around.push(region);
        // A loop goes round again while that taints more, to carry values into its next turn.
        loop {
            let before = self.tainted.len();
            region.nodes.iter().for_each(|node| self.node(node));
            if region.kind != RegionKind::Loop || self.tainted.len() <= before {
                break;
            }
        }
        self.around.pop();
        if let Some(decision) = self.taint(&region.condition) {
            if self.holds_communication(region) {
                self.report(decision, "whether they communicate");
            }
            // What the region assigns tells whether it ran.
            for node in &region.nodes {
                node.walk(&mut |node| {
                    if let Node::Flow(variable, ..) = node {
                        self.tainted.entry(*variable).or_insert(decision.0);
                    }
                });
            }
        }
    }
}
