//! Is there a document in which this formula holds? The answer is a witness, a cause, or unknown.
//!
//! [`Translator`] turns XPath into [`Formulas`]. A [`Prover`] answers questions about one [`Theory`]: it searches
//! the schema alone, and lets constraints join as candidates break them.

mod cause;
mod clashes;
mod conjuncts;
mod context;
mod distance;
mod excerpt;
mod exclusive;
mod formula;
mod grammar;
mod graph;
mod holders;
mod identities;
mod ids;
mod memo;
mod memory;
mod model;
mod outside;
mod prover;
mod rewrite;
mod search;
mod simulation;
mod sort;
mod stretch;
mod suspects;
mod theory;
mod translate;
mod witness;

pub use cause::Fact;
pub use context::Context;
pub use exclusive::Routes;
pub use formula::{Direction, Formula, Formulas};
pub use grammar::Grammar;
pub use prover::{ALL, Budget, Doubt, NONE, Outcome, Premises, Prover, Refutation};
pub use stretch::{Chain, Stretch};
pub use theory::Theory;
pub use translate::Translator;
pub use witness::Finding;
