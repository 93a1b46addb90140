//! XPath 1.0: from text to a syntax tree with the place of every part.

mod ast;
mod functions;
mod lexer;
mod opaque;
mod parser;

pub use ast::{Axis, Expr, ExprKind, Operator, Path, Predicate, Query, Start, Step, Test, Type};
pub use functions::foreign_calls;
pub use lexer::same_tokens_without;
pub use opaque::{Comparison, opaque_parts};

use crate::source::{Code, Diagnostic, Span};
use std::ops::Range;

/// Why a text is not an XPath 1.0 expression.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    /// `syntax`, `limit-exceeded`, or `undecided` for the syntax of a later XPath.
    pub code: Code,
    /// What is wrong.
    pub message: String,
    /// Where, in the text that was parsed.
    pub range: Range<usize>,
}

impl ParseError {
    /// A plain syntax error.
    pub fn syntax(message: impl Into<String>, range: Range<usize>) -> Self {
        Self { code: Code::Syntax, message: message.into(), range }
    }

    fn later(feature: &str, range: Range<usize>) -> Self {
        let message = format!("{feature} is XPath 2.0 or later, so this is left as it is");
        Self { code: Code::Undecided, message, range }
    }

    /// The error as a diagnostic, given where the parsed text stands.
    pub fn at(&self, text: &Span) -> Diagnostic {
        Diagnostic::new(self.code, self.message.clone(), text.part(self.range.clone()))
    }
}
