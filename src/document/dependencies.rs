//! Checks functional dependencies on a document by numbering values, never by comparing all pairs.

use super::{Kind, NodeId, Tree};
use crate::constraint::Dependency;
use crate::schema::{Elements, Schema};
use crate::source::names;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// The nodes that a path of child steps leads to.
pub fn follow(tree: &Tree, from: NodeId, path: &[String]) -> Vec<NodeId> {
    path.iter().fold(vec![from], |nodes, step| {
        let (name, kind) =
            step.strip_prefix('@').map_or((step.as_str(), Kind::Element), |name| (name, Kind::Attribute));
        let name = tree.find_name(name);
        let members = nodes.into_iter().flat_map(|node| tree.members(node));
        members.filter(|&member| Some(tree.name_id(member)) == name && tree.kind(member) == kind).collect()
    })
}

/// Numbers nodes so that two have the same number exactly when they are value-equal.
pub struct Values<'a> {
    tree: &'a Tree,
    dtd: Option<&'a Schema>,
    /// Elements that are numbered already, where doing it again would cost more than a look-up.
    known: FxHashMap<NodeId, u32>,
    texts: FxHashMap<(usize, Cow<'a, str>), u32>,
    shapes: FxHashMap<Vec<u32>, u32>,
}

impl<'a> Values<'a> {
    /// No node is numbered until it is asked about.
    pub fn new(tree: &'a Tree, dtd: Option<&'a Schema>) -> Self {
        Self { tree, dtd, known: FxHashMap::default(), texts: FxHashMap::default(), shapes: FxHashMap::default() }
    }

    /// The number of an element or an attribute.
    pub fn class(&mut self, node: NodeId) -> u32 {
        let tree = self.tree;
        if tree.kind(node) != Kind::Element {
            return self.text(tree.name_id(node), tree.value(node).into());
        } else if let Some(&class) = self.known.get(&node) {
            return class;
        }
        let mut shape = vec![tree.name_id(node) as u32];
        shape.extend(tree.attributes(node).filter(|&it| tree.kind(it) == Kind::Attribute).map(|it| self.class(it)));
        shape[1..].sort_unstable();
        let mut run = Cow::Borrowed("");
        for child in tree.children(node).map(Some).chain([None]) {
            match child.map(|child| (child, tree.kind(child))) {
                Some((child, Kind::Text)) if run.is_empty() => run = tree.value(child).into(),
                Some((child, Kind::Text)) => run.to_mut().push_str(tree.value(child)),
                Some((_, Kind::Comment | Kind::Instruction)) => {}
                _ => {
                    let text = std::mem::take(&mut run);
                    if !(names::is_blank(&text) && (text.is_empty() || self.is_structured(node))) {
                        shape.push(self.text(0, text));
                    }
                    shape.extend(child.map(|child| self.class(child)));
                }
            }
        }
        let fresh = self.fresh();
        let class = *self.shapes.entry(shape).or_insert(fresh);
        if tree.below(node).len() > 8 {
            self.known.insert(node, class);
        }
        class
    }

    /// Whether white space in the element only lays out its children.
    fn is_structured(&self, node: NodeId) -> bool {
        let has_no_text = |schema| Elements::named(schema, self.tree.name(node)).all_contents(|it| !it.allows_text());
        self.tree.child_elements(node).next().is_some() || self.dtd.is_some_and(has_no_text)
    }

    fn text(&mut self, name: usize, text: Cow<'a, str>) -> u32 {
        let fresh = self.fresh();
        *self.texts.entry((name, text)).or_insert(fresh)
    }

    fn fresh(&self) -> u32 {
        (self.texts.len() + self.shapes.len()) as u32
    }

    /// The numbers of the nodes on a path, sorted and each once.
    pub fn classes(&mut self, from: NodeId, path: &[String]) -> Vec<u32> {
        let mut classes: Vec<u32> = follow(self.tree, from, path).into_iter().map(|node| self.class(node)).collect();
        classes.sort_unstable();
        classes.dedup();
        classes
    }
}

/// Two context nodes that share the left side of a dependency and disagree on its right.
#[derive(Debug, Clone, Copy)]
pub struct Clash {
    /// The earlier node.
    pub first: NodeId,
    /// The later node.
    pub second: NodeId,
    /// Which path of the right side they disagree on.
    pub path: usize,
}

/// One clash for each context node that has any with an earlier one, in document order.
pub fn find_clashes(values: &mut Values, dependency: &Dependency) -> Vec<Clash> {
    let mut groups = vec![follow(values.tree, Tree::DOCUMENT, &dependency.context)];
    for path in &dependency.left {
        groups = split(values, &groups, path);
    }
    let mut clashes: Vec<Clash> = Vec::new();
    for (path, steps) in dependency.right.iter().enumerate() {
        let sets = classes_of(values, &groups, steps);
        for group in &groups {
            clashes.extend(disagreements(group, &sets).into_iter().map(|(first, second)| Clash {
                first,
                second,
                path,
            }));
        }
    }
    clashes.sort_by_key(|clash| clash.second);
    clashes.dedup_by_key(|clash| clash.second);
    clashes
}

fn classes_of(values: &mut Values, groups: &[Vec<NodeId>], path: &[String]) -> FxHashMap<NodeId, Vec<u32>> {
    let mut sets = FxHashMap::default();
    for &node in groups.iter().flatten() {
        sets.entry(node).or_insert_with(|| values.classes(node, path));
    }
    sets
}

/// Splits each group into those of two or more nodes that share a value on `path`.
fn split(values: &mut Values, groups: &[Vec<NodeId>], path: &[String]) -> Vec<Vec<NodeId>> {
    let sets = classes_of(values, groups, path);
    let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
    for group in groups {
        let mut pairs: Vec<(u32, NodeId)> =
            group.iter().flat_map(|node| sets[node].iter().map(|&class| (class, *node))).collect();
        pairs.sort_unstable();
        for part in pairs.chunk_by(|a, b| a.0 == b.0).filter(|part| part.len() > 1) {
            let part: Vec<NodeId> = part.iter().map(|&(_, node)| node).collect();
            if seen.insert(part.clone()) {
                parts.push(part);
            }
        }
    }
    parts
}

/// Sharing is not transitive, so a node is held against each different set of values that has passed so far.
/// That is skipped while all those sets have a value in common with it, which is the usual case.
fn disagreements(group: &[NodeId], sets: &FxHashMap<NodeId, Vec<u32>>) -> Vec<(NodeId, NodeId)> {
    let meets = |a: &[u32], b: &[u32]| a.iter().any(|class| b.binary_search(class).is_ok());
    let mut found = Vec::new();
    let mut passed = vec![group[0]];
    let mut seen = FxHashSet::from_iter([&sets[&group[0]]]);
    let mut common = sets[&group[0]].clone();
    for &node in &group[1..] {
        let set = &sets[&node];
        if seen.contains(set) {
            continue;
        }
        let other = (!meets(set, &common)).then(|| passed.iter().find(|other| !meets(set, &sets[other]))).flatten();
        if let Some(&other) = other {
            found.push((other, node));
        } else {
            common.retain(|class| set.binary_search(class).is_ok());
            passed.push(node);
            seen.insert(set);
        }
    }
    found
}
