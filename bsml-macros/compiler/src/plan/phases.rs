//! Cutting a body into phases: each exchange is put off until waiting could be seen.

use std::collections::{HashMap, HashSet};

use proc_macro2::Span;
use syn::ext::IdentExt;

use super::message::Borrows;
use super::outline::Step;
use super::{Closure, Context, End, Overlap, Phase, Plan, PlannedCall, Position, Reason};
use crate::count::Count;
use crate::library;
use crate::spelling::composes;
use crate::syntax::{
    Access, Block, Body, Doubt, GapId, Node, Operand, Placement, Region, RegionKind, Runs, SiteId,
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
    /// The work in the statements since then, and how much of it came before each gap.
    work: Vec<Work>,
    work_before: HashMap<GapId, usize>,
    /// How many steps the outline had at `start`.
    start_step: usize,
    /// Those that would keep a borrowed message as it is.
    holding: Vec<SiteId>,
    /// Those whose borrow a statement may end, with the gap before it.
    disturbed: Vec<(SiteId, GapId)>,
}

/// A section or a call.
struct Work {
    line: usize,
    call: Option<usize>,
    communicates: bool,
}

struct Cutter<'a> {
    body: &'a Body,
    borrows: &'a [Borrows],
    plan: &'a mut Plan,
    pending: Pending,
    /// The gap before the current statement.
    gap: GapId,
    /// The outline of the current region, and its length at that gap.
    steps: Vec<Step>,
    gap_step: usize,
    context: Context,
    /// The closures whose call is still to come, each with its number.
    handed: Vec<(usize, usize)>,
}

/// Gives the outline. `borrows` is by site.
pub fn cut(body: &Body, borrows: &[Borrows], plan: &mut Plan) -> Vec<Step> {
    let mut cutter = Cutter {
        body,
        borrows,
        plan,
        pending: Pending::default(),
        gap: 0,
        steps: Vec::new(),
        gap_step: 0,
        context: Context::default(),
        handed: Vec::new(),
    };
    cutter.block(&body.block);
    cutter.steps
}

fn end(reason: Reason, span: Span) -> End {
    End { reason, line: span.start().line }
}

/// The work of a node that takes time.
fn work(body: &Body, node: &Node) -> Option<Work> {
    match node {
        Node::Form(site) => {
            let site = &body.sites[*site];
            let communicates = site.form.kind().communicates();
            Some(Work { line: site.span.start().line, call: None, communicates })
        }
        Node::Call(call) if !call.is("bsp_p") && !call.name().starts_with(char::is_uppercase) => {
            let communicates = !call.method
                && !body.file.has_function(call.name())
                && library::at_path(&call.path).is_some();
            Some(Work { line: call.span.start().line, call: Some(call.id), communicates })
        }
        _ => None,
    }
}

