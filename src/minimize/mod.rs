//! Minimization: cuts from a query whatever no document can tell is gone.

mod cuts;
mod judge;
mod kept;
mod phases;
mod satisfiable;
mod scope;
mod shorten;
#[cfg(test)]
mod tests;
mod text;
mod wording;

pub use kept::{Kept, kept_branches};

use crate::explain::Explanation;
use crate::solver::{ALL, Budget, Doubt, Formula, Outcome, Prover, Theory, Translator};
use crate::xpath::{ExprKind, ParseError, Query, opaque_parts};
use cuts::Cuts;
use scope::Part;
use std::ops::Range;
use text::Remainder;

/// The phases, in the order in which they get their turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Phase {
    /// Proves the query empty.
    Satisfiability,
    /// Removes branches that map into the rest of the pattern.
    Fold,
    /// Removes what an obligatory inclusion, or a required child or attribute, guarantees.
    Inclusion,
    /// Removes branches that lie in the closure of the rest.
    Closure,
    /// Removes whatever else the solver proves removable.
    Exact,
    /// Replaces a run of steps by `//`.
    Shorten,
}

impl Phase {
    pub(crate) const ALL: [Phase; 6] =
        [Self::Satisfiability, Self::Fold, Self::Inclusion, Self::Closure, Self::Exact, Self::Shorten];

    /// The name used in output.
    pub fn name(self) -> &'static str {
        ["satisfiability", "fold", "inclusion", "closure", "exact", "shorten"][self as usize]
    }
}

/// What minimizing a query came to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Something went.
    Reduced,
    /// Nothing in the decided fragment can go.
    Irreducible,
    /// The query never matches.
    Empty,
    /// Nothing went, and something was not decided.
    Unknown,
}

impl Status {
    /// The name used in output.
    pub fn name(self) -> &'static str {
        ["reduced", "irreducible", "empty", "unknown"][self as usize]
    }
}

/// One change to a query.
#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    pub(crate) phase: Phase,
    pub(crate) before: String,
    pub(crate) after: Option<String>,
    /// What went, as ranges of `before`.
    pub(crate) removed: Vec<Range<usize>>,
    pub(crate) explanation: Explanation,
}

impl Step {
    /// The phase that made the change.
    pub fn phase(&self) -> Phase {
        self.phase
    }

    /// The query after the change; `None` if it was proved empty.
    pub fn after(&self) -> Option<&str> {
        self.after.as_deref()
    }

    /// Why the change is right, in one sentence.
    pub fn explanation(&self) -> String {
        self.explanation.to_string()
    }

    /// The lines that the explanation rests on.
    pub fn because(&self) -> &[crate::source::Reason] {
        &self.explanation.reasons
    }
}

/// A query before and after, and the way there.
#[derive(Debug, Clone, PartialEq)]
pub struct Minimization {
    pub(crate) query: String,
    pub(crate) status: Status,
    pub(crate) satisfiable: Option<bool>,
    pub(crate) steps: Vec<Step>,
    /// What went in all, as ranges of `query`.
    pub(crate) removed: Vec<Range<usize>>,
    /// What was not reasoned about, as ranges of `query`.
    pub(crate) opaque: Vec<Range<usize>>,
    /// Paths inside opaque parts that never match, as ranges of `query`.
    pub(crate) dead_paths: Vec<(Range<usize>, Explanation)>,
    /// The calls of functions that are not known.
    pub(crate) foreign_calls: Vec<ParseError>,
    /// Why something was left undecided.
    pub(crate) doubt: Option<String>,
    /// The nodes of the tree pattern, before and after.
    pub(crate) sizes: (usize, usize),
}

impl Minimization {
    /// The result for a query that was not looked into.
    pub(crate) fn undecided(query: &str, why: String) -> Self {
        let (steps, removed, opaque, dead_paths, foreign_calls) = Default::default();
        Self {
            query: query.into(),
            status: Status::Unknown,
            satisfiable: None,
            steps,
            removed,
            opaque,
            dead_paths,
            foreign_calls,
            doubt: Some(why),
            sizes: (0, 0),
        }
    }

