//! The DTD graph, and its DOT and Mermaid forms.

use super::{Occurrence, Schema, TypeId};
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

/// Some elements of a DTD and the edges between them.
pub struct Graph<'a> {
    dtd: &'a Schema,
    /// The elements.
    pub nodes: Vec<TypeId>,
    /// The edges.
    pub edges: Vec<Edge>,
}

impl<'a> Graph<'a> {
    /// The whole graph or, with a `centre`, that element with its parents and children.
    pub fn new(dtd: &'a Schema, centre: Option<TypeId>) -> Self {
        let edges: Vec<Edge> = match centre {
            Some(centre) => edges_to(dtd, centre)
                .into_iter()
                .filter(|edge| edge.from != centre)
                .chain(edges_from(dtd, centre))
                .collect(),
            None => dtd.ids().flat_map(|id| edges_from(dtd, id)).collect(),
        };
        let alone = dtd.declared_elements().map(|(id, _)| id).filter(|&id| centre.is_none_or(|centre| centre == id));
        let mut nodes: Vec<TypeId> = edges.iter().flat_map(|edge| [edge.from, edge.to]).chain(alone).collect();
        nodes.sort_unstable();
        nodes.dedup();
        Self { dtd, nodes, edges }
    }

    /// The graph for Graphviz. An XML name holds no quote or backslash, so quoting it is enough.
    pub fn dot(&self) -> String {
        let mut text = String::from("digraph dtd {\n  rankdir=LR;\n  node [shape=box];\n");
        for &id in &self.nodes {
            let _ = writeln!(text, "  \"{}\";", self.dtd.name(id));
        }
        for edge in &self.edges {
            let (from, to, style) = (
                self.dtd.name(edge.from),
                self.dtd.name(edge.to),
                if edge.occurrence.optional() { "dashed" } else { "bold" },
            );
            let _ = writeln!(text, "  \"{from}\" -> \"{to}\" [label=\"{}\", style={style}];", edge.label());
        }
        text + "}\n"
    }

    /// The graph for Mermaid. Nodes get numbers, as a name like `end` is a keyword there, and signs that Markdown
    /// would act on get their codes.
    pub fn mermaid(&self) -> String {
        let escape = |text: &str| {
            text.chars()
                .map(|c| if "_*+:".contains(c) { format!("#{};", u32::from(c)) } else { c.into() })
                .collect::<String>()
        };
        let mut text = String::from("flowchart LR\n");
        for &id in &self.nodes {
            let _ = writeln!(text, "  n{}[\"{}\"]", id.index(), escape(self.dtd.name(id)));
        }
        for edge in &self.edges {
            let arrow = if edge.occurrence.optional() { "-.->" } else { "==>" };
            let _ =
                writeln!(text, "  n{} {arrow}|\"{}\"| n{}", edge.from.index(), escape(&edge.label()), edge.to.index());
        }
        text
    }
}
