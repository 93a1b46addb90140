//! Well-formedness: the prolog, entities, namespaces, and a stream of events.
//!
//! A [`Reader`] turns text into events, whole or a piece at a time, and keeps only the open elements. Validators and
//! the builder of trees are its [`Consumer`]s. It does no I/O: it asks a [`Resolver`] for external entities.

mod context;
mod entity;
mod event;
mod faults;
mod ids;
mod plain;
mod position;
pub mod prolog;
mod reader;
mod tag;
#[cfg(test)]
mod tests;

pub use context::{Context, NameId, Subset, WrittenId};
pub use entity::{
    Entities, Entity, EntityValue, Expander, ExternalId, Meter, Purpose, ResolveError, Resolved, Resolver,
};
pub use event::{Attribute, Consumer, Name, StartTag, Text};
pub use faults::{Fault, Faults, Key, Telling};
pub use ids::Ids;
pub use plain::Plain;
pub use position::{Excerpts, Mark, Position, SourceId, Sources};
pub use prolog::{Body, Doctype, Prolog};
pub use reader::{Error, Provenance, Reader, read};
