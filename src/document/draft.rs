//! A document under construction, and the chores that make it valid: required attributes, IDs, namespaces.

use super::{Kind, Tree};
use crate::schema::datatype::Role;
use crate::schema::{Attribute, Content, ElementType, Language, Presence, Schema, SimpleType, TypeId};
use crate::source::names;
use std::sync::Arc;

/// The most ways to read a node's attributes that are tried, and the most earlier values that a new one differs from.
const MOST_READINGS: usize = 64;
const MOST_REMEMBERED: usize = 200;

/// A node whose values may still be open.
#[derive(Debug, Clone)]
pub struct DraftNode {
    /// An element, text, a comment or a processing instruction.
    pub kind: Kind,
    /// The name, if it has one.
    pub name: Arc<str>,
    /// The type of an element. Without one, it has the first of its name.
    pub type_id: Option<TypeId>,
    /// The text; for an element, text to put before its children.
    pub text: Option<String>,
    /// The attributes. `None` is any legal value.
    pub attributes: Vec<(Arc<str>, Option<String>)>,
    /// The children.
    pub children: Vec<DraftNode>,
}

/// A document whose values may still be open.
#[derive(Debug, Clone)]
pub struct Draft {
    /// The children of the document node.
    pub nodes: Vec<DraftNode>,
    /// Values that an open value must not take.
    pub avoid: Vec<String>,
}

/// How open values are chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Filling {
    /// No text, and the same value wherever that is legal.
    Plain,
    /// Text in every leaf that allows it, and a different value wherever that is legal.
    Distinct,
}

impl DraftNode {
    /// A node with nothing in it.
    pub fn new(kind: Kind, name: Arc<str>) -> Self {
        Self { kind, name, type_id: None, text: None, attributes: Vec::new(), children: Vec::new() }
    }

    fn visit(&mut self, action: &mut impl FnMut(&mut DraftNode)) {
        action(self);
        self.children.iter_mut().for_each(|child| child.visit(action));
    }
}

impl Draft {
    /// Visits every node, in document order.
    pub fn visit(&mut self, mut action: impl FnMut(&mut DraftNode)) {
        self.nodes.iter_mut().for_each(|node| node.visit(&mut action));
    }

    /// Adds the required attributes, and chooses every open value.
    pub fn complete(mut self, schema: Option<&Schema>, filling: Filling) -> Tree {
        let avoid = std::mem::take(&mut self.avoid);
        let mut filler =
            Filler { schema, filling, avoid, ids: Vec::new(), typed_values: Vec::new(), ids_made: 0, values_made: 0 };
        self.visit(|node| filler.fill_ids(node));
        self.visit(|node| filler.fill_rest(node));
        let mut tree = Tree::new(0);
        for node in &mut self.nodes {
            // Only in a DTD are bindings attributes. Otherwise they are added when the tree is written.
            if schema.is_none_or(|schema| schema.language == Language::Dtd) {
                bind_prefixes(node, schema, &mut Vec::new());
            }
            add(node, &mut tree);
        }
        tree
    }
}

struct Filler<'a> {
    schema: Option<&'a Schema>,
    filling: Filling,
    avoid: Vec<String>,
    ids: Vec<String>,
    typed_values: Vec<String>,
    ids_made: usize,
    values_made: usize,
}

