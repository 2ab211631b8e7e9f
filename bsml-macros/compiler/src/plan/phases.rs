//! Cutting a body into phases: each exchange is put off until waiting could be seen.

use std::collections::{HashMap, HashSet};

use proc_macro2::Span;
use syn::ext::IdentExt;

use super::message::Borrows;
use super::{Context, End, Phase, Plan, PlannedCall, Position, Reason};
use crate::syntax::{
    Access, Block, Body, GapId, Node, Operand, Placement, Region, RegionKind, SiteId, VarId,
};

/// The communications that have been evaluated and not exchanged.
#[derive(Default)]
struct Pending {
    sites: Vec<SiteId>,
    /// The variables that will get their results.
    results: HashSet<VarId>,
    /// The same, by name.
    names: HashMap<String, VarId>,
    /// The variables that their messages are known to borrow.
    lent: HashSet<VarId>,
    /// Those that cannot even be read while the messages are borrowed.
    owners: HashSet<VarId>,
    /// Those that would keep a borrowed message as it is.
    holding: Vec<SiteId>,
}

struct Cutter<'a> {
    body: &'a Body,
    borrows: &'a [Borrows],
    plan: &'a mut Plan,
    pending: Pending,
    /// The gap before the current statement.
    gap: GapId,
    context: Context,
}

/// `borrows` is by site.
pub fn cut(body: &Body, borrows: &[Borrows], plan: &mut Plan) {
    let mut cutter = Cutter {
        body,
        borrows,
        plan,
        pending: Pending::default(),
        gap: 0,
        context: Context::default(),
    };
    cutter.block(&body.block);
}

fn end(reason: Reason, span: Span) -> End {
    End { reason, line: span.start().line }
}

