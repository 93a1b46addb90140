//! A decoded file, and spans into it.

use super::{Code, Diagnostic, Flaw, decode};
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A decoded file. Every line ends in `\n`, whatever it ends in on disk.
pub struct SourceFile {
    path: PathBuf,
    name: String,
    text: Arc<String>,
    flaw: Option<Flaw>,
    line_starts: OnceLock<Vec<usize>>,
    /// For an excerpt: the lines before its text, and the characters before it on its first line.
    skipped: (usize, usize),
}

impl SourceFile {
    /// Decodes the bytes of the file at `path`, which messages call `name`.
    pub fn from_bytes(path: PathBuf, name: String, bytes: Vec<u8>) -> Arc<Self> {
        let (text, _, flaw) = decode(bytes);
        Self::new(path, name, text, flaw)
    }

    /// Text that did not come from disk, such as a command-line argument.
    pub fn from_text(name: &str, text: &str) -> Arc<Self> {
        Self::new(name.into(), name.into(), text.into(), None)
    }

    /// A stretch of a file that is too large to keep. `lines` whole lines and then `columns` characters come before it.
    pub fn excerpt(path: PathBuf, name: String, text: String, lines: usize, columns: usize) -> Arc<Self> {
        Arc::new(Self {
            path,
            name,
            text: Arc::new(text),
            flaw: None,
            line_starts: OnceLock::new(),
            skipped: (lines, columns),
        })
    }

    /// Stands for a file that could not be read, so that a diagnostic can name it.
    pub fn absent(path: PathBuf, name: String) -> Arc<Self> {
        Self::new(path, name, String::new(), None)
    }

    fn new(path: PathBuf, name: String, mut text: String, flaw: Option<Flaw>) -> Arc<Self> {
        if memchr::memchr(b'\r', text.as_bytes()).is_some() {
            text = with_line_feeds(&text);
        }
        Arc::new(Self { path, name, text: Arc::new(text), flaw, line_starts: OnceLock::new(), skipped: (0, 0) })
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What messages call the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// That name with its folders left out.
    pub fn short_name(&self) -> &str {
        self.name.rsplit(['/', '\\']).next().unwrap_or(&self.name)
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The decoded text, for a reader that outlives the borrow.
    pub fn shared_text(&self) -> Arc<String> {
        self.text.clone()
    }

    /// Whether decoding gave the same result for both.
    pub fn same_content(&self, other: &Self) -> bool {
        self.text == other.text && self.flaw == other.flaw
    }

    /// The span of a byte range, widened to whole characters.
    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let start = self.text.floor_char_boundary(range.start);
        let end = self.text.ceil_char_boundary(range.end.max(start));
        Span { file: self.clone(), start: start as u32, end: end as u32 }
    }

    /// What was wrong with the file's bytes. `strict` applies XML's rule that it is fatal.
    pub fn encoding_problem(self: &Arc<Self>, strict: bool) -> Option<Diagnostic> {
        let flaw = self.flaw.as_ref().filter(|flaw| strict || **flaw != Flaw::Unmarked)?;
        let at = match flaw {
            Flaw::NotUtf8 { line, column } | Flaw::Malformed { line, column, .. } => self.offset(*line, *column),
            _ => 0,
        };
        let span = self.span(at..at + 1);
        Some(match flaw {
            Flaw::NotUtf8 { .. } if !strict => {
                Diagnostic::new(Code::Encoding, format!("{flaw}, so it was read as windows-1252"), span)
                    .note("save it as UTF-8, or declare its encoding on the first line")
            }
            Flaw::Contradicted { .. } if !strict => Diagnostic::new(Code::Encoding, flaw.to_string(), span),
            _ => Diagnostic::new(Code::Syntax, flaw.to_string(), span),
        })
    }

    /// An error for the first character before offset `end` that XML forbids.
    pub fn illegal_character(self: &Arc<Self>, end: usize) -> Option<Diagnostic> {
        let (at, c) = super::names::find_illegal(&self.text[..end])?;
        let message = format!("XML does not allow the character U+{:04X}", u32::from(c));
        Some(Diagnostic::new(Code::Syntax, message, self.span(at..at + 1)))
    }

    /// The file read as TOML.
    pub fn toml<T: serde::de::DeserializeOwned>(self: &Arc<Self>) -> Result<T, Box<Diagnostic>> {
        toml::from_str(&self.text).map_err(|error| {
            let span = self.span(error.span().unwrap_or(0..0));
            let pasted = self.text[self.line_range(span.line())].chars().find_map(super::words::pasted);
            if error.message().contains("recurs") {
                return Diagnostic::new(Code::LimitExceeded, "lists and tables are nested too deep", span).into();
            }
            Diagnostic::new(Code::Config, pasted.unwrap_or_else(|| error.message().into()), span).into()
        })
    }

    /// The byte offset of a line and column, both counted from 1.
    pub fn offset(&self, line: usize, column: usize) -> usize {
        let range = self.line_range(line);
        let mut characters = self.text[range.clone()].char_indices();
        characters.nth(column.saturating_sub(1)).map_or(range.end, |(at, _)| range.start + at)
    }

    /// The bytes of a line, without its line end.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        if line <= self.skipped.0 && self.skipped.0 > 0 {
            return 0..0;
        }
        let (starts, line) = (self.line_starts(), line - self.skipped.0);
        let start = starts.get(line.saturating_sub(1)).copied().unwrap_or(self.text.len());
        start..starts.get(line.max(1)).map_or(self.text.len(), |next| next - 1)
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let breaks = memchr::memchr_iter(b'\n', self.text.as_bytes());
            std::iter::once(0).chain(breaks.map(|at| at + 1)).collect()
        })
    }
}

