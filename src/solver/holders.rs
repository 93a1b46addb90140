//! Which sorts have which attributes. Common attributes stand on hundreds of elements, so declarations that say the
//! same are judged once.

use super::sort::{SortId, SortSet};
use crate::schema::Attribute;
use rustc_hash::FxHashMap;

/// How many earlier declarations of a name a new one is compared with.
const MOST_COMPARED: usize = 8;
/// From this many sorts on, a group is quicker to add as a set.
const MANY: usize = 32;

/// One declaration, and the sorts that have it.
#[derive(Clone)]
pub struct Group {
    pub attribute: Attribute,
    sorts: Vec<SortId>,
    set: Option<SortSet>,
}

impl Group {
    pub fn add_to(&self, set: &mut SortSet) {
        match &self.set {
            Some(own) => set.union_with(own),
            None => set.extend(self.sorts.iter().copied()),
        }
    }
}

/// Which groups are asked for.
#[derive(Clone, Copy)]
pub enum Among<'a> {
    Named(&'a str),
    Ids,
    References,
    All,
}

#[derive(Clone, Default)]
pub struct Holders {
    groups: Vec<Group>,
    by_name: FxHashMap<Box<str>, Vec<usize>>,
    ids: Vec<usize>,
    references: Vec<usize>,
}

impl Holders {
    pub fn new<'a>(declarations: impl Iterator<Item = (SortId, &'a Attribute)>) -> Self {
        let mut holders = Self::default();
        for (sort, attribute) in declarations {
            let earlier = holders.by_name.get(&*attribute.name).into_iter().flatten().rev().take(MOST_COMPARED);
            let is_alike = |other: &Attribute| other.kind == attribute.kind && other.presence == attribute.presence;
            match earlier.copied().find(|&index| is_alike(&holders.groups[index].attribute)) {
                Some(index) => holders.groups[index].sorts.push(sort),
                None => holders.start_group(sort, attribute),
            }
        }
        for group in holders.groups.iter_mut().filter(|group| group.sorts.len() >= MANY) {
            group.set = Some(group.sorts.drain(..).collect());
        }
        holders
    }

    fn start_group(&mut self, sort: SortId, attribute: &Attribute) {
        let index = self.groups.len();
        self.by_name.entry((*attribute.name).into()).or_default().push(index);
        if attribute.kind.is_id() {
            self.ids.push(index);
        } else if attribute.kind.refers_to_ids() {
            self.references.push(index);
        }
        self.groups.push(Group { attribute: attribute.clone(), sorts: vec![sort], set: None });
    }

    /// Whether every reference can name any ID: none has a default, a fixed value or a datatype.
    pub fn are_references_free(&self) -> bool {
        let mut references = self.groups(Among::References).map(|group| &group.attribute);
        references.all(|it| it.default_value().is_none() && it.datatype().is_none())
    }

    pub fn groups(&self, among: Among) -> impl Iterator<Item = &Group> {
        let (some, all): (&[usize], &[Group]) = match among {
            Among::Named(name) => (self.by_name.get(name).map_or(&[], Vec::as_slice), &[]),
            Among::Ids => (&self.ids, &[]),
            Among::References => (&self.references, &[]),
            Among::All => (&[], &self.groups),
        };
        some.iter().map(|&index| &self.groups[index]).chain(all)
    }
}
