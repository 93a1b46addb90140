//! What `xsi:type` can make of a declared type.
//!
//! A derived type gets a case of its own only if it allows something that the declared type does not. So an `xs:string`
//! has one case, whatever simple types the schema has, and a `party` that `firm` extends by a child has two.

use crate::schema::datatype::Value;
use crate::schema::xsd::components::{Body, Components, Element, Methods, Term, Type, TypeRef};
use crate::schema::xsd::wildcard::Processing;
use crate::schema::{Namespaces, SimpleType};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;

/// The most cases that the elements of `anyType` get in all. Past that, each has one blend for all its types.
const OPEN_CASES: usize = 2_000;

/// One way for an element to be typed.
#[derive(Clone)]
pub struct Case {
    pub of_type: TypeRef,
    /// The values that `xsi:type` may have.
    pub type_names: Option<Arc<SimpleType>>,
    pub must_say_type: bool,
    /// Whether it stands for many types, and so allows anything.
    pub is_blend: bool,
}

pub struct Cases<'a> {
    components: &'a Components,
    namespaces: &'a Namespaces,
    /// By type, those that have it as their base.
    heirs: Vec<Vec<TypeRef>>,
    /// The types that allow something that `anyType` does not, once they are needed.
    unruly: Option<FxHashSet<TypeRef>>,
    /// The types to treat like those all the same.
    spelled_out: &'a [TypeRef],
    known: FxHashMap<(TypeRef, Methods), Rc<[Case]>>,
}

impl<'a> Cases<'a> {
    pub fn new(components: &'a Components, namespaces: &'a Namespaces, spelled_out: &'a [TypeRef]) -> Self {
        let mut heirs = vec![Vec::new(); components.types.len()];
        for (index, definition) in components.types.iter().enumerate().skip(1) {
            heirs[definition.base.0].push(TypeRef(index));
        }
        Self { components, namespaces, heirs, unruly: None, spelled_out, known: FxHashMap::default() }
    }

    /// The cases of an element that is declared with a type, and blocks some methods. The plain one comes first.
    pub fn of(&mut self, declared: TypeRef, blocked: Methods) -> Rc<[Case]> {
        if let Some(cases) = self.known.get(&(declared, blocked)) {
            return cases.clone();
        }
        let components = self.components;
        let mut derived = self.descendants(declared);
        let all_blocked = blocked.with(components[declared].blocked);
        derived.retain(|&it| {
            components[it].name.is_some()
                && !components[it].is_abstract
                && components.derives(it, declared, all_blocked)
        });
        let (alike, apart): (Vec<_>, Vec<_>) = derived.into_iter().partition(|&it| self.is_covered(it, declared));
        let apart = self.grouped(apart);
        let case = |of_type, names: &[TypeRef], must_say_type| Case {
            of_type,
            type_names: self.names(names),
            must_say_type,
            is_blend: false,
        };
        let mut cases = Vec::new();
        if !components[declared].is_abstract || !alike.is_empty() {
            cases.push(case(declared, &alike, components[declared].is_abstract));
        }
        if declared == TypeRef::ANY && apart.len() * self.open_elements() > OPEN_CASES {
            cases.push(Case { is_blend: true, ..case(declared, &apart.concat(), true) });
        } else {
            cases.extend(apart.iter().map(|group| case(group[0], group, true)));
        }
        self.known.entry((declared, blocked)).or_insert(cases.into()).clone()
    }

    /// About how many element types have `anyType`, with a few for the wildcards.
    fn open_elements(&self) -> usize {
        self.components.elements.iter().filter(|it| it.of_type == TypeRef::ANY).count() + 4
    }

    /// A type, and then all that may be derived from it.
    fn descendants(&self, declared: TypeRef) -> Vec<TypeRef> {
        let (mut found, mut seen) = (vec![declared], FxHashSet::default());
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            found.extend(
                self.heirs[id.0]
                    .iter()
                    .chain(&self.components[id].members)
                    .filter(|&&it| it != declared && seen.insert(it)),
            );
            next += 1;
        }
        found
    }

    /// Whether the declared type allows all that a derived one does.
    fn is_covered(&mut self, derived: TypeRef, declared: TypeRef) -> bool {
        let components = self.components;
        if declared == TypeRef::ANY {
            let apart = || unruly_types(components).into_iter().chain(self.spelled_out.iter().copied()).collect();
            return !self.unruly.get_or_insert_with(apart).contains(&derived);
        }
        let (ours, theirs) = (&components[derived], &components[declared]);
        // Where the type must be said, the case would not know which one's values to make up.
        adds_nothing(ours, theirs) && (!theirs.is_abstract || ours.datatype() == theirs.datatype())
    }

    /// Puts together the types that differ only in their names.
    fn grouped(&self, types: Vec<TypeRef>) -> Vec<Vec<TypeRef>> {
        let (components, mut groups, mut places) = (self.components, Vec::new(), FxHashMap::default());
        let is_as_base = |ours: &Type, base: &Type| adds_nothing(ours, base) && ours.datatype() == base.datatype();
        for id in types {
            let origin =
                components.ancestry(id).find(|&it| !is_as_base(&components[it], &components[components[it].base]));
            let place = *places.entry(origin).or_insert(groups.len());
            groups.resize(groups.len().max(place + 1), Vec::new());
            groups[place].push(id);
        }
        groups
    }

    fn names(&self, types: &[TypeRef]) -> Option<Arc<SimpleType>> {
        let symbols = &self.components.symbols;
        let listed = types.iter().filter_map(|&it| self.components[it].name).map(|name| {
            let (uri, local) = (symbols.uri(name), symbols.local(name));
            let prefix = self.namespaces.bindings().find(|it| it.1 == uri).filter(|_| uri != self.namespaces.main());
            let text = prefix.map_or_else(|| local.to_owned(), |(prefix, _)| [prefix, ":", local].concat());
            (text, Value::Name { uri: Some(uri.into()), local: local.into() })
        });
        let listed: Vec<_> = listed.collect();
        SimpleType::builtin("QName").filter(|_| !listed.is_empty()).map(|it| Arc::new(it.only_values(listed)))
    }
}

