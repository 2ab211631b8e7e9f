//! Replicated code stays replicated, and local code stays local. What depends on the meaning
//! of a name is in `codegen/refusal.rs`.

use std::collections::HashSet;

use proc_macro2::Span;
use syn::Error;

use crate::syntax::{Access, Body, FormKind, Node, RegionKind, Site, VarId};

pub fn check(body: &Body) -> Vec<Error> {
    let mut errors = Vec::new();
    let mut check = |node: &Node| {
        let Node::Form(site) = node else { return };
        let site = &body.sites[*site];
        let mut section = Local { body, site, reported: HashSet::new(), errors: &mut errors };
        if !section.nests() {
            site.local.iter().for_each(|node| section.check(node));
        }
    };
    body.block.nodes().for_each(|node| node.walk(&mut check));
    errors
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
        match node {
            &Node::Use(variable, access, span)
                if access != Access::Mention && self.site.captured.contains(&variable) =>
            {
                if let Some(message) = self.misuse(variable, access, span)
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

    fn misuse(&self, variable: VarId, access: Access, span: Span) -> Option<String> {
        let field = self.site.reads.iter().find(|read| read.span.start() == span.start());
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
            let name = field.map_or_else(|| name.to_string(), |field| field.text.clone());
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
