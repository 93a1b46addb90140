//! Takes out of a formula the steps that can lead nowhere, from the inside out.
//!
//! The [bounds](super::bounds) know names, but neither order nor number. To them `fn[count(label) = 2]` may hold at a
//! `fn`, so `//p[preceding::fn[count(label) = 2]]` would be refuted only after a try at every place where a `fn` can
//! stand before a `p`. One goal at the `fn` shows that the step is false, and so is all that needs it.

use super::{Goal, Search, Solution};
use crate::solver::formula::{Direction, Node};
use crate::solver::sort::SortId;
use crate::solver::{Formula, Formulas};
use rustc_hash::FxHashMap;

/// The steps for finding out whether one part can hold.
const STEPS_FOR_A_PART: u64 = 30_000;

impl Search<'_> {
    /// A formula that holds at the same nodes of every document.
    pub(super) fn prune(&mut self, formulas: &mut Formulas, formula: Formula) -> Formula {
        self.prune_once(formulas, formula, &mut FxHashMap::default())
    }

    fn prune_once(
        &mut self,
        formulas: &mut Formulas,
        formula: Formula,
        done: &mut FxHashMap<Formula, Formula>,
    ) -> Formula {
        if let Some(&known) = done.get(&formula) {
            return known;
        }
        let node = formulas.node(formula).clone();
        let parts: Vec<Formula> =
            Formulas::parts(&node).iter().map(|&it| self.prune_once(formulas, it, done)).collect();
        let leads_nowhere = match (node, &parts[..]) {
            (Node::Child(_) | Node::Descendant(_), &[inner]) | (Node::Toward(..), &[_, inner]) => {
                self.within(STEPS_FOR_A_PART, |search| search.holds_nowhere(formulas, inner))
            }
            _ => false,
        };
        let pruned = if leads_nowhere {
            Formula::FALSE.signed(!formula.is_negated())
        } else {
            formulas.with_parts(formula, &parts)
        };
        done.insert(formula, pruned);
        pruned
    }

    /// Whether the formula is refuted at every sort that occurs, however well the node is placed.
    fn holds_nowhere(&mut self, formulas: &mut Formulas, formula: Formula) -> bool {
        // Siblings are settled by their parent. The document node has none, so it is asked itself.
        let looks_sideways = formulas.exposed(formula).iter().any(|&it| formulas.direction(it) != Some(Direction::Up));
        let may_be_document = self.bounds.possible(formulas, formula).contains(SortId::DOCUMENT);
        let asked = if looks_sideways && !may_be_document { formulas.child(formula) } else { formula };
        let everything = formulas.exposed(asked);
        let asked = formulas.situate(asked, &everything);
        let sorts = self.bounds.possible(formulas, asked).intersection(&self.grammar.occurring);
        let doubtful = self.bounds.possible(formulas, !asked).clone();
        sorts.is_subset(&doubtful)
            && sorts.iter().all(|sort| matches!(self.run(formulas, Goal { sort, formula: asked }), Solution::Refuted))
    }
}
