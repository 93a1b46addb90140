//! What the author of a dead step probably meant: another spelling, a prefix, or another way there.

use super::Case;
use crate::source::names::local_part;
use crate::source::{Reason, words};
use crate::stylesheet::flow::{DeadEnd, Obstacle};
use crate::stylesheet::names::Declared;
use crate::stylesheet::places::both;
use crate::stylesheet::site::expand;
use crate::stylesheet::value::{Nodes, Outside, Types};
use crate::xpath::{Axis, Principal, Step, Test};
use std::ops::Range;

/// What is taken for an element where its brackets are forgotten.
const FUNCTIONS: [&str; 7] = ["text", "node", "comment", "true", "false", "last", "position"];

/// What to write instead of a range of the expression.
pub struct Meant {
    pub hint: words::Hint,
    pub range: Range<usize>,
    /// `None` if it takes more than that, such as binding a prefix.
    pub edit: Option<String>,
}

/// How many slips of the pen lie between two words, if that is few for their length.
fn slips(written: &str, meant: &str) -> Option<usize> {
    let allowed = if written.len().min(meant.len()) >= 5 { 2 } else { 1 };
    if written == meant || written.len().abs_diff(meant.len()) > allowed || written.len() < 2 {
        return None;
    }
    let is_same = |one: Option<u8>, other: Option<u8>| {
        one.map(|it| it.to_ascii_lowercase()) == other.map(|it| it.to_ascii_lowercase())
    };
    if !is_same(written.bytes().next(), meant.bytes().next()) && !is_same(written.bytes().last(), meant.bytes().last())
    {
        return None;
    }
    let distance = if written.eq_ignore_ascii_case(meant) { 0 } else { strsim::osa_distance(written, meant) };
    (distance <= allowed).then_some(distance)
}

fn holders(nodes: &Nodes, principal: Principal) -> &Types {
    if principal == Principal::Element { &nodes.elements } else { &nodes.attributes }
}

/// The local name in a namespace that is nearest to `local`, and whether it is one of `reachable`. Those come first.
pub fn nearest<'a>(
    case: &'a Case,
    principal: Principal,
    uri: Option<&str>,
    local: &str,
    reachable: &Nodes,
) -> Option<(&'a str, bool)> {
    let near = case.places.names.all(principal).filter_map(|(own, declared)| {
        let slips = slips(local, own).filter(|_| declared.may_be_in(uri))?;
        Some((slips, declared.types.is_disjoint(holders(reachable, principal)), own))
    });
    near.min_by_key(|&(slips, is_astray, own)| (is_astray, slips, own)).map(|(_, is_astray, own)| (own, !is_astray))
}

pub fn nearest_class<'a>(case: &'a Case, token: &str) -> Option<&'a str> {
    let near = case.places.classes.keys().filter_map(|own| Some((slips(token, own)?, own.as_str())));
    // The tokens of one module are all alike, so only the part after the slash says how near they are.
    let tail = |token: &'_ str| token.rsplit('/').next().unwrap_or("").len();
    near.filter(|&(slips, own)| slips < 2 || tail(own).min(tail(token)) >= 5).min().map(|(_, own)| own)
}

/// The declared name with this local part that is in another namespace.
fn namesake<'a>(case: &'a Case, principal: Principal, local: &str, reachable: &Nodes) -> Option<&'a Declared> {
    let alike = case.places.names.with_local(principal, local).iter();
    alike.min_by_key(|it| it.types.is_disjoint(holders(reachable, principal)))
}

/// Whether nothing of a kind has the local part of a name, in any namespace.
pub fn is_unknown(case: &Case, principal: Principal, name: &str) -> bool {
    case.places.names.with_local(principal, local_part(name)).is_empty()
}

