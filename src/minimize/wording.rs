//! Says why a cut was made.

use super::cuts::{Branch, Cut, Cuts};
use crate::explain::{self, Explanation};
use crate::solver::{Prover, Refutation};
use crate::source::{Reason, words};
use crate::xpath::Query;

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
            let apart = |other: &&Cut| other.shown.end <= cut.shown.start || cut.shown.end <= other.shown.start;
            let mut others = cuts.all.iter().filter(apart).filter(|other| other.scope == cut.scope);
            let twin = others.clone().find(|other| query.slice(&other.shown) == query.slice(&cut.shown));
            let cover = others.by_ref().take(if twin.is_some() { 0 } else { MOST_COVERS }).find(|other| {
                !cuts.scopes[cut.scope].effect(&mut prover.formulas, query, &cut.ranges, &other.ranges).folds()
            });
            let cover = cover.map_or_else(|| "the rest of the query".into(), name);
            let text = match branch {
                _ if twin.is_some() => "it is written twice".into(),
                Branch::Side(_) | Branch::Value => format!("{cover} already covers it"),
                _ => format!("{cover} already asks for it"),
            };
            ("adds nothing", vec![Reason::plain(text)])
        }
        (Ground::Solver(refutation), branch) => {
            let verdict = if matches!(branch, Branch::Side(_) | Branch::Value) {
                "adds nothing"
            } else {
                "makes no difference here"
            };
            (verdict, explain::cause_or_logic(prover, refutation))
        }
    };
    Explanation::new(format!("{} {verdict}", name(cut)), reasons)
}
