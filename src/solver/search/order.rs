//! Chooses children where their order or number matters: a shortest path through the product of two automata.
//!
//! One is the [content model's](super::automaton), and says which sorts may come next. The other is that of the
//! [phases](super::phases), and says what the next child must satisfy. An edge is a child that suits both. For
//! `meta (title, author, author?)` and the need `author[3]`, every path ends with the promise still open, so the
//! attempt fails.
//!
//! A goal that nobody has asked for is taken to be provable, at a cost above that of any proved one. So a goal is only
//! asked for if it lies on a path to the end, and a hopeless row fails without asking for any.
//!
//! A position is passed over if one that was reached sooner *dominates* it: the model is in the same state, and the
//! phase has promised no more and knows no less. So no child is tried that only takes on duties.

use super::attempt::Attempt;
use super::phases::{PhaseId, Transition};
use super::pick::{Candidates, Route};
use super::ways::{Child, Cost, Position, WayId, Ways};
use super::{Goal, Search};
use crate::solver::model::{Model, add_sizes};
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What the search for one row of children keeps track of. It is emptied for the next, which spares allocations.
#[derive(Default)]
pub struct Row {
    /// The children of rows that were blocked, by where those start. These are kept, as many are proved as planned.
    plans: FxHashMap<Position, Vec<Goal>>,
    ways: Ways,
    /// For each phase, the text, comments and instructions that lead out of it.
    leaves: FxHashMap<PhaseId, Range<usize>>,
    /// What those are ranges of.
    leaf_edges: Vec<(SortId, PhaseId, Child)>,
    edges: Vec<(Position, Option<Child>)>,
}

impl<'g> Search<'g> {
    /// Children that match `model` and keep the promises of the phase `start`, by Dijkstra's algorithm.
    pub(super) fn arrange(
        &mut self,
        formulas: &mut Formulas,
        model: &'g Model,
        start: PhaseId,
        guide: Option<&Route>,
    ) -> Attempt<Vec<Goal>> {
        let start = Position { state: self.automaton.start(model), phase: start, is_after_text: false };
        let mut row = self.row.take().unwrap_or_default();
        let is_proved = |&goal: &Goal| goal.formula == Formula::TRUE || self.is_proved(goal);
        let attempt = match row.plans.remove(&start).filter(|plan| plan.iter().all(is_proved)) {
            Some(children) => Attempt::Proved(children),
            None => match self.shortest_row(formulas, model, start, guide, &mut row).map(|way| row.ways.retrace(way)) {
                Some((children, None)) => Attempt::Proved(children),
                Some((plan, Some(wanted))) => {
                    row.plans.insert(start, plan);
                    Attempt::Blocked(wanted)
                }
                None => Attempt::Failed,
            },
        };
        row.ways.clear();
        row.leaves.clear();
        row.leaf_edges.clear();
        row.edges.clear();
        self.row = Some(row);
        attempt
    }

    fn shortest_row(
        &mut self,
        formulas: &mut Formulas,
        model: &'g Model,
        start: Position,
        guide: Option<&Route>,
        Row { ways, leaves, leaf_edges, edges, .. }: &mut Row,
    ) -> Option<WayId> {
        ways.offer(start, Cost::default(), None);
        while let Some((way, here, cost)) = ways.cheapest() {
            if ways.is_dominated(&self.phases, here) {
                continue;
            } else if self.automaton.may_end(here.state) && self.phases.may_end(here.phase) {
                return Some(way);
            }
            ways.visit(here);
            self.add_element_edges(formulas, here, ways, guide, edges);
            // These may stand anywhere, so the model stays where it is. After a move that takes no child they are not
            // tried again, as they could have come before it.
            let own = match ways.ends_without_child(way) {
                true => 0..0,
                false => leaves
                    .entry(here.phase)
                    .or_insert_with(|| self.add_leaf_edges(formulas, model, here.phase, leaf_edges))
                    .clone(),
            };
            for &(leaf, phase, child) in &leaf_edges[own] {
                // Only a comment or an instruction is of use without changing the phase, to part two texts.
                let is_of_use = if here.is_after_text { leaf != SortId::TEXT } else { phase != here.phase };
                if is_of_use {
                    edges.push((Position { phase, is_after_text: leaf == SortId::TEXT, ..here }, Some(child)));
                }
            }
            if self.fuel == 0 {
                break;
            }
            for (there, child) in edges.drain(..) {
                let cost = match child {
                    None => cost,
                    Some(Child::Proved(goal)) => Cost { size: add_sizes(cost.size, self.measure(goal).0), ..cost },
                    Some(Child::Unasked(wanted, wanting)) => Cost {
                        wanting: cost.wanting + wanting,
                        unasked: cost.unasked + 1,
                        distance: cost.distance + u32::from(wanted.distance),
                        size: add_sizes(cost.size, self.grammar.sorts[wanted.goal.sort].size),
                    },
                };
                ways.offer(there, cost, Some((way, child)));
            }
        }
        None
    }

