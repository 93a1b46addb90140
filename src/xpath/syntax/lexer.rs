//! The tokens of XPath. No word is reserved: the parser tells a name from an operator by where it stands.

use crate::source::{limits, names, words};
use crate::xpath::{ParseError, Version};
use std::ops::Range;

/// The kinds of token.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// `a`, `p:a` or `Q{uri}a`.
    Name,
    /// `p:*`, `Q{uri}*` or `*:a`. A `*` alone is a sign.
    Wildcard,
    Sign,
    Literal,
    Number,
    /// `$` and a name with nothing between them.
    Variable,
    /// Text for which there is an error already.
    Error,
    End,
}

/// A token, and where it starts.
#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// Whether this is a certain sign or word. The text of a literal has its quotes, so it is never one.
    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }
}

/// Each sign, with what to call it if XPath 1.0 lacks it. Longer signs come before those that they start with.
const SIGNS: [(&str, Option<&str>); 33] = [
    ("//", None),
    ("/", None),
    ("[", None),
    ("]", None),
    ("(", None),
    (")", None),
    ("@", None),
    ("..", None),
    (".", None),
    (",", None),
    ("::", None),
    (":=", Some("\"let\"")),
    (":", None),
    ("!=", None),
    ("!", None),
    ("<=", None),
    ("<<", Some("the << operator")),
    ("<", None),
    (">=", None),
    (">>", Some("the >> operator")),
    (">", None),
    ("=>", Some("the => operator")),
    ("=", None),
    ("||", Some("the || operator")),
    ("|", None),
    ("+", None),
    ("-", None),
    ("*", None),
    ("{", Some("a {...} expression")),
    ("}", None),
    ("?", None),
    ("#", None),
    ("$", None),
];

