//! Satisfiability under a whole theory: solve, check the candidate, add the rules that it breaks, solve again.
//!
//! This is counterexample-guided refinement. Asked for a `paper` with a `title`, under `/papers/paper(title -> author)`
//! and a hundred other constraints, the search first offers a paper with only a title. That breaks the one rule, which
//! joins the question as a *lemma*. The next candidate has an author too, and passes. The other hundred never join, so
//! the search stays small, and a refutation names only lines that took part.

use super::search::{Effort, Goal, Search, Solution, Strategy};
use super::suspects::Suspects;
use super::{Fact, Formula, Formulas, Grammar, Routes, Theory};
use crate::constraint::Rule;
use crate::document::{self, Draft, Filling, Tree, Values};
use crate::xpath::opaque_parts;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

/// How much work one question may take. It counts steps, never time, so that results repeat.
#[derive(Debug, Clone)]
pub struct Budget {
    /// The steps for each question.
    pub steps: u64,
    cancelled: Arc<AtomicBool>,
}

impl Budget {
    /// The steps for each question, unless `--budget` says otherwise.
    pub const DEFAULT: u64 = 2_000_000;

    /// A budget that has not been cancelled.
    pub fn new(steps: u64) -> Self {
        Self { steps, cancelled: Arc::default() }
    }

    /// Ends all work under this budget and its clones. Their results must then be thrown away.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}

/// Why a question was not decided.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Doubt {
    /// The steps ran out.
    #[error("the budget of {0} steps ran out; raise it with --budget")]
    Budget(u64),
    /// No document was found for these opaque parts.
    #[error("it depends on {0}, which is not reasoned about")]
    Opaque(String),
    /// Every candidate broke this rule, which the search cannot take into account.
    #[error("no document was found that also satisfies {0}")]
    Unmet(String),
    /// The candidate failed validation with this message.
    #[error("the document that was found cannot stand without a DOCTYPE of its own: {0}")]
    Invalid(String),
    /// The candidate is too large to build.
    #[error("the smallest document that could show it is too large to check")]
    TooLarge,
}

/// Which of a theory's constraints, by index, a question may use.
pub type Premises<'a> = &'a dyn Fn(usize) -> bool;
/// Every constraint.
pub const ALL: Premises = &|_| true;
/// The schema alone.
pub const NONE: Premises = &|_| false;

/// Something true of all documents that has joined a question.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Lemma {
    /// The constraint that it follows from; `None` for XML's rules on IDs and for a root without a schema.
    pub constraint: Option<usize>,
    pub formula: Formula,
}

/// A question that no document satisfies, and what it took to show that.
#[derive(Debug, Clone)]
pub struct Refutation {
    pub(super) question: Formula,
    pub(super) lemmas: Vec<Lemma>,
    /// Whether it is known to need nothing of the schema.
    pub(super) is_logical: bool,
}

/// The answer to "is there such a document?".
#[derive(Debug)]
pub enum Outcome {
    /// There is none.
    Impossible(Refutation),
    /// There is one, given that opaque parts may be true or false.
    Possible,
    /// Not decided.
    Unknown(Doubt),
}

impl Outcome {
    /// The refutation, if there is one.
    pub fn refutation(self) -> Option<Refutation> {
        if let Self::Impossible(refutation) = self { Some(refutation) } else { None }
    }

    /// Whether no document exists.
    pub fn is_impossible(&self) -> bool {
        matches!(self, Self::Impossible(_))
    }

    /// Whether a document was found.
    pub fn is_possible(&self) -> bool {
        matches!(self, Self::Possible)
    }
}

/// What is wrong with a candidate document.
#[derive(Default)]
pub(super) struct Objections {
    pub lemmas: Vec<Lemma>,
    /// Stronger assumptions that would probably lead to a document.
    pub guesses: Vec<Formula>,
    /// A fault that no lemma rules out.
    pub unmet: Option<String>,
}

