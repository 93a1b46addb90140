//! Why a step or a value is dead, from the schema's own lines.

use super::{Case, hints};
use crate::explain;
use crate::schema::{Elements, Schema, TypeId, objections};
use crate::source::{Applicability, Diagnostic, Doubt, Reason, Span, words};
use crate::stylesheet::flow::{DeadEnd, Obstacle};
use crate::stylesheet::site::expand;
use crate::stylesheet::value::{Nodes, Outside, Types};
use crate::xpath::{Axis, Principal, Step, Test};
use std::ops::Range;

/// A message names no more elements than this.
const MOST_NAMED: usize = 4;

/// Adds the reasons for a dead end, and the edit that would probably mend it.
pub fn explain(case: &Case, end: &DeadEnd, mut diagnostic: Diagnostic) -> Diagnostic {
    let places = case.places;
    let nodes = &end.from.nodes;
    match end.obstacle {
        Obstacle::Step(step, axis) => diagnostic = explain_step(case, end, step, axis, diagnostic),
        Obstacle::Value(text) => {
            let declarations = places.declarations(nodes).unwrap_or_default();
            let nearest = declarations.iter().take(50).min_by_key(|(_, it)| !it.objection(text).is_near_miss());
            if let Some((id, attribute)) = nearest {
                let owner = places.name(id.index());
                let namesakes = declarations.iter().filter(|(other, _)| places.name(other.index()) == owner);
                let objection = objections::to_attribute(namesakes.map(|(_, it)| *it), text);
                let here = if has_others(case, &nodes.attributes, owner) { " here" } else { "" };
                let text = format!("@{} of {owner}{here} {}", attribute.name, objection.text);
                // In `@type = ('DOI', 'doi')` the author allows for both.
                let is_beside = |meant| {
                    ["'", "\""].iter().any(|quote| case.site.query.text.contains(&format!("{quote}{meant}{quote}")))
                };
                if objection.hint.meant().is_some_and(is_beside) {
                    diagnostic.doubt = Some(Doubt::Deliberate);
                } else {
                    diagnostic = quoted_edit(case, end, objection.hint.meant(), diagnostic);
                }
                diagnostic.notes.push(Reason { text, ..objection }.citing(Some(&attribute.span)));
            }
            if let more @ 1.. = places.names_of(&nodes.attributes).len() - 1 {
                diagnostic = diagnostic.note(format!("nor is it allowed on {}", words::count(more, "other element")));
            }
        }
        Obstacle::Class(text) => {
            let token = text.trim();
            let reason = if places.classes.contains_key(token) {
                let owners = Nodes::of_elements(nodes.attributes.clone());
                Reason::plain(format!("{token} is not in the class of {}", subject(case, &owners)))
                    .citing(declaration(case, &owners))
            } else {
                let meant = hints::nearest_class(case, token);
                diagnostic.doubt = Some(Doubt::Vocabulary);
                diagnostic =
                    quoted_edit(case, end, meant.map(|meant| text.replace(token, meant)).as_deref(), diagnostic);
                Reason::plain(format!("no element has {token} in its class"))
                    .hinting(meant.map(words::suggestion).unwrap_or_default())
            };
            diagnostic.notes.push(reason);
        }
        Obstacle::Name(name) => diagnostic = explain_name(case, end, name, diagnostic),
    }
    if end.from.rests_on_classes || matches!(end.obstacle, Obstacle::Class(_)) {
        diagnostic = diagnostic.note("this rests on each class attribute having its default value");
    }
    if end.from.outside != Outside::Nothing {
        diagnostic = diagnostic.note(
            "this may also run on other trees, but neither the program nor a file that it names spells out that name",
        );
    }
    diagnostic
}

