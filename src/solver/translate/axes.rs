//! The thirteen axes, forwards and backwards, in terms of the solver's few.

use super::super::{Direction, Formula, Formulas};
use crate::document::Kind;
use crate::xpath::{Axis, NamedStep};

impl Formulas {
    /// Some node on the axis satisfies `inner`. On the namespace axis: one may.
    pub fn along(&mut self, axis: Axis, inner: Formula) -> Formula {
        match axis {
            Axis::Itself => inner,
            Axis::Child => self.child(inner),
            Axis::Descendant => self.descendant(inner),
            Axis::DescendantOrSelf => self.here_or_below(inner),
            Axis::Attribute => self.attribute(inner),
            Axis::Namespace => Formula::TRUE,
            Axis::Parent => self.toward(Direction::Up, Formula::FALSE, inner),
            Axis::Ancestor => self.toward(Direction::Up, Formula::TRUE, inner),
            Axis::AncestorOrSelf => {
                let above = self.along(Axis::Ancestor, inner);
                self.or([inner, above])
            }
            Axis::PrecedingSibling => self.toward(Direction::Before, Formula::TRUE, inner),
            Axis::FollowingSibling => self.toward(Direction::After, Formula::TRUE, inner),
            Axis::Preceding => self.beside(Axis::PrecedingSibling, inner),
            Axis::Following => {
                // An element's children come after its attributes.
                let inside = self.descendant(inner);
                let parts = [self.is(Kind::Attribute), self.along(Axis::Parent, inside)];
                let sides = [self.and(parts), self.beside(Axis::FollowingSibling, inner)];
                self.or(sides)
            }
        }
    }

    /// A child or attribute that the step names satisfies `inner`.
    pub fn member(&mut self, step: &NamedStep, inner: Formula) -> Formula {
        let (kind, axis) =
            if step.is_attribute() { (Kind::Attribute, Axis::Attribute) } else { (Kind::Element, Axis::Child) };
        let name = self.named(kind, step.name());
        let both = self.and([name, inner]);
        self.along(axis, both)
    }

    /// A node at or below a sibling of this node, or of an ancestor, satisfies `inner`.
    fn beside(&mut self, siblings: Axis, inner: Formula) -> Formula {
        let within = self.here_or_below(inner);
        let at_sibling = self.along(siblings, within);
        self.along(Axis::AncestorOrSelf, at_sibling)
    }

    /// This node is on the axis of some node that satisfies `origin`. It is not for the namespace axis.
    pub(super) fn back_along(&mut self, axis: Axis, origin: Formula) -> Formula {
        let is_attribute = self.is(Kind::Attribute);
        let or_attribute = |formulas: &mut Self| {
            let attribute = formulas.attribute(origin);
            formulas.or([origin, attribute])
        };
        let found = match axis {
            Axis::Itself | Axis::Namespace => return origin,
            Axis::DescendantOrSelf | Axis::AncestorOrSelf => {
                let proper = if axis == Axis::AncestorOrSelf { Axis::Ancestor } else { Axis::Descendant };
                let further = self.back_along(proper, origin);
                return self.or([origin, further]);
            }
            Axis::Child | Axis::Attribute => self.along(Axis::Parent, origin),
            Axis::Descendant => self.along(Axis::Ancestor, origin),
            Axis::FollowingSibling => self.along(Axis::PrecedingSibling, origin),
            Axis::PrecedingSibling => self.along(Axis::FollowingSibling, origin),
            Axis::Parent => {
                let sides = [self.child(origin), self.attribute(origin)];
                self.or(sides)
            }
            Axis::Ancestor => {
                let either = or_attribute(self);
                let sides = [self.descendant(either), self.attribute(origin)];
                self.or(sides)
            }
            Axis::Preceding => {
                let either = or_attribute(self);
                self.beside(Axis::FollowingSibling, either)
            }
            Axis::Following => {
                let (either, attribute) = (or_attribute(self), self.attribute(origin));
                let sides = [self.beside(Axis::PrecedingSibling, either), self.along(Axis::Ancestor, attribute)];
                self.or(sides)
            }
        };
        self.and([is_attribute.signed(axis == Axis::Attribute), found])
    }
}
