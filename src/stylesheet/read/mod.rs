//! From the elements of a file to a [`Module`].

mod declarations;
mod expressions;
mod includes;
mod instructions;
mod schematron;
mod scope;

use super::markup::Element;
use super::module::{Instruction, Module, Target, Unit, UnitKind};
use crate::source::{Diagnostic, Span};
use scope::Scope;

/// Finds the files that a rule file names. The reader does no I/O of its own.
pub trait Loader {
    /// The root element of a part of a Schematron. `at` is where the reference is written.
    fn part(&self, href: &str, at: &Span) -> Result<Element, Vec<Diagnostic>>;

    /// The words of a document that is loaded at run time, if it is there now.
    fn words(&self, href: &str, at: &Span) -> Vec<String>;
}

/// Reads a stylesheet or a Schematron. Any other file is an empty module.
pub fn read(root: &Element, loader: &dyn Loader) -> Module {
    let mut reader = Reader::new(loader, root.schematron().is_some());
    if reader.module.is_schematron {
        reader.schematron(root);
    } else {
        reader.stylesheet(root);
    }
    reader.module
}

/// Reads the elements of Schematron that stand in a schema's files, as one Schematron.
pub fn read_embedded(elements: Vec<Element>, loader: &dyn Loader) -> Module {
    let mut reader = Reader::new(loader, true);
    reader.loose_schematron(elements);
    reader.module
}

struct Reader<'a> {
    module: Module,
    loader: &'a dyn Loader,
    /// Of the unit that is being read.
    callees: Vec<Target>,
    passes_on: bool,
    /// The Schematron patterns so far.
    ranks: usize,
}

impl<'a> Reader<'a> {
    fn new(loader: &'a dyn Loader, is_schematron: bool) -> Self {
        Self {
            module: Module { is_schematron, ..Module::default() },
            loader,
            callees: Vec::new(),
            passes_on: false,
            ranks: 0,
        }
    }

    /// Ends the unit that the sites since the last one belong to.
    fn add_unit(&mut self, kind: UnitKind, body: Vec<Instruction>) {
        let (callees, passes_on) = (std::mem::take(&mut self.callees), std::mem::take(&mut self.passes_on));
        self.module.units.push(Unit { kind, body, callees, passes_on });
    }

    /// Notes the names of an element that the program may put in a tree of its own.
    fn note_built(&mut self, element: &Element) {
        for name in element.attributes.iter().map(|it| &it.local).chain([&element.local]) {
            self.module.words.note_elsewhere(name);
        }
        element.attributes.iter().for_each(|it| self.note_other_words(&it.text.value));
    }

    /// Notes the values and class tokens in a text that the program may put in an attribute.
    fn note_other_words(&mut self, text: &str) {
        if !text.contains('{') {
            text.split_whitespace().for_each(|word| self.module.words.note_elsewhere(word));
        }
    }
}
