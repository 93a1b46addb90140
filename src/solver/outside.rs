//! What a formula asks about nodes outside the subtree at which it holds: ancestors and siblings.
//!
//! The search proves each subtree by itself, so a node cannot look up or sideways. Instead its parent *gives* it the
//! outside literals that it may rely on, and takes on the duty to make them true.
//!
//! Take `child(para ∧ ancestor(note))` at a `section`. The child's formula *exposes* `ancestor(note)`. One step up,
//! that *unfolds* to `note ∨ ancestor(note)` at the section, which is no note, so the section's own formula exposes
//! `ancestor(note)` too. If that was given to the section, it gives it to its children, and their formula *resolves*
//! to `para`. If not, theirs resolves to false.
//!
//! Literals keep their sign, and one that is not given counts as false with either sign. That is sound, since
//! formulas are monotone in signed literals. It is complete, since giving exactly the true ones is always tried.

use super::conjuncts::Conjuncts;
use super::formula::{Direction, Node};
use super::memo::{Memo, make_room};
use super::{Formula, Formulas};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What has been worked out so far. Every sort that is tried for a goal asks the same.
#[derive(Default)]
pub struct Outside {
    exposures: Memo<Conjuncts>,
    unfoldings: Memo<Formula>,
    families: FxHashMap<Literals, Conjuncts>,
    /// By the formula and what it is given.
    goals: FxHashMap<(Formula, Literals), Formula>,
    duties: FxHashMap<(Formula, Literals), Formula>,
    /// What a call of [`Formulas::resolve`] has made of each formula, with the number of that call.
    resolved: Memo<(u64, Formula)>,
    calls: u64,
}

/// A short list, which seldom needs an allocation.
pub(super) type Literals = SmallVec<[Formula; 8]>;

impl Formulas {
    /// Whether any part of the formula looks up or sideways.
    pub fn looks_outside(&self, formula: Formula) -> bool {
        self.traits(formula).has_outside
    }

    /// Whether it does so in several ways. Its cause is then slow to find, and is better sought in a part of it.
    pub fn is_intricate(&self, formula: Formula) -> bool {
        let mut literals = 0;
        self.visit_nodes(formula, |node| literals += usize::from(matches!(node, Node::Toward(..))));
        literals > 1
    }

    /// Whether the formula looks out of the subtree of its node.
    pub(super) fn depends_on_place(&mut self, formula: Formula) -> bool {
        self.looks_outside(formula) && !self.exposed(formula).is_empty()
    }

    /// Which way an outside literal looks.
    pub(super) fn direction(&self, literal: Formula) -> Option<Direction> {
        if let Node::Toward(direction, _) = self.node(literal) { Some(*direction) } else { None }
    }

    /// What the next node in its direction must satisfy for an outside literal to hold.
    pub(super) fn unfold(&mut self, literal: Formula) -> Formula {
        let Node::Toward(_, [through, goal]) = *self.node(literal) else { return literal };
        if let Some(&known) = self.outside.unfoldings.get(literal) {
            return known;
        }
        let further = self.and([through, literal.positive()]);
        let unfolded = self.or([goal, further]).signed(!literal.is_negated());
        *self.outside.unfoldings.insert(literal, unfolded)
    }

    /// What a node that is `given` these literals must satisfy to give an `upward` one to its children.
    pub(super) fn duty(&mut self, upward: Formula, given: &[Formula]) -> Formula {
        let key = (upward, Literals::from_slice(given));
        if let Some(&known) = self.outside.duties.get(&key) {
            return known;
        }
        let unfolded = self.unfold(upward);
        let duty = self.resolve(unfolded, &|literal, _| Some(given.contains(&literal)));
        *self.outside.duties.entry(key).or_insert(duty)
    }

