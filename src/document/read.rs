//! From a file to a [`Tree`] whose nodes know their places.

use super::build::Builder;
use super::{NodeId, Tree};
use crate::schema::Schema;
use crate::schema::dtd::read_doctype;
use crate::source::{Diagnostic, SourceFile, Span};
use crate::xml::{self, Body, EntityValue, Mark, Plain, Position, Prolog, Provenance, Resolver, Subset};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What a document's own DOCTYPE leaves to a schema in another language.
#[derive(Clone, Default)]
pub(super) struct Legacy {
    pub unparsed_entities: Vec<String>,
    /// By element, the `xmlns` attributes that have a default.
    bindings: FxHashMap<Arc<str>, Vec<(String, String)>>,
}

impl Legacy {
    fn of(dtd: &Schema, tree: &Tree) -> Self {
        let owned = |name: &Arc<str>| {
            let bindings: Vec<_> =
                dtd.default_bindings(name).into_iter().map(|it| (it.0.into(), it.1.into())).collect();
            (!bindings.is_empty()).then(|| (name.clone(), bindings))
        };
        Self { unparsed_entities: unparsed_entities(dtd), bindings: tree.names().iter().filter_map(owned).collect() }
    }
}

impl Subset for Legacy {
    fn default_bindings(&self, element: &str) -> Vec<(&str, &str)> {
        self.bindings.get(element).into_iter().flatten().map(|(name, uri)| (&**name, &**uri)).collect()
    }
}

/// The names of a DTD's unparsed entities.
pub fn unparsed_entities(dtd: &Schema) -> Vec<String> {
    let unparsed = dtd.entities.iter().filter(|(_, entity)| matches!(entity.value, EntityValue::Unparsed));
    unparsed.map(|(name, _)| name.clone()).collect()
}

/// A well-formed document.
pub struct Document {
    /// Its nodes.
    pub tree: Tree,
    /// What reading it warned about.
    pub warnings: Vec<Diagnostic>,
    pub(super) standalone: bool,
    pub(super) provenance: Provenance,
    pub(super) legacy: Legacy,
    /// Where each node stands, by the node's `offset`.
    places: Vec<Position>,
}

impl Document {
    /// Reads a document. `dtd` supplies the entities, and the types that attribute values are normalised by.
    pub fn read(
        file: &Arc<SourceFile>,
        body: &Body,
        dtd: &Schema,
        resolver: &dyn Resolver,
    ) -> Result<Self, Box<Diagnostic>> {
        let mut builder = Builder::new(memchr::memchr_iter(b'<', file.text().as_bytes()).count() * 3 / 2);
        let provenance = xml::read(file, body, dtd, resolver, &mut builder)?;
        Ok(Self::built(builder, provenance, body, dtd))
    }

    /// As [`Self::read`], for a file that is wanted as a tree and not as a document to validate.
    pub fn read_tree(
        file: &Arc<SourceFile>,
        body: &Body,
        dtd: &Schema,
        resolver: &dyn Resolver,
    ) -> Result<Self, Box<Diagnostic>> {
        let mut builder = Builder::new(0);
        match Plain::parse(file.text(), body).map(|plain| plain.send(dtd, &mut builder)) {
            Some(Ok(())) => Ok(Self::built(builder, Provenance::new(file), body, dtd)),
            _ => Self::read(file, body, dtd, resolver),
        }
    }

    pub(super) fn built(
        Builder { tree, places, .. }: Builder,
        mut provenance: Provenance,
        body: &Body,
        dtd: &Schema,
    ) -> Self {
        let legacy = if body.has_doctype() { Legacy::of(dtd, &tree) } else { Legacy::default() };
        let warnings = std::mem::take(&mut provenance.warnings);
        Self { tree, warnings, standalone: body.standalone, provenance, legacy, places }
    }

    /// Reads a file without following any identifier. An internal subset takes the place of `dtd` for entities.
    pub fn read_alone(file: &Arc<SourceFile>, dtd: Option<&Schema>) -> Result<Self, Box<Diagnostic>> {
        let mut prolog = Prolog::read(file, true)?;
        let (mut own, mut end) = (Schema::default(), prolog.doctype.as_ref().map(|doctype| doctype.end));
        let mut dtd = dtd;
        if let Some(doctype) = prolog.doctype.as_mut().filter(|doctype| doctype.has_subset || dtd.is_none()) {
            doctype.id = None;
            if doctype.has_subset {
                ((own, end), dtd) = (read_doctype(file, doctype, None, &()), None);
            }
        }
        match own.diagnostics.iter().find(|it| it.is_error() && end.is_none()) {
            Some(error) => Err(error.clone().into()),
            None if dtd.is_none() => Self::read_tree(file, &Body::new(&prolog, end.unwrap_or(0)), &own, &()),
            None => Self::read(file, &Body::new(&prolog, end.unwrap_or(0)), dtd.unwrap_or(&own), &()),
        }
    }

    /// Whether it uses an entity whose content may not be shown.
    pub fn is_private(&self) -> bool {
        self.provenance.private.is_some()
    }

    /// Whether all of it came from its own file.
    pub fn is_one_file(&self) -> bool {
        self.provenance.sources.count() == 1 && !self.is_private()
    }

    /// Reads XML text that has no prolog. Its names are spelled as the schema's are.
    pub fn from_text(text: &str, dtd: Option<&Schema>) -> Result<Self, Box<Diagnostic>> {
        let (file, none) = (SourceFile::from_text("document", text), Schema::default());
        let schema = dtd.unwrap_or(&none);
        let mut document = Self::read(&file, &Body::default(), schema, &())?;
        document.respell(schema);
        Ok(document)
    }

    /// Where a node stands in the file as saved: its name, if it has one.
    pub fn span(&self, node: NodeId) -> Span {
        self.span_in(&self.tree, node)
    }

    /// As [`Self::span`], for a node of a tree made from this document's.
    pub(super) fn span_in(&self, tree: &Tree, node: NodeId) -> Span {
        let length = tree.written_name(node).len() + usize::from(!tree.is_in_tag(node));
        self.provenance.sources.span(Mark::new(self.position(tree, node), length))
    }

    /// Where a node of this document's tree, or of one made from it, starts.
    pub(super) fn position(&self, tree: &Tree, node: NodeId) -> Position {
        self.places[tree.offset(node)]
    }

    /// Notes where a new node stands, and gives the `offset` to add it with.
    pub(super) fn place(&mut self, position: Position) -> usize {
        self.places.push(position);
        self.places.len() - 1
    }

    /// Adds a warning, unless it is there.
    pub(super) fn warn(&mut self, warning: Option<Diagnostic>) {
        self.warnings.extend(warning.filter(|it| !self.warnings.contains(it)));
    }

    /// The same document without its nodes.
    pub(super) fn emptied(&self) -> Self {
        Self {
            tree: Tree::new(self.tree.nodes().len()),
            warnings: self.warnings.clone(),
            standalone: self.standalone,
            provenance: self.provenance.clone(),
            legacy: self.legacy.clone(),
            places: vec![Position::default()],
        }
    }

    /// The diagnostic as it may be shown.
    pub fn censor(&self, diagnostic: Diagnostic) -> Diagnostic {
        self.provenance.censor(diagnostic)
    }
}
