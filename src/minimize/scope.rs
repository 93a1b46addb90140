//! A part of a query whose value a cut must keep, and what a cut does to it.

use crate::solver::{Context, Formula, Formulas, Translator};
use crate::xpath::{Expr, Predicate, Query, Step, Version};
use std::ops::Range;

/// A part of a query, and where it is evaluated.
pub struct Scope<'q> {
    pub context: Context<'q>,
    pub part: Part<'q>,
    /// Whether it matters which nodes are selected, not only that some are.
    pub counts_nodes: bool,
}

/// What a scope is made of.
pub enum Part<'q> {
    Expr(&'q Expr),
    /// An item of a sequence, which can go only if it is empty.
    Item(&'q Expr),
    /// The nodes before a `!` for which what comes after it selects something.
    Source(&'q Expr, &'q Expr),
    /// The first predicates of a step.
    Predicates(&'q Step, &'q [Predicate]),
    /// The first predicates of the opaque step or the filter that starts at this offset.
    OpaquePredicates(usize, &'q [Predicate]),
    /// Predicates that do not count, and then steps: what comes after an opaque step, or a stretch of a path.
    Tail(&'q [Predicate], &'q [Step]),
}

impl Scope<'_> {
    /// What the part says at a context node, without the `cut` text.
    fn formula(&self, formulas: &mut Formulas, query: &Query, cut: &[Range<usize>]) -> Formula {
        let end = if self.counts_nodes { formulas.mark() } else { Formula::TRUE };
        let mut translator = Translator::new(formulas, query).without(cut);
        match self.part {
            Part::Expr(expr) if self.counts_nodes => translator.reach(expr, end),
            Part::Item(item) if translator.is_cut(&item.range) => Formula::FALSE,
            Part::Expr(expr) | Part::Item(expr) => translator.truth(expr),
            Part::Source(source, body) => {
                let yields = translator.truth(body);
                let end = formulas.and([end, yields]);
                Translator::new(formulas, query).without(cut).reach(source, end)
            }
            Part::Predicates(step, predicates) => translator.predicates(step, predicates),
            Part::OpaquePredicates(start, predicates) => translator.opaque_predicates(start, predicates),
            Part::Tail(predicates, steps) => translator.tail(predicates, steps, end),
        }
    }

    /// At a context node: evaluating the part without the `cut` text raises an error.
    fn raises(&self, formulas: &mut Formulas, query: &Query, cut: &[Range<usize>]) -> Formula {
        let mut translator = Translator::new(formulas, query).without(cut);
        match self.part {
            _ if query.version == Version::One => Formula::FALSE,
            Part::Item(item) if translator.is_cut(&item.range) => Formula::FALSE,
            Part::Expr(expr) | Part::Item(expr) => translator.raises(expr),
            Part::Source(source, body) => {
                let fails = translator.raises(body);
                let sides = [translator.raises(source), translator.reach(source, fails)];
                formulas.or(sides)
            }
            Part::Predicates(_, predicates) | Part::OpaquePredicates(_, predicates) => {
                translator.predicates_raise(predicates, Formula::FALSE)
            }
            Part::Tail(predicates, steps) => {
                let later = translator.steps_raise(steps);
                translator.predicates_raise(predicates, later)
            }
        }
    }

    /// What the part means without the `cut` text.
    pub fn meaning(&self, formulas: &mut Formulas, query: &Query, cut: &[Range<usize>]) -> Meaning {
        Meaning { value: self.formula(formulas, query, cut), raises: self.raises(formulas, query, cut) }
    }

    /// The effect of cutting `cut`, in a query from which `also` is gone already.
    pub fn effect(
        &self,
        formulas: &mut Formulas,
        query: &Query,
        cut: &[Range<usize>],
        also: &[Range<usize>],
    ) -> Effect {
        let (before, after) =
            (self.meaning(formulas, query, also), self.meaning(formulas, query, &[also, cut].concat()));
        Effect::between(formulas, before, after)
    }
}

/// What a scope gives at a context node, and whether it fails there.
#[derive(Clone, Copy)]
pub struct Meaning {
    value: Formula,
    raises: Formula,
}

/// What a cut does to its scope, as far as the pattern alone shows.
pub struct Effect {
    /// At a context node: the cut changes the value, or lets an error happen. False if the cut folds.
    pub changes: Formula,
    /// The cut can only let more through.
    pub weakens: bool,
    /// The value after the cut, if all that can change is that it gains, or else that it loses.
    pub drift: Option<Drift>,
}

/// The one way in which a cut can change a value, and that value after the cut.
#[derive(Clone, Copy)]
pub enum Drift {
    Wider(Formula),
    Narrower(Formula),
}

impl Effect {
    pub fn between(formulas: &mut Formulas, before: Meaning, after: Meaning) -> Self {
        let pairs = [(after.value, before.value), (before.value, after.value), (after.raises, before.raises)];
        let [gains, loses, fails] =
            pairs.map(
                |(one, other)| {
                    if formulas.subsumes(one, other) { Formula::FALSE } else { formulas.and([one, !other]) }
                },
            );
        let drift = match [gains, loses, fails] {
            [_, Formula::FALSE, Formula::FALSE] => Some(Drift::Wider(after.value)),
            [Formula::FALSE, _, Formula::FALSE] => Some(Drift::Narrower(after.value)),
            _ => None,
        };
        Self { changes: formulas.or([gains, loses, fails]), weakens: loses == Formula::FALSE, drift }
    }

    /// Whether the cut goes at least as far as it did before other cuts were made, which changed no value. Then a
    /// document that showed it then still does.
    pub fn goes_as_far_as(&self, formulas: &mut Formulas, earlier: Drift) -> bool {
        match (self.drift, earlier) {
            (Some(Drift::Wider(now)), Drift::Wider(then)) => formulas.subsumes(then, now),
            (Some(Drift::Narrower(now)), Drift::Narrower(then)) => formulas.subsumes(now, then),
            _ => false,
        }
    }

    pub fn folds(&self) -> bool {
        self.changes == Formula::FALSE
    }
}
