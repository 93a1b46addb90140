//! Looks for a document that shows a difference, and has both validators judge it.

use super::build::{Builder, Node};
use super::difference::{Example, Given, Twist};
use super::side::{Move, Side};
use super::write::{add_id, fill, visit_slots, write};
use crate::document::{self, Document, Filling};
use crate::schema::TypeId;
use crate::schema::datatype::Role;
use std::sync::Arc;

/// The most tries at making a document smaller.
const MOST_CUTS: usize = 300;

pub struct Witnesses<'a> {
    pub old: &'a Side<'a>,
    pub new: &'a Side<'a>,
    /// If the elements have moved to another namespace, a document must be invalid there too.
    pub moved: Option<&'a Move>,
    /// Whether this is known to be the only kind of break, so that any fault must be its doing.
    pub is_alone: bool,
    /// Whether the old schema has references to IDs.
    pub has_references: bool,
}

/// The errors in a document under one side.
fn faults(side: &Side, xml: &str) -> Vec<String> {
    match Document::from_text(xml, Some(side.original)) {
        Ok(read) => {
            let faults = document::validate(&read, side.original, &side.root_names).into_iter();
            faults.filter(|fault| fault.is_error()).map(|fault| fault.message).collect()
        }
        Err(error) => vec![error.message],
    }
}

impl Witnesses<'_> {
    /// A document that is valid before and invalid after. The element that differs has the type `target`.
    pub fn find(&self, root: &Example, target: TypeId, twist: &Twist) -> Option<String> {
        let rounds = if *twist == Twist::None { 0..=1 } else { 0..=2 };
        let mut tries = rounds.flat_map(|rounds| [(rounds, Filling::Plain), (rounds, Filling::Distinct)]);
        tries.find_map(|(rounds, filling)| {
            // Only a reference that finds no ID is helped by more content.
            if rounds > 0 && *twist == Twist::None && !self.has_references {
                return None;
            }
            let mut node = Builder::build(self.old, root, rounds)?;
            // What is wrong with the document anyway says nothing about the twist.
            let mut plain =
                if *twist == Twist::Crowded { Builder::build(self.old, root, rounds.min(1))? } else { node.clone() };
            self.twist(&mut node, target, twist);
            fill(self.old, &mut node, filling);
            let xml = write(self.old, &mut node, None);
            if !faults(self.old, &xml).is_empty() || faults(self.new, &xml).is_empty() {
                return None;
            }
            if *twist == Twist::Unmoved {
                return Some(xml);
            }
            let mut found = self.new_faults(&mut node);
            if *twist != Twist::None && !self.is_alone {
                fill(self.old, &mut plain, Filling::Distinct);
                let anyway = self.new_faults(&mut plain);
                found.retain(|fault| !anyway.contains(fault));
            }
            let fault = found.into_iter().next()?;
            // Which of several faults the difference is, only its own example says.
            let may_shrink = rounds > 0 && (*twist != Twist::None || self.is_alone);
            Some(if may_shrink { self.shrink(node, &fault) } else { xml })
        })
    }

    fn new_faults(&self, root: &mut Node) -> Vec<String> {
        faults(self.new, &write(self.old, root, self.moved))
    }

    fn twist(&self, root: &mut Node, target: TypeId, twist: &Twist) {
        match twist {
            Twist::None | Twist::Crowded | Twist::Unmoved => {}
            Twist::Binding(name) => root.visit(&mut |node| {
                let value = Some("urn:example:another".into());
                node.attributes.extend((node.id == target).then(|| Given { name: name.clone(), place: None, value }));
            }),
            Twist::Repeated(attribute) => {
                add_id(self.old, root);
                self.share(root, target, attribute, Role::Id);
            }
            Twist::Referenced(attribute) => self.share(root, target, attribute, Role::Reference),
        }
    }

    /// Gives one value to the attribute or text of the `target` elements, and to the first value with the `other` role.
    fn share(&self, root: &mut Node, target: TypeId, attribute: &Option<Arc<str>>, other: Role) {
        let (mut shared, mut is_taken) = (None, false);
        root.visit(&mut |node| {
            let is_target = node.id == target;
            visit_slots(self.old, node, &mut |slot| {
                if is_target && slot.attribute == attribute.as_deref() && (shared.is_none() || slot.role != Role::Id) {
                    *slot.value = shared.get_or_insert_with(|| (slot.fresh)(&[])).clone();
                }
            });
        });
        root.visit(&mut |node| {
            visit_slots(self.old, node, &mut |slot| {
                if slot.role == other && slot.value.is_none() && !std::mem::replace(&mut is_taken, true) {
                    *slot.value = shared.clone().flatten();
                }
            });
        });
    }

    /// Takes out what the document can do without and still have this fault, large parts first.
    fn shrink(&self, mut best: Node, fault: &str) -> String {
        let shows = |node: &mut Node| {
            faults(self.old, &write(self.old, node, None)).is_empty()
                && self.new_faults(node).iter().any(|it| it == fault)
        };
        let (mut element, mut tries) = (0, 0);
        while let Some(count) = at(&mut best, element, |node| node.parts.len() + node.attributes.len()) {
            // Runs of parts, halved until they are single ones.
            let mut length = count;
            while length > 0 && tries < MOST_CUTS {
                for start in (0..count).step_by(length).rev() {
                    let mut smaller = best.clone();
                    if at(&mut smaller, element, |node| cut(node, start, length)) == Some(true) {
                        tries += 1;
                        if shows(&mut smaller) {
                            best = smaller;
                        }
                    }
                }
                length /= 2;
            }
            element += 1;
        }
        write(self.old, &mut best, None)
    }
}

/// Applies `action` to the element at this place in document order.
fn at<T>(root: &mut Node, place: usize, action: impl FnOnce(&mut Node) -> T) -> Option<T> {
    let (mut action, mut result, mut passed) = (Some(action), None, 0);
    root.visit(&mut |node| {
        if let Some(action) = action.take_if(|_| passed == place) {
            result = Some(action(node));
        }
        passed += 1;
    });
    result
}

/// Removes a run of an element's attributes and then parts, and says whether there was any.
fn cut(node: &mut Node, start: usize, length: usize) -> bool {
    let (before, mut place) = (node.attributes.len() + node.parts.len(), 0);
    let mut stays = || {
        place += 1;
        !(start..start + length).contains(&(place - 1))
    };
    node.attributes.retain(|_| stays());
    node.parts.retain(|_| stays());
    node.attributes.len() + node.parts.len() < before
}
