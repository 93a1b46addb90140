//! The diff of any two schemas, as the inclusion of one tree grammar in another. [`pairs`] has the algorithm.
//!
//! The model of the old schema allows at least what that schema does, and that of the new is trusted only where it is
//! exact. So no difference means a proof. A difference becomes a break only by a document that both validators judge.

mod attributes;
mod build;
mod childless;
mod children;
mod difference;
mod dtd_names;
mod pairs;
mod regex;
mod side;
mod texts;
mod witness;
mod write;

use super::{Change, Diff, Verdict};
use crate::schema::{Language, Schema, TypeId};
use crate::solver::Budget;
use crate::source::{Span, names};
use difference::{Difference, Example, Scope, Twist, Words};
use pairs::Comparison;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use side::{Move, Side};
use witness::Witnesses;

/// Compares two schemas, each with the names that the user lets be its root.
pub fn diff(schemas: [(&Schema, &[String]); 2], budget: &Budget) -> Diff {
    let (old, new, moved) = side::sides(schemas);
    let compare = |ours, theirs| {
        let mut comparison = Comparison::new(ours, theirs, budget.steps as usize);
        compare_bindings(&mut comparison);
        comparison
    };
    let (mut losses, gains) = rayon::join(|| compare(&old, &new), || compare(&new, &old));
    if let Some(moved) = &moved {
        note_move(&mut losses, moved);
    }
    let lost = listed(&losses);
    let is_alone = lost.iter().filter(|(_, it)| it.scope == Scope::Any).count() == 1;
    let witnesses =
        Witnesses { old: &old, new: &new, moved: moved.as_ref(), is_alone, has_references: old.has_references() };
    let narrowed = lost.par_iter().map(|&(place, difference)| {
        let find = |example: &Example| {
            witnesses.find(&losses.in_context(place, example.clone()), example.id, &difference.twist)
        };
        let document = difference.example.as_ref().and_then(find);
        let breaking =
            if difference.scope == Scope::Default { Some(false) } else { document.is_some().then_some(true) };
        (difference.scope, change(&losses, place, &difference.words.as_loss, breaking, document, true))
    });
    let (mut changes, mut type_names, mut defaults) = (Vec::new(), Vec::new(), Vec::new());
    for (scope, change) in narrowed.collect::<Vec<_>>() {
        match scope {
            Scope::Any | Scope::Location => changes.push(change),
            Scope::TypeName => type_names.push(change),
            Scope::Default => defaults.push(change),
        }
    }
    let widened = listed(&gains).into_iter().filter(|(_, it)| matches!(it.scope, Scope::Any | Scope::Location));
    changes.extend(widened.map(|(place, difference)| {
        let (words, is_shown) = (&difference.words.as_gain, difference.example.is_some());
        let what =
            words.strip_prefix("can now ").filter(|_| !is_shown).map_or(words.clone(), |it| format!("may now {it}"));
        change(&gains, place, &what, Some(false), None, false)
    }));
    changes.sort_by_key(|change| [Some(true), None, Some(false)].iter().position(|it| *it == change.breaking));
    let verdict = Verdict::of(&changes);
    changes.extend(defaults);
    // A change of type can both narrow and widen, and is listed once.
    for list in [&mut changes, &mut type_names] {
        let mut seen = FxHashSet::default();
        list.retain(|change| seen.insert((change.element.clone(), change.what.clone())));
    }
    Diff { verdict, changes, type_names }
}

/// The differences, each with the place of its pair. Those that every element has are told of the first alone.
fn listed<'c>(comparison: &'c Comparison) -> Vec<(usize, &'c Difference)> {
    let are_both_xsd = [comparison.ours, comparison.theirs].iter().all(|side| side.original.language == Language::Xsd);
    let each = comparison
        .pairs
        .iter()
        .enumerate()
        .flat_map(|(place, pair)| pair.differences.0.iter().map(move |it| (place, it)));
    let mut told = Vec::new();
    let is_new = |(_, difference): &(usize, &Difference)| {
        let is_everywhere =
            difference.scope == Scope::Location || (difference.scope == Scope::TypeName && !are_both_xsd);
        let is_new = !is_everywhere || !told.contains(&difference.scope);
        told.extend((is_everywhere && is_new).then_some(difference.scope));
        is_new
    };
    each.filter(is_new).collect()
}

