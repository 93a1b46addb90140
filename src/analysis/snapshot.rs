//! The immutable result of one analysis.

use super::rules::Review;
use super::{Basis, Documents, QueryReport, Verdict};
use crate::project::baseline::{Baseline, Sifted};
use crate::project::config::Config;
use crate::project::plan::{Group, Members, Origin, Pairing, Plan};
use crate::schema::Language;
use crate::source::Diagnostic;
use crate::xml::Telling;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// A schema, and the results for the files that go with it.
#[derive(Clone)]
pub struct SchemaReport {
    /// The schema that the results are under.
    pub schema: Arc<Basis>,
    /// The schema as its files are now. It differs from `schema` only while the results are stale.
    pub current: Arc<Basis>,
    /// The queries, and then the rules.
    pub queries: Arc<Vec<Arc<QueryReport>>>,
    /// Whether some queries are not solved yet.
    pub is_pending: bool,
    /// The files that go with it, but for documents.
    pub files: Members,
    pub(super) origin: Origin,
    /// What is wrong with the schema itself.
    pub(super) findings: Vec<Diagnostic>,
    /// Its stylesheets and Schematron.
    pub(super) reviews: Vec<Arc<Review>>,
    /// What was wrong in reading query files.
    pub(super) read_errors: Vec<Diagnostic>,
    pub(super) documents: Vec<(PathBuf, Pairing)>,
}

impl SchemaReport {
    /// A report whose results are all to come.
    pub(super) fn new(group: &Group, basis: Arc<Basis>) -> Self {
        Self {
            current: basis.clone(),
            schema: basis,
            queries: Arc::default(),
            is_pending: true,
            files: group.files.clone(),
            origin: group.origin,
            findings: Vec::new(),
            reviews: Vec::new(),
            read_errors: Vec::new(),
            documents: group.documents.clone(),
        }
    }

    /// How many expressions in its stylesheets and Schematron are not among its queries, as they cannot be judged.
    pub fn unlisted_rules(&self) -> usize {
        self.reviews.iter().map(|review| review.skipped.len()).sum()
    }

    /// Whether the results are the last good ones, from before a file was broken.
    pub fn is_stale(&self) -> bool {
        !Arc::ptr_eq(&self.schema, &self.current)
    }

    /// How many files of queries, constraints and rules go with the schema.
    pub fn file_count(&self) -> usize {
        self.files.queries.len() + self.files.constraints.len() + self.files.rules.len()
    }

    /// How many documents go with the schema.
    pub fn document_count(&self) -> usize {
        self.documents.len()
    }

    fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let current = &self.current;
        let constraints = current.constraints.findings.iter().map(|(_, finding)| finding);
        let queries = self.queries.iter().filter(|_| !self.is_stale()).flat_map(|query| &query.diagnostics);
        let reading = self.read_errors.iter().chain(self.reviews.iter().flat_map(|review| &review.errors));
        self.findings.iter().chain(&current.read_errors).chain(constraints).chain(reading).chain(queries)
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
    baseline: Option<Arc<Baseline>>,
    /// How many faults of a document the baseline needs to be told.
    pub(super) telling: Telling,
    unchecked: Option<Diagnostic>,
    pub(super) loose: Vec<(PathBuf, Pairing)>,
    /// How many documents the configuration passes over.
    pub(super) unlisted: usize,
    pub(super) config: Arc<Config>,
    /// Whether there are stylesheets or Schematron that only their names can pair with a schema.
    pub(super) has_free_rules: bool,
    /// Whether some schemas are left out, so that a finding which is absent may not be gone.
    is_partial: bool,
    /// Whether everything is from before the configuration was broken.
    pub(super) is_held: bool,
}

impl Snapshot {
    pub(super) fn new(plan: Plan, schemas: Vec<SchemaReport>) -> Self {
        let has_free_rules = !plan.free_rules.is_empty();
        Self {
            schemas,
            has_free_rules,
            problems: plan.diagnostics,
            unchecked: plan.unchecked,
            baseline: plan.baseline,
            telling: plan.telling,
            loose: plan.loose,
            unlisted: plan.unlisted,
            config: plan.config,
            ..Self::default()
        }
    }

    /// The review of each stylesheet and Schematron, once.
    pub(super) fn reviews(&self) -> impl Iterator<Item = &Arc<Review>> {
        let mut seen = FxHashSet::default();
        self.schemas.iter().flat_map(|report| &report.reviews).filter(move |review| seen.insert(Arc::as_ptr(review)))
    }

