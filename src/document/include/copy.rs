//! Copies nodes from one document into another, each with its own place and with the namespaces that it had.

use super::pointer::Index;
use super::{Copying, Includer, Origin, Step, namespace, role};
use crate::document::{Document, Kind, NodeId, Tree};
use crate::schema::{ElementType, Schema};
use crate::source::{Code, Diagnostic, limits, names};
use crate::xml::Position;

impl Includer<'_> {
    /// A copy of a document with its inclusions made.
    pub(super) fn expand(&mut self, document: &Document, dtd: Option<&Schema>) -> Step<Document> {
        let mut copying = Copying { whole: document.emptied(), active: Vec::new() };
        let errors = self.errors.len();
        let index = &Index::default();
        for child in document.tree.children(Tree::DOCUMENT) {
            self.copy(Origin { document, dtd, index, stand_in: None }, child, &mut copying)?;
        }
        let tree = &copying.whole.tree;
        let has_text = tree.children(Tree::DOCUMENT).any(|it| tree.kind(it) == Kind::Text);
        if self.errors.len() == errors && (has_text || tree.child_elements(Tree::DOCUMENT).count() != 1) {
            let root = document.span(document.tree.root().unwrap_or(Tree::DOCUMENT));
            let message = "an include that is the root element must give exactly one element";
            self.errors.push(Diagnostic::new(Code::Syntax, message, root));
        }
        Ok(copying.whole)
    }

    /// Copies a node and all below it, making the inclusions there.
    fn copy(&mut self, origin: Origin, node: NodeId, copying: &mut Copying) -> Step<()> {
        let (document, tree) = (origin.document, &origin.document.tree);
        if tree.kind(node) != Kind::Element {
            copy_leaf(origin, node, tree.value(node), &mut copying.whole);
            return Ok(());
        } else if self.depth >= limits::DOCUMENT_DEPTH {
            let message = format!("more than {} elements are nested here", limits::DOCUMENT_DEPTH);
            return Err(document.censor(Diagnostic::new(Code::LimitExceeded, message, document.span(node))).into());
        }
        self.depth += 1;
        match role(tree, node, origin.dtd) {
            Some("include") => self.replace(origin, node, copying)?,
            Some(_) => {
                let error = Diagnostic::new(Code::Syntax, "a fallback belongs in an include", document.span(node));
                self.errors.push(document.censor(error));
            }
            None => self.copy_element(origin, node, false, copying)?,
        }
        self.depth -= 1;
        Ok(())
    }

    /// Copies a node that gets a new parent.
    pub(super) fn graft(&mut self, origin: Origin, node: NodeId, copying: &mut Copying) -> Step<()> {
        let tree = &origin.document.tree;
        if tree.kind(node) == Kind::Document {
            tree.children(node).try_for_each(|child| self.graft(origin, child, copying))
        } else if tree.kind(node) == Kind::Element && role(tree, node, origin.dtd).is_none() {
            self.copy_element(origin, node, true, copying)
        } else {
            self.copy(origin, node, copying)
        }
    }

    fn copy_element(&mut self, origin: Origin, node: NodeId, is_grafted: bool, copying: &mut Copying) -> Step<()> {
        let (tree, whole) = (&origin.document.tree, &mut copying.whole);
        let (name, position) = (tree.name(node), position_of(origin, node, whole));
        let mut added = self.lost_defaults(origin, node);
        if is_grafted {
            let lost = self.lost_bindings(origin, node, &whole.tree);
            added.retain(|(name, _)| lost.iter().all(|(binding, _)| binding != name));
            added.extend(lost);
        }
        let place = whole.place(position);
        whole.tree.open(name, place);
        if tree.is_disguised(node) {
            whole.tree.disguise_last();
        }
        if tree.has_empty_section(node) {
            whole.tree.note_empty_section();
        }
        for attribute in tree.attributes(node) {
            // A part without a DOCTYPE was read without the types that values are normalised by.
            let (declared, raw) =
                (self.dtd.and_then(|it| it.attribute(name, tree.name(attribute))), tree.value(attribute));
            copy_leaf(origin, attribute, &declared.map_or(raw.into(), |it| it.kind.normalize(raw)), whole);
        }
        for (name, value) in added {
            let place = whole.place(position.as_reference());
            whole.tree.add(Kind::Attribute, &name, value, place);
        }
        for child in tree.children(node) {
            self.copy(origin, child, copying)?;
        }
        copying.whole.tree.close();
        Ok(())
    }

    /// What the DTD of the whole says of an element.
    fn declaration(&self, tree: &Tree, node: NodeId) -> Option<&ElementType> {
        self.dtd?.declared(tree.name(node))
    }

    /// The defaults that an element has from its own DTD, and cannot do without in the whole.
    fn lost_defaults<'t>(&self, origin: Origin<'t>, node: NodeId) -> Vec<(String, &'t str)> {
        let tree = &origin.document.tree;
        let declared =
            origin.dtd.and_then(|dtd| dtd.declared(tree.name(node))).into_iter().flat_map(|it| it.attributes.iter());
        let lost = declared.filter(|it| tree.attribute(node, &it.name).is_none()).filter_map(|attribute| {
            let is_needed = match self.declaration(tree, node) {
                Some(element) => element.attribute(&attribute.name).is_some_and(|it| it.is_required()),
                None => names::is_namespace_declaration(&attribute.name),
            };
            Some((attribute.name.to_string(), attribute.default_value().filter(|_| is_needed)?))
        });
        lost.collect()
    }

    /// The declarations that an element needs for its names to mean the same under the open element of `target`.
    fn lost_bindings<'t>(&self, origin: Origin<'t>, node: NodeId, target: &Tree) -> Vec<(String, &'t str)> {
        let tree = &origin.document.tree;
        let used = node.until(tree.below(node).end).filter_map(|it| match tree.kind(it) {
            Kind::Element => Some(names::prefix(tree.name(it))),
            Kind::Attribute => names::prefix(tree.name(it)).map(Some),
            _ => None,
        });
        // A value may use a prefix too, as in `xsi:type`. To a DTD each declaration would be one more attribute.
        let is_free = self.declaration(tree, node).is_none();
        let around = tree.lineage(node).filter(|_| is_free).flat_map(|it| tree.attributes(it));
        let in_scope = around.filter_map(|it| tree.name(it).strip_prefix("xmlns:")).map(Some);
        // With a DTD for the whole, its defaults are what counts.
        let own_dtd = origin.dtd.filter(|_| is_free);
        let mut bindings = Vec::new();
        for prefix in used.chain(in_scope).filter(|&it| it != Some("xml")).collect::<std::collections::BTreeSet<_>>() {
            let (binding, uri) = (names::namespace_declaration(prefix), namespace(tree, node, prefix, own_dtd));
            let is_supplied =
                self.dtd.and_then(|dtd| dtd.attribute(tree.name(node), &binding)?.default_value()).is_some();
            let is_kept =
                tree.attribute(node, &binding).is_some() || uri == target.namespace(target.open_element(), prefix);
            if !is_kept && (uri.is_some() || (prefix.is_none() && !is_supplied)) {
                bindings.push((binding, uri.unwrap_or("")));
            }
        }
        bindings
    }
}

/// Where a node of `origin` stands, among the sources of `whole`.
pub(super) fn position_of(origin: Origin, node: NodeId, whole: &mut Document) -> Position {
    origin.stand_in.unwrap_or_else(|| {
        let position = origin.document.position(&origin.document.tree, node);
        position.in_source(whole.provenance.sources.add(origin.document.provenance.sources.file(position.source())))
    })
}

fn copy_leaf(origin: Origin, node: NodeId, value: &str, whole: &mut Document) {
    let (tree, position) = (&origin.document.tree, position_of(origin, node, whole));
    let place = whole.place(position);
    if tree.kind(node) == Kind::Text {
        whole.tree.add_text(value, place);
    } else {
        whole.tree.add(tree.kind(node), tree.name(node), value, place);
    }
    if tree.is_disguised(node) {
        whole.tree.disguise_last();
    }
}
