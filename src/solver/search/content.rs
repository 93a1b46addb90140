//! Hands the literals that speak of children and descendants out over a content model.

use super::{Goal, Order, Search};
use crate::solver::formula::Node;
use crate::solver::model::{Model, Shape, SortId};
use crate::solver::{Formula, Formulas};

/// Something that one child must satisfy.
#[derive(Clone, Copy)]
struct Need {
    formula: Formula,
    /// What it is after, if that may be further down.
    target: Option<Formula>,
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
        let (mut needs, mut universal) = (Vec::new(), Formula::TRUE);
        for &literal in literals {
            let need = match *formulas.node(literal) {
                Node::Child(inner) => Need { formula: inner, target: None },
                Node::Descendant(inner) => {
                    Need { formula: formulas.or([inner, literal.positive()]), target: Some(inner) }
                }
                _ => continue,
            };
            if literal.is_negated() {
                universal = formulas.and([universal, !need.formula]);
            } else {
                needs.push(need);
            }
        }
        let mut round = Round { formulas, universal, children: Vec::new() };
        self.hand_out(&mut round, &self.grammar.sorts[sort].model, &needs).then_some(round.children)
    }

    /// Adds children that match `model` and meet `needs`, or else adds none.
    fn hand_out(&mut self, round: &mut Round, model: &Model, needs: &[Need]) -> bool {
        if needs.is_empty() && model.size == 0 {
            return true;
        }
        let (before, wanted) = (round.children.len(), self.wanted);
        // Under `*` or `+` each need gets a round of its own. This is what keeps real DTDs cheap.
        let met = if model.occurrence.repeats && needs.len() > 1 {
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
        let free = |(_, item): &(usize, &Model)| item.occurrence.repeats && needs.len() > 1;
        let items_in_order =
            items.iter().enumerate().filter(free).chain(items.iter().enumerate().filter(|it| !free(it)));
        for (index, item) in items_in_order {
            if !self.may_meet(round, item, need) {
                continue;
            }
            owners.push(index);
            let duties = if item.occurrence.repeats { vec![*need] } else { share(needs, owners, index) };
            if self.fits(round, item, &duties) {
                let passed_over = std::mem::replace(&mut self.wanted, wanted);
                if self.assign(round, items, needs, owners) {
                    return true;
                } else if item.occurrence.repeats || self.wanted.is_some() {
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
        let mut formula = formulas.and(needs.iter().map(|need| need.formula).chain([round.universal]));
        if !formulas.traits(formula).wants_mark {
            formula = formulas.unmarked(formula);
        }
        let possible = self.bounds.possible(formulas, formula).clone();
        let doubtful = self.bounds.possible(formulas, !formula).clone();
        let distances = needs.iter().find_map(|need| need.target).map(|target| self.bounds.distances(formulas, target));
        let mut best: Option<(u64, Goal)> = None;
        let mut is_open = false;
        for sort in model.sorts().filter(|&sort| possible.contains(sort)) {
            let goal = (sort, if doubtful.contains(sort) { formula } else { Formula::TRUE });
            if goal.1 != Formula::TRUE && !self.table(formula).proved.contains(sort) {
                is_open = true;
            } else if best
                .is_none_or(|(least, _)| self.grammar.sorts[sort].size < least && self.measure(goal).0 < least)
            {
                best = Some((self.measure(goal).0, goal));
            }
        }
        if let Some((_, goal)) = best {
            round.children.push(goal);
            return true;
        } else if !is_open {
            return false;
        }
        self.consulted.push(formula);
        for sort in model.sorts().filter(|&sort| possible.contains(sort)) {
            let rank = (needs.len() as u32) << 8 | distances.as_ref().map_or(0, |it| u32::from(it.steps[sort]));
            if self.wanted.is_some_and(|(best, _)| best <= rank) || self.table(formula).asked.contains(sort) {
                continue;
            }
            match self.order {
                Order::Deep => self.wanted = Some((rank, (sort, formula))),
                Order::Wide => self.ask((sort, formula)),
            }
        }
        false
    }
}

/// The needs that one item owns.
fn share(needs: &[Need], owners: &[usize], item: usize) -> Vec<Need> {
    needs.iter().zip(owners).filter(|&(_, &owner)| owner == item).map(|(need, _)| *need).collect()
}
