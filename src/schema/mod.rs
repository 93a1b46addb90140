//! One model for every schema language: a regular tree grammar of types, name classes and content models.
//!
//! A reader lowers its language into a [`Schema`], and everything above the readers sees only that. One name may have
//! several types, and one type may cover many names. A DTD has exactly one type for each name.
//!
//! "Never" must hold for every document that a conforming validator accepts. So where a reader cannot say exactly what
//! a type allows, it allows more, and says so in [`ElementType::approximation`].

mod attribute;
mod attribute_choices;
mod automaton;
mod content;
pub mod datatype;
pub mod dtd;
mod element;
mod elements;
pub mod graph;
mod key;
mod model;
mod namespaces;
mod narrowed;
pub mod objections;
mod queries;
pub mod relaxng;
mod validator;
mod wildcard;
pub mod xsd;

pub use attribute::{Attribute, AttributeType, Presence};
pub use attribute_choices::AttributeChoices;
pub use automaton::{Matcher, State, find_ambiguity};
pub use content::{Content, Occurrence, Particle, Term};
pub use datatype::SimpleType;
pub use element::{Declaration, Definition, ElementType, TypeId};
pub use elements::Elements;
pub use key::{Identity, Key, Route};
pub use model::{Language, Schema};
pub use namespaces::{NameKind, Namespaces};
pub use validator::{Terms, Validation, Validator};
pub use wildcard::{NamespaceSet, Wildcard};
