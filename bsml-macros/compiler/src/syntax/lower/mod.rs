//! From syn's tree to ours. One walk, in the order of evaluation, resolves names, records what
//! happens, and leaves holes in the user's code for `codegen` to fill.

mod borrows;
mod branches;
mod control;
mod expression;
mod hole;
mod lets;
mod macros;
mod operands;
mod owners;
mod reads;
mod scope;
mod statement;

use proc_macro2::{Ident, Span};
use quote::TokenStreamExt;
use syn::visit_mut::VisitMut;
use syn::{Error, FnArg, ReceiverKind, Result, Signature, Stmt};

use borrows::Touch;
pub use hole::Hole;
use reads::Reads;
use scope::Scopes;

use super::tree::*;
use super::{File, Form, Options, Param, Passing, Section};
use super::{place_root, shows_cfg, shows_name, variable_name};
use crate::manifest::Manifest;
use crate::spelling::starts_machine;

/// What `break`, `continue` or `return` can leave.
struct Target {
    label: Option<Ident>,
    kind: TargetKind,
    depth: usize,
    /// The first variable that is declared inside it.
    first: VarId,
    /// The gap before a closure.
    gap: Option<GapId>,
    /// The uses of variables in the values that `break` gives it.
    carried: Vec<Touch>,
}

#[derive(PartialEq, Eq)]
enum TargetKind {
    Loop,
    Block,
    Closure,
}

struct Lowering {
    merge: bool,
    cautious: bool,
    /// Whether `phases = N` has fixed the number of phases.
    is_counted: bool,
    /// How many variables the signature declares.
    parameters: usize,
    body: Body,
    scopes: Scopes,
    /// What the current statement, or region, has done so far.
    nodes: Vec<Node>,
    /// What the current expression is made from.
    sources: Vec<Source>,
    /// The uses of variables so far, and how many of those came before the current statement.
    touched: Vec<Touch>,
    touched_before: usize,
    targets: Vec<Target>,
    depth: usize,
    in_section: bool,
    reads: Reads,
    /// The suspect calls of the current section; `None` if its calls cannot be asked about.
    suspects: Option<Vec<Suspect>>,
    /// The call whose arguments are being lowered, outside any closure among them.
    callee: Option<String>,
    in_other_machine: bool,
    tracks_branches: bool,
    /// The gap before the current statement, and the same in a block that the user wrote.
    gap: GapId,
    written_gap: GapId,
    /// Whether part of the current statement is under `#[cfg]`.
    configured: bool,
    temporaries: usize,
    calls: usize,
    errors: Option<Error>,
}

/// The parts of a [`Site`] that come from its section.
#[derive(Default)]
struct Opened {
    opened: Vec<Option<VarId>>,
    local: Vec<Node>,
    captured: Vec<VarId>,
    reads: Vec<Read>,
    suspects: Vec<Suspect>,
}

pub fn function(
    sig: &Signature,
    mut statements: Vec<Stmt>,
    end: Span,
    options: &Options,
    file: &str,
) -> Result<Body> {
    let mut lowering = Lowering::new(options, file);
    for input in &sig.inputs {
        let first = lowering.body.variables.len();
        let (ty, mutable) = match input {
            FnArg::Typed(typed) => {
                lowering.bind_pattern(&typed.pat, scope::kind_of_type(&typed.ty), &[]);
                lowering.mark_type(first, &typed.ty);
                (Some(&*typed.ty), false)
            }
            FnArg::Receiver(receiver) => {
                let shared = matches!(receiver.kind, ReceiverKind::Reference(_, _, None));
                let kind = if shared { VarKind::Shared } else { VarKind::Unknown };
                lowering.bind(&Ident::new("self", receiver.self_token.span), kind);
                lowering.body.variables[first].type_path = vec!["Self".to_owned()];
                (None, !shared)
            }
        };
        let mutable =
            mutable || matches!(ty, Some(syn::Type::Reference(to)) if to.mutability.is_some());
        lowering.body.variables[first..]
            .iter_mut()
            .for_each(|variable| variable.mutable |= mutable);
    }
    lowering.parameters = lowering.body.variables.len();
    lowering.body.block = lowering.statements(&mut statements, end);
    lowering.body.template.append_all(statements);
    lowering.finish()
}

pub fn lone_form(form: Form, options: &Options, file: &str) -> Result<Body> {
    let mut lowering = Lowering::new(&Options { merge: false, ..options.clone() }, file);
    let (gap, span) = (lowering.new_gap(), Span::call_site());
    let site = lowering.form(form, None, span);
    let nodes = std::mem::take(&mut lowering.nodes);
    lowering.body.block.statements.push(Statement { gap, nodes });
    lowering.body.template = Hole::Form(site).tokens();
    lowering.finish()
}

