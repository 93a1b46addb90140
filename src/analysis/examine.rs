//! One document: reads it, makes its inclusions, and holds it to its schema and the constraints.

use super::Basis;
use crate::document::{self, Tree};
use crate::project::files::read_uncached;
use crate::project::plan::{Bond, Unpaired};
use crate::project::reading::{Read, read_document};
use crate::project::resolve::Lookup;
use crate::project::{FileKind, Library};
use crate::schema::Schema;
use crate::source::{Code, Diagnostic, Reason, Skip, SourceFile, limits};
use std::path::Path;
use std::sync::Arc;

/// What was found in a document.
pub struct Examined {
    /// Its nodes, if it could be read.
    pub tree: Option<Tree>,
    pub diagnostics: Vec<Diagnostic>,
    /// Why it is known neither to be valid nor to be invalid.
    pub skip: Option<Skip>,
}

/// A document, and what it is held to.
pub struct Examination<'a> {
    pub path: &'a Path,
    pub basis: Option<&'a Basis>,
    pub bond: Bond,
    /// Whether inclusions are made whatever the schema says.
    pub must_include: bool,
    pub library: &'a Library,
    pub lookup: &'a Lookup<'a>,
}

impl Examination<'_> {
    pub fn run(&self) -> Examined {
        let read = match self.read() {
            Ok(read) => read,
            Err(diagnostics) => return Examined { tree: None, skip: self.want(&diagnostics), diagnostics },
        };
        let constraints = self.basis.map_or(&[][..], |basis| &basis.theory.constraints);
        let (mut faults, mut skip) = (Vec::new(), None);
        match self.validate(&read) {
            Ok(found) => faults = found,
            Err(why) => skip = Some(why),
        }
        let is_foreign = skip.is_some() && self.bond == Bond::Root;
        if !is_foreign && !constraints.is_empty() {
            faults.extend(document::check_constraints(&read.document, read.dtd.as_deref(), constraints));
            skip = None;
        }
        if skip.is_some() && self.library.is_strict() {
            let message = "there is no DTD to be valid against: add a DOCTYPE, or name one with --dtd";
            faults.push(at_root(&read, Code::DocumentInvalid, message.into()));
            skip = None;
        }
        let faults = faults.into_iter().map(|fault| read.document.censor(fault));
        let diagnostics = read.document.warnings.iter().cloned().chain(faults).collect();
        Examined { tree: Some(read.document.tree), diagnostics, skip }
    }

    fn read(&self) -> Result<Read, Vec<Diagnostic>> {
        let (library, lookup) = (self.library, self.lookup);
        let file = read_uncached(self.path, limits::DOCUMENT_BYTES).map_err(|error| vec![error.on(self.path)])?;
        let schema = self.basis.and_then(Basis::loaded);
        // Where a document that names no schema has an external subset, that is a file of entities, which it needs.
        let has_entity_file =
            || crate::xml::Prolog::read(&file, true).is_ok_and(|it| it.doctype.is_some_and(|it| it.id.is_some()));
        let keeps_subset = self.bond == Bond::Root && has_entity_file();
        let replacement = schema.filter(|_| self.bond != Bond::Doctype && !keeps_subset).map(|it| it.file.path());
        let mut read = read_document(&file, replacement, true, lookup, library)?;
        if let Some(schema) = schema.filter(|_| keeps_subset) {
            if !schema.is_complete() {
                return Err(schema.dtd.diagnostics.iter().filter(|it| it.is_error()).cloned().collect());
            }
            read.dtd = Some(schema.dtd.clone());
        }
        let dtd = read.dtd.as_deref();
        let is_meant_as_it_is =
            library.is_strict() || dtd.is_some_and(|it| document::declares_include(&read.document, it));
        let has_a_schema = !matches!(self.bond, Bond::Unpaired(_));
        if (self.must_include || (has_a_schema && !is_meant_as_it_is)) && read.document.has_includes(dtd) {
            let part = |file: &Arc<SourceFile>| {
                read_document(file, None, false, lookup, library).map(|part| (part.document, part.dtd))
            };
            read.document = read.document.include(dtd, lookup, &part)?;
        }
        Ok(read)
    }

    /// What kept a document from being read, unless it is at fault itself.
    fn want(&self, diagnostics: &[Diagnostic]) -> Option<Skip> {
        let Some(first) = diagnostics.iter().find(|it| it.is_error()) else { return Some(Skip::Unreadable) };
        let place = first.span.file().path();
        if place != self.path && FileKind::of(place) != Some(FileKind::Document) {
            return Some(Skip::BrokenSchema);
        }
        let is_want = matches!(first.code, Code::UnresolvedEntity | Code::Unreadable | Code::LimitExceeded);
        is_want.then_some(Skip::Unreadable)
    }

    /// What is invalid in the document, or why there is nothing to hold it to.
    fn validate(&self, read: &Read) -> Result<Vec<Diagnostic>, Skip> {
        let tree = &read.document.tree;
        let schema = match (self.bond, read.dtd.as_deref()) {
            (Bond::Unpaired(Unpaired::Ambiguous), _) => return Err(Skip::SeveralSchemas),
            (Bond::Unpaired(Unpaired::Language), _) => return Err(Skip::OtherLanguage),
            (Bond::Unpaired(Unpaired::Missing), _) => return Err(Skip::BrokenSchema),
            (Bond::Unpaired(Unpaired::NoSchema), _) | (_, None) => return Err(Skip::NoSchema),
            (_, Some(schema)) => schema,
        };
        let census = (self.bond == Bond::Root).then(|| Census::of(tree, schema));
        if census.as_ref().is_some_and(Census::is_mostly_foreign) {
            return Err(Skip::NoSchema);
        } else if schema.declared_elements().next().is_none() {
            let message = "the DOCTYPE declares no element, so none is valid".to_owned();
            let advice = "give it a DTD to refer to, or name one with --dtd";
            return Ok(vec![at_root(read, Code::DocumentInvalid, message).note(advice)]);
        }
        let root = tree.name(tree.root().unwrap_or(Tree::DOCUMENT));
        let roots = match read.root.as_deref().filter(|&named| named != root) {
            Some(named) => vec![named],
            None => self.basis.into_iter().flat_map(|basis| &basis.theory.roots).map(String::as_str).collect(),
        };
        let mut faults = document::validate(&read.document, schema, &roots);
        if census.is_some_and(|census| census.foreign.len() > 1) {
            for fault in &mut faults {
                fault.is_foreign = true;
                fault.notes.push(Reason::plain("the file names no schema, and may be meant for another than this"));
            }
        }
        if let Some(shared) = self.basis.and_then(|basis| basis.theory.dtd())
            && !std::ptr::eq(schema, shared)
            && !self.library.is_strict()
            && let Some(element) = schema.first_difference(shared)
        {
            let message = format!(
                "this document's DOCTYPE changes the declarations of {}, so what is proved of the DTD may not hold in it",
                element.name
            );
            faults.push(at_root(read, Code::Undecided, message));
        }
        Ok(faults)
    }
}

