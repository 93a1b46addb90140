//! A quick way to see that a cut cannot be made: try both queries on one small document.
//!
//! The exact question has the whole query under a negation. For `//a[b]/preceding::c` that is a condition on every node
//! before every `a`, and slow to meet. But the smallest document for `//a/preceding::c` with an `a` that has no `b` is
//! quick to find, and the two queries differ on it.

use super::cuts::{Branch, Cut};
use crate::document::{Evaluator, Filling, Tree};
use crate::solver::{ALL, Context, Prover, Translator};
use crate::xpath::Query;

/// Whether the exact questions about a query are dear enough to try a document first.
pub fn is_worthwhile(query: &Query) -> bool {
    let mut looks_around = false;
    query.expr.for_each_step(&mut |step| looks_around |= !step.axis.is_downward() && !step.is_single());
    looks_around
}

/// Whether a checked document is found on which `before` and `after`, which lacks `cut`, differ.
pub fn shows_a_difference(prover: &mut Prover, before: &Query, after: &Query, cut: &Cut) -> bool {
    let formulas = &mut prover.formulas;
    let wider = if matches!(cut.branch, Branch::Side(_) | Branch::Value) { before } else { after };
    let matches = formulas.holds(wider);
    let mut parts = vec![Context::of(wider).place(formulas, matches)];
    if let Branch::Condition(condition) = cut.branch {
        let fails = !Translator::new(formulas, before).truth(condition);
        parts.push(cut.anchor.place(formulas, fails));
    }
    let (question, schema) = (formulas.and(parts), prover.theory.schema());
    // Deciding counts against the query's budget, and leaves the sketch little to do.
    let Some(draft) = prover.decide(question, ALL).is_possible().then(|| prover.sketch(question, ALL)).flatten() else {
        return false;
    };
    let differ_in = |tree: &Tree| {
        let evaluator = Evaluator::new(tree, schema);
        tree.starts(before.expr.is_relative())
            .any(|node| evaluator.differ(&before.expr, &after.expr, node) == Some(true))
    };
    prover.certify(&draft.complete(schema, Filling::Plain), &differ_in).is_some()
}