    /// The outside literals of a node that can help the formula to hold there, sorted.
    #[inline]
    pub(super) fn exposed(&mut self, formula: Formula) -> Conjuncts {
        if !self.traits(formula).has_outside {
            return Conjuncts::NONE;
        }
        self.outside.exposures.get(formula).cloned().unwrap_or_else(|| self.find_exposed(formula))
    }

    fn find_exposed(&mut self, formula: Formula) -> Conjuncts {
        let sign = !formula.is_negated();
        let mut found = match self.node(formula).clone() {
            Node::Toward(..) => Literals::from_slice(&[formula]),
            Node::And(parts) => {
                let mut found = Literals::new();
                parts.iter().for_each(|part| add_new(&mut found, &self.exposed(part.signed(sign))));
                found
            }
            Node::Child(inner) | Node::Attribute(inner) => {
                let below = self.exposed(inner.signed(sign));
                self.lift(&below)
            }
            Node::Descendant(inner) => {
                let below = self.exposed(inner.signed(sign));
                let mut found = self.lift(&below);
                // The descendant may be any number of levels down, so lift until nothing is new.
                loop {
                    let lifted = self.lift(&found);
                    let before = found.len();
                    add_new(&mut found, &lifted);
                    if found.len() == before {
                        break found;
                    }
                }
            }
            _ => Literals::new(),
        };
        found.sort_unstable();
        self.outside.exposures.insert(formula, found[..].into()).clone()
    }

    /// The literals, and all that siblings need in turn to make them true. Their parent settles them together.
    pub(super) fn family(&mut self, literals: &[Formula]) -> Conjuncts {
        if literals.is_empty() {
            return Conjuncts::NONE;
        } else if let Some(known) = self.outside.families.get(literals) {
            return known.clone();
        }
        let mut family = Literals::new();
        add_new(&mut family, literals);
        let mut next = 0;
        while let Some(&literal) = family.get(next) {
            if self.direction(literal) != Some(Direction::Up) {
                let unfolded = self.unfold(literal);
                add_new(&mut family, &self.exposed(unfolded));
            }
            next += 1;
        }
        make_room(&mut self.outside.families);
        self.outside.families.entry(literals.into()).or_insert(family[..].into()).clone()
    }

    /// What a parent needs from outside to give these literals to a child.
    fn lift(&mut self, literals: &[Formula]) -> Literals {
        let mut lifted = Literals::new();
        for &literal in self.family(literals).iter() {
            if self.direction(literal) == Some(Direction::Up) {
                let unfolded = self.unfold(literal);
                add_new(&mut lifted, &self.exposed(unfolded));
            }
        }
        lifted
    }

    /// The formula with the outside literals of its own node replaced by what `value` says, where it says anything.
    pub(super) fn resolve(&mut self, formula: Formula, value: &dyn Fn(Formula, Direction) -> Option<bool>) -> Formula {
        if !self.traits(formula).is_outside {
            return formula;
        }
        self.outside.calls += 1;
        self.resolve_once(formula, value)
    }

    fn resolve_once(&mut self, formula: Formula, value: &dyn Fn(Formula, Direction) -> Option<bool>) -> Formula {
        let before = match self.node(formula) {
            Node::Toward(direction, _) => {
                return value(formula, *direction).map_or(formula, |holds| Formula::TRUE.signed(holds));
            }
            Node::And(parts) => match self.outside.resolved.get(formula) {
                Some(&(call, known)) if call == self.outside.calls => return known,
                _ => parts.clone(),
            },
            _ => return formula,
        };
        let (sign, mut after) = (!formula.is_negated(), Literals::new());
        for &part in before.iter() {
            let is_outside = self.traits(part).is_outside;
            after.push(if is_outside { self.resolve_once(part.signed(sign), value).signed(sign) } else { part });
        }
        let resolved =
            if after.iter().eq(before.iter()) { formula } else { self.and(after.iter().copied()).signed(sign) };
        self.outside.resolved.insert(formula, (self.outside.calls, resolved));
        resolved
    }

