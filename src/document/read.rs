//! From a file to a [`Tree`], through roxmltree.

use super::expand::{Expanded, Setting, expand, reveal};
use super::{Kind, NodeId, Tree};
use crate::dtd::{Dtd, Prolog, Resolver, read_doctype};
use crate::source::{Code, Diagnostic, SourceFile, Span, names, words};
use crate::xml::{Position, Sources};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

/// What the prolog says about the rest of a file.
#[derive(Default)]
pub struct Body {
    start: usize,
    doctype: Range<usize>,
    standalone: bool,
}

impl Body {
    /// The body after `prolog`, whose DOCTYPE, if any, ends at `doctype_end`.
    pub fn new(prolog: &Prolog, doctype_end: usize) -> Self {
        let doctype = prolog.doctype.as_ref().map_or(prolog.start..prolog.start, |it| it.start..doctype_end);
        Self { start: prolog.start, doctype, standalone: prolog.standalone }
    }
}

/// A well-formed document.
pub struct Document {
    /// Its nodes.
    pub tree: Tree,
    /// What reading it warned about.
    pub warnings: Vec<Diagnostic>,
    pub(super) standalone: bool,
    pub(super) sources: Sources,
    /// Where each node stands, by the node's `offset`.
    places: Vec<Position>,
    /// How the document refers to a file whose content may not be shown.
    pub(super) private: Option<String>,
}

impl Document {
    /// Reads a document. `dtd` supplies the entities, and the types that attribute values are normalised by.
    pub fn read(
        file: &Arc<SourceFile>,
        body: &Body,
        dtd: &Dtd,
        resolver: &dyn Resolver,
    ) -> Result<Self, Box<Diagnostic>> {
        if let Some(problem) = file.illegal_character(body.doctype.end) {
            return Err(problem.into());
        }
        let mut setting = Setting { dtd, resolver, standalone: body.standalone, warnings: Vec::new(), private: None };
        let read = expand(file, body.start, body.doctype.clone(), &mut setting).and_then(|expanded| {
            let parsed = roxmltree::Document::parse(&expanded.text).map_err(|error| misread(&error, &expanded))?;
            let (mut tree, mut sources) = (convert(&parsed, &expanded, dtd), Sources::new(file));
            let places = tree.number_places(|offset| expanded.origins.position(offset, &mut sources));
            Ok((tree, sources, places))
        });
        let Setting { warnings, private, standalone, .. } = setting;
        let (tree, sources, places) = read.map_err(|error| Box::new(withhold(private.as_deref(), *error)))?;
        Ok(Self { tree, warnings, standalone, sources, places, private })
    }

    /// Reads a file without following any identifier. An internal subset takes the place of `dtd` for entities.
    pub fn read_alone(file: &Arc<SourceFile>, dtd: Option<&Dtd>) -> Result<Self, Box<Diagnostic>> {
        let mut prolog = Prolog::read(file, true)?;
        let (mut own, mut end) = (Dtd::default(), prolog.doctype.as_ref().map(|doctype| doctype.end));
        let mut dtd = dtd;
        if let Some(doctype) = prolog.doctype.as_mut().filter(|doctype| doctype.has_subset) {
            doctype.id = None;
            ((own, end), dtd) = (read_doctype(file, doctype, None, &()), None);
        }
        match own.diagnostics.iter().find(|it| it.is_error() && end.is_none()) {
            Some(error) => Err(error.clone().into()),
            None => Self::read(file, &Body::new(&prolog, end.unwrap_or(0)), dtd.unwrap_or(&own), &()),
        }
    }

    /// Whether it uses an entity whose content may not be shown.
    pub fn is_private(&self) -> bool {
        self.private.is_some()
    }

    /// Reads XML text that has no prolog.
    pub fn from_text(text: &str, dtd: Option<&Dtd>) -> Result<Self, Box<Diagnostic>> {
        Self::read(&SourceFile::from_text("document", text), &Body::default(), dtd.unwrap_or(&Dtd::default()), &())
    }

    /// Where a node stands in the file as saved: its name, if it has one.
    pub fn span(&self, node: NodeId) -> Span {
        self.span_in(&self.tree, node)
    }

