//! The elements of a rule file, with namespaces resolved and the place of every value.

use crate::document::{Document, Kind, NodeId, Tree};
use crate::schema::relaxng::Markup;
use crate::source::{Span, names};
use std::ops::Range;
use std::sync::Arc;

pub const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
const SCHEMATRON: [&str; 2] = ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

/// Prefixes with their namespaces. Of two for one prefix the later counts, and the default has the empty one.
#[derive(Debug, Clone, Default)]
pub struct Bindings(Arc<Vec<(Arc<str>, Arc<str>)>>);

/// An element of a rule file.
#[derive(Clone)]
pub struct Element {
    pub(super) uri: Arc<str>,
    pub(super) local: String,
    pub(super) attributes: Vec<Attribute>,
    pub(super) bindings: Bindings,
    pub(super) children: Vec<Child>,
    /// Whether the comment directly before it says `espalier: ignore`.
    pub(super) is_silenced: bool,
}

#[derive(Clone)]
pub struct Attribute {
    pub uri: Arc<str>,
    pub local: String,
    pub text: Text,
}

#[derive(Clone)]
pub enum Child {
    Element(Element),
    /// Text that is not blank.
    Text(Text),
}

/// A value, and where it is written. References make the two differ.
#[derive(Debug, Clone)]
pub struct Text {
    pub value: Arc<str>,
    pub span: Span,
}

impl Bindings {
    pub fn uri(&self, prefix: &str) -> Option<&Arc<str>> {
        self.0.iter().rfind(|(own, _)| **own == *prefix).map(|(_, uri)| uri)
    }

    /// A prefix that stands for a namespace.
    pub fn prefix(&self, uri: &str) -> Option<&str> {
        let stands_for_it = |prefix: &&str| !prefix.is_empty() && self.uri(prefix).is_some_and(|own| **own == *uri);
        self.0.iter().map(|(prefix, _)| &**prefix).rfind(stands_for_it)
    }

    /// These bindings, and `more` over them.
    pub fn with(&self, more: &[(Arc<str>, Arc<str>)]) -> Self {
        if more.is_empty() { self.clone() } else { Self(Arc::new([&self.0[..], more].concat())) }
    }

    fn resolve(&self, prefix: &str) -> Arc<str> {
        self.uri(prefix).cloned().unwrap_or_default()
    }
}

impl Element {
    /// The root element of a document.
    pub fn root_of(document: &Document) -> Option<Self> {
        let xml = Bindings::default().with(&[("xml".into(), crate::schema::Namespaces::XML.into())]);
        Some(Self::of_node(document, document.tree.root()?, &xml))
    }

    fn of_node(document: &Document, node: NodeId, outer: &Bindings) -> Self {
        let tree = &document.tree;
        let is_binding = |it: &NodeId| names::is_namespace_declaration(tree.name(*it));
        let binding = |it| (tree.name(it).strip_prefix("xmlns:").unwrap_or("").into(), tree.value(it).into());
        let bindings = outer.with(&tree.attributes(node).filter(is_binding).map(binding).collect::<Vec<_>>());
        let attributes = tree.attributes(node).filter(|it| !is_binding(it)).map(|it| Attribute {
            uri: names::prefix(tree.name(it)).map(|prefix| bindings.resolve(prefix)).unwrap_or_default(),
            local: names::local_name(tree.name(it)).into(),
            text: Text { value: tree.value(it).into(), span: value_span(&document.span(it)) },
        });
        let (nodes, is_element) = (Vec::from_iter(tree.children(node)), |it| tree.kind(it) == Kind::Element);
        let runs = nodes.chunk_by(|&one, &next| !is_element(one) && !is_element(next));
        let child = |run: &[NodeId]| match is_element(run[0]) {
            true => Some(Child::Element(Self::of_node(document, run[0], &bindings))),
            false => Text::of_run(document, run).map(Child::Text),
        };
        let children = runs.filter_map(child).collect();
        Self {
            uri: bindings.resolve(names::prefix(tree.name(node)).unwrap_or("")),
            local: names::local_name(tree.name(node)).into(),
            attributes: attributes.collect(),
            children,
            is_silenced: is_silenced(tree, node),
            bindings,
        }
    }

