//! From a pattern of attributes to declarations, the choices among them, and a wildcard.
//!
//! The pattern is taken apart into the members of its outermost group. They share no name, so each is lowered alone.

use super::values::Values;
use crate::schema::relaxng::grammar::{AttributePattern, Grammar};
use crate::schema::relaxng::name_class::{Name, NameClass};
use crate::schema::relaxng::pattern::{Node, PatternId, Patterns};
use crate::schema::{Attribute, AttributeChoices, NameKind, Namespaces, Presence};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The most attributes of which "at least one" is spelled out. It takes the square of their number.
const MOST_ALTERNATIVES: usize = 12;

/// A member of the outermost group.
#[derive(Default)]
pub struct Member {
    pub attributes: Vec<Attribute>,
    /// By places in `attributes`.
    pub choices: Option<AttributeChoices>,
    /// Its name classes that have endlessly many names.
    pub open: Vec<NameClass>,
    /// What was not modelled.
    pub approximation: Option<&'static str>,
}

pub struct Attributes<'a> {
    grammar: &'a Grammar,
    namespaces: &'a Namespaces,
    pub values: Values<'a>,
    known: FxHashMap<PatternId, Arc<Member>>,
}

impl<'a> Attributes<'a> {
    pub fn new(grammar: &'a Grammar, namespaces: &'a Namespaces) -> Self {
        Self { grammar, namespaces, values: Values::new(grammar), known: FxHashMap::default() }
    }

    /// Adds the members of a pattern to `members`, each with the pattern that it is.
    pub fn members(&mut self, patterns: &mut Patterns, id: PatternId, members: &mut Vec<(PatternId, Arc<Member>)>) {
        match patterns[id] {
            Node::Empty => {}
            Node::Group(one, other) | Node::Interleave(one, other) => {
                self.members(patterns, one, members);
                self.members(patterns, other, members);
            }
            Node::Choice(ref sides)
                if sides.len() == 2 && sides[1] == PatternId::EMPTY && patterns.is_nullable(sides[0]) =>
            {
                self.members(patterns, sides[0], members);
            }
            _ => {
                let member = self.known.get(&id).cloned().unwrap_or_else(|| {
                    let member = Arc::new(self.member(patterns, id));
                    self.known.insert(id, member.clone());
                    member
                });
                members.push((id, member));
            }
        }
    }

