//! The first phase: whether the query can select anything at all.

use super::{Phase, Run, Step};
use crate::document::{Evaluator, Filling, Tree};
use crate::solver::{ALL, Context, Outcome, Translator};
use crate::xpath::{Type, opaque_parts};

impl Run<'_> {
    /// Whether some document has a node that the query selects. A "no" is recorded as a step.
    pub(super) fn satisfiable(&mut self) -> Option<bool> {
        let query = &self.left.query;
        if query.expr.result_type() != Type::Nodes {
            return None;
        }
        let (context, matches) = (Context::of(query), self.prover.formulas.holds(query));
        let question = context.place(&mut self.prover.formulas, matches);
        match self.prover.decide(question, ALL) {
            Outcome::Impossible(refutation) => {
                let explanation =
                    crate::explain::never_matches(&mut self.prover, query, &context, &query.expr, refutation);
                let (before, removed) = (query.text.clone(), Vec::new());
                self.steps.push(Step { phase: Phase::Satisfiability, before, after: None, removed, explanation });
                Some(false)
            }
            Outcome::Unknown(doubt) => {
                self.doubts.push(doubt);
                None
            }
            // The solver lets an opaque part come out as it likes, so then only a document is proof.
            Outcome::Possible if self.has_opaque_parts() && !self.has_witness() => None,
            Outcome::Possible => Some(true),
        }
    }

    /// Whether the query or any constraint has one.
    fn has_opaque_parts(&self) -> bool {
        self.prover.theory.has_opaque_constraints() || !opaque_parts(&self.left.query).is_empty()
    }

    /// Whether a document that passes every check is found the quick way. Nobody sees it, so it is not made small.
    fn has_witness(&mut self) -> bool {
        let (query, prover) = (&self.left.query, &mut self.prover);
        let schema = prover.theory.schema();
        let matches_in = |tree: &Tree| {
            let evaluator = Evaluator::new(tree, schema);
            tree.starts(query.expr.is_relative()).any(|node| evaluator.holds(&query.expr, node) == Some(true))
        };
        for approximate in [true, false] {
            let matches = Translator::new(&mut prover.formulas, query).approximate(approximate).holds();
            let question = Context::of(query).place(&mut prover.formulas, matches);
            let Some(draft) = prover.sketch(question, ALL) else { continue };
            for filling in [Filling::Plain, Filling::Distinct] {
                if prover.certify(&draft.clone().complete(schema, filling), &matches_in).is_some() {
                    return true;
                }
            }
        }
        false
    }
}
