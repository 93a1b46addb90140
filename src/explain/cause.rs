//! Puts a smallest cause into words.

use crate::document::Kind;
use crate::schema::{Content, Elements, Language, Particle, Schema, Term, TypeId};
use crate::solver::{Fact, Prover, Refutation, Theory};
use crate::source::{Reason, words};
use std::collections::BTreeSet;

/// A content model longer than this is shown with only the names that matter.
const LONGEST_MODEL: usize = 70;
/// An element with more parents than this is not told from its namesakes by them.
const MOST_QUALIFIERS: usize = 2;

/// The constraints and declarations that a refutation cannot do without. None if it holds in any XML document.
pub fn cause(prover: &mut Prover, refutation: Refutation) -> Vec<Reason> {
    let (theory, refutation) = (prover.theory, prover.narrow(refutation));
    let mut reasons: Vec<Reason> =
        refutation.constraints().into_iter().map(|index| theory.constraints[index].reason()).collect();
    let Some(schema) = theory.schema() else { return reasons };
    let named: Vec<TypeId> =
        prover.names(&refutation, Kind::Element).iter().flat_map(|name| schema.types_named(name)).copied().collect();
    let (mut attributes, any_node) =
        (prover.names(&refutation, Kind::Attribute), prover.names(&refutation, Kind::Instruction));
    // `name() = 'para'` asks for a node of any kind, and means the element.
    attributes.retain(|name| !any_node.contains(name) || schema.types_named(name).is_empty());
    match prover.facts(&refutation) {
        Ok(mut facts) => {
            // The root says least about why.
            facts.sort_by_key(|fact| matches!(fact, Fact::Root));
            let cited = facts
                .iter()
                .filter_map(|fact| if let Fact::Content(id) | Fact::Placement(id) = fact { Some(*id) } else { None });
            let relevant: Vec<TypeId> = named.into_iter().chain(cited).collect();
            reasons.extend(facts.into_iter().map(|fact| match fact {
                Fact::Content(id) => declaration(schema, id, &relevant, &attributes),
                Fact::Placement(id) => placement(theory, schema, &[id]),
                Fact::NeverInside(outer, inner) => {
                    let other = if outer == inner {
                        format!("another {}", schema.name(outer))
                    } else {
                        words::a(schema.name(outer))
                    };
                    Reason::at(
                        format!("{} cannot be anywhere inside {other}", words::a(schema.name(inner))),
                        &schema[outer].span,
                    )
                }
                Fact::Root => root(theory, schema),
                Fact::Absent(name) => schema.no_such_element(prover.formulas.text(name)),
            }));
        }
        Err(named) => {
            let start = named.last().copied().or_else(|| theory.grammar.roots().next());
            let (noun, mut names) =
                (schema.language.noun(), named.iter().map(|&id| schema.name(id)).collect::<Vec<_>>());
            names.dedup();
            let text = match words::list(names, "and", 4) {
                names if names.is_empty() => format!("no few declarations show this: it takes the whole {noun}"),
                names => format!("this is so in each place where the {noun} allows {names}"),
            };
            reasons.push(Reason::plain(text).citing(start.map(|id| &schema[id].span)));
        }
    }
    if refutation.uses_ids() {
        reasons.push(Reason::plain("in XML every IDREF names an ID of the same document, and IDs are unique"));
    }
    reasons
}

/// What is declared for an element, as far as it concerns the `relevant` elements and these attributes.
pub fn declaration(schema: &Schema, id: TypeId, relevant: &[TypeId], attributes: &[String]) -> Reason {
    let element = &schema[id];
    let Some(content) = element.content() else {
        return Reason::at(format!("{} is not declared", element.name), &element.span);
    };
    if let Some(choice) =
        attribute_choice(schema, id, attributes).filter(|_| !content.names().iter().any(|it| relevant.contains(it)))
    {
        return Reason::at(format!("{} {choice}", schema.title(id)), &element.span);
    }
    let is_about_children = attributes.is_empty() || content.names().iter().any(|child| relevant.contains(child));
    let model = match (content.display(schema), content) {
        (model, _) if model.len() <= LONGEST_MODEL => Some(model),
        _ if !is_about_children => None,
        (model, Content::Children(particle)) => {
            Some(abridged(particle, schema, relevant).unwrap_or_else(|| words::excerpt(&model, LONGEST_MODEL)))
        }
        (model, Content::Data(_)) => Some(words::excerpt(&model, LONGEST_MODEL)),
        _ => {
            let names = content.names().into_iter().filter(|id| relevant.contains(id));
            Some(format!("(#PCDATA | {}...)*", names.map(|id| format!("{} | ", schema.name(id))).collect::<String>()))
        }
    };
    let attributes = attributes.iter().take(3).map(|name| match element.attribute(name) {
        Some(it) if schema.language == Language::Dtd => {
            format!("has @{name} {} {}", words::excerpt(&it.kind.to_string(), 60), it.presence)
        }
        Some(it) => {
            let is_chosen = |at: usize| *element.attributes[at].name == **name;
            let verb = if it.is_required() { "must have" } else { "may have" };
            let place = match &element.attribute_choices {
                Some(choices) if choices.mentions(&is_chosen) => ", on one side of a choice",
                _ => "",
            };
            let kind = it.kind.to_string();
            let kind = kind.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(&kind);
            format!("{verb} @{name} ({}{place})", words::excerpt(kind, 60))
        }
        None if schema.takes_attribute(id, name) => format!("may have any @{name}"),
        None => format!("has no @{name}"),
    });
    let parts = model.map(|model| format!("is {model}")).into_iter().chain(attributes);
    Reason::at(format!("{} {}", schema.title(id), words::list(parts, "and", 4)), &element.span)
}

