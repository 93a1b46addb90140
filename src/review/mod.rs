//! Findings about a project as a whole: rules that never fire, breaking changes, and other tools' formats.

pub mod diff;
pub mod export;
pub mod graph;
pub mod rules;
