//! What can be wrong with the text of an expression.

use crate::source::{Code, Diagnostic, Span};
use std::ops::Range;

/// Something wrong with an expression.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    /// The code to report it under.
    pub code: Code,
    /// What kind of mistake it is.
    pub fault: Fault,
    /// What is wrong.
    pub message: String,
    /// Where, in the text that was parsed.
    pub range: Range<usize>,
}

/// The kinds of [`ParseError`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// The text does not follow the grammar, or is past a limit.
    Grammar,
    /// XPath 1.0 was asked for, and the text has the syntax or a function of a later version.
    Later,
    /// It follows the grammar, but has a wrong number of arguments, or a value where nodes are needed.
    Usage,
    /// It calls a function that is not known.
    UnknownFunction,
}

impl ParseError {
    /// A plain syntax error.
    pub fn syntax(message: impl Into<String>, range: Range<usize>) -> Self {
        Self { code: Code::Syntax, fault: Fault::Grammar, message: message.into(), range }
    }

    pub(super) fn later(feature: &str, range: Range<usize>) -> Self {
        Self { fault: Fault::Later, ..Self::syntax(format!("{feature} is XPath 2.0 or later"), range) }
    }

    pub(super) fn limit(message: String, range: Range<usize>) -> Self {
        Self { code: Code::LimitExceeded, ..Self::syntax(message, range) }
    }

    /// The error as a diagnostic, given where the parsed text stands.
    pub fn at(&self, text: &Span) -> Diagnostic {
        Diagnostic::new(self.code, self.message.clone(), text.part(self.range.clone()))
    }
}
