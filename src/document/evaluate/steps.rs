//! Location steps: axes, node tests and predicates.

use super::{Evaluator, Focus, Item, Outcome, Value, in_order, lacks};
use crate::document::{Kind, NodeId, Tree};
use crate::source::names;
use crate::xpath::{Axis, Expr, ExprKind, Predicate, Principal, Step, Test, Version};

impl<'a> Evaluator<'a> {
    /// Takes the steps from `nodes`, which are in document order. With `any`, it may stop at the first node found.
    pub(super) fn walk(&self, mut nodes: Vec<NodeId>, mut steps: &'a [Step], any: bool) -> Outcome<Vec<NodeId>> {
        while let [step, rest @ ..] = steps {
            let counts = |step: &Step| step.predicates.iter().any(|predicate| predicate.positional);
            let (axis, step, rest) = match rest {
                [next, rest @ ..] if step.is_gap() && next.axis == Axis::Child && !counts(next) => {
                    (Axis::Descendant, next, rest)
                }
                _ => (step.axis, step, rest),
            };
            let (mut found, mut covered) = (Vec::new(), Tree::DOCUMENT);
            for &node in &nodes {
                if counts(step) {
                    found.extend(self.counted(node, step)?);
                } else if matches!(axis, Axis::Descendant | Axis::DescendantOrSelf) && !self.tree.is_in_tag(node) {
                    // What is below this node was found below an earlier one.
                    if node >= covered {
                        covered = self.tree.below(node).end;
                        self.gather(node, axis, step, any && rest.is_empty(), &mut found)?;
                    }
                } else {
                    self.gather(node, axis, step, any && rest.is_empty(), &mut found)?;
                }
                if any && rest.is_empty() && !found.is_empty() {
                    return Ok(found);
                } else if found.len() > 2 * self.tree.nodes().len() {
                    // Sideways steps from many nodes find the same ones over and over.
                    found = in_order(found);
                }
            }
            (nodes, steps) = (in_order(found), rest);
        }
        Ok(nodes)
    }

