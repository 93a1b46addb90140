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
mod fixpoint;
mod paths;
mod run;

pub use fixpoint::Fixpoint;

use super::module::{Mode, Symbol, Target};
use super::places::Places;
use super::value::Value;
use super::{Program, SiteId};
use crate::source::Skip;
use crate::xpath::{Axis, Step};
use fixpoint::Slots;
use run::Run;
use std::ops::Range;

/// A place where values pass from one unit to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    /// The context items of a target or, of a mode, their trees.
    Focus(Target),
    /// The trees that any mode is applied to.
    Applied,
    Argument(Target, Symbol),
    /// An argument of any mode.
    AnyArgument(Symbol),
    Tunnel(Symbol),
    /// An argument of a function.
    Position(Target, usize),
    /// Not empty if a function is called in ways that cannot be followed.
    Escaped(Target),
    Result(Target),
    Global(Symbol),
    /// The trees that a key, or without a name any key, is used in; and the nodes that a key matches.
    KeyTrees(Option<Symbol>),
    Keyed(Symbol),
}

const ANY_MODE: Target = Target::Mode(Mode::Any);

/// A program with its slots under one schema.
pub struct Flow<'p> {
    pub program: &'p Program<'p>,
    pub places: &'p Places,
    slots: &'p Slots,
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
    /// What happens at the sites of a unit, and the slots which that depends on. Sites that it never gets to are left out.
    pub fn observe(&self, unit: usize) -> (Vec<(SiteId, Observation<'p>)>, Vec<Slot>) {
        let run = Run::of(self, unit, true);
        (run.observations.unwrap_or_default(), run.reads)
    }
}
