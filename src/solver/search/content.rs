//! Hands the literals that speak of children and descendants out over a content model, where order does not matter.
//!
//! A positive literal is a *need*, which some child must meet. The negative ones make the *universal*, which every
//! child must. Take `(title, (p | fig)*, (ref | note)?)` with needs for a `p`, a `fig`, a `ref` and a `note`:
//!
//! - The sequence splits the needs among its items. `p` and `fig` go to the starred choice.
//! - That meets each in a round of its own, so the two never have to be tried together.
//! - `ref` and `note` can only go to the last item, whose one child cannot be both. The attempt fails.

use super::attempt::{Attempt, Few, proved};
use super::descent::Descent;
use super::pick::{Candidates, Route};
use super::{Goal, Search, Strategy};
use crate::solver::formula::{Direction, Node};
use crate::solver::model::{Model, Shape};
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use crate::source::limits;

/// Something that one child must satisfy.
#[derive(Clone, Copy)]
struct Need<'a> {
    formula: Formula,
    /// The way to what it is after, if that may be further down.
    route: Option<&'a Route>,
}

/// The children of one node, while they are chosen.
struct Children<'a> {
    formulas: &'a mut Formulas,
    universal: Formula,
    /// The upward literals that they may rely on.
    granted: &'a [Formula],
    chosen: Vec<Goal>,
}

