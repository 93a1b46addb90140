//! Well-formedness: the prolog, entities, and a stream of events.

mod position;

pub use position::{Position, SourceId, Sources};
