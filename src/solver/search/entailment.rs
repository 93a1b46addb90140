//! Proves that one query implies another from the place where they differ.
//!
//! `//a[following::b]` implies `//a[following::b[c]]` if every `b` has a `c`. Asked whole, that question makes every
//! row of siblings in the document keep track of both queries. But the two formulas have the same shape down to
//! `b` and `b ∧ child(c)`, and all that is around those is monotone. So it is enough that no node satisfies
//! `b ∧ ¬child(c)`, which is a small question. This is sound, and not complete.

use super::{Search, Solution};
use crate::solver::formula::Node;
use crate::solver::{Formula, Formulas};
use rustc_hash::FxHashMap;

/// The steps for one small question.
const LOCAL_STEPS: u64 = 60_000;

type Known = FxHashMap<(Formula, Formula), bool>;

impl Search<'_> {
    /// Whether one conjunct is seen to imply that one of the others is false.
    pub(super) fn contradicts_itself(&mut self, formulas: &mut Formulas, formula: Formula) -> bool {
        let (conjuncts, mut known) = (formulas.conjuncts(formula), Known::default());
        conjuncts.iter().any(|&asked| {
            let rest = formulas.and(conjuncts.iter().copied().filter(|&it| it != asked));
            self.entails(formulas, asked, !rest, &mut known)
        })
    }

    fn entails(&mut self, formulas: &mut Formulas, strong: Formula, weak: Formula, known: &mut Known) -> bool {
        if let Some(&answer) = known.get(&(strong, weak)) {
            return answer;
        }
        let answer =
            formulas.subsumes(strong, weak) || (self.spend(1) && self.entails_by_shape(formulas, strong, weak, known));
        known.insert((strong, weak), answer);
        answer
    }

    fn entails_by_shape(&mut self, formulas: &mut Formulas, strong: Formula, weak: Formula, known: &mut Known) -> bool {
        let (one, other) = (formulas.node(strong).clone(), formulas.node(weak).clone());
        let inner = match (&one, &other) {
            (Node::And(sides), _) if strong.is_negated() => {
                return sides.iter().all(|&side| self.entails(formulas, !side, weak, known));
            }
            (_, Node::And(sides)) if weak.is_negated() => {
                return sides.iter().any(|&side| self.entails(formulas, strong, !side, known));
            }
            (Node::And(_), _) | (_, Node::And(_)) => return self.entails_at_one_node(formulas, strong, weak, known),
            _ if strong.is_negated() != weak.is_negated() => return false,
            (Node::Child(a), Node::Child(b))
            | (Node::Descendant(a), Node::Descendant(b))
            | (Node::Attribute(a), Node::Attribute(b)) => [*a, *b],
            (Node::Toward(way, [through, a]), Node::Toward(same_way, [same, b]))
                if (way, through) == (same_way, same) =>
            {
                [*a, *b]
            }
            _ => return false,
        };
        let [strong, weak] = if strong.is_negated() { [inner[1], inner[0]] } else { inner };
        self.entails(formulas, strong, weak, known)
    }

    /// Each conjunct that `strong` lacks must follow from one of its own, or from those that are cheap to reason with.
    fn entails_at_one_node(
        &mut self,
        formulas: &mut Formulas,
        strong: Formula,
        weak: Formula,
        known: &mut Known,
    ) -> bool {
        let (have, want) = (formulas.conjuncts(strong), formulas.conjuncts(weak));
        let has_mark =
            |formulas: &Formulas, it: Formula| formulas.traits(it).wants_mark || formulas.traits(!it).wants_mark;
        let is_shared = |it: &Formula| want.contains(it);
        let mut premises = have.clone();
        premises.retain(|it| !has_mark(formulas, *it) && (!is_shared(it) || !formulas.traits(*it).has_outside));
        let premise = formulas.and(premises);
        // With nothing in common the two are not about the same step.
        have.iter().any(is_shared)
            && want.iter().filter(|it| !have.contains(it)).all(|&missing| {
                have.iter().any(|it| !is_shared(it) && self.entails(formulas, *it, missing, known))
                    || (!has_mark(formulas, missing) && self.holds_everywhere(formulas, premise, missing))
            })
    }

    fn holds_everywhere(&mut self, formulas: &mut Formulas, premise: Formula, conclusion: Formula) -> bool {
        let exception = formulas.and([premise, !conclusion]);
        let sides = [exception, formulas.attribute(exception)];
        let either = formulas.or(sides);
        let somewhere = formulas.here_or_below(either);
        let spared = self.fuel.saturating_sub(LOCAL_STEPS);
        self.fuel -= spared;
        let solution = self.solve_directly(formulas, somewhere);
        self.fuel += spared;
        matches!(solution, Solution::Refuted)
    }
}
