//! Builds a [`Tree`] from events.

use super::{Kind, Tree};
use crate::source::names;
use crate::xml::{Attribute, Consumer, Context, Position, StartTag, Text};

/// A tree, and where each of its nodes stands.
pub struct Builder {
    pub tree: Tree,
    /// By each node's `offset`.
    pub places: Vec<Position>,
    /// Whether the last node is text that is only white space so far.
    is_in_blank: bool,
}

impl Builder {
    /// A builder with room for about `nodes` nodes.
    pub fn new(nodes: usize) -> Self {
        let mut places = Vec::with_capacity(nodes + 1);
        places.push(Position::default());
        Self { tree: Tree::new(nodes), places, is_in_blank: false }
    }

    /// Adds an element, without its attributes.
    pub fn open(&mut self, name: &str, position: Position) {
        let place = self.place(position);
        self.tree.open(name, place);
    }

    /// Adds an attribute to the element that was just opened.
    pub fn attribute(&mut self, attribute: Attribute) {
        let place = self.place(attribute.position);
        self.tree.add(Kind::Attribute, attribute.name.written(), attribute.value, place);
        if attribute.lost_spaces {
            self.tree.disguise_last();
        }
    }

    fn place(&mut self, position: Position) -> usize {
        self.places.push(position);
        self.places.len() - 1
    }
}

impl Consumer for Builder {
    fn needs_namespaces(&self) -> bool {
        false
    }

    fn start(&mut self, tag: &StartTag) {
        self.open(tag.name.written(), tag.position);
        tag.attributes_and_bindings().for_each(|attribute| self.attribute(attribute));
    }

    fn end(&mut self, _: Position, _: &Context) {
        self.tree.close();
    }

    fn text(&mut self, text: Text) {
        if text.text.is_empty() {
            return self.tree.note_empty_section();
        }
        if !self.tree.ends_in_text() {
            self.place(text.position);
            self.is_in_blank = true;
        }
        let place = self.places.len() - 1;
        if self.is_in_blank && !names::is_blank(text.text) {
            (self.places[place], self.is_in_blank) = (text.mark().position, false);
        }
        self.tree.add_text(text.text, place);
        if text.is_escaped {
            self.tree.disguise_last();
        }
    }

    fn comment(&mut self, text: &str, position: Position) {
        let place = self.place(position);
        self.tree.add(Kind::Comment, "", text, place);
    }

    fn instruction(&mut self, target: &str, data: &str, position: Position) {
        let place = self.place(position);
        self.tree.add(Kind::Instruction, target, data, place);
    }

    fn entity(&mut self) {
        self.tree.disguise_open_element();
    }
}
