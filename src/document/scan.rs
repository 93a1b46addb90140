//! One pass over a document that validates it, counts its names, and keeps the nodes that are needed.

use super::build::Builder;
use super::include::NAMESPACES;
use super::read::unparsed_entities;
use super::spelling::Speller;
use super::validate::begin_validation;
use super::{Document, Needs};
use crate::schema::{Language, NameKind, Schema, Terms, Validation};
use crate::source::{Code, Diagnostic, SourceFile, limits};
use crate::xml::{self, Body, Consumer, Context, Mark, Name, Position, Reader, Resolver, StartTag, Text, WrittenId};
use std::rc::Rc;
use std::sync::Arc;

/// What a document is read with, and what it is held to.
pub struct Scan<'a> {
    /// The start of its text, and its size in bytes.
    pub head: &'a Arc<SourceFile>,
    pub size: u64,
    pub body: &'a Body,
    /// The DTD that has its entities.
    pub subset: &'a Schema,
    pub resolver: &'a dyn Resolver,
    /// The schema to validate against, which also spells the tree's names.
    pub schema: Option<&'a Schema>,
    /// The name in its DOCTYPE, which the root must have under a DTD.
    pub doctype: Option<&'a str>,
    /// The names that the root may have besides. With none, any.
    pub roots: &'a [&'a str],
    pub needs: &'a Needs,
}

/// What a pass has found.
pub struct Scanned {
    /// The root element and the nodes that are needed.
    pub document: Document,
    /// What is invalid.
    pub faults: Vec<Diagnostic>,
    /// Each element name, as the schema spells it, with how many elements have it.
    pub census: Vec<(Rc<str>, usize)>,
    /// The name of an element of XInclude, as it is written, if there is one.
    pub include: Option<String>,
}

impl Scan<'_> {
    /// Makes the pass. `feed` gives the text to the reader.
    pub fn run(&self, feed: &dyn Fn(&mut Reader) -> Result<(), xml::Error>) -> Result<Scanned, Box<Diagnostic>> {
        let is_dtd = self.schema.is_some_and(|schema| schema.language == Language::Dtd);
        let unparsed = if is_dtd { Vec::new() } else { unparsed_entities(self.subset) };
        let mut pass = Pass {
            scan: self,
            terms: Terms { roots: self.roots, standalone: self.body.standalone, unparsed_entities: &unparsed },
            validation: None,
            speller: self.schema.and_then(Speller::new),
            elements: Vec::new(),
            attributes: Vec::new(),
            include: None,
            builder: Builder::new(0),
            waiting: Vec::new(),
            whole_depth: usize::from(self.needs.everything),
            overflow: None,
        };
        let mut reader = Reader::new(self.head, self.size, self.body, self.subset, self.resolver, &mut pass);
        let outcome = feed(&mut reader);
        let provenance = reader.provenance;
        let span_of = |mark| provenance.sources.span(mark);
        outcome.map_err(|error| provenance.censor(error.locate(&span_of)))?;
        if let Some(position) = pass.overflow {
            let message = format!("the nodes that are asked about take more than {} MB", limits::TREE_BYTES >> 20);
            return Err(Diagnostic::new(Code::LimitExceeded, message, span_of(Mark::new(position, 1))).into());
        }
        let faults = pass.validation.map(|it| it.finish().into_list()).unwrap_or_default();
        let faults = faults.into_iter().map(|fault| fault.locate(&span_of)).collect();
        let mut document = Document::built(pass.builder, provenance, self.body, self.subset);
        if let Some(schema) = self.schema {
            document.respell(schema);
        }
        let census = pass.elements.into_iter().flatten().map(|it| (it.spelling, it.count)).collect();
        Ok(Scanned { document, faults, census, include: pass.include })
    }
}

/// How much of an element is kept.
#[derive(Clone, Copy, PartialEq)]
enum Keep {
    /// Its name alone, if something below it is kept.
    AsAncestor,
    /// It and the attributes that are needed.
    Itself,
    Whole,
}

/// What is known of one element name.
struct Known {
    spelling: Rc<str>,
    keep: Keep,
    count: usize,
}

struct Pass<'a> {
    scan: &'a Scan<'a>,
    terms: Terms<'a>,
    validation: Option<Box<dyn Validation + 'a>>,
    speller: Option<Speller<'a>>,
    /// By [`Self::key`]: the element names, and whether each attribute is needed.
    elements: Vec<Option<Known>>,
    attributes: Vec<Option<bool>>,
    include: Option<String>,
    builder: Builder,
    /// The innermost open elements, which are not in the tree as long as nothing below them is.
    waiting: Vec<(WrittenId, Position)>,
    /// How many open elements are kept whole, or lie in one that is.
    whole_depth: usize,
    /// Where the tree got too large.
    overflow: Option<Position>,
}

