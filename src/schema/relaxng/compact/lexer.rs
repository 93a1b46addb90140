//! The tokens of the compact syntax.

use crate::source::{Code, Diagnostic, SourceFile, limits, names, words};
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq)]
pub enum Token {
    /// A name, which may be a keyword.
    Word(String),
    /// `\name`, which is never a keyword.
    Quoted(String),
    /// `prefix:name`.
    Prefixed(String, String),
    /// `prefix:*`.
    Namespace(String),
    Literal(String),
    /// A line that starts with `##`, without that.
    Documentation(String),
    Sign(&'static str),
    /// Stands where an error was reported.
    Broken,
    End,
}

const SIGNS: [&str; 18] = ["|=", "&=", ">>", "=", "{", "}", "(", ")", "[", "]", ",", "|", "&", "?", "*", "+", "-", "~"];

/// The tokens with their places. The last is [`Token::End`].
pub fn tokens(file: &Arc<SourceFile>, errors: &mut Vec<Diagnostic>) -> super::Parsed<Vec<(Token, Range<usize>)>> {
    let mut lexer = Lexer { text: file.text(), at: 0 };
    let mut tokens = Vec::new();
    loop {
        lexer.skip_space();
        let start = lexer.at;
        let token = lexer.token().unwrap_or_else(|message| {
            if errors.len() < super::super::MOST_ERRORS {
                errors.push(Diagnostic::new(Code::Syntax, message, file.span(start..start + 1)));
            }
            Token::Broken
        });
        let is_last = token == Token::End;
        tokens.push((token, start..lexer.at));
        if is_last {
            return Ok(tokens);
        } else if tokens.len() > limits::SCHEMA_PARTS {
            return Err(super::super::too_long(&file.span(start..lexer.at), "tokens").into());
        }
    }
}

#[derive(Clone, Copy)]
struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl Lexer<'_> {
    /// The next character and its length in the file. An escape such as `\x{41}` may stand for any character.
    fn peek(&self) -> Option<(char, usize)> {
        let rest = &self.text[self.at..];
        let first = rest.chars().next()?;
        let escaped = || {
            let digits = rest.strip_prefix("\\x")?.trim_start_matches('x').strip_prefix('{')?;
            let length = digits.find(|c: char| !c.is_ascii_hexdigit()).filter(|&at| digits[at..].starts_with('}'))?;
            let c = char::from_u32(u32::from_str_radix(&digits[..length], 16).ok()?).filter(|&c| names::is_char(c))?;
            Some((c, rest.len() - digits.len() + length + 1))
        };
        Some(escaped().unwrap_or((first, first.len_utf8())))
    }

    fn next_if(&mut self, test: impl Fn(char) -> bool) -> Option<char> {
        let (c, length) = self.peek().filter(|&(c, _)| test(c))?;
        self.at += length;
        Some(c)
    }

    fn eat(&mut self, text: &str) -> bool {
        let mut ahead = *self;
        let found = text.chars().all(|wanted| ahead.next_if(|c| c == wanted).is_some());
        if found {
            *self = ahead;
        }
        found
    }

    /// An escaped line feed ends no line.
    fn is_at_line_end(&self) -> bool {
        self.text.as_bytes().get(self.at).is_none_or(|&byte| byte == b'\n')
    }

    fn rest_of_line(&mut self) -> String {
        let mut line = String::new();
        while !self.is_at_line_end() {
            line.extend(self.next_if(|_| true));
        }
        line
    }

    fn skip_space(&mut self) {
        loop {
            while self.next_if(names::is_space).is_some() {}
            let mut ahead = *self;
            if !ahead.eat("#") || ahead.eat("#") {
                return;
            }
            self.at = self.text[self.at..].find('\n').map_or(self.text.len(), |length| self.at + length);
        }
    }

    fn name(&mut self) -> Option<String> {
        let mut name = String::from(self.next_if(|c| c != ':' && names::is_name_start(c))?);
        while let Some(c) = self.next_if(|c| c != ':' && names::is_name_char(c)) {
            name.push(c);
        }
        Some(name)
    }

    fn token(&mut self) -> Result<Token, String> {
        if let Some(name) = self.name() {
            if !self.eat(":") {
                return Ok(Token::Word(name));
            } else if self.eat("*") {
                return Ok(Token::Namespace(name));
            }
            let local = self.name().ok_or_else(|| format!("expected a name or * after \"{name}:\""))?;
            return Ok(Token::Prefixed(name, local));
        } else if self.eat("##") {
            return Ok(Token::Documentation(self.rest_of_line().trim_start_matches('#').into()));
        } else if let Some(quote) = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| self.eat(quote)) {
            return self.literal(quote);
        } else if let Some(sign) = SIGNS.into_iter().find(|sign| self.eat(sign)) {
            return Ok(Token::Sign(sign));
        }
        match self.next_if(|_| true) {
            None => Ok(Token::End),
            Some('\\') => self.quoted(),
            Some(c) => Err(words::pasted(c).unwrap_or_else(|| format!("\"{c}\" means nothing in a grammar"))),
        }
    }

    fn quoted(&mut self) -> Result<Token, String> {
        let name = self.name().ok_or("expected a name after \"\\\"")?;
        if name.trim_start_matches('x').is_empty() && self.text[self.at..].starts_with('{') {
            return Err("this escape stands for no character of XML".into());
        }
        Ok(Token::Quoted(name))
    }

    fn literal(&mut self, quote: &str) -> Result<Token, String> {
        let mut text = String::new();
        while !self.eat(quote) {
            if self.at == self.text.len() || (quote.len() == 1 && self.is_at_line_end()) {
                return Err(format!("this text has no closing {quote}"));
            }
            text.extend(self.next_if(|_| true));
        }
        Ok(Token::Literal(text))
    }
}
