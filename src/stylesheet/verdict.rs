//! What is known of one expression, and what is left of that under several schemas.

use crate::source::{Code, Diagnostic, Skip};
use crate::xpath::Query;
use std::ops::Range;
use std::sync::Arc;

/// What became of an expression in a stylesheet or Schematron.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RuleVerdict {
    /// It never matches.
    Dead,
    /// Some of its alternatives never match.
    PartlyDead,
    /// Earlier rules take all its nodes.
    Shadowed,
    /// The schema guarantees the assertion.
    Guaranteed,
    /// It is proved that it can match, or of an assertion, that it can fire.
    Live,
    /// Nothing was found, and not all was looked at.
    Skipped(Skip),
}

/// A finding, and the part of the expression that it is about.
#[derive(Debug, Clone)]
pub struct Finding {
    /// A range of the expression's text.
    pub part: Range<usize>,
    /// What is wrong there.
    pub diagnostic: Diagnostic,
}

/// What is known of one expression under one schema or several.
#[derive(Debug, Clone)]
pub struct Judgement {
    /// The expression, with its names as the schema writes them.
    pub query: Arc<Query>,
    /// What is wrong with it.
    pub findings: Vec<Finding>,
    /// Why the rest of it is not known to be right.
    pub skip: Option<Skip>,
}

impl Judgement {
    /// Whether it is never evaluated, so that every finding holds of it.
    pub fn is_vacuous(&self) -> bool {
        self.skip == Some(Skip::DeadContext)
    }

    /// Whether a finding that was made under another schema holds under this one too.
    pub fn confirms(&self, finding: &Finding) -> bool {
        let is_same = |own: &Finding| own.part == finding.part && own.diagnostic.code == finding.diagnostic.code;
        self.is_vacuous() || self.findings.iter().any(is_same)
    }

    /// Keeps the findings that hold under another schema too.
    pub fn narrow(&mut self, other: &Judgement) {
        let before = self.findings.len();
        self.findings.retain(|finding| other.confirms(finding));
        if self.findings.len() < before {
            self.skip = self.skip.or(other.skip);
        }
    }

    /// The judgement in a word.
    pub fn verdict(&self) -> RuleVerdict {
        let dead = self.findings.iter().filter(|it| it.diagnostic.code == Code::RuleDead).count();
        match self.findings.first().map(|finding| finding.diagnostic.code) {
            None => self.skip.map_or(RuleVerdict::Live, RuleVerdict::Skipped),
            Some(Code::RuleShadowed) => RuleVerdict::Shadowed,
            Some(Code::AssertionGuaranteed) => RuleVerdict::Guaranteed,
            Some(_) if dead < super::alternatives(&self.query.expr).len() => RuleVerdict::PartlyDead,
            Some(_) => RuleVerdict::Dead,
        }
    }
}
