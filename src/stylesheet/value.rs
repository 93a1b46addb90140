//! All that an expression may yield, as sets of the schema's types.

use crate::source::Skip;
use crate::xpath::Principal;
use fixedbitset::FixedBitSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// Types by their indexes, with one more index for the document node.
pub type Types = FixedBitSet;

/// Nodes of a source document.
#[derive(Debug, Clone, Default)]
pub struct Nodes {
    /// Elements, and the document node.
    pub elements: Types,
    /// Attributes, by their elements.
    pub attributes: Types,
    /// The name of those attributes, if they all have the same.
    pub attribute: Option<Arc<str>>,
    /// Text, comments and processing instructions, by their parents.
    pub leaves: Types,
}

/// What a value may hold that the schema says nothing of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Outside {
    #[default]
    Nothing,
    /// Whatever a caller outside the program passes.
    Passed,
    /// Anything at all.
    Unknown,
    /// Nodes of a tree that is built or loaded.
    OtherTrees,
}

/// A superset of the items of a value.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Value {
    pub nodes: Nodes,
    pub outside: Outside,
    /// Whether it may hold strings, numbers and the like.
    pub has_atoms: bool,
    /// Whether the nodes were picked by the defaults of `class` attributes.
    pub rests_on_classes: bool,
    /// The boolean that it always is.
    constant: Option<bool>,
}

impl Nodes {
    /// Their kind, if all are attributes, or all are elements or the document node.
    pub fn only_kind(&self) -> Option<Principal> {
        match (self.elements.is_clear(), self.attributes.is_clear(), self.leaves.is_clear()) {
            (false, true, true) => Some(Principal::Element),
            (true, false, true) => Some(Principal::Attribute),
            _ => None,
        }
    }

    pub fn of_elements(elements: Types) -> Self {
        Self { elements, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.elements.is_clear() && self.attributes.is_clear() && self.leaves.is_clear()
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        let names_fit = self.attributes.is_clear() || other.attribute.is_none() || other.attribute == self.attribute;
        names_fit
            && self.elements.is_subset(&other.elements)
            && self.attributes.is_subset(&other.attributes)
            && self.leaves.is_subset(&other.leaves)
    }

    /// Whether the two may have a node in common.
    pub fn meets(&self, other: &Self) -> bool {
        let names_meet = self.attribute.is_none() || other.attribute.is_none() || self.attribute == other.attribute;
        !self.elements.is_disjoint(&other.elements)
            || !self.leaves.is_disjoint(&other.leaves)
            || (names_meet && !self.attributes.is_disjoint(&other.attributes))
    }

    pub fn add(&mut self, other: &Self) {
        if self.attributes.is_clear() {
            self.attribute.clone_from(&other.attribute);
        } else if !other.attributes.is_clear() && self.attribute != other.attribute {
            self.attribute = None;
        }
        self.elements.union_with(&other.elements);
        self.attributes.union_with(&other.attributes);
        self.leaves.union_with(&other.leaves);
    }
}

impl PartialEq for Nodes {
    fn eq(&self, other: &Self) -> bool {
        self.is_subset(other) && other.is_subset(self)
    }
}

impl Eq for Nodes {}

/// Sets of different capacities can be equal, so only the blocks that have a member count.
impl Hash for Nodes {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for (kind, types) in [&self.elements, &self.attributes, &self.leaves].into_iter().enumerate() {
            let blocks = types.as_slice().iter().enumerate().filter(|(_, block)| **block != 0);
            blocks.for_each(|block| (kind, block).hash(state));
        }
    }
}

impl Outside {
    /// Why a path that starts there is not judged.
    pub fn skip(self) -> Option<Skip> {
        match self {
            Self::Nothing => None,
            Self::Passed | Self::Unknown => Some(Skip::UnknownContext),
            Self::OtherTrees => Some(Skip::OtherTrees),
        }
    }
}

impl Value {
    pub fn of(nodes: Nodes) -> Self {
        Self { nodes, ..Self::default() }
    }

    pub fn unknown() -> Self {
        Self { outside: Outside::Unknown, ..Self::default() }
    }

    pub fn passed() -> Self {
        Self { outside: Outside::Passed, ..Self::default() }
    }

    pub fn other_trees() -> Self {
        Self { outside: Outside::OtherTrees, ..Self::default() }
    }

    pub fn atom() -> Self {
        Self::boolean(None)
    }

    /// A boolean, which may be known.
    pub fn boolean(constant: Option<bool>) -> Self {
        Self { has_atoms: true, constant, ..Self::default() }
    }

    /// Where a step leads from this value, given where it leads from the nodes of the source.
    pub fn moved_to(&self, nodes: Nodes) -> Self {
        Self { nodes, outside: self.outside, rests_on_classes: self.rests_on_classes, ..Self::default() }
    }

    /// Some of its items, or several times all of them.
    pub fn loosened(self) -> Self {
        Self { constant: None, ..self }
    }

    /// Its items alone, without what only says how they were come by.
    pub fn canonical(mut self) -> Self {
        self.nodes.attribute.take_if(|_| self.nodes.attributes.is_clear());
        self.loosened()
    }

    pub fn is_empty(&self) -> bool {
        self.is_source() && self.nodes.is_empty()
    }

    /// Whether it holds nothing but nodes of a source document.
    pub fn is_source(&self) -> bool {
        self.outside == Outside::Nothing && !self.has_atoms
    }

    /// What it always is as a test.
    pub fn truth(&self) -> Option<bool> {
        if self.is_empty() { Some(false) } else { self.constant }
    }

    /// Takes in the items of another value.
    pub fn add(&mut self, other: &Self) {
        if !other.nodes.is_subset(&self.nodes) {
            self.nodes.add(&other.nodes);
        }
        self.outside = self.outside.max(other.outside);
        self.has_atoms |= other.has_atoms;
        self.rests_on_classes |= other.rests_on_classes;
        self.constant = None;
    }
}
