//! Decides which cut is made next, and which phase it belongs to.

use super::cuts::{Branch, Cut, Cuts};
use super::judge::{judge_quickly, simplest_proof};
use super::scope::{Drift, Effect};
use super::wording::{self, Ground};
use super::{Phase, Run};
use crate::constraint::Rule;
use crate::explain::Shapes;
use crate::solver::{ALL, Outcome, Prover, Refutation};
use crate::xpath::{Comparison, Expr, ExprKind, Step, Test};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::ops::Range;

/// Once a query has taken this many times the budget of one question, the rest of it is left as it is.
const MOST_BUDGETS: u64 = 5;

/// When a cut is judged.
#[derive(Clone, Copy, PartialEq)]
enum Turn {
    First,
    /// It takes a long search. That is put off while another cut can be made, which may well shorten it.
    Last,
}

impl Run<'_> {
    pub(super) fn cut_until_irreducible(&mut self) {
        let (mut kept, mut shown) = (FxHashSet::default(), FxHashMap::default());
        loop {
            let (steps, mut stale) = (self.steps.len(), false);
            while self.cut_once(&mut kept, &mut shown) {
                stale |= !kept.is_empty();
            }
            // In a plain pattern what had to stay still has to. With `or` or `not`, a cut can free another.
            if !stale || self.steps.len() == steps || is_plain(&self.left.query.expr, true) {
                return;
            }
            kept.clear();
        }
    }

    /// Makes the cut of the earliest phase, and of those the one furthest right. `kept` are cuts that failed
    /// in this round, and `shown` those that a document has told from the whole query in any.
    fn cut_once(&mut self, kept: &mut FxHashSet<Range<usize>>, shown: &mut FxHashMap<Range<usize>, Drift>) -> bool {
        let (query, left) = (&self.left.query, &self.left);
        let cuts = Cuts::of(query);
        let mut wholes = vec![None; cuts.scopes.len()];
        let mut effects = Vec::new();
        let mut best = None;
        for cut in cuts.all.iter().filter(|cut| !kept.contains(&left.original(&cut.shown))) {
            let (formulas, scope) = (&mut self.prover.formulas, &cuts.scopes[cut.scope]);
            let before = *wholes[cut.scope].get_or_insert_with(|| scope.meaning(formulas, query, &[]));
            let after = scope.meaning(formulas, query, &cut.ranges);
            let effect = Effect::between(formulas, before, after);
            if effect.folds()
                && !matches!(cut.branch, Branch::Side(_) | Branch::Value)
                && let Some(after) = left.without(&cut.ranges)
            {
                best = Some((Phase::Fold, cut, Ground::Pattern, after));
                effects.clear();
                break;
            }
            effects.push((cut, effect));
        }
        // Smaller cuts go first: a branch cannot go if even its tip cannot.
        let mut needed: Vec<&Cut> = Vec::new();
        let mut pending: VecDeque<_> = effects.iter().rev().map(|(cut, effect)| (*cut, effect, Turn::First)).collect();
        while let Some((cut, effect, turn)) = pending.pop_front() {
            let holds = |tip: &&Cut| {
                tip.scope == cut.scope && cut.shown.start <= tip.shown.start && tip.shown.end <= cut.shown.end
            };
            let (place, is_whole) = (left.original(&cut.shown), cuts.scopes.len() == 1);
            let earlier = shown.get(&place).copied().filter(|_| is_whole);
            let outcome = if turn == Turn::Last && best.is_some() {
                break;
            } else if effect.weakens && needed.iter().any(holds) {
                None
            } else if earlier.is_some_and(|it| effect.goes_as_far_as(&mut self.prover.formulas, it)) {
                Some(Outcome::Possible)
            } else if let Some(doubt) = self.prover.exhaustion(MOST_BUDGETS) {
                Some(Outcome::Unknown(doubt))
            } else {
                let question = cuts.scopes[cut.scope].context.place(&mut self.prover.formulas, effect.changes);
                let outcome = match turn {
                    Turn::First => judge_quickly(&mut self.prover, question, &cuts, cut),
                    Turn::Last => Some(self.prover.decide(question, ALL)),
                };
                if outcome.is_none() {
                    pending.push_back((cut, effect, Turn::Last));
                    continue;
                }
                outcome
            };
            match outcome {
                Some(Outcome::Impossible(refutation)) => {
                    if let Some(after) = left.without(&cut.ranges) {
                        let (phase, ground) = classify(&mut self.prover, &cuts, cut, effect, refutation);
                        if best.as_ref().is_none_or(|(earliest, ..)| phase <= *earliest) {
                            best = Some((phase, cut, ground, after));
                        }
                        continue;
                    }
                }
                Some(Outcome::Possible) => {
                    needed.extend(effect.weakens.then_some(cut));
                    shown.extend(effect.drift.filter(|_| is_whole).map(|drift| (place.clone(), drift)));
                }
                Some(Outcome::Unknown(doubt)) => self.doubts.push(doubt),
                None => {}
            }
            kept.insert(place);
        }
        let Some((phase, cut, ground, after)) = best else { return false };
        let ground = match ground {
            Ground::Solver(proof) if phase == Phase::Exact => {
                Ground::Solver(simplest_proof(&mut self.prover, &cuts, cut, proof))
            }
            ground => ground,
        };
        let explanation = wording::explain(&mut self.prover, query, &cuts, cut, ground);
        let removed = cut.ranges.clone();
        drop(cuts);
        self.record(phase, removed, after, explanation);
        true
    }
}

