//! Decides whether one cut changes anything, by the smallest question that settles it.

use super::cuts::{Cut, Cuts};
use super::scope::{Part, Scope};
use crate::solver::{ALL, Chain, Formula, Outcome, Prover, Refutation, Stretch};

/// How many links a stretch may have beyond those that are cut.
const MOST_OTHER_LINKS: usize = 3;
/// The steps for the question about one stretch.
const STRETCH_STEPS: u64 = 3_000;
/// The steps for a question under no schema, where there are no types to fail at one by one.
const LOGIC_STEPS: u64 = 8_000;

/// The answer to `question`, whether some document shows the cut. `None` if only a long search can give it.
///
/// A cut that must stay mostly shows in the first document that is tried. To prove that one can go, every document must
/// be ruled out, and that is quicker for a [stretch](Chain) around it than for the whole.
pub fn judge_quickly(prover: &mut Prover, question: Formula, cuts: &Cuts, cut: &Cut) -> Option<Outcome> {
    if !prover.formulas.looks_outside(question) {
        return Some(prover.decide(question, ALL));
    }
    let refutation = match prover.glance(question) {
        Outcome::Possible => return Some(Outcome::Possible),
        Outcome::Impossible(whole) => whole,
        Outcome::Unknown(_) => {
            refute_in_stretch(prover, cuts, cut).or_else(|| prover.refute_by_logic(question, LOGIC_STEPS))?
        }
    };
    Some(Outcome::Impossible(refutation))
}

/// That proof, or one for a stretch if it is intricate. The cause of that is quicker to find, and names less.
pub fn simplest_proof(prover: &mut Prover, cuts: &Cuts, cut: &Cut, proof: Refutation) -> Refutation {
    let is_intricate = !proof.is_logical() && prover.formulas.is_intricate(proof.question());
    is_intricate.then(|| refute_in_stretch(prover, cuts, cut)).flatten().unwrap_or(proof)
}

/// A proof that the cut changes nothing in some stretch of a path around it. The shortest are tried first.
fn refute_in_stretch(prover: &mut Prover, cuts: &Cuts, cut: &Cut) -> Option<Refutation> {
    let text = cut.ranges.first()?.start..cut.ranges.last()?.end;
    for course in &cuts.courses {
        let chain = Chain::new(cuts.query, &course.start, course.steps);
        for links in chain.stretches_around(&text, MOST_OTHER_LINKS) {
            let counts_nodes = course.counts_nodes || links.end < chain.length();
            let Stretch { context, predicates, steps, beyond } = chain.stretch(links);
            let scope = Scope { context, part: Part::Tail(predicates, steps), counts_nodes };
            let effect = scope.effect(&mut prover.formulas, cuts.query, &cut.ranges, beyond.as_slice());
            let question = scope.context.place(&mut prover.formulas, effect.changes);
            if let Some(refutation) = refute(prover, question) {
                return Some(refutation);
            }
        }
    }
    None
}

fn refute(prover: &mut Prover, question: Formula) -> Option<Refutation> {
    match prover.glance(question) {
        Outcome::Unknown(_) => prover
            .refute_by_logic(question, LOGIC_STEPS)
            .or_else(|| prover.decide_within(question, STRETCH_STEPS).refutation()),
        outcome => outcome.refutation(),
    }
}
