//! A document as one array of nodes in document order, so that a subtree is a range.

use super::{NodeId, NodeRange};
use crate::schema::Schema;
use crate::source::{limits, names};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// The kinds of node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The node above the root element.
    Document,
    /// An element.
    Element,
    /// An attribute.
    Attribute,
    /// An `xmlns` attribute, which validation sees and XPath does not.
    Binding,
    /// Text.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    Instruction,
}

struct Node {
    kind: Kind,
    /// See [`Tree::is_disguised`].
    disguised: bool,
    /// See [`Tree::has_empty_section`].
    has_empty_section: bool,
    name: u32,
    /// The name as it stands in the file.
    written: u32,
    parent: NodeId,
    end: NodeId,
    value: Range<u32>,
    offset: u32,
}

/// A document's nodes. It is built in document order, with [`Tree::open`] and [`Tree::close`].
pub struct Tree {
    nodes: Vec<Node>,
    values: String,
    names: Vec<Arc<str>>,
    name_ids: FxHashMap<Arc<str>, u32>,
    current: NodeId,
    is_respelled: bool,
    by_name: OnceLock<Vec<Vec<NodeId>>>,
}

impl Tree {
    /// The document node.
    pub const DOCUMENT: NodeId = NodeId(0);

    /// A tree with only the document node, and room for `nodes` more.
    pub fn new(nodes: usize) -> Self {
        let mut tree = Self {
            nodes: Vec::with_capacity(nodes + 1),
            values: String::new(),
            names: vec!["".into()],
            name_ids: FxHashMap::default(),
            current: Self::DOCUMENT,
            is_respelled: false,
            by_name: OnceLock::new(),
        };
        tree.add(Kind::Document, "", "", 0);
        tree
    }

    /// Adds a node to the open element. `offset` is the number of its place in the [`super::Document`].
    pub fn add(&mut self, kind: Kind, name: &str, value: &str, offset: usize) {
        let kind = if kind == Kind::Attribute && names::is_namespace_declaration(name) { Kind::Binding } else { kind };
        let name = self.intern(name);
        let start = self.values.len() as u32;
        self.values.push_str(value);
        let (parent, end) = (self.current, self.nodes().end.next());
        let value = start..self.values.len() as u32;
        self.nodes.push(Node {
            kind,
            disguised: false,
            has_empty_section: false,
            name,
            written: name,
            parent,
            end,
            value,
            offset: offset as u32,
        });
        self.nodes[Self::DOCUMENT].end = end;
    }

    fn intern(&mut self, name: &str) -> u32 {
        if name.is_empty() {
            return 0;
        } else if let Some(&id) = self.name_ids.get(name) {
            return id;
        }
        self.names.push(name.into());
        self.name_ids.insert(name.into(), self.names.len() as u32 - 1);
        self.names.len() as u32 - 1
    }

    /// Gives a node the name that a schema has for it. Its written name stays.
    pub(super) fn rename(&mut self, node: NodeId, name: &str) {
        self.nodes[node].name = self.intern(name);
        self.is_respelled = true;
        self.by_name.take();
    }

    /// Adds text to the open element, as a part of the text node that it may end in. No text is no node.
    pub fn add_text(&mut self, text: &str, offset: usize) {
        if self.ends_in_text() {
            self.values.push_str(text);
            let last = self.nodes.len() - 1;
            self.nodes[last].value.end = self.values.len() as u32;
        } else if !text.is_empty() {
            self.add(Kind::Text, "", text, offset);
        }
    }

    /// Whether the last child of the open element is text.
    pub(super) fn ends_in_text(&self) -> bool {
        self.nodes.last().is_some_and(|last| last.kind == Kind::Text && last.parent == self.current)
    }

    /// The element that nodes are being added to, or the document node.
    pub(super) fn open_element(&self) -> NodeId {
        self.current
    }

    /// Adds an element, which takes the nodes that follow.
    pub fn open(&mut self, name: &str, offset: usize) {
        self.add(Kind::Element, name, "", offset);
        self.current = self.last();
    }

    /// Ends the open element.
    pub fn close(&mut self) {
        self.nodes[self.current].end = self.nodes().end;
        self.current = self.nodes[self.current].parent;
    }

    /// Marks the last node added as [disguised](Self::is_disguised).
    pub(super) fn disguise_last(&mut self) {
        self.nodes.last_mut().into_iter().for_each(|node| node.disguised = true);
    }

    /// Marks the open element as [disguised](Self::is_disguised).
    pub(super) fn disguise_open_element(&mut self) {
        self.nodes[self.current].disguised = true;
    }

    /// Notes that the open element holds an empty CDATA section.
    pub(super) fn note_empty_section(&mut self) {
        self.nodes[self.current].has_empty_section = true;
    }

    /// Whether an element holds an empty CDATA section, which is no node and yet is text to a DTD.
    pub(super) fn has_empty_section(&self, node: NodeId) -> bool {
        self.nodes[node].has_empty_section
    }