/// Answers questions about one theory. It keeps what it learns, so use one for questions that belong together.
pub struct Prover<'t> {
    /// What the questions are about.
    pub theory: &'t Theory,
    /// Where questions are built.
    pub formulas: Formulas,
    pub(super) budget: &'t Budget,
    pub(super) search: Search<'t>,
    /// What [`Self::facts`] last gave.
    pub(super) last_cause: Vec<Fact>,
    /// The steps that all its decisions have taken.
    spent: u64,
    /// The most that one has taken to find a document. A like question may well take as many.
    dearest_document: u64,
}

/// What a refinement may do beyond adding lemmas.
#[derive(Clone, Copy)]
pub(super) struct Latitude {
    /// How often it may try the guesses that come with lemmas, and those that end a clash.
    guesses: usize,
    repairs: usize,
    /// Whether a candidate will do that lacks only an `ID` which can plainly be added.
    may_lack_id: bool,
}

impl Latitude {
    pub const FOR_A_DOCUMENT: Self = Self { guesses: 3, repairs: 3, may_lack_id: false };
    const FOR_A_VERDICT: Self = Self { may_lack_id: true, ..Self::FOR_A_DOCUMENT };
}

/// The steps for [`Prover::glance`].
const GLANCE_STEPS: u64 = 6_000;
/// An exclusive inclusion on a recursive DTD can ask for lemmas without end.
const MOST_ROUNDS_OF_ROUTES: u64 = 24;

impl<'t> Prover<'t> {
    /// A prover that knows nothing yet.
    pub fn new(theory: &'t Theory, budget: &'t Budget) -> Self {
        Self {
            theory,
            formulas: Formulas::default(),
            budget,
            last_cause: Vec::new(),
            spent: 0,
            dearest_document: 0,
            search: Search::new(&theory.grammar, Strategy::DepthFirst, budget),
        }
    }

    /// Whether some document of the theory satisfies `question` at its document node.
    pub fn decide(&mut self, question: Formula, premises: Premises) -> Outcome {
        self.decide_from(question, Vec::new(), premises, self.budget.steps)
    }

    /// Why to ask no more, once the questions so far have taken as much as `questions` whole budgets.
    pub fn exhaustion(&self, questions: u64) -> Option<Doubt> {
        (self.spent >= self.budget.steps.saturating_mul(questions)).then_some(Doubt::Budget(self.budget.steps))
    }

    /// As [`Self::decide`] under all the constraints, on no more than a few `steps`.
    pub fn decide_within(&mut self, question: Formula, steps: u64) -> Outcome {
        self.decide_from(question, Vec::new(), ALL, steps.min(self.budget.steps))
    }

    /// The answer, if the first and smallest document that is tried settles it, or there plainly is none to try.
    pub fn glance(&mut self, question: Formula) -> Outcome {
        self.search.effort = Effort::Glance;
        let outcome = self.decide_within(question, GLANCE_STEPS + 2 * self.dearest_document);
        self.search.effort = Effort::Full;
        outcome
    }

    /// Whether `question` is proved impossible under all the constraints.
    pub fn refutes(&mut self, question: Formula) -> bool {
        self.decide(question, ALL).is_impossible()
    }

    /// The same question, under no schema at all.
    pub fn refutes_without_schema(&mut self, question: Formula) -> bool {
        self.refute_by_logic(question, self.budget.steps).is_some()
    }

    /// A refutation that holds for any XML document, if a few `steps` find one.
    pub fn refute_by_logic(&mut self, question: Formula, steps: u64) -> Option<Refutation> {
        static ANYTHING: LazyLock<Grammar> = LazyLock::new(|| Grammar::new(None, &[]));
        let mut search = Search::new(&ANYTHING, Strategy::DepthFirst, self.budget);
        search.fuel = steps.min(self.budget.steps);
        let is_refuted = matches!(search.solve(&mut self.formulas, question), Solution::Refuted);
        is_refuted.then_some(Refutation { question, lemmas: Vec::new(), is_logical: true })
    }