/// Whether a dead end is at a name that no tree of the program is known to have, and is nearly one of the schema's.
pub fn is_misspelt(case: &Case, end: &DeadEnd) -> bool {
    let (places, nowhere) = (case.places, Nodes::default());
    match end.obstacle {
        Obstacle::Step(Step { test: Test::Name(name), .. }, axis) => {
            let (principal, (uri, local)) = (axis.principal(), expand(name));
            let lacks_its_prefix = || {
                let reachable = places.along(&end.from.nodes, axis);
                let works = |it: &Declared| !it.types.is_disjoint(&reachable.elements) && it.uri.is_some();
                uri.is_empty()
                    && principal == Principal::Element
                    && namesake(case, principal, local, &reachable).is_some_and(works)
            };
            !places.names.declares(principal, uri, local)
                && !case.program.standing(local).is_elsewhere
                && (lacks_its_prefix() || nearest(case, principal, Some(uri), local, &nowhere).is_some())
        }
        Obstacle::Step(..) => false,
        Obstacle::Value(text) => {
            let declarations = places.declarations(&end.from.nodes).unwrap_or_default();
            let mut choices = declarations.iter().flat_map(|(_, it)| it.kind.choices().unwrap_or_default());
            !case.program.standing(text).is_elsewhere && choices.any(|choice| slips(text, choice).is_some())
        }
        Obstacle::Class(text) => {
            let token = text.trim();
            !places.classes.contains_key(token)
                && !case.program.standing(token).is_elsewhere
                && nearest_class(case, token).is_some()
        }
        Obstacle::Name(name) => {
            let (local, principal) = (local_part(name), end.from.nodes.only_kind().unwrap_or(Principal::Element));
            is_unknown(case, principal, name)
                && !case.program.standing(local).is_elsewhere
                && nearest(case, principal, None, local, &end.from.nodes).is_some_and(|(_, works)| works)
        }
    }
}

/// Whether a dead end is at a name that neither the schema nor any other expression has, right after one of the
/// schema's. It is nothing like the name that was meant, if any was.
pub fn is_unheard_of(case: &Case, end: &DeadEnd) -> bool {
    /// After more elements than this, a step is not known to be about the schema at all.
    const MOST_ELEMENTS: usize = 12;
    let Obstacle::Step(Step { test: Test::Name(name), .. }, axis) = end.obstacle else { return false };
    let ((uri, local), from) = (expand(name), &end.from.nodes);
    end.from.outside == Outside::OtherTrees
        && case.places.names.with_local(axis.principal(), local).is_empty()
        && (uri.is_empty() || case.places.names.all(axis.principal()).any(|(_, it)| it.uri.as_deref() == Some(uri)))
        && !from.elements.contains(case.places.document)
        && (1..=MOST_ELEMENTS).contains(&from.elements.count_ones(..))
        && case.program.standing(local).is_lone()
}

/// Whether half the element names of a module are neither the schema's nor nearly so, which makes it one for another
/// kind of document.
pub fn is_foreign(case: &Case) -> bool {
    /// Fewer such names can be mistakes.
    const FEWEST: usize = 3;
    let Some(module) = case.program.modules[case.id.module] else { return false };
    let locals = module.elements.iter().map(|written| local_part(written));
    let unknown: Vec<&str> =
        locals.filter(|it| case.places.names.with_local(Principal::Element, it).is_empty()).collect();
    let are_many = |count: usize| count >= FEWEST && count * 2 >= module.elements.len();
    let is_far = |local: &&&str| nearest(case, Principal::Element, None, local, &Nodes::default()).is_none();
    are_many(unknown.len()) && are_many(unknown.iter().filter(is_far).count())
}

/// Whether a dead end is at a name of the schema that a short detour leads to, from the few elements that are there.
pub fn is_misplaced(case: &Case, end: &DeadEnd) -> bool {
    /// Code that runs at more elements than this is written to try one thing after another.
    const MOST_ELEMENTS: usize = 2;
    let (Obstacle::Step(step @ Step { test: Test::Name(name), .. }, axis @ (Axis::Child | Axis::Attribute)), from) =
        (&end.obstacle, &end.from.nodes)
    else {
        return false;
    };
    !case.site.role.is_pattern()
        && end.from.outside == Outside::OtherTrees
        && case.seen.value.nodes.is_empty()
        && (1..=MOST_ELEMENTS).contains(&case.places.names_of(&from.elements).len())
        && !case.program.standing(expand(name).1).is_elsewhere
        && !detours(case, from, step, *axis).is_empty()
}

