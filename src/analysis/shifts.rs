//! The verdicts of a project that change with its DTD.

use super::{QueryReport, SchemaReport, Verdict, Workspace};
use crate::project::files::real;
use crate::project::{Library, SchemaFile, Setup};
use crate::solver::Budget;
use crate::source::{Reason, Span};
use crate::stylesheet::RuleVerdict;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A query, rule or constraint whose verdict changes.
pub struct Shift {
    /// "query", "rule" or "constraint".
    pub kind: &'static str,
    /// Where it stands.
    pub span: Span,
    /// The verdict under the old DTD.
    pub before: String,
    /// The verdict under the new one.
    pub after: String,
    /// Why, under the new one.
    pub reasons: Vec<Reason>,
}

/// A project's side of a change of DTD.
pub struct Shifts {
    /// The verdicts that change.
    pub shifts: Vec<Shift>,
    /// The roots that the project gives its schema.
    pub roots: Vec<String>,
    /// The project's catalogs, and both DTDs as read.
    pub library: Arc<Library>,
}

/// Analyses the project under each of two DTDs.
///
/// They stand in for the schema that is one of them or has the file name of one, unless another is `wanted`.
pub fn shifts(setup: &Setup, dtds: [&PathBuf; 2], wanted: Option<&Path>, budget: &Budget) -> Option<Shifts> {
    let setup = Setup { given: setup.names_files().then(|| SchemaFile::by_extension(dtds[0])), ..setup.clone() };
    let mut workspace = Workspace::new(setup);
    let loaded = workspace.load(None);
    let path_of = |report: &SchemaReport| report.schema.file.as_ref().map(|file| file.path().to_owned());
    let owners = |is_same: &dyn Fn(&Path, &Path) -> bool| {
        let all = loaded
            .schemas
            .iter()
            .filter(|report| path_of(report).is_some_and(|own| dtds.iter().any(|dtd| is_same(&own, dtd))));
        all.max_by_key(|report| report.file_count())
    };
    let report = match wanted {
        Some(_) => &loaded.schemas[loaded.find(wanted)?],
        None => owners(&|a, b| real(a) == real(b)).or_else(|| owners(&|a, b| a.file_name() == b.file_name()))?,
    };
    let own = path_of(report)?;
    let mut analyse = |dtd: &PathBuf| {
        workspace.replace_schema(&own, dtd);
        workspace.analyse(budget, &|_| {})?.schemas.into_iter().next()
    };
    let shifts = if report.file_count() > 0 || loaded.has_free_rules {
        compare(&analyse(dtds[0])?, &analyse(dtds[1])?)
    } else {
        Vec::new()
    };
    Some(Shifts { shifts, roots: report.schema.theory.roots.clone(), library: workspace.library().clone() })
}

fn compare(before: &SchemaReport, after: &SchemaReport) -> Vec<Shift> {
    let mut shifts = Vec::new();
    let grades = before.schema.constraints.grades.iter().zip(&after.schema.constraints.grades);
    for (index, (old, new)) in grades.enumerate().filter(|(_, (old, new))| old != new) {
        let findings = after.schema.constraints.findings.iter().filter(|(own, _)| *own == index);
        let (span, reasons) = (
            after.schema.theory.constraints[index].span.clone(),
            findings.flat_map(|(_, it)| it.notes.clone()).collect(),
        );
        shifts.push(Shift { kind: "constraint", span, before: old.name().into(), after: new.name().into(), reasons });
    }
    for (old, new) in before.queries.iter().zip(after.queries.iter()).filter(|(old, new)| wording(old) != wording(new))
    {
        let (kind, reasons) = (
            if new.rule.is_some() { "rule" } else { "query" },
            new.diagnostics.iter().flat_map(|it| it.notes.clone()).collect(),
        );
        shifts.push(Shift { kind, span: new.span.clone(), before: wording(old), after: wording(new), reasons });
    }
    shifts
}

fn wording(report: &QueryReport) -> String {
    match (report.rule.map(|rule| rule.verdict), report.minimization.as_ref().and_then(|result| result.minimized())) {
        (None, Some(minimized)) if report.verdict == Verdict::Reducible => format!("reducible to {minimized}"),
        (Some(RuleVerdict::PartlyDead), _) => format!(
            "dead in {}",
            crate::source::words::list(report.marked.iter().map(|range| &report.text()[range.clone()]), "and", 4)
        ),
        _ => report.status().into(),
    }
}
