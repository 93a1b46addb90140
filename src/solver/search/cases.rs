//! Case analysis at one node: from a formula to sets of literals, and from those to a proof.

use super::attributes::Slot;
use super::{Proof, Search, select};
use crate::solver::formula::Node;
use crate::solver::grammar::{INSTRUCTION, OTHER};
use crate::solver::model::SortId;
use crate::solver::{Formula, Formulas};
use crate::source::names;
use std::sync::Arc;

/// With this many open choices, each is tried alone before any two are combined.
const LOOK_AHEAD: usize = 4;

/// The node at which a formula is to hold.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    Node(SortId),
    Attribute(&'a Slot<'a>),
}

impl Search<'_> {
    /// Meets all of `literals` and `pending` with goals that are proved already. It leaves `literals` as they were.
    pub(super) fn cases(
        &mut self,
        formulas: &mut Formulas,
        place: Place,
        literals: &mut Vec<Formula>,
        pending: Vec<Formula>,
    ) -> Option<Proof> {
        let before = literals.len();
        let proof = self
            .propagate(formulas, place, literals, pending)
            .and_then(|choices| self.branch(formulas, place, literals, choices));
        literals.truncate(before);
        proof
    }

    fn known(&mut self, formulas: &Formulas, place: Place, formula: Formula) -> Option<bool> {
        match place {
            Place::Node(sort) => self.bounds.known(formulas, sort, formula),
            Place::Attribute(slot) => slot.known(formulas, formula),
        }
    }

    /// Adds what follows without guessing, and gives the `or`s that are still open. `None` on a contradiction.
    fn propagate(
        &mut self,
        formulas: &Formulas,
        place: Place,
        literals: &mut Vec<Formula>,
        mut pending: Vec<Formula>,
    ) -> Option<Vec<Formula>> {
        let mut choices = Vec::new();
        loop {
            while let Some(formula) = pending.pop() {
                match (self.known(formulas, place, formula), formulas.node(formula)) {
                    (Some(true), _) => {}
                    (Some(false), _) => return None,
                    (_, Node::And(_)) if formula.is_negated() => choices.push(formula),
                    (_, Node::And(parts)) => pending.extend(parts.iter().rev()),
                    _ if literals.contains(&!formula) => return None,
                    _ if literals.contains(&formula) => {}
                    _ => literals.push(formula),
                }
            }
            self.spend(1 + (choices.len() + literals.len().pow(2) / 64) as u64).then_some(())?;
            choices.retain(|&choice| {
                let sides = Formulas::parts(formulas.node(choice));
                if sides.iter().any(|&side| literals.contains(&!side)) {
                    return false;
                }
                let mut open =
                    sides.iter().map(|&side| !side).filter(|&side| self.is_open(formulas, place, literals, side));
                let (first, second) = (open.next(), open.next());
                pending.extend(second.is_none().then_some(first.unwrap_or(Formula::FALSE)));
                second.is_some()
            });
            if pending.is_empty() {
                return Some(choices);
            }
        }
    }

    fn is_open(&mut self, formulas: &Formulas, place: Place, literals: &[Formula], side: Formula) -> bool {
        !literals.contains(&!side) && self.known(formulas, place, side) != Some(false)
    }

    fn branch(
        &mut self,
        formulas: &mut Formulas,
        place: Place,
        literals: &mut Vec<Formula>,
        mut choices: Vec<Formula>,
    ) -> Option<Proof> {
        if choices.is_empty() {
            return self.realize(formulas, place, literals);
        } else if choices.len() >= LOOK_AHEAD {
            for &choice in &choices {
                self.cases(formulas, place, literals, vec![choice])?;
            }
        } else if choices.len() > 1 {
            self.realize(formulas, place, literals)?;
        }
        // What asks for nodes is settled first. A prohibition that is chosen early may bar the short way to it.
        let urgency =
            |&index: &usize| (formulas.traits(choices[index]).is_onward, formulas.traits(choices[index]).weight);
        let heaviest = (0..choices.len()).rev().max_by_key(urgency);
        let choice = choices.remove(heaviest.unwrap_or(0));
        let mut sides: Vec<Formula> = Formulas::parts(formulas.node(choice)).iter().map(|&side| !side).collect();
        sides.retain(|&side| self.is_open(formulas, place, literals, side));
        sides.sort_by_key(|&side| formulas.traits(side).weight);
        for side in sides {
            let pending = choices.iter().rev().copied().chain([side]).collect();
            let proof = self.cases(formulas, place, literals, pending);
            // A side that is waiting for a new goal gets its turn before the next is tried.
            if proof.is_some() || self.wanted.is_some() {
                return proof;
            }
        }
        None
    }

    fn realize(&mut self, formulas: &mut Formulas, place: Place, literals: &[Formula]) -> Option<Proof> {
        let values =
            || select(formulas, literals, |node| if let Node::Value(text) = node { Some(*text) } else { None });
        let mut asked = values().filter(|&(_, holds)| holds).map(|(text, _)| formulas.text(text).to_owned());
        let mut proof = Proof { value: asked.next(), ..Proof::default() };
        if asked.next().is_some() {
            return None;
        }
        drop(asked);
        match place {
            Place::Attribute(slot) => {
                let refused: Vec<&str> = values().map(|(text, _)| formulas.text(text)).collect();
                if proof.value.is_none() {
                    proof.value = slot.value_other_than(&refused)?;
                }
            }
            Place::Node(sort) => {
                if sort == OTHER || sort == INSTRUCTION {
                    proof.name = Some(choose_name(formulas, literals)?);
                }
                self.meet_attributes(formulas, sort, literals, &mut proof)?;
                proof.children = self.meet_content(formulas, sort, literals)?;
            }
        }
        Some(proof)
    }
}

/// A name that passes every name test among the literals.
fn choose_name(formulas: &Formulas, literals: &[Formula]) -> Option<Arc<str>> {
    let tests = || {
        select(formulas, literals, |node| match *node {
            Node::Named(_, name) => Some((formulas.text(name), false)),
            Node::Prefixed(_, prefix) => Some((formulas.text(prefix), true)),
            _ => None,
        })
    };
    let name = match tests().filter(|&(_, holds)| holds).map(|(test, _)| test).min_by_key(|&(_, is_prefix)| is_prefix) {
        Some((name, false)) => name.to_owned(),
        Some((prefix, true)) => formulas.fresh_name(&format!("{prefix}:other"), 0),
        None => formulas.fresh_name("other", 0),
    };
    let passes =
        |(text, is_prefix): (&str, bool)| if is_prefix { names::prefix(&name) == Some(text) } else { name == text };
    tests().all(|(test, holds)| passes(test) == holds).then(|| name.as_str().into())
}
