//! Simplified patterns, interned: equal patterns have one id.
//!
//! The constructors apply sections 4.20 and 4.21 of the specification, so `notAllowed` and `empty` stand only where
//! they mean something.

use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Index;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PatternId(u32);

/// A pattern. Elements, attributes and data are places in the tables of a [`Grammar`](super::grammar::Grammar).
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Empty,
    NotAllowed,
    Text,
    /// Two sides or more, none of them a choice.
    Choice(Arc<[PatternId]>),
    Group(PatternId, PatternId),
    Interleave(PatternId, PatternId),
    OneOrMore(PatternId),
    List(PatternId),
    Data(usize),
    Attribute(usize),
    Element(usize),
}

/// [`Node::Group`] or [`Node::Interleave`].
pub type Operator = fn(PatternId, PatternId) -> Node;

/// What can be said of a pattern without looking inside its elements, attributes and lists.
#[derive(Debug, Clone, Copy, Default)]
pub struct Facts {
    /// Whether it matches nothing at all: no attribute, no child, no text.
    pub is_nullable: bool,
    pub has_attribute: bool,
    pub has_element: bool,
    pub has_text: bool,
    /// Whether it has a datatype, a value or a list.
    pub has_data: bool,
    /// Its depth and its number of nodes, if it were written out as a tree.
    pub depth: u32,
    pub size: u32,
}

#[derive(Debug, Clone)]
pub struct Patterns {
    nodes: Vec<(Node, Facts)>,
    ids: FxHashMap<Node, PatternId>,
    /// The sides of all choices, counted, which is most of the memory.
    sides: usize,
}

impl PatternId {
    pub const EMPTY: Self = Self(0);
    pub const NOT_ALLOWED: Self = Self(1);
    pub const TEXT: Self = Self(2);
}

impl Facts {
    /// Whether it has anything but attributes.
    pub fn has_content(self) -> bool {
        self.has_element || self.has_text || self.has_data
    }

    fn enclosing(self, inner: Self) -> Self {
        Self { depth: inner.depth + 1, size: inner.size.saturating_add(1), ..self }
    }

    fn with(self, part: Self) -> Self {
        Self {
            is_nullable: self.is_nullable,
            has_attribute: self.has_attribute || part.has_attribute,
            has_element: self.has_element || part.has_element,
            has_text: self.has_text || part.has_text,
            has_data: self.has_data || part.has_data,
            depth: self.depth.max(part.depth + 1),
            size: self.size.saturating_add(part.size),
        }
    }
}

impl Index<PatternId> for Patterns {
    type Output = Node;

    fn index(&self, id: PatternId) -> &Node {
        &self.nodes[id.0 as usize].0
    }
}

impl Patterns {
    pub fn new() -> Self {
        let mut patterns = Self { nodes: Vec::new(), ids: FxHashMap::default(), sides: 0 };
        for node in [Node::Empty, Node::NotAllowed, Node::Text] {
            patterns.intern(node);
        }
        patterns
    }

    /// A measure of the memory that they take.
    pub fn weight(&self) -> usize {
        self.nodes.len() + self.sides / 16
    }

    pub fn facts(&self, id: PatternId) -> Facts {
        self.nodes[id.0 as usize].1
    }

    pub fn is_nullable(&self, id: PatternId) -> bool {
        self.facts(id).is_nullable
    }

    /// The id of a node. Use it for leaves, and the constructors for the rest.
    pub fn intern(&mut self, node: Node) -> PatternId {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let leaf = Facts { size: 1, ..Facts::default() };
        let around = |is_nullable, parts: &[PatternId]| {
            parts.iter().fold(Facts { is_nullable, ..leaf }, |whole, &part| whole.with(self.facts(part)))
        };
        let facts = match node {
            Node::Empty => Facts { is_nullable: true, ..leaf },
            Node::NotAllowed => leaf,
            Node::Text => Facts { is_nullable: true, has_text: true, ..leaf },
            Node::Choice(ref sides) => around(sides.iter().any(|&side| self.is_nullable(side)), sides),
            Node::Group(one, other) | Node::Interleave(one, other) => {
                around(self.is_nullable(one) && self.is_nullable(other), &[one, other])
            }
            Node::OneOrMore(inner) => around(self.is_nullable(inner), &[inner]),
            Node::List(inner) => Facts { has_data: true, ..leaf }.enclosing(self.facts(inner)),
            Node::Data(_) => Facts { has_data: true, ..leaf },
            Node::Attribute(_) => Facts { has_attribute: true, ..leaf },
            Node::Element(_) => Facts { has_element: true, ..leaf },
        };
        if let Node::Choice(sides) = &node {
            self.sides += sides.len();
        }
        let id = PatternId(self.nodes.len() as u32);
        self.nodes.push((node.clone(), facts));
        self.ids.insert(node, id);
        id
    }

    /// The leaf of an element, if it was ever met.
    pub fn element(&self, index: usize) -> Option<PatternId> {
        self.ids.get(&Node::Element(index)).copied()
    }

    /// A new leaf with the pattern `inner` inside it, which counts towards its depth and size.
    pub fn enclose(&mut self, leaf: Node, inner: PatternId) -> PatternId {
        let id = self.intern(leaf);
        self.nodes[id.0 as usize].1 = self.facts(id).enclosing(self.facts(inner));
        id
    }

