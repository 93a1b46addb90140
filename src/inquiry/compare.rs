//! How two queries relate.

use super::{Answer, show, starting_at};
use crate::document::{Evaluator, Tree};
use crate::solver::{Budget, Context, Formulas, Prover, Theory, Translator};
use crate::xpath::{Query, Type};

/// How the nodes of the left query relate to those of the right, over all documents.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// They are the same.
    Equivalent,
    /// The right selects them all, and sometimes more.
    Subset,
    /// The left selects all of the right's, and sometimes more.
    Superset,
    /// Each sometimes selects a node that the other does not.
    Different,
    /// At least one direction was not decided.
    Unknown,
}

impl Relation {
    /// The name used in output.
    pub fn name(self) -> &'static str {
        ["equivalent", "subset", "superset", "different", "unknown"][self as usize]
    }
}

/// Both directions of a comparison.
#[derive(Debug, Clone)]
pub struct Comparison {
    pub(crate) only_left: Answer,
    pub(crate) only_right: Answer,
}

impl Comparison {
    /// The verdict.
    pub fn relation(&self) -> Relation {
        match (&self.only_left, &self.only_right) {
            (Answer::Unknown(_), _) | (_, Answer::Unknown(_)) => Relation::Unknown,
            (Answer::Never(_), Answer::Never(_)) => Relation::Equivalent,
            (Answer::Never(_), _) => Relation::Subset,
            (_, Answer::Never(_)) => Relation::Superset,
            _ => Relation::Different,
        }
    }

    /// A document in which the left query selects a node that the right does not.
    pub fn only_left(&self) -> Option<&str> {
        self.only_left.document()
    }

    /// A document in which the right query selects a node that the left does not.
    pub fn only_right(&self) -> Option<&str> {
        self.only_right.document()
    }
}

/// Compares two queries that select nodes, or two that are true or false.
pub fn compare(theory: &Theory, left: &Query, right: &Query, budget: &Budget) -> Comparison {
    // One processor runs both, so if either needs XPath 3.1, both are read as that.
    let version = left.version.max(right.version);
    let [same_left, same_right] =
        [left, right].map(|it| (it.version < version).then(|| it.in_version(version)).flatten());
    let (left, right) = (same_left.as_ref().unwrap_or(left), same_right.as_ref().unwrap_or(right));
    let kind = left.expr.result_type();
    if kind != right.expr.result_type() || !matches!(kind, Type::Nodes | Type::Boolean) {
        let answer = Answer::Unknown(
            "only two queries that select nodes, or two that are true or false, can be compared".into(),
        );
        return Comparison { only_left: answer.clone(), only_right: answer };
    }
    let mut prover = Prover::new(theory, budget);
    Comparison { only_left: only_in(&mut prover, left, right), only_right: only_in(&mut prover, right, left) }
}

fn only_in(prover: &mut Prover, one: &Query, other: &Query) -> Answer {
    let (schema, is_relative) = (prover.theory.schema(), one.expr.is_relative() || other.expr.is_relative());
    let is_boolean = one.expr.result_type() == Type::Boolean;
    let mut question = |formulas: &mut Formulas, approximate| {
        let mark = formulas.mark();
        let [inside, outside] = [one, other].map(|query| {
            let mut translator = Translator::new(formulas, query).approximate(approximate);
            if is_boolean { translator.holds() } else { translator.selects(mark) }
        });
        let only = formulas.and([inside, !outside]);
        if is_relative { Context::Start } else { Context::Document }.place(formulas, only)
    };
    show(prover, &[one, other], &mut question, &|tree: &Tree| {
        let evaluator = Evaluator::new(tree, schema);
        tree.starts(is_relative).find_map(|start| {
            let what = if is_boolean {
                (evaluator.holds(&one.expr, start)? && !evaluator.holds(&other.expr, start)?)
                    .then(|| "it is true here".into())?
            } else {
                let theirs = evaluator.select(&other.expr, start)?;
                let only = evaluator.select(&one.expr, start)?.into_iter().find(|node| !theirs.contains(node))?;
                format!("it selects {}", tree.address(only))
            };
            Some(what + &starting_at(tree, start, is_relative))
        })
    })
}
