//! Rewrites steps upward as steps downward, so that the search meets an ancestor before the nodes below it.
//!
//! For `descendant(para ∧ ancestor(note))` the search would head for the nearest `para`, and learn only there that it
//! had to pass a `note`. The same is said by `descendant(note ∧ descendant(para))`, or else the `note` is here or above:
//!
//! | Formula, with `u` for `ancestor(g)` | Becomes |
//! | --- | --- |
//! | `child(f ∧ u)` | `child(f) ∧ (g ∨ u)` |
//! | `sibling(f ∧ u)` | `sibling(f) ∧ u` |
//! | `descendant(f ∧ u)` | `descendant(f) ∧ (g ∨ u)`, or `descendant(g ∧ descendant(f))` |
//!
//! Each rule moves `u` outward, until at the document node it is false. The rules for `parent` are alike, and
//! `following` and `preceding` are made of `ancestor`. "No such ancestor" would need "none on the way down", which no
//! formula says, so that is left to [`outside`](crate::solver::outside).

use super::Search;
use super::attempt::Few;
use super::bounds::Bounds;
use crate::solver::formula::{Direction, Node};
use crate::solver::memo::{Memo, make_room};
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use rustc_hash::FxHashMap;

/// Each order that the ancestors can stand in is a case of its own. With more splits than this, no step is moved.
const MOST_SPLITS: usize = 200;

/// A step that goes down or sideways.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Child,
    Attribute,
    Descendant,
    /// With what holds of the siblings in between.
    Sibling(Direction, Formula),
}

struct Rewriter<'a, 'g> {
    formulas: &'a mut Formulas,
    bounds: &'a mut Bounds<'g>,
    known: &'a mut Rewritings,
    splits: usize,
}

/// What has been rewritten so far. The questions about one query have most of their parts in common.
#[derive(Default)]
pub struct Rewritings {
    formulas: Memo<Formula>,
    steps: FxHashMap<(Step, Formula), Formula>,
}

impl Search<'_> {
    /// An equivalent formula that looks up from as few nodes as the rules allow.
    pub(super) fn looking_forward(&mut self, formulas: &mut Formulas, formula: Formula) -> Formula {
        make_room(&mut self.rewritings.steps);
        let mut rewriter = Rewriter { formulas, bounds: &mut self.bounds, known: &mut self.rewritings, splits: 0 };
        let mut forward = rewriter.rewrite(formula);
        if rewriter.splits > MOST_SPLITS {
            *rewriter.known = Rewritings::default();
            forward = rewriter.rewrite(formula);
            self.rewritings = Rewritings::default();
        }
        forward
    }
}

impl Rewriter<'_, '_> {
    fn rewrite(&mut self, formula: Formula) -> Formula {
        if !self.formulas.traits(formula).has_outside {
            return formula;
        } else if let Some(&known) = self.known.formulas.get(formula) {
            return known;
        }
        let sign = !formula.is_negated();
        let plain = match self.formulas.node(formula).clone() {
            Node::And(parts) => {
                let parts: Few<Formula> = parts.iter().map(|&part| self.within(part, sign)).collect();
                self.formulas.and(parts)
            }
            Node::Child(inner) => self.rewrite_step(Step::Child, inner, sign),
            Node::Attribute(inner) => self.rewrite_step(Step::Attribute, inner, sign),
            Node::Descendant(inner) => self.rewrite_step(Step::Descendant, inner, sign),
            Node::Toward(Direction::Up, parts) => {
                let [through, goal] = parts.map(|part| self.within(part, sign));
                let through = self.simplest_between(through, goal);
                let exact = self.formulas.toward(Direction::Up, through, goal);
                // The nearest such ancestor is also some ancestor. That says nothing new, and shows the way down.
                let is_hinted = sign && through != Formula::FALSE;
                let hint = if is_hinted { self.formulas.toward(Direction::Up, Formula::TRUE, goal) } else { exact };
                self.formulas.and([exact, hint])
            }
            Node::Toward(direction, [through, goal]) => {
                let through = self.within(through, sign);
                self.rewrite_step(Step::Sibling(direction, through), goal, sign)
            }
            _ => formula.positive(),
        };
        self.known.formulas.insert(formula, plain.signed(sign));
        plain.signed(sign)
    }

    /// What is asked of the nodes on the way up to `goal`, as a constant if the bounds allow.
    fn simplest_between(&mut self, through: Formula, goal: Formula) -> Formula {
        let goals = self.bounds.possible(self.formulas, goal).clone();
        let above_a_stop = self.bounds.above(self.formulas, !through, Formula::TRUE);
        if !self.bounds.possible(self.formulas, through).iter().any(SortId::is_element) {
            // Only elements stand in between, so `ancestor::*[1]` is the parent.
            Formula::FALSE
        } else if self.bounds[above_a_stop].is_disjoint(&goals) {
            // Where a `table` cannot be inside another, the nearest is the only one.
            Formula::TRUE
        } else {
            through
        }
    }

