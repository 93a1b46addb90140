//! Chooses the sort of one child, and the way down to a descendant.

use super::attempt::{Attempt, Wanted};
use super::bounds::{Bound, Bounds};
use super::{Goal, Search, Strategy};
use crate::solver::distance::Distances;
use crate::solver::model::Model;
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use std::sync::Arc;

/// The way down to a descendant.
pub struct Route {
    /// The sorts that it may go through, and those that it may end at.
    above: Bound,
    ends: Bound,
    /// A proved goal at which it can end.
    pub end: Goal,
    /// To the sort of that goal.
    pub distances: Arc<Distances>,
}

/// The sorts to choose one child from.
#[derive(Clone, Copy)]
pub struct Candidates<'a> {
    pub model: &'a Model,
    /// Some or all of the model's, from small to large.
    pub members: &'a [SortId],
    /// It must be on each of these.
    pub routes: &'a [&'a Route],
}

impl Route {
    /// Whether a child of this sort can be on the way, or at its end.
    fn admits(&self, bounds: &Bounds, sort: SortId) -> bool {
        bounds[self.above].contains(sort) || bounds[self.ends].contains(sort)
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
        let (table, open) = (self.tables.of(sought), self.bounds[doubtful].bits());
        let (asked, proved) = (table.asked.bits(), table.proved.bits());
        let is_unproved = |sort| open.contains(sort) && !proved.contains(sort);
        // What has been asked for and is not proved will wake this goal once it is.
        let is_left = |sort| !(asked.contains(sort) && is_unproved(sort));
        let nearest = match self.bounds[ends].only() {
            None => self.grammar.nearest(from).first_of(&self.bounds[ends], is_left),
            only => only.filter(|&sort| is_left(sort)),
        };
        let Some(sort) = nearest else {
            table.is_sought = true;
            self.consulted.push(sought);
            return Attempt::Failed;
        };
        let end = Goal { sort, formula: if open.contains(sort) { sought } else { Formula::TRUE } };
        if is_unproved(sort) {
            return Attempt::Blocked(Wanted { goal: end, needs: 0, distance: 0 });
        }
        let distances = self.bounds.distances(formulas, sort, invariant);
        Attempt::Proved(Route { above: through, ends, end, distances })
    }

    /// The smallest proved goal for a situated `formula` among the members of a choice.
    ///
    /// Failing that it is blocked on the candidate that is nearest by `guide`; `needs` only ranks that goal.
    pub(super) fn pick(
        &mut self,
        formulas: &Formulas,
        Candidates { model, members, routes }: Candidates,
        formula: Formula,
        guide: Option<&Route>,
        needs: usize,
    ) -> Attempt<Goal> {
        let possible = self.bounds.bound(formulas, formula);
        let bits = self.bounds[possible].bits();
        let admitted = |bounds: &Bounds, sort| routes.iter().all(|route| route.admits(bounds, sort));
        let Some(first) = members.iter().position(|&sort| bits.contains(sort) && admitted(&self.bounds, sort)) else {
            return Attempt::Failed;
        };
        let doubtful = self.bounds.bound(formulas, !formula);
        let (possible, doubtful, table) =
            (self.bounds[possible].bits(), &self.bounds[doubtful], self.tables.get(formula));
        let candidates =
            || members[first..].iter().copied().filter(|&sort| possible.contains(sort) && admitted(&self.bounds, sort));
        // Sets tell at once that none of a long choice is proved, as is usual at the first attempt.
        if members.len() == 1 || !model.is_within(doubtful) || table.is_some_and(|it| model.allows_any(&it.proved)) {
            let (doubtful, proved) = (doubtful.bits(), table.map(|it| it.proved.bits()).unwrap_or_default());
            let mut smallest: Option<(u64, Goal)> = None;
            for sort in candidates() {
                // No instance of this sort, or of any later one, is smaller than its smallest.
                if smallest.is_some_and(|(size, _)| size <= self.grammar.sorts[sort].size) {
                    break;
                } else if doubtful.contains(sort) && !proved.contains(sort) {
                    continue;
                }
                // Where the formula cannot fail, the smallest instance meets it.
                let goal = Goal { sort, formula: if doubtful.contains(sort) { formula } else { Formula::TRUE } };
                let (size, _) = self.measure(goal);
                if smallest.is_none_or(|(least, _)| size < least) {
                    smallest = Some((size, goal));
                }
            }
            if let Some((_, goal)) = smallest {
                return Attempt::Proved(goal);
            }
        }
        self.consulted.push(formula);
        let asked = table.map(|it| it.asked.bits()).unwrap_or_default();
        let mut unasked = candidates().filter(|&sort| !asked.contains(sort));
        let nearest = match (self.strategy, guide) {
            (Strategy::DepthFirst, None) => unasked.next().map(|sort| (0, sort)),
            (Strategy::DepthFirst, Some(route)) => {
                unasked.map(|sort| (route.distances.of(sort), sort)).min_by_key(|it| it.0)
            }
            (Strategy::BreadthFirst, _) => {
                unasked.collect::<Vec<_>>().into_iter().for_each(|sort| self.ask(Goal { sort, formula }));
                None
            }
        };
        let blocked = |(distance, sort)| Attempt::Blocked(Wanted { goal: Goal { sort, formula }, needs, distance });
        nearest.map_or(Attempt::Failed, blocked)
    }
}
