//! The last lines of `check`: each schema, how much was judged, and the totals.

use super::{Row, Tone, standing, totals};
use crate::analysis::{Coverage, Documents, SchemaReport, Snapshot, Tally};
use crate::project::baseline::Sifted;
use crate::source::words;
use std::cmp::Reverse;

/// With more schemas than this, only so many get a line, unless all are asked for.
const MOST_SCHEMAS: usize = 5;

/// The summary of a review that has `found` these. `all` leaves no schema out.
pub fn summary(snapshot: &Snapshot, documents: &Documents, found: &Sifted, all: bool) -> Vec<Row> {
    let coverage = Coverage::of(snapshot, documents);
    let mut rows = schemas(&snapshot.schemas, all);
    if let Some((tone, text)) = super::documents(documents) {
        let why = Some(reasons(&coverage.documents)).filter(|it| !it.is_empty()).map(|it| format!(" ({it})"));
        rows.push(Row::of(tone, text).then(Tone::Plain, why.unwrap_or_default()));
    }
    let expressions = &coverage.expressions;
    if expressions.total > 0 {
        let (judged, total) = (expressions.judged(), expressions.total);
        let mut text = format!("{} of {} judged", words::number(judged), words::count(total, "expression"));
        if judged < total {
            text += &format!("; {} skipped: {}", words::number(total - judged), reasons(expressions));
        }
        rows.push(Row::of(Tone::Plain, text));
    }
    if found.accepted + found.gone > 0 {
        let mut text = format!("the baseline accepts {}", words::count(found.accepted, "finding"));
        if found.gone > 0 {
            text += &format!(", and has {} that --write-baseline would drop", words::number(found.gone));
        }
        rows.push(Row::of(Tone::Plain, text));
    }
    if rows.is_empty() && found.new.is_empty() {
        let text = "there is no schema, constraint or query file here; `espalier init` writes a starter project";
        return vec![Row::of(Tone::Plain, text)];
    }
    rows.push(match totals(&found.new) {
        totals if !totals.is_empty() => Row::of(Tone::Strong, totals),
        _ if found.accepted > 0 => Row::of(Tone::Plain, "nothing new was found"),
        _ if coverage.is_whole() => Row::of(Tone::Good, "no findings"),
        _ => Row::of(Tone::Plain, "nothing was found in what was judged"),
    });
    rows
}

/// "40 in an unknown context, 16 not decided".
fn reasons(tally: &Tally) -> String {
    let each = tally.skipped.iter().map(|(why, count)| format!("{} {}", words::number(*count), why.phrase()));
    each.collect::<Vec<_>>().join(", ")
}

fn schemas(reports: &[SchemaReport], all: bool) -> Vec<Row> {
    let mut reports: Vec<&SchemaReport> = reports.iter().collect();
    let mut rest = Vec::new();
    if !all && reports.len() > MOST_SCHEMAS + 1 {
        reports.sort_by_key(|it| Reverse((it.files.queries.len() + it.files.constraints.len(), it.document_count())));
        rest = reports.split_off(MOST_SCHEMAS);
    }
    let mut rows: Vec<Row> = reports.into_iter().map(schema).collect();
    rest.retain(|report| report.schema.file.is_some());
    if !rest.is_empty() {
        let count = |test: fn(&SchemaReport) -> bool| rest.iter().filter(|report| test(report)).count();
        let counts = [
            (count(|it| it.schema.dtd.consistent == Some(true)), "consistent"),
            (count(|it| it.schema.dtd.consistent == Some(false)), "inconsistent"),
            (count(|it| !it.schema.is_complete()), "incomplete"),
            (count(|it| it.schema.is_complete() && it.schema.dtd.consistent.is_none()), "not decided"),
        ];
        let counts: Vec<_> =
            counts.iter().filter(|it| it.0 > 0).map(|(count, name)| format!("{count} {name}")).collect();
        let start = Row::of(Tone::Strong, words::count(rest.len(), "other schema"));
        rows.push(start.then(Tone::Plain, format!(": {}", counts.join(", "))));
    }
    rows
}

fn schema(report: &SchemaReport) -> Row {
    let mut row = Row::of(Tone::Strong, report.schema.name().unwrap_or("without a schema"));
    for (index, (tone, text)) in standing(report).into_iter().enumerate() {
        row = row.then(Tone::Plain, if index == 0 { ": " } else { "; " }).then(tone, text);
    }
    row
}
