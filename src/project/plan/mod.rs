//! Works out which files go with which schema.
//!
//! 1. [`survey`] lists the files, and reads the configuration, the catalogs and the head of each document.
//! 2. [`claims`] follows each document's own word on its schema.
//! 3. [`schemas`] makes a [`Group`] of each schema, with the help of [`shelf`], and [`globs`] gives it the files that the configuration lists.
//! 4. [`assign`] finds a group for the other documents, constraints and queries, and [`advice`] asks about the rest.
//! 5. [`variants`] relates the forms of one schema, so that what is proved of one is not false of another's documents.
//! 6. [`rules`] pairs stylesheets and Schematron, once their names have been read.

mod advice;
mod assign;
mod claims;
mod globs;
mod heads;
mod rules;
mod schemas;
mod shelf;
mod survey;
mod variants;

pub use heads::Heads;
pub use rules::RuleFile;
pub use variants::{Extension, Place};

use super::baseline::Baseline;
use super::config::Config;
use super::listing::FileKind;
use super::{Library, Loaded, Setup};
use crate::schema::Language;
use crate::source::{Diagnostic, Span};
use crate::xml::Telling;
use heads::Head;
use rustc_hash::FxHashMap;
use shelf::Shelf;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How a document came to go with a schema, or with none.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pairing {
    /// The user or the document's `xml-model` says so. The schema replaces the document's external subset.
    Named,
    /// It goes by its DOCTYPE, wherever that leads.
    Doctype,
    /// Its DOCTYPE leads nowhere, and the schema's file has the name that it asks for.
    Namesake,
    /// It names no schema, and this one allows its root.
    Root,
    /// It goes with no schema, for this reason.
    Unpaired(Unpaired),
}

/// Why a document goes with no schema.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unpaired {
    /// It names none, and none allows its root.
    NoSchema,
    /// It names none, and several allow its root.
    Ambiguous,
    /// Its `xml-model` or `xsi:schemaLocation` leads nowhere.
    Missing,
}

/// How a schema came to be one of the project's.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Origin {
    /// It is a file of the folder.
    #[default]
    Found,
    /// The command line or the configuration names it.
    Given,
    /// Only documents name it. It is somebody else's, so it is used and not reviewed.
    Borrowed,
}

/// The files that go with a schema, but for documents.
#[derive(Debug, Clone, Default)]
pub struct Members {
    /// Constraint files.
    pub constraints: Vec<PathBuf>,
    /// Query files.
    pub queries: Vec<PathBuf>,
    /// Stylesheets and Schematron.
    pub rules: Vec<PathBuf>,
}

/// A schema, or none, and the files that go with it.
#[derive(Default)]
pub struct Group {
    pub schema: Option<Arc<Loaded>>,
    pub origin: Origin,
    /// The roots that the command line or the configuration names.
    pub roots: Vec<String>,
    /// Where the configuration names them, if they are from there.
    pub roots_span: Option<Span>,
    pub files: Members,
    pub documents: Vec<(PathBuf, Pairing)>,
    /// If it has no constraint files: those of the schemas that it is a form of, which its documents are held to.
    pub inherited: Vec<PathBuf>,
    /// The kinds of file that the configuration lists, so that no others join.
    closed: Vec<FileKind>,
    /// Whether the schema is only another form of one beside it, as `page.rnc` is of `page.rng` or `page.dtd`.
    pub is_second_form: bool,
}

impl Group {
    /// The schema's main file.
    pub fn path(&self) -> Option<&Path> {
        self.schema.as_ref().map(|schema| schema.file.path())
    }

    /// The folder and stem of its schema, and its rank among the schemas that share those.
    fn form(&self) -> Option<(PathBuf, Rank)> {
        let (path, schema) = (self.path()?, self.schema.as_ref()?);
        let is_compact = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("rnc"));
        let syntax = schema.language() as usize + usize::from(is_compact);
        let rank = Rank { syntax, is_borrowed: self.origin == Origin::Borrowed, files: schema.identity.len() };
        Some((path.with_file_name(stem(path)?), rank))
    }

    /// Whether its schema is a DTD.
    fn is_dtd(&self) -> bool {
        self.schema.as_ref().is_some_and(|schema| schema.language() == Language::Dtd)
    }

    /// The roots that the user or the schema itself states. Empty if there are none.
    pub fn stated_roots(&self) -> &[String] {
        match self.schema.as_ref().and_then(|schema| schema.root()) {
            Some(own) if self.roots.is_empty() => std::slice::from_ref(own),
            _ => &self.roots,
        }
    }

    fn add(&mut self, kind: FileKind, path: PathBuf, pairing: Pairing) {
        match kind {
            FileKind::Constraints => self.files.constraints.push(path),
            FileKind::Queries => self.files.queries.push(path),
            FileKind::Rules => self.files.rules.push(path),
            FileKind::Document | FileKind::Schema => self.documents.push((path, pairing)),
        }
    }
}

/// Of several forms of a schema the least comes first. The fields count in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// DTD, `.xsd`, `.rng`, `.rnc`.
    syntax: usize,
    is_borrowed: bool,
    /// A document may add some by `xsi:schemaLocation`.
    files: usize,
}

