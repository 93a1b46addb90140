//! The comparisons that are decided: of attributes and names with literals, and of counts and positions with numbers.

use super::{Focus, Lowering, boolean};
use crate::xpath::syntax::Infix;
use crate::xpath::{
    Axis, Comparator, Comparison, Constant, Expr, ExprKind, NameComparison, Operation, Path, Start, Test, Threshold,
    Type,
};
use std::ops::Range;

/// The greatest position or count that is decided. The solver has a state for each number up to it.
const MOST_COUNTED: f64 = 16.0;

impl Lowering<'_> {
    /// `operands` are the two sides.
    pub(super) fn comparison(
        &mut self,
        mut operands: Vec<Expr>,
        infix: Infix,
        range: &Range<usize>,
        focus: Focus,
    ) -> Expr {
        if let Infix::General(operator) | Infix::Value(operator) = infix {
            let takes_one = matches!(infix, Infix::Value(_));
            for (subject, operator) in [(0, operator), (1, operator.swapped())] {
                let (left, right) = (&operands[subject], &operands[1 - subject]);
                if let Some(kind) = position_against_last(left, operator, right, range) {
                    return boolean(kind, range);
                }
                let Some(constants) = constants(right).filter(|all| !takes_one || all.len() == 1) else { continue };
                if let Some(kind) = self.function_against(left, operator, &constants, focus) {
                    return boolean(kind, range);
                }
                let are_strings = constants.iter().all(|(constant, _)| matches!(constant, Constant::String(_)));
                // `eq` takes a node's value for a string, so with a number it is an error.
                if left.result == Type::Nodes && (are_strings || !takes_one) {
                    let is_decided = are_strings
                        && operator.is_equality()
                        && selects_attributes(left, focus.is_attribute)
                        && (!takes_one || is_single(left));
                    let (nodes, version) = (operands.swap_remove(subject), self.version);
                    let comparison = Comparison { nodes, operator, takes_one, constants, is_decided, version };
                    return boolean(ExprKind::Comparison(Box::new(comparison)), range);
                }
            }
        }
        self.opaque(Operation::Chain(vec![infix]), operands, Type::Boolean, range)
    }

    /// `position()`, `count()`, `name()` or `local-name()` against constants, if that is decided.
    fn function_against(
        &self,
        call: &Expr,
        operator: Comparator,
        constants: &[(Constant, Range<usize>)],
        focus: Focus,
    ) -> Option<ExprKind> {
        // The arguments of a call that a variable stands for are written elsewhere, and belong there.
        let (name, arguments) = call.as_call().filter(|_| matches!(call.ungrouped().kind, ExprKind::Opaque(_)))?;
        match (name, arguments, constants) {
            ("position", [], [(Constant::Number(bound), _)]) => {
                threshold(operator, bound.value).map(ExprKind::Position)
            }
            ("count", [nodes], [(Constant::Number(bound), _)]) if nodes.result == Type::Nodes => {
                let threshold = threshold(operator, bound.value)?;
                // Whether there are none or some can be asked of any nodes.
                (threshold.saturation() <= 1 || is_countable(nodes))
                    .then(|| ExprKind::Count(Box::new(nodes.clone()), threshold))
            }
            ("name" | "local-name", _, _) if operator.is_equality() => {
                let is_local = name == "local-name";
                let node =
                    arguments.first().cloned().unwrap_or_else(|| self.dot(&(call.range.end..call.range.end), focus));
                let literal = |(constant, range): &(Constant, Range<usize>)| match constant {
                    Constant::String(text) => Some((text.clone(), range.clone())),
                    Constant::Number(_) => None,
                };
                let literals = constants.iter().map(literal).collect::<Option<_>>()?;
                let comparison = NameComparison { node, is_local, is_equal: operator == Comparator::Equal, literals };
                (is_single(&comparison.node) && (is_local || self.spellings.as_written))
                    .then(|| ExprKind::Named(Box::new(comparison)))
            }
            _ => None,
        }
    }

    /// The expression of a predicate, with `[2]` and `[last()]` as the tests that they stand for.
    pub(super) fn as_test(&self, expr: Expr) -> Expr {
        let kind = match (expr.as_constant(), expr.as_call()) {
            (Some(Constant::Number(number)), _) => threshold(Comparator::Equal, number.value).map(ExprKind::Position),
            (_, Some(("last", []))) => Some(ExprKind::Last),
            _ => None,
        };
        match kind {
            Some(kind) => boolean(kind, &expr.range),
            None => expr,
        }
    }
}

fn threshold(operator: Comparator, bound: f64) -> Option<Threshold> {
    (bound <= MOST_COUNTED).then_some(Threshold { operator, bound })
}

/// `position() = last()` and its kin. A position is never greater than the last.
fn position_against_last(left: &Expr, operator: Comparator, right: &Expr, range: &Range<usize>) -> Option<ExprKind> {
    let (Some(("position", [])), Some(("last", []))) = (left.as_call(), right.as_call()) else { return None };
    Some(match operator {
        Comparator::Equal | Comparator::GreaterOrEqual => ExprKind::Last,
        Comparator::NotEqual | Comparator::Less => ExprKind::Not(Box::new(boolean(ExprKind::Last, range))),
        Comparator::LessOrEqual | Comparator::Greater => ExprKind::Constant(operator == Comparator::LessOrEqual),
    })
}

/// The items of a literal, or of a list of literals.
fn constants(expr: &Expr) -> Option<Vec<(Constant, Range<usize>)>> {
    let items = match &expr.resolved().kind {
        ExprKind::Opaque(opaque) if opaque.operation == Operation::Sequence => &opaque.operands[..],
        _ => std::slice::from_ref(expr),
    };
    items.iter().map(|item| Some((item.as_constant()?, item.range.clone()))).collect()
}

/// Whether every node that `expr` selects is an attribute. `.` is one if `on_attribute`.
pub fn selects_attributes(expr: &Expr, on_attribute: bool) -> bool {
    let expr = expr.resolved();
    let all = |parts: &[Expr]| parts.iter().all(|part| selects_attributes(part, on_attribute));
    match &expr.kind {
        ExprKind::Union(sides) | ExprKind::Sequence(sides) => all(sides),
        ExprKind::Intersect(sides) | ExprKind::Except(sides) => all(&sides[..1]),
        ExprKind::If(_) | ExprKind::Let(_) => all(&expr.children()[1..]),
        ExprKind::Each(parts, _) => selects_attributes(&parts[1], all(&parts[..1])),
        ExprKind::Path(path) => match (path.steps.iter().rfind(|step| !step.is_dot()), &path.start) {
            (Some(last), _) => last.axis == Axis::Attribute || matches!(last.test, Test::Attribute(_)),
            (None, Start::Context) => on_attribute,
            (None, Start::Root) => false,
            (None, Start::Filter(primary, _)) => selects_attributes(primary, on_attribute),
        },
        _ => false,
    }
}

/// Whether `expr` selects at most one node in any document.
fn is_single(expr: &Expr) -> bool {
    simple_path(expr).is_some_and(|path| path.steps.iter().all(|step| step.is_single()))
}

/// Whether `expr` is one step whose nodes the solver can count, perhaps after steps that lead to one node.
fn is_countable(expr: &Expr) -> bool {
    let Some((last, before)) = simple_path(expr).and_then(|path| path.steps.split_last()) else { return false };
    before.iter().all(|step| step.is_single()) && super::paths::can_count(last.axis, &last.test) && !last.is_opaque()
}

fn simple_path(expr: &Expr) -> Option<&Path> {
    expr.resolved().as_path().filter(|path| !matches!(path.start, Start::Filter(..)))
}
