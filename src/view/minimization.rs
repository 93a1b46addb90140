//! A query before and after, and its phases.

use super::{Row, Tone, explained};
use crate::minimize::{Minimization, Phase, Status};
use crate::source::words;
use std::ops::Range;

/// The width of the column of labels and phase names.
const LABELS: usize = 16;

/// `start`, and then `text` with `ranges` in another tone.
pub fn marked(start: Row, text: &str, ranges: &[Range<usize>], tone: Tone) -> Row {
    let mut copied = 0;
    let row = ranges.iter().fold(start, |row, range| {
        let plain = &text[std::mem::replace(&mut copied, range.end)..range.start];
        row.then(Tone::Plain, plain).then(tone, &text[range.clone()])
    });
    row.then(Tone::Plain, &text[copied..])
}

/// The query with what went struck out, and what is left.
pub fn before_and_after(result: &Minimization) -> Vec<Row> {
    let before = marked(Row::labelled("before", 8), &result.query, &result.removed, Tone::Removed);
    let after = Row::labelled("after", 8);
    let after = match (result.status, result.minimized()) {
        (Status::Reduced, Some(text)) => after
            .then(Tone::Good, text)
            .then(Tone::Faint, format!("   {} -> {}", result.sizes.0, words::count(result.sizes.1, "node"))),
        (Status::Irreducible, _) if result.satisfiable().is_none() => {
            after.then(Tone::Plain, "the same: nothing that is reasoned about can go")
        }
        (Status::Irreducible, _) => after.then(Tone::Plain, "the same: nothing can go"),
        (Status::Empty, _) => after.then(Tone::Bad, "nothing: the query never matches"),
        _ => after.then(Tone::Warning, "unknown: the query is left as it is"),
    };
    vec![before, after]
}

/// The steps in order, with a row for each phase that had nothing to do if `every_phase`. `current` is pointed at.
pub fn phases(result: &Minimization, every_phase: bool, current: Option<usize>) -> Vec<Row> {
    let mut rows = Vec::new();
    let ran =
        |phase: &Phase| *phase != Phase::Shorten && (result.status != Status::Empty || *phase == Phase::Satisfiability);
    let is_idle =
        |phase: &Phase| every_phase && result.sizes.0 > 0 && !result.steps.iter().any(|step| step.phase == *phase);
    let mut idle = Phase::ALL.into_iter().filter(ran).filter(is_idle).peekable();
    let idle_row = |phase: Phase| {
        let (tone, text) = match phase {
            Phase::Satisfiability if result.satisfiable() == Some(true) => (Tone::Faint, "not empty"),
            Phase::Satisfiability => (Tone::Warning, "not known: no document was found in which it matches"),
            _ if result.doubt.is_some() => (Tone::Faint, "nothing was proved"),
            _ => (Tone::Faint, "nothing"),
        };
        Row::labelled(phase.name(), LABELS).then(tone, text)
    };
    for (index, step) in result.steps.iter().enumerate() {
        rows.extend(std::iter::from_fn(|| idle.next_if(|&phase| phase < step.phase)).map(idle_row));
        let name = if current == Some(index) { format!("{} <", step.phase.name()) } else { step.phase.name().into() };
        let tone = if current.is_none_or(|current| current == index) { Tone::Strong } else { Tone::Faint };
        rows.extend(explained(Row::of(tone, format!("{name:LABELS$}")).hanging(), &step.explanation));
    }
    rows.extend(idle.map(idle_row));
    rows
}

/// What was not reasoned about or not decided.
pub fn remarks(result: &Minimization) -> Vec<Row> {
    let mut rows = Vec::new();
    for (range, explanation) in &result.dead_paths {
        let start = Row::labelled("dead path", LABELS)
            .then(Tone::Warning, format!("{} ", words::excerpt(&result.query[range.clone()], 60)));
        rows.extend(explained(start, explanation));
    }
    rows.extend(
        result.foreign_calls.iter().map(|call| Row::labelled("function", LABELS).then(Tone::Warning, &call.message)),
    );
    if !result.opaque.is_empty() && result.status != Status::Empty {
        let mut seen = rustc_hash::FxHashSet::default();
        let parts = result.opaque.iter().map(|range| &result.query[range.clone()]).filter(|part| seen.insert(*part));
        let parts = words::list(parts.map(|part| words::excerpt(part, 60)), "and", 6);
        rows.push(
            Row::labelled("opaque", LABELS)
                .then(Tone::Plain, parts)
                .then(Tone::Faint, ": not reasoned about, and may be true or false"),
        );
    }
    rows.extend(result.doubt.iter().map(|doubt| Row::labelled("undecided", LABELS).then(Tone::Warning, doubt)));
    rows
}

/// The whole of a minimization, for printing.
pub fn minimization(result: &Minimization) -> Vec<Row> {
    let details = [phases(result, false, None), remarks(result)].concat();
    let gap = Vec::from_iter((!details.is_empty()).then(Row::default));
    [before_and_after(result), gap, details].concat()
}
