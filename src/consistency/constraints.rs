//! The grades of constraint consistency.

use crate::constraint::{Constraint, Dependency, Inclusion, PathRule, Relation, Rule};
use crate::dependency;
use crate::explain::{self, Shapes};
use crate::inquiry::refute_breach;
use crate::solver::{ALL, Budget, Context, Doubt, Formula, NONE, Outcome, Premises, Prover, Refutation, Theory};
use crate::source::{Code, Diagnostic, Reason};
use crate::xpath::{Axis, Query, Start, opaque_parts};
use rayon::prelude::*;

/// Constraints are judged in batches, so that a run of unknowns can end the work at a repeatable point.
const BATCH: usize = 128;
const MOST_UNKNOWN: usize = 16;

/// The verdict on one constraint.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// It is among those that leave no document.
    Inconsistent,
    /// The constraints rule out its left side.
    Conflict,
    /// The DTD keeps it from ever applying.
    Vacuous,
    /// It follows from the rest.
    Redundant,
    /// Not decided.
    Unknown,
    /// It can apply, and nothing was found that it follows from.
    Needed,
}

impl Grade {
    /// The word for it in output.
    pub fn name(self) -> &'static str {
        ["inconsistent", "in conflict", "vacuous", "redundant", "unknown", "in force"][self as usize]
    }
}

/// The verdicts on a theory's constraints.
#[derive(Debug, Default)]
pub struct ConstraintReport {
    /// Whether no document satisfies them.
    pub inconsistent: bool,
    /// By constraint.
    pub grades: Vec<Grade>,
    /// The findings, each with the index of its constraint.
    pub findings: Vec<(usize, Diagnostic)>,
}

impl ConstraintReport {
    /// The verdict on a constraint. Under a DTD that is incomplete or inconsistent, none is judged.
    pub fn grade(&self, index: usize) -> Grade {
        self.grades.get(index).copied().unwrap_or(Grade::Unknown)
    }
}

/// Judges the constraints of a theory whose DTD is consistent.
pub fn check_constraints(theory: &Theory, budget: &Budget) -> ConstraintReport {
    let count = theory.constraints.len();
    let mut report = ConstraintReport { grades: vec![Grade::Unknown; count], ..ConstraintReport::default() };
    let mut prover = Prover::new(theory, budget);
    let outcome = if count > 0 { prover.decide(Formula::TRUE, ALL) } else { Outcome::Possible };
    if let Outcome::Unknown(doubt) = &outcome {
        let message = format!("whether any document satisfies the constraints is unknown: {doubt}");
        report.findings.push((0, Diagnostic::new(Code::Undecided, message, theory.constraints[0].span.clone())));
    }
    if let Some(refutation) = outcome.refutation() {
        let refutation = prover.narrow(refutation);
        let culprits = refutation.constraints();
        culprits.iter().for_each(|&index| report.grades[index] = Grade::Inconsistent);
        let last = culprits.last().copied().unwrap_or(0);
        let error = Diagnostic::new(
            Code::ConstraintsInconsistent,
            "no valid document satisfies these constraints",
            theory.constraints[last].span.clone(),
        );
        report.findings.push((last, error.because(explain::cause(&mut prover, refutation))));
        report.inconsistent = true;
        return report;
    }
    let mut verdicts: Vec<Assessment> = Vec::new();
    while verdicts.len() < count && verdicts.iter().filter(|it| it.grade == Grade::Unknown).count() < MOST_UNKNOWN {
        let batch = (verdicts.len()..count.min(verdicts.len() + BATCH)).into_par_iter();
        verdicts.par_extend(batch.map(|index| judge(theory, index, &|other| other != index, budget)));
    }
    // Of constraints that follow from each other the later goes, and no longer supports the earlier.
    let mut dropped = vec![false; count];
    for index in (0..verdicts.len()).rev() {
        if verdicts[index].rests_on.iter().any(|&other| dropped[other]) {
            verdicts[index] = judge(theory, index, &|other| other != index && !dropped[other], budget);
        }
        dropped[index] = verdicts[index].grade == Grade::Redundant;
    }
    let judged = verdicts.len();
    for (index, verdict) in verdicts.into_iter().enumerate() {
        report.grades[index] = verdict.grade;
        report.findings.extend(verdict.findings.into_iter().map(|finding| (index, finding)));
    }
    if let Some(first) = theory.constraints.get(judged) {
        let message =
            "from here on the constraints were not judged, as too many ran out of budget; raise it with --budget";
        report.findings.push((judged, Diagnostic::new(Code::Undecided, message, first.span.clone())));
    }
    report
}

struct Assessment {
    grade: Grade,
    findings: Vec<Diagnostic>,
    /// The constraints that make it redundant.
    rests_on: Vec<usize>,
}

struct Judge<'t> {
    prover: Prover<'t>,
    constraint: &'t Constraint,
    verdict: Assessment,
}

fn judge(theory: &Theory, index: usize, others: Premises, budget: &Budget) -> Assessment {
    let (constraint, verdict) =
        (&theory.constraints[index], Assessment { grade: Grade::Needed, findings: Vec::new(), rests_on: Vec::new() });
    let mut judge = Judge { prover: Prover::new(theory, budget), constraint, verdict };
    if let Err(doubt) = judge.run(others) {
        judge.find(
            Grade::Unknown,
            Code::Undecided,
            format!("this constraint was not fully judged: {doubt}"),
            Vec::new(),
        );
    }
    judge.verdict
}

