//! Paths, steps and predicates in the core.

use super::{Expr, ExprKind};
use crate::xpath::Axis;
use std::ops::Range;

/// Steps from a starting point.
#[derive(Debug, Clone)]
pub struct Path {
    /// Where the steps start.
    pub start: Start,
    /// The steps. `//` is one of its own.
    pub steps: Vec<Step>,
}

/// Where a path starts.
#[derive(Debug, Clone)]
pub enum Start {
    /// The document node.
    Root,
    /// The context node.
    Context,
    /// The nodes of an expression that pass the predicates.
    Filter(Box<Expr>, Vec<Predicate>),
}

/// One step of a path.
#[derive(Debug, Clone)]
pub struct Step {
    /// The direction.
    pub axis: Axis,
    /// The name or kind of node.
    pub test: Test,
    /// The predicates, in order.
    pub predicates: Vec<Predicate>,
    /// The step with its predicates, without the `/` before it.
    pub range: Range<usize>,
    /// The node test alone.
    pub test_range: Range<usize>,
    /// Where the `/` before the step is; or, with none, where the step starts.
    pub slash: usize,
    pub(in crate::xpath) is_opaque: bool,
}

/// `[expr]`.
#[derive(Debug, Clone)]
pub struct Predicate {
    /// What is inside the brackets.
    pub expr: Expr,
    /// The brackets and what is inside them.
    pub range: Range<usize>,
    /// Whether it may count the nodes that the predicates before it let through.
    pub positional: bool,
    /// Whether it may count them in a way that is not decided.
    pub counts_opaquely: bool,
}

/// A node test, with names in the schema's spelling. A name is that of an attribute on the attribute axis, and
/// otherwise of an element.
#[derive(Debug, Clone, PartialEq)]
pub enum Test {
    /// A name.
    Name(String),
    /// The names with a prefix or, if it is empty, with none.
    Prefix(String),
    /// `*:local`.
    Local(String),
    /// `*`.
    Any,
    /// `node()`.
    Node,
    /// `text()`.
    Text,
    /// `comment()`.
    Comment,
    /// `processing-instruction()`, perhaps with a target.
    Instruction(Option<String>),
    /// `document-node()`, perhaps with a test of its element.
    Document(Option<Box<Test>>),
    /// `attribute(a)` off the attribute axis, with the test that it would be on it.
    Attribute(Box<Test>),
    /// A test that no node passes, such as `@element()`.
    Nothing,
    /// A name whose spelling could not be settled: as `Q{uri}local` or `Q{uri}*`, or else as written.
    Unsettled(String),
    /// A test of types, declarations or namespace nodes. Two are the same if these terms are.
    Opaque(String),
}

impl Test {
    /// Whether some part of the test is not reasoned about.
    pub fn is_opaque(&self) -> bool {
        match self {
            Self::Document(Some(inner)) | Self::Attribute(inner) => inner.is_opaque(),
            _ => matches!(self, Self::Unsettled(_) | Self::Opaque(_)),
        }
    }
}

impl Step {
    /// Whether this is `//`.
    pub fn is_gap(&self) -> bool {
        self.axis == Axis::DescendantOrSelf && self.test == Test::Node && self.predicates.is_empty()
    }

    /// Whether this is `.`.
    pub fn is_dot(&self) -> bool {
        self.axis == Axis::Itself && self.test == Test::Node && self.predicates.is_empty()
    }

    /// The axis and the node test, without the predicates.
    pub fn head(&self) -> Range<usize> {
        self.range.start..self.predicates.first().map_or(self.range.end, |first| first.range.start)
    }

    /// Whether no formula says which nodes the step leads to, not even with an atom for each opaque predicate.
    pub fn is_opaque(&self) -> bool {
        self.is_opaque
    }

    /// Whether the step leads to at most one node in any document.
    pub fn is_single(&self) -> bool {
        matches!((self.axis, &self.test), (Axis::Itself | Axis::Parent, _) | (Axis::Attribute, Test::Name(_)))
    }

    /// Whether a node's position depends on where the step started, and not on that node alone.
    pub fn counts_from_start(&self) -> bool {
        let is_fixed = matches!(self.axis, Axis::Child | Axis::Attribute | Axis::Itself | Axis::Parent);
        !is_fixed && self.predicates.iter().any(|predicate| predicate.positional)
    }
}

impl Predicate {
    /// The least position from which on the predicate treats all positions alike.
    pub fn saturation(&self) -> usize {
        fn within(expr: &Expr) -> usize {
            match &expr.kind {
                ExprKind::Position(threshold) => threshold.saturation(),
                _ => expr.operands().iter().map(within).max().unwrap_or(1),
            }
        }
        within(&self.expr).max(1)
    }
}

impl Path {
    /// The predicates of the filter and of every step.
    pub fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        let filter = if let Start::Filter(_, predicates) = &self.start { &predicates[..] } else { &[] };
        filter.iter().chain(self.steps.iter().flat_map(|step| &step.predicates))
    }
}
