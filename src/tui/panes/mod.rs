//! The panes. Each keeps its own cursor, takes its own actions and draws itself.

mod changes;
mod closure;
mod constraints;
mod details;
mod graph;
mod listing;
mod model;
mod pattern;
mod problems;
mod queries;
mod rules;
mod schema;
mod tree;
mod usage;

pub use changes::Changes;
pub use closure::{ClosurePane, Proved};
pub use constraints::Constraints;
pub use details::details;
pub use problems::Problems;
pub use queries::Queries;
pub use rules::Rules;
pub use schema::SchemaPane;
pub use usage::use_of;

/// A pane, in the order of the number keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pane {
    Schema,
    Closure,
    Queries,
    Constraints,
    Problems,
    Rules,
    Changes,
}

impl Pane {
    pub const ALL: [Pane; 7] =
        [Self::Schema, Self::Closure, Self::Queries, Self::Constraints, Self::Problems, Self::Rules, Self::Changes];

    pub fn name(self) -> &'static str {
        ["Schema", "Closure", "Queries", "Constraints", "Problems", "Rules", "Changes"][self as usize]
    }

    /// Whether it is one of those that take turns in one place.
    pub fn is_list(self) -> bool {
        !matches!(self, Self::Schema | Self::Closure)
    }
}