fn explain_step(case: &Case, end: &DeadEnd, step: &Step, axis: Axis, mut diagnostic: Diagnostic) -> Diagnostic {
    let (site, from, principal) = (case.site, &end.from.nodes, axis.principal());
    let written = site.query.slice(&step.test_range);
    if let Test::Prefix(uri) = &step.test
        && case.places.names.types(principal, Some(uri), None).is_clear()
    {
        diagnostic.doubt = Some(Doubt::Vocabulary);
        return diagnostic.note(format!("the schema has no such name in the namespace {uri}"));
    }
    let (Test::Name(name), Some(schema)) = (&step.test, case.theory.schema()) else {
        return diagnostic.because([misplaced(case, from, axis, &format!("node that {written} selects"))]);
    };
    let (uri, local) = expand(name);
    let is_declared = case.places.names.declares(principal, uri, local);
    if !is_declared {
        let (reason, meant) = hints::for_unknown_name(case, end, step, axis);
        let hint = meant.as_ref().map(|meant| meant.hint.clone()).unwrap_or_default();
        // `sect6` is the next after `sect5`, and no slip for it.
        let stem = |name: &str| name.trim_end_matches(|it: char| it.is_ascii_digit()).to_owned();
        let is_numbered =
            hint.meant().is_some_and(|meant| meant.len() == written.len() && stem(meant) == stem(written));
        let is_deliberate = is_numbered || (reason.is_none() && case.program.standing(local).is_deliberate());
        diagnostic.doubt = Some(if is_deliberate { Doubt::Deliberate } else { Doubt::Vocabulary });
        let reason = reason.unwrap_or_else(|| match schema.abstract_names.get(local) {
            Some(span) => Reason::at(format!("{written} is abstract, so only its substitutes occur"), span),
            None => no_such(principal, written),
        });
        diagnostic.notes.push(reason.hinting(hint));
        return match meant.and_then(|meant| Some((meant.range, meant.edit?))) {
            Some((range, text)) => edit(case, &range, text, diagnostic),
            None => diagnostic,
        };
    }
    let what = if principal == Principal::Attribute { format!("@{written}") } else { written.into() };
    let mut reason = misplaced(case, from, axis, &what);
    let types: Vec<TypeId> =
        case.places.names.types(principal, Some(uri), Some(local)).ones().map(TypeId::new).collect();
    if principal == Principal::Element && !types.iter().any(|&id| case.theory.grammar.occurs(id)) {
        return diagnostic.because([never_occurs(case, schema, &types, written)]);
    }
    let mut detours = hints::detours(case, from, step, axis);
    // The steps of a pattern can only go down.
    if site.role.is_pattern() && site.query.expr.alternatives().iter().any(|side| side.range == end.part) {
        detours.retain(|path| !path.starts_with('.') && !path.contains("::"));
    }
    if let Some(first) = detours.first() {
        let shown = words::list(&detours, "or", 3);
        let looks_up =
            detours.iter().take(3).any(|path| ["..", "parent::", "ancestor::"].iter().any(|it| path.starts_with(it)));
        let parents = case.places.along(from, Axis::Parent).elements;
        let advice = match first.as_str() {
            "." => format!("the node here is the {written} itself, which is \".\""),
            // Sets of types forget the way that led here, so they know only some parent to have it.
            _ if looks_up && parents.ones().filter(|&it| it != case.places.document).count() > 1 => {
                format!("from here, {shown} may select one, depending on the parent")
            }
            _ => format!("from here, {shown} would select one"),
        };
        diagnostic = edit(case, &step.head(), first.clone(), diagnostic);
        return diagnostic.because([reason, Reason::plain(advice)]);
    }
    let reachable = case.places.along(from, axis);
    if let Some((meant, _)) = hints::nearest(case, principal, Some(uri), local, &reachable).filter(|(_, works)| *works)
    {
        let meant = format!("{}{meant}", written.strip_suffix(local).unwrap_or(""));
        reason = reason.hinting(words::did_you_mean(written, [meant.as_str()]));
    }
    let placement = match principal {
        Principal::Element => explain::placement(case.theory, schema, &types),
        Principal::Attribute => {
            let owners = explain::told_apart(case.theory, &Elements::of(schema, types));
            Reason::plain(format!("{what} is allowed only on {}", words::list(owners, "and", 7)))
        }
    };
    diagnostic.because(
        [reason]
            .into_iter()
            .chain(matches!(axis, Axis::Child | Axis::Descendant | Axis::Attribute).then_some(placement)),
    )
}

/// For a name that is compared with, as in `name() = 'para'`.
fn explain_name(case: &Case, end: &DeadEnd, name: &str, mut diagnostic: Diagnostic) -> Diagnostic {
    let nodes = &end.from.nodes;
    let principal = nodes.only_kind().unwrap_or(Principal::Element);
    if hints::is_unknown(case, principal, name) {
        let meant = hints::nearest(case, principal, None, name, nodes).map(|(local, _)| local);
        diagnostic.doubt = Some(Doubt::Vocabulary);
        let reason = no_such(principal, name).hinting(meant.map(words::suggestion).unwrap_or_default());
        return quoted_edit(case, end, meant, diagnostic).because([reason]);
    }
    let reason = match principal {
        Principal::Element => {
            Reason::plain(format!("the node here is {}", subject(case, nodes))).citing(declaration(case, nodes))
        }
        Principal::Attribute => {
            misplaced(case, &Nodes::of_elements(nodes.attributes.clone()), Axis::Attribute, &format!("@{name}"))
        }
    };
    diagnostic.because([reason])
}

