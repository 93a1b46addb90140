//! A schema as the search sees it: sorts of node, each with a content model and the size of its smallest instance.
//!
//! Sizes come from Knuth's generalisation of Dijkstra's algorithm. With `a (b, c)`, `b (a | c)` and `c EMPTY`: `c` is
//! settled at 1; that makes `b` 2, by its second side; that makes `a` 4. A sort that is never settled has no finite
//! instance, and is left out of every model. This is also the linear test for a consistent DTD.

use super::distance::{Distances, Nearest};
use super::excerpt::Excerpt;
use super::holders::Holders;
use super::memory::Memory;
use super::model::{INFINITE, Model, add_sizes, least_size, visit_not_optional};
use super::sort::{SortId, SortSet};
use crate::schema::{Attribute, Content, ElementType, Language, Occurrence, Schema, TypeId};
use crate::source::names;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, OnceLock};

/// What is known of one sort.
#[derive(Clone)]
pub(super) struct Sort {
    pub element: Option<TypeId>,
    /// Whether the type's declaration applies. If not, it may hold anything.
    pub declared: bool,
    pub model: Model,
    /// The nodes in its smallest instance.
    pub size: u64,
    /// Whether that instance has an `IDREF`.
    pub refers: bool,
    /// Whether it has an `IDREF` itself that it cannot do without.
    pub must_refer: bool,
}

/// The documents that a schema and a set of roots allow.
#[derive(Clone)]
pub struct Grammar {
    schema: Option<Arc<Schema>>,
    pub(super) sorts: Vec<Sort>,
    /// Empty for the grammar of a whole schema, which has the types in order.
    by_type: FxHashMap<TypeId, SortId>,
    /// Whether it knows only an excerpt, or nothing.
    is_open: bool,
    /// The sorts with a finite instance.
    pub(super) finite: SortSet,
    /// The sorts that occur in some document.
    pub(super) occurring: SortSet,
    /// The sorts that allow attributes beyond the declared ones.
    pub(super) open_attributes: SortSet,
    /// The sorts of elements that have no one name.
    pub(super) open_names: Vec<SortId>,
    /// Whether an element's text can be an ID, as XML Schema allows.
    pub(super) has_ids_in_text: bool,
    pub(super) parents: Vec<SortSet>,
    pub(super) children: Vec<SortSet>,
    /// For each sort, the parents that might be unable to do without it.
    pub(super) dependants: Vec<Vec<SortId>>,
    /// The same, but with each choice under just one of its members: a parent can do without a set that lacks that one.
    pub(super) watchers: Vec<Vec<SortId>>,
    /// Built on first use, as most questions name no attribute.
    holders: OnceLock<Holders>,
    /// By sort: how far the others are above it, and the sorts below it from near to far.
    pub(super) distances: Vec<OnceLock<Arc<Distances>>>,
    pub(super) nearest: Vec<OnceLock<Arc<Nearest>>>,
    pub(super) memory: Memory,
}

impl Grammar {
    /// The grammar of a schema, or of all documents. With `roots` empty, the root is whatever the schema allows.
    pub fn new(schema: Option<Arc<Schema>>, roots: &[String]) -> Self {
        let Some(schema) = schema else { return Self::build(None, Excerpt::default(), true) };
        let types = schema.ids().map(|id| (id, true)).collect();
        let whole = Excerpt { types, roots: schema.root_types(roots), ..Excerpt::default() };
        Self::build(Some(schema), whole, false)
    }

    /// The grammar of a schema that differs from this one's only in the names that its wildcards take.
    pub(super) fn with_other_wildcards(&self, schema: Arc<Schema>, roots: &[String]) -> Self {
        let has_same_roots = self.schema.as_ref().is_some_and(|own| own.root_types(roots) == schema.root_types(roots));
        if has_same_roots && !self.is_open {
            Self { schema: Some(schema), ..self.clone() }
        } else {
            Self::new(Some(schema), roots)
        }
    }

    /// The grammar that knows only a part of a schema.
    pub(super) fn relaxed(schema: &Arc<Schema>, excerpt: Excerpt) -> Self {
        Self::build(Some(schema.clone()), excerpt, true)
    }

    fn build(schema: Option<Arc<Schema>>, excerpt: Excerpt, is_open: bool) -> Self {
        let blank = Sort {
            element: None,
            declared: false,
            model: Model::sequence([]),
            size: 1,
            refers: false,
            must_refer: false,
        };
        let mut sorts = vec![blank.clone(); SortId::BUILT_IN];
        let mut by_type = FxHashMap::default();
        for &(id, declared) in &excerpt.types {
            if is_open {
                by_type.insert(id, SortId::new(sorts.len()));
            }
            sorts.push(Sort { element: Some(id), declared, ..blank.clone() });
        }
        let count = sorts.len();
        let mut grammar = Self {
            has_ids_in_text: schema.as_ref().is_some_and(|it| it.language == Language::Xsd),
            schema,
            sorts,
            by_type,
            is_open,
            finite: SortSet::default(),
            occurring: SortSet::default(),
            open_attributes: SortSet::default(),
            open_names: Vec::new(),
            parents: vec![SortSet::default(); count],
            children: vec![SortSet::default(); count],
            dependants: vec![Vec::new(); count],
            watchers: vec![Vec::new(); count],
            holders: OnceLock::new(),
            memory: Memory::default(),
            distances: (0..count).map(|_| OnceLock::new()).collect(),
            nearest: (0..count).map(|_| OnceLock::new()).collect(),
        };
        let (sizes, order) = grammar.least_sizes(&excerpt);
        grammar.compile(&sizes, &excerpt);
        grammar.connect(&order);
        grammar
    }

