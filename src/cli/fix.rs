//! `check --fix` and `check --diff`.

use super::Failure;
use super::args::Format;
use super::output::Output;
use crate::analysis::{QueryReport, Snapshot};
use crate::project::{self, real};
use crate::source::{Span, words};
use crate::view::{Row, Tone};
use serde_json::{Value, json};

/// The edits to one file. There is at least one.
type Edits = Vec<(Span, String)>;

/// The fixes for each file, taken once however many names the file has. A likely typo is left for its author.
pub fn by_file(snapshot: &Snapshot) -> Result<Vec<Edits>, Failure> {
    let mut files: Vec<Edits> = Vec::new();
    for report in &snapshot.schemas {
        let is_safe = |query: &&QueryReport| !query.minimization.as_ref().is_some_and(|it| it.rests_on_typo());
        for edits in crate::analysis::fixes(report.queries.iter().filter(is_safe))
            .chunk_by(|a, b| a.0.file().path() == b.0.file().path())
        {
            let (file, target) = (edits[0].0.file(), real(edits[0].0.file().path()));
            // What can go under one schema may be needed under another.
            if snapshot.schemas.iter().filter(|it| it.files[0].iter().any(|path| real(path) == target)).count() > 1 {
                return Err(Failure::Plain(format!(
                    "{} goes with more than one schema, so nothing was fixed",
                    file.name()
                )));
            } else if !files.iter().any(|earlier| real(earlier[0].0.file().path()) == target) {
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
