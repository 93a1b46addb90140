//! Derivatives of patterns, memoized.
//!
//! The derivative of a pattern by a child is the pattern for what may follow that child. By `title`, that of
//! `(title, para+) | para` is `para+`. By `para`, that of `para+` is `para*`, and that of `para*` is `para*` again.
//! What a child, an attribute or a text *is* does not matter here, only which leaves it has matched.

use super::grammar::Grammar;
use super::pattern::{Facts, Node, PatternId, Patterns};
use crate::schema::datatype::Context;
use crate::source::{limits, names};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// A set of leaves, interned.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Leaves(u32);

impl Leaves {
    pub const NONE: Self = Self(0);
}

/// What a pattern is derived by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    Attribute(Leaves),
    /// No more attributes.
    EndOfTag,
    Child(Leaves),
    /// Text, which matches `text` and these datatypes and lists.
    Text(Leaves),
    /// After an error: as `EndOfTag`, as though the missing attributes were there.
    ForcedEndOfTag,
    /// After an error: as `Child`, as though what must come before it were there.
    ForcedChild(Leaves),
}

pub struct Derivatives {
    pub grammar: Arc<Grammar>,
    /// The grammar's patterns, and their derivatives.
    pub patterns: Patterns,
    sets: Vec<Arc<[PatternId]>>,
    set_ids: FxHashMap<Arc<[PatternId]>, Leaves>,
    known: FxHashMap<(PatternId, Step), PatternId>,
}

impl Derivatives {
    pub fn new(grammar: Arc<Grammar>) -> Self {
        let (patterns, sets, set_ids, known) =
            (grammar.patterns.clone(), vec![], Default::default(), Default::default());
        let mut derivatives = Self { grammar, patterns, sets, set_ids, known };
        derivatives.set(Vec::new());
        derivatives
    }

    /// A measure of the memory that was taken beyond the grammar's.
    pub fn weight(&self) -> usize {
        self.patterns.weight() - self.grammar.patterns.weight() + self.known.len()
    }

    /// Whether it is past its limit. From then on its answers mean nothing.
    pub fn is_exhausted(&self) -> bool {
        self.weight() > limits::DERIVATIVES
    }

    pub fn set(&mut self, mut leaves: Vec<PatternId>) -> Leaves {
        leaves.sort_unstable();
        leaves.dedup();
        if let Some(&known) = self.set_ids.get(&leaves[..]) {
            return known;
        }
        let (id, leaves) = (Leaves(self.sets.len() as u32), Arc::<[PatternId]>::from(leaves));
        self.sets.push(leaves.clone());
        self.set_ids.insert(leaves, id);
        id
    }

    pub fn members(&self, set: Leaves) -> &[PatternId] {
        &self.sets[set.0 as usize]
    }

    /// The elements, texts and datatypes that can come first in any of the patterns.
    pub fn first(&self, patterns: impl IntoIterator<Item = PatternId>) -> Vec<PatternId> {
        let (mut first, mut pending, mut seen) = (Vec::new(), Vec::from_iter(patterns), FxHashSet::default());
        while let Some(id) = pending.pop() {
            if !self.patterns.facts(id).has_content() || !seen.insert(id) {
                continue;
            }
            match self.patterns[id] {
                Node::Choice(ref sides) => pending.extend(sides.iter().rev()),
                Node::Group(one, _) if !self.patterns.is_nullable(one) => pending.push(one),
                Node::Group(one, other) | Node::Interleave(one, other) => pending.extend([other, one]),
                Node::OneOrMore(inner) => pending.push(inner),
                _ => first.push(id),
            }
        }
        first
    }

    pub fn derive(&mut self, id: PatternId, step: Step) -> PatternId {
        let facts = self.patterns.facts(id);
        let is_concerned = match step {
            Step::EndOfTag | Step::ForcedEndOfTag if !facts.has_attribute => return id,
            Step::Attribute(_) | Step::EndOfTag | Step::ForcedEndOfTag => facts.has_attribute,
            Step::Child(_) | Step::ForcedChild(_) => facts.has_element,
            Step::Text(_) => facts.has_text || facts.has_data,
        };
        if !is_concerned {
            return PatternId::NOT_ALLOWED;
        } else if !matches!(
            self.patterns[id],
            Node::Choice(_) | Node::Group(..) | Node::Interleave(..) | Node::OneOrMore(_)
        ) {
            return self.derive_leaf(id, step);
        } else if let Some(&known) = self.known.get(&(id, step)) {
            return known;
        } else if self.is_exhausted() {
            return PatternId::NOT_ALLOWED;
        }
        let derivative = match step {
            Step::EndOfTag | Step::ForcedEndOfTag => self.derive_everywhere(id, step),
            _ => self.derive_somewhere(id, step),
        };
        self.known.insert((id, step), derivative);
        derivative
    }

