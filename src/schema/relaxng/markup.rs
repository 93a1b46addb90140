//! Elements with their places: a file in the XML syntax, or an annotation in either syntax.

use super::syntax::{ANNOTATIONS, Bindings, STRUCTURE};
use crate::schema::dtd::read_events;
use crate::source::{Code, Diagnostic, SourceFile, Span, limits, names};
use crate::xml::{Consumer, Context, Mark, Name, Position, Resolver, Sources, StartTag, Text};
use std::sync::Arc;

const SCHEMATRON: [&str; 2] = ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

/// An element.
#[derive(Debug, Clone)]
pub struct Markup {
    /// Its namespace, which is empty for none.
    pub uri: Arc<str>,
    /// Its name without the prefix.
    pub local: Arc<str>,
    /// Where its name stands.
    pub span: Span,
    /// Its attributes, without namespace declarations.
    pub attributes: Vec<MarkupAttribute>,
    /// The prefixes that it binds. The default namespace has the empty one.
    pub bindings: Bindings,
    /// The elements in it.
    pub children: Vec<Markup>,
    /// The text directly in it. That of a pattern has no white space at its start.
    pub text: String,
    /// How much of its parent's text comes before it.
    place_in_text: usize,
}

/// An attribute of a [`Markup`].
#[derive(Debug, Clone)]
pub struct MarkupAttribute {
    /// Its namespace, which is empty for none.
    pub uri: Arc<str>,
    /// Its name without the prefix.
    pub local: Arc<str>,
    /// Its value, with escapes and references replaced.
    pub value: String,
    /// The value as it is written, without the quotes.
    pub span: Span,
}

impl Markup {
    pub(super) fn new(uri: Arc<str>, local: Arc<str>, span: Span) -> Self {
        let (attributes, bindings, children, text) = Default::default();
        Self { uri, local, span, attributes, bindings, children, text, place_in_text: 0 }
    }

    pub(super) fn add_child(&mut self, child: Markup) {
        self.children.push(Markup { place_in_text: self.text.len(), ..child });
    }

    /// The attribute with this name.
    pub fn attribute(&self, uri: &str, local: &str) -> Option<&MarkupAttribute> {
        self.attributes.iter().find(|it| *it.local == *local && *it.uri == *uri)
    }

    /// All the text in it, at any depth.
    pub fn string_value(&self) -> String {
        let (mut value, mut done) = (String::new(), 0);
        for child in &self.children {
            value.push_str(&self.text[done..child.place_in_text]);
            value.push_str(&child.string_value());
            done = child.place_in_text;
        }
        value + &self.text[done..]
    }

    /// The text of its first `a:documentation`.
    pub(super) fn documentation(&self) -> Option<Span> {
        let element = self.children.iter().find(|it| &*it.local == "documentation" && &*it.uri == ANNOTATIONS)?;
        let text = element.string_value();
        (!names::is_blank(&text)).then(|| text_span(&text, &element.span))
    }

    /// Adds the outermost Schematron elements in it to `found`.
    pub(super) fn take_schematron(self, found: &mut Vec<Markup>) {
        if SCHEMATRON.contains(&&*self.uri) {
            found.push(self);
        } else {
            self.children.into_iter().for_each(|child| child.take_schematron(found));
        }
    }
}

/// A span whose text is `text`, which stands at `place` between signs and markup that are no part of it.
pub(super) fn text_span(text: &str, place: &Span) -> Span {
    SourceFile::from_text(place.file().name(), text).span(0..text.len())
}

/// Takes the children of a root element as they end, so that the tree of a whole file is never kept.
pub(super) trait Sink {
    /// Takes a child, or gives it back to stay in the root.
    fn child(&mut self, root: &Markup, child: Markup) -> Option<Markup>;
}

