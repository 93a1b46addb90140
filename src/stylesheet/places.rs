//! Steps over sets of types: where an axis and a node test can lead in some valid document.
//!
//! It knows which types can be children of which, and nothing of order, number or choices. So from `chapter`,
//! `following-sibling::title` leads to `title` wherever one parent allows both. An empty result is a proof.

use super::names::Names;
use super::site::expand;
use super::value::{Nodes, Types};
use crate::schema::{Attribute, Content, ElementType, Schema, TypeId};
use crate::solver::Grammar;
use crate::source::names::local_part;
use crate::xpath::{Axis, Principal, Test};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The types of a schema that can occur, as a graph.
pub struct Places {
    pub schema: Option<Arc<Schema>>,
    pub names: Names,
    /// The index that stands for the document node.
    pub document: usize,
    children: Vec<Types>,
    parents: Vec<Types>,
    elements: Types,
    /// The elements that may have attributes, and the nodes that may have text, comments or instructions.
    with_attributes: Types,
    with_leaves: Types,
    /// DITA's class tokens, with the types whose `class` has each by default.
    pub classes: FxHashMap<String, Types>,
    /// The types whose `class` is not known.
    unclassed: Types,
}

impl Places {
    pub fn of(grammar: &Grammar) -> Self {
        let schema = grammar.schema().cloned();
        let document = schema.as_ref().map_or(1, |schema| schema.elements.len());
        let none = Types::with_capacity(document + 1);
        let mut this = Self {
            names: Names::of(grammar),
            schema: schema.clone(),
            document,
            children: vec![Types::new(); document + 1],
            parents: vec![Types::new(); document + 1],
            elements: none.clone(),
            with_attributes: none.clone(),
            with_leaves: none.clone(),
            classes: FxHashMap::default(),
            unclassed: none,
        };
        this.with_leaves.insert(document);
        let Some(schema) = schema else {
            this.link(document, 0);
            this.link(0, 0);
            this.with_attributes.insert(0);
            this.with_leaves.insert(0);
            return this;
        };
        grammar.roots().for_each(|root| this.link(document, root.index()));
        for (id, element) in schema.types().filter(|&(id, _)| grammar.occurs(id)) {
            let index = id.index();
            grammar.children_of(id).for_each(|child| this.link(index, child.index()));
            let is_open = element.other_attributes.is_some() || schema.language == crate::schema::Language::Xsd;
            this.with_attributes.set(index, is_open || !element.attributes.is_empty());
            this.with_leaves.set(index, element.content() != Some(&Content::Empty));
            match element.attribute("class").and_then(Attribute::default_value).filter(|it| is_class_list(it)) {
                Some(list) => {
                    for token in list.split_whitespace().skip(1) {
                        this.classes.entry(token.into()).or_default().grow_and_insert(index);
                    }
                }
                // MathML, SVG and what a wildcard lets in have classes of another kind.
                None if element.wildcard.is_some() || local_part(&element.name) != &*element.name => {}
                None => this.unclassed.set(index, element.attribute("class").is_some()),
            }
        }
        this
    }

    fn link(&mut self, parent: usize, child: usize) {
        for (types, index) in [(&mut self.children[parent], child), (&mut self.parents[child], parent)] {
            types.grow(self.document + 1);
            types.insert(index);
        }
        self.elements.insert(child);
    }

    pub fn root(&self) -> Nodes {
        let mut document = Types::new();
        document.grow_and_insert(self.document);
        Nodes::of_elements(document)
    }

    /// Every node.
    pub fn all(&self) -> Nodes {
        let mut elements = self.elements.clone();
        elements.insert(self.document);
        Nodes { elements, attributes: self.with_attributes.clone(), attribute: None, leaves: self.with_leaves.clone() }
    }

