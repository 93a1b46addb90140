//! Where each expression can run: a least fixpoint over the program.
//!
//! Values pass between units through *slots*: the context of a named template, a parameter, a global variable, a
//! function's result. Every slot starts empty. Running a unit reads some slots and adds to others, and a unit runs
//! again when a slot that it has read grows.
//!
//! Say the templates for `part` and for `chapter` both call `head`, which selects `date`. Running the two puts
//! `part` and `chapter` in the context of `head`, and running that finds that neither has a `date`.
//!
//! A mode's slot says only which trees the mode is applied to. A template's context is all that its pattern matches
//! in those trees, since a stylesheet that imports this one may apply the mode to more.

mod calls;
mod evaluate;
mod paths;
mod run;

use super::module::{Mode, Target};
use super::places::Places;
use super::value::Value;
use super::{Program, SiteId};
use crate::solver::Budget;
use crate::source::Skip;
use crate::xpath::syntax::Name;
use crate::xpath::{Axis, Step};
use run::Run;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A place where values pass from one unit to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Slot<'p> {
    /// The context items of a target or, of a mode, their trees.
    Focus(&'p Target),
    /// The trees that any mode is applied to.
    Applied,
    Argument(&'p Target, &'p Name),
    /// An argument of any mode.
    AnyArgument(&'p Name),
    Tunnel(&'p Name),
    /// An argument of a function.
    Position(&'p Target, usize),
    /// Not empty if a function is called in ways that cannot be followed.
    Escaped(&'p Target),
    Result(&'p Target),
    Global(&'p Name),
    /// The trees that a key, or without a name any key, is used in; and the nodes that a key matches.
    KeyTrees(Option<&'p str>),
    Keyed(&'p str),
}

static ANY_MODE: Target = Target::Mode(Mode::Any);

/// A program's slots under one schema.
pub struct Flow<'p> {
    pub program: &'p Program<'p>,
    pub places: &'p Places,
    slots: FxHashMap<Slot<'p>, Value>,
}

/// What was seen of one site.
#[derive(Default)]
pub struct Observation<'p> {
    /// Its context items.
    pub focus: Value,
    /// What it yields or matches.
    pub value: Value,
    pub dead_ends: Vec<DeadEnd<'p>>,
    /// The parts that may be true or select something, each with whether that can be so in a source document.
    pub live: Vec<(Range<usize>, bool)>,
    /// Why some path in it could not be followed.
    pub skip: Option<Skip>,
}

/// The place at which a path has no nodes of the source left.
pub struct DeadEnd<'p> {
    /// The path, or the literal.
    pub part: Range<usize>,
    /// The node test, or the literal.
    pub at: Range<usize>,
    /// What had been reached.
    pub from: Value,
    pub obstacle: Obstacle<'p>,
}

/// What no node gets past.
pub enum Obstacle<'p> {
    /// A step, with the axis that it has together with a `//` before it.
    Step(&'p Step, Axis),
    /// A value that the attributes never have.
    Value(&'p str),
    /// A class token that the elements do not have.
    Class(&'p str),
    /// A name that `name()` never gives.
    Name(&'p str),
}

impl<'p> Flow<'p> {
    /// Runs the program until no slot grows. The result is worthless if the budget was cancelled.
    pub fn settle(program: &'p Program<'p>, places: &'p Places, budget: &Budget) -> Self {
        let mut flow = Self { program, places, slots: FxHashMap::default() };
        let mut readers: FxHashMap<Slot, Vec<usize>> = FxHashMap::default();
        let mut is_due = vec![true; program.units.len()];
        while is_due.contains(&true) && !budget.is_cancelled() {
            for unit in 0..is_due.len() {
                if !std::mem::take(&mut is_due[unit]) {
                    continue;
                }
                let Run { reads, writes, .. } = Run::of(&flow, unit, false);
                for slot in reads {
                    let known = readers.entry(slot).or_default();
                    if let Err(at) = known.binary_search(&unit) {
                        known.insert(at, unit);
                    }
                }
                for (slot, value) in writes {
                    if flow.slots.entry(slot).or_default().add(&value) {
                        readers.get(&slot).into_iter().flatten().for_each(|&reader| is_due[reader] = true);
                    }
                }
            }
        }
        flow
    }

    /// What happens at the sites of a unit. Those that it never gets to are left out.
    pub fn observe(&self, unit: usize) -> Vec<(SiteId, Observation<'p>)> {
        Run::of(self, unit, true).observations.unwrap_or_default()
    }
}
