//! Gives a document its values and its namespace declarations, and writes it.

use super::build::{Node, Part};
use super::difference::Given;
use super::dtd_names::usual_uri;
use super::side::{Move, Side, role};
use crate::document::{Filling, Kind, Tree};
use crate::schema::datatype::Role;
use crate::schema::{Content, Language, Namespaces, Schema, SimpleType};
use crate::source::names;
use rustc_hash::FxHashMap;

/// With `Filling::Distinct`, this many values of a datatype take turns.
const MOST_DISTINCT: usize = 16;

/// A place for a value: an attribute, or the text of an element with a datatype.
pub struct Slot<'a> {
    pub attribute: Option<&'a str>,
    pub role: Role,
    pub value: &'a mut Option<String>,
    pub texts: &'a SimpleType,
    /// A legal value that is none of these.
    pub fresh: &'a dyn Fn(&[&str]) -> Option<String>,
}

/// Visits the places for values in one element.
pub fn visit_slots(side: &Side, node: &mut Node, action: &mut impl FnMut(Slot)) {
    let element = &side.schema[node.id];
    for Given { name, place, value } in &mut node.attributes {
        let declared = place.map(|place| &element.attributes[place]);
        let fresh = |taken: &[&str]| declared.map_or(Some("v1".into()), |it| it.value_other_than(taken, side.original));
        action(Slot {
            attribute: Some(name),
            texts: &place.map_or_else(SimpleType::string, |place| side.texts[node.id][place].clone()),
            role: declared.map_or(Role::Plain, |it| role(&it.kind)),
            value,
            fresh: &fresh,
        });
    }
    if let Some(Content::Data(datatype)) = element.content() {
        let fresh = |taken: &[&str]| datatype.value_other_than(taken);
        action(Slot { attribute: None, texts: datatype, role: datatype.role(), value: &mut node.data, fresh: &fresh });
    }
}

/// Chooses every open value. IDs differ, and references find one.
pub fn fill(side: &Side, root: &mut Node, filling: Filling) {
    let (mut ids, mut named) = (Vec::<String>::new(), Vec::<String>::new());
    let (mut has_id, mut has_reference) = (false, false);
    root.visit(&mut |node| {
        visit_slots(side, node, &mut |slot| {
            has_id |= slot.role == Role::Id;
            has_reference |= slot.role == Role::Reference;
            let words = slot.value.iter().flat_map(|value| value.split_whitespace()).map(str::to_owned);
            match slot.role {
                Role::Id => ids.extend(words),
                Role::Reference => named.extend(words),
                Role::Plain | Role::Entity => {}
            }
        });
    });
    named.sort();
    named.dedup();
    named.retain(|id| !ids.contains(id));
    if has_reference && !has_id {
        add_id(side, root);
    }
    root.visit(&mut |node| {
        visit_slots(side, node, &mut |slot| {
            if slot.role == Role::Id && slot.value.is_none() {
                let made = named
                    .pop()
                    .or_else(|| Some(format!("id{}", ids.len() + 1)))
                    .filter(|id| slot.texts.allows(id) && !ids.contains(id));
                *slot.value = made.or_else(|| (slot.fresh)(&ids.iter().map(String::as_str).collect::<Vec<_>>()));
                ids.extend(slot.value.clone());
            }
        });
    });
    // By datatype: the values that were made, and how many were asked for.
    let mut made: FxHashMap<*const SimpleType, (Vec<String>, usize)> = FxHashMap::default();
    root.visit(&mut |node| {
        visit_slots(side, node, &mut |slot| match slot.role {
            _ if slot.value.is_some() => {}
            Role::Reference => *slot.value = ids.first().cloned(),
            _ => {
                let (values, asked) = made.entry(slot.texts).or_default();
                if *asked == 0 || (filling == Filling::Distinct && *asked < MOST_DISTINCT) {
                    values.extend((slot.fresh)(&values.iter().map(String::as_str).collect::<Vec<_>>()));
                }
                *slot.value = values.get(*asked % values.len().max(1)).cloned();
                *asked += 1;
            }
        });
    });
}

