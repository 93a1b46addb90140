//! A document under construction, and the chores that make it valid: required attributes, IDs, namespaces.

use super::{Kind, Tree};
use crate::dtd::{Attribute, Dtd, Presence};
use crate::source::names;
use std::sync::Arc;

/// A node whose values may still be open.
#[derive(Debug, Clone)]
pub struct DraftNode {
    /// An element, text, a comment or a processing instruction.
    pub kind: Kind,
    /// The name, if it has one.
    pub name: Arc<str>,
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
        Self { kind, name, text: None, attributes: Vec::new(), children: Vec::new() }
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
    pub fn complete(mut self, dtd: Option<&Dtd>, filling: Filling) -> Tree {
        let avoid = std::mem::take(&mut self.avoid);
        let mut filler = Filler { dtd, filling, avoid, ids: Vec::new(), ids_made: 0, values_made: 0 };
        self.visit(|node| filler.fill_ids(node));
        self.visit(|node| filler.fill_rest(node));
        let mut tree = Tree::new(0);
        for node in &mut self.nodes {
            bind_prefixes(node, dtd, &mut Vec::new());
            add(node, &mut tree);
        }
        tree
    }
}

struct Filler<'a> {
    dtd: Option<&'a Dtd>,
    filling: Filling,
    avoid: Vec<String>,
    ids: Vec<String>,
    ids_made: usize,
    values_made: usize,
}

impl Filler<'_> {
    fn fill_ids(&mut self, node: &mut DraftNode) {
        let element = self.dtd.and_then(|dtd| dtd.declared(&node.name)).filter(|_| node.kind == Kind::Element);
        for declared in element.into_iter().flat_map(|element| &element.attributes) {
            if declared.is_required() && !node.attributes.iter().any(|(name, _)| *name == declared.name) {
                node.attributes.push((declared.name.clone(), None));
            }
            let is_this_id = |name: &Arc<str>| declared.kind.is_id() && *name == declared.name;
            if let Some((_, value)) = node.attributes.iter_mut().find(|(name, _)| is_this_id(name)) {
                let id = value.get_or_insert_with(|| fresh("id", &mut self.ids_made, &self.avoid));
                self.ids.push(id.clone());
            }
        }
    }

    fn fill_rest(&mut self, node: &mut DraftNode) {
        let element = self.dtd.and_then(|dtd| dtd.declared(&node.name)).filter(|_| node.kind == Kind::Element);
        for (name, value) in node.attributes.iter_mut().filter(|(_, value)| value.is_none()) {
            *value = Some(self.value(element.and_then(|element| element.attribute(name))));
        }
        let holds_text = element.and_then(|element| element.content()).is_none_or(|content| content.allows_text());
        if node.kind == Kind::Element && !holds_text {
            node.text = None;
            node.children.iter_mut().filter(|it| it.kind == Kind::Text).for_each(|it| it.text = Some(" ".into()));
        } else if node.text.is_none() && node.children.is_empty() {
            let wanted = node.kind == Kind::Text || (node.kind == Kind::Element && self.filling == Filling::Distinct);
            node.text = wanted.then(|| self.value(None));
        }
    }

    fn value(&mut self, declared: Option<&Attribute>) -> String {
        if self.filling == Filling::Plain {
            self.values_made = 0;
        }
        let listed = declared.zip(self.dtd).and_then(|(declared, dtd)| match &declared.presence {
            Presence::Fixed(value) => Some(vec![value.clone()]),
            _ if declared.kind.refers_to_ids() => {
                let unmentioned: Vec<String> = self.ids.iter().filter(|id| !self.avoid.contains(id)).cloned().collect();
                Some(if unmentioned.is_empty() { self.ids.clone() } else { unmentioned })
            }
            _ if names::is_namespace_declaration(&declared.name) => {
                Some(vec![namespace_for(&declared.name, Some(declared), dtd)])
            }
            _ => declared.domain(dtd),
        });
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

fn namespace_for(binding: &str, declared: Option<&Attribute>, dtd: &Dtd) -> String {
    let listed = declared.and_then(|it| it.default_value().map(str::to_owned).or_else(|| it.domain(dtd)?.pop()));
    listed.unwrap_or_else(|| format!("urn:example:{}", names::local_name(binding)))
}

/// Binds each prefix used in `node` on the nearest element that may do so. `unbound` gets those left over.
fn bind_prefixes(node: &mut DraftNode, dtd: Option<&Dtd>, unbound: &mut Vec<String>) {
    let used = node.attributes.iter().map(|(name, _)| name).chain([&node.name]).filter_map(|name| names::prefix(name));
    let needed = used.filter(|&prefix| prefix != "xml" && prefix != "xmlns");
    let mut bindings: Vec<String> = needed.map(|prefix| names::namespace_declaration(Some(prefix))).collect();
    node.children.iter_mut().for_each(|child| bind_prefixes(child, dtd, &mut bindings));
    for binding in bindings {
        let declared = dtd.and_then(|dtd| dtd.attribute(&node.name, &binding));
        if dtd.is_some() && declared.is_none() {
            unbound.extend((!unbound.contains(&binding)).then_some(binding));
        } else if !node.attributes.iter().any(|(name, _)| **name == *binding) {
            let uri = namespace_for(&binding, declared, dtd.unwrap_or(&Dtd::default()));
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
