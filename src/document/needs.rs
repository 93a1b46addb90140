//! Which nodes of a document some constraints and queries can see. A tree of only those gives the same answers.
//!
//! For `//item(@id -> price > 0)` they are the elements `item` and `price`, their ancestors, their attributes `id`,
//! and everything in a `price`. In a large document that is a small part.

use rustc_hash::FxHashSet;

/// The nodes to keep. Names are as the schema spells them.
#[derive(Debug, Default)]
pub struct Needs {
    pub(super) everything: bool,
    pub(super) all_elements: bool,
    pub(super) elements: FxHashSet<String>,
    /// Elements whose values are looked at, so that all in them is kept.
    pub(super) values: FxHashSet<String>,
    /// Attributes, on the elements that are kept.
    pub(super) attributes: FxHashSet<String>,
}

impl Needs {
    /// What these can see.
    pub fn of(constraints: &[crate::constraint::Constraint], queries: &[&crate::xpath::Query]) -> Self {
        Self { everything: !constraints.is_empty() || !queries.is_empty(), ..Self::default() }
    }

    /// Every node.
    pub fn everything() -> Self {
        Self { everything: true, ..Self::default() }
    }
}