fn at_root(read: &Read, code: Code, message: String) -> Diagnostic {
    Diagnostic::new(code, message, read.document.span(read.document.tree.root().unwrap_or(Tree::DOCUMENT)))
}

/// How the element names of a document stand to a schema.
struct Census {
    /// For each declared name, how many elements have it.
    declared: Vec<usize>,
    /// The same for the names that are neither declared nor a slip away from one that is.
    foreign: Vec<usize>,
}

impl Census {
    fn of(tree: &Tree, schema: &Schema) -> Self {
        /// Looking for a near name takes long, and so many are no slips.
        const MOST_SLIPS: usize = 20;
        let mut counts = vec![0_usize; tree.names().len()];
        tree.elements().for_each(|node| counts[tree.name_id(node)] += 1);
        let mut census = Self { declared: Vec::new(), foreign: Vec::new() };
        for (name, count) in tree.names().iter().zip(counts).filter(|(_, count)| *count > 0) {
            if schema.types_for(name).any(|id| schema[id].declaration.is_some()) {
                census.declared.push(count);
            } else if census.foreign.len() >= MOST_SLIPS || !schema.no_such_element(name).hint.is_slip() {
                census.foreign.push(count);
            }
        }
        census
    }

    /// Whether the file only shares a name or two with the schema, as a table of data may.
    fn is_mostly_foreign(&self) -> bool {
        self.foreign.len() >= self.declared.len() && self.foreign.iter().sum::<usize>() > self.declared.iter().sum()
    }
}
