//! The verdicts on query files, stylesheets and Schematron.

use super::Schema;
use crate::minimize::{Minimization, Status, minimize};
use crate::project::files::Inputs;
use crate::project::reading::read_document;
use crate::project::resolve::Lookup;
use crate::project::{Library, guard};
use crate::solver::Budget;
use crate::source::{Applicability, Code, Diagnostic, Reason, Span, lines, words};
use crate::stylesheet::{self, Namespaces, Role};
use crate::xpath::{ParseError, Query};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What became of a query or a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// It does not parse.
    Broken,
    /// It never matches; of a rule, some alternative never does.
    Empty,
    /// Something can go; of a rule, it is shadowed or guaranteed.
    Reducible,
    /// Not decided.
    Unknown,
    /// Nothing was found.
    Fine,
}

/// A line of a query file, or an expression in a stylesheet or Schematron.
#[derive(Debug, Clone)]
pub struct QueryReport {
    /// The label, if the line has one.
    pub label: Option<String>,
    /// Where it stands.
    pub span: Span,
    /// What it is there for, if it is not from a query file.
    pub role: Option<Role>,
    /// Its syntax, if it parses.
    pub query: Option<Arc<Query>>,
    /// The outcome for a line of a query file that is not a syntax error.
    pub minimization: Option<Arc<Minimization>>,
    /// The parts of a rule that there are findings on.
    pub marked: Vec<Range<usize>>,
    /// What became of it.
    pub verdict: Verdict,
    /// The findings.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether `minimization` is from before the line was broken.
    pub is_stale: bool,
    /// Whether it is from before the schema changed, and the new result is still to come.
    pub is_pending: bool,
}

impl QueryReport {
    /// The verdict in a word or two.
    pub fn status(&self) -> &'static str {
        let is_whole = || {
            self.query.as_ref().is_some_and(|query| self.marked.len() >= stylesheet::alternatives(&query.expr).len())
        };
        match (self.verdict, self.role) {
            (Verdict::Broken, _) => "broken",
            (Verdict::Unknown, _) => "unknown",
            (Verdict::Empty, None) => "empty",
            (Verdict::Empty, _) if is_whole() => "dead",
            (Verdict::Empty, _) => "partly dead",
            (Verdict::Reducible, None) => "reducible",
            (Verdict::Reducible, Some(Role::Context)) => "shadowed",
            (Verdict::Reducible, _) => "guaranteed",
            (Verdict::Fine, None) => "irreducible",
            (Verdict::Fine, _) => "fine",
        }
    }

    /// The expression, with entities expanded if it is from a stylesheet.
    pub fn text(&self) -> &str {
        self.query.as_ref().map_or(self.span.text(), |query| &query.text)
    }
}

/// What is known of one text under one schema.
#[derive(Clone)]
struct Solved {
    parsed: Result<Arc<Query>, ParseError>,
    minimization: Option<Arc<Minimization>>,
}

/// A stylesheet's reports, and what they were made from.
struct Sheet {
    inputs: Inputs,
    silence: Vec<String>,
    reports: Vec<QueryReport>,
    errors: Vec<Diagnostic>,
}

/// The answers under one schema, so that an unchanged query is not solved again.
#[derive(Default)]
pub struct Answers {
    queries: FxHashMap<String, Solved>,
    sheets: FxHashMap<PathBuf, Arc<Sheet>>,
}

impl Answers {
    /// Solves the lines that have no answer yet.
    fn complete(&mut self, schema: &Schema, entries: &[lines::Entry], shorten: bool, budget: &Budget) {
        let mut fresh: Vec<&str> =
            entries.iter().map(|entry| entry.body.text()).filter(|text| !self.queries.contains_key(*text)).collect();
        fresh.sort_unstable();
        fresh.dedup();
        // A result that may have been cut short is not kept.
        let solved = fresh
            .into_par_iter()
            .with_max_len(8)
            .filter(|_| !budget.is_cancelled())
            .map(|text| (text.to_owned(), solve(schema, text, shorten, budget)));
        self.queries.par_extend(solved.filter(|_| !budget.is_cancelled()));
    }

    /// The reports on a few lines, ahead of the rest.
    pub fn some_queries(
        &mut self,
        schema: &Schema,
        entries: Vec<lines::Entry>,
        shorten: bool,
        budget: &Budget,
    ) -> Vec<QueryReport> {
        self.complete(schema, &entries, shorten, budget);
        let reports = entries.into_iter();
        reports.filter_map(|entry| Some(report(schema, self.queries.get(entry.body.text())?.clone(), entry))).collect()
    }

    /// The reports on all lines of the query files; other answers are forgotten. If cancelled, some are missing.
    pub fn queries(
        &mut self,
        schema: &Schema,
        entries: Vec<lines::Entry>,
        shorten: bool,
        budget: &Budget,
    ) -> Vec<QueryReport> {
        let reports = self.some_queries(schema, entries, shorten, budget);
        if !budget.is_cancelled() {
            let in_use: FxHashSet<&str> = reports.iter().map(|report| report.span.text()).collect();
            self.queries.retain(|text, _| in_use.contains(text.as_str()));
        }
        reports
    }