    /// The sides of a choice. Any other pattern is its own only side.
    pub fn sides<'a>(&'a self, id: &'a PatternId) -> &'a [PatternId] {
        match &self[*id] {
            Node::Choice(sides) => sides,
            Node::NotAllowed => &[],
            _ => std::slice::from_ref(id),
        }
    }

    /// The patterns directly inside a choice, a group, an interleave or a repetition.
    pub fn parts(&self, id: PatternId) -> impl Iterator<Item = PatternId> {
        let (sides, others) = match self[id] {
            Node::Choice(ref sides) => (&sides[..], [None; 2]),
            Node::Group(one, other) | Node::Interleave(one, other) => (&[][..], [Some(one), Some(other)]),
            Node::OneOrMore(inner) => (&[][..], [Some(inner), None]),
            _ => (&[][..], [None; 2]),
        };
        sides.iter().copied().chain(others.into_iter().flatten())
    }

    /// The leaves that pass `test`, each once, in order. `test` must hold for whatever has such a leaf in it.
    pub fn leaves(&self, id: PatternId, test: fn(Facts) -> bool) -> Vec<PatternId> {
        let (mut leaves, mut pending, mut seen) = (Vec::new(), vec![id], FxHashSet::default());
        seen.reserve(self.facts(id).size.min(512) as usize);
        while let Some(id) = pending.pop() {
            if test(self.facts(id)) && seen.insert(id) {
                match self[id] {
                    Node::Choice(ref sides) => pending.extend(sides.iter().rev()),
                    Node::Group(one, other) | Node::Interleave(one, other) => pending.extend([other, one]),
                    Node::OneOrMore(inner) => pending.push(inner),
                    _ => leaves.push(id),
                }
            }
        }
        leaves
    }

    /// A choice with its sides in the order given, as the user will want to read them.
    pub fn choice(&mut self, parts: &[PatternId]) -> PatternId {
        if let [only] = parts {
            return *only;
        }
        let mut sides: Vec<PatternId> = Vec::with_capacity(parts.len());
        parts.iter().for_each(|part| sides.extend_from_slice(self.sides(part)));
        if let [one, other] = sides[..] {
            sides.truncate(if one == other { 1 } else { 2 });
        } else if sides.len() > 2 {
            let mut seen = FxHashSet::with_capacity_and_hasher(sides.len(), Default::default());
            sides.retain(|&side| seen.insert(side));
        }
        self.of_sides(sides)
    }

    /// A choice with its sides sorted. Only so does a pattern have finitely many derivatives.
    pub fn sorted_choice(&mut self, parts: &[PatternId]) -> PatternId {
        let mut sides: Vec<PatternId> = parts.iter().flat_map(|part| self.sides(part)).copied().collect();
        sides.sort_unstable();
        sides.dedup();
        self.of_sides(sides)
    }

    fn of_sides(&mut self, sides: Vec<PatternId>) -> PatternId {
        match sides[..] {
            [] => PatternId::NOT_ALLOWED,
            [only] => only,
            _ => self.intern(Node::Choice(sides.into())),
        }
    }

    pub fn group(&mut self, one: PatternId, other: PatternId) -> PatternId {
        self.both(Node::Group, one, other)
    }

    pub fn interleave(&mut self, one: PatternId, other: PatternId) -> PatternId {
        self.both(Node::Interleave, one, other)
    }

    /// A group or an interleave of two patterns.
    pub fn both(&mut self, operator: Operator, one: PatternId, other: PatternId) -> PatternId {
        match (one, other) {
            (PatternId::NOT_ALLOWED, _) | (_, PatternId::NOT_ALLOWED) => PatternId::NOT_ALLOWED,
            (PatternId::EMPTY, only) | (only, PatternId::EMPTY) => only,
            _ => self.intern(operator(one, other)),
        }
    }

    /// A group or an interleave of any number of patterns, as a balanced tree so that it stays shallow.
    pub fn all(&mut self, operator: Operator, parts: &[PatternId]) -> PatternId {
        if parts.len() < 2 {
            return parts.first().copied().unwrap_or(PatternId::EMPTY);
        }
        let (front, back) = parts.split_at(parts.len() / 2);
        let (front, back) = (self.all(operator, front), self.all(operator, back));
        self.both(operator, front, back)
    }

    pub fn one_or_more(&mut self, inner: PatternId) -> PatternId {
        match self[inner] {
            Node::Empty | Node::NotAllowed | Node::OneOrMore(_) => inner,
            _ => self.intern(Node::OneOrMore(inner)),
        }
    }

    pub fn optional(&mut self, inner: PatternId) -> PatternId {
        self.choice(&[inner, PatternId::EMPTY])
    }

    pub fn zero_or_more(&mut self, inner: PatternId) -> PatternId {
        let some = self.one_or_more(inner);
        self.optional(some)
    }

    pub fn list(&mut self, inner: PatternId) -> PatternId {
        if inner == PatternId::NOT_ALLOWED { inner } else { self.intern(Node::List(inner)) }
    }
}
