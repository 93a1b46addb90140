//! Content models in the form that the search hands out needs over.

use super::sort::{SortId, SortSet};
use crate::schema::{Occurrence, Particle, Term, TypeId};
use smallvec::SmallVec;
use std::sync::Arc;

/// The size of something that has no finite instance.
pub const INFINITE: u64 = u64::MAX;

/// A list of up to this many sorts is searched as quickly as a set.
const FEW: usize = 8;

/// Adds sizes. A sum too large to count stays finite.
pub fn add_sizes(a: u64, b: u64) -> u64 {
    if a == INFINITE || b == INFINITE { INFINITE } else { a.saturating_add(b).min(INFINITE - 1) }
}

/// The size of `rounds` rounds of something.
fn repeat_size(size: u64, rounds: u32) -> u64 {
    match (size, rounds) {
        (_, 0) => 0,
        (INFINITE, _) => INFINITE,
        _ => size.saturating_mul(rounds.into()).min(INFINITE - 1),
    }
}

/// The fewest nodes that match a particle, given the fewest for each type.
pub fn least_size(particle: &Particle, size: &impl Fn(TypeId) -> u64) -> u64 {
    let items = particle.items().iter().map(|item| least_size(item, size));
    let round = match &particle.term {
        _ if particle.occurrence.optional() => 0,
        Term::Element(id) => size(*id),
        Term::Choice(_) => items.min().unwrap_or(INFINITE),
        Term::Text | Term::Sequence(_) | Term::Interleave(_) => items.fold(0, add_sizes),
    };
    repeat_size(round, particle.occurrence.min)
}

/// Visits the types that a particle's [`least_size`] depends on.
pub fn visit_not_optional(particle: &Particle, visit: &mut impl FnMut(TypeId)) {
    match particle.term {
        _ if particle.occurrence.optional() => {}
        Term::Element(id) => visit(id),
        _ => particle.items().iter().for_each(|item| visit_not_optional(item, visit)),
    }
}

/// How the parts of a [`Model`] combine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    /// One child out of the members.
    One,
    Sequence,
    /// Every item, in any order. Where order does not matter it is a sequence.
    Interleave,
    /// The smallest side comes first.
    Choice,
}

/// A content model without the parts that no finite document can use.
#[derive(Debug, Clone)]
pub struct Model {
    pub shape: Shape,
    pub occurrence: Occurrence,
    pub items: Vec<Model>,
    /// Every sort that can occur in it. For [`Shape::One`], the smallest first, and elements after the other nodes.
    pub members: Arc<[SortId]>,
    /// The same, where a set is quicker to search than the list.
    member_set: Option<Arc<SortSet>>,
    /// The fewest nodes that match it.
    pub size: u64,
    /// The least upper bound of any counter in it, such as the 3 of `a{0,3}`.
    pub tightest_counter: u32,
}

impl Model {
    /// One child out of `sorts`, or `None` if none of them is finite.
    pub fn one(sorts: impl IntoIterator<Item = SortId>, occurrence: Occurrence, sizes: &[u64]) -> Option<Self> {
        let (sorts, mut seen) = (sorts.into_iter(), SortSet::default());
        let mut members: SmallVec<[SortId; FEW]> = SmallVec::with_capacity(sorts.size_hint().0);
        members.extend(sorts.filter(|&sort| sizes[sort.index()] != INFINITE && seen.insert(sort)));
        members.sort_by_key(|sort| (sizes[sort.index()], sort.is_element()));
        let size = repeat_size(sizes[members.first()?.index()], occurrence.min);
        let (member_set, members) = ((members.len() > FEW).then(|| Arc::new(seen)), members[..].into());
        let (shape, items) = (Shape::One, Vec::new());
        Some(Self { shape, occurrence, items, members, member_set, size, tightest_counter: u32::MAX })
    }

    /// The items one after another.
    pub fn sequence(items: impl IntoIterator<Item = Model>) -> Self {
        Self::all(Shape::Sequence, items)
    }

