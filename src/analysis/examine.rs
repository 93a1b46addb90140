//! One document: reads it, makes its inclusions, and holds it to its schema and the constraints.
//!
//! It is validated as it is read, and only the nodes that constraints and queries can see are kept. A whole tree is
//! built where inclusions are to be made.

use super::Basis;
use crate::constraint::Constraint;
use crate::document::{self, Document, Needs, Scan, Tree};
use crate::project::pages::{DocumentText, Progress};
use crate::project::plan::{Pairing, Unpaired};
use crate::project::reading::{Preamble, read_preamble, read_tree};
use crate::project::resolve::Lookup;
use crate::project::{FileKind, Library};
use crate::schema::{Language, Schema};
use crate::source::{Code, Diagnostic, Doubt, Reason, Skip, SourceFile};
use crate::xml::Telling;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

/// What was found in a document.
pub struct Examined {
    /// The nodes that were asked for, if it could be read.
    pub document: Option<Document>,
    /// Whether it was read, and all from its own file.
    pub is_one_file: bool,
    pub diagnostics: Vec<Diagnostic>,
    /// Why it is known neither to be valid nor to be invalid.
    pub skip: Option<Skip>,
}

/// A document, and what it is held to.
pub struct Examination<'a> {
    pub path: &'a Path,
    pub basis: Option<&'a Basis>,
    pub pairing: Pairing,
    /// Whether inclusions are made whatever the schema says.
    pub must_include: bool,
    pub library: &'a Library,
    pub lookup: &'a Lookup<'a>,
    /// The nodes to keep, which are at least those that the constraints can see.
    pub needs: &'a Needs,
    pub progress: Progress<'a>,
    pub telling: Telling,
}

/// A document that has been read and validated.
struct Read {
    document: Document,
    /// What it is held to.
    schema: Option<Arc<Schema>>,
    faults: Vec<Diagnostic>,
    /// Each element name, with how many elements have it.
    names: Vec<(Rc<str>, usize)>,
}

