//! Checks a project's documents, in parallel, and counts what its queries match in them.

use super::examine::{Examination, Examined};
use super::{Basis, SchemaReport, Snapshot, Tally};
use crate::document::{Evaluator, Needs, NodeId, Tree};
use crate::project::files::{Inputs, Stamp, real, whole};
use crate::project::parts::{Part, parts_of};
use crate::project::plan::Pairing;
use crate::project::resolve::Lookup;
use crate::project::{Library, guard};
use crate::schema::TypeId;
use crate::solver::Budget;
use crate::source::{Code, Diagnostic, Skip};
use crate::xml::Telling;
use crate::xpath::{Query, opaque_parts};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The nodes that a query selects; a relative one, from any element. `None` if it has opaque parts.
pub fn select_all(tree: &Tree, query: &Query) -> Option<Vec<NodeId>> {
    let evaluator = Evaluator::new(tree, None);
    opaque_parts(query).is_empty().then(|| evaluator.select_from(&query.expr, tree.starts(query.expr.is_relative())))?
}

fn is_linked(path: &Path) -> bool {
    path.ancestors().any(Path::is_symlink)
}

/// A link in a stranger's folder can lead to any XML file of the user's, so only the verdict on it is given.
fn withheld(path: &Path, found: &[Diagnostic]) -> Vec<Diagnostic> {
    let worst = found.iter().min_by_key(|diagnostic| diagnostic.severity).map(|worst| {
        let message = format!("this document has {}", crate::source::words::count(found.len(), "finding"));
        Diagnostic::new(worst.code, message, whole(path)).with_severity(worst.severity)
    });
    worst
        .map(|it| {
            it.note("they are not shown, as it is a link out of the project; `espalier validate` on it shows them")
        })
        .into_iter()
        .collect()
}

/// What a document was checked against, and how.
struct Terms {
    basis: Option<Arc<Basis>>,
    pairing: Pairing,
    catalogs: Arc<[PathBuf]>,
    telling: Telling,
}

impl PartialEq for Terms {
    fn eq(&self, other: &Self) -> bool {
        self.basis.as_ref().map(Arc::as_ptr) == other.basis.as_ref().map(Arc::as_ptr)
            && (self.pairing, &self.catalogs, self.telling) == (other.pairing, &other.catalogs, other.telling)
    }
}

/// What was found in one document.
struct Checked {
    path: PathBuf,
    stamp: Option<Stamp>,
    inputs: Inputs,
    terms: Terms,
    diagnostics: Vec<Diagnostic>,
    skip: Option<Skip>,
    /// The files that it is put together from, by their real paths.
    parts: Vec<Part>,
    /// By the text of the query; `None` if the document could not be read, or is not the schema's.
    matches: Option<FxHashMap<String, usize>>,
}

impl Checked {
    /// Whether a wildcard may let in a part that names a schema of its own, as in an envelope.
    fn may_only_carry(&self, part: &Checked) -> bool {
        let [Some(own), Some(other)] = [self, part].map(|it| it.terms.basis.as_ref()) else { return false };
        let has_wildcards = own.theory.schema().is_some_and(|schema| !schema.wildcards().is_empty());
        let lacks_root = |root: TypeId| {
            let name = other.theory.schema().map_or("", |schema| schema.name(root));
            own.theory.schema().is_some_and(|schema| schema.types_named(name).is_empty())
        };
        has_wildcards && part.terms.pairing == Pairing::Named && other.theory.grammar.roots().all(lacks_root)
    }

