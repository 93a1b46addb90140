//! The part of a schema that some facts state, as one question sees it.
//!
//! A model may mention hundreds of types of which the facts say nothing. Those that the question does not name either
//! are all alike, so one stands for them all. For a question about `fig`, `(p | list | fig | table)*` is `(p | fig)*`.

use super::formula::Node;
use super::{Fact, Formula, Formulas, Theory};
use crate::document::Kind;
use crate::schema::{Content, Occurrence, Particle, Schema, Term, TypeId};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

/// The part of a schema that a grammar knows. Whatever it does not mention is free.
#[derive(Default)]
pub struct Excerpt {
    /// The types that get a sort, and whether each one's declaration applies.
    pub types: Vec<(TypeId, bool)>,
    /// Content to take in the place of what is declared.
    pub abridged: FxHashMap<TypeId, Content>,
    /// Types that only certain parents may hold.
    pub placements: Vec<(TypeId, Vec<TypeId>)>,
    /// The types that may be the root. `None` for all.
    pub roots: Option<Vec<TypeId>>,
}

impl Excerpt {
    /// What `facts` state, as far as it can matter to `question`.
    pub fn new(theory: &Theory, schema: &Schema, facts: &[Fact], formulas: &Formulas, question: Formula) -> Self {
        let (mut excerpt, mut used) = (Self::default(), FixedBitSet::with_capacity(schema.elements.len()));
        for &fact in facts {
            match fact {
                Fact::Content(id) => used.insert(id.index()),
                Fact::Placement(id) => {
                    let parents: Vec<TypeId> = theory.grammar.parents_of(id).collect();
                    used.extend(parents.iter().chain([&id]).map(|it| it.index()));
                    excerpt.placements.push((id, parents));
                }
                Fact::Root | Fact::Absent(_) | Fact::NeverInside(..) => {}
            }
        }
        let mut distinct = used.clone();
        distinct.extend(schema.wildcards().iter().map(|it| it.index()));
        formulas.visit_nodes(question, |node| match *node {
            Node::Named(Kind::Element, name) => {
                distinct.extend(schema.types_named(formulas.text(name)).iter().map(|it| it.index()));
            }
            Node::Prefixed(Kind::Element, _) | Node::LocalNamed(Kind::Element, _) => distinct.insert_range(..),
            _ => {}
        });
        let mut abridger = Abridger { distinct, used, stand_in: None };
        for &fact in facts {
            match fact {
                Fact::Content(id) => excerpt.abridged.extend(schema[id].content().map(|it| (id, abridger.content(it)))),
                Fact::Root => excerpt.roots = schema.root_types(&theory.roots).map(|roots| abridger.types(&roots)),
                _ => {}
            }
        }
        excerpt.types =
            abridger.used.ones().map(TypeId::new).map(|id| (id, facts.contains(&Fact::Content(id)))).collect();
        excerpt
    }
}

struct Abridger {
    /// The types that stand for themselves.
    distinct: FixedBitSet,
    /// The type that stands for the rest, once there is one.
    stand_in: Option<TypeId>,
    /// The types that need a sort.
    used: FixedBitSet,
}

impl Abridger {
    /// The type in the place of `id` among the alternatives of one choice, unless that has the stand-in already.
    fn alternative(&mut self, id: TypeId, has_stand_in: &mut bool) -> Option<TypeId> {
        let id = if self.distinct.contains(id.index()) {
            id
        } else if std::mem::replace(has_stand_in, true) {
            return None;
        } else {
            *self.stand_in.get_or_insert(id)
        };
        self.used.insert(id.index());
        Some(id)
    }

    fn types(&mut self, types: &[TypeId]) -> Vec<TypeId> {
        let mut has_stand_in = false;
        types.iter().filter_map(|&id| self.alternative(id, &mut has_stand_in)).collect()
    }

    fn content(&mut self, content: &Content) -> Content {
        match content {
            Content::Mixed(types) => Content::Mixed(self.types(types)),
            Content::Children(particle) => Content::Children(self.particle(particle)),
            _ => content.clone(),
        }
    }

    fn particle(&mut self, particle: &Particle) -> Particle {
        let term = match &particle.term {
            &Term::Element(id) => Term::Element(self.alternative(id, &mut false).unwrap_or(id)),
            Term::Text => Term::Text,
            Term::Sequence(items) => Term::Sequence(items.iter().map(|item| self.particle(item)).collect()),
            Term::Interleave(items) => Term::Interleave(items.iter().map(|item| self.particle(item)).collect()),
            Term::Choice(items) => {
                let (mut sides, mut has_stand_in) = (Vec::new(), false);
                for item in items {
                    match item.term {
                        Term::Element(id) if item.occurrence == Occurrence::ONCE => {
                            if let Some(id) = self.alternative(id, &mut has_stand_in) {
                                sides.push(Particle::once(Term::Element(id)));
                            }
                        }
                        _ => sides.push(self.particle(item)),
                    }
                }
                Term::Choice(sides)
            }
        };
        Particle { term, occurrence: particle.occurrence }
    }
}
