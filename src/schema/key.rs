//! Keys that a schema declares.

use crate::source::Span;
use crate::source::names::local_part;

/// Says that no two elements at a path have the same values in some fields.
#[derive(Debug, Clone)]
pub struct Key {
    /// Its name in the schema.
    pub span: Span,
    /// The names on the way from the root element, which comes first.
    pub context: Vec<String>,
    /// The names on the way from there to each field. The last may be `@name`.
    pub fields: Vec<Vec<String>>,
}

/// Any identity constraint, as far as it takes to build a document that obeys it. It proves nothing.
#[derive(Debug, Clone)]
pub struct Identity {
    /// The name of the element within which it holds.
    pub owner: String,
    /// The ways from there to the rows.
    pub rows: Vec<Route>,
    /// The way from a row to each field.
    pub fields: Vec<Route>,
    /// The names of the elements whose text may be a field, or `*`.
    pub text_fields: Vec<String>,
    /// Whether every row must have every field.
    pub is_key: bool,
    /// The identity whose rows these name, by its place in [`Schema::identities`](super::Schema::identities).
    pub refers_to: Option<usize>,
}

impl Identity {
    /// Whether the text of an element may be a field. Only local names are compared, so any spelling will do.
    pub fn may_read_text(&self, element: &str) -> bool {
        self.text_fields.iter().any(|field| field == "*" || local_part(field) == local_part(element))
    }
}

/// A way down from an element.
#[derive(Debug, Clone)]
pub struct Route {
    /// Whether it may start at any element below, too.
    pub is_deep: bool,
    /// Names or `*`. The last may start with `@`.
    pub steps: Vec<String>,
}