impl Judge<'_> {
    fn run(&mut self, others: Premises) -> Result<(), Doubt> {
        let rule = &self.constraint.rule;
        match rule {
            Rule::Paths(paths) => self.paths(paths)?,
            Rule::Obligatory(Inclusion { paths, .. }) => self.premise(paths, &paths.left, true)?,
            Rule::Exclusive(Inclusion { paths, .. }) => {
                self.premise(paths, &paths.left, true)?;
                if self.verdict.grade == Grade::Needed {
                    self.premise(paths, &paths.right, false)?;
                }
            }
            Rule::Dependency(dependency) => self.dependency_paths(dependency),
        }
        if self.verdict.grade != Grade::Needed {
            return Ok(());
        }
        let theory = self.prover.theory;
        for typo in explain::dead_parts_of_rule(theory, rule).into_iter().filter(explain::Explanation::is_typo) {
            self.find(Grade::Needed, Code::PathEmpty, typo.claim, typo.reasons);
        }
        let reasons = if let Rule::Dependency(wanted) = rule {
            let Some(explanation) = dependency::derive(&mut self.prover, wanted, others) else { return Ok(()) };
            let cited = |index: &usize| {
                explanation.reasons.iter().any(|it| it.span.as_ref() == Some(&theory.constraints[*index].span))
            };
            self.verdict.rests_on = (0..theory.constraints.len()).filter(cited).collect();
            explanation.reasons
        } else {
            let Some(proof) = refute_breach(&mut self.prover, rule, others)? else { return Ok(()) };
            self.verdict.rests_on = proof.constraints();
            proof.reasons(&mut self.prover, rule)
        };
        let source = match (self.verdict.rests_on.is_empty(), reasons.iter().any(|reason| reason.span.is_some())) {
            (false, _) => "follows from the other constraints",
            (true, true) => "follows from the DTD alone",
            (true, false) => "holds in every document",
        };
        self.find(Grade::Redundant, Code::ConstraintRedundant, format!("this constraint {source}"), reasons);
        Ok(())
    }

    fn find(&mut self, grade: Grade, code: Code, message: String, reasons: Vec<Reason>) {
        self.verdict.grade = self.verdict.grade.min(grade);
        let reasons = explain::Explanation::new("", reasons).reasons;
        let finding = Diagnostic::new(code, message, self.constraint.span.clone()).because(reasons);
        if !self.verdict.findings.contains(&finding) {
            self.verdict.findings.push(finding);
        }
    }

    fn refuted(&mut self, question: Formula, premises: Premises) -> Result<Option<Refutation>, Doubt> {
        match self.prover.decide(question, premises) {
            Outcome::Unknown(doubt) => Err(doubt),
            outcome => Ok(outcome.refutation()),
        }
    }

    fn paths(&mut self, rule: &PathRule) -> Result<(), Doubt> {
        for (index, (premise, _)) in rule.directions().enumerate() {
            if self.verdict.grade != Grade::Conflict {
                self.premise(rule, premise, index == 0 || rule.relation == Relation::Cooccurs)?;
            }
        }
        let at_root = rule.context.expr.as_path().is_some_and(|path| match &path.steps[..] {
            [] => true,
            [only] => {
                only.axis == Axis::Child && only.predicates.is_empty() && !matches!(path.start, Start::Filter(..))
            }
            _ => false,
        });
        if at_root && rule.relation == Relation::Excludes && self.verdict.grade == Grade::Needed {
            let message = format!("{} and {} never appear in one document", rule.left.text, rule.right.text);
            self.find(Grade::Needed, Code::PathsNeverTogether, message, Vec::new());
        }
        if let Some(part) = rule.parts().into_iter().find_map(|part| Some(part.slice(opaque_parts(part).first()?))) {
            let message = format!("{part} is checked on documents, but not reasoned about");
            self.find(Grade::Needed, Code::Undecided, message, Vec::new());
        }
        Ok(())
    }

    /// Checks that some context node can have `side`. With `may_conflict`, also under the constraints.
    fn premise(&mut self, rule: &PathRule, side: &Query, may_conflict: bool) -> Result<(), Doubt> {
        let has = self.prover.formulas.holds(side);
        let question = self.prover.formulas.selects(&rule.context, has);
        let subject = match (rule.context.text.as_str(), side.text.as_str()) {
            (context, ".") => format!("nothing matches {context}"),
            ("/", side) => format!("no document has {side}"),
            (context, side) => format!("no {context} can have {side}"),
        };
        if let Some(refutation) = self.refuted(question, NONE)? {
            let shapes = Shapes::of(self.prover.theory);
            let context = Context::Document.select(&rule.context, &rule.context.expr);
            let no_context = shapes.as_ref().and_then(|it| it.never(&Context::Document, &rule.context.expr));
            let subject = if no_context.is_some() { format!("nothing matches {}", rule.context.text) } else { subject };
            let shape = no_context.or_else(|| shapes?.never(&context?, &side.expr));
            let reasons = shape.unwrap_or_else(|| explain::cause_or_logic(&mut self.prover, refutation));
            self.find(
                Grade::Vacuous,
                Code::ConstraintVacuous,
                format!("this constraint never applies: {subject}"),
                reasons,
            );
        } else if may_conflict && let Some(refutation) = self.refuted(question, ALL)? {
            let reasons = explain::cause(&mut self.prover, refutation);
            self.find(Grade::Conflict, Code::ConstraintConflict, format!("under the constraints {subject}"), reasons);
        }
        Ok(())
    }

    fn dependency_paths(&mut self, rule: &Dependency) {
        let mut paths = [&[][..]].into_iter().chain(rule.left.iter().chain(&rule.right).map(Vec::as_slice));
        if let Some((path, reasons)) =
            paths.find_map(|path| dependency::missing_path(&mut self.prover, &rule.context, path))
        {
            self.find(Grade::Vacuous, Code::ConstraintVacuous, format!("the DTD has no path {path}"), reasons);
        }
    }
}
