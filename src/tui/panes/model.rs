//! Content models without the brackets that entities and groups leave behind.

use crate::schema::{Content, Occurrence, Particle, Schema, Term};

/// The model in a DTD's notation.
pub fn model(content: &Content, schema: &Schema) -> String {
    let Content::Children(particle) = content else { return content.display(schema) };
    let particle = flattened(particle);
    let text = particle.display(schema);
    if matches!(particle.term, Term::Element(_) | Term::Text) { format!("({text})") } else { text }
}

/// A particle that matches the same, with no group of one item, and no group directly inside one of its own kind.
fn flattened(particle: &Particle) -> Particle {
    let mut items = Vec::new();
    for item in particle.items().iter().map(flattened) {
        let is_same_kind = std::mem::discriminant(&item.term) == std::mem::discriminant(&particle.term);
        if is_same_kind && item.occurrence == Occurrence::ONCE {
            items.extend(item.items().iter().cloned());
        } else {
            items.push(item);
        }
    }
    let outer = particle.occurrence;
    // Counters do not multiply: (a{2})* allows only even numbers.
    let merges =
        |inner: Occurrence| [inner, outer].contains(&Occurrence::ONCE) || !(inner.is_counter() || outer.is_counter());
    let term = match (&particle.term, &items[..]) {
        (Term::Element(_) | Term::Text, _) => particle.term.clone(),
        (_, [only]) if merges(only.occurrence) => {
            return Particle { term: only.term.clone(), occurrence: only.occurrence.times(outer) };
        }
        (Term::Sequence(_), _) => Term::Sequence(items),
        (Term::Choice(_), _) => Term::Choice(items),
        (Term::Interleave(_), _) => Term::Interleave(items),
    };
    Particle { term, occurrence: outer }
}
