//! Location steps: axes, node tests and predicates.

use super::{Evaluator, Focus, Value, in_order};
use crate::document::{Kind, NodeId};
use crate::source::names;
use crate::xpath::{Axis, Predicate, Step, Test};

impl<'a> Evaluator<'a> {
    /// Takes the steps from `nodes`. With `any`, it may stop at the first node found.
    pub(super) fn walk(&self, mut nodes: Vec<NodeId>, mut steps: &'a [Step], any: bool) -> Option<Vec<NodeId>> {
        while let [step, rest @ ..] = steps {
            let counts = |step: &Step| step.predicates.iter().any(|predicate| predicate.positional);
            let (axis, step, rest) = match rest {
                [next, rest @ ..] if step.is_gap() && next.axis == Axis::Child && !counts(next) => {
                    (Axis::Descendant, next, rest)
                }
                _ => (step.axis, step, rest),
            };
            let (mut found, mut covered) = (Vec::new(), 0);
            for &node in &nodes {
                if counts(step) {
                    found.extend(self.filter(self.candidates(node, axis, &step.test)?.collect(), &step.predicates)?);
                    continue;
                } else if matches!(axis, Axis::Descendant | Axis::DescendantOrSelf) && !self.tree.is_in_tag(node) {
                    if node < covered {
                        continue;
                    }
                    covered = self.tree.below(node).end;
                }
                for candidate in self.candidates(node, axis, &step.test)? {
                    if self.passes(candidate, &step.predicates)? {
                        found.push(candidate);
                        if any && rest.is_empty() {
                            return Some(found);
                        }
                    }
                }
            }
            (nodes, steps) = (in_order(found), rest);
        }
        Some(nodes)
    }

    fn passes(&self, node: NodeId, predicates: &'a [Predicate]) -> Option<bool> {
        let failed = predicates
            .iter()
            .map(|predicate| self.truth(&predicate.expr, Focus::on(node)))
            .find(|it| *it != Some(true));
        failed.unwrap_or(Some(true))
    }

    /// Applies predicates in turn to nodes that are in the order of their axis.
    pub(super) fn filter(&self, mut nodes: Vec<NodeId>, predicates: &'a [Predicate]) -> Option<Vec<NodeId>> {
        for predicate in predicates {
            let mut kept = Vec::new();
            for (index, &node) in nodes.iter().enumerate() {
                let passes =
                    match self.value(&predicate.expr, Focus { node, position: index + 1, size: nodes.len() })? {
                        Value::Number(number) => number == (index + 1) as f64,
                        value => value.boolean(),
                    };
                kept.extend(passes.then_some(node));
            }
            nodes = kept;
        }
        Some(nodes)
    }

    /// The nodes on an axis that pass the test, nearest first.
    fn candidates(&self, node: NodeId, axis: Axis, test: &'a Test) -> Option<impl Iterator<Item = NodeId>> {
        let tree = self.tree;
        let name = if let Test::Name(name) = test { tree.find_name(name) } else { None };
        let is_content = move |it: &NodeId| !tree.is_in_tag(*it);
        let end = tree.below(node).end;
        let siblings =
            move || tree.parent(node).filter(|_| !tree.is_in_tag(node)).into_iter().flat_map(|it| tree.children(it));
        let nodes: Box<dyn Iterator<Item = NodeId>> = match (axis, name) {
            (Axis::Namespace, _) => return None,
            (_, None) if matches!(test, Test::Name(_)) => Box::new(std::iter::empty()),
            (Axis::Child, _) => Box::new(tree.children(node)),
            (Axis::Descendant, Some(name)) => {
                Box::new(tree.named_within(name, tree.below(node)).iter().map(|&it| it as usize))
            }
            (Axis::Descendant, None) => Box::new(tree.below(node).filter(is_content)),
            (Axis::DescendantOrSelf, _) => Box::new(std::iter::once(node).chain(tree.below(node).filter(is_content))),
            (Axis::Itself, _) => Box::new(std::iter::once(node)),
            (Axis::Attribute, _) => Box::new(tree.attributes(node).filter(move |&it| tree.kind(it) == Kind::Attribute)),
            (Axis::Parent, _) => Box::new(tree.parent(node).into_iter()),
            (Axis::Ancestor, _) => Box::new(tree.lineage(node).skip(1)),
            (Axis::AncestorOrSelf, _) => Box::new(tree.lineage(node)),
            (Axis::FollowingSibling, _) => Box::new(siblings().filter(move |&it| it > node)),
            (Axis::PrecedingSibling, _) => {
                Box::new(siblings().take_while(|&it| it < node).collect::<Vec<_>>().into_iter().rev())
            }
            (Axis::Following, _) => Box::new((end..tree.nodes().end).filter(is_content)),
            (Axis::Preceding, _) => {
                Box::new((0..node).rev().filter(is_content).filter(move |&it| tree.below(it).end <= node))
            }
        };
        let principal = if axis == Axis::Attribute { Kind::Attribute } else { Kind::Element };
        Some(nodes.filter(move |&it| match test {
            Test::Name(_) => Some(tree.name_id(it)) == name && tree.kind(it) == principal,
            Test::Prefix(prefix) => tree.kind(it) == principal && names::prefix(tree.name(it)) == Some(prefix),
            Test::Local(_)
            | Test::Document(_)
            | Test::Attribute(_)
            | Test::Nothing
            | Test::Unsettled(_)
            | Test::Opaque(_) => false,
            Test::Any => tree.kind(it) == principal,
            Test::Node => true,
            Test::Text => tree.kind(it) == Kind::Text,
            Test::Comment => tree.kind(it) == Kind::Comment,
            Test::Instruction(target) => {
                tree.kind(it) == Kind::Instruction && target.as_ref().is_none_or(|t| t == tree.name(it))
            }
        }))
    }
}
