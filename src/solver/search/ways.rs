//! The bookkeeping of Dijkstra's algorithm for a [row of children](super::order): the best way to each position.

use super::Goal;
use super::attempt::{Few, Wanted};
use super::automaton::State;
use super::phases::{PhaseId, Phases};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Room for the positions of a usual row.
const ROOM: usize = 32;

/// A place between two children.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub state: State,
    pub phase: PhaseId,
    /// Two texts in a row would be one node.
    pub is_after_text: bool,
}

/// The length of a path. The fields count in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// The outside literals that unasked children lack. With all that it can use, a goal is proved by a straight
    /// descent; with less it may take a walk through the whole graph to fail.
    pub wanting: u32,
    pub unasked: u32,
    pub distance: u32,
    pub size: u64,
}

#[derive(Clone, Copy)]
pub enum Child {
    Proved(Goal),
    /// With how many outside literals it lacks.
    Unasked(Wanted, u32),
}

/// One of the [`Ways`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct WayId(u32);

/// The way that an edge starts at, and the child that it takes.
type Edge = (WayId, Option<Child>);

struct Way {
    position: Position,
    cost: Cost,
    last: Option<Edge>,
}

/// The positions that have one state of the model.
#[derive(Default)]
struct AtState {
    reached: Few<WayId>,
    /// Those that have been gone on from.
    visited: Few<(PhaseId, bool)>,
}

pub struct Ways {
    all: Vec<Way>,
    by_state: Vec<AtState>,
    frontier: BinaryHeap<Reverse<(Cost, Position, WayId)>>,
    /// A move that takes no child costs nothing, so its end is next without a turn in the heap.
    next: Option<(Cost, Position, WayId)>,
}

impl Default for Ways {
    fn default() -> Self {
        let (all, frontier) = (Vec::with_capacity(ROOM), BinaryHeap::with_capacity(ROOM));
        Self { all, by_state: Vec::new(), frontier, next: None }
    }
}

impl Ways {
    pub fn clear(&mut self) {
        for way in self.all.drain(..) {
            let at = &mut self.by_state[way.position.state.index()];
            at.reached.clear();
            at.visited.clear();
        }
        self.frontier.clear();
        self.next = None;
    }

    /// Keeps a way to a position, unless one that is no dearer is known.
    #[inline]
    pub fn offer(&mut self, position: Position, cost: Cost, last: Option<Edge>) {
        if self.by_state.len() <= position.state.index() {
            self.by_state.resize_with(position.state.index() + 32, AtState::default);
        }
        let (reached, way) = (&mut self.by_state[position.state.index()].reached, Way { position, cost, last });
        let id = match reached.iter().copied().find(|id| self.all[id.0 as usize].position == position) {
            Some(id) if self.all[id.0 as usize].cost <= cost => return,
            Some(id) => {
                self.all[id.0 as usize] = way;
                id
            }
            None => {
                let id = WayId(self.all.len() as u32);
                reached.push(id);
                self.all.push(way);
                id
            }
        };
        if last.is_none_or(|(_, child)| child.is_none()) && self.next.is_none() {
            self.next = Some((cost, position, id));
        } else {
            self.frontier.push(Reverse((cost, position, id)));
        }
    }

    /// Takes the position to go on from.
    #[inline]
    pub fn cheapest(&mut self) -> Option<(WayId, Position, Cost)> {
        let (cost, position, id) = self.next.take().or_else(|| self.frontier.pop().map(|it| it.0))?;
        Some((id, position, cost))
    }

    /// Whether the last move of a way takes no child.
    #[inline]
    pub fn ends_without_child(&self, way: WayId) -> bool {
        matches!(self.all[way.0 as usize].last, Some((_, None)))
    }

    /// Notes that the search goes on from a position that has been reached.
    #[inline]
    pub fn visit(&mut self, position: Position) {
        self.by_state[position.state.index()].visited.push((position.phase, position.is_after_text));
    }

    /// Whether all that can follow a position can follow one that has been visited.
    #[inline]
    pub fn is_dominated(&self, phases: &Phases, position: Position) -> bool {
        let dominates = |&(phase, is_after_text): &(PhaseId, bool)| {
            is_after_text <= position.is_after_text && phases.dominates(phase, position.phase)
        };
        self.by_state.get(position.state.index()).is_some_and(|at| at.visited.iter().any(dominates))
    }

    /// The children on a way, and the first of them that is still to be asked for.
    pub fn retrace(&self, mut way: WayId) -> (Vec<Goal>, Option<Wanted>) {
        let (mut children, mut unasked) = (Vec::new(), None);
        while let Some((before, child)) = self.all[way.0 as usize].last {
            match child {
                None => {}
                Some(Child::Proved(goal)) => children.push(goal),
                Some(Child::Unasked(wanted, _)) => children.push(unasked.insert(wanted).goal),
            }
            way = before;
        }
        children.reverse();
        (children, unasked)
    }
}
