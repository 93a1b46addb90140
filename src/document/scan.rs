//! One pass over a document that validates it, counts its names, and keeps the nodes that are needed.

use super::build::Builder;
use super::include::{NAMESPACES, ReadPart};
use super::read::unparsed_entities;
use super::spelling::Speller;
use super::validate::{begin_validation, validate_telling};
use super::{Document, Needs, Tree};
use crate::schema::{Language, NameKind, Schema, Terms, Validation};
use crate::source::{Code, Diagnostic, SourceFile, limits};
use crate::xml::{
    self, Body, Consumer, Context, Entities, Faults, Mark, Name, Position, Reader, Resolver, StartTag, Subset, Telling,
    Text, WrittenId,
};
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
    pub telling: Telling,
}

/// What a pass has found.
pub struct Scanned {
    /// The root element and the nodes that are needed.
    pub document: Document,
    /// What is invalid.
    pub faults: Vec<Diagnostic>,
    /// Each element name, as the schema spells it, with how many elements have it.
    pub census: Vec<(Rc<str>, usize)>,
    /// The name of an element of XInclude, as the schema spells it, if there is one.
    pub include: Option<Rc<str>>,
}

impl<'a> Scan<'a> {
    /// Makes the pass. `feed` gives the text to the reader.
    pub fn run(&self, feed: &dyn Fn(&mut Reader) -> Result<(), xml::Error>) -> Result<Scanned, Box<Diagnostic>> {
        let unparsed = if self.dtd().is_some() { Vec::new() } else { unparsed_entities(self.subset) };
        let mut pass = Pass {
            scan: self,
            terms: Terms {
                roots: self.roots,
                standalone: self.body.standalone,
                unparsed_entities: &unparsed,
                telling: self.telling,
            },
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
        let mut reader = Reader::new(self.head, self.size, self.body, self, self.resolver, &mut pass);
        reader.undeclared = Some(Faults::new(self.telling));
        let outcome = feed(&mut reader);
        let (provenance, undeclared) = (reader.provenance, reader.undeclared.map(Faults::into_list));
        let span_of = |mark| provenance.sources.span(mark);
        outcome.map_err(|error| provenance.censor(error.locate(&span_of)))?;
        if let Some(position) = pass.overflow {
            let message = format!("the nodes that are asked about take more than {} MB", limits::TREE_BYTES >> 20);
            return Err(Diagnostic::new(Code::LimitExceeded, message, span_of(Mark::new(position, 1))).into());
        }
        let faults = pass.validation.map(|it| it.finish().into_list()).unwrap_or_default();
        let faults = faults.into_iter().map(|fault| fault.locate(&span_of)).collect();
        // These hold with no schema too, so they go with what reading found.
        let undeclared: Vec<_> =
            undeclared.into_iter().flatten().map(|it| provenance.censor(it.locate(&span_of))).collect();
        let mut document = Document::built(pass.builder, provenance, self.body, self.subset);
        document.warnings.extend(undeclared);
        if let Some(schema) = self.schema {
            document.respell(schema);
        }
        let census = pass.elements.into_iter().flatten().map(|it| (it.spelling, it.count)).collect();
        Ok(Scanned { document, faults, census, include: pass.include })
    }

    /// As [`Self::run`], on the whole tree of `file` with its inclusions made.
    pub fn run_with_inclusions(&self, file: &Arc<SourceFile>, read: ReadPart) -> Result<Scanned, Vec<Diagnostic>> {
        let document = Document::read(file, self.body, self.subset, self.resolver).map_err(|error| vec![*error])?;
        let mut document = document.include(Some(self.dtd().unwrap_or(self.subset)), self.resolver, read)?;
        let mut faults = Vec::new();
        if let Some(schema) = self.schema {
            document.respell(schema);
            let root = document.tree.name(document.tree.root().unwrap_or(Tree::DOCUMENT));
            faults = validate_telling(&document, schema, self.roots_for(root), self.telling);
        }
        let tree = &document.tree;
        let mut census: Vec<(Rc<str>, usize)> = tree.names().iter().map(|name| (Rc::from(&**name), 0)).collect();
        for element in tree.elements() {
            census[tree.name_id(element)].1 += 1;
        }
        census.retain(|(_, count)| *count > 0);
        Ok(Scanned { document, faults, census, include: None })
    }

    /// The schema, if it is a DTD.
    fn dtd(&self) -> Option<&'a Schema> {
        self.schema.filter(|schema| schema.language == Language::Dtd)
    }

    /// The names to hold a root to. One that breaks its own DOCTYPE is told that, and not also the project's roots.
    fn roots_for(&self, root: &str) -> &[&'a str] {
        if self.dtd().is_some() && self.doctype.is_some_and(|named| named != root) {
            self.doctype.as_slice()
        } else {
            self.roots
        }
    }
}

/// A document may have its entities from one DTD, and be held to another.
impl Subset for Scan<'_> {
    fn entities(&self) -> Option<&Entities> {
        self.subset.entities()
    }

    fn default_bindings(&self, element: &str) -> Vec<(&str, &str)> {
        self.dtd().unwrap_or(self.subset).default_bindings(element)
    }

    fn is_tokenized(&self, element: &str, attribute: &str) -> bool {
        self.dtd().unwrap_or(self.subset).is_tokenized(element, attribute)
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
    include: Option<Rc<str>>,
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

    /// The terms depend on the name of the root.
    fn begin(&mut self, root: Name) {
        let Some(schema) = self.scan.schema else { return };
        let terms = Terms { roots: self.scan.roots_for(root.written()), ..self.terms };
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
            self.include = Some(self.spell(NameKind::Element, tag.name));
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
