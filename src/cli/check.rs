//! `check` and `validate`.

use super::args::{CheckArgs, Common, Format};
use super::output::Output;
use super::session::{checked_setup, choose, require_files};
use super::{Exit, Outcome, diagnostics, fix, json};
use crate::analysis::{Checker, Coverage, Documents, Live, Progress, SchemaReport, Snapshot, Update, Workspace};
use crate::project::Setup;
use crate::project::baseline::{Baseline, Sifted};
use crate::solver::Budget;
use crate::source::{Code, Diagnostic, Severity, words};
use crate::view::{self, Row, Tone};
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

pub fn check(common: &Common, arguments: &CheckArgs, output: &Output) -> Outcome {
    require_files(&arguments.baseline)?;
    let setup = Setup {
        shorten: arguments.shorten,
        baseline: arguments.baseline.clone(),
        writes_baseline: arguments.write_baseline.is_some(),
        ..checked_setup(common, arguments.folder.as_ref())?
    };
    if arguments.watch {
        return watch(setup, arguments, output);
    }
    let (budget, mut workspace) = (Budget::new(setup.steps), Workspace::new(setup));
    let mut analyse = || workspace.analyse(&budget, &|_| {}).unwrap_or_default();
    let wanted = |snapshot: &Snapshot| common.schema.as_deref().map_or(Ok(None), |name| choose(snapshot, Some(name)));
    let mut snapshot = analyse();
    let mut extra = json!({});
    let mut is_fixed = true;
    if arguments.fix || arguments.diff {
        let files = fix::by_file(&snapshot, wanted(&snapshot)?)?;
        extra["fixes"] = fix::json(&files);
        if !arguments.diff {
            is_fixed = fix::apply(&files, output);
            snapshot = analyse();
        } else if output.format == Format::Text {
            fix::preview(&files, output)?;
            return Ok(exit(&snapshot.diagnostics(&Documents::default(), wanted(&snapshot)?).new, arguments));
        }
    }
    if let Some(index) = wanted(&snapshot)? {
        snapshot.keep_only(index);
    }
    let documents = check_documents(Checker::new(workspace.library().clone(), false), &snapshot, &budget, output);
    let mut found = snapshot.diagnostics(&documents, None);
    if let Some(path) = &arguments.write_baseline {
        Baseline::write(path, &found.new)?;
        if output.format == Format::Text {
            output.rows(&[Row::of(Tone::Good, format!("wrote {}", path.display()))]);
        }
        found = Sifted { accepted: found.new.len(), new: Vec::new(), gone: 0 };
    }
    let exit = report(&snapshot, &documents, &found, extra, arguments, output);
    // The process is about to end, and freeing a large project piece by piece takes longer than printing it.
    std::mem::forget((workspace, snapshot));
    Ok(if is_fixed { exit } else { Exit::CouldNotRun })
}

pub fn validate(common: &Common, files: &[PathBuf], xinclude: bool, output: &Output) -> Outcome {
    let setup = Setup { strict: true, ..checked_setup(common, None)? };
    if let [_] = files {
        require_files(files)?;
    }
    let (budget, mut workspace) = (Budget::new(setup.steps), Workspace::new(setup));
    let snapshot = workspace.load(Some(files));
    let mut checker = Checker::new(workspace.library().clone(), false);
    checker.must_include = xinclude;
    let documents = check_documents(checker, &snapshot, &budget, output);
    let found = snapshot.document_diagnostics(&documents);
    let tally = documents.tally();
    let summary = match (documents.failed(), &files) {
        _ if tally.total != files.len() => None,
        (0, _) if tally.judged() < tally.total => view::documents(&documents).map(|(tone, text)| Row::of(tone, text)),
        (0, [only]) => Some(Row::of(Tone::Good, format!("{} is valid", only.display()))),
        (0, _) => Some(Row::of(Tone::Good, format!("all {} documents are valid", files.len()))),
        // The configuration has turned those findings off.
        _ if found.is_empty() => view::documents(&documents).map(|(tone, text)| Row::of(tone, text)),
        (failed, _) => Some(
            Row::of(Tone::Bad, format!("{failed} of {} failed", words::count(files.len(), "document")))
                .then(Tone::Plain, format!(": {}", view::totals(&found))),
        ),
    };
    let text = || diagnostics::text(&found, output.colours[0]) + &output.render(summary.as_slice());
    print(&found, || json!({}), text, output);
    Ok(if found.iter().any(|it| it.code == Code::Unreadable && it.is_error()) {
        Exit::CouldNotRun
    } else if tally.judged() < tally.total && !found.iter().any(Diagnostic::is_error) {
        Exit::Unknown
    } else {
        exit(&found, &CheckArgs::default())
    })
}

