//! How far apart sorts are, which guides the search down to a descendant.

use super::sort::{SortId, SortSet};

/// So many of the nearest sorts are tried in turn. After that it is quicker to go through those that are wanted.
const NEARBY: usize = 12;

/// How far above one sort the others are.
pub struct Distances {
    /// The sorts that can have it below them.
    pub above: SortSet,
    pub target: SortId,
    /// By sort, as far as the last that is above.
    pub steps: Vec<u8>,
}

impl Distances {
    /// How many steps lead from a sort down to the target. `u8::MAX` if none do, or too many.
    #[inline]
    pub fn of(&self, sort: SortId) -> u8 {
        if sort == self.target { 0 } else { self.steps.get(sort.index()).copied().unwrap_or(u8::MAX) }
    }
}

/// The sorts that can stand below one, from near to far.
pub struct Nearest {
    order: Vec<SortId>,
    /// By sort, its place in that order. Empty if the order is short.
    places: Vec<u32>,
}

impl Nearest {
    /// `count` is the number of sorts in the grammar.
    pub fn new(order: Vec<SortId>, count: usize) -> Self {
        let mut places = Vec::new();
        if order.len() > NEARBY {
            places.resize(count, u32::MAX);
            order.iter().zip(0..).for_each(|(&sort, place)| places[sort] = place);
        }
        Self { order, places }
    }

    /// The nearest of the `wanted` sorts that passes a test.
    pub fn first_of(&self, wanted: &SortSet, test: impl Fn(SortId) -> bool) -> Option<SortId> {
        let nearby = self.order.iter().copied().take(NEARBY).find(|&sort| wanted.contains(sort) && test(sort));
        if nearby.is_some() || self.places.is_empty() {
            return nearby;
        }
        let place = wanted.iter().filter(|&sort| test(sort)).map(|sort| self.places[sort]).min()?;
        self.order.get(place as usize).copied()
    }
}
