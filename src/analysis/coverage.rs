//! How much of a project was judged, and why the rest was not.

use super::{Documents, Snapshot};
use crate::source::Skip;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// How many things of one kind there are, and how many of them were skipped for each reason.
#[derive(Debug, Default)]
pub struct Tally {
    /// All of them.
    pub total: usize,
    /// The commonest reason first.
    pub skipped: Vec<(Skip, usize)>,
}

impl Tally {
    /// Counts things, each with the reason why it was skipped, if it was.
    pub(super) fn of(things: impl Iterator<Item = Option<Skip>>) -> Self {
        let (mut total, mut counts) = (0, BTreeMap::new());
        for thing in things {
            total += 1;
            if let Some(why) = thing {
                *counts.entry(why).or_default() += 1;
            }
        }
        let mut skipped: Vec<(Skip, usize)> = counts.into_iter().collect();
        skipped.sort_by_key(|&(_, count)| Reverse(count));
        Self { total, skipped }
    }

    /// How many have a verdict.
    pub fn judged(&self) -> usize {
        self.total - self.skipped.iter().map(|(_, count)| count).sum::<usize>()
    }
}

/// How much of a project was judged.
pub struct Coverage {
    /// Queries, and the expressions with a path in them in stylesheets and Schematron.
    pub expressions: Tally,
    /// Documents. A part counts as its whole does.
    pub documents: Tally,
}

impl Coverage {
    /// Counts each expression and document once, however many schemas it goes with.
    pub fn of(snapshot: &Snapshot, documents: &Documents) -> Self {
        let mut seen = rustc_hash::FxHashSet::default();
        let queries = snapshot.schemas.iter().flat_map(|report| report.queries.iter());
        let queries = queries.filter(|it| it.rule.is_none() && seen.insert((it.span.file().path(), it.span.range())));
        let rules = snapshot.reviews().flat_map(|review| {
            review.reports.iter().map(|report| report.skip).chain(review.skipped.iter().copied().map(Some))
        });
        Self { expressions: Tally::of(queries.map(|query| query.skip).chain(rules)), documents: documents.tally() }
    }

    /// Whether everything was judged.
    pub fn is_whole(&self) -> bool {
        self.expressions.skipped.is_empty() && self.documents.skipped.is_empty()
    }
}
