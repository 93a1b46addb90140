//! Sets of sorts, as bits.
//!
//! A question makes dozens of them. Only the stretch that has members is stored, in blocks of 512 sorts, and one block
//! needs no allocation. So a set is cheap in a usual schema, and in a huge one if its members lie close together.

use super::SortId;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::ops::Range;

/// A fixed number of words, which the compiler handles without a loop.
type Block = [u64; WORDS];

const WORDS: usize = 8;
const WORD: usize = u64::BITS as usize;
const BLOCK: usize = WORDS * WORD;
const EMPTY: Block = [0; WORDS];

/// A set of one grammar's sorts.
#[derive(Debug)]
pub struct SortSet {
    /// The number of the first block. Those outside `blocks` are empty.
    first: usize,
    blocks: SmallVec<[Block; 1]>,
}

/// A set that is only read, in a loop.
#[derive(Clone, Copy, Default)]
pub struct Bits<'a> {
    first_word: usize,
    words: &'a [u64],
}

impl Bits<'_> {
    #[inline]
    pub fn contains(self, sort: SortId) -> bool {
        self.words.get((sort.index() / WORD).wrapping_sub(self.first_word)).is_some_and(|word| word & bit(sort) != 0)
    }
}

impl SortSet {
    #[inline]
    pub fn bits(&self) -> Bits<'_> {
        Bits { first_word: self.first * WORDS, words: self.blocks.as_flattened() }
    }

    #[inline]
    pub fn contains(&self, sort: SortId) -> bool {
        self.bits().contains(sort)
    }

    /// Adds a sort, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, sort: SortId) -> bool {
        let word = match self.word_mut(sort) {
            Some(word) => word,
            None => self.make_room_for(sort),
        };
        let is_new = *word & bit(sort) == 0;
        *word |= bit(sort);
        is_new
    }

    pub fn remove(&mut self, sort: SortId) {
        if let Some(word) = self.word_mut(sort) {
            *word &= !bit(sort);
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = SortId> {
        let (mut words, mut word, mut end) = (self.blocks.as_flattened().iter(), 0_u64, self.first * BLOCK);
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
        let mut members = self.iter();
        members.next().filter(|_| members.next().is_none())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.blocks.iter().all(|block| is_none(block, &EMPTY, |own, _| own))
    }

    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.is_none(other, |own, other| own & !other)
    }

    #[inline]
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.is_none(other, |own, other| own & other)
    }

    #[inline]
    pub fn union_with(&mut self, other: &Self) {
        if !self.is_aligned_with(other) {
            return self.unite_unaligned(other);
        }
        combine(&mut self.blocks[0], &other.blocks[0], |own, other| own | other);
    }

    /// The members of any of the sets.
    #[inline]
    pub fn union_of<'a>(sets: impl Iterator<Item = &'a Self>) -> Self {
        // A block of its own can stay in registers.
        let (mut first, mut others) = (EMPTY, Self::default());
        for set in sets {
            match &set.blocks[..] {
                [only] if set.first == 0 => combine(&mut first, only, |own, other| own | other),
                _ => others.unite_unaligned(set),
            }
        }
        others.union_with(&Self { first: 0, blocks: SmallVec::from_buf([first]) });
        others
    }

    #[inline]
    pub fn intersect_with(&mut self, other: &Self) {
        if other.blocks.len() < self.blocks.len() {
            *self = other.intersection(self);
        } else {
            self.take_out(other, |own, other| own & other);
        }
    }

    #[inline]
    pub fn difference_with(&mut self, other: &Self) {
        self.take_out(other, |own, other| own & !other);
    }

    #[inline]
    pub fn intersection(&self, other: &Self) -> Self {
        let (narrow, wide) = if other.blocks.len() < self.blocks.len() { (other, self) } else { (self, other) };
        let mut both = narrow.clone();
        both.take_out(wide, |own, other| own & other);
        both
    }

    /// Whether both are the same one block, as all sets are in a usual schema.
    #[inline]
    fn is_aligned_with(&self, other: &Self) -> bool {
        self.blocks.len() == 1 && other.blocks.len() == 1 && self.first == other.first
    }

    fn stretch(&self) -> Range<usize> {
        self.first..self.first + self.blocks.len()
    }

    fn block(&self, number: usize) -> &Block {
        self.blocks.get(number.wrapping_sub(self.first)).unwrap_or(&EMPTY)
    }

    #[inline]
    fn word_mut(&mut self, sort: SortId) -> Option<&mut u64> {
        self.blocks.as_flattened_mut().get_mut((sort.index() / WORD).wrapping_sub(self.first * WORDS))
    }

    #[inline(never)]
    fn make_room_for(&mut self, sort: SortId) -> &mut u64 {
        let number = sort.index() / BLOCK;
        self.cover(number..number + 1);
        &mut self.blocks[number - self.first][sort.index() % BLOCK / WORD]
    }

    /// Stores these blocks too.
    fn cover(&mut self, mut wanted: Range<usize>) {
        let own = self.stretch();
        if own.start <= wanted.start && wanted.end <= own.end {
            return;
        } else if !self.is_empty() {
            wanted = wanted.start.min(own.start)..wanted.end.max(own.end);
        }
        let mut blocks = SmallVec::from_elem(EMPTY, wanted.len());
        if !self.is_empty() {
            blocks[own.start - wanted.start..own.end - wanted.start].copy_from_slice(&self.blocks);
        }
        *self = Self { first: wanted.start, blocks };
    }

    #[inline(never)]
    fn unite_unaligned(&mut self, other: &Self) {
        if !other.is_empty() {
            self.cover(other.stretch());
            let blocks = self.blocks[other.first - self.first..].iter_mut().zip(&other.blocks);
            blocks.for_each(|(own, other)| combine(own, other, |own, other| own | other));
        }
    }

    /// Applies an operation that adds no member.
    #[inline]
    fn take_out(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) {
        if self.is_aligned_with(other) {
            return combine(&mut self.blocks[0], &other.blocks[0], operation);
        }
        for (number, own) in self.stretch().zip(&mut self.blocks) {
            combine(own, other.block(number), &operation);
        }
    }

    /// Whether such an operation would leave none.
    #[inline]
    fn is_none(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> bool {
        if self.is_aligned_with(other) {
            return is_none(&self.blocks[0], &other.blocks[0], operation);
        }
        self.is_none_unaligned(other, operation)
    }

    #[inline(never)]
    fn is_none_unaligned(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> bool {
        self.stretch().zip(&self.blocks).all(|(number, own)| is_none(own, other.block(number), &operation))
    }
}

#[inline]
fn combine(own: &mut Block, other: &Block, operation: impl Fn(u64, u64) -> u64) {
    *own = std::array::from_fn(|at| operation(own[at], other[at]));
}

#[inline]
fn is_none(own: &Block, other: &Block, operation: impl Fn(u64, u64) -> u64) -> bool {
    own.iter().zip(other).fold(0, |all, (&own, &other)| all | operation(own, other)) == 0
}

fn bit(sort: SortId) -> u64 {
    1 << (sort.index() % WORD)
}

impl Default for SortSet {
    #[inline]
    fn default() -> Self {
        Self { first: 0, blocks: SmallVec::from_buf([EMPTY]) }
    }
}

/// A derived one would go through an iterator.
impl Clone for SortSet {
    #[inline]
    fn clone(&self) -> Self {
        let blocks =
            if let [only] = self.blocks[..] { SmallVec::from_buf([only]) } else { self.blocks.to_vec().into() };
        Self { first: self.first, blocks }
    }
}

/// Equal sets may store different empty blocks.
impl PartialEq for SortSet {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.is_none(other, |own, other| own ^ other) && (self.stretch() == other.stretch() || other.is_subset(self))
    }
}

