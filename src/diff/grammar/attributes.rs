//! Compares the start tags of one of our types with those of several of theirs.
//!
//! The names are taken one at a time, and each is either left out or given a class of values. A state is what is left
//! of the choices among attributes, ours and each of theirs. Most tags lead to the same few states.

use super::difference::{Difference, Differences, Example, Given, Outcome, Scope, Twist, Words};
use super::pairs::Comparison;
use super::side::{representatives, role};
use super::texts::{Sample, have_same_equality};
use crate::schema::AttributeChoices::{self, All, Either, One};
use crate::schema::datatype::Role;
use crate::schema::{Attribute, Content, ElementType, NameKind, Presence, SimpleType, TypeId};
use crate::source::{names, words};
use std::sync::Arc;

const MOST_STATES: usize = 500;
/// Of a longer enumeration, only one lost value is named.
const MOST_LISTED: usize = 500;

/// The tags that are alike as far as they have been written.
#[derive(Clone)]
struct State {
    ours: AttributeChoices,
    /// By candidate. `None` once it has refused.
    theirs: Vec<Option<AttributeChoices>>,
    given: Vec<Given>,
    is_shown: bool,
}

/// A declaration of an attribute by its place in a type, or `None` for the type's wildcard.
type Place = Option<usize>;

/// One way to deal with a name.
struct Way {
    /// Our declaration and the value, unless the attribute is left out.
    written: Option<(Place, Sample)>,
    /// By candidate: the declarations that take the value.
    takers: Vec<Vec<Place>>,
}

struct Tags<'c, 'a> {
    comparison: &'c mut Comparison<'a>,
    differences: &'c mut Differences,
    least: &'c Example,
    ours: &'a ElementType,
    candidates: &'c [TypeId],
    theirs: Vec<&'a ElementType>,
}

/// The least sets of `candidates` that take a start tag of the example's type.
pub fn compare(
    comparison: &mut Comparison,
    least: &Example,
    candidates: &[TypeId],
    differences: &mut Differences,
) -> Vec<Outcome> {
    let (ours, theirs) = (&comparison.ours.schema[least.id], &comparison.theirs.schema);
    let theirs: Vec<&ElementType> = candidates.iter().map(|&id| &theirs[id]).collect();
    let start = |element: &ElementType| element.attribute_choices.clone().unwrap_or(All(Vec::new()));
    let mut states = vec![State {
        ours: start(ours),
        theirs: theirs.iter().map(|it| Some(start(it))).collect(),
        given: Vec::new(),
        is_shown: true,
    }];
    let mut tags = Tags { comparison, differences, least, ours, candidates, theirs };
    for name in tags.names() {
        states = tags.step(&name, &states);
        if states.len() > MOST_STATES {
            tags.differences.add(Difference::new(Words::too_tangled("attributes"), None));
            states.truncate(1);
        }
    }
    let mut outcomes = Vec::new();
    for state in states {
        let takers =
            candidates.iter().zip(&state.theirs).filter(|(_, rest)| rest.is_some()).map(|(&id, _)| id).collect();
        Outcome { takers, example: tags.example(&state).into(), is_shown: state.is_shown }.add_to(&mut outcomes);
    }
    outcomes
}

impl Tags<'_, '_> {
    /// Whether the attribute picks a type.
    fn is_selector(&self, name: &str) -> bool {
        matches!(self.comparison.ours.xsi(name), Some("type" | "nil"))
    }

