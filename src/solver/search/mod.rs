//! Satisfiability under a grammar alone, as a least fixpoint over goals.
//!
//! A goal is a sort and a formula. It starts unproved, and turning proved wakes the goals that asked for it. So
//! every proof is finite, and when no work is left the unproved goals are refuted.
//!
//! Take `sec (title, (p | sec)*)`, `p (b?)` and the goal (sec, `child(child(b))`).
//!
//! | Goal | Its attempt |
//! | --- | --- |
//! | (sec, `child(child(b))`) | Some child needs `child(b)`. The [bounds] leave only `p`: **blocked** on (p, `child(b)`) |
//! | (p, `child(b)`) | Any `b` will do: **proved** |
//! | (sec, `child(child(b))`) | Tried again: **proved**, with a `title` and that `p` |
//!
//! An attempt that meets only goals that are asked for and unproved has **failed** for now. It sleeps until one of
//! them is proved. (Depth-first search with "in progress means false" would be wrong to cache.)

mod attempt;
mod attributes;
mod automaton;
mod bounds;
mod cases;
mod content;
mod descent;
mod difference;
mod forward;
mod instance;
mod naming;
mod order;
mod phases;
mod pick;
mod prune;
mod tables;
#[cfg(test)]
mod tests;
mod ways;

use super::model::add_sizes;
use super::sort::SortId;
use super::{Budget, Formula, Formulas, Grammar};
use attempt::{Attempt, Few};
use automaton::Automaton;
use bounds::Bounds;
use cases::Place;
use difference::Forbidding;
use forward::Rewritings;
pub(super) use naming::choose_name;
use order::Row;
use phases::Phases;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::VecDeque;
use std::sync::Arc;
use tables::{Table, Tables};

/// A node of a sort at which a formula holds. With [`Formula::TRUE`], the sort's smallest instance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Goal {
    pub sort: SortId,
    pub formula: Formula,
}

/// How a goal is met.
#[derive(Default)]
pub struct Proof {
    /// The name, where the sort leaves it open.
    pub name: Option<Arc<str>>,
    /// The string-value, where the formula asks for one.
    pub value: Option<String>,
    pub attributes: Vec<(Arc<str>, Option<String>)>,
    pub children: Vec<Goal>,
    flags: Vec<Flag>,
    /// The nodes in the whole instance.
    pub size: u64,
    /// Whether the instance has an `IDREF`, or an `ID` of a set value.
    pub refers: bool,
}

/// The mark or an atom, which a proof takes to hold at its node or at one of its attributes.
struct Flag {
    attribute: Option<usize>,
    formula: Formula,
}

/// How a search ended.
pub enum Solution {
    Proved(Goal),
    Refuted,
    OutOfBudget,
}

/// In which order goals are worked on.
#[derive(Clone, Copy, PartialEq)]
pub enum Strategy {
    /// One child at a time, the nearest to what is needed first. This is quickest.
    DepthFirst,
    /// Level by level, which finds shallow documents.
    BreadthFirst,
}

/// How far to go with a question that looks up or sideways.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Only its [weakest form](difference) is tried.
    Glance,
    Full,
}

/// A goal of the current question.
struct Task {
    goal: Goal,
    is_asleep: bool,
}

/// A search that keeps finished goals from one question to the next.
pub struct Search<'g> {
    grammar: &'g Grammar,
    strategy: Strategy,
    budget: &'g Budget,
    /// The steps left.
    pub fuel: u64,
    pub effort: Effort,
    bounds: Bounds<'g>,
    automaton: Automaton<'g>,
    phases: Phases,
    row: Option<Box<Row>>,
    rewritings: Rewritings,
    tables: Tables,
    proofs: Vec<Proof>,
    /// Places in `proofs`.
    proved: FxHashMap<Goal, u32>,
    tasks: Vec<Task>,
    /// Places in `tasks`.
    agenda: VecDeque<usize>,
    /// The formulas that failed attempts found unproved.
    consulted: Vec<Formula>,
    /// Empty between attempts.
    literals: Vec<Formula>,
}

/// Room for the goals of a usual question.
const ROOM: usize = 16;
/// What taking an absolute path to be true or false costs.
const STEPS_FOR_A_GLOBAL: u64 = 50;
/// The steps for a first try at a question that looks up or sideways.
const QUICK_STEPS: u64 = 600;

