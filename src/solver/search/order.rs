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

use super::attempt::{Attempt, Few, Wanted};
use super::automaton::State;
use super::phases::{PhaseId, Phases, Transition};
use super::pick::Route;
use super::{Goal, Search};
use crate::solver::Formulas;
use crate::solver::model::{Model, add_sizes};
use crate::solver::sort::SortId;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// A place between two children.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Position {
    state: State,
    phase: PhaseId,
    /// Two texts in a row would be one node.
    is_after_text: bool,
}

/// The length of a path. The fields count in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// The outside literals that unasked children lack. With all that it can use, a goal is proved by a straight
    /// descent; with less it may take a walk through the whole graph to fail.
    wanting: usize,
    unasked: u32,
    distance: u32,
    size: u64,
}

#[derive(Clone, Copy)]
enum Child {
    Proved(Goal),
    /// With how many outside literals it lacks.
    Unasked(Wanted, usize),
}

/// The best way to each position that has been found: its cost, and its last edge.
type Ways = FxHashMap<Position, (Cost, Option<(Position, Option<Child>)>)>;

/// The positions that have been gone on from, by the state of the model.
#[derive(Default)]
struct Visited(FxHashMap<State, Few<Position>>);

/// What the search for one row of children keeps track of. It is emptied for the next, which spares allocations.
#[derive(Default)]
pub struct Row {
    ways: Ways,
    frontier: BinaryHeap<Reverse<(Cost, Position)>>,
    visited: Visited,
    /// For each phase, the text, comments and instructions that lead out of it.
    leaves: FxHashMap<PhaseId, Range<usize>>,
    /// What those are ranges of.
    leaf_edges: Vec<(SortId, PhaseId, Child)>,
    edges: Vec<(Position, Option<Child>)>,
}

impl Visited {
    fn dominate(&self, phases: &Phases, other: Position) -> bool {
        let dominates =
            |it: &Position| it.is_after_text <= other.is_after_text && phases.dominates(it.phase, other.phase);
        self.0.get(&other.state).is_some_and(|positions| positions.iter().any(dominates))
    }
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
        let mut row = std::mem::take(&mut self.row);
        let attempt = self.shortest_row(formulas, model, start, guide, &mut row);
        row.ways.clear();
        row.frontier.clear();
        row.visited.0.clear();
        row.leaves.clear();
        row.leaf_edges.clear();
        row.edges.clear();
        self.row = row;
        attempt
    }

    fn shortest_row(
        &mut self,
        formulas: &mut Formulas,
        model: &'g Model,
        start: Position,
        guide: Option<&Route>,
        Row { ways, frontier, visited, leaves, leaf_edges, edges }: &mut Row,
    ) -> Attempt<Vec<Goal>> {
        ways.insert(start, (Cost::default(), None));
        frontier.push(Reverse((Cost::default(), start)));
        // A move that takes no child costs nothing, so its end is next without a turn in the heap.
        let mut next = None;
        while let Some((cost, here)) = next.take().or_else(|| frontier.pop().map(|it| it.0)) {
            if visited.dominate(&self.phases, here) {
                continue;
            } else if self.automaton.may_end(here.state) && self.phases.may_end(here.phase) {
                return retrace(ways, here);
            }
            visited.0.entry(here.state).or_default().push(here);
            self.add_element_edges(formulas, here, visited, guide, edges);
            // These may stand anywhere, so the model stays where it is.
            let own = leaves
                .entry(here.phase)
                .or_insert_with(|| self.add_leaf_edges(formulas, model, here.phase, leaf_edges));
            for &(leaf, phase, child) in &leaf_edges[own.clone()] {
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
                if ways.get(&there).is_none_or(|&(known, _)| cost < known) {
                    ways.insert(there, (cost, Some((here, child))));
                    if child.is_none() && next.is_none() {
                        next = Some((cost, there));
                    } else {
                        frontier.push(Reverse((cost, there)));
                    }
                }
            }
        }
        Attempt::Failed
    }

    /// Adds the elements that can come next, and the moves that take no child, each with the position after it.
    fn add_element_edges(
        &mut self,
        formulas: &mut Formulas,
        here: Position,
        visited: &Visited,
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
            if !self.spend(1 + transitions.len() as u64 / 2) {
                break;
            }
            for &transition in transitions.iter() {
                let there = Position { state: step.to, phase: transition.to, is_after_text: false };
                // An idle child that leaves the phase alone is never needed. With those, every subset of an
                // interleave's optional items would be a position of its own.
                let is_idle = step.is_idle && there.phase == here.phase && !here.is_after_text;
                if is_idle || !model.allows_any(&self.bounds[transition.sorts]) || visited.dominate(&self.phases, there)
                {
                    continue;
                }
                // A name leaves one sort, which spares a look at each member of a long choice.
                let members = if transition.only.is_some() { transition.only.as_slice() } else { &model.members[..] };
                let elements = members.iter().copied().filter(|sort| sort.is_element());
                if let Some(child) = self.child(formulas, elements, transition, guide) {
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
            for &transition in transitions.iter().filter(|it| it.to != phase || leaf != SortId::TEXT) {
                if self.bounds[transition.sorts].contains(leaf)
                    && let Some(child) = self.child(formulas, std::iter::once(leaf), transition, None)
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
        candidates: impl Iterator<Item = SortId>,
        transition: Transition,
        guide: Option<&Route>,
    ) -> Option<Child> {
        match self.pick(formulas, candidates, transition.formula, guide, 1) {
            Attempt::Proved(goal) => Some(Child::Proved(goal)),
            Attempt::Blocked(wanted) => Some(Child::Unasked(wanted, transition.wanting)),
            Attempt::Failed => None,
        }
    }
}

/// The children on the way to `end`, or the first of them that is still to be asked for.
fn retrace(ways: &Ways, end: Position) -> Attempt<Vec<Goal>> {
    let (mut children, mut unasked, mut at) = (Vec::new(), None, end);
    while let Some((before, child)) = ways[&at].1 {
        match child {
            None => {}
            Some(Child::Proved(goal)) => children.push(goal),
            Some(Child::Unasked(wanted, _)) => unasked = Some(wanted),
        }
        at = before;
    }
    children.reverse();
    unasked.map_or(Attempt::Proved(children), Attempt::Blocked)
}