    fn names(&self) -> Vec<Arc<str>> {
        let declared = || {
            [self.ours]
                .into_iter()
                .chain(self.theirs.iter().copied())
                .flat_map(|it| it.attributes.iter())
                .map(|it| &it.name)
        };
        let mut names: Vec<Arc<str>> = declared().cloned().collect();
        if let Some(wildcard) = &self.ours.other_attributes {
            let others: Vec<_> = self.theirs.iter().filter_map(|it| it.other_attributes.as_ref()).collect();
            let namespaces = &self.comparison.ours.schema.namespaces;
            names.extend(representatives(wildcard, &others, declared(), NameKind::Attribute, namespaces));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        names.retain(|name| seen.insert(name.clone()));
        names.sort_by_key(|name| !self.is_selector(name));
        names
    }

    fn places(&self, element: &ElementType, name: &str) -> Vec<Place> {
        let own = element.attributes.iter().enumerate().filter(|(_, it)| *it.name == *name);
        let mut places: Vec<Place> = own.map(|(place, _)| Some(place)).collect();
        let namespaces = &self.comparison.ours.schema.namespaces;
        if places.is_empty()
            && element.other_attributes.as_ref().is_some_and(|it| it.allows(NameKind::Attribute, name, namespaces))
        {
            places.push(None);
        }
        places
    }

    /// `theirs` has the places of the name in each candidate that is still in play.
    fn ways(&mut self, ours: &[Place], theirs: &[Vec<Place>]) -> Vec<Way> {
        let (our_side, their_side) = (self.comparison.ours, self.comparison.theirs);
        let texts =
            |all: &[Arc<SimpleType>], place: Place| place.map_or_else(SimpleType::string, |place| all[place].clone());
        let targets =
            theirs.iter().enumerate().flat_map(|(candidate, places)| places.iter().map(move |&it| (candidate, it)));
        let datatypes: Vec<_> =
            targets.clone().map(|(at, place)| texts(&their_side.texts[self.candidates[at]], place)).collect();
        let mut ways = vec![Way { written: None, takers: vec![Vec::new(); theirs.len()] }];
        let is_usable = |place: &&Place| place.is_none_or(|place| our_side.is_usable(&self.ours.attributes[place]));
        for &place in ours.iter().filter(is_usable) {
            for class in self.comparison.texts.classes(&texts(&our_side.texts[self.least.id], place), &datatypes) {
                let mut takers = vec![Vec::new(); theirs.len()];
                targets
                    .clone()
                    .zip(class.takers)
                    .filter(|it| it.1)
                    .for_each(|((candidate, it), _)| takers[candidate].push(it));
                ways.push(Way { written: Some((place, class.sample)), takers });
            }
        }
        ways
    }

    /// The states after one more name.
    fn step(&mut self, name: &Arc<str>, states: &[State]) -> Vec<State> {
        let mut ours = self.places(self.ours, name);
        // An undeclared element may name any type at all, which is too much to hold against each new declaration.
        let is_newly_declared = self.ours.wildcard.is_some() && self.theirs.iter().all(|it| it.wildcard.is_none());
        if is_newly_declared && self.comparison.ours.xsi(name) == Some("type") {
            ours.retain(|place| place.is_some_and(|place| self.ours.attributes[place].is_required()));
        }
        let is_in_play = |candidate: usize| states.iter().any(|state| state.theirs[candidate].is_some());
        let theirs = self
            .theirs
            .iter()
            .enumerate()
            .map(|(at, it)| if is_in_play(at) { self.places(it, name) } else { Vec::new() });
        let theirs: Vec<Vec<Place>> = theirs.collect();
        let (mut kept, mut mended) = (Vec::new(), Vec::new());
        for way in self.ways(&ours, &theirs) {
            for before in states {
                let written = way.written.as_ref().map(|(place, _)| std::slice::from_ref(place));
                let Some(rest) = advance(self.ours, &before.ours, &ours, written) else { continue };
                let each = before.theirs.iter().enumerate().map(|(at, rest)| {
                    advance(self.theirs[at], rest.as_ref()?, &theirs[at], written.map(|_| &way.takers[at][..]))
                });
                let mut state = State {
                    ours: rest,
                    theirs: each.collect(),
                    given: before.given.clone(),
                    is_shown: before.is_shown,
                };
                if let Some((place, sample)) = &way.written {
                    let value = if let Sample::Text(text) = sample { Some(text.clone()) } else { None };
                    state.given.push(Given { name: name.clone(), place: *place, value });
                    state.is_shown &= *sample != Sample::Unknown;
                }
                if state.theirs.iter().any(Option::is_some) {
                    match way.written {
                        Some(_) => self.compare_meanings(name, &way, &state),
                        None => self.compare_absences(name, &ours, &theirs, &state),
                    }
                    keep(&mut kept, state);
                    continue;
                }
                self.refused(name, &way, &theirs, before, &state);
                let each = before.theirs.iter().zip(&theirs).map(|(rest, places)| Some(forget(rest.as_ref()?, places)));
                keep(&mut mended, State { theirs: each.collect(), ..state });
            }
        }
        // Where every tag is lost, going on without the name finds the other differences. Without its type it cannot.
        if kept.is_empty() && !self.is_selector(name) { mended } else { kept }
    }

    fn example(&self, state: &State) -> Example {
        let rest = state.ours.complete(&|_| false, &|_| true).unwrap_or_default().into_iter();
        let rest =
            rest.map(|place| Given { name: self.ours.attributes[place].name.clone(), place: Some(place), value: None });
        Example { attributes: Some(state.given.iter().cloned().chain(rest).collect()), ..self.least.clone() }
    }

    /// Notes that no candidate takes the tag of `state`, though some took that of `before`.
    fn refused(&mut self, name: &Arc<str>, way: &Way, theirs: &[Vec<Place>], before: &State, state: &State) {
        let in_play = || (0..theirs.len()).filter(|&at| before.theirs[at].is_some());
        let declared: Vec<(usize, usize)> =
            in_play().flat_map(|at| theirs[at].iter().flatten().map(move |&it| (at, it))).collect();
        let is_alone = self.is_selector(name) || in_play().count() == theirs.len();
        let words = match &way.written {
            None if is_alone && declared.iter().all(|&(at, place)| self.theirs[at].attributes[place].is_required()) => {
                Words::required(&format!("have @{name}"))
            }
            Some(_) if self.theirs.iter().all(|it| self.places(it, name).is_empty()) => {
                let is_made_up = self.ours.attribute(name).is_none() && names::local_name(name).contains("other");
                Words::allowed(&if is_made_up {
                    format!("have attributes such as @{name}")
                } else {
                    format!("have @{name}")
                })
            }
            Some((place, sample)) if !declared.is_empty() && way.takers.iter().all(Vec::is_empty) => {
                let all = (0..theirs.len()).flat_map(|at| theirs[at].iter().flatten().map(move |&it| (at, it)));
                self.narrowed(name, *place, sample, &all.collect::<Vec<_>>())
            }
            Some(_) => self.companion(name, before).unwrap_or_else(|| self.combination(state)),
            None => self.combination(state),
        };
        let scope = match self.comparison.ours.xsi(name) {
            Some("type") if way.written.is_some() && self.is_type_name_only(name) => Scope::TypeName,
            Some("schemaLocation" | "noNamespaceSchemaLocation") => Scope::Location,
            _ => Scope::Any,
        };
        let example = state.is_shown.then(|| self.example(state));
        self.differences.add(Difference { scope, ..Difference::new(words, example) });
    }

    /// Words an attribute that no candidate allows with one that the tag has, or without one that it lacks.
    fn companion(&self, name: &str, before: &State) -> Option<Words> {
        let is_written = |other: &str| before.given.iter().any(|given| *given.name == *other);
        let allows = |element: &ElementType, other: &str| {
            let (own, others) = (self.places(element, name), self.places(element, other));
            let choices = element.attribute_choices.clone().unwrap_or(All(Vec::new()));
            let rest = advance(element, &choices, &others, is_written(other).then_some(&others));
            rest.is_some_and(|rest| advance(element, &rest, &own, Some(&own)).is_some())
        };
        let mut earlier = self.names().into_iter().take_while(|other| **other != *name);
        let other = earlier.find(|other| self.theirs.iter().all(|element| !allows(element, other)))?;
        let link = if is_written(&other) { "together with" } else { "without" };
        Some(Words::allowed(&format!("have @{name} {link} @{other}")))
    }

    /// Words a tag whose attributes they know, but not together.
    fn combination(&self, state: &State) -> Words {
        let attributes = self.example(state).attributes.unwrap_or_default();
        let shown = attributes.iter().map(|given| match &given.value {
            Some(value) => format!("@{} = \"{}\"", given.name, words::clip(value, 30)),
            None => format!("@{}", given.name),
        });
        let is_left = |it: &&Attribute| it.is_required() && attributes.iter().all(|given| given.name != it.name);
        let required = self.ours.attributes.iter().filter(is_left).map(|it| format!("@{}", it.name));
        match words::list(shown.chain(required), "and", 8) {
            none if none.is_empty() => Words::allowed("be without attributes"),
            some => Words::allowed(&format!("have just {some}")),
        }
    }

    /// Words the values of ours that none of their declarations, given by candidate and place, takes.
    fn narrowed(&self, name: &str, place: Place, sample: &Sample, declared: &[(usize, usize)]) -> Words {
        let their_texts = |&(at, place): &(usize, usize)| &self.comparison.theirs.texts[self.candidates[at]][place];
        let ours =
            place.map_or_else(SimpleType::string, |place| self.comparison.ours.texts[self.least.id][place].clone());
        let listed = ours.listed().unwrap_or_default();
        let is_lost = |text: &&String| {
            (listed.len() <= MOST_LISTED && declared.iter().all(|it| !their_texts(it).allows(text)))
                || *sample == Sample::Text(text.to_string())
        };
        let lost: Vec<String> = listed.iter().filter(is_lost).map(|it| format!("\"{it}\"")).collect();
        if !lost.is_empty() {
            return Words::allowed(&format!("have @{name} = {}", words::list(lost, "or", 8)));
        }
        let theirs: Vec<&Attribute> = declared.iter().map(|&(at, place)| &self.theirs[at].attributes[place]).collect();
        match (retyped(name, place.map(|place| &self.ours.attributes[place]), &theirs), sample) {
            (words, Sample::Text(text)) if words.tell_nothing() => {
                Words::allowed(&format!("have @{name} = \"{text}\""))
            }
            (words, _) => words,
        }
    }

    /// Whether a lost value of `xsi:type` is only a name: the element can do without it, and no content goes with it
    /// that has no other name now.
    fn is_type_name_only(&self, attribute: &str) -> bool {
        let schema = &self.comparison.ours.schema;
        let is_alternative = |element: &ElementType| element.attribute(attribute).is_some_and(Attribute::is_required);
        let namesakes =
            || schema.types_named(&self.ours.name).iter().map(|&id| &schema[id]).filter(|it| it.span == self.ours.span);
        let type_names = |element: &ElementType| -> Vec<String> {
            let listed = element.attribute(attribute).and_then(Attribute::datatype).and_then(SimpleType::listed);
            listed.unwrap_or_default().iter().map(|name| names::local_part(name).to_owned()).collect()
        };
        let old_names: Vec<String> = namesakes().flat_map(type_names).collect();
        let has_new_name = self
            .theirs
            .iter()
            .filter(|it| is_alternative(it) && self.has_room_in(it))
            .flat_map(|it| type_names(it))
            .any(|it| !old_names.contains(&it));
        let is_plain_text = matches!(self.ours.content(), Some(Content::Data(_)))
            && namesakes().any(|it| {
                !is_alternative(it)
                    && self
                        .ours
                        .attributes
                        .iter()
                        .all(|own| it.attribute(&own.name).is_some() || *own.name == *attribute)
            });
        // Where any type of the schema will do, none is part of what the element is meant to be.
        let is_open = self.ours.wildcard.is_some() || self.ours.is_untyped;
        is_open
            || !is_alternative(self.ours)
            || (namesakes().any(|it| !is_alternative(it)) && (is_plain_text || has_new_name))
    }

    /// Whether a type of theirs has the name of each child and attribute of ours.
    fn has_room_in(&self, theirs: &ElementType) -> bool {
        let (our_schema, their_schema) = (&self.comparison.ours.schema, &self.comparison.theirs.schema);
        let [own, others] = [self.ours, theirs].map(|it| it.content().map(Content::names).unwrap_or_default());
        own.iter().all(|&child| others.iter().any(|&other| their_schema.name(other) == our_schema.name(child)))
            && self.ours.attributes.iter().all(|it| !self.places(theirs, &it.name).is_empty())
    }

    /// Where an attribute is left out, a new default takes its place among the IDs and in identity constraints.
    fn compare_absences(&mut self, name: &str, ours: &[Place], theirs: &[Vec<Place>], state: &State) {
        let our_default = ours.iter().flatten().find_map(|&place| self.ours.attributes[place].default_value());
        let takers = (0..theirs.len()).filter(|&at| state.theirs[at].is_some());
        for (at, &place) in takers.flat_map(|at| theirs[at].iter().flatten().map(move |place| (at, place))) {
            let attribute = &self.theirs[at].attributes[place];
            let Some(default) = attribute.default_value().filter(|&it| Some(it) != our_default) else { continue };
            let words = if attribute.datatype().is_some_and(|it| it.has_roles()) {
                Words::required(&format!("have what the default of @{name}, \"{default}\", refers to"))
            } else if self.comparison.theirs.may_constrain(name) {
                Words::compared_otherwise(&format!("@{name}"))
            } else {
                continue;
            };
            let example = state.is_shown.then(|| self.example(state));
            self.differences.add(Difference::new(words, example));
        }
    }

    /// Compares what an attribute that both take does: its default, and its part among the IDs.
    fn compare_meanings(&mut self, name: &Arc<str>, way: &Way, state: &State) {
        let Some((place, _)) = way.written else { return };
        let ours = place.map(|place| &self.ours.attributes[place]);
        let taken = way.takers.iter().enumerate().filter(|&(at, _)| state.theirs[at].is_some());
        for (at, place) in taken.flat_map(|(at, places)| places.iter().map(move |&place| (at, place))) {
            let theirs = place.map(|place| &self.theirs[at].attributes[place]);
            let [our_default, their_default] = [ours, theirs].map(|it| it.and_then(Attribute::default_value));
            // The same identity constraint can fail on other values, or on another sense of "equal".
            let datatypes = ours.and_then(Attribute::datatype).zip(theirs.and_then(Attribute::datatype));
            let is_equality_kept =
                datatypes.map_or(ours.is_some() == theirs.is_some(), |(ours, theirs)| have_same_equality(ours, theirs));
            let is_marker = self.comparison.ours.xsi(name).is_some();
            if (!is_equality_kept || our_default != their_default)
                && !is_marker
                && self.comparison.theirs.may_constrain(name)
            {
                self.differences.add(Difference::new(Words::compared_otherwise(&format!("@{name}")), None));
            }
            if our_default != their_default {
                let shown = |value: Option<&str>| value.map_or("none".into(), |value| format!("\"{value}\""));
                let words = Words::changed(&format!("default of @{name}"), &shown(our_default), &shown(their_default));
                self.differences.add(Difference { scope: Scope::Default, ..Difference::new(words, None) });
            }
            if let Some(twist) = Part::of(ours).twist(&Part::of(theirs), Some(name), self.comparison.have_references) {
                let example = state.is_shown.then(|| self.example(state));
                self.differences
                    .add(Difference { twist, ..Difference::new(retyped(name, ours, theirs.as_slice()), example) });
            }
        }
    }
}

/// The part that a value has among the IDs and entities of its document.
pub struct Part<'a> {
    role: Role,
    /// The datatype, if only some of its values have a role.
    mixed: Option<&'a SimpleType>,
}

