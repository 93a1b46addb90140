//! A DTD as the search sees it: sorts of node, each with a content model, and the graph between them.

use super::Fact;
use super::graph::Distances;
use super::holders::Holders;
use super::model::{INFINITE, Model, SortId, add_sizes, least_size};
use crate::document::Kind;
use crate::dtd::{Attribute, Content, Dtd, ElementId, Occurrence};
use crate::source::names;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Arc, OnceLock};

pub(super) const DOCUMENT: SortId = 0;
pub(super) const TEXT: SortId = 1;
pub(super) const COMMENT: SortId = 2;
pub(super) const INSTRUCTION: SortId = 3;
/// Every element that has no sort of its own. Only a grammar that leaves something open has any.
pub(super) const OTHER: SortId = 4;
const FIRST_ELEMENT: SortId = 5;

/// Nodes that the search does not tell apart.
pub(super) struct Sort {
    pub element: Option<ElementId>,
    /// Whether the element's declarations apply. If not, it may hold anything.
    pub declared: bool,
    pub model: Model,
    /// The nodes in its smallest instance.
    pub size: u64,
    /// Whether that instance has an `IDREF`.
    pub refers: bool,
    /// Whether it has a required `IDREF` itself.
    pub must_refer: bool,
}

/// The documents that a DTD and a set of roots allow.
pub struct Grammar {
    dtd: Option<Arc<Dtd>>,
    pub(super) sorts: Vec<Sort>,
    by_element: FxHashMap<ElementId, SortId>,
    /// The sorts with a finite instance.
    pub(super) finite: FixedBitSet,
    /// The sorts that occur in some document.
    pub(super) occurring: FixedBitSet,
    /// The sorts whose attributes no declaration limits.
    pub(super) open: FixedBitSet,
    pub(super) parents: Vec<FixedBitSet>,
    /// For each sort, the parents that might be unable to do without it.
    pub(super) dependants: Vec<Vec<SortId>>,
    /// Built on first use, as most questions name no attribute.
    holders: OnceLock<Holders>,
    /// By sort: how far the others are above it, and the sorts below it from near to far.
    pub(super) distances: Vec<OnceLock<Arc<Distances>>>,
    pub(super) nearest: Vec<OnceLock<Arc<[u32]>>>,
}

impl Grammar {
    /// The grammar of a DTD, or of all documents. With `roots` empty, any element may be the root.
    pub fn new(dtd: Option<Arc<Dtd>>, roots: &[String]) -> Self {
        match dtd {
            Some(dtd) => Self::build(dtd.ids().map(|id| (id, true)).collect(), Some(dtd), roots, None),
            None => Self::build(Vec::new(), None, &[], Some(&[])),
        }
    }

    /// The grammar that knows only `facts` of a DTD.
    pub(super) fn relaxed(full: &Grammar, dtd: &Arc<Dtd>, roots: &[String], facts: &[Fact]) -> Self {
        let mut elements: Vec<ElementId> = Vec::new();
        let mut placed = Vec::new();
        for &fact in facts {
            match fact {
                Fact::Content(id) => {
                    elements.extend(dtd.elements[id].content().into_iter().flat_map(Content::names).chain([id]))
                }
                Fact::Placement(id) => {
                    placed.push((id, full.parents_of(id).collect::<Vec<_>>()));
                    elements.extend(full.parents_of(id).chain([id]));
                }
                Fact::Root => elements.extend(roots.iter().filter_map(|root| dtd.id(root))),
                Fact::Absent(_) | Fact::NeverInside(..) => {}
            }
        }
        elements.sort_unstable();
        elements.dedup();
        let elements = elements.into_iter().map(|id| (id, facts.contains(&Fact::Content(id)))).collect();
        Self::build(elements, Some(dtd.clone()), if facts.contains(&Fact::Root) { roots } else { &[] }, Some(&placed))
    }

