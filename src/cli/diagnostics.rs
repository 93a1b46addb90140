//! Diagnostics as rustc prints them, and as GitHub annotations.

use crate::source::{Code, Diagnostic, Likelihood, Reason, Severity, words};
use crate::view;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::collections::BTreeMap;
use std::fmt::Write;

/// A longer line is not shown: it is a document with no line breaks.
const LONGEST_LINE: usize = 2_000;
/// The most notes that are shown under one diagnostic.
const MOST_NOTES: usize = 12;

/// How many causes of one code a review shows, unless all are asked for.
const MOST_OF_A_CODE: usize = 10;

/// Each diagnostic with its line, and a blank line after it.
pub fn text<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, coloured: bool) -> String {
    let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
    diagnostics.into_iter().map(|diagnostic| renderer.render(&[group(diagnostic)]) + "\n\n").collect()
}

/// The likeliest causes of each code, and a line that counts the findings which are left out.
pub fn digest(diagnostics: &[Diagnostic], coloured: bool) -> String {
    let (mut shown, mut groups_of) = (Vec::new(), BTreeMap::<Code, usize>::new());
    let mut left_out = BTreeMap::<Code, usize>::new();
    for group in view::grouped(diagnostics) {
        let so_far = groups_of.entry(group.shown.code).or_default();
        *so_far += 1;
        // All the names that the schema lacks are one cause, and the last. That there are any is worth knowing.
        if *so_far <= MOST_OF_A_CODE
            || (group.shown.likelihood() == Likelihood::Foreign && group.shown.code == Code::RuleDead)
        {
            shown.push(group.shown);
        } else {
            *left_out.entry(group.shown.code).or_default() += group.count;
        }
    }
    let mut text = text(&shown, coloured);
    if !left_out.is_empty() {
        let counts = left_out.iter().map(|(code, &count)| format!("{} more {}", words::number(count), code.name()));
        let _ =
            writeln!(text, "not shown: {}; --all shows every finding\n", words::list(counts, "and", usize::MAX - 1));
    }
    text
}

fn group(diagnostic: &Diagnostic) -> Group<'static> {
    let safe = |text: &str| words::printable(text).into_owned();
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let ((name, number, column), span) = (diagnostic.location(), &diagnostic.span);
    let (title, text, line) = (
        level.primary_title(safe(&diagnostic.message)).id(diagnostic.code()),
        span.file().text(),
        span.file().line_range(number),
    );
    let group = if line.is_empty() || line.len() > LONGEST_LINE {
        title.element(Origin::path(safe(name)).line(number).char_column(column))
    } else {
        let place = |offset: usize| words::printable(&text[line.start..offset.min(line.end)]).len();
        let marked = AnnotationKind::Primary.span(place(span.range().start)..place(span.range().end));
        title.element(Snippet::source(safe(&text[line.clone()])).line_start(number).path(safe(name)).annotation(marked))
    };
    let notes = diagnostic
        .notes
        .iter()
        .take(MOST_NOTES)
        .map(|note| cited(note).lines().map(safe).collect::<Vec<_>>().join("\n"));
    let more = diagnostic.notes.len().checked_sub(MOST_NOTES + 1).map(|more| format!("and {} more", more + 1));
    group.elements(notes.chain(more).map(|note| Level::NOTE.message(note)))
}

fn cited(note: &Reason) -> String {
    note.span.as_ref().map_or_else(|| note.text.clone(), |span| format!("{} ({})", note.text, view::citation(span)))
}

/// The message, and each note on a line of its own.
pub fn with_notes(diagnostic: &Diagnostic) -> String {
    diagnostic.notes.iter().fold(diagnostic.message.clone(), |text, note| format!("{text}\n{note}"))
}

/// Workflow commands, which GitHub Actions shows on the lines of a pull request.
pub fn github(diagnostics: &[Diagnostic]) -> String {
    let data = |text: &str| {
        text.split('\n').map(|line| words::printable(line).replace('%', "%25")).collect::<Vec<_>>().join("%0A")
    };
    let mut text = String::new();
    for diagnostic in diagnostics {
        let (file, line, column) = diagnostic.location();
        let level = if diagnostic.severity == Severity::Note { "notice" } else { diagnostic.severity.name() };
        let file = data(file).replace(':', "%3A").replace(',', "%2C");
        let _ = writeln!(
            text,
            "::{level} file={file},line={line},col={column},title={}::{}",
            diagnostic.code(),
            data(&with_notes(diagnostic))
        );
    }
    text
}
