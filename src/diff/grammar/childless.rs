//! Compares what an element can hold when it has no child element: some text, or nothing.

use super::attributes::Part;
use super::children::missing_children;
use super::difference::{Difference, Differences, Example, Inside, Item, Outcome, Words};
use super::pairs::Comparison;
use super::side::one_of;
use super::texts::{Sample, have_same_equality};
use crate::schema::datatype::Role;
use crate::schema::{Content, ElementType, Particle, SimpleType, Term, TypeId};
use crate::source::{names, words};
use std::sync::{Arc, LazyLock};

static NOTHING: LazyLock<Arc<SimpleType>> = LazyLock::new(|| one_of(&SimpleType::string(), [""]));
static BLANK: LazyLock<Arc<SimpleType>> = LazyLock::new(|| one_of(&SimpleType::token(), [""]));

/// The texts that content without a child element can be, if it can be without one.
fn texts(content: &Content) -> Option<Arc<SimpleType>> {
    match content {
        Content::Empty | Content::Void => Some(NOTHING.clone()),
        Content::Any | Content::Mixed(_) => Some(SimpleType::string()),
        Content::Data(datatype) => Some(datatype.clone()),
        Content::Children(particle) if takes_text_alone(particle) => Some(SimpleType::string()),
        Content::Children(particle) => particle.matches_within(&|_| false).then(|| BLANK.clone()),
    }
}

fn takes_text_alone(particle: &Particle) -> bool {
    let mut items = particle.items().iter();
    let may_be_bare = matches!(particle.term, Term::Choice(_)) || items.clone().all(|it| it.matches_within(&|_| false));
    particle.term == Term::Text || (may_be_bare && items.any(takes_text_alone))
}

fn part(content: &Content) -> Part<'_> {
    if let Content::Data(datatype) = content {
        Part::new(datatype.role(), Some(datatype))
    } else {
        Part::new(Role::Plain, None)
    }
}

/// The outcomes of the childless elements whose start tags have the outcome `tag`.
pub fn compare(comparison: &mut Comparison, tag: &Outcome, differences: &mut Differences) -> Vec<Outcome> {
    let (our_side, their_side) = (comparison.ours, comparison.theirs);
    let Some((ours, our_texts)) = our_side.schema[tag.example.id].content().and_then(|it| Some((it, texts(it)?)))
    else {
        return Vec::new();
    };
    let contents = || tag.takers.iter().filter_map(|&id| Some((id, their_side.schema[id].content()?)));
    let (theirs, their_texts): (Vec<(TypeId, &Content)>, Vec<_>) =
        contents().filter_map(|it| Some((it, texts(it.1)?))).unzip();
    let mut outcomes = Vec::new();
    for class in comparison.texts.classes(&our_texts, &their_texts) {
        let is_shown = tag.is_shown && class.sample != Sample::Unknown;
        let mut takers: Vec<(TypeId, &Content)> =
            theirs.iter().zip(&class.takers).filter(|it| *it.1).map(|it| *it.0).collect();
        let mut inside = match (&class.sample, ours) {
            (Sample::Text(text), _) => Inside::Exactly(vec![Item::Text(text.clone())]),
            (_, Content::Data(_)) => Inside::Least,
            _ => Inside::Exactly(Vec::new()),
        };
        let has_none = takers.is_empty();
        // A DTD's EMPTY refuses even a comment.
        if !has_none && *ours != Content::Empty && takers.iter().any(|it| *it.1 == Content::Empty) {
            takers.retain(|it| *it.1 != Content::Empty);
            inside = Inside::Exactly(vec![Item::Comment]);
        }
        let example = tag.example.holding(inside);
        if takers.is_empty() {
            let words = match (&class.sample, contents().next()) {
                _ if !has_none => Words::allowed("hold white space or comments"),
                (_, Some((id, _))) if theirs.is_empty() && !matches!(ours, Content::Data(_)) => {
                    missing_children(their_side, &tag.takers, id, &[]).unwrap_or(Words::allowed("be without children"))
                }
                (sample, _) => narrowed(ours, &contents().map(|it| it.1).collect::<Vec<_>>(), sample),
            };
            differences.add(Difference::new(words, is_shown.then_some(example)));
            continue;
        }
        for &(id, content) in &takers {
            if let Some(words) = spoilt_field(comparison, &example, id) {
                differences.add(Difference::new(words, is_shown.then(|| example.clone())));
            }
            if let (Content::Data(before), Content::Data(after)) = (ours, content)
                && !have_same_equality(before, after)
                && their_side.may_constrain(&example.name)
            {
                differences.add(Difference::new(Words::compared_otherwise("its text"), None));
            }
            if let Some(twist) = part(ours).twist(&part(content), None, comparison.have_references) {
                let example = is_shown.then(|| example.clone());
                differences.add(Difference { twist, ..Difference::new(retyped(ours, &[content]), example) });
            }
        }
        outcomes.push(Outcome { takers: takers.iter().map(|it| it.0).collect(), example: example.into(), is_shown });
    }
    outcomes
}

