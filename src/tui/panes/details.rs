//! Everything that the project says about one element.

use super::tree::flaw;
use crate::analysis::SchemaReport;
use crate::dtd::{Dtd, ElementId};
use crate::source::words;
use crate::view::{self, Row, Tone};

/// The most entities, constraints or queries that are listed.
const MOST: usize = 30;

pub fn details(report: &SchemaReport, id: ElementId) -> Vec<Row> {
    let schema = &report.schema;
    let Some(dtd) = schema.theory.dtd() else { return Vec::new() };
    let element = &dtd.elements[id];
    let heading = flaw(schema, id)
        .into_iter()
        .fold(Row::of(Tone::Strong, &element.name), |row, (tone, word)| row.then(tone, format!("  {word}")));
    let mut rows = vec![heading.citing(Some(&element.span))];
    rows.extend(schema.dtd.diagnostics.iter().filter(|it| it.span == element.span).flat_map(view::finding));
    rows.extend(element.content().map(|content| Row::of(Tone::Plain, words::excerpt(&content.display(dtd), 8_000))));
    rows.extend(element.comment().map(|comment| Row::of(Tone::Faint, words::excerpt(&comment, 600))));
    let mut section = |title: &str, entries: Vec<Row>| {
        let more = entries
            .len()
            .checked_sub(MOST + 1)
            .map(|more| Row::indented(2).then(Tone::Faint, format!("and {} more", more + 1)));
        rows.extend(
            (!entries.is_empty())
                .then(|| Row::of(Tone::Strong, title))
                .into_iter()
                .chain(entries.into_iter().take(MOST))
                .chain(more),
        );
    };
    let attributes = element.attributes.iter().map(|it| Row {
        hang: 4,
        ..Row::indented(2)
            .then(Tone::Name, format!("@{} ", it.name))
            .then(Tone::Plain, format!("{} {}", it.kind, it.presence))
    });
    section("Attributes", attributes.collect());
    let mut entities = Vec::new();
    list_entities(dtd, element.declaration.as_ref().map_or(&[], |it| &it.through), 1, &mut entities);
    section("Declared through", entities);
    let entry = |label: &Option<String>, text: &str, span| {
        let label = label.as_ref().map(|label| format!("{label}: ")).unwrap_or_default();
        Row::indented(2).then(Tone::Name, label).then(Tone::Plain, words::excerpt(text, 160)).citing(Some(span))
    };
    let name = &*element.name;
    let constraints = schema
        .theory
        .constraints
        .iter()
        .filter(|it| it.span.text().contains(name) && it.rule.element_names().contains(&name));
    section("Constraints", constraints.map(|it| entry(&it.label, it.span.text(), &it.span)).collect());
    let mentions = |query: &std::sync::Arc<crate::xpath::Query>| {
        query.text.contains(crate::source::names::local_name(name)) && query.element_names().contains(&name)
    };
    let queries = report.queries.iter().filter(|it| it.query.as_ref().is_some_and(mentions)).enumerate();
    section(
        "Queries and rules",
        queries
            .map(|(index, it)| if index < MOST { entry(&it.label, it.text(), &it.span) } else { Row::default() })
            .collect(),
    );
    rows
}

fn list_entities(dtd: &Dtd, entities: &[usize], depth: usize, rows: &mut Vec<Row>) {
    for entity in entities.iter().map(|&index| &dtd.definitions[index]) {
        if rows.len() < 10 * MOST {
            rows.push(
                Row::indented(2 * depth).then(Tone::Name, format!("%{};", entity.name)).citing(Some(&entity.span)),
            );
            list_entities(dtd, &entity.through, depth + 1, rows);
        }
    }
}
