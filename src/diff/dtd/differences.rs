//! What one DTD allows and another does not, element by element. Models are compared as languages.

use crate::schema::{Attribute, Content, ElementType, Matcher, Presence, Schema, State, TypeId};
use crate::solver::Theory;
use crate::source::words;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// The most pairs of states that comparing two models may visit. Only non-deterministic ones come near.
const MOST_STATES: usize = 100_000;

/// Stands for any unparsed entity that a document declares for itself.
const OWN_ENTITY: &str = "an-entity-of-the-document";

/// How to make an instance of an element show a difference.
pub enum Edit {
    /// Any instance does.
    None,
    /// Being the root does.
    Root,
    /// A child with one of these names.
    AnyChild(Vec<TypeId>),
    /// Just these children.
    Children(Vec<TypeId>),
    Text(String),
    Comment(&'static str),
    /// An attribute with this value, or with any.
    Attribute(Arc<str>, Option<String>),
    /// An `ID` attribute that something refers to.
    Referenced(Arc<str>),
    /// An attribute with this value, which one of these attributes of another element has too.
    Repeated(Arc<str>, String, Vec<(TypeId, Arc<str>)>),
}

/// Something that the first DTD allows of an element and the second does not.
pub struct Difference {
    pub element: TypeId,
    pub what: String,
    pub edit: Edit,
}

/// The differences, worded as losses if `from` is the old DTD and as gains if it is the new.
pub fn differences(from: &Theory, to: &Theory, from_is_old: bool) -> Vec<Difference> {
    let (Some(ours), Some(theirs)) = (from.schema(), to.schema()) else { return Vec::new() };
    let mut comparer = Comparer { from, ours, theirs, from_is_old, element: TypeId::new(0), found: Vec::new() };
    for (id, element) in ours.declared_elements().filter(|&(id, _)| from.grammar.occurs(id)) {
        comparer.element = id;
        match theirs.id(&element.name).filter(|_| theirs.declared(&element.name).is_some()) {
            None => comparer.add("no longer declared".into(), "newly declared".into(), Edit::None),
            Some(other) => {
                if !to.roots.is_empty()
                    && !to.roots.iter().any(|root| **root == *element.name)
                    && from.grammar.roots().any(|root| root == id)
                {
                    comparer.allowed("be the root".into(), Edit::Root);
                }
                comparer.content(other);
                comparer.attributes(element, &theirs.elements[other]);
            }
        }
    }
    comparer.found
}

/// Changed default values, which make no document invalid but change what it means.
pub fn defaults(old: &Theory, new: &Schema) -> Vec<(TypeId, String)> {
    let elements =
        old.schema().into_iter().flat_map(Schema::declared_elements).filter(|&(id, _)| old.grammar.occurs(id));
    let attributes = elements.flat_map(|(id, element)| element.attributes.iter().map(move |it| (id, element, it)));
    let changed = attributes.filter_map(|(id, element, before)| {
        let after = new
            .attribute(&element.name, &before.name)
            .filter(|after| after.default_value() != before.default_value())?;
        let is_default = |it: &Attribute| matches!(it.presence, Presence::Default(_));
        let shown = |it: &Attribute| it.default_value().map_or("none".into(), |value| format!("\"{value}\""));
        (is_default(before) || is_default(after))
            .then(|| (id, format!("default of @{} was {}, and is now {}", before.name, shown(before), shown(after))))
    });
    changed.collect()
}

struct Comparer<'a> {
    from: &'a Theory,
    ours: &'a Schema,
    theirs: &'a Schema,
    from_is_old: bool,
    element: TypeId,
    found: Vec<Difference>,
}

