//! Constraints learned from documents: lines that hold in all of them, and lines that hold in all but a few places.
//!
//! 1. [`survey`] and [`fields`] count what each document has, and the counts are merged into one [`Summary`].
//! 2. [`candidates`] reads lines off the summary, as far as [`evidence`] finds them unlikely to be chance.
//! 3. [`reduce`] asks the solver which of them follow from the schema or from each other.
//! 4. [`verify`] reads the documents again, holds them to the rest as `validate` would, and finds the exceptions.
//!
//! Nothing here is a proof about all documents, and nothing here enters one.

mod candidates;
mod evidence;
mod feature;
mod fields;
mod reduce;
mod routes;
mod summary;
mod survey;
mod usage;
mod verify;

pub use evidence::Support;
pub use usage::{Place, Usage, Use};

use crate::constraint::Constraint;
use crate::document::Document;
use crate::solver::{Budget, Theory};
use crate::source::Skip;
use feature::Feature;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use summary::Summary;

/// Numbered documents, which are read one at a time and more than once.
pub trait Source: Sync {
    /// How many there are.
    fn count(&self) -> usize;
    /// One of them, if it is fit to learn from.
    fn read(&self, index: usize) -> Result<Document, LeftOut>;
}

/// Why a document is not learned from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LeftOut {
    /// It breaks its schema or a constraint, or is not well-formed.
    Invalid,
    /// It is not known to be valid.
    Unjudged(Skip),
    /// Some of it comes from outside the project, so its values may not be shown.
    Private,
}

/// How far learning is.
#[derive(Debug, Clone, Copy)]
pub enum Progress {
    /// So many documents are read.
    Read(usize),
    /// So many lines are being compared.
    Comparing(usize),
    /// So many documents are checked against the lines.
    Checked(usize),
}

/// A line that the documents speak for.
#[derive(Debug, Clone)]
pub struct Suggestion {
    /// The line.
    pub constraint: Constraint,
    /// The name of the elements that it is about.
    pub element: String,
    /// What it concludes that they have. A co-occurrence has two.
    conclusions: Vec<Feature>,
    /// The nodes that bear it out.
    pub support: Support,
    /// The nodes that break it. Only a near miss has any.
    pub exceptions: Vec<Place>,
}

impl Suggestion {
    /// The line as it would stand in a constraint file.
    pub fn text(&self) -> &str {
        self.constraint.span.text()
    }
}

/// What some documents show.
#[derive(Debug, Default)]
pub struct Learned {
    /// The lines that hold in every document that was read, the most useful first.
    pub suggestions: Vec<Suggestion>,
    /// The lines that hold in all but a few places, the most striking first.
    pub near: Vec<Suggestion>,
    /// How often each name occurs.
    pub usage: Usage,
    /// How many documents were learned from.
    pub documents: usize,
    /// How many were not, by the reason.
    pub left_out: BTreeMap<LeftOut, usize>,
    /// How many lines are withheld, as the solver could not tell whether they follow from the rest.
    pub undecided: usize,
}

/// Learns what `theory` does not say yet. `None` if the budget was cancelled.
pub fn learn(
    theory: &Theory,
    source: &dyn Source,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) -> Option<Learned> {
    let done = AtomicUsize::new(0);
    let summarize = |index| {
        let summary = match source.read(index) {
            Ok(document) => survey::summarize(&document, index, theory.schema()),
            Err(why) => Summary { left_out: [(why, 1)].into(), ..Summary::default() },
        };
        progress(Progress::Read(done.fetch_add(1, Ordering::Relaxed) + 1));
        summary
    };
    let indexes = (0..source.count()).into_par_iter().filter(|_| !budget.is_cancelled());
    let summary = indexes.map(summarize).reduce(Summary::default, Summary::merge);
    let (exact, near) = candidates::propose(&summary, theory);
    progress(Progress::Comparing(exact.len()));
    let (mut suggestions, undecided) = reduce::independent(theory, exact, &summary, budget);
    let mut near = near;
    verify::check(theory.schema(), source, &mut suggestions, &mut near, budget, progress);
    let Summary { usage, documents, left_out, .. } = summary;
    (!budget.is_cancelled()).then_some(Learned { suggestions, near, usage, documents, left_out, undecided })
}

#[cfg(test)]
mod tests;
