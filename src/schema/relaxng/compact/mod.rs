//! The compact syntax, `.rnc`: declarations and grammars. After an error it goes on at the next definition.

mod annotations;
mod lexer;
mod patterns;

use super::MOST_ERRORS;
use super::markup::Markup;
use super::syntax::{self, Bindings, Combine, Component, Define, Kind, Link, Module, Pattern};
use crate::schema::Namespaces;
use crate::source::{Code, Diagnostic, SourceFile, Span, limits, words};
use lexer::Token;
use std::ops::Range;
use std::sync::Arc;

type Parsed<T> = Result<T, Box<Diagnostic>>;

const KEYWORDS: [&str; 19] = [
    "attribute",
    "default",
    "datatypes",
    "div",
    "element",
    "empty",
    "external",
    "grammar",
    "include",
    "inherit",
    "list",
    "mixed",
    "namespace",
    "notAllowed",
    "parent",
    "start",
    "string",
    "text",
    "token",
];

/// Parses a file that inherits the namespace `inherited`.
pub fn parse(file: &Arc<SourceFile>, inherited: &Arc<str>) -> Parsed<Module> {
    let mut errors = Vec::from_iter(file.encoding_problem(false).or(file.illegal_character(file.text().len())));
    let mut parser = Parser {
        tokens: lexer::tokens(file, &mut errors)?,
        file,
        at: 0,
        depth: 0,
        inherited: inherited.clone(),
        default: None,
        bindings: Vec::new(),
        libraries: Vec::new(),
        schematron: Vec::new(),
        errors,
    };
    let pattern = parser.top_level().unwrap_or_else(|error| {
        parser.report(*error);
        Pattern { kind: Kind::Broken, span: file.span(0..0) }
    });
    parser.errors.sort_by_key(|error| error.span.range().start);
    Ok(Module { pattern, bindings: parser.bindings, schematron: parser.schematron, errors: parser.errors })
}

struct Parser<'a> {
    file: &'a Arc<SourceFile>,
    tokens: Vec<(Token, Range<usize>)>,
    at: usize,
    depth: usize,
    inherited: Arc<str>,
    default: Option<Arc<str>>,
    bindings: Bindings,
    libraries: Bindings,
    schematron: Vec<Markup>,
    errors: Vec<Diagnostic>,
}

