//! Paths, steps and node tests.

use super::super::formula::Node;
use super::super::outside::Literals;
use super::super::{Formula, Formulas};
use super::Translator;
use crate::document::Kind;
use crate::source::names;
use crate::xpath::{Axis, Expr, Path, Predicate, Principal, Start, Step, Test};

impl Translator<'_> {
    pub(super) fn path(&mut self, path: &Path, whole: &Expr, then: Formula) -> Formula {
        let rest = self.steps(&path.steps, then);
        match &path.start {
            Start::Context => rest,
            Start::Root => self.formulas.intern(Node::Global(rest)),
            Start::Filter(primary, predicates) => self.filter(primary, predicates, whole.range.start, rest),
        }
    }

    /// A node of `primary` passes the predicates and satisfies `then`. The filter starts at `start`.
    pub(super) fn filter(&mut self, primary: &Expr, predicates: &[Predicate], start: usize, then: Formula) -> Formula {
        let passes = self.settled_predicates(predicates);
        let inner = self.formulas.and([passes, then]);
        let reached = self.reach(primary, inner);
        let Some(last) = predicates.iter().rposition(|predicate| predicate.positional) else { return reached };
        // Which of the nodes that would do is the one at that position is left to an atom.
        let mut term = primary.term();
        term.extend(predicates[..=last].iter().map(|predicate| format!("[{}]", predicate.expr.term())));
        let counted = self.atom(term, &(start..predicates[last].range.end), inner);
        self.formulas.and([counted, reached])
    }

    /// The steps lead to a node that satisfies `then`.
    pub fn steps(&mut self, steps: &[Step], mut then: Formula) -> Formula {
        for step in steps.iter().rev() {
            if !self.is_cut(&step.range) {
                then = self.step(step, &step.predicates, then);
            }
        }
        then
    }

    /// The node passes those of the predicates that do not count, and the steps lead to one that satisfies `then`.
    pub fn tail(&mut self, predicates: &[Predicate], steps: &[Step], then: Formula) -> Formula {
        let parts = [self.settled_predicates(predicates), self.steps(steps, then)];
        self.formulas.and(parts)
    }

    /// The step, with only its first `predicates`, leads to a node that satisfies `then`.
    pub(super) fn step(&mut self, step: &Step, predicates: &[Predicate], then: Formula) -> Formula {
        if let Some(approximation) = self.approximate.then(|| self.approximate_position(step, then)).flatten() {
            return approximation;
        } else if step.counts_from_start() && !step.is_opaque() && self.still_counts(predicates) {
            return self.scan(step, predicates, 1, then);
        }
        let passes =
            if step.is_opaque() { self.settled_predicates(predicates) } else { self.predicates(step, predicates) };
        let inner = self.formulas.and([passes, then]);
        let moved = self.take(step, inner);
        if !step.is_opaque() {
            return moved;
        }
        let counted = predicates.iter().rposition(|predicate| predicate.positional).map_or(0, |last| last + 1);
        let end = predicates[..counted].last().map_or(step.head().end, |last| last.range.end);
        let atom = self.atom(step.term(counted), &(step.range.start..end), inner);
        self.formulas.and([atom, moved])
    }

    pub(super) fn still_counts(&self, predicates: &[Predicate]) -> bool {
        predicates.iter().any(|it| it.positional && !self.is_cut(&it.range))
    }

    /// A node on the step's axis passes its node test and satisfies `then`. On the namespace axis: one may.
    pub fn take(&mut self, step: &Step, then: Formula) -> Formula {
        let test = self.node_test(step);
        let inner = self.formulas.and([test, then]);
        self.formulas.along(step.axis, inner)
    }

    /// The node passes the step's node test.
    pub fn node_test(&mut self, step: &Step) -> Formula {
        let principal = if step.axis.principal() == Principal::Attribute { Kind::Attribute } else { Kind::Element };
        self.test(&step.test, principal)
    }

    fn test(&mut self, test: &Test, principal: Kind) -> Formula {
        match test {
            Test::Name(name) => self.formulas.named(principal, name),
            Test::Prefix(prefix) => {
                let prefix = self.formulas.symbol(prefix);
                self.formulas.intern(Node::Prefixed(principal, prefix))
            }
            Test::Local(local) => self.formulas.local_named(principal, local),
            Test::Any => self.formulas.is(principal),
            Test::Node => Formula::TRUE,
            Test::Nothing => Formula::FALSE,
            Test::Text => self.formulas.is(Kind::Text),
            Test::Comment => self.formulas.is(Kind::Comment),
            Test::Instruction(None) => self.formulas.is(Kind::Instruction),
            Test::Instruction(Some(target)) => self.formulas.instruction(target),
            Test::Attribute(inner) => self.test(inner, Kind::Attribute),
            Test::Document(element) => {
                let root = element.as_ref().map(|element| self.test(element, Kind::Element));
                let has_root = root.map_or(Formula::TRUE, |root| self.formulas.along(Axis::Child, root));
                let is_document = self.formulas.is(Kind::Document);
                self.formulas.and([is_document, has_root])
            }
            Test::Unsettled(name) => {
                let is_principal = self.formulas.is(principal);
                let is_named = self.atom(format!("named {name}"), &(0..0), is_principal);
                self.formulas.and([is_principal, is_named])
            }
            Test::Opaque(term) => self.atom(format!("test {term}"), &(0..0), Formula::TRUE),
        }
    }

    /// The node passes those predicates that do not count.
    pub fn settled_predicates(&mut self, predicates: &[Predicate]) -> Formula {
        let mut parts = Literals::new();
        for predicate in predicates {
            if !predicate.positional && !self.is_cut(&predicate.range) {
                parts.push(self.truth(&predicate.expr));
            }
        }
        self.formulas.and(parts.iter().copied())
    }
}

impl Formulas {
    /// The node is a processing instruction with this target, if XML allows one.
    pub(super) fn instruction(&mut self, target: &str) -> Formula {
        let is_legal = names::is_name(target) && !target.eq_ignore_ascii_case("xml");
        if is_legal { self.named(Kind::Instruction, target) } else { Formula::FALSE }
    }
}
