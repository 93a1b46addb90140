//! The core: what an expression means, with the place in the text of every part.
//!
//! Every kind of expression but [`ExprKind::Opaque`] has an exact translation into the solver's formulas.

mod opaque;
mod overlap;
mod path;
mod term;
mod walk;

pub use opaque::{Number, Opaque, Operation, opaque_parts};
pub use overlap::{Leg, Move, Overlap, Route};
pub use path::{Path, Predicate, Start, Step, Test};

use super::{Comparator, Version};
use std::ops::Range;
use std::sync::Arc;

/// An expression.
#[derive(Debug, Clone)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Where it is, as byte offsets into the query's text.
    pub range: Range<usize>,
    pub(super) result: Type,
}

/// The kinds of expression.
#[derive(Debug, Clone)]
pub enum ExprKind {
    /// `true()` or `false()`.
    Constant(bool),
    /// `a or b`.
    Or(Vec<Expr>),
    /// `a and b`.
    And(Vec<Expr>),
    /// `not(a)`, or `empty(a)` of nodes.
    Not(Box<Expr>),
    /// `boolean(a)`, or `exists(a)` of nodes.
    Truth(Box<Expr>),
    /// `(a)`. It means no more than `a`, but a cut must know where the brackets are.
    Group(Box<Expr>),
    /// `if (a) then b else c`.
    If(Box<[Expr; 3]>),
    /// A location path, or a filter of nodes with the steps after it.
    Path(Path),
    /// `a | b`.
    Union(Vec<Expr>),
    /// `a, b` of nodes, or `()`. Unlike a union, it keeps order and repetition.
    Sequence(Vec<Expr>),
    /// `a intersect b`, for which there is an [`Overlap`].
    Intersect(Vec<Expr>),
    /// `a except b`, for which there is an [`Overlap`].
    Except(Vec<Expr>),
    /// The nodes that the second selects from each node of the first: `a/(b)`, `a ! b` or `for $x in a return $x/b`.
    Each(Box<[Expr; 2]>, Join),
    /// The second is true at some node of the first: `some $x in a satisfies $x/b`.
    Some(Box<[Expr; 2]>),
    /// `let $x := a return b`, where every `$x` in `b` has become an [`ExprKind::Alias`].
    Let(Box<[Expr; 2]>),
    /// The value of an expression that is written elsewhere, and would give the same here.
    Alias(Arc<Expr>),
    /// Nodes compared with constants.
    Comparison(Box<Comparison>),
    /// `name()` or `local-name()` compared with literals.
    Named(Box<NameComparison>),
    /// `count(a) > 2`.
    Count(Box<Expr>, Threshold),
    /// `position() > 2`, or the `2` of `[2]`.
    Position(Threshold),
    /// `position() = last()`, or the `last()` of `[last()]`.
    Last,
    /// Anything else.
    Opaque(Opaque),
}

/// How the results for each item are put together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Join {
    /// As `/` does: nodes in document order, each once.
    Sorted,
    /// As `!` and `for` do: one after another.
    InTurn,
}

/// Nodes compared with constants. It holds when some one of the nodes passes with some one of the constants.
#[derive(Debug, Clone)]
pub struct Comparison {
    /// The nodes.
    pub nodes: Expr,
    /// The operator, turned so that the nodes are on its left.
    pub operator: Comparator,
    /// Whether it is written `eq`, `ne` and so on, which gives nothing for no node and an error for two.
    pub takes_one: bool,
    /// The constants, each with its place.
    pub constants: Vec<(Constant, Range<usize>)>,
    /// Whether it compares attributes with strings for equality. Otherwise the test of each node is opaque.
    pub is_decided: bool,
    /// The rules for comparing.
    pub version: Version,
}

/// A literal.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Constant {
    String(String),
    Number(Number),
}

/// The name of at most one node, compared with literals. Where there is no node, or it has no name, the name is empty.
#[derive(Debug, Clone)]
pub struct NameComparison {
    /// The node.
    pub node: Expr,
    /// Whether the prefix is left out.
    pub is_local: bool,
    /// Whether the name must equal one of the literals, or else differ from one.
    pub is_equal: bool,
    /// The literals, each with its place.
    pub literals: Vec<(String, Range<usize>)>,
}

/// A test of a whole number against a constant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Threshold {
    /// The operator, with the constant on its right.
    pub operator: Comparator,
    /// The constant.
    pub bound: f64,
}

/// What the items of a value are. After XPath 1.0 there may be none of them, or several.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants are XPath's types")]
pub enum Type {
    Nodes,
    Boolean,
    Number,
    String,
    /// Anything but numbers.
    Other,
    /// Anything.
    Unknown,
}

impl Type {
    /// Whether a predicate of this type may stand for a position.
    pub fn may_be_number(self) -> bool {
        matches!(self, Self::Number | Self::Unknown)
    }
}

impl Comparison {
    /// The comparison that `expr` is, if it is one.
    pub fn of(expr: &Expr) -> Option<&Self> {
        if let ExprKind::Comparison(comparison) = &expr.kind { Some(comparison) } else { None }
    }

    /// The literal, if this is a test for equality or inequality with just one string.
    pub fn literal(&self) -> Option<&str> {
        match &self.constants[..] {
            [(Constant::String(text), _)] if self.operator.is_equality() => Some(text),
            _ => None,
        }
    }
}

impl Threshold {
    /// Whether a number passes.
    pub fn holds(self, number: usize) -> bool {
        self.operator.holds(number as f64, self.bound)
    }

    /// The least number from which on all numbers fare alike.
    pub fn saturation(self) -> usize {
        match self.operator {
            Comparator::Less | Comparator::GreaterOrEqual => self.bound.ceil() as usize,
            _ => (self.bound.floor() as usize).saturating_add(1),
        }
    }
}