    /// Every sort from `first` on.
    fn sorts_from(&self, first: SortId) -> impl Iterator<Item = SortId> + use<> {
        (first.index()..self.sorts.len()).map(SortId::new)
    }

    fn content<'a>(&'a self, sort: SortId, excerpt: &'a Excerpt) -> Option<&'a Content> {
        excerpt.abridged.get(&self.sorts[sort].element?).or_else(|| self.declaration(sort)?.content())
    }

    /// The size of each sort's smallest instance, and the finite sorts from small to large.
    fn least_sizes(&self, excerpt: &Excerpt) -> (Vec<u64>, Vec<SortId>) {
        let has_id = |sort| self.attributes(sort).iter().any(|it| it.kind.is_id());
        let has_ids = self.is_open || self.has_ids_in_text || self.sorts_from(SortId::OTHER).any(has_id);
        let can_be_filled = |attribute: &Attribute| {
            let has_value = self.schema.as_ref().is_none_or(|schema| attribute.has_some_value(schema));
            has_value && (has_ids || !attribute.kind.refers_to_ids())
        };
        let size_of = |sort: SortId, sizes: &Vec<u64>| match self.content(sort, excerpt) {
            Some(Content::Children(particle)) => add_sizes(1, least_size(particle, &|id| sizes[self.sort_of(id)])),
            None if self.sorts[sort].declared || (sort == SortId::OTHER && !self.is_open) => INFINITE,
            _ => 1,
        };
        let mut sizes = vec![INFINITE; self.sorts.len()];
        let mut users = vec![Vec::new(); self.sorts.len()];
        let mut pending = BinaryHeap::new();
        for sort in self.sorts_from(SortId::TEXT) {
            if self.declaration(sort).is_some_and(|it| !it.can_make_do_with(&can_be_filled)) {
                continue;
            }
            let size = size_of(sort, &sizes);
            if size != INFINITE {
                pending.push(Reverse((size, sort)));
            } else if let Some(Content::Children(particle)) = self.content(sort, excerpt) {
                visit_not_optional(particle, &mut |id| users[self.sort_of(id)].push(sort));
            }
        }
        let (mut order, mut best, mut due) = (Vec::new(), sizes.clone(), SortSet::default());
        while let Some(Reverse((size, sort))) = pending.pop() {
            if sizes[sort] == INFINITE {
                sizes[sort] = size;
                order.push(sort);
                // An instance that uses this sort is larger than it, so it cannot beat one that is not.
                due.extend(users[sort].iter().copied().filter(|&user| best[user] > add_sizes(size, 1)));
            }
            // Hundreds of sorts may have one size and one user, which is then measured once for them all.
            if pending.peek().is_none_or(|next| next.0.0 > size) {
                for user in std::mem::take(&mut due).iter() {
                    best[user] = size_of(user, &sizes);
                    pending.extend((best[user] != INFINITE).then_some(Reverse((best[user], user))));
                }
            }
        }
        (sizes, order)
    }

    /// Gives each finite sort its model. Text, comments and instructions go last: their place is free.
    fn compile(&mut self, sizes: &Vec<u64>, excerpt: &Excerpt) {
        let any_of = |sorts: &mut dyn Iterator<Item = SortId>| Model::one(sorts, Occurrence::ANY, sizes);
        let leaves = any_of(&mut SortId::LEAVES.into_iter());
        let markup = any_of(&mut [SortId::COMMENT, SortId::INSTRUCTION].into_iter());
        let anything = any_of(&mut self.sorts_from(SortId::OTHER).chain(SortId::LEAVES));
        for sort in self.sorts_from(SortId::OTHER).filter(|&sort| sizes[sort] != INFINITE) {
            let model = match self.content(sort, excerpt) {
                Some(Content::Empty) => None,
                Some(Content::Void) => markup.clone(),
                Some(Content::Data(_)) => leaves.clone(),
                Some(Content::Mixed(types)) => {
                    any_of(&mut SortId::LEAVES.into_iter().chain(types.iter().map(|id| self.sort_of(*id))))
                }
                Some(Content::Children(particle)) => {
                    let children = Model::compile(particle, &|id| self.sort_of(id), sizes);
                    Some(Model::sequence(children.into_iter().chain(leaves.clone())))
                }
                None if !excerpt.placements.is_empty() => {
                    let is_parent =
                        |parents: &[TypeId]| self.sorts[sort].element.is_some_and(|it| parents.contains(&it));
                    let elsewhere = excerpt.placements.iter().filter(|(_, parents)| !is_parent(parents));
                    let barred: Vec<SortId> = elsewhere.map(|(id, _)| self.sort_of(*id)).collect();
                    any_of(&mut self.sorts_from(SortId::TEXT).filter(|child| !barred.contains(child)))
                }
                None | Some(Content::Any) => anything.clone(),
            };
            self.sorts[sort].model = model.unwrap_or_else(|| Model::sequence([]));
        }
        let named = excerpt.roots.as_ref().map(|roots| SortSet::from_iter(roots.iter().map(|&id| self.sort_of(id))));
        let roots = self.sorts_from(SortId::OTHER).filter(|&sort| named.as_ref().is_none_or(|it| it.contains(sort)));
        let root = Model::one(roots, Occurrence::ONCE, sizes);
        for (sort, &size) in self.sorts.iter_mut().zip(sizes) {
            sort.size = size;
        }
        if let Some(root) = root {
            self.sorts[SortId::DOCUMENT].size = root.size;
            self.sorts[SortId::DOCUMENT].model = Model::sequence([root].into_iter().chain(markup));
        }
    }

