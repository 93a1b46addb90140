//! Regular expressions over numbered symbols, with interleave and counters, interned and derived on demand.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Regex(u32);

impl Regex {
    /// Matches nothing.
    pub const FAIL: Self = Self(0);
    /// Matches the empty run.
    pub const EMPTY: Self = Self(1);
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Node {
    /// Any one of these symbols.
    Leaf(Rc<FixedBitSet>),
    Sequence(Rc<[Regex]>),
    Choice(Rc<[Regex]>),
    Interleave(Rc<[Regex]>),
    Repeat(Regex, u32, Option<u32>),
}

pub struct Regexes {
    /// Each with the length of its shortest match.
    nodes: Vec<(Node, u64)>,
    /// The symbols that each can start with.
    firsts: Vec<FixedBitSet>,
    ids: FxHashMap<Node, Regex>,
    derivatives: FxHashMap<(Regex, usize), Regex>,
    inclusions: FxHashMap<(Regex, Regex), bool>,
    /// The items of all nodes, counted.
    items: usize,
}

impl Regexes {
    pub fn new() -> Self {
        let (nodes, firsts, ids, derivatives, inclusions) = Default::default();
        let mut regexes = Self { nodes, firsts, ids, derivatives, inclusions, items: 0 };
        regexes.intern(Node::Choice(Rc::new([])));
        regexes.intern(Node::Sequence(Rc::new([])));
        regexes
    }

    /// A measure of the work so far.
    pub fn work(&self) -> usize {
        self.derivatives.len() + self.inclusions.len() + self.items / 8
    }

    fn node(&self, regex: Regex) -> Node {
        self.nodes[regex.0 as usize].0.clone()
    }

    fn length(&self, regex: Regex) -> u64 {
        self.nodes[regex.0 as usize].1
    }

    pub fn is_nullable(&self, regex: Regex) -> bool {
        self.length(regex) == 0
    }

    fn intern(&mut self, node: Node) -> Regex {
        if let Some(&known) = self.ids.get(&node) {
            return known;
        }
        let (length, items) = match &node {
            Node::Leaf(_) => (1, 1),
            Node::Choice(sides) => (sides.iter().map(|&side| self.length(side)).min().unwrap_or(u64::MAX), sides.len()),
            Node::Sequence(items) | Node::Interleave(items) => {
                (items.iter().fold(0, |sum: u64, &item| sum.saturating_add(self.length(item))), items.len())
            }
            Node::Repeat(inner, min, _) => (self.length(*inner).saturating_mul(u64::from(*min)), 1),
        };
        let regex = Regex(self.nodes.len() as u32);
        self.items += items;
        self.firsts.push(self.first(&node));
        self.nodes.push((node.clone(), length));
        self.ids.insert(node, regex);
        regex
    }

    fn first(&self, node: &Node) -> FixedBitSet {
        let leading: &[Regex] = match node {
            Node::Leaf(symbols) => return (**symbols).clone(),
            Node::Choice(items) | Node::Interleave(items) => items,
            Node::Sequence(items) => {
                &items[..items.iter().position(|&it| !self.is_nullable(it)).map_or(items.len(), |at| at + 1)]
            }
            Node::Repeat(inner, ..) => std::slice::from_ref(inner),
        };
        let mut first = FixedBitSet::new();
        leading.iter().for_each(|item| first.union_with(&self.firsts[item.0 as usize]));
        first
    }

    pub fn leaf(&mut self, symbols: FixedBitSet) -> Regex {
        if symbols.is_clear() { Regex::FAIL } else { self.intern(Node::Leaf(symbols.into())) }
    }

    pub fn sequence(&mut self, parts: &[Regex]) -> Regex {
        let mut items = Vec::new();
        for &part in parts {
            match self.node(part) {
                Node::Sequence(inner) => items.extend_from_slice(&inner),
                _ => items.push(part),
            }
        }
        self.all_of(items, Node::Sequence)
    }

    pub fn interleave(&mut self, parts: &[Regex]) -> Regex {
        let mut items = Vec::new();
        for &part in parts.iter().filter(|&&part| part != Regex::EMPTY) {
            match self.node(part) {
                Node::Interleave(inner) => items.extend_from_slice(&inner),
                _ => items.push(part),
            }
        }
        items.sort_unstable();
        self.all_of(items, Node::Interleave)
    }

