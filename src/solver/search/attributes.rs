//! Meets the literals that speak of a node's attributes. That needs no goals, as attributes have no children.
//!
//! For `@*[. = 'x'] ∧ @id ∧ ¬@class`, every attribute that is present must not be named `class`, and each of the two
//! needs is given to a *slot*, an attribute that the node could have. One slot may take several needs.

use super::cases::Place;
use super::naming::{names_to_try, passes};
use super::{Attempt, Flag, Proof, Search};
use crate::document::Kind;
use crate::schema::{Attribute, AttributeChoices, Presence, Schema};
use crate::solver::formula::{Direction, Node};
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas, Grammar};
use crate::source::names;
use std::borrow::Cow;

/// An attribute that a node could have.
///
/// One with a default counts as optional: some processors show the default and some do not.
pub struct Slot<'a> {
    name: Cow<'a, str>,
    declaration: Option<(&'a Attribute, &'a Schema)>,
    /// Its place among its type's attributes.
    index: Option<usize>,
}

impl<'a> Slot<'a> {
    pub fn declared(grammar: &'a Grammar, attribute: &'a Attribute) -> Self {
        let declaration = grammar.schema().map(|schema| (attribute, &**schema));
        Self { name: Cow::Borrowed(&attribute.name), declaration, index: None }
    }

    /// The attribute of this name on a sort. With no declaration, or several, nothing is known of its type.
    pub fn named(grammar: &'a Grammar, sort: SortId, name: &'a str) -> Self {
        let mut declarations = grammar.attributes(sort).iter().filter(|it| *it.name == *name);
        match (declarations.next(), declarations.next()) {
            (Some(only), None) => Self::declared(grammar, only),
            _ => Self { name: name.into(), declaration: None, index: None },
        }
    }

    /// Whether a value that is left open will be one that no formula mentions.
    pub fn takes_fresh_values(&self) -> bool {
        self.declaration
            .is_some_and(|(it, schema)| it.datatype().is_none() && !self.refers() && it.domain(schema).is_none())
    }

    pub fn is_required(&self) -> bool {
        self.declaration.is_some_and(|(attribute, _)| attribute.is_required())
    }

    fn refers(&self) -> bool {
        self.declaration.is_some_and(|(attribute, _)| attribute.kind.refers_to_ids())
    }

    /// The value of a formula at this attribute, if its name and type settle that.
    pub fn known(&self, formulas: &Formulas, formula: Formula) -> Option<bool> {
        let node = formulas.node(formula);
        let plain = match *node {
            Node::True => true,
            Node::And(ref parts) => {
                let mut all = Some(true);
                for &part in parts.iter() {
                    match self.known(formulas, part) {
                        Some(false) => return Some(formula.is_negated()),
                        value => all = all.and(value),
                    }
                }
                all?
            }
            Node::Child(_) | Node::Descendant(_) | Node::Attribute(_) => false,
            Node::Toward(Direction::Before | Direction::After, _) => false,
            Node::Is(kind) => kind == Kind::Attribute,
            Node::Named(..) | Node::Prefixed(..) | Node::LocalNamed(..) => {
                passes(formulas, node, Kind::Attribute, &self.name)?
            }
            Node::Value(text) => match self.declaration? {
                (attribute, schema) if !attribute.may_take(formulas.text(text), schema) => false,
                (Attribute { presence: Presence::Fixed(_), .. }, _) => true,
                _ => return None,
            },
            Node::Identifies => self.declaration?.0.kind.is_id(),
            Node::Refers => self.declaration?.0.kind.refers_to_ids(),
            Node::Toward(Direction::Up, _) | Node::Given(_) | Node::Grant(_) => return None,
            Node::Global(_) | Node::Mark | Node::Atom(..) => return None,
        };
        Some(plain != formula.is_negated())
    }

    /// A legal value that is none of `refused`; `Some(None)` where any value that no formula mentions will do.
    pub fn value_other_than(&self, refused: &[&str]) -> Option<Option<String>> {
        let Some((attribute, schema)) = self.declaration else { return Some(None) };
        let has_few = || attribute.datatype().is_some() || attribute.domain(schema).is_some();
        let is_limited = attribute.kind.names_entities() || (!refused.is_empty() && has_few());
        if is_limited { attribute.value_other_than(refused, schema).map(Some) } else { Some(None) }
    }
}

/// The attributes of one node, while needs are given to them.
struct Assignment<'a> {
    slots: Vec<Slot<'a>>,
    choices: Option<&'a AttributeChoices>,
    /// What every attribute that is present must satisfy.
    universal: Formula,
    /// By slot: what it must satisfy, if it is present.
    duties: Vec<Option<Formula>>,
}

