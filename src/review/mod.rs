//! Findings about a project as a whole: breaking changes, and other tools' formats.

pub mod export;
pub mod graph;
