//! The branches and leaves of a query that could be cut, and what must stay the same when one is.
//!
//! A cut is judged in the largest enclosing part that has no opaque border between it and the cut: its *scope*.
//! A function argument, the predicates before a positional one, and the steps after an upward step each start one.

use crate::solver::{Context, Formula, Formulas, Translator};
use crate::xpath::{Comparison, Expr, ExprKind, Path, Predicate, Query, Start, Step, Type};
use std::ops::Range;

/// What a cut takes out.
#[derive(Clone, Copy)]
pub enum Branch<'q> {
    /// A predicate, or an operand of `and`.
    Condition(&'q Expr),
    /// An operand of `or` or `|`.
    Side(&'q Expr),
    /// The last steps of a path that only has to exist.
    Leaf(&'q [Step]),
}

/// One way to make a query smaller.
pub struct Cut<'q> {
    /// The text that goes, in order.
    pub ranges: Vec<Range<usize>>,
    /// The text to call it by.
    pub shown: Range<usize>,
    pub branch: Branch<'q>,
    /// The nodes at which the branch is evaluated.
    pub anchor: Context<'q>,
    /// An index into [`Cuts::scopes`].
    pub scope: usize,
}

/// A part of a query whose value a cut must keep.
pub struct Scope<'q> {
    pub context: Context<'q>,
    pub part: Part<'q>,
    /// Whether it matters which nodes are selected, not only that some are.
    pub counts_nodes: bool,
}

/// What a scope is made of.
pub enum Part<'q> {
    Expr(&'q Expr),
    /// The first predicates of a step or filter that starts at this offset.
    Predicates(usize, &'q [Predicate]),
    /// The predicates and steps after an opaque step.
    Tail(&'q [Predicate], &'q [Step]),
}

impl Scope<'_> {
    /// What the part says at a context node, without the `cut` text.
    pub fn formula(&self, formulas: &mut Formulas, query: &Query, cut: &[Range<usize>]) -> Formula {
        let end = if self.counts_nodes { formulas.mark() } else { Formula::TRUE };
        let mut translator = Translator::new(formulas, query).without(cut);
        match self.part {
            Part::Expr(expr) if self.counts_nodes => translator.reach(expr, end),
            Part::Expr(expr) => translator.truth(expr),
            Part::Predicates(start, predicates) => translator.counted_predicates(&start.to_string(), start, predicates),
            Part::Tail(predicates, steps) => {
                let parts = [translator.settled_predicates(predicates), translator.steps(steps, end)];
                formulas.and(parts)
            }
        }
    }
}

/// Every cut of a query.
pub struct Cuts<'q> {
    query: &'q Query,
    pub scopes: Vec<Scope<'q>>,
    /// From right to left, and the larger first of two that end together.
    pub all: Vec<Cut<'q>>,
}

/// What is done with the value of a boolean expression, which limits what may replace it.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    /// It is converted to a boolean.
    Converted,
    /// It is a whole predicate, where a number would mean a position.
    Predicate,
    /// It is used as it is.
    Exact,
}

impl<'q> Cuts<'q> {
    pub fn of(query: &'q Query) -> Self {
        let mut cuts = Self { query, scopes: Vec::new(), all: Vec::new() };
        cuts.value(&query.expr, &Context::of(query));
        cuts.all.sort_by_key(|cut| (std::cmp::Reverse(cut.shown.end), cut.shown.start));
        cuts
    }

    fn open(&mut self, context: &Context<'q>, part: Part<'q>, counts_nodes: bool) -> usize {
        self.scopes.push(Scope { context: context.clone(), part, counts_nodes });
        self.scopes.len() - 1
    }

    /// An expression whose exact value matters.
    fn value(&mut self, expr: &'q Expr, at: &Context<'q>) {
        let inner = expr.ungrouped();
        if matches!(inner.kind, ExprKind::Path(_) | ExprKind::Union(_)) {
            let scope = self.open(at, Part::Expr(expr), true);
            self.nodes(expr, at, scope, None);
        } else if inner.result_type() == Type::Boolean {
            let scope = self.open(at, Part::Expr(expr), false);
            self.truth(expr, at, scope, Use::Exact);
        } else {
            self.opaque(inner, at);
        }
    }

