//! Puts a smallest cause into words.

use crate::document::Kind;
use crate::dtd::{Content, Dtd, ElementId, Particle, Term};
use crate::solver::{Fact, Prover, Refutation, Theory};
use crate::source::{Reason, words};

/// A content model longer than this is shown with only the names that matter.
const LONGEST_MODEL: usize = 70;

/// The constraints and declarations that a refutation cannot do without. None if it holds in any XML document.
pub fn cause(prover: &mut Prover, refutation: Refutation) -> Vec<Reason> {
    let (theory, refutation) = (prover.theory, prover.narrow(refutation));
    let mut reasons: Vec<Reason> =
        refutation.constraints().into_iter().map(|index| theory.constraints[index].reason()).collect();
    let Some(dtd) = theory.dtd() else { return reasons };
    let named: Vec<ElementId> =
        prover.names(&refutation, Kind::Element).iter().filter_map(|name| dtd.id(name)).collect();
    let attributes = prover.names(&refutation, Kind::Attribute);
    match prover.facts(&refutation) {
        Ok(facts) => {
            let cited = facts
                .iter()
                .filter_map(|fact| if let Fact::Content(id) | Fact::Placement(id) = fact { Some(*id) } else { None });
            let relevant: Vec<ElementId> = named.into_iter().chain(cited).collect();
            reasons.extend(facts.into_iter().map(|fact| match fact {
                Fact::Content(id) => declaration(dtd, id, &relevant, &attributes),
                Fact::Placement(id) => placement(theory, dtd, id),
                Fact::NeverInside(outer, inner) => {
                    let other =
                        if outer == inner { format!("another {}", dtd.name(outer)) } else { words::a(dtd.name(outer)) };
                    Reason::at(
                        format!("{} cannot be anywhere inside {other}", words::a(dtd.name(inner))),
                        &dtd.elements[outer].span,
                    )
                }
                Fact::Root => root(theory, dtd),
                Fact::Absent(name) => dtd.no_such_element(prover.formulas.text(name)),
            }));
        }
        Err(named) => {
            let start = named.last().copied().or_else(|| theory.grammar.roots().next());
            let text = match words::list(named.iter().map(|&id| dtd.name(id)), "and", 4) {
                names if names.is_empty() => "no few declarations show this: it takes the whole DTD".into(),
                names => format!("this is so in each place where the DTD allows {names}"),
            };
            reasons.push(Reason::plain(text).citing(start.map(|id| &dtd.elements[id].span)));
        }
    }
    if refutation.uses_ids() {
        reasons.push(Reason::plain("in XML every IDREF names an ID of the same document, and IDs are unique"));
    }
    reasons
}

/// What is declared for an element, as far as it concerns the `relevant` elements and these attributes.
pub fn declaration(dtd: &Dtd, id: ElementId, relevant: &[ElementId], attributes: &[String]) -> Reason {
    let element = &dtd.elements[id];
    let Some(content) = element.content() else {
        return Reason::at(format!("{} is not declared", element.name), &element.span);
    };
    let is_about_children = attributes.is_empty() || content.names().iter().any(|child| relevant.contains(child));
    let model = match (content.display(dtd), content) {
        (model, _) if model.len() <= LONGEST_MODEL => Some(model),
        _ if !is_about_children => None,
        (model, Content::Children(particle)) => {
            Some(abridged(particle, dtd, relevant).unwrap_or_else(|| words::excerpt(&model, LONGEST_MODEL)))
        }
        _ => {
            let names = content.names().into_iter().filter(|id| relevant.contains(id));
            Some(format!("(#PCDATA | {}...)*", names.map(|id| format!("{} | ", dtd.name(id))).collect::<String>()))
        }
    };
    let attributes = attributes.iter().take(3).map(|name| match element.attribute(name) {
        Some(it) => format!("has @{name} {} {}", words::excerpt(&it.kind.to_string(), 60), it.presence),
        None => format!("has no @{name}"),
    });
    let parts = model.map(|model| format!("is {model}")).into_iter().chain(attributes);
    Reason::at(format!("{} {}", element.name, words::list(parts, "and", 4)), &element.span)
}

/// The particle with "..." for each run of items that name nothing relevant. `None` if that is all of it.
fn abridged(particle: &Particle, dtd: &Dtd, relevant: &[ElementId]) -> Option<String> {
    let separator = match particle.term {
        Term::Element(id) => return relevant.contains(&id).then(|| particle.display(dtd)),
        _ => particle.term.separator(),
    };
    let mut items: Vec<Option<String>> = particle.items().iter().map(|item| abridged(item, dtd, relevant)).collect();
    items.dedup_by(|a, b| a.is_none() && b.is_none());
    let shown: Vec<&str> = items.iter().map(|item| item.as_deref().unwrap_or("...")).collect();
    items.iter().any(Option::is_some).then(|| format!("({}){}", shown.join(separator), particle.occurrence.sign()))
}

/// Where an element is allowed.
pub fn placement(theory: &Theory, dtd: &Dtd, id: ElementId) -> Reason {
    let parents: Vec<ElementId> = theory.grammar.parents_of(id).collect();
    let mut names: Vec<&str> = parents.iter().map(|&parent| dtd.name(parent)).collect();
    names.sort_unstable();
    let text = match names.len() {
        0 => format!("{} can only be the root", dtd.name(id)),
        _ => format!("{} is allowed only in {}", dtd.name(id), words::list(names, "and", 7)),
    };
    Reason::at(text, &dtd.elements[if let [only] = parents[..] { only } else { id }].span)
}

/// Which element is the root.
pub fn root(theory: &Theory, dtd: &Dtd) -> Reason {
    let wrapper = dtd.doctype.as_ref().filter(|(name, _)| theory.roots == [name.as_str()]).map(|(_, span)| span);
    let span = wrapper.or_else(|| Some(&dtd.declared(theory.roots.first()?)?.span)).cloned();
    Reason { span, ..Reason::plain(format!("the root element is {}", words::list(&theory.roots, "or", 4))) }
}
