//! `suggest`.

use super::args::Common;
use super::output::Output;
use super::session::{checked_setup, choose, require_files};
use super::{Exit, Failure, Outcome};
use crate::analysis::{Corpus, Snapshot, Workspace};
use crate::solver::Budget;
use crate::source::{Diagnostic, words};
use crate::suggest::{self, Learned, Progress, Source, Suggestion};
use crate::view;
use serde_json::{Value, json};
use std::path::PathBuf;

pub fn run(common: &Common, files: &[PathBuf], output: &Output) -> Outcome {
    let (folder, files) = match files {
        [only] if only.is_dir() => (Some(only), &[][..]),
        _ => (None, files),
    };
    require_files(files)?;
    let mut setup = checked_setup(common, folder)?;
    // There is nothing to learn from without documents, so the folder is searched even for a schema that is named.
    setup.names_folder |= files.is_empty();
    let mut workspace = Workspace::new(setup);
    let snapshot = workspace.load(Some(files).filter(|files| !files.is_empty()));
    let mut corpus = Corpus::new(&snapshot, schema_to_learn(&snapshot, common)?, workspace.library().clone());
    corpus.is_named = !files.is_empty();
    let read = corpus.basis.read_diagnostics().cloned();
    let problems: Vec<Diagnostic> = snapshot.problems().into_iter().chain(read).filter(Diagnostic::is_error).collect();
    if !corpus.basis.is_complete() {
        return Err(Failure::Input(
            "the schema could not be read whole, so no document is known to be valid",
            problems,
        ));
    } else if corpus.count() == 0 {
        return Err(Failure::Plain("there are no documents to learn from; name some, or their folder".into()));
    }
    let learned = learn(&corpus, &Budget::new(common.budget), output);
    if learned.documents == 0 {
        let causes = problems.into_iter().chain(corpus.first_fault()).collect();
        return Err(Failure::Input("no document is fit to learn from; `espalier validate` says why of each", causes));
    }
    let value = json!({
        "suggestions": learned.suggestions.iter().map(line).collect::<Value>(),
        "near": learned.near.iter().map(line).collect::<Value>(),
        "documents": learned.documents,
        "left_out": learned.left_out.values().sum::<usize>(),
        "undecided": learned.undecided,
    });
    let rows = || {
        let mut rows = view::suggestions(&learned);
        let others = snapshot.document_count() - corpus.count();
        let note = format!("# Not read, as they go with another schema or none: {}.", words::count(others, "document"));
        rows.splice(1..1, (others > 0).then(|| view::Row::of(view::Tone::Faint, note)));
        rows
    };
    output.answer(rows, value, &problems);
    Ok(if problems.is_empty() { Exit::Yes } else { Exit::No })
}

/// The schema that `--schema` names, or the only one that has documents; `None` if none has any.
fn schema_to_learn(snapshot: &Snapshot, common: &Common) -> Result<Option<usize>, Failure> {
    if common.schema.is_some() {
        return choose(snapshot, common.schema.as_deref());
    }
    let in_use = snapshot.schemas.iter().enumerate().filter(|(_, report)| report.document_count() > 0);
    let in_use: Vec<(usize, &str)> = in_use.filter_map(|(index, it)| Some((index, it.schema.name()?))).collect();
    if in_use.len() > 1 {
        let names = words::list(in_use.iter().map(|(_, name)| name), "and", 5);
        return Err(Failure::Plain(format!(
            "the documents have several schemas: {names}\nchoose one with --schema NAME"
        )));
    }
    Ok(in_use.first().map(|&(index, _)| index))
}

fn learn(corpus: &Corpus, budget: &Budget, output: &Output) -> Learned {
    let total = corpus.count();
    let progress = |progress| {
        let (verb, done) = match progress {
            Progress::Read(done) => ("read", done),
            Progress::Checked(done) => ("checked", done),
            Progress::Comparing(lines) => {
                return output.progress(&format!("comparing {}", words::count(lines, "line")));
            }
        };
        if done.is_multiple_of(total / 200 + 1) {
            output.progress(&format!("{verb} {done} of {total} documents"));
        }
    };
    let learned = suggest::learn(&corpus.basis.theory, corpus, budget, &progress);
    output.progress("");
    learned.unwrap_or_default()
}

fn line(suggestion: &Suggestion) -> Value {
    let support = suggestion.support;
    let mut value = json!({ "constraint": suggestion.text(), "nodes": support.nodes, "documents": support.documents });
    if !suggestion.exceptions.is_empty() {
        let places = suggestion.exceptions.iter();
        value["exceptions"] =
            places.map(|it| json!({ "file": &*it.file, "line": it.line, "column": it.column })).collect();
    }
    value
}