/// Splits the text into tokens, the last of which is [`Kind::End`], and says what it could not read.
pub fn tokenize(text: &str, version: Version) -> (Vec<Token<'_>>, Vec<ParseError>) {
    let mut lexer = Lexer { text, at: 0, version, errors: Vec::new() };
    let mut tokens = Vec::with_capacity((text.len() / 2 + 2).min(limits::QUERY_TOKENS));
    while lexer.skip_space() {
        let start = lexer.at;
        let (kind, length) = if tokens.len() < limits::QUERY_TOKENS {
            lexer.token()
        } else {
            let message = format!("the expression has more than {} tokens", limits::QUERY_TOKENS);
            lexer.errors.push(ParseError::limit(message, start..start));
            (Kind::Error, text.len() - start)
        };
        lexer.at += length;
        tokens.push(Token { kind, text: &text[start..lexer.at], start });
    }
    tokens.push(Token { kind: Kind::End, text: "", start: text.trim_end().len() });
    (tokens, lexer.errors)
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    version: Version,
    errors: Vec<ParseError>,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next character.
    fn here(&self) -> Range<usize> {
        self.at..self.text.ceil_char_boundary(self.at + 1)
    }

    fn later(&mut self, feature: &str) {
        if self.version == Version::One && self.errors.len() < limits::QUERY_TOKENS {
            self.errors.push(ParseError::later(feature, self.here()));
        }
    }

    fn fail(&mut self, message: impl Into<String>, length: usize) -> (Kind, usize) {
        self.errors.push(ParseError::syntax(message, self.here()));
        (Kind::Error, length)
    }

    /// Passes white space and comments, and says whether anything is left.
    fn skip_space(&mut self) -> bool {
        loop {
            self.at = self.text.len() - self.rest().trim_start_matches(names::is_space).len();
            let Some(length) = comment(self.rest()) else { return !self.rest().is_empty() };
            self.later("a (: comment :)");
            self.at += length;
        }
    }

    fn token(&mut self) -> (Kind, usize) {
        let (rest, first) = (self.rest(), self.rest().chars().next().unwrap_or(' '));
        if let Some((kind, length)) = name(rest) {
            if rest.starts_with("Q{") {
                self.later("a name with Q{...}");
            } else if first == '*' {
                self.later("the wildcard *:name");
            }
            (kind, length)
        } else if let Some((Kind::Name, length)) = rest.strip_prefix('$').and_then(name) {
            (Kind::Variable, 1 + length)
        } else if first == '"' || first == '\'' {
            self.literal(first)
        } else if digits(rest.strip_prefix('.').unwrap_or(rest)) > 0 {
            self.number()
        } else if rest.starts_with("(:") {
            self.fail("this comment is never closed", rest.len())
        } else if let Some(&(sign, feature)) = SIGNS.iter().find(|(sign, _)| rest.starts_with(sign)) {
            if let Some(feature) = feature {
                self.later(feature);
            }
            (Kind::Sign, sign.len())
        } else {
            let hint = if first == '&' { "; write \"and\", and < or > rather than &lt; or &gt;" } else { "" };
            let message = words::pasted(first).unwrap_or_else(|| format!("{first:?} has no meaning in XPath{hint}"));
            self.fail(message, first.len_utf8())
        }
    }

    /// `StringLiteral ::= '"' ('""' | [^"])* '"'`, or the same with `'`
    fn literal(&mut self, quote: char) -> (Kind, usize) {
        let (rest, mut length) = (self.rest(), 0);
        while rest[length..].starts_with(quote) {
            let Some(inside) = rest[length + 1..].find(quote) else { return self.unclosed_literal() };
            length += inside + 2;
        }
        if rest[1..length - 1].contains(quote) {
            self.later("a doubled quote");
        }
        (Kind::Literal, length)
    }

    fn unclosed_literal(&mut self) -> (Kind, usize) {
        let rest = self.rest();
        match rest.char_indices().find_map(|(at, c)| Some((self.at + at, c.len_utf8(), words::pasted(c)?))) {
            Some((at, length, message)) => {
                self.errors.push(ParseError::syntax(message, at..at + length));
                (Kind::Error, rest.len())
            }
            None => self.fail("this quote is never closed", rest.len()),
        }
    }

    /// `NumericLiteral ::= ('.' Digits | Digits ('.' [0-9]*)?) ([eE] [+-]? Digits)?`
    fn number(&mut self) -> (Kind, usize) {
        let rest = self.rest();
        let mut length = digits(rest);
        if rest[length..].starts_with('.') {
            length += 1 + digits(&rest[length + 1..]);
        }
        if let Some(power) = rest[length..].strip_prefix(['e', 'E']) {
            let unsigned = power.strip_prefix(['+', '-']).unwrap_or(power);
            if digits(unsigned) > 0 {
                self.later("an exponent");
                length = rest.len() - unsigned.len() + digits(unsigned);
            }
        }
        if self.version != Version::One && plain_name(&rest[length..]) > 0 {
            return self.fail("a number needs a space before the word that follows it", length);
        }
        (Kind::Number, length)
    }
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

/// The length of the comment that the text starts with, if it is closed. Comments nest.
pub fn comment(text: &str) -> Option<usize> {
    let (bytes, mut at, mut depth) = (text.as_bytes(), 0, 0_usize);
    if !text.starts_with("(:") {
        return None;
    }
    loop {
        match bytes.get(at..at + 2)? {
            b"(:" => (at, depth) = (at + 2, depth + 1),
            b":)" if depth == 1 => return Some(at + 2),
            b":)" => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
}

/// The length of an `NCName`. XML would let it hold full-width brackets, which nobody means.
fn plain_name(text: &str) -> usize {
    let is_part = |c: char| names::is_name_char(c) && c != ':' && (c.is_ascii() || words::pasted(c).is_none());
    if text.starts_with(names::is_name_start) { text.find(|c| !is_part(c)).unwrap_or(text.len()) } else { 0 }
}

/// The name or wildcard that the text starts with.
fn name(text: &str) -> Option<(Kind, usize)> {
    if let Some(local) = text.strip_prefix("*:") {
        return (plain_name(local) > 0).then(|| (Kind::Wildcard, 2 + plain_name(local)));
    }
    let first = plain_name(text);
    if first == 0 {
        return None;
    }
    let braced = text.strip_prefix("Q{").and_then(|uri| Some(uri.split_at(uri.find(['{', '}'])?).1));
    let local = braced.and_then(|end| end.strip_prefix('}')).or_else(|| text[first..].strip_prefix(':'));
    Some(match local {
        Some(local) if local.starts_with('*') => (Kind::Wildcard, text.len() - local.len() + 1),
        Some(local) if plain_name(local) > 0 => (Kind::Name, text.len() - local.len() + plain_name(local)),
        _ => (Kind::Name, first),
    })
}

/// Whether `after` reads as the tokens of `before` outside `removed`. A cut can make neighbours run together.
pub fn same_tokens_without(before: &str, removed: &[Range<usize>], after: &str, version: Version) -> bool {
    let (before, after) = (tokenize(before, version).0, tokenize(after, version).0);
    let kept: Vec<usize> =
        (0..before.len()).filter(|&index| !removed.iter().any(|range| range.contains(&before[index].start))).collect();
    // After a `/` that stood alone, an operator such as `*` or `div` would be read as a step.
    let gains_a_step = kept.windows(2).any(|pair| {
        let next = before[pair[1]];
        before[pair[0]].is("/") && pair[1] != pair[0] + 1 && (next.kind == Kind::Name || next.is("*"))
    });
    !gains_a_step && kept.iter().map(|&index| before[index].text).eq(after.iter().map(|token| token.text))
}