impl<'g> Search<'g> {
    pub fn new(grammar: &'g Grammar, strategy: Strategy, budget: &'g Budget) -> Self {
        Self {
            grammar,
            strategy,
            budget,
            fuel: budget.steps,
            effort: Effort::Full,
            bounds: Bounds::new(grammar),
            automaton: Automaton::default(),
            phases: Phases::default(),
            row: None,
            rewritings: Rewritings::default(),
            tables: Tables::new(),
            proofs: Vec::with_capacity(2 * ROOM),
            proved: FxHashMap::with_capacity_and_hasher(3 * ROOM, FxBuildHasher),
            tasks: Vec::with_capacity(ROOM),
            agenda: VecDeque::with_capacity(ROOM),
            consulted: Vec::new(),
            literals: Vec::with_capacity(ROOM),
        }
    }

    /// Pays for `steps`. False once the budget is spent or the work is cancelled.
    pub fn spend(&mut self, steps: u64) -> bool {
        self.fuel = if self.budget.is_cancelled() { 0 } else { self.fuel.saturating_sub(steps) };
        self.fuel > 0
    }

    pub fn proof(&self, goal: Goal) -> Option<&Proof> {
        Some(&self.proofs[*self.proved.get(&goal)? as usize])
    }

    /// The size of a proved goal's instance, and whether it [refers](Proof::refers).
    pub fn measure(&self, goal: Goal) -> (u64, bool) {
        let sort = &self.grammar.sorts[goal.sort];
        self.proof(goal).map_or((sort.size, sort.refers), |proof| (proof.size, proof.refers))
    }

    /// Whether `formula` holds at the document node of some document.
    pub fn solve(&mut self, formulas: &mut Formulas, formula: Formula) -> Solution {
        let formula = formulas.at_document(formula);
        if !self.bounds.possible(formulas, formula).contains(SortId::DOCUMENT) {
            return Solution::Refuted;
        }
        let Some((global, inner)) = formulas.innermost_global(formula) else {
            return self.solve_case(formulas, formula);
        };
        // An absolute path has one value in the whole document, so take each in turn.
        let mut so_far = Solution::Refuted;
        for holds in [true, false] {
            if !self.spend(STEPS_FOR_A_GLOBAL) {
                return Solution::OutOfBudget;
            }
            let rest = formulas.assume(formula, global, holds, &mut FxHashMap::default());
            let case = formulas.and([rest, inner.signed(holds)]);
            match self.solve(formulas, case) {
                Solution::Refuted => {}
                Solution::OutOfBudget => so_far = Solution::OutOfBudget,
                proved => return proved,
            }
        }
        so_far
    }

    /// The same for a formula with no absolute path.
    fn solve_case(&mut self, formulas: &mut Formulas, formula: Formula) -> Solution {
        if !formulas.traits(formula).has_outside {
            return self.solve_as_written(formulas, formula);
        } else if formulas.forbids_what_it_asks(formula) {
            return Solution::Refuted;
        }
        // "Nothing else matches" is dear to keep track of among siblings, and true of most small documents anyway.
        let mut tried = Formula::TRUE;
        for forbidding in [Forbidding::Conditions, Forbidding::Routes] {
            let weaker = self.weaken(formulas, formula, forbidding);
            if weaker == formula {
                break;
            } else if weaker == std::mem::replace(&mut tried, weaker) {
                continue;
            }
            let share = if self.effort == Effort::Glance { self.fuel } else { self.fuel / 3 };
            match self.within(share, |search| search.solve_forward(formulas, weaker)) {
                Solution::Proved(goal) if self.instance_satisfies(formulas, goal, formula) => {
                    return Solution::Proved(goal);
                }
                Solution::Refuted => return Solution::Refuted,
                _ if self.effort == Effort::Glance => return Solution::OutOfBudget,
                _ => {}
            }
        }
        self.solve_forward(formulas, formula)
    }

    /// Most questions are settled at once. For the others it pays to find out first which of their parts cannot hold.
    fn solve_forward(&mut self, formulas: &mut Formulas, formula: Formula) -> Solution {
        let forward = self.looking_forward(formulas, formula);
        match self.within(QUICK_STEPS, |search| search.solve_as_written(formulas, forward)) {
            Solution::OutOfBudget if self.fuel > 0 => {
                let pruned = self.within(self.fuel / 2, |search| search.prune(formulas, forward));
                self.solve_as_written(formulas, pruned)
            }
            solution => solution,
        }
    }

