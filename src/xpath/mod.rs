//! XPath 1.0 to 3.1: text is read into a faithful [`syntax`] tree, which is lowered once to a small core.
//!
//! The solver, minimization and the evaluator all work on the core, an [`Expr`]. Lowering gives names their
//! spellings and variables their bindings, and is the one place that says what is decided and what is [`Opaque`].

mod core;
mod error;
mod evaluable;
mod functions;
mod lower;
mod named_step;
mod query;
pub mod regex;
mod resolver;
pub mod syntax;

pub use self::core::*;
pub use error::{Fault, ParseError};
#[cfg(test)]
pub use evaluable::EVALUATED;
pub use evaluable::unevaluable;
pub use functions::{Function, picks_items};
pub use named_step::NamedStep;
pub use query::{Query, Version};
pub use resolver::{AsWritten, Resolver};
pub use syntax::{Axis, Comparator, Principal, Syntax};
