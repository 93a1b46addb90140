//! Results as rows of toned text, which the command line prints and the workbench draws.

mod answers;
mod causes;
mod closure;
mod findings;
mod minimization;
mod standing;
mod suggestions;
mod summary;

pub use answers::{answer, comparison, document, implication, kept};
pub use causes::{citation, grouped, ordered};
pub use closure::{closure, derivation, determined, entry, keys};
pub use findings::{finding, source, totals};
pub use minimization::{before_and_after, marked, minimization, phases, remarks};
pub use standing::{documents, standing};
pub use suggestions::{learned_from, place, suggestions, support};
pub use summary::summary;

use crate::explain::Explanation;
use crate::source::{Reason, Span, words};

/// What a piece of text is, which decides how it looks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    /// Ordinary text.
    Plain,
    /// A label, or something of less interest.
    Faint,
    /// A heading or a verdict.
    Strong,
    /// A name or a path.
    Name,
    /// Something holds.
    Good,
    /// A warning.
    Warning,
    /// An error.
    Bad,
    /// Text that was cut from a query.
    Removed,
}

/// One line of output. No control character is ever in it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Row {
    /// The text.
    pub pieces: Vec<(Tone, String)>,
    /// Where the row's continuation lines start, if it has to be wrapped.
    pub hang: usize,
    /// The line that the row cites.
    pub place: Option<Span>,
}

impl Row {
    /// A row that starts `indent` columns in.
    pub fn indented(indent: usize) -> Self {
        Self::default().then(Tone::Plain, " ".repeat(indent)).hanging()
    }

    /// A row of one piece.
    pub fn of(tone: Tone, text: impl AsRef<str>) -> Self {
        Self::default().then(tone, text)
    }

    /// A faint label in a column of `width`, to be followed by its value.
    pub fn labelled(label: &str, width: usize) -> Self {
        Self::of(Tone::Faint, format!("{label:width$}")).hanging()
    }

    /// The row with more text.
    pub fn then(mut self, tone: Tone, text: impl AsRef<str>) -> Self {
        if !text.as_ref().is_empty() {
            self.pieces.push((tone, words::printable(text.as_ref()).into_owned()));
        }
        self
    }

    /// The row with more text that ends at column `width`, if there is room for it.
    pub fn flush_right(self, width: usize, tone: Tone, text: &str) -> Self {
        match width.checked_sub(self.width() + Self::of(tone, text).width()) {
            Some(gap @ 2..) => self.then(tone, " ".repeat(gap) + text),
            _ => self,
        }
    }

    /// Makes continuation lines start where the row now ends.
    pub fn hanging(self) -> Self {
        Self { hang: self.width(), ..self }
    }

    /// The row with a citation.
    pub fn citing(self, place: Option<&Span>) -> Self {
        Self { place: place.cloned(), ..self }
    }

    /// The row with a reason's text and citation.
    pub fn giving(self, reason: &Reason) -> Self {
        self.then(Tone::Plain, &reason.text).citing(reason.span.as_ref())
    }

    /// The columns that the text takes.
    pub fn width(&self) -> usize {
        self.pieces.iter().map(|(_, text)| unicode_width::UnicodeWidthStr::width(text.as_str())).sum()
    }

    /// The text without its tones.
    pub fn text(&self) -> String {
        self.pieces.iter().map(|(_, text)| text.as_str()).collect()
    }
}

/// The most reasons that are shown for one claim.
const MOST_REASONS: usize = 8;

/// Reasons, one a row and a line.
pub fn reasons(reasons: &[Reason], indent: usize) -> Vec<Row> {
    let shown = if reasons.len() > MOST_REASONS + 1 { MOST_REASONS } else { reasons.len() };
    let rows = reasons[..shown].iter().flat_map(|reason| {
        let mut place = reason.span.as_ref();
        reason.text.lines().map(move |line| Row::indented(indent).then(Tone::Plain, line).citing(place.take()))
    });
    let more = (shown < reasons.len())
        .then(|| Row::indented(indent).then(Tone::Faint, format!("and {} more", reasons.len() - shown)));
    rows.chain(more).collect()
}

/// A claim after `start`, with its first reason on the same row and the rest below.
pub fn explained(start: Row, explanation: &Explanation) -> Vec<Row> {
    let (indent, row) = (start.hang + 2, start.then(Tone::Plain, &explanation.claim));
    match explanation.reasons.split_first() {
        Some((first, rest)) => [vec![row.then(Tone::Plain, ": ").giving(first)], reasons(rest, indent)].concat(),
        None => vec![row],
    }
}