    /// Whether the node was written in a way that validation must know about: white space as a reference or
    /// CDATA, an attribute that its type normalised, or an element that refers to an entity.
    pub(super) fn is_disguised(&self, node: NodeId) -> bool {
        self.nodes[node].disguised
    }

    /// About how many bytes it takes.
    pub(super) fn size(&self) -> usize {
        self.values.len() + self.nodes.len() * size_of::<Node>()
    }

    /// Every node.
    pub fn nodes(&self) -> NodeRange {
        Self::DOCUMENT.until(NodeId(self.nodes.len() as u32))
    }

    /// The node that was added last.
    fn last(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Every element.
    pub fn elements(&self) -> impl Iterator<Item = NodeId> {
        self.nodes().filter(|&node| self.kind(node) == Kind::Element)
    }

    /// The root element.
    pub fn root(&self) -> Option<NodeId> {
        self.child_elements(Self::DOCUMENT).next()
    }

    /// What kind of node this is.
    pub fn kind(&self, node: NodeId) -> Kind {
        self.nodes[node].kind
    }

    /// Whether the node stands in a start tag.
    pub fn is_in_tag(&self, node: NodeId) -> bool {
        matches!(self.kind(node), Kind::Attribute | Kind::Binding)
    }

    /// The name as the schema spells it, or nothing for text and comments. Under a DTD that is as it is written.
    pub fn name(&self, node: NodeId) -> &str {
        &self.names[self.name_id(node)]
    }

    /// The name as it stands in the file.
    pub fn written_name(&self, node: NodeId) -> &str {
        &self.names[self.nodes[node].written as usize]
    }

    /// Whether it was read from a file, and has been given a schema's names since.
    pub(super) fn is_respelled(&self) -> bool {
        self.is_respelled
    }

    /// An index into [`Self::names`].
    pub fn name_id(&self, node: NodeId) -> usize {
        self.nodes[node].name as usize
    }

    /// The id of a name that occurs in the document.
    pub fn find_name(&self, name: &str) -> Option<usize> {
        self.name_ids.get(name).map(|&id| id as usize)
    }

    /// The names of elements, attributes and processing instructions, each once.
    pub fn names(&self) -> &[Arc<str>] {
        &self.names
    }

    /// The node's own text; nothing for an element.
    pub fn value(&self, node: NodeId) -> &str {
        let value = &self.nodes[node].value;
        &self.values[value.start as usize..value.end as usize]
    }

    /// The string-value, as XPath defines it.
    pub fn string_value(&self, node: NodeId) -> Cow<'_, str> {
        if !matches!(self.kind(node), Kind::Element | Kind::Document) {
            return self.value(node).into();
        }
        self.below(node).filter(|&it| self.kind(it) == Kind::Text).map(|it| self.value(it)).collect::<String>().into()
    }

    pub(super) fn offset(&self, node: NodeId) -> usize {
        self.nodes[node].offset as usize
    }

