//! Between names as a document writes them and names as a schema with namespaces spells them.
//!
//! Say that the schema's main namespace is `urn:a`, and that it calls `urn:b` `b`. The document
//! `<x:r xmlns:x="urn:a"><s xmlns="urn:b"/></x:r>` then has the names `r` and `b:s`, which queries are compared
//! with. A witness is built with such names, and is written as `<r xmlns="urn:a" xmlns:b="urn:b"><b:s/></r>`.

use super::{Document, Kind, NodeId, Tree};
use crate::schema::xsd::INSTANCE;
use crate::schema::{Language, NameKind, Namespaces, Schema};
use crate::source::names;
use crate::xml::{Consumer, Context, Name, NameId, Position, StartTag, Text};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Spells the names of a stream of events, each only once.
pub(super) struct Speller<'a> {
    namespaces: &'a Namespaces,
    known: FxHashMap<(NameKind, NameId), Rc<str>>,
}

impl<'a> Speller<'a> {
    /// `None` for a DTD, whose names match as they are written.
    pub fn new(schema: &'a Schema) -> Option<Self> {
        (schema.language != Language::Dtd).then(|| Self { namespaces: &schema.namespaces, known: FxHashMap::default() })
    }

    pub fn spell(&mut self, kind: NameKind, name: Name) -> &Rc<str> {
        self.known
            .entry((kind, name.id))
            .or_insert_with(|| self.namespaces.spell(kind, name.uri(), name.local()).into())
    }
}

/// The spellings of all elements and attributes, in document order.
struct Spellings<'a> {
    speller: Speller<'a>,
    list: Vec<Rc<str>>,
}

impl Consumer for Spellings<'_> {
    fn needs_namespaces(&self) -> bool {
        false
    }

    fn start(&mut self, tag: &StartTag) {
        self.list.push(self.speller.spell(NameKind::Element, tag.name).clone());
        for attribute in tag.attributes() {
            self.list.push(self.speller.spell(NameKind::Attribute, attribute.name).clone());
        }
    }

    fn end(&mut self, _: Position, _: &Context) {}

    fn text(&mut self, _: Text) {}
}

impl Document {
    /// Gives the elements and attributes their names in `schema`. Under a DTD they stay as they are written.
    pub fn respell(&mut self, schema: &Schema) {
        let Some(speller) = Speller::new(schema) else { return };
        let mut spellings = Spellings { speller, list: Vec::new() };
        // Only a consumer that needs namespaces can be refused a tree.
        let _ = self.replay(&self.legacy, &mut spellings);
        let named = self.tree.nodes().filter(|&node| matches!(self.tree.kind(node), Kind::Element | Kind::Attribute));
        for (node, spelling) in named.collect::<Vec<_>>().into_iter().zip(spellings.list) {
            self.tree.rename(node, &spelling);
        }
    }
}

impl Tree {
    /// As [`Self::to_xml`], for a tree that was built with a schema's names. The namespaces that they need are bound.
    pub fn to_xml_for(&self, schema: Option<&Schema>, indented: bool) -> String {
        let Some(schema) = schema.filter(|it| it.language != Language::Dtd && !self.is_respelled()) else {
            return self.to_xml(indented);
        };
        let mut binder = Binder { tree: self, namespaces: &schema.namespaces, prefixes: Vec::new() };
        // The first copy finds the prefixes, and the second declares them on the root.
        binder.copy_document();
        binder.copy_document().to_xml(indented)
    }
}

/// Copies a tree, turning a schema's spellings into qualified names.
struct Binder<'a> {
    tree: &'a Tree,
    namespaces: &'a Namespaces,
    /// The prefixes in use, with their namespaces.
    prefixes: Vec<(String, &'a str)>,
}

impl<'a> Binder<'a> {
    fn copy_document(&mut self) -> Tree {
        let mut copy = Tree::new(self.tree.nodes().len());
        for child in self.tree.children(Tree::DOCUMENT) {
            self.copy(child, "", &mut copy);
        }
        copy
    }