    /// An annotation of a RELAX NG grammar.
    pub fn of_annotation(markup: &Markup) -> Self {
        Self::of_markup(markup, &Bindings::default())
    }

    fn of_markup(markup: &Markup, outer: &Bindings) -> Self {
        let bindings = outer.with(&markup.bindings);
        let attributes = markup.attributes.iter().map(|it| Attribute {
            uri: it.uri.clone(),
            local: it.local.to_string(),
            text: Text { value: it.value.as_str().into(), span: it.span.clone() },
        });
        Self {
            uri: markup.uri.clone(),
            local: markup.local.to_string(),
            attributes: attributes.collect(),
            children: markup.children.iter().map(|it| Child::Element(Self::of_markup(it, &bindings))).collect(),
            is_silenced: false,
            bindings,
        }
    }

    /// The outermost elements of Schematron at or below this one.
    pub fn into_schematron(self) -> Vec<Self> {
        if self.schematron().is_some() {
            return vec![self];
        }
        let within = |child| if let Child::Element(element) = child { element.into_schematron() } else { Vec::new() };
        self.children.into_iter().flat_map(within).collect()
    }

    /// The local name, if this is an element of XSLT.
    pub(super) fn xslt(&self) -> Option<&str> {
        (*self.uri == *XSLT).then_some(&self.local)
    }

    /// The local name, if this is an element of ISO Schematron or Schematron 1.5.
    pub(super) fn schematron(&self) -> Option<&str> {
        SCHEMATRON.contains(&&*self.uri).then_some(&self.local)
    }

    /// An attribute without a prefix.
    pub(super) fn text(&self, name: &str) -> Option<&Text> {
        self.attributes.iter().find(|it| it.local == name && it.uri.is_empty()).map(|it| &it.text)
    }

    /// Its value, without space around it.
    pub(super) fn value(&self, name: &str) -> Option<&str> {
        self.text(name).map(|text| text.value.trim())
    }

    /// The attributes that XSLT reads. Outside its own elements those have its prefix.
    pub(super) fn xslt_attributes(&self) -> impl Iterator<Item = &Attribute> {
        let uri = if self.xslt().is_some() { "" } else { XSLT };
        self.attributes.iter().filter(move |it| *it.uri == *uri)
    }

    pub(super) fn elements(&self) -> impl Iterator<Item = &Element> {
        self.children.iter().filter_map(|child| if let Child::Element(element) = child { Some(element) } else { None })
    }

    /// Visits this element and all below it.
    pub(super) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Element)) {
        visit(self);
        self.elements().for_each(|child| child.walk(visit));
    }
}

impl Text {
    /// The text between two elements, unless it is blank.
    ///
    /// XSLT takes comments and instructions out first, so one expression can stand around them.
    fn of_run(document: &Document, run: &[NodeId]) -> Option<Self> {
        let tree = &document.tree;
        let texts = run.iter().copied().filter(|&it| tree.kind(it) == Kind::Text);
        let mut texts = texts.skip_while(|&it| names::is_blank(tree.value(it)));
        let first = texts.next()?;
        let (mut value, mut span) = (tree.value(first).to_owned(), text_span(&document.span(first)));
        for text in texts {
            value.push_str(tree.value(text));
            let start = document.span(text);
            if Arc::ptr_eq(span.file(), start.file()) && span.range().end <= start.range().start {
                span = start.file().span(span.range().start..text_span(&start).range().end);
            }
        }
        Some(Self { value: value.into(), span })
    }

    /// Where a part of the value is written. A part of an entity's text is at the reference to that entity.
    pub fn locate(&self, range: Range<usize>) -> Span {
        /// Each call reads the whole text, and a text as long as this can hold thousands of expressions.
        const LONGEST: usize = 32 << 10;
        let raw = self.span.text();
        if raw.len() > LONGEST {
            return self.span.clone();
        } else if raw.len() == self.value.len() && !raw.contains('&') {
            return self.span.part(range);
        }
        self.span.part(self.written_at(range.start, false)..self.written_at(range.end, true))
    }