/// A project's files, sorted into groups.
#[derive(Default)]
pub struct Plan {
    pub groups: Vec<Group>,
    /// Documents that go by a DOCTYPE of their own, or with no schema.
    pub loose: Vec<(PathBuf, Pairing)>,
    /// How many documents go with a schema whose documents the configuration lists, and are not among those.
    pub unlisted: usize,
    /// The stylesheets and Schematron that wait for [`Plan::pair_rules`], as only their names can place them.
    pub free_rules: Vec<PathBuf>,
    pub config: Arc<Config>,
    pub diagnostics: Vec<Diagnostic>,
    /// The note on files whose names no schema checks, which comes after all other findings.
    pub unchecked: Option<Diagnostic>,
    pub baseline: Option<Arc<Baseline>>,
    /// How many faults of a document the baseline needs to be told, be it read or written.
    pub telling: Telling,
    pub heads: Heads,
    /// The query files that a finding says could go with several schemas.
    ambiguous: Vec<PathBuf>,
}

impl Plan {
    fn head(&self, path: &Path) -> Arc<Head> {
        self.heads.get(path).map(|(_, head)| head.clone()).unwrap_or_default()
    }

    /// Marks each schema that is only another form of one beside it.
    fn mark_second_forms(&mut self) {
        let mut firsts = FxHashMap::default();
        for (place, rank) in self.groups.iter().filter_map(Group::form) {
            let first = firsts.entry(place).or_insert(rank);
            *first = rank.min(*first);
        }
        for group in &mut self.groups {
            group.is_second_form = !group.is_dtd() && group.form().is_some_and(|(place, rank)| firsts[&place] < rank);
        }
    }

    fn group_without_schema(&mut self) -> usize {
        self.groups.iter().position(|group| group.schema.is_none()).unwrap_or_else(|| {
            self.groups.push(Group::default());
            self.groups.len() - 1
        })
    }

    /// The roots of a group's documents, each with the first document that has it.
    ///
    /// Empty unless some document has a DOCTYPE, whose purpose it is to name the root: no proof rests on a guess.
    pub fn document_roots<'a>(&self, group: &'a Group) -> Vec<(String, &'a Path)> {
        let (mut roots, mut is_declared) = (Vec::new(), false);
        for (path, _) in &group.documents {
            let head = self.head(path);
            is_declared |= head.doctype.is_some();
            let root = head.doctype.clone().or_else(|| Some(head.root.as_ref()?.name.clone()));
            roots.extend(root.map(|root| (root, path.as_path())));
        }
        roots.sort();
        roots.dedup_by(|later, first| later.0 == first.0);
        if is_declared && group.is_dtd() { roots } else { Vec::new() }
    }
}

/// A file of the folder, with the kind that its extension gives it.
type Member = (PathBuf, Option<FileKind>);

/// Builds a [`Plan`].
pub struct Planner<'a> {
    setup: &'a Setup,
    library: &'a Library,
    /// The heads from the last plan.
    known: &'a Heads,
    /// The documents to take instead of the folder's.
    only: Option<&'a [PathBuf]>,
    shelf: Shelf,
    plan: Plan,
}

impl<'a> Planner<'a> {
    /// A planner for the folder's documents, or `only` for those named. It reads no head again that is `known`.
    pub fn new(setup: &'a Setup, library: &'a Library, known: &'a Heads, only: Option<&'a [PathBuf]>) -> Self {
        Self { setup, library, known, only, shelf: Shelf::default(), plan: Plan::default() }
    }

    /// Plans the project.
    pub fn run(mut self) -> Plan {
        if self.setup.names_files() && (!self.setup.names_folder || self.only.is_some()) {
            self.plan_named_files();
            return self.plan;
        }
        let mut members = self.survey();
        self.shelf = Shelf::of(&members, self.library);
        let claims = self.claims(&members);
        self.note_further_schemas(&members, &claims);
        self.note_missing_locations(&members, &claims);
        self.note_schematron(&members);
        if self.needs_no_schemas(&members, &claims) {
            self.plan.loose = self.only.into_iter().flatten().map(|path| (path.clone(), Pairing::Doctype)).collect();
            return self.plan;
        }
        self.make_groups(&mut members, &claims);
        for group in self.plan.groups.iter_mut().filter(|_| !self.setup.roots.is_empty()) {
            (group.roots, group.roots_span) = (self.setup.roots.clone(), None);
        }
        self.plan.mark_second_forms();
        self.assign(members, &claims);
        self.plan.hand_down_constraints();
        if let Some(group) = self.plan.groups.iter_mut().find(|it| it.schema.is_none() && it.roots.is_empty()) {
            group.roots.clone_from(&self.setup.roots);
        }
        self.plan
    }

    fn plan_named_files(&mut self) {
        self.use_catalogs(Vec::new());
        self.library.use_prefixes(self.setup.prefixes.clone());
        self.read_baseline();
        let mut group = self.given_group();
        group.documents = self.only.into_iter().flatten().map(|path| (path.clone(), Pairing::Named)).collect();
        self.plan.groups.push(group);
    }

    /// Whether named documents are only to be held to their own DOCTYPEs, so that the folder's schemas do not matter.
    fn needs_no_schemas(&self, members: &[Member], claims: &claims::Claims) -> bool {
        let has_constraints = members.iter().any(|(_, kind)| *kind == Some(FileKind::Constraints));
        let goes_by_doctype = |path: &PathBuf| claims.get(path).is_some_and(claims::Claim::is_by_doctype);
        self.setup.strict
            && self.only.is_some_and(|only| only.iter().all(goes_by_doctype))
            && !has_constraints
            && self.plan.config.schemas.is_empty()
    }
}

/// The file name without its extension, in lower case.
fn stem(path: &Path) -> Option<String> {
    path.file_stem().map(|stem| stem.to_string_lossy().to_lowercase())
}
