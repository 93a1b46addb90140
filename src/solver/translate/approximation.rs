//! Guesses at what makes an opaque test true, for finding a document that is then checked.

use super::super::Formula;
use super::Translator;
use crate::xpath::syntax::Infix;
use crate::xpath::{Comparator, Constant, Expr, ExprKind, Operation, Step};

/// The most nodes that a guess asks for.
const MOST_NODES: f64 = 20.0;

impl Translator<'_> {
    pub(super) fn approximation(&mut self, expr: &Expr) -> Option<Formula> {
        let (operation, [left, right]) = expr.as_opaque()? else { return None };
        match (operation, right.as_constant()?) {
            (Operation::Call(function, _), Constant::String(text)) => {
                let text = match function.standard()? {
                    "contains" | "starts-with" | "ends-with" | "contains-token" => &text,
                    "matches" => text.trim_start_matches('^').trim_end_matches('$'),
                    _ => return None,
                };
                let value = self.formulas.value(text);
                Some(self.reach(left, value))
            }
            (Operation::Chain(operators), Constant::Number(number)) => {
                let ("count", [nodes]) = left.as_call()? else { return None };
                let (Infix::General(operator) | Infix::Value(operator)) = operators[0] else { return None };
                let count = passing(operator, number.value);
                Some(if count < 1.0 {
                    !self.truth(nodes)
                } else {
                    self.several(count, |this, own| this.reach(nodes, own))
                })
            }
            _ => None,
        }
    }

    /// For `descendant::a[3]`, three nodes that are alike.
    pub(super) fn approximate_position(&mut self, step: &Step, then: Formula) -> Option<Formula> {
        let mut opaque = step.predicates.iter().filter(|predicate| predicate.counts_opaquely);
        let position = opaque.find_map(|predicate| match (&predicate.expr.kind, predicate.expr.as_constant()) {
            (ExprKind::Position(threshold), _) => Some(passing(threshold.operator, threshold.bound)),
            (_, Some(Constant::Number(number))) => Some(number.value),
            _ => None,
        })?;
        let passes = self.settled_predicates(&step.predicates);
        Some(self.several(position.max(1.0), |this, own| {
            let inner = this.formulas.and([passes, then, own]);
            this.take(step, inner)
        }))
    }

    /// Needs that differ only in an atom, which is enough to get each a node of its own.
    fn several(&mut self, count: f64, need: impl Fn(&mut Self, Formula) -> Formula) -> Formula {
        let mut needs = Vec::new();
        for index in 0..count.clamp(0.0, MOST_NODES) as usize {
            let own = self.formulas.atom(&format!("\0{index}"), Formula::TRUE);
            needs.push(need(self, own));
        }
        self.formulas.and(needs)
    }
}

/// An `x` for which `x operator bound` holds.
pub fn passing(operator: Comparator, bound: f64) -> f64 {
    match operator {
        Comparator::Greater | Comparator::NotEqual => bound + 1.0,
        Comparator::Less => bound - 1.0,
        _ => bound,
    }
}