    pub(super) fn decide_from(
        &mut self,
        question: Formula,
        mut lemmas: Vec<Lemma>,
        premises: Premises,
        steps: u64,
    ) -> Outcome {
        self.search.fuel = steps;
        let result = self.refine(question, &mut lemmas, premises, Latitude::FOR_A_VERDICT);
        let taken = steps - self.search.fuel;
        self.spent += taken;
        match result {
            Ok(Some(_)) => {
                self.dearest_document = self.dearest_document.max(taken);
                Outcome::Possible
            }
            Ok(None) => Outcome::Impossible(Refutation { question, lemmas, is_logical: false }),
            Err(doubt) => Outcome::Unknown(doubt),
        }
    }

    /// Adds to `lemmas` until a candidate passes or none is left.
    pub(super) fn refine(
        &mut self,
        question: Formula,
        lemmas: &mut Vec<Lemma>,
        premises: Premises,
        mut latitude: Latitude,
    ) -> Result<Option<Goal>, Doubt> {
        let mut rounds_of_routes = 0;
        let rooted = self.root_without_schema();
        loop {
            let formula = self.formulas.and(lemmas.iter().map(|lemma| lemma.formula).chain([question, rooted]));
            let goal = match self.search.solve(&mut self.formulas, formula) {
                Solution::Proved(goal) => goal,
                Solution::Refuted => return Ok(None),
                Solution::OutOfBudget => return Err(Doubt::Budget(self.budget.steps)),
            };
            let size = self.search.measure(goal).0;
            let mut objections = self.examine(goal, formula, premises, latitude);
            objections.lemmas.retain(|lemma| !lemmas.contains(lemma));
            if objections.lemmas.is_empty() {
                return match objections.unmet {
                    Some(_) if size > crate::source::limits::WITNESS_NODES => Err(Doubt::TooLarge),
                    Some(rule) if latitude.repairs > 0 => {
                        latitude.repairs -= 1;
                        let guesses = self.ends_to_clashes(goal, premises);
                        let repaired = self.try_guesses(question, guesses, lemmas, premises, latitude);
                        repaired.map(Some).ok_or(Doubt::Unmet(rule))
                    }
                    Some(rule) => Err(Doubt::Unmet(rule)),
                    None => Ok(Some(goal)),
                };
            }
            rounds_of_routes += u64::from(!objections.guesses.is_empty());
            let most_rounds = MOST_ROUNDS_OF_ROUTES * (self.budget.steps / Budget::DEFAULT).max(1);
            if !self.search.spend(size.min(10_000) * 4 + lemmas.len() as u64) || rounds_of_routes > most_rounds {
                return Err(Doubt::Budget(self.budget.steps));
            }
            lemmas.append(&mut objections.lemmas);
            if latitude.guesses > 0 && !objections.guesses.is_empty() {
                latitude.guesses -= 1;
                if let Some(goal) = self.try_guesses(question, objections.guesses, lemmas, premises, latitude) {
                    return Ok(Some(goal));
                }
            }
        }
    }

    /// A candidate that passes under one of the stronger assumptions. Failing to find one proves nothing.
    fn try_guesses(
        &mut self,
        question: Formula,
        guesses: Vec<Formula>,
        lemmas: &[Lemma],
        premises: Premises,
        latitude: Latitude,
    ) -> Option<Goal> {
        guesses.into_iter().find_map(|guess| {
            let narrower = self.formulas.and([question, guess]);
            (narrower != question).then(|| self.refine(narrower, &mut lemmas.to_vec(), premises, latitude).ok()?)?
        })
    }

    /// What is wrong with the instance of a goal for `formula`. No more of it is built than can be at fault.
    fn examine(&mut self, goal: Goal, formula: Formula, premises: Premises, latitude: Latitude) -> Objections {
        let refers = self.search.measure(goal).1;
        // A constraint might see the attribute that is added.
        let is_free = || !(0..self.theory.constraints.len()).any(premises);
        let checks_ids = refers && !(latitude.may_lack_id && self.can_add_id(goal, formula) && is_free());
        let draft = match self.suspects(goal, premises) {
            Suspects::None if !checks_ids => return Objections::default(),
            Suspects::Within(part, indexes) if !refers => match self.draft_of_element(part) {
                Some(draft) => return self.object_to(draft, &|index| indexes.contains(&index)),
                None => None,
            },
            _ => self.draft(goal),
        };
        match draft {
            Some(draft) => self.object_to(draft, premises),
            None => self.object_unseen(premises),
        }
    }

