//! A deterministic automaton over the events of a document, built from derivatives as far as it is used.
//!
//! Which of a name's declarations an element follows may be settled only by its content. So a state is a set of
//! declarations, each with the pattern for what it has left. The parent moves on by those that match at the end tag.

use super::derivative::{Derivatives, Leaves, Step};
use super::grammar::{AttributePattern, Grammar};
use super::name_class::{Name, NameClass};
use super::pattern::{Facts, Node, PatternId};
use crate::schema::datatype::{Context, Role};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct State(u32);

/// An expanded name, interned.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct NameId(pub usize);

/// The leaf of an element, and what is left of its content.
type Member = (PatternId, PatternId);

struct StateFacts {
    members: Arc<[Member]>,
    has_data: bool,
    /// The members that may end here.
    complete: Leaves,
    after_tag: Option<State>,
    after_text: Option<State>,
}

/// An attribute pattern that has a name in a state, and where it leads.
struct Candidate {
    leaf: PatternId,
    value: PatternId,
    role: Role,
    next: State,
}

/// Why an attribute was refused.
pub enum Refusal {
    Name,
    /// It matches none of these by its value. The state is as though it had.
    Value(Vec<PatternId>, State),
}

pub struct Automaton {
    pub derivatives: Derivatives,
    names: Vec<Name>,
    name_ids: FxHashMap<Name, NameId>,
    states: Vec<StateFacts>,
    state_ids: FxHashMap<Arc<[Member]>, State>,
    steps: FxHashMap<(State, Step), State>,
    openings: FxHashMap<(State, NameId), State>,
    candidates: FxHashMap<(State, NameId), Arc<[Candidate]>>,
}

impl State {
    /// Nothing matches.
    pub const DEAD: Self = Self(0);
    /// Before the root element.
    pub const START: Self = Self(1);
}

impl Automaton {
    pub fn new(grammar: Arc<Grammar>) -> Self {
        let start = (PatternId::EMPTY, grammar.start);
        let (names, name_ids, states, state_ids, steps, openings, candidates) = Default::default();
        let derivatives = Derivatives::new(grammar);
        let mut automaton = Self { derivatives, names, name_ids, states, state_ids, steps, openings, candidates };
        automaton.intern(Arc::new([]));
        automaton.intern(Arc::new([start]));
        automaton
    }

    /// A measure of the memory that it has taken.
    pub fn weight(&self) -> usize {
        self.derivatives.weight() + self.steps.len() + self.openings.len() + self.candidates.len()
    }

    pub fn name_id(&mut self, uri: &str, local: &str) -> NameId {
        *self.name_ids.entry(Name { uri: uri.into(), local: local.into() }).or_insert_with_key(|name| {
            self.names.push(name.clone());
            NameId(self.names.len() - 1)
        })
    }

    pub fn name(&self, id: NameId) -> &Name {
        &self.names[id.0]
    }

    fn intern(&mut self, members: Arc<[Member]>) -> State {
        let patterns = &self.derivatives.patterns;
        let has_data = members.iter().any(|&(_, rest)| patterns.facts(rest).has_data);
        let complete = members.iter().filter(|&&(_, rest)| patterns.is_nullable(rest)).map(|&(leaf, _)| leaf).collect();
        let (complete, state) = (self.derivatives.set(complete), State(self.states.len() as u32));
        self.states.push(StateFacts {
            members: members.clone(),
            has_data,
            complete,
            after_tag: None,
            after_text: None,
        });
        self.state_ids.insert(members, state);
        state
    }

    fn state(&mut self, mut members: Vec<Member>) -> State {
        members.retain(|&(_, rest)| rest != PatternId::NOT_ALLOWED);
        members.sort_unstable();
        self.state_ids.get(&members[..]).copied().unwrap_or_else(|| self.intern(members.into()))
    }

    fn facts(&self, state: State) -> &StateFacts {
        &self.states[state.0 as usize]
    }

    pub fn members(&self, state: State) -> &[Member] {
        &self.facts(state).members
    }

    /// Whether the text must be seen whole, to be matched against a datatype.
    pub fn has_data(&self, state: State) -> bool {
        self.facts(state).has_data
    }

    /// The declarations that an element matches if it ends here.
    pub fn complete(&self, state: State) -> Leaves {
        self.facts(state).complete
    }

    /// The elements, texts and datatypes that may come next.
    pub fn expected(&self, state: State) -> Vec<PatternId> {
        self.derivatives.first(self.members(state).iter().map(|&(_, rest)| rest))
    }

    /// The leaves of one kind that may still come, now or later.
    pub fn remaining(&self, state: State, kind: fn(Facts) -> bool) -> Vec<PatternId> {
        let leaves = self.members(state).iter().flat_map(|&(_, rest)| self.derivatives.patterns.leaves(rest, kind));
        let mut leaves: Vec<PatternId> = leaves.collect();
        leaves.sort_unstable();
        leaves.dedup();
        leaves
    }

    /// The names of an element or an attribute.
    pub fn names_of(&self, leaf: PatternId) -> Option<&NameClass> {
        let grammar = &self.derivatives.grammar;
        match self.derivatives.patterns[leaf] {
            Node::Element(index) => Some(&grammar.elements[index].names),
            Node::Attribute(index) => Some(&grammar.attributes[index].names),
            _ => None,
        }
    }

