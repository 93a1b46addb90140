//! The parser's place in the tokens, its limits, and how it carries on after an error.
//!
//! Parsing is recursive descent with two tokens of look-ahead and no backtracking, so it takes linear time. A rule
//! that fails records an error and gives [`Form::Error`]. The errors that would follow from it are held back until
//! the next comma or closing bracket, so `a[b =][c d]` has two errors, and a tree with the step `a` in it.

use super::lexer::{Kind, Token, tokenize};
use super::{Form, Node};
use crate::source::{Code, limits, words};
use crate::xpath::{ParseError, Version};
use std::ops::Range;

/// Words that are operators after XPath 1.0.
const LATER_OPERATORS: &str = "eq ne lt le gt ge is to idiv union intersect except instance cast castable treat";

pub struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    pub version: Version,
    pub errors: Vec<ParseError>,
    /// Whether there has been an error since the parser last knew where it was.
    is_lost: bool,
    /// The brackets that are open.
    nesting: usize,
    /// The steps, and whatever else makes the tree deeper without brackets, on the way here.
    pub depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, version: Version) -> Self {
        let (tokens, errors) = tokenize(text, version);
        Self { tokens, at: 0, version, errors, is_lost: false, nesting: 0, depth: 0 }
    }

    /// `XPath ::= Expr`
    pub fn whole(&mut self) -> Node {
        let node = self.expression();
        if self.peek().kind != Kind::End {
            self.unexpected("an operator or the end");
        }
        node
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn ahead(&self, by: usize) -> Token<'a> {
        self.tokens[(self.at + by).min(self.tokens.len() - 1)]
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        token
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().is(text);
        if found {
            self.take();
        }
        found
    }

    pub fn expect(&mut self, text: &str) {
        if !self.eat(text) {
            self.unexpected(&format!("\"{text}\""));
        }
    }

    /// Takes a closing bracket, and first passes whatever wrongly stands before it.
    pub fn close(&mut self, bracket: &str) {
        if !self.peek().is(bracket) {
            self.unexpected(&format!("\"{bracket}\""));
        }
        let mut open = 0_usize;
        while self.peek().kind != Kind::End {
            match self.peek().text {
                "(" | "[" | "{" => open += 1,
                ")" | "]" | "}" if open == 0 => break,
                ")" | "]" | "}" => open -= 1,
                _ => {}
            }
            self.take();
        }
        if self.eat(bracket) {
            self.is_lost = false;
        }
    }

    /// Items with commas between them, and the bracket after them.
    pub fn list<T>(&mut self, bracket: &str, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        if !self.peek().is(bracket) {
            items.push(item(self));
            while self.eat(",") {
                self.is_lost = false;
                items.push(item(self));
            }
        }
        self.close(bracket);
        items
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> Range<usize> {
        let end = self.at.checked_sub(1).map_or(start, |last| self.tokens[last].range().end);
        start..end.max(start)
    }

    pub fn finish(&self, form: Form, start: usize) -> Node {
        Node { form, range: self.since(start) }
    }

    pub fn report(&mut self, error: ParseError) {
        if !std::mem::replace(&mut self.is_lost, true) {
            self.errors.push(error);
        }
    }

    /// Reports the next token if only XPath 1.0 is allowed. It is read all the same.
    pub fn later(&mut self, feature: &str) {
        if self.version == Version::One && !self.is_lost {
            self.errors.push(ParseError::later(feature, self.peek().range()));
        }
    }

    /// Reports the next token, and gives a node to stand where `expected` should have.
    pub fn unexpected(&mut self, expected: &str) -> Node {
        let token = self.peek();
        let is_old = self.version == Version::One;
        let error = match token.text {
            _ if token.kind == Kind::Error => {
                self.is_lost = true;
                return self.finish(Form::Error, token.start);
            }
            "then" if is_old => ParseError::later("\"if ... then\"", token.range()),
            word if is_old && LATER_OPERATORS.split(' ').any(|it| it == word) => {
                ParseError::later(&format!("the operator \"{word}\""), token.range())
            }
            // It is more likely a habit from content models than half a lookup.
            "?" => ParseError::syntax("\"?\" has no meaning here: XPath has no optional steps", token.range()),
            "" => ParseError::syntax(format!("expected {expected}, but the expression ends here"), token.range()),
            text => {
                let hint = if text == "AND" || text == "OR" { "; XPath writes it in lower case" } else { "" };
                let found = words::excerpt(text, 40);
                ParseError::syntax(format!("expected {expected}, found \"{found}\"{hint}"), token.range())
            }
        };
        self.report(error);
        self.finish(Form::Error, token.start)
    }

    /// Passing a limit ends the parse, as every rule stops at the end of the tokens.
    fn give_up(&mut self, limit: usize, what: &str) {
        if !self.errors.iter().any(|error| error.code == Code::LimitExceeded) {
            let message = format!("the expression is more than {limit} {what} deep");
            self.errors.push(ParseError::limit(message, self.peek().range()));
        }
        (self.at, self.is_lost) = (self.tokens.len() - 1, true);
    }

    /// Counts one more level of the tree. The caller puts [`Self::depth`] back when it is done.
    pub fn deepen(&mut self) {
        self.depth += 1;
        if self.depth > limits::QUERY_DEPTH {
            self.give_up(limits::QUERY_DEPTH, "steps");
        }
    }

    /// Reads something that may have its like inside it.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        if self.nesting > limits::QUERY_NESTING {
            self.give_up(limits::QUERY_NESTING, "brackets");
        }
        let depth = self.depth;
        self.nesting += 1;
        let result = read(self);
        self.nesting -= 1;
        self.depth = depth;
        result
    }
}
