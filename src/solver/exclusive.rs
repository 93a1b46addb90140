//! Formulas about exclusive inclusion, which no one formula can state.

use super::{Formula, Formulas};
use crate::constraint::Inclusion;
use crate::document::Kind;

/// Builds formulas about the paths from an inclusion's owner to its targets.
pub struct Routes<'a> {
    formulas: &'a mut Formulas,
    owner: Formula,
    /// Holds at a target or, if the target is an attribute, at its element.
    target: Formula,
    is_attribute: bool,
}

impl<'a> Routes<'a> {
    /// A builder for one inclusion.
    pub fn new(formulas: &'a mut Formulas, inclusion: &Inclusion) -> Self {
        let is_attribute = inclusion.target.is_attribute();
        let target = if is_attribute {
            formulas.member(&inclusion.target, Formula::TRUE)
        } else {
            formulas.named(Kind::Element, inclusion.target.name())
        };
        Self { owner: formulas.named(Kind::Element, &inclusion.owner), formulas, target, is_attribute }
    }

    /// At the document node: some owner satisfies all of `parts`.
    pub fn some_owner(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let owner = self.formulas.and(parts.into_iter().chain([self.owner]));
        self.formulas.descendant(owner)
    }

    /// At an owner: it has a target.
    pub fn any(&mut self) -> Formula {
        let below = self.formulas.descendant(self.target);
        if self.is_attribute { self.formulas.or([self.target, below]) } else { below }
    }

    /// At an owner: it has a target on this path.
    pub fn on(&mut self, path: &[String]) -> Formula {
        self.formulas.path(path, Formula::TRUE)
    }

    /// At an owner: it has a target on some other path.
    pub fn off(&mut self, path: &[String]) -> Formula {
        let names = self.names(path);
        self.strays(&names, self.is_attribute)
    }

    /// At the document node: every owner has its targets on this path.
    pub(super) fn only_everywhere(&mut self, path: &[String]) -> Formula {
        let off = self.off(path);
        !self.some_owner([off])
    }

    fn names(&mut self, path: &[String]) -> Vec<Formula> {
        let elements = &path[..path.len() - usize::from(self.is_attribute)];
        elements.iter().map(|name| self.formulas.named(Kind::Element, name)).collect()
    }

    fn strays(&mut self, tests: &[Formula], counts_itself: bool) -> Formula {
        let Some((&test, rest)) = tests.split_first() else { return self.formulas.descendant(self.target) };
        let (further, within) = (self.strays(rest, true), self.within());
        let sides = [self.formulas.and([!test, within]), self.formulas.and([test, further])];
        let either = self.formulas.or(sides);
        let below = self.formulas.child(either);
        if counts_itself { self.formulas.or([self.target, below]) } else { below }
    }

    fn within(&mut self) -> Formula {
        let below = self.formulas.descendant(self.target);
        self.formulas.or([self.target, below])
    }

    fn down(&mut self, levels: usize, then: Formula) -> Formula {
        (0..levels).fold(then, |inner, _| self.formulas.child(inner))
    }

    /// Consequences of the inclusion that rule out an owner with targets on both paths.
    ///
    /// They speak of one position each, counted from the owner or from the target. Barring just the two paths
    /// would leave endlessly many others to try.
    pub(super) fn lemmas(&mut self, paths: &[Vec<String>; 2]) -> Vec<Formula> {
        let [one, other] = [0, 1].map(|index| self.names(&paths[index]));
        let (within, below) = (self.within(), self.formulas.descendant(self.target));
        let nested = self.formulas.and([self.target, below]);
        let mut barred = vec![[self.formulas.descendant(nested), Formula::TRUE]];
        if one.len() != other.len() {
            let depth = one.len().min(other.len());
            barred.push([self.down(depth, self.target), self.strays(&vec![Formula::TRUE; depth], self.is_attribute)]);
        }
        if let Some((index, (&a, &b))) = one.iter().zip(&other).enumerate().find(|(_, (a, b))| a != b) {
            barred.extend([a, b].map(|name| {
                [name, !name].map(|test| {
                    let leads_on = self.formulas.and([test, within]);
                    self.down(index + 1, leads_on)
                })
            }));
        }
        if let Some((height, (&a, &b))) =
            one.iter().rev().zip(other.iter().rev()).enumerate().find(|(_, (a, b))| a != b)
        {
            let above_target = self.down(height, self.target);
            barred.extend([a, b].map(|name| {
                [name, !name].map(|test| {
                    let leads_on = self.formulas.and([test, above_target]);
                    self.formulas.descendant(leads_on)
                })
            }));
        }
        barred.into_iter().map(|pair| !self.some_owner(pair)).collect()
    }
}
