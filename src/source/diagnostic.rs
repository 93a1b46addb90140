//! Findings, and the reasons given for them.

use super::words::Hint;
use super::{Code, Severity, Span};
use std::fmt;

/// One line of an explanation, with the line of the user's files that it rests on.
#[derive(Debug, Clone, PartialEq)]
pub struct Reason {
    pub(crate) text: String,
    pub(crate) span: Option<Span>,
    /// What was probably meant, if the reason is a name or value that is nearly right.
    pub(crate) hint: Hint,
}

impl Reason {
    pub(crate) fn at(text: impl Into<String>, span: &Span) -> Self {
        Self { text: text.into(), span: Some(span.clone()), hint: Hint::default() }
    }

    pub(crate) fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), span: None, hint: Hint::default() }
    }

    /// The reason with another line to rest on, or with none.
    pub(crate) fn citing(self, span: Option<&Span>) -> Self {
        Self { span: span.cloned(), ..self }
    }

    /// Ends the reason with what was probably meant.
    pub(crate) fn hinting(self, hint: Hint) -> Self {
        Self { text: format!("{}{hint}", self.text), hint, ..self }
    }

    /// Whether the reason is a name or value that is probably misspelt.
    pub(crate) fn is_near_miss(&self) -> bool {
        !self.hint.is_empty()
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

/// A change to a file that a finding suggests.
#[derive(Debug, Clone, PartialEq)]
pub struct Edit {
    /// The text to replace, which lies within a line.
    pub span: Span,
    /// What takes its place.
    pub replacement: String,
    /// Whether it may be made unasked.
    pub applicability: Applicability,
}

/// How far an [`Edit`] can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Applicability {
    /// It is proved to change no result, so `--fix` makes it.
    Proved,
    /// It needs its author's judgement: it is a guess at what was meant, or would hide a mistake.
    Doubtful,
}

/// How likely a finding is to be a mistake that its author would mend, the likeliest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likelihood {
    /// A name or a value is nearly right.
    NearMiss,
    /// A known name is in the wrong place, and there is a path that would work.
    Misplaced,
    /// Nothing is known either way.
    Plain,
    /// It is probably meant for another schema.
    Foreign,
}

/// Why a finding, though true, may be nothing to mend.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Doubt {
    /// It is about a name that the schema lacks altogether.
    Vocabulary,
    /// The same, and the name or value is plainly written on purpose, however near it is to one of the schema's.
    Deliberate,
    /// The whole file may be meant for another schema.
    OtherSchema,
    /// It is in a spare module, which is not meant to stand alone.
    StrayModule,
    /// It rests on a root that is only inferred from the project's documents.
    InferredRoot,
}

/// A finding at a place in a file.
#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) code: Code,
    pub(crate) message: String,
    pub(crate) span: Span,
    pub(crate) notes: Vec<Reason>,
    /// What was probably meant, if the message itself is about a name that is nearly right.
    pub(crate) hint: Hint,
    pub(crate) edit: Option<Box<Edit>>,
    /// How many more like it were found and are only counted in a note.
    pub(crate) repeats: usize,
    pub(crate) doubt: Option<Doubt>,
}

impl Diagnostic {
    pub(crate) fn new(code: Code, message: impl Into<String>, span: Span) -> Self {
        let (severity, message) = (code.severity(), message.into());
        Self {
            severity,
            code,
            message,
            span,
            notes: Vec::new(),
            hint: Hint::default(),
            edit: None,
            repeats: 0,
            doubt: None,
        }
    }

    /// Ends the message with what was probably meant.
    pub(crate) fn hinting(self, hint: Hint) -> Self {
        Self { message: format!("{}{hint}", self.message), hint, ..self }
    }

    pub(crate) fn with_edit(self, span: Span, replacement: impl Into<String>, applicability: Applicability) -> Self {
        Self { edit: Some(Box::new(Edit { span, replacement: replacement.into(), applicability })), ..self }
    }

    /// Whether the finding, or one of its reasons, is about a name or value that is probably misspelt.
    pub(crate) fn is_near_miss(&self) -> bool {
        self.meant().is_some()
    }

    pub(crate) fn likelihood(&self) -> Likelihood {
        let is_slip = self.hint.is_slip() || self.notes.iter().any(|note| note.hint.is_slip());
        let is_path =
            matches!(self.code, Code::RuleDead | Code::PathEmpty | Code::AssertionImpossible | Code::WildcardOnly);
        match self.doubt {
            None | Some(Doubt::Vocabulary) if is_slip => Likelihood::NearMiss,
            None if is_path && self.edit.is_some() => Likelihood::Misplaced,
            None | Some(Doubt::InferredRoot) => Likelihood::Plain,
            Some(_) => Likelihood::Foreign,
        }
    }

    /// What was probably meant instead.
    pub(crate) fn meant(&self) -> Option<&str> {
        self.hint.meant().or_else(|| self.notes.iter().find_map(|note| note.hint.meant()))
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
