//! Sorts: classes of nodes that the search does not tell apart. Each type of a schema is one.

use crate::document::Kind;
use std::ops::{Index, IndexMut};

mod set;

pub use set::SortSet;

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
