//! A deterministic automaton for one content model, built as far as a document uses it.

use crate::schema::xsd::automaton::{Automaton, Place};
use crate::schema::xsd::components::{Components, ElementRef, Particle, Symbol, Term};
use crate::schema::xsd::wildcard::Processing;
use crate::xml::{Name, NameId};
use rustc_hash::FxHashMap;

/// The most states that are remembered. A large counter has a state for each round.
const REMEMBERED: usize = 4_000;

/// What takes a child.
#[derive(Clone, Copy, PartialEq)]
pub enum Taken {
    Element(ElementRef),
    Any(Processing),
}

/// How far a run of children has got.
pub enum Cursor {
    Remembered(usize),
    Loose(Vec<Place>),
}

impl Cursor {
    pub const START: Self = Self::Remembered(0);

    /// In how many ways the children may have been counted, if that can be many.
    pub fn readings(&self) -> usize {
        if let Self::Loose(places) = self { places.len() } else { 1 }
    }
}

struct State {
    places: Vec<Place>,
    accepts: bool,
}

pub struct Matcher<'a> {
    components: &'a Components,
    model: &'a Particle,
    automaton: Automaton<'a>,
    states: Vec<State>,
    state_ids: FxHashMap<Vec<Place>, usize>,
    steps: FxHashMap<(usize, NameId), (usize, Taken)>,
}

impl<'a> Matcher<'a> {
    pub fn new(components: &'a Components, model: &'a Particle) -> Self {
        let states = vec![State { places: vec![Place::default()], accepts: model.is_emptiable() }];
        Self {
            components,
            model,
            automaton: Automaton::new(model),
            states,
            state_ids: FxHashMap::default(),
            steps: FxHashMap::default(),
        }
    }

    fn places<'c>(&'c self, cursor: &'c Cursor) -> &'c [Place] {
        match cursor {
            Cursor::Remembered(state) => &self.states[*state].places,
            Cursor::Loose(places) => places,
        }
    }

    fn takes(&self, leaf: &Particle, name: Option<Symbol>, uri: &str) -> Option<Taken> {
        match &leaf.term {
            Term::Element(id) => {
                let mut candidates = std::iter::once(id).chain(&self.components[*id].substitutes);
                candidates.find(|&&it| Some(self.components[it].name) == name).map(|&it| Taken::Element(it))
            }
            Term::Any(any) if any.namespaces.contains(uri) => Some(Taken::Any(any.processing)),
            _ => None,
        }
    }

    /// What takes a child at some place in the model.
    pub fn anywhere(&self, name: Option<Symbol>, uri: &str) -> Option<Taken> {
        self.model.leaves().find_map(|leaf| self.takes(leaf, name, uri))
    }

    /// Reads a child, unless it is not allowed here.
    pub fn step(&mut self, cursor: &Cursor, name: Name, symbol: Option<Symbol>) -> Option<(Cursor, Taken)> {
        let from = if let Cursor::Remembered(state) = cursor { Some((*state, name.id)) } else { None };
        if let Some(&(next, taken)) = from.and_then(|from| self.steps.get(&from)) {
            return Some((Cursor::Remembered(next), taken));
        }
        let mut found: Vec<(Taken, Place)> = Vec::new();
        for place in self.places(cursor) {
            self.automaton.follow(place, &mut |leaf, rounds| {
                found.extend(
                    self.takes(self.automaton.particle(leaf), symbol, name.uri())
                        .map(|it| (it, Place::new(leaf, rounds))),
                );
            });
        }
        // Only in XML Schema 1.1 can there be both. The element wins.
        let taken = found.iter().map(|it| it.0).min_by_key(|it| matches!(it, Taken::Any(_)))?;
        let is_alike = |it: &(Taken, Place)| matches!(it.0, Taken::Any(_)) == matches!(taken, Taken::Any(_));
        let mut places: Vec<Place> = found.into_iter().filter(is_alike).map(|it| it.1).collect();
        self.automaton.prune(&mut places);
        let next = match self.state_ids.get(&places) {
            Some(&known) => known,
            None if self.states.len() >= REMEMBERED || places.len() > 16 || places.iter().any(|it| it.size() > 256) => {
                return Some((Cursor::Loose(places), taken));
            }
            None => {
                self.state_ids.insert(places.clone(), self.states.len());
                self.states.push(State { accepts: self.can_end(&places), places });
                self.states.len() - 1
            }
        };
        self.steps.extend(from.map(|from| (from, (next, taken))));
        Some((Cursor::Remembered(next), taken))
    }

    fn can_end(&self, places: &[Place]) -> bool {
        places.iter().any(|place| self.automaton.follow(place, &mut |_, _| {}))
    }

    /// Whether the children may end here.
    pub fn accepts(&self, cursor: &Cursor) -> bool {
        match cursor {
            Cursor::Remembered(state) => self.states[*state].accepts,
            Cursor::Loose(places) => self.can_end(places),
        }
    }

    /// The elements and wildcards that may come next, in the model's order.
    pub fn expected(&self, cursor: &Cursor) -> Vec<&'a Particle> {
        let mut leaves = Vec::new();
        for place in self.places(cursor) {
            self.automaton.follow(place, &mut |leaf, _| leaves.push(leaf));
        }
        leaves.sort_unstable();
        leaves.dedup();
        leaves.into_iter().map(|leaf| self.automaton.particle(leaf)).collect()
    }
}
