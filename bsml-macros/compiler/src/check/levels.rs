//! Replicated code stays replicated, and local code stays local.

use std::collections::HashSet;

use syn::Error;

use crate::syntax::{Access, Body, Call, FormKind, Node, RegionKind, Site, VarId};

pub fn check(body: &Body) -> Vec<Error> {
    let mut errors = Vec::new();
    body.block.nodes().for_each(|node| replicated(body, node, false, &mut errors));
    errors
}

/// Whether a call is to the runtime's function `name`, beyond doubt. The rest is caught at run time.
fn is_ours(body: &Body, call: &Call, name: &str) -> bool {
    call.is(name)
        && match &call.path[..] {
            [_] => !body.redefined.contains(&name),
            [first, ..] => *first == body.runtime,
            [] => false,
        }
}

/// A `portable` node is in a closure, which may yet be handed to local code.
fn replicated(body: &Body, node: &Node, mut portable: bool, errors: &mut Vec<Error>) {
    match node {
        Node::Call(call) if is_ours(body, call, "pid") && !portable => errors.push(Error::new(
            call.span,
            "`pid()` is local, but this is replicated code, which is the same on every processor\n\
             help: use it inside `par!` or `put!`; for what one processor should do, use `once!`",
        )),
        Node::Form(site) => {
            let site = &body.sites[*site];
            let mut section = Local { body, site, reported: HashSet::new(), errors };
            if !section.nests() {
                site.local.iter().for_each(|node| section.check(node));
            }
        }
        Node::Region(region) if region.kind == RegionKind::Closure => {
            portable |= !region.is_replicated();
        }
        _ => {}
    }
    node.children().for_each(|child| replicated(body, child, portable, errors));
}

struct Local<'a> {
    body: &'a Body,
    site: &'a Site,
    reported: HashSet<VarId>,
    errors: &'a mut Vec<Error>,
}

impl Local<'_> {
    /// Reports the forms in the section. Their parameters would only add errors that follow from it.
    fn nests(&mut self) -> bool {
        let (outer, before) = (self.site.form.kind().name(), self.errors.len());
        let mut found: Vec<&Site> = Vec::new();
        for node in &self.site.local {
            node.walk(&mut |node| {
                if let Node::Form(inner) = node {
                    found.push(&self.body.sites[*inner]);
                }
            });
        }
        // In `proj!(par!(..))` the mistake is the `proj!`, which comes last.
        if let Some(inner) = found.last() {
            let message = match inner.form.kind() {
                FormKind::Par => format!(
                    "`par!` cannot be nested in `{outer}!`: local code runs on one processor\n\
                     help: make the inner vector first, `let v = par!(..);`, and open it as a parameter, `|v|`"
                ),
                kind => format!(
                    "local code cannot communicate, and this `{}!` is inside `{outer}!`\n\
                     help: communicate before the `{outer}!`, and use the result inside it",
                    kind.name()
                ),
            };
            self.errors.push(Error::new(inner.span, message));
        }
        self.errors.len() > before
    }

    fn check(&mut self, node: &Node) {
        let form = self.site.form.kind();
        match node {
            Node::Call(call)
                if ["barrier", "supersteps"].iter().any(|f| is_ours(self.body, call, f)) =>
            {
                let (name, outer) = (call.name(), form.name());
                let message = format!(
                    "`{name}()` concerns all processors, and this is the local code of one\n\
                     help: call it before or after the `{outer}!`"
                );
                self.errors.push(Error::new(call.span, message));
            }
            &Node::Use(variable, access, span)
                if access != Access::Mention && self.site.captured.contains(&variable) =>
            {
                if let Some(message) = self.misuse(variable, access)
                    && self.reported.insert(variable)
                {
                    self.errors.push(Error::new(span, message));
                }
            }
            // Raw pointers make writing through a shared variable legal.
            Node::Region(region) if region.kind == RegionKind::Unsafe => {}
            _ => node.children().for_each(|child| self.check(child)),
        }
    }

    fn misuse(&self, variable: VarId, access: Access) -> Option<String> {
        let (variable, form) = (&self.body.variables[variable], self.site.form.kind());
        let name = &variable.name;
        if variable.kind.is_par() {
            let borrow = if access == Access::Write { "&mut " } else { "&" };
            let help = match form {
                FormKind::Put => {
                    format!("name it as a parameter: `put!(|dst, {borrow}{name}| ..)`")
                }
                FormKind::Once => format!("`once!` opens nothing; take `proj!(&{name})` before it"),
                _ => format!("name it as a parameter: `par!(|{borrow}{name}| ..)`"),
            };
            Some(format!(
                "`{name}` is a parallel vector, and local code has to open it\nhelp: {help}"
            ))
        } else if access == Access::Write {
            let help = match form {
                FormKind::Once => {
                    format!("give the new value to all processors: `{name} = once!(..);`")
                }
                _ => format!(
                    "return the value from the section, or make `{name}` a `Par` and open it with `|&mut {name}|`"
                ),
            };
            Some(format!(
                "local code cannot change `{name}`: it is replicated, the same on every processor\nhelp: {help}"
            ))
        } else {
            None
        }
    }
}
