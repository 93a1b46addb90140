//! A grammar in the simple syntax of section 5 of the specification.

use super::datatypes::Datum;
use super::name_class::NameClass;
use super::pattern::{Node, PatternId, Patterns};
use crate::schema::datatype::Role;
use crate::schema::{NameKind, Namespaces};
use crate::source::Span;
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(Debug)]
pub struct Grammar {
    pub patterns: Patterns,
    pub start: PatternId,
    pub start_span: Span,
    pub elements: Vec<ElementPattern>,
    pub attributes: Vec<AttributePattern>,
    pub data: Vec<DataPattern>,
}

#[derive(Debug)]
pub struct ElementPattern {
    pub names: NameClass,
    pub content: PatternId,
    pub span: Span,
    pub documentation: Option<Span>,
    /// The name of the definition that it stands in.
    pub label: Option<Arc<str>>,
    /// The definitions that its content refers to.
    pub through: Vec<usize>,
}

#[derive(Debug)]
pub struct AttributePattern {
    pub names: NameClass,
    pub value: PatternId,
    pub default: Option<String>,
    pub span: Span,
}

#[derive(Debug)]
pub struct DataPattern {
    pub datum: Datum,
    /// [`PatternId::NOT_ALLOWED`] if there is no exception.
    pub except: PatternId,
    pub span: Span,
}

/// How tightly a written pattern holds together.
#[derive(Clone, Copy, PartialEq)]
enum Binding {
    Primary,
    Repeated,
    Joined(&'static str),
}

impl Grammar {
    /// The elements that the start leads to, in the order in which they are written.
    pub fn reachable(&self) -> Vec<usize> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![self.start], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if !self.patterns.facts(id).has_element || !seen.insert(id) {
                continue;
            } else if let Node::Element(index) = self.patterns[id] {
                found.push(index);
                pending.push(self.elements[index].content);
            }
            pending.extend(self.patterns.parts(id));
        }
        found.sort_unstable();
        found
    }

    /// What the values of an attribute do. As in DTD compatibility, only a datatype that stands alone counts.
    pub fn role(&self, value: PatternId) -> Role {
        if let Node::Data(index) = self.patterns[value] { self.data[index].datum.role() } else { Role::Plain }
    }

    /// Where a leaf is written, if it has a place of its own.
    pub fn span(&self, leaf: &Node) -> Option<&Span> {
        match *leaf {
            Node::Element(index) => Some(&self.elements[index].span),
            Node::Attribute(index) => Some(&self.attributes[index].span),
            Node::Data(index) => Some(&self.data[index].span),
            _ => None,
        }
    }

    /// A pattern in the compact syntax, with elements by name alone. `patterns` may be the grammar's own, extended.
    pub fn display(&self, patterns: &Patterns, id: PatternId, namespaces: &Namespaces) -> String {
        self.written(patterns, id, namespaces).0
    }

    fn written(&self, patterns: &Patterns, id: PatternId, namespaces: &Namespaces) -> (String, Binding) {
        let alone = |id| self.display(patterns, id, namespaces);
        let within = |id, outer: Binding| match self.written(patterns, id, namespaces) {
            (text, Binding::Primary) => text,
            (text, Binding::Repeated) if outer != Binding::Repeated => text,
            (text, binding) if binding == outer && outer != Binding::Repeated => text,
            (text, _) => format!("({text})"),
        };
        let joined = |parts: &[PatternId], sign| {
            let parts: Vec<String> = parts.iter().map(|&part| within(part, Binding::Joined(sign))).collect();
            (parts.join(sign), Binding::Joined(sign))
        };
        let repeated = |inner, sign| (format!("{}{sign}", within(inner, Binding::Repeated)), Binding::Repeated);
        let primary = match patterns[id] {
            Node::Empty => "empty".into(),
            Node::NotAllowed => "notAllowed".into(),
            Node::Text => "text".into(),
            Node::Choice(ref sides) => {
                return match sides[..] {
                    [inner, PatternId::EMPTY] => match patterns[inner] {
                        Node::OneOrMore(inner) => repeated(inner, "*"),
                        _ => repeated(inner, "?"),
                    },
                    _ => joined(sides, " | "),
                };
            }
            Node::Group(one, other) => return joined(&[one, other], ", "),
            Node::Interleave(one, other) => return joined(&[one, other], " & "),
            Node::OneOrMore(inner) => return repeated(inner, "+"),
            Node::List(inner) => format!("list {{ {} }}", alone(inner)),
            Node::Data(index) => match &self.data[index] {
                DataPattern { datum, except: PatternId::NOT_ALLOWED, .. } => datum.to_string(),
                DataPattern { datum, except, .. } => format!("({datum} - {})", within(*except, Binding::Repeated)),
            },
            Node::Attribute(index) => {
                let AttributePattern { names, value, .. } = &self.attributes[index];
                format!("attribute {} {{ {} }}", names.display(NameKind::Attribute, namespaces), alone(*value))
            }
            Node::Element(index) => self.elements[index].names.display(NameKind::Element, namespaces),
        };
        (primary, Binding::Primary)
    }
}
