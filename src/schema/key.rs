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
