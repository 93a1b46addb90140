//! Content models in the form that the search hands out needs over.

use crate::dtd::{ElementId, Occurrence, Particle, Term};
use fixedbitset::FixedBitSet;
use std::sync::Arc;

/// An index into a grammar's sorts.
pub type SortId = usize;

/// The size of something that has no finite instance.
pub const INFINITE: u64 = u64::MAX;

/// Adds sizes. A sum too large to count stays finite.
pub fn add_sizes(a: u64, b: u64) -> u64 {
    if a == INFINITE || b == INFINITE { INFINITE } else { a.saturating_add(b).min(INFINITE - 1) }
}

/// The fewest nodes that match a particle, given the fewest for each element.
pub fn least_size(particle: &Particle, size: &impl Fn(ElementId) -> u64) -> u64 {
    match &particle.term {
        _ if particle.occurrence.optional() => 0,
        Term::Element(id) => size(*id),
        Term::Text => 0,
        Term::Sequence(items) | Term::Interleave(items) => {
            items.iter().map(|item| least_size(item, size)).fold(0, add_sizes)
        }
        Term::Choice(items) => items.iter().map(|item| least_size(item, size)).min().unwrap_or(INFINITE),
    }
}

/// How the parts of a [`Model`] combine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    /// One child out of the members.
    One,
    Sequence,
    /// The smallest side comes first.
    Choice,
}

/// A content model without the parts that no finite document can use.
#[derive(Debug, Clone)]
pub struct Model {
    pub shape: Shape,
    pub occurrence: Occurrence,
    pub items: Vec<Model>,
    /// Every sort that can occur in it. For [`Shape::One`], the smallest first.
    pub members: Arc<[u32]>,
    /// The fewest nodes that match it.
    pub size: u64,
}

impl Model {
    /// One child out of `sorts`, or `None` if none of them is finite.
    pub fn one(sorts: impl IntoIterator<Item = SortId>, occurrence: Occurrence, sizes: &[u64]) -> Option<Self> {
        let mut members: Vec<u32> =
            sorts.into_iter().filter(|&sort| sizes[sort] != INFINITE).map(|sort| sort as u32).collect();
        members.sort_by_key(|&sort| sizes[sort as usize]);
        let least = sizes[*members.first()? as usize];
        let size = if occurrence.optional() { 0 } else { least };
        Some(Self { shape: Shape::One, occurrence, items: Vec::new(), members: members.into(), size })
    }

    /// The items one after another.
    pub fn sequence(items: impl IntoIterator<Item = Model>) -> Self {
        let mut flat = Vec::new();
        for item in items.into_iter().filter(|item| !item.members.is_empty()) {
            if item.shape == Shape::Sequence && item.occurrence == Occurrence::ONCE {
                flat.extend(item.items);
            } else {
                flat.push(item);
            }
        }
        Self::group(Shape::Sequence, flat)
    }

    fn group(shape: Shape, mut items: Vec<Model>) -> Self {
        if items.len() == 1 {
            return items.swap_remove(0);
        }
        let mut members: Vec<u32> = items.iter().flat_map(|item| item.members.iter().copied()).collect();
        members.sort_unstable();
        members.dedup();
        let sizes = items.iter().map(|item| item.size);
        let size = if shape == Shape::Choice { sizes.min().unwrap_or(0) } else { sizes.fold(0, add_sizes) };
        Self { shape, occurrence: Occurrence::ONCE, items, members: members.into(), size }
    }

    /// The model for a particle, or `None` if no finite run of children matches it.
    pub fn compile(particle: &Particle, sort: &impl Fn(ElementId) -> SortId, sizes: &[u64]) -> Option<Self> {
        let plain = |item: &Particle| match item.term {
            Term::Element(id) if item.occurrence == Occurrence::ONCE => Some(sort(id)),
            _ => None,
        };
        let body = match &particle.term {
            Term::Element(id) => Self::one([sort(*id)], Occurrence::ONCE, sizes),
            Term::Text => Some(Self::sequence([])),
            Term::Sequence(items) | Term::Interleave(items) => items
                .iter()
                .map(|item| Self::compile(item, sort, sizes))
                .collect::<Option<Vec<_>>>()
                .map(Self::sequence),
            Term::Choice(items) => {
                let groups = items
                    .iter()
                    .filter(|item| plain(item).is_none())
                    .filter_map(|item| Self::compile(item, sort, sizes));
                let mut sides: Vec<Model> = Self::one(items.iter().filter_map(plain), Occurrence::ONCE, sizes)
                    .into_iter()
                    .chain(groups)
                    .collect();
                sides.sort_by_key(|side| side.size);
                (!sides.is_empty()).then(|| Self::group(Shape::Choice, sides))
            }
        };
        let optional = particle.occurrence.optional();
        let mut model = body.or_else(|| optional.then(|| Self::sequence([])))?;
        model.occurrence = model.occurrence.times(particle.occurrence);
        model.size = if optional { 0 } else { model.size };
        Some(model)
    }

    /// The sorts that can occur in the model.
    pub fn sorts(&self) -> impl Iterator<Item = SortId> {
        self.members.iter().map(|&sort| sort as usize)
    }

    /// Whether some run of children matches that has none of the `banned` sorts.
    pub fn can_avoid(&self, banned: &FixedBitSet) -> bool {
        self.size == 0
            || match self.shape {
                Shape::One => self.sorts().any(|sort| !banned.contains(sort)),
                Shape::Sequence => self.items.iter().all(|item| item.can_avoid(banned)),
                Shape::Choice => self.items.iter().any(|item| item.can_avoid(banned)),
            }
    }

    /// Visits the children of the smallest match or, with `every_side`, whatever any match may be forced to have.
    pub fn visit_needed(&self, every_side: bool, visit: &mut impl FnMut(SortId)) {
        let sides = if every_side || self.shape == Shape::Sequence { usize::MAX } else { 1 };
        match self.shape {
            _ if self.size == 0 => {}
            Shape::One => self.sorts().take(sides).for_each(visit),
            _ => self.items.iter().take(sides).for_each(|item| item.visit_needed(every_side, visit)),
        }
    }
}