impl Parser<'_> {
    fn ahead(&self, distance: usize) -> &Token {
        self.tokens.get(self.at + distance).map_or(&Token::End, |(token, _)| token)
    }

    fn peek(&self) -> &Token {
        self.ahead(0)
    }

    fn span(&self) -> Span {
        self.file.span(self.tokens[self.at].1.clone())
    }

    /// From the start of `first` to the end of the last token that was read.
    fn span_from(&self, first: &Span) -> Span {
        self.file.span(first.range().start..self.tokens[self.at.saturating_sub(1)].1.end)
    }

    fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    /// Whether this sign or keyword comes next.
    fn is_at(&self, text: &str) -> bool {
        match self.peek() {
            Token::Sign(sign) => *sign == text,
            Token::Word(word) => word == text,
            _ => false,
        }
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.is_at(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("\"{sign}\""))) }
    }

    fn expected(&self, what: &str) -> Box<Diagnostic> {
        let span = self.span();
        let found = match self.peek() {
            Token::End => "the end of the file".into(),
            Token::Documentation(_) => "documentation; a plain comment starts with one #".into(),
            _ => format!("\"{}\"", words::excerpt(span.text(), 30)),
        };
        Diagnostic::new(Code::Syntax, format!("expected {what}, found {found}"), span).into()
    }

    fn report(&mut self, error: Diagnostic) {
        // The lexer has spoken of a broken token.
        if self.errors.len() < MOST_ERRORS && *self.peek() != Token::Broken {
            self.errors.push(error);
        }
    }

    fn invalid(&mut self, message: impl Into<String>, span: Span) {
        self.report(Diagnostic::new(Code::DeclarationInvalid, message, span));
    }

    /// Parses something that may stand inside its own kind.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= limits::MODEL_DEPTH {
            let message = format!("brackets are nested more than {} deep", limits::MODEL_DEPTH);
            return Err(Diagnostic::new(Code::LimitExceeded, message, self.span()).into());
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// A name that may be a keyword.
    fn word(&mut self, what: &str) -> Parsed<String> {
        let (Token::Word(word) | Token::Quoted(word)) = self.peek().clone() else { return Err(self.expected(what)) };
        self.advance();
        Ok(word)
    }

    /// The name of a definition.
    fn identifier(&mut self, what: &str) -> Parsed<String> {
        match self.peek() {
            Token::Word(word) if KEYWORDS.contains(&word.as_str()) => {
                Err(self.expected(what).note(format!("{word} is a keyword; write \\{word} to use it as a name")).into())
            }
            _ => self.word(what),
        }
    }

    /// Text in quotes, or several joined by `~`, and the span between the outermost quotes.
    fn literal(&mut self) -> Parsed<(String, Span)> {
        let (mut text, first) = (String::new(), self.span());
        loop {
            let Token::Literal(part) = self.peek() else { return Err(self.expected("text in quotes")) };
            text.push_str(part);
            self.advance();
            if !self.eat("~") {
                let whole = self.span_from(&first);
                let length = whole.text().len();
                let is_triple =
                    ["\"\"\"", "'''"].iter().any(|it| whole.text().starts_with(it) && whole.text().ends_with(it));
                let quote = if is_triple { 3 } else { 1 };
                return Ok((text, whole.part(quote..length - quote)));
            }
        }
    }

    fn default_namespace(&self) -> Arc<str> {
        self.default.as_ref().unwrap_or(&self.inherited).clone()
    }

    fn bound(&self, prefix: &str) -> Option<Arc<str>> {
        let own = self.bindings.iter().find(|(bound, _)| **bound == *prefix).map(|(_, uri)| uri.clone());
        own.or_else(|| (prefix == "xml").then(|| Namespaces::XML.into()))
    }

    /// What a prefix stands for. One that is not bound is reported.
    fn namespace(&mut self, prefix: &str, span: &Span) -> Arc<str> {
        self.bound(prefix).unwrap_or_else(|| {
            self.invalid(
                format!("the prefix {prefix} is not declared; add namespace {prefix} = \"URI\""),
                span.clone(),
            );
            prefix.into()
        })
    }

    fn top_level(&mut self) -> Parsed<Pattern> {
        while self.declaration()? {}
        let span = self.span();
        if self.is_at_grammar() {
            let mut components = self.components(false);
            while *self.peek() != Token::End {
                let error = self.expected("a definition");
                self.report(*error);
                self.advance();
                components.extend(self.components(false));
            }
            return Ok(Pattern { kind: Kind::Grammar(components), span });
        }
        let pattern = self.pattern()?;
        if *self.peek() == Token::End { Ok(pattern) } else { Err(self.expected("the end of the file")) }
    }

    /// Reads a declaration of a prefix, if one comes next.
    fn declaration(&mut self) -> Parsed<bool> {
        let span = self.span();
        if self.bindings.len() + self.libraries.len() > limits::GRAMMAR_PREFIXES {
            return Err(super::too_many_prefixes(&span).into());
        } else if self.eat("datatypes") {
            let prefix = self.word("a prefix")?;
            self.expect("=")?;
            let (uri, place) = self.literal()?;
            if !syntax::is_library(&uri) {
                self.invalid("a datatype library is named by an absolute URI without a fragment", place);
            } else if self.libraries.iter().any(|(bound, _)| **bound == prefix) {
                self.invalid(format!("the prefix {prefix} is declared twice"), span);
            } else if prefix == "xsd" && uri != syntax::XSD_DATATYPES {
                self.invalid(format!("the prefix xsd can only stand for {}", syntax::XSD_DATATYPES), span);
            }
            self.libraries.push((prefix.into(), uri.into()));
            return Ok(true);
        }
        let is_default = self.eat("default");
        if is_default {
            self.expect("namespace")?;
        } else if !self.eat("namespace") {
            return Ok(false);
        }
        let prefix = if is_default && self.is_at("=") { None } else { Some(self.word("a prefix")?) };
        self.expect("=")?;
        let uri: Arc<str> = if self.eat("inherit") { self.inherited.clone() } else { self.literal()?.0.into() };
        if is_default && self.default.replace(uri.clone()).is_some() {
            self.invalid("the default namespace is declared twice", span.clone());
        }
        let Some(prefix) = prefix else { return Ok(true) };
        if prefix == "xmlns" || (prefix == "xml") != (&*uri == Namespaces::XML) {
            self.invalid("XML reserves the prefixes xml and xmlns, and their namespaces", span);
        } else if self.bindings.iter().any(|(bound, _)| **bound == prefix) {
            self.invalid(format!("the prefix {prefix} is declared twice"), span);
        }
        self.bindings.push((prefix.into(), uri));
        Ok(true)
    }

    /// Whether a grammar comes next, and not a pattern. Only what follows the annotations tells.
    fn is_at_grammar(&self) -> bool {
        let (mut distance, mut open) = (0, 0usize);
        loop {
            match self.ahead(distance) {
                Token::Sign("[") => open += 1,
                Token::Sign("]") if open > 0 => open -= 1,
                Token::End => return true,
                Token::Documentation(_) => {}
                _ if open > 0 => {}
                Token::Word(word) if ["start", "div", "include"].contains(&word.as_str()) => return true,
                _ => return matches!(self.ahead(distance + 1), Token::Sign("=" | "|=" | "&=" | "[")),
            }
            distance += 1;
        }
    }

    /// The components up to a closing brace or the end.
    fn components(&mut self, in_include: bool) -> Vec<Component> {
        let mut components = Vec::new();
        while !self.is_at("}") && *self.peek() != Token::End {
            let first = self.at;
            if let Err(error) = self.component(in_include, &mut components) {
                self.report(*error);
                self.recover(first);
            }
        }
        components
    }

    /// Skips to the next definition, or to the brace that closes the grammar of the component that began at `first`.
    fn recover(&mut self, first: usize) {
        let change = |token: &Token| match token {
            Token::Sign("{") => 1,
            Token::Sign("}") => -1,
            _ => 0,
        };
        let mut open: isize = self.tokens[first..self.at].iter().map(|(token, _)| change(token)).sum();
        while *self.peek() != Token::End && !(open <= 0 && self.depth > 0 && self.is_at("}")) {
            let starts_line = self.file.text()[..self.tokens[self.at].1.start].ends_with('\n');
            let is_definition = matches!(self.ahead(1), Token::Sign("=" | "|=" | "&=")) || self.is_at("include");
            if self.at > first && is_definition && (open <= 0 || starts_line) {
                return;
            }
            open += change(self.peek());
            self.advance();
        }
    }

    fn braced_components(&mut self, in_include: bool) -> Parsed<Vec<Component>> {
        self.expect("{")?;
        let components = self.nested(|parser| Ok(parser.components(in_include)))?;
        self.expect("}")?;
        Ok(components)
    }

    fn component(&mut self, in_include: bool, components: &mut Vec<Component>) -> Parsed<()> {
        if matches!(self.peek(), Token::Word(_) | Token::Quoted(_) | Token::Prefixed(..))
            && *self.ahead(1) == Token::Sign("[")
        {
            return self.annotation_element();
        }
        let documentation = self.annotations()?.documentation;
        let span = self.span();
        let is_assigned = matches!(self.ahead(1), Token::Sign("=" | "|=" | "&="));
        if !is_assigned && self.eat("div") {
            components.extend(self.braced_components(in_include)?);
        } else if !is_assigned && self.eat("include") {
            let link = self.link()?;
            let inside = if self.is_at("{") { self.braced_components(true)? } else { Vec::new() };
            let overrides = inside.into_iter().filter_map(|component| match component {
                Component::Define(define) => Some(define),
                Component::Include(..) => None,
            });
            components.push(Component::Include(link, overrides.collect()));
            if in_include {
                self.invalid("an include cannot stand inside another", span);
            }
        } else {
            let name = if self.eat("start") { None } else { Some(self.identifier("a definition")?) };
            let combine = match self.peek() {
                Token::Sign("=") => None,
                Token::Sign("|=") => Some(Combine::Choice),
                Token::Sign("&=") => Some(Combine::Interleave),
                _ => return Err(self.expected("\"=\", \"|=\" or \"&=\"")),
            };
            self.advance();
            // A broken definition still counts, or every reference to it would be one more error.
            let (body, outcome) = match self.pattern() {
                Ok(body) => (body, Ok(())),
                Err(error) => (Pattern { kind: Kind::Broken, span: span.clone() }, Err(error)),
            };
            components.push(Component::Define(Define { name, combine, body, documentation, span }));
            return outcome;
        }
        Ok(())
    }

    fn link(&mut self) -> Parsed<Link> {
        let (href, span) = self.literal()?;
        let mut namespace = self.default_namespace();
        if self.eat("inherit") {
            self.expect("=")?;
            let place = self.span();
            let prefix = self.word("a prefix")?;
            namespace = self.namespace(&prefix, &place);
        }
        Ok(Link { href, namespace, span })
    }
}