    /// `inherited` is the default namespace around the node.
    fn copy(&mut self, node: NodeId, inherited: &'a str, copy: &mut Tree) {
        let tree = self.tree;
        if tree.kind(node) != Kind::Element {
            self.use_prefixes_in(tree.value(node));
            return copy.add(tree.kind(node), tree.name(node), tree.value(node), 0);
        }
        let (uri, local) = self.expand(NameKind::Element, tree.name(node));
        let type_attribute =
            tree.attributes(node).find(|&it| self.expand(NameKind::Attribute, tree.name(it)) == (INSTANCE, "type"));
        let type_name = type_attribute.map(|it| self.expand(NameKind::Element, tree.value(it)));
        // No prefix can stand for no namespace, so a type without one leaves no choice.
        let default = match type_name {
            Some(("", _)) => "",
            _ if self.namespaces.uri(names::prefix(tree.name(node)).unwrap_or("")).is_some() => inherited,
            _ => uri,
        };
        copy.open(&self.qualify(uri, local, default), 0);
        if default != inherited {
            copy.add(Kind::Attribute, "xmlns", default, 0);
        }
        if tree.parent(node) == Some(Tree::DOCUMENT) {
            for (prefix, uri) in self.prefixes.iter().filter(|(prefix, _)| tree.namespace(node, Some(prefix)).is_none())
            {
                copy.add(Kind::Attribute, &names::namespace_declaration(Some(prefix)), uri, 0);
            }
        }
        for attribute in tree.attributes(node).filter(|&it| tree.name(it) != "xmlns") {
            let (uri, local) = self.expand(NameKind::Attribute, tree.name(attribute));
            let value = match type_name.filter(|_| type_attribute == Some(attribute)) {
                Some((uri, local)) => self.qualify(uri, local, default),
                None => tree.value(attribute).into(),
            };
            self.use_prefixes_in(&value);
            copy.add(Kind::Attribute, &self.qualify(uri, local, ""), &value, 0);
        }
        for child in tree.children(node) {
            self.copy(child, default, copy);
        }
        copy.close();
    }

    /// A name whose prefix the schema does not know is left as it is.
    fn expand(&self, kind: NameKind, name: &'a str) -> (&'a str, &'a str) {
        self.namespaces.expand(kind, name).unwrap_or(("", name))
    }

    fn qualify(&mut self, uri: &'a str, local: &str, default: &str) -> String {
        if uri == default {
            return local.into();
        }
        let own = self.namespaces.bindings().find(|&(_, bound)| bound == uri).map(|(prefix, _)| prefix.to_owned());
        let used = || self.prefixes.iter().find(|(_, bound)| *bound == uri).map(|(prefix, _)| prefix.clone());
        let prefix = own.or_else(used).unwrap_or_else(|| self.fresh_prefix(uri));
        self.use_prefix(&prefix, uri);
        format!("{prefix}:{local}")
    }

    fn fresh_prefix(&self, uri: &str) -> String {
        let mut prefix = if uri == INSTANCE { "xsi".to_owned() } else { "ns1".to_owned() };
        let mut number = 1;
        while self.namespaces.uri(&prefix).is_some() || self.prefixes.iter().any(|(used, _)| *used == prefix) {
            number += 1;
            prefix = format!("ns{number}");
        }
        prefix
    }

    fn use_prefix(&mut self, prefix: &str, uri: &'a str) {
        if !self.prefixes.iter().any(|(used, _)| used == prefix) {
            self.prefixes.push((prefix.into(), uri));
        }
    }

    /// A value may be a qualified name. If it only looks like one, a binding does no harm.
    fn use_prefixes_in(&mut self, value: &str) {
        for prefix in value.split_whitespace().filter(|word| names::is_name(word)).filter_map(names::prefix) {
            if let Some(uri) = self.namespaces.uri(prefix) {
                self.use_prefix(prefix, uri);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schema() -> Schema {
        let mut namespaces = Namespaces::new("urn:a");
        namespaces.bind("b", "urn:b");
        namespaces.bind("xsi", INSTANCE);
        Schema::new(Language::Xsd, namespaces)
    }

    fn spellings(tree: &Tree) -> Vec<&str> {
        let named = tree.nodes().filter(|&node| matches!(tree.kind(node), Kind::Element | Kind::Attribute));
        named.map(|node| tree.name(node)).collect()
    }

    #[test]
    fn a_document_gets_the_schemas_names_and_keeps_its_own() {
        let text = "<x:r xmlns:x=\"urn:a\" k=\"\" x:k=\"\"><s xmlns=\"urn:b\"/><s/></x:r>\n";
        let tree = Document::from_text(text, Some(&schema())).unwrap().tree;
        assert_eq!(spellings(&tree), ["r", "k", "Q{urn:a}k", "b:s", "Q{}s"]);
        assert_eq!(tree.to_xml_for(Some(&schema()), false), text);
    }

    #[test]
    fn a_built_tree_is_written_so_that_it_reads_back() {
        let mut tree = Tree::new(0);
        for (element, attribute, value) in [
            ("r", "xml:lang", "b:name"),
            ("Q{}s", "xsi:type", "T"),
            ("t", "xsi:type", "Q{}T"),
            ("Q{urn:c}u", "Q{urn:c}k", ""),
            ("b:v", "k", ""),
        ] {
            tree.open(element, 0);
            tree.add(Kind::Attribute, attribute, value, 0);
        }
        (0..5).for_each(|_| tree.close());
        let xml = tree.to_xml_for(Some(&schema()), false);
        assert_eq!(spellings(&Document::from_text(&xml, Some(&schema())).unwrap().tree), spellings(&tree), "{xml}");
        for part in ["xmlns:ns1=\"urn:a\"", "<s xmlns=\"\" xsi:type=\"ns1:T\"><ns1:t xsi:type=\"T\">"] {
            assert!(xml.contains(part) && !xml.contains("xmlns:xml"), "{xml}");
        }
    }
}
