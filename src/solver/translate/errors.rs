//! Where evaluation may meet an error, so that no cut removes a guard.
//!
//! `//p[phone][xs:integer(phone) > 0]/phone` selects the same nodes without `[phone]`, but the cast would then be
//! tried on more nodes. Each part that can fail gets an atom for "it fails here", and is reached from left to right.

use super::super::Formula;
use super::super::formula::Node;
use super::Translator;
use crate::xpath::{Expr, ExprKind, Path, Predicate, Start, Step};

impl Translator<'_> {
    /// Evaluating `expr` raises an error.
    pub fn raises(&mut self, expr: &Expr) -> Formula {
        let mut ways = Vec::new();
        match &expr.kind {
            ExprKind::Path(path) => return self.path_raises(path, expr),
            ExprKind::Alias(value) => return self.raises(value),
            ExprKind::And(operands) | ExprKind::Or(operands) => {
                let mut rest = Formula::FALSE;
                for operand in self.uncut(operands).into_iter().rev() {
                    let goes_on = self.truth(operand).signed(matches!(expr.kind, ExprKind::And(_)));
                    let sides = [self.raises(operand), self.formulas.and([goes_on, rest])];
                    rest = self.formulas.or(sides);
                }
                return rest;
            }
            ExprKind::If(parts) => {
                let (condition, [first, then, otherwise]) =
                    (self.truth(&parts[0]), parts.each_ref().map(|it| self.raises(it)));
                let later = self.formulas.choose(condition, then, otherwise);
                return self.formulas.or([first, later]);
            }
            ExprKind::Comparison(test) if expr.may_fail() && !test.takes_one => {
                let fails = self.formulas.atom("is no number", Formula::TRUE);
                ways.push(self.reach(&test.nodes, fails));
            }
            _ if expr.may_fail() => ways.push(self.atom(format!("fails {}", expr.term()), &expr.range, Formula::TRUE)),
            _ => {}
        }
        for operand in self.uncut(expr.operands()) {
            ways.push(self.raises(operand));
        }
        if let Some((source, bodies)) = expr.iteration() {
            for body in self.uncut(bodies) {
                let fails = self.raises(body);
                ways.push(if fails == Formula::FALSE { fails } else { self.reach(source, fails) });
            }
        }
        self.formulas.or(ways)
    }

    fn path_raises(&mut self, path: &Path, whole: &Expr) -> Formula {
        let later = self.steps_raise(&path.steps);
        match &path.start {
            Start::Context => later,
            Start::Root => self.formulas.intern(Node::Global(later)),
            Start::Filter(primary, predicates) => {
                let mut ways = vec![self.raises(primary)];
                for (index, fails) in self.failures(predicates, later) {
                    ways.push(self.filter(primary, &predicates[..index], whole.range.start, fails));
                }
                self.formulas.or(ways)
            }
        }
    }

    /// Taking the steps raises an error.
    pub fn steps_raise(&mut self, steps: &[Step]) -> Formula {
        let mut later = Formula::FALSE;
        for step in steps.iter().rev() {
            if !self.is_cut(&step.range) {
                let failures = self.failures(&step.predicates, later);
                let ways: Vec<Formula> = failures
                    .into_iter()
                    .map(|(index, fails)| self.step(step, &step.predicates[..index], fails))
                    .collect();
                later = self.formulas.or(ways);
            }
        }
        later
    }

    /// At a node: one of the predicates raises an error, or they let it through to where `later` holds.
    pub fn predicates_raise(&mut self, predicates: &[Predicate], later: Formula) -> Formula {
        let mut ways = Vec::new();
        for (index, fails) in self.failures(predicates, later) {
            let gets_there =
                self.opaque_predicates(predicates.first().map_or(0, |it| it.range.start), &predicates[..index]);
            ways.push(self.formulas.and([gets_there, fails]));
        }
        self.formulas.or(ways)
    }

    /// Each way to fail, with how many of the predicates a node must have passed by then.
    fn failures(&mut self, predicates: &[Predicate], later: Formula) -> Vec<(usize, Formula)> {
        let mut failures = vec![(predicates.len(), later)];
        for (index, predicate) in predicates.iter().enumerate() {
            if !self.is_cut(&predicate.range) {
                failures.push((index, self.raises(&predicate.expr)));
            }
        }
        failures.retain(|&(_, fails)| fails != Formula::FALSE);
        failures
    }
}
