//! Hands the literals that speak of children and descendants out over a content model.

use super::{Goal, Order, Search};
use crate::solver::formula::Node;
use crate::solver::graph::Distances;
use crate::solver::model::{Model, Shape, SortId};
use crate::solver::{Formula, Formulas};
use fixedbitset::FixedBitSet;
use std::rc::Rc;
use std::sync::Arc;

/// Something that one child must satisfy.
#[derive(Clone, Copy)]
struct Need<'a> {
    formula: Formula,
    /// The way to what it is after, if that may be further down.
    lead: Option<&'a Lead>,
}

/// The way down to a descendant.
struct Lead {
    /// The sorts that it may go through, and those at which it may end.
    through: Rc<FixedBitSet>,
    ends: Rc<FixedBitSet>,
    /// To a sort at which it is known to end well.
    distances: Arc<Distances>,
}

/// What every child must satisfy, and the children chosen so far.
struct Round<'a> {
    formulas: &'a mut Formulas,
    universal: Formula,
    children: Vec<Goal>,
}

impl Search<'_> {
    /// Children that satisfy the literals and match the sort's model, all of them proved already.
    pub(super) fn meet_content(
        &mut self,
        formulas: &mut Formulas,
        sort: SortId,
        literals: &[Formula],
    ) -> Option<Vec<Goal>> {
        let (mut wishes, mut universal, mut lasting) = (Vec::new(), Formula::TRUE, Formula::TRUE);
        for &literal in literals {
            let (formula, target) = match *formulas.node(literal) {
                Node::Child(inner) => (inner, None),
                Node::Descendant(inner) => (formulas.onward(literal.positive(), inner), Some(inner)),
                _ => continue,
            };
            if !literal.is_negated() {
                wishes.push((formula, target));
                continue;
            } else if target.is_some() {
                lasting = formulas.and([lasting, !formula]);
            }
            universal = formulas.and([universal, !formula]);
        }
        let mut leads = Vec::new();
        for &(_, target) in &wishes {
            leads.push(match target.filter(|_| self.order == Order::Deep) {
                Some(target) => Some(self.lead(formulas, sort, target, lasting)?),
                None => None,
            });
        }
        let needs = wishes.iter().zip(&leads).map(|(&(formula, _), lead)| Need { formula, lead: lead.as_ref() });
        let mut round = Round { formulas, universal, children: Vec::new() };
        self.hand_out(&mut round, &self.grammar.sorts[sort].model, &needs.collect::<Vec<_>>()).then_some(round.children)
    }

    /// The way to the nearest sort below `from` that is proved to meet `target`, and `lasting`, which holds for all
    /// descendants. Settling the far end first refutes most hopeless needs without a walk through the whole graph.
    fn lead(&mut self, formulas: &mut Formulas, from: SortId, target: Formula, lasting: Formula) -> Option<Lead> {
        let sought = formulas.and([target, lasting]);
        let sought = formulas.for_child(sought);
        let through = self.bounds.above(formulas, sought, lasting);
        (through.contains(from) && self.spend(1)).then_some(())?;
        let [ends, doubtful] = [sought, !sought].map(|formula| self.bounds.possible(formulas, formula).clone());
        let mut ones = ends.ones();
        let only = ones.next().filter(|_| ones.next().is_none());
        let nearest = only.is_none().then(|| self.grammar.nearest(from));
        let below = nearest.iter().flat_map(|sorts| sorts.iter().map(|&sort| sort as usize));
        let mut candidates = only.into_iter().chain(below.filter(|&sort| ends.contains(sort)));
        let table = self.table(sought);
        // The nearest that is proved, or that nobody has asked for.
        let found =
            candidates.find(|&it| !doubtful.contains(it) || table.proved.contains(it) || !table.asked.contains(it));
        match found {
            Some(end) if !doubtful.contains(end) || table.proved.contains(end) => {
                return Some(Lead {
                    through,
                    ends: ends.clone(),
                    distances: self.bounds.distances(formulas, end, lasting),
                });
            }
            Some(end) => self.wanted = Some((0, (end, sought))),
            None => {
                table.is_sought = true;
                self.consulted.push(sought);
            }
        }
        None
    }

    /// Adds children that match `model` and meet `needs`, or else adds none.
    fn hand_out(&mut self, round: &mut Round, model: &Model, needs: &[Need]) -> bool {
        if needs.is_empty() && model.size == 0 {
            return true;
        }
        let (before, wanted) = (round.children.len(), self.wanted);
        // Under `*` or `+` each need gets a round of its own. This is what keeps real DTDs cheap.
        let met = if model.occurrence.repeats() && needs.len() > 1 {
            needs.iter().all(|need| self.hand_out(round, model, std::slice::from_ref(need)))
        } else {
            self.spend(1)
                && needs.iter().all(|need| self.may_meet(round, model, need))
                && match model.shape {
                    Shape::One => self.pick(round, model, needs),
                    Shape::Choice => model.items.iter().any(|side| self.hand_out(round, side, needs)),
                    Shape::Sequence => self.fill_sequence(round, &model.items, needs),
                }
        };
        if met {
            self.wanted = wanted;
        } else {
            round.children.truncate(before);
        }
        met
    }

    fn may_meet(&mut self, round: &Round, model: &Model, need: &Need) -> bool {
        let possible = self.bounds.possible(round.formulas, need.formula);
        model.sorts().any(|sort| possible.contains(sort))
    }

    fn fits(&mut self, round: &mut Round, model: &Model, needs: &[Need]) -> bool {
        let before = round.children.len();
        let fits = self.hand_out(round, model, needs);
        round.children.truncate(before);
        fits
    }

    fn fill_sequence(&mut self, round: &mut Round, items: &[Model], needs: &[Need]) -> bool {
        let wanted = self.wanted;
        let each_has_a_place =
            needs.len() < 3 || needs.iter().all(|need| items.iter().any(|item| self.fits(round, item, &[*need])));
        let mut owners = Vec::with_capacity(needs.len());
        if !each_has_a_place || !self.assign(round, items, needs, &mut owners) {
            return false;
        }
        self.wanted = wanted;
        items.iter().enumerate().all(|(index, item)| self.hand_out(round, item, &share(needs, &owners, index)))
    }

    /// Extends `owners`, which says for each need so far which item meets it, to all the needs.
    fn assign(&mut self, round: &mut Round, items: &[Model], needs: &[Need], owners: &mut Vec<usize>) -> bool {
        let Some(need) = needs.get(owners.len()) else { return true };
        let wanted = self.wanted;
        // A repeated item takes a need at no cost to the others, so that choice is never undone.
        let free = |(_, item): &(usize, &Model)| item.occurrence.repeats() && needs.len() > 1;
        let items_in_order =
            items.iter().enumerate().filter(free).chain(items.iter().enumerate().filter(|it| !free(it)));
        for (index, item) in items_in_order {
            if !self.may_meet(round, item, need) {
                continue;
            }
            owners.push(index);
            let duties = if item.occurrence.repeats() { vec![*need] } else { share(needs, owners, index) };
            if self.fits(round, item, &duties) {
                let passed_over = std::mem::replace(&mut self.wanted, wanted);
                if self.assign(round, items, needs, owners) {
                    return true;
                } else if item.occurrence.repeats() || self.wanted.is_some() {
                    owners.pop();
                    return false;
                }
                self.wanted = passed_over;
            }
            owners.pop();
        }
        false
    }

    /// Picks one member that is proved to meet all the needs. Failing that, notes which goals to ask for.
    fn pick(&mut self, round: &mut Round, model: &Model, needs: &[Need]) -> bool {
        let formulas = &mut *round.formulas;
        let formula = formulas.and(needs.iter().map(|need| need.formula).chain([round.universal]));
        let formula = formulas.for_child(formula);
        let [possible, doubtful] = [formula, !formula].map(|formula| self.bounds.possible(formulas, formula).clone());
        let leads = || needs.iter().filter_map(|need| need.lead);
        let steps = leads().next().map(|lead| &lead.distances.steps[..]);
        let candidates = model.sorts().filter(|&sort| {
            possible.contains(sort) && leads().all(|lead| lead.through.contains(sort) || lead.ends.contains(sort))
        });
        self.table(formula);
        let Some(table) = &self.tables[formula.index()] else { return false };
        let (mut best, mut next, mut unasked) = (None::<(u64, Goal)>, None::<(u8, SortId)>, Vec::new());
        let mut is_open = false;
        for sort in candidates {
            // The members stand from small to large.
            if best.is_some_and(|(least, _)| least <= self.grammar.sorts[sort].size) {
                break;
            } else if !doubtful.contains(sort) || table.proved.contains(sort) {
                let goal = (sort, if doubtful.contains(sort) { formula } else { Formula::TRUE });
                let size = self.measure(goal).0;
                best = best.filter(|&(least, _)| least <= size).or(Some((size, goal)));
                continue;
            }
            is_open = true;
            let distance = steps.map_or(0, |steps| steps[sort]);
            match self.order {
                _ if table.asked.contains(sort) => {}
                Order::Deep => next = next.filter(|&(least, _)| least <= distance).or(Some((distance, sort))),
                Order::Wide => unasked.push(sort),
            }
        }
        if let Some((_, goal)) = best {
            round.children.push(goal);
            return true;
        }
        self.consulted.extend(is_open.then_some(formula));
        unasked.into_iter().for_each(|sort| self.ask((sort, formula)));
        let next = next.map(|(distance, sort)| ((needs.len() as u32) << 8 | u32::from(distance), (sort, formula)));
        self.wanted = self.wanted.into_iter().chain(next).min_by_key(|&(rank, _)| rank);
        false
    }
}

/// The needs that one item owns.
fn share<'a>(needs: &[Need<'a>], owners: &[usize], item: usize) -> Vec<Need<'a>> {
    needs.iter().zip(owners).filter(|&(_, &owner)| owner == item).map(|(need, _)| *need).collect()
}