    /// Every finding that the baseline does not accept. With `only`, those of one schema.
    pub fn diagnostics(&self, documents: &Documents, only: Option<usize>) -> Sifted {
        let all = self.all_diagnostics(documents, only);
        match &self.baseline {
            Some(baseline) if self.is_partial || only.is_some() => Sifted { gone: 0, ..baseline.sift(all) },
            Some(baseline) => baseline.sift(all),
            None => Sifted { new: all, accepted: 0, gone: 0 },
        }
    }

    /// Every finding once, with the severities that the project sets.
    fn all_diagnostics(&self, documents: &Documents, only: Option<usize>) -> Vec<Diagnostic> {
        let schemas = self.schemas.iter().enumerate().filter(|&(index, _)| only.is_none_or(|only| only == index));
        self.adjusted(
            self.problems
                .iter()
                .chain(schemas.flat_map(|(_, report)| report.diagnostics()))
                .chain(documents.diagnostics())
                .chain(&self.unchecked),
        )
    }

    /// Forgets all schemas but one.
    pub fn keep_only(&mut self, index: usize) {
        self.schemas = vec![self.schemas.swap_remove(index)];
        self.is_partial = true;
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
        let unique = all
            .filter(|it| seen.insert((it.span.file().name(), it.span.line(), it.span.range(), it.code, &it.message)));
        unique.filter_map(|diagnostic| self.config.adjust(diagnostic)).collect()
    }

    /// The schema whose DTD's path ends in `wanted`. Without that: the only one, or the only one that is in use.
    pub fn find(&self, wanted: Option<&Path>) -> Option<usize> {
        let only = |test: &dyn Fn(&SchemaReport) -> bool| {
            let mut passing = (0..self.schemas.len()).filter(|&index| test(&self.schemas[index]));
            passing.next().filter(|_| passing.next().is_none())
        };
        let is_dtd = |it: &SchemaReport| it.schema.theory.schema().is_some_and(|it| it.language == Language::Dtd);
        // Where a DTD and a schema in another language pass alike, the DTD wins.
        let only = |test: &dyn Fn(&SchemaReport) -> bool| only(test).or_else(|| only(&|it| is_dtd(it) && test(it)));
        match wanted {
            Some(wanted) => {
                let is_named = |it: &SchemaReport| {
                    it.schema.file.as_ref().is_some_and(|file| crate::project::is_named(file.path(), wanted))
                };
                only(&is_named).or_else(|| only(&|it| is_named(it) && it.origin != Origin::Borrowed))
            }
            None => {
                let is_own = |it: &SchemaReport| it.schema.file.is_some() && it.origin != Origin::Borrowed;
                let is_in_use = |it: &SchemaReport| it.file_count() + it.document_count() > 0;
                let has_lines = |it: &SchemaReport| it.files.queries.len() + it.files.constraints.len() > 0;
                (self.schemas.len() == 1)
                    .then_some(0)
                    .or_else(|| {
                        only(&|it| it.schema.file.is_some() && has_lines(it))
                            .filter(|_| self.schemas.iter().filter(|it| is_dtd(it)).count() < 2)
                    })
                    .or_else(|| only(&|it| is_own(it) || has_lines(it)))
                    .or_else(|| only(&|it| is_own(it) && is_in_use(it)))
                    .or_else(|| only(&|it| it.schema.file.is_some()))
            }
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
                let newest = |old: &Arc<QueryReport>| match solved
                    .get(&(old.span.range(), old.text()))
                    .filter(|new| new.span == old.span)
                {
                    Some(&new) => new.clone(),
                    None => Arc::new(QueryReport { is_pending: true, ..QueryReport::clone(old) }),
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
fn keep_last_results(now: &mut [Arc<QueryReport>], before: &[Arc<QueryReport>]) {
    let texts: FxHashSet<String> =
        now.iter().filter(|it| it.verdict != Verdict::Broken).map(|it| it.span.text().to_owned()).collect();
    for query in now.iter_mut().filter(|query| query.verdict == Verdict::Broken).take(100) {
        let query = Arc::make_mut(query);
        let is_same = |old: &&Arc<QueryReport>| {
            let same_line = old.span.line() == query.span.line() && !texts.contains(old.span.text());
            old.span.file().path() == query.span.file().path()
                && old.label == query.label
                && (old.label.is_some() || same_line)
        };
        query.minimization = before.iter().find(is_same).and_then(|old| old.minimization.clone());
        query.is_stale = query.minimization.is_some();
    }
}
