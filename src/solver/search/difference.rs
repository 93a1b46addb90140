//! Turns "one query matches and a similar one does not" into a small question about the place where they differ.
//!
//! To ask whether `//a[following::b]` finds more than its *rival* `//a[following::b[c]]` makes every row of siblings in
//! the document keep track of both. But the two formulas have the same shape down to `b` and `b ∧ child(c)`. Wherever
//! the first holds and the rival does not, its `b` has no `c`. So `//a[following::b[not(c)]]` is a weaker question
//! that forbids next to nothing. If no document satisfies it, none satisfies the whole. If one does, it most likely
//! satisfies the whole too, which is [checked](super::instance).

use super::Search;
use super::attempt::Few;
use super::bounds::Bounds;
use crate::solver::formula::Node;
use crate::solver::{Formula, Formulas};
use rustc_hash::FxHashMap;

/// What a weaker question still forbids. It never forbids a rival in the whole document.
#[derive(Clone, Copy, PartialEq)]
pub enum Forbidding {
    /// The rival's conditions, at the nodes that the query passes.
    Conditions,
    /// Also that the rival goes on from those nodes to the mark.
    Routes,
}

/// Where two formulas are compared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    /// At the node where both queries start.
    Start,
    Further,
}

struct Weakener<'a, 'g> {
    formulas: &'a mut Formulas,
    bounds: &'a mut Bounds<'g>,
    forbidding: Forbidding,
    weakened: FxHashMap<(Formula, Place), Formula>,
    differences: FxHashMap<(Formula, Formula, Place), Formula>,
}

/// Past this many comparisons, the rivals that are left are simply dropped.
const MOST_COMPARISONS: usize = 4_000;

impl Search<'_> {
    /// A formula for the document node that follows from `formula`, and forbids less.
    pub(super) fn weaken(&mut self, formulas: &mut Formulas, formula: Formula, forbidding: Forbidding) -> Formula {
        let (weakened, differences) = Default::default();
        Weakener { formulas, bounds: &mut self.bounds, forbidding, weakened, differences }.weaken(formula, Place::Start)
    }
}

impl Weakener<'_, '_> {
    /// Whether the formula only says that a query does not reach the mark or, of the whole document, that something
    /// which looks up or sideways is not there.
    fn is_prohibition(&self, formula: Formula, place: Place) -> bool {
        let (traits, opposite) = (self.formulas.traits(formula), self.formulas.traits(!formula));
        match self.formulas.node(formula) {
            _ if !formula.is_negated() => false,
            Node::And(_) => opposite.wants_mark && !traits.wants_mark,
            _ => opposite.wants_mark || (place == Place::Start && traits.has_outside),
        }
    }

    fn weaken(&mut self, formula: Formula, place: Place) -> Formula {
        if self.is_prohibition(formula, place) {
            return Formula::TRUE;
        } else if place == Place::Further && !self.formulas.traits(!formula).wants_mark {
            return formula;
        } else if let Some(&known) = self.weakened.get(&(formula, place)) {
            return known;
        }
        let node = self.formulas.node(formula).clone();
        let weaker = match node {
            Node::And(ref sides) if formula.is_negated() => {
                let sides: Few<Formula> = sides.iter().map(|&side| self.weaken(!side, place)).collect();
                self.formulas.or(sides)
            }
            Node::And(ref parts) => {
                let (forbidden, asked): (Few<Formula>, Few<Formula>) =
                    parts.iter().copied().partition(|&it| self.is_prohibition(it, place));
                let asked: Few<Formula> = asked.into_iter().map(|part| self.weaken(part, place)).collect();
                let asked = self.formulas.and(asked);
                forbidden.into_iter().fold(asked, |asked, rival| self.without(asked, !rival, Place::Start))
            }
            _ if formula.is_negated() => formula,
            _ => {
                let parts: Few<_> =
                    Formulas::parts(&node).iter().map(|&part| self.weaken(part, Place::Further)).collect();
                self.formulas.with_parts(formula, &parts)
            }
        };
        self.weakened.insert((formula, place), weaker);
        weaker
    }