    fn all(shape: Shape, items: impl IntoIterator<Item = Model>) -> Self {
        let mut flat = Vec::new();
        for item in items.into_iter().filter(|item| !item.members.is_empty()) {
            if item.shape == shape && item.occurrence == Occurrence::ONCE {
                flat.extend(item.items);
            } else {
                flat.push(item);
            }
        }
        if flat.len() == 1 { flat.swap_remove(0) } else { Self::group(shape, flat) }
    }

    fn group(shape: Shape, items: Vec<Model>) -> Self {
        let mut set = SortSet::default();
        items.iter().for_each(|item| item.add_to(&mut set));
        let members: Arc<[SortId]> = set.iter().collect::<SmallVec<[_; 64]>>()[..].into();
        let member_set = (members.len() > FEW).then(|| Arc::new(set));
        let sizes = items.iter().map(|item| item.size);
        let size = if shape == Shape::Choice { sizes.min().unwrap_or(0) } else { sizes.fold(0, add_sizes) };
        let tightest_counter = items.iter().map(|item| item.tightest_counter).min().unwrap_or(u32::MAX);
        Self { shape, occurrence: Occurrence::ONCE, items, members, member_set, size, tightest_counter }
    }

    /// The model for a particle, or `None` if no finite run of children matches it.
    pub fn compile(particle: &Particle, sort: &impl Fn(TypeId) -> SortId, sizes: &[u64]) -> Option<Self> {
        let every_item =
            || particle.items().iter().map(|it| Self::compile(it, sort, sizes)).collect::<Option<Vec<_>>>();
        let round = match &particle.term {
            Term::Element(id) => Self::one([sort(*id)], Occurrence::ONCE, sizes),
            // White space may stand anywhere, and XPath sees a text node either way.
            Term::Text | Term::Sequence(_) => every_item().map(Self::sequence),
            Term::Interleave(_) => every_item().map(|items| Self::all(Shape::Interleave, items)),
            Term::Choice(items) => Self::choice(items, sort, sizes),
        };
        match round {
            Some(round) => Some(round.repeated(particle.occurrence)),
            None if particle.occurrence.optional() => Some(Self::sequence([])),
            None => None,
        }
    }

    /// The sides that are just one child become one [`Shape::One`], so a long choice of names costs one look.
    fn choice(items: &[Particle], sort: &impl Fn(TypeId) -> SortId, sizes: &[u64]) -> Option<Self> {
        let (mut plain, mut groups) = (Vec::new(), Vec::new());
        for item in items {
            match item.term {
                Term::Element(id) if item.occurrence == Occurrence::ONCE => plain.push(sort(id)),
                _ => groups.extend(Self::compile(item, sort, sizes)),
            }
        }
        let mut sides: Vec<Model> = Self::one(plain, Occurrence::ONCE, sizes).into_iter().chain(groups).collect();
        sides.sort_by_key(|side| side.size);
        if sides.len() <= 1 { sides.pop() } else { Some(Self::group(Shape::Choice, sides)) }
    }

    fn repeated(mut self, occurrence: Occurrence) -> Self {
        // `(a?)+` is `a*`, but `(a{2})?` is not `a{0,2}`.
        let are_both_set = self.occurrence != Occurrence::ONCE && occurrence != Occurrence::ONCE;
        if are_both_set && (self.occurrence.is_counter() || occurrence.is_counter()) {
            self = Self::group(Shape::Sequence, vec![self]);
        }
        self.occurrence = self.occurrence.times(occurrence);
        self.size = repeat_size(self.size, occurrence.min);
        if let Some(max) = occurrence.max.filter(|&max| max > 1) {
            self.tightest_counter = self.tightest_counter.min(max);
        }
        self
    }

    /// The sorts that can occur in the model.
    pub fn sorts(&self) -> impl Iterator<Item = SortId> {
        self.members.iter().copied()
    }

    /// The members that are elements.
    pub fn elements(&self) -> &[SortId] {
        &self.members[self.sorts().take_while(|sort| !sort.is_element()).count()..]
    }