/// For a name that the schema lacks: a better reason than that, if there is one, and what was meant.
pub fn for_unknown_name(case: &Case, end: &DeadEnd, step: &Step, axis: Axis) -> (Option<Reason>, Option<Meant>) {
    let Test::Name(name) = &step.test else { return (None, None) };
    let (site, places, principal, (uri, local)) = (case.site, case.places, axis.principal(), expand(name));
    let (written, reachable) = (site.query.slice(&step.test_range), places.along(&end.from.nodes, axis));
    let meant =
        |text: String, range: Range<usize>| Some(Meant { hint: words::suggestion(&text), range, edit: Some(text) });
    if let Some(other) = namesake(case, principal, local, &reachable) {
        let own = other.uri.as_deref().unwrap_or("");
        let home = |uri: &str| if uri.is_empty() { "no namespace".into() } else { format!("the namespace {uri}") };
        let text = match &other.uri {
            Some(own) => format!("{written} here is in {}, and the schema's {local} is in {}", home(uri), home(own)),
            None => format!("{written} here is in {}, and the schema has {}", home(uri), other.spelling),
        };
        // A name of another namespace that is spelled out is meant for another vocabulary.
        let is_slip = uri.is_empty() || !own.is_empty() || !written.contains(':');
        let fix = site.prefixes.write(own, local, principal).filter(|_| other.uri.is_some() && is_slip);
        return match fix {
            Some(fix) => (Some(Reason::plain(text)), meant(fix, step.test_range.clone())),
            None if uri.is_empty() && !own.is_empty() => {
                let fix = format!("PREFIX:{local}");
                let meant = Meant { hint: words::suggestion(&fix), range: step.test_range.clone(), edit: None };
                (Some(Reason::plain(format!("{text}, for which no prefix is bound here"))), Some(meant))
            }
            None => (Some(Reason::plain(text)), None),
        };
    }
    let near = nearest(case, principal, Some(uri), local, &reachable);
    if near.is_none_or(|(_, works)| !works) {
        if let Some(other) = other_kind(case, &end.from.nodes, step, axis) {
            let kinds =
                if axis == Axis::Child { "an attribute, not an element" } else { "an element, not an attribute" };
            return (Some(Reason::plain(format!("{written} is {kinds}"))), meant(other, step.head()));
        } else if axis == Axis::Child && FUNCTIONS.contains(&written) {
            return (None, meant(format!("{written}()"), step.test_range.clone()));
        } else if end.part == step.test_range
            && (["yes", "no"].contains(&written) || is_compared_with_an_attribute(&site.query.text[..end.part.start]))
        {
            let reason = Reason::plain(format!("without quotes, {written} is an element, and none is named so"));
            return (Some(reason), meant(format!("'{written}'"), step.test_range.clone()));
        }
    }
    let prefix = written.strip_suffix(local).unwrap_or("");
    let mut candidates: Vec<&str> =
        places.names.all(principal).filter(|(_, it)| it.may_be_in(Some(uri))).map(|it| it.0).collect();
    candidates.sort_unstable();
    let found = match near {
        Some((near, true)) => {
            Some((near.to_owned(), words::did_you_mean(local, [near]).is_slip() || slips(local, near) < Some(2)))
        }
        _ => {
            let hint = words::did_you_mean(local, candidates);
            hint.meant()
                .map(str::to_owned)
                .or(near.map(|it| it.0.to_owned()).filter(|_| !end.from.is_source()))
                .map(|it| (it, hint.is_slip()))
        }
    };
    (
        None,
        found.map(|(near, is_slip)| {
            let text = format!("{prefix}{near}");
            let hint = if is_slip { words::suggestion(&text) } else { words::guess(&text) };
            Meant { hint, range: step.test_range.clone(), edit: Some(text) }
        }),
    )
}

/// Whether a text ends like `@type = `.
fn is_compared_with_an_attribute(before: &str) -> bool {
    let subject = before.trim_end().strip_suffix('=').map(|it| it.trim_end_matches('!').trim_end());
    subject.is_some_and(|it| it.trim_end_matches(crate::source::names::is_name_char).ends_with('@'))
}

