//! When a regularity is more than chance.
//!
//! Say 40 `fig` elements have a `label`, and all 40 have a `caption`, which half of all figures have. Were the two
//! unrelated, that would happen once in 2^40. But the nodes of one document are alike, as one hand made them. So a line
//! must be seen in several documents, and the more documents there are, the fewer nodes of each count as trials.

use std::ops::AddAssign;

/// How often something was seen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Support {
    /// At how many nodes.
    pub nodes: usize,
    /// In how many documents.
    pub documents: usize,
}

impl Support {
    /// So many nodes of one document.
    pub(super) fn in_one(nodes: usize) -> Self {
        Self { nodes, documents: usize::from(nodes > 0) }
    }
}

impl AddAssign for Support {
    fn add_assign(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.documents += other.documents;
    }
}

/// A line must be seen in two fifths of the documents, or in this many.
const ENOUGH_DOCUMENTS: usize = 12;
/// The trials that any line takes, and those that it takes where no rate is known to measure surprise by.
const LEAST_TRIALS: usize = 10;
const LEAST_PLAIN_TRIALS: usize = 20;
/// A line is offered only if chance would produce it less often than this.
const MOST_CHANCE: f64 = 0.001;
/// The trials that the nodes of all documents may add up to, beyond two for each document.
const SHARED_TRIALS: usize = 120;
/// A near miss holds at so many nodes for each exception.
const NODES_FOR_AN_EXCEPTION: usize = 25;
/// The most exceptions of a near miss. Up to a tenth of these are allowed however few nodes there are.
pub const MOST_EXCEPTIONS: usize = 50;

/// What it takes to believe a line, given how many documents were read.
pub struct Standard {
    least_documents: usize,
    trials_per_document: usize,
}

impl Standard {
    pub fn new(documents: usize) -> Self {
        Self {
            least_documents: (documents * 2).div_ceil(5).clamp(1, ENOUGH_DOCUMENTS),
            trials_per_document: (SHARED_TRIALS / documents.max(1)).max(2),
        }
    }

    /// How many independent observations the support is worth.
    fn trials(&self, support: Support) -> usize {
        support.nodes.min(support.documents * self.trials_per_document)
    }

    /// Whether something was seen often enough for any line to rest on it.
    pub fn is_common(&self, support: Support) -> bool {
        support.documents >= self.least_documents && self.trials(support) >= LEAST_TRIALS
    }

    /// Whether something was seen in enough documents for the kinds of line that chance makes most of.
    pub fn is_widespread(&self, support: Support) -> bool {
        support.documents >= self.least_documents * 2 - 1
    }

    /// Whether it is telling that the support has only so many `exceptions`, where nothing says what to expect.
    pub fn is_regular(&self, support: Support, exceptions: usize) -> bool {
        self.is_common(support) && self.trials(support) >= LEAST_PLAIN_TRIALS && are_few(exceptions, support)
    }

    /// Whether it is telling that the support has only so many `exceptions`, where a node conforms by chance at `rate`.
    pub fn is_surprising(&self, support: Support, exceptions: usize, rate: f64) -> bool {
        self.is_common(support)
            && are_few(exceptions, support)
            && binomial_tail(self.trials(support), exceptions, 1.0 - rate) <= MOST_CHANCE
    }
}

/// Whether so many exceptions look like errors, and not like another way of doing things.
pub fn are_few(exceptions: usize, support: Support) -> bool {
    exceptions * NODES_FOR_AN_EXCEPTION <= support.nodes
        && exceptions <= (support.nodes / 1000).clamp(MOST_EXCEPTIONS / 10, MOST_EXCEPTIONS)
}

/// `part` as a fraction of `whole`.
pub fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}

/// The probability of at most `most` failures in `trials`, each of which fails at `rate`.
fn binomial_tail(trials: usize, most: usize, rate: f64) -> f64 {
    if most >= trials || rate <= 0.0 {
        return 1.0;
    } else if rate >= 1.0 {
        return 0.0;
    }
    // In logarithms, as the first term alone may be too small for a float.
    let mut term = trials as f64 * (1.0 - rate).ln();
    let mut sum = term.exp();
    for failures in 1..=most {
        term += (share(trials - failures + 1, failures) * rate / (1.0 - rate)).ln();
        sum += term.exp();
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_is_that_of_coin_tosses() {
        assert!((binomial_tail(10, 0, 0.5) - 1.0 / 1024.0).abs() < 1e-12);
        assert!((binomial_tail(10, 2, 0.5) - 56.0 / 1024.0).abs() < 1e-12);
    }

    #[test]
    fn many_nodes_of_one_document_do_not_speak_for_a_collection() {
        let support = Support { nodes: 5000, documents: 1 };
        assert!(Standard::new(1).is_regular(support, 0));
        assert!(!Standard::new(60).is_regular(support, 0));
    }
}
