//! The answers to `example`, `implies` and `compare`.

use super::{Row, Tone, reasons};
use crate::inquiry::{Answer, Comparison, Relation};
use crate::minimize::Kept;

/// A document's lines.
pub fn document(xml: &str, indent: usize) -> Vec<Row> {
    xml.lines().map(|line| Row::indented(indent).then(Tone::Plain, line)).collect()
}

/// An answer under the headings for a document and for a proof that there is none.
pub fn answer(answer: &Answer, shown: (Tone, &str), never: (Tone, &str)) -> Vec<Row> {
    match answer {
        Answer::Shown(example) => {
            let heading = Row::of(shown.0, shown.1).then(Tone::Plain, format!(": {}", example.note));
            [vec![heading], document(example.xml.as_deref().unwrap_or(""), 2)].concat()
        }
        Answer::Never(explanation) => {
            let how =
                Some(&explanation.claim).filter(|claim| claim.starts_with("by ")).map(|claim| format!(", {claim}"));
            [
                vec![Row::of(never.0, never.1).then(Tone::Plain, how.unwrap_or_default())],
                reasons(&explanation.reasons, 2),
            ]
            .concat()
        }
        Answer::Unknown(why) => vec![Row::of(Tone::Warning, "unknown").then(Tone::Plain, format!(": {why}"))],
    }
}

/// Whether a constraint follows, given the search for a document that breaks it.
pub fn implication(breach: &Answer) -> Vec<Row> {
    answer(breach, (Tone::Bad, "no"), (Tone::Good, "yes, it holds in every document"))
}

/// Why a branch of a query must stay.
pub fn kept(kept: &Kept) -> Vec<Row> {
    let mut rows = answer(&kept.answer, (Tone::Strong, "must stay"), (Tone::Strong, "can go"));
    rows[0].pieces.splice(0..0, Row::of(Tone::Name, format!("{} ", kept.branch)).pieces);
    rows
}

/// The verdict, and both directions.
pub fn comparison(comparison: &Comparison) -> Vec<Row> {
    let relation = comparison.relation();
    let meaning = match relation {
        Relation::Equivalent => "they select the same nodes in every document",
        Relation::Subset => "the right selects all that the left does, and can select more",
        Relation::Superset => "the left selects all that the right does, and can select more",
        Relation::Different => "each can select a node that the other does not",
        Relation::Unknown => "not both directions were decided",
    };
    let mut rows = vec![
        Row::of(if relation == Relation::Equivalent { Tone::Good } else { Tone::Warning }, relation.name())
            .then(Tone::Plain, format!(": {meaning}")),
    ];
    for (side, only) in [("left", &comparison.only_left), ("right", &comparison.only_right)] {
        rows.push(Row::default());
        rows.extend(answer(
            only,
            (Tone::Strong, &format!("only on the {side}")),
            (Tone::Strong, &format!("nothing is only on the {side}")),
        ));
    }
    rows
}
