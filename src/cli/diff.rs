//! `diff`: what a change of schema breaks.

use super::args::Common;
use super::output::Output;
use super::session::{checked_setup, require_files};
use super::{Exit, Failure, Outcome, json};
use crate::analysis::{Shift, shifts};
use crate::diff::{Change, Diff, Verdict, diff};
use crate::project::files::{display, real, whole};
use crate::project::{Library, Loaded};
use crate::schema::Language;
use crate::solver::Budget;
use crate::source::{Code, Diagnostic, Reason, words};
use crate::view::{self, Row, Tone};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const NAMES_IN_HEADING: usize = 4;
const LIST_WIDTH: usize = 110;

pub fn run(common: &Common, old: &PathBuf, new: &PathBuf, output: &Output) -> Outcome {
    require_files([old, new])?;
    let setup = checked_setup(common, None)?;
    let (library, budget) = (Library::new(&setup.folder, false, &setup.catalogs), Budget::new(setup.steps));
    let project = shifts(&setup, [old, new], common.schema.as_deref(), &budget);
    library.use_prefixes(setup.prefixes.clone());
    let library = project.as_ref().map_or(&library, |project| &project.library);
    let load = |path: &PathBuf| library.version(path, &setup.roots);
    let (before, after) = rayon::join(|| load(old), || load(new));
    let (old_schema, new_schema) = (&before.dtd, &after.dtd);
    if old_schema.incomplete || new_schema.incomplete {
        let errors = old_schema
            .diagnostics
            .iter()
            .chain(&new_schema.diagnostics)
            .filter(|it| it.is_error())
            .cloned()
            .collect::<Vec<Diagnostic>>();
        let why = if [old_schema, new_schema].iter().any(|it| it.incomplete && it.language == Language::Dtd) {
            "a DTD could not be read whole, so nothing can be proved from it"
        } else {
            "a schema has errors, so nothing can be proved from it"
        };
        return Err(Failure::Input(why, errors));
    }
    if old_schema.language == Language::Xsd && old_schema.start.as_ref().is_some_and(Vec::is_empty) {
        let why = "declares no element that can be the root, so there are no documents to compare";
        return Err(Failure::Plain(format!("{} {why}\ncompare two schemas that use its types", old.display())));
    }
    let roots = Some(&setup.roots)
        .filter(|roots| !roots.is_empty())
        .or(project.as_ref().map(|project| &project.roots))
        .cloned()
        .unwrap_or_default();
    if let Some(root) = setup.roots.iter().map(|root| before.spell(root)).find(|root| !old_schema.allows_root(root)) {
        let why = match old_schema.declared(&root) {
            Some(_) => format!("{root} cannot be the root"),
            None => old_schema.no_such_element(&root).to_string(),
        };
        return Err(Failure::Plain(format!("--root: in {}, {why}", old.display())));
    }
    let mut left_out = Vec::from_iter(shared_files(&before, &after));
    for schema in [old_schema, new_schema] {
        let unread = schema.diagnostics.iter().filter(|it| it.code == Code::Undecided);
        let proviso = "this is XML Schema 1.1, which is compared only in part";
        left_out.extend(unread.take(1).map(|it| Reason::at(proviso, &it.span)));
    }
    let [old, new] = [before, after].map(|loaded| {
        let own = loaded.dtd.doctype.as_ref().filter(|_| setup.roots.is_empty()).map(|(root, _)| vec![root.clone()]);
        (loaded.dtd.clone(), own.unwrap_or_else(|| roots.iter().map(|root| loaded.spell(root)).collect()))
    });
    let diff = diff(&old, &new, &budget);
    let (shifts, root_source) = project.map(|project| (project.shifts, project.root_source)).unwrap_or_default();
    let roots = root_source
        .as_ref()
        .map(|it| Reason { text: format!("{}; other roots were not compared", it.text), ..it.clone() });
    let provisos: Vec<Reason> = roots.into_iter().chain(left_out.clone()).collect();
    let assumes: Vec<Reason> = root_source.into_iter().chain(left_out).collect();
    let each = |change: &Change| {
        let explanation = format!("{}: {}", change.element, change.what);
        let (file, line) = (change.span.file().name(), change.span.line());
        json!({ "element": change.element, "breaking": change.breaking, "explanation": explanation, "document": change.document, "file": file, "line": line })
    };
    let affected = shifts.iter().map(|shift| {
        let (file, line) = (shift.span.file().name(), shift.span.line());
        json!({ "kind": shift.kind, "text": shift.span.text(), "file": file, "line": line, "before": shift.before, "after": shift.after, "because": json::because(&shift.reasons) })
    });
    let [changes, type_names] = [&diff.changes, &diff.type_names].map(|list| list.iter().map(each).collect::<Value>());
    let value = json!({ "verdict": diff.verdict.name(), "changes": changes, "affected": affected.collect::<Value>(), "type_names": type_names, "assumes": json::because(&assumes) });
    output.answer(|| rows(&diff, &shifts, &provisos), value, &[]);
    Ok(match diff.verdict {
        Verdict::Equivalent | Verdict::Compatible => Exit::Yes,
        Verdict::Breaking => Exit::No,
        Verdict::Unknown => Exit::Unknown,
    })
}

