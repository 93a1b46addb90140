//! Findings in a module that several schemas share.
//!
//! `common.mod` may declare an element that only `score.dtd` can use. That `opus.dtd` includes the module too, and has
//! no use for the element, is no fault of the module's.

use super::SchemaReport;
use crate::consistency::Standing;
use crate::project::plan::Origin;
use crate::schema::Language;
use crate::source::{Code, Diagnostic, Doubt, Reason, Severity, words};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::Path;

/// In a project with no more schemas than this, each is taken to be meant.
const FEW_SCHEMAS: usize = 10;

type Place<'a> = (&'a Path, Range<usize>);

fn place(diagnostic: &Diagnostic) -> Place<'_> {
    (diagnostic.span.file().path(), diagnostic.span.range())
}

/// What is wrong with a schema by itself. One that is only borrowed is not the user's to mend, unless it is unusable.
fn own_findings(report: &SchemaReport) -> impl Iterator<Item = &Diagnostic> {
    let read = report.current.theory.schema().into_iter().flat_map(|schema| &schema.diagnostics);
    let all = read.chain(&report.current.dtd.diagnostics);
    all.filter(|it| report.origin != Origin::Borrowed || it.severity == Severity::Error)
}

/// Whether nothing includes an XML Schema or a grammar, and nothing uses it. Among many, it is probably a spare module
/// of some library, which is not meant to stand alone.
fn is_stray(report: &SchemaReport) -> bool {
    report.origin == Origin::Found
        && report.current.theory.schema().is_some_and(|schema| schema.language != Language::Dtd)
        && report.documents.len() + report.files.queries.len() + report.files.constraints.len() == 0
}

/// What such a module lacks is in the files that should include it, so its first error stands for the rest.
fn of_a_stray(findings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let (errors, mut kept): (Vec<Diagnostic>, Vec<Diagnostic>) = findings.into_iter().partition(Diagnostic::is_error);
    let more = errors.len().saturating_sub(1);
    kept.extend(errors.into_iter().take(1).map(|first| {
        let first = first.note("nothing includes or uses its schema, which may be a module that cannot stand alone");
        let others = format!("with --xsd or --rng, `espalier check` lists {}", words::count(more, "more error"));
        first.because((more > 0).then(|| Reason::plain(others)))
    }));
    kept.iter_mut().for_each(|finding| finding.doubt = Some(Doubt::StrayModule));
    kept
}

/// For each schema, the findings on it that no other schema proves wrong, with the names of those that they hold under.
pub fn findings(reports: &[SchemaReport]) -> Vec<Vec<Diagnostic>> {
    if reports.len() < 2 {
        return reports.iter().map(|report| own_findings(report).cloned().collect()).collect();
    }
    let mut holders: FxHashMap<(Place, Code), Vec<&str>> = FxHashMap::default();
    for report in reports {
        let Some(file) = &report.current.file else { continue };
        for finding in own_findings(report) {
            let names = holders.entry((place(finding), finding.code)).or_default();
            if names.last().is_none_or(|last| !std::ptr::eq(*last, file.short_name())) {
                names.push(file.short_name());
            }
        }
    }
    // The best that any schema says of each declaration.
    let mut standings: FxHashMap<Place, Standing> = FxHashMap::default();
    for report in reports {
        let elements = report.current.theory.schema().into_iter().flat_map(|schema| &schema.elements);
        for (element, &standing) in elements.zip(&report.current.dtd.standings) {
            let place = (element.span.file().path(), element.span.range());
            if standing == Standing::Usable {
                standings.insert(place, standing);
            } else if standing == Standing::Unreachable {
                standings.entry(place).or_insert(standing);
            }
        }
    }
    let is_refuted = |finding: &Diagnostic| match finding.code {
        Code::ElementImpossible => standings.contains_key(&place(finding)),
        Code::ElementUnreachable => standings.get(&place(finding)) == Some(&Standing::Usable),
        _ => false,
    };
    let of_schema = |report: &SchemaReport| {
        let main = report.current.file.as_ref().map(|file| file.path());
        let kept = own_findings(report).filter(|finding| !is_refuted(finding)).map(|finding| {
            let names = &holders[&(place(finding), finding.code)];
            // A slip of the pen is one under any schema.
            if finding.code == Code::Syntax || (names.len() == 1 && main == Some(finding.span.file().path())) {
                return finding.clone();
            }
            finding.clone().note(format!("this holds under {}", words::list(names, "and", 2)))
        });
        let mut kept: Vec<Diagnostic> = kept.collect();
        if reports.len() > FEW_SCHEMAS && is_stray(report) {
            kept = of_a_stray(kept);
        }
        kept
    };
    reports.iter().map(of_schema).collect()
}
