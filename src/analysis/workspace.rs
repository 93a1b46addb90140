//! The incremental analysis: from a project's files to a [`Snapshot`], redoing only what has changed.

use super::queries::Answers;
use super::{Schema, SchemaReport, Snapshot};
use crate::consistency::{ConstraintReport, DtdReport, check_constraints, check_dtd};
use crate::constraint;
use crate::project::plan::{Group, Heads, Plan, Planner, doctype_roots};
use crate::project::{Library, Setup};
use crate::solver::{Budget, Grammar, Theory};
use crate::source::{Diagnostic, SourceFile, lines};
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

/// What is kept of one group from one analysis to the next.
struct Kept {
    schema: Arc<Schema>,
    constraint_files: Vec<Option<Arc<SourceFile>>>,
    answers: Answers,
}

/// A project, and what earlier analyses of it have found.
pub struct Workspace {
    setup: Setup,
    library: Arc<Library>,
    heads: Heads,
    kept: Vec<Kept>,
    replacement: Option<(PathBuf, PathBuf)>,
    /// The texts of the queries that are solved first.
    pub(super) in_view: Vec<String>,
}

impl Workspace {
    /// A workspace that has read nothing yet.
    pub fn new(setup: Setup) -> Self {
        let library = Arc::new(Library::new(&setup.folder, setup.strict, &setup.catalogs));
        Self { setup, library, heads: Heads::default(), kept: Vec::new(), replacement: None, in_view: Vec::new() }
    }

    /// The caches that documents share with the schemas.
    pub fn library(&self) -> &Arc<Library> {
        &self.library
    }

    /// From now on, reads the DTD in `other` wherever the project has the one in `own`.
    pub fn replace_dtd(&mut self, own: &Path, other: &Path) {
        self.replacement = Some((own.into(), other.into()));
    }

    /// Reads the schemas and judges nothing, which is all that single questions need.
    ///
    /// `documents` are taken instead of the folder's.
    pub fn load(&mut self, documents: Option<&[PathBuf]>) -> Snapshot {
        let plan = self.plan(documents);
        let wanted = |group: &&Group| documents.is_none() || !group.documents.is_empty();
        let schemas =
            plan.groups.par_iter().filter(wanted).map(|group| report(group, self.keep(group, None, None).schema));
        Snapshot {
            schemas: schemas.collect(),
            elapsed: Default::default(),
            problems: plan.diagnostics,
            loose: plan.loose,
            config: plan.config,
            is_held: false,
        }
    }

    /// Analyses all but the documents. If a schema has changed, `early` gets a result with only the queries in view.
    ///
    /// `None` if the budget was cancelled.
    pub fn analyse(&mut self, budget: &Budget, early: &dyn Fn(Snapshot)) -> Option<Snapshot> {
        let started = Instant::now();
        let Plan { groups, loose, config, diagnostics } = self.plan(None);
        let mut before: Vec<Option<Kept>> = std::mem::take(&mut self.kept).into_iter().map(Some).collect();
        let path_of = |kept: &Kept| kept.schema.file.as_ref().map(|file| file.path().to_owned());
        let previous: Vec<Option<Kept>> = groups
            .iter()
            .map(|group| before.iter_mut().find_map(|slot| slot.take_if(|kept| path_of(kept) == group.dtd)))
            .collect();
        let old_schemas: Vec<Option<Arc<Schema>>> =
            previous.iter().map(|kept| kept.as_ref().map(|it| it.schema.clone())).collect();
        let mut kept: Vec<Kept> =
            groups.par_iter().zip(previous).map(|(group, before)| self.keep(group, before, Some(budget))).collect();
        let is_old = |kept: &Kept| old_schemas.iter().flatten().any(|old| Arc::ptr_eq(old, &kept.schema));
        if budget.is_cancelled() {
            kept.retain(is_old);
            self.kept = kept;
            return None;
        }
        let schemas = groups.iter().zip(&kept).map(|(group, kept)| report(group, kept.schema.clone())).collect();
        let mut snapshot =
            Snapshot { schemas, elapsed: started.elapsed(), problems: diagnostics, loose, config, is_held: false };
        let entries = groups.iter().zip(&mut snapshot.schemas).map(|(group, report)| {
            let files: Vec<_> = self.read_all(&group.queries, &mut report.read_errors).into_iter().flatten().collect();
            report.read_errors.extend(files.iter().filter_map(|file| file.encoding_problem(false)));
            files.iter().flat_map(lines::entries).collect()
        });
        let entries: Vec<Vec<lines::Entry>> = entries.collect();
        if groups.iter().zip(&kept).any(|(group, kept)| !is_old(kept) && group.queries.len() + group.rules.len() > 0) {
            let mut first = snapshot.clone();
            for ((entries, kept), report) in entries.iter().zip(&mut kept).zip(&mut first.schemas) {
                let seen = entries.iter().filter(|entry| self.in_view.iter().any(|text| text == entry.body.text()));
                let queries =
                    kept.answers.some_queries(&kept.schema, seen.cloned().collect(), self.setup.shorten, budget);
                report.queries = Arc::new(queries);
            }
            early(first);
        }
        for (((group, entries), kept), report) in groups.iter().zip(entries).zip(&mut kept).zip(&mut snapshot.schemas) {
            let mut queries = kept.answers.queries(&kept.schema, entries, self.setup.shorten, budget);
            let (rules, errors) =
                kept.answers.rules(&kept.schema, &self.library, &group.rules, &snapshot.config.silence, budget);
            queries.extend(rules);
            report.read_errors.extend(errors);
            (report.queries, report.is_pending) = (Arc::new(queries), false);
        }
        self.kept = kept;
        snapshot.elapsed = started.elapsed();
        (!budget.is_cancelled()).then_some(snapshot)
    }

