//! For each branch that must stay, a document that shows why.

use super::cuts::Cuts;
use super::text::Remainder;
use crate::document::Evaluator;
use crate::inquiry::{self, Answer};
use crate::solver::{Budget, Prover, Theory};
use crate::xpath::Query;

/// A branch of a query, and what happens without it.
pub struct Kept {
    /// The branch, as typed.
    pub branch: String,
    /// The query without it.
    pub without: String,
    /// A document on which the two queries differ.
    pub answer: Answer,
}

/// The branches and leaves of a query from left to right, each with a document on which it matters.
pub fn kept_branches(theory: &Theory, query: &Query, budget: &Budget) -> Vec<Kept> {
    let (mut prover, whole, cuts) = (Prover::new(theory, budget), Remainder::new(query.clone()), Cuts::of(query));
    let kept = cuts.all.iter().rev().filter_map(|cut| {
        let without = whole.without(&cut.ranges)?.query;
        let changes = cuts.scopes[cut.scope].effect(&mut prover.formulas, query, &cut.ranges, &[]).changes;
        let question = cuts.scopes[cut.scope].context.place(&mut prover.formulas, changes);
        let answer = inquiry::show(&mut prover, &[query], &mut |_, _| question, &|tree| {
            let evaluator = Evaluator::new(tree, theory.schema());
            let start = tree
                .starts(query.expr.is_relative())
                .find(|&node| evaluator.differ(&query.expr, &without.expr, node) == Some(true))?;
            let [with, other] = [query, &without].map(|it| evaluator.select(&it.expr, start).unwrap_or_default());
            let note = match (
                other.iter().find(|node| !with.contains(node)),
                with.iter().find(|node| !other.contains(node)),
            ) {
                (Some(&gained), _) => format!("without it the query also selects {}", tree.address(gained)),
                (_, Some(&lost)) => format!("without it the query misses {}", tree.address(lost)),
                _ => "without it the query has another value".into(),
            };
            Some(note + &inquiry::starting_at(tree, start, query.expr.is_relative()))
        });
        Some(Kept { branch: query.slice(&cut.shown).into(), without: without.text, answer })
    });
    kept.collect()
}
