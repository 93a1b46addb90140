//! What a path implies and excludes in a context.
//!
//! The inference rules go first, as they give derivations that people can follow. The solver then confirms each
//! entry, and finds those that take case analysis.

mod around;
mod candidates;
mod path;
mod rules;

use crate::explain::{self, Derivation, Entry, Explanation, Shapes};
use crate::solver::{ALL, Budget, Context, Formula, Outcome, Prover, Refutation, Theory};
use crate::source::Reason;
use crate::xpath::Query;
use rules::{Chain, MOST_FACTS};
use std::sync::Arc;

/// What every context node with certain paths must have, and cannot have.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Closure {
    /// Whether any context node can have the paths; `None` if that is not known.
    pub possible: Option<bool>,
    /// Why none can.
    pub impossible: Option<Explanation>,
    /// No entry is a sub-path of another, or of a given path.
    pub implied: Vec<Entry>,
    /// No entry has another as a sub-path.
    pub excluded: Vec<Entry>,
    /// Why the lists may lack something.
    pub doubt: Option<String>,
}

/// A path that may belong in the closure.
#[derive(Clone)]
struct Candidate {
    text: String,
    formula: Formula,
    derivation: Option<Arc<Derivation>>,
}

/// The closure of `given` for the nodes that `context` selects from the document node.
pub fn closure(theory: &Theory, context: &Query, given: &[Query], budget: &Budget) -> Closure {
    let mut prover = Prover::new(theory, budget);
    let parts: Vec<Formula> = given.iter().map(|path| prover.formulas.holds(path)).collect();
    let premise = prover.formulas.and(parts);
    let question = prover.formulas.selects(context, premise);
    match prover.decide(question, ALL) {
        Outcome::Possible => {}
        Outcome::Unknown(doubt) => return Closure { doubt: Some(doubt.to_string()), ..Closure::default() },
        Outcome::Impossible(refutation) => {
            let shape = Shapes::of(theory).and_then(|shapes| {
                let at = Context::Document.select(context, &context.expr)?;
                shapes
                    .never(&Context::Document, &context.expr)
                    .or_else(|| given.iter().find_map(|path| shapes.never(&at, &path.expr)))
            });
            let reasons = shape.unwrap_or_else(|| explain::cause_or_logic(&mut prover, refutation));
            return Closure {
                possible: Some(false),
                impossible: Some(Explanation::new("impossible", reasons)),
                ..Closure::default()
            };
        }
    }
    let mut chain = Chain::run(&mut prover, context, given);
    let (implied, excluded) = candidates::gather(&mut chain, context, given, premise);
    let cut_short = implied.len() >= MOST_FACTS;
    let mut judge = Judge {
        prover,
        context,
        premise,
        doubt: cut_short.then(|| format!("only the first {MOST_FACTS} paths were followed")),
    };
    let (implied, excluded) = (judge.entries(implied, true), judge.entries(excluded, false));
    Closure { possible: Some(true), impossible: None, implied, excluded, doubt: judge.doubt }
}

/// The paths that [`closure`] lists as implied by nothing but the context, without the cost of saying why.
pub fn always_implied(theory: &Theory, context: &Query, budget: &Budget) -> Vec<String> {
    let mut prover = Prover::new(theory, budget);
    let question = prover.formulas.selects(context, Formula::TRUE);
    if !prover.decide(question, ALL).is_possible() {
        return Vec::new();
    }
    let mut chain = Chain::run(&mut prover, context, &[]);
    let (implied, _) = candidates::gather(&mut chain, context, &[], Formula::TRUE);
    let mut judge = Judge { prover, context, premise: Formula::TRUE, doubt: None };
    judge.strongest(implied, true).into_iter().map(|(candidate, _)| candidate.text).collect()
}

/// How many candidates for exclusion are tried in one document, and the steps that this may take.
const GROUP: usize = 8;
const GROUP_STEPS: u64 = 1_000;

struct Judge<'a> {
    prover: Prover<'a>,
    context: &'a Query,
    premise: Formula,
    doubt: Option<String>,
}

