//! Is every document of an old schema still valid under a new one?
//!
//! Two DTDs are compared name by name, entities included. Any other two are compared as tree grammars.

mod dtd;
mod grammar;
#[cfg(test)]
mod tests;

use crate::schema::{Language, Schema, xsd};
use crate::solver::{Budget, Theory};
use crate::source::Span;
use std::sync::Arc;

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
    /// The verdict on changes that are sorted, the worst first.
    fn of(changes: &[Change]) -> Self {
        match changes.first().map(|change| change.breaking) {
            Some(Some(true)) => Self::Breaking,
            Some(None) => Self::Unknown,
            Some(Some(false)) => Self::Compatible,
            None => Self::Equivalent,
        }
    }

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

/// How two schemas differ.
pub struct Diff {
    /// The verdict on `changes`.
    pub verdict: Verdict,
    /// The breaking ones first.
    pub changes: Vec<Change>,
    /// The changes that only a document with `xsi:type` can see, such as a renamed type.
    pub type_names: Vec<Change>,
}

/// A schema, with the names that may be its root. With none, the schema alone decides.
pub type Version = (Arc<Schema>, Vec<String>);

/// Compares two schemas in any languages.
pub fn diff(old: &Version, new: &Version, budget: &Budget) -> Diff {
    if [old, new].iter().any(|(schema, _)| schema.language != Language::Dtd) {
        let plain = [&*old.0, &*new.0];
        let detailed = xsd::with_spare_types(plain);
        let [before, after] = detailed.as_ref().map_or(plain, |both| both.each_ref());
        return grammar::diff([(before, &old.1), (after, &new.1)], budget);
    }
    let [old, new] = [old, new].map(|(dtd, roots)| Theory::of_schema(Some(dtd.clone()), roots.clone()));
    let (verdict, changes) = dtd::diff(&old, &new, budget);
    Diff { verdict, changes, type_names: Vec::new() }
}