fn classify(prover: &mut Prover, cuts: &Cuts, cut: &Cut, effect: &Effect, refutation: Refutation) -> (Phase, Ground) {
    let theory = prover.theory;
    let shapes = Shapes::of(theory);
    let (is_pattern, shape) = match cut.branch {
        Branch::Condition(expr) => (is_plain(expr, false), shapes.and_then(|it| it.always(&cut.anchor, expr))),
        Branch::Leaf(steps) => {
            // A leaf that ends in a value asks for more than its steps.
            let is_bare = steps.last().is_some_and(|last| last.range.end == cut.shown.end) && cut.ranges.len() == 1;
            (
                steps.iter().all(|step| is_plain_step(step, false)),
                shapes.filter(|_| is_bare).and_then(|it| it.always_leads(&cut.anchor, steps)),
            )
        }
        Branch::Side(expr) => (false, shapes.and_then(|it| it.never(&cut.anchor, expr))),
        Branch::Value => (false, None),
    };
    if let Some(reasons) = shape {
        return (if is_pattern { Phase::Inclusion } else { Phase::Exact }, Ground::Shape(reasons));
    } else if effect.folds() {
        return (Phase::Exact, Ground::Pattern);
    } else if !is_pattern || !effect.weakens {
        return (Phase::Exact, Ground::Solver(refutation));
    }
    let refutation = simplest_proof(prover, cuts, cut, refutation);
    let question = refutation.question();
    if prover.refutes_without_schema(question) {
        return (Phase::Exact, Ground::Solver(refutation));
    } else if refutation.constraints().is_empty() {
        return (Phase::Closure, Ground::Solver(refutation));
    }
    match prover.decide(question, &|index| matches!(theory.constraints[index].rule, Rule::Obligatory(_))) {
        Outcome::Impossible(by_inclusion) => (Phase::Inclusion, Ground::Solver(by_inclusion)),
        _ => (Phase::Closure, Ground::Solver(refutation)),
    }
}

/// Whether an expression is a tree pattern of the papers: downward steps joined by `and`, perhaps with `wildcards`.
fn is_plain(expr: &Expr, wildcards: bool) -> bool {
    match &expr.ungrouped().kind {
        ExprKind::And(parts) => parts.iter().all(|part| is_plain(part, wildcards)),
        ExprKind::Path(path) => {
            expr.ungrouped().operands().is_empty() && path.steps.iter().all(|step| is_plain_step(step, wildcards))
        }
        _ => Comparison::of(expr.ungrouped())
            .is_some_and(|test| test.constants.len() == 1 && is_plain(&test.nodes, wildcards)),
    }
}

fn is_plain_step(step: &Step, wildcards: bool) -> bool {
    let is_named = wildcards || matches!(step.test, Test::Name(_)) || step.is_gap() || step.is_dot();
    is_named
        && step.axis.is_downward()
        && step.predicates.iter().all(|it| !it.positional && is_plain(&it.expr, wildcards))
}
