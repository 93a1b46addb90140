//! The immutable result of one analysis.

use super::{Documents, QueryReport, Verdict};
use crate::consistency::{ConstraintReport, DtdReport};
use crate::project::config::Config;
use crate::project::plan::Bond;
use crate::solver::Theory;
use crate::source::{Diagnostic, SourceFile};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// A DTD, or none, with its roots and constraints.
pub struct Schema {
    /// The DTD's main file.
    pub file: Option<Arc<SourceFile>>,
    /// What questions are asked of.
    pub theory: Theory,
    /// The verdict on the DTD.
    pub dtd: Arc<DtdReport>,
    /// The verdicts on the constraints. Empty unless they were asked for.
    pub constraints: ConstraintReport,
    /// What was wrong in reading the constraint files.
    pub read_errors: Vec<Diagnostic>,
}

impl Schema {
    /// The schema of all XML documents with one of these roots, or with any.
    pub fn without_files(roots: Vec<String>) -> Self {
        let (theory, dtd) = (Theory::of_dtd(None, roots), Arc::new(DtdReport::without_dtd()));
        Self { file: None, theory, dtd, constraints: ConstraintReport::default(), read_errors: Vec::new() }
    }

    /// The DTD's path as messages give it.
    pub fn name(&self) -> Option<&str> {
        self.file.as_ref().map(|file| file.name())
    }

    /// Whether the DTD was read whole, so that proofs may rest on it.
    pub fn is_complete(&self) -> bool {
        self.theory.dtd().is_none_or(|dtd| !dtd.incomplete)
    }

    /// Whether findings on queries are worth giving: the DTD is whole, and not known to allow nothing.
    pub fn has_documents(&self) -> bool {
        self.is_complete() && self.dtd.consistent != Some(false) && !self.constraints.inconsistent
    }

    /// What was wrong in reading the DTD and the constraints.
    pub fn read_diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.theory.dtd().into_iter().flat_map(|dtd| &dtd.diagnostics).chain(&self.read_errors)
    }

    /// Whether one of its files is broken, as it may be in mid-edit.
    fn is_broken(&self) -> bool {
        let roots = self.theory.roots.len();
        let has_no_root = roots > 0 && self.theory.undeclared_roots().count() == roots;
        !self.is_complete() || has_no_root || self.read_errors.iter().any(Diagnostic::is_error)
    }
}

/// A schema, and the results for the files that go with it.
#[derive(Clone)]
pub struct SchemaReport {
    /// The schema that the results are under.
    pub schema: Arc<Schema>,
    /// The schema as its files are now. It differs from `schema` only while the results are stale.
    pub current: Arc<Schema>,
    /// The queries, and then the rules.
    pub queries: Arc<Vec<QueryReport>>,
    /// Whether some queries are not solved yet.
    pub is_pending: bool,
    /// The query files, the constraint files, and the stylesheets and Schematron.
    pub files: [Vec<PathBuf>; 3],
    /// What was wrong in reading query files, stylesheets and Schematron.
    pub(super) read_errors: Vec<Diagnostic>,
    pub(super) documents: Vec<(PathBuf, Bond)>,
}

impl SchemaReport {
    /// Whether the results are the last good ones, from before a file was broken.
    pub fn is_stale(&self) -> bool {
        !Arc::ptr_eq(&self.schema, &self.current)
    }

    /// How many files of queries, constraints and rules go with the schema.
    pub fn file_count(&self) -> usize {
        self.files.iter().map(Vec::len).sum()
    }

    /// How many documents go with the schema.
    pub fn document_count(&self) -> usize {
        self.documents.len()
    }

    fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let current = &self.current;
        let constraints = current.constraints.findings.iter().map(|(_, finding)| finding);
        let queries = self.queries.iter().filter(|_| !self.is_stale()).flat_map(|query| &query.diagnostics);
        current
            .read_diagnostics()
            .chain(&current.dtd.diagnostics)
            .chain(constraints)
            .chain(&self.read_errors)
            .chain(queries)
    }
}

/// Everything that is known of a project, but for its documents, which take longer.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// The schemas.
    pub schemas: Vec<SchemaReport>,
    /// How long the analysis took.
    pub elapsed: Duration,
    /// What is wrong with the folder, the configuration and the catalogs.
    pub(super) problems: Vec<Diagnostic>,
    pub(super) loose: Vec<PathBuf>,
    pub(super) config: Arc<Config>,
    /// Whether everything is from before the configuration was broken.
    pub(super) is_held: bool,
}

impl Snapshot {
    /// Every finding once, with the severities that the project sets. With `only`, those of one schema.
    pub fn diagnostics(&self, documents: &Documents, only: Option<usize>) -> Vec<Diagnostic> {
        let schemas = self.schemas.iter().enumerate().filter(|&(index, _)| only.is_none_or(|only| only == index));
        self.adjusted(
            self.problems
                .iter()
                .chain(schemas.flat_map(|(_, report)| report.diagnostics()))
                .chain(documents.diagnostics()),
        )
    }

