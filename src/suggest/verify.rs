//! Holds the documents to the lines, with the code that validates documents, and finds the places of near misses.
//!
//! The counts only propose lines. That a line holds is said of none before it has been checked here.

use super::evidence::{MOST_EXCEPTIONS, are_few};
use super::{Place, Progress, Source, Suggestion};
use crate::constraint::{Inclusion, Rule};
use crate::document::{NodeId, Tree, Values, find_clashes, offenders, stray_targets};
use crate::schema::Schema;
use crate::solver::Budget;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Exceptions in more than one of so many supporting documents are a habit, and no error.
const DOCUMENTS_FOR_AN_EXCEPTION: usize = 8;

/// By line, the places that break it, up to one more than a near miss can have.
type Breaches = Vec<Vec<Place>>;

/// Keeps the `exact` lines that hold everywhere, and the `near` ones that have a few exceptions, with those.
pub fn check(
    schema: Option<&Schema>,
    source: &dyn Source,
    exact: &mut Vec<Suggestion>,
    near: &mut Vec<Suggestion>,
    budget: &Budget,
    progress: &(dyn Fn(Progress) + Sync),
) {
    let rules: Vec<&Rule> = exact.iter().chain(near.iter()).map(|line| &line.constraint.rule).collect();
    let (done, none) = (AtomicUsize::new(0), || vec![Vec::new(); rules.len()]);
    let check_one = |number| {
        let found = source.read(number).ok().map(|document| {
            let mut values = Values::new(&document.tree, schema);
            let places = |rule: &&Rule| {
                let nodes = breaches(&document.tree, schema, rule, &mut values).into_iter().take(MOST_EXCEPTIONS + 1);
                nodes.map(|node| Place::of(&document, number, node)).collect()
            };
            rules.iter().map(places).collect::<Breaches>()
        });
        progress(Progress::Checked(done.fetch_add(1, Ordering::Relaxed) + 1));
        found
    };
    let numbers = (0..source.count()).into_par_iter().filter(|_| !budget.is_cancelled() && !rules.is_empty());
    let found = numbers.filter_map(check_one).reduce(none, merge);
    for (line, places) in exact.iter_mut().chain(near.iter_mut()).zip(found) {
        line.exceptions = places;
    }
    exact.retain(|line| line.exceptions.is_empty());
    // One error breaks many lines. The first of them tells of it.
    let mut told: FxHashSet<Place> = FxHashSet::default();
    near.retain(|line| {
        let is_news = is_near(line) && line.exceptions.iter().any(|place| !told.contains(place));
        told.extend(line.exceptions.iter().filter(|_| is_news).cloned());
        is_news
    });
    for line in near {
        line.support.nodes -= line.exceptions.len();
    }
}

fn is_near(line: &Suggestion) -> bool {
    let documents = line.exceptions.chunk_by(|a, b| a.document() == b.document()).count();
    are_few(line.exceptions.len(), line.support)
        && documents <= line.support.documents.div_ceil(DOCUMENTS_FOR_AN_EXCEPTION)
}

fn merge(mut earlier: Breaches, later: Breaches) -> Breaches {
    for (places, more) in earlier.iter_mut().zip(later) {
        places.extend(more);
        places.truncate(MOST_EXCEPTIONS + 1);
    }
    earlier
}

/// The nodes at which a rule does not hold.
fn breaches(tree: &Tree, schema: Option<&Schema>, rule: &Rule, values: &mut Values) -> Vec<NodeId> {
    match rule {
        Rule::Paths(paths) | Rule::Obligatory(Inclusion { paths, .. }) => offenders(tree, schema, paths),
        Rule::Exclusive(inclusion) => stray_targets(tree, inclusion).into_iter().map(|[owner, ..]| owner).collect(),
        Rule::Dependency(dependency) => find_clashes(values, dependency).into_iter().map(|it| it.second).collect(),
    }
}