impl Comparer<'_> {
    fn add(&mut self, as_loss: String, as_gain: String, edit: Edit) {
        self.found.push(Difference {
            element: self.element,
            what: if self.from_is_old { as_loss } else { as_gain },
            edit,
        });
    }

    fn allowed(&mut self, what: String, edit: Edit) {
        self.add(format!("can no longer {what}"), format!("can now {what}"), edit);
    }

    fn content(&mut self, other: TypeId) {
        let (ours, theirs, id) = (self.ours, self.theirs, self.element);
        let (Some(before), Some(after)) = (ours.elements[id].content(), theirs.elements[other].content()) else {
            return;
        };
        if before.allows_text() && !after.allows_text() {
            self.allowed("hold text".into(), Edit::Text("text".into()));
        } else if *after == Content::Empty && *before != Content::Empty {
            self.allowed("hold white space or comments".into(), Edit::Text(" ".into()));
        }
        // A child that is gone altogether is one change, not one for each of its parents.
        let counterpart =
            |child: TypeId| theirs.id(ours.name(child)).filter(|_| theirs.declared(ours.name(child)).is_some());
        let mut children: Vec<(TypeId, TypeId)> =
            self.from.grammar.children_of(id).filter_map(|it| Some((it, counterpart(it)?))).collect();
        children.sort_unstable();
        let (kept, lost): (Vec<_>, Vec<_>) =
            children.iter().copied().partition(|&(_, child)| after.occurrence(child).is_some());
        let run =
            |alphabet: &[(TypeId, TypeId)]| shortest_run(Matcher::new(ours, id), Matcher::new(theirs, other), alphabet);
        if !lost.is_empty() {
            let names = words::list(lost.iter().map(|&(child, _)| ours.name(child)), "or", 8);
            self.allowed(format!("hold {names}"), Edit::AnyChild(lost.iter().map(|&(child, _)| child).collect()));
        }
        if before.allows_text() && after.allows_text() {
            return;
        }
        match run(&kept) {
            Ok(None) => {}
            Ok(Some(run)) => self.refused(run, after),
            Err(()) => self.add("content models too tangled to compare".into(), "may allow more".into(), Edit::None),
        }
    }

    /// Words a run of children that `model` refuses, by a missing or repeated child where that is the cause.
    fn refused(&mut self, run: Vec<TypeId>, model: &Content) {
        let (ours, theirs) = (self.ours, self.theirs);
        let names: Vec<&str> = run.iter().map(|&child| ours.name(child)).collect();
        let children =
            model.names().into_iter().filter_map(|child| Some((theirs.name(child), model.occurrence(child)?)));
        let count = |name: &str| names.iter().filter(|it| **it == name).count();
        let (missing, repeated): (Vec<_>, Vec<_>) = children
            .filter(|(name, may)| if count(name) == 0 { !may.optional() } else { count(name) > 1 && !may.repeats() })
            .map(|(name, _)| name)
            .partition(|name| count(name) == 0);
        let edit = Edit::Children(run);
        if !missing.is_empty() {
            let names = words::list(missing, "and", 8);
            self.add(format!("must now hold {names}"), format!("need no longer hold {names}"), edit);
        } else if let Some(name) = repeated.first() {
            self.allowed(format!("hold more than one {name}"), edit);
        } else if names.is_empty() {
            self.allowed("be without children".into(), edit);
        } else {
            self.allowed(
                format!("hold just these children, in this order: {}", words::excerpt(&names.join(", "), 200)),
                edit,
            );
        }
    }

    fn attributes(&mut self, before: &ElementType, after: &ElementType) {
        for attribute in after
            .attributes
            .iter()
            .filter(|it| it.is_required() && !before.attribute(&it.name).is_some_and(Attribute::is_required))
        {
            self.add(
                format!("must now have @{}", attribute.name),
                format!("need no longer have @{}", attribute.name),
                Edit::None,
            );
        }
        // A default that names an ID or an entity must find one, even where the attribute is not written.
        for (attribute, value) in after.attributes.iter().filter_map(|it| Some((it, it.default_value()?))) {
            let was_so = before
                .attribute(&attribute.name)
                .is_some_and(|it| it.is_required() || (it.default_value() == Some(value) && it.kind == attribute.kind));
            if !was_so && (attribute.kind.refers_to_ids() || !attribute.allows(value, self.theirs)) {
                let what = format!("@{} default to the {} \"{value}\"", attribute.name, attribute.kind);
                self.add(format!("now has {what}"), format!("no longer has {what}"), Edit::None);
            }
        }
        for attribute in before.attributes.iter().filter(|it| it.value_other_than(&[], self.ours).is_some()) {
            match after.attribute(&attribute.name) {
                None => {
                    self.allowed(format!("have @{}", attribute.name), Edit::Attribute(attribute.name.clone(), None))
                }
                Some(other) => self.values(attribute, other),
            }
        }
    }

    fn values(&mut self, before: &Attribute, after: &Attribute) {
        let (name, ours, theirs) = (&before.name, self.ours, self.theirs);
        let listed = before.domain(ours);
        let fresh = after.domain(theirs).unwrap_or_default();
        let fresh = before.value_other_than(&fresh.iter().map(String::as_str).collect::<Vec<_>>(), ours);
        // Between them, these tell any two types apart.
        let mut probes = listed.clone().unwrap_or_default();
        probes.extend(
            fresh
                .iter()
                .flat_map(|value| [value.clone(), format!("{value} {value}")])
                .chain(["1", "?"].map(String::from)),
        );
        probes.extend(listed.iter().flatten().map(|value| format!(" {value}")));
        probes.retain(|value| {
            before.allows(&before.kind.normalize(value), ours) && !after.allows(&after.kind.normalize(value), theirs)
        });
        let is_id = |it: &Attribute| it.kind.is_id();
        let retyped = format!(
            "@{name} was {}, and is now {}",
            if self.from_is_old { &before.kind } else { &after.kind },
            if self.from_is_old { &after.kind } else { &before.kind }
        );
        if let Some(first) = probes.first() {
            let edit = Edit::Attribute(name.clone(), Some(first.clone()).filter(|_| !before.kind.refers_to_ids()));
            let edit = if before.kind.refers_to_ids() && first.contains(' ') {
                Edit::Attribute(name.clone(), Some("id1 id1".into()))
            } else {
                edit
            };
            match listed.map(|listed| {
                listed
                    .into_iter()
                    .filter(|value| probes.contains(value))
                    .map(|value| format!("\"{value}\""))
                    .collect::<Vec<_>>()
            }) {
                Some(values) if !values.is_empty() => {
                    self.allowed(format!("have @{name} = {}", words::list(values, "or", 8)), edit)
                }
                _ if before.kind == after.kind => self.add(
                    format!("@{name} is now {}", after.presence),
                    format!("@{name} is no longer {}", after.presence),
                    edit,
                ),
                _ => self.add(retyped.clone(), retyped, edit),
            }
        } else if before.kind.names_entities()
            && before.may_take(OWN_ENTITY, ours)
            && !after.may_take(OWN_ENTITY, theirs)
        {
            self.allowed(
                format!("have @{name} name an entity of the document's own"),
                Edit::Attribute(name.clone(), None),
            );
        } else if after.kind.refers_to_ids() && !before.kind.refers_to_ids() {
            self.add(
                retyped.clone(),
                retyped,
                Edit::Attribute(name.clone(), before.value_other_than(&[], ours).filter(|_| !is_id(before))),
            );
        } else if is_id(before) && !is_id(after) {
            self.add(retyped.clone(), retyped, Edit::Referenced(name.clone()));
        } else if let Some(value) = before.value_other_than(&[], ours).filter(|_| is_id(after) && !is_id(before)) {
            let elements = ours
                .declared_elements()
                .flat_map(|(id, element)| element.attributes.iter().map(move |it| (id, element, it)));
            let ids = elements.filter(|(_, element, it)| theirs.attribute(&element.name, &it.name).is_some_and(is_id));
            self.add(
                retyped.clone(),
                retyped,
                Edit::Repeated(name.clone(), value, ids.map(|(id, _, it)| (id, it.name.clone())).collect()),
            );
        }
    }
}

