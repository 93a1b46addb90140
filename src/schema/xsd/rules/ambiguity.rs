//! Unique Particle Attribution and Element Declarations Consistent: a child's name must settle its particle and type.

use crate::schema::xsd::automaton::Automaton;
use crate::schema::xsd::components::{Components, ElementRef, Particle, Symbol, Term};
use crate::schema::xsd::wildcard::AnyName;
use crate::source::{Code, Diagnostic, Reason};
use rustc_hash::FxHashMap;

/// The first breach of either rule in a content model.
pub fn find_clash(components: &Components, model: &Particle, is_version_1_1: bool) -> Option<Diagnostic> {
    let mut declarations: FxHashMap<Symbol, (ElementRef, &Particle)> = FxHashMap::default();
    let mut may_compete = false;
    for leaf in model.leaves() {
        let Term::Element(id) = leaf.term else {
            may_compete = true;
            continue;
        };
        for element in components.stand_ins(id) {
            let Some((other, first)) = declarations.insert(components[element].name, (element, leaf)) else { continue };
            if components[other].of_type != components[element].of_type {
                let message = format!("{} has two different types in one content model", components.name(element));
                return Some(error(message, first, leaf));
            }
            may_compete = true;
        }
    }
    if !may_compete {
        return None;
    }
    let automaton = Automaton::new(model);
    automaton.telling_places().iter().find_map(|place| {
        let mut leaves = Vec::new();
        automaton.follow(place, &mut |leaf, _| leaves.push(leaf));
        leaves.sort_unstable();
        leaves.dedup();
        let (child, one, other) =
            find_rivals(components, leaves.iter().map(|&it| automaton.particle(it)), is_version_1_1)?;
        Some(error(format!("this content model is ambiguous: {child} can match here or at another place"), one, other))
    })
}

fn error(message: String, one: &Particle, other: &Particle) -> Diagnostic {
    Diagnostic::new(Code::DeclarationInvalid, message, other.span.clone())
        .because([Reason::at("the other place", &one.span)])
}

/// A child that two of the leaves take, with those two. In version 1.1 an element wins over a wildcard.
fn find_rivals<'a>(
    components: &Components,
    leaves: impl Iterator<Item = &'a Particle>,
    is_version_1_1: bool,
) -> Option<(String, &'a Particle, &'a Particle)> {
    let mut named: FxHashMap<Symbol, &Particle> = FxHashMap::default();
    let mut wildcards: Vec<(&AnyName, &Particle)> = Vec::new();
    for leaf in leaves {
        match &leaf.term {
            Term::Element(id) => {
                for element in components.stand_ins(*id) {
                    if let Some(first) = named.insert(components[element].name, leaf) {
                        return Some((components.name(element).into(), first, leaf));
                    }
                }
            }
            Term::Any(any) => match wildcards.iter().find(|it| it.0.overlaps(any)) {
                Some((rival, first)) => return Some((any.intersection(rival).describe("element"), first, leaf)),
                None => wildcards.push((any, leaf)),
            },
            Term::Group(_) => {}
        }
    }
    wildcards.iter().filter(|_| !is_version_1_1).find_map(|&(any, wildcard)| {
        let covered = named.iter().filter(|(name, _)| any.namespaces.contains(components.symbols.uri(**name)));
        covered.min_by_key(|it| it.0).map(|(&name, &leaf)| (components.symbols.local(name).into(), leaf, wildcard))
    })
}