    fn solve_as_written(&mut self, formulas: &mut Formulas, formula: Formula) -> Solution {
        // Nothing is above or beside the document node.
        let given: Few<Formula> = formulas.exposed(formula).iter().copied().filter(|it| it.is_negated()).collect();
        let top = Goal { sort: SortId::DOCUMENT, formula: formulas.situate(formula, &given) };
        self.run(formulas, top)
    }

    /// Does some work on no more than so many of the steps that are left.
    fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let spared = self.fuel.saturating_sub(steps);
        self.fuel -= spared;
        let result = work(self);
        self.fuel += spared;
        result
    }

    fn run(&mut self, formulas: &mut Formulas, top: Goal) -> Solution {
        if !self.table(top.formula).asked.contains(top.sort) {
            self.ask(top);
        }
        while !self.is_proved(top) && self.fuel > 0 {
            let next = match self.strategy {
                Strategy::DepthFirst => self.agenda.pop_back(),
                Strategy::BreadthFirst => self.agenda.pop_front(),
            };
            let Some(task) = next else { break };
            self.work_on(formulas, task);
        }
        let solution = if self.is_proved(top) {
            Solution::Proved(top)
        } else if self.fuel > 0 {
            Solution::Refuted
        } else {
            Solution::OutOfBudget
        };
        self.clear_tasks(matches!(solution, Solution::Refuted));
        solution
    }

    /// At the fixpoint an unproved goal is refuted for good. Short of it, the next question must ask it again.
    fn clear_tasks(&mut self, is_at_fixpoint: bool) {
        self.agenda.clear();
        for Task { goal, .. } in self.tasks.drain(..) {
            let table = self.tables.of(goal.formula);
            table.waiting.clear();
            if !is_at_fixpoint && !table.proved.contains(goal.sort) {
                table.asked.remove(goal.sort);
            }
        }
        for formula in self.consulted.drain(..) {
            self.tables.of(formula).waiting.clear();
        }
    }

    fn work_on(&mut self, formulas: &mut Formulas, task: usize) {
        let goal = self.tasks[task].goal;
        let given = formulas.given(goal.formula);
        let place = Place::Node { sort: goal.sort, given: given.as_deref().unwrap_or(&[]) };
        let earlier = self.consulted.len();
        let mut literals = std::mem::take(&mut self.literals);
        let attempt = self.cases(formulas, place, &mut literals, &[goal.formula][..]);
        self.literals = literals;
        match attempt {
            Attempt::Proved(proof) => {
                self.consulted.truncate(earlier);
                self.record(goal, proof);
            }
            Attempt::Blocked(wanted) => {
                self.consulted.truncate(earlier);
                self.agenda.push_back(task);
                self.ask(wanted.goal);
            }
            Attempt::Failed => {
                self.tasks[task].is_asleep = true;
                for at in earlier..self.consulted.len() {
                    let waiting = &mut self.table(self.consulted[at]).waiting;
                    if waiting.last() != Some(&task) {
                        waiting.push(task);
                    }
                }
            }
        }
    }

    /// Keeps a proof, and wakes the tasks that could use it.
    fn record(&mut self, goal: Goal, mut proof: Proof) {
        proof.size = 1;
        for &child in &proof.children {
            let (size, refers) = self.measure(child);
            proof.size = add_sizes(proof.size, size);
            proof.refers |= refers;
        }
        self.proved.insert(goal, self.proofs.len() as u32);
        self.proofs.push(proof);
        let table = self.table(goal.formula);
        table.proved.insert(goal.sort);
        let (mut waiting, is_sought) = (std::mem::take(&mut table.waiting), table.is_sought);
        waiting.retain(|&index| {
            let task = &mut self.tasks[index];
            if task.is_asleep && (is_sought || self.grammar.parents[goal.sort].contains(task.goal.sort)) {
                task.is_asleep = false;
                self.agenda.push_back(index);
            }
            task.is_asleep
        });
        self.table(goal.formula).waiting = waiting;
    }

    fn is_proved(&self, goal: Goal) -> bool {
        self.tables.get(goal.formula).is_some_and(|table| table.proved.contains(goal.sort))
    }

    fn ask(&mut self, goal: Goal) {
        self.table(goal.formula).asked.insert(goal.sort);
        self.agenda.push_back(self.tasks.len());
        self.tasks.push(Task { goal, is_asleep: false });
    }

    fn table(&mut self, formula: Formula) -> &mut Table {
        self.tables.of(formula)
    }
}