impl Cutter<'_> {
    fn exchange(&mut self, position: Position, end: End) {
        let Pending { sites, start, mut work, work_before, start_step, disturbed, .. } =
            std::mem::take(&mut self.pending);
        // A statement that the exchange precedes can disturb nothing.
        for (site, _) in disturbed.into_iter().filter(|&(_, gap)| position != Position::Gap(gap)) {
            if let Some(communication) = &mut self.plan.communications[site] {
                communication.holds = false;
            }
        }
        // Nor does it overlap the phase.
        if let Position::Gap(gap) = position {
            work.truncate(work_before.get(&gap).copied().unwrap_or(usize::MAX));
        }
        let start = start.filter(|_| !work.is_empty());
        let work = work.iter().take_while(|work| !work.communicates);
        let work = work.map(|work| (work.line, work.call)).collect();
        let overlap = start.map(|start| Overlap { start, work });
        let step = match position {
            _ if overlap.is_some() => start_step,
            Position::Gap(gap) if gap == self.gap => self.gap_step,
            _ => self.steps.len(),
        };
        self.steps.insert(step.min(self.steps.len()), Step::Phase(self.plan.phases.len()));
        self.plan.phases.push(Phase { sites, end, position, overlap, context: self.context });
    }

    fn block(&mut self, block: &Block) {
        let (outer, inherited) = ((self.gap, self.gap_step), self.pending.sites.last().copied());
        for statement in &block.statements {
            self.statement(statement, statement.gap == block.last_gap);
        }
        if self.pending.sites.last().is_some_and(|&last| Some(last) != inherited) {
            let brace = block.end.unwrap_or_else(Span::call_site);
            self.exchange(Position::Gap(block.last_gap), end(Reason::BlockEnd, brace));
        }
        (self.gap, self.gap_step) = outer;
    }

    /// A phase that ends with its block does so before the tail, so that overlaps nothing.
    fn statement(&mut self, statement: &Statement, is_tail: bool) {
        (self.gap, self.gap_step) = (statement.gap, self.steps.len());
        if !self.pending.sites.is_empty() && self.pending.start.is_none() {
            (self.pending.start, self.pending.start_step) = (Some(self.gap), self.gap_step);
        }
        let (start, done) = (self.pending.start, self.pending.work.len());
        self.pending.work_before.insert(statement.gap, done);
        self.nodes(&statement.nodes);
        if start.is_some() && start == self.pending.start {
            self.pending.work.truncate(done);
            for node in statement.nodes.iter().filter(|_| !is_tail) {
                node.walk(&mut |node| self.pending.work.extend(work(self.body, node)));
            }
        }
    }

    /// Goes through nodes that are each evaluated once, in this order.
    fn nodes(&mut self, nodes: &[Node]) {
        let mut unbroken_until = 0;
        for (index, node) in nodes.iter().enumerate() {
            if index < unbroken_until && matches!(node, Node::Block(_)) {
                self.disturb(node);
                let steps = self.apart(self.context, std::slice::from_ref(node));
                self.steps.extend(steps);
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
            Node::Exit(depth, _, span) if inside.is_none_or(|inside| depth < inside) => {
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
                let is_handed =
                    |step: &mut Step| matches!(step, Step::Closure(to, _) if *to == Some(call.id));
                let closures =
                    self.steps.extract_if(self.gap_step.min(self.steps.len()).., is_handed);
                let closures = closures.filter_map(|closure| match closure {
                    Step::Closure(_, steps) => Some(steps),
                    _ => None,
                });
                let step = Step::Call(call.clone(), closures.collect());
                self.steps.push(step);
            }
            Node::Value(call) => self.steps.push(Step::Value(call.clone())),
            &Node::Indirect(is_parameter, span) => {
                self.steps.push(Step::Indirect { line: span.start().line, is_parameter });
            }
            &Node::Exit(depth, is_sure, _) => self.steps.push(Step::Exit(depth, is_sure)),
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
            (RegionKind::Loop | RegionKind::Closure | RegionKind::Callback(_), _) => {
                context.repeated = true
            }
        }
        let steps = self.apart(context, &region.nodes);
        self.outline(region, steps);
    }

    /// Adds a region, which has these steps, to the outline.
    fn outline(&mut self, region: &Region, mut steps: Vec<Step>) {
        let depth = region.depth;
        let step = match (&region.runs, region.kind) {
            (&Runs::Times(turns), _) => Step::Loop { depth, turns, steps },
            (Runs::InMacro(name, is_straight), _) => {
                let (line, is_straight) = (name.span().start().line, *is_straight);
                Step::Macro { name: name.to_string(), line, is_straight, steps }
            }
            (Runs::Otherwise, _) => {
                let mut arms = self.last_choice();
                arms.pop();
                Step::Choice(arms.into_iter().chain([steps]).collect())
            }
            (&Runs::Arm(is_first), _) => {
                let mut arms = if is_first { Vec::new() } else { self.last_choice() };
                if let Some(Step::Choice(body)) = steps.pop() {
                    arms.extend(body.into_iter().next());
                }
                // What is left is the guard, which may run whichever arm does.
                self.steps.push(Step::Choice(vec![steps, Vec::new()]));
                Step::Choice(arms)
            }
            (_, RegionKind::Branch | RegionKind::Unsafe) => Step::Choice(vec![steps, Vec::new()]),
            (_, RegionKind::Loop) => Step::Loop { depth, turns: Count::ANY, steps },
            (_, RegionKind::Closure | RegionKind::Callback(_)) => {
                Step::Closure(region.callee.as_ref().map(|callee| callee.id), steps)
            }
        };
        self.steps.push(step);
    }

    /// Takes the arms of the choice that the outline ends with.
    fn last_choice(&mut self) -> Vec<Vec<Step>> {
        match self.steps.pop_if(|last| matches!(last, Step::Choice(_))) {
            Some(Step::Choice(arms)) => arms,
            _ => vec![Vec::new()],
        }
    }

    /// Goes through nodes that have phases of their own, and gives their outline. What was pending
    /// stays so around them.
    fn apart(&mut self, context: Context, nodes: &[Node]) -> Vec<Step> {
        use std::mem::{replace, take};
        let outer = (take(&mut self.pending), replace(&mut self.context, context));
        let outline = (take(&mut self.steps), take(&mut self.gap_step));
        self.nodes(nodes);
        (self.pending, self.context) = outer;
        self.gap_step = outline.1;
        replace(&mut self.steps, outline.0)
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
        (self.pending.start, self.pending.work, self.pending.work_before) = Default::default();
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
