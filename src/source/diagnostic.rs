//! Findings, and the reasons given for them.

use super::{Code, Severity, Span};
use std::fmt;

/// One line of an explanation, with the line of the user's files that it rests on.
#[derive(Debug, Clone, PartialEq)]
pub struct Reason {
    pub(crate) text: String,
    pub(crate) span: Option<Span>,
}

impl Reason {
    pub(crate) fn at(text: impl Into<String>, span: &Span) -> Self {
        Self { text: text.into(), span: Some(span.clone()) }
    }

    pub(crate) fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), span: None }
    }

    /// The reason in words.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file and the line, counted from 1, that the reason rests on.
    pub fn location(&self) -> Option<(&str, usize)> {
        self.span.as_ref().map(|span| (span.file().name(), span.line()))
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.span {
            Some(span) => write!(f, "{} ({span})", self.text),
            None => f.write_str(&self.text),
        }
    }
}

/// A finding at a place in a file.
#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) code: Code,
    pub(crate) message: String,
    pub(crate) span: Span,
    pub(crate) notes: Vec<Reason>,
}

impl Diagnostic {
    pub(crate) fn new(code: Code, message: impl Into<String>, span: Span) -> Self {
        Self { severity: code.severity(), code, message: message.into(), span, notes: Vec::new() }
    }

    pub(crate) fn note(self, text: impl Into<String>) -> Self {
        self.because([Reason::plain(text)])
    }

    pub(crate) fn because(mut self, reasons: impl IntoIterator<Item = Reason>) -> Self {
        self.notes.extend(reasons);
        self
    }

    pub(crate) fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// How much the finding matters.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The kind of finding, such as `document-invalid`.
    pub fn code(&self) -> &'static str {
        self.code.name()
    }

    /// The finding in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file, and the line and column counted from 1.
    pub fn location(&self) -> (&str, usize, usize) {
        (self.span.file().name(), self.span.line(), self.span.column())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (file, line, column) = self.location();
        write!(f, "{file}:{line}:{column}: {}[{}]: {}", self.severity.name(), self.code(), self.message)
    }
}
