//! Whether a DTD, and the constraints on top of it, allow any document; and what is amiss short of that.

mod constraints;
mod dtd;

pub use constraints::{ConstraintReport, Grade, check_constraints};
pub use dtd::{DtdReport, Standing, check_dtd};
