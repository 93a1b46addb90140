//! Model checking: whether a formula holds in the one document that a proof describes.
//!
//! The search leaves some things open, such as which of its listed values an attribute has. What depends on those is
//! neither true nor false here, as in Kleene's logic.

use super::attempt::Few;
use super::attributes::Slot;
use super::naming::passes;
use super::{Goal, Proof, Search};
use crate::solver::formula::{Direction, Node};
use crate::solver::memo::Memo;
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use crate::source::names;

/// A larger document is not checked.
const MOST_NODES: u64 = 2_000;

/// Room for the nodes of a usual one.
const ROOM: usize = 24;

type Truth = Option<bool>;

/// The truth of one formula at every item.
#[derive(Clone, Copy)]
struct Column {
    start: usize,
    is_negated: bool,
}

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
    /// For each formula without its sign, where its truth at each item starts in `table`.
    known: Memo<usize>,
    table: Vec<Truth>,
}

impl Search<'_> {
    /// Whether `formula` certainly holds at the top of a proved goal's instance.
    pub(super) fn instance_satisfies(&self, formulas: &Formulas, goal: Goal, formula: Formula) -> bool {
        let mut instance = Instance {
            search: self,
            formulas,
            items: Vec::with_capacity(ROOM),
            known: Memo::default(),
            table: Vec::with_capacity(ROOM * ROOM * 8),
        };
        if self.measure(goal).0 > MOST_NODES {
            return false;
        }
        instance.add(goal, None, None);
        // Two texts in a row would be one node in the document.
        let is_text = |item: &Item| item.sort == SortId::TEXT;
        let items = &instance.items;
        let merges = items.iter().any(|item| is_text(item) && item.previous.is_some_and(|it| is_text(&items[it])));
        let column = instance.column(formula);
        !merges && instance.truth(column, 0) == Some(true)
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

    fn truth(&self, column: Column, item: usize) -> Truth {
        self.table[column.start + item].map(|holds| holds != column.is_negated)
    }

    #[inline]
    fn column(&mut self, formula: Formula) -> Column {
        let plain = formula.positive();
        let start = self.known.get(plain).copied().unwrap_or_else(|| self.evaluate(plain));
        Column { start, is_negated: formula.is_negated() }
    }

    /// Adds the truth of a formula without a sign to the table, and says where.
    #[inline(never)]
    fn evaluate(&mut self, formula: Formula) -> usize {
        let (count, node) = (self.items.len(), self.formulas.node(formula));
        let mut parts = Few::new();
        for &part in Formulas::parts(node) {
            parts.push(self.column(part));
        }
        let start = self.table.len();
        self.table.resize(start + count, Some(false));
        match *node {
            Node::And(_) => {
                let (earlier, own) = self.table.split_at_mut(start);
                own.fill(Some(true));
                for part in parts {
                    let fails = Some(part.is_negated);
                    for (all, &one) in own.iter_mut().zip(&earlier[part.start..]) {
                        if one == fails || (one.is_none() && *all == Some(true)) {
                            *all = one.map(|_| false);
                        }
                    }
                }
            }
            Node::Child(_) | Node::Descendant(_) | Node::Attribute(_) => {
                let on_attributes = matches!(node, Node::Attribute(_));
                for (at, item) in self.items.iter().enumerate().rev() {
                    // Which side of a choice of attributes is taken may be settled only when the document is written.
                    let declaration = self.search.grammar.declaration(item.sort).filter(|_| item.attribute.is_none());
                    if on_attributes && declaration.is_some_and(|it| it.attribute_choices.is_some()) {
                        self.table[start + at] = or(self.table[start + at], None);
                    }
                    if let Some(parent) = item.parent.filter(|_| item.attribute.is_some() == on_attributes) {
                        let deeper =
                            if matches!(node, Node::Descendant(_)) { self.table[start + at] } else { Some(false) };
                        self.table[start + parent] =
                            or(self.table[start + parent], or(self.truth(parts[0], at), deeper));
                    }
                }
            }
            Node::Toward(direction, _) => {
                for index in 0..count {
                    // A node and the next one in that direction, whose truth is settled first.
                    let (last, item) = (count - 1 - index, &self.items[index]);
                    let pair = match direction {
                        Direction::Up => item.parent.map(|parent| (index, parent)),
                        Direction::Before => item.previous.map(|previous| (index, previous)),
                        Direction::After => self.items[last].previous.map(|previous| (previous, last)),
                    };
                    if let Some((at, next)) = pair {
                        let further = and(self.truth(parts[0], next), self.table[start + next]);
                        self.table[start + at] = or(self.truth(parts[1], next), further);
                    }
                }
            }
            _ => (0..count).for_each(|at| self.table[start + at] = self.test(&self.items[at], formula)),
        }
        self.known.insert(formula, start);
        start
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