impl Lowering {
    fn new(options: &Options, file: &str) -> Self {
        let Manifest { runtime, has_rayon } = Manifest::read();
        let runtime = options.runtime.as_ref().map_or(runtime, ToString::to_string);
        Self {
            merge: options.merge,
            cautious: options.cautious,
            is_counted: options.phases.is_some(),
            parameters: 0,
            body: Body { runtime, has_rayon, file: File::read(file), ..Body::default() },
            scopes: Scopes::default(),
            nodes: Vec::new(),
            sources: Vec::new(),
            touched: Vec::new(),
            touched_before: 0,
            targets: Vec::new(),
            depth: 0,
            in_section: false,
            reads: Reads::default(),
            suspects: None,
            callee: None,
            in_other_machine: false,
            tracks_branches: true,
            gap: 0,
            written_gap: 0,
            configured: false,
            temporaries: 0,
            calls: 0,
            errors: None,
        }
    }

    fn finish(self) -> Result<Body> {
        self.errors.map_or(Ok(self.body), Err)
    }

    fn error(&mut self, error: Error) {
        match &mut self.errors {
            Some(errors) => errors.combine(error),
            None => self.errors = Some(error),
        }
    }

    fn new_gap(&mut self) -> GapId {
        self.body.gaps.push(Gap::default());
        self.body.gaps.len() - 1
    }

    /// The nodes of what `lower` lowers.
    fn apart(&mut self, lower: impl FnOnce(&mut Self)) -> Vec<Node> {
        let outer = std::mem::take(&mut self.nodes);
        lower(self);
        std::mem::replace(&mut self.nodes, outer)
    }

    /// What the value that `lower` lowers is made from.
    fn sources_of(&mut self, lower: impl FnOnce(&mut Self)) -> Vec<Source> {
        let start = self.sources.len();
        lower(self);
        self.sources[start..].to_vec()
    }

    /// Lowers something that is no part of the current expression's value.
    fn aside<R>(&mut self, lower: impl FnOnce(&mut Self) -> R) -> R {
        let start = self.sources.len();
        let result = lower(self);
        self.sources.truncate(start);
        result
    }

    fn scoped<R>(&mut self, lower: impl FnOnce(&mut Self) -> R) -> R {
        let mark = self.scopes.mark();
        let result = lower(self);
        self.scopes.restore(mark);
        result
    }

    /// Lowers a region; `lower` gives its condition.
    fn region(&mut self, kind: RegionKind, lower: impl FnOnce(&mut Self) -> Vec<Source>) {
        self.depth += 1;
        let mut condition = Vec::new();
        let nodes = self.apart(|this| condition = lower(this));
        let depth = self.depth;
        let (runs, callee) = (Runs::ByKind, None);
        self.nodes.push(Node::Region(Region { kind, runs, depth, condition, callee, nodes }));
        self.depth -= 1;
    }

    /// Says how often the region runs that has just been lowered.
    fn runs(&mut self, runs: Runs) {
        if let Some(Node::Region(region)) = self.nodes.last_mut() {
            region.runs = runs;
        }
    }

    /// Lowers code that may or may not be evaluated.
    fn maybe(&mut self, lower: impl FnOnce(&mut Self)) {
        self.region(RegionKind::Branch, |this| {
            lower(this);
            Vec::new()
        });
    }

    fn with_target<R>(
        &mut self,
        kind: TargetKind,
        label: Option<&syn::Label>,
        lower: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let label = label.map(|label| label.name.ident.clone());
        let (depth, first) = (self.depth, self.body.variables.len());
        self.targets.push(Target { label, kind, depth, first, gap: None, carried: Vec::new() });
        let result = self.scoped(lower);
        self.touched.extend(self.targets.pop().into_iter().flat_map(|target| target.carried));
        result
    }

    fn exit(&mut self, target: Option<usize>, is_sure: bool, span: Span) {
        let depth = target.map_or(0, |target| self.targets[target].depth);
        self.nodes.push(Node::Exit(depth, is_sure, span));
    }

    /// Notes something that a pending assignment should not wait through.
    fn doubt(&mut self, doubt: Doubt, span: Span) {
        self.nodes.extend(self.cautious.then_some(Node::Doubt(doubt, span)));
    }

    fn leave_function(&mut self, is_sure: bool, span: Span) {
        let closure = self.targets.iter().rposition(|target| target.kind == TargetKind::Closure);
        self.exit(closure, is_sure, span);
    }

