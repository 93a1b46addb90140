//! Says what a save has changed.

use crate::analysis::{QueryReport, SchemaReport};
use crate::consistency::Grade;
use crate::source::words;
use crate::view::{Row, Tone};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The differences between two results for one schema, if it was analysed again at all.
pub fn between(before: &SchemaReport, now: &SchemaReport) -> Option<Row> {
    let mut parts = Vec::new();
    let (old, new) = (&before.schema, &now.schema);
    if let Some(consistent) = new.dtd.consistent.filter(|_| old.dtd.consistent != new.dtd.consistent) {
        parts.push(format!(
            "the {} became {}",
            new.theory.schema().map_or("schema", |it| it.language.noun()),
            if consistent { "consistent" } else { "inconsistent" }
        ));
    }
    if let (Some(old), Some(new)) = (old.theory.schema(), new.theory.schema()) {
        for (one, other, verb) in [(new, old, "added"), (old, new, "removed")] {
            let only: Vec<&str> = one.declared_names().filter(|name| other.declared(name).is_none()).collect();
            parts.extend((!only.is_empty()).then(|| format!("{} {verb}", words::list(only, "and", 2))));
        }
    }
    let [old_grades, new_grades] = [old, new].map(|schema| {
        let grades = schema.theory.constraints.iter().enumerate().map(|(at, it)| (it, schema.constraints.grade(at)));
        grades.map(|(it, grade)| (it.label.as_deref().unwrap_or(it.span.text()), grade.name())).collect::<Vec<_>>()
    });
    parts.extend(shifts(&old_grades, &new_grades, "constraint"));
    let [old, new] = changed(&before.queries, &now.queries);
    for (is_rule, noun) in [(false, "query"), (true, "rule")] {
        let [old, new] =
            [old, new].map(|part| part.iter().filter(|it| it.rule.is_some() == is_rule).cloned().collect::<Vec<_>>());
        let [old, new] = changed(&old, &new).map(|part| part.iter().map(|it| status(it)).collect::<Vec<_>>());
        parts.extend(shifts(&old, &new, noun));
    }
    let texts_differ = || !before.queries.iter().map(|it| it.text()).eq(now.queries.iter().map(|it| it.text()));
    match parts.is_empty() {
        false => Some(Row::of(Tone::Strong, parts.join("; "))),
        true => (!Arc::ptr_eq(&before.current, &now.current) || texts_differ())
            .then(|| Row::of(Tone::Faint, "saved: no verdict changed")),
    }
}

fn status(query: &QueryReport) -> (&str, &'static str) {
    (query.label.as_deref().unwrap_or(query.text()), query.status())
}

/// Both lists without the start and the end that they share. Of thousands of rules, a save changes a few in a row.
fn changed<'a>(before: &'a [Arc<QueryReport>], now: &'a [Arc<QueryReport>]) -> [&'a [Arc<QueryReport>]; 2] {
    let is_same = |&(old, new): &(&Arc<QueryReport>, &Arc<QueryReport>)| {
        Arc::ptr_eq(old, new) || (old.rule.is_some() == new.rule.is_some() && status(old) == status(new))
    };
    let start = before.iter().zip(now).take_while(is_same).count();
    let (before, now) = (&before[start..], &now[start..]);
    let end = before.iter().rev().zip(now.iter().rev()).take_while(is_same).count();
    [&before[..before.len() - end], &now[..now.len() - end]]
}

/// "2 queries became empty", from the name and status of each item before and now.
fn shifts(before: &[(&str, &'static str)], now: &[(&str, &'static str)], noun: &str) -> Vec<String> {
    let mut known: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    before.iter().rev().for_each(|(name, status)| known.entry(name).or_default().push(status));
    let mut counts: BTreeMap<(bool, &str), usize> = BTreeMap::new();
    for (index, (name, status)) in now.iter().enumerate() {
        // A line without a label that was edited in place is still the same line.
        let was = known
            .get_mut(name)
            .and_then(Vec::pop)
            .or_else(|| before.get(index).filter(|_| before.len() == now.len()).map(|it| it.1));
        if was != Some(status) {
            *counts.entry((was.is_none(), status)).or_default() += 1;
        }
    }
    let phrase = |((is_new, status), count)| {
        if is_new && status == Grade::Needed.name() {
            words::count(count, &format!("new {noun}"))
        } else if is_new {
            words::count(count, &format!("new {status} {noun}"))
        } else {
            format!("{} became {status}", words::count(count, noun))
        }
    };
    let removed =
        (before.len() > now.len()).then(|| format!("{} removed", words::count(before.len() - now.len(), noun)));
    counts.into_iter().map(phrase).chain(removed).collect()
}

/// The change in the number of invalid documents.
pub fn documents(before: usize, now: usize) -> String {
    format!(
        "{} became {}",
        words::count(before.abs_diff(now), "document"),
        if now > before { "invalid" } else { "valid" }
    )
}