    fn opaque(&mut self, expr: &'q Expr, at: &Context<'q>) {
        expr.operands().iter().for_each(|operand| self.value(operand, at));
    }

    fn truth(&mut self, expr: &'q Expr, at: &Context<'q>, scope: usize, used: Use) {
        let inner = expr.ungrouped();
        match &inner.kind {
            ExprKind::Or(operands) | ExprKind::And(operands) => {
                let may_stand_alone = |rest: &Expr| match used {
                    Use::Converted => true,
                    Use::Predicate => !matches!(rest.result_type(), Type::Number | Type::Unknown),
                    Use::Exact => rest.result_type() == Type::Boolean,
                };
                let branch = if matches!(inner.kind, ExprKind::Or(_)) { Branch::Side } else { Branch::Condition };
                for (index, operand) in operands.iter().enumerate() {
                    if operands.len() > 2 || may_stand_alone(&operands[1 - index]) {
                        self.operand(operands, index, (used != Use::Exact).then_some(expr), branch(operand), at, scope);
                    }
                    self.truth(operand, at, scope, Use::Converted);
                }
            }
            ExprKind::Call(name, arguments) if name == "not" || name == "boolean" => {
                self.truth(&arguments[0], at, scope, Use::Converted)
            }
            ExprKind::Path(_) | ExprKind::Union(_) if inner.uses_position() => self.value(inner, at),
            ExprKind::Path(_) | ExprKind::Union(_) => self.nodes(inner, at, scope, Some(&[])),
            _ => match Comparison::of(inner).filter(|_| !inner.uses_position()) {
                Some(test) => {
                    let (whole, nodes) = (&inner.range, &test.nodes.range);
                    let is_leaf = test.literal().is_some()
                        && matches!(test.nodes.kind, ExprKind::Path(_))
                        && test.is_on_attributes(false);
                    let around = [whole.start..nodes.start, nodes.end..whole.end];
                    self.nodes(test.nodes, at, scope, (is_leaf && used != Use::Exact).then_some(&around));
                }
                None => self.opaque(inner, at),
            },
        }
    }

    /// Records the cut of one operand with its operator. If one operand is left, the brackets of `group` go too.
    fn operand(
        &mut self,
        operands: &'q [Expr],
        index: usize,
        group: Option<&Expr>,
        branch: Branch<'q>,
        at: &Context<'q>,
        scope: usize,
    ) {
        let shown = operands[index].range.clone();
        let mut ranges = vec![if index == 0 {
            shown.start..operands[1].range.start
        } else {
            operands[index - 1].range.end..shown.end
        }];
        if let (Some(group), [first, last]) = (group, operands) {
            ranges.insert(0, group.range.start..first.range.start);
            ranges.push(last.range.end..group.range.end);
        }
        self.push(ranges, shown, branch, at, scope);
    }

    fn push(
        &mut self,
        mut ranges: Vec<Range<usize>>,
        shown: Range<usize>,
        branch: Branch<'q>,
        anchor: &Context<'q>,
        scope: usize,
    ) {
        ranges.retain(|range| !range.is_empty());
        ranges.sort_by_key(|range| range.start);
        self.all.push(Cut { ranges, shown, branch, anchor: anchor.clone(), scope });
    }

    /// A node-set. `leaves` is given if only its existence matters, and is the text that goes with any last step.
    fn nodes(&mut self, expr: &'q Expr, at: &Context<'q>, scope: usize, leaves: Option<&[Range<usize>]>) {
        let inner = expr.ungrouped();
        match &inner.kind {
            ExprKind::Union(sides) => {
                for (index, side) in sides.iter().enumerate() {
                    self.operand(sides, index, None, Branch::Side(side), at, scope);
                    self.nodes(side, at, scope, leaves);
                }
            }
            ExprKind::Path(path) => drop(self.path(path, inner, at, scope, leaves)),
            _ => self.opaque(inner, at),
        }
    }

