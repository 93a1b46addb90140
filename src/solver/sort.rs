//! Sorts: classes of nodes that the search does not tell apart. Each type of a schema is one.

use crate::document::Kind;
use fixedbitset::FixedBitSet;
use std::ops::{Index, IndexMut};

/// One of a grammar's sorts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SortId(u32);

impl SortId {
    pub const DOCUMENT: Self = Self(0);
    pub const TEXT: Self = Self(1);
    pub const COMMENT: Self = Self(2);
    pub const INSTRUCTION: Self = Self(3);
    /// Every element that has no sort of its own. Only a grammar that leaves something open has any.
    pub const OTHER: Self = Self(4);
    /// The children that are not elements.
    pub const LEAVES: [Self; 3] = [Self::TEXT, Self::COMMENT, Self::INSTRUCTION];
    /// How many sorts come before those of the schema's types.
    pub const BUILT_IN: usize = 5;

    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::DOCUMENT => Kind::Document,
            Self::TEXT => Kind::Text,
            Self::COMMENT => Kind::Comment,
            Self::INSTRUCTION => Kind::Instruction,
            _ => Kind::Element,
        }
    }

    pub fn is_element(self) -> bool {
        self >= Self::OTHER
    }
}

impl<T> Index<SortId> for Vec<T> {
    type Output = T;

    fn index(&self, sort: SortId) -> &T {
        &self[sort.index()]
    }
}

impl<T> IndexMut<SortId> for Vec<T> {
    fn index_mut(&mut self, sort: SortId) -> &mut T {
        &mut self[sort.index()]
    }
}

/// A set of one grammar's sorts, as bits.
#[derive(Debug, Clone, PartialEq)]
pub struct SortSet(FixedBitSet);

impl SortSet {
    /// The empty set for a grammar with `count` sorts.
    pub fn new(count: usize) -> Self {
        Self(FixedBitSet::with_capacity(count))
    }

    pub fn contains(&self, sort: SortId) -> bool {
        self.0.contains(sort.index())
    }

    /// Adds a sort, and says whether it is new.
    pub fn insert(&mut self, sort: SortId) -> bool {
        !self.0.put(sort.index())
    }

    pub fn remove(&mut self, sort: SortId) {
        self.0.remove(sort.index());
    }

    pub fn iter(&self) -> impl Iterator<Item = SortId> {
        self.0.ones().map(SortId::new)
    }

    /// The member, if there is just one.
    pub fn only(&self) -> Option<SortId> {
        let mut members = self.iter();
        members.next().filter(|_| members.next().is_none())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.is_subset(&other.0)
    }

    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.0.is_disjoint(&other.0)
    }

    pub fn union_with(&mut self, other: &Self) {
        self.0.union_with(&other.0);
    }

    pub fn intersect_with(&mut self, other: &Self) {
        self.0.intersect_with(&other.0);
    }

    pub fn difference_with(&mut self, other: &Self) {
        self.0.difference_with(&other.0);
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self(&self.0 & &other.0)
    }
}

impl Extend<SortId> for SortSet {
    fn extend<I: IntoIterator<Item = SortId>>(&mut self, sorts: I) {
        self.0.extend(sorts.into_iter().map(SortId::index));
    }
}
