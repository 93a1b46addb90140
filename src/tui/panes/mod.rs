//! The five panes. Each keeps its own cursor, takes its own actions and draws itself.

mod closure;
mod constraints;
mod details;
mod graph;
mod listing;
mod pattern;
mod problems;
mod queries;
mod rules;
mod schema;
mod tree;

pub use closure::ClosurePane;
pub use constraints::Constraints;
pub use details::details;
pub use problems::Problems;
pub use queries::Queries;
pub use rules::Rules;
pub use schema::SchemaPane;

/// A pane, in the order of the keys 1 to 5.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pane {
    Schema,
    Closure,
    Queries,
    Constraints,
    Problems,
}

impl Pane {
    pub const ALL: [Pane; 5] = [Self::Schema, Self::Closure, Self::Queries, Self::Constraints, Self::Problems];

    pub fn name(self) -> &'static str {
        ["Schema", "Closure", "Queries", "Constraints", "Problems"][self as usize]
    }

    /// Whether it is one of the three that take turns in one place.
    pub fn is_list(self) -> bool {
        !matches!(self, Self::Schema | Self::Closure)
    }
}