/// The named complex types that only an element of `anyType` can have, by `xsi:type`.
pub fn spare_types(components: &Components) -> Vec<TypeRef> {
    let used: FxHashSet<TypeRef> = components
        .elements
        .iter()
        .filter(|it| !it.is_abstract && it.blocked == Methods::NONE)
        .map(|it| it.of_type)
        .collect();
    let own: FxHashSet<TypeRef> =
        components.elements.iter().filter(|it| !it.is_abstract).map(|it| it.of_type).collect();
    let is_spare = |&id: &TypeRef| {
        let definition = &components[id];
        (definition.datatype().is_none() || !definition.attributes.is_empty())
            && definition.name.is_some()
            && !definition.is_abstract
            && !own.contains(&id)
            && components.ancestry(id).all(|it| it == TypeRef::ANY || !used.contains(&it))
    };
    (0..components.types.len()).map(TypeRef).filter(|&id| id != TypeRef::ANY).filter(is_spare).collect()
}

/// Whether a derived type has the children and attributes of its ancestor. Its text may be narrower.
fn adds_nothing(ours: &Type, theirs: &Type) -> bool {
    let has_same_body = match (&ours.body, &theirs.body) {
        (Body::Empty, Body::Empty) | (Body::Simple(..), Body::Simple(..)) => true,
        (Body::Elements { particle: one, is_mixed }, Body::Elements { particle: other, is_mixed: was_mixed }) => {
            is_mixed == was_mixed && one.span == other.span && one.size() == other.size()
        }
        _ => false,
    };
    let wildcard = |it: &Type| it.other_attributes.clone().map(|any| (any.namespaces, any.processing));
    has_same_body
        && wildcard(ours) == wildcard(theirs)
        && ours.assertions == theirs.assertions
        && ours.attributes.len() == theirs.attributes.len()
        && ours.attributes.iter().zip(&theirs.attributes).all(|(one, other)| Arc::ptr_eq(one, other))
}

/// Whether a global declaration allows all that a local one of its name does.
fn obeys(local: &Element, global: &Element) -> bool {
    (local.of_type, local.blocked) == (global.of_type, global.blocked)
        && (global.is_nillable || !local.is_nillable)
        && !global.is_abstract
        && global.constraints.is_empty()
        && local.preset.is_none()
        && global.preset.is_none()
}

/// The types under which an element or attribute with a global's name need not obey that global.
fn unruly_types(components: &Components) -> FxHashSet<TypeRef> {
    let global_attributes: FxHashMap<_, _> = components.global_attributes.iter().map(|it| (it.name, it)).collect();
    let (mut pending, mut holders) = (Vec::new(), vec![Vec::new(); components.types.len()]);
    for (index, definition) in components.types.iter().enumerate() {
        let skips_attributes = definition.other_attributes.as_ref().is_some_and(|it| it.processing == Processing::Skip);
        let mut is_unruly = (skips_attributes && !global_attributes.is_empty())
            || definition.attributes.iter().any(|ours| {
                let global = global_attributes.get(&ours.name);
                global.is_some_and(|it| it.of_type != ours.of_type || (it.preset.is_some() && it.span != ours.span))
            });
        for leaf in definition.particle().into_iter().flat_map(|it| it.leaves()) {
            match &leaf.term {
                Term::Any(any) => is_unruly |= any.processing == Processing::Skip,
                Term::Element(id) if !components[*id].is_global => {
                    let global = components.global_elements.get(&components[*id].name);
                    is_unruly |= global.is_some_and(|&it| !obeys(&components[*id], &components[it]));
                    holders[components[*id].of_type.0].push(TypeRef(index));
                }
                _ => {}
            }
        }
        pending.extend(is_unruly.then_some(TypeRef(index)));
    }
    let mut unruly = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if unruly.insert(id) {
            pending.extend(&holders[id.0]);
        }
    }
    unruly
}