    fn written_at(&self, offset: usize, is_end: bool) -> usize {
        let (raw, mut written, mut read) = (self.span.text(), 0, 0);
        while let Some(next) = raw[written..].chars().next().filter(|_| read < offset || (read == offset && !is_end)) {
            let rest = self.value.get(read..).unwrap_or("");
            if let Some(width) = unread_markup(&raw[written..]).filter(|_| !rest.starts_with('<')) {
                written += width;
                continue;
            }
            let (width, length) = match raw[written..].find(';').filter(|_| next == '&') {
                Some(end) => {
                    (end + 1, replacement_length(&raw[written + 1..written + end], &raw[written + end + 1..], rest))
                }
                None => (next.len_utf8(), next.len_utf8()),
            };
            if read + length > offset {
                return if is_end { written + width } else { written };
            }
            (written, read) = (written + width, read + length);
        }
        written
    }
}

/// The length of the comment or processing instruction that a text starts with.
fn unread_markup(text: &str) -> Option<usize> {
    let (_, closing) = [("<!--", "-->"), ("<?", "?>")].into_iter().find(|(opening, _)| text.starts_with(opening))?;
    Some(text.find(closing)? + closing.len())
}

/// How much of `value` a reference stands for, judged by what is written `after` it.
fn replacement_length(name: &str, after: &str, value: &str) -> usize {
    if name.starts_with('#') || ["lt", "gt", "amp", "quot", "apos"].contains(&name) {
        return value.chars().next().map_or(0, char::len_utf8);
    }
    match after.split_once('&') {
        None => value.len().saturating_sub(after.len()),
        Some((literal, _)) => {
            // The entity's own text may have the same signs in it, but hardly outside all its brackets.
            let literal = literal.replace(['\n', '\t'], " ");
            let mut ends = value.match_indices(&literal).map(|(at, _)| at).take(100);
            let is_whole =
                |&end: &usize| value[..end].matches(['(', '[']).count() == value[..end].matches([')', ']']).count();
            ends.clone().find(is_whole).or_else(|| ends.next()).unwrap_or(0)
        }
    }
}

fn is_silenced(tree: &Tree, node: NodeId) -> bool {
    let before =
        Tree::DOCUMENT.until(node).rev().find(|&it| tree.kind(it) != Kind::Text || !names::is_blank(tree.value(it)));
    before.is_some_and(|it| {
        tree.kind(it) == Kind::Comment
            && tree.parent(it) == tree.parent(node)
            && tree.value(it).contains("espalier")
            && tree.value(it).replace(' ', "").contains("espalier:ignore")
    })
}

/// The text between the quotes after an attribute's name; or the name's own place, if it came from an entity.
fn value_span(name: &Span) -> Span {
    let text = name.file().text();
    let value = || {
        let quoted = text[name.range().end..].trim_start().strip_prefix('=')?.trim_start();
        let quote = quoted.chars().next().filter(|c| "\"'".contains(*c))?;
        let start = text.len() - quoted.len() + 1;
        Some(name.file().span(start..start + quoted[1..].find(quote)?))
    };
    value().unwrap_or_else(|| name.clone())
}

/// From the start of a text to the next tag, or to the end of the CDATA section that it starts with.
fn text_span(start: &Span) -> Span {
    const OPENING: &str = "<![CDATA[";
    let (text, mut from) = (start.file().text(), start.range().start);
    if text[from..].starts_with(OPENING) {
        from += OPENING.len();
    }
    let end = if text[..from].ends_with(OPENING) { "]]>" } else { "<" };
    start.file().span(from..from + text[from..].find(end).unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::SourceFile;

    #[test]
    fn a_part_is_found_among_references() {
        for (raw, value, part, written) in [
            ("a &lt; b and b", "a < b and b", 4..5, 7..8),
            ("a &lt; b and b", "a < b and b", 10..11, 13..14),
            ("a/<!--x-->b<?y?>", "a/b", 2..3, 10..11),
            ("x/&e;/y", "x/one|two/y", 6..9, 2..5),
            ("x/&e;/y[&f;]/z", "x/one/y[two]/z", 6..7, 6..7),
            ("x/&e;/y[&f;]/z", "x/one/y[two]/z", 13..14, 13..14),
        ] {
            let text = Text { value: value.into(), span: SourceFile::from_text("f", raw).span(0..raw.len()) };
            assert_eq!(text.locate(part).range(), written, "{raw}");
        }
    }
}
