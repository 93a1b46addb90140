//! The verdicts on query files.

use super::{Basis, QueryReport, Verdict};
use crate::explain::Explanation;
use crate::inquiry::{Relation, compare, only_in_wildcards};
use crate::minimize::{Minimization, Status, minimize};
use crate::project::guard;
use crate::solver::{Budget, Theory};
use crate::source::{Applicability, Code, Diagnostic, Reason, Skip, Span, lines, words};
use crate::xpath::{ParseError, Query};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// What is known of one text under one schema.
#[derive(Clone)]
struct Solved {
    parsed: Result<Arc<Query>, ParseError>,
    minimization: Option<Arc<Minimization>>,
    skip: Option<Skip>,
    /// Whether its findings hold only for the roots that the documents have.
    rests_on_root: bool,
    /// The parts of it that only a wildcard lets match.
    in_wildcards: Vec<Explanation>,
}

/// The answers under one schema, so that an unchanged query is not solved again.
#[derive(Default)]
pub struct Answers {
    queries: FxHashMap<String, Solved>,
}

impl Answers {
    /// Solves the lines that have no answer yet.
    fn complete(&mut self, basis: &Basis, entries: &[lines::Entry], shorten: bool, budget: &Budget) {
        let mut fresh: Vec<&str> =
            entries.iter().map(|entry| entry.body.text()).filter(|text| !self.queries.contains_key(*text)).collect();
        fresh.sort_unstable();
        fresh.dedup();
        // A result that may have been cut short is not kept.
        let solved = fresh
            .into_par_iter()
            .with_max_len(8)
            .filter(|_| !budget.is_cancelled())
            .map(|text| (text.to_owned(), solve(basis, text, shorten, budget)));
        self.queries.par_extend(solved.filter(|_| !budget.is_cancelled()));
    }

    /// The reports on a few lines, ahead of the rest.
    pub fn some_queries(
        &mut self,
        basis: &Basis,
        entries: Vec<lines::Entry>,
        shorten: bool,
        budget: &Budget,
    ) -> Vec<Arc<QueryReport>> {
        self.complete(basis, &entries, shorten, budget);
        let report =
            |entry: lines::Entry| Some(Arc::new(report(basis, self.queries.get(entry.body.text())?.clone(), entry)));
        entries.into_par_iter().with_min_len(64).filter_map(report).collect()
    }

    /// The reports on all lines of the query files; other answers are forgotten. If cancelled, some are missing.
    pub fn queries(
        &mut self,
        basis: &Basis,
        entries: Vec<lines::Entry>,
        shorten: bool,
        budget: &Budget,
    ) -> Vec<Arc<QueryReport>> {
        let reports = self.some_queries(basis, entries, shorten, budget);
        if !budget.is_cancelled() {
            let in_use: FxHashSet<&str> = reports.iter().map(|report| report.span.text()).collect();
            self.queries.retain(|text, _| in_use.contains(text.as_str()));
        }
        reports
    }
}

fn solve(basis: &Basis, text: &str, shorten: bool, budget: &Budget) -> Solved {
    let parsed = basis.theory.query(text).map(Arc::new);
    let mut solved = Solved {
        parsed: parsed.clone(),
        minimization: None,
        skip: None,
        rests_on_root: false,
        in_wildcards: Vec::new(),
    };
    let undecided = |why: String, skip| (Minimization::undecided(text, why), Some(skip));
    let (result, skip) = match &parsed {
        Err(_) => return Solved { skip: Some(Skip::Syntax), ..solved },
        Ok(_) if !basis.is_complete() => undecided("the schema could not be read whole".into(), Skip::BrokenSchema),
        Ok(query) => {
            let work = || {
                let result = minimize(&basis.theory, query, shorten, budget);
                let holds_under = |theory: &Theory| holds_under(theory, query, &result, shorten, budget);
                let has_findings = !result.steps.is_empty() || !result.dead_paths.is_empty();
                let mut variants = basis.variants.iter().filter(|_| has_findings);
                if let Some(variant) = variants.find(|it| !it.theory.as_ref().is_some_and(holds_under)) {
                    return undecided(variant.place.to_string(), Skip::Extended);
                }
                solved.rests_on_root =
                    has_findings && basis.without_inferred_roots().is_some_and(|it| !holds_under(it));
                if result.status != Status::Empty {
                    solved.in_wildcards = only_in_wildcards(&basis.theory, query, budget);
                }
                let skip = skip(&result, basis);
                (result, skip)
            };
            guard(work).unwrap_or_else(|bug| undecided(bug, Skip::Undecided))
        }
    };
    Solved { minimization: Some(Arc::new(result)), skip, ..solved }
}