    fn plan(&mut self, documents: Option<&[PathBuf]>) -> Plan {
        let mut plan = Planner::new(&self.setup, &self.library, &mut self.heads).run(documents);
        for group in &mut plan.groups {
            if let Some((_, other)) = self.replacement.as_ref().filter(|(own, _)| group.dtd.as_ref() == Some(own)) {
                group.dtd = Some(other.clone());
            }
        }
        plan
    }

    fn read_all(&self, paths: &[PathBuf], errors: &mut Vec<Diagnostic>) -> Vec<Option<Arc<SourceFile>>> {
        paths
            .iter()
            .map(|path| self.library.files.read(path).map_err(|error| errors.push(error.on(path))).ok())
            .collect()
    }

    /// The group's schema, with as much of `before` as still holds. It is judged only under a `budget`.
    fn keep(&self, group: &Group, before: Option<Kept>, budget: Option<&Budget>) -> Kept {
        let loaded = group.dtd.as_ref().map(|path| self.library.dtd(path));
        let dtd = loaded.as_ref().map(|loaded| loaded.dtd.clone());
        let roots = match dtd.as_ref().map(|dtd| &dtd.doctype) {
            _ if !group.roots.is_empty() => group.roots.clone(),
            Some(Some((root, _))) => vec![root.clone()],
            Some(None) => doctype_roots(group, &self.heads),
            None => Vec::new(),
        };
        let mut read_errors = Vec::new();
        let constraint_files = self.read_all(&group.constraints, &mut read_errors);
        let before = before.filter(|it| {
            it.schema.theory.grammar.dtd().map(Arc::as_ptr) == dtd.as_ref().map(Arc::as_ptr)
                && it.schema.theory.roots == roots
                // The finding on such a root stands in the configuration, whose lines may have moved.
                && (group.roots_span.is_none() || it.schema.theory.undeclared_roots().next().is_none())
        });
        let identities = |files: &[Option<Arc<SourceFile>>]| {
            files.iter().map(|file| file.as_ref().map(Arc::as_ptr)).collect::<Vec<_>>()
        };
        let before = match before {
            Some(kept)
                if identities(&kept.constraint_files) == identities(&constraint_files)
                    && constraint_files.iter().all(Option::is_some) =>
            {
                return kept;
            }
            before => before.map(|kept| kept.schema),
        };
        let mut constraints = Vec::new();
        for (read, errors) in constraint_files.iter().flatten().map(constraint::read_file) {
            constraints.extend(read);
            read_errors.extend(errors);
        }
        let grammar =
            before.as_ref().map_or_else(|| Arc::new(Grammar::new(dtd, &roots)), |it| it.theory.grammar.clone());
        let (file, theory) = (loaded.map(|loaded| loaded.file.clone()), Theory::new(grammar, roots, constraints));
        let mut schema =
            Schema { file, theory, dtd: Arc::default(), constraints: ConstraintReport::default(), read_errors };
        if let Some(budget) = budget.filter(|_| schema.is_complete()) {
            let judge = || {
                Arc::new(schema.file.as_ref().map_or_else(DtdReport::without_dtd, |file| {
                    check_dtd(&schema.theory, &group.roots_span.clone().unwrap_or_else(|| file.span(0..0)), budget)
                }))
            };
            schema.dtd = before.map_or_else(judge, |before| before.dtd.clone());
            if schema.has_documents() {
                schema.constraints = check_constraints(&schema.theory, budget);
            }
        }
        Kept { schema: Arc::new(schema), constraint_files, answers: Answers::default() }
    }
}

fn report(group: &Group, schema: Arc<Schema>) -> SchemaReport {
    SchemaReport {
        current: schema.clone(),
        schema,
        queries: Arc::default(),
        is_pending: true,
        files: [group.queries.clone(), group.constraints.clone(), group.rules.clone()],
        read_errors: Vec::new(),
        documents: group.documents.clone(),
    }
}
