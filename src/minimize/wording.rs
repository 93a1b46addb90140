//! Says why a cut was made.

use super::cuts::{Branch, Cut, Cuts};
use crate::explain::{self, Explanation, Shapes};
use crate::solver::{Prover, Refutation};
use crate::source::{Reason, words};
use crate::xpath::{ExprKind, Query};
use std::ops::Range;

/// In a larger query, finding the branch that covers a folded one is not worth the time.
const MOST_COVERS: usize = 40;

/// Why a cut may be made.
pub enum Ground {
    /// The rest of the pattern asks for as much.
    Pattern,
    /// The schema says so directly.
    Shape(Vec<Reason>),
    Solver(Refutation),
}

pub fn explain(prover: &mut Prover, query: &Query, cuts: &Cuts, cut: &Cut, ground: Ground) -> Explanation {
    let name = |cut: &Cut| {
        let text = words::excerpt(query.slice(&cut.shown), 60);
        // On their own, the last steps of a path would read as an absolute one.
        match cut.branch {
            Branch::Leaf(_) if query.slice(&(0..cut.shown.start)).ends_with("..") => format!("..{text}"),
            Branch::Leaf(_) => format!("...{text}"),
            _ => text,
        }
    };
    let (verdict, reasons) = match (ground, cut.branch) {
        (Ground::Shape(reasons), Branch::Condition(_)) => ("is always true", reasons),
        (Ground::Shape(reasons), Branch::Leaf(_)) => ("is always there", reasons),
        (Ground::Shape(reasons), Branch::Side(_) | Branch::Value) => ("never matches", reasons),
        (Ground::Pattern, branch) => {
            let is_apart = |other: &&Cut| {
                other.scope == cut.scope && (other.shown.end <= cut.shown.start || cut.shown.end <= other.shown.start)
            };
            let is_twin = |other: &&Cut| query.slice(&other.shown) == query.slice(&cut.shown);
            let mut others: Vec<&Cut> = cuts.all.iter().filter(is_apart).collect();
            others.sort_by_key(|other| !is_twin(other));
            let mut folds_without = |others: &[&Cut]| {
                let gone: Vec<_> = others.iter().flat_map(|other| other.ranges.clone()).collect();
                cuts.scopes[cut.scope].effect(&mut prover.formulas, query, &cut.ranges, &gone).folds()
            };
            // Of three alike, no one other is needed.
            let twins = &others[..others.partition_point(is_twin)];
            let is_repeated = !twins.is_empty() && !folds_without(twins);
            let cover =
                others.iter().take(if is_repeated { 0 } else { MOST_COVERS }).find(|it| !folds_without(&[it])).copied();
            let subject = cover.map_or_else(|| "the rest of the query".into(), name);
            let text = match branch {
                _ if is_repeated => "it is written twice".into(),
                Branch::Condition(it)
                    if cover.is_none() && matches!(it.kind, ExprKind::Position(_) | ExprKind::Last) =>
                {
                    "all that counts here is whether there is one".into()
                }
                Branch::Side(_) | Branch::Value => format!("{subject} already covers it"),
                _ => format!("{subject} already asks for it"),
            };
            ("adds nothing", vec![Reason::plain(text)])
        }
        (Ground::Solver(refutation), branch) => match (branch, typos(prover, cuts, cut)) {
            (Branch::Value, typos) if !typos.is_empty() => ("adds nothing", typos),
            (Branch::Side(_) | Branch::Value, typos) => {
                ("adds nothing", [typos, explain::cause_or_logic(prover, refutation)].concat())
            }
            (_, typos) => ("makes no difference here", [typos, explain::cause_or_logic(prover, refutation)].concat()),
        },
    };
    Explanation::new(format!("{} {verdict}", name(cut)), reasons)
}

/// The likely typos among the literals that a cut takes out. The solver's cause knows nothing of spelling.
fn typos(prover: &Prover, cuts: &Cuts, cut: &Cut) -> Vec<Reason> {
    let Some(shapes) = Shapes::of(prover.theory) else { return Vec::new() };
    let is_cut = |place: &Range<usize>| cut.ranges.iter().any(|range| range.contains(&place.start));
    cuts.tests.iter().flat_map(|(context, test)| shapes.typos(context, test, is_cut)).collect()
}
