//! Case analysis at one node: from a formula to sets of literals, and from those to a proof.
//!
//! This is DPLL over the node's own literals. At a `sec`, `sec ∧ (@id ∨ child(p)) ∧ ¬@id` loses `sec`, which the sort
//! settles. Unit propagation takes `¬@id`, which leaves one open side, `child(p)`. Those two literals are then
//! *realized*: met by attributes and children. Only an `or` with several open sides is branched on.

use super::attempt::{Attempt, Few, proved};
use super::attributes::Slot;
use super::naming::choose_name;
use super::{Flag, Proof, Search};
use crate::solver::formula::{Direction, Node};
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use smallvec::smallvec;

/// With this many open choices, each is tried alone before any two are combined.
const LOOK_AHEAD: usize = 4;

/// The node at which a formula is to hold.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    /// A node of a sort, whose parent has given it these outside literals.
    Node {
        sort: SortId,
        given: &'a [Formula],
    },
    Attribute(&'a Slot<'a>),
}

impl Search<'_> {
    /// Meets all of `literals` and `pending` with goals that are proved already. It leaves `literals` as they were.
    pub(super) fn cases(
        &mut self,
        formulas: &mut Formulas,
        place: Place,
        literals: &mut Vec<Formula>,
        pending: impl Into<Few<Formula>>,
    ) -> Attempt<Proof> {
        let before = literals.len();
        let attempt = match self.propagate(formulas, place, literals, pending.into()) {
            Some(choices) => self.branch(formulas, place, literals, choices),
            None => Attempt::Failed,
        };
        literals.truncate(before);
        attempt
    }

    fn known(&mut self, formulas: &Formulas, place: Place, formula: Formula) -> Option<bool> {
        match place {
            Place::Node { sort, .. } => self.bounds.known(formulas, sort, formula),
            Place::Attribute(slot) => slot.known(formulas, formula),
        }
    }

    /// Adds what follows without guessing, and gives the `or`s that are still open. `None` on a contradiction.
    fn propagate(
        &mut self,
        formulas: &Formulas,
        place: Place,
        literals: &mut Vec<Formula>,
        mut pending: Few<Formula>,
    ) -> Option<Few<Formula>> {
        let mut choices = Few::new();
        loop {
            while let Some(formula) = pending.pop() {
                match (self.known(formulas, place, formula), formulas.node(formula)) {
                    (Some(true), _) => {}
                    (Some(false), _) => return None,
                    (_, Node::And(_)) if formula.is_negated() => choices.push(formula),
                    (_, Node::And(parts)) => pending.extend(parts.iter().rev().copied()),
                    _ if literals.contains(&!formula) => return None,
                    _ if literals.contains(&formula) => {}
                    _ => literals.push(formula),
                }
            }
            if !self.spend(1 + (choices.len() + literals.len().pow(2) / 64) as u64) {
                return None;
            }
            choices.retain(|&mut choice| {
                if formulas.sides(choice).any(|side| literals.contains(&side)) {
                    return false;
                }
                let mut open = formulas.sides(choice).filter(|&side| self.is_open(formulas, place, literals, side));
                match (open.next(), open.next()) {
                    (None, _) => pending.push(Formula::FALSE),
                    (Some(only), None) => pending.push(only),
                    (Some(_), Some(_)) => return true,
                }
                false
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
        mut choices: Few<Formula>,
    ) -> Attempt<Proof> {
        if choices.is_empty() {
            return self.realize(formulas, place, literals);
        }
        // More literals only make it harder. So if a part fails alone, every combination of sides would.
        if choices.len() >= LOOK_AHEAD {
            for &choice in &choices {
                proved!(self.cases(formulas, place, literals, &[choice][..]));
            }
        } else if choices.len() > 1 {
            proved!(self.realize(formulas, place, literals));
        }
        // What asks for nodes is settled first. A prohibition that is chosen early may bar the short way to it.
        let urgency =
            |&index: &usize| (formulas.traits(choices[index]).is_onward, formulas.traits(choices[index]).weight);
        let heaviest = (0..choices.len()).rev().max_by_key(urgency);
        let choice = choices.remove(heaviest.unwrap_or(0));
        let mut sides: Few<Formula> = formulas.sides(choice).collect();
        sides.retain(|&mut side| self.is_open(formulas, place, literals, side));
        sides.sort_by_key(|&side| formulas.traits(side).weight);
        let alternatives = sides.into_iter().map(|side| choices.iter().rev().copied().chain([side]).collect());
        self.first_that_works(formulas, place, literals, alternatives)
    }

    /// Tries alternatives in turn. One that is blocked on a new goal gets its chance before the next is tried.
    fn first_that_works(
        &mut self,
        formulas: &mut Formulas,
        place: Place,
        literals: &mut Vec<Formula>,
        alternatives: impl IntoIterator<Item = Few<Formula>>,
    ) -> Attempt<Proof> {
        for pending in alternatives {
            match self.cases(formulas, place, literals, pending) {
                Attempt::Failed => {}
                attempt => return attempt,
            }
        }
        Attempt::Failed
    }

    fn realize(&mut self, formulas: &mut Formulas, place: Place, literals: &mut Vec<Formula>) -> Attempt<Proof> {
        let (mut proof, mut refused) = (Proof::default(), Vec::new());
        for &literal in literals.iter() {
            if matches!(formulas.node(literal), Node::Mark | Node::Atom(..)) && !literal.is_negated() {
                proof.flags.push(Flag { attribute: None, formula: literal });
            }
            let Node::Value(text) = *formulas.node(literal) else { continue };
            if literal.is_negated() {
                refused.push(formulas.text(text));
            } else if proof.value.replace(formulas.text(text).to_owned()).is_some() {
                // A node has one value, and the literals all differ.
                return Attempt::Failed;
            }
        }
        let (sort, given) = match place {
            Place::Node { sort, given } => (sort, given),
            Place::Attribute(slot) => {
                if proof.value.is_none() {
                    proof.value = proved!(slot.value_other_than(&refused).into());
                }
                return Attempt::Proved(proof);
            }
        };
        if sort == SortId::INSTRUCTION || (sort.is_element() && self.grammar.name(sort).is_none()) {
            proof.name = Some(proved!(choose_name(formulas, self.grammar, sort, literals).into()));
        }
        let granted = match self.grants(formulas, sort, given, literals) {
            Ok(granted) => granted,
            Err(alternatives) => return self.first_that_works(formulas, place, literals, alternatives),
        };
        proved!(self.meet_attributes(formulas, sort, literals, &granted, &mut proof).into());
        proof.children = proved!(self.meet_content(formulas, sort, literals, &granted));
        Attempt::Proved(proof)
    }

    /// The upward literals that the node gives to its children and attributes. If one is still to be decided, the
    /// alternatives for it instead: grant it and see to it here, or do without.
    fn grants(
        &mut self,
        formulas: &mut Formulas,
        sort: SortId,
        given: &[Formula],
        literals: &[Formula],
    ) -> Result<Vec<Formula>, [Few<Formula>; 2]> {
        let mut exposed = Few::new();
        for &literal in literals {
            if formulas.traits(literal).has_outside
                && let Some(below) = formulas.asked_of_child(literal)
            {
                exposed.extend_from_slice(&formulas.exposed(below));
            }
        }
        if exposed.is_empty() {
            return Ok(Vec::new());
        }
        let mut wanted = Few::from_slice(&formulas.family(&exposed));
        wanted.retain(|&mut it| formulas.direction(it) == Some(Direction::Up));
        let mut granted = Vec::new();
        for &upward in &wanted {
            let (grant, own_duty) = (formulas.intern(Node::Grant(upward)), formulas.duty(upward, given));
            match self.bounds.known(formulas, sort, own_duty) {
                Some(true) => granted.push(upward),
                Some(false) => {}
                None if literals.contains(&grant) => granted.push(upward),
                None if literals.contains(&!grant) => {}
                // One of a literal and its negation is true, so granting neither gains nothing.
                None if wanted.contains(&!upward) => {
                    let (opposite, its_duty) = (formulas.intern(Node::Grant(!upward)), formulas.duty(!upward, given));
                    return Err([smallvec![grant, !opposite, own_duty], smallvec![!grant, opposite, its_duty]]);
                }
                None => return Err([smallvec![grant, own_duty], smallvec![!grant]]),
            }
        }
        Ok(granted)
    }
}