    /// A formula that implies `asked`, and holds wherever `asked` does and `rival` does not.
    fn without(&mut self, asked: Formula, rival: Formula, place: Place) -> Formula {
        if let Some(&known) = self.differences.get(&(asked, rival, place)) {
            return known;
        } else if self.formulas.subsumes(asked, rival) {
            return Formula::FALSE;
        } else if self.differences.len() > MOST_COMPARISONS || self.are_apart(asked, rival) {
            return asked;
        }
        let difference = match (self.formulas.node(asked).clone(), self.formulas.node(rival).clone()) {
            (Node::And(sides), _) if asked.is_negated() => {
                let sides: Few<Formula> = sides.iter().map(|&side| self.without(!side, rival, place)).collect();
                self.formulas.or(sides)
            }
            (_, Node::And(sides)) if rival.is_negated() => {
                sides.iter().fold(asked, |asked, &side| self.without(asked, !side, place))
            }
            (_, Node::And(wanted)) => self.without_one_of(asked, &wanted, place),
            (Node::And(parts), _) => {
                let parts: Few<Formula> = parts.iter().map(|&part| self.without(part, rival, place)).collect();
                self.formulas.and(parts)
            }
            _ => {
                let inside = self.without_inside(asked, rival);
                let here = if self.may_forbid(rival, place) { !rival } else { Formula::TRUE };
                self.formulas.and([inside, here])
            }
        };
        self.differences.insert((asked, rival, place), difference);
        difference
    }

    /// Whether the two hold at different sorts, so that one says nothing about the other. Attributes have no sort.
    fn are_apart(&mut self, asked: Formula, rival: Formula) -> bool {
        let [asked, rival] = [asked, rival].map(|formula| self.bounds.bound(self.formulas, formula));
        !self.bounds[asked].is_empty() && self.bounds[asked].is_disjoint(&self.bounds[rival])
    }

    fn may_forbid(&self, rival: Formula, place: Place) -> bool {
        !self.is_prohibition(!rival, place) || (place == Place::Further && self.forbidding == Forbidding::Routes)
    }

    /// For a conjunction to fail, one of the conjuncts must that `asked` does not share.
    fn without_one_of(&mut self, asked: Formula, wanted: &[Formula], place: Place) -> Formula {
        let (shared, own): (Few<Formula>, Few<Formula>) =
            self.formulas.conjuncts(asked).into_iter().partition(|it| wanted.contains(it));
        let own = self.formulas.and(own);
        let missing = wanted.iter().filter(|it| !shared.contains(it));
        let ways: Few<Formula> = missing.map(|&it| self.without(own, it, place)).collect();
        let some_way = if ways.contains(&own) { own } else { self.formulas.or(ways) };
        self.formulas.and(shared.into_iter().chain([some_way]))
    }

    /// Where two literals take the same step, the node that one leads to must not do for the other.
    fn without_inside(&mut self, asked: Formula, rival: Formula) -> Formula {
        match (self.formulas.node(asked).clone(), self.formulas.node(rival).clone()) {
            _ if asked.is_negated() != rival.is_negated() => asked,
            _ if asked.is_negated() => match self.without_inside(!rival, !asked) {
                unchanged if unchanged == !rival => asked,
                exception => self.formulas.and([asked, exception]),
            },
            (Node::Child(one), Node::Child(other))
            | (Node::Descendant(one), Node::Descendant(other))
            | (Node::Attribute(one), Node::Attribute(other)) => {
                let inner = self.without(one, other, Place::Further);
                self.formulas.with_parts(asked, &[inner])
            }
            (Node::Toward(way, [through, goal]), Node::Toward(same_way, [rival_through, rival_goal]))
                if way == same_way =>
            {
                // Either the rival fails at the goal, or it is stopped on the way, as `[1]` is by a nearer node.
                let other_goal = self.without(goal, rival_goal, Place::Further);
                let in_the_way = self.without(through, rival_through, Place::Further);
                let in_the_way = self.without(in_the_way, rival_goal, Place::Further);
                let stopped = self.formulas.and([in_the_way, asked]);
                if other_goal == goal {
                    return asked;
                }
                let sides = [other_goal, stopped].map(|it| self.formulas.toward(way, through, it));
                self.formulas.or(sides)
            }
            _ => asked,
        }
    }
}
