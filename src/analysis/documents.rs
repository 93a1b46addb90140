//! Checks a project's documents, in parallel, and counts what its queries match in them.

use super::{Schema, SchemaReport, Snapshot};
use crate::document::{self, Evaluator, NodeId, Tree};
use crate::project::files::{Inputs, Stamp, read_uncached, real, whole};
use crate::project::plan::Bond;
use crate::project::reading::{Read, read_document};
use crate::project::resolve::Lookup;
use crate::project::{Library, guard};
use crate::solver::Budget;
use crate::source::{Code, Diagnostic, limits};
use crate::xpath::{Query, opaque_parts};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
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

/// What was found in one document.
struct Checked {
    stamp: Option<Stamp>,
    inputs: Inputs,
    /// What it was checked against, and how.
    basis: (Option<Arc<Schema>>, Bond, Arc<[PathBuf]>),
    diagnostics: Vec<Diagnostic>,
    /// By the text of the query; `None` if the document could not be read.
    matches: Option<FxHashMap<String, usize>>,
}

/// What was found in a project's documents.
#[derive(Default)]
pub struct Documents {
    checked: Vec<Arc<Checked>>,
}

impl Documents {
    pub(super) fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.checked.iter().flat_map(|document| &document.diagnostics)
    }

    /// How many documents were checked, and how many of them have an error.
    pub fn totals(&self) -> (usize, usize) {
        (self.checked.len(), self.checked.iter().filter(|it| it.diagnostics.iter().any(Diagnostic::is_error)).count())
    }

    /// How many of those with an error could not be judged, for want of a file or for a limit.
    pub fn unjudged(&self) -> usize {
        let is_want =
            |it: &Diagnostic| matches!(it.code, Code::UnresolvedEntity | Code::Unreadable | Code::LimitExceeded);
        self.checked.iter().filter(|it| it.diagnostics.iter().find(|it| it.is_error()).is_some_and(is_want)).count()
    }

    /// How many nodes a query selects in a schema's documents, and in how many documents it selects any.
    pub fn matches(&self, schema: &Schema, query: &str) -> Option<(usize, usize)> {
        let own =
            self.checked.iter().filter(|it| it.basis.0.as_ref().is_some_and(|basis| basis.name() == schema.name()));
        let counts = own.filter_map(|document| document.matches.as_ref()?.get(query).copied());
        counts.map(|count| (count, usize::from(count > 0))).reduce(|a, b| (a.0 + b.0, a.1 + b.1))
    }
}

/// Checks documents, and remembers the results for those that do not change.
pub struct Checker {
    library: Arc<Library>,
    known: FxHashMap<PathBuf, Arc<Checked>>,
    /// Whether the matches of queries are counted.
    counts: bool,
}

impl Checker {
    /// A checker that shares a workspace's files and DTDs.
    pub fn new(library: Arc<Library>, counts: bool) -> Self {
        Self { library, known: FxHashMap::default(), counts }
    }

    /// Checks a snapshot's documents, telling `progress` how many are done. `None` if the budget was cancelled.
    pub fn run(
        &mut self,
        snapshot: &Snapshot,
        budget: &Budget,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Option<Documents> {
        let grouped = snapshot
            .schemas
            .iter()
            .flat_map(|report| report.documents.iter().map(move |(path, bond)| (path, Some(report), *bond)));
        let tasks: Vec<_> = grouped.chain(snapshot.loose.iter().map(|path| (path, None, Bond::Doctype))).collect();
        let done = AtomicUsize::new(0);
        let checked = tasks.into_par_iter().filter(|_| !budget.is_cancelled()).map(|(path, report, bond)| {
            let checked = self.check(path, report, bond, budget);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1);
            (path.clone(), checked)
        });
        let checked: Vec<(PathBuf, Arc<Checked>)> = checked.collect();
        if !budget.is_cancelled() {
            self.known.clear();
        }
        self.known.extend(checked.iter().cloned());
        (!budget.is_cancelled())
            .then(|| Documents { checked: checked.into_iter().map(|(_, checked)| checked).collect() })
    }

    /// Reads one document as `report`'s schema sees it, and says what is wrong with it.
    pub fn read(&self, path: &Path, schema: &Schema) -> Result<(Tree, Vec<Diagnostic>), Vec<Diagnostic>> {
        self.examine(path, Some(schema), Bond::Named, &Lookup::new(&self.library, path))
            .map(|(read, faults)| (read.document.tree, faults))
    }