impl<'a> Filler<'a> {
    fn type_of(&self, node: &DraftNode) -> Option<&'a ElementType> {
        let schema = self.schema.filter(|_| node.kind == Kind::Element)?;
        node.type_id.map(|id| &schema[id]).or_else(|| schema.declared(&node.name))
    }

    /// The declarations of the attributes that a node has or must have: of those in a choice, the ones of one match.
    fn declarations(&self, node: &DraftNode) -> Vec<&'a Attribute> {
        let (Some(element), Some(schema)) = (self.type_of(node), self.schema) else { return Vec::new() };
        let is_present = |declared: &Attribute| node.attributes.iter().any(|(name, _)| *name == declared.name);
        let Some(choices) = &element.attribute_choices else {
            return element.attributes.iter().filter(|it| it.is_required() || is_present(it)).collect();
        };
        // A name may stand on several sides, so try the few ways to read the attributes that are there.
        let mut readings: Vec<Vec<usize>> = vec![Vec::new()];
        for (name, value) in &node.attributes {
            let fits = |&at: &usize| {
                element.attributes[at].name == *name
                    && value.as_ref().is_none_or(|it| element.attributes[at].may_take(it, schema))
            };
            let places: Vec<usize> = (0..element.attributes.len()).filter(fits).collect();
            if !places.is_empty() {
                let longer =
                    readings.iter().flat_map(|reading| places.iter().map(move |&at| [&reading[..], &[at]].concat()));
                readings = longer.take(MOST_READINGS).collect();
            }
        }
        // A reference needs an ID somewhere else, so it is the last resort.
        for with_references in [false, true] {
            let usable = |at: usize| {
                let declared = &element.attributes[at];
                !is_present(declared) && (with_references || !declared.kind.refers_to_ids())
            };
            for reading in &readings {
                if let Some(chosen) = choices.complete(&|at| reading.contains(&at), &usable) {
                    let all = element.attributes.iter().enumerate();
                    let used = all.filter(|(at, it)| it.is_required() || reading.contains(at) || chosen.contains(at));
                    return used.map(|(_, it)| it).collect();
                }
            }
        }
        Vec::new()
    }

    fn fill_ids(&mut self, node: &mut DraftNode) {
        for declared in self.declarations(node) {
            if !node.attributes.iter().any(|(name, _)| *name == declared.name) {
                node.attributes.push((declared.name.clone(), None));
            }
            let is_this_id = |name: &Arc<str>| declared.kind.is_id() && *name == declared.name;
            if let Some((_, value)) = node.attributes.iter_mut().find(|(name, _)| is_this_id(name)) {
                let id = value.get_or_insert_with(|| {
                    match (fresh("id", &mut self.ids_made, &self.avoid), declared.datatype()) {
                        (id, Some(datatype)) if !datatype.allows(&id) => self.typed_value(datatype),
                        (id, _) => id,
                    }
                });
                self.ids.push(id.clone());
            }
        }
    }

    fn fill_rest(&mut self, node: &mut DraftNode) {
        let (element, declarations) = (self.type_of(node), self.declarations(node));
        for (name, value) in node.attributes.iter_mut().filter(|(_, value)| value.is_none()) {
            *value = Some(self.value(declarations.iter().copied().find(|it| it.name == *name)));
        }
        let holds_text = element.and_then(|element| element.content()).is_none_or(|content| content.allows_text());
        if let Some(Content::Data(datatype)) = element.and_then(|element| element.content()) {
            // The texts are one value together. The first that is open supplies it, unless another is set.
            let is_set =
                node.text.is_some() || node.children.iter().any(|it| it.kind == Kind::Text && it.text.is_some());
            let mut value = (!is_set).then(|| self.typed_value(datatype));
            for text in node.children.iter_mut().filter(|it| it.kind == Kind::Text && it.text.is_none()) {
                text.text = Some(value.take().unwrap_or_else(|| " ".into()));
            }
            let may_stay_empty = self.filling == Filling::Plain && datatype.allows("");
            node.text = node.text.take().or(value.filter(|_| !may_stay_empty));
        } else if node.kind == Kind::Element && !holds_text {
            node.text = None;
            node.children.iter_mut().filter(|it| it.kind == Kind::Text).for_each(|it| it.text = Some(" ".into()));
        } else if node.text.is_none() && node.children.is_empty() {
            let wanted = node.kind == Kind::Text || (node.kind == Kind::Element && self.filling == Filling::Distinct);
            node.text = wanted.then(|| self.value(None));
        }
    }

    /// A value of a datatype that no formula mentions, if there is one; where values are to differ, a new one.
    fn typed_value(&mut self, datatype: &SimpleType) -> String {
        let is_new = self.filling == Filling::Distinct || datatype.role() == Role::Id;
        if datatype.role() == Role::Reference
            && let Some(id) = self.ids.first()
        {
            return id.clone();
        }
        let earlier = self.typed_values.iter().rev().take(if is_new { MOST_REMEMBERED } else { 0 });
        let taken: Vec<&str> = self.avoid.iter().chain(earlier).map(String::as_str).chain([""]).collect();
        let value = datatype.value_other_than(&taken).or_else(|| datatype.value_other_than(&[])).unwrap_or_default();
        self.typed_values.push(value.clone());
        value
    }

    fn value(&mut self, declared: Option<&Attribute>) -> String {
        if self.filling == Filling::Plain {
            self.values_made = 0;
        }
        let listed = declared.zip(self.schema).and_then(|(declared, schema)| match &declared.presence {
            Presence::Fixed(value) => Some(vec![value.clone()]),
            _ if declared.kind.refers_to_ids() => {
                let unmentioned: Vec<String> = self.ids.iter().filter(|id| !self.avoid.contains(id)).cloned().collect();
                Some(if unmentioned.is_empty() { self.ids.clone() } else { unmentioned })
            }
            _ if names::is_namespace_declaration(&declared.name) => {
                Some(vec![namespace_for(&declared.name, Some(declared), schema)])
            }
            _ => declared.domain(schema),
        });
        if let Some(datatype) = declared.and_then(Attribute::datatype).filter(|_| listed.is_none()) {
            return self.typed_value(datatype);
        }
        match listed.filter(|values| !values.is_empty()) {
            Some(mut values) => {
                self.values_made += 1;
                values.swap_remove((self.values_made - 1) % values.len())
            }
            None => fresh("v", &mut self.values_made, &self.avoid),
        }
    }
}

