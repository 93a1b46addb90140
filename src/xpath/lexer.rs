//! The tokens of XPath 1.0 (section 3.7).

use super::ParseError;
use crate::source::{Code, limits, names, words};
use std::ops::Range;

/// The kinds of token. Where one stands decides whether a name or `*` is an operator.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// A name, `prefix:*` or `*`.
    Name,
    /// A sign, or an operator that is a word.
    Sign,
    Literal,
    Number,
    Variable,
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

    pub fn is(&self, sign: &str) -> bool {
        self.kind == Kind::Sign && self.text == sign
    }

    fn ends_operand(&self) -> bool {
        self.kind != Kind::Sign || matches!(self.text, ")" | "]" | "." | "..")
    }
}

const SIGNS: [&str; 20] =
    ["//", "::", "..", "!=", "<=", ">=", "/", "[", "]", "(", ")", "@", ".", ",", "|", "=", "<", ">", "+", "-"];

const LATER_SIGNS: [(&str, &str); 9] = [
    ("(:", "a (: comment :)"),
    ("||", "the || operator"),
    ("=>", "the => operator"),
    ("<<", "the << operator"),
    (">>", "the >> operator"),
    (":=", "\"let\""),
    ("*:", "the wildcard *:name"),
    ("{", "a {...} expression"),
    ("?", "the ? operator"),
];

/// Splits the text into tokens, the last of which is [`Kind::End`].
pub fn tokenize(text: &str) -> Result<Vec<Token<'_>>, ParseError> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = text.trim_start_matches(names::is_space);
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        if tokens.len() >= limits::QUERY_TOKENS {
            let message = format!("the expression has more than {} tokens", limits::QUERY_TOKENS);
            return Err(ParseError { code: Code::LimitExceeded, message, range: start..start });
        }
        let (kind, length) = next_token(rest, start, tokens.last().is_some_and(Token::ends_operand))?;
        tokens.push(Token { kind, text: &rest[..length], start });
        rest = rest[length..].trim_start_matches(names::is_space);
    }
    tokens.push(Token { kind: Kind::End, text: "", start: text.trim_end().len() });
    Ok(tokens)
}

fn next_token(rest: &str, start: usize, after_operand: bool) -> Result<(Kind, usize), ParseError> {
    let first = rest.chars().next().unwrap_or(' ');
    let here = start..start + first.len_utf8();
    let word = if after_operand { Kind::Sign } else { Kind::Name };
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    if plain_name(rest) > 0 {
        Ok((word, qualified_name(rest)))
    } else if let Some((sign, feature)) = LATER_SIGNS.iter().find(|(sign, _)| rest.starts_with(sign)) {
        // A "?" that no key follows is more likely a habit from content models.
        if *sign == "?" && !rest[1..].starts_with(|c| names::is_name_char(c) || "*(".contains(c)) {
            return Err(ParseError::syntax("\"?\" has no meaning in XPath", here));
        }
        Err(ParseError::later(feature, here))
    } else if first == '*' {
        Ok((word, 1))
    } else if first == '"' || first == '\'' {
        let curly = rest.char_indices().find_map(|(at, c)| Some((start + at, c.len_utf8(), words::pasted(c)?)));
        match (rest[1..].find(first), curly) {
            (Some(end), _) if rest[end + 2..].starts_with(first) => Err(ParseError::later("a doubled quote", here)),
            (Some(end), _) => Ok((Kind::Literal, end + 2)),
            (None, Some((at, length, message))) => Err(ParseError::syntax(message, at..at + length)),
            (None, None) => Err(ParseError::syntax("this quote is never closed", here)),
        }
    } else if digits(rest.strip_prefix('.').unwrap_or(rest)) > 0 {
        let whole = digits(rest);
        let length = whole + rest[whole..].strip_prefix('.').map_or(0, |fraction| 1 + digits(fraction));
        match rest[length..].strip_prefix(['e', 'E']) {
            Some(power) if digits(power.trim_start_matches(['+', '-'])) > 0 => {
                Err(ParseError::later("an exponent", here))
            }
            _ => Ok((Kind::Number, length)),
        }
    } else if first == '$' && plain_name(&rest[1..]) > 0 {
        Ok((Kind::Variable, 1 + qualified_name(&rest[1..])))
    } else if let Some(sign) = SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
        Ok((Kind::Sign, sign.len()))
    } else if first == '!' && after_operand {
        Err(ParseError::later("the ! operator", here))
    } else {
        let hint = if first == '&' { "; write \"and\", and < or > rather than &lt; or &gt;" } else { "" };
        let message = words::pasted(first).unwrap_or_else(|| format!("{first:?} has no meaning in XPath{hint}"));
        Err(ParseError::syntax(message, here))
    }
}

/// The length of an `NCName`. XML would let it hold full-width brackets, which nobody means.
fn plain_name(text: &str) -> usize {
    let is_part = |c: char| names::is_name_char(c) && c != ':' && (c.is_ascii() || words::pasted(c).is_none());
    if text.starts_with(names::is_name_start) { text.find(|c| !is_part(c)).unwrap_or(text.len()) } else { 0 }
}

fn qualified_name(text: &str) -> usize {
    let prefix = plain_name(text);
    match text[prefix..].strip_prefix(':') {
        Some(local) if local.starts_with('*') => prefix + 2,
        Some(local) if plain_name(local) > 0 => prefix + 1 + plain_name(local),
        _ => prefix,
    }
}

/// Whether `after` reads as the tokens of `before` outside `removed`. A cut can make neighbours run together.
pub fn same_tokens_without(before: &str, removed: &[Range<usize>], after: &str) -> bool {
    let (Ok(before), Ok(after)) = (tokenize(before), tokenize(after)) else { return false };
    let kept = before.iter().filter(|token| !removed.iter().any(|range| range.contains(&token.start)));
    kept.map(|token| (token.kind, token.text)).eq(after.iter().map(|token| (token.kind, token.text)))
}
