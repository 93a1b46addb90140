//! Elements with their places: a file in the XML syntax, or an annotation in either syntax.

use super::syntax::{ANNOTATIONS, Bindings};
use crate::source::{Code, Diagnostic, SourceFile, Span, limits, names};
use crate::xml::{Consumer, Context, Mark, Name, Position, Resolver, StartTag, Text};
use std::ops::Range;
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
    /// The text directly in it.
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

/// The root element of a file.
pub(super) fn read(file: &Arc<SourceFile>, resolver: &dyn Resolver) -> Result<Markup, Box<Diagnostic>> {
    let mut recorder = Recorder::default();
    let provenance = crate::schema::dtd::read_events(file, resolver, &mut recorder)?;
    let span = |mark| provenance.sources.span(mark);
    if provenance.private.is_some() {
        return Err(provenance.censor(Diagnostic::new(Code::UnresolvedEntity, "", file.span(0..0))).into());
    }
    let mut open = vec![Markup::new("".into(), "".into(), file.span(0..0))];
    for event in recorder.events {
        let (is_deep, last) = (open.len() > limits::GRAMMAR_DEPTH, open.len() - 1);
        match event {
            Event::Start(_, mark) if is_deep => return Err(super::too_deep(&span(mark)).into()),
            Event::Start((uri, local), mark) => open.push(Markup::new(uri, local, span(mark))),
            Event::Binding(binding) => open[last].bindings.push(binding),
            Event::Attribute((uri, local), value, mark) => {
                open[last].attributes.push(MarkupAttribute { uri, local, value, span: span(mark) });
            }
            Event::Text(range) => open[last].text.push_str(&recorder.text[range]),
            Event::End => {
                let child = open.remove(last);
                open[last - 1].add_child(child);
            }
        }
    }
    let root = open.pop().and_then(|mut document| document.children.pop());
    root.ok_or_else(|| Diagnostic::new(Code::Syntax, "the file has no root element", file.span(0..0)).into())
}

/// Two texts: a namespace and a local name, or a prefix and its namespace.
type Pair = (Arc<str>, Arc<str>);

enum Event {
    Start(Pair, Mark),
    Binding(Pair),
    Attribute(Pair, String, Mark),
    Text(Range<usize>),
    End,
}

/// Keeps the events until the file is read, as only then can a mark be made a span.
#[derive(Default)]
struct Recorder {
    events: Vec<Event>,
    text: String,
    names: Vec<Option<Pair>>,
}

impl Recorder {
    fn name(&mut self, name: Name) -> Pair {
        self.names.resize(self.names.len().max(name.id.index() + 1), None);
        self.names[name.id.index()].get_or_insert_with(|| (name.uri().into(), name.local().into())).clone()
    }
}

impl Consumer for Recorder {
    fn start(&mut self, tag: &StartTag) {
        let name = self.name(tag.name);
        self.events.push(Event::Start(name, tag.mark()));
        for attribute in tag.attributes_and_bindings() {
            let event = if attribute.is_binding {
                let prefix = attribute.name.written().strip_prefix("xmlns:").unwrap_or("");
                Event::Binding((prefix.into(), attribute.value.into()))
            } else {
                Event::Attribute(self.name(attribute.name), attribute.value.into(), attribute.value_mark)
            };
            self.events.push(event);
        }
    }

    fn end(&mut self, _: Position, _: &Context) {
        self.events.push(Event::End);
    }

    fn text(&mut self, text: Text) {
        let start = self.text.len();
        self.text.push_str(text.text);
        self.events.push(Event::Text(start..self.text.len()));
    }
}
