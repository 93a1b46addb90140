//! Why something is always there.

use super::{At, Reasons, Shapes, bare_name};
use crate::schema::{Elements, Language};
use crate::source::{Reason, names, words};
use crate::xpath::{Axis, Expr, ExprKind, Path, Start, Step, Test};
use std::collections::VecDeque;

/// The most kinds of element of which each gets a reason of its own.
const MOST_LISTED: usize = 3;
/// The most names in "has one of", and the most elements that a chain of required children is looked for among.
const MOST_ALTERNATIVES: usize = 12;
const MOST_SEARCHED: usize = 200;

impl<'a> Shapes<'a> {
    /// Says that a child or an `@attribute` is required, if it is.
    pub fn requirement(&self, parents: &Elements, step: &str) -> Option<Reason> {
        let Some(name) = step.strip_prefix('@') else {
            let text = || format!("every {} has {}", self.subject(parents), words::a(step));
            return parents.requires_child(step).then(|| self.cite(parents, text()));
        };
        if names::is_namespace_declaration(name) || !parents.requires_one_attribute_of(&[name]) {
            return None;
        }
        let word = if self.schema.language == Language::Dtd { "#REQUIRED" } else { "required" };
        let text = format!("every {} has @{name}, which is {word}", self.subject(parents));
        Some(Reason::at(text, &parents.attributes(name).first()?.1.span))
    }

    pub(super) fn why_true(&self, at: &At<'a>, expr: &Expr) -> Option<Reasons> {
        match &expr.kind {
            ExprKind::Group(inner) | ExprKind::Truth(inner) => self.why_true(at, inner),
            ExprKind::Or(sides) | ExprKind::Union(sides) => {
                let one_of = || Some(vec![self.one_is_required(at.namesakes()?, &sides.iter().collect::<Vec<_>>())?]);
                sides.iter().find_map(|side| self.why_true(at, side)).or_else(one_of)
            }
            ExprKind::And(parts) => {
                parts.iter().map(|part| self.why_true(at, part)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            ExprKind::Path(Path { start: Start::Context, steps }) => self.why_present(at.clone(), steps),
            ExprKind::Count(nodes, threshold) => self.count(at, nodes, *threshold, true),
            _ => self.why_false(at, expr.negated()?),
        }
    }

    /// The elements need one of the children, or of the attributes, that `tests` name, though none in particular.
    pub(super) fn one_is_required(&self, elements: &Elements, tests: &[&Expr]) -> Option<Reason> {
        for axis in [Axis::Child, Axis::Attribute] {
            let is_needed = |names: &[&str]| match axis {
                Axis::Child => elements.requires_one_of(names),
                _ => elements.requires_one_attribute_of(names),
            };
            let mut names: Vec<&str> =
                tests.iter().filter_map(|it| bare_name(it, axis)).take(MOST_ALTERNATIVES).collect();
            if names.len() < 2 || !is_needed(&names) {
                continue;
            }
            for index in (0..names.len()).rev() {
                let name = names.remove(index);
                if !is_needed(&names) {
                    names.insert(index, name);
                }
            }
            let shown = names.iter().map(|name| if axis == Axis::Child { words::a(name) } else { format!("@{name}") });
            let text = format!("every {} has {}", self.subject(elements), words::list(shown, "or", MOST_ALTERNATIVES));
            return Some(self.cite(elements, text));
        }
        None
    }

    pub(super) fn why_present(&self, mut at: At<'a>, steps: &[Step]) -> Option<Reasons> {
        let (mut reasons, mut after_gap) = (Vec::new(), false);
        for step in steps.iter().filter(|step| !step.is_dot()) {
            if step.is_gap() {
                after_gap = true;
                continue;
            }
            let from = at.elements()?;
            let deep = std::mem::take(&mut after_gap);
            let next = self.advance(&at, step, deep).ok()?;
            match (step.axis, &step.test) {
                (Axis::Child | Axis::Descendant | Axis::Attribute, _) => {
                    for namesakes in self.by_name(from)? {
                        reasons.extend(self.always_has(&namesakes, step, deep || step.axis == Axis::Descendant)?);
                    }
                }
                (Axis::Parent, Test::Node) if !deep && next.elements().is_some() => {}
                (axis, Test::Name(name)) if !deep => reasons.push(self.always_related(&at, axis, name)?),
                _ => return None,
            }
            at = next;
            for predicate in &step.predicates {
                reasons.extend(self.why_true(&at, &predicate.expr).filter(|_| !predicate.positional)?);
            }
        }
        (!reasons.is_empty()).then_some(reasons)
    }

    /// The elements of each name apart, if there are few names.
    fn by_name(&self, elements: &Elements<'a>) -> Option<Vec<Elements<'a>>> {
        if elements.name().is_some() {
            return Some(vec![elements.clone()]);
        }
        let names = self.distinct_names(elements);
        let of_name = |name: &&str| elements.filter(|id| self.schema.name(id) == *name);
        (names.len() <= MOST_LISTED).then(|| names.iter().map(of_name).collect())
    }

    /// Why a step downward always finds a node.
    fn always_has(&self, elements: &Elements<'a>, step: &Step, deep: bool) -> Option<Reasons> {
        let attribute = |name: &str| self.requirement(elements, &format!("@{name}"));
        let reason = match (step.axis, &step.test) {
            (Axis::Attribute, Test::Name(name)) => attribute(name)?,
            (Axis::Attribute, Test::Any) => elements.attribute_names().into_iter().find_map(attribute)?,
            (Axis::Attribute, _) => return None,
            (_, Test::Name(name)) if deep => return self.required_chain(elements, name),
            (_, Test::Name(name)) => self.requirement(elements, name)?,
            (_, Test::Any | Test::Node) if elements.ids().all(|id| self.theory.grammar.least_size(id) > 1) => {
                self.cite(elements, format!("every {} has a child element", self.subject(elements)))
            }
            _ => return None,
        };
        Some(vec![reason])
    }

    /// The shortest chain of required children from `outer` down to an element named `inner`.
    fn required_chain(&self, outer: &Elements<'a>, inner: &str) -> Option<Reasons> {
        let (mut pending, mut seen) = (VecDeque::from([(outer.clone(), Vec::new())]), vec![outer.types().to_vec()]);
        while let Some((elements, reasons)) = pending.pop_front().filter(|_| seen.len() < MOST_SEARCHED) {
            for name in elements.required_children() {
                let reasons = [reasons.clone(), vec![self.requirement(&elements, name)?]].concat();
                let children = elements.child(name);
                if name == inner {
                    return Some(reasons);
                } else if !seen.iter().any(|types| types == children.types()) {
                    seen.push(children.types().to_vec());
                    pending.push_back((children, reasons));
                }
            }
        }
        None
    }
}
