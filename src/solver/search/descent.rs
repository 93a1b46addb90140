//! A short cut for the commonest need: one descendant, whose own goal is proved already.
//!
//! Take `//fig[not(caption)]`, with the `fig` proved. The way down to it is `article`, `body`, `fig`. None of the nodes
//! on it has anything to do but hold the next, so each gets its proof from the content model alone, without an attempt.
//!
//! A prohibition on descendants, such as `¬descendant(table)`, stops this only if the bounds let it concern a node on
//! the way or beside it. The ordinary search then takes over.

use super::attempt::Few;
use super::bounds::Bound;
use super::pick::Route;
use super::{Goal, Proof, Search};
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};

/// A required sibling with more nodes than this is left to the ordinary search, which may find a way round it.
const LARGEST_SIBLING: u64 = 50;

/// All that is asked of a node's children.
pub struct Descent<'a> {
    /// What one of them must satisfy.
    pub need: Formula,
    /// What all must, which is that none of `shunned` holds at or below them.
    pub invariant: Formula,
    pub shunned: &'a [Formula],
}

impl Search<'_> {
    /// Proved children for a node of the sort `from` that lead to the end of the route, if the straight way will do.
    pub(super) fn descend(
        &mut self,
        formulas: &mut Formulas,
        from: SortId,
        route: &Route,
        Descent { need, invariant, shunned }: Descent,
    ) -> Option<Vec<Goal>> {
        if [need, invariant].into_iter().any(|formula| formulas.depends_on_place(formula)) {
            return None;
        }
        let hazards: Few<Bound> = shunned.iter().map(|&formula| self.bounds.bound(formulas, formula)).collect();
        // What is shunned only together with the mark is no concern of the siblings, as they have none.
        let beside = if formulas.for_child(invariant) == Formula::TRUE { &[] } else { &hazards[..] };
        let way = self.way_down(from, route, &hazards)?;
        let mut child = route.end;
        if !way.is_empty() {
            let onward = formulas.and([need, invariant]);
            let formula = formulas.for_child(onward);
            for &sort in way.iter().rev() {
                let goal = Goal { sort, formula };
                if !self.is_proved(goal) {
                    let children = self.children_around(sort, child, beside)?;
                    // A goal that has been asked for has a task of its own, which would prove it a second time.
                    (self.spend(1) && self.table(formula).asked.insert(sort)).then_some(())?;
                    self.record(
                        goal,
                        Proof { children, refers: self.grammar.sorts[sort].must_refer, ..Proof::default() },
                    );
                }
                child = goal;
            }
        }
        self.children_around(from, child, beside)
    }

    /// The sorts strictly between `from` and the end of the route on a shortest way, none of them a hazard.
    fn way_down(&self, from: SortId, route: &Route, hazards: &[Bound]) -> Option<Few<SortId>> {
        let (distances, model) = (&route.distances, |sort: SortId| &self.grammar.sorts[sort].model);
        let (mut way, mut at) = (Few::new(), from);
        while !model(at).allows(route.end.sort) {
            let nearer = match distances.of(at) {
                // It may be the end's own sort, or one that the way cannot go through.
                0 | u8::MAX => model(at).sorts().map(|child| distances.of(child)).min().filter(|&it| it < u8::MAX)?,
                distance => distance - 1,
            };
            at = model(at).find(&|child| distances.of(child) == nearer && self.is_clear(child, hazards))?;
            way.push(at);
        }
        Some(way)
    }

    /// A run of children for `parent` with `child` in it, and else only smallest instances that have no hazard.
    fn children_around(&self, parent: SortId, child: Goal, hazards: &[Bound]) -> Option<Vec<Goal>> {
        let (mut children, mut is_clear) = (Vec::with_capacity(4), true);
        self.grammar.sorts[parent].model.match_with(child.sort, LARGEST_SIBLING, &mut |sibling| {
            is_clear &= sibling.is_none_or(|sort| hazards.is_empty() || self.is_all_clear(sort, hazards));
            children.push(sibling.map_or(child, |sort| Goal { sort, formula: Formula::TRUE }));
        })?;
        is_clear.then_some(children)
    }

    fn is_clear(&self, sort: SortId, hazards: &[Bound]) -> bool {
        hazards.iter().all(|&hazard| !self.bounds[hazard].contains(sort))
    }

    /// Whether no node in the sort's smallest instance is a hazard.
    fn is_all_clear(&self, sort: SortId, hazards: &[Bound]) -> bool {
        let mut is_clear = self.is_clear(sort, hazards);
        let model = &self.grammar.sorts[sort].model;
        model.visit_smallest(1, &mut |child| is_clear = is_clear && self.is_all_clear(child, hazards));
        is_clear
    }
}
