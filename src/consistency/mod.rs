//! Whether a DTD, and the constraints on top of it, allow any document; and what is amiss short of that.

mod constraints;
mod schema;

pub use constraints::{ConstraintReport, Grade, check_constraints};
pub use schema::{Ambiguities, Consistency, Standing, check_schema};
