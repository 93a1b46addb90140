//! Catalogs in the plain form of SGML Open TR 9401: keywords, each with its parameters, and `-- comments --`.

use super::entry::{Entries, Entry, Kind, Subject};
use crate::source::{Code, Diagnostic, SourceFile, names};
use std::ops::Range;
use std::sync::Arc;

/// Each keyword, and the number of its parameters.
const KEYWORDS: [(&str, usize); 13] = [
    ("PUBLIC", 2),
    ("SYSTEM", 2),
    ("DELEGATE", 2),
    ("CATALOG", 1),
    ("BASE", 1),
    ("OVERRIDE", 1),
    // These map names, which XML does not allow in the place of an identifier, or concern SGML alone.
    ("DOCTYPE", 2),
    ("ENTITY", 2),
    ("NOTATION", 2),
    ("LINKTYPE", 2),
    ("DTDDECL", 2),
    ("SGMLDECL", 1),
    ("DOCUMENT", 1),
];

/// A word or a literal.
struct Token<'a> {
    text: &'a str,
    is_quoted: bool,
    range: Range<usize>,
}

impl Token<'_> {
    fn keyword(&self) -> Option<(&'static str, usize)> {
        KEYWORDS.into_iter().find(|(word, _)| !self.is_quoted && word.eq_ignore_ascii_case(self.text))
    }
}

/// The offset of an error, and its message.
type Misread = (usize, &'static str);

struct Tokens<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Result<Option<Token<'a>>, Misread> {
        loop {
            let rest = self.text[self.at..].trim_start_matches(names::is_space);
            let start = self.text.len() - rest.len();
            if let Some(comment) = rest.strip_prefix("--") {
                self.at = start + comment.find("--").ok_or((start, "this comment is never closed with --"))? + 4;
                continue;
            }
            let (text, is_quoted) = match rest.chars().next() {
                None => return Ok(None),
                Some(quote @ ('"' | '\'')) => {
                    (rest[1..].split_once(quote).ok_or((start, "this quote is never closed"))?.0, true)
                }
                Some(_) => (rest.split(|c| names::is_space(c) || c == '"' || c == '\'').next().unwrap_or(rest), false),
            };
            self.at = start + text.len() + if is_quoted { 2 } else { 0 };
            return Ok(Some(Token { text, is_quoted, range: start..self.at }));
        }
    }
}

/// Whether the text starts with an entry. Prose may start with a keyword too, so the entry must look like one.
pub fn starts_like_one(text: &str) -> bool {
    let mut tokens = Tokens { text, at: 0 };
    let (Ok(Some(first)), Ok(Some(second))) = (tokens.next(), tokens.next()) else { return false };
    let is_answer = ["yes", "no"].iter().any(|it| it.eq_ignore_ascii_case(second.text));
    first.keyword().is_some_and(|(word, _)| second.is_quoted || first.text == word || (word == "OVERRIDE" && is_answer))
}

/// The entries of a catalog, in order.
pub fn read(file: &Arc<SourceFile>) -> Result<Vec<Entry>, Diagnostic> {
    entries(file).map_err(|error| *error)
}

fn entries(file: &Arc<SourceFile>) -> Result<Vec<Entry>, Box<Diagnostic>> {
    let misread = |(at, message): Misread| Box::new(Diagnostic::new(Code::Syntax, message, file.span(at..at + 1)));
    let mut tokens = Tokens { text: file.text(), at: 0 };
    let (mut entries, mut base, mut prefers_public) = (Entries::default(), String::new(), true);
    let mut is_first = true;
    while let Some(token) = tokens.next().map_err(misread)? {
        let Some((keyword, count)) = token.keyword() else {
            if is_first {
                let message = "a catalog starts with <catalog>, or with a keyword such as PUBLIC";
                return Err(misread((token.range.start, message)));
            }
            // An unknown keyword is skipped with its parameters, as the format asks.
            continue;
        };
        is_first = false;
        let mut parameters = Vec::new();
        while parameters.len() < count {
            let parameter =
                tokens.next().and_then(|it| it.ok_or((token.range.start, "the catalog ends within this entry")));
            let parameter = parameter.map_err(misread)?;
            // The sign of a parameter entity may stand apart from its name.
            if parameter.text != "%" {
                parameters.push(parameter.text);
            }
        }
        let span = file.span(token.range);
        let (kind, key, target) = match (keyword, &parameters[..]) {
            ("PUBLIC", &[key, target]) => (Kind::Exact(Subject::Public), key, target),
            ("SYSTEM", &[key, target]) => (Kind::Exact(Subject::System), key, target),
            ("DELEGATE", &[key, target]) => (Kind::Delegate(Subject::Public), key, target),
            ("CATALOG", &[target]) => (Kind::Next, "", target),
            ("BASE", &[target]) => {
                base = entries.join(&base, target, &span)?;
                continue;
            }
            ("OVERRIDE", &[answer]) => {
                prefers_public = answer.eq_ignore_ascii_case("yes");
                continue;
            }
            _ => continue,
        };
        let target = entries.join(&base, target, &span)?;
        entries.add(Entry::new(kind, key, target, prefers_public, span))?;
    }
    Ok(entries.list)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_read_between_comments_and_other_keywords() {
        let text = "-- it's a\ncomment -- override no\nENTITY % public p.ent OTHER 'x' BASE 'dtd/'\n\
                    PUBLIC -- here too -- \"-//X//A//EN\" a.dtd\nCATALOG '../next'";
        let entries = read(&SourceFile::from_text("f", text)).unwrap();
        let found: Vec<_> = entries.iter().map(|it| (&*it.target, it.prefers_public, it.span.line())).collect();
        assert_eq!(found, [("dtd/a.dtd", false, 4), ("dtd/../next", false, 5)]);
        assert!(starts_like_one(text) && !starts_like_one("Catalog of parts"));
    }

    #[test]
    fn errors_are_located() {
        for (text, line) in [("PUBLIC 'a' 'b'\nSYSTEM 'a", 2), ("BASE x\n\nPUBLIC 'a'", 3), ("-- a", 1), ("\nword", 2)]
        {
            assert_eq!(read(&SourceFile::from_text("f", text)).err().map(|it| it.span.line()), Some(line), "{text}");
        }
    }
}
