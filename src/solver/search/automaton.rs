//! Content models as automata over elements, built as far as they are used, by Antimirov's partial derivatives.
//!
//! A state is what is left to match. For `(a, b{1,2})` the first child is an `a`, which leaves "`b{1,2}`". That moves on
//! `b` to "`b{1,2}` after one round", which may end, or move on `b` once more. A counter is a number in the state,
//! and an interleave is a state for each of its items, so neither is ever unrolled.

use super::attempt::Few;
use crate::schema::Occurrence;
use crate::solver::model::{Model, Shape};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A larger bound is taken for none, which allows more. No query counts that far.
const LARGEST_BOUND: u32 = 64;
/// A shuffle of n parts has n moves, each to a state of n parts. From this many on, they count as wide.
const WIDE: usize = 64;
/// How many parts all wide shuffles may have.
const MOST_WIDE_PARTS: usize = 8 << 20;
/// Room for the states of a usual question.
const ROOM: usize = 56;

/// What is left to match.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(u32);

impl State {
    /// Nothing is. This state is made first.
    const NOTHING: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One child out of the members of a [`Shape::One`], or none.
#[derive(Clone, Copy)]
pub struct Move<'g> {
    /// `None` is a move past optional items or into a group, which takes no child.
    pub child: Option<&'g Model>,
    pub to: State,
    /// Whether it only uses up an optional item, so that all it allows was allowed before.
    pub is_idle: bool,
}

#[derive(Clone)]
enum Rest<'g> {
    Nothing,
    /// More rounds of a model, after so many; then the other state.
    Rounds(&'g Model, u32, State),
    /// These states shuffled into one another; then the other state.
    Shuffle(Vec<State>, State),
}

/// A [`Rest`] with its model known by address.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Nothing,
    Rounds(*const Model, u32, State),
    Shuffle(Vec<State>, State),
}

struct Entry<'g> {
    rest: Rest<'g>,
    may_end: bool,
    moves: Option<Rc<[Move<'g>]>>,
}

/// The states of all the models of one grammar.
#[derive(Default)]
pub struct Automaton<'g> {
    entries: Vec<Entry<'g>>,
    states: FxHashMap<Key, State>,
    wide_parts: usize,
}

impl<'g> Automaton<'g> {
    /// The state before the first child.
    pub fn start(&mut self, model: &'g Model) -> State {
        if self.entries.is_empty() {
            self.entries.reserve(ROOM);
            self.states.reserve(ROOM);
            self.state(Rest::Nothing);
        }
        self.state(Rest::Rounds(model, 0, State::NOTHING))
    }

    /// Whether the children may end here.
    pub fn may_end(&self, state: State) -> bool {
        self.entries[state.0 as usize].may_end
    }

    /// Whether moves have been left out for want of memory, so that nothing may be concluded from them.
    pub fn is_full(&self) -> bool {
        self.wide_parts > MOST_WIDE_PARTS
    }

    /// The moves from a state. Skipping an optional item is a move of its own, so a sequence of n has n and not n².
    pub fn moves(&mut self, state: State) -> Rc<[Move<'g>]> {
        if let Some(known) = &self.entries[state.0 as usize].moves {
            return known.clone();
        }
        let mut moves = Few::new();
        let skipped_to = match self.entries[state.0 as usize].rest.clone() {
            Rest::Nothing => None,
            Rest::Rounds(model, done, next) => {
                self.enter(model, done, next, &mut moves);
                let skipped_to = is_satisfied(model, done).then_some(next);
                moves.iter_mut().for_each(|it| it.is_idle |= skipped_to == Some(it.to) || it.to == state);
                skipped_to
            }
            Rest::Shuffle(parts, next) => {
                self.shuffle(&parts, next, &mut moves);
                parts.iter().all(|&part| self.may_end(part)).then_some(next)
            }
        };
        moves.extend(skipped_to.map(|to| Move { child: None, to, is_idle: false }));
        self.entries[state.0 as usize].moves.insert(moves[..].into()).clone()
    }

    /// The moves that take a child, after any number that take none.
    fn children(&mut self, state: State) -> Vec<Move<'g>> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![state], FxHashSet::from_iter([state]));
        while let Some(state) = pending.pop() {
            for &step in self.moves(state).iter() {
                if step.child.is_some() {
                    found.push(step);
                } else if seen.insert(step.to) {
                    pending.push(step.to);
                }
            }
        }
        found
    }

    fn state(&mut self, rest: Rest<'g>) -> State {
        let (key, may_end) = match &rest {
            Rest::Nothing => (Key::Nothing, true),
            Rest::Rounds(model, done, next) => {
                (Key::Rounds(*model, *done, *next), is_satisfied(model, *done) && self.may_end(*next))
            }
            Rest::Shuffle(parts, next) => {
                (Key::Shuffle(parts.clone(), *next), parts.iter().chain([next]).all(|&it| self.may_end(it)))
            }
        };
        *self.states.entry(key).or_insert_with(|| {
            self.entries.push(Entry { rest, may_end, moves: None });
            State(self.entries.len() as u32 - 1)
        })
    }

    /// The moves that start another round of `model`, which has had `done` rounds and is followed by `next`.
    fn enter(&mut self, model: &'g Model, done: u32, next: State, moves: &mut Few<Move<'g>>) {
        let Occurrence { min, max } = bounds(model);
        let after = match max {
            Some(max) if done + 1 == max => next,
            Some(_) => self.state(Rest::Rounds(model, done + 1, next)),
            // With no upper bound, rounds beyond the lower one need not be counted.
            None => self.state(Rest::Rounds(model, min.min(done + 1), next)),
        };
        match model.shape {
            Shape::One => moves.push(Move { child: Some(model), to: after, is_idle: false }),
            Shape::Choice => model.items.iter().for_each(|side| self.enter(side, 0, after, moves)),
            Shape::Interleave => {
                let parts: Vec<State> = model.items.iter().map(|item| self.start(item)).collect();
                self.shuffle(&parts, after, moves);
            }
            Shape::Sequence => {
                let to = model.items.iter().rev().fold(after, |rest, item| self.state(Rest::Rounds(item, 0, rest)));
                moves.push(Move { child: None, to, is_idle: false });
            }
        }
    }

    /// The moves of any one of `parts`, which leave the others as they are.
    fn shuffle(&mut self, parts: &[State], next: State, moves: &mut Few<Move<'g>>) {
        for (index, &part) in parts.iter().enumerate() {
            for inner in self.children(part) {
                self.wide_parts += if parts.len() >= WIDE { parts.len() } else { 0 };
                if self.is_full() {
                    return;
                }
                let mut left = parts.to_vec();
                left[index] = inner.to;
                left.retain(|&it| it != State::NOTHING);
                let to = if left.is_empty() { next } else { self.state(Rest::Shuffle(left, next)) };
                moves.push(Move { child: inner.child, to, is_idle: inner.to == State::NOTHING && self.may_end(part) });
            }
        }
    }
}

fn bounds(model: &Model) -> Occurrence {
    let Occurrence { min, max } = model.occurrence;
    Occurrence { min: min.min(LARGEST_BOUND), max: max.filter(|&max| max <= LARGEST_BOUND) }
}

/// Whether the model needs no more children after `done` rounds.
fn is_satisfied(model: &Model, done: u32) -> bool {
    model.size == 0 || done >= bounds(model).min
}