    fn has_error(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// What was found in a project's documents.
#[derive(Default)]
pub struct Documents {
    /// Those that are no part of another.
    checked: Vec<Arc<Checked>>,
    /// For each of the others, why it was not judged within its whole, if it was not.
    parts: Vec<Option<Skip>>,
    /// How many the configuration passes over.
    unlisted: usize,
}

impl Documents {
    /// Sets aside the documents that are parts of others: alone, a chapter lacks its entities and the IDs it refers to.
    fn new(all: Vec<Arc<Checked>>, unlisted: usize) -> Self {
        let mut wholes: FxHashMap<&Path, Vec<(&Checked, &Part)>> = FxHashMap::default();
        for whole in &all {
            whole.parts.iter().for_each(|part| wholes.entry(&part.path).or_default().push((whole, part)));
        }
        let mut documents = Self { unlisted, ..Self::default() };
        for document in &all {
            let found = if wholes.is_empty() { None } else { wholes.get(real(&document.path).as_path()) };
            // Two that include each other both stay, so that the loop is reported.
            let includes = |whole: &Checked| {
                let identity = real(&whole.path);
                document.parts.iter().any(|part| part.path == identity)
            };
            let outer =
                found.into_iter().flatten().filter(|(whole, _)| !includes(whole) && !whole.may_only_carry(document));
            match outer.max_by_key(|(whole, part)| (whole.skip.is_none(), part.is_whole, whole.parts.len())) {
                Some((whole, part)) => documents.parts.push(whole.skip.or((!part.is_whole).then_some(Skip::Excerpted))),
                None => documents.checked.push(document.clone()),
            }
        }
        documents
    }

    pub(super) fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.checked.iter().flat_map(|document| &document.diagnostics)
    }

    /// How many documents there are, and why some were not judged.
    pub fn tally(&self) -> Tally {
        let unlisted = std::iter::repeat_n(Some(Skip::Unlisted), self.unlisted);
        Tally::of(self.checked.iter().map(|document| document.skip).chain(self.parts.iter().copied()).chain(unlisted))
    }

    /// How many were found invalid. A part is not counted apart from its whole.
    pub fn invalid(&self) -> usize {
        self.checked.iter().filter(|it| it.skip.is_none() && it.has_error()).count()
    }

    /// How many have an error, be it in what they need.
    pub fn failed(&self) -> usize {
        self.checked.iter().filter(|it| it.has_error()).count()
    }

    /// The documents of a schema that have an error, each with its first.
    pub(super) fn failures<'a>(&'a self, basis: &'a Basis) -> impl Iterator<Item = (&'a Path, &'a Diagnostic)> {
        let own =
            self.checked.iter().filter(|it| it.terms.basis.as_ref().is_some_and(|own| own.name() == basis.name()));
        own.filter_map(|it| Some((it.path.as_path(), it.diagnostics.iter().find(|it| it.is_error())?)))
    }

    /// Whether a document had no error, if it was checked under this very schema and is unchanged among the `later`.
    pub(super) fn was_valid(&self, path: &Path, basis: &Basis, later: &Self) -> Option<bool> {
        let [then, now] = [self, later].map(|it| it.checked.iter().find(|it| it.path == path));
        let (then, now) = then.zip(now)?;
        let is_same_schema = Arc::ptr_eq(then.terms.basis.as_ref()?.loaded()?, basis.loaded()?);
        (is_same_schema && then.stamp.is_some() && then.stamp == now.stamp).then(|| !then.has_error())
    }

    /// Whether no document had to be checked again between the two.
    pub fn is_same(&self, other: &Self) -> bool {
        self.unlisted == other.unlisted
            && self.checked.iter().map(Arc::as_ptr).eq(other.checked.iter().map(Arc::as_ptr))
    }

    /// How many nodes a query selects in a schema's documents, and in how many documents it selects any.
    pub fn matches(&self, basis: &Basis, query: &str) -> Option<(usize, usize)> {
        let own =
            self.checked.iter().filter(|it| it.terms.basis.as_ref().is_some_and(|own| own.name() == basis.name()));
        let counts = own.filter_map(|document| document.matches.as_ref()?.get(query).copied());
        counts.map(|count| (count, usize::from(count > 0))).reduce(|a, b| (a.0 + b.0, a.1 + b.1))
    }
}

/// How far the check of some documents has got.
#[derive(Clone, Copy)]
pub enum Progress<'a> {
    /// So many are done.
    Documents(usize),
    /// Of a large one, so many hundredths have been read.
    Within(&'a Path, u64),
}

/// Checks documents, and remembers the results for those that do not change.
pub struct Checker {
    library: Arc<Library>,
    known: FxHashMap<PathBuf, Arc<Checked>>,
    /// Whether the matches of queries are counted.
    counts: bool,
    /// Whether inclusions are made whatever the schema says.
    pub must_include: bool,
}

impl Checker {
    /// A checker that shares a workspace's files and schemas.
    pub fn new(library: Arc<Library>, counts: bool) -> Self {
        Self { library, known: FxHashMap::default(), counts, must_include: false }
    }

