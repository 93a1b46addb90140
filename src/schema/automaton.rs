//! The content models of a DTD as automata: for validation, for ambiguity, and for comparing two models.

use super::{Content, Occurrence, Particle, Schema, Term, TypeId};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// Thompson's construction, linear in the size of the model. Node 0 starts and node 1 accepts.
struct Automaton {
    skips: Vec<Vec<usize>>,
    moves: Vec<Vec<(TypeId, usize)>>,
}

impl Automaton {
    fn new(particle: &Particle) -> Self {
        let mut automaton = Self { skips: vec![Vec::new(); 2], moves: vec![Vec::new(); 2] };
        automaton.connect(particle, 0, 1);
        automaton
    }

    fn node(&mut self) -> usize {
        self.skips.push(Vec::new());
        self.moves.push(Vec::new());
        self.skips.len() - 1
    }

    fn connect(&mut self, particle: &Particle, mut from: usize, mut to: usize) {
        if particle.occurrence.optional() {
            self.skips[from].push(to);
        }
        if particle.occurrence.repeats() {
            let (first, last) = (self.node(), self.node());
            self.skips[from].push(first);
            self.skips[last].extend([first, to]);
            (from, to) = (first, last);
        }
        match &particle.term {
            Term::Element(id) => self.moves[from].push((*id, to)),
            Term::Choice(items) => items.iter().for_each(|item| self.connect(item, from, to)),
            Term::Text => self.skips[from].push(to),
            Term::Sequence(items) | Term::Interleave(items) => {
                for item in items {
                    let next = self.node();
                    self.connect(item, from, next);
                    from = next;
                }
                self.skips[from].push(to);
            }
        }
    }

    /// The nodes that `nodes` reach without reading a child, sorted.
    fn closure(&self, mut nodes: Vec<usize>) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        while let Some(node) = nodes.pop() {
            if seen.insert(node) {
                nodes.extend(&self.skips[node]);
            }
        }
        let mut closure: Vec<usize> = seen.into_iter().collect();
        closure.sort_unstable();
        closure
    }

    fn moves_from<'a>(&'a self, nodes: &'a [usize]) -> impl Iterator<Item = (TypeId, usize)> + 'a {
        nodes.iter().flat_map(|&node| self.moves[node].iter().copied())
    }
}

/// The shortest run of children whose last one matches two places of the model (XML 1.0, appendix E).
pub fn find_ambiguity(particle: &Particle) -> Option<Vec<TypeId>> {
    let mentions = particle.mentions();
    if mentions.iter().map(|id| id.index()).collect::<FixedBitSet>().count_ones(..) == mentions.len() {
        return None;
    }
    let automaton = Automaton::new(particle);
    let mut reached_by: FxHashMap<usize, (usize, TypeId)> = FxHashMap::default();
    let mut pending = VecDeque::from([0]);
    while let Some(node) = pending.pop_front() {
        let mut names = FxHashSet::default();
        for (name, next) in automaton.moves_from(&automaton.closure(vec![node])) {
            if !names.insert(name) {
                let earlier = std::iter::successors(Some((node, name)), |(node, _)| reached_by.get(node).copied());
                let mut run: Vec<TypeId> = earlier.map(|(_, name)| name).collect();
                run.reverse();
                return Some(run);
            }
            reached_by.entry(next).or_insert_with(|| {
                pending.push_back(next);
                (node, name)
            });
        }
    }
    None
}

/// How far a [`Matcher`] has got in a run of children.
pub type State = usize;

/// A deterministic automaton for one content model, built as far as it is used.
pub struct Matcher {
    automaton: Automaton,
    states: Vec<Vec<usize>>,
    state_ids: FxHashMap<Vec<usize>, State>,
    steps: FxHashMap<(State, TypeId), Option<State>>,
}

impl Matcher {
    /// The state before the first child.
    pub const START: State = 0;

    /// The matcher for the children of element `id`.
    pub fn new(schema: &Schema, id: TypeId) -> Self {
        let automaton = match schema[id].content() {
            Some(Content::Children(particle)) => Automaton::new(particle),
            _ => {
                let one = |id| Particle { term: Term::Element(id), occurrence: Occurrence::ONCE };
                let term = Term::Choice(schema.children(id).into_iter().map(one).collect());
                Automaton::new(&Particle { term, occurrence: Occurrence::ANY })
            }
        };
        let states = vec![automaton.closure(vec![0])];
        Self { automaton, states, state_ids: FxHashMap::default(), steps: FxHashMap::default() }
    }

    /// The state after `child`, or `None` if it is not allowed here.
    pub fn step(&mut self, state: State, child: TypeId) -> Option<State> {
        if let Some(&next) = self.steps.get(&(state, child)) {
            return next;
        }
        let moves = self.automaton.moves_from(&self.states[state]);
        let nodes = self.automaton.closure(moves.filter(|&(name, _)| name == child).map(|(_, to)| to).collect());
        let next = (!nodes.is_empty()).then(|| {
            *self.state_ids.entry(nodes).or_insert_with_key(|nodes| {
                self.states.push(nodes.clone());
                self.states.len() - 1
            })
        });
        self.steps.insert((state, child), next);
        next
    }

    /// Whether the children may end here.
    pub fn accepts(&self, state: State) -> bool {
        self.states[state].binary_search(&1).is_ok()
    }

    /// The children that may come next, each once.
    pub fn expected(&self, state: State) -> Vec<TypeId> {
        let mut seen = FxHashSet::default();
        self.automaton.moves_from(&self.states[state]).map(|(name, _)| name).filter(|&name| seen.insert(name)).collect()
    }
}