    /// Whether a cut rests on a name that is probably misspelt, so that making it would hide the mistake.
    pub(crate) fn rests_on_typo(&self) -> bool {
        self.steps.iter().any(|step| step.explanation.is_typo())
    }

    /// What minimizing came to.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the query selects something in some document. `None` if that is not known, or it selects no nodes.
    pub fn satisfiable(&self) -> Option<bool> {
        self.satisfiable
    }

    /// The query after the last step; `None` if it never matches.
    pub fn minimized(&self) -> Option<&str> {
        self.steps.last().map_or(Some(&self.query), Step::after)
    }

    /// The changes, in order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }
}

/// Minimizes one query. With `shorten`, runs of steps may also become `//`.
pub fn minimize(theory: &Theory, query: &Query, shorten: bool, budget: &Budget) -> Minimization {
    let mut run = Run {
        prover: Prover::new(theory, budget),
        left: Remainder::new(query.clone()),
        steps: Vec::new(),
        doubts: Vec::new(),
    };
    let satisfiable = run.satisfiable();
    let is_empty = satisfiable == Some(false);
    let mut dead_paths = Vec::new();
    if !is_empty {
        run.cut_until_irreducible();
        while shorten && run.shorten() {
            run.cut_until_irreducible();
        }
        dead_paths = run.dead_paths();
    }
    let status = match (run.steps.is_empty(), run.doubts.is_empty()) {
        _ if is_empty => Status::Empty,
        (false, _) => Status::Reduced,
        (true, true) => Status::Irreducible,
        (true, false) => Status::Unknown,
    };
    Minimization {
        query: query.text.clone(),
        status,
        satisfiable,
        steps: run.steps,
        removed: run.left.removed(query.text.len()),
        opaque: opaque_parts(query),
        dead_paths,
        foreign_calls: query.problems.clone(),
        doubt: run.doubts.first().map(Doubt::to_string),
        sizes: (query.size(), run.left.query.size()),
    }
}

/// One query on its way through the phases.
struct Run<'t> {
    prover: Prover<'t>,
    left: Remainder,
    steps: Vec<Step>,
    doubts: Vec<Doubt>,
}

impl Run<'_> {
    fn record(&mut self, phase: Phase, removed: Vec<Range<usize>>, after: Remainder, explanation: Explanation) {
        let before = std::mem::replace(&mut self.left, after).query.text;
        self.steps.push(Step { phase, before, after: Some(self.left.query.text.clone()), removed, explanation });
    }

    /// A path in a function call cannot be cut, but one that never matches is as likely a typo as any other.
    fn dead_paths(&mut self) -> Vec<(Range<usize>, Explanation)> {
        let (query, mut dead) = (&self.left.query, Vec::<(Range<usize>, _)>::new());
        for scope in Cuts::of(query).scopes.iter().filter(|scope| scope.counts_nodes) {
            let Part::Expr(expr) = scope.part else { continue };
            let range = self.left.original(&expr.range);
            // `()` is empty on purpose.
            let is_meant = matches!(&expr.ungrouped().kind, ExprKind::Sequence(items) if items.is_empty());
            if is_meant || expr.range == query.expr.range || dead.iter().any(|(outer, _)| outer.contains(&range.start))
            {
                continue;
            }
            let matches = Translator::new(&mut self.prover.formulas, query).reach(expr, Formula::TRUE);
            let question = scope.context.place(&mut self.prover.formulas, matches);
            if let Outcome::Impossible(refutation) = self.prover.decide(question, ALL) {
                dead.push((
                    range,
                    crate::explain::never_matches(&mut self.prover, query, &scope.context, expr, refutation),
                ));
            }
        }
        dead
    }
}
