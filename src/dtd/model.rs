//! What a DTD declares.

use super::{Attribute, Content, Entity, EntityValue};
use crate::source::{Diagnostic, Reason, Span, words};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// An index into [`Dtd::elements`].
pub type ElementId = usize;

/// The declarations of a DTD, with its modules and parameter entities expanded.
#[derive(Debug, Default)]
pub struct Dtd {
    /// Every element name that is declared or mentioned.
    pub elements: Vec<Element>,
    pub(super) ids: FxHashMap<Arc<str>, ElementId>,
    /// General entities.
    pub entities: FxHashMap<String, Entity>,
    /// Parameter entities, in the order of their declarations.
    pub parameters: Vec<ParameterEntity>,
    /// Notations.
    pub notations: FxHashMap<String, Span>,
    /// The name in a `<!DOCTYPE` around the declarations.
    pub doctype: Option<(String, Span)>,
    /// Whether a syntax error or a missing module may have hidden declarations.
    pub incomplete: bool,
    /// What the reader found wrong.
    pub diagnostics: Vec<Diagnostic>,
}

/// An element name, and what is declared for it.
#[derive(Debug)]
pub struct Element {
    /// The name, prefix included.
    pub name: Arc<str>,
    /// Absent if the name is only mentioned.
    pub declaration: Option<Declaration>,
    /// The first declaration of each attribute.
    pub attributes: Vec<Attribute>,
    /// The name in its declaration, or else where it is first mentioned.
    pub span: Span,
}

/// An `<!ELEMENT` declaration.
#[derive(Debug)]
pub struct Declaration {
    /// What the element may hold.
    pub content: Content,
    /// The comments directly above.
    pub comments: Vec<Span>,
    /// The parameter entities that it refers to, as indexes into [`Dtd::parameters`].
    pub through: Vec<usize>,
    /// Whether it stands outside a document's internal subset.
    pub external: bool,
}

/// A parameter entity, as far as people ask about it after reading.
#[derive(Debug)]
pub struct ParameterEntity {
    /// The name, without `%`.
    pub name: String,
    /// Where it is declared.
    pub span: Span,
    /// The parameter entities that its value refers to.
    pub through: Vec<usize>,
}

impl Dtd {
    /// Stands for a DTD whose file could not be read.
    pub fn unread(error: Diagnostic) -> Self {
        Self { incomplete: true, diagnostics: vec![error], ..Self::default() }
    }

    /// The element with this name, declared or not.
    pub fn id(&self, name: &str) -> Option<ElementId> {
        self.ids.get(name).copied()
    }

    /// The element with this name, if it is declared.
    pub fn declared(&self, name: &str) -> Option<&Element> {
        self.id(name).map(|id| &self.elements[id]).filter(|element| element.declaration.is_some())
    }

    /// The declared elements.
    pub fn declared_elements(&self) -> impl Iterator<Item = (ElementId, &Element)> {
        self.elements.iter().enumerate().filter(|(_, element)| element.declaration.is_some())
    }

    /// An element's name.
    pub fn name(&self, id: ElementId) -> &str {
        &self.elements[id].name
    }

    /// The elements that the content model of `id` allows, each once.
    pub fn children(&self, id: ElementId) -> Vec<ElementId> {
        match self.elements[id].content() {
            Some(Content::Any) => self.declared_elements().map(|(id, _)| id).collect(),
            Some(content) => content.names(),
            None => Vec::new(),
        }
    }

    /// The declaration of an attribute, by names.
    pub fn attribute(&self, element: &str, attribute: &str) -> Option<&Attribute> {
        self.elements[self.id(element)?].attribute(attribute)
    }

    /// Whether `name` is an entity declared with `NDATA`.
    pub fn is_unparsed_entity(&self, name: &str) -> bool {
        self.entities.get(name).is_some_and(|entity| matches!(entity.value, EntityValue::Unparsed))
    }

    /// The first element that is declared here and that `other` lacks, or gives other content or attributes.
    pub fn first_difference(&self, other: &Dtd) -> Option<&Element> {
        let is_same = |ours: &Element, theirs: &Element| {
            let has = |it: &Attribute| {
                theirs.attribute(&it.name).is_some_and(|same| same.kind == it.kind && same.presence == it.presence)
            };
            ours.content().map(|it| it.display(self)) == theirs.content().map(|it| it.display(other))
                && ours.attributes.len() == theirs.attributes.len()
                && ours.attributes.iter().all(has)
        };
        let mut elements = self.declared_elements().map(|(_, element)| element);
        elements.find(|ours| !other.declared(&ours.name).is_some_and(|theirs| is_same(ours, theirs)))
    }

    /// Says that no such element is declared, and suggests one.
    pub fn no_such_element(&self, name: &str) -> Reason {
        let names = self.declared_elements().map(|(_, element)| &*element.name);
        Reason::plain(format!("no element is named \"{name}\"")).hinting(words::did_you_mean(name, names))
    }
}

impl Element {
    /// What the element may hold, if it is declared.
    pub fn content(&self) -> Option<&Content> {
        self.declaration.as_ref().map(|declaration| &declaration.content)
    }

    /// The declaration of one of its attributes.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| &*attribute.name == name)
    }

    /// The comment above the declaration as running text, without rules made of signs.
    pub fn comment(&self) -> Option<String> {
        let comments = self.declaration.as_ref()?.comments.iter().map(|span| {
            let words = span.text().trim_start_matches("doc:").split_whitespace();
            let is_rule = |word: &&str| word.len() > 3 && !word.contains(char::is_alphanumeric);
            words.filter(|word| !is_rule(word)).collect::<Vec<_>>().join(" ")
        });
        let text = comments.filter(|text| !text.is_empty()).collect::<Vec<_>>().join(" - ");
        (!text.is_empty()).then_some(text)
    }
}
