//! The verdicts of a project that change with its DTD.

use super::{QueryReport, SchemaReport, Verdict, Workspace};
use crate::project::files::real;
use crate::project::{Library, SchemaFile, Setup};
use crate::solver::Budget;
use crate::source::{Reason, Skip, Span, words};
use crate::stylesheet::RuleVerdict;
use rustc_hash::FxHashMap;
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
    /// Where those are from, if it is only from its documents.
    pub root_source: Option<Reason>,
    /// The project's catalogs, and both DTDs as read.
    pub library: Arc<Library>,
}

/// Analyses the project under each of two DTDs.
///
/// They stand in for the schema that is one of them or has the file name of one, unless another is `wanted`.
pub fn shifts(setup: &Setup, dtds: [&PathBuf; 2], wanted: Option<&Path>, budget: &Budget) -> Option<Shifts> {
    let setup = Setup { given: setup.names_files().then(|| SchemaFile::by_extension(dtds[0])), ..setup.clone() };
    let mut workspace = Workspace::new(setup);
    dtds.iter().for_each(|dtd| workspace.library().expect_version(dtd));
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
    let (roots, root_source) = (report.schema.theory.roots.clone(), report.schema.root_source.clone());
    Some(Shifts { shifts, roots, root_source, library: workspace.library().clone() })
}

pub(super) fn compare(before: &SchemaReport, after: &SchemaReport) -> Vec<Shift> {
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
    let [queries_before, queries_after] =
        [before, after].map(|report| report.queries.iter().filter(|it| it.rule.is_none()));
    for (old, new) in queries_before.zip(queries_after).filter(|(old, new)| wording(old) != wording(new)) {
        shifts.push(Shift {
            kind: "query",
            span: new.span.clone(),
            before: wording(old),
            after: wording(new),
            reasons: reasons(new),
        });
    }
    let rules = before.queries.iter().filter(|it| it.rule.is_some());
    let old_rules: FxHashMap<_, _> =
        rules.map(|it| ((it.span.file().path(), it.span.range(), it.text()), it)).collect();
    for new in after.queries.iter().filter(|it| it.rule.is_some()) {
        let old = old_rules.get(&(new.span.file().path(), new.span.range(), new.text()));
        // What hangs from a dead step is not listed again.
        if let Some((before, after)) =
            old.and_then(|old| fate(old)).zip(fate(new)).filter(|(before, after)| before != after)
        {
            shifts.push(Shift { kind: "rule", span: new.span.clone(), before, after, reasons: reasons(new) });
        }
    }
    shifts
}

fn reasons(report: &QueryReport) -> Vec<Reason> {
    report.diagnostics.iter().flat_map(|it| it.notes.clone()).collect()
}

fn wording(query: &QueryReport) -> String {
    match query.minimization.as_ref().and_then(|result| result.minimized()) {
        Some(minimized) if query.verdict == Verdict::Reducible => format!("reducible to {minimized}"),
        _ => query.status().into(),
    }
}

/// What becomes of an expression on source documents, whatever other trees it runs on. `None` if it never gets to one.
fn fate(report: &QueryReport) -> Option<String> {
    let (rule, places) = (report.rule?, report.whereabouts.as_ref()?);
    let parts = if report.dead_ends.is_empty() { &report.marked } else { &report.dead_ends };
    let dead_in =
        || format!("dead in {}", words::list(parts.iter().map(|range| &report.text()[range.clone()]), "and", 4));
    Some(match rule.verdict {
        _ if rule.role.is_pattern() && !places.is_in_source() && !parts.is_empty() => "dead".into(),
        RuleVerdict::PartlyDead => dead_in(),
        RuleVerdict::Live | RuleVerdict::Skipped(_) if !report.dead_ends.is_empty() => dead_in(),
        RuleVerdict::Skipped(Skip::DeadContext | Skip::OtherSchema | Skip::Undecided) => return None,
        RuleVerdict::Skipped(_) if !places.is_in_source() && report.skip != Some(Skip::UnknownContext) => return None,
        RuleVerdict::Skipped(_) => "fine".into(),
        _ => report.status().into(),
    })
}