impl Judge<'_> {
    fn some_node(&mut self, parts: [Formula; 2]) -> Outcome {
        let both = self.prover.formulas.and(parts);
        let question = self.prover.formulas.selects(self.context, both);
        let outcome = self.prover.decide(question, ALL);
        if let Outcome::Unknown(doubt) = &outcome {
            self.doubt.get_or_insert_with(|| doubt.to_string());
        }
        outcome
    }

    /// Whether `deep` is a `.//b` that finds no more than `plain`, a `b`, which is then how a constraint has it.
    fn is_respelling(&mut self, deep: &Candidate, plain: &Candidate) -> bool {
        deep.derivation.is_none()
            && deep.text.contains("//")
            && !plain.text.contains("//")
            && self.prover.formulas.subsumes(plain.formula, deep.formula)
            && self.some_node([deep.formula, !plain.formula]).is_impossible()
    }

    /// Adds to `left` the candidates for exclusion that were not found together with the premise and others of `group`.
    ///
    /// Most of an element's children can stand together, and one document for many is far cheaper than one for each.
    fn sift(&mut self, group: &[Candidate], left: &mut Vec<Candidate>) {
        if group.len() <= 2 {
            return left.extend_from_slice(group);
        }
        let all = self.prover.formulas.and(group.iter().map(|it| it.formula).chain([self.premise]));
        let question = self.prover.formulas.selects(self.context, all);
        if !self.prover.decide_within(question, GROUP_STEPS).is_possible() {
            group.chunks(group.len().div_ceil(2)).for_each(|half| self.sift(half, left));
        }
    }

    /// The candidates that every node with the premise has, if `holds`, or else that none has.
    fn entries(&mut self, candidates: Vec<Candidate>, holds: bool) -> Vec<Entry> {
        let explained = self.strongest(candidates, holds).into_iter().map(|(candidate, refutation)| {
            let derivation = candidate.derivation.unwrap_or_else(|| {
                let fact = format!("{} {}", if holds { "has" } else { "has no" }, candidate.text);
                let shape = if holds { self.always_around(&candidate.text) } else { None };
                let reasons = shape.unwrap_or_else(|| explain::cause_or_logic(&mut self.prover, refutation));
                Derivation::new(fact, &["cases"], reasons, Vec::new())
            });
            Entry { path: candidate.text, derivation }
        });
        explained.collect()
    }

    /// Why a step upward or sideways always finds an element, if one sentence says it.
    fn always_around(&self, step: &str) -> Option<Vec<Reason>> {
        let query = Query::parse(step).ok()?;
        query.expr.as_path()?.steps.first().filter(|it| !it.axis.is_downward())?;
        let at = Context::Document.select(self.context, &self.context.expr)?;
        Shapes::of(self.prover.theory)?.always(&at, &query.expr)
    }

    /// Those candidates with their proofs, leaving out any that follows from another.
    fn strongest(&mut self, mut candidates: Vec<Candidate>, holds: bool) -> Vec<(Candidate, Refutation)> {
        let mut seen = rustc_hash::FxHashSet::default();
        candidates.retain(|it| {
            seen.insert(it.formula) && !self.prover.formulas.subsumes(self.premise, it.formula.signed(holds))
        });
        // Under constraints, a document for many would bring in many more lemmas.
        if !holds && self.prover.theory.constraints.is_empty() {
            let open = candidates.split_off(candidates.partition_point(|it| it.derivation.is_some()));
            open.chunks(GROUP).for_each(|group| self.sift(group, &mut candidates));
        }
        let mut proved = Vec::new();
        for candidate in candidates {
            let claim = candidate.formula.signed(holds);
            let outcome = self.some_node([self.premise, !claim]);
            debug_assert!(
                candidate.derivation.is_none() || !outcome.is_possible(),
                "a rule derived {}, which is false",
                candidate.text
            );
            if let Outcome::Impossible(refutation) = outcome
                && (holds || self.some_node([Formula::TRUE, candidate.formula]).is_possible())
            {
                proved.push((candidate, claim, refutation));
            }
        }
        let mut strongest: Vec<(Candidate, Refutation)> = Vec::new();
        for (index, own @ (_, claim, _)) in proved.iter().enumerate() {
            let formulas = &mut self.prover.formulas;
            let mut others = proved.iter().enumerate().filter(|&(other, _)| other != index);
            if others.any(|(other, &(_, stronger, _))| {
                formulas.subsumes(stronger, *claim) && (other < index || !formulas.subsumes(*claim, stronger))
            }) {
                continue;
            }
            let plain = proved.iter().find(|other| !holds && self.is_respelling(&own.0, &other.0));
            let (candidate, _, refutation) = plain.unwrap_or(own);
            if strongest.iter().all(|(known, _)| known.text != candidate.text) {
                strongest.push((candidate.clone(), refutation.clone()));
            }
        }
        strongest
    }
}