fn fresh(stem: &str, made: &mut usize, avoid: &[String]) -> String {
    loop {
        *made += 1;
        let value = format!("{stem}{made}");
        if !avoid.contains(&value) {
            return value;
        }
    }
}

fn namespace_for(binding: &str, declared: Option<&Attribute>, schema: &Schema) -> String {
    let listed = declared.and_then(|it| it.default_value().map(str::to_owned).or_else(|| it.domain(schema)?.pop()));
    listed.unwrap_or_else(|| format!("urn:example:{}", names::local_name(binding)))
}

/// Binds each prefix used in `node` on the nearest element that may do so. `unbound` gets those left over.
fn bind_prefixes(node: &mut DraftNode, schema: Option<&Schema>, unbound: &mut Vec<String>) {
    let used = node.attributes.iter().map(|(name, _)| name).chain([&node.name]).filter_map(|name| names::prefix(name));
    let needed = used.filter(|&prefix| prefix != "xml" && prefix != "xmlns");
    let mut bindings: Vec<String> = needed.map(|prefix| names::namespace_declaration(Some(prefix))).collect();
    node.children.iter_mut().for_each(|child| bind_prefixes(child, schema, &mut bindings));
    for binding in bindings {
        let declared = schema.and_then(|schema| schema.attribute(&node.name, &binding));
        if schema.is_some() && declared.is_none() {
            unbound.extend((!unbound.contains(&binding)).then_some(binding));
        } else if !node.attributes.iter().any(|(name, _)| **name == *binding) {
            let uri = namespace_for(&binding, declared, schema.unwrap_or(&Schema::default()));
            node.attributes.insert(0, (binding.into(), Some(uri)));
        }
    }
}

fn add(node: &DraftNode, tree: &mut Tree) {
    let text = node.text.as_deref().unwrap_or("");
    if node.kind != Kind::Element {
        return tree.add(node.kind, &node.name, text, 0);
    }
    tree.open(&node.name, 0);
    for (name, value) in &node.attributes {
        tree.add(Kind::Attribute, name, value.as_deref().unwrap_or(""), 0);
    }
    if !text.is_empty() {
        tree.add(Kind::Text, "", text, 0);
    }
    node.children.iter().for_each(|child| add(child, tree));
    tree.close();
}
