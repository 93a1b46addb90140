//! One file of a grammar as it is written, in either syntax. Prefixes are resolved; references and links are not.

use super::markup::Markup;
use super::name_class::NameClass;
use crate::source::{Diagnostic, Span, names};
use crate::xml::ExternalId;
use std::sync::Arc;
use unicode_width::UnicodeWidthChar;

/// The namespace of the XML syntax.
pub const STRUCTURE: &str = "http://relaxng.org/ns/structure/1.0";
/// The namespace of `documentation` and `defaultValue`.
pub const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
/// The library of XML Schema's datatypes.
pub const XSD_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";

/// Prefixes with their URIs.
pub type Bindings = Vec<(Arc<str>, Arc<str>)>;

/// What a parser made of a file.
pub struct Module {
    pub pattern: Pattern,
    /// The prefixes that the file binds.
    pub bindings: Bindings,
    /// The outermost Schematron elements among its annotations.
    pub schematron: Vec<Markup>,
    pub errors: Vec<Diagnostic>,
}

pub struct Pattern {
    pub kind: Kind,
    pub span: Span,
}

pub enum Kind {
    Element(Box<Named>),
    Attribute(Box<Named>),
    Group(Vec<Pattern>),
    Interleave(Vec<Pattern>),
    Choice(Vec<Pattern>),
    Wrapped(Wrapper, Box<Pattern>),
    Ref(String),
    ParentRef(String),
    Empty,
    Text,
    NotAllowed,
    Data(Box<Data>),
    External(Link),
    Grammar(Vec<Component>),
    /// Stands where an error was reported.
    Broken,
}

/// A pattern that has exactly one other inside it.
#[derive(Clone, Copy)]
pub enum Wrapper {
    Optional,
    ZeroOrMore,
    OneOrMore,
    List,
    Mixed,
}

/// An element or attribute pattern. Its span is that of its name.
pub struct Named {
    pub names: NameClass,
    pub content: Pattern,
    pub documentation: Option<Span>,
    /// An attribute's `a:defaultValue`.
    pub default: Option<String>,
}

/// A `data` or `value` pattern.
pub struct Data {
    pub library: Arc<str>,
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub except: Option<Pattern>,
    pub value: Option<Literal>,
}

pub struct Parameter {
    pub name: String,
    pub value: String,
    pub span: Span,
}

/// The text of a `value` pattern.
pub struct Literal {
    pub text: String,
    /// What its prefix stands for, or the default namespace if it has none, in case it is a qualified name.
    pub namespace: Option<Arc<str>>,
}

/// A reference to another file.
pub struct Link {
    pub href: String,
    /// The namespace that the file inherits.
    pub namespace: Arc<str>,
    pub span: Span,
}

/// A part of a grammar. A `div` leaves no trace.
pub enum Component {
    Define(Define),
    /// The other file, and what overrides its definitions.
    Include(Link, Vec<Define>),
}

pub struct Define {
    /// `None` for the start.
    pub name: Option<String>,
    pub combine: Option<Combine>,
    pub body: Pattern,
    pub documentation: Option<Span>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Combine {
    Choice,
    Interleave,
}

impl Pattern {
    /// The patterns joined by `operator`; a single one is itself.
    pub fn joined(mut parts: Vec<Pattern>, operator: fn(Vec<Pattern>) -> Kind, span: Span) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self { kind: operator(parts), span } }
    }

    /// Adds every link in the pattern to `links`.
    pub fn links<'a>(&'a self, links: &mut Vec<&'a Link>) {
        match &self.kind {
            Kind::Element(named) | Kind::Attribute(named) => named.content.links(links),
            Kind::Group(parts) | Kind::Interleave(parts) | Kind::Choice(parts) => {
                parts.iter().for_each(|part| part.links(links));
            }
            Kind::Wrapped(_, inner) => inner.links(links),
            Kind::Data(data) => data.except.iter().for_each(|except| except.links(links)),
            Kind::External(link) => links.push(link),
            Kind::Grammar(components) => {
                for component in components {
                    match component {
                        Component::Define(define) => define.body.links(links),
                        Component::Include(link, overrides) => {
                            links.push(link);
                            overrides.iter().for_each(|define| define.body.links(links));
                        }
                    }
                }
            }
            Kind::Ref(_) | Kind::ParentRef(_) | Kind::Empty | Kind::Text | Kind::NotAllowed | Kind::Broken => {}
        }
    }
}

impl Link {
    pub fn id(&self) -> ExternalId {
        ExternalId { public: None, system: self.href.clone(), span: self.span.clone() }
    }
}

impl Define {
    /// What to call it in a message.
    pub fn title(&self) -> String {
        self.name.as_ref().map_or("the start".into(), |name| format!("\"{name}\""))
    }
}

/// Whether the text is a name without a colon. RELAX NG has the names of XML's second edition, which cannot start
/// with a combining mark or a digit of any script.
pub fn is_plain_name(text: &str) -> bool {
    let starts_badly = text.starts_with(|c: char| c.width() == Some(0) || (c.is_numeric() && !c.is_alphabetic()));
    names::is_name(text) && !text.contains(':') && !starts_badly
}

/// Whether the text can name a datatype library: it is empty, or an absolute URI without a fragment.
pub fn is_library(uri: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    };
    let is_escape = |rest: &str| rest.get(..2).is_some_and(|digits| digits.chars().all(|c| c.is_ascii_hexdigit()));
    let is_absolute = uri.split_once(':').is_some_and(|(scheme, rest)| is_scheme(scheme) && !rest.is_empty());
    uri.is_empty() || (is_absolute && !uri.contains('#') && uri.split('%').skip(1).all(is_escape))
}