pub(super) fn with_line_feeds(text: &str) -> String {
    let (mut plain, mut done) = (String::with_capacity(text.len()), 0);
    for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
        plain.push_str(&text[done..at]);
        done = at + 1;
        if !text[done..].starts_with('\n') {
            plain.push('\n');
        }
    }
    plain + &text[done..]
}

/// A stretch of a file. It keeps the file alive, so results can outlast a reload.
#[derive(Clone)]
pub struct Span {
    file: Arc<SourceFile>,
    start: u32,
    end: u32,
}

impl Span {
    /// The file that the span is in.
    pub fn file(&self) -> &Arc<SourceFile> {
        &self.file
    }

    /// The span's bytes in the file's text.
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The text under the span.
    pub fn text(&self) -> &str {
        &self.file.text[self.range()]
    }

    /// A part of this span, by offsets from its start.
    pub fn part(&self, range: Range<usize>) -> Span {
        let start = self.start as usize;
        self.file.span(start + range.start..start + range.end)
    }

    /// The line where the span starts, from 1.
    pub fn line(&self) -> usize {
        self.file.skipped.0 + self.file.line_starts().partition_point(|&start| start <= self.start as usize)
    }

    /// The column where the span starts, in characters from 1.
    pub fn column(&self) -> usize {
        let line = self.file.line_range(self.line());
        let skipped = if line.start == 0 { self.file.skipped.1 } else { 0 };
        skipped + self.file.text[line.start..self.start as usize].chars().count() + 1
    }

    /// `file:line` with the file's folders left out, for narrow places.
    pub fn short(&self) -> String {
        format!("{}:{}", self.file.short_name(), self.line())
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.file, &other.file);
        self.range() == other.range()
            && (Arc::ptr_eq(ours, theirs) || (ours.path == theirs.path && ours.skipped == theirs.skipped))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.name, self.line())
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}:{}", self.column())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_under_any_line_end() {
        for text in ["a\né备x", "a\r\né备x", "a\ré备x"] {
            let file = SourceFile::from_text("f", text);
            let at = file.text().find('x').unwrap();
            let span = file.span(at..at + 1);
            assert_eq!((span.line(), span.column()), (2, 3));
            assert_eq!(file.offset(2, 3), at);
        }
    }
}