    /// Fills in the tables, going through the finite sorts from small to large.
    fn connect(&mut self, order: &[SortId]) {
        let document = (self.sorts[SortId::DOCUMENT].size != INFINITE).then_some(SortId::DOCUMENT);
        for sort in order.iter().copied().chain(document) {
            self.finite.insert(sort);
            let declaration = self.declaration(sort);
            let must_refer = declaration.is_some_and(|it| !it.can_make_do_with(&|it| !it.kind.refers_to_ids()));
            if sort.is_element() && declaration.is_none_or(|it| it.other_attributes.is_some()) {
                self.open_attributes.insert(sort);
            }
            if sort.is_element() && self.name(sort).is_none() {
                self.open_names.push(sort);
            }
            let model = &self.sorts[sort].model;
            model.add_to(&mut self.children[sort]);
            for child in model.sorts() {
                self.parents[child].insert(sort);
            }
            model.visit_needed(&mut |choice| {
                choice.iter().for_each(|&child| self.dependants[child].push(sort));
                self.watchers[choice[choice.len() - 1]].push(sort);
            });
            let mut refers = must_refer;
            model.visit_smallest(1, &mut |child| refers |= self.sorts[child].refers);
            (self.sorts[sort].refers, self.sorts[sort].must_refer) = (refers, must_refer);
        }
        self.occurring = self.descendants(&SortSet::from_iter(document), &self.finite);
        self.occurring.extend(document);
    }

    /// The schema, if there is one.
    pub fn schema(&self) -> Option<&Arc<Schema>> {
        self.schema.as_ref()
    }

    /// The type that a sort stands for.
    pub(super) fn element(&self, sort: SortId) -> Option<&ElementType> {
        Some(&self.schema.as_ref()?[self.sorts[sort].element?])
    }

    /// That type, if what it declares applies.
    pub(super) fn declaration(&self, sort: SortId) -> Option<&ElementType> {
        self.element(sort).filter(|_| self.sorts[sort].declared)
    }

    /// The name of every element of a sort, if they all have the same.
    pub(super) fn name(&self, sort: SortId) -> Option<&Arc<str>> {
        self.element(sort).filter(|it| it.wildcard.is_none()).map(|it| &it.name)
    }

    /// The sorts whose elements all have this name.
    pub(super) fn sorts_named(&self, name: &str) -> impl Iterator<Item = SortId> {
        let types = self.schema.as_ref().map_or(&[][..], |schema| schema.types_named(name));
        types.iter().filter_map(|&id| self.find_sort(id))
    }

    /// Whether an element of one of the [`open_names`](Self::open_names) can have this name.
    pub(super) fn may_be_named(&self, sort: SortId, name: &str) -> bool {
        let Some(schema) = &self.schema else { return true };
        match self.sorts[sort].element {
            Some(id) => schema.takes_name(id, name),
            // An excerpt does not know which names the schema lacks.
            None => {
                schema.types_named(name).is_empty() || schema.types_for(name).any(|it| self.find_sort(it).is_none())
            }
        }
    }

    /// The attribute declarations that apply to a sort.
    pub(super) fn attributes(&self, sort: SortId) -> &[Attribute] {
        self.declaration(sort).map_or(&[], |it| &it.attributes)
    }

    pub(super) fn holders(&self) -> &Holders {
        self.holders.get_or_init(|| {
            let all = self.finite.iter().flat_map(|sort| self.attributes(sort).iter().map(move |it| (sort, it)));
            Holders::new(all.filter(|(_, it)| !names::is_namespace_declaration(&it.name)))
        })
    }

    fn find_sort(&self, id: TypeId) -> Option<SortId> {
        if self.is_open { self.by_type.get(&id).copied() } else { Some(SortId::new(SortId::BUILT_IN + id.index())) }
    }

    /// The sort of a type.
    pub(super) fn sort_of(&self, id: TypeId) -> SortId {
        self.find_sort(id).unwrap_or(SortId::OTHER)
    }
}
