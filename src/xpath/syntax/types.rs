//! The grammar of names, node tests and types.

use super::lexer::Kind;
use super::parser::Parser;
use super::{ItemType, Name, NodeTest, Principal, Qualifier, SequenceType};
use crate::source::words;
use crate::xpath::{ParseError, Version};

/// The words that start a kind test. XPath 1.0 has the first four.
pub const KIND_TESTS: [&str; 10] = [
    "node",
    "text",
    "comment",
    "processing-instruction",
    "element",
    "attribute",
    "document-node",
    "schema-element",
    "schema-attribute",
    "namespace-node",
];

/// The parts of `a`, `p:a` or `Q{uri}a`.
pub fn read_name(text: &str) -> Name {
    let braced = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
    let (qualifier, local) = match (braced, text.split_once(':')) {
        (Some((uri, local)), _) => (Qualifier::Uri(words::fold_space(uri)), local),
        (None, Some((prefix, local))) => (Qualifier::Prefix(prefix.into()), local),
        (None, None) => (Qualifier::None, text),
    };
    Name { qualifier, local: local.into() }
}

/// The value of a string literal.
pub fn unquote(literal: &str) -> String {
    let (quote, inside) = (&literal[..1], &literal[1..literal.len() - 1]);
    if inside.contains(quote) { inside.replace(&quote.repeat(2), quote) } else { inside.into() }
}

impl Parser<'_> {
    /// `EQName`, if that is next.
    pub fn name(&mut self) -> Option<Name> {
        (self.peek().kind == Kind::Name).then(|| read_name(self.take().text))
    }

    fn required_name(&mut self, what: &str) -> Name {
        self.name().unwrap_or_else(|| {
            self.unexpected(what);
            read_name("")
        })
    }

    /// `NodeTest ::= KindTest | EQName | Wildcard`
    pub fn node_test(&mut self) -> Option<NodeTest> {
        let token = self.peek();
        match token.kind {
            Kind::Name if self.ahead(1).is("(") && KIND_TESTS.contains(&token.text) => Some(self.kind_test()),
            Kind::Name if self.ahead(1).is("(") => {
                let hint = words::did_you_mean(token.text, KIND_TESTS);
                let message = format!("{}() is not a kind of node, so it cannot follow an axis{hint}", token.text);
                self.report(ParseError::syntax(message, token.range()));
                None
            }
            Kind::Name => self.name().map(NodeTest::Name),
            Kind::Wildcard => Some(match self.take().text.strip_prefix("*:") {
                Some(local) => NodeTest::Local(local.into()),
                None => NodeTest::Qualified(read_name(token.text).qualifier),
            }),
            _ if self.eat("*") => Some(NodeTest::Any),
            _ => {
                self.unexpected("a name");
                None
            }
        }
    }

    /// `KindTest`, from its word on.
    fn kind_test(&mut self) -> NodeTest {
        let word = self.peek().text;
        if !KIND_TESTS[..4].contains(&word) {
            self.later(&format!("{word}()"));
        }
        self.take();
        self.take();
        let principal = if word.ends_with("attribute") { Principal::Attribute } else { Principal::Element };
        let test = match word {
            "node" => NodeTest::Node,
            "text" => NodeTest::Text,
            "comment" => NodeTest::Comment,
            "namespace-node" => NodeTest::Namespace,
            "processing-instruction" => NodeTest::Instruction(self.target()),
            "document-node" => {
                let has_element = ["element", "schema-element"].contains(&self.peek().text) && self.ahead(1).is("(");
                NodeTest::Document(has_element.then(|| Box::new(self.kind_test())))
            }
            "schema-element" | "schema-attribute" => NodeTest::Declared(principal, self.required_name("a name")),
            _ if self.peek().is(")") => NodeTest::Typed(principal, None, None),
            _ => {
                let name = if self.eat("*") { None } else { Some(self.required_name("a name or *")) };
                let annotation = self
                    .eat(",")
                    .then(|| (self.required_name("a type"), principal == Principal::Element && self.eat("?")));
                NodeTest::Typed(principal, name, annotation)
            }
        };
        self.close(")");
        test
    }

    /// `(NCName | StringLiteral)?`
    fn target(&mut self) -> Option<String> {
        match self.peek().kind {
            Kind::Literal if self.version == Version::One => Some(unquote(self.take().text)),
            Kind::Literal => Some(words::fold_space(&unquote(self.take().text))),
            Kind::Name if !self.peek().text.contains([':', '{']) => {
                self.later("a target without quotes");
                Some(self.take().text.into())
            }
            _ => None,
        }
    }

    /// `SingleType ::= EQName '?'?`
    pub fn single_type(&mut self) -> SequenceType {
        let item = ItemType::Atomic(self.required_name("a type"));
        SequenceType { item, may_be_empty: self.eat("?"), may_repeat: false }
    }

    /// `SequenceType ::= 'empty-sequence' '(' ')' | ItemType ('?' | '*' | '+')?`
    pub fn sequence_type(&mut self) -> SequenceType {
        if self.peek().is("empty-sequence") && self.ahead(1).is("(") {
            self.take();
            self.take();
            self.close(")");
            return SequenceType { item: ItemType::Nothing, may_be_empty: true, may_repeat: false };
        }
        let item = self.nested(Self::item_type);
        let sign = if ["?", "*", "+"].contains(&self.peek().text) { self.take().text } else { "" };
        SequenceType { item, may_be_empty: sign == "?" || sign == "*", may_repeat: sign == "+" || sign == "*" }
    }

    /// `ItemType ::= KindTest | 'item' '(' ')' | FunctionTest | MapTest | ArrayTest | EQName | '(' ItemType ')'`
    fn item_type(&mut self) -> ItemType {
        let word = self.peek();
        if self.eat("(") {
            let item = self.nested(Self::item_type);
            self.close(")");
            return item;
        } else if word.kind != Kind::Name || !self.ahead(1).is("(") {
            return ItemType::Atomic(self.required_name("a type"));
        } else if KIND_TESTS.contains(&word.text) {
            return ItemType::Node(self.kind_test());
        }
        self.take();
        self.take();
        let is_any = self.eat("*");
        let mut types = self.list(")", Self::sequence_type);
        match (word.text, is_any, &types[..]) {
            ("item", false, []) => ItemType::Any,
            ("function", true, []) => ItemType::Function(types),
            ("function", false, _) => {
                self.expect("as");
                types.push(self.sequence_type());
                ItemType::Function(types)
            }
            ("map", true, []) | ("map", false, [SequenceType { item: ItemType::Atomic(_), .. }, _]) => {
                ItemType::Map(types)
            }
            ("array", true, []) | ("array", false, [_]) => ItemType::Array(types),
            _ => {
                self.report(ParseError::syntax("this is not a type", self.since(word.start)));
                ItemType::Any
            }
        }
    }
}