impl<'a> Part<'a> {
    pub fn new(role: Role, datatype: Option<&'a SimpleType>) -> Self {
        Self { role, mixed: datatype.filter(|it| role == Role::Plain && it.has_roles()) }
    }

    /// That of an attribute, or of one that a wildcard takes.
    fn of(attribute: Option<&'a Attribute>) -> Self {
        Self::new(attribute.map_or(Role::Plain, |it| role(&it.kind)), attribute.and_then(Attribute::datatype))
    }

    /// What may make a document invalid when this part becomes `theirs`, if anything can.
    pub fn twist(&self, theirs: &Self, attribute: Option<&Arc<str>>, have_references: bool) -> Option<Twist> {
        match (self.role, theirs.role) {
            _ if self.role == theirs.role && self.mixed == theirs.mixed => None,
            (_, Role::Reference | Role::Entity) => Some(Twist::None),
            _ if theirs.role == Role::Id || theirs.mixed.is_some() => Some(Twist::Repeated(attribute.cloned())),
            _ => (have_references && (self.role == Role::Id || self.mixed.is_some()))
                .then(|| Twist::Referenced(attribute.cloned())),
        }
    }
}

/// Words a change of type. A name that has stayed the same says nothing, so its definition is given then.
fn retyped(name: &str, ours: Option<&Attribute>, theirs: &[&Attribute]) -> Words {
    let both = |shown: &dyn Fn(&Attribute) -> String| {
        let mut each: Vec<String> = theirs.iter().map(|it| words::excerpt(&shown(it), 100)).collect();
        each.dedup();
        let theirs = if each.is_empty() { "any text".into() } else { words::list(each, "or", 3) };
        (ours.map_or("any text".into(), |it| words::excerpt(&shown(it), 100)), theirs)
    };
    let defined = |it: &Attribute| match it.datatype() {
        Some(datatype) => datatype.definition(),
        None if role(&it.kind) != Role::Plain => format!("a DTD's {}, which may have colons", it.kind),
        None if matches!(it.presence, Presence::Fixed(_)) => format!("{} {}", it.kind, it.presence),
        None => it.kind.to_string(),
    };
    let (ours, theirs) =
        Some(both(&|it| it.kind.to_string())).filter(|(ours, theirs)| ours != theirs).unwrap_or_else(|| both(&defined));
    Words::changed(&format!("@{name}"), &ours, &theirs)
}