    fn check(&self, path: &Path, report: Option<&SchemaReport>, bond: Bond, budget: &Budget) -> Arc<Checked> {
        let (library, schema) = (&*self.library, report.map(|report| &report.current));
        let queries = report
            .filter(|_| self.counts)
            .into_iter()
            .flat_map(|report| report.queries.iter())
            .filter(|it| it.role.is_none());
        let queries: Vec<&Query> =
            queries.filter_map(|it| it.query.as_deref()).filter(|it| opaque_parts(it).is_empty()).collect();
        let (stamp, catalogs) = (library.files.stamp(path), library.catalog_list());
        let known = self.known.get(path).filter(|known| {
            let same_basis = known.basis.0.as_ref().map(Arc::as_ptr) == schema.map(Arc::as_ptr)
                && known.basis.1 == bond
                && known.basis.2 == catalogs;
            same_basis && known.stamp.is_some() && known.stamp == stamp && known.inputs.are_unchanged(&library.files)
        });
        let counted = |query: &Query| known?.matches.as_ref()?.get(&query.text).copied();
        if let Some(known) =
            known.filter(|known| known.matches.is_none() || queries.iter().all(|query| counted(query).is_some()))
        {
            return known.clone();
        }
        let lookup = Lookup::new(library, path);
        let examined = guard(|| {
            let (read, faults) = self.examine(path, schema.map(|it| &**it), bond, &lookup)?;
            let count = |query: &Query| {
                counted(query).unwrap_or_else(|| select_all(&read.document.tree, query).map_or(0, |nodes| nodes.len()))
            };
            Ok((
                faults,
                queries
                    .iter()
                    .filter(|_| !budget.is_cancelled())
                    .map(|query| (query.text.clone(), count(query)))
                    .collect(),
            ))
        });
        let bug = |bug| Err(vec![Diagnostic::new(Code::Unreadable, bug, whole(path))]);
        let (diagnostics, matches) = examined
            .unwrap_or_else(bug)
            .map_or_else(|errors| (errors, None), |(faults, matches)| (faults, Some(matches)));
        let diagnostics = if library.is_strict() || real(path).starts_with(&library.folder) || !is_linked(path) {
            diagnostics
        } else {
            withheld(path, &diagnostics)
        };
        // Reading a large document twice costs more than the small chance that its stamp hides a change.
        let stamp = stamp.filter(|stamp| stamp.is_settled() || stamp.length > 1 << 20);
        Arc::new(Checked {
            stamp,
            inputs: lookup.inputs,
            basis: (schema.cloned(), bond, catalogs),
            diagnostics,
            matches,
        })
    }

    fn examine(
        &self,
        path: &Path,
        schema: Option<&Schema>,
        bond: Bond,
        lookup: &Lookup,
    ) -> Result<(Read, Vec<Diagnostic>), Vec<Diagnostic>> {
        let file = read_uncached(path, limits::DOCUMENT_BYTES).map_err(|error| vec![error.on(path)])?;
        let replacement =
            schema.and_then(|schema| schema.file.as_ref()).filter(|_| bond != Bond::Doctype).map(|file| file.path());
        let read = read_document(&file, replacement, true, lookup, &self.library)?;
        let (document, tree) = (&read.document, &read.document.tree);
        let root = tree.root().unwrap_or(Tree::DOCUMENT);
        let constraints = schema.map_or(&[][..], |schema| &schema.theory.constraints);
        let at_root = |code, message: String| vec![Diagnostic::new(code, message, document.span(root))];
        let mut faults = match read.dtd.as_deref() {
            Some(dtd) if bond == Bond::Nearby && dtd.declared(tree.name(root)).is_none() => {
                let message = format!(
                    "this file was not validated: it has no DOCTYPE, and the DTD has no element {}",
                    tree.name(root)
                );
                let faults = at_root(Code::Undecided, message);
                return Ok((read, faults));
            }
            Some(dtd) => {
                let allowed = schema.into_iter().flat_map(|schema| &schema.theory.roots).map(String::as_str).collect();
                let roots =
                    read.root.as_deref().filter(|&named| named != tree.name(root)).map_or(allowed, |named| vec![named]);
                document::validate(document, dtd, &roots)
            }
            None if constraints.is_empty() && self.library.is_strict() => at_root(
                Code::DocumentInvalid,
                "there is no DTD to be valid against: add a DOCTYPE, or name one with --dtd".into(),
            ),
            None => Vec::new(),
        };
        if let Some((own, shared)) = read.dtd.as_deref().zip(schema.and_then(|schema| schema.theory.dtd()))
            && !std::ptr::eq(own, shared)
            && !self.library.is_strict()
            && let Some(element) = own.first_difference(shared)
        {
            let message = format!(
                "this document's DOCTYPE changes the declarations of {}, so what is proved of the DTD may not hold in it",
                element.name
            );
            faults.extend(at_root(Code::Undecided, message));
        }
        faults.extend(document::check_constraints(document, read.dtd.as_deref(), constraints));
        let faults =
            document.warnings.iter().cloned().chain(faults.into_iter().map(|fault| document.censor(fault))).collect();
        Ok((read, faults))
    }
}