    /// The parent; for an attribute, its element.
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        (node != Self::DOCUMENT).then(|| self.nodes[node].parent)
    }

    /// The node and its ancestors, nearest first.
    pub fn lineage(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.parent(node))
    }

    /// The attributes and descendants of a node, and their attributes.
    pub fn below(&self, node: NodeId) -> NodeRange {
        node.next().until(self.nodes[node].end)
    }

    /// The attributes, `xmlns` included.
    pub fn attributes(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        // An element that is still open has no end yet.
        let is_own = move |it: &NodeId| self.is_in_tag(*it) && self.nodes[*it].parent == node;
        node.next().until(self.nodes().end).take_while(is_own)
    }

    /// The value of an attribute.
    pub fn attribute(&self, node: NodeId, name: &str) -> Option<&str> {
        self.attributes(node).find(|&it| self.name(it) == name).map(|it| self.value(it))
    }

    /// The attributes, and then the children.
    pub fn members(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let end = self.below(node).end;
        let within = move |next: NodeId| (next < end).then_some(next);
        std::iter::successors(within(node.next()), move |&member| within(self.below(member).end))
    }

    /// The children.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.members(node).skip_while(|&it| self.is_in_tag(it))
    }

    /// The children that are elements.
    pub fn child_elements(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.members(node).filter(|&it| self.kind(it) == Kind::Element)
    }

    /// The nodes of one name within a range, of any kind, without looking at the others.
    pub fn named_within(&self, name: usize, range: NodeRange) -> &[NodeId] {
        let index = self.by_name.get_or_init(|| {
            let mut index = vec![Vec::new(); self.names.len()];
            self.nodes().filter(|&node| self.name_id(node) != 0).for_each(|it| index[self.name_id(it)].push(it));
            index
        });
        let place = |bound: NodeId| index[name].partition_point(|&node| node < bound);
        &index[name][place(range.start)..place(range.end)]
    }

    /// The namespace that `prefix`, or no prefix, stands for at a node.
    pub fn namespace(&self, node: NodeId, prefix: Option<&str>) -> Option<&str> {
        if prefix == Some("xml") {
            return Some("http://www.w3.org/XML/1998/namespace");
        }
        let declaration = names::namespace_declaration(prefix);
        self.lineage(node).find_map(|it| self.attribute(it, &declaration)).filter(|uri| !uri.is_empty())
    }

    /// The names from below `ancestor` down to `node`, with `@` before an attribute's.
    pub fn names_between(&self, ancestor: NodeId, node: NodeId) -> Vec<String> {
        let step = |it| format!("{}{}", if self.is_in_tag(it) { "@" } else { "" }, self.name(it));
        let mut path: Vec<String> = self.lineage(node).take_while(|&it| it != ancestor).map(step).collect();
        path.reverse();
        path
    }

    /// The nodes at which queries may start: the document node and, if any is `relative`, the elements before it.
    pub fn starts(&self, relative: bool) -> impl Iterator<Item = NodeId> {
        self.elements().take(if relative { usize::MAX } else { 0 }).chain([Self::DOCUMENT])
    }

    /// An XPath that selects just this node.
    pub fn address(&self, node: NodeId) -> String {
        let Some(parent) = self.parent(node) else { return "/".into() };
        let test = match self.kind(node) {
            Kind::Text => "text()".into(),
            Kind::Comment => "comment()".into(),
            Kind::Instruction => format!("processing-instruction('{}')", self.name(node)),
            _ => self.names_between(parent, node).concat(),
        };
        let alike = || {
            self.members(parent)
                .filter(|&it| (self.kind(it), self.name_id(it)) == (self.kind(node), self.name_id(node)))
        };
        let position = alike().nth(1).map(|_| format!("[{}]", alike().take_while(|&it| it <= node).count()));
        format!("{}/{test}{}", self.address(parent).trim_end_matches('/'), position.unwrap_or_default())
    }

    /// The tree as a processor that fills in default attribute values sees it. `None` if that is past the limit.
    pub fn with_defaults(&self, dtd: &Schema) -> Option<Tree> {
        let defaults: Vec<_> = self.names.iter().map(|name| defaults_of(name, dtd)).collect();
        let cost =
            |element| defaults[self.name_id(element)].iter().map(|(_, value)| value.len() + limits::REFERENCE_COST);
        if self.elements().flat_map(cost).sum::<usize>()
            > limits::EXPANSION_BYTES + self.nodes.len() * limits::MARKUP_COST
        {
            return None;
        }
        let mut copy = Tree::new(self.nodes.len());
        let add_defaults = |copy: &mut Tree, element: NodeId| {
            for &(name, value) in &defaults[self.name_id(element)] {
                if self.attribute(element, name).is_none() {
                    copy.add(Kind::Attribute, name, value, self.offset(element));
                }
            }
        };
        self.copy_members(Self::DOCUMENT, &mut copy, &|node| node, &add_defaults);
        Some(copy)
    }

    /// The tree with a copy of `source` in the place of `target`.
    pub fn with_replaced(&self, target: NodeId, source: NodeId) -> Tree {
        let mut copy = Tree::new(self.nodes.len());
        self.copy_members(Self::DOCUMENT, &mut copy, &|node| if node == target { source } else { node }, &|_, _| {});
        copy
    }

    fn copy_members(
        &self,
        node: NodeId,
        copy: &mut Tree,
        swap: &dyn Fn(NodeId) -> NodeId,
        opened: &dyn Fn(&mut Tree, NodeId),
    ) {
        for member in self.members(node).map(swap) {
            if self.kind(member) == Kind::Element {
                copy.open(self.written_name(member), self.offset(member));
                self.copy_spelling(member, copy);
                opened(copy, member);
                self.copy_members(member, copy, swap, opened);
                copy.close();
            } else {
                copy.add(self.kind(member), self.written_name(member), self.value(member), self.offset(member));
                self.copy_spelling(member, copy);
            }
        }
    }

    fn copy_spelling(&self, node: NodeId, copy: &mut Tree) {
        if self.is_respelled {
            copy.rename(copy.last(), self.name(node));
        }
    }
}

/// The attributes that have one default in every type that an element of this name can have, with that default.
fn defaults_of<'a>(element: &str, schema: &'a Schema) -> Vec<(&'a str, &'a str)> {
    let types: Vec<_> = schema.types_for(element).map(|id| &schema[id]).filter(|it| it.declaration.is_some()).collect();
    let defaults = types
        .first()
        .into_iter()
        .flat_map(|it| it.attributes.iter())
        .filter_map(|it| Some((&*it.name, it.default_value()?)));
    let is_shared = |&(name, value): &(&str, &str)| {
        types.iter().all(|it| it.attribute(name).and_then(|attribute| attribute.default_value()) == Some(value))
    };
    defaults.filter(is_shared).collect()
}
