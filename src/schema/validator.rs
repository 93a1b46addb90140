//! How a schema judges documents, whatever its language: as a consumer of their events.

use super::Schema;
use crate::xml::{Consumer, Faults, Telling};
use std::any::Any;
use std::fmt::Debug;

/// What a reader leaves in a [`Schema`] to validate with. Threads share it.
pub trait Validator: Any + Debug + Send + Sync {
    /// Starts on one document. `schema` is the one that carries this validator.
    fn begin<'a>(&'a self, schema: &'a Schema, terms: Terms<'a>) -> Box<dyn Validation + 'a>;
}

/// The validation of one document.
pub trait Validation: Consumer {
    /// What is invalid. It is called after the last event of a well-formed document.
    fn finish(self: Box<Self>) -> Faults;
}

/// What a validation is told besides the events.
#[derive(Debug, Clone, Copy, Default)]
pub struct Terms<'a> {
    /// The names that the root may have, as the schema spells them. With none, the schema alone decides.
    pub roots: &'a [&'a str],
    /// Whether the XML declaration says `standalone="yes"`.
    pub standalone: bool,
    /// The unparsed entities of the document's own DOCTYPE.
    pub unparsed_entities: &'a [String],
    /// How many faults to put into words.
    pub telling: Telling,
}