    /// Lowers a form, as an inline one.
    fn form(&mut self, mut form: Form, path: Option<syn::Path>, span: Span) -> SiteId {
        let Opened { opened, local, captured, reads, suspects } =
            self.aside(|this| match &mut form {
                Form::Proj(vector) => {
                    let opened = variable_name(vector).map(|name| this.pass(name, Passing::Value));
                    if opened.is_none() {
                        this.visit_expr_mut(vector);
                    }
                    Opened { opened: Vec::from_iter(opened), ..Opened::default() }
                }
                Form::Put { dst, section } => {
                    dst.iter().for_each(|dst| this.refuse_vector_as_destination(dst));
                    this.section(dst.as_ref(), section)
                }
                Form::Par(section) | Form::Once(section) => this.section(None, section),
            });
        let owners = match &form {
            Form::Put { dst, section } => self.owners(dst.as_ref(), section),
            _ => Vec::new(),
        };
        let placement = Placement::Inline;
        self.body.sites.push(Site {
            form,
            path,
            span,
            end: span,
            opened,
            local,
            captured,
            reads,
            suspects,
            is_in_other_machine: self.in_other_machine,
            owners,
            placement,
            result_type: None,
            assigns: false,
            folded: false,
            doubt: None,
        });
        self.nodes.push(Node::Form(self.body.sites.len() - 1));
        self.body.sites.len() - 1
    }

    /// `put!(|v| ..)` would hide the vector behind a processor's number, and may well compile.
    fn refuse_vector_as_destination(&mut self, dst: &Ident) {
        let is_vector =
            self.scopes.find(dst).is_some_and(|hidden| self.body.variables[hidden].kind.is_par());
        if is_vector && dst != "dst" {
            let message = format!(
                "the first parameter of `put!` is the destination, but `{dst}` is a parallel vector\n\
                 help: open it after the destination: `put!(|dst, &{dst}| ..)`"
            );
            self.error(Error::new(dst.span(), message));
        }
    }

    fn pass(&mut self, name: &Ident, passing: Passing) -> Option<VarId> {
        let variable = self.scopes.find(name)?;
        let access = match (passing, self.body.variables[variable].kind) {
            (Passing::Shared, _) => Access::Shared,
            (Passing::Mutable, _) | (_, VarKind::MutPar | VarKind::Par) => Access::Given,
            _ => Access::Offered,
        };
        self.use_variable(name, access);
        Some(variable)
    }

    fn open(&mut self, param: &Param) -> Option<VarId> {
        let Some(field) = &param.field else { return self.pass(&param.name, param.passing) };
        let root = place_root(field)?;
        let shared = param.passing == Passing::Shared;
        self.use_variable(root, if shared { Access::Shared } else { Access::Offered });
        self.scopes.find(root)
    }

    fn section(&mut self, dst: Option<&Ident>, section: &mut Section) -> Opened {
        let touched = self.touched.len();
        let opened = section.params.iter().map(|param| self.open(param)).collect();
        self.note_opened(touched);
        let first_local = self.body.variables.len();
        let outer =
            (std::mem::replace(&mut self.in_section, true), std::mem::take(&mut self.configured));
        // Code that is compiled out has no types, and `unsafe` code may rely on an `unsafe impl Sync`.
        let is_plain =
            !shows_cfg(&section.body) && !shows_name(&section.body, |name| name == "unsafe");
        let can_ask = is_plain && !shows_name(&section.body, starts_machine);
        let outer_reads = std::mem::replace(&mut self.reads, Reads::new(first_local));
        let outer_suspects = std::mem::replace(&mut self.suspects, can_ask.then(Vec::new));
        if !is_plain {
            self.reads.give_up();
        }
        let local = self.apart(|this| {
            this.with_target(TargetKind::Closure, None, |this| {
                for name in dst.into_iter().chain(section.params.iter().map(|param| &param.name)) {
                    this.bind(name, VarKind::Unknown);
                }
                this.visit_expr_mut(&mut section.body);
            });
        });
        (self.in_section, self.configured) = outer;
        let reads = std::mem::replace(&mut self.reads, outer_reads).finish();
        let suspects = std::mem::replace(&mut self.suspects, outer_suspects).unwrap_or_default();
        let access = if section.capture.is_some() { Access::Unknown } else { Access::Shared };
        let mut captured = Vec::new();
        for node in &local {
            node.walk(&mut |node| {
                if let Node::Use(variable, _, span) = *node
                    && variable < first_local
                {
                    captured.push(variable);
                    self.nodes.push(Node::Use(variable, access, span));
                }
            });
        }
        Opened { opened, local, captured, reads, suspects }
    }
}
