//! Paths and predicates over sets of types.

use super::evaluate::{Evaluation, literal};
use super::{DeadEnd, Obstacle};
use crate::source::Skip;
use crate::source::names::local_name;
use crate::stylesheet::places::both;
use crate::stylesheet::value::{Nodes, Types, Value};
use crate::xpath::{Axis, Expr, ExprKind, Path, Principal, Start, Step, Test};
use std::ops::Range;

impl<'p> Evaluation<'_, '_, 'p> {
    pub fn path(&mut self, path: &'p Path, range: &Range<usize>, focus: &Value) -> Value {
        let mut at = match &path.start {
            Start::Root => self.run.roots(focus),
            Start::Context => focus.clone(),
            Start::Filter(source, predicates) => {
                let reported = self.seen.as_ref().map(|seen| seen.dead_ends.len());
                let items = self.value(source, focus);
                if items.is_empty() && reported == self.seen.as_ref().map(|seen| seen.dead_ends.len()) {
                    self.skip(Some(Skip::DeadContext));
                }
                self.filtered(items, predicates.iter().map(|it| &it.expr)).loosened()
            }
        };
        let (mut has_a_name, mut before_gap) = (false, None);
        for step in path.steps.iter().filter(|step| !step.is_dot()) {
            if at.is_empty() {
                break;
            } else if step.axis == Axis::Namespace {
                at = self.filtered(Value::unknown(), step.predicates.iter().map(|it| &it.expr));
                continue;
            }
            let names_it = |test: &Expr| self.own_class(test).is_some() || self.asks_own_name(test);
            has_a_name |= is_named(step) || step.predicates.iter().any(|it| names_it(&it.expr));
            // While nodes of the source get through, other items can only add to what the path selects.
            if at.nodes.is_empty() || self.run.is_idle {
                self.skip(at.outside.skip().or(at.has_atoms.then_some(Skip::UnknownContext)));
            }
            self.skip(matches!(step.test, Test::Unsettled(_)).then_some(Skip::Namespace));
            let mut next = at.moved_to(self.run.flow.places.step(&at.nodes, step.axis, &step.test));
            next.has_atoms = at.has_atoms && step.axis == Axis::Itself && step.test == Test::Node;
            if let Some(seen) = &mut self.seen
                && next.nodes.is_empty()
                && !at.nodes.is_empty()
                && has_a_name
                && !is_idiom(step)
                && !self.run.flow.places.are_wildcards(&at.nodes)
            {
                let (from, axis) = match before_gap.take().filter(|_| step.axis == Axis::Child) {
                    Some(from) => (from, Axis::Descendant),
                    None => (at.clone(), step.axis),
                };
                let obstacle = Obstacle::Step(step, axis);
                seen.dead_ends.push(DeadEnd { part: range.clone(), at: step.test_range.clone(), from, obstacle });
            }
            before_gap = step.is_gap().then_some(at);
            at = self.filtered(next, step.predicates.iter().map(|it| &it.expr));
        }
        at
    }

    /// The items that may pass the predicates.
    pub fn filtered(&mut self, mut items: Value, predicates: impl Iterator<Item = &'p Expr>) -> Value {
        for predicate in predicates {
            if items.is_empty() || self.value(predicate, &items).truth() == Some(false) {
                return Value::default();
            }
            items.nodes = self.narrowed(std::mem::take(&mut items.nodes), predicate, &mut items.rests_on_classes);
        }
        items
    }

    /// The nodes without those that a test of the node's own name or class rules out.
    fn narrowed(&self, nodes: Nodes, test: &Expr, rests_on_classes: &mut bool) -> Nodes {
        let places = self.run.flow.places;
        match &test.kind {
            ExprKind::Group(inner) | ExprKind::Truth(inner) => self.narrowed(nodes, inner, rests_on_classes),
            ExprKind::And(parts) => {
                parts.iter().fold(nodes, |nodes, part| self.narrowed(nodes, part, rests_on_classes))
            }
            ExprKind::Or(sides) | ExprKind::Union(sides) => {
                let mut passing = Nodes::default();
                for side in sides {
                    passing.add(&self.narrowed(nodes.clone(), side, rests_on_classes));
                }
                passing
            }
            ExprKind::Path(Path { start: Start::Context, steps }) => match steps.first() {
                Some(step) if step.axis == Axis::Itself => places.step(&nodes, step.axis, &step.test),
                _ => nodes,
            },
            ExprKind::Named(comparison) if self.asks_own_name(test) => {
                let mut bearers = Types::new();
                for (name, _) in &comparison.literals {
                    bearers.union_with(&places.names.types(Principal::Element, None, Some(local_name(name))));
                }
                Nodes { elements: both(&nodes.elements, &bearers), ..nodes }
            }
            _ => match self.own_class(test).and_then(|text| places.with_class(&text)) {
                Some(types) => {
                    *rests_on_classes = true;
                    Nodes::of_elements(both(&nodes.elements, &types))
                }
                None => nodes,
            },
        }
    }

    /// Whether it is a test such as `local-name() = 'para'`.
    fn asks_own_name(&self, test: &Expr) -> bool {
        let ExprKind::Named(comparison) = &test.kind else { return false };
        let is_dot = |path: &Path| matches!(path.start, Start::Context) && path.steps.iter().all(Step::is_dot);
        comparison.is_equal
            && !self.site.is_collated
            && comparison.node.as_path().is_some_and(is_dot)
            && comparison.literals.iter().all(|(name, _)| !name.is_empty())
    }

    /// The text in a test such as `contains(@class, ' topic/p ')`.
    fn own_class(&self, test: &Expr) -> Option<String> {
        let (name, [subject, text]) = test.as_call().filter(|_| !self.site.is_collated)? else { return None };
        let path = subject.as_path().filter(|path| matches!(path.start, Start::Context))?;
        let [Step { axis: Axis::Attribute, test: Test::Name(attribute), .. }] = &path.steps[..] else { return None };
        class_text(name, literal(text)?.0).filter(|text| attribute == "class" && text.contains('/'))
    }
}

/// What a list of class tokens must contain for a function to find `text` in it.
pub fn class_text(function: &str, text: &str) -> Option<String> {
    match function {
        "contains" => Some(text.into()),
        "contains-token" => Some(format!(" {} ", text.trim())),
        _ => None,
    }
}

fn is_named(step: &Step) -> bool {
    matches!(step.test, Test::Name(_) | Test::Local(_) | Test::Prefix(_))
}

/// Whether a step is written to take whatever may be there, without a thought for the schema.
fn is_idiom(step: &Step) -> bool {
    !is_named(step) && (step.axis == Axis::Attribute || !matches!(step.test, Test::Any | Test::Text))
}
