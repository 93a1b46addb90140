//! Diagnostics: grouping them, counting them, and one as rows.

use super::{Row, Tone, reasons};
use crate::source::{Code, Diagnostic, Reason, Severity, Span, words};
use rustc_hash::FxHashMap;

/// How many more places a group of findings names.
const MOST_PLACES: usize = 7;

impl Tone {
    /// The tone of a severity.
    pub fn of(severity: Severity) -> Self {
        match severity {
            Severity::Error => Self::Bad,
            Severity::Warning => Self::Warning,
            Severity::Note => Self::Name,
        }
    }
}

/// What findings must have in common to be shown as one, and the words before each of the later ones.
fn shared_cause(diagnostic: &Diagnostic) -> Option<(&'static str, Vec<&str>)> {
    let notes: Vec<&str> = diagnostic.notes.iter().map(Reason::text).collect();
    match (diagnostic.code, notes.first()) {
        (Code::RuleDead, Some(_)) => Some(("also dead", notes)),
        (Code::ConstraintConflict, Some(first)) if diagnostic.is_near_miss() => Some(("also in conflict", vec![first])),
        (Code::ElementUnreachable, _) => Some(("nor can", vec![diagnostic.message.split_once(' ')?.1])),
        (Code::Undecided, None) => Some(("also", vec![&diagnostic.message])),
        _ => None,
    }
}

/// The diagnostics with those that share a cause made one, which names the others.
pub fn grouped(diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
    let mut groups: Vec<Vec<&Diagnostic>> = Vec::new();
    let mut by_cause = FxHashMap::default();
    for diagnostic in diagnostics {
        let index =
            shared_cause(diagnostic).map_or(groups.len(), |cause| *by_cause.entry(cause).or_insert(groups.len()));
        groups.resize_with(groups.len().max(index + 1), Vec::new);
        groups[index].push(diagnostic);
    }
    let merged = groups.into_iter().map(|group| {
        let also = shared_cause(group[0]).map_or("", |(also, _)| also);
        let shown = if group.len() > MOST_PLACES + 2 { MOST_PLACES } else { group.len() - 1 };
        let others = group[1..]
            .iter()
            .take(shown)
            .map(|it| Reason::at(format!("{also}: {}", words::excerpt(it.span.text(), 60)), &it.span));
        let more = Some(group.len() - 1 - shown).filter(|&more| more > 0);
        group[0]
            .clone()
            .because(others.chain(more.map(|more| Reason::plain(format!("and {more} more for the same reason")))))
    });
    merged.collect()
}

/// "2 errors, 1 note", or nothing.
pub fn totals(diagnostics: &[Diagnostic]) -> String {
    let counts = [Severity::Error, Severity::Warning, Severity::Note]
        .map(|severity| (diagnostics.iter().filter(|it| it.severity == severity).count(), severity));
    counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, severity)| words::count(*count, severity.name()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The line of a span with the span marked, between `around` lines on each side.
pub fn source(span: &Span, around: usize) -> Vec<Row> {
    const LONGEST: usize = 400;
    let (file, own) = (span.file(), span.line());
    let lines = (own.saturating_sub(around).max(1)..=own + around).map(|number| (number, file.line_range(number)));
    let rows = lines.filter(|(_, line)| line.start < file.text().len()).map(|(number, line)| {
        let start =
            if number == own { line.start.max(span.range().start.saturating_sub(LONGEST / 2)) } else { line.start };
        let shown = file.span(start..line.end.min(start + LONGEST));
        let within = |offset: usize| offset.clamp(shown.range().start, shown.range().end) - shown.range().start;
        let margin =
            Row::of(Tone::Faint, format!("{number:>5} {} ", if number == own && around > 0 { '>' } else { '|' }))
                .hanging();
        let place = within(span.range().start)..within(span.range().end);
        super::marked(margin, shown.text(), &[place], Tone::Bad)
    });
    rows.collect()
}

/// A diagnostic with its notes.
pub fn finding(diagnostic: &Diagnostic) -> Vec<Row> {
    let heading =
        Row::of(Tone::of(diagnostic.severity), format!("{}[{}] ", diagnostic.severity.name(), diagnostic.code()));
    let heading = Row { hang: 2, ..heading.then(Tone::Plain, &diagnostic.message).citing(Some(&diagnostic.span)) };
    [vec![heading], reasons(&diagnostic.notes, 2)].concat()
}