/// The shortest run over `alphabet`, which pairs our ids with theirs, that we accept and they do not.
///
/// It fails if the models have too many states between them.
fn shortest_run(
    mut ours: Matcher,
    mut theirs: Matcher,
    alphabet: &[(TypeId, TypeId)],
) -> Result<Option<Vec<TypeId>>, ()> {
    type Pair = (State, Option<State>);
    let start = (Matcher::START, Some(Matcher::START));
    let mut reached_by: FxHashMap<Pair, Option<(Pair, TypeId)>> = FxHashMap::from_iter([(start, None)]);
    let mut pending = VecDeque::from([start]);
    while let Some(pair @ (here, there)) = pending.pop_front() {
        if ours.accepts(here) && !there.is_some_and(|it| theirs.accepts(it)) {
            let mut run: Vec<TypeId> =
                std::iter::successors(reached_by[&pair], |(before, _)| reached_by[before]).map(|it| it.1).collect();
            run.reverse();
            return Ok(Some(run));
        } else if reached_by.len() > MOST_STATES {
            return Err(());
        }
        for &(child, same) in alphabet {
            let Some(next) = ours.step(here, child).map(|next| (next, there.and_then(|it| theirs.step(it, same))))
            else {
                continue;
            };
            reached_by.entry(next).or_insert_with(|| {
                pending.push_back(next);
                Some((pair, child))
            });
        }
    }
    Ok(None)
}