impl Eq for SortSet {}

impl Hash for SortSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.stretch().zip(&self.blocks).filter(|(_, block)| **block != EMPTY).for_each(|it| it.hash(state));
    }
}

impl Extend<SortId> for SortSet {
    #[inline]
    fn extend<I: IntoIterator<Item = SortId>>(&mut self, sorts: I) {
        sorts.into_iter().for_each(|sort| _ = self.insert(sort));
    }
}

impl FromIterator<SortId> for SortSet {
    #[inline]
    fn from_iter<I: IntoIterator<Item = SortId>>(sorts: I) -> Self {
        let mut set = Self::default();
        set.extend(sorts);
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;
    use std::hash::BuildHasher;

    fn random(rng: &mut fastrand::Rng) -> BTreeSet<SortId> {
        let (start, width) = (rng.usize(..4) * 400, [3, 600, 2_000][rng.usize(..3)]);
        (0..rng.usize(..6)).map(|_| SortId::new(start + rng.usize(..width) / 100 * 100)).collect()
    }

    #[test]
    fn sets_in_any_blocks_behave_as_plain_sets() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..5_000 {
            let (one, other) = (random(rng), random(rng));
            let (a, b) = (SortSet::from_iter(one.iter().rev().copied()), SortSet::from_iter(other.iter().copied()));
            assert_eq!((a.is_subset(&b), a.is_disjoint(&b)), (one.is_subset(&other), one.is_disjoint(&other)));
            assert_eq!((a == b, a.only()), (one == other, one.first().copied().filter(|_| one.len() == 1)));
            assert!(other.iter().all(|&sort| a.contains(sort) == one.contains(&sort)));
            assert!(SortSet::union_of([&a, &b].into_iter()).iter().eq(one.union(&other).copied()));
            let operations = [SortSet::union_with, SortSet::intersect_with, SortSet::difference_with];
            for (operation, expected) in operations.into_iter().zip([&one | &other, &one & &other, &one - &other]) {
                let (mut result, fresh) = (a.clone(), SortSet::from_iter(expected.iter().copied()));
                operation(&mut result, &b);
                assert!(result.iter().eq(expected.iter().copied()) && result.is_empty() == expected.is_empty());
                let hashes = [&result, &fresh].map(|set| rustc_hash::FxBuildHasher.hash_one(set));
                assert!(result == fresh && hashes[0] == hashes[1]);
            }
        }
    }
}
