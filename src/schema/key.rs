//! Keys that a schema declares.

use crate::source::Span;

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
    /// Whether every row must have every field.
    pub is_key: bool,
    /// The identity whose rows these name, by its place in [`Schema::identities`](super::Schema::identities).
    pub refers_to: Option<usize>,
}

/// A way down from an element.
#[derive(Debug, Clone)]
pub struct Route {
    /// Whether it may start at any element below, too.
    pub is_deep: bool,
    /// Names or `*`. The last may start with `@`.
    pub steps: Vec<String>,
}
