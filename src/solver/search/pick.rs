//! Chooses the sort of one child, and the way down to a descendant.

use super::attempt::{Attempt, Wanted};
use super::{Goal, Search, Strategy};
use crate::solver::grammar::Distances;
use crate::solver::sort::{SortId, SortSet};
use crate::solver::{Formula, Formulas};
use std::sync::Arc;

/// The way down to a descendant.
pub struct Route {
    /// The sorts that it may go through or end at.
    admitted: SortSet,
    /// A proved goal at which it can end.
    pub end: Goal,
    /// To the sort of that goal.
    pub distances: Arc<Distances>,
}

impl Route {
    /// Whether a child of this sort can be on the way, or at its end.
    pub fn admits(&self, sort: SortId) -> bool {
        self.admitted.contains(sort)
    }
}

impl Search<'_> {
    /// The way to the nearest sort below `from` that is proved to meet `target`, and `invariant`, which holds for all
    /// descendants. Settling the far end first refutes most hopeless needs without a walk through the whole graph.
    pub(super) fn route(
        &mut self,
        formulas: &mut Formulas,
        from: SortId,
        target: Formula,
        invariant: Formula,
    ) -> Attempt<Route> {
        let sought = formulas.and([target, invariant]);
        // What will be above the far end is not known yet. If it fails with everything given, it always will.
        let everything = formulas.traits(sought).has_outside.then(|| formulas.exposed(sought));
        let sought = formulas.situate(sought, everything.as_deref().unwrap_or(&[]));
        let through = self.bounds.above(formulas, sought, invariant);
        if !self.bounds[through].contains(from) || !self.spend(1) {
            return Attempt::Failed;
        }
        let [ends, doubtful] = [sought, !sought].map(|formula| self.bounds.bound(formulas, formula));
        let only = self.bounds[ends].only();
        let nearest = only.is_none().then(|| self.grammar.nearest(from));
        for &sort in nearest.as_deref().unwrap_or(only.as_slice()) {
            if !self.bounds[ends].contains(sort) {
                continue;
            }
            let end = Goal { sort, formula: if self.bounds[doubtful].contains(sort) { sought } else { Formula::TRUE } };
            if end.formula == Formula::TRUE || self.is_proved(end) {
                let mut admitted = self.bounds[through].clone();
                admitted.union_with(&self.bounds[ends]);
                let distances = self.bounds.distances(formulas, sort, invariant);
                return Attempt::Proved(Route { admitted, end, distances });
            } else if !self.table(sought).asked.contains(sort) {
                return Attempt::Blocked(Wanted { goal: end, needs: 0, distance: 0 });
            }
        }
        self.table(sought).is_sought = true;
        self.consulted.push(sought);
        Attempt::Failed
    }

    /// The smallest proved goal for a situated `formula` among `candidates`, which stand from small to large.
    ///
    /// Failing that it is blocked on the candidate that is nearest by `guide`; `needs` only ranks that goal.
    pub(super) fn pick(
        &mut self,
        formulas: &Formulas,
        candidates: impl Iterator<Item = SortId>,
        formula: Formula,
        guide: Option<&Route>,
        needs: usize,
    ) -> Attempt<Goal> {
        let (possible, mut candidates) = (self.bounds.bound(formulas, formula), candidates);
        let Some(first) = candidates.find(|&sort| self.bounds[possible].contains(sort)) else { return Attempt::Failed };
        let doubtful = self.bounds.bound(formulas, !formula);
        let (possible, doubtful) = (&self.bounds[possible], &self.bounds[doubtful]);
        let candidates = [first].into_iter().chain(candidates.filter(|&sort| possible.contains(sort)));
        let table = self.tables.get(formula);
        let mut smallest: Option<(u64, Goal)> = None;
        let (mut nearest, mut unasked, mut has_unproved) = (Attempt::Failed, Vec::new(), false);
        for sort in candidates {
            // No instance of this sort, or of any later one, is smaller than its smallest.
            if smallest.is_some_and(|(size, _)| size <= self.grammar.sorts[sort].size) {
                break;
            }
            // Where the formula cannot fail, the smallest instance meets it.
            let goal = Goal { sort, formula: if doubtful.contains(sort) { formula } else { Formula::TRUE } };
            if !doubtful.contains(sort) || table.is_some_and(|it| it.proved.contains(sort)) {
                let (size, _) = self.measure(goal);
                if smallest.is_none_or(|(least, _)| size < least) {
                    smallest = Some((size, goal));
                }
                continue;
            }
            has_unproved = true;
            match self.strategy {
                _ if table.is_some_and(|it| it.asked.contains(sort)) => {}
                Strategy::DepthFirst => {
                    let distance = guide.map_or(0, |route| route.distances.steps[sort]);
                    nearest = nearest.or(Attempt::Blocked(Wanted { goal, needs, distance }));
                }
                Strategy::BreadthFirst => unasked.push(goal),
            }
        }
        if let Some((_, goal)) = smallest {
            return Attempt::Proved(goal);
        }
        if has_unproved {
            self.consulted.push(formula);
        }
        for goal in unasked {
            self.ask(goal);
        }
        nearest
    }
}