    /// The formula as it reads where these outside literals of its own node are true.
    pub(super) fn given_that(&mut self, formula: Formula, literals: &[Formula]) -> Formula {
        self.resolve(formula, &|it, _| {
            literals.iter().find(|known| known.positive() == it.positive()).map(|&known| known == it)
        })
    }

    /// The conjunction, with those conjuncts that are outside literals filled in among the others.
    pub(super) fn with_units_propagated(&mut self, formula: Formula) -> Formula {
        if !self.traits(formula).is_outside {
            return formula;
        }
        let mut units = self.conjuncts(formula);
        units.retain(|&mut it| self.direction(it).is_some());
        if units.is_empty() {
            return formula;
        }
        let rest = self.given_that(formula, &units);
        self.and(units.into_iter().chain([rest]))
    }

    /// The formula with what is settled for the whole subtree filled in. "Some ancestor" stays true all the way down,
    /// and "no ancestor" stays false. Left in, the second would be found false only at the end of every way down.
    fn settled_below(&mut self, formula: Formula, given: &[Formula]) -> Formula {
        let mut settled = Literals::from_slice(&self.exposed(formula));
        settled.retain(|it| {
            matches!(self.node(*it), Node::Toward(Direction::Up, [Formula::TRUE, _]))
                && given.contains(it) != it.is_negated()
        });
        if settled.is_empty() { formula } else { self.fill_in_below(formula, &settled, &mut FxHashMap::default()) }
    }

    fn fill_in_below(
        &mut self,
        formula: Formula,
        settled: &[Formula],
        done: &mut FxHashMap<Formula, Formula>,
    ) -> Formula {
        if settled.contains(&formula) {
            return Formula::TRUE.signed(!formula.is_negated());
        } else if !self.traits(formula).has_outside || self.direction(formula) == Some(Direction::Up) {
            // What is asked of an ancestor may be asked above the subtree.
            return formula;
        } else if let Some(&known) = done.get(&formula) {
            return known;
        }
        let sign = !formula.is_negated();
        let result =
            self.rebuild(formula, |this, part| this.fill_in_below(part.signed(sign), settled, done).signed(sign));
        done.insert(formula, result);
        result
    }

    /// The formula as a goal for a node that is `given` just these literals. It carries those that it still needs.
    pub(super) fn situate(&mut self, formula: Formula, given: &[Formula]) -> Formula {
        if !self.traits(formula).has_outside {
            return self.for_child(formula);
        }
        let key = (formula, Literals::from_slice(given));
        if let Some(&known) = self.outside.goals.get(&key) {
            return known;
        }
        let goal = self.situate_anew(formula, given);
        make_room(&mut self.outside.goals);
        *self.outside.goals.entry(key).or_insert(goal)
    }

    fn situate_anew(&mut self, formula: Formula, given: &[Formula]) -> Formula {
        let resolved = self.resolve(formula, &|literal, _| Some(given.contains(&literal)));
        let resolved = self.settled_below(resolved, given);
        let resolved = self.for_child(resolved);
        let kept: Literals = self.exposed(resolved).iter().copied().filter(|it| given.contains(it)).collect();
        if kept.is_empty() {
            return resolved;
        }
        let carried = self.intern(Node::Given(kept[..].into()));
        self.and([resolved, carried])
    }

    /// How many outside literals a goal could use and was not given.
    pub(super) fn wanting(&mut self, goal: Formula) -> usize {
        self.exposed(goal).len() - self.given(goal).map_or(0, |given| given.len())
    }

    /// What [`Self::situate`] gave to a goal.
    pub(super) fn given(&self, goal: Formula) -> Option<Conjuncts> {
        let Node::And(parts) = self.node(goal) else { return None };
        parts.iter().find_map(|&part| if let Node::Given(given) = self.node(part) { Some(given.clone()) } else { None })
    }
}

fn add_new(list: &mut Literals, more: &[Formula]) {
    for literal in more {
        if !list.contains(literal) {
            list.push(*literal);
        }
    }
}