impl Pass<'_> {
    /// What tells names apart under the schema.
    #[inline]
    fn key(&self, name: Name) -> usize {
        if self.speller.is_some() { name.id.index() } else { name.written_id.index() }
    }

    fn spell(&mut self, kind: NameKind, name: Name) -> Rc<str> {
        self.speller.as_mut().map_or_else(|| name.written().into(), |speller| speller.spell(kind, name).clone())
    }

    /// Which names the root may have depends on whether it has the DOCTYPE's, so this waits for the root.
    fn begin(&mut self, root: Name) {
        let Some(schema) = self.scan.schema else { return };
        let mut terms = self.terms;
        if schema.language == Language::Dtd && self.scan.doctype.is_some_and(|named| named != root.written()) {
            terms.roots = self.scan.doctype.as_slice();
        }
        self.validation = Some(begin_validation(schema, terms));
    }

    /// Counts an element, and says how much of it is needed.
    #[inline]
    fn count(&mut self, name: Name) -> Keep {
        let key = self.key(name);
        match self.elements.get_mut(key) {
            Some(Some(known)) => {
                known.count += 1;
                known.keep
            }
            _ => self.learn(name, key),
        }
    }

    #[cold]
    fn learn(&mut self, name: Name, key: usize) -> Keep {
        let (needs, spelling) = (self.scan.needs, self.spell(NameKind::Element, name));
        let keep = if needs.values.contains(&*spelling) {
            Keep::Whole
        } else if needs.all_elements || needs.elements.contains(&*spelling) {
            Keep::Itself
        } else {
            Keep::AsAncestor
        };
        self.elements.resize_with(self.elements.len().max(key + 1), || None);
        self.elements[key] = Some(Known { spelling, keep, count: 1 });
        keep
    }

    fn needs_attribute(&mut self, name: Name) -> bool {
        let key = self.key(name);
        self.attributes.resize(self.attributes.len().max(key + 1), None);
        if self.attributes[key].is_none() {
            self.attributes[key] = Some(self.scan.needs.attributes.contains(&*self.spell(NameKind::Attribute, name)));
        }
        self.attributes[key] == Some(true)
    }

    fn keep(&mut self, tag: &StartTag, keep: Keep) {
        for (name, position) in self.waiting.drain(..) {
            self.builder.open(tag.context().written(name), position);
        }
        self.builder.open(tag.name.written(), tag.position);
        self.whole_depth += usize::from(self.whole_depth > 0 || keep == Keep::Whole);
        for attribute in tag.attributes_and_bindings() {
            if self.whole_depth > 0 || attribute.is_binding || self.needs_attribute(attribute.name) {
                self.builder.attribute(attribute);
            }
        }
    }

    /// Whether a node at `position` still fits into the tree.
    fn has_room(&mut self, position: Position) -> bool {
        if self.overflow.is_none() && self.builder.tree.size() > limits::TREE_BYTES {
            self.overflow = Some(position);
        }
        self.overflow.is_none()
    }
}

impl Consumer for Pass<'_> {
    fn needs_namespaces(&self) -> bool {
        self.speller.is_some()
    }

    fn start(&mut self, tag: &StartTag) {
        let is_root = tag.context().depth() == 1;
        if is_root {
            self.begin(tag.name);
        }
        if let Some(validation) = &mut self.validation {
            validation.start(tag);
        }
        if tag.name.has_namespace() && tag.name.local() == "include" && NAMESPACES.contains(&tag.name.uri()) {
            self.include.get_or_insert_with(|| tag.name.written().into());
        }
        let keep = self.count(tag.name);
        // The names below an element depend on its bindings.
        let is_needed =
            is_root || self.whole_depth > 0 || keep != Keep::AsAncestor || (self.speller.is_some() && tag.binds());
        if is_needed && self.has_room(tag.position) {
            self.keep(tag, keep);
        } else {
            self.waiting.push((tag.name.written_id, tag.position));
        }
    }

    fn end(&mut self, position: Position, context: &Context) {
        if let Some(validation) = &mut self.validation {
            validation.end(position, context);
        }
        if self.waiting.pop().is_none() {
            self.builder.end(position, context);
            self.whole_depth = self.whole_depth.saturating_sub(1);
        }
    }

    fn text(&mut self, text: Text) {
        if let Some(validation) = &mut self.validation {
            validation.text(text);
        }
        if self.whole_depth > 0 && self.has_room(text.position) {
            self.builder.text(text);
        }
    }

    fn comment(&mut self, text: &str, position: Position) {
        if let Some(validation) = &mut self.validation {
            validation.comment(text, position);
        }
        if self.whole_depth > 0 && self.has_room(position) {
            self.builder.comment(text, position);
        }
    }

    fn instruction(&mut self, target: &str, data: &str, position: Position) {
        if let Some(validation) = &mut self.validation {
            validation.instruction(target, data, position);
        }
        if self.whole_depth > 0 && self.has_room(position) {
            self.builder.instruction(target, data, position);
        }
    }

    fn entity(&mut self) {
        if let Some(validation) = &mut self.validation {
            validation.entity();
        }
        if self.whole_depth > 0 {
            self.builder.entity();
        }
    }
}
