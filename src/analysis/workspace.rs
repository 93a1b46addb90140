//! From a project's files to a [`Snapshot`], redoing only what has changed.

use super::queries::Answers;
use super::rules::Rules;
use super::{Basis, SchemaReport, Snapshot, modules};
use crate::project::plan::{Group, Heads, Plan, Planner, RuleFile};
use crate::project::{Library, Loaded, Setup};
use crate::solver::Budget;
use crate::source::lines;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

/// What is kept of one group from one analysis to the next.
struct Kept {
    basis: Arc<Basis>,
    answers: Answers,
    /// Whether the basis is from the analysis that is running.
    is_new: bool,
}

/// A project, and what earlier analyses of it have found.
pub struct Workspace {
    setup: Setup,
    library: Arc<Library>,
    heads: Heads,
    kept: Vec<Kept>,
    rules: Rules,
    replacement: Option<Replacement>,
    /// The texts of the queries that are solved first.
    pub(super) in_view: Vec<String>,
}

/// A schema to read in the place of one of the project's.
struct Replacement {
    own: PathBuf,
    other: Version,
}

enum Version {
    File(PathBuf),
    /// As it was read once, whatever has become of its files.
    Read(Arc<Loaded>),
}

impl Workspace {
    /// A workspace that has read nothing yet.
    pub fn new(setup: Setup) -> Self {
        let library = Arc::new(Library::new(&setup.folder, setup.strict, &setup.catalogs));
        let (heads, kept, rules, replacement, in_view) = Default::default();
        Self { setup, library, heads, kept, rules, replacement, in_view }
    }

    /// The caches that documents share with the schemas.
    pub fn library(&self) -> &Arc<Library> {
        &self.library
    }

    /// From now on, analyses only the files that go with the schema in `own`, and under the one in `other`.
    pub fn replace_schema(&mut self, own: &Path, other: &Path) {
        self.replacement = Some(Replacement { own: own.into(), other: Version::File(other.into()) });
    }

    /// As [`Self::replace_schema`], with a schema that has been read already.
    pub(super) fn pin_schema(&mut self, own: &Path, other: Arc<Loaded>) {
        self.replacement = Some(Replacement { own: own.into(), other: Version::Read(other) });
    }

    /// Reads the schemas and judges nothing, which is all that single questions need.
    ///
    /// `documents` are taken instead of the folder's.
    pub fn load(&mut self, documents: Option<&[PathBuf]>) -> Snapshot {
        let mut plan = Planner::new(&self.setup, &self.library, &self.heads, documents).run();
        let wanted = plan.groups.par_iter().filter(|group| documents.is_none() || !group.documents.is_empty());
        let reports =
            wanted.map(|group| SchemaReport::new(group, Basis::build(&plan, group, &self.library, None, None)));
        let reports = reports.collect();
        self.heads = std::mem::take(&mut plan.heads);
        Snapshot::new(plan, reports)
    }

