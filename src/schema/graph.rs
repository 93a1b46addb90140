//! The graph of a schema's elements, and its DOT and Mermaid forms.

use super::{Occurrence, Schema, TypeId};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::fmt::Write;

/// A parent and a child.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edge {
    /// The parent.
    pub from: TypeId,
    /// The child.
    pub to: TypeId,
    /// How often the child occurs. The edge is *strong* unless it is optional.
    pub occurrence: Occurrence,
}

impl Edge {
    /// `1`, `?`, `*` or `+`.
    pub fn label(self) -> String {
        if self.occurrence == Occurrence::ONCE { "1".into() } else { self.occurrence.sign() }
    }
}

/// The edges from an element to its children.
pub fn edges_from(dtd: &Schema, from: TypeId) -> Vec<Edge> {
    dtd.children(from).into_iter().filter_map(|to| edge(dtd, from, to)).collect()
}

/// The edges to an element from its parents.
pub fn edges_to(dtd: &Schema, to: TypeId) -> Vec<Edge> {
    dtd.ids().filter_map(|from| edge(dtd, from, to)).collect()
}

fn edge(dtd: &Schema, from: TypeId, to: TypeId) -> Option<Edge> {
    Some(Edge { from, to, occurrence: dtd.elements[from].content()?.occurrence(to)? })
}

/// Some names of a schema and the edges between them.
///
/// A name that has several types is one node, which its first type stands for. An edge from it says what holds for
/// them all, so it is strong only if every one of them needs the child.
pub struct Graph<'a> {
    schema: &'a Schema,
    /// The names.
    pub nodes: Vec<TypeId>,
    /// The edges.
    pub edges: Vec<Edge>,
}

impl<'a> Graph<'a> {
    /// The whole graph or, with a `centre`, that name with its parents and children.
    pub fn new(schema: &'a Schema, centre: Option<TypeId>) -> Self {
        let mut firsts: FxHashMap<&str, TypeId> = FxHashMap::default();
        let node_of: Vec<TypeId> = schema.types().map(|(id, it)| *firsts.entry(&it.name).or_insert(id)).collect();
        let mut types_of: BTreeMap<TypeId, Vec<TypeId>> = BTreeMap::new();
        for (id, _) in schema.declared_elements() {
            types_of.entry(node_of[id]).or_default().push(id);
        }
        let centre = centre.map(|id| node_of[id]);
        let mut edges: Vec<Edge> = types_of.values().flat_map(|types| edges_of_name(schema, types, &node_of)).collect();
        if let Some(centre) = centre {
            edges.retain(|edge| edge.from == centre || edge.to == centre);
            edges.sort_by_key(|edge| edge.from == centre);
        }
        let alone = types_of.into_keys().filter(|&id| centre.is_none_or(|centre| centre == id));
        let mut nodes: Vec<TypeId> = edges.iter().flat_map(|edge| [edge.from, edge.to]).chain(alone).collect();
        nodes.sort_unstable();
        nodes.dedup();
        Self { schema, nodes, edges }
    }

    /// The graph for Graphviz. A name may have any character in its namespace.
    pub fn dot(&self) -> String {
        let name = |id| self.schema.name(id).replace('\\', "\\\\").replace('"', "\\\"");
        let mut text = String::from("digraph dtd {\n  rankdir=LR;\n  node [shape=box];\n");
        for &id in &self.nodes {
            let _ = writeln!(text, "  \"{}\";", name(id));
        }
        for edge in &self.edges {
            let (from, to) = (name(edge.from), name(edge.to));
            let style = if edge.occurrence.optional() { "dashed" } else { "bold" };
            let _ = writeln!(text, "  \"{from}\" -> \"{to}\" [label=\"{}\", style={style}];", edge.label());
        }
        text + "}\n"
    }

    /// The graph for Mermaid. Nodes get numbers, as a name like `end` is a keyword there, and signs that Mermaid or
    /// Markdown would act on get their codes.
    pub fn mermaid(&self) -> String {
        let escape = |text: &str| {
            let is_active = |c: char| c.is_ascii_punctuation() && !"-.,?".contains(c);
            text.chars()
                .map(|c| if is_active(c) { format!("#{};", u32::from(c)) } else { c.into() })
                .collect::<String>()
        };
        let mut text = String::from("flowchart LR\n");
        for &id in &self.nodes {
            let _ = writeln!(text, "  n{}[\"{}\"]", id.index(), escape(self.schema.name(id)));
        }
        for edge in &self.edges {
            let arrow = if edge.occurrence.optional() { "-.->" } else { "==>" };
            let _ =
                writeln!(text, "  n{} {arrow}|\"{}\"| n{}", edge.from.index(), escape(&edge.label()), edge.to.index());
        }
        text
    }
}

/// The edges from the name that has these types, in the order in which the children are first mentioned.
fn edges_of_name(schema: &Schema, types: &[TypeId], node_of: &[TypeId]) -> Vec<Edge> {
    // Each edge, with how many of the types have it.
    let mut edges: Vec<(Edge, usize)> = Vec::new();
    let mut places: FxHashMap<TypeId, usize> = FxHashMap::default();
    for &parent in types {
        let children = schema.children(parent);
        let mut namesakes: FxHashMap<TypeId, Vec<TypeId>> = FxHashMap::default();
        for &child in &children {
            namesakes.entry(node_of[child.index()]).or_default().push(child);
        }
        for to in children.iter().map(|child| node_of[child.index()]) {
            let Some(alike) = namesakes.remove(&to) else { continue };
            let Some(occurrence) = schema[parent].content().and_then(|it| it.occurrence_among(&alike)) else {
                continue;
            };
            let place = *places.entry(to).or_insert(edges.len());
            if place == edges.len() {
                edges.push((Edge { from: node_of[parent.index()], to, occurrence }, 0));
            }
            let (edge, count) = &mut edges[place];
            edge.occurrence.min = edge.occurrence.min.min(occurrence.min);
            edge.occurrence.max = edge.occurrence.max.zip(occurrence.max).map(|(one, other)| one.max(other));
            *count += 1;
        }
    }
    for (edge, _) in edges.iter_mut().filter(|(_, count)| *count < types.len()) {
        edge.occurrence.min = 0;
    }
    edges.into_iter().map(|(edge, _)| edge).collect()
}
