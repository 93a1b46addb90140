//! DTDs: from text, through modules and parameter entities, to declarations.

mod events;
mod reader;
mod subset;
mod validator;

pub use events::read_events;
pub use reader::{read_doctype, read_dtd};
pub use validator::DtdValidation;

// TEMPORARY: the old names.
pub use crate::schema::{
    Attribute, AttributeType, Content, Declaration, Definition as ParameterEntity, ElementType as Element, Matcher,
    Occurrence, Particle, Presence, Schema as Dtd, State, Term, TypeId as ElementId, find_ambiguity,
};
pub use crate::xml::{Entity, EntityValue, ExternalId, Meter, Prolog, Purpose, Resolver};
