//! Satisfiability under a grammar alone, as a least fixpoint over goals.
//!
//! A goal is a sort and a formula. It starts unproved, and turning proved wakes the goals that asked for it. So
//! every proof is finite, and when no work is left the unproved goals are refuted.

mod attributes;
mod bounds;
mod cases;
mod content;

use super::formula::Node;
use super::grammar::DOCUMENT;
use super::model::{SortId, add_sizes};
use super::{Budget, Formula, Formulas, Grammar};
use bounds::Bounds;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// A node of a sort at which a formula holds. With [`Formula::TRUE`], the sort's smallest instance.
pub type Goal = (SortId, Formula);

/// How a goal is met.
#[derive(Default)]
pub struct Proof {
    /// The name, where the sort leaves it open.
    pub name: Option<Arc<str>>,
    /// The string-value, where the formula asks for one.
    pub value: Option<String>,
    pub attributes: Vec<(Arc<str>, Option<String>)>,
    pub children: Vec<Goal>,
    /// The nodes in the whole instance.
    pub size: u64,
    /// Whether the instance has an `IDREF`, or an `ID` of a set value.
    pub refers: bool,
}

/// How a search ended.
pub enum Answer {
    Proved(Goal),
    Refuted,
    OutOfBudget,
}

/// In which order goals are worked on.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// One child at a time, the nearest to what is needed first. This is quickest.
    Deep,
    /// Level by level, which finds shallow documents.
    Wide,
}

/// What is known of one formula at each sort.
struct Table {
    asked: FixedBitSet,
    proved: FixedBitSet,
    /// Indexes into [`Search::goals`].
    waiting: Vec<usize>,
    /// Whether some of those wait for a descendant, not a child.
    is_sought: bool,
}

/// A search that keeps finished goals from one question to the next.
pub struct Search<'g> {
    grammar: &'g Grammar,
    order: Order,
    budget: &'g Budget,
    /// The steps left.
    pub fuel: u64,
    bounds: Bounds<'g>,
    tables: Vec<Option<Box<Table>>>,
    proofs: FxHashMap<Goal, Proof>,
    /// The goals of the current question, and whether each waits to be woken.
    goals: Vec<(Goal, bool)>,
    agenda: VecDeque<usize>,
    /// The formulas that the current evaluation found unproved.
    consulted: Vec<Formula>,
    /// The best goal that it would have used and that nobody has asked for, with its rank.
    wanted: Option<(u32, Goal)>,
}

impl<'g> Search<'g> {
    pub fn new(grammar: &'g Grammar, order: Order, budget: &'g Budget) -> Self {
        Self {
            grammar,
            order,
            budget,
            fuel: budget.steps,
            bounds: Bounds::new(grammar),
            tables: Vec::new(),
            proofs: FxHashMap::default(),
            goals: Vec::new(),
            agenda: VecDeque::new(),
            consulted: Vec::new(),
            wanted: None,
        }
    }

    /// Pays for `steps`. False once the budget is spent or the work is cancelled.
    pub fn spend(&mut self, steps: u64) -> bool {
        self.fuel = if self.budget.is_cancelled() { 0 } else { self.fuel.saturating_sub(steps) };
        self.fuel > 0
    }

    pub fn proof(&self, goal: Goal) -> Option<&Proof> {
        self.proofs.get(&goal)
    }

    /// The size of a proved goal's instance, and whether it [refers](Proof::refers).
    pub fn measure(&self, goal: Goal) -> (u64, bool) {
        let sort = &self.grammar.sorts[goal.0];
        self.proof(goal).map_or((sort.size, sort.refers), |proof| (proof.size, proof.refers))
    }

    /// Whether `formula` holds at the document node of some document.
    pub fn solve(&mut self, formulas: &mut Formulas, formula: Formula) -> Answer {
        let formula = formulas.at_document(formula);
        if !self.bounds.possible(formulas, formula).contains(DOCUMENT) {
            return Answer::Refuted;
        }
        // An absolute path has one value in the whole document, so take each in turn.
        let Some((global, inner)) = formulas.innermost_global(formula) else { return self.run(formulas, formula) };
        for holds in [true, false] {
            if !self.spend(50) {
                return Answer::OutOfBudget;
            }
            let rest = formulas.assume(formula, global, holds, &mut FxHashMap::default());
            let case = formulas.and([rest, inner.signed(holds)]);
            match self.solve(formulas, case) {
                Answer::Refuted => {}
                answer => return answer,
            }
        }
        Answer::Refuted
    }

