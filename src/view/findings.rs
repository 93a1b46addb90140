//! Diagnostics: counting them, and one as rows.

use super::{Row, Tone, reasons};
use crate::source::{Diagnostic, Severity, Span, words};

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