/// How two attributes go together, if they are all that is asked about and are the sides of a choice.
fn attribute_choice(schema: &Schema, id: TypeId, attributes: &[String]) -> Option<String> {
    let ([one, other], elements) = (attributes, Elements::of(schema, [id])) else { return None };
    if !elements.separates_attributes(one, other) {
        return None;
    }
    let verb = if elements.requires_one_attribute_of(&[one, other]) { "must have" } else { "may have" };
    Some(format!("{verb} @{one} or @{other}, never both"))
}

/// The particle with "..." for each run of items that name nothing relevant. `None` if that is all of it.
fn abridged(particle: &Particle, schema: &Schema, relevant: &[TypeId]) -> Option<String> {
    if let Term::Element(id) = particle.term {
        return relevant.contains(&id).then(|| particle.display(schema));
    }
    let mut items: Vec<Option<String>> = particle.items().iter().map(|item| abridged(item, schema, relevant)).collect();
    items.dedup_by(|a, b| a.is_none() && b.is_none());
    let shown = items.iter().map(|item| item.as_deref().unwrap_or("...").to_owned()).collect();
    items.iter().any(Option::is_some).then(|| particle.bracket(shown, schema))
}

/// Where the elements of these types, which have one name, are allowed.
pub fn placement(theory: &Theory, schema: &Schema, types: &[TypeId]) -> Reason {
    let Some(&first) = types.first() else { return Reason::plain("the schema allows it nowhere") };
    let parents = Elements::of(schema, theory.grammar.parents_of_any(types));
    let mut names = told_apart(theory, &parents);
    let lets_in = |&id: &TypeId| theory.grammar.occurs(id) && schema.takes_name(id, schema.name(first));
    if !names.is_empty() && schema.wildcards().iter().filter(|id| !types.contains(id)).any(lets_in) {
        names.push("what a wildcard leaves open".into());
    }
    let subject = if types.len() == 1 { schema.title(first) } else { schema.name(first).to_owned() };
    let text = match names.len() {
        0 => format!("{subject} can only be the root"),
        _ => format!("{subject} is allowed only in {}", words::list(names, "and", 7)),
    };
    Reason::at(text, &schema[parents.ids().next().filter(|_| parents.name().is_some()).unwrap_or(first)].span)
}

/// The names of some elements in order. One that is declared otherwise elsewhere comes with its parent: `seller/addr`.
pub fn told_apart(theory: &Theory, elements: &Elements) -> Vec<String> {
    let Some(schema) = theory.schema() else { return Vec::new() };
    let parents = |types: &[TypeId]| -> BTreeSet<&str> {
        types.iter().flat_map(|&id| theory.grammar.parents_of(id)).map(|parent| schema.name(parent)).collect()
    };
    let mut told = Vec::new();
    for name in elements.ids().map(|id| schema.name(id)).collect::<BTreeSet<_>>() {
        let (own, mut others): (Vec<TypeId>, Vec<TypeId>) =
            schema.types_named(name).iter().partition(|id| elements.types().contains(id));
        others.retain(|&id| theory.grammar.occurs(id) && own.iter().all(|&it| schema[it].span != schema[id].span));
        let own_parents = if others.is_empty() { BTreeSet::new() } else { parents(&own) };
        if (1..=MOST_QUALIFIERS).contains(&own_parents.len()) && own_parents.is_disjoint(&parents(&others)) {
            told.extend(own_parents.iter().map(|parent| format!("{parent}/{name}")));
        } else {
            told.push(if others.is_empty() { name.into() } else { format!("some kinds of {name}") });
        }
    }
    told
}

/// Which element is the root.
pub fn root(theory: &Theory, schema: &Schema) -> Reason {
    let wrapper = schema.doctype.as_ref().filter(|(name, _)| theory.roots == [name.as_str()]).map(|(_, span)| span);
    let span = wrapper.or_else(|| Some(&schema[*schema.root_types(&theory.roots)?.first()?].span));
    let mut names: Vec<&str> = theory.roots.iter().map(String::as_str).collect();
    if names.is_empty() {
        names.extend(theory.grammar.roots().map(|id| schema.name(id)));
        names.sort_unstable();
        names.dedup();
    }
    Reason::plain(format!("the root element is {}", words::list(names, "or", 4))).citing(span)
}
