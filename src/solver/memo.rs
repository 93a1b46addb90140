//! What has been worked out for each formula. Formulas are numbered densely, so this needs no hashing.

use super::Formula;
use rustc_hash::FxHashMap;

/// By how many formulas the table grows ahead of need.
const AHEAD: usize = 128;
/// For how many it has room from the start, so that it is seldom moved.
const ROOM: usize = 1_024;

pub struct Memo<T>(Vec<Option<T>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Memo<T> {
    #[inline]
    pub fn get(&self, formula: Formula) -> Option<&T> {
        self.0.get(formula.index())?.as_ref()
    }

    #[inline]
    pub fn insert(&mut self, formula: Formula, value: T) -> &T {
        if self.0.len() <= formula.index() {
            self.grow(formula.index() + AHEAD);
        }
        self.0[formula.index()].insert(value)
    }

    #[inline(never)]
    fn grow(&mut self, length: usize) {
        self.0.reserve(length.max(ROOM) - self.0.len());
        self.0.resize_with(length, || None);
    }
}

/// Gives a table its usual size before the first entry. Most are never used, and the rest would grow four times.
#[inline]
pub fn make_room<K: Eq + std::hash::Hash, V>(table: &mut FxHashMap<K, V>) {
    const USUAL: usize = 28;
    if table.is_empty() {
        table.reserve(USUAL);
    }
}
