//! The paths that the solver is asked about, beyond those that the rules derive.

use super::path::{self, Hop, join};
use super::rules::{Chain, Fact, MOST_FACTS};
use super::{Candidate, around};
use crate::constraint::Rule;
use crate::document::{Evaluator, Filling, Kind, NodeId, Tree};
use crate::schema::{Content, Language, TypeId};
use crate::solver::{ALL, Formula, Theory};
use crate::xpath::{Axis, ExprKind, NamedStep, Query, Start, Step, Test};
use rustc_hash::FxHashSet;

/// The candidates for the implied and for the excluded list, those with a derivation first.
pub fn gather(
    chain: &mut Chain,
    context: &Query,
    given: &[Query],
    premise: Formula,
) -> (Vec<Candidate>, Vec<Candidate>) {
    let derived = |facts: &[Fact]| -> Vec<Candidate> {
        let candidate = |fact: &Fact| Candidate {
            text: path::text(&fact.path),
            formula: fact.formula,
            derivation: Some(fact.derivation.clone()),
        };
        facts.iter().map(candidate).collect()
    };
    let (mut implied, mut excluded) = (derived(&chain.implied), derived(&chain.excluded));
    implied.extend(from_a_witness(chain, context, given, premise));
    for text in mentioned(chain, context) {
        let Ok(query) = Query::parse(&text) else { continue };
        let formula = chain.prover.formulas.holds(&query);
        implied.push(Candidate { text: text.clone(), formula, derivation: None });
        excluded.push(Candidate { text, formula, derivation: None });
    }
    for path in siblings(chain, context, given) {
        let formula = path::formula(&mut chain.prover.formulas, &path, Formula::TRUE);
        excluded.push(Candidate { text: path::text(&path), formula, derivation: None });
    }
    excluded.extend(around::excluded(chain, context, given, premise));
    (implied, excluded)
}

/// An implied path is in every document, so one small document has all the candidates.
fn from_a_witness(chain: &mut Chain, context: &Query, given: &[Query], premise: Formula) -> Vec<Candidate> {
    let prover = &mut *chain.prover;
    let (schema, question) = (prover.theory.schema(), prover.formulas.selects(context, premise));
    let Some(tree) = prover.sketch(question, ALL).map(|draft| draft.complete(schema, Filling::Plain)) else {
        return Vec::new();
    };
    let evaluator = Evaluator::new(&tree, schema);
    let mut nodes = evaluator.select(&context.expr, Tree::DOCUMENT).unwrap_or_default().into_iter();
    let Some(start) = nodes.find(|&node| given.iter().all(|path| evaluator.holds(&path.expr, node) == Some(true)))
    else {
        return Vec::new();
    };
    let mut known: Vec<Formula> = chain.implied.iter().map(|fact| fact.formula).collect();
    let mut reached = vec![(Vec::new(), vec![start])];
    let (mut found, mut next) = (Vec::new(), [0, 0]);
    // All child steps go before any `//`, which then only has to add what they do not say.
    while let Some(deep) =
        [false, true].into_iter().find(|&deep| next[usize::from(deep)] < reached.len() && reached.len() < MOST_FACTS)
    {
        let (front, nodes): (Vec<Hop>, Vec<NodeId>) = reached[next[usize::from(deep)]].clone();
        next[usize::from(deep)] += 1;
        for (step, targets) in by_name(&tree, &nodes, deep) {
            let path = join(&front, &[Hop { deep, step }]);
            let formula = path::formula(&mut prover.formulas, &path, Formula::TRUE);
            if known.iter().any(|&fact| prover.formulas.subsumes(fact, formula)) {
                if !deep || chain.implied.iter().any(|fact| fact.path.starts_with(&path)) {
                    reached.push((path, targets));
                }
                continue;
            }
            let lacks = prover.formulas.and([premise, !formula]);
            let question = prover.formulas.selects(context, lacks);
            if prover.refutes(question) {
                known.push(formula);
                found.push(Candidate { text: path::text(&path), formula, derivation: None });
                reached.push((path, targets));
            }
        }
    }
    found.extend(around::implied(prover, context, premise, &tree, start));
    found
}

/// The members or descendants of `nodes`, grouped by name in order of appearance.
fn by_name(tree: &Tree, nodes: &[NodeId], deep: bool) -> Vec<(NamedStep, Vec<NodeId>)> {
    let mut groups: Vec<(NamedStep, Vec<NodeId>)> = Vec::new();
    let inside = nodes
        .iter()
        .flat_map(|&node| if deep { tree.below(node).collect::<Vec<_>>() } else { tree.members(node).collect() });
    for node in inside.filter(|&node| matches!(tree.kind(node), Kind::Element | Kind::Attribute)) {
        let name = if tree.is_in_tag(node) { NamedStep::attribute } else { NamedStep::child }(tree.name(node));
        match groups.iter_mut().find(|(known, _)| *known == name) {
            Some((_, members)) => members.push(node),
            None => groups.push((name, vec![node])),
        }
    }
    groups
}