    /// Rewrites a part of a formula that has this sign.
    fn within(&mut self, part: Formula, sign: bool) -> Formula {
        self.rewrite(part.signed(sign)).signed(sign)
    }

    fn rewrite_step(&mut self, step: Step, inner: Formula, sign: bool) -> Formula {
        let inner = self.within(inner, sign);
        self.step(step, inner)
    }

    /// Siblings and the parent are settled one level up. So it is the parent that is sought, and the nodes on the way
    /// down to it need not keep track of either.
    fn descendant(&mut self, inner: Formula) -> Formula {
        if !self.formulas.traits(inner).is_outside {
            return self.formulas.descendant(inner);
        }
        let parent = self.formulas.child(inner);
        let deeper = self.formulas.descendant(parent);
        self.formulas.or([parent, deeper])
    }

    /// The step leads to a node that satisfies `inner`, which is rewritten already.
    fn step(&mut self, step: Step, inner: Formula) -> Formula {
        if let Some(&known) = self.known.steps.get(&(step, inner)) {
            return known;
        } else if step != Step::Attribute && self.bounds.possible(self.formulas, inner).is_empty() {
            return Formula::FALSE;
        }
        let simpler = self.formulas.with_units_propagated(inner);
        let result = self.split(step, simpler).unwrap_or_else(|| match step {
            Step::Child => self.formulas.child(simpler),
            Step::Attribute => self.formulas.attribute(simpler),
            Step::Descendant => self.descendant(simpler),
            Step::Sibling(direction, through) => self.formulas.toward(direction, through, simpler),
        });
        self.known.steps.insert((step, inner), result);
        result
    }

    /// The step with one literal of `inner` moved out of it or, where those stand in an `or`, with a case for each side.
    fn split(&mut self, step: Step, inner: Formula) -> Option<Formula> {
        if !self.formulas.traits(inner).is_outside || self.splits > MOST_SPLITS {
            return None;
        }
        let mut parts = self.formulas.conjuncts(inner);
        let unit = parts.iter().position(|&part| self.is_movable(part));
        let chosen = parts.remove(unit.or_else(|| parts.iter().position(|&part| self.has_movable(part)))?);
        let rest = self.formulas.and(parts);
        self.splits += 1;
        if unit.is_some() {
            return Some(self.step_under(step, rest, chosen));
        }
        let (mut sides, settled): (Few<_>, Few<_>) = self.formulas.sides(chosen).partition(|&it| self.has_movable(it));
        sides.insert(0, self.formulas.or(settled));
        for side in &mut sides {
            let case = self.formulas.and([rest, *side]);
            *side = self.step(step, case);
        }
        Some(self.formulas.or(sides))
    }

    /// The step leads to a node that satisfies both `inner` and the `upward` literal.
    fn step_under(&mut self, step: Step, inner: Formula, upward: Formula) -> Formula {
        let is_of_parent = matches!(self.formulas.node(upward), Node::Toward(_, [Formula::FALSE, _]));
        let here = if matches!(step, Step::Sibling(..)) { upward } else { self.formulas.unfold(upward) };
        let reached = self.step(if step == Step::Descendant && is_of_parent { Step::Child } else { step }, inner);
        let from_here = self.formulas.and([here, reached]);
        if step != Step::Descendant {
            return from_here;
        }
        let Node::Toward(_, [_, goal]) = *self.formulas.node(upward) else { return from_here };
        let on_the_way = self.formulas.and([goal.signed(!upward.is_negated()), reached]);
        let further_down = self.step(Step::Descendant, on_the_way);
        self.formulas.or([from_here, further_down])
    }

    /// Whether the rules can move a literal: any about the parent, or "some ancestor".
    fn is_movable(&self, literal: Formula) -> bool {
        match *self.formulas.node(literal) {
            Node::Toward(Direction::Up, [Formula::FALSE, _]) => true,
            Node::Toward(Direction::Up, [Formula::TRUE, _]) => !literal.is_negated(),
            _ => false,
        }
    }

    /// Whether the formula has such a literal about its own node.
    fn has_movable(&self, formula: Formula) -> bool {
        let (mut pending, mut seen) = (Few::from_slice(&[formula]), Few::new());
        while let Some(part) = pending.pop() {
            match self.formulas.node(part) {
                Node::And(inner) if self.formulas.traits(part).is_outside && !seen.contains(&part) => {
                    seen.push(part);
                    pending.extend(inner.iter().map(|it| it.signed(!part.is_negated())));
                }
                _ if self.is_movable(part) => return true,
                _ => {}
            }
        }
        false
    }
}
