//! The counts that lines are read off. Those of several documents merge, in any order, into those of them all.
//!
//! A summary grows with the names that documents use, and not with their number: of an attribute's values it keeps
//! only so many, and past those none.

use super::feature::{Feature, Name, Scope};
use super::fields::Records;
use super::routes::Routes;
use super::{LeftOut, Support, Usage};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// An attribute with more values than this holds data, and not a choice.
pub const MOST_VALUES: usize = 64;

/// How often the elements of one scope have each feature, and each two together.
#[derive(Default)]
pub struct Table {
    /// The elements.
    pub total: Support,
    /// The features, which the other fields know by their places here.
    pub features: Vec<(Feature, Support)>,
    places: FxHashMap<Feature, u32>,
    /// By a premise and another feature.
    pub pairs: FxHashMap<(u32, u32), usize>,
    /// Whether some element had too many features to count their pairs.
    pub is_wide: bool,
}

impl Table {
    /// Counts a feature, and gives its place.
    pub fn add(&mut self, feature: &Feature, support: Support) -> u32 {
        let place = self.place(feature).unwrap_or_else(|| {
            self.places.insert(feature.clone(), self.features.len() as u32);
            self.features.push((feature.clone(), Support::default()));
            self.features.len() as u32 - 1
        });
        self.features[place as usize].1 += support;
        place
    }

    fn place(&self, feature: &Feature) -> Option<u32> {
        self.places.get(feature).copied()
    }

    /// The elements that have a feature.
    pub fn support(&self, feature: &Feature) -> Support {
        self.place(feature).map_or_else(Support::default, |place| self.features[place as usize].1)
    }

    /// How many elements have both a premise and another feature.
    pub fn both(&self, premise: &Feature, other: &Feature) -> usize {
        let pair = self.place(premise).zip(self.place(other));
        pair.and_then(|pair| self.pairs.get(&pair).copied()).unwrap_or(0)
    }

    /// Adds the counts of the features that are `wanted`.
    fn absorb(&mut self, other: Self, wanted: &dyn Fn(&Feature) -> bool) {
        self.total += other.total;
        self.is_wide |= other.is_wide;
        let moved: Vec<Option<u32>> = other
            .features
            .iter()
            .map(|(feature, support)| wanted(feature).then(|| self.add(feature, *support)))
            .collect();
        for ((premise, feature), count) in other.pairs {
            if let Some(pair) = moved[premise as usize].zip(moved[feature as usize]) {
                *self.pairs.entry(pair).or_default() += count;
            }
        }
    }
}

/// What some documents have.
#[derive(Default)]
pub struct Summary {
    pub documents: usize,
    pub left_out: BTreeMap<LeftOut, usize>,
    pub tables: FxHashMap<Scope, Table>,
    /// The values by element and attribute; `None` past [`MOST_VALUES`], and then no table has any.
    pub values: FxHashMap<(Name, Name), Option<FxHashSet<Name>>>,
    /// By the names of an owner and a target.
    pub routes: FxHashMap<(Name, Name), Routes>,
    /// By the path from the root.
    pub records: FxHashMap<Vec<Name>, Records>,
    pub usage: Usage,
}

impl Summary {
    pub fn merge(mut self, mut other: Self) -> Self {
        if self.tables.len() < other.tables.len() {
            std::mem::swap(&mut self, &mut other);
        }
        self.documents += other.documents;
        for (why, count) in other.left_out {
            *self.left_out.entry(why).or_default() += count;
        }
        let overflowed = self.merge_values(other.values);
        let values = &self.values;
        let is_wanted = |scope: &Scope, feature: &Feature| match feature {
            Feature::Value { attribute, .. } => {
                values.get(&(scope.element.clone(), attribute.clone())).is_some_and(Option::is_some)
            }
            _ => true,
        };
        if !overflowed.is_empty() {
            for (scope, table) in self.tables.iter_mut().filter(|(scope, _)| overflowed.contains(&scope.element)) {
                let old = std::mem::take(table);
                table.absorb(old, &|feature| is_wanted(scope, feature));
            }
        }
        for (scope, table) in other.tables {
            self.tables.entry(scope.clone()).or_default().absorb(table, &|feature| is_wanted(&scope, feature));
        }
        for (names, routes) in other.routes {
            self.routes.entry(names).or_default().merge(routes);
        }
        for (path, records) in other.records {
            self.records.entry(path).or_default().merge(records);
        }
        self.usage.merge(other.usage);
        self
    }

    /// Gives the elements that have an attribute whose values have just become too many.
    fn merge_values(&mut self, other: FxHashMap<(Name, Name), Option<FxHashSet<Name>>>) -> FxHashSet<Name> {
        let mut overflowed = FxHashSet::default();
        for (names, theirs) in other {
            let element = names.0.clone();
            let ours = self.values.entry(names).or_insert_with(|| Some(FxHashSet::default()));
            let Some(known) = ours else { continue };
            let is_open = theirs.is_none();
            known.extend(theirs.into_iter().flatten());
            if is_open || known.len() > MOST_VALUES {
                *ours = None;
                overflowed.insert(element);
            }
        }
        overflowed
    }
}