    /// With a schema, the grammar sees to the root.
    fn root_without_schema(&mut self) -> Formula {
        if self.theory.schema().is_some() || self.theory.roots.is_empty() {
            return Formula::TRUE;
        }
        let roots: Vec<Formula> =
            self.theory.roots.iter().map(|root| self.formulas.step(root, Formula::TRUE)).collect();
        self.formulas.or(roots)
    }

    /// Values are free, so a dependency is only at fault if neither equal nor distinct values satisfy it.
    fn object_to(&mut self, draft: Draft, premises: Premises) -> Objections {
        let objections =
            self.objections(&draft.clone().complete(self.theory.schema(), Filling::Plain), premises, false);
        if objections.unmet.is_none() || !objections.lemmas.is_empty() {
            return objections;
        }
        self.objections(&draft.complete(self.theory.schema(), Filling::Distinct), premises, false)
    }

    /// A candidate that is too large to build is held to everything that has a formula.
    fn object_unseen(&mut self, premises: Premises) -> Objections {
        let mut objections = Objections { lemmas: vec![self.reference_lemma(None)], ..Objections::default() };
        for (index, constraint) in self.theory.constraints.iter().enumerate().filter(|&(index, _)| premises(index)) {
            match constraint.rule.as_paths() {
                Some(rule) => {
                    objections.lemmas.push(Lemma { constraint: Some(index), formula: !self.formulas.violation(rule) })
                }
                None => objections.unmet = Some(constraint.name()),
            }
        }
        objections
    }

    /// What a document breaks. Unless `strict`, a constraint's opaque parts are taken to come out right.
    pub(super) fn objections(&mut self, tree: &Tree, premises: Premises, strict: bool) -> Objections {
        let (theory, mut objections) = (self.theory, Objections::default());
        self.check_ids(tree, &mut objections);
        let mut values = Values::new(tree, theory.schema());
        for index in theory.at_stake(tree).into_iter().filter(|&index| premises(index)) {
            let constraint = &theory.constraints[index];
            let lemma = |formula| Lemma { constraint: Some(index), formula };
            let is_broken = match (&constraint.rule, constraint.rule.as_paths()) {
                (_, Some(rule)) => {
                    let is_broken = !document::offenders(tree, theory.schema(), rule).is_empty();
                    objections.lemmas.extend(is_broken.then(|| lemma(!self.formulas.violation(rule))));
                    is_broken && (strict || rule.parts().iter().all(|part| opaque_parts(part).is_empty()))
                }
                (Rule::Exclusive(inclusion), _) => {
                    document::stray_targets(tree, inclusion).first().is_some_and(|&[owner, one, other]| {
                        let mut routes = Routes::new(&mut self.formulas, inclusion);
                        let paths = [one, other].map(|target| tree.names_between(owner, target));
                        objections.lemmas.extend(routes.lemmas(&paths).into_iter().map(lemma));
                        if objections.guesses.len() < 2 {
                            // Where each path has something that the question needs, one through the other has both.
                            let joined = [(0, 1), (1, 0)]
                                .map(|(first, last)| [&paths[first][..paths[first].len() - 1], &paths[last]].concat());
                            objections
                                .guesses
                                .extend(paths.iter().chain(&joined).map(|path| routes.only_everywhere(path)));
                        }
                        true
                    })
                }
                (Rule::Dependency(dependency), _) => !document::find_clashes(&mut values, dependency).is_empty(),
                _ => false,
            };
            if is_broken {
                objections.unmet = Some(format!("the constraint at {}", constraint.span));
            }
        }
        objections
    }
}