    fn run(&mut self, formulas: &mut Formulas, formula: Formula) -> Answer {
        let top = (DOCUMENT, formula);
        if !self.table(formula).asked.contains(DOCUMENT) {
            self.ask(top);
        }
        while !self.table(formula).proved.contains(DOCUMENT) && self.fuel > 0 {
            let next = if self.order == Order::Deep { self.agenda.pop_back() } else { self.agenda.pop_front() };
            let Some(index) = next else { break };
            self.work_on(formulas, index);
        }
        let proved = self.table(formula).proved.contains(DOCUMENT);
        let finished = !proved && self.fuel > 0;
        self.agenda.clear();
        for ((sort, formula), _) in std::mem::take(&mut self.goals) {
            let table = self.table(formula);
            table.waiting.clear();
            // An interrupted goal is neither proved nor refuted, so the next question must ask it again.
            table.asked.set(sort, finished || table.proved.contains(sort));
        }
        std::mem::take(&mut self.consulted).into_iter().for_each(|formula| self.table(formula).waiting.clear());
        match (proved, finished) {
            (true, _) => Answer::Proved(top),
            (_, true) => Answer::Refuted,
            _ => Answer::OutOfBudget,
        }
    }

    fn work_on(&mut self, formulas: &mut Formulas, index: usize) {
        let (goal @ (sort, formula), _) = self.goals[index];
        let earlier = self.consulted.len();
        self.wanted = None;
        if let Some(mut proof) = self.cases(formulas, cases::Place::Node(sort), &mut Vec::new(), vec![formula]) {
            self.consulted.truncate(earlier);
            proof.size = 1;
            for (size, refers) in proof.children.iter().map(|&child| self.measure(child)) {
                (proof.size, proof.refers) = (add_sizes(proof.size, size), proof.refers || refers);
            }
            self.proofs.insert(goal, proof);
            self.table(formula).proved.insert(sort);
            self.wake(goal);
        } else if let Some((_, wanted)) = self.wanted {
            self.consulted.truncate(earlier);
            self.agenda.push_back(index);
            self.ask(wanted);
        } else {
            self.goals[index].1 = true;
            for at in earlier..self.consulted.len() {
                let waiting = &mut self.table(self.consulted[at]).waiting;
                if waiting.last() != Some(&index) {
                    waiting.push(index);
                }
            }
        }
    }

    fn wake(&mut self, (sort, formula): Goal) {
        let table = self.table(formula);
        let (mut waiting, is_sought) = (std::mem::take(&mut table.waiting), table.is_sought);
        waiting.retain(|&index| {
            let ((parent, _), asleep) = &mut self.goals[index];
            if *asleep && (is_sought || self.grammar.parents[sort].contains(*parent)) {
                *asleep = false;
                self.agenda.push_back(index);
            }
            *asleep
        });
        self.table(formula).waiting = waiting;
    }

    fn ask(&mut self, goal: Goal) {
        self.table(goal.1).asked.insert(goal.0);
        self.agenda.push_back(self.goals.len());
        self.goals.push((goal, false));
    }

    fn table(&mut self, formula: Formula) -> &mut Table {
        if self.tables.len() <= formula.index() {
            self.tables.resize_with(formula.index() + 64, || None);
        }
        let none = || self.grammar.set([]);
        self.tables[formula.index()].get_or_insert_with(|| {
            Box::new(Table { asked: none(), proved: none(), waiting: Vec::new(), is_sought: false })
        })
    }
}

/// The signed formulas among `literals` whose node `pick` accepts, as what it gives and whether each holds.
fn select<'a, T>(
    formulas: &'a Formulas,
    literals: &'a [Formula],
    pick: impl Fn(&Node) -> Option<T> + 'a,
) -> impl Iterator<Item = (T, bool)> + 'a {
    literals.iter().filter_map(move |&literal| Some((pick(formulas.node(literal))?, !literal.is_negated())))
}
