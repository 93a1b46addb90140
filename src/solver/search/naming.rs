//! Makes up names where a sort leaves them open: without a schema, and under a wildcard.

use crate::document::Kind;
use crate::schema::{NameKind, Wildcard};
use crate::solver::formula::Node;
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas, Grammar};
use crate::source::names;
use std::sync::Arc;

/// Whether a name passes a test, if the formula is a test of names of this kind.
pub fn passes(formulas: &Formulas, test: &Node, kind: Kind, name: &str) -> Option<bool> {
    let (of, symbol, part) = match *test {
        Node::Named(of, symbol) => (of, symbol, name),
        Node::Prefixed(of, symbol) => (of, symbol, names::prefix(name).unwrap_or("")),
        Node::LocalNamed(of, symbol) => (of, symbol, names::local_name(name)),
        _ => return None,
    };
    Some(of == kind && formulas.text(symbol) == part)
}

/// A name for a node of the sort that passes every name test among the literals.
pub fn choose_name(formulas: &Formulas, grammar: &Grammar, sort: SortId, literals: &[Formula]) -> Option<Arc<str>> {
    let wildcard = grammar.element(sort).and_then(|it| it.wildcard.as_ref());
    let asked = literals.iter().copied().filter(|it| !it.is_negated());
    let is_right = |name: &String| {
        let agrees = |&literal: &Formula| {
            passes(formulas, formulas.node(literal), sort.kind(), name).is_none_or(|it| it != literal.is_negated())
        };
        literals.iter().all(agrees)
    };
    names_to_try(formulas, grammar, sort.kind(), wildcard, asked, 1).into_iter().find(is_right).map(Arc::from)
}

/// Names that `wildcard` allows, with one for each way to pass and fail the name tests in `tests`: the names that are
/// mentioned, and the mentioned and `fresh` new local names under the mentioned and some other prefixes.
pub fn names_to_try(
    formulas: &Formulas,
    grammar: &Grammar,
    kind: Kind,
    wildcard: Option<&Wildcard>,
    tests: impl Iterator<Item = Formula>,
    fresh: usize,
) -> Vec<String> {
    let (mut found, mut prefixes, mut locals) = (Vec::new(), Vec::new(), Vec::new());
    let (mut pending, mut seen): (Vec<Formula>, _) = (tests.collect(), rustc_hash::FxHashSet::default());
    while let Some(formula) = pending.pop() {
        match *formulas.node(formula) {
            _ if !seen.insert(formula) => {}
            Node::And(ref parts) if kind == Kind::Attribute => pending.extend(parts.iter()),
            Node::Named(of, name) if of == kind => found.push(formulas.text(name).to_owned()),
            Node::Prefixed(of, prefix) if of == kind => prefixes.push(formulas.text(prefix).to_owned()),
            Node::LocalNamed(of, local) if of == kind => locals.push(formulas.text(local).to_owned()),
            _ => {}
        }
    }
    let name_kind = if kind == Kind::Attribute { NameKind::Attribute } else { NameKind::Element };
    let limits = wildcard.zip(grammar.schema().map(|schema| &schema.namespaces));
    match limits {
        Some((wildcard, namespaces)) => {
            for uri in wildcard.sample_namespaces(namespaces) {
                prefixes.push(names::prefix(&namespaces.spell(name_kind, uri, "x")).unwrap_or("").to_owned());
            }
        }
        // A second prefix is needed only to part a local name from the whole name.
        None if locals.is_empty() => prefixes.push(String::new()),
        None => prefixes.extend([String::new(), formulas.fresh_name("other", 0)]),
    }
    for prefix in prefixes {
        let separator = if prefix.is_empty() || prefix.ends_with('}') { "" } else { ":" };
        found.extend(locals.iter().map(|local| format!("{prefix}{separator}{local}")));
        let is_unmentioned = |name: &String| !formulas.mentions(name) && !formulas.mentions(names::local_name(name));
        let numbered = (1..).map(|n| if n == 1 { "other".to_owned() } else { format!("other{n}") });
        found.extend(numbered.map(|local| format!("{prefix}{separator}{local}")).filter(is_unmentioned).take(fresh));
    }
    found.retain(|name| limits.is_none_or(|(wildcard, namespaces)| wildcard.allows(name_kind, name, namespaces)));
    found
}
