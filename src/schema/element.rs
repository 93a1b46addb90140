//! The type of an element: its names, its attributes and its content.

use super::{Attribute, AttributeChoices, Content, Wildcard};
use crate::source::Span;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// One of a schema's types. Index the [`Schema`](super::Schema) with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u32);

impl TypeId {
    /// The type at this place in the schema.
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// Its place in the schema, for tables by type.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl<T> Index<TypeId> for Vec<T> {
    type Output = T;

    fn index(&self, id: TypeId) -> &T {
        &self[id.index()]
    }
}

impl<T> IndexMut<TypeId> for Vec<T> {
    fn index_mut(&mut self, id: TypeId) -> &mut T {
        &mut self[id.index()]
    }
}

/// One way for an element to be valid.
///
/// Attributes and content are independent within a type. Where a schema ties them together (a choice between an
/// attribute and a child, `xsi:type`, `xsi:nil`), its reader makes a type for each case.
#[derive(Debug, Clone)]
pub struct ElementType {
    /// The name, as [`Namespaces`](super::Namespaces) spells it. With a `wildcard` it is only for show, such as `*`.
    pub name: Arc<str>,
    /// The names, if there are endlessly many.
    pub wildcard: Option<Wildcard>,
    /// What the schema calls this type or its definition, to tell apart the types of one name.
    pub label: Option<Arc<str>>,
    /// Whether XML Schema declares no type for it, so that `xsi:type` may name any.
    pub is_untyped: bool,
    /// Absent if a DTD only mentions the name.
    pub declaration: Option<Declaration>,
    /// The attributes, which copies of the type share. A name stands twice only on two sides of `attribute_choices`.
    pub attributes: Arc<Vec<Attribute>>,
    /// Which attributes go together. One that stands in it is required only if every match has it.
    pub attribute_choices: Option<AttributeChoices>,
    /// Further attributes, with any value. It never covers a name in `attributes`, whether or not it says so.
    pub other_attributes: Option<Wildcard>,
    /// What was not modelled, if the type allows more than the schema does.
    pub approximation: Option<&'static str>,
    /// All that was not modelled, in a canonical notation, so that two schemas can be seen to ask the same of it.
    /// It is empty where it cannot be written down.
    pub conditions: Vec<Arc<str>>,
    /// Where its content declares those children that share their type with an earlier declaration.
    pub repeated_children: Vec<(TypeId, Span)>,
    /// The name in its declaration, or else where it is first mentioned.
    pub span: Span,
}

/// What a schema says of a type's content.
#[derive(Debug, Clone)]
pub struct Declaration {
    /// What the element may hold.
    pub content: Content,
    /// The text of the comments directly above, or of the annotations.
    pub comments: Vec<Span>,
    /// The definitions that it refers to, as places in [`Schema::definitions`](super::Schema::definitions).
    pub through: Vec<usize>,
    /// Whether it stands outside a document's internal subset.
    pub external: bool,
}

/// A named part that declarations are built from: a parameter entity, a group, a base type or a `define`.
#[derive(Debug, Clone)]
pub struct Definition {
    /// The name, without `%`.
    pub name: String,
    /// Where it is declared.
    pub span: Span,
    /// The definitions that it refers to.
    pub through: Vec<usize>,
}

impl ElementType {
    /// A type of which only the name is known yet.
    pub fn new(name: Arc<str>, span: Span) -> Self {
        Self {
            name,
            wildcard: None,
            label: None,
            is_untyped: false,
            declaration: None,
            attributes: Arc::default(),
            attribute_choices: None,
            other_attributes: None,
            approximation: None,
            conditions: Vec::new(),
            repeated_children: Vec::new(),
            span,
        }
    }

    /// What the element may hold, if it is declared.
    pub fn content(&self) -> Option<&Content> {
        self.declaration.as_ref().map(|declaration| &declaration.content)
    }

    /// The attributes, to be changed in this copy alone.
    pub fn attributes_mut(&mut self) -> &mut Vec<Attribute> {
        Arc::make_mut(&mut self.attributes)
    }

    /// The first declaration of one of its attributes.
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| &*attribute.name == name)
    }

    /// Whether an element can be valid with only `usable` attributes.
    pub fn can_make_do_with(&self, usable: &dyn Fn(&Attribute) -> bool) -> bool {
        let completes = |it: &AttributeChoices| it.can_do_with(&|at| usable(&self.attributes[at]));
        self.attributes.iter().all(|it| !it.is_required() || usable(it))
            && self.attribute_choices.as_ref().is_none_or(completes)
    }

    /// The documentation as running text, without rules made of signs.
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
