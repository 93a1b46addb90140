//! A DTD as the search sees it: sorts of node, each with a content model, and the graph between them.

use super::Fact;
use super::model::{INFINITE, Model, SortId, add_sizes, least_size};
use crate::document::Kind;
use crate::dtd::{Attribute, AttributeType, Content, Dtd, ElementId, Occurrence};
use crate::source::names;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::{Arc, OnceLock};

pub(super) const DOCUMENT: SortId = 0;
pub(super) const TEXT: SortId = 1;
pub(super) const COMMENT: SortId = 2;
pub(super) const INSTRUCTION: SortId = 3;
/// Every element that has no sort of its own. Only a grammar that leaves something open has any.
pub(super) const OTHER: SortId = 4;
const FIRST_ELEMENT: SortId = 5;

/// Above this many sorts, remembering the distances to each would take too much memory.
const MOST_REMEMBERED: usize = 6_000;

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
}

/// How far above a set of sorts the others are.
pub(super) struct Distances {
    /// The sorts that can have one of the set below them.
    pub above: FixedBitSet,
    pub steps: Vec<u8>,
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
    /// For each attribute name, the sorts that declare it and where in their list.
    pub(super) holders: FxHashMap<Arc<str>, Vec<(SortId, usize)>>,
    distances: Vec<OnceLock<Arc<Distances>>>,
}

