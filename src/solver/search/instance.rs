//! Model checking: whether a formula holds in the one document that a proof describes.
//!
//! The search leaves some things open, such as which of its listed values an attribute has. What depends on those is
//! neither true nor false here, as in Kleene's logic.

use super::attributes::Slot;
use super::naming::passes;
use super::{Goal, Proof, Search};
use crate::solver::formula::{Direction, Node};
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use crate::source::names;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A larger document is not checked.
const MOST_NODES: u64 = 2_000;

type Truth = Option<bool>;

/// A node. Each comes after its parent and its preceding sibling.
struct Item<'a> {
    /// For an attribute, its element's.
    sort: SortId,
    proof: Option<&'a Proof>,
    attribute: Option<(Slot<'a>, Option<&'a str>)>,
    parent: Option<usize>,
    previous: Option<usize>,
    /// The mark and the atoms that hold here. All others do not.
    flags: Vec<Formula>,
}

struct Instance<'a> {
    search: &'a Search<'a>,
    formulas: &'a Formulas,
    items: Vec<Item<'a>>,
    /// For each formula without its sign, its truth at each item.
    known: FxHashMap<Formula, Rc<[Truth]>>,
}

impl Search<'_> {
    /// Whether `formula` certainly holds at the top of a proved goal's instance.
    pub(super) fn instance_satisfies(&self, formulas: &Formulas, goal: Goal, formula: Formula) -> bool {
        let mut instance = Instance { search: self, formulas, items: Vec::new(), known: FxHashMap::default() };
        if self.measure(goal).0 > MOST_NODES {
            return false;
        }
        instance.add(goal, None, None);
        // Two texts in a row would be one node in the document.
        let is_text = |item: &Item| item.sort == SortId::TEXT;
        let items = &instance.items;
        let merges = items.iter().any(|item| is_text(item) && item.previous.is_some_and(|it| is_text(&items[it])));
        !merges && instance.truth(formula)[0] == Some(true)
    }
}

impl<'a> Instance<'a> {
    fn add(&mut self, goal: Goal, parent: Option<usize>, previous: Option<usize>) -> usize {
        let (grammar, sort, proof, index) = (self.search.grammar, goal.sort, self.search.proof(goal), self.items.len());
        let flags = |owner: Option<usize>| {
            proof.into_iter().flat_map(|it| &it.flags).filter(|it| it.attribute == owner).map(|it| it.formula).collect()
        };
        self.items.push(Item { sort, proof, attribute: None, parent, previous, flags: flags(None) });
        let listed = proof.map_or(&[][..], |it| &it.attributes);
        let mut attributes = Vec::new();
        for (at, (name, value)) in listed.iter().enumerate() {
            attributes.push((&**name, value.as_deref(), flags(Some(at))));
        }
        for required in grammar.attributes(sort).iter().filter(|it| it.is_required()) {
            if !names::is_namespace_declaration(&required.name) && listed.iter().all(|it| it.0 != required.name) {
                attributes.push((&required.name, None, Vec::new()));
            }
        }
        for (name, value, flags) in attributes {
            let attribute = Some((Slot::named(grammar, sort, name), value));
            self.items.push(Item { sort, proof: None, attribute, parent: Some(index), previous: None, flags });
        }
        let mut children = proof.map(|it| it.children.clone()).unwrap_or_default();
        if proof.is_none() {
            let model = &grammar.sorts[sort].model;
            model.visit_smallest(u32::MAX, &mut |sort| children.push(Goal { sort, formula: Formula::TRUE }));
        }
        let mut previous = None;
        for child in children {
            previous = Some(self.add(child, Some(index), previous));
        }
        index
    }

    fn truth(&mut self, formula: Formula) -> Rc<[Truth]> {
        if formula.is_negated() {
            return self.truth(!formula).iter().map(|it| it.map(|holds| !holds)).collect();
        } else if let Some(known) = self.known.get(&formula) {
            return known.clone();
        }
        let (count, node) = (self.items.len(), self.formulas.node(formula));
        let mut truth = vec![Some(false); count];
        match *node {
            Node::And(ref parts) => {
                truth.fill(Some(true));
                for &part in parts.iter() {
                    for (all, &one) in truth.iter_mut().zip(self.truth(part).iter()) {
                        *all = and(*all, one);
                    }
                }
            }
            Node::Child(inner) | Node::Descendant(inner) | Node::Attribute(inner) => {
                let (inner, on_attributes) = (self.truth(inner), matches!(node, Node::Attribute(_)));
                for (at, item) in self.items.iter().enumerate().rev() {
                    // Which side of a choice of attributes is taken may be settled only when the document is written.
                    let declaration = self.search.grammar.declaration(item.sort).filter(|_| item.attribute.is_none());
                    if on_attributes && declaration.is_some_and(|it| it.attribute_choices.is_some()) {
                        truth[at] = or(truth[at], None);
                    }
                    if let Some(parent) = item.parent.filter(|_| item.attribute.is_some() == on_attributes) {
                        let deeper = if matches!(node, Node::Descendant(_)) { truth[at] } else { Some(false) };
                        truth[parent] = or(truth[parent], or(inner[at], deeper));
                    }
                }
            }
            Node::Toward(direction, [through, goal]) => {
                let (through, goal) = (self.truth(through), self.truth(goal));
                let items = self.items.iter().enumerate();
                // Each pair is a node and the next one in that direction, whose truth is settled first.
                let pairs: Vec<(usize, usize)> = match direction {
                    Direction::Up => items.filter_map(|(at, item)| Some((at, item.parent?))).collect(),
                    Direction::Before => items.filter_map(|(at, item)| Some((at, item.previous?))).collect(),
                    Direction::After => items.rev().filter_map(|(at, item)| Some((item.previous?, at))).collect(),
                };
                for (at, next) in pairs {
                    truth[at] = or(goal[next], and(through[next], truth[next]));
                }
            }
            _ => truth = self.items.iter().map(|item| self.test(item, formula)).collect(),
        }
        self.known.entry(formula).insert_entry(truth.into()).get().clone()
    }

    /// The truth of a formula that is about one node alone.
    fn test(&self, item: &Item, formula: Formula) -> Truth {
        let (formulas, node) = (self.formulas, self.formulas.node(formula));
        match (node, &item.attribute) {
            (Node::True, _) => Some(true),
            (Node::Mark | Node::Atom(..), _) => Some(item.flags.contains(&formula)),
            (Node::Value(text), Some((_, Some(value)))) => Some(formulas.text(*text) == *value),
            (Node::Value(_), Some((slot, None))) if slot.takes_fresh_values() => Some(false),
            (_, Some((slot, _))) => slot.known(formulas, formula),
            (Node::Value(text), None) => {
                Some(item.proof.and_then(|it| it.value.as_deref()) == Some(formulas.text(*text)))
            }
            (Node::Is(kind), None) => Some(*kind == item.sort.kind()),
            (Node::Named(kind, _) | Node::Prefixed(kind, _) | Node::LocalNamed(kind, _), None)
                if *kind != item.sort.kind() =>
            {
                Some(false)
            }
            (Node::Identifies | Node::Refers, None) => Some(false),
            _ => {
                let name = self.search.grammar.name(item.sort).or(item.proof.and_then(|it| it.name.as_ref()));
                passes(formulas, node, item.sort.kind(), name?)
            }
        }
    }
}

fn or(one: Truth, other: Truth) -> Truth {
    if one == Some(true) || other == Some(true) { Some(true) } else { one.and(other) }
}

fn and(one: Truth, other: Truth) -> Truth {
    if one == Some(false) || other == Some(false) { Some(false) } else { one.and(other) }
}
