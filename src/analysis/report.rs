//! What became of one query or rule.

use crate::minimize::Minimization;
use crate::source::{Diagnostic, Skip, Span};
use crate::stylesheet::{Judgement, Role, RuleVerdict, Site, Whereabouts};
use crate::xpath::Query;
use std::ops::Range;
use std::sync::Arc;

/// What became of a query or a rule, in the classes by which they are counted and filtered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// It does not parse.
    Broken,
    /// It never matches; of a rule, some alternative never does.
    Empty,
    /// Something can go; of a rule, it is shadowed or guaranteed.
    Reducible,
    /// Nothing was found, and not all was decided.
    Unknown,
    /// It can match, and nothing can go.
    Fine,
}

/// What is particular to an expression in a stylesheet or Schematron.
#[derive(Debug, Clone, Copy)]
pub struct Rule {
    /// What it is there for.
    pub role: Role,
    /// What became of it.
    pub verdict: RuleVerdict,
}

/// A line of a query file, or an expression in a stylesheet or Schematron.
#[derive(Debug, Clone)]
pub struct QueryReport {
    /// The label, if the line has one.
    pub label: Option<String>,
    /// Where it stands.
    pub span: Span,
    /// Present if it is not from a query file.
    pub rule: Option<Rule>,
    /// Its syntax, if it parses.
    pub query: Option<Arc<Query>>,
    /// The outcome for a line of a query file that is not a syntax error.
    pub minimization: Option<Arc<Minimization>>,
    /// The parts of a rule that there are findings on.
    pub marked: Vec<Range<usize>>,
    /// The steps of a rule that no node of the source gets past. Where it runs on other trees too, they may not be marked.
    pub dead_ends: Vec<Range<usize>>,
    /// Where a rule can run or, if it is a pattern, what it matches.
    pub whereabouts: Option<Whereabouts>,
    /// What became of it.
    pub verdict: Verdict,
    /// Why it does not count as judged.
    pub skip: Option<Skip>,
    /// The findings.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether `minimization` is from before the line was broken.
    pub is_stale: bool,
    /// Whether it is from before the schema changed, and the new result is still to come.
    pub is_pending: bool,
}

impl QueryReport {
    /// A report with no findings.
    pub(super) fn new(span: Span, verdict: Verdict, skip: Option<Skip>) -> Self {
        let (label, rule, query, minimization, marked, diagnostics, is_stale, is_pending) = Default::default();
        let (dead_ends, whereabouts) = Default::default();
        Self {
            label,
            span,
            rule,
            query,
            minimization,
            marked,
            dead_ends,
            whereabouts,
            verdict,
            skip,
            diagnostics,
            is_stale,
            is_pending,
        }
    }

    pub(super) fn of_rule(site: &Site, judgement: Judgement) -> Self {
        let rule = Rule { role: site.role, verdict: judgement.verdict() };
        let (verdict, skip) = match rule.verdict {
            RuleVerdict::Dead | RuleVerdict::PartlyDead | RuleVerdict::Impossible => (Verdict::Empty, None),
            RuleVerdict::Shadowed | RuleVerdict::Guaranteed => (Verdict::Reducible, None),
            RuleVerdict::Live => (Verdict::Fine, None),
            RuleVerdict::Skipped(why) => (Verdict::Unknown, Some(why)),
        };
        let (marked, diagnostics) = judgement.findings.into_iter().map(|it| (it.at, it.diagnostic)).unzip();
        let plain = Self::new(site.span.clone(), verdict, skip);
        let (query, whereabouts) = (Some(site.query.clone()), judgement.whereabouts);
        Self { rule: Some(rule), query, marked, dead_ends: judgement.dead_ends, whereabouts, diagnostics, ..plain }
    }

    /// The verdict in a word or two.
    pub fn status(&self) -> &'static str {
        match (self.rule.map(|rule| rule.verdict), self.verdict) {
            (Some(RuleVerdict::Dead), _) => "dead",
            (Some(RuleVerdict::PartlyDead), _) => "partly dead",
            (Some(RuleVerdict::Impossible), _) => "always fails",
            (Some(RuleVerdict::Shadowed), _) => "shadowed",
            (Some(RuleVerdict::Guaranteed), _) => "guaranteed",
            (Some(RuleVerdict::Live), _) => "fine",
            (_, Verdict::Broken) => "broken",
            (_, Verdict::Empty) => "empty",
            (_, Verdict::Reducible) => "reducible",
            (_, Verdict::Unknown) => "unknown",
            (_, Verdict::Fine) => "irreducible",
        }
    }

    /// The expression, with entities expanded if it is from a stylesheet.
    pub fn text(&self) -> &str {
        self.query.as_ref().map_or(self.span.text(), |query| &query.text)
    }
}
