//! Formulas that hold at a node. They are hash-consed, and negation is one bit.

use super::conjuncts::Conjuncts;
use super::memo::Memo;
use super::outside::{Literals, Outside};
use crate::document::Kind;
use fixedbitset::FixedBitSet;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHasher};
use std::collections::VecDeque;
use std::hash::{BuildHasher, Hasher};
use std::ops::Not;
use std::rc::Rc;

/// A formula in a [`Formulas`] store.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(u32);

impl Formula {
    /// Holds everywhere.
    pub const TRUE: Self = Self(0);
    /// Holds nowhere.
    pub const FALSE: Self = Self(1);

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    /// A small number, different for a formula and its negation.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// The formula if `holds`, and otherwise its negation.
    pub fn signed(self, holds: bool) -> Self {
        if holds { self } else { !self }
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// An interned string.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

/// Which way to look from a node, out of its own subtree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    /// At its ancestors, the parent first.
    Up,
    /// At its preceding siblings, the nearest first.
    Before,
    /// At its following siblings.
    After,
}

/// A formula without its sign.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    True,
    /// Negated, this is an `or`.
    And(Conjuncts),
    Child(Formula),
    Descendant(Formula),
    Attribute(Formula),
    /// Some node in that direction satisfies the second formula, and every node in between the first.
    Toward(Direction, [Formula; 2]),
    /// The `Toward` literals that a goal may rely on. It is always true, and only tells goals apart.
    Given(Conjuncts),
    /// A note among a node's literals that its children may rely on this `Toward` literal.
    Grant(Formula),
    /// Holds at the document node.
    Global(Formula),
    Is(Kind),
    Named(Kind, Symbol),
    /// The name has this prefix, which is empty for none.
    Prefixed(Kind, Symbol),
    LocalNamed(Kind, Symbol),
    /// The string-value. It is decided for attributes only.
    Value(Symbol),
    /// An attribute of type `ID`.
    Identifies,
    /// An attribute of type `IDREF` or `IDREFS`.
    Refers,
    /// The node that two queries are compared on.
    Mark,
    /// Something opaque: its text, and what is asked of the nodes that it leads to.
    Atom(Symbol, Formula),
}

/// What is known of a signed formula without looking inside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    /// Whether marking a node could help to satisfy it.
    pub wants_mark: bool,
    pub has_global: bool,
    pub has_attribute: bool,
    /// Whether it has a `Toward` anywhere, and whether one is about this very node.
    pub has_outside: bool,
    pub is_outside: bool,
    /// Whether it asks if this very node is an attribute.
    pub asks_if_attribute: bool,
    /// Whether it is "here or further down", which a need for a descendant hands to a child.
    pub is_onward: bool,
    /// How many nodes it has when written out, up to 255.
    pub size: u8,
    /// Roughly how many nodes it asks for.
    pub weight: u32,
}

/// The store in which formulas are built.
pub struct Formulas {
    nodes: Vec<Node>,
    traits: Vec<Traits>,
    /// Each with the hash of its node. So an `and` can be looked up before it is allocated.
    ids: HashTable<(u32, Formula)>,
    symbols: Vec<Rc<str>>,
    symbol_ids: FxHashMap<Rc<str>, Symbol>,
    pub(super) unmarked: Memo<Formula>,
    onward: Memo<Formula>,
    pub(super) implications: FxHashMap<(Formula, Formula), bool>,
    pub(super) outside: Outside,
    scratch: Vec<Formula>,
}

/// The table looks at both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Default for Formulas {
    fn default() -> Self {
        // This is room for a typical query.
        let (mut nodes, mut traits) = (Vec::with_capacity(256), Vec::with_capacity(512));
        nodes.push(Node::True);
        traits.extend([Traits::default(); 2]);
        Self {
            nodes,
            traits,
            ids: HashTable::with_capacity(200),
            symbols: Vec::with_capacity(12),
            symbol_ids: FxHashMap::with_capacity_and_hasher(12, Default::default()),
            unmarked: Memo::default(),
            onward: Memo::default(),
            implications: FxHashMap::with_capacity_and_hasher(100, Default::default()),
            outside: Outside::default(),
            scratch: Vec::with_capacity(16),
        }
    }
}

