//! Replaces a run of steps by `//` where the run is the only way down.

use super::scope::{Effect, Part, Scope};
use super::{Phase, Run};
use crate::explain::{self, Explanation};
use crate::solver::{ALL, Context, Outcome};
use crate::xpath::{Axis, Query, Start, Type};
use std::ops::Range;

impl Run<'_> {
    /// Replaces the longest run that can go, if any can.
    pub(super) fn shorten(&mut self) -> bool {
        let query = &self.left.query;
        let meaning = |prover: &mut crate::solver::Prover, query: &Query| {
            let counts_nodes = query.expr.result_type() != Type::Boolean;
            let whole = Scope { context: Context::of(query), part: Part::Expr(&query.expr), counts_nodes };
            whole.meaning(&mut prover.formulas, query, &[])
        };
        // Formulas do not see the order and the repetitions of a sequence.
        if !query.expr.is_sorted() && !query.expr.is_one_boolean() {
            return false;
        }
        let before = meaning(&mut self.prover, query);
        for (range, gap) in runs(query) {
            let Some(shorter) = self.left.spliced(std::slice::from_ref(&range), gap) else { continue };
            let after = meaning(&mut self.prover, &shorter.query);
            let changes = Effect::between(&mut self.prover.formulas, before, after).changes;
            let question = Context::of(query).place(&mut self.prover.formulas, changes);
            if let Outcome::Impossible(refutation) = self.prover.decide(question, ALL) {
                let claim = format!("{} is the only way down, so {gap} says the same", query.slice(&range));
                let explanation = Explanation::new(claim, explain::cause_or_logic(&mut self.prover, refutation));
                self.record(Phase::Shorten, vec![range], shorter, explanation);
                return true;
            }
        }
        false
    }
}

/// Each run of bare downward steps with the slashes around it, and what would replace it. The longest come first.
fn runs(query: &Query) -> Vec<(Range<usize>, &'static str)> {
    let mut runs = Vec::new();
    query.expr.walk(&mut |expr| {
        let crate::xpath::ExprKind::Path(path) = &expr.kind else { return };
        for (first, step) in path.steps.iter().enumerate() {
            let (start, gap) = match (first.checked_sub(1).map(|before| &path.steps[before]), &path.start) {
                (Some(before), _) if before.is_gap() => continue,
                (Some(before), _) => (before.range.end, "//"),
                (None, Start::Root) => (expr.range.start, "//"),
                (None, Start::Context) => (step.range.start, ".//"),
                (None, Start::Filter(..)) => continue,
            };
            let run = path.steps[first..]
                .iter()
                .take_while(|it| it.is_gap() || (it.axis == Axis::Child && it.predicates.is_empty()));
            let mut names = 0;
            for (step, next) in run.zip(&path.steps[first + 1..]) {
                names += usize::from(!step.is_gap());
                runs.extend((names > 0 && next.axis == Axis::Child).then_some((names, start..next.range.start, gap)));
            }
        }
    });
    runs.sort_by_key(|(names, range, _)| (std::cmp::Reverse(*names), range.start));
    runs.into_iter().take(200).map(|(_, range, gap)| (range, gap)).collect()
}
