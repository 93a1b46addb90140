//! What documents show, as the lines of a constraint file.

use super::{Row, Tone};
use crate::source::words;
use crate::suggest::{Learned, LeftOut, Place, Suggestion, Support};

/// Comments line up after the longest line that is no longer than this.
const WIDEST_ALIGNED: usize = 72;

/// "120 nodes in 14 documents".
pub fn support(support: Support) -> String {
    format!("{} in {}", words::count(support.nodes, "node"), words::count(support.documents, "document"))
}

/// "a.xml:12".
pub fn place(place: &Place) -> String {
    format!("{}:{}", place.file, place.line)
}

/// "12 documents; left out: 2 invalid".
pub fn learned_from(learned: &Learned) -> String {
    let phrase = |(why, count): (&LeftOut, &usize)| {
        let why = match why {
            LeftOut::Invalid => "invalid",
            LeftOut::Unjudged(skip) => skip.phrase(),
            LeftOut::Private => "with content from outside the project",
        };
        format!("{} {why}", words::number(*count))
    };
    let left_out: Vec<String> = learned.left_out.iter().map(phrase).collect();
    let read = words::count(learned.documents, "document");
    if left_out.is_empty() { read } else { format!("{read}; left out: {}", left_out.join(", ")) }
}

/// The suggestions as a constraint file, with the near misses in its comments.
pub fn suggestions(learned: &Learned) -> Vec<Row> {
    let comment = |text: String| Row::of(Tone::Faint, format!("# {text}"));
    let mut rows = vec![comment(format!("Learned from {}.", learned_from(learned)))];
    rows.push(comment(match learned.suggestions.len() {
        0 => "Nothing new holds often enough to be more than chance.".into(),
        _ => "These lines are observed, not proved. Keep those that are meant to hold.".into(),
    }));
    let line = |it: &Suggestion| Row::of(Tone::Plain, it.text());
    let widths = learned.suggestions.iter().map(|it| line(it).width());
    let column = widths.filter(|&width| width <= WIDEST_ALIGNED).max().unwrap_or(0);
    for suggestion in &learned.suggestions {
        let row = line(suggestion);
        let padding = " ".repeat(column.saturating_sub(row.width()));
        rows.push(row.then(Tone::Faint, format!("{padding}  # {}", support(suggestion.support))));
    }
    if learned.undecided > 0 {
        let count = words::count(learned.undecided, "more line");
        rows.push(comment(format!("Withheld: {count} that may follow from the others, which was not decided.")));
    }
    if !learned.near.is_empty() {
        rows.extend([Row::default(), comment("Near misses. Their exceptions may be errors in the documents.".into())]);
    }
    for miss in &learned.near {
        let held = format!("  holds at {}, but not at", support(miss.support));
        rows.push(Row::of(Tone::Faint, "# ").then(Tone::Warning, miss.text()).then(Tone::Faint, held));
        rows.extend(miss.exceptions.iter().map(|it| comment(format!("    {}", place(it)))));
    }
    rows
}