    /// Adds the nodes that pass a step whose predicates do not count; or with `any`, the first.
    fn gather(&self, node: NodeId, axis: Axis, step: &'a Step, any: bool, found: &mut Vec<NodeId>) -> Outcome<()> {
        for candidate in self.candidates(node, axis, &step.test)? {
            if self.passes(candidate, &step.predicates)? {
                found.push(candidate);
                if any {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The nodes that pass a step with positional predicates. For `[2]` it looks no further than the second.
    fn counted(&self, node: NodeId, step: &'a Step) -> Outcome<Vec<NodeId>> {
        let first = step.predicates.iter().position(|predicate| predicate.positional).unwrap_or(0);
        let (plain, counting) = step.predicates.split_at(first);
        let most = match counting.first().map(|predicate| &predicate.expr.kind) {
            Some(ExprKind::Position(threshold)) if !threshold.holds(threshold.saturation()) => {
                threshold.saturation().saturating_sub(1)
            }
            _ => usize::MAX,
        };
        let mut nodes = Vec::new();
        for candidate in self.candidates(node, step.axis, &step.test)? {
            nodes.extend(self.passes(candidate, plain)?.then_some(candidate));
            if nodes.len() >= most {
                break;
            }
        }
        self.filter(nodes, counting)
    }

    fn passes(&self, node: NodeId, predicates: &'a [Predicate]) -> Outcome<bool> {
        self.visits.set(self.visits.get().saturating_sub(1));
        if self.is_spent() {
            return lacks("a path this dear");
        }
        for predicate in predicates {
            if !self.truth(&predicate.expr, &Focus::on(node))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Applies predicates in turn to nodes that are in the order of their axis.
    pub(super) fn filter(&self, mut nodes: Vec<NodeId>, predicates: &'a [Predicate]) -> Outcome<Vec<NodeId>> {
        for predicate in predicates {
            nodes = self.keep(nodes, &predicate.expr, |&node| Item::Node(node))?;
        }
        Ok(nodes)
    }

    /// Those that pass a predicate. A number is a position.
    pub(super) fn keep<T>(&self, all: Vec<T>, predicate: &'a Expr, as_item: fn(&T) -> Item) -> Outcome<Vec<T>> {
        let (size, mut kept) = (all.len(), Vec::new());
        for (index, one) in all.into_iter().enumerate() {
            let passes = match self.value(predicate, &Focus { item: as_item(&one), position: index + 1, size })? {
                Value::One(item) if item.is_number() => item.number(self.tree, Version::Three) == (index + 1) as f64,
                value => value.boolean()?,
            };
            kept.extend(passes.then_some(one));
        }
        Ok(kept)
    }

    /// The nodes on an axis that pass the test, nearest first.
    fn candidates(&self, node: NodeId, axis: Axis, test: &'a Test) -> Outcome<impl Iterator<Item = NodeId>> {
        if !test.is_evaluated() {
            return lacks("this node test");
        }
        let tree = self.tree;
        let name = if let Test::Name(name) = test { tree.find_name(name) } else { None };
        let is_content = move |it: &NodeId| !tree.is_in_tag(*it);
        let nodes: Box<dyn Iterator<Item = NodeId>> = match (axis, name) {
            (Axis::Namespace, _) => return lacks("the namespace axis"),
            (_, None) if matches!(test, Test::Name(_)) => Box::new(std::iter::empty()),
            (Axis::Child, _) => Box::new(tree.children(node)),
            (Axis::Descendant, Some(name)) => Box::new(tree.named_within(name, tree.below(node)).iter().copied()),
            (Axis::Descendant, None) => Box::new(tree.below(node).filter(is_content)),
            (Axis::DescendantOrSelf, _) => Box::new(std::iter::once(node).chain(tree.below(node).filter(is_content))),
            (Axis::Itself, _) => Box::new(std::iter::once(node)),
            (Axis::Attribute, _) => Box::new(tree.attributes(node).filter(move |&it| tree.kind(it) == Kind::Attribute)),
            (Axis::Parent, _) => Box::new(tree.parent(node).into_iter()),
            (Axis::Ancestor, _) => Box::new(tree.lineage(node).skip(1)),
            (Axis::AncestorOrSelf, _) => Box::new(tree.lineage(node)),
            (Axis::FollowingSibling | Axis::PrecedingSibling, _) => {
                let next = move |&it: &NodeId| self.sibling(it, axis == Axis::FollowingSibling);
                Box::new(std::iter::successors(next(&node), next))
            }
            (Axis::Following, _) => Box::new(tree.below(node).end.until(tree.nodes().end).filter(is_content)),
            (Axis::Preceding, _) => Box::new(
                Tree::DOCUMENT.until(node).rev().filter(is_content).filter(move |&it| tree.below(it).end <= node),
            ),
        };
        let principal = if axis.principal() == Principal::Attribute { Kind::Attribute } else { Kind::Element };
        Ok(nodes.filter(move |&it| match name {
            Some(name) => tree.name_id(it) == name && tree.kind(it) == principal,
            None => self.is_a(it, test, principal),
        }))
    }

    /// The next sibling, or the one before.
    fn sibling(&self, node: NodeId, is_after: bool) -> Option<NodeId> {
        let tree = self.tree;
        let parent = tree.parent(node).filter(|_| !tree.is_in_tag(node))?;
        if is_after {
            return Some(tree.below(node).end).filter(|next| tree.below(parent).contains(next));
        }
        // The node before this one in the document is the last one inside that sibling.
        let mut outward = tree.lineage(Tree::DOCUMENT.until(node).next_back()?).take_while(|&it| it != parent);
        outward.find(|&it| tree.parent(it) == Some(parent)).filter(|&it| !tree.is_in_tag(it))
    }

    fn is_a(&self, node: NodeId, test: &Test, principal: Kind) -> bool {
        let (kind, name) = (self.tree.kind(node), self.tree.name(node));
        match test {
            Test::Node => true,
            Test::Any => kind == principal,
            Test::Name(wanted) => kind == principal && name == wanted,
            Test::Prefix(prefix) => kind == principal && names::has_prefix(name, prefix),
            Test::Local(local) => kind == principal && names::local_name(name) == local,
            Test::Unsettled(wanted) => {
                let (uri, local) = (format!("Q{{{}}}", self.namespace_of(node)), names::local_name(wanted));
                kind == principal
                    && names::has_prefix(wanted, &uri)
                    && (local == "*" || local == names::local_name(name))
            }
            Test::Text => kind == Kind::Text,
            Test::Comment => kind == Kind::Comment,
            Test::Instruction(target) => kind == Kind::Instruction && target.as_ref().is_none_or(|it| it == name),
            Test::Attribute(inner) => self.is_a(node, inner, Kind::Attribute),
            Test::Document(element) => {
                let has_it = |test: &Test| self.tree.root().is_some_and(|root| self.is_a(root, test, Kind::Element));
                kind == Kind::Document && element.as_deref().is_none_or(has_it)
            }
            Test::Nothing | Test::Opaque(_) => false,
        }
    }
}
