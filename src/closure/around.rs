//! The paths above and beside a context node that the solver is asked about.

use super::Candidate;
use super::rules::Chain;
use crate::document::{Kind, NodeId, Tree};
use crate::schema::TypeId;
use crate::solver::{Formula, Formulas, Prover};
use crate::xpath::{Axis, Query};
use rustc_hash::FxHashSet;

/// The most names that are tried on one axis.
const MOST_NAMES: usize = 24;

/// The axes, each with its name. One comes before those that it implies.
const AXES: [(Axis, &str); 4] = [
    (Axis::Parent, "parent"),
    (Axis::Ancestor, "ancestor"),
    (Axis::PrecedingSibling, "preceding-sibling"),
    (Axis::FollowingSibling, "following-sibling"),
];

fn candidate(formulas: &mut Formulas, (axis, axis_name): (Axis, &str), name: &str) -> Candidate {
    let named = formulas.named(Kind::Element, name);
    Candidate { text: format!("{axis_name}::{name}"), formula: formulas.along(axis, named), derivation: None }
}

/// What `start` has around it in one document. Whatever is implied is among that.
///
/// What the context and the premise say outright, as `/a/b` does of `parent::a`, is left out.
pub fn implied(prover: &mut Prover, context: &Query, premise: Formula, tree: &Tree, start: NodeId) -> Vec<Candidate> {
    let siblings =
        || tree.parent(start).filter(|_| !tree.is_in_tag(start)).into_iter().flat_map(|it| tree.children(it));
    let mut candidates = Vec::new();
    for axis in AXES {
        let nodes: Vec<NodeId> = match axis.0 {
            Axis::Parent => tree.parent(start).into_iter().collect(),
            Axis::Ancestor => tree.lineage(start).skip(1).collect(),
            Axis::PrecedingSibling => siblings().filter(|&it| it < start).collect(),
            _ => siblings().filter(|&it| it > start).collect(),
        };
        for node in nodes.into_iter().filter(|&it| tree.kind(it) == Kind::Element).take(MOST_NAMES) {
            let candidate = candidate(&mut prover.formulas, axis, tree.name(node));
            let lacks = prover.formulas.and([premise, !candidate.formula]);
            let question = prover.formulas.selects(context, lacks);
            if !prover.refutes_without_schema(question) {
                candidates.push(candidate);
            }
        }
    }
    candidates
}

/// The elements that the schema lets stand around the context element, if the given paths could rule one out.
pub fn excluded(chain: &mut Chain, context: &Query, given: &[Query], premise: Formula) -> Vec<Candidate> {
    let theory = chain.prover.theory;
    let mut looks_around = false;
    for path in given {
        path.expr.for_each_step(&mut |step| looks_around |= !step.axis.is_downward());
    }
    // Under a DTD alone, what is in an element has no bearing on what is around it.
    let can_bear = looks_around || (!given.is_empty() && !theory.constraints.is_empty());
    let (Some(name), Some(schema), true) = (chain.name_at(&[]), theory.schema(), can_bear) else {
        return Vec::new();
    };
    let parents: Vec<TypeId> = schema.types_named(name).iter().flat_map(|&it| theory.grammar.parents_of(it)).collect();
    let mut candidates = Vec::new();
    for axis in AXES {
        let types: Vec<TypeId> = match axis.0 {
            // That there can be only one parent is said by listing it as implied.
            Axis::Parent if has_one_parent(chain.prover, context, premise, &parents) => continue,
            Axis::Parent => parents.clone(),
            Axis::Ancestor => parents.iter().flat_map(|&it| theory.grammar.parents_of(it).chain([it])).collect(),
            _ => parents.iter().flat_map(|&it| theory.grammar.children_of(it)).collect(),
        };
        let mut seen = FxHashSet::default();
        for name in types.into_iter().map(|it| schema.name(it)).filter(|&it| seen.insert(it)).take(MOST_NAMES) {
            candidates.push(candidate(&mut chain.prover.formulas, axis, name));
        }
    }
    candidates
}

/// Whether a context node with the premise can be in only one of `parents`.
fn has_one_parent(prover: &mut Prover, context: &Query, premise: Formula, parents: &[TypeId]) -> bool {
    let Some(schema) = prover.theory.schema() else { return false };
    let mut possible = parents.iter().take(MOST_NAMES).filter(|&&parent| {
        let is_inside = candidate(&mut prover.formulas, AXES[0], schema.name(parent)).formula;
        let both = prover.formulas.and([premise, is_inside]);
        let question = prover.formulas.selects(context, both);
        !prover.refutes(question)
    });
    parents.len() <= MOST_NAMES && possible.nth(1).is_none()
}
