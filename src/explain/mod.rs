//! Wording: why something holds for every document, in a few lines from the user's own files.
//!
//! The common shapes are read straight off the schema ([`Shapes`]). Anything else gets a cause from which no line can
//! be dropped ([`cause`]).

mod cause;
mod clash;
mod derivation;
mod shapes;

pub use cause::{cause, placement, told_apart};
pub use derivation::{Derivation, Entry};
pub use shapes::Shapes;

use crate::constraint::Rule;
use crate::solver::{Budget, Chain, Context, NONE, Prover, Refutation, Theory, Translator};
use crate::source::{Reason, words};
use crate::xpath::{Expr, Query, Start};
use std::fmt;

/// A claim, and the lines that it rests on.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Explanation {
    /// What holds, such as "never matches".
    pub claim: String,
    /// Why.
    pub reasons: Vec<Reason>,
}

impl Explanation {
    /// An explanation that gives each reason once, and a likely typo first.
    pub fn new(claim: impl Into<String>, all: Vec<Reason>) -> Self {
        let mut reasons = Vec::new();
        for reason in all {
            if !reasons.contains(&reason) {
                reasons.push(reason);
            }
        }
        reasons.sort_by_key(|reason| !reason.is_near_miss());
        Self { claim: claim.into(), reasons }
    }

    /// Whether it rests on a name that is probably misspelt.
    pub fn is_typo(&self) -> bool {
        self.reasons.first().is_some_and(Reason::is_near_miss)
    }
}

/// The claim and its first reasons as one sentence.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 6;
        f.write_str(&self.claim)?;
        for (index, reason) in self.reasons.iter().take(SHOWN).enumerate() {
            write!(f, "{} {}", if index == 0 { ":" } else { ";" }, reason.text)?;
        }
        if self.reasons.len() > SHOWN { write!(f, "; and {} more", self.reasons.len() - SHOWN) } else { Ok(()) }
    }
}

/// As [`cause`], but it says so if no line is needed.
pub fn cause_or_logic(prover: &mut Prover, refutation: Refutation) -> Vec<Reason> {
    let reasons = cause(prover, refutation);
    if reasons.is_empty() {
        vec![Reason::plain("that is so in any XML document, whatever the schema")]
    } else {
        reasons
    }
}

/// The paths in a rule that the schema plainly rules out, each as "P never matches" with why.
pub fn dead_parts_of_rule(theory: &Theory, rule: &Rule) -> Vec<Explanation> {
    let Some(paths) = rule.mentioned_paths() else { return Vec::new() };
    let dead = dead_parts(theory, &paths.context, &Context::Document);
    match Context::Document.select(&paths.context, &paths.context.expr).filter(|_| dead.is_empty()) {
        Some(context) => [&paths.left, &paths.right].map(|side| dead_parts(theory, side, &context)).concat(),
        None => dead,
    }
}

/// The same for a query in a context. A claim about such a path holds, but seldom as its author meant it.
pub fn dead_parts<'q>(theory: &Theory, query: &'q Query, context: &Context<'q>) -> Vec<Explanation> {
    let candidates =
        Shapes::of(theory).map(|shapes| shapes.dead_parts(query, context, &query.expr)).unwrap_or_default();
    if candidates.is_empty() {
        return Vec::new();
    }
    let budget = Budget::new(Budget::DEFAULT);
    let (mut prover, mut dead) = (Prover::new(theory, &budget), Vec::new());
    for part in candidates {
        let holds = Translator::new(&mut prover.formulas, query).truth(part.expr);
        let question = part.context.place(&mut prover.formulas, holds);
        if prover.decide(question, NONE).is_impossible() {
            let claim = format!("{} never matches", words::excerpt(query.slice(&part.expr.range), 80));
            dead.push(Explanation::new(claim, part.reasons));
        }
    }
    dead
}

/// Why `expr` selects nothing in a context, given the refutation of its doing so.
pub fn never_matches(
    prover: &mut Prover,
    query: &Query,
    context: &Context,
    expr: &Expr,
    refutation: Refutation,
) -> Explanation {
    let shape = Shapes::of(prover.theory).and_then(|shapes| shapes.never(context, expr));
    let reasons = shape.unwrap_or_else(|| {
        let refutation = empty_stretch(prover, query, context, expr, &refutation).unwrap_or(refutation);
        cause(prover, refutation)
    });
    let contradiction = reasons.is_empty().then(|| clash::clash(prover, query, context, expr));
    Explanation::new("never matches", reasons.into_iter().chain(contradiction).collect())
}

/// Where a path that looks up or sideways is empty: the proof for the first stretch of it that is.
fn empty_stretch(
    prover: &mut Prover,
    query: &Query,
    context: &Context,
    expr: &Expr,
    whole: &Refutation,
) -> Option<Refutation> {
    const STEPS: u64 = 10_000;
    let path = expr.as_path().filter(|_| prover.formulas.is_intricate(whole.question()))?;
    let chain = match path.start {
        Start::Root => Chain::new(query, &Context::Document, &path.steps),
        Start::Context => Chain::new(query, context, &path.steps),
        Start::Filter(..) => return None,
    };
    let mut refute = |links| {
        let question = chain.matches(&mut prover.formulas, links);
        prover.decide_within(question, STEPS).refutation()
    };
    let (end, from_start) = (1..=chain.length()).find_map(|end| Some((end, refute(0..end)?)))?;
    Some((1..end).rev().find_map(|start| refute(start..end)).unwrap_or(from_start))
}
