//! `check` and `validate`.

use super::args::{CheckArgs, Common, Format};
use super::output::Output;
use super::session::{checked_setup, choose, require_files};
use super::{Exit, Failure, Outcome, diagnostics, fix, json};
use crate::analysis::{Checker, Documents, Live, SchemaReport, Snapshot, Update, Workspace};
use crate::project::Setup;
use crate::solver::Budget;
use crate::source::{Code, Diagnostic, Severity, words};
use crate::view::{self, Row, Tone};
use serde_json::{Value, json};
use std::path::PathBuf;

pub fn check(common: &Common, arguments: &CheckArgs, output: &Output) -> Outcome {
    let setup = Setup { shorten: arguments.shorten, ..checked_setup(common, arguments.folder.as_ref())? };
    if arguments.watch {
        return watch(setup, arguments, output);
    }
    let (budget, mut workspace) = (Budget::new(setup.steps), Workspace::new(setup));
    let mut analyse = || {
        let mut snapshot = workspace.analyse(&budget, &|_| {}).unwrap_or_default();
        if let Some(index) =
            common.schema.as_deref().map(|wanted| choose(&snapshot, Some(wanted))).transpose()?.flatten()
        {
            snapshot.schemas = vec![snapshot.schemas.swap_remove(index)];
        }
        Ok::<_, Failure>(snapshot)
    };
    let mut snapshot = analyse()?;
    let mut extra = json!({});
    let mut is_fixed = true;
    if arguments.fix || arguments.diff {
        let files = fix::by_file(&snapshot)?;
        extra["fixes"] = fix::json(&files);
        if !arguments.diff {
            is_fixed = fix::apply(&files, output);
            snapshot = analyse()?;
        } else if output.format == Format::Text {
            fix::preview(&files, output)?;
            return Ok(exit(&snapshot.diagnostics(&Documents::default(), None), arguments));
        }
    }
    let documents = check_documents(&workspace, &snapshot, &budget, output);
    let exit = report(&snapshot, &documents, extra, arguments, output);
    // The process is about to end, and freeing a large project piece by piece takes longer than printing it.
    std::mem::forget((workspace, snapshot));
    Ok(if is_fixed { exit } else { Exit::CouldNotRun })
}

pub fn validate(common: &Common, files: &[PathBuf], output: &Output) -> Outcome {
    let setup = Setup { strict: true, ..checked_setup(common, None)? };
    if let [_] = files {
        require_files(files)?;
    }
    let (budget, mut workspace) = (Budget::new(setup.steps), Workspace::new(setup));
    let snapshot = workspace.load(Some(files));
    let documents = check_documents(&workspace, &snapshot, &budget, output);
    let found = snapshot.document_diagnostics(&documents);
    let summary = || {
        let faulty = documents.totals().1;
        vec![match (faulty, &files) {
            (0, [only]) => Row::of(Tone::Good, format!("{} is valid", only.display())),
            (0, _) => Row::of(Tone::Good, format!("all {} documents are valid", files.len())),
            _ => Row::of(Tone::Bad, format!("{faulty} of {} failed", words::count(files.len(), "document")))
                .then(Tone::Plain, format!(": {}", view::totals(&found))),
        }]
    };
    print(&found, || json!({}), || if documents.totals().0 == files.len() { summary() } else { Vec::new() }, output);
    Ok(if found.iter().any(|it| it.code == Code::Unreadable && it.is_error()) {
        Exit::CouldNotRun
    } else {
        exit(&found, &CheckArgs::default())
    })
}

fn check_documents(workspace: &Workspace, snapshot: &Snapshot, budget: &Budget, output: &Output) -> Documents {
    let total = snapshot.document_count();
    let progress = |done: usize| {
        if total > 1 && (done.is_multiple_of(total / 200 + 1) || done == total) {
            output.progress(&format!("checked {done} of {total} documents"));
        }
    };
    let documents = Checker::new(workspace.library().clone(), false).run(snapshot, budget, &progress);
    if total > 1 {
        output.progress("");
    }
    documents.unwrap_or_default()
}

