//! Cutting a body into phases: each exchange is put off until waiting could be seen.

use std::collections::{BTreeSet, HashMap, HashSet};

use proc_macro2::Span;
use syn::ext::IdentExt;

use super::message::Borrows;
use super::{Closure, Context, End, Overlap, Phase, Plan, PlannedCall, Position, Reason};
use crate::spelling::composes;
use crate::syntax::{
    Access, Block, Body, Doubt, GapId, Node, Operand, Placement, Region, RegionKind, SiteId,
    Statement, VarId,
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
    /// Those that their messages may borrow.
    borrowed: HashSet<VarId>,
    /// Those that cannot even be read while the messages are borrowed.
    exclusive: HashSet<VarId>,
    /// Whether a message may borrow something that is no known variable.
    untraced: bool,
    /// Whether a result goes to a variable that already has a value.
    assigns: bool,
    /// The gap after the last of them, once it has been reached.
    start: Option<GapId>,
    /// The lines of the work in the statements since then.
    work: BTreeSet<usize>,
    /// Those that would keep a borrowed message as it is.
    holding: Vec<SiteId>,
    /// Those whose borrow a statement may end, with the gap before it.
    disturbed: Vec<(SiteId, GapId)>,
}

struct Cutter<'a> {
    body: &'a Body,
    borrows: &'a [Borrows],
    plan: &'a mut Plan,
    pending: Pending,
    /// The gap before the current statement.
    gap: GapId,
    context: Context,
    /// The closures whose call is still to come, each with its number.
    handed: Vec<(usize, usize)>,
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
        handed: Vec::new(),
    };
    cutter.block(&body.block);
}

fn end(reason: Reason, span: Span) -> End {
    End { reason, line: span.start().line }
}

/// The line of a node that takes time.
fn work_line(body: &Body, node: &Node) -> Option<usize> {
    match node {
        Node::Form(site) => Some(body.sites[*site].span.start().line),
        Node::Call(call) if !call.is("bsp_p") && !call.name().starts_with(char::is_uppercase) => {
            Some(call.span.start().line)
        }
        _ => None,
    }
}