impl Search<'_> {
    /// Children that satisfy the literals and match the sort's model, all of them proved already.
    pub(super) fn meet_content(
        &mut self,
        formulas: &mut Formulas,
        sort: SortId,
        literals: &[Formula],
        granted: &[Formula],
    ) -> Attempt<Vec<Goal>> {
        // The invariant is the part of the universal that holds for all descendants.
        let (mut universal, mut invariant) = (Formula::TRUE, Formula::TRUE);
        let (mut asked, mut targets, mut shunned) = (Few::new(), Few::new(), Few::new());
        // The same literals give the same children, whatever the order in which the cases came upon them.
        let mut literals = Few::from_slice(literals);
        literals.sort_unstable();
        for literal in literals {
            let target = match *formulas.node(literal) {
                Node::Child(_) => None,
                Node::Descendant(inner) => Some(inner),
                _ => continue,
            };
            let Some(formula) = formulas.asked_of_child(literal) else { continue };
            if !literal.is_negated() {
                asked.push(formula);
                targets.push(target);
                continue;
            }
            let is_all_deep = universal == invariant;
            universal = formulas.and([universal, formula]);
            if let Some(target) = target {
                invariant = if is_all_deep { universal } else { formulas.and([invariant, formula]) };
                shunned.push(target);
            }
        }
        let mut routes = Few::new();
        for target in targets {
            routes.push(match target {
                Some(target) if self.strategy == Strategy::DepthFirst => {
                    Some(proved!(self.route(formulas, sort, target, invariant)))
                }
                _ => None,
            });
        }
        let model = &self.grammar.sorts[sort].model;
        if asked.is_empty() && model.size == 0 {
            return Attempt::Proved(Vec::new());
        }
        if let ([need], [Some(route)], true) = (&asked[..], &routes[..], universal == invariant)
            && let Some(children) =
                self.descend(formulas, sort, route, Descent { need: *need, invariant, shunned: &shunned })
        {
            return Attempt::Proved(children);
        }
        // A round for each need assumes that neither order nor number matters.
        let looks_sideways = asked.iter().chain([&universal]).any(|&formula| {
            formulas.traits(formula).has_outside
                && formulas.exposed(formula).iter().any(|&it| formulas.direction(it) != Some(Direction::Up))
        });
        if looks_sideways || asked.len() > model.tightest_counter as usize {
            let start = self.phases.start(formulas, &asked, universal, granted);
            return self.arrange(formulas, model, start, routes.iter().flatten().next());
        }
        let needs: Few<Need> =
            asked.iter().zip(&routes).map(|(&formula, route)| Need { formula, route: route.as_ref() }).collect();
        let mut children = Children { formulas, universal, granted, chosen: Vec::new() };
        proved!(self.hand_out(&mut children, model, &needs));
        Attempt::Proved(children.chosen)
    }

    /// Adds children that match `model` and meet `needs`, or else adds none.
    fn hand_out(&mut self, children: &mut Children, model: &Model, needs: &[Need]) -> Attempt<()> {
        if needs.is_empty() && model.size == 0 {
            return Attempt::Proved(());
        }
        let before = children.chosen.len();
        let attempt = self.fill_rounds(children, model, needs);
        if !attempt.is_proved() {
            children.chosen.truncate(before);
        }
        attempt
    }

    fn fill_rounds(&mut self, children: &mut Children, model: &Model, needs: &[Need]) -> Attempt<()> {
        // Rounds are independent, so a need loses nothing by having its own. This is what keeps real schemas cheap.
        let rounds = if model.occurrence.repeats() && needs.len() > 1 {
            for need in needs {
                proved!(self.fill_round(children, model, std::slice::from_ref(need)));
            }
            needs.len()
        } else {
            proved!(self.fill_round(children, model, needs));
            1
        };
        let missing = (model.occurrence.min as usize).saturating_sub(rounds);
        if missing > 0 && model.size > 0 {
            let start = children.chosen.len();
            proved!(self.fill_round(children, model, &[]));
            let round = start..children.chosen.len();
            for _ in 1..missing {
                // Past this size no witness is built, so the exact number does not matter.
                if children.chosen.len() as u64 > limits::WITNESS_NODES {
                    break;
                }
                children.chosen.extend_from_within(round.clone());
            }
        }
        Attempt::Proved(())
    }

    fn fill_round(&mut self, children: &mut Children, model: &Model, needs: &[Need]) -> Attempt<()> {
        if !self.spend(1) || !needs.iter().all(|need| self.may_meet(children, model, need)) {
            return Attempt::Failed;
        }
        match model.shape {
            Shape::One => self.fill_one(children, model, needs),
            Shape::Choice => Attempt::any(&model.items, |side| self.hand_out(children, side, needs)),
            Shape::Sequence | Shape::Interleave => self.fill_sequence(children, &model.items, needs),
        }
    }

    /// Whether the bounds let any member of the model meet the need. It spares the descent into most items.
    fn may_meet(&mut self, children: &Children, model: &Model, need: &Need) -> bool {
        model.allows_any(self.bounds.possible(children.formulas, need.formula))
    }

    /// As [`Self::hand_out`], but it never adds children.
    fn try_out(&mut self, children: &mut Children, model: &Model, needs: &[Need]) -> Attempt<()> {
        let before = children.chosen.len();
        let attempt = self.hand_out(children, model, needs);
        children.chosen.truncate(before);
        attempt
    }

    fn fill_one(&mut self, children: &mut Children, model: &Model, needs: &[Need]) -> Attempt<()> {
        let formula = children.formulas.and(needs.iter().map(|need| need.formula).chain([children.universal]));
        let formula = children.formulas.situate(formula, children.granted);
        let routes: Few<&Route> = needs.iter().filter_map(|need| need.route).collect();
        // A name leaves one sort, which spares a look at each member of a long choice.
        let only = self.bounds.possible(children.formulas, formula).only();
        let members = if only.is_some_and(|it| model.allows(it)) { only.as_slice() } else { &model.members[..] };
        let candidates = Candidates { model, members, routes: &routes };
        let child = proved!(self.pick(children.formulas, candidates, formula, routes.first().copied(), needs.len()));
        children.chosen.push(child);
        Attempt::Proved(())
    }

    fn fill_sequence(&mut self, children: &mut Children, items: &[Model], needs: &[Need]) -> Attempt<()> {
        // A need that no item meets alone would otherwise be found out under every split of the others.
        if needs.len() >= 3 {
            for need in needs {
                proved!(Attempt::any(items, |item| self.try_out(children, item, &[*need])));
            }
        }
        let mut owners = Few::new();
        proved!(self.assign(children, items, needs, &mut owners));
        for (index, item) in items.iter().enumerate().filter(|(index, item)| item.size > 0 || owners.contains(index)) {
            proved!(self.hand_out(children, item, &share(needs, &owners, index)));
        }
        Attempt::Proved(())
    }

    /// Extends `owners`, which says for each need so far which item meets it, to all the needs, by backtracking.
    fn assign(
        &mut self,
        children: &mut Children,
        items: &[Model],
        needs: &[Need],
        owners: &mut Few<usize>,
    ) -> Attempt<()> {
        let Some(need) = needs.get(owners.len()) else { return Attempt::Proved(()) };
        // A repeated item takes a need at no cost to the others, so those are tried first.
        let is_free = |&index: &usize| items[index].occurrence.repeats() && needs.len() > 1;
        let in_order = (0..items.len()).filter(is_free).chain((0..items.len()).filter(|index| !is_free(index)));
        let mut passed_over = Attempt::Failed;
        for index in in_order {
            let item = &items[index];
            if !self.may_meet(children, item, need) {
                continue;
            }
            owners.push(index);
            let duties =
                if item.occurrence.repeats() { Few::from_slice(&[*need]) } else { share(needs, owners, index) };
            match self.try_out(children, item, &duties) {
                Attempt::Proved(()) => match self.assign(children, items, needs, owners) {
                    Attempt::Proved(()) => return Attempt::Proved(()),
                    // The item is taken now, and the later needs may have wanted it. Try the next one.
                    Attempt::Failed if !item.occurrence.repeats() => {}
                    // A repeated item was in nobody's way, so no other choice does better. And a new goal is
                    // asked for before anything is undone, as it will most likely be proved.
                    rest => {
                        owners.pop();
                        return rest;
                    }
                },
                attempt => passed_over = passed_over.or(attempt),
            }
            owners.pop();
        }
        passed_over
    }
}

/// The needs that one item owns.
fn share<'a>(needs: &[Need<'a>], owners: &[usize], item: usize) -> Few<Need<'a>> {
    needs.iter().zip(owners).filter(|&(_, &owner)| owner == item).map(|(need, _)| *need).collect()
}