impl Cutter<'_> {
    fn exchange(&mut self, position: Position, end: End) {
        let sites = std::mem::take(&mut self.pending).sites;
        self.plan.phases.push(Phase { sites, end, position, context: self.context });
    }

    fn block(&mut self, block: &Block) {
        let (outer, inherited) = (self.gap, self.pending.sites.last().copied());
        for statement in &block.statements {
            self.gap = statement.gap;
            self.nodes(&statement.nodes);
        }
        if self.pending.sites.last().is_some_and(|&last| Some(last) != inherited) {
            let brace = block.end.unwrap_or_else(Span::call_site);
            self.exchange(Position::Gap(block.last_gap), end(Reason::BlockEnd, brace));
        }
        self.gap = outer;
    }

    /// Goes through nodes that are each evaluated once, in this order.
    fn nodes(&mut self, nodes: &[Node]) {
        let mut unbroken_until = 0;
        for (index, node) in nodes.iter().enumerate() {
            if index < unbroken_until && matches!(node, Node::Block(_)) {
                self.disturb(node);
                self.apart(self.context, std::slice::from_ref(node));
                continue;
            }
            if index >= unbroken_until {
                // An unbroken run can only be preceded by the exchange, so it is judged as a whole.
                let judged = match node {
                    Node::Unbroken(length) => &nodes[index + 1..][..*length],
                    Node::Block(_) => &[],
                    _ => std::slice::from_ref(node),
                };
                unbroken_until =
                    index + judged.len() + usize::from(matches!(node, Node::Unbroken(_)));
                if !self.pending.sites.is_empty()
                    && let Some(end) = judged.iter().find_map(|node| self.conflict(node, None))
                {
                    self.exchange(Position::Gap(self.gap), end);
                }
            }
            self.step(node);
        }
    }

    /// Why the pending exchange has to come before `node`. `inside` is the depth of the outermost
    /// region around it that is being looked into.
    fn conflict(&self, node: &Node, inside: Option<usize>) -> Option<End> {
        let name = |variable: VarId| self.body.variables[variable].name.unraw().to_string();
        match *node {
            Node::Use(variable, _, span) if self.pending.results.contains(&variable) => {
                Some(end(Reason::Used(name(variable)), span))
            }
            Node::Use(variable, Access::Write | Access::Move, span)
                if self.pending.lent.contains(&variable) =>
            {
                Some(end(Reason::Changed(name(variable)), span))
            }
            Node::Bind(variable)
                if inside.is_none()
                    && self.pending.names.get(&name(variable)).is_some_and(|&v| v != variable) =>
            {
                Some(end(
                    Reason::Shadowed(name(variable)),
                    self.body.variables[variable].name.span(),
                ))
            }
            Node::Exit(depth, span) if inside.is_none_or(|inside| depth < inside) => {
                Some(end(Reason::Exit, span))
            }
            Node::Macro(ref name) => Some(end(Reason::Macro(name.to_string()), name.span())),
            Node::Call(ref call) if call.is("barrier") || call.is("supersteps") => {
                Some(end(Reason::Observed(call.name().to_owned()), call.span))
            }
            Node::Region(ref region) => region
                .nodes
                .iter()
                .find_map(|node| self.conflict(node, inside.or(Some(region.depth)))),
            _ => node.children().find_map(|child| self.conflict(child, inside)),
        }
    }

    fn step(&mut self, node: &Node) {
        match node {
            Node::Use(..) => self.disturb(node),
            Node::Form(site) => self.form(*site),
            Node::Call(call) => {
                let after_phases = self.plan.phases.len();
                self.plan.calls.push(PlannedCall {
                    call: call.clone(),
                    after_phases,
                    context: self.context,
                });
            }
            Node::Block(block) => self.block(block),
            Node::Region(region) => {
                self.disturb(node);
                self.region(region);
            }
            _ => {}
        }
    }

    /// Without types, any use that is not a plain read might end a borrow through an alias. The
    /// messages are then copied where they are evaluated, which no program can tell.
    fn disturb(&mut self, node: &Node) {
        let mut disturbs = |node: &Node| {
            matches!(node, Node::Use(variable, access, _)
            if *access != Access::Shared || self.pending.owners.contains(variable))
        };
        if !self.pending.holding.is_empty() && node.any(&mut disturbs) {
            for site in self.pending.holding.drain(..) {
                if let Some(communication) = &mut self.plan.communications[site] {
                    communication.holds = false;
                }
            }
        }
    }

    fn region(&mut self, region: &Region) {
        let mut context = self.context;
        match region.kind {
            RegionKind::Branch | RegionKind::Unsafe => context.conditional = true,
            RegionKind::Loop | RegionKind::Closure | RegionKind::Callback => {
                context.repeated = true
            }
        }
        self.apart(context, &region.nodes);
    }

    /// Goes through nodes that have phases of their own. What was pending stays so around them.
    fn apart(&mut self, context: Context, nodes: &[Node]) {
        let outer =
            (std::mem::take(&mut self.pending), std::mem::replace(&mut self.context, context));
        self.nodes(nodes);
        (self.pending, self.context) = outer;
    }

    fn form(&mut self, id: SiteId) {
        let Some(communication) = self.plan.communication(id) else { return };
        if communication.holds {
            self.pending.holding.push(id);
            self.pending.lent.extend(&self.borrows[id].lenders);
            self.pending.owners.extend(&self.borrows[id].owners);
        }
        self.pending.sites.push(id);
        let site = &self.body.sites[id];
        match &site.placement {
            Placement::Inline => self.exchange(Position::Site(id), end(Reason::Needed, site.span)),
            Placement::Grouped(group) => {
                if let [Operand::Site(first), .., Operand::Site(last)] =
                    self.body.groups[*group].operands[..]
                    && last == id
                {
                    self.exchange(Position::Site(first), end(Reason::Needed, site.span));
                }
            }
            Placement::Deferred(Some((variable, name))) => {
                self.pending.results.insert(*variable);
                self.pending.names.insert(name.unraw().to_string(), *variable);
            }
            Placement::Deferred(None) => {}
        }
    }
}
