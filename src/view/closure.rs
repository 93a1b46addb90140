//! Closures, and the derivations of their entries.

use super::{Row, Tone, explained, reasons};
use crate::closure::Closure;
use crate::dependency::Determined;
use crate::explain::{Derivation, Entry};
use crate::source::words;

/// An entry's sign and path, padded to `width`.
pub fn entry(sign: char, entry: &Entry, width: usize) -> Row {
    let row =
        Row::of(if sign == '-' { Tone::Bad } else { Tone::Good }, format!("{sign} ")).then(Tone::Name, &entry.path);
    let padding = " ".repeat((width + 4).saturating_sub(row.width()).max(2));
    row.then(Tone::Plain, padding)
}

fn entries(sign: char, entries: &[Entry]) -> Vec<Row> {
    let rows = entries.iter().flat_map(|it| {
        let explanation = it.derivation.explanation();
        [vec![entry(sign, it, 0).then(Tone::Faint, &explanation.claim)], reasons(&explanation.reasons, 4)].concat()
    });
    rows.collect()
}

/// A closure with the reasons for each entry.
pub fn closure(closure: &Closure) -> Vec<Row> {
    let mut rows = match (closure.possible, &closure.impossible) {
        (_, Some(why)) => return explained(Row::default(), why),
        (Some(true), _) if closure.implied.is_empty() && closure.excluded.is_empty() => {
            vec![Row::of(Tone::Faint, "nothing else is implied or excluded")]
        }
        _ => [entries('+', &closure.implied), entries('-', &closure.excluded)].concat(),
    };
    rows.extend(
        closure
            .doubt
            .iter()
            .map(|doubt| Row::of(Tone::Warning, "not all is decided").then(Tone::Plain, format!(": {doubt}"))),
    );
    rows
}

/// What paths determine, and the keys of their context.
pub fn determined(determined: &Determined) -> Vec<Row> {
    if let Some(why) = &determined.impossible {
        return explained(Row::default(), why);
    }
    let more = determined.truncated.then(|| Row::of(Tone::Faint, "longer paths are not listed"));
    entries('=', &determined.entries).into_iter().chain(more).chain(keys(determined)).collect()
}

/// The smallest sets of paths that determine the context element.
pub fn keys(determined: &Determined) -> Vec<Row> {
    let keys: Vec<String> = determined.keys.iter().map(|key| format!("({})", key.join(", "))).collect();
    vec![Row::labelled("keys", 6).then(
        Tone::Plain,
        match &keys[..] {
            [] => "none found".into(),
            [only] if only == "()" => "none needed: no document has two that differ".into(),
            _ => format!("the whole element is determined by {}", words::list(keys, "or", 8)),
        },
    )]
}

/// A derivation as a tree. `branches` draw a middle child, the last child, and the line that runs past them.
pub fn derivation(root: &Derivation, indent: usize, branches: [&str; 3]) -> Vec<Row> {
    let mut rows = Vec::new();
    let margin = " ".repeat(indent);
    let mut seen: Vec<&Derivation> = Vec::new();
    let mut pending = vec![(root, margin.clone(), margin)];
    while let Some((step, first, rest)) = pending.pop() {
        let is_repeat = !step.premises.is_empty() && seen.iter().any(|&earlier| std::ptr::eq(earlier, step));
        let how = match step.rules[..] {
            _ if is_repeat => "  as above".into(),
            [] => String::new(),
            [Derivation::GIVEN] => "  given".into(),
            _ => format!("  by {}", step.rules.join(", ")),
        };
        rows.push(Row::of(Tone::Faint, first).hanging().then(Tone::Name, &step.fact).then(Tone::Faint, how));
        if is_repeat {
            continue;
        }
        seen.push(step);
        let stem = if step.premises.is_empty() { "  " } else { branches[2] };
        rows.extend(step.cites.iter().map(|cite| Row::of(Tone::Faint, format!("{rest}{stem}")).hanging().giving(cite)));
        for (index, premise) in step.premises.iter().rev().enumerate() {
            let (branch, below) = if index == 0 { (branches[1], "  ") } else { (branches[0], branches[2]) };
            pending.push((premise, format!("{rest}{branch}"), format!("{rest}{below}")));
        }
    }
    rows
}
