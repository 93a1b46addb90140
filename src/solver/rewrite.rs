//! Formulas with some of their parts taken to be true or false: marks and absolute paths.

use super::formula::{Direction, Node};
use super::outside::Literals;
use super::{Formula, Formulas};
use crate::document::Kind;
use rustc_hash::FxHashMap;

impl Formulas {
    /// The formula with each of its parts replaced.
    pub(super) fn rebuild(
        &mut self,
        formula: Formula,
        mut replace: impl FnMut(&mut Self, Formula) -> Formula,
    ) -> Formula {
        let node = self.node(formula).clone();
        let parts: Literals = Self::parts(&node).iter().map(|&part| replace(self, part)).collect();
        self.with_parts(formula, &parts)
    }

    /// The formula with these parts in place of its own.
    pub(super) fn with_parts(&mut self, formula: Formula, parts: &[Formula]) -> Formula {
        let plain = match *self.node(formula) {
            Node::And(_) => self.and(parts.iter().copied()),
            Node::Child(_) => self.child(parts[0]),
            Node::Descendant(_) => self.descendant(parts[0]),
            Node::Attribute(_) => self.attribute(parts[0]),
            Node::Toward(direction, _) => self.toward(direction, parts[0], parts[1]),
            Node::Global(_) => self.intern(Node::Global(parts[0])),
            _ => return formula,
        };
        plain.signed(!formula.is_negated())
    }

    /// A formula with no outside literal of its own node, as a goal. Where no mark could help, none is made, so more goals are shared.
    pub(super) fn for_child(&mut self, formula: Formula) -> Formula {
        if self.traits(formula).wants_mark { formula } else { self.unmarked(formula) }
    }

    /// The formula as it reads where nothing is marked.
    fn unmarked(&mut self, formula: Formula) -> Formula {
        if !self.traits(formula).wants_mark && !self.traits(!formula).wants_mark {
            return formula;
        } else if let Some(&known) = self.unmarked.get(formula) {
            return known;
        }
        let result = match self.node(formula) {
            Node::Mark => Formula::FALSE.signed(!formula.is_negated()),
            // It may look out of the subtree, and so at a mark. The siblings of a node inside are inside too.
            Node::Toward(Direction::Up, _) => formula,
            _ => self.rebuild(formula, Self::unmarked),
        };
        self.unmarked.insert(formula, result);
        result
    }

    /// The formula as it reads at a node that is no attribute. That spares the search the outside literals that only
    /// an attribute would use, as on the `following` axis.
    pub(super) fn off_attributes(&mut self, formula: Formula) -> Formula {
        if !self.traits(formula).asks_if_attribute || !self.traits(formula).is_outside {
            return formula;
        }
        let is_attribute = self.is(Kind::Attribute);
        self.rebuild(formula, |this, part| match part.positive() == is_attribute {
            true => Formula::FALSE.signed(!part.is_negated()),
            false => this.off_attributes(part),
        })
    }

    /// The formula as it reads at the document node, where an absolute path is no different from any other.
    pub fn at_document(&mut self, formula: Formula) -> Formula {
        match *self.node(formula) {
            Node::Global(inner) => self.at_document(inner).signed(!formula.is_negated()),
            Node::And(_) if self.traits(formula).has_global => self.rebuild(formula, Self::at_document),
            _ => formula,
        }
    }

    /// An absolute path in the formula that has none inside it, and what it says of the document node.
    pub(super) fn innermost_global(&self, formula: Formula) -> Option<(Formula, Formula)> {
        let node = self.node(formula);
        match (Self::parts(node).iter().find(|&&part| self.traits(part).has_global), node) {
            (Some(&part), _) => self.innermost_global(part),
            (None, Node::Global(inner)) => Some((formula.positive(), *inner)),
            _ => None,
        }
    }

    /// The formula with `global` taken to be true or false.
    pub(super) fn assume(
        &mut self,
        formula: Formula,
        global: Formula,
        holds: bool,
        done: &mut FxHashMap<Formula, Formula>,
    ) -> Formula {
        if formula.positive() == global {
            return Formula::TRUE.signed(holds != formula.is_negated());
        } else if !self.traits(formula).has_global {
            return formula;
        } else if let Some(&known) = done.get(&formula) {
            return known;
        }
        let result = self.rebuild(formula, |this, part| this.assume(part, global, holds, done));
        done.insert(formula, result);
        result
    }
}
