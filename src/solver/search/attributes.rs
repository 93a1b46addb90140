//! Meets the literals that speak of a node's attributes. That needs no goals, as attributes have no children.

use super::cases::Place;
use super::{Proof, Search, select};
use crate::document::Kind;
use crate::dtd::{Attribute, Dtd, Presence};
use crate::solver::formula::Node;
use crate::solver::model::SortId;
use crate::solver::{Formula, Formulas, Grammar};
use crate::source::names;
use std::borrow::Cow;

/// An attribute that a node could have.
///
/// One with a default counts as optional: some processors show the default and some do not.
pub struct Slot<'a> {
    name: Cow<'a, str>,
    declaration: Option<(&'a Attribute, &'a Dtd)>,
}

impl<'a> Slot<'a> {
    pub fn declared(grammar: &'a Grammar, attribute: &'a Attribute) -> Self {
        Self { name: Cow::Borrowed(&attribute.name), declaration: grammar.dtd().map(|dtd| (attribute, &**dtd)) }
    }

    pub fn is_required(&self) -> bool {
        self.declaration.is_some_and(|(attribute, _)| attribute.is_required())
    }

    /// The value of a formula at this attribute, if its name and type settle that.
    pub fn known(&self, formulas: &Formulas, formula: Formula) -> Option<bool> {
        let plain = match *formulas.node(formula) {
            Node::True | Node::Related(..) => true,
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
            Node::Is(kind) => kind == Kind::Attribute,
            Node::Named(kind, name) => kind == Kind::Attribute && self.name == formulas.text(name),
            Node::Prefixed(kind, prefix) => {
                kind == Kind::Attribute && names::prefix(&self.name) == Some(formulas.text(prefix))
            }
            Node::Value(text) => match self.declaration? {
                (attribute, dtd) if !attribute.may_take(formulas.text(text), dtd) => false,
                (Attribute { presence: Presence::Fixed(_), .. }, _) => true,
                _ => return None,
            },
            Node::Identifies => self.declaration?.0.kind.is_id(),
            Node::Refers => self.declaration?.0.kind.refers_to_ids(),
            Node::Global(_) | Node::Mark | Node::Atom(..) => return None,
        };
        Some(plain != formula.is_negated())
    }

    /// A legal value that is none of `refused`; `Some(None)` where any value that no formula mentions will do.
    pub fn value_other_than(&self, refused: &[&str]) -> Option<Option<String>> {
        let Some((attribute, dtd)) = self.declaration else { return Some(None) };
        let is_limited = attribute.kind.names_entities() || (!refused.is_empty() && attribute.domain(dtd).is_some());
        if is_limited { attribute.value_other_than(refused, dtd).map(Some) } else { Some(None) }
    }
}

impl Search<'_> {
    pub(super) fn meet_attributes(
        &mut self,
        formulas: &mut Formulas,
        sort: SortId,
        literals: &[Formula],
        proof: &mut Proof,
    ) -> Option<()> {
        let grammar = self.grammar;
        proof.refers = grammar.sorts[sort].must_refer;
        let tests: Vec<(Formula, bool)> =
            select(formulas, literals, |node| if let Node::Attribute(inner) = node { Some(*inner) } else { None })
                .collect();
        if tests.is_empty() {
            return Some(());
        }
        let needs: Vec<Formula> = tests.iter().filter(|test| test.1).map(|test| test.0).collect();
        let universal = formulas.and(tests.iter().filter(|test| !test.1).map(|test| !test.0));
        let mut slots: Vec<Slot> = grammar.attributes(sort).iter().map(|it| Slot::declared(grammar, it)).collect();
        if grammar.open.contains(sort) {
            slots.extend(
                names_to_try(formulas, &tests).into_iter().map(|name| Slot { name: name.into(), declaration: None }),
            );
        }
        slots.retain(|slot| !names::is_namespace_declaration(&slot.name));
        slots.sort_by_key(|slot| !slot.is_required());
        let mut duties: Vec<Option<Formula>> =
            slots.iter().map(|slot| slot.is_required().then_some(universal)).collect();
        self.share_out(formulas, &slots, universal, &needs, &mut duties)?;
        for (slot, duty) in slots.iter().zip(duties) {
            let Some(duty) = duty else { continue };
            let value = self.cases(formulas, Place::Attribute(slot), &mut Vec::new(), vec![duty])?.value;
            let kind = slot.declaration.map(|(attribute, _)| &attribute.kind);
            proof.refers |= kind.is_some_and(|kind| kind.refers_to_ids() || (kind.is_id() && value.is_some()));
            proof.attributes.push((slot.name.as_ref().into(), value));
        }
        Some(())
    }

    /// Gives each need to an attribute that can meet it together with what it has been given already.
    fn share_out(
        &mut self,
        formulas: &mut Formulas,
        slots: &[Slot],
        universal: Formula,
        needs: &[Formula],
        duties: &mut [Option<Formula>],
    ) -> Option<()> {
        let Some((&need, rest)) = needs.split_first() else { return Some(()) };
        for (index, slot) in slots.iter().enumerate() {
            if slot.known(formulas, need) == Some(false) {
                continue;
            }
            let before = duties[index];
            let duty = formulas.and([before.unwrap_or(universal), need]);
            duties[index] = Some(duty);
            let fits = self.cases(formulas, Place::Attribute(slot), &mut Vec::new(), vec![duty]).is_some();
            if fits && self.share_out(formulas, slots, universal, rest, duties).is_some() {
                return Some(());
            }
            duties[index] = before;
        }
        None
    }
}

/// With no declarations: the names that the tests mention, and for each test a new one under each prefix.
fn names_to_try(formulas: &Formulas, tests: &[(Formula, bool)]) -> Vec<String> {
    let (mut names, mut stems) = (Vec::new(), vec!["other".to_owned()]);
    let mut pending: Vec<Formula> = tests.iter().map(|test| test.0).collect();
    while let Some(formula) = pending.pop() {
        match formulas.node(formula) {
            Node::And(parts) => pending.extend(parts.iter()),
            Node::Named(Kind::Attribute, name) => names.push(formulas.text(*name).to_owned()),
            Node::Prefixed(Kind::Attribute, prefix) => stems.push(format!("{}:other", formulas.text(*prefix))),
            _ => {}
        }
    }
    names.extend(stems.iter().flat_map(|stem| (0..tests.len()).map(|skip| formulas.fresh_name(stem, skip))));
    names.sort();
    names.dedup();
    names
}