/// `@a` for `a`, or `a` for `@a`, if that would select something.
fn other_kind(case: &Case, from: &Nodes, step: &Step, axis: Axis) -> Option<String> {
    let written = case.site.query.slice(&step.test_range);
    let (other, sign) = match axis {
        Axis::Child => (Axis::Attribute, "@"),
        Axis::Attribute => (Axis::Child, ""),
        _ => return None,
    };
    let name = case.site.prefixes.name(written);
    let name = crate::xpath::Resolver::name(&case.site.prefixes, &name, other.principal())?;
    let is_few = from.elements.count_ones(..) <= 12 || axis == Axis::Child;
    // A wildcard takes the name either way, which is no sign of what was meant.
    let (uri, local) = expand(&name);
    let is_declared = case.places.names.declares(other.principal(), uri, local);
    (is_few && is_declared && !case.places.step(from, other, &Test::Name(name)).is_empty())
        .then(|| format!("{sign}{written}"))
}

/// The short paths that do lead to what a step asks for, the likeliest first.
pub fn detours(case: &Case, from: &Nodes, step: &Step, axis: Axis) -> Vec<String> {
    let (places, written) = (case.places, case.site.query.slice(&step.test_range));
    let leads = |from: &Nodes, axis| !places.step(from, axis, &step.test).is_empty();
    let mut parents = places.along(from, Axis::Parent);
    // The root element has no siblings.
    parents.elements.difference_with(&places.root().elements);
    let last = if axis == Axis::Attribute { format!("@{written}") } else { written.into() };
    let mut found = Vec::new();
    match axis {
        Axis::Child | Axis::Descendant if leads(from, Axis::Itself) => found.push(".".into()),
        Axis::Child | Axis::Attribute => {
            found.extend(other_kind(case, from, step, axis));
            let between = by_way_of(case, from, step, axis).into_iter().map(|way| format!("{way}/{last}"));
            // Of a few ways down, one is likely. Of many, none is.
            let between: Vec<String> = between.collect();
            let up = leads(&parents, axis).then(|| format!("../{last}"));
            if between.len() <= 2 && axis == Axis::Child {
                found.extend(between.into_iter().chain(up));
            } else {
                found.extend(up.into_iter().chain(between));
            }
            if found.is_empty() && axis == Axis::Child {
                found.extend(leads(from, Axis::Parent).then(|| format!("parent::{written}")));
                found.extend(leads(from, Axis::Descendant).then(|| format!("descendant::{written}")));
            }
        }
        Axis::Parent if leads(from, Axis::Ancestor) => found.push(format!("ancestor::{written}")),
        Axis::Parent | Axis::Ancestor if leads(from, Axis::Itself) => found.push(format!("self::{written}")),
        Axis::Itself if leads(from, Axis::Parent) && from.elements.count_ones(..) == 1 => {
            found.push(format!("parent::{written}"))
        }
        _ => {}
    }
    found
}

/// The children from which a step does lead somewhere, the narrowest first.
fn by_way_of(case: &Case, from: &Nodes, step: &Step, axis: Axis) -> Vec<String> {
    let places = case.places;
    let holders = places.along(&places.step(&places.all(), axis, &step.test), Axis::Parent);
    let between = both(&places.along(from, Axis::Child).elements, &holders.elements);
    let width = |index: usize| {
        places.along(&Nodes::of_elements([index].into_iter().collect()), Axis::Child).elements.count_ones(..)
    };
    let mut between: Vec<usize> = between.ones().collect();
    between.sort_by_cached_key(|&index| width(index));
    let mut ways = Vec::new();
    for spelling in between.into_iter().map(|index| places.name(index)) {
        let local = local_part(spelling);
        let declared = places.names.with_local(Principal::Element, local).iter().find(|it| *it.spelling == *spelling);
        let Some(declared) = declared else { continue };
        let way = match &declared.uri {
            Some(uri) => case.site.prefixes.write(uri, local, Principal::Element),
            None => Some(spelling.into()),
        };
        ways.extend(way.filter(|way| !ways.contains(way)));
    }
    ways
}
