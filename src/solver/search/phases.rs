//! What a row of siblings has to remember between one child and the next, as an automaton over formulas.
//!
//! A *phase* holds the `Before` literals that are true for the next child, and the `After` literals that have been
//! *promised* to earlier ones. For `a[2]`, a need for `a ∧ B` with `B` = "an earlier sibling is an `a`":
//!
//! | Phase | Next child | Next phase |
//! | --- | --- | --- |
//! | promised: a later `a ∧ B` | not an `a` | the same |
//! | | an `a` | `B` is true; promised: a later `a ∧ B` |
//! | `B` is true; promised: a later `a ∧ B` | an `a` | nothing promised: the children may end |
//!
//! So a counter is a chain of such literals. Phases do not depend on the content model, and all sorts share them.

use super::Search;
use super::bounds::Bound;
use crate::solver::formula::Direction;
use crate::solver::memo::make_room;
use crate::solver::outside::Literals;
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// One of the [`Phases`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PhaseId(u32);

#[derive(Default, PartialEq, Eq, Hash)]
struct Phase {
    /// The `Up` and `Before` literals that the next child may rely on.
    known: Literals,
    /// The `After` literals that must hold just before the next child.
    promised: Literals,
}

/// A derived one would copy literal by literal.
impl Clone for Partial {
    fn clone(&self) -> Self {
        Self { formula: self.formula, next: self.next.clone(), declined: Literals::from_slice(&self.declined) }
    }
}

impl Clone for Phase {
    fn clone(&self) -> Self {
        Self { known: Literals::from_slice(&self.known), promised: Literals::from_slice(&self.promised) }
    }
}

/// If the next child satisfies the formula, this phase follows.
#[derive(Clone, Copy)]
pub struct Transition {
    pub formula: Formula,
    /// Where that might hold, and the sort if there is just one.
    pub sorts: Bound,
    pub only: Option<SortId>,
    pub to: PhaseId,
    /// How many outside literals the child has to do without.
    pub wanting: usize,
}

/// Every way on from one phase.
#[derive(Default)]
pub struct Transitions {
    pub all: Vec<Transition>,
    /// The sorts that might take any of them, and one that leads to another phase.
    pub any: Bound,
    pub changing: Bound,
}

/// The phases that have been met, with their transitions.
#[derive(Default)]
pub struct Phases {
    entries: Vec<Entry>,
    ids: FxHashMap<Phase, PhaseId>,
    /// Empty between uses.
    pending: Vec<Partial>,
}

struct Entry {
    phase: Phase,
    /// The `Up` and `Before` literals that its promises could use, and that it does not know.
    missing: Literals,
    transitions: Option<Rc<Transitions>>,
}

/// A transition that is partly decided.
struct Partial {
    formula: Formula,
    next: Phase,
    /// The sibling literals that are not promised, or not made true for the next child.
    declined: Literals,
}

impl Phases {
    /// The phase before the first child. A need is the promise of a later child, and the universal that of none.
    pub fn start(
        &mut self,
        formulas: &mut Formulas,
        needs: &[Formula],
        universal: Formula,
        granted: &[Formula],
    ) -> PhaseId {
        let mut later = |goal| formulas.toward(Direction::After, Formula::TRUE, goal);
        let mut promised: Literals = needs.iter().map(|&need| later(need)).collect();
        if universal != Formula::TRUE {
            promised.push(!later(!universal));
        }
        let mut known = Literals::from_slice(&formulas.family(&promised));
        known.retain(|&mut literal| match formulas.direction(literal) {
            Some(Direction::Up) => granted.contains(&literal),
            Some(Direction::Before) => literal.is_negated(),
            _ => false,
        });
        self.id(formulas, Phase { known, promised })
    }

    /// Whether the children may end here: nothing was promised to come.
    pub fn may_end(&self, id: PhaseId) -> bool {
        self.entries[id.0 as usize].phase.promised.iter().all(|&it| it.is_negated() && it != Formula::FALSE)
    }

    /// Whether all children that can follow `other` can follow `one`: it has promised no more, and knows no less.
    pub fn dominates(&self, one: PhaseId, other: PhaseId) -> bool {
        if one == other {
            return true;
        }
        let (one, other) = (&self.entries[one.0 as usize], &self.entries[other.0 as usize].phase);
        one.phase.promised.iter().all(|it| other.promised.contains(it))
            && !one.missing.iter().any(|it| other.known.contains(it))
    }

    fn id(&mut self, formulas: &mut Formulas, mut phase: Phase) -> PhaseId {
        for literals in [&mut phase.known, &mut phase.promised] {
            literals.sort_unstable();
            literals.dedup();
        }
        if self.entries.is_empty() {
            make_room(&mut self.ids);
            self.entries.reserve(self.ids.capacity());
        }
        *self.ids.entry(phase).or_insert_with_key(|phase| {
            let mut missing = Literals::from_slice(&formulas.family(&phase.promised));
            missing.retain(|it| formulas.direction(*it) != Some(Direction::After) && !phase.known.contains(it));
            self.entries.push(Entry { phase: phase.clone(), missing, transitions: None });
            PhaseId(self.entries.len() as u32 - 1)
        })
    }
}

