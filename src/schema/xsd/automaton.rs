//! A content model as a position automaton with counters, so that `maxOccurs="99999"` costs nothing.
//!
//! A [`Place`] is the element or wildcard that took the last child, with the round that each counter around it is in.
//! In `(a{1,2}, b?){2,3}`, the first `a` leads to the place "a, rounds 1 and 1". A second `a` leads to two places, with
//! the rounds 1 and 2 or 2 and 1. The children may end there, since one of those has had two outer rounds.

use super::components::{Compositor, Particle};
use crate::schema::Occurrence;

/// A particle, in a flat list of all.
struct Node<'a> {
    particle: &'a Particle,
    /// The group that holds it, and its place among that group's children.
    parent: Option<(usize, usize)>,
    children: Vec<usize>,
    /// Whether one round may match no children.
    has_empty_round: bool,
}

/// How far a run of children has got. Nothing has been read at the default place.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub leaf: Option<usize>,
    /// For the counters from the outermost in. In an `all`, how often each child has come.
    rounds: Vec<u32>,
}

pub struct Automaton<'a> {
    /// The whole model comes first.
    nodes: Vec<Node<'a>>,
}

/// Takes a leaf that can come next, with the rounds that it would be in.
type Visit<'v> = &'v mut dyn FnMut(usize, &[u32]);

impl Place {
    pub fn new(leaf: usize, rounds: &[u32]) -> Self {
        Self { leaf: Some(leaf), rounds: rounds.into() }
    }

    /// How many numbers it holds.
    pub fn size(&self) -> usize {
        1 + self.rounds.len()
    }
}

impl<'a> Automaton<'a> {
    pub fn new(particle: &'a Particle) -> Self {
        let mut automaton = Self { nodes: Vec::with_capacity(particle.size()) };
        automaton.add(particle, None);
        automaton
    }

    fn add(&mut self, particle: &'a Particle, parent: Option<(usize, usize)>) -> usize {
        let id = self.nodes.len();
        self.nodes.push(Node { particle, parent, children: Vec::new(), has_empty_round: false });
        let items = particle.items().iter().enumerate();
        let children: Vec<usize> = items.map(|(index, item)| self.add(item, Some((id, index)))).collect();
        self.nodes[id].has_empty_round = match particle.compositor() {
            None => false,
            Some(Compositor::Choice) => children.iter().any(|&child| self.is_emptiable(child)),
            Some(_) => children.iter().all(|&child| self.is_emptiable(child)),
        };
        self.nodes[id].children = children;
        id
    }