fn never_occurs(case: &Case, schema: &Schema, types: &[TypeId], written: &str) -> Reason {
    let problem = match &case.theory.roots[..] {
        _ if !types.iter().any(|&id| case.theory.grammar.is_finite(id)) => {
            "can never be complete: no finite one is valid".into()
        }
        [] => "cannot occur under any root element that the schema allows".into(),
        roots => format!("cannot occur under the root element {}", words::list(roots, "or", 4)),
    };
    Reason::plain(format!("{written} {problem}")).citing(types.first().map(|&id| &schema[id].span))
}

pub fn no_such(principal: Principal, written: &str) -> Reason {
    Reason::plain(match principal {
        Principal::Element => format!("no element is named \"{written}\""),
        Principal::Attribute => format!("no element has an attribute \"{written}\""),
    })
}

/// Says that `what` is never on an axis of some nodes.
fn misplaced(case: &Case, from: &Nodes, axis: Axis, what: &str) -> Reason {
    let (here, one) = (subject(case, from), words::a(what));
    let text = match axis {
        Axis::Child if from.is_subset(&case.places.root()) => {
            let roots = case.places.along(from, Axis::Child).elements;
            format!("the root element is {}, not {what}", words::list(case.places.names_of(&roots), "or", MOST_NAMED))
        }
        Axis::Child => format!("{one} is never a child of {here}"),
        Axis::Descendant | Axis::DescendantOrSelf => format!("{one} cannot be anywhere inside {here}"),
        Axis::Attribute => format!("{what} is never on {here}"),
        Axis::Parent => format!("{one} is never the parent of {here}"),
        Axis::Ancestor | Axis::AncestorOrSelf => format!("{one} is never around {here}"),
        Axis::FollowingSibling | Axis::PrecedingSibling => format!("{one} never has the same parent as {here}"),
        Axis::Itself => format!("{one} is not {here}"),
        Axis::Following | Axis::Preceding | Axis::Namespace => format!("{one} is never on that axis of {here}"),
    };
    Reason::plain(text).citing(declaration(case, from))
}

/// Such as "a chapter or part".
fn subject(case: &Case, nodes: &Nodes) -> String {
    match &case.places.names_of(&nodes.elements)[..] {
        [] if nodes.leaves.is_clear() => "an attribute".into(),
        [] => "a text, comment or processing instruction".into(),
        ["/"] => "the document node".into(),
        names if names.len() > MOST_NAMED => {
            format!(
                "any of the {} elements that can stand there ({}, ...)",
                names.len(),
                names[..MOST_NAMED - 1].join(", ")
            )
        }
        names if names.iter().any(|name| has_others(case, &nodes.elements, name)) => {
            words::a(&words::list(names, "or", MOST_NAMED)) + " here"
        }
        names => words::a(&words::list(names, "or", MOST_NAMED)),
    }
}

/// Whether elements of this name occur that have none of the `types`.
fn has_others(case: &Case, types: &Types, name: &str) -> bool {
    let mut namesakes = case.theory.schema().into_iter().flat_map(|schema| schema.types_named(name));
    namesakes.any(|&id| case.theory.grammar.occurs(id) && !types.contains(id.index()))
}

/// Where the first of some elements is declared.
fn declaration<'a>(case: &'a Case, nodes: &Nodes) -> Option<&'a Span> {
    Some(&case.theory.schema()?.elements.get(nodes.elements.ones().next()?)?.span)
}

/// Suggests a text for a range, unless an entity or a line break is in the way.
fn edit(case: &Case, range: &Range<usize>, text: String, diagnostic: Diagnostic) -> Diagnostic {
    let span = case.site.place(range);
    let is_plain = span.text() == case.site.query.slice(range) && !span.text().contains('\n');
    // The attribute's own quote would end it.
    let quote = span.file().text()[..case.site.span.range().start.min(span.range().start)].chars().next_back();
    let is_safe =
        !text.contains(['<', '&']) && !quote.is_some_and(|quote| "'\"".contains(quote) && text.contains(quote));
    if is_plain && is_safe { diagnostic.with_edit(span, text, Applicability::Doubtful) } else { diagnostic }
}

/// Suggests another text between the quotes of a literal.
fn quoted_edit(case: &Case, end: &DeadEnd, meant: Option<&str>, diagnostic: Diagnostic) -> Diagnostic {
    match meant.filter(|meant| !meant.contains(['\'', '"'])) {
        Some(meant) => edit(case, &(end.at.start + 1..end.at.end - 1), meant.into(), diagnostic),
        None => diagnostic,
    }
}