    fn leaves(&self, patterns: &Patterns, id: PatternId) -> Vec<&'a AttributePattern> {
        let leaves = patterns.leaves(id, |facts| facts.has_attribute).into_iter();
        let pattern =
            |leaf| if let Node::Attribute(index) = patterns[leaf] { self.grammar.attributes.get(index) } else { None };
        leaves.filter_map(pattern).collect()
    }

    /// The single names of some attribute patterns, each once.
    fn names(&self, leaves: &[&AttributePattern]) -> Vec<Name> {
        let mut seen = FxHashSet::default();
        let names = leaves.iter().flat_map(|leaf| leaf.names.normalize(NameKind::Attribute, self.namespaces).0);
        names.filter(|name| seen.insert(name.clone())).collect()
    }

    fn member(&mut self, patterns: &mut Patterns, id: PatternId) -> Member {
        let (mut member, leaves) = (Member::default(), self.leaves(patterns, id));
        let (names, is_nullable) = (self.names(&leaves), patterns.is_nullable(id));
        let open: Vec<&AttributePattern> = leaves.iter().copied().filter(|leaf| leaf.names.is_infinite()).collect();
        if open.is_empty() && names.len() > 1 && !(is_nullable && is_repeated(patterns, id)) {
            member.choices = Some(self.choices(patterns, id, &mut member));
            return member;
        }
        for name in &names {
            self.declare(patterns, name, &leaves, &mut member);
        }
        if !open.is_empty() {
            member.open = open.iter().map(|leaf| leaf.names.clone()).collect();
            if !is_nullable || !is_repeated(patterns, id) {
                member.approximation = Some("which attributes of a wildcard must stand together");
            } else if open.iter().any(|leaf| !patterns.facts(leaf.value).has_text) {
                member.approximation = Some("the values of a wildcard's attributes");
            }
        } else if let [only] = &mut member.attributes[..] {
            let default = leaves.iter().find_map(|leaf| leaf.default.as_ref());
            only.presence = match default {
                _ if !is_nullable => Presence::Required,
                Some(value) => Presence::Default(only.kind.normalize(value).into()),
                None => Presence::Implied,
            };
        }
        member
    }

    /// Adds an optional attribute that may have the value of any of the `leaves` with its name, and gives its place.
    fn declare(
        &mut self,
        patterns: &mut Patterns,
        name: &Name,
        leaves: &[&AttributePattern],
        member: &mut Member,
    ) -> usize {
        let leaves: Vec<_> = leaves.iter().filter(|leaf| leaf.names.contains(&name.uri, &name.local)).collect();
        let value = patterns.choice(&leaves.iter().map(|leaf| leaf.value).collect::<Vec<_>>());
        let kind = self.values.attribute_type(patterns, value);
        if !kind.is_exact {
            member.approximation = Some(super::LIST_ORDER);
        }
        let span = leaves.first().map_or(&self.grammar.start_span, |leaf| &leaf.span).clone();
        let name = name.spell(NameKind::Attribute, self.namespaces);
        member.attributes.push(Attribute {
            name,
            kind: kind.value,
            presence: Presence::Implied,
            span,
            external: false,
        });
        member.attributes.len() - 1
    }

    /// The choices of a pattern without wildcards.
    fn choices(&mut self, patterns: &mut Patterns, id: PatternId, member: &mut Member) -> AttributeChoices {
        use AttributeChoices::{All, Either, One};
        let optional = |part| Either(vec![part, All(Vec::new())]);
        let leaves = self.leaves(patterns, id);
        let names = self.names(&leaves);
        let mut one = |name, patterns: &mut Patterns| One(self.declare(patterns, name, &leaves, member));
        match (&patterns[id], &names[..]) {
            (_, []) => All(Vec::new()),
            (_, [only]) if patterns.is_nullable(id) => optional(one(only, patterns)),
            (_, [only]) => one(only, patterns),
            (Node::Attribute(_), _) => Either(names.iter().map(|name| one(name, patterns)).collect()),
            (Node::OneOrMore(_), _) if patterns.is_nullable(id) || names.len() > MOST_ALTERNATIVES => {
                let any = All(names.iter().map(|name| optional(one(name, patterns))).collect());
                if !patterns.is_nullable(id) {
                    member.approximation = Some("that one of many attributes is required");
                }
                any
            }
            // At least one: by which is the first that is there.
            (Node::OneOrMore(_), _) => Either(Vec::from_iter((0..names.len()).map(|first| {
                let mut parts = vec![one(&names[first], patterns)];
                parts.extend(names[first + 1..].iter().map(|name| optional(one(name, patterns))));
                All(parts)
            }))),
            (node, _) => {
                let is_choice = matches!(node, Node::Choice(_));
                let mut parts = Vec::new();
                for part in patterns.parts(id).collect::<Vec<_>>() {
                    match self.choices(patterns, part, member) {
                        All(inner) if !is_choice => parts.extend(inner),
                        other => parts.push(other),
                    }
                }
                if is_choice { Either(parts) } else { All(parts) }
            }
        }
    }
}

/// Whether the pattern is one repetition, optional or not.
fn is_repeated(patterns: &Patterns, id: PatternId) -> bool {
    let mut sides = patterns.sides(&id).iter().filter(|&&side| side != PatternId::EMPTY);
    sides.next().is_some_and(|&side| matches!(patterns[side], Node::OneOrMore(_))) && sides.next().is_none()
}

/// The choices, for attributes that stand `by` places later.
pub fn shifted(choices: &AttributeChoices, by: usize) -> AttributeChoices {
    let each = |parts: &[AttributeChoices]| parts.iter().map(|part| shifted(part, by)).collect();
    match choices {
        AttributeChoices::One(place) => AttributeChoices::One(place + by),
        AttributeChoices::All(parts) => AttributeChoices::All(each(parts)),
        AttributeChoices::Either(sides) => AttributeChoices::Either(each(sides)),
    }
}