/// The paths that the constraints mention, relative to the context.
fn mentioned(chain: &Chain, context: &Query) -> Vec<String> {
    let mut texts = Vec::new();
    let mut fronts = FxHashSet::default();
    for front in chain.implied.iter().flat_map(|fact| (0..=fact.path.len()).map(|length| &fact.path[..length])) {
        for (_, constraint) in if fronts.insert(front) { chain.constraints_at(front) } else { Vec::new() } {
            match (&constraint.rule, chain.elements_at(front)) {
                (Rule::Paths(rule), _) => {
                    texts.extend([&rule.left, &rule.right].map(|side| extended(&path::text(front), side)))
                }
                (Rule::Exclusive(inclusion), Some(elements)) => {
                    let through = |child| {
                        path::text(&join(
                            front,
                            &[Hop::next(NamedStep::child(child)), Hop::below(inclusion.target.clone())],
                        ))
                    };
                    texts.extend(elements.child_names().into_iter().map(through));
                }
                _ => {}
            }
        }
    }
    for constraint in &chain.prover.theory.constraints {
        match &constraint.rule {
            Rule::Paths(rule) => {
                let rest = rule.context.text.strip_prefix(&context.text).filter(|rest| rest.starts_with('/'));
                let below = super::rules::last_name(&rule.context)
                    .filter(|_| rule.context.text.starts_with("//"))
                    .map(|name| format!("//{name}"));
                for front in rest.map(str::to_owned).or(below).into_iter().map(|rest| shortest(&format!(".{rest}"))) {
                    texts.extend([extended(&front, &rule.left), extended(&front, &rule.right), front]);
                }
            }
            Rule::Obligatory(inclusion) => {
                texts.extend([format!(".//{}", inclusion.owner), format!(".//{}", inclusion.target)])
            }
            _ => {}
        }
    }
    let mut seen = FxHashSet::default();
    texts.into_iter().filter(|text| seen.insert(text.clone())).take(MOST_FACTS).collect()
}

fn shortest(path: &str) -> String {
    path.strip_prefix("./").filter(|rest| !rest.starts_with('/')).unwrap_or(path).into()
}

/// `side` as seen from where `front` starts.
fn extended(front: &str, side: &Query) -> String {
    match &side.expr.kind {
        _ if front == "." => side.text.clone(),
        ExprKind::Path(path) if matches!(path.start, Start::Context) => match side.text.strip_prefix("./") {
            Some(rest) => format!("{front}/{rest}"),
            None if side.text == "." => front.into(),
            None => format!("{front}/{}", side.text),
        },
        _ => format!("{front}[{}]", side.text),
    }
}

/// The other children, and the attributes in choices, of each element along the given paths.
fn siblings(chain: &Chain, context: &Query, given: &[Query]) -> Vec<Vec<Hop>> {
    let theory = chain.prover.theory;
    // Then each element has one type, and only the next step of the path bears on its other children.
    let is_plain = theory.constraints.is_empty()
        && theory.schema().is_some_and(|schema| schema.language == Language::Dtd)
        && matches!(given, [only] if only.expr.is_relative() && is_chain(only, &[Axis::Child]))
        && is_chain(context, &[Axis::Child, Axis::DescendantOrSelf]);
    let mut paths = Vec::new();
    for path in given.iter().flat_map(|query| path::implied_by(&query.expr)).chain((!is_plain).then(Vec::new)) {
        for front in (0..=path.len()).map(|length| &path[..length]) {
            let Some(elements) = chain.elements_at(front) else { continue };
            // In mixed content nothing but a constraint, or another type of the name, excludes anything.
            let has_cases = elements.only().is_none();
            let has_model = elements.contents().any(|content| matches!(content, Some(Content::Children(_))));
            if has_model || has_cases || !theory.constraints.is_empty() {
                let mut names = elements.child_names();
                if let Some(parent) = elements.only().filter(|&id| is_plain && theory.grammar.can_meet_references(id)) {
                    let next = path.get(front.len()).map(|hop| hop.step.name());
                    names.retain(|name| next.is_some_and(|next| !can_stand_together(theory, parent, name, next)));
                }
                paths.extend(names.into_iter().map(|child| join(front, &[Hop::next(NamedStep::child(child))])));
            }
            if has_cases || elements.declarations().any(|it| it.attribute_choices.is_some()) {
                let attributes = elements.attribute_names().into_iter();
                paths.extend(attributes.map(|name| join(front, &[Hop::next(NamedStep::attribute(name))])));
            }
        }
    }
    paths.truncate(MOST_FACTS);
    paths
}

/// Whether a query is just steps on these axes, with no predicate.
fn is_chain(query: &Query, axes: &[Axis]) -> bool {
    let is_bare = |step: &Step| {
        axes.contains(&step.axis) && step.predicates.is_empty() && (step.is_gap() || matches!(step.test, Test::Name(_)))
    };
    query.expr.as_path().is_some_and(|path| !matches!(path.start, Start::Filter(..)) && path.steps.iter().all(is_bare))
}

/// Whether the content model of `parent` lets it have children of both names.
fn can_stand_together(theory: &Theory, parent: TypeId, one: &str, other: &str) -> bool {
    let Some([one, other]) = theory.schema().map(|schema| [one, other].map(|name| schema.types_named(name))) else {
        return false;
    };
    theory.grammar.order_test(one, other)(parent) || theory.grammar.order_test(other, one)(parent)
}