    fn path(
        &mut self,
        path: &'q Path,
        whole: &'q Expr,
        from: &Context<'q>,
        mut scope: usize,
        leaves: Option<&[Range<usize>]>,
    ) -> Option<()> {
        let counts_nodes = !leaves.is_some_and(<[_]>::is_empty);
        let mut at = match &path.start {
            Start::Root => Context::Document,
            Start::Context => from.clone(),
            Start::Filter(primary, predicates) => {
                let counts = predicates.iter().any(|predicate| predicate.positional);
                if counts {
                    self.value(primary, from)
                } else {
                    self.nodes(primary, from, scope, None)
                }
                let at = from.select(self.query, primary)?;
                let tail = (counts || !is_transparent(primary)).then_some((&path.steps[..], counts_nodes));
                scope = self.predicates(whole.range.start, predicates, &at, scope, tail);
                at.passing(self.query, predicates)
            }
        };
        let mut has_stem = matches!(path.start, Start::Filter(..));
        for (index, step) in path.steps.iter().enumerate() {
            let follows_gap = index > 0 && path.steps[index - 1].is_gap();
            if let Some(also) = leaves.filter(|_| has_stem && !follows_gap) {
                let start = self.query.text[..step.range.start + if step.is_gap() { 1 } else { 0 }]
                    .rfind('/')
                    .unwrap_or(step.range.start);
                let ranges = also.iter().cloned().chain(std::iter::once(start..whole.range.end)).collect();
                let end = also.iter().map(|range| range.end).fold(whole.range.end, usize::max);
                self.push(ranges, start..end, Branch::Leaf(&path.steps[index..]), &at, scope);
            }
            has_stem |= !step.is_dot() && !step.is_gap();
            at = at.step(self.query, step)?;
            let tail = step.is_opaque().then_some((&path.steps[index + 1..], counts_nodes));
            scope = self.predicates(step.range.start, &step.predicates, &at, scope, tail);
            at = at.passing(self.query, &step.predicates);
        }
        Some(())
    }

    /// The predicates of one step or filter, and the scope for what follows. `tail` is given if that is a new one.
    fn predicates(
        &mut self,
        start: usize,
        predicates: &'q [Predicate],
        at: &Context<'q>,
        mut scope: usize,
        tail: Option<(&'q [Step], bool)>,
    ) -> usize {
        let counted = predicates.iter().rposition(|predicate| predicate.positional).map_or(0, |last| last + 1);
        if let Some((steps, counts_nodes)) = tail {
            let context = at.passing(self.query, &predicates[..counted]);
            scope = self.open(&context, Part::Tail(&predicates[counted..], steps), counts_nodes);
        }
        for (index, predicate) in predicates.iter().enumerate() {
            let next_counter =
                predicates[index + 1..].iter().position(|later| later.positional).map(|by| index + 1 + by);
            let own_end = next_counter.or((index < counted && tail.is_some()).then_some(counted));
            let scope = own_end.map_or(scope, |end| self.open(at, Part::Predicates(start, &predicates[..end]), false));
            let here = at.passing(self.query, &predicates[..index]);
            if matches!(predicate.expr.result_type(), Type::Number | Type::Unknown) {
                self.opaque(predicate.expr.ungrouped(), &here);
                continue;
            }
            let before = self.query.text[..predicate.range.start].trim_end().len();
            let with_space = before..predicate.range.end;
            self.push(vec![with_space], predicate.range.clone(), Branch::Condition(&predicate.expr), at, scope);
            self.truth(&predicate.expr, &here, scope, Use::Predicate);
        }
        scope
    }
}

/// Whether the formula for a node-set follows it all the way to its nodes.
fn is_transparent(expr: &Expr) -> bool {
    match &expr.ungrouped().kind {
        ExprKind::Union(sides) => sides.iter().all(is_transparent),
        ExprKind::Path(Path { start, steps }) => {
            let start_is = !matches!(start, Start::Filter(primary, predicates) if !is_transparent(primary) || predicates.iter().any(|it| it.positional));
            start_is && !steps.iter().any(Step::is_opaque)
        }
        _ => false,
    }
}