/// A field must have a simple type, and that of a key cannot be nillable. So a wider type can break a constraint.
fn spoilt_field(comparison: &Comparison, example: &Example, theirs: TypeId) -> Option<Words> {
    let (ours, theirs) = (&comparison.ours.schema[example.id], &comparison.theirs.schema[theirs]);
    let mut readers = comparison.theirs.original.identities.iter().filter(|it| it.may_read_text(&example.name));
    let is_simple = |it: &ElementType| matches!(it.content(), Some(Content::Data(_)));
    let is_nillable = |it: &ElementType| it.attributes.iter().any(|it| comparison.ours.xsi(&it.name) == Some("nil"));
    let what = if !is_simple(ours) {
        None
    } else if !is_simple(theirs) {
        readers.next().map(|_| "be a field of an identity constraint")
    } else {
        (is_nillable(theirs) && !is_nillable(ours) && readers.any(|it| it.is_key)).then_some("be a field of a key")
    };
    what.map(Words::allowed)
}

/// Words a text of ours that none of their contents takes.
fn narrowed(ours: &Content, theirs: &[&Content], sample: &Sample) -> Words {
    let is_data = |content: &&Content| matches!(content, Content::Data(_));
    if !theirs.iter().any(is_data) {
        let is_blank = matches!(sample, Sample::Text(text) if names::is_blank(text));
        let takes_nothing = theirs.iter().any(|it| texts(it).is_some());
        return Words::allowed(match (is_blank, theirs.iter().any(|it| it.allows_text())) {
            (true, _) if takes_nothing && theirs.contains(&&Content::Empty) => "hold white space or comments",
            (true, _) if takes_nothing => "hold white space",
            (true, _) => "be without children",
            (false, true) => "hold only text",
            (false, false) => "hold text",
        });
    }
    let listed = if let Content::Data(datatype) = ours { datatype.listed().unwrap_or_default() } else { &[] };
    let is_lost = |text: &&String| !theirs.iter().filter_map(|it| texts(it)).any(|it| it.allows(text));
    let lost: Vec<String> = listed.iter().filter(is_lost).map(|text| format!("\"{text}\"")).collect();
    match (retyped(ours, theirs), sample) {
        _ if !lost.is_empty() => Words::allowed(&format!("hold {}", words::list(lost, "or", 8))),
        (words, Sample::Text(text)) if words.tell_nothing() => Words::allowed(&format!("hold \"{text}\"")),
        (words, _) => words,
    }
}

fn retyped(ours: &Content, theirs: &[&Content]) -> Words {
    let both = |shown: fn(&SimpleType) -> String| {
        let describe = |content: &Content| match content {
            Content::Data(datatype) => words::excerpt(&shown(datatype), 100),
            _ if content.allows_text() => "any text".into(),
            _ => "none".into(),
        };
        let mut each: Vec<String> = theirs.iter().map(|it| describe(it)).collect();
        each.dedup();
        (describe(ours), words::list(each, "or", 3))
    };
    let (ours, theirs) =
        Some(both(SimpleType::to_string)).filter(|it| it.0 != it.1).unwrap_or_else(|| both(SimpleType::definition));
    Words::changed("its text", &ours, &theirs)
}