/// The root element of a file, and the sink that has had its children.
pub(super) fn read<S: Sink>(
    file: &Arc<SourceFile>,
    resolver: &dyn Resolver,
    sink: impl Fn() -> S,
) -> Result<(Markup, S), Box<Diagnostic>> {
    let mut builder = Builder::new(Sources::new(file), sink());
    let provenance = read_events(file, resolver, &mut builder)?;
    if provenance.private.is_some() {
        return Err(provenance.censor(Diagnostic::new(Code::UnresolvedEntity, "", file.span(0..0))).into());
    } else if provenance.sources.count() > 1 {
        // Only now are the files of its external entities known, which spans need.
        builder = Builder::new(provenance.sources, sink());
        read_events(file, resolver, &mut builder)?;
    }
    if let Some(error) = builder.refusal {
        return Err(error.into());
    }
    let root = builder.closed.pop().map(|root| (root, builder.sink));
    root.ok_or_else(|| Diagnostic::new(Code::Syntax, "the file has no root element", file.span(0..0)).into())
}

/// A namespace and a local name.
type Expanded = (Arc<str>, Arc<str>);

struct Open {
    element: Markup,
    /// Where its children start in [`Builder::closed`].
    first_child: usize,
    /// Whether white space in it means nothing.
    is_structure: bool,
}

/// Makes a tree of events.
struct Builder<S> {
    sink: S,
    sources: Sources,
    open: Vec<Open>,
    /// The children so far of the open elements.
    closed: Vec<Markup>,
    /// By the file's own ids.
    names: Vec<Option<Expanded>>,
    /// How many elements there have been.
    size: usize,
    /// The first limit that was passed. Nothing is built after it.
    refusal: Option<Diagnostic>,
}

impl<S> Builder<S> {
    fn new(sources: Sources, sink: S) -> Self {
        Self { sink, sources, open: Vec::new(), closed: Vec::new(), names: Vec::new(), size: 0, refusal: None }
    }

    fn name(&mut self, name: Name) -> Expanded {
        if self.names.len() <= name.id.index() {
            self.names.resize(name.id.index() + 1, None);
        }
        self.names[name.id.index()].get_or_insert_with(|| (name.uri().into(), name.local().into())).clone()
    }

    fn span(&self, mark: Mark) -> Span {
        let is_known = self.sources.has(mark.position.source());
        self.sources.span(if is_known { mark } else { Mark::new(Position::default(), 1) })
    }
}

impl<S: Sink> Consumer for Builder<S> {
    fn start(&mut self, tag: &StartTag) {
        let span = self.span(tag.mark());
        self.size += 1;
        if self.open.len() >= limits::GRAMMAR_DEPTH || self.size > limits::SCHEMA_PARTS {
            let is_long = self.size > limits::SCHEMA_PARTS;
            self.refusal.get_or_insert_with(|| {
                if is_long { super::too_long(&span, "elements") } else { super::too_deep(&span) }
            });
            return;
        }
        let (uri, local) = self.name(tag.name);
        let is_structure = &*uri == STRUCTURE && !matches!(&*local, "value" | "param" | "name");
        let mut element = Markup::new(uri, local, span);
        element.place_in_text = self.open.last().map_or(0, |parent| parent.element.text.len());
        element.attributes.reserve_exact(tag.attributes().count());
        for attribute in tag.attributes_and_bindings() {
            if attribute.is_binding {
                let prefix = attribute.name.written().strip_prefix("xmlns:").unwrap_or("");
                element.bindings.push((prefix.into(), attribute.value.into()));
            } else {
                let ((uri, local), span) = (self.name(attribute.name), self.span(attribute.value_mark));
                element.attributes.push(MarkupAttribute { uri, local, value: attribute.value.into(), span });
            }
        }
        self.open.push(Open { element, first_child: self.closed.len(), is_structure });
    }

    fn end(&mut self, _: Position, _: &Context) {
        if let Some(Open { mut element, first_child, .. }) = self.open.pop_if(|_| self.refusal.is_none()) {
            element.children = self.closed.drain(first_child..).collect();
            match &self.open[..] {
                [root] => self.closed.extend(self.sink.child(&root.element, element)),
                _ => self.closed.push(element),
            }
        }
    }

    fn text(&mut self, text: Text) {
        if let Some(Open { element, is_structure, .. }) = self.open.last_mut()
            && !(*is_structure && element.text.is_empty() && text.is_blank())
        {
            element.text.push_str(text.text);
        }
    }
}