    /// Adds the elements that can come next, and the moves that take no child, each with the position after it.
    fn add_element_edges(
        &mut self,
        formulas: &mut Formulas,
        here: Position,
        ways: &Ways,
        guide: Option<&Route>,
        edges: &mut Vec<(Position, Option<Child>)>,
    ) {
        let (moves, transitions) = (self.automaton.moves(here.state), self.transitions(formulas, here.phase));
        if self.automaton.is_full() {
            self.fuel = 0;
        }
        for step in moves.iter() {
            let Some(model) = step.child else {
                edges.push((Position { state: step.to, ..here }, None));
                continue;
            };
            if !self.spend(1 + transitions.all.len() as u64 / 2) {
                break;
            }
            // Most items of a long sequence suit no transition, or only one that leaves the phase alone.
            let useful = if step.is_idle && !here.is_after_text { transitions.changing } else { transitions.any };
            if !model.allows_any(&self.bounds[useful]) {
                continue;
            }
            for &transition in &transitions.all {
                let there = Position { state: step.to, phase: transition.to, is_after_text: false };
                // An idle child that leaves the phase alone is never needed. With those, every subset of an
                // interleave's optional items would be a position of its own.
                let is_idle = step.is_idle && there.phase == here.phase && !here.is_after_text;
                if is_idle
                    || !model.allows_any(&self.bounds[transition.sorts])
                    || ways.is_dominated(&self.phases, there)
                {
                    continue;
                }
                // A name leaves one sort, which spares a look at each member of a long choice.
                let members = match &transition.only {
                    Some(only) if !only.is_element() => continue,
                    Some(only) => std::slice::from_ref(only),
                    None => model.elements(),
                };
                if let Some(child) = self.child(formulas, Candidates { model, members, routes: &[] }, transition, guide)
                {
                    edges.push((there, Some(child)));
                }
            }
        }
    }

    /// Adds the text, comments and instructions that lead out of a phase, and says where.
    fn add_leaf_edges(
        &mut self,
        formulas: &mut Formulas,
        model: &Model,
        phase: PhaseId,
        edges: &mut Vec<(SortId, PhaseId, Child)>,
    ) -> Range<usize> {
        let (transitions, start) = (self.transitions(formulas, phase), edges.len());
        for leaf in SortId::LEAVES.into_iter().filter(|leaf| model.allows(*leaf)) {
            for &transition in transitions.all.iter().filter(|it| it.to != phase || leaf != SortId::TEXT) {
                if self.bounds[transition.sorts].contains(leaf)
                    && let Some(child) =
                        self.child(formulas, Candidates { model, members: &[leaf], routes: &[] }, transition, None)
                {
                    edges.push((leaf, transition.to, child));
                }
            }
        }
        start..edges.len()
    }

    /// The best of the candidates to take a transition with, unless all have failed.
    fn child(
        &mut self,
        formulas: &Formulas,
        candidates: Candidates,
        transition: Transition,
        guide: Option<&Route>,
    ) -> Option<Child> {
        match self.pick(formulas, candidates, transition.formula, guide, 1) {
            Attempt::Proved(goal) => Some(Child::Proved(goal)),
            Attempt::Blocked(wanted) => Some(Child::Unasked(wanted, transition.wanting as u32)),
            Attempt::Failed => None,
        }
    }
}