/// Whether all that was found of a query is true under another theory too.
fn holds_under(theory: &Theory, query: &Query, result: &Minimization, shorten: bool, budget: &Budget) -> bool {
    // Another schema may spell the names otherwise.
    let Ok(query) = &theory.query(&query.text) else { return false };
    let other = minimize(theory, query, shorten, budget);
    let is_dead_there = |range| other.dead_paths.iter().any(|(theirs, _)| theirs == range);
    let is_same = match result.minimized() {
        text if text == other.minimized() || result.steps.is_empty() => true,
        None => false,
        Some(text) => query
            .reread(text)
            .is_ok_and(|minimized| compare(theory, query, &minimized, budget).relation() == Relation::Equivalent),
    };
    is_same && (other.status == Status::Empty || result.dead_paths.iter().all(|(range, _)| is_dead_there(range)))
}

/// Why a query does not count as judged.
fn skip(result: &Minimization, basis: &Basis) -> Option<Skip> {
    match result.status {
        _ if !basis.has_documents() => Some(Skip::BrokenSchema),
        Status::Empty => None,
        _ if basis.file.is_none() => Some(Skip::NoSchema),
        _ if result.doubt.is_some() => Some(Skip::Undecided),
        _ if result.satisfiable().is_none() => Some(Skip::Opaque),
        _ => None,
    }
}

fn report(basis: &Basis, solved: Solved, entry: lines::Entry) -> QueryReport {
    let Solved { parsed, minimization, skip, rests_on_root, in_wildcards } = solved;
    let mut diagnostics = match (&parsed, &minimization) {
        (Err(error), _) => vec![error.at(&entry.body)],
        // If the schema itself is at fault, that is the one thing to say.
        (_, Some(result)) if basis.has_documents() => findings(result, entry.label.as_deref(), &entry.body),
        _ => Vec::new(),
    };
    for Explanation { claim, reasons } in in_wildcards {
        diagnostics.push(Diagnostic::new(Code::WildcardOnly, claim, entry.body.clone()).because(reasons));
    }
    let is_proof = |code| matches!(code, Code::QueryEmpty | Code::QueryReducible | Code::PathEmpty);
    for finding in diagnostics.iter_mut().filter(|finding| rests_on_root && is_proof(finding.code)) {
        finding.notes.extend(basis.root_source.clone());
    }
    let verdict = match minimization.as_deref() {
        None => Verdict::Broken,
        Some(result) => match result.status {
            Status::Empty => Verdict::Empty,
            Status::Reduced => Verdict::Reducible,
            Status::Irreducible if result.satisfiable().is_some() => Verdict::Fine,
            Status::Irreducible | Status::Unknown => Verdict::Unknown,
        },
    };
    let plain = QueryReport::new(entry.body, verdict, skip);
    QueryReport { label: entry.label, query: parsed.ok(), minimization, diagnostics, ..plain }
}

fn findings(result: &Minimization, label: Option<&str>, span: &Span) -> Vec<Diagnostic> {
    let name = label.map_or_else(|| words::clip(span.text(), 60), |label| format!("the query {label}"));
    let mut found = Vec::new();
    if let (Status::Empty, Some(step)) = (result.status, result.steps.first()) {
        found.push(
            Diagnostic::new(Code::QueryEmpty, format!("{name} never matches"), span.clone())
                .because(step.explanation.reasons.clone()),
        );
    } else if let (Status::Reduced, Some(minimized)) = (result.status, result.minimized()) {
        let reasons = result.steps.iter().flat_map(|step| {
            let (claim, mut reasons) = (&step.explanation.claim, step.explanation.reasons.clone());
            match reasons.first_mut() {
                Some(first) => first.text = format!("{claim}: {}", first.text),
                None => reasons.push(Reason::plain(claim)),
            }
            reasons
        });
        let is_typo = result.rests_on_typo();
        let place = if let [only] = &result.removed[..] { span.part(only.clone()) } else { span.clone() };
        found.push(
            Diagnostic::new(
                Code::QueryReducible,
                format!("{} is the same as {minimized}", if label.is_some() { &name } else { "this query" }),
                place,
            )
            .because(reasons)
            .because(is_typo.then(|| Reason::plain("this looks like a typo, so --fix leaves the query as it is")))
            .with_edit(
                span.clone(),
                minimized,
                if is_typo { Applicability::Doubtful } else { Applicability::Proved },
            ),
        );
    }
    found.extend(result.foreign_calls.iter().map(|call| call.at(span)));
    for (range, explanation) in &result.dead_paths {
        let place = span.part(range.clone());
        let message = format!("{} never matches here", words::excerpt(place.text(), 80));
        found.push(Diagnostic::new(Code::PathEmpty, message, place).because(explanation.reasons.clone()));
    }
    found.extend(result.doubt.iter().map(|doubt| {
        Diagnostic::new(Code::Undecided, format!("this query was not fully decided: {doubt}"), span.clone())
    }));
    found
}