impl Search<'_> {
    /// Every way on from a phase. None if the budget ran out.
    pub(super) fn transitions(&mut self, formulas: &mut Formulas, id: PhaseId) -> Rc<Transitions> {
        let Entry { phase, transitions, .. } = &self.phases.entries[id.0 as usize];
        if let Some(known) = transitions {
            return known.clone();
        }
        let phase = phase.clone();
        let duties: Literals = phase.promised.iter().map(|&promise| formulas.unfold(promise)).collect();
        let (mut pending, mut transitions) = (std::mem::take(&mut self.phases.pending), Vec::new());
        pending.push(Partial { formula: formulas.and(duties), next: Phase::default(), declined: Literals::new() });
        while let Some(mut partial) = pending.pop() {
            if !self.spend(4) {
                return Rc::default();
            }
            partial.formula = resolve(formulas, &phase, &partial, partial.formula);
            // No sort can satisfy it, whatever else is decided.
            if self.bounds.possible(formulas, partial.formula).is_empty() {
                continue;
            }
            if let Some(alternatives) = promise_or_decline(formulas, &partial) {
                alternatives.into_iter().flatten().for_each(|it| pending.push(it));
            } else if let Some(alternatives) = self.pass_on(formulas, &phase, &mut partial) {
                pending.extend(alternatives);
            } else {
                let mut given = Literals::from_slice(&phase.known);
                given.extend_from_slice(&partial.next.promised);
                let formula = formulas.situate(partial.formula, &given);
                let sorts = self.bounds.bound(formulas, formula);
                transitions.push(Transition {
                    formula,
                    sorts,
                    only: self.bounds[sorts].only(),
                    to: self.phases.id(formulas, partial.next),
                    wanting: formulas.wanting(formula),
                });
            }
        }
        self.phases.pending = pending;
        let any = self.bounds.union(transitions.iter().map(|it| it.sorts));
        let changing = self.bounds.union(transitions.iter().filter(|it| it.to != id).map(|it| it.sorts));
        let transitions = Rc::new(Transitions { all: transitions, any, changing });
        self.phases.entries[id.0 as usize].transitions.insert(transitions).clone()
    }

    /// Settles which literals are known in the next phase, until one needs a choice; then gives the alternatives.
    ///
    /// Only those that the promises can still use are passed on, so that phases merge.
    fn pass_on(&mut self, formulas: &mut Formulas, phase: &Phase, partial: &mut Partial) -> Option<[Partial; 2]> {
        for &literal in formulas.family(&partial.next.promised).iter() {
            if partial.next.known.contains(&literal) || partial.declined.contains(&literal) {
                continue;
            }
            let duty = match formulas.direction(literal) {
                Some(Direction::Up) => Formula::TRUE.signed(phase.known.contains(&literal)),
                Some(Direction::Before) => {
                    let unfolded = formulas.unfold(literal);
                    resolve(formulas, phase, partial, unfolded)
                }
                _ => continue,
            };
            let bounds = [partial.formula, duty, !duty].map(|formula| self.bounds.bound(formulas, formula));
            let [child, meets, fails] = bounds.map(|bound| &self.bounds[bound]);
            if child.is_disjoint(fails) {
                partial.next.known.push(literal);
            } else if child.is_disjoint(meets) {
                partial.declined.push(literal);
            } else {
                let (mut with, mut without) = (partial.clone(), partial.clone());
                with.next.known.push(literal);
                with.formula = formulas.and([partial.formula, duty]);
                without.declined.push(literal);
                // Where the child's sort alone decides it, the two alternatives need not overlap.
                if !formulas.traits(duty).has_outside && meets.is_disjoint(fails) {
                    without.formula = formulas.and([partial.formula, !duty]);
                }
                return Some([without, with]);
            }
        }
        None
    }
}

/// The formula with what the phase knows, and what has been promised or declined so far, filled in.
fn resolve(formulas: &mut Formulas, phase: &Phase, partial: &Partial, formula: Formula) -> Formula {
    formulas.resolve(formula, &|literal, direction| match direction {
        Direction::Up | Direction::Before => Some(phase.known.contains(&literal)),
        Direction::After if partial.next.promised.contains(&literal) => Some(true),
        Direction::After if partial.next.promised.contains(&!literal) || partial.declined.contains(&literal) => {
            Some(false)
        }
        Direction::After => None,
    })
}

/// The alternatives for an `After` literal that the child could use, if one is still undecided.
fn promise_or_decline(formulas: &mut Formulas, partial: &Partial) -> Option<[Option<Partial>; 2]> {
    let exposed = formulas.exposed(partial.formula);
    let is_undecided = |&literal: &Formula| {
        formulas.direction(literal) == Some(Direction::After)
            && !partial.declined.contains(&literal)
            && !partial.next.promised.iter().any(|it| it.positive() == literal.positive())
    };
    // Later formulas are built on earlier ones. Deciding the outermost first often makes the inner ones moot.
    let literal = exposed.iter().copied().rfind(is_undecided)?;
    let (mut with, mut without) = (partial.clone(), partial.clone());
    with.next.promised.push(literal);
    if exposed.contains(&!literal) && !partial.declined.contains(&!literal) {
        // One of a literal and its negation is true, so promising neither gains nothing.
        without.next.promised.push(!literal);
    } else {
        without.declined.push(literal);
    }
    // An earlier promise may keep this one too, or rule it out.
    let mut follows = |wanted| partial.next.promised.iter().any(|&it| formulas.subsumes(it, wanted));
    Some(match (follows(literal), follows(!literal)) {
        (true, _) => [Some(with), None],
        (_, true) => [None, Some(without)],
        _ => [Some(with), Some(without)],
    })
}