/// Says which declarations two versions in different folders take from one file, as no change to those can show.
fn shared_files(old: &Loaded, new: &Loaded) -> Option<Reason> {
    let files = |loaded: &Loaded| -> BTreeSet<PathBuf> {
        let spans = loaded.dtd.elements.iter().flat_map(|it| it.attributes.iter().map(|it| &it.span).chain([&it.span]));
        spans.map(|span| span.file().path()).collect::<BTreeSet<_>>().into_iter().map(Path::to_owned).collect()
    };
    let [old_folder, new_folder] = [old, new].map(|it| real(it.file.path()).parent().map(Path::to_owned));
    let old_files: BTreeSet<PathBuf> = files(old).iter().map(|path| real(path)).collect();
    let mut shared = files(new);
    shared.retain(|path| old_folder != new_folder && path.is_file() && old_files.contains(&real(path)));
    let names = words::list(shared.iter().map(|path| display(path)), "and", 2);
    Some(Reason::at(format!("both versions read the same {names}"), &whole(shared.first()?)))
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

fn rows(Diff { verdict, changes, type_names }: &Diff, shifts: &[Shift], provisos: &[Reason]) -> Vec<Row> {
    let mut rows = Vec::new();
    let judged = |breaking| changes.iter().filter(|change| change.breaking == breaking).collect::<Vec<_>>();
    let sections = [
        (judged(Some(true)), Tone::Bad, "Breaking"),
        (judged(None), Tone::Warning, "Narrower, with no document found that shows it"),
        (type_names.iter().collect(), Tone::Warning, "Only for documents that name a type in xsi:type"),
        (judged(Some(false)), Tone::Good, "Compatible"),
    ];
    for (changes, tone, heading) in sections {
        let mut groups: Vec<Vec<&Change>> = Vec::new();
        for change in changes {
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
            if shown.breaking != Some(false) && names.len() > NAMES_IN_HEADING + 1 {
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
    rows.extend(provisos.iter().map(|it| Row::of(Tone::Warning, &it.text).citing(it.span.as_ref())));
    let (tone, meaning) = match verdict {
        Verdict::Equivalent => (Tone::Good, "the same documents are valid"),
        Verdict::Compatible => (Tone::Good, "every old document is still valid"),
        Verdict::Breaking => (Tone::Bad, "each document above is valid before and invalid after"),
        Verdict::Unknown => (Tone::Warning, "old documents may no longer be valid"),
    };
    let unless = match verdict {
        _ if type_names.is_empty() => "",
        Verdict::Equivalent => ", apart from those that name a type in xsi:type",
        Verdict::Compatible => ", apart from those that name a type above in xsi:type",
        Verdict::Breaking | Verdict::Unknown => "",
    };
    rows.push(Row::of(tone, verdict.name()).then(Tone::Plain, format!(": {meaning}{unless}")));
    rows
}