impl Formulas {
    #[inline]
    pub(super) fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.index() / 2]
    }

    #[inline]
    pub(super) fn traits(&self, formula: Formula) -> Traits {
        self.traits[formula.index()]
    }

    /// The text of a symbol.
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.0 as usize]
    }

    /// Every name and value that any formula mentions.
    pub(super) fn symbols(&self) -> impl Iterator<Item = &str> {
        self.symbols.iter().map(|symbol| &**symbol)
    }

    /// Whether any formula mentions this name or value.
    pub(super) fn mentions(&self, text: &str) -> bool {
        self.symbol_ids.contains_key(text)
    }

    /// A name that starts with `stem` and that no formula mentions: the `skip`th such.
    pub(super) fn fresh_name(&self, stem: &str, skip: usize) -> String {
        let names = (1..).map(|n| if n == 1 { stem.to_owned() } else { format!("{stem}{n}") });
        names.filter(|name| !self.mentions(name)).nth(skip).unwrap_or_default()
    }

    pub(super) fn symbol(&mut self, text: &str) -> Symbol {
        self.symbol_ids.get(text).copied().unwrap_or_else(|| {
            let text: Rc<str> = text.into();
            let symbol = Symbol(self.symbols.len() as u32);
            self.symbols.push(text.clone());
            self.symbol_ids.insert(text, symbol);
            symbol
        })
    }

    pub(super) fn intern(&mut self, node: Node) -> Formula {
        if let Node::Child(inner)
        | Node::Descendant(inner)
        | Node::Attribute(inner)
        | Node::Global(inner)
        | Node::Toward(_, [_, inner]) = node
            && inner == Formula::FALSE
        {
            return inner;
        } else if let Node::And(parts) = &node {
            return self.conjunction(parts);
        }
        let hash = FxBuildHasher.hash_one(&node) as u32;
        self.find(hash, |known| *known == node).unwrap_or_else(|| self.add(hash, node))
    }

    /// The `and` of two or more parts that are sorted and distinct.
    fn conjunction(&mut self, parts: &[Formula]) -> Formula {
        let hash = parts.iter().fold(FxHasher::default(), |mut hasher, part| {
            hasher.write_u32(part.0);
            hasher
        });
        let is_it = |known: &Node| matches!(known, Node::And(own) if own.iter().eq(parts));
        let hash = hash.finish() as u32;
        self.find(hash, is_it).unwrap_or_else(|| self.add(hash, Node::And(parts.into())))
    }

    #[inline]
    fn find(&self, hash: u32, is_it: impl Fn(&Node) -> bool) -> Option<Formula> {
        let found = self.ids.find(widened(hash), |&(own, formula)| own == hash && is_it(self.node(formula)));
        found.map(|&(_, formula)| formula)
    }

    /// Stores a node that is new.
    fn add(&mut self, hash: u32, node: Node) -> Formula {
        let (mut plain, mut negated) = (Traits { size: 1, ..Traits::default() }, Traits::default());
        let parts = Self::parts(&node);
        let is_and = matches!(node, Node::And(_));
        negated.weight = if parts.is_empty() { 0 } else { u32::MAX };
        for &part in parts {
            let (own, opposite) = (self.traits(part), self.traits(!part));
            plain.wants_mark |= own.wants_mark;
            plain.has_global |= own.has_global;
            plain.has_attribute |= own.has_attribute;
            plain.has_outside |= own.has_outside;
            plain.asks_if_attribute |= own.asks_if_attribute && is_and;
            plain.is_outside |= own.is_outside && is_and;
            plain.weight = plain.weight.saturating_add(own.weight);
            plain.size = plain.size.saturating_add(own.size);
            negated.wants_mark |= opposite.wants_mark;
            negated.weight = negated.weight.min(opposite.weight);
        }
        match node {
            // Adding an ID is far easier than finding another document without an IDREF.
            Node::Refers => negated.weight = 100,
            Node::Child(_) => plain.weight = plain.weight.saturating_add(1),
            Node::Attribute(_) => (plain.has_attribute, plain.weight) = (true, plain.weight.saturating_add(1)),
            Node::Descendant(_) => plain.weight = plain.weight.saturating_add(2),
            Node::Global(_) => plain.has_global = true,
            Node::Toward(..) => (plain.has_outside, plain.is_outside) = (true, true),
            Node::Is(Kind::Attribute) => plain.asks_if_attribute = true,
            Node::Mark => plain.wants_mark = true,
            _ => {}
        }
        let negated = Traits { wants_mark: negated.wants_mark, weight: negated.weight, ..plain };
        let formula = Formula(self.traits.len() as u32);
        self.traits.extend([plain, negated]);
        self.nodes.push(node);
        self.ids.insert_unique(widened(hash), (hash, formula), |&(hash, _)| widened(hash));
        formula
    }

    /// The formulas inside a node that the search looks into.
    pub(super) fn parts(node: &Node) -> &[Formula] {
        match node {
            Node::And(parts) => parts,
            Node::Toward(_, parts) => parts,
            Node::Child(inner) | Node::Descendant(inner) | Node::Attribute(inner) | Node::Global(inner) => {
                std::slice::from_ref(inner)
            }
            _ => &[],
        }
    }

    /// Visits each node of a formula once, outermost first.
    pub(super) fn visit_nodes(&self, formula: Formula, mut visit: impl FnMut(&Node)) {
        let (mut pending, mut seen) = (VecDeque::from([formula]), FixedBitSet::with_capacity(self.traits.len()));
        while let Some(formula) = pending.pop_front() {
            if !seen.put(formula.positive().index()) {
                visit(self.node(formula));
                pending.extend(Self::parts(self.node(formula)));
            }
        }
    }

    /// The parts of an `and`, or else the formula itself.
    pub(super) fn conjuncts(&self, formula: Formula) -> Literals {
        match self.node(formula) {
            Node::And(parts) if !formula.is_negated() => Literals::from_slice(parts),
            _ => Literals::from_slice(&[formula]),
        }
    }

    /// The sides of an `or`.
    pub(super) fn sides(&self, choice: Formula) -> impl Iterator<Item = Formula> {
        Self::parts(self.node(choice)).iter().map(|&part| !part)
    }

    /// All of the parts hold.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut parts = parts.into_iter().filter(|&part| part != Formula::TRUE);
        let Some(first) = parts.next() else { return Formula::TRUE };
        let Some(second) = parts.next() else { return first };
        self.scratch.clear();
        self.flatten(first);
        self.flatten(second);
        parts.for_each(|part| self.flatten(part));
        self.conjoin_scratch()
    }

    /// Adds the conjuncts of a formula to the scratch list.
    #[inline]
    fn flatten(&mut self, formula: Formula) {
        match &self.nodes[formula.index() / 2] {
            Node::And(inner) if !formula.is_negated() => inner.iter().for_each(|&part| self.scratch.push(part)),
            _ => self.scratch.push(formula),
        }
    }

    fn conjoin_scratch(&mut self) -> Formula {
        let mut flat = std::mem::take(&mut self.scratch);
        flat.sort_unstable();
        flat.dedup();
        let formula = match flat[..] {
            [only] => only,
            _ if flat[0] == Formula::FALSE || flat.windows(2).any(|pair| pair[0] == !pair[1]) => Formula::FALSE,
            _ => self.conjunction(&flat),
        };
        self.scratch = flat;
        formula
    }

    /// One of the parts holds.
    pub fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(parts.into_iter().map(Not::not))
    }

    /// Some child satisfies `inner`.
    pub fn child(&mut self, inner: Formula) -> Formula {
        let inner = self.off_attributes(inner);
        self.intern(Node::Child(inner))
    }

    /// Some descendant satisfies `inner`.
    pub fn descendant(&mut self, inner: Formula) -> Formula {
        let inner = self.off_attributes(inner);
        self.intern(Node::Descendant(inner))
    }

    /// Some node in that direction satisfies `goal`, and every node in between satisfies `through`.
    ///
    /// So with `through` false it is the parent or the adjacent sibling, and with `through` true any.
    pub fn toward(&mut self, direction: Direction, through: Formula, goal: Formula) -> Formula {
        let goal = self.off_attributes(goal);
        // The nearest node that satisfies the goal has only nodes that do not in between.
        let through = if through == !goal { Formula::TRUE } else { through };
        self.intern(Node::Toward(direction, [through, goal]))
    }

    /// What a literal about children, descendants or attributes asks of one of them or, if negated, of all.
    pub(super) fn asked_of_child(&mut self, literal: Formula) -> Option<Formula> {
        let plain = match *self.node(literal) {
            Node::Child(inner) | Node::Attribute(inner) => inner,
            Node::Descendant(inner) => self.onward(literal.positive(), inner),
            _ => return None,
        };
        Some(plain.signed(!literal.is_negated()))
    }

    /// The node or a descendant satisfies `inner`.
    pub fn here_or_below(&mut self, inner: Formula) -> Formula {
        match *self.node(inner) {
            Node::Child(deeper) | Node::Descendant(deeper) if !inner.is_negated() => self.descendant(deeper),
            _ => {
                let below = self.descendant(inner);
                self.or([inner, below])
            }
        }
    }

    /// What a child must satisfy for `descendant`, whose operand is `inner`, to hold through it.
    fn onward(&mut self, descendant: Formula, inner: Formula) -> Formula {
        self.onward.get(descendant).copied().unwrap_or_else(|| {
            let either = self.or([inner, descendant]);
            self.traits[either.index()].is_onward = true;
            self.onward.insert(descendant, either);
            either
        })
    }

    /// Some attribute satisfies `inner`.
    pub fn attribute(&mut self, inner: Formula) -> Formula {
        self.intern(Node::Attribute(inner))
    }

    /// The node is of this kind.
    pub fn is(&mut self, kind: Kind) -> Formula {
        self.intern(Node::Is(kind))
    }

    /// The node is of this kind and has this name.
    pub fn named(&mut self, kind: Kind, name: &str) -> Formula {
        let name = self.symbol(name);
        self.intern(Node::Named(kind, name))
    }

    /// The node is of this kind and has this local name, with any prefix.
    pub fn local_named(&mut self, kind: Kind, name: &str) -> Formula {
        let name = self.symbol(name);
        self.intern(Node::LocalNamed(kind, name))
    }

    /// The node's string-value is `text`.
    pub fn value(&mut self, text: &str) -> Formula {
        let text = self.symbol(text);
        self.intern(Node::Value(text))
    }

    /// The node is marked.
    pub fn mark(&mut self) -> Formula {
        self.intern(Node::Mark)
    }

    /// Something that may be true or false at each node. The same key means the same thing.
    pub fn atom(&mut self, key: &str, further: Formula) -> Formula {
        let key = self.symbol(key);
        self.intern(Node::Atom(key, further))
    }

    /// A child named `step`, or the attribute if it starts with `@`, satisfies `inner`.
    pub fn step(&mut self, step: &str, inner: Formula) -> Formula {
        let (name, kind) = step.strip_prefix('@').map_or((step, Kind::Element), |name| (name, Kind::Attribute));
        let name = self.named(kind, name);
        let both = self.and([name, inner]);
        if kind == Kind::Element { self.child(both) } else { self.attribute(both) }
    }

    /// A node at the end of these steps satisfies `inner`.
    pub fn path(&mut self, steps: &[String], inner: Formula) -> Formula {
        steps.iter().rev().fold(inner, |inner, step| self.step(step, inner))
    }
}
