//! `check --fix` and `check --diff`.

use super::Failure;
use super::args::Format;
use super::output::Output;
use crate::analysis::Snapshot;
use crate::project::{self, real};
use crate::source::{Applicability, Span, words};
use crate::view::{Row, Tone};
use serde_json::{Value, json};

/// The edits to one file. There is at least one.
type Edits = Vec<(Span, String)>;

/// The proved edits for each file of some of a project's schemas, taken once however many names the file has.
pub fn by_file(snapshot: &Snapshot, only: Option<usize>) -> Result<Vec<Edits>, Failure> {
    let mut files: Vec<Edits> = Vec::new();
    let reports = snapshot.schemas.iter().enumerate().filter(|&(index, _)| only.is_none_or(|only| only == index));
    for (_, report) in reports {
        let edits = report.queries.iter().filter_map(|query| query.edit());
        let proved = edits.filter(|edit| edit.applicability == Applicability::Proved);
        let proved: Edits = proved.map(|edit| (edit.span.clone(), edit.replacement.clone())).collect();
        for edits in proved.chunk_by(|a, b| a.0.file().path() == b.0.file().path()) {
            let file = edits[0].0.file();
            if snapshot.is_shared(file.path()) {
                return Err(Failure::Plain(format!(
                    "{} goes with more than one schema, so nothing was fixed",
                    file.name()
                )));
            } else if !files.iter().any(|earlier| real(earlier[0].0.file().path()) == real(file.path())) {
                files.push(edits.to_vec());
            }
        }
    }
    Ok(files)
}

pub fn json(files: &[Edits]) -> Value {
    let each = files.iter().flatten().map(|(span, after)| json!({ "file": span.file().name(), "line": span.line(), "before": span.text(), "after": after }));
    each.collect()
}

/// Rewrites the files, says what it did, and whether all went well.
pub fn apply(files: &[Edits], output: &Output) -> bool {
    let (mut rows, mut is_done) = (Vec::new(), true);
    for edits in files {
        let file = edits[0].0.file();
        match project::rewrite(edits) {
            Ok(()) => {
                let target =
                    file.path().is_symlink().then(|| format!(", which links to {}", real(file.path()).display()));
                rows.push(Row::of(
                    Tone::Good,
                    format!(
                        "fixed {} in {}{}",
                        words::count(edits.len(), "query"),
                        file.name(),
                        target.unwrap_or_default()
                    ),
                ));
            }
            Err(error) => {
                is_done = false;
                output.tell(&format!("error: {}\n", words::printable(&error.to_string())));
            }
        }
    }
    if output.format == Format::Text {
        rows.extend(files.is_empty().then(|| Row::of(Tone::Plain, "nothing to fix")));
        output.rows(&[rows, vec![Row::default()]].concat());
    }
    is_done
}

/// Prints a diff that `patch -p0` takes. Tabs and line ends stay, as it would not apply without them.
pub fn preview(files: &[Edits], output: &Output) -> Result<(), Failure> {
    for edits in files {
        for line in project::preview(edits)?.split_terminator('\n') {
            let (text, end) = line.strip_suffix('\r').map_or((line, "\n"), |text| (text, "\r\n"));
            let tone = [('+', Tone::Good), ('-', Tone::Bad), ('@', Tone::Name)]
                .into_iter()
                .find(|(sign, _)| line.starts_with(*sign));
            let safe: Vec<_> = text.split('\t').map(words::printable).collect();
            output.print(&(output.paint(tone.map_or(Tone::Plain, |it| it.1), &safe.join("\t")) + end));
        }
    }
    Ok(())
}
