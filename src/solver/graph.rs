//! A grammar as a graph: which sorts and elements can stand above and below which, and how far apart.

use super::Grammar;
use super::distance::{Distances, Nearest};
use super::memory::Image;
use super::sort::{SortId, SortSet};
use crate::schema::{AttributeType, TypeId};
use std::sync::{Arc, OnceLock};

/// Above this many sorts, remembering the distances to each would take too much memory.
const MOST_REMEMBERED: usize = 6_000;
/// For more sorts than this, one search of the graph is quicker than what is remembered of each.
const MOST_LOOKUPS: usize = 64;

impl Grammar {
    pub(super) fn parents(&self, sorts: &SortSet) -> SortSet {
        self.memory.recall(Image::Parents, sorts, || self.level_above(sorts))
    }

    /// The same for a set that is not likely to come up again.
    fn level_above(&self, sorts: &SortSet) -> SortSet {
        SortSet::union_of(sorts.iter().map(|sort| &self.parents[sort]))
    }

    pub(super) fn children(&self, sorts: &SortSet) -> SortSet {
        self.memory.recall(Image::Children, sorts, || self.level_below(sorts))
    }

    fn level_below(&self, sorts: &SortSet) -> SortSet {
        SortSet::union_of(sorts.iter().map(|sort| &self.children[sort]))
    }

    /// The sorts that can stand below one of `sorts`, with only sorts of `through` in between.
    pub(super) fn descendants(&self, sorts: &SortSet, through: &SortSet) -> SortSet {
        self.memory.recall(Image::Below(sorts.clone()), through, || {
            let (mut below, mut level) = (SortSet::default(), sorts.clone());
            while !level.is_empty() {
                level = self.level_below(&level);
                level.difference_with(&below);
                below.union_with(&level);
                level.intersect_with(through);
            }
            below
        })
    }

    /// The sorts that can do without a child or, if `deep`, a descendant that is of the `banned` sorts.
    pub(super) fn avoiding(&self, banned: &SortSet, deep: bool) -> SortSet {
        let image = if deep { Image::AvoidingDescendants } else { Image::AvoidingChildren };
        self.memory.recall(image, banned, || self.find_avoiding(banned.clone(), deep))
    }

    fn find_avoiding(&self, mut banned: SortSet, deep: bool) -> SortSet {
        let (mut able, mut newly_banned) = (self.finite.clone(), banned.clone());
        let mut parents = &self.watchers;
        while !newly_banned.is_empty() {
            let mut affected = SortSet::default();
            newly_banned.iter().for_each(|sort| affected.extend(parents[sort].iter().copied()));
            affected.intersect_with(&able);
            // From now on, any member of a choice may be the last to be banned.
            (newly_banned, parents) = (SortSet::default(), &self.dependants);
            for parent in affected.iter() {
                if !self.sorts[parent].model.can_avoid(&banned) {
                    able.remove(parent);
                    // A parent that must have one is itself to be avoided, further up.
                    if deep && banned.insert(parent) {
                        newly_banned.insert(parent);
                    }
                }
            }
        }
        able
    }

    /// The sorts that can have one of `sorts` below them, with only sorts of `through` in between.
    pub(super) fn ancestors(&self, sorts: &SortSet, through: &SortSet) -> SortSet {
        // The answer for one sort with nothing in the way is remembered, and covers that for every sort above it.
        if self.sorts.len() <= MOST_REMEMBERED {
            let (mut free, mut lookups) = (SortSet::default(), 0..MOST_LOOKUPS);
            let is_whole = sorts.iter().all(|sort| {
                free.contains(sort) || lookups.next().map(|_| free.union_with(&self.distances(sort).above)).is_some()
            });
            if is_whole && free.is_subset(through) {
                return free;
            }
        }
        let (mut above, mut level) = (SortSet::default(), sorts.clone());
        while !level.is_empty() {
            level = self.level_above(&level);
            level.difference_with(&above);
            above.union_with(&level);
            level.intersect_with(through);
        }
        above
    }

    fn remembered<T: Clone>(&self, slot: &OnceLock<T>, compute: impl FnOnce() -> T) -> T {
        if self.sorts.len() <= MOST_REMEMBERED { slot.get_or_init(compute).clone() } else { compute() }
    }

    pub(super) fn distances(&self, target: SortId) -> Arc<Distances> {
        self.remembered(&self.distances[target], || Arc::new(self.distances_through(target, &self.finite)))
    }

    pub(super) fn distances_through(&self, target: SortId, through: &SortSet) -> Distances {
        let (mut above, mut steps) = (SortSet::default(), Vec::new());
        let (mut level, mut distance) = (self.parents[target].clone(), 1_u8);
        while !level.is_empty() {
            above.union_with(&level);
            level.intersect_with(through);
            for sort in level.iter() {
                if steps.len() <= sort.index() {
                    steps.resize((sort.index() + 512).min(self.sorts.len()), u8::MAX);
                }
                steps[sort] = distance;
            }
            level = self.level_above(&level);
            level.difference_with(&above);
            distance = distance.saturating_add(1);
        }
        Distances { above, target, steps }
    }

