//! Everything that the project says about one element.

use super::model::model;
use super::tree::flaw;
use super::usage;
use crate::analysis::SchemaReport;
use crate::schema::{AttributeChoices, ElementType, Language, NamespaceSet, Schema, TypeId, Wildcard};
use crate::source::words;
use crate::suggest::Learned;
use crate::view::{self, Row, Tone};
use std::sync::Arc;

/// The most entities, constraints or queries that are listed.
const MOST: usize = 30;

pub fn details(report: &SchemaReport, id: TypeId, learned: Option<&Learned>) -> Vec<Row> {
    let schema = &report.schema;
    let Some(dtd) = schema.theory.schema() else { return Vec::new() };
    let element = &dtd.elements[id];
    let heading = flaw(schema, id)
        .into_iter()
        .fold(Row::of(Tone::Strong, dtd.title(id)), |row, (tone, word)| row.then(tone, format!("  {word}")));
    let mut rows = vec![heading.citing(Some(&element.span))];
    let learned = learned.filter(|_| element.wildcard.is_none());
    rows.extend(learned.map(|it| Row::of(Tone::Faint, usage::frequency(it.usage.element(&element.name), it))));
    rows.extend(schema.dtd.diagnostics.iter().filter(|it| it.span == element.span).flat_map(view::finding));
    rows.extend(element.content().map(|content| Row::of(Tone::Plain, words::excerpt(&model(content, dtd), 8_000))));
    rows.extend(element.comment().map(|comment| Row::of(Tone::Faint, words::excerpt(&comment, 600))));
    rows.extend(element.wildcard.as_ref().map(|names| Row::of(Tone::Plain, format!("any element {}", covered(names)))));
    let approximation = element.approximation.map(|what| format!("proofs leave out {what}"));
    rows.extend(approximation.map(|text| Row::of(Tone::Warning, text)));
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
    section("Never in the documents", learned.and_then(|it| usage::unused(dtd, id, &it.usage)).into_iter().collect());
    let attributes =
        element.attributes.iter().filter(|it| it.is_required() || !it.is_instance_markup()).map(|it| Row {
            hang: 4,
            ..Row::indented(2)
                .then(Tone::Name, format!("@{} ", it.name))
                .then(Tone::Plain, format!("{} {}", it.kind, it.presence))
        });
    let others = element.other_attributes.iter().map(|names| format!("any other {}", covered(names)));
    let together = element.attribute_choices.iter().map(|it| format!("together: {}", pattern(it, element)));
    let remarks = others.chain(together).map(|text| Row::indented(2).then(Tone::Plain, words::excerpt(&text, 600)));
    section("Attributes", attributes.chain(remarks).collect());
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
    let mentions = |query: &Arc<crate::xpath::Query>| {
        query.text.contains(crate::source::names::local_name(name)) && query.element_names().contains(&name)
    };
    let queries =
        report.queries.iter().filter(|it| it.rule.is_none() && it.query.as_ref().is_some_and(mentions)).enumerate();
    section(
        "Queries",
        queries
            .map(|(index, it)| if index < MOST { entry(&it.label, it.text(), &it.span) } else { Row::default() })
            .collect(),
    );
    let rules = super::rules::matching(report, name).into_iter();
    section("Rules that match it", rules.map(|it| entry(&None, it.text(), &it.span)).collect());
    rows
}

/// Which names a wildcard covers, as the end of a phrase.
fn covered(wildcard: &Wildcard) -> String {
    let list = |uris: &[Arc<str>]| {
        words::list(uris.iter().map(|uri| if uri.is_empty() { "no namespace" } else { uri }), "or", 4)
    };
    let namespaces = match &wildcard.namespaces {
        NamespaceSet::Only(uris) => format!("in {}", list(uris)),
        NamespaceSet::Except(uris) if uris.is_empty() => "in any namespace".into(),
        NamespaceSet::Except(uris) => format!("that is not in {}", list(uris)),
    };
    match &wildcard.except[..] {
        [] => namespaces,
        names => format!("{namespaces}, but for {}", words::list(names, "and", 4)),
    }
}

/// `(@href, @format?) | @ref`.
fn pattern(choices: &AttributeChoices, element: &ElementType) -> String {
    let (parts, separator) = match choices {
        AttributeChoices::One(index) => return format!("@{}", element.attributes[*index].name),
        AttributeChoices::All(parts) => (parts, ", "),
        AttributeChoices::Either(sides) => (sides, " | "),
    };
    let texts: Vec<String> = parts.iter().map(|part| pattern(part, element)).filter(|text| !text.is_empty()).collect();
    let is_optional = matches!(choices, AttributeChoices::Either(_)) && texts.len() < parts.len();
    let sign = if is_optional { "?" } else { "" };
    match &texts[..] {
        [] => String::new(),
        [only] => format!("{only}{sign}"),
        _ => format!("({}){sign}", texts.join(separator)),
    }
}

fn list_entities(dtd: &Schema, entities: &[usize], depth: usize, rows: &mut Vec<Row>) {
    for entity in entities.iter().map(|&index| &dtd.definitions[index]) {
        if rows.len() < 10 * MOST {
            rows.push(
                Row::indented(2 * depth)
                    .then(
                        Tone::Name,
                        if dtd.language == Language::Dtd { format!("%{};", entity.name) } else { entity.name.clone() },
                    )
                    .citing(Some(&entity.span)),
            );
            list_entities(dtd, &entity.through, depth + 1, rows);
        }
    }
}
