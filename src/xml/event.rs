//! The events of a document, and what takes them.

use super::context::{Context, NameId, WrittenId};
use super::{Mark, Position};
use crate::source::names;

/// Takes a document's events in order. If the document is not well-formed they stop early.
#[allow(unused_variables, reason = "the defaults ignore their event")]
pub trait Consumer {
    /// Whether a document that breaks Namespaces in XML is refused. A DTD knows no namespaces.
    fn needs_namespaces(&self) -> bool {
        true
    }

    /// An element starts. An empty-element tag gives this and then [`Self::end`].
    fn start(&mut self, tag: &StartTag);

    /// The open element ends, at the tag at `position`. Its prefixes are still in scope.
    fn end(&mut self, position: Position, context: &Context);

    /// A piece of text within the root element. One text node may come in any number of pieces.
    fn text(&mut self, text: Text);

    /// A comment.
    fn comment(&mut self, text: &str, position: Position) {}

    /// A processing instruction.
    fn instruction(&mut self, target: &str, data: &str, position: Position) {}

    /// A reference to an entity in content. The events of its text follow, if it has any.
    fn entity(&mut self) {}
}

/// The name of an element or an attribute, at one place in a document.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub(super) context: &'a Context<'a>,
    /// The same for all names that are written alike.
    pub written_id: WrittenId,
    /// The same for all names with one namespace and local part.
    pub id: NameId,
}

impl<'a> Name<'a> {
    /// The name as it is written, with its prefix.
    pub fn written(self) -> &'a str {
        self.context.written(self.written_id)
    }

    /// The name without its prefix.
    pub fn local(self) -> &'a str {
        self.context.expanded(self.id).1
    }

    /// The namespace, which is empty for none.
    pub fn uri(self) -> &'a str {
        self.context.expanded(self.id).0
    }

    /// Whether it is in a namespace.
    #[inline]
    pub fn has_namespace(self) -> bool {
        self.context.has_namespace(self.id)
    }

    /// Whether it has a prefix that stands for nothing. Only a consumer that needs no namespaces sees such a name.
    pub fn is_unbound(self) -> bool {
        self.context.is_unbound(self.written_id)
    }
}

/// A start tag, or an empty-element tag.
pub struct StartTag<'a> {
    /// The element's name.
    pub name: Name<'a>,
    /// Where its `<` stands.
    pub position: Position,
}

impl<'a> StartTag<'a> {
    /// The names so far, and the prefixes in scope, with this tag's own.
    pub fn context(&self) -> &'a Context<'a> {
        self.name.context
    }

    /// The `<` and the name.
    pub fn mark(&self) -> Mark {
        Mark::new(self.position, self.name.written().len() + 1)
    }

    /// Whether it declares a namespace.
    pub fn binds(&self) -> bool {
        self.attributes_and_bindings().any(|attribute| attribute.is_binding)
    }

    /// The attributes as written, without namespace declarations. No default is filled in.
    pub fn attributes(&self) -> impl Iterator<Item = Attribute<'a>> + use<'a> {
        self.attributes_and_bindings().filter(|attribute| !attribute.is_binding)
    }

    /// The attributes as a DTD sees them, `xmlns` included.
    pub fn attributes_and_bindings(&self) -> impl Iterator<Item = Attribute<'a>> + use<'a> {
        self.name.context.attributes()
    }
}

/// An attribute in a tag.
#[derive(Clone, Copy)]
pub struct Attribute<'a> {
    /// Its name.
    pub name: Name<'a>,
    /// Its value, with references replaced and white space normalised (section 3.3.3).
    pub value: &'a str,
    /// Where its name stands.
    pub position: Position,
    /// Its value as written, without the quotes. In a tree that is read again it is only the name's place.
    pub value_mark: Mark,
    /// Whether it declares a namespace.
    pub is_binding: bool,
    /// Whether its type in the document's DTD took spaces out of it.
    pub lost_spaces: bool,
}

impl Attribute<'_> {
    /// The name.
    pub fn mark(&self) -> Mark {
        Mark::new(self.position, self.name.written().len())
    }
}

/// A piece of character data.
#[derive(Debug, Clone, Copy)]
pub struct Text<'a> {
    /// The characters. There are none only for an empty CDATA section.
    pub text: &'a str,
    /// Where the piece starts.
    pub position: Position,
    /// Whether it is a character reference or a CDATA section, which a DTD never takes for mere white space.
    pub is_escaped: bool,
}

impl Text<'_> {
    /// Whether it is only white space.
    pub fn is_blank(&self) -> bool {
        names::is_blank(self.text)
    }

    /// The first character that is not white space, or else the first of all.
    pub fn mark(&self) -> Mark {
        Mark::new(self.position.plus(self.text.find(|c| !names::is_space(c)).unwrap_or(0)), 1)
    }
}