fn watch(setup: Setup, arguments: &CheckArgs, output: &Output) -> Outcome {
    let (sender, updates) = std::sync::mpsc::channel();
    let _live = Live::start(setup, arguments.poll, false, move |update| drop(sender.send(update)))?;
    let (mut snapshot, mut shown) = (std::sync::Arc::<Snapshot>::default(), None);
    let mut documents = std::sync::Arc::<Documents>::default();
    for update in updates.iter().take_while(|_| !output.is_closed()) {
        match update {
            Update::Snapshot(new) if !new.schemas.iter().any(|report| report.is_pending) => {
                snapshot = new;
                // The first report waits for the documents. Later ones do not, as a slow document would hold them up.
                if shown.is_none() {
                    continue;
                }
            }
            Update::Documents(new) => documents = new,
            Update::Failed(bug) => output.tell(&format!("error: {bug}\n")),
            _ => continue,
        }
        let state = (snapshot.diagnostics(&documents, None), summary(&snapshot, &documents, &[]));
        if shown.as_ref() != Some(&state) {
            if shown.replace(state).is_some() && output.format == Format::Text {
                output.rows(&[Row::default(), Row::of(Tone::Faint, "-".repeat(72)), Row::default()]);
            }
            report(&snapshot, &documents, json!({}), arguments, output);
        }
    }
    Ok(Exit::Yes)
}

fn exit(found: &[Diagnostic], arguments: &CheckArgs) -> Exit {
    let worst_allowed = if arguments.deny.is_some() { Severity::Note } else { Severity::Warning };
    if found.iter().any(|diagnostic| diagnostic.severity < worst_allowed) { Exit::No } else { Exit::Yes }
}

fn report(
    snapshot: &Snapshot,
    documents: &Documents,
    mut value: Value,
    arguments: &CheckArgs,
    output: &Output,
) -> Exit {
    let found = snapshot.diagnostics(documents, None);
    let value = || {
        value["schemas"] = snapshot.schemas.iter().filter_map(schema_json).collect();
        let queries = snapshot.schemas.iter().flat_map(|report| report.queries.iter()).filter_map(|query| {
            let mut value = json::minimization(query.minimization.as_ref()?);
            (value["file"], value["line"], value["label"]) =
                (query.span.file().name().into(), query.span.line().into(), query.label.clone().into());
            Some(value)
        });
        value["queries"] = queries.collect();
        value
    };
    print(&found, value, || summary(snapshot, documents, &found), output);
    exit(&found, arguments)
}

fn print(found: &[Diagnostic], value: impl FnOnce() -> Value, summary: impl FnOnce() -> Vec<Row>, output: &Output) {
    match output.format {
        Format::Json => {
            let mut value = value();
            value["diagnostics"] = json::diagnostics(found);
            output.json(&value);
        }
        Format::Github => output.print(&diagnostics::github(found)),
        Format::Sarif => output.json(&super::sarif::log(found)),
        _ => output.print(&(diagnostics::text(found, output.colours[0]) + &output.render(&summary()))),
    }
}

fn schema_json(report: &SchemaReport) -> Option<Value> {
    let schema = &report.schema;
    Some(json!({
        "dtd": schema.name()?,
        "roots": schema.theory.roots,
        "elements": schema.theory.dtd()?.declared_elements().count(),
        "consistent": schema.dtd.consistent,
        "constraints": schema.theory.constraints.len(),
    }))
}

fn summary(snapshot: &Snapshot, documents: &Documents, found: &[Diagnostic]) -> Vec<Row> {
    let mut rows = Vec::new();
    for report in &snapshot.schemas {
        let start = Row::of(Tone::Strong, report.schema.name().unwrap_or("without a DTD")).then(Tone::Plain, ": ");
        let parts = view::standing(report).into_iter().enumerate();
        rows.push(parts.fold(start, |row, (index, (tone, text))| {
            row.then(Tone::Plain, if index > 0 { "; " } else { "" }).then(tone, text)
        }));
    }
    rows.extend(view::documents(documents).map(|(tone, text)| Row::of(tone, text)));
    if rows.is_empty() && found.is_empty() {
        return vec![Row::of(
            Tone::Plain,
            "there is no DTD, constraint or query file here; `espalier init` writes a starter project",
        )];
    }
    let totals = view::totals(found);
    rows.push(if totals.is_empty() { Row::of(Tone::Good, "no findings") } else { Row::of(Tone::Strong, totals) });
    rows
}
