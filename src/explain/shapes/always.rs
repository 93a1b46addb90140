//! Why something is always there.

use super::{At, Reasons, Shapes, bare_name};
use crate::dtd::{Content, ElementId};
use crate::source::{Reason, words};
use crate::xpath::{Axis, Expr, ExprKind, Path, Start, Step, Test};
use std::collections::VecDeque;

impl Shapes<'_> {
    /// Says that a child or an `@attribute` is required, if it is.
    pub fn requirement(&self, parent: ElementId, step: &str) -> Option<Reason> {
        let element = &self.dtd.elements[parent];
        match step.strip_prefix('@') {
            Some(name) => {
                let attribute = element
                    .attribute(name)
                    .filter(|it| it.is_required() && !crate::source::names::is_namespace_declaration(name))?;
                Some(Reason::at(format!("every {} has @{name}, which is #REQUIRED", element.name), &attribute.span))
            }
            None => element
                .content()?
                .requires(self.dtd.id(step)?)
                .then(|| Reason::at(format!("every {} has {}", element.name, words::a(step)), &element.span)),
        }
    }

    pub(super) fn why_true(&self, at: &At, expr: &Expr) -> Option<Reasons> {
        match &expr.kind {
            ExprKind::Group(inner) => self.why_true(at, inner),
            ExprKind::Or(sides) | ExprKind::Union(sides) => {
                sides.iter().find_map(|side| self.why_true(at, side)).or_else(|| self.one_is_required(at, sides.iter()))
            }
            ExprKind::And(parts) => {
                parts.iter().map(|part| self.why_true(at, part)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            ExprKind::Path(Path { start: Start::Context, steps }) => self.why_present(at.clone(), steps),
            _ => self.why_false(at, expr.negated()?),
        }
    }

    /// The content model needs one of the children that `tests` name, though it needs none of them in particular.
    pub(super) fn one_is_required<'e>(&self, at: &At, tests: impl Iterator<Item = &'e Expr>) -> Option<Reasons> {
        let (id, names) = (at.only()?, tests.filter_map(bare_name).filter_map(|name| self.dtd.id(name)));
        let Content::Children(particle) = self.dtd.elements[id].content()? else { return None };
        let is_needed = |names: &[ElementId]| !particle.matches_within(&|child| !names.contains(&child));
        let mut names = Some(names.take(12).collect::<Vec<_>>()).filter(|names| names.len() > 1 && is_needed(names))?;
        for index in (0..names.len()).rev() {
            let name = names.remove(index);
            if !is_needed(&names) {
                names.insert(index, name);
            }
        }
        let names = words::list(names.iter().map(|&name| words::a(self.dtd.name(name))), "or", 12);
        Some(self.cite(&[id], format!("every {} has {names}", self.dtd.name(id))))
    }

    pub(super) fn why_present(&self, mut at: At, steps: &[Step]) -> Option<Reasons> {
        let (mut reasons, mut deep) = (Vec::new(), false);
        for step in steps.iter().filter(|step| !step.is_dot()) {
            if step.is_gap() {
                deep = true;
                continue;
            }
            let At::Elements(from) = &at else { return None };
            let deep = std::mem::take(&mut deep) || step.axis == Axis::Descendant;
            let mut next = At::Unknown;
            for &id in (from.len() <= 3).then_some(from)? {
                reasons.extend(match (step.axis, &step.test) {
                    (Axis::Attribute, Test::Name(name)) => vec![self.requirement(id, &format!("@{name}"))?],
                    (Axis::Attribute, Test::Any) => {
                        vec![
                            self.dtd.elements[id]
                                .attributes
                                .iter()
                                .find_map(|it| self.requirement(id, &format!("@{}", it.name)))?,
                        ]
                    }
                    (Axis::Child | Axis::Descendant, Test::Name(name)) => {
                        next = At::Elements(vec![self.dtd.id(name)?]);
                        if deep {
                            self.required_chain(id, self.dtd.id(name)?)?
                        } else {
                            vec![self.requirement(id, name)?]
                        }
                    }
                    (Axis::Child | Axis::Descendant, Test::Any | Test::Node)
                        if self.theory.grammar.least_size(id) > 1 =>
                    {
                        self.cite(&[id], format!("every {} has a child element", self.dtd.name(id)))
                    }
                    _ => return None,
                });
            }
            at = next;
            for predicate in &step.predicates {
                reasons.extend(self.why_true(&at, &predicate.expr).filter(|_| !predicate.positional)?);
            }
        }
        Some(reasons)
    }

    /// The shortest chain of required children from `outer` down to `inner`.
    fn required_chain(&self, outer: ElementId, inner: ElementId) -> Option<Reasons> {
        let (mut pending, mut seen) = (VecDeque::from([(outer, Vec::new())]), vec![outer]);
        while let Some((id, reasons)) = pending.pop_front().filter(|_| seen.len() < 200) {
            for child in self.dtd.elements[id].content()?.required() {
                let reasons = [reasons.clone(), vec![self.requirement(id, self.dtd.name(child))?]].concat();
                if child == inner {
                    return Some(reasons);
                } else if !seen.contains(&child) {
                    seen.push(child);
                    pending.push_back((child, reasons));
                }
            }
        }
        None
    }
}
