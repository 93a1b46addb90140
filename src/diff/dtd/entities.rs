//! General entities that are gone or have another text. A document that uses one changes with the DTD.

use super::differences::{Difference, Edit};
use super::{Change, edit, question};
use crate::document::{self, Document, Filling};
use crate::schema::{Attribute, AttributeType, ElementType, Presence, Schema, TypeId};
use crate::solver::{Budget, NONE, Prover, Theory};
use crate::source::{names, words};
use crate::xml::{Entity, EntityValue, Meter};

/// Stands where the reference goes, until the document is text.
const PLACEHOLDER: &str = "\u{e000}";
/// How many entities, and how many places to use them in, are tried.
const MOST_TRIED: usize = 20;

/// What has become of an entity.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Gone,
    Markup,
    /// Its text differs, and some attribute that does not take just any text could hold the old one.
    Value,
    Text,
}

/// A way to use an entity: in an element, by an edit that leaves a mark, which the last text replaces.
type Use = (TypeId, Edit, String);

/// One change for the entities of each fate.
pub fn changes(old: &Theory, new: &Schema, budget: &Budget) -> Vec<Change> {
    let Some(dtd) = old.schema() else { return Vec::new() };
    let mut holders: Vec<TypeId> =
        dtd.declared_elements().map(|(id, _)| id).filter(|&id| old.grammar.occurs(id)).collect();
    holders.sort_by_key(|&id| !dtd.elements[id].content().is_some_and(|content| content.allows_text()));
    let names = dtd.entities.keys().filter(|name| !["lt", "gt", "amp", "apos", "quot"].contains(&name.as_str()));
    let mut changed: Vec<(String, Fate, Vec<Use>)> = names.filter_map(|name| fate(dtd, new, name, &holders)).collect();
    changed.sort_by(|a, b| a.0.cmp(&b.0));
    let verbs = [
        (Fate::Gone, "can no longer use"),
        (Fate::Markup, "gets other markup from"),
        (Fate::Value, "may get other attribute values from"),
        (Fate::Text, "gets other text from"),
    ];
    let changes = verbs.into_iter().filter_map(|(fate, verb)| {
        let group: Vec<_> = changed.iter().filter(|it| it.1 == fate).collect();
        let mut uses = group.iter().take(MOST_TRIED).flat_map(|it| &it.2);
        let found = uses.find_map(|used| Some((used.0, witness(old, new, used, budget)?)));
        let first = group.first()?.2.first().map(|used| used.0).or(holders.first().copied());
        let element = &dtd.elements[found.as_ref().map(|it| it.0).or(first)?];
        Some(Change {
            element: element.name.to_string(),
            breaking: if fate == Fate::Text { Some(false) } else { found.as_ref().map(|_| true) },
            what: format!("{verb} {}", words::list(group.iter().map(|it| &it.0), "and", 6)),
            span: element.span.clone(),
            document: found.map(|it| it.1),
        })
    });
    changes.collect()
}

/// The reference to an entity that has changed, how it has, and the uses that may show it.
fn fate(old: &Schema, new: &Schema, name: &str, holders: &[TypeId]) -> Option<(String, Fate, Vec<Use>)> {
    let reference = format!("&{name};");
    let plain_text = |dtd: &Schema| {
        let text = dtd.attribute_value(&reference, false, &mut Meter::new(0)).ok();
        text.filter(|text| !names::is_blank(text) && !text.contains("]]>"))
    };
    let fate = match (&old.entities[name].value, new.entities.get(name).map(|it| &it.value)) {
        (EntityValue::Unparsed, _) => return None,
        (_, None | Some(EntityValue::Unparsed)) => Fate::Gone,
        (EntityValue::Internal(before), Some(EntityValue::Internal(after))) if before == after => return None,
        (EntityValue::External(before), Some(EntityValue::External(after))) if before.system == after.system => {
            return None;
        }
        _ => Fate::Markup,
    };
    let Some((before, after)) = plain_text(old).zip(plain_text(new)) else {
        let uses = holders.iter().take(MOST_TRIED).map(|&id| (id, Edit::Comment(PLACEHOLDER), reference.clone()));
        let uses = uses.collect();
        return Some((reference, fate, uses));
    };
    let attributes = holders.iter().flat_map(|&id| old.elements[id].attributes.iter().map(move |it| (id, it)));
    let uses = attributes.filter(|_| before != after).filter_map(|(id, attribute)| {
        let value = value_with(attribute, &before, &after)?;
        let written = names::escape(&value).replacen(&*names::escape(before.trim()), &reference, 1);
        Some((id, Edit::Attribute(attribute.name.clone(), Some(PLACEHOLDER.into())), written))
    });
    let uses: Vec<Use> = uses.take(MOST_TRIED).collect();
    Some((reference, if uses.is_empty() { Fate::Text } else { Fate::Value }, uses))
}