    fn all_of(&mut self, items: Vec<Regex>, node: fn(Rc<[Regex]>) -> Node) -> Regex {
        match items[..] {
            _ if items.contains(&Regex::FAIL) => Regex::FAIL,
            [] => Regex::EMPTY,
            [only] => only,
            _ => self.intern(node(items.into())),
        }
    }

    pub fn choice(&mut self, parts: &[Regex]) -> Regex {
        let mut sides = Vec::new();
        for &part in parts {
            match self.node(part) {
                Node::Choice(inner) => sides.extend_from_slice(&inner),
                _ => sides.push(part),
            }
        }
        sides.sort_unstable();
        sides.dedup();
        if let [only] = sides[..] { only } else { self.intern(Node::Choice(sides.into())) }
    }

    pub fn repeat(&mut self, inner: Regex, min: u32, max: Option<u32>) -> Regex {
        let min = if self.is_nullable(inner) { 0 } else { min };
        match (inner, min, max) {
            (Regex::EMPTY, ..) | (_, _, Some(0)) | (Regex::FAIL, 0, _) => Regex::EMPTY,
            (Regex::FAIL, ..) | (_, 1, Some(1)) => inner,
            (_, 0, Some(1)) if self.is_nullable(inner) => inner,
            _ if matches!(self.node(inner), Node::Repeat(_, 0, None)) => inner,
            _ => self.intern(Node::Repeat(inner, min, max)),
        }
    }

    /// What may follow `symbol`.
    pub fn derive(&mut self, regex: Regex, symbol: usize) -> Regex {
        if !self.firsts[regex.0 as usize].contains(symbol) {
            return Regex::FAIL;
        } else if let Some(&known) = self.derivatives.get(&(regex, symbol)) {
            return known;
        }
        let mut sides = Vec::new();
        match self.node(regex) {
            Node::Leaf(_) => return Regex::EMPTY,
            Node::Choice(parts) => sides.extend(parts.iter().map(|&part| self.derive(part, symbol))),
            Node::Sequence(items) => {
                for (place, &item) in items.iter().enumerate() {
                    let derived = self.derive(item, symbol);
                    if derived != Regex::FAIL {
                        sides.push(self.sequence(&[&[derived], &items[place + 1..]].concat()));
                    }
                    if !self.is_nullable(item) {
                        break;
                    }
                }
            }
            Node::Interleave(items) => {
                for (place, &item) in items.iter().enumerate() {
                    let derived = self.derive(item, symbol);
                    if derived != Regex::FAIL {
                        sides.push(self.interleave(&[&items[..place], &[derived], &items[place + 1..]].concat()));
                    }
                }
            }
            Node::Repeat(inner, min, max) => {
                let parts =
                    [self.derive(inner, symbol), self.repeat(inner, min.saturating_sub(1), max.map(|it| it - 1))];
                sides.push(self.sequence(&parts));
            }
        }
        let derivative = self.choice(&sides);
        self.derivatives.insert((regex, symbol), derivative);
        derivative
    }

    /// The symbols that stand in it.
    pub fn symbols(&self, regex: Regex, found: &mut FixedBitSet) {
        match &self.nodes[regex.0 as usize].0 {
            Node::Leaf(symbols) => found.union_with(symbols),
            Node::Sequence(items) | Node::Choice(items) | Node::Interleave(items) => {
                items.iter().for_each(|&item| self.symbols(item, found));
            }
            Node::Repeat(inner, ..) => self.symbols(*inner, found),
        }
    }

