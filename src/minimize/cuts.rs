//! The branches and leaves of a query that could be cut, and what must stay the same when one is.
//!
//! A cut is judged in the largest enclosing part that has no opaque border between it and the cut: its [`Scope`].
//! A function argument, the predicates before an opaque position, and the steps after an opaque step each start one.
//! So does each item of a sequence, as formulas do not see its order and its repetitions.

use super::scope::{Part, Scope};
use crate::solver::Context;
use crate::xpath::{Comparison, Expr, ExprKind, Operation, Path, Predicate, Query, Start, Step, Type};
use std::ops::Range;

/// What a cut takes out.
#[derive(Clone, Copy)]
pub enum Branch<'q> {
    /// A predicate, or an operand of `and`.
    Condition(&'q Expr),
    /// An operand of `or`, `|`, `,`, `intersect` or `except`.
    Side(&'q Expr),
    /// The last steps of a path that only has to exist. There are none for a step that is an expression.
    Leaf(&'q [Step]),
    /// One of a list of literals.
    Value,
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

/// The steps of one path.
pub struct Course<'q> {
    pub start: Context<'q>,
    pub steps: &'q [Step],
    /// Whether it matters which nodes they select, not only that they select some.
    pub counts_nodes: bool,
}

/// Every cut of a query.
pub struct Cuts<'q> {
    pub query: &'q Query,
    pub scopes: Vec<Scope<'q>>,
    /// From right to left, and the larger first of two that end together.
    pub all: Vec<Cut<'q>>,
    /// Each comes after those inside it.
    pub courses: Vec<Course<'q>>,
    /// The comparisons with literals, each with where it is evaluated.
    pub tests: Vec<(Context<'q>, &'q Expr)>,
    /// The nodes of the opaque variables in scope, by level.
    variables: Vec<(usize, Option<Context<'q>>)>,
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

/// If only the existence of some nodes matters: the text that goes with any last step.
type Leaves<'a> = Option<&'a [Range<usize>]>;

impl<'q> Cuts<'q> {
    pub fn of(query: &'q Query) -> Self {
        let (scopes, all, courses, tests, variables) = Default::default();
        let mut cuts = Self { query, scopes, all, courses, tests, variables };
        cuts.value(&query.expr, &Context::of(query));
        cuts.all.sort_by_key(|cut| (std::cmp::Reverse(cut.shown.end), cut.shown.start));
        cuts
    }

    fn open(&mut self, context: &Context<'q>, part: Part<'q>, counts_nodes: bool) -> usize {
        self.scopes.push(Scope { context: context.clone(), part, counts_nodes });
        self.scopes.len() - 1
    }

    fn select(&self, expr: &'q Expr, at: &Context<'q>) -> Option<Context<'q>> {
        match expr.as_opaque() {
            Some((Operation::Bound(level), _)) => self.variables.iter().rfind(|it| it.0 == *level)?.1.clone(),
            _ => at.select(self.query, expr),
        }
    }

    /// An expression whose exact value matters.
    fn value(&mut self, expr: &'q Expr, at: &Context<'q>) {
        let inner = expr.ungrouped();
        match &inner.kind {
            ExprKind::Alias(_) => {}
            _ if inner.is_one_boolean() => {
                let scope = self.open(at, Part::Expr(expr), false);
                self.truth(expr, at, scope, Use::Exact);
            }
            ExprKind::Opaque(_) => self.opaque(inner, at),
            _ if inner.is_sorted() || matches!(inner.kind, ExprKind::Path(_)) => {
                let scope = self.open(at, Part::Expr(expr), true);
                self.nodes(expr, at, scope, None);
            }
            ExprKind::Sequence(items) => {
                for (index, item) in items.iter().enumerate() {
                    let scope = self.open(at, Part::Item(item), false);
                    self.operand(&ranges(items), index, None, Branch::Side(item), at, scope);
                    self.value(item, at);
                }
            }
            ExprKind::Each(parts, _) if parts[0].is_sorted() => {
                let scope = self.open(at, Part::Source(&parts[0], &parts[1]), true);
                self.nodes(&parts[0], at, scope, None);
                if let Some(inner) = self.select(&parts[0], at) {
                    self.value(&parts[1], &inner);
                }
            }
            ExprKind::If(parts) => {
                let scope = self.open(at, Part::Expr(&parts[0]), false);
                self.truth(&parts[0], at, scope, Use::Converted);
                self.value(&parts[1], at);
                self.value(&parts[2], at);
            }
            _ => self.opaque(inner, at),
        }
    }

    /// An expression of which only the parts are looked into, each on its own.
    fn opaque(&mut self, expr: &'q Expr, at: &Context<'q>) {
        if let ExprKind::Opaque(opaque) = &expr.kind
            && let (Operation::Binding(_, level), [source, body]) = (&opaque.operation, &opaque.operands[..])
        {
            self.value(source, at);
            self.variables.push((*level, self.select(source, at)));
            self.value(body, at);
            self.variables.pop();
            return;
        }
        for operand in expr.operands() {
            self.value(operand, at);
        }
        if let Some((source, bodies)) = expr.iteration()
            && let Some(inner) = self.select(source, at)
        {
            for body in bodies {
                self.value(body, &inner);
            }
        }
    }

    fn truth(&mut self, expr: &'q Expr, at: &Context<'q>, scope: usize, used: Use) {
        let inner = expr.ungrouped();
        match &inner.kind {
            ExprKind::Or(operands) | ExprKind::And(operands) => {
                let may_stand_alone = |rest: &Expr| match used {
                    Use::Converted => true,
                    Use::Predicate => !rest.result_type().may_be_number(),
                    Use::Exact => rest.is_one_boolean(),
                };
                let branch = if matches!(inner.kind, ExprKind::Or(_)) { Branch::Side } else { Branch::Condition };
                let (places, group) = (ranges(operands), (used != Use::Exact).then_some(&expr.range));
                for (index, operand) in operands.iter().enumerate() {
                    if operands.len() > 2 || may_stand_alone(&operands[1 - index]) {
                        self.operand(&places, index, group, branch(operand), at, scope);
                    }
                    self.truth(operand, at, scope, Use::Converted);
                }
            }
            ExprKind::Not(operand) | ExprKind::Truth(operand) => self.truth(operand, at, scope, Use::Converted),
            ExprKind::If(parts) => {
                self.truth(&parts[0], at, scope, Use::Converted);
                self.truth(&parts[1], at, scope, used);
                self.truth(&parts[2], at, scope, used);
            }
            _ if inner.uses_position() && inner.result_type() == Type::Nodes => self.value(inner, at),
            _ if inner.uses_position() => self.opaque(inner, at),
            ExprKind::Let(parts) => {
                self.value(&parts[0], at);
                self.truth(&parts[1], at, scope, used);
            }
            ExprKind::Some(parts) => {
                self.nodes(&parts[0], at, scope, None);
                if let Some(inner) = self.select(&parts[0], at) {
                    let scope =
                        if is_transparent(&parts[0]) { scope } else { self.open(&inner, Part::Expr(&parts[1]), false) };
                    self.truth(&parts[1], &inner, scope, Use::Converted);
                }
            }
            ExprKind::Comparison(test) => {
                self.tests.push((at.clone(), inner));
                self.comparison(test, &inner.range, at, scope, used);
            }
            ExprKind::Named(test) => {
                self.tests.push((at.clone(), inner));
                let places: Vec<_> = test.literals.iter().map(|(_, range)| range.clone()).collect();
                self.values(&places, &inner.range, at, scope);
                self.nodes(&test.node, at, scope, None);
            }
            ExprKind::Count(nodes, threshold) => {
                self.nodes(nodes, at, scope, (threshold.saturation() <= 1).then_some(&[]));
            }
            _ if inner.result_type() == Type::Nodes => self.nodes(inner, at, scope, Some(&[])),
            _ => self.opaque(inner, at),
        }
    }

    fn comparison(&mut self, test: &'q Comparison, whole: &Range<usize>, at: &Context<'q>, scope: usize, used: Use) {
        if test.takes_one && !test.is_decided {
            // A second node is an error, so it matters which there are.
            return self.value(&test.nodes, at);
        }
        let places: Vec<_> = test.constants.iter().map(|(_, range)| range.clone()).collect();
        self.values(&places, whole, at, scope);
        let is_leaf = test.is_decided
            && matches!(test.nodes.kind, ExprKind::Path(_))
            && places.iter().all(|place| whole.contains(&place.start));
        let around = [whole.start..test.nodes.range.start, test.nodes.range.end..whole.end];
        self.nodes(&test.nodes, at, scope, (is_leaf && used != Use::Exact).then_some(&around));
    }

    /// The literals of a list, unless they are written elsewhere for a variable.
    fn values(&mut self, places: &[Range<usize>], whole: &Range<usize>, at: &Context<'q>, scope: usize) {
        if places.len() > 1 && whole.contains(&places[0].start) {
            for index in 0..places.len() {
                self.operand(places, index, None, Branch::Value, at, scope);
            }
        }
    }

    /// Records the cut of one operand with its operator. If one operand is left, the brackets of `group` go too.
    fn operand(
        &mut self,
        operands: &[Range<usize>],
        index: usize,
        group: Option<&Range<usize>>,
        branch: Branch<'q>,
        at: &Context<'q>,
        scope: usize,
    ) {
        let shown = operands[index].clone();
        let mut ranges =
            vec![if index == 0 { shown.start..operands[1].start } else { operands[index - 1].end..shown.end }];
        if let (Some(group), [first, last]) = (group, operands) {
            ranges.extend([group.start..first.start, last.end..group.end]);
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

    /// Nodes whose order and repetition do not matter.
    fn nodes(&mut self, expr: &'q Expr, at: &Context<'q>, scope: usize, leaves: Leaves) {
        let inner = expr.ungrouped();
        match &inner.kind {
            ExprKind::Union(sides)
            | ExprKind::Sequence(sides)
            | ExprKind::Intersect(sides)
            | ExprKind::Except(sides) => {
                let (is_sequence, places) = (matches!(inner.kind, ExprKind::Sequence(_)), ranges(sides));
                let is_plain = is_sequence || matches!(inner.kind, ExprKind::Union(_));
                for (index, side) in sides.iter().enumerate() {
                    // The operator also sorts, so what is left alone must be sorted without it.
                    let keeps_order = is_sequence || sides.len() > 2 || sides[1 - index].is_sorted();
                    if keeps_order && (index > 0 || !matches!(inner.kind, ExprKind::Except(_))) {
                        self.operand(&places, index, None, Branch::Side(side), at, scope);
                    }
                    self.nodes(side, at, scope, leaves.filter(|_| is_plain));
                }
            }
            ExprKind::Path(path) => drop(self.path(path, inner, at, scope, leaves)),
            ExprKind::Each(parts, _) => self.each(parts, &inner.range, at, scope, leaves),
            ExprKind::If(parts) => {
                self.truth(&parts[0], at, scope, Use::Converted);
                self.nodes(&parts[1], at, scope, leaves);
                self.nodes(&parts[2], at, scope, leaves);
            }
            ExprKind::Let(parts) => {
                self.value(&parts[0], at);
                self.nodes(&parts[1], at, scope, leaves);
            }
            _ => self.opaque(inner, at),
        }
    }

    fn each(
        &mut self,
        [source, body]: &'q [Expr; 2],
        whole: &Range<usize>,
        at: &Context<'q>,
        scope: usize,
        leaves: Leaves,
    ) {
        self.nodes(source, at, scope, None);
        let Some(inner) = self.select(source, at) else { return };
        let ends_in_slash = source.as_path().is_some_and(|path| path.steps.last().is_some_and(Step::is_gap));
        if leaves.is_some()
            && source.range.start == whole.start
            && !ends_in_slash
            && source.range.end < body.range.start
        {
            let tail = source.range.end..whole.end;
            self.push(vec![tail.clone()], tail, Branch::Leaf(&[]), &inner, scope);
        }
        let scope = if is_transparent(source) { scope } else { self.open(&inner, Part::Expr(body), leaves.is_none()) };
        self.nodes(body, &inner, scope, leaves);
    }

    fn path(
        &mut self,
        path: &'q Path,
        whole: &'q Expr,
        from: &Context<'q>,
        mut scope: usize,
        leaves: Leaves,
    ) -> Option<()> {
        let counts_nodes = !leaves.is_some_and(<[_]>::is_empty);
        let mut at = match &path.start {
            Start::Root => Context::Document,
            Start::Context => from.clone(),
            Start::Filter(primary, predicates) => {
                let sees_order = predicates.iter().any(|predicate| predicate.positional) || !whole.is_sorted();
                if sees_order {
                    self.value(primary, from)
                } else {
                    self.nodes(primary, from, scope, None)
                }
                let at = self.select(primary, from)?;
                let tail = (sees_order || !is_transparent(primary)).then_some((&path.steps[..], counts_nodes));
                scope = self.predicates(None, whole.range.start, predicates, &at, scope, tail);
                at.passing(self.query, predicates)
            }
        };
        let course = Course { start: at.clone(), steps: &path.steps, counts_nodes };
        let mut has_stem = matches!(path.start, Start::Filter(..));
        for (index, step) in path.steps.iter().enumerate() {
            let follows_gap = index > 0 && path.steps[index - 1].is_gap();
            if let Some(also) = leaves.filter(|_| has_stem && !follows_gap) {
                let ranges = also.iter().cloned().chain(std::iter::once(step.slash..whole.range.end)).collect();
                let end = also.iter().map(|range| range.end).fold(whole.range.end, usize::max);
                self.push(ranges, step.slash..end, Branch::Leaf(&path.steps[index..]), &at, scope);
            }
            has_stem |= !step.is_dot() && !step.is_gap();
            at = at.step(self.query, step)?;
            let tail = step.is_opaque().then_some((&path.steps[index + 1..], counts_nodes));
            scope = self.predicates(Some(step), step.range.start, &step.predicates, &at, scope, tail);
            at = at.passing(self.query, &step.predicates);
        }
        self.courses.push(course);
        Some(())
    }

    /// The predicates of one step or filter, and the scope for what follows. `tail` is given if that is a new one.
    fn predicates(
        &mut self,
        step: Option<&'q Step>,
        start: usize,
        predicates: &'q [Predicate],
        at: &Context<'q>,
        mut scope: usize,
        tail: Option<(&'q [Step], bool)>,
    ) -> usize {
        let counted = predicates.iter().rposition(|predicate| predicate.counts_opaquely).map_or(0, |last| last + 1);
        if let Some((steps, counts_nodes)) = tail {
            let context = at.passing(self.query, &predicates[..counted]);
            scope = self.open(&context, Part::Tail(&predicates[counted..], steps), counts_nodes);
        }
        for (index, predicate) in predicates.iter().enumerate() {
            let next_counter =
                predicates[index + 1..].iter().position(|later| later.counts_opaquely).map(|by| index + 1 + by);
            let scope = match (next_counter.or((index < counted && tail.is_some()).then_some(counted)), step) {
                (None, _) => scope,
                (Some(end), Some(step)) if !step.is_opaque() => {
                    self.open(at, Part::Predicates(step, &predicates[..end]), false)
                }
                (Some(end), _) => self.open(at, Part::OpaquePredicates(start, &predicates[..end]), false),
            };
            let here = at.passing(self.query, &predicates[..index]);
            if predicate.expr.result_type().may_be_number() {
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

fn ranges(parts: &[Expr]) -> Vec<Range<usize>> {
    parts.iter().map(|part| part.range.clone()).collect()
}

/// Whether the formula for some nodes follows them all the way, with no atom in between.
fn is_transparent(expr: &Expr) -> bool {
    let expr = expr.resolved();
    match &expr.kind {
        ExprKind::Opaque(_) => false,
        ExprKind::Path(Path { start: Start::Filter(_, predicates), .. })
            if predicates.iter().any(|it| it.positional) =>
        {
            false
        }
        ExprKind::Path(path) if path.steps.iter().any(Step::is_opaque) => false,
        ExprKind::If(_) | ExprKind::Let(_) => expr.children()[1..].iter().all(is_transparent),
        _ => expr.children().iter().all(is_transparent),
    }
}