    pub fn particle(&self, leaf: usize) -> &'a Particle {
        self.nodes[leaf].particle
    }

    fn occurrence(&self, node: usize) -> Occurrence {
        self.nodes[node].particle.occurrence
    }

    /// The rounds that must be read. Empty rounds can make up any number.
    fn fewest(&self, node: usize) -> u32 {
        if self.nodes[node].has_empty_round { 0 } else { self.occurrence(node).min }
    }

    fn is_emptiable(&self, node: usize) -> bool {
        self.fewest(node) == 0
    }

    fn is_all(&self) -> bool {
        self.nodes[0].particle.compositor() == Some(Compositor::All)
    }

    /// Visits what can come after `place`, and tells whether the children can end there.
    pub fn follow(&self, place: &Place, visit: Visit) -> bool {
        let mut rounds = place.rounds.clone();
        if self.is_all() {
            return self.follow_in_all(rounds, visit) || (place.leaf.is_none() && self.is_emptiable(0));
        }
        let Some(mut node) = place.leaf else {
            self.enter(0, 1, &mut rounds, visit);
            return self.is_emptiable(0);
        };
        loop {
            let occurrence = self.occurrence(node);
            let round = if occurrence.is_counter() { rounds.pop().unwrap_or(1) } else { 1 };
            match occurrence.max {
                // With no maximum, the rounds past the minimum are all alike.
                None => self.enter(node, round.saturating_add(1).min(occurrence.min), &mut rounds, visit),
                Some(max) if round < max => self.enter(node, round + 1, &mut rounds, visit),
                Some(_) => {}
            }
            if round < self.fewest(node) {
                return false;
            }
            let Some((parent, index)) = self.nodes[node].parent else { return true };
            let is_sequence = self.nodes[parent].particle.compositor() == Some(Compositor::Sequence);
            if is_sequence && !self.enter_in_turn(&self.nodes[parent].children[index + 1..], &mut rounds, visit) {
                return false;
            }
            node = parent;
        }
    }

    fn follow_in_all(&self, mut counts: Vec<u32>, visit: Visit) -> bool {
        let children = &self.nodes[0].children;
        counts.resize(children.len(), 0);
        for (index, &child) in children.iter().enumerate() {
            if self.occurrence(child).max.is_none_or(|max| counts[index] < max) {
                counts[index] += 1;
                visit(child, &counts);
                counts[index] -= 1;
            }
        }
        children.iter().zip(counts).all(|(&child, count)| count >= self.fewest(child))
    }

    /// Visits what can come first in this round of a node.
    fn enter(&self, node: usize, round: u32, rounds: &mut Vec<u32>, visit: Visit) {
        let outer = rounds.len();
        rounds.extend(self.occurrence(node).is_counter().then_some(round));
        let children = &self.nodes[node].children;
        match self.nodes[node].particle.compositor() {
            None => visit(node, rounds),
            Some(Compositor::Sequence) => drop(self.enter_in_turn(children, rounds, visit)),
            Some(_) => children.iter().for_each(|&child| self.enter(child, 1, rounds, visit)),
        }
        rounds.truncate(outer);
    }

    /// Enters the nodes as far as the first that cannot be empty, and tells whether there is none.
    fn enter_in_turn(&self, nodes: &[usize], rounds: &mut Vec<u32>, visit: Visit) -> bool {
        nodes.iter().all(|&node| {
            self.enter(node, 1, rounds, visit);
            self.is_emptiable(node)
        })
    }

    /// The counters around a leaf, from the outermost in.
    fn counters(&self, leaf: usize) -> Vec<usize> {
        let outwards = std::iter::successors(Some(leaf), |&node| self.nodes[node].parent.map(|it| it.0));
        let mut counters: Vec<usize> = outwards.filter(|&node| self.occurrence(node).is_counter()).collect();
        counters.reverse();
        counters
    }

    /// Drops each place from which nothing can follow that cannot follow from another.
    pub fn prune(&self, places: &mut Vec<Place>) {
        places.sort_unstable();
        places.dedup();
        let Some(leaf) = places.first().and_then(|it| it.leaf).filter(|_| places.len() > 1 && !self.is_all()) else {
            return;
        };
        let counters = self.counters(leaf);
        // Once a counter has had its minimum, an earlier round leaves more room.
        let covers = |one: &Place, other: &Place| {
            let mut rounds = counters.iter().zip(one.rounds.iter().zip(&other.rounds));
            (one.leaf, other.leaf) == (Some(leaf), Some(leaf))
                && rounds.all(|(&node, (&ours, &theirs))| ours == theirs || (self.fewest(node)..theirs).contains(&ours))
        };
        let mut covering: Vec<Place> = Vec::new();
        places.retain(|place| {
            let is_kept = !covering.iter().any(|it| covers(it, place));
            if is_kept && counters.iter().zip(&place.rounds).any(|(&node, &round)| round >= self.fewest(node)) {
                covering.push(place.clone());
            }
            is_kept
        });
    }

    /// Enough places to meet every set of leaves that can compete for a child.
    pub fn telling_places(&self) -> Vec<Place> {
        let mut places = vec![Place::default()];
        let mut seen_choices = rustc_hash::FxHashSet::default();
        for (leaf, node) in
            self.nodes.iter().enumerate().filter(|it| it.1.particle.compositor().is_none() && !self.is_all())
        {
            // The same follows each plain side of a choice.
            let choice = node.parent.filter(|it| self.nodes[it.0].particle.compositor() == Some(Compositor::Choice));
            if choice.is_some_and(|it| !self.occurrence(leaf).repeats() && !seen_choices.insert(it.0)) {
                continue;
            }
            // What follows an optional item of a sequence can also come in its place.
            if choice.is_none() && [Occurrence::OPTIONAL, Occurrence::ANY].contains(&self.occurrence(leaf)) {
                continue;
            }
            // At its minimum a counter may both end and go on, unless that is its maximum too.
            let counters = self.counters(leaf);
            let at_minimum: Vec<u32> = counters.iter().map(|&it| self.fewest(it).max(1)).collect();
            for index in (0..counters.len()).filter(|&it| self.occurrence(counters[it]).max == Some(at_minimum[it])) {
                let mut rounds = at_minimum.clone();
                rounds[index] = 1;
                places.push(Place::new(leaf, &rounds));
            }
            places.push(Place::new(leaf, &at_minimum));
        }
        places
    }
}