impl<'g> Search<'g> {
    /// Adds attributes to `proof` that satisfy the literals, given these upward literals.
    pub(super) fn meet_attributes(
        &mut self,
        formulas: &mut Formulas,
        sort: SortId,
        literals: &[Formula],
        granted: &[Formula],
        proof: &mut Proof,
    ) -> Option<()> {
        proof.refers = self.grammar.sorts[sort].must_refer;
        let (mut needs, mut universals) = (Vec::new(), Vec::new());
        for &literal in literals {
            let Node::Attribute(inner) = *formulas.node(literal) else { continue };
            // An attribute has a parent, but no siblings.
            let inner = formulas.resolve(inner.signed(!literal.is_negated()), &|outside, direction| {
                Some(if direction == Direction::Up { granted.contains(&outside) } else { outside.is_negated() })
            });
            if literal.is_negated() { universals.push(inner) } else { needs.push(inner) }
        }
        if needs.is_empty() && universals.is_empty() {
            return Some(());
        }
        let slots = self.slots(formulas, sort, &[&needs[..], &universals].concat());
        let universal = formulas.and(universals);
        let duties = slots.iter().map(|slot| slot.is_required().then_some(universal)).collect();
        let choices = self.grammar.declaration(sort).and_then(|it| it.attribute_choices.as_ref());
        let mut assignment = Assignment { slots, choices, universal, duties };
        if !self.assign_to_slots(formulas, &mut assignment, &needs) {
            return None;
        }
        for (slot, duty) in assignment.slots.iter().zip(assignment.duties) {
            let Some(duty) = duty else { continue };
            let Proof { value, flags, .. } = self.meet_at_slot(formulas, slot, duty)?;
            let attribute = Some(proof.attributes.len());
            proof.flags.extend(flags.into_iter().map(|flag| Flag { attribute, ..flag }));
            let is_id = slot.declaration.is_some_and(|(attribute, _)| attribute.kind.is_id());
            proof.refers |= slot.refers() || (is_id && value.is_some());
            proof.attributes.push((slot.name.as_ref().into(), value));
        }
        Some(())
    }

    /// The attributes that a node of the sort could have, the required ones first.
    fn slots(&self, formulas: &Formulas, sort: SortId, tests: &[Formula]) -> Vec<Slot<'g>> {
        let grammar = self.grammar;
        let declared = grammar.attributes(sort).iter().enumerate();
        let mut slots: Vec<Slot> =
            declared.map(|(index, it)| Slot { index: Some(index), ..Slot::declared(grammar, it) }).collect();
        if grammar.open_attributes.contains(sort) {
            let wildcard = grammar.declaration(sort).and_then(|it| it.other_attributes.as_ref());
            let mut others =
                names_to_try(formulas, grammar, Kind::Attribute, wildcard, tests.iter().copied(), tests.len());
            others.sort();
            others.dedup();
            others.retain(|name| slots.iter().all(|slot| slot.name != *name));
            slots.extend(others.into_iter().map(|name| Slot { name: name.into(), declaration: None, index: None }));
        }
        slots.retain(|slot| !names::is_namespace_declaration(&slot.name));
        slots.sort_by_key(|slot| !slot.is_required());
        slots
    }

    fn meet_at_slot(&mut self, formulas: &mut Formulas, slot: &Slot, duty: Formula) -> Option<Proof> {
        match self.cases(formulas, Place::Attribute(slot), &mut Vec::new(), vec![duty]) {
            Attempt::Proved(proof) => Some(proof),
            Attempt::Blocked(_) | Attempt::Failed => None,
        }
    }

    /// Gives each need to a slot that can meet it together with what it has been given already, by backtracking.
    fn assign_to_slots(&mut self, formulas: &mut Formulas, assignment: &mut Assignment, needs: &[Formula]) -> bool {
        let Some((&need, rest)) = needs.split_first() else { return self.complete_choices(formulas, assignment) };
        for index in 0..assignment.slots.len() {
            if assignment.slots[index].known(formulas, need) == Some(false) {
                continue;
            }
            let before = assignment.duties[index];
            let duty = formulas.and([before.unwrap_or(assignment.universal), need]);
            assignment.duties[index] = Some(duty);
            let fits = self.meet_at_slot(formulas, &assignment.slots[index], duty).is_some();
            if fits && self.assign_to_slots(formulas, assignment, rest) {
                return true;
            }
            assignment.duties[index] = before;
        }
        false
    }

    /// Adds the attributes that the chosen ones cannot stand without. False if they cannot stand together.
    fn complete_choices(&mut self, formulas: &mut Formulas, assignment: &mut Assignment) -> bool {
        let Some(choices) = assignment.choices else { return true };
        let (mut wanted, mut usable, mut plain) = (Vec::new(), Vec::new(), Vec::new());
        for (slot, duty) in assignment.slots.iter().zip(&assignment.duties) {
            let Some(index) = slot.index else { continue };
            if duty.is_some() {
                wanted.push(index);
            } else if assignment.universal == Formula::TRUE
                || self.meet_at_slot(formulas, slot, assignment.universal).is_some()
            {
                usable.push(index);
                plain.extend((!slot.refers()).then_some(index));
            }
        }
        // A reference needs an ID somewhere else, so it is the last resort.
        let complete = |usable: &[usize]| choices.complete(&|it| wanted.contains(&it), &|it| usable.contains(&it));
        let Some(chosen) = complete(&plain).or_else(|| complete(&usable)) else { return false };
        for (slot, duty) in assignment.slots.iter().zip(&mut assignment.duties) {
            if slot.index.is_some_and(|index| chosen.contains(&index)) {
                duty.get_or_insert(assignment.universal);
            }
        }
        true
    }
}