    fn derive_leaf(&self, id: PatternId, step: Step) -> PatternId {
        match step {
            Step::Text(_) if id == PatternId::TEXT => id,
            Step::EndOfTag => PatternId::NOT_ALLOWED,
            Step::ForcedEndOfTag => PatternId::EMPTY,
            Step::Attribute(set) | Step::Child(set) | Step::ForcedChild(set) | Step::Text(set) => {
                if self.members(set).binary_search(&id).is_ok() { PatternId::EMPTY } else { PatternId::NOT_ALLOWED }
            }
        }
    }

    fn derive_sides(&mut self, sides: &[PatternId], step: Step) -> PatternId {
        let sides: Vec<PatternId> = sides.iter().map(|&side| self.derive(side, step)).collect();
        self.patterns.sorted_choice(&sides)
    }

    /// By a step that concerns every attribute.
    fn derive_everywhere(&mut self, id: PatternId, step: Step) -> PatternId {
        match self.patterns[id].clone() {
            Node::Choice(sides) => self.derive_sides(&sides, step),
            node @ (Node::Group(one, other) | Node::Interleave(one, other)) => {
                let (one, other) = (self.derive(one, step), self.derive(other, step));
                self.patterns.both(
                    if matches!(node, Node::Group(..)) { Node::Group } else { Node::Interleave },
                    one,
                    other,
                )
            }
            Node::OneOrMore(inner) => {
                let inner = self.derive(inner, step);
                self.patterns.one_or_more(inner)
            }
            _ => id,
        }
    }

    /// By a step that one leaf takes.
    fn derive_somewhere(&mut self, id: PatternId, step: Step) -> PatternId {
        let (left, right) = match self.patterns[id].clone() {
            Node::Choice(sides) => return self.derive_sides(&sides, step),
            Node::Group(one, other) => {
                let derived = self.derive(one, step);
                let right = match step {
                    // Attributes have no order.
                    Step::Attribute(_) => {
                        let derived = self.derive(other, step);
                        self.patterns.group(one, derived)
                    }
                    Step::ForcedChild(_) => self.derive(other, step),
                    _ if self.patterns.is_nullable(one) => self.derive(other, step),
                    _ => PatternId::NOT_ALLOWED,
                };
                (self.patterns.group(derived, other), right)
            }
            Node::Interleave(one, other) => {
                let (left, right) = (self.derive(one, step), self.derive(other, step));
                (self.patterns.interleave(left, other), self.patterns.interleave(one, right))
            }
            Node::OneOrMore(inner) => {
                let (derived, more) = (self.derive(inner, step), self.patterns.sorted_choice(&[id, PatternId::EMPTY]));
                return self.patterns.group(derived, more);
            }
            _ => return PatternId::NOT_ALLOWED,
        };
        self.patterns.sorted_choice(&[left, right])
    }

    /// Whether content may be just this text. A datatype is the whole content, so it can only be a side of the pattern.
    pub fn holds_only(&mut self, id: PatternId, text: &str, prefixes: &dyn Context) -> bool {
        match self.patterns[id] {
            Node::Choice(ref sides) => sides.clone().iter().any(|&side| self.holds_only(side, text, prefixes)),
            Node::Data(_) | Node::List(_) => self.matches(id, text, prefixes),
            _ => {
                let rest = if names::is_blank(text) { id } else { self.derive(id, Step::Text(Leaves::NONE)) };
                self.patterns.is_nullable(rest)
            }
        }
    }

    /// Whether a text is a legal value of an attribute, or matches a datatype, a value or a list.
    pub fn matches(&mut self, id: PatternId, text: &str, prefixes: &dyn Context) -> bool {
        match self.patterns[id] {
            _ if self.patterns.facts(id).has_text => true,
            Node::Choice(ref sides) => sides.clone().iter().any(|&side| self.matches(side, text, prefixes)),
            Node::Data(index) => {
                let data = &self.grammar.data[index];
                data.datum.allows(text, prefixes) && !self.matches(data.except, text, prefixes)
            }
            Node::List(mut rest) => {
                let leaves = self.patterns.leaves(rest, |facts: Facts| facts.has_data);
                for word in text.split(names::is_space).filter(|word| !word.is_empty()) {
                    let matched = leaves.iter().copied().filter(|&leaf| self.matches(leaf, word, prefixes)).collect();
                    let step = Step::Text(self.set(matched));
                    rest = self.derive(rest, step);
                }
                self.patterns.is_nullable(rest)
            }
            _ => self.patterns.is_nullable(id) && names::is_blank(text),
        }
    }
}