    pub fn attribute_of(&self, leaf: PatternId) -> Option<&AttributePattern> {
        let Node::Attribute(index) = self.derivatives.patterns[leaf] else { return None };
        Some(&self.derivatives.grammar.attributes[index])
    }

    /// Those of the leaves that have the name.
    pub fn named(&self, mut leaves: Vec<PatternId>, name: NameId) -> Vec<PatternId> {
        let Name { uri, local } = self.name(name);
        leaves.retain(|&leaf| self.names_of(leaf).is_some_and(|names| names.contains(uri, local)));
        leaves
    }

    /// Those of the `elements` that have the name by itself, and not through a wildcard.
    pub fn declarations(&self, elements: &[PatternId], name: NameId) -> Vec<PatternId> {
        let mut named = self.named(elements.to_vec(), name);
        named.retain(|&leaf| self.names_of(leaf).is_some_and(|names| !names.is_infinite()));
        named
    }

    pub fn step(&mut self, state: State, step: Step) -> State {
        if let Some(&known) = self.steps.get(&(state, step)) {
            return known;
        }
        let members = self.facts(state).members.clone();
        let derived = members.iter().map(|&(leaf, rest)| (leaf, self.derivatives.derive(rest, step))).collect();
        let next = self.state(derived);
        self.steps.insert((state, step), next);
        next
    }

    /// The state at the start of an element that has one of these declarations.
    pub fn beginning(&mut self, leaves: &[PatternId]) -> State {
        let members = leaves.iter().filter_map(|&leaf| match self.derivatives.patterns[leaf] {
            Node::Element(index) => Some((leaf, self.derivatives.grammar.elements[index].content)),
            _ => None,
        });
        self.state(members.collect())
    }

    /// The state at the start of a child.
    pub fn open(&mut self, parent: State, name: NameId) -> State {
        if let Some(&known) = self.openings.get(&(parent, name)) {
            return known;
        }
        let child = self.beginning(&self.named(self.expected(parent), name));
        self.openings.insert((parent, name), child);
        child
    }

    fn candidates(&mut self, state: State, name: NameId) -> Arc<[Candidate]> {
        if let Some(known) = self.candidates.get(&(state, name)) {
            return known.clone();
        }
        let leaves = self.named(self.remaining(state, |facts| facts.has_attribute), name);
        let candidates = leaves.into_iter().filter_map(|leaf| {
            let value = self.attribute_of(leaf)?.value;
            let step = Step::Attribute(self.derivatives.set(vec![leaf]));
            Some(Candidate { leaf, value, role: self.derivatives.grammar.role(value), next: self.step(state, step) })
        });
        let candidates: Arc<[Candidate]> = candidates.collect();
        self.candidates.insert((state, name), candidates.clone());
        candidates
    }

    /// The state after an attribute, and what its value does in the document.
    pub fn attribute(
        &mut self,
        state: State,
        name: NameId,
        value: &str,
        prefixes: &dyn Context,
    ) -> Result<(State, Role), Refusal> {
        let candidates = self.candidates(state, name);
        if let [only] = &*candidates {
            let is_legal = self.derivatives.matches(only.value, value, prefixes);
            return if is_legal { Ok((only.next, only.role)) } else { Err(Refusal::Value(vec![only.leaf], only.next)) };
        }
        let matched = candidates.iter().filter(|it| self.derivatives.matches(it.value, value, prefixes));
        let matched: Vec<&Candidate> = matched.collect();
        let mut after = |leaves: Vec<PatternId>| {
            let step = Step::Attribute(self.derivatives.set(leaves));
            self.step(state, step)
        };
        match matched[..] {
            [] if candidates.is_empty() => Err(Refusal::Name),
            [] => {
                let leaves: Vec<PatternId> = candidates.iter().map(|it| it.leaf).collect();
                Err(Refusal::Value(leaves.clone(), after(leaves)))
            }
            [only] => Ok((only.next, only.role)),
            _ => {
                let role = matched.iter().map(|it| it.role).find(|&role| role != Role::Plain).unwrap_or(Role::Plain);
                Ok((after(matched.iter().map(|it| it.leaf).collect()), role))
            }
        }
    }

    /// The state after the last attribute.
    pub fn end_tag(&mut self, state: State) -> State {
        let next = self.facts(state).after_tag.unwrap_or_else(|| self.step(state, Step::EndOfTag));
        self.states[state.0 as usize].after_tag = Some(next);
        next
    }

    /// The state after text that is not blank, and that no datatype is to match.
    pub fn text(&mut self, state: State) -> State {
        let next = self.facts(state).after_text.unwrap_or_else(|| self.step(state, Step::Text(Leaves::NONE)));
        self.states[state.0 as usize].after_text = Some(next);
        next
    }

    /// The declarations that an element matches if it holds just this text.
    pub fn complete_with(&mut self, state: State, text: &str, prefixes: &dyn Context) -> Leaves {
        let members = self.facts(state).members.clone();
        let matched = members.iter().filter(|&&(_, rest)| self.derivatives.holds_only(rest, text, prefixes));
        let matched = matched.map(|&(leaf, _)| leaf).collect();
        self.derivatives.set(matched)
    }
}
