//! Finds what a wildcard would hide: a query that is not empty only because anything may stand there.

use crate::explain::{self, Explanation};
use crate::solver::{ALL, Budget, Context, Prover, Theory, Translator};
use crate::xpath::Query;

/// For a query that is not empty: why it, or each path in it that is so, can match only inside a wildcard.
pub fn only_in_wildcards(theory: &Theory, query: &Query, budget: &Budget) -> Vec<Explanation> {
    let Some(narrowed) = theory.without_wildcards() else { return Vec::new() };
    let (mut prover, context) = (Prover::new(narrowed, budget), Context::of(query));
    let matches = Translator::new(&mut prover.formulas, query).holds();
    let question = context.place(&mut prover.formulas, matches);
    let claim = |part: &str| format!("{part} can match only inside a wildcard");
    if let Some(refutation) = prover.decide(question, ALL).refutation() {
        let reasons = explain::never_matches(&mut prover, query, &context, &query.expr, refutation).reasons;
        return vec![Explanation::new(claim("this query"), reasons)];
    }
    let dead =
        |theory| explain::Shapes::of(theory).map(|it| it.dead_parts(query, &context, &query.expr)).unwrap_or_default();
    let truly_dead = dead(theory);
    let hidden = dead(narrowed).into_iter().filter(|part| truly_dead.iter().all(|it| it.expr.range != part.expr.range));
    hidden.map(|part| Explanation::new(claim(query.slice(&part.expr.range)), part.reasons)).collect()
}
