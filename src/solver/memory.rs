//! What a grammar remembers of the sets of sorts that it has worked out, for all its questions and threads.
//!
//! Most queries have a `*` or a `//` somewhere, and each of those would go through every content model again.

use super::sort::SortSet;
use rustc_hash::FxHashMap;
use std::sync::{PoisonError, RwLock};

/// For fewer sorts than this, the work is less than that of looking it up.
const FEW: usize = 16;
/// No more sets are kept, so that a long run does not grow.
const MOST: usize = 2_000;

/// Something that is worked out from a set of sorts.
#[derive(PartialEq, Eq, Hash)]
pub enum Image {
    Parents,
    Children,
    /// The sorts that can stand below these, with only those in between.
    Below(SortSet),
    /// The sorts that can do without a child of those.
    AvoidingChildren,
    AvoidingDescendants,
}

#[derive(Default)]
pub struct Memory(RwLock<FxHashMap<(Image, SortSet), SortSet>>);

/// A copy of a grammar may be changed, so it starts afresh.
impl Clone for Memory {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Memory {
    /// The image of `sorts`, which `compute` gives if it is not known.
    pub fn recall(&self, image: Image, sorts: &SortSet, compute: impl FnOnce() -> SortSet) -> SortSet {
        if sorts.iter().nth(FEW).is_none() {
            return compute();
        }
        let key = (image, sorts.clone());
        if let Some(known) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return known.clone();
        }
        let result = compute();
        let mut known = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if known.len() < MOST {
            known.insert(key, result.clone());
        }
        result
    }
}