fn change(
    comparison: &Comparison,
    place: usize,
    what: &str,
    breaking: Option<bool>,
    document: Option<String>,
    ours_is_old: bool,
) -> Change {
    let (pair, schema) = (&comparison.pairs[place], &comparison.ours.schema);
    let own = &schema[pair.id];
    let has_namesakes =
        own.wildcard.is_none() && schema.types_named(&pair.name).iter().any(|&id| schema[id].span != own.span);
    let parent = pair.origin.as_ref().filter(|_| has_namesakes).map(|(_, parent)| format!(" (in {})", parent.name));
    let what = format!("{what}{}", parent.unwrap_or_default());
    let outer = pair.origin.as_ref().map(|&(parent, _)| &comparison.pairs[parent]);
    let span = match pair.candidates.first().filter(|_| ours_is_old) {
        Some(&id) => declaration(&comparison.theirs.schema, id, outer.map_or(&[], |it| &it.candidates)),
        None => declaration(schema, pair.id, outer.map_or(&[], |it| std::slice::from_ref(&it.id))),
    };
    Change { element: pair.name.to_string(), breaking, what, span: span.clone(), document }
}

/// Where an element of a type is declared as a child of one of `parents`.
fn declaration<'s>(schema: &'s Schema, id: TypeId, parents: &[TypeId]) -> &'s Span {
    let mut repeated = parents.iter().flat_map(|&parent| &schema[parent].repeated_children);
    repeated.find(|(child, _)| *child == id).map_or(&schema[id].span, |(_, span)| span)
}

/// The first root has moved to another namespace, and all the others with it.
fn note_move(losses: &mut Comparison, (from, to): &Move) {
    let shown = |uri: &str| if uri.is_empty() { "none".into() } else { uri.to_owned() };
    if let Some(root) = losses.pairs.iter_mut().find(|pair| !pair.candidates.is_empty()) {
        let mut words = Words::changed("its namespace", &shown(from), &shown(to));
        words.as_loss.push_str("; the other changes are as though it had stayed");
        let example = Some(Example::least(root.id, &root.name));
        root.differences.0.insert(0, Difference { twist: Twist::Unmoved, ..Difference::new(words, example) });
    }
}

/// To a DTD a namespace declaration is an attribute, which the model of the other schema does not have.
fn compare_bindings(comparison: &mut Comparison) {
    let (ours, theirs): (&Side, &Side) = (comparison.ours, comparison.theirs);
    let binding = |words, example, name: &str| Difference {
        twist: Twist::Binding(name.into()),
        ..Difference::new(words, Some(example))
    };
    let mut told = FxHashSet::default();
    for pair in comparison.pairs.iter_mut().filter(|pair| !pair.candidates.is_empty()) {
        let example = Example::least(pair.id, &pair.name);
        if theirs.dtd_names.is_some() && told.insert("xmlns:another") {
            let words = Words::allowed("bind prefixes that the DTD does not list");
            pair.differences.add(binding(words, example.clone(), "xmlns:another"));
        }
        let Some(dtd_names) = &ours.dtd_names else { continue };
        let declared = ours.original[pair.id].attributes.iter().filter(|it| names::is_namespace_declaration(&it.name));
        for free in declared.filter(|it| dtd_names::is_free(it) && told.insert(&it.name)) {
            let words = Words::allowed(&format!("give {} any namespace", free.name));
            pair.differences.add(binding(words, example.clone(), &free.name));
        }
        if dtd_names.ambiguous == Some(pair.id) {
            pair.differences.add(Difference::new(Words::too_tangled("namespaces"), None));
        }
    }
}