/// Adds a state, unless one that is no worse an example is there.
fn keep(states: &mut Vec<State>, state: State) {
    match states.iter_mut().find(|known| known.ours == state.ours && known.theirs == state.theirs) {
        Some(known) if (!state.is_shown, state.given.len()) < (!known.is_shown, known.given.len()) => *known = state,
        Some(_) => {}
        None => states.push(state),
    }
}

/// What is left of a type's choices once the name with these `places` is left out, or is taken by those `written`.
fn advance(
    element: &ElementType,
    rest: &AttributeChoices,
    places: &[Place],
    written: Option<&[Place]>,
) -> Option<AttributeChoices> {
    let has_name = |place| places.contains(&Some(place));
    if element.attribute_choices.as_ref().is_some_and(|choices| choices.mentions(&has_name)) {
        return match written {
            Some(takers) => with(rest, &has_name, takers),
            None => replace(rest, &has_name, None),
        };
    }
    let is_legal = match written {
        Some(takers) => !takers.is_empty(),
        None => places.iter().flatten().all(|&place| !element.attributes[place].is_required()),
    };
    is_legal.then(|| rest.clone())
}

/// The choices as though the name were not in them.
fn forget(rest: &AttributeChoices, places: &[Place]) -> AttributeChoices {
    replace(rest, &|place| places.contains(&Some(place)), Some(&All(Vec::new()))).unwrap_or(All(Vec::new()))
}