fn check_documents(mut checker: Checker, snapshot: &Snapshot, budget: &Budget, output: &Output) -> Documents {
    let total = snapshot.document_count();
    let is_shown = AtomicBool::new(false);
    let progress = |progress: Progress| {
        let text = match progress {
            Progress::Documents(done) if total > 1 && (done.is_multiple_of(total / 200 + 1) || done == total) => {
                format!("checked {done} of {total} documents")
            }
            Progress::Documents(_) => return,
            Progress::Within(path, percent) => format!("{percent}% of {}", words::printable(&path.to_string_lossy())),
        };
        is_shown.store(true, Ordering::Relaxed);
        output.progress(&text);
    };
    let documents = checker.run(snapshot, budget, &progress);
    if is_shown.into_inner() {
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
        let found = snapshot.diagnostics(&documents, None);
        let state = (found.new.clone(), view::summary(&snapshot, &documents, &found, arguments.all));
        if shown.as_ref() != Some(&state) {
            if shown.replace(state).is_some() && output.format == Format::Text {
                output.rows(&[Row::default(), Row::of(Tone::Faint, "-".repeat(72)), Row::default()]);
            }
            report(&snapshot, &documents, &found, json!({}), arguments, output);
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
    sifted: &Sifted,
    mut value: Value,
    arguments: &CheckArgs,
    output: &Output,
) -> Exit {
    let found = &sifted.new;
    let value = || {
        value["schemas"] = snapshot.schemas.iter().filter_map(schema_json).collect();
        let queries = snapshot.schemas.iter().flat_map(|report| report.queries.iter()).filter_map(|query| {
            let mut value = json::minimization(query.minimization.as_ref()?);
            (value["file"], value["line"], value["label"]) =
                (query.span.file().name().into(), query.span.line().into(), query.label.clone().into());
            Some(value)
        });
        value["queries"] = queries.collect();
        value["baseline"] = json!({ "accepted": sifted.accepted, "gone": sifted.gone });
        value["coverage"] = json::coverage(&Coverage::of(snapshot, documents));
        value
    };
    let text = || {
        let findings = match arguments.all {
            true => diagnostics::text(view::ordered(found), output.colours[0]),
            false => diagnostics::digest(found, output.colours[0]),
        };
        findings + &output.render(&view::summary(snapshot, documents, sifted, arguments.all))
    };
    print(found, value, text, output);
    exit(found, arguments)
}

fn print(found: &[Diagnostic], value: impl FnOnce() -> Value, text: impl FnOnce() -> String, output: &Output) {
    match output.format {
        Format::Json => {
            let mut value = value();
            value["diagnostics"] = json::diagnostics(found);
            output.json(&value);
        }
        Format::Github => output.print(&diagnostics::github(found)),
        Format::Sarif => output.json(&super::sarif::log(found)),
        _ => output.print(&text()),
    }
}

fn schema_json(report: &SchemaReport) -> Option<Value> {
    let schema = &report.schema;
    Some(json!({
        "dtd": schema.name()?,
        "language": schema.theory.schema()?.language.name(),
        "roots": schema.theory.roots,
        "elements": schema.theory.schema()?.declared_names().count(),
        "consistent": schema.dtd.consistent,
        "constraints": schema.theory.constraints.len(),
    }))
}
