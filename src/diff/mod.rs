//! Is every document of an old schema still valid under a new one?

mod dtd;

use crate::solver::{Budget, Theory};
use crate::source::Span;

/// How the documents of a new schema relate to those of an old one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// They are the same.
    Equivalent,
    /// Every old one is still valid.
    Compatible,
    /// An old one is invalid now.
    Breaking,
    /// Something is narrower, and no document was found that shows it.
    Unknown,
}

impl Verdict {
    /// The name used in output.
    pub fn name(self) -> &'static str {
        ["equivalent", "compatible", "breaking", "unknown"][self as usize]
    }
}

/// One change to one element.
pub struct Change {
    /// The element's name.
    pub element: String,
    /// `None` if it is narrower, and no document was found that shows it.
    pub breaking: Option<bool>,
    /// What changed, worded to follow the names of any number of elements.
    pub what: String,
    /// The declaration in the new schema or, failing that, in the old.
    pub span: Span,
    /// A document that is valid before and invalid after.
    pub document: Option<String>,
}

/// The verdict and the changes, the breaking ones first.
pub fn diff(old: &Theory, new: &Theory, budget: &Budget) -> (Verdict, Vec<Change>) {
    dtd::diff(old, new, budget)
}