    /// The reports on stylesheets and Schematron, and the errors in reading them.
    pub fn rules(
        &mut self,
        schema: &Schema,
        library: &Library,
        paths: &[PathBuf],
        silence: &[String],
        budget: &Budget,
    ) -> (Vec<QueryReport>, Vec<Diagnostic>) {
        let namespaces = (!paths.is_empty()).then(|| Namespaces::of(&schema.theory));
        let sheets = paths.par_iter().filter_map(|path| {
            let known = self
                .sheets
                .get(path)
                .filter(|sheet| sheet.silence == silence && sheet.inputs.are_unchanged(&library.files));
            let sheet = known
                .cloned()
                .or_else(|| Some(Arc::new(review(schema, library, namespaces.as_ref()?, path, silence, budget))))?;
            (known.is_some() || !budget.is_cancelled()).then(|| (path.clone(), sheet))
        });
        self.sheets = sheets.collect();
        let sheets = || paths.iter().filter_map(|path| self.sheets.get(path));
        (
            sheets().flat_map(|sheet| sheet.reports.clone()).collect(),
            sheets().flat_map(|sheet| sheet.errors.clone()).collect(),
        )
    }
}

fn solve(schema: &Schema, text: &str, shorten: bool, budget: &Budget) -> Solved {
    let parsed = Query::parse(text).map(Arc::new);
    let minimization = match &parsed {
        Ok(_) if !schema.is_complete() => Some(Minimization::undecided(text, "the DTD could not be read whole".into())),
        Ok(query) => Some(
            guard(|| minimize(&schema.theory, query, shorten, budget))
                .unwrap_or_else(|bug| Minimization::undecided(text, bug)),
        ),
        Err(error) => (error.code == Code::Undecided).then(|| Minimization::undecided(text, error.message.clone())),
    };
    Solved { parsed, minimization: minimization.map(Arc::new) }
}

fn report(schema: &Schema, solved: Solved, entry: lines::Entry) -> QueryReport {
    let span = entry.body;
    let diagnostics = match (&solved.parsed, &solved.minimization) {
        (Err(error), _) => vec![error.at(&span)],
        // If the schema itself is at fault, that is the one thing to say.
        (_, Some(result)) if schema.has_documents() => findings(result, entry.label.as_deref(), &span),
        _ => Vec::new(),
    };
    let verdict = match solved.minimization.as_ref().map(|result| result.status) {
        None => Verdict::Broken,
        Some(Status::Empty) => Verdict::Empty,
        Some(Status::Reduced) => Verdict::Reducible,
        Some(Status::Unknown) => Verdict::Unknown,
        Some(Status::Irreducible) => Verdict::Fine,
    };
    let Solved { parsed, minimization } = solved;
    QueryReport {
        label: entry.label,
        span,
        role: None,
        query: parsed.ok(),
        minimization,
        marked: Vec::new(),
        verdict,
        diagnostics,
        is_stale: false,
        is_pending: false,
    }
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

fn review(
    schema: &Schema,
    library: &Library,
    namespaces: &Namespaces,
    path: &Path,
    silence: &[String],
    budget: &Budget,
) -> Sheet {
    let lookup = Lookup::new(library, path);
    let read = lookup.inputs.read(&library.files, path).map_err(|error| vec![error.on(path)]);
    let (reports, errors) = match read.and_then(|file| read_document(&file, None, false, &lookup, library)) {
        Err(errors) => (Vec::new(), errors),
        Ok(read) if read.document.is_private() => {
            let note = Diagnostic::new(Code::Undecided, "this file was not reviewed", read.document.span(0));
            (Vec::new(), vec![read.document.censor(note)])
        }
        Ok(read) => {
            let (sites, errors) = stylesheet::harvest(&read.document, namespaces);
            let is_silenced = |part: &str| {
                silence.iter().any(|entry| {
                    entry == part
                        || entry.split_once(": ").is_some_and(|(file, rest)| rest == part && path.ends_with(file))
                })
            };
            let reports =
                sites.par_iter().enumerate().filter(|(_, site)| site.query.size() > 0).map(|(index, site)| {
                    let judged = guard(|| {
                        schema
                            .has_documents()
                            .then(|| stylesheet::judge(&schema.theory, &sites, index, &is_silenced, budget))
                    });
                    let (marked, diagnostics): (Vec<_>, Vec<Diagnostic>) =
                        judged.clone().ok().flatten().into_iter().flatten().unzip();
                    let verdict = match diagnostics.first() {
                        Some(finding) if finding.code == Code::RuleDead => Verdict::Empty,
                        Some(_) => Verdict::Reducible,
                        None if matches!(judged, Ok(Some(_))) => Verdict::Fine,
                        None => Verdict::Unknown,
                    };
                    let (span, query) = (site.span.clone(), Some(Arc::new(site.query.clone())));
                    QueryReport {
                        label: None,
                        span,
                        role: Some(site.role),
                        query,
                        minimization: None,
                        marked,
                        verdict,
                        diagnostics,
                        is_stale: false,
                        is_pending: false,
                    }
                });
            (reports.collect(), errors)
        }
    };
    Sheet { inputs: lookup.inputs, silence: silence.to_vec(), reports, errors }
}