    /// The elements that `id()` can find. Where the schema has no IDs, the processor may know of some.
    pub fn identified(&self) -> Nodes {
        let has_id = |index: &usize| {
            let Some(schema) = &self.schema else { return true };
            let element = &schema[TypeId::new(*index)];
            schema.language != crate::schema::Language::Dtd
                || element.attributes.iter().any(|it| it.kind.is_id() || local_part(&it.name) == "id")
        };
        let found: Types = self.elements.ones().filter(has_id).collect();
        Nodes::of_elements(if found.is_clear() { self.elements.clone() } else { found })
    }

    /// The nodes on an axis that pass a test. It is not for the namespace axis.
    pub fn step(&self, from: &Nodes, axis: Axis, test: &Test) -> Nodes {
        if let (Axis::Child, Test::Name(_)) = (axis, test) {
            let named = self.named(Principal::Element, test).unwrap_or_default();
            return Nodes::of_elements(
                named.ones().filter(|&it| !self.parents[it].is_disjoint(&from.elements)).collect(),
            );
        }
        self.passing(self.along(from, axis), test, axis.principal())
    }

    pub fn along(&self, from: &Nodes, axis: Axis) -> Nodes {
        let mut reached = match axis {
            Axis::Itself => return from.clone(),
            Axis::Namespace => Nodes::default(),
            Axis::Attribute => Nodes { attributes: both(&from.elements, &self.with_attributes), ..Nodes::default() },
            Axis::Child => self.inside(&from.elements),
            Axis::Descendant | Axis::DescendantOrSelf => self.inside(&closure(&self.children, from.elements.clone())),
            Axis::Parent => Nodes::of_elements(self.holders(from)),
            Axis::Ancestor | Axis::AncestorOrSelf => Nodes::of_elements(closure(&self.parents, self.holders(from))),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.inside(&self.holders(&Nodes { attributes: Types::new(), ..from.clone() }))
            }
            Axis::Following | Axis::Preceding if self.holders(from).is_clear() => Nodes::default(),
            Axis::Following | Axis::Preceding => {
                Nodes { elements: self.elements.clone(), leaves: self.with_leaves.clone(), ..Nodes::default() }
            }
        };
        if matches!(axis, Axis::DescendantOrSelf | Axis::AncestorOrSelf) {
            reached.add(from);
        }
        reached
    }

    fn inside(&self, parents: &Types) -> Nodes {
        // Every pattern starts so.
        if parents.contains(self.document) && self.elements.is_subset(parents) {
            return Nodes { elements: self.elements.clone(), leaves: self.with_leaves.clone(), ..Nodes::default() };
        }
        Nodes { elements: image(&self.children, parents), leaves: both(parents, &self.with_leaves), ..Nodes::default() }
    }

    fn holders(&self, nodes: &Nodes) -> Types {
        let mut holders = image(&self.parents, &nodes.elements);
        holders.union_with(&nodes.attributes);
        holders.union_with(&nodes.leaves);
        holders
    }

    /// The types that a test of names lets through. `None` for all.
    fn named(&self, principal: Principal, test: &Test) -> Option<Types> {
        let (uri, local) = match test {
            Test::Name(name) => (Some(expand(name).0), Some(expand(name).1)),
            Test::Prefix(uri) => (Some(uri.as_str()), None),
            Test::Local(local) => (None, Some(local.as_str())),
            _ => return None,
        };
        Some(self.names.types(principal, uri, local))
    }

    fn passing(&self, nodes: Nodes, test: &Test, principal: Principal) -> Nodes {
        match (test, principal) {
            (Test::Node | Test::Opaque(_), _) => nodes,
            (Test::Nothing, _) => Nodes::default(),
            (Test::Text | Test::Comment | Test::Instruction(_), _) => {
                Nodes { leaves: nodes.leaves, ..Nodes::default() }
            }
            (Test::Document(_), _) => Nodes::of_elements(both(&nodes.elements, &self.root().elements)),
            (Test::Attribute(inner), _) => self.passing(nodes, inner, Principal::Attribute),
            (_, Principal::Element) => Nodes::of_elements(both(
                &nodes.elements,
                self.named(principal, test).as_ref().unwrap_or(&self.elements),
            )),
            (_, Principal::Attribute) => Nodes {
                attributes: both(&nodes.attributes, self.named(principal, test).as_ref().unwrap_or(&self.elements)),
                attribute: if let Test::Name(name) = test { Some(name.as_str().into()) } else { nodes.attribute },
                ..Nodes::default()
            },
        }
    }

    /// The declarations of the attributes among some nodes. `None` if there may be others, or other nodes.
    pub fn declarations(&self, nodes: &Nodes) -> Option<Vec<(TypeId, &Attribute)>> {
        let schema = self.schema.as_ref().filter(|_| nodes.elements.is_clear() && nodes.leaves.is_clear())?;
        let (uri, local) = expand(nodes.attribute.as_ref()?);
        let names = self.names.with_local(Principal::Attribute, local);
        let mut declarations = Vec::new();
        for id in nodes.attributes.ones().map(TypeId::new) {
            let is_it =
                |it: &&Attribute| names.iter().any(|name| name.spelling == it.name && name.may_be_in(Some(uri)));
            let before = declarations.len();
            declarations.extend(schema[id].attributes.iter().filter(is_it).map(|it| (id, it)));
            if declarations.len() == before {
                return None;
            }
        }
        Some(declarations)
    }

    /// The elements whose `class` may contain a text, if that is a part of one token and the schema is DITA's.
    pub fn with_class(&self, text: &str) -> Option<Types> {
        let token = text.trim_matches(' ');
        if self.classes.is_empty() || !token.contains('/') || token.contains(char::is_whitespace) {
            return None;
        }
        let mut types = self.unclassed.clone();
        if text.starts_with(' ') && text.ends_with(' ') {
            self.classes.get(token).into_iter().for_each(|it| types.union_with(it));
        } else {
            let has_it = |own: &str| own.contains(token) && format!(" {own} ").contains(text);
            self.classes.iter().filter(|(own, _)| has_it(own)).for_each(|(_, it)| types.union_with(it));
        }
        Some(types)
    }

    /// Whether some nodes are all elements that a wildcard lets in, of which the schema says next to nothing.
    pub fn are_wildcards(&self, nodes: &Nodes) -> bool {
        let is_wildcard = |index| {
            self.schema
                .as_ref()
                .and_then(|it| it.elements.get(index))
                .is_some_and(|it: &ElementType| it.wildcard.is_some())
        };
        !nodes.elements.is_clear() && nodes.elements.ones().all(is_wildcard)
    }

    /// The name of a type, for a message.
    pub fn name(&self, index: usize) -> &str {
        match &self.schema {
            _ if index == self.document => "/",
            Some(schema) => schema.name(TypeId::new(index)),
            None => "*",
        }
    }

    /// The names of some types in order, each once.
    pub fn names_of(&self, types: &Types) -> Vec<&str> {
        let mut names: Vec<&str> = types.ones().map(|index| self.name(index)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}

/// Whether a value is like `- topic/p `.
fn is_class_list(value: &str) -> bool {
    let mut tokens = value.split_whitespace();
    matches!(tokens.next(), Some("-" | "+")) && value.contains('/') && tokens.all(|token| token.contains('/'))
}

pub fn both(one: &Types, other: &Types) -> Types {
    let mut common = one.clone();
    common.intersect_with(other);
    common
}

fn image(edges: &[Types], from: &Types) -> Types {
    let mut image = Types::with_capacity(if from.is_clear() { 0 } else { edges.len() });
    let words = image.as_mut_slice();
    for index in from.ones() {
        words.iter_mut().zip(edges[index].as_slice()).for_each(|(all, own)| *all |= own);
    }
    image
}

/// The types, and all that edges lead to from them.
fn closure(edges: &[Types], mut reached: Types) -> Types {
    let mut level = image(edges, &reached);
    loop {
        level.difference_with(&reached);
        if level.is_clear() {
            return reached;
        }
        reached.union_with(&level);
        level = image(edges, &level);
    }
}