    /// As [`Self::span`], for a node of a tree made from this document's.
    pub(super) fn span_in(&self, tree: &Tree, node: NodeId) -> Span {
        let indent = if tree.kind(node) == Kind::Text { tree.value(node).find(|c| !names::is_space(c)) } else { None };
        let length = tree.name(node).len() + usize::from(!tree.is_in_tag(node));
        self.sources.span(self.position(tree, node).plus(indent.unwrap_or(0)), length)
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
            sources: self.sources.clone(),
            places: vec![Position::default()],
            private: self.private.clone(),
        }
    }

    /// The diagnostic as it may be shown.
    pub fn censor(&self, diagnostic: Diagnostic) -> Diagnostic {
        withhold(self.private.as_deref(), diagnostic)
    }
}

/// Any name or value in a message might come from the private entity, so none is given.
pub(super) fn withhold(private: Option<&str>, diagnostic: Diagnostic) -> Diagnostic {
    let Some(entity) = private else { return diagnostic };
    let message = diagnostic.code.summary().trim_end_matches('.').replacen("A ", "this ", 1);
    Diagnostic::new(diagnostic.code, message, diagnostic.span)
        .with_severity(diagnostic.severity)
        .note(format!("details are withheld, as {entity} is a file outside the project; a catalog entry allows it"))
}

fn misread(error: &roxmltree::Error, expanded: &Expanded) -> Box<Diagnostic> {
    use roxmltree::Error::*;
    let (text, position) = (&*expanded.text, error.pos());
    let line = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum::<usize>();
    let column = text[line..].char_indices().nth(position.col as usize - 1).map_or(text.len() - line, |(at, _)| at);
    let (end, at) = (text.trim_end().len(), line + column);
    let pasted = text[at..].chars().next().and_then(words::pasted);
    let (at, message) = match error {
        NoRootNode => (end, "the document has no root element".into()),
        UnclosedRootNode | UnexpectedEndOfStream => (end, "the document ends before its root element is closed".into()),
        UnexpectedCloseTag(open, close, _) => (at, format!("expected </{open}>, found </{close}>")),
        UnknownToken(_) => (at, "only comments and processing instructions can stand outside the root element".into()),
        InvalidName(_) => (at, pasted.unwrap_or("expected a name; write &lt; for the sign \"<\" in text".into())),
        _ => (at, pasted.unwrap_or_else(|| error.to_string().replace(&format!(" at {position}"), ""))),
    };
    Diagnostic::new(Code::Syntax, reveal(&message), expanded.origins.span(at, 1)).into()
}

fn convert(parsed: &roxmltree::Document, expanded: &Expanded, dtd: &Dtd) -> Tree {
    let mut tree = Tree::new(parsed.descendants().len() + parsed.descendants().len() / 8);
    let mut open = vec![parsed.root().id()];
    for node in parsed.descendants().skip(1) {
        while open.pop_if(|last| node.parent().is_some_and(|parent| parent.id() != *last)).is_some() {
            tree.close();
        }
        let offset = node.range().start;
        if node.is_element() {
            open.push(node.id());
            add_element(&mut tree, node, &expanded.hollow, dtd);
        } else if let Some(instruction) = node.pi() {
            tree.add(Kind::Instruction, instruction.target, instruction.value.unwrap_or(""), offset);
        } else if node.is_comment() {
            tree.add(Kind::Comment, "", node.text().unwrap_or(""), offset);
        } else {
            let text = node.text().unwrap_or("");
            tree.add(Kind::Text, "", text, offset);
            let after = expanded.text[offset..].trim_start_matches(names::is_space);
            if (after.starts_with('&') || after.starts_with("<![")) && names::is_blank(text) {
                tree.disguise_last();
            }
        }
    }
    open.iter().skip(1).for_each(|_| tree.close());
    tree
}

fn add_element(tree: &mut Tree, node: roxmltree::Node, hollow: &[usize], dtd: &Dtd) {
    let name = reveal(node.tag_name().name());
    let range = node.range();
    tree.open(&name, range.start);
    if hollow.get(hollow.partition_point(|&at| at <= range.start)).is_some_and(|&at| at < range.end) {
        tree.disguise_last();
    }
    for attribute in node.attributes() {
        let (attribute_name, raw) = (reveal(attribute.name()), attribute.value());
        let declared = raw.contains(' ').then(|| dtd.attribute(&name, &attribute_name)).flatten();
        let value = declared.map_or(raw.into(), |declared| declared.kind.normalize(raw));
        tree.add(Kind::Attribute, &attribute_name, &value, attribute.range().start);
        if matches!(value, Cow::Owned(_)) {
            tree.disguise_last();
        }
    }
}