    /// The findings that bear on validating documents: the documents' own, and errors in what they are held to.
    pub fn document_diagnostics(&self, documents: &Documents) -> Vec<Diagnostic> {
        let in_use = self.schemas.iter().filter(|report| !report.documents.is_empty());
        self.adjusted(
            self.problems
                .iter()
                .chain(in_use.flat_map(|report| &report.schema.read_errors))
                .chain(documents.diagnostics()),
        )
    }

    /// What is wrong with the folder, the configuration and the catalogs.
    pub fn problems(&self) -> Vec<Diagnostic> {
        self.adjusted(self.problems.iter())
    }

    fn adjusted<'a>(&self, all: impl Iterator<Item = &'a Diagnostic>) -> Vec<Diagnostic> {
        let mut seen = FxHashSet::default();
        let unique = all.filter(|it| seen.insert((it.span.file().name(), it.span.range(), it.code, &it.message)));
        unique.filter_map(|diagnostic| self.config.adjust(diagnostic)).collect()
    }

    /// The schema whose DTD's path ends in `wanted`. Without that: the only one, or the only one that is in use.
    pub fn find(&self, wanted: Option<&Path>) -> Option<usize> {
        let only = |test: &dyn Fn(&SchemaReport) -> bool| {
            let mut passing = (0..self.schemas.len()).filter(|&index| test(&self.schemas[index]));
            passing.next().filter(|_| passing.next().is_none())
        };
        match wanted {
            Some(wanted) => only(&|report| {
                report.schema.file.as_ref().is_some_and(|file| crate::project::is_named(file.path(), wanted))
            }),
            None => only(&|_| true).or_else(|| {
                only(&|it| it.file_count() + it.document_count() > 0)
                    .filter(|&index| self.schemas[index].schema.file.is_some())
            }),
        }
    }

    /// The error that makes a schema's results stale, if they are.
    pub fn stale_cause(&self, index: usize) -> Option<&Diagnostic> {
        let report = self.schemas.get(index).filter(|report| report.is_stale());
        self.problems.first().filter(|_| self.is_held).or_else(|| {
            report?.current.read_diagnostics().chain(&report?.current.dtd.diagnostics).find(|it| it.is_error())
        })
    }

    /// How many documents the project has.
    pub fn document_count(&self) -> usize {
        self.loose.len() + self.schemas.iter().map(SchemaReport::document_count).sum::<usize>()
    }

    /// The snapshot with the last good results from `previous` wherever a file is broken or a result is pending.
    pub fn or_last_good(mut self, previous: &Snapshot) -> Self {
        if self.config.is_broken && !previous.config.is_broken {
            self.problems.retain(Diagnostic::is_error);
            return Self { problems: self.problems, is_held: true, ..previous.clone() };
        }
        for report in &mut self.schemas {
            let Some(before) = previous.schemas.iter().find(|it| it.schema.name() == report.schema.name()) else {
                continue;
            };
            if report.schema.is_broken() && !before.schema.is_broken() {
                (report.schema, report.queries) = (before.schema.clone(), before.queries.clone());
            } else if report.is_pending {
                let solved: FxHashMap<_, _> =
                    report.queries.iter().map(|it| ((it.span.range(), it.text()), it)).collect();
                let newest = |old: &QueryReport| match solved
                    .get(&(old.span.range(), old.text()))
                    .filter(|new| new.span == old.span)
                {
                    Some(&new) => new.clone(),
                    None => QueryReport { is_pending: true, ..old.clone() },
                };
                report.queries = Arc::new(before.queries.iter().map(newest).collect());
            } else if report.queries.iter().any(|query| query.verdict == Verdict::Broken) {
                keep_last_results(Arc::make_mut(&mut report.queries).as_mut_slice(), &before.queries);
            }
        }
        self
    }
}

/// Gives each broken line the result that it had before: that of its label, or else of the text that it replaced.
fn keep_last_results(now: &mut [QueryReport], before: &[QueryReport]) {
    let texts: FxHashSet<String> =
        now.iter().filter(|it| it.verdict != Verdict::Broken).map(|it| it.span.text().to_owned()).collect();
    for query in now.iter_mut().filter(|query| query.verdict == Verdict::Broken).take(100) {
        let is_same = |old: &&QueryReport| {
            let same_line = old.span.line() == query.span.line() && !texts.contains(old.span.text());
            old.span.file().path() == query.span.file().path()
                && old.label == query.label
                && (old.label.is_some() || same_line)
        };
        query.minimization = before.iter().find(is_same).and_then(|old| old.minimization.clone());
        query.is_stale = query.minimization.is_some();
    }
}