    /// Checks a snapshot's documents, and tells its `progress`. `None` if the budget was cancelled.
    pub fn run(
        &mut self,
        snapshot: &Snapshot,
        budget: &Budget,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Option<Documents> {
        let grouped = snapshot
            .schemas
            .iter()
            .flat_map(|report| report.documents.iter().map(move |(path, pairing)| (path, Some(report), *pairing)));
        let tasks: Vec<_> =
            grouped.chain(snapshot.loose.iter().map(|(path, pairing)| (path, None, *pairing))).collect();
        let done = AtomicUsize::new(0);
        let checked = tasks.into_par_iter().filter(|_| !budget.is_cancelled()).map(|(path, report, pairing)| {
            let checked = self.check(path, report, pairing, snapshot.telling, budget, progress);
            progress(Progress::Documents(done.fetch_add(1, Ordering::Relaxed) + 1));
            checked
        });
        let checked: Vec<Arc<Checked>> = checked.collect();
        if !budget.is_cancelled() {
            self.known.clear();
        }
        self.known.extend(checked.iter().map(|it| (it.path.clone(), it.clone())));
        (!budget.is_cancelled()).then(|| Documents::new(checked, snapshot.unlisted))
    }

    /// Reads one document as a schema sees it, and says what is wrong with it.
    pub fn read(&self, path: &Path, basis: &Basis) -> Result<(Tree, Vec<Diagnostic>), Vec<Diagnostic>> {
        let (library, lookup) = (&*self.library, &Lookup::new(&self.library, path));
        let (basis, pairing, must_include, needs) =
            (Some(basis), Pairing::Named, self.must_include, &Needs::everything());
        let (progress, telling) = (&|_| ControlFlow::Continue(()), Telling::Few);
        let examined =
            Examination { path, basis, pairing, must_include, library, lookup, needs, progress, telling }.run();
        match examined.document {
            Some(document) => Ok((document.tree, examined.diagnostics)),
            None => Err(examined.diagnostics),
        }
    }

    fn check(
        &self,
        path: &Path,
        report: Option<&SchemaReport>,
        pairing: Pairing,
        telling: Telling,
        budget: &Budget,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Arc<Checked> {
        let library = &*self.library;
        let terms =
            Terms { basis: report.map(|it| it.current.clone()), pairing, catalogs: library.catalog_list(), telling };
        let queries = report.filter(|_| self.counts).into_iter().flat_map(|report| report.queries.iter());
        let queries = queries.filter(|it| it.rule.is_none()).filter_map(|it| it.query.as_deref());
        let queries: Vec<&Query> = queries.filter(|it| opaque_parts(it).is_empty()).collect();
        let stamp = library.files.stamp(path);
        let known = self.known.get(path).filter(|known| {
            known.terms == terms
                && stamp.is_some()
                && known.stamp == stamp
                && known.inputs.are_unchanged(&library.files)
        });
        let counted = |query: &Query| known?.matches.as_ref()?.get(&query.text).copied();
        if let Some(known) =
            known.filter(|known| known.matches.is_none() || queries.iter().all(|query| counted(query).is_some()))
        {
            return known.clone();
        }
        let lookup = Lookup::new(library, path);
        // Reading a large document twice costs more than the small chance that its stamp hides a change.
        let stamp = stamp.filter(|stamp| stamp.is_settled() || stamp.length > 1 << 20);
        let (inputs, diagnostics, parts, matches) = Default::default();
        let skip = Some(Skip::Unreadable);
        let mut checked = Checked { path: path.into(), stamp, inputs, terms, diagnostics, skip, parts, matches };
        let outcome = guard(|| {
            let (basis, must_include, lookup) = (checked.terms.basis.as_deref(), self.must_include, &lookup);
            let needs = &Needs::of(basis.map_or(&[], Basis::document_constraints), &queries);
            let progress = &|percent| {
                progress(Progress::Within(path, percent));
                if budget.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            let examined =
                Examination { path, basis, pairing, must_include, library, lookup, needs, progress, telling }.run();
            checked.parts = self.parts(path, &examined, lookup);
            let own = examined
                .document
                .as_ref()
                .map(|it| &it.tree)
                .filter(|_| examined.skip.is_none() || pairing != Pairing::Root);
            checked.matches = own.map(|tree| {
                let count = |query| counted(query).or_else(|| Some(select_all(tree, query)?.len())).unwrap_or(0);
                let wanted = queries.iter().filter(|_| !budget.is_cancelled());
                wanted.map(|&query| (query.text.clone(), count(query))).collect()
            });
            (checked.diagnostics, checked.skip) = (examined.diagnostics, examined.skip);
        });
        // What was stopped in mid-file must not be taken for a result later.
        checked.stamp.take_if(|_| budget.is_cancelled());
        if let Err(bug) = outcome {
            checked.diagnostics = vec![Diagnostic::new(Code::Unreadable, bug, whole(path))];
        }
        if !library.is_strict() && is_linked(path) && !real(path).starts_with(&library.folder) {
            checked.diagnostics = withheld(path, &checked.diagnostics);
        }
        Arc::new(Checked { inputs: lookup.inputs, ..checked })
    }

    /// The files that were judged within a document, or would have been if it could be read.
    fn parts(&self, path: &Path, examined: &Examined, lookup: &Lookup) -> Vec<Part> {
        // Each document that `validate` is given gets a verdict of its own.
        let mut parts =
            if self.library.is_strict() || examined.is_one_file { Vec::new() } else { parts_of(path, &self.library) };
        if examined.document.is_some() && !parts.is_empty() {
            let read = lookup.inputs.paths();
            parts.retain(|part| read.contains(&part.path));
        }
        parts.into_iter().map(|part| Part { path: real(&part.path), ..part }).collect()
    }
}