/// Gives an ID to the first element that can have one.
pub fn add_id(side: &Side, root: &mut Node) {
    let mut is_added = false;
    root.visit(&mut |node| {
        let mut attributes = side.schema[node.id].attributes.iter().enumerate();
        let is_free = |name| node.attributes.iter().all(|it| it.name != name);
        if let Some((place, id)) = attributes.find(|(_, it)| !is_added && it.kind.is_id() && is_free(it.name.clone())) {
            node.attributes.push(Given { name: id.name.clone(), place: Some(place), value: None });
            is_added = true;
        }
    });
}

/// The document as XML, perhaps with one namespace in place of another.
pub fn write(side: &Side, root: &mut Node, moved: Option<&Move>) -> String {
    let (mut tree, common) = (Tree::new(0), &side.schema.namespaces);
    if side.dtd_names.is_some() && moved.is_none() {
        let mut used: Vec<String> = Vec::new();
        root.visit(&mut |node| {
            let prefixes =
                node.attributes.iter().map(|it| &it.name).chain([&node.name]).filter_map(|it| names::prefix(it));
            used.extend(prefixes.map(|prefix| names::namespace_declaration(Some(prefix))));
        });
        add(side, root, Some(&DtdScope { used: &used, bound: vec![("xmlns", "")] }), &mut tree);
        return tree.to_xml(true);
    }
    let after = |uri: &str| moved.filter(|(from, _)| **from == *uri).map_or(uri, |(_, to)| to).to_owned();
    let mut namespaces = Namespaces::new(&after(common.main()));
    common.bindings().for_each(|(prefix, uri)| namespaces.bind(prefix, &after(uri)));
    add(side, root, None, &mut tree);
    tree.to_xml_for(Some(&Schema::new(Language::Xsd, namespaces)), true)
}

/// A DTD says which elements may bind a namespace.
#[derive(Clone)]
struct DtdScope<'a> {
    /// The declarations that the document's prefixes need.
    used: &'a [String],
    /// Those that are in force, with their URIs.
    bound: Vec<(&'a str, &'a str)>,
}

fn add<'a>(side: &'a Side, node: &Node, outer: Option<&DtdScope<'a>>, tree: &mut Tree) {
    let (element, mut scope) = (&side.original[node.id], outer.cloned());
    tree.open(if scope.is_some() { &element.name } else { &node.name }, 0);
    if let Some(DtdScope { used, bound }) = &mut scope {
        for binding in element.attributes.iter().filter(|it| names::is_namespace_declaration(&it.name)) {
            let (name, in_force) = (&*binding.name, bound.iter().rfind(|it| *it.0 == *binding.name).map(|it| it.1));
            let made_up = || side.schema.namespaces.uri(name.strip_prefix("xmlns:")?);
            let uri = usual_uri(binding).or(in_force).or_else(made_up).unwrap_or("urn:example:other");
            let is_needed = in_force != Some(uri) && (name == "xmlns" || used.iter().any(|it| it == name));
            if (is_needed || binding.is_required()) && node.attributes.iter().all(|it| *it.name != *name) {
                tree.add(Kind::Attribute, name, uri, 0);
                bound.push((name, uri));
            }
        }
    }
    for given in &node.attributes {
        tree.add(Kind::Attribute, &given.name, given.value.as_deref().unwrap_or(""), 0);
    }
    node.data.iter().filter(|text| !text.is_empty()).for_each(|text| tree.add(Kind::Text, "", text, 0));
    for part in &node.parts {
        match part {
            Part::Element(child) => add(side, child, scope.as_ref(), tree),
            Part::Text(text) if text.is_empty() => {}
            Part::Text(text) => tree.add(Kind::Text, "", text, 0),
            Part::Comment => {
                // A text node, even an empty one, keeps indentation out of an element that may hold no white space.
                tree.add(Kind::Text, "", "", 0);
                tree.add(Kind::Comment, "", " ", 0);
            }
        }
    }
    tree.close();
}
