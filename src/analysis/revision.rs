//! What a schema's changes do to its project, while it is being edited.

use super::examine::Examination;
use super::shifts::compare;
use super::{Basis, Documents, Shift, Workspace};
use crate::diff::{Change, diff};
use crate::document::{self, Needs};
use crate::project::plan::Pairing;
use crate::project::resolve::Lookup;
use crate::project::{Loaded, Setup};
use crate::schema::Language;
use crate::solver::Budget;
use crate::source::Diagnostic;
use crate::xml::Telling;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How a schema differs from an earlier version.
#[derive(Default)]
pub struct Revision {
    /// Why the earlier version cannot be compared with, if it cannot.
    pub error: Option<Diagnostic>,
    /// The changes, the breaking ones first.
    pub changes: Vec<Change>,
    /// Today's queries, rules and constraints whose verdicts differ between the two.
    pub shifts: Vec<Shift>,
    /// The first error in each document that is valid only under the earlier version.
    pub documents: Vec<Diagnostic>,
}

/// Analyses a project under two versions of a schema, and redoes only what has changed.
pub struct Reviser {
    before: Workspace,
    after: Workspace,
    /// The file of the earlier version, if it is one.
    against: Option<PathBuf>,
}

impl Reviser {
    /// A reviser that has read nothing yet.
    pub fn new(setup: &Setup, against: Option<PathBuf>) -> Self {
        Self { before: Workspace::new(setup.clone()), after: Workspace::new(setup.clone()), against }
    }

    /// Compares a schema as it is `now` with the file that was named, or else with itself as it was at `first`.
    /// Each comes with what was found in the documents then.
    ///
    /// `None` if there is no schema, or the budget was cancelled.
    pub fn revise(
        &mut self,
        (first, earlier): (&Basis, &Documents),
        (now, documents): (&Basis, &Documents),
        budget: &Budget,
    ) -> Option<Revision> {
        let new = now.loaded()?.clone();
        let analyse = |workspace: &mut Workspace, version: Arc<Loaded>| {
            workspace.pin_schema(new.file.path(), version);
            let mut reports = workspace.analyse(budget, &|_| {})?.schemas;
            reports.pop().filter(|_| reports.is_empty())
        };
        let after = analyse(&mut self.after, new.clone())?;
        // Only now does that library know the project's catalogs.
        let old = match &self.against {
            Some(path) => self.after.library().version(path, &[]),
            None => first.loaded()?.clone(),
        };
        let before = analyse(&mut self.before, old)?;
        if !before.schema.is_complete() {
            let error = before.schema.read_diagnostics().find(|it| it.is_error()).cloned();
            return Some(Revision { error, ..Revision::default() });
        }
        let version = |basis: &Basis| Some((basis.theory.grammar.schema()?.clone(), basis.theory.roots.clone()));
        let changes = diff(&version(&before.schema)?, &version(&after.schema)?, budget);
        let was_valid = |path: &Path| {
            let known = earlier.was_valid(path, &before.schema, documents);
            !budget.is_cancelled() && known.unwrap_or_else(|| self.is_valid(path, &before.schema))
        };
        let documents = documents.failures(now).filter(|(path, _)| was_valid(path)).map(|(_, it)| it.clone()).collect();
        let type_names = changes.type_names.into_iter().map(|it| Change { breaking: None, ..it });
        let mut changes: Vec<Change> = changes.changes.into_iter().chain(type_names).collect();
        changes.sort_by_key(|it| it.breaking.map_or(1, |is_breaking| if is_breaking { 0 } else { 2 }));
        let revision = Revision { error: None, changes, shifts: compare(&before, &after), documents };
        (!budget.is_cancelled()).then_some(revision)
    }

    /// Whether a document is valid under the earlier version.
    fn is_valid(&self, path: &Path, old: &Basis) -> bool {
        let (library, needs, progress) =
            (&**self.before.library(), &Needs::everything(), &|_| ControlFlow::Continue(()));
        let (basis, pairing, lookup, telling) = (Some(old), Pairing::Named, &Lookup::new(library, path), Telling::Few);
        let examined =
            Examination { path, basis, pairing, must_include: false, library, lookup, needs, progress, telling }.run();
        let (Some(document), Some(schema)) = (&examined.document, old.theory.schema()) else { return false };
        let mut found = examined.diagnostics;
        // A DTD is read from its files together with the document, and the old one is in no file any more.
        if self.against.is_none() && schema.language == Language::Dtd {
            let roots: Vec<&str> = old.theory.roots.iter().map(String::as_str).collect();
            found = document::validate(document, schema, &roots);
            found.extend(document::check_constraints(document, Some(schema), &old.theory.constraints, telling));
        }
        !found.iter().any(Diagnostic::is_error)
    }
}