    /// `placed` is given if the grammar is open; it lists the elements that only certain parents may hold.
    fn build(
        elements: Vec<(ElementId, bool)>,
        dtd: Option<Arc<Dtd>>,
        roots: &[String],
        placed: Option<&[(ElementId, Vec<ElementId>)]>,
    ) -> Self {
        let nothing = Model::sequence([]);
        let sort = |element, declared| Sort {
            element,
            declared,
            model: nothing.clone(),
            size: 1,
            refers: false,
            must_refer: false,
        };
        let mut sorts: Vec<Sort> = (0..FIRST_ELEMENT).map(|_| sort(None, false)).collect();
        sorts.extend(elements.iter().map(|&(id, declared)| sort(Some(id), declared)));
        let count = sorts.len();
        let mut grammar = Self {
            dtd,
            sorts,
            by_element: elements.iter().zip(FIRST_ELEMENT..).map(|(&(id, _), sort)| (id, sort)).collect(),
            finite: FixedBitSet::with_capacity(count),
            occurring: FixedBitSet::with_capacity(count),
            open: FixedBitSet::with_capacity(count),
            parents: vec![FixedBitSet::with_capacity(count); count],
            dependants: vec![Vec::new(); count],
            holders: OnceLock::new(),
            distances: (0..count).map(|_| OnceLock::new()).collect(),
            nearest: (0..count).map(|_| OnceLock::new()).collect(),
        };
        let (sizes, order) = grammar.least_sizes(placed.is_some());
        grammar.compile(&sizes, roots, placed.unwrap_or(&[]));
        grammar.connect(&order);
        grammar
    }

    fn content(&self, sort: SortId) -> Option<&Content> {
        let sort = &self.sorts[sort];
        self.dtd.as_ref()?.elements[sort.element.filter(|_| sort.declared)?].content()
    }

    /// The size of each sort's smallest instance, by Knuth's form of Dijkstra's algorithm, and the finite sorts
    /// from small to large.
    fn least_sizes(&self, open: bool) -> (Vec<u64>, Vec<SortId>) {
        let mut sizes = vec![INFINITE; self.sorts.len()];
        let mut users = vec![Vec::new(); self.sorts.len()];
        let has_ids = open || (0..sizes.len()).any(|sort| self.attributes(sort).iter().any(|it| it.kind.is_id()));
        let unfillable = |attribute: &Attribute| {
            let no_value = || self.dtd.as_ref().is_some_and(|dtd| attribute.value_other_than(&[], dtd).is_none());
            attribute.is_required() && (no_value() || (attribute.kind.refers_to_ids() && !has_ids))
        };
        let size_of = |sort: SortId, sizes: &[u64]| match self.content(sort) {
            Some(Content::Children(particle)) => add_sizes(1, least_size(particle, &|id| sizes[self.sort_of(id)])),
            None if self.sorts[sort].declared || (sort == OTHER && !open) => INFINITE,
            _ => 1,
        };
        let (mut pending, mut best) = (BinaryHeap::new(), sizes.clone());
        for sort in (TEXT..sizes.len()).filter(|&sort| !self.attributes(sort).iter().any(unfillable)) {
            let size = size_of(sort, &sizes);
            pending.push(Reverse((size, sort)));
            for id in self.content(sort).filter(|_| size == INFINITE).map(Content::names).unwrap_or_default() {
                users[self.sort_of(id)].push(sort);
            }
        }
        let mut order = Vec::new();
        while let Some(Reverse((size, sort))) = pending.pop().filter(|Reverse((size, _))| *size != INFINITE) {
            if sizes[sort] == INFINITE {
                sizes[sort] = size;
                order.push(sort);
                for &user in &users[sort] {
                    // An instance that uses this sort is larger than it, so it cannot beat one that is not.
                    if best[user] > add_sizes(size, 1) {
                        best[user] = size_of(user, &sizes);
                        pending.extend((best[user] != INFINITE).then_some(Reverse((best[user], user))));
                    }
                }
            }
        }
        (sizes, order)
    }