impl Examination<'_> {
    pub fn run(&self) -> Examined {
        let mut read = match self.read() {
            Ok(read) => read,
            Err(diagnostics) => {
                return Examined { document: None, is_one_file: false, skip: self.want(&diagnostics), diagnostics };
            }
        };
        let constraints = self.constraints();
        let (mut faults, mut skip) = (Vec::new(), None);
        match self.judge(&mut read) {
            Ok(found) => faults = found,
            Err(why) => skip = Some(why),
        }
        let is_foreign = skip.is_some() && self.pairing == Pairing::Root;
        if !is_foreign && !constraints.is_empty() {
            faults.extend(document::check_constraints(
                &read.document,
                read.schema.as_deref(),
                constraints,
                self.telling,
            ));
            // Constraints can stand in for a schema that the document lacks, but not for one that it names.
            skip.take_if(|why| *why == Skip::NoSchema);
        }
        if skip.is_some() && self.library.is_strict() {
            let message =
                "there is no schema to be valid against: add a DOCTYPE, or name one with --dtd, --xsd or --rng";
            faults.push(at_root(&read, Code::DocumentInvalid, message.into()));
            skip = None;
        }
        let faults = faults.into_iter().map(|fault| read.document.censor(fault));
        let diagnostics = read.document.warnings.iter().cloned().chain(faults).collect();
        Examined { is_one_file: read.document.is_one_file(), document: Some(read.document), diagnostics, skip }
    }

    fn constraints(&self) -> &[Constraint] {
        self.basis.map_or(&[], Basis::document_constraints)
    }

    fn read(&self) -> Result<Read, Vec<Diagnostic>> {
        let one = |error: Box<Diagnostic>| vec![*error];
        let mut text = DocumentText::open(self.path).map_err(one)?;
        let mut outcome = self.preamble(&text.head);
        // The head of a large file may end within its DOCTYPE.
        if outcome.as_ref().is_err_and(|errors| errors.iter().any(|it| it.code == Code::Syntax))
            && let Some(wider) = text.widened()
        {
            outcome = self.preamble(&wider.head);
            text = wider;
        }
        let ((preamble, schema), none) = (outcome?, Schema::default());
        let roots: Vec<&str> = self.basis.into_iter().flat_map(|it| &it.theory.roots).map(String::as_str).collect();
        let scan = Scan {
            head: &text.head,
            size: text.size,
            body: &preamble.body,
            subset: preamble.dtd.as_deref().unwrap_or(&none),
            resolver: self.lookup,
            schema: schema.as_deref().filter(|_| !matches!(self.pairing, Pairing::Unpaired(_))),
            doctype: preamble.root.as_deref(),
            roots: &roots,
            needs: self.needs,
            telling: self.telling,
        };
        let mut scanned = scan.run(&|reader| text.feed(reader, self.progress)).map_err(one)?;
        let is_declared = |name: &str| scan.schema.is_some_and(|it| it.declared(name).is_some());
        let is_judged = scan.schema.is_some() || !self.constraints().is_empty();
        let includes_by_itself = |name: &str| is_judged && !self.library.is_strict() && !is_declared(name);
        if scanned.include.as_deref().is_some_and(|name| self.must_include || includes_by_itself(name)) {
            let part =
                |file: &Arc<SourceFile>| read_tree(file, self.lookup, self.library).map(|it| (it.document, it.dtd));
            scanned = scan.run_with_inclusions(&text.in_memory().map_err(one)?, &part)?;
        }
        let mut document = scanned.document;
        document.warnings.splice(0..0, preamble.warnings);
        Ok(Read { document, schema, faults: scanned.faults, names: scanned.census })
    }

    /// The document's prolog, and the schema that it is held to.
    fn preamble(&self, head: &Arc<SourceFile>) -> Result<(Preamble, Option<Arc<Schema>>), Vec<Diagnostic>> {
        if let Some(problem) = head.encoding_problem(true) {
            return Err(vec![problem]);
        }
        let given = self.basis.and_then(Basis::loaded);
        let is_dtd = given.is_none_or(|it| it.dtd.language == Language::Dtd);
        let given = given.filter(|_| self.pairing != Pairing::Doctype || !is_dtd);
        // Where a document that names no schema has an external subset, that is a file of entities, which it needs.
        let has_entity_file =
            || crate::xml::Prolog::read(head, true).is_ok_and(|it| it.doctype.is_some_and(|it| it.id.is_some()));
        let keeps_subset = !is_dtd || (self.pairing == Pairing::Root && has_entity_file());
        let replacement = given.filter(|_| !keeps_subset).map(|it| it.file.path());
        let preamble = read_preamble(head, replacement, is_dtd, self.lookup, self.library)?;
        let schema = match given.filter(|_| keeps_subset) {
            Some(given) if !given.is_complete() => {
                return Err(given.dtd.diagnostics.iter().filter(|it| it.is_error()).cloned().collect());
            }
            Some(given) => Some(given.dtd.clone()),
            None => preamble.dtd.clone(),
        };
        Ok((preamble, schema))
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
    fn judge(&self, read: &mut Read) -> Result<Vec<Diagnostic>, Skip> {
        let mut faults = std::mem::take(&mut read.faults);
        let schema = match (self.pairing, read.schema.as_deref()) {
            (Pairing::Unpaired(Unpaired::Ambiguous), _) => return Err(Skip::SeveralSchemas),
            (Pairing::Unpaired(Unpaired::Missing), _) => return Err(Skip::BrokenSchema),
            (Pairing::Unpaired(Unpaired::NoSchema), _) | (_, None) => return Err(Skip::NoSchema),
            (_, Some(schema)) => schema,
        };
        let census = (self.pairing == Pairing::Root).then(|| Census::of(&read.names, schema));
        if census.as_ref().is_some_and(Census::is_mostly_foreign) {
            return Err(Skip::NoSchema);
        } else if schema.language == Language::Dtd && schema.declared_elements().next().is_none() {
            let message = "the DOCTYPE declares no element, so none is valid".to_owned();
            let advice = "give it a DTD to refer to, or name one with --dtd";
            return Ok(vec![at_root(read, Code::DocumentInvalid, message).note(advice)]);
        }
        // One stray name among few faults is more likely a mistake than a sign of another schema.
        if census.is_some_and(|census| census.foreign.len() > usize::from(faults.len() <= 3)) {
            for fault in &mut faults {
                fault.doubt = Some(Doubt::OtherSchema);
                fault.notes.push(Reason::plain("the file names no schema, and may be meant for another than this"));
            }
        }
        if let Some(shared) = self.basis.and_then(|basis| basis.theory.schema())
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
    fn of(names: &[(Rc<str>, usize)], schema: &Schema) -> Self {
        /// Looking for a near name takes long, and so many are no slips.
        const MOST_SLIPS: usize = 20;
        let mut census = Self { declared: Vec::new(), foreign: Vec::new() };
        for &(ref name, count) in names {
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