    /// Of each class of `symbols` that no leaf tells apart, the first.
    pub fn representatives(&self, symbols: &FixedBitSet) -> Vec<usize> {
        let mut leaves: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for (index, (node, _)) in self.nodes.iter().enumerate() {
            if let Node::Leaf(members) = node {
                members.ones().for_each(|symbol| leaves.entry(symbol).or_default().push(index));
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        symbols.ones().filter(|symbol| seen.insert(leaves.remove(symbol))).collect()
    }

    /// A shortest match, unless it has more than `most` symbols.
    pub fn shortest(&self, regex: Regex, most: u64) -> Option<Vec<usize>> {
        let (mut run, mut pending) = (Vec::new(), vec![Some(regex).filter(|&it| self.length(it) <= most)?]);
        while let Some(regex) = pending.pop() {
            match &self.nodes[regex.0 as usize].0 {
                _ if self.is_nullable(regex) => {}
                Node::Leaf(symbols) => run.extend(symbols.minimum()),
                Node::Choice(sides) => pending.extend(sides.iter().min_by_key(|&&side| self.length(side))),
                Node::Sequence(items) | Node::Interleave(items) => pending.extend(items.iter().rev()),
                Node::Repeat(inner, min, _) => pending.extend(std::iter::repeat_n(*inner, *min as usize)),
            }
        }
        Some(run)
    }

    /// Whether the shapes alone show that `wide` matches all that `narrow` does.
    ///
    /// This spares the search the states of a counter or an interleave that has only grown.
    pub fn covers(&mut self, wide: Regex, narrow: Regex) -> bool {
        if narrow == wide || narrow == Regex::FAIL {
            return true;
        } else if narrow == Regex::EMPTY || self.length(narrow) < self.length(wide) {
            return self.is_nullable(wide);
        } else if let Some(&known) = self.inclusions.get(&(wide, narrow)) {
            return known;
        }
        let is_covered = self.covers_by_parts(wide, narrow);
        self.inclusions.insert((wide, narrow), is_covered);
        is_covered
    }

    fn covers_by_parts(&mut self, wide: Regex, narrow: Regex) -> bool {
        match (self.node(wide), self.node(narrow)) {
            (Node::Leaf(wide), Node::Leaf(narrow)) => narrow.is_subset(&wide),
            (_, Node::Choice(sides)) => sides.iter().all(|&side| self.covers(wide, side)),
            (Node::Repeat(inner, 0, None), _) if self.takes_singly(inner, narrow) => true,
            (Node::Repeat(outer, least, most), Node::Repeat(inner, min, max))
                if least <= min
                    && most.is_none_or(|most| max.is_some_and(|max| max <= most))
                    && self.covers(outer, inner) =>
            {
                true
            }
            (_, Node::Repeat(inner, 0, Some(1))) if self.covers(wide, inner) => true,
            (Node::Repeat(_, 0, None), Node::Sequence(items)) if items.iter().all(|&it| self.covers(wide, it)) => true,
            (Node::Repeat(inner, least, _), _) => least <= 1 && self.covers(inner, narrow),
            (Node::Choice(sides), _) => sides.iter().any(|&side| self.covers(side, narrow)),
            (Node::Sequence(slots), Node::Sequence(items)) => self.fills_in_order(&slots, &items),
            (Node::Sequence(slots), _) => self.fills_in_order(&slots, &[narrow]),
            (Node::Interleave(slots), Node::Sequence(items) | Node::Interleave(items)) => self.fills(&slots, &items),
            (Node::Interleave(slots), _) => self.fills(&slots, &[narrow]),
            (Node::Leaf(_), _) => false,
        }
    }

    /// Whether each symbol of `narrow` is by itself a match of `wide`.
    fn takes_singly(&self, wide: Regex, narrow: Regex) -> bool {
        let (mut needed, mut taken, mut pending) = (FixedBitSet::new(), FixedBitSet::new(), vec![wide]);
        self.symbols(narrow, &mut needed);
        while let Some(regex) = pending.pop() {
            match &self.nodes[regex.0 as usize].0 {
                Node::Leaf(symbols) => taken.union_with(symbols),
                Node::Choice(sides) => pending.extend_from_slice(sides),
                Node::Sequence(items) | Node::Interleave(items) if self.is_nullable(regex) => {
                    pending.extend_from_slice(items)
                }
                Node::Repeat(inner, 0 | 1, _) => pending.push(*inner),
                _ => {}
            }
        }
        needed.is_subset(&taken)
    }

    /// Whether each item has a slot that covers it, in order, and the other slots may stay empty.
    fn fills_in_order(&mut self, slots: &[Regex], items: &[Regex]) -> bool {
        let mut items = items.iter().peekable();
        for &slot in slots {
            if items.next_if(|&&item| self.covers(slot, item)).is_none() && !self.is_nullable(slot) {
                return false;
            }
        }
        items.next().is_none()
    }

    /// The same in any order.
    fn fills(&mut self, slots: &[Regex], items: &[Regex]) -> bool {
        let mut free = slots.to_vec();
        for &item in items {
            let Some(place) = free.iter().position(|&slot| self.covers(slot, item)) else { return false };
            free.remove(place);
        }
        free.iter().all(|&slot| self.is_nullable(slot))
    }
}