/// The choices with each attribute of a name replaced. `None` is a choice that cannot be met.
fn replace(
    rest: &AttributeChoices,
    has_name: &dyn Fn(usize) -> bool,
    by: Option<&AttributeChoices>,
) -> Option<AttributeChoices> {
    match rest {
        One(place) if has_name(*place) => by.cloned(),
        One(_) => Some(rest.clone()),
        All(parts) => all(parts.iter().map(|part| replace(part, has_name, by))),
        Either(sides) => either(sides.iter().filter_map(|side| replace(side, has_name, by))),
    }
}

/// What is left of the matches that have one of the `takers`. No two parts of a group share a name.
fn with(rest: &AttributeChoices, has_name: &dyn Fn(usize) -> bool, takers: &[Place]) -> Option<AttributeChoices> {
    match rest {
        One(place) => takers.contains(&Some(*place)).then(|| All(Vec::new())),
        All(_) if !rest.mentions(has_name) => None,
        All(parts) => all(parts
            .iter()
            .map(|it| if it.mentions(has_name) { with(it, has_name, takers) } else { Some(it.clone()) })),
        Either(sides) => either(sides.iter().filter_map(|side| with(side, has_name, takers))),
    }
}

fn all(parts: impl Iterator<Item = Option<AttributeChoices>>) -> Option<AttributeChoices> {
    let mut flat = Vec::new();
    for part in parts {
        match part? {
            All(inner) => flat.extend(inner),
            other => flat.push(other),
        }
    }
    if flat.len() == 1 { flat.pop() } else { Some(All(flat)) }
}

fn either(sides: impl Iterator<Item = AttributeChoices>) -> Option<AttributeChoices> {
    let mut distinct = Vec::new();
    for side in sides {
        if !distinct.contains(&side) {
            distinct.push(side);
        }
    }
    if distinct.len() <= 1 { distinct.pop() } else { Some(Either(distinct)) }
}
