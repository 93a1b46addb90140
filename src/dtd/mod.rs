//! DTDs: from text, through modules and parameter entities, to declarations.

mod entity;
mod prolog;
mod reader;

pub use entity::{Entity, EntityValue, ExternalId, Meter, Purpose, ResolveError, Resolved, Resolver};
pub use prolog::{Prolog, entity_start, instruction_length, looks_like_declarations};
pub use reader::{read_doctype, read_dtd};

// TEMPORARY: the old names.
pub use crate::schema::{
    Attribute, AttributeType, Content, Declaration, Definition as ParameterEntity, ElementType as Element, Matcher,
    Occurrence, Particle, Presence, Schema as Dtd, State, Term, TypeId as ElementId, find_ambiguity,
};