    /// Analyses all but the documents. If a schema has changed, `early` gets a result with only the queries in view.
    ///
    /// `None` if the budget was cancelled.
    pub fn analyse(&mut self, budget: &Budget, early: &dyn Fn(Snapshot)) -> Option<Snapshot> {
        let started = Instant::now();
        let (mut plan, rule_files) = self.plan();
        self.renew_bases(&plan, budget);
        self.heads = std::mem::take(&mut plan.heads);
        if budget.is_cancelled() {
            self.kept.retain(|kept| !kept.is_new);
            return None;
        }
        let groups = plan.groups.iter().zip(&self.kept);
        let mut reports: Vec<_> = groups.map(|(group, kept)| SchemaReport::new(group, kept.basis.clone())).collect();
        for (findings, report) in modules::findings(&reports).into_iter().zip(&mut reports) {
            report.findings = findings;
        }
        let mut snapshot = Snapshot::new(plan, reports);
        let entries: Vec<Vec<lines::Entry>> = snapshot.schemas.iter_mut().map(|it| self.read_queries(it)).collect();
        let has_questions = |report: &SchemaReport| report.files.queries.len() + report.files.rules.len() > 0;
        if self.kept.iter().zip(&snapshot.schemas).any(|(kept, report)| kept.is_new && has_questions(report)) {
            snapshot.elapsed = started.elapsed();
            early(self.first_results(snapshot.clone(), &entries, budget));
        }
        let bases: Vec<Arc<Basis>> = self.kept.iter().map(|kept| kept.basis.clone()).collect();
        let mut queries = Vec::new();
        for (entries, kept) in entries.into_iter().zip(&mut self.kept) {
            queries.push(kept.answers.queries(&kept.basis, entries, self.setup.shorten, budget));
        }
        let reviews = self.rules.review(&rule_files, &bases, &snapshot.config.silence, budget);
        for (file, review) in rule_files.iter().zip(reviews) {
            file.groups.iter().for_each(|&index| snapshot.schemas[index].reviews.push(review.clone()));
        }
        for (report, mut queries) in snapshot.schemas.iter_mut().zip(queries) {
            queries.extend(report.reviews.iter().flat_map(|review| &review.reports).cloned());
            (report.queries, report.is_pending) = (Arc::new(queries), false);
        }
        snapshot.elapsed = started.elapsed();
        (!budget.is_cancelled()).then_some(snapshot)
    }

    fn plan(&mut self) -> (Plan, Vec<RuleFile>) {
        let mut plan = Planner::new(&self.setup, &self.library, &self.heads, None).run();
        let mut rule_files = self.rules.pair(&mut plan, &self.setup, &self.library);
        if let Some(Replacement { own, other }) = &self.replacement
            && let Some(index) = plan.groups.iter().position(|group| group.path() == Some(own))
        {
            plan.groups = vec![plan.groups.swap_remove(index)];
            plan.groups[0].schema = Some(match other {
                Version::File(path) => self.library.version(path, &[]),
                Version::Read(schema) => schema.clone(),
            });
            rule_files.retain(|file| file.groups.contains(&index));
            for file in &mut rule_files {
                (file.groups, file.witnesses) = (vec![0], Vec::new());
            }
        }
        (plan, rule_files)
    }

    /// Gives each group its basis, and the answers under it if that is the same as before.
    fn renew_bases(&mut self, plan: &Plan, budget: &Budget) {
        let mut before: Vec<Option<Kept>> = std::mem::take(&mut self.kept).into_iter().map(Some).collect();
        let mut take = |group: &Group| {
            let is_its = |kept: &mut Kept| kept.basis.file.as_ref().map(|file| file.path()) == group.path();
            before.iter_mut().find_map(|slot| slot.take_if(is_its))
        };
        let before: Vec<Option<Kept>> = plan.groups.iter().map(&mut take).collect();
        let renewed = plan.groups.par_iter().zip(before).map(|(group, before)| {
            let basis = Basis::build(plan, group, &self.library, before.as_ref().map(|it| &it.basis), Some(budget));
            match before.filter(|kept| Arc::ptr_eq(&kept.basis, &basis)) {
                Some(kept) => Kept { is_new: false, ..kept },
                None => Kept { basis, answers: Answers::default(), is_new: true },
            }
        });
        self.kept = renewed.collect();
    }

    fn read_queries(&self, report: &mut SchemaReport) -> Vec<lines::Entry> {
        let files = self.library.files.read_all(&report.files.queries, &mut report.read_errors);
        report.read_errors.extend(files.iter().filter_map(|file| file.encoding_problem(false)));
        files.iter().flat_map(lines::entries).collect()
    }

    /// The snapshot with the queries in view solved.
    fn first_results(&mut self, mut snapshot: Snapshot, entries: &[Vec<lines::Entry>], budget: &Budget) -> Snapshot {
        for ((entries, kept), report) in entries.iter().zip(&mut self.kept).zip(&mut snapshot.schemas) {
            let seen = entries.iter().filter(|entry| self.in_view.iter().any(|text| text == entry.body.text()));
            let queries = kept.answers.some_queries(&kept.basis, seen.cloned().collect(), self.setup.shorten, budget);
            report.queries = Arc::new(queries);
        }
        snapshot
    }
}
