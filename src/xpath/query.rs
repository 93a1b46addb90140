//! An expression together with its text.

use super::resolver::Spellings;
use super::{AsWritten, Axis, Expr, Fault, ParseError, Resolver, Syntax, Test, lower};
use crate::source::Code;
use std::ops::Range;

/// The grammar of an expression, and the meaning of its comparisons and arithmetic.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    /// XPath 1.0.
    One,
    /// XPath 3.1, which has all of 2.0 and 3.0.
    Three,
}

/// An expression in the core, together with its text.
#[derive(Debug, Clone)]
pub struct Query {
    /// The text as typed.
    pub text: String,
    /// What it means.
    pub expr: Expr,
    /// What it was read as.
    pub version: Version,
    /// Opaque parts are the same only in queries of the same scope. It is 0 where free variables, `current()` and
    /// prefixes mean the same throughout.
    pub scope: usize,
    /// What lowering found wrong: functions that are unknown or misused, and values where nodes are needed.
    pub problems: Vec<ParseError>,
    pub(super) spellings: Spellings,
}

impl Query {
    /// Reads a query, with its names as written. It is XPath 1.0 if it can be, and otherwise 3.1.
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        Self::parse_with(text, &AsWritten)
    }

    /// As [`Self::parse`], with the caller's spelling of names.
    pub fn parse_with(text: &str, resolver: &dyn Resolver) -> Result<Self, ParseError> {
        let first = Self::parse_as(text, Version::One, resolver);
        let needs_later = |query: &Self| query.problems.iter().any(|problem| problem.fault == Fault::Later);
        if first.as_ref().is_ok_and(|query| !needs_later(query)) {
            return first;
        }
        match (first, Self::parse_as(text, Version::Three, resolver)) {
            // Only XPath 1.0 lets comparisons follow one another without brackets.
            (Ok(query), Err(error)) if error.fault == Fault::Grammar => Ok(query),
            // Where both fail, the one that got further says more.
            (Err(first), Err(later)) if first.fault != Fault::Later && first.range.start >= later.range.start => {
                Err(first)
            }
            (_, later) => later,
        }
    }

    /// Reads a query of one version. Of its [`Self::problems`], only functions that are not known are let pass.
    pub fn parse_as(text: &str, version: Version, resolver: &dyn Resolver) -> Result<Self, ParseError> {
        let mut syntax = Syntax::expression(text, version);
        if !syntax.errors.is_empty() {
            return Err(syntax.errors.swap_remove(0));
        }
        let query = Self::lower(&syntax, resolver);
        match query.problems.iter().find(|problem| problem.fault == Fault::Usage) {
            Some(problem) => Err(ParseError { code: Code::Syntax, ..problem.clone() }),
            None => Ok(query),
        }
    }

    /// The core of a syntax tree. What could not be read becomes opaque.
    pub fn lower(syntax: &Syntax, resolver: &dyn Resolver) -> Self {
        lower::lower(syntax, resolver)
    }

    /// Reads a text that was made by cutting this query, in the same version and with the same names.
    pub fn reread(&self, text: &str) -> Result<Self, ParseError> {
        Self::parse_as(text, self.version, &self.spellings).map(|query| Self { scope: self.scope, ..query })
    }

    /// The query as a processor of `version` reads it, if one can.
    pub fn in_version(&self, version: Version) -> Option<Self> {
        Self::parse_as(&self.text, version, &self.spellings).ok().map(|query| Self { scope: self.scope, ..query })
    }

    /// The text of a part of the query.
    pub fn slice(&self, range: &Range<usize>) -> &str {
        &self.text[range.clone()]
    }

    /// How many nodes the query's tree pattern has.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.expr.for_each_step(&mut |step| size += usize::from(!step.is_gap() && !step.is_dot()));
        size
    }

    /// The names that the query's own steps test for, if it is one path. Whatever it selects has them all around it.
    pub fn spine(&self) -> Vec<&str> {
        let steps = self.expr.as_path().into_iter().flat_map(|path| &path.steps);
        steps.filter_map(|step| if let Test::Name(name) = &step.test { Some(name.as_str()) } else { None }).collect()
    }

    /// The element names that the query mentions, each once, in order.
    pub fn element_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.expr.for_each_step(&mut |step| match &step.test {
            Test::Name(name) if step.axis != Axis::Attribute && !names.contains(&name.as_str()) => names.push(name),
            _ => {}
        });
        names
    }
}