/// A value of the attribute that holds the text `before`, if putting `after` in its place could matter.
fn value_with(attribute: &Attribute, before: &str, after: &str) -> Option<String> {
    let part = before.trim();
    match (&attribute.presence, &attribute.kind) {
        (Presence::Fixed(value), _) => value.contains(part).then(|| value.clone()),
        (_, AttributeType::Cdata) => None,
        (_, AttributeType::Nmtoken | AttributeType::Nmtokens) if names::is_token(before) && names::is_token(after) => {
            None
        }
        (_, kind) => match kind.choices() {
            Some(choices) => choices.iter().find(|choice| choice.contains(part)).map(ToString::to_string),
            None => [part.into(), format!("a{part}")].into_iter().find(|value| kind.fits(&kind.normalize(value))),
        },
    }
}

fn witness(old: &Theory, new: &Schema, (element, mark, written): &Use, budget: &Budget) -> Option<String> {
    let (dtd, mut prover) = (old.schema()?, Prover::new(old, budget));
    let difference = Difference { element: *element, what: String::new(), edit: Edit::None };
    let question = question(&mut prover, dtd, &difference);
    let mut draft = prover.sketch(question, NONE)?;
    edit(&prover, dtd, &mut draft, *element, mark)?;
    let xml = draft.complete(Some(dtd), Filling::Plain).to_xml(true);
    let xml = xml.replace(&format!("<!--{PLACEHOLDER}-->"), PLACEHOLDER).replace(PLACEHOLDER, written);
    (validity(&xml, dtd)? && !validity(&xml, new)?).then_some(xml)
}

/// `None` if it depends on an external entity, which is not read here.
fn validity(xml: &str, dtd: &Schema) -> Option<bool> {
    match Document::from_text(xml, Some(dtd)) {
        Ok(read) => Some(!document::validate(&read, dtd, &[]).iter().any(|it| it.is_error())),
        Err(error) => {
            let is_cause =
                |entity: &Entity| matches!(&entity.value, EntityValue::External(id) if id.span == error.span);
            (!dtd.entities.values().any(is_cause)).then_some(false)
        }
    }
}

/// The parsed entities that `one` has and `other` lacks, and an element to report them on.
pub fn entities_only_in(one: &Theory, other: &Schema) -> Option<(TypeId, String)> {
    let dtd = one.schema()?;
    let only = dtd.entities.keys().filter(|name| !other.entities.contains_key(*name) && !dtd.is_unparsed_entity(name));
    let names = sorted_list(only.map(|name| format!("&{name};")).collect())?;
    Some((first_occurring(one, |_| true)?, format!("use {names}")))
}

/// The same for notations, if some attribute can name an entity that a document declares in one of them.
pub fn notations_only_in(one: &Theory, other: &Schema) -> Option<(TypeId, String)> {
    let only = one.schema()?.notations.keys().filter(|name| !other.notations.contains_key(*name));
    let names = sorted_list(only.cloned().collect())?;
    let user = first_occurring(one, |element| element.attributes.iter().any(|it| it.kind.names_entities()))?;
    Some((user, format!("use the notation {names}")))
}

fn first_occurring(theory: &Theory, is_wanted: fn(&ElementType) -> bool) -> Option<TypeId> {
    let mut elements = theory.schema()?.declared_elements();
    elements.find(|&(id, element)| theory.grammar.occurs(id) && is_wanted(element)).map(|(id, _)| id)
}

fn sorted_list(mut names: Vec<String>) -> Option<String> {
    names.sort();
    (!names.is_empty()).then(|| words::list(names, "and", 6))
}
