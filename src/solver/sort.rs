//! Sorts: classes of nodes that the search does not tell apart. Each type of a schema is one.

use crate::document::Kind;
use smallvec::SmallVec;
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

/// A set of one grammar's sorts, as bits. A question makes dozens, so up to 512 sorts they need no allocation.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct SortSet(SmallVec<[Block; 1]>);

/// A fixed number of words, which the compiler handles without a loop.
type Block = [u64; 8];

const WORD: usize = u64::BITS as usize;
const BLOCK: usize = size_of::<Block>() * 8;

impl SortSet {
    /// The empty set for a grammar with `count` sorts.
    #[inline]
    pub fn new(count: usize) -> Self {
        let empty = Block::default();
        if count <= BLOCK {
            return Self(SmallVec::from_buf([empty]));
        }
        // `vec!` would ask for zeroed memory, for which glibc has no quick way.
        Self(Vec::from_iter(std::iter::repeat_n(empty, count.div_ceil(BLOCK))).into())
    }

    #[inline]
    pub fn contains(&self, sort: SortId) -> bool {
        self.0.as_flattened().get(sort.index() / WORD).is_some_and(|word| word & bit(sort) != 0)
    }

    /// Adds a sort, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, sort: SortId) -> bool {
        let word = &mut self.0.as_flattened_mut()[sort.index() / WORD];
        let is_new = *word & bit(sort) == 0;
        *word |= bit(sort);
        is_new
    }

    pub fn remove(&mut self, sort: SortId) {
        self.0.as_flattened_mut()[sort.index() / WORD] &= !bit(sort);
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = SortId> {
        let (mut words, mut word, mut end) = (self.0.as_flattened().iter(), 0_u64, 0);
        std::iter::from_fn(move || {
            while word == 0 {
                (word, end) = (*words.next()?, end + WORD);
            }
            let index = end - WORD + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(SortId::new(index))
        })
    }

    /// The member, if there is just one.
    pub fn only(&self) -> Option<SortId> {
        let mut blocks = self.0.iter().enumerate().filter(|(_, block)| block.iter().fold(0, |all, it| all | it) != 0);
        let (index, block) = blocks.next().filter(|_| blocks.next().is_none())?;
        let mut words = block.iter().enumerate().filter(|&(_, &word)| word != 0);
        let (at, word) = words.next().filter(|(_, word)| word.is_power_of_two() && words.next().is_none())?;
        Some(SortId::new(index * BLOCK + at * WORD + word.trailing_zeros() as usize))
    }

    pub fn is_empty(&self) -> bool {
        self.is_disjoint(self)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.is_none(other, |own, other| own & !other)
    }

    #[inline]
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.is_none(other, |own, other| own & other)
    }

    #[inline]
    pub fn union_with(&mut self, other: &Self) {
        self.combine(other, |own, other| own | other);
    }

    #[inline]
    pub fn intersect_with(&mut self, other: &Self) {
        self.combine(other, |own, other| own & other);
    }

    #[inline]
    pub fn difference_with(&mut self, other: &Self) {
        self.combine(other, |own, other| own & !other);
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut both = self.clone();
        both.intersect_with(other);
        both
    }

    #[inline]
    fn combine(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            *own = std::array::from_fn(|at| operation(own[at], other[at]));
        }
    }

    /// Whether the operation leaves no bit set.
    #[inline]
    fn is_none(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> bool {
        let mut pairs = self.0.iter().zip(&other.0);
        pairs.all(|(own, other)| own.iter().zip(other).fold(0, |all, (&own, &other)| all | operation(own, other)) == 0)
    }
}

fn bit(sort: SortId) -> u64 {
    1 << (sort.index() % WORD)
}

/// A derived one would go through an iterator.
impl Clone for SortSet {
    #[inline]
    fn clone(&self) -> Self {
        Self(if let [only] = self.0[..] { SmallVec::from_buf([only]) } else { self.0.to_vec().into() })
    }
}

impl Extend<SortId> for SortSet {
    fn extend<I: IntoIterator<Item = SortId>>(&mut self, sorts: I) {
        let words = self.0.as_flattened_mut();
        sorts.into_iter().for_each(|sort| words[sort.index() / WORD] |= bit(sort));
    }
}