    fn compile(&mut self, sizes: &[u64], roots: &[String], placed: &[(ElementId, Vec<ElementId>)]) {
        let leaves = [TEXT, COMMENT, INSTRUCTION];
        let any_of = |sorts: &mut dyn Iterator<Item = SortId>| Model::one(sorts, Occurrence::ANY, sizes);
        let (only_leaves, anything) =
            (any_of(&mut leaves.into_iter()), any_of(&mut (OTHER..sizes.len()).chain(leaves)));
        for sort in (OTHER..sizes.len()).filter(|&sort| sizes[sort] != INFINITE) {
            let model = match self.content(sort) {
                Some(Content::Empty) => None,
                Some(Content::Mixed(names)) => {
                    any_of(&mut leaves.into_iter().chain(names.iter().map(|id| self.sort_of(*id))))
                }
                Some(Content::Children(particle)) => {
                    let children = Model::compile(particle, &|id| self.sort_of(id), sizes);
                    Some(Model::sequence(children.into_iter().chain(only_leaves.clone())))
                }
                None if !placed.is_empty() => {
                    let element = self.sorts[sort].element;
                    let elsewhere =
                        placed.iter().filter(|(_, parents)| !element.is_some_and(|id| parents.contains(&id)));
                    let barred: Vec<SortId> = elsewhere.map(|(id, _)| self.sort_of(*id)).collect();
                    any_of(&mut (TEXT..sizes.len()).filter(|child| !barred.contains(child)))
                }
                _ => anything.clone(),
            };
            self.sorts[sort].model = model.unwrap_or_else(|| Model::sequence([]));
        }
        let named: Vec<SortId> = roots.iter().filter_map(|root| self.sort_named(root)).collect();
        let root = Model::one(
            (OTHER..sizes.len()).filter(|sort| roots.is_empty() || named.contains(sort)),
            Occurrence::ONCE,
            sizes,
        );
        for (sort, &size) in self.sorts.iter_mut().zip(sizes) {
            sort.size = size;
        }
        self.sorts[DOCUMENT].size = root.as_ref().map_or(INFINITE, |root| root.size);
        if let Some(root) = root {
            self.sorts[DOCUMENT].model =
                Model::sequence([root].into_iter().chain(any_of(&mut [COMMENT, INSTRUCTION].into_iter())));
        }
    }

    fn connect(&mut self, order: &[SortId]) {
        let document = (self.sorts[DOCUMENT].size != INFINITE).then_some(DOCUMENT);
        for sort in order.iter().copied().chain(document) {
            self.finite.insert(sort);
            self.open.set(sort, sort >= OTHER && !self.sorts[sort].declared);
            let model = &self.sorts[sort].model;
            model.sorts().for_each(|child| self.parents[child].insert(sort));
            model.visit_needed(true, &mut |child| self.dependants[child].push(sort));
            let must_refer = self.attributes(sort).iter().any(|it| it.is_required() && it.kind.refers_to_ids());
            let mut refers = must_refer;
            model.visit_needed(false, &mut |child| refers |= self.sorts[child].refers);
            (self.sorts[sort].refers, self.sorts[sort].must_refer) = (refers, must_refer);
        }
        self.occurring = self.descendants(&self.set(document));
        self.occurring.extend(document);
    }

    /// The DTD, if there is one.
    pub fn dtd(&self) -> Option<&Arc<Dtd>> {
        self.dtd.as_ref()
    }

    pub(super) fn set(&self, sorts: impl IntoIterator<Item = SortId>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.sorts.len());
        set.extend(sorts);
        set
    }

    pub(super) fn kind(sort: SortId) -> Kind {
        [Kind::Document, Kind::Text, Kind::Comment, Kind::Instruction].get(sort).copied().unwrap_or(Kind::Element)
    }

    pub(super) fn sort_named(&self, name: &str) -> Option<SortId> {
        self.by_element.get(&self.dtd.as_ref()?.id(name)?).copied()
    }

    pub(super) fn name(&self, sort: SortId) -> Option<&Arc<str>> {
        Some(&self.dtd.as_ref()?.elements[self.sorts[sort].element?].name)
    }

    /// The attribute declarations that apply to a sort.
    pub(super) fn attributes(&self, sort: SortId) -> &[Attribute] {
        match (&self.dtd, &self.sorts[sort]) {
            (Some(dtd), Sort { element: Some(id), declared: true, .. }) => &dtd.elements[*id].attributes,
            _ => &[],
        }
    }

    pub(super) fn holders(&self) -> &Holders {
        self.holders.get_or_init(|| {
            let all = self.finite.ones().flat_map(|sort| self.attributes(sort).iter().map(move |it| (sort, it)));
            Holders::new(self.sorts.len(), all.filter(|(_, it)| !names::is_namespace_declaration(&it.name)))
        })
    }

    /// The sort of an element that the grammar has.
    pub(super) fn sort_of(&self, id: ElementId) -> SortId {
        // The grammar of a whole DTD has them in order.
        let is_in_place = self.sorts.get(FIRST_ELEMENT + id.index()).is_some_and(|sort| sort.element == Some(id));
        if is_in_place { FIRST_ELEMENT + id.index() } else { self.by_element[&id] }
    }
}
