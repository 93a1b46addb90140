//! XPath as formulas.
//!
//! The translation is exact: give each atom the truth of the term that it stands for, and the formula holds where
//! the expression does. So whatever is impossible for every choice of atoms is impossible.
//!
//! Nodes are translated from the last step back to the first, each step wrapping what is asked of the nodes that it
//! leads to: `a[b]/c` with `then` is `child(a ∧ child(b) ∧ child(c ∧ then))`.

mod approximation;
mod axes;
mod errors;
mod overlap;
mod positions;
mod steps;
mod values;

use super::{Formula, Formulas};
use crate::constraint::{PathRule, Relation};
use crate::xpath::{Expr, ExprKind, Query, Type};
use positions::Counting;
use std::ops::Range;

/// Translates the parts of one query.
pub struct Translator<'a> {
    formulas: &'a mut Formulas,
    query: &'a Query,
    cut: &'a [Range<usize>],
    approximate: bool,
}

impl<'a> Translator<'a> {
    /// A translator for the parts of `query`.
    pub fn new(formulas: &'a mut Formulas, query: &'a Query) -> Self {
        Self { formulas, query, cut: &[], approximate: false }
    }

    /// Translates as if this text were gone.
    pub fn without(self, cut: &'a [Range<usize>]) -> Self {
        Self { cut, ..self }
    }

    /// Replaces common opaque tests by something that usually makes them true. This is not exact: it is only
    /// good for finding a document, which is then checked.
    pub fn approximate(self, approximate: bool) -> Self {
        Self { approximate, ..self }
    }

    /// Whether the text at a place is gone.
    pub fn is_cut(&self, range: &Range<usize>) -> bool {
        self.cut.iter().any(|cut| cut.start <= range.start && range.end <= cut.end)
    }

    fn uncut<'e>(&self, parts: &'e [Expr]) -> Vec<&'e Expr> {
        parts.iter().filter(|part| !self.is_cut(&part.range)).collect()
    }

    /// The atom for an opaque term that stands at `range`. With a cut in it, or in another scope, it is another term.
    fn atom(&mut self, mut term: String, range: &Range<usize>, further: Formula) -> Formula {
        if self.cut.iter().any(|cut| cut.start < range.end && range.start < cut.end) {
            term.push_str(&format!("\0{:?}", self.cut));
        }
        if self.query.scope > 0 {
            term.push_str(&format!("\0{}", self.query.scope));
        }
        self.formulas.atom(&term, further)
    }

    /// The whole query is true, or selects something.
    pub fn holds(&mut self) -> Formula {
        self.truth(&self.query.expr)
    }

    /// The whole query selects a node that satisfies `then`.
    pub fn selects(&mut self, then: Formula) -> Formula {
        self.reach(&self.query.expr, then)
    }

    /// `expr`, converted to a boolean, is true.
    pub fn truth(&mut self, expr: &Expr) -> Formula {
        self.truth_in(expr, Counting::OUTSIDE)
    }

    fn truth_in(&mut self, expr: &Expr, counting: Counting) -> Formula {
        match &expr.kind {
            ExprKind::Constant(value) => Formula::TRUE.signed(*value),
            ExprKind::Or(operands) | ExprKind::And(operands) => {
                let parts: Vec<Formula> =
                    self.uncut(operands).into_iter().map(|operand| self.truth_in(operand, counting)).collect();
                if matches!(expr.kind, ExprKind::Or(_)) { self.formulas.or(parts) } else { self.formulas.and(parts) }
            }
            ExprKind::Group(inner) | ExprKind::Truth(inner) => self.truth_in(inner, counting),
            ExprKind::Not(inner) => !self.truth_in(inner, counting),
            ExprKind::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.truth_in(part, counting));
                self.formulas.choose(condition, then, otherwise)
            }
            ExprKind::Position(_) | ExprKind::Last => self.position(expr, counting),
            _ if expr.uses_position() => self.counted_atom(expr, counting),
            ExprKind::Alias(value) => self.truth(value),
            ExprKind::Let(parts) => self.truth(&parts[1]),
            ExprKind::Some(parts) => {
                let passes = self.truth(&parts[1]);
                self.reach(&parts[0], passes)
            }
            ExprKind::Comparison(comparison) => self.comparison(comparison),
            ExprKind::Named(comparison) => self.name_comparison(comparison),
            ExprKind::Count(nodes, threshold) => self.count(nodes, *threshold),
            ExprKind::Opaque(opaque) if expr.result_type() != Type::Nodes => self.opaque(expr, opaque),
            _ => self.reach(expr, Formula::TRUE),
        }
    }

    /// `expr` selects a node that satisfies `then`.
    pub fn reach(&mut self, expr: &Expr, then: Formula) -> Formula {
        match &expr.kind {
            ExprKind::Path(path) => self.path(path, expr, then),
            ExprKind::Group(inner) => self.reach(inner, then),
            ExprKind::Alias(value) => self.reach(value, then),
            ExprKind::Let(parts) => self.reach(&parts[1], then),
            ExprKind::Union(sides) | ExprKind::Sequence(sides) => {
                let parts: Vec<Formula> = self.uncut(sides).into_iter().map(|side| self.reach(side, then)).collect();
                self.formulas.or(parts)
            }
            ExprKind::Intersect(sides) => self.overlap(expr, sides, false, then),
            ExprKind::Except(sides) => self.overlap(expr, sides, true, then),
            ExprKind::Each(parts, _) => {
                let further = if self.is_cut(&parts[1].range) { then } else { self.reach(&parts[1], then) };
                self.reach(&parts[0], further)
            }
            ExprKind::If(parts) => {
                let condition = self.truth(&parts[0]);
                let [one, other] = [&parts[1], &parts[2]].map(|branch| self.reach(branch, then));
                self.formulas.choose(condition, one, other)
            }
            _ => self.opaque_nodes(expr, then),
        }
    }
}

impl Formulas {
    /// `then` where `condition` holds, and `otherwise` where it does not.
    fn choose(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        if then == otherwise {
            return then;
        }
        let sides = [self.and([condition, then]), self.and([!condition, otherwise])];
        self.or(sides)
    }

    /// `query` is true at the node, or selects something from it.
    pub fn holds(&mut self, query: &Query) -> Formula {
        Translator::new(self, query).holds()
    }

    /// `query` selects a node that satisfies `then`.
    pub fn selects(&mut self, query: &Query, then: Formula) -> Formula {
        Translator::new(self, query).selects(then)
    }

    /// At the document node: some context node breaks the rule.
    pub fn violation(&mut self, rule: &PathRule) -> Formula {
        let (left, right) = (self.holds(&rule.left), self.holds(&rule.right));
        let broken = match rule.relation {
            Relation::Implies => self.and([left, !right]),
            Relation::Excludes => self.and([left, right]),
            Relation::Cooccurs => self.choose(left, !right, right),
        };
        let violation = self.selects(&rule.context, broken);
        self.at_document(violation)
    }
}
