//! From a pattern of elements and text to a content model.

use crate::schema::relaxng::pattern::{Node, PatternId, Patterns};
use crate::schema::{Content, Occurrence, Particle, Term, TypeId};
use std::mem::discriminant;

/// The model of a pattern without attributes and datatypes. `types` has the types of each declaration.
pub fn content(patterns: &Patterns, id: PatternId, types: &[Vec<TypeId>]) -> Content {
    let particle = particle(patterns, id, types);
    if patterns.facts(id).has_text && is_free(&particle) {
        Content::Mixed(Content::Children(particle).names())
    } else if matches!(particle.term, Term::Element(_)) {
        Content::Children(Particle::once(Term::Sequence(vec![particle])))
    } else {
        Content::Children(particle)
    }
}

fn particle(patterns: &Patterns, id: PatternId, types: &[Vec<TypeId>]) -> Particle {
    let mut term = match patterns[id] {
        Node::Text => return Particle::once(Term::Text),
        Node::Element(index) if types[index].len() == 1 => return Particle::once(Term::Element(types[index][0])),
        Node::Element(index) => {
            Term::Choice(types[index].iter().map(|&it| Particle::once(Term::Element(it))).collect())
        }
        Node::OneOrMore(inner) => return repeated(particle(patterns, inner, types), Occurrence::SOME),
        Node::Group(..) => Term::Sequence(Vec::new()),
        Node::Interleave(..) => Term::Interleave(Vec::new()),
        Node::Choice(_) | Node::NotAllowed => Term::Choice(Vec::new()),
        Node::Empty | Node::List(_) | Node::Data(_) | Node::Attribute(_) => Term::Sequence(Vec::new()),
    };
    let (kind, mut occurrence) = (discriminant(&term), Occurrence::ONCE);
    if let Term::Sequence(items) | Term::Choice(items) | Term::Interleave(items) = &mut term {
        for part in patterns.parts(id) {
            if part == PatternId::EMPTY {
                occurrence = Occurrence::OPTIONAL;
                continue;
            }
            let part = particle(patterns, part, types);
            let is_alike = discriminant(&part.term) == kind && part.occurrence == Occurrence::ONCE;
            match part.term {
                Term::Sequence(inner) | Term::Choice(inner) | Term::Interleave(inner) if is_alike => {
                    items.extend(inner)
                }
                _ => items.push(part),
            }
        }
        if items.len() == 1 {
            return repeated(items.remove(0), occurrence);
        }
    }
    Particle { term, occurrence }
}

/// Exact, as there are no counters: `(a?)+` is `a*`.
fn repeated(particle: Particle, outer: Occurrence) -> Particle {
    if particle.term == Term::Text {
        particle
    } else {
        Particle { occurrence: particle.occurrence.times(outer), ..particle }
    }
}

/// Whether it matches every run of the leaves that it has.
fn is_free(particle: &Particle) -> bool {
    match &particle.term {
        Term::Text => true,
        Term::Interleave(items) if items.iter().all(is_free) => true,
        _ => particle.occurrence.repeats() && is_nullable(particle) && matches_each_alone(particle),
    }
}

fn is_nullable(particle: &Particle) -> bool {
    particle.matches_within(&|_| false)
}

/// Whether each of its leaves is a match by itself.
fn matches_each_alone(particle: &Particle) -> bool {
    let is_choice = matches!(particle.term, Term::Choice(_));
    particle.items().iter().all(|item| (is_choice || is_nullable(item)) && matches_each_alone(item))
}
