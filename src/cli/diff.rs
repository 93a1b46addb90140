//! `diff`: what a change of DTD breaks.

use super::args::Common;
use super::output::Output;
use super::session::{checked_setup, require_files};
use super::{Exit, Failure, Outcome, json};
use crate::analysis::{Shift, shifts};
use crate::diff::{Change, Verdict, diff};
use crate::project::Library;
use crate::solver::{Budget, Theory};
use crate::source::{Diagnostic, words};
use crate::view::{self, Row, Tone};
use serde_json::{Value, json};
use std::path::PathBuf;

const NAMES_IN_HEADING: usize = 4;
const LIST_WIDTH: usize = 110;

pub fn run(common: &Common, old: &PathBuf, new: &PathBuf, output: &Output) -> Outcome {
    require_files([old, new])?;
    let setup = checked_setup(common, None)?;
    let (library, budget) = (Library::new(&setup.folder, false, &setup.catalogs), Budget::new(setup.steps));
    let project = shifts(&setup, [old, new], common.schema.as_deref(), &budget);
    let library = project.as_ref().map_or(&library, |project| &project.library);
    let (old_dtd, new_dtd) = rayon::join(|| library.dtd(old).dtd.clone(), || library.dtd(new).dtd.clone());
    if old_dtd.incomplete || new_dtd.incomplete {
        let errors = old_dtd
            .diagnostics
            .iter()
            .chain(&new_dtd.diagnostics)
            .filter(|it| it.is_error())
            .cloned()
            .collect::<Vec<Diagnostic>>();
        return Err(Failure::Input("a DTD could not be read whole, so nothing can be proved from it", errors));
    }
    let roots = Some(&setup.roots)
        .filter(|roots| !roots.is_empty())
        .or(project.as_ref().map(|project| &project.roots))
        .cloned()
        .unwrap_or_default();
    if let Some(root) = setup.roots.iter().find(|root| old_dtd.declared(root).is_none()) {
        return Err(Failure::Plain(format!("--root: in {}, {}", old.display(), old_dtd.no_such_element(root))));
    }
    let [old, new] = [old_dtd, new_dtd].map(|dtd| {
        let own = dtd.doctype.as_ref().filter(|_| setup.roots.is_empty()).map(|(root, _)| vec![root.clone()]);
        Theory::of_dtd(Some(dtd), own.unwrap_or_else(|| roots.clone()))
    });
    let (verdict, changes) = diff(&old, &new, &budget);
    let shifts = project.map(|project| project.shifts).unwrap_or_default();
    let each = changes.iter().map(|change| {
        let explanation = format!("{}: {}", change.element, change.what);
        let (file, line) = (change.span.file().name(), change.span.line());
        json!({ "element": change.element, "breaking": change.breaking, "explanation": explanation, "document": change.document, "file": file, "line": line })
    });
    let affected = shifts.iter().map(|shift| {
        let (file, line) = (shift.span.file().name(), shift.span.line());
        json!({ "kind": shift.kind, "text": shift.span.text(), "file": file, "line": line, "before": shift.before, "after": shift.after, "because": json::because(&shift.reasons) })
    });
    let value = json!({ "verdict": verdict.name(), "changes": each.collect::<Value>(), "affected": affected.collect::<Value>() });
    output.answer(|| rows(verdict, &changes, &shifts), value, &[]);
    Ok(match verdict {
        Verdict::Equivalent | Verdict::Compatible => Exit::Yes,
        Verdict::Breaking => Exit::No,
        Verdict::Unknown => Exit::Unknown,
    })
}

fn others(names: &[&String]) -> Vec<Row> {
    let (mut rows, mut row) = (Vec::new(), Row::indented(4).then(Tone::Plain, "the others:"));
    for name in names {
        if row.width() + name.len() >= LIST_WIDTH {
            rows.push(std::mem::replace(&mut row, Row::indented(5)));
        }
        row = row.then(Tone::Name, format!(" {name}"));
    }
    rows.push(row);
    rows
}

fn rows(verdict: Verdict, changes: &[Change], shifts: &[Shift]) -> Vec<Row> {
    let mut rows = Vec::new();
    let sections = [
        (Some(true), Tone::Bad, "Breaking"),
        (None, Tone::Warning, "Narrower, with no document found that shows it"),
        (Some(false), Tone::Good, "Compatible"),
    ];
    for (breaking, tone, heading) in sections {
        let mut groups: Vec<Vec<&Change>> = Vec::new();
        for change in changes.iter().filter(|change| change.breaking == breaking) {
            match groups.iter_mut().find(|group| group[0].what == change.what) {
                Some(group) => group.push(change),
                None => groups.push(vec![change]),
            }
        }
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        rows.extend((!groups.is_empty()).then(|| Row::of(tone, heading)));
        for group in &groups {
            let shown =
                group.iter().min_by_key(|change| change.document.as_ref().map(String::len)).unwrap_or(&group[0]);
            let names =
                [shown].into_iter().chain(group.iter().filter(|it| it.element != shown.element)).map(|it| &it.element);
            let names: Vec<&String> = names.collect();
            let row = Row::indented(2)
                .then(Tone::Name, words::list(&names, "and", NAMES_IN_HEADING))
                .then(Tone::Plain, format!(": {}", shown.what));
            rows.push(row.citing(Some(&shown.span)));
            // Whoever has to mend documents needs every name.
            if breaking != Some(false) && names.len() > NAMES_IN_HEADING + 1 {
                rows.extend(others(&names[NAMES_IN_HEADING..]));
            }
            // One line is enough to see the point, and JSON has each document in full.
            let document = shown.document.as_ref().map(|xml| xml.lines().map(str::trim_start).collect::<String>());
            rows.extend(document.map(|xml| Row::indented(4).then(Tone::Faint, xml)));
        }
        rows.extend((!groups.is_empty()).then(Row::default));
    }
    rows.extend((!shifts.is_empty()).then(|| Row::of(Tone::Warning, "Verdicts that change in this project")));
    for shift in shifts {
        let row = Row::indented(2).then(Tone::Name, words::excerpt(shift.span.text(), 80));
        rows.push(
            row.then(Tone::Plain, format!(": was {}, is now {}", shift.before, shift.after)).citing(Some(&shift.span)),
        );
        rows.extend(view::reasons(&shift.reasons, 4));
    }
    rows.extend((!shifts.is_empty()).then(Row::default));
    let (tone, meaning) = match verdict {
        Verdict::Equivalent => (Tone::Good, "the same documents are valid"),
        Verdict::Compatible => (Tone::Good, "every old document is still valid"),
        Verdict::Breaking => (Tone::Bad, "each document above is valid before and invalid after"),
        Verdict::Unknown => (Tone::Warning, "old documents may no longer be valid"),
    };
    rows.push(Row::of(tone, verdict.name()).then(Tone::Plain, format!(": {meaning}")));
    rows
}
