//! Chooses children where their order or number matters: a shortest path through the product of two automata.
//!
//! One is the [content model's](super::automaton), and says which sorts may come next. The other is that of the
//! [phases](super::phases), and says what the next child must satisfy. An edge is a child that suits both. For
//! `meta (title, author, author?)` and the need `author[3]`, every path ends with the promise still open, so the
//! attempt fails.
//!
//! A goal that nobody has asked for is taken to be provable, at a cost above that of any proved one. So a goal is only
//! asked for if it lies on a path to the end, and a hopeless row fails without asking for any.

use super::attempt::{Attempt, Wanted};
use super::automaton::State;
use super::phases::PhaseId;
use super::pick::Route;
use super::{Goal, Search};
use crate::solver::Formulas;
use crate::solver::model::{Model, add_sizes};
use crate::solver::sort::SortId;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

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
    unasked: u32,
    distance: u32,
    size: u64,
}

#[derive(Clone, Copy)]
enum Child {
    Proved(Goal),
    Unasked(Wanted),
}

/// The best way to each position that has been found: its cost, and its last edge.
type Ways = FxHashMap<Position, (Cost, Option<(Position, Child)>)>;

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
        let leaves: Vec<SortId> = model.sorts().filter(|sort| !sort.is_element()).collect();
        let mut ways = Ways::from_iter([(start, (Cost::default(), None))]);
        let mut frontier = BinaryHeap::from([Reverse((Cost::default(), start))]);
        while let Some(Reverse((cost, here))) = frontier.pop() {
            if ways[&here].0 < cost {
                continue;
            } else if self.automaton.may_end(here.state) && self.phases.may_end(here.phase) {
                return retrace(&ways, here);
            }
            let edges = self.edges(formulas, here, &leaves, guide);
            if self.fuel == 0 {
                break;
            }
            for (there, child) in edges {
                let cost = match child {
                    Child::Proved(goal) => Cost { size: add_sizes(cost.size, self.measure(goal).0), ..cost },
                    Child::Unasked(wanted) => Cost {
                        unasked: cost.unasked + 1,
                        distance: cost.distance + u32::from(wanted.distance),
                        size: add_sizes(cost.size, self.grammar.sorts[wanted.goal.sort].size),
                    },
                };
                if ways.get(&there).is_none_or(|&(known, _)| cost < known) {
                    ways.insert(there, (cost, Some((here, child))));
                    frontier.push(Reverse((cost, there)));
                }
            }
        }
        Attempt::Failed
    }

    /// The children that can come next, each with the position after it.
    fn edges(
        &mut self,
        formulas: &mut Formulas,
        here: Position,
        leaves: &[SortId],
        guide: Option<&Route>,
    ) -> Vec<(Position, Child)> {
        let (moves, transitions) = (self.automaton.moves(here.state), self.transitions(formulas, here.phase));
        let mut edges = Vec::new();
        if !self.spend((transitions.len() * (moves.len() + 1)) as u64) {
            return edges;
        }
        for transition in transitions.iter() {
            let phase = transition.to;
            let mut add = |candidates: &mut dyn Iterator<Item = SortId>, there: Position| {
                // A child that changes nothing is never needed, and its goal is not worth asking for.
                if there.state == here.state && phase == here.phase && (there.is_after_text || !here.is_after_text) {
                    return;
                }
                match self.pick(formulas, candidates, transition.formula, guide, 1) {
                    Attempt::Proved(goal) => edges.push((there, Child::Proved(goal))),
                    Attempt::Blocked(wanted) => edges.push((there, Child::Unasked(wanted))),
                    Attempt::Failed => {}
                }
            };
            // Otherwise every subset of an interleave's optional items would be a position of its own.
            for step in moves.iter().filter(|step| !step.is_idle || phase != here.phase || here.is_after_text) {
                let mut elements = step.child.sorts().filter(|sort| sort.is_element());
                add(&mut elements, Position { state: step.to, phase, is_after_text: false });
            }
            // These may stand anywhere, so the model stays where it is.
            for &leaf in leaves.iter().filter(|&&leaf| leaf != SortId::TEXT || !here.is_after_text) {
                add(&mut std::iter::once(leaf), Position { phase, is_after_text: leaf == SortId::TEXT, ..here });
            }
        }
        edges
    }
}

/// The children on the way to `end`, or the first of them that is still to be asked for.
fn retrace(ways: &Ways, end: Position) -> Attempt<Vec<Goal>> {
    let (mut children, mut unasked, mut at) = (Vec::new(), None, end);
    while let Some((before, child)) = ways[&at].1 {
        match child {
            Child::Proved(goal) => children.push(goal),
            Child::Unasked(wanted) => unasked = Some(wanted),
        }
        at = before;
    }
    children.reverse();
    unasked.map_or(Attempt::Proved(children), Attempt::Blocked)
}