    pub(super) fn nearest(&self, sort: SortId) -> Arc<Nearest> {
        self.remembered(&self.nearest[sort], || {
            let (mut seen, mut order, mut next) = (SortSet::default(), vec![sort], 0);
            while let Some(&parent) = order.get(next) {
                if !self.children[parent].is_subset(&seen) {
                    order.extend(self.sorts[parent].model.sorts().filter(|&it| seen.insert(it)));
                }
                next += 1;
            }
            Arc::new(Nearest::new(order.split_off(1), self.sorts.len()))
        })
    }

    fn elements_in<'a>(&'a self, sorts: impl Iterator<Item = SortId> + 'a) -> impl Iterator<Item = TypeId> + 'a {
        sorts.filter_map(|sort| self.sorts[sort].element)
    }

    /// Whether an element has a finite valid instance.
    pub fn is_finite(&self, id: TypeId) -> bool {
        self.finite.contains(self.sort_of(id))
    }

    /// Whether an element can stand under an allowed root.
    pub fn occurs(&self, id: TypeId) -> bool {
        self.occurring.contains(self.sort_of(id))
    }

    /// The number of elements in the smallest instance of one.
    pub fn least_size(&self, id: TypeId) -> u64 {
        self.sorts[self.sort_of(id)].size
    }

    /// Whether the smallest instance of an element has an `IDREF`.
    pub fn refers(&self, id: TypeId) -> bool {
        self.sorts[self.sort_of(id)].refers
    }

    /// Whether an `ID` on such an element can meet every reference in a document.
    pub fn can_meet_references(&self, id: TypeId) -> bool {
        let has_id = self.attributes(self.sort_of(id)).iter().any(|it| it.kind == AttributeType::Id);
        has_id && self.holders().are_references_free()
    }

    /// The elements that can be the root.
    pub fn roots(&self) -> impl Iterator<Item = TypeId> {
        self.elements_in(self.sorts[SortId::DOCUMENT].model.sorts())
    }

    /// The elements that can hold `id` in some document.
    pub fn parents_of(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        self.elements_in(self.parents[self.sort_of(id)].iter().filter(|&sort| self.occurring.contains(sort)))
    }

    /// The children that `id` can have in a finite instance.
    pub fn children_of(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        self.elements_in(self.sorts[self.sort_of(id)].model.sorts())
    }

    /// The elements that can stand somewhere below one of `ids`.
    pub fn below(&self, ids: &[TypeId]) -> Vec<TypeId> {
        self.elements_in(self.descendants(&self.sorts_of(ids), &self.finite).iter()).collect()
    }

    /// The elements that can hold one of `ids` in some document.
    pub fn parents_of_any(&self, ids: &[TypeId]) -> Vec<TypeId> {
        self.elements_in(self.level_above(&self.sorts_of(ids)).intersection(&self.occurring).iter()).collect()
    }

    /// A test of whether an element can have a child of the `earlier` types before one of the `later` types.
    pub fn order_test(&self, earlier: &[TypeId], later: &[TypeId]) -> impl Fn(TypeId) -> bool + use<'_> {
        let (earlier, later) = (self.sorts_of(earlier), self.sorts_of(later));
        move |id| self.sorts[self.sort_of(id)].model.allows_in_order(&earlier, &later)
    }

    fn sorts_of(&self, ids: &[TypeId]) -> SortSet {
        ids.iter().map(|&id| self.sort_of(id)).collect()
    }

    /// Whether `inner` can be a child of `outer`.
    pub fn can_be_child(&self, outer: TypeId, inner: TypeId) -> bool {
        self.parents[self.sort_of(inner)].contains(self.sort_of(outer))
    }

    /// Whether `inner` can stand somewhere below `outer`.
    pub fn can_hold(&self, outer: TypeId, inner: TypeId) -> bool {
        self.distances(self.sort_of(inner)).above.contains(self.sort_of(outer))
    }

    /// A shortest chain of children from `outer` down to `inner`, with both ends.
    pub fn route(&self, outer: TypeId, inner: TypeId) -> Option<Vec<TypeId>> {
        let distances = self.distances(self.sort_of(inner));
        let distance = |id: &TypeId| distances.of(self.sort_of(*id));
        let nearer =
            |id: &TypeId| self.children_of(*id).min_by_key(distance).filter(|next| distance(next) < distance(id));
        let route: Vec<TypeId> = std::iter::successors(Some(outer), nearer).collect();
        (route.last() == Some(&inner)).then_some(route)
    }
}
