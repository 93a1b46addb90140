//! DTDs: from text, through modules and parameter entities, to declarations.

mod attribute;
mod automaton;
mod content;
mod entity;
mod model;
mod prolog;
mod reader;

pub use attribute::{Attribute, AttributeType, Presence};
pub use automaton::{Matcher, State, find_ambiguity};
pub use content::{Content, Occurrence, Particle, Term};
pub use entity::{Entity, EntityValue, ExternalId, Meter, Purpose, ResolveError, Resolved, Resolver};
pub use model::{Declaration, Dtd, Element, ElementId, ParameterEntity};
pub use prolog::{Prolog, entity_start, instruction_length, looks_like_declarations};
pub use reader::{read_doctype, read_dtd};
