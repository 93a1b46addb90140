//! From the text of an expression or a pattern to a tree with the place of every part.

mod lexer;
mod operators;
mod parser;
mod paths;
mod pattern;
#[cfg(test)]
mod tests;
mod tree;
mod types;

pub use lexer::{comment, same_tokens_without};
pub use pattern::default_priority;
pub use tree::*;

use super::{ParseError, Version};
use parser::Parser;

/// A text, as much of it as could be read, and what could not.
#[derive(Debug, Clone)]
pub struct Syntax<'a> {
    /// The text as typed.
    pub text: &'a str,
    /// The grammar that it was read by.
    pub version: Version,
    /// Whether it is an XSLT pattern.
    pub is_pattern: bool,
    /// The tree. Where there are errors, it may stand for less than the text says: prove nothing of the whole.
    pub root: Node,
    /// The errors, the likeliest cause first.
    pub errors: Vec<ParseError>,
}

impl<'a> Syntax<'a> {
    /// Reads an expression.
    pub fn expression(text: &'a str, version: Version) -> Self {
        let mut parser = Parser::new(text, version);
        let root = parser.whole();
        Self { text, version, is_pattern: false, root, errors: parser.errors }
    }

    /// Reads a pattern of XSLT 1.0, or of XSLT 3.0.
    pub fn pattern(text: &'a str, version: Version) -> Self {
        let mut syntax = Self { is_pattern: true, ..Self::expression(text, version) };
        if syntax.errors.is_empty() {
            pattern::check(&syntax.root, version, &mut syntax.errors);
        }
        syntax
    }
}