impl Grammar {
    /// The grammar of a DTD, or of all documents. With `roots` empty, any element may be the root.
    pub fn new(dtd: Option<Arc<Dtd>>, roots: &[String]) -> Self {
        match dtd {
            Some(dtd) => Self::build((0..dtd.elements.len()).map(|id| (id, true)).collect(), Some(dtd), roots, None),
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
        let sort = |element, declared| Sort { element, declared, model: nothing.clone(), size: 1, refers: false };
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
            holders: FxHashMap::default(),
            distances: (0..count).map(|_| OnceLock::new()).collect(),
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
        let has_ids =
            open || (0..sizes.len()).any(|sort| self.attributes(sort).iter().any(|it| it.kind == AttributeType::Id));
        let unfillable = |attribute: &Attribute| {
            let no_value = || self.dtd.as_ref().is_some_and(|dtd| attribute.value_other_than(&[], dtd).is_none());
            attribute.is_required() && (no_value() || (attribute.kind.refers_to_ids() && !has_ids))
        };
        let size_of = |sort: SortId, sizes: &[u64]| match self.content(sort) {
            Some(Content::Children(particle)) => add_sizes(1, least_size(particle, &|id| sizes[self.by_element[&id]])),
            None if self.sorts[sort].declared || (sort == OTHER && !open) => INFINITE,
            _ => 1,
        };
        let mut pending = BinaryHeap::new();
        for sort in (TEXT..sizes.len()).filter(|&sort| !self.attributes(sort).iter().any(unfillable)) {
            let size = size_of(sort, &sizes);
            pending.push(Reverse((size, sort)));
            for id in self.content(sort).filter(|_| size == INFINITE).map(Content::names).unwrap_or_default() {
                users[self.by_element[&id]].push(sort);
            }
        }
        let mut order = Vec::new();
        while let Some(Reverse((size, sort))) = pending.pop().filter(|Reverse((size, _))| *size != INFINITE) {
            if sizes[sort] == INFINITE {
                sizes[sort] = size;
                order.push(sort);
                let waiting = users[sort].iter().filter(|&&user| sizes[user] == INFINITE);
                pending.extend(
                    waiting.map(|&user| Reverse((size_of(user, &sizes), user))).filter(|it| it.0.0 != INFINITE),
                );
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
                    any_of(&mut leaves.into_iter().chain(names.iter().map(|id| self.by_element[id])))
                }
                Some(Content::Children(particle)) => {
                    let children = Model::compile(particle, &|id| self.by_element[&id], sizes);
                    Some(Model::sequence(children.into_iter().chain(only_leaves.clone())))
                }
                None if !placed.is_empty() => {
                    let element = self.sorts[sort].element;
                    let elsewhere =
                        placed.iter().filter(|(_, parents)| !element.is_some_and(|id| parents.contains(&id)));
                    let barred: Vec<SortId> = elsewhere.map(|(id, _)| self.by_element[id]).collect();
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
        let mut holders: FxHashMap<Arc<str>, Vec<_>> = FxHashMap::default();
        for sort in order.iter().copied().chain(document) {
            self.finite.insert(sort);
            self.open.set(sort, sort >= OTHER && !self.sorts[sort].declared);
            let model = &self.sorts[sort].model;
            model.sorts().for_each(|child| self.parents[child].insert(sort));
            model.visit_needed(true, &mut |child| self.dependants[child].push(sort));
            let mut refers = self.attributes(sort).iter().any(|it| it.is_required() && it.kind.refers_to_ids());
            model.visit_needed(false, &mut |child| refers |= self.sorts[child].refers);
            self.sorts[sort].refers = refers;
            for (index, attribute) in
                self.attributes(sort).iter().enumerate().filter(|(_, it)| !names::is_namespace_declaration(&it.name))
            {
                holders.entry(attribute.name.clone()).or_default().push((sort, index));
            }
        }
        self.holders = holders;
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

    pub(super) fn parents(&self, sorts: &FixedBitSet) -> FixedBitSet {
        let mut parents = self.set([]);
        sorts.ones().for_each(|sort| parents.union_with(&self.parents[sort]));
        parents
    }

    pub(super) fn children(&self, sorts: &FixedBitSet) -> FixedBitSet {
        self.set(self.finite.ones().filter(|&child| !self.parents[child].is_disjoint(sorts)))
    }

    pub(super) fn descendants(&self, sorts: &FixedBitSet) -> FixedBitSet {
        let (mut below, mut pending) = (self.set([]), sorts.ones().collect::<Vec<_>>());
        while let Some(sort) = pending.pop() {
            pending.extend(self.sorts[sort].model.sorts().filter(|&child| !below.put(child)));
        }
        below
    }

    pub(super) fn distances(&self, targets: &FixedBitSet) -> Arc<Distances> {
        let measure = || {
            let mut distances = Distances { above: self.set([]), steps: vec![u8::MAX; self.sorts.len()] };
            let (mut seen, mut pending) =
                (targets.clone(), targets.ones().map(|sort| (sort, 0_u8)).collect::<VecDeque<_>>());
            while let Some((sort, steps)) = pending.pop_front() {
                distances.steps[sort] = steps;
                if !self.parents[sort].is_subset(&distances.above) {
                    pending
                        .extend(self.parents[sort].difference(&seen).map(|parent| (parent, steps.saturating_add(1))));
                    seen.union_with(&self.parents[sort]);
                    distances.above.union_with(&self.parents[sort]);
                }
            }
            Arc::new(distances)
        };
        let mut sorts = targets.ones();
        match (sorts.next(), sorts.next()) {
            (Some(only), None) if self.sorts.len() <= MOST_REMEMBERED => {
                self.distances[only].get_or_init(measure).clone()
            }
            _ => measure(),
        }
    }

    fn elements_in<'a>(&'a self, sorts: impl Iterator<Item = SortId> + 'a) -> impl Iterator<Item = ElementId> + 'a {
        sorts.filter_map(|sort| self.sorts[sort].element)
    }

    /// Whether an element has a finite valid instance.
    pub fn is_finite(&self, id: ElementId) -> bool {
        self.finite.contains(self.by_element[&id])
    }

    /// Whether an element can stand under an allowed root.
    pub fn occurs(&self, id: ElementId) -> bool {
        self.occurring.contains(self.by_element[&id])
    }

    /// The number of elements in the smallest instance of one.
    pub fn least_size(&self, id: ElementId) -> u64 {
        self.sorts[self.by_element[&id]].size
    }

    /// Whether the smallest instance of an element has an `IDREF`.
    pub fn refers(&self, id: ElementId) -> bool {
        self.sorts[self.by_element[&id]].refers
    }

    /// The elements that can be the root.
    pub fn roots(&self) -> impl Iterator<Item = ElementId> {
        self.elements_in(self.sorts[DOCUMENT].model.sorts())
    }

    /// The elements that can hold `id` in some document.
    pub fn parents_of(&self, id: ElementId) -> impl Iterator<Item = ElementId> {
        self.elements_in(self.parents[self.by_element[&id]].intersection(&self.occurring))
    }

    /// The children that `id` can have in a finite instance.
    pub fn children_of(&self, id: ElementId) -> impl Iterator<Item = ElementId> {
        self.elements_in(self.sorts[self.by_element[&id]].model.sorts())
    }

    /// The elements that can stand somewhere below one of `ids`.
    pub fn below(&self, ids: &[ElementId]) -> Vec<ElementId> {
        self.elements_in(self.descendants(&self.set(ids.iter().map(|id| self.by_element[id]))).ones()).collect()
    }

    /// Whether `inner` can stand somewhere below `outer`.
    pub fn can_hold(&self, outer: ElementId, inner: ElementId) -> bool {
        self.distances(&self.set([self.by_element[&inner]])).above.contains(self.by_element[&outer])
    }

    /// A shortest chain of children from `outer` down to `inner`, with both ends.
    pub fn route(&self, outer: ElementId, inner: ElementId) -> Option<Vec<ElementId>> {
        let steps = &self.distances(&self.set([self.by_element[&inner]])).steps;
        let distance = |id: &ElementId| steps[self.by_element[id]];
        let nearer =
            |id: &ElementId| self.children_of(*id).min_by_key(distance).filter(|next| distance(next) < distance(id));
        let route: Vec<ElementId> = std::iter::successors(Some(outer), nearer).collect();
        (route.last() == Some(&inner)).then_some(route)
    }
}
