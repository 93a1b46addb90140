//! Documents: reading them, validating them, checking constraints on them, and running queries on them.

mod build;
mod dependencies;
mod draft;
mod evaluate;
mod include;
mod needs;
mod node;
mod read;
mod rules;
mod scan;
mod spelling;
mod tree;
mod validate;
mod write;

pub use crate::xml::Body;
pub use dependencies::{Values, find_clashes, follow};
pub use draft::{Draft, DraftNode, Filling};
pub use evaluate::Evaluator;
pub use include::NAMESPACES as INCLUDE_NAMESPACES;
pub use needs::Needs;
pub use node::{NodeId, NodeRange};
pub use read::Document;
pub use rules::{check_constraints, first_offender, offenders, stray_targets};
pub use scan::Scan;
pub use tree::{Kind, Tree};
pub use validate::validate;