    /// Whether a child of the `earlier` sorts can come before one of the `later` sorts.
    pub fn allows_in_order(&self, earlier: &SortSet, later: &SortSet) -> bool {
        if !self.allows_any(earlier) || !self.allows_any(later) {
            return false;
        }
        let places =
            |sorts| self.items.iter().enumerate().filter(move |(_, it)| it.allows_any(sorts)).map(|(at, _)| at);
        let in_two_items = || match self.shape {
            Shape::One | Shape::Choice => false,
            Shape::Sequence => places(earlier).next() < places(later).next_back(),
            Shape::Interleave => places(earlier).any(|one| places(later).any(|other| one != other)),
        };
        self.occurrence.repeats()
            || in_two_items()
            || self.items.iter().any(|item| item.allows_in_order(earlier, later))
    }

    /// Whether the sort can occur in the model.
    pub fn allows(&self, sort: SortId) -> bool {
        self.member_set.as_ref().map_or_else(|| self.members.contains(&sort), |set| set.contains(sort))
    }

    /// Whether any of the sorts can.
    #[inline]
    pub fn allows_any(&self, sorts: &SortSet) -> bool {
        match &self.member_set {
            Some(set) => !set.is_disjoint(sorts),
            None => {
                let sorts = sorts.bits();
                self.sorts().any(|sort| sorts.contains(sort))
            }
        }
    }

    /// Adds the sorts that can.
    #[inline]
    pub fn add_to(&self, sorts: &mut SortSet) {
        match &self.member_set {
            Some(set) => sorts.union_with(set),
            None => sorts.extend(self.sorts()),
        }
    }

    /// Whether only these sorts can.
    pub fn is_within(&self, sorts: &SortSet) -> bool {
        match &self.member_set {
            Some(set) => set.is_subset(sorts),
            None => self.sorts().all(|sort| sorts.contains(sort)),
        }
    }

    /// The first member that passes the test: of a sequence the earliest, and of a choice the smallest.
    pub fn find(&self, test: &impl Fn(SortId) -> bool) -> Option<SortId> {
        match self.shape {
            Shape::One => self.sorts().find(|&sort| test(sort)),
            _ => self.items.iter().find_map(|item| item.find(test)),
        }
    }

    /// Visits the children of a small match that has the member `child`, with `None` in the place of that one.
    ///
    /// `None` if that takes several rounds of a counter, or another item of more than `most` nodes.
    pub fn match_with(&self, child: SortId, most: u64, run: &mut impl FnMut(Option<SortId>)) -> Option<()> {
        if self.occurrence.min > 1 {
            return None;
        } else if self.shape == Shape::One {
            run(None);
            return Some(());
        }
        let holder = self.items.iter().position(|item| item.allows(child))?;
        for (index, item) in self.items.iter().enumerate() {
            if index == holder {
                item.match_with(child, most, run)?;
            } else if self.shape != Shape::Choice {
                (item.size <= most).then(|| item.visit_smallest(u32::MAX, &mut |sort| run(Some(sort))))?;
            }
        }
        Some(())
    }

    /// Whether some run of children matches that has none of the `banned` sorts.
    pub fn can_avoid(&self, banned: &SortSet) -> bool {
        self.size == 0
            || match self.shape {
                Shape::One => self.sorts().any(|sort| !banned.contains(sort)),
                Shape::Sequence | Shape::Interleave => self.items.iter().all(|item| item.can_avoid(banned)),
                Shape::Choice => self.items.iter().any(|item| item.can_avoid(banned)),
            }
    }

    /// Visits each list of sorts of which some match may be forced to have one.
    pub fn visit_needed(&self, visit: &mut impl FnMut(&[SortId])) {
        match self.shape {
            _ if self.size == 0 => {}
            Shape::One => visit(&self.members),
            _ => self.items.iter().for_each(|item| item.visit_needed(visit)),
        }
    }

    /// Visits the children of the smallest match in order, going round each counter at most `most_rounds` times.
    pub fn visit_smallest(&self, most_rounds: u32, visit: &mut impl FnMut(SortId)) {
        if self.size == 0 {
            return;
        }
        for _ in 0..self.occurrence.min.min(most_rounds) {
            match self.shape {
                Shape::One => visit(self.members[0]),
                Shape::Choice => self.items[0].visit_smallest(most_rounds, visit),
                Shape::Sequence | Shape::Interleave => {
                    self.items.iter().for_each(|item| item.visit_smallest(most_rounds, visit));
                }
            }
        }
    }
}