impl Cutter<'_> {
    fn exchange(&mut self, position: Position, end: End) {
        let Pending { sites, start, work, disturbed, .. } = std::mem::take(&mut self.pending);
        // A statement that the exchange precedes can disturb nothing.
        for (site, _) in disturbed.into_iter().filter(|&(_, gap)| position != Position::Gap(gap)) {
            if let Some(communication) = &mut self.plan.communications[site] {
                communication.holds = false;
            }
        }
        let overlap = start
            .filter(|_| !work.is_empty())
            .map(|start| Overlap { start, lines: work.into_iter().collect() });
        self.plan.phases.push(Phase { sites, end, position, overlap, context: self.context });
    }

    fn block(&mut self, block: &Block) {
        let (outer, inherited) = (self.gap, self.pending.sites.last().copied());
        for statement in &block.statements {
            self.statement(statement, statement.gap == block.last_gap);
        }
        if self.pending.sites.last().is_some_and(|&last| Some(last) != inherited) {
            let brace = block.end.unwrap_or_else(Span::call_site);
            self.exchange(Position::Gap(block.last_gap), end(Reason::BlockEnd, brace));
        }
        self.gap = outer;
    }

    /// A phase that ends with its block does so before the tail, so that overlaps nothing.
    fn statement(&mut self, statement: &Statement, is_tail: bool) {
        self.gap = statement.gap;
        let start =
            (!self.pending.sites.is_empty()).then(|| *self.pending.start.get_or_insert(self.gap));
        self.nodes(&statement.nodes);
        if start.is_some() && start == self.pending.start && !is_tail {
            for node in &statement.nodes {
                node.walk(&mut |node| self.pending.work.extend(work_line(self.body, node)));
            }
        }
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
                let hidden =
                    || if let Node::Block(block) = node { self.hidden_by(block) } else { None };
                if !self.pending.sites.is_empty()
                    && let Some(end) =
                        judged.iter().find_map(|node| self.conflict(node, None)).or_else(hidden)
                {
                    self.exchange(Position::Gap(self.gap), end);
                }
            }
            self.step(node);
        }
    }

    /// An exchange inside a block could not name a result that one of the block's items hides.
    fn hidden_by(&self, block: &Block) -> Option<End> {
        let mut exchanges = |node: &Node| match node {
            Node::Form(site) => self.plan.communication(*site).is_some(),
            _ => false,
        };
        if (block.items.is_empty() && block.glob.is_none())
            || !block
                .nodes()
                .any(|node| self.conflict(node, None).is_some() || node.any(&mut exchanges))
        {
            return None;
        }
        let mut names = block.items.iter().map(|item| (item.unraw().to_string(), item.span()));
        match names.find(|(name, _)| self.pending.names.contains_key(name)) {
            Some((name, span)) => Some(end(Reason::Shadowed(name), span)),
            None if self.pending.names.is_empty() => None,
            None => block.glob.map(|glob| end(Reason::Doubt(Doubt::Import), glob)),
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
            Node::Use(variable, Access::Write | Access::Move | Access::Given, span)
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
            Node::Doubt(ref doubt, span) if self.pending.assigns => {
                Some(end(Reason::Doubt(doubt.clone()), span))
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
                while let Some((closure, _)) = self.handed.pop_if(|(_, to)| *to == call.id) {
                    self.plan.closures[closure].callee = Some(self.plan.calls.len());
                }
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

    /// Without types, any use that is not a plain read might end a borrow through an alias; only a
    /// section is known to keep to the vectors that it opens. The messages are then copied where
    /// they are evaluated, which no program can tell.
    fn disturb(&mut self, node: &Node) {
        let Pending { borrowed, exclusive, untraced, .. } = &self.pending;
        let mut disturbs = |node: &Node| match node {
            Node::Use(variable, Access::Shared, _) => exclusive.contains(variable),
            Node::Use(variable, Access::Given | Access::Offered, _) => {
                *untraced || borrowed.contains(variable)
            }
            Node::Use(..) => true,
            _ => false,
        };
        if !self.pending.holding.is_empty() && node.any(&mut disturbs) {
            let gap = self.gap;
            self.pending.disturbed.extend(self.pending.holding.drain(..).map(|site| (site, gap)));
        }
    }

    fn region(&mut self, region: &Region) {
        let mut context = self.context;
        match (region.kind, region.callee.as_ref().filter(|callee| composes(callee.name()))) {
            (_, Some(callee)) => {
                context.closure = Some(self.plan.closures.len());
                self.handed.push((self.plan.closures.len(), callee.id));
                self.plan.closures.push(Closure { callee: None });
            }
            (RegionKind::Branch | RegionKind::Unsafe, _) => context.conditional = true,
            (RegionKind::Loop | RegionKind::Closure | RegionKind::Callback, _) => {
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
            let Borrows { lenders, origins, untraced } = &self.borrows[id];
            self.pending.lent.extend(lenders);
            self.pending.borrowed.extend(&origins.all);
            self.pending.exclusive.extend(&origins.exclusive);
            self.pending.untraced |= untraced;
        }
        let site = &self.body.sites[id];
        self.pending.sites.push(id);
        self.pending.assigns |= site.assigns;
        (self.pending.start, self.pending.work) = (None, BTreeSet::new());
        let needed = end(site.doubt.clone().map_or(Reason::Needed, Reason::Doubt), site.span);
        match &site.placement {
            Placement::Inline => self.exchange(Position::Site(id), needed),
            Placement::Grouped(group) => {
                if let [Operand::Site(first), .., Operand::Site(last)] =
                    self.body.groups[*group].operands[..]
                    && last == id
                {
                    self.exchange(Position::Site(first), needed);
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
