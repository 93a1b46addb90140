//! Functional dependencies: what paths determine, by sound rules, and documents that show what they do not.

mod chase;
mod layout;
mod rules;

pub use chase::counterexample;
pub use layout::Layout;

use crate::constraint::{ChildPath, Dependency, path_text};
use crate::explain::{Entry, Explanation};
use crate::solver::{ALL, Budget, Context, Formula, NONE, Premises, Prover, Theory};
use crate::source::Reason;
use crate::xpath::Query;

use rules::Pair;

/// The most paths that a closure lists. A recursive DTD has endlessly many.
const MOST_LISTED: usize = 200;
/// The most paths that keys are made from, and the largest key that is searched for among all of them.
const MOST_KEY_PATHS: usize = 12;
const LARGEST_KEY: u32 = 3;

/// What some paths determine.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Determined {
    /// The paths, with `.` for the element as a whole.
    pub entries: Vec<Entry>,
    /// Why no context node has the paths at all, in which case nothing is listed.
    pub impossible: Option<Explanation>,
    /// Whether there are more than are listed.
    pub truncated: bool,
    /// The smallest sets of paths that were found to determine the whole element.
    pub keys: Vec<Vec<String>>,
}

/// Why a dependency follows from the `premises`, if the rules show that it does.
pub fn derive(prover: &mut Prover, wanted: &Dependency, premises: Premises) -> Option<Explanation> {
    let mut pair = Pair::close(prover, premises, &wanted.context, &wanted.left);
    let derivations = wanted.right.iter().map(|path| pair.agrees(path)).collect::<Option<Vec<_>>>()?;
    Some(crate::explain::Derivation::new(String::new(), &[], Vec::new(), derivations).explanation())
}

/// A path below a context, written in full, and why the DTD has no such path; if it has none.
pub fn missing_path(prover: &mut Prover, context: &[String], path: &[String]) -> Option<(String, Vec<Reason>)> {
    let steps = [context, path].concat();
    let question = prover.formulas.path(&steps, Formula::TRUE);
    let (refutation, query) =
        (prover.decide(question, NONE).refutation()?, Query::parse(&format!("/{}", steps.join("/"))).ok()?);
    let reasons = crate::explain::never_matches(prover, &query, &Context::Document, &query.expr, refutation).reasons;
    Some((query.text, reasons))
}

/// Every path that `given` determines at `context`, as far as the rules show.
pub fn closure(theory: &Theory, context: &[String], given: &[ChildPath], budget: &Budget) -> Determined {
    let mut prover = Prover::new(theory, budget);
    for path in [&Vec::new()].into_iter().chain(given) {
        if let Some((_, reasons)) = missing_path(&mut prover, context, path) {
            return Determined { impossible: Some(Explanation::new("impossible", reasons)), ..Determined::default() };
        }
    }
    let mut pair = Pair::close(&mut prover, ALL, context, given);
    let (mut paths, truncated) = Layout::new(theory, context).paths(MOST_LISTED);
    for path in given.iter().chain(&pair.mentioned()) {
        paths.extend((!paths.contains(path)).then(|| path.clone()));
    }
    let entries = paths.iter().filter_map(|path| Some(Entry { path: path_text(path), derivation: pair.agrees(path)? }));
    let entries: Vec<Entry> = entries.collect();
    let truncated = truncated && entries.len() > given.len();
    let candidates = pair.mentioned();
    Determined { entries, truncated, impossible: None, keys: keys(&mut prover, context, candidates) }
}

fn keys(prover: &mut Prover, context: &[String], mut candidates: Vec<ChildPath>) -> Vec<Vec<String>> {
    let layout = Layout::new(prover.theory, context);
    for path in layout.ids_below(&[]).into_iter().chain(layout.members(&[])) {
        candidates.extend((!candidates.contains(&path)).then_some(path));
    }
    candidates.retain(|path| !path.is_empty());
    candidates.truncate(MOST_KEY_PATHS);
    let chosen = |set: u32| -> Vec<ChildPath> {
        (0..candidates.len()).filter(|at| set >> at & 1 == 1).map(|at| candidates[at].clone()).collect()
    };
    let mut is_key = |set: u32| {
        let mut pair = Pair::close(prover, ALL, context, &chosen(set));
        !pair.is_vacuous() && pair.agrees(&[]).is_some()
    };
    let all = (1_u32 << candidates.len()) - 1;
    let mut sets: Vec<u32> = (0..=all).filter(|set| set.count_ones() <= LARGEST_KEY).collect();
    sets.sort_by_key(|set| set.count_ones());
    let mut keys: Vec<u32> = Vec::new();
    for set in sets {
        if !keys.iter().any(|key| key & set == *key) && is_key(set) {
            keys.push(set);
        }
    }
    if keys.is_empty() && is_key(all) {
        keys.push(
            (0..candidates.len()).fold(all, |set, at| if is_key(set & !(1 << at)) { set & !(1 << at) } else { set }),
        );
    }
    keys.into_iter().map(|key| chosen(key).iter().map(|path| path_text(path)).collect()).collect()
}
