//! The grammar of paths, steps and primary expressions.

use super::lexer::{Kind, Token};
use super::parser::Parser;
use super::types::{KIND_TESTS, read_name, unquote};
use super::{Axis, Call, Form, Link, Name, Node, NodeTest, Predicate, Principal, Step};
use crate::source::words;
use crate::xpath::{ParseError, Version};

const AXES: [(&str, Axis); 13] = [
    ("child", Axis::Child),
    ("descendant", Axis::Descendant),
    ("descendant-or-self", Axis::DescendantOrSelf),
    ("self", Axis::Itself),
    ("attribute", Axis::Attribute),
    ("parent", Axis::Parent),
    ("ancestor", Axis::Ancestor),
    ("ancestor-or-self", Axis::AncestorOrSelf),
    ("following-sibling", Axis::FollowingSibling),
    ("preceding-sibling", Axis::PrecedingSibling),
    ("following", Axis::Following),
    ("preceding", Axis::Preceding),
    ("namespace", Axis::Namespace),
];

/// With the kind tests, the words that no function can be named after XPath 1.0.
const RESERVED: [&str; 8] = ["array", "empty-sequence", "function", "if", "item", "map", "switch", "typeswitch"];

impl Parser<'_> {
    /// `PathExpr ::= '/' RelativePathExpr? | '//' RelativePathExpr | RelativePathExpr`
    pub fn path(&mut self) -> Node {
        let (first, depth) = (self.peek(), self.depth);
        if first.is("/") && !starts_operand(self.ahead(1)) {
            self.take();
            return self.finish(Form::Path(None, Vec::new()), first.start);
        }
        let head = if first.is("/") || first.is("//") { None } else { Some(self.step()) };
        let mut links = Vec::new();
        while self.peek().is("/") || self.peek().is("//") {
            let (slashes, next) = (self.take().range(), self.peek());
            let is_step = self.starts_axis_step() || next.is(".");
            // In XPath 1.0 a number or a literal after a slash is a plain mistake.
            let may_follow = self.version != Version::One || !matches!(next.kind, Kind::Number | Kind::Literal);
            if !is_step && may_follow && starts_operand(next) {
                self.later("a function call or an expression as a step");
            }
            let step = if may_follow && starts_operand(next) { self.step() } else { self.unexpected("a name") };
            links.push(Link { slashes, step });
        }
        self.depth = depth;
        match head {
            Some(head) if links.is_empty() => head,
            head => self.finish(Form::Path(head.map(Box::new), links), first.start),
        }
    }

    fn starts_axis_step(&self) -> bool {
        let (token, next) = (self.peek(), self.ahead(1));
        match token.kind {
            Kind::Name if next.is("(") => KIND_TESTS.contains(&token.text),
            Kind::Name if next.is("{") => !token.is("map") && !token.is("array"),
            Kind::Name => !next.is("#"),
            _ => token.kind == Kind::Wildcard || token.is("*") || token.is("@") || token.is(".."),
        }
    }

    /// `StepExpr ::= PostfixExpr | AxisStep`
    fn step(&mut self) -> Node {
        let first = self.peek();
        if !self.starts_axis_step() {
            if first.is(".") {
                self.deepen();
            }
            return self.postfix();
        }
        self.deepen();
        let (axis, test, test_start) = if self.eat("..") {
            if self.peek().is("[") {
                self.later("a predicate directly on \"..\"");
            }
            (Axis::Parent, NodeTest::Node, first.start)
        } else {
            let written = self.axis();
            let (start, test) = (self.peek().start, self.node_test());
            let Some(test) = test else { return self.finish(Form::Error, first.start) };
            let implied = match test {
                NodeTest::Typed(Principal::Attribute, ..) | NodeTest::Declared(Principal::Attribute, _) => {
                    Axis::Attribute
                }
                NodeTest::Namespace => Axis::Namespace,
                _ => Axis::Child,
            };
            (written.unwrap_or(implied), test, start)
        };
        let test_range = self.since(test_start);
        let step = Step { axis, test, test_range, predicates: self.predicates() };
        self.finish(Form::Step(step), first.start)
    }

    /// `AxisName '::' | '@'`, if it is written.
    fn axis(&mut self) -> Option<Axis> {
        let word = self.peek();
        if self.eat("@") {
            return Some(Axis::Attribute);
        } else if word.kind != Kind::Name || !self.ahead(1).is("::") {
            return None;
        }
        let axis = AXES.iter().find(|(name, _)| word.is(name)).map(|&(_, axis)| axis);
        if axis.is_none() {
            let hint = words::did_you_mean(word.text, AXES.map(|(name, _)| name));
            self.report(ParseError::syntax(format!("no axis is named \"{}\"{hint}", word.text), word.range()));
        }
        self.take();
        self.take();
        // Nothing is claimed along the namespace axis, so it stands in for one that is misspelt.
        axis.or(Some(Axis::Namespace))
    }

    /// `PredicateList ::= ('[' Expr ']')*`
    fn predicates(&mut self) -> Vec<Predicate> {
        let mut predicates = Vec::new();
        while self.peek().is("[") {
            let start = self.take().start;
            let inner = self.expression();
            self.close("]");
            predicates.push(Predicate { inner, range: self.since(start) });
        }
        predicates
    }

    /// `PostfixExpr ::= PrimaryExpr (Predicate | ArgumentList | Lookup)*`
    fn postfix(&mut self) -> Node {
        let mut node = self.primary();
        let start = node.range.start;
        loop {
            let form = match self.peek().text {
                "[" => {
                    if matches!(node.form, Form::Dot) {
                        self.later("a predicate directly on \".\"");
                    }
                    Form::Filter(Box::new(node), self.predicates())
                }
                "(" if self.version != Version::One => {
                    self.deepen();
                    Form::DynamicCall(self.arguments(vec![node]))
                }
                "?" if self.starts_lookup() => {
                    self.deepen();
                    self.lookup(node)
                }
                _ => return node,
            };
            node = self.finish(form, start);
        }
    }

    fn starts_lookup(&self) -> bool {
        let key = self.ahead(1);
        match key.kind {
            Kind::Name => !key.text.contains([':', '{']),
            Kind::Number => key.text.bytes().all(|byte| byte.is_ascii_digit()),
            _ => key.is("*") || key.is("("),
        }
    }

    /// `Lookup ::= '?' (NCName | IntegerLiteral | ParenthesizedExpr | '*')`
    fn lookup(&mut self, base: Node) -> Form {
        self.later("the ? operator");
        self.take();
        let key = match self.peek().kind {
            _ if self.eat("*") => None,
            Kind::Name => {
                let name = self.take();
                Some(self.finish(Form::String(name.text.into()), name.start))
            }
            _ => Some(self.primary()),
        };
        Form::Lookup(Box::new(base), key.map(Box::new))
    }

    /// `PrimaryExpr`
    pub fn primary(&mut self) -> Node {
        let (token, next) = (self.peek(), self.ahead(1));
        let form = match (token.kind, token.text) {
            (Kind::Literal, _) => Form::String(unquote(self.take().text)),
            (Kind::Number, _) => Form::Number(self.take().text.into()),
            (Kind::Variable, _) | (_, "$") => match self.variable() {
                Some(name) => Form::Variable(name),
                None => return self.unexpected("the name of a variable"),
            },
            (_, "map") if next.is("{") => self.map(),
            (_, "array") if next.is("{") => {
                self.take();
                Form::CurlyArray(Box::new(self.enclosed()))
            }
            (_, "function") if next.is("(") => self.inline_function(),
            (Kind::Name, _) => self.call_or_reference(),
            (_, ".") => {
                self.take();
                Form::Dot
            }
            (_, "(") => self.parenthesized(),
            (_, "[") if self.version != Version::One => {
                self.take();
                Form::SquareArray(self.list("]", Self::single))
            }
            (_, "?") if self.starts_lookup() => self.lookup(Node { form: Form::Dot, range: token.start..token.start }),
            _ => return self.unexpected("an expression"),
        };
        self.finish(form, token.start)
    }

    /// `ParenthesizedExpr ::= '(' Expr? ')'`
    fn parenthesized(&mut self) -> Form {
        let is_empty = self.ahead(1).is(")");
        if is_empty {
            self.later("the empty sequence ()");
        }
        self.take();
        let form = if is_empty { Form::Sequence(Vec::new()) } else { Form::Group(Box::new(self.expression())) };
        self.close(")");
        form
    }

    /// `VarRef ::= '$' EQName`
    pub fn variable(&mut self) -> Option<Name> {
        if self.peek().kind == Kind::Variable {
            Some(read_name(&self.take().text[1..]))
        } else if self.version != Version::One && self.eat("$") {
            self.name()
        } else {
            None
        }
    }

    /// `FunctionCall ::= EQName ArgumentList` and `NamedFunctionRef ::= EQName '#' IntegerLiteral`
    fn call_or_reference(&mut self) -> Form {
        let token = self.take();
        if self.version != Version::One && (RESERVED.contains(&token.text) || KIND_TESTS.contains(&token.text)) {
            let message = match token.text {
                "if" => "an \"if\" needs brackets around it here".into(),
                word => format!("\"{word}\" is a keyword, and no function has that name"),
            };
            self.report(ParseError::syntax(message, token.range()));
        }
        let name = read_name(token.text);
        if !self.peek().is("#") {
            return Form::Call(Call { name, name_range: token.range(), arguments: self.arguments(Vec::new()) });
        }
        self.later("a reference to a function");
        self.take();
        if self.peek().kind != Kind::Number || !self.peek().text.bytes().all(|byte| byte.is_ascii_digit()) {
            return self.unexpected("a number of arguments").form;
        }
        Form::FunctionName(name, self.take().text.parse().unwrap_or(usize::MAX))
    }

    /// `ArgumentList ::= '(' (Argument (',' Argument)*)? ')'`, added to `arguments`
    pub fn arguments(&mut self, mut arguments: Vec<Node>) -> Vec<Node> {
        if !self.eat("(") {
            self.unexpected("\"(\"");
            return arguments;
        }
        arguments.extend(self.list(")", |parser| {
            if !parser.peek().is("?") || parser.starts_lookup() {
                return parser.single();
            }
            parser.later("a ? for an argument");
            Node { form: Form::Placeholder, range: parser.take().range() }
        }));
        arguments
    }

    /// `InlineFunctionExpr ::= 'function' '(' ParamList? ')' ('as' SequenceType)? EnclosedExpr`
    fn inline_function(&mut self) -> Form {
        self.later("function()");
        self.take();
        self.take();
        let parameters = self.list(")", |parser| {
            let Some(name) = parser.variable() else {
                parser.unexpected("a variable");
                return None;
            };
            Some((name, parser.eat("as").then(|| parser.sequence_type())))
        });
        let result = self.eat("as").then(|| self.sequence_type());
        Form::Function(parameters.into_iter().flatten().collect(), result, Box::new(self.enclosed()))
    }

    /// `EnclosedExpr ::= '{' Expr? '}'`
    fn enclosed(&mut self) -> Node {
        if !self.eat("{") {
            return self.unexpected("\"{\"");
        }
        let next = self.peek();
        let inner = if next.is("}") { self.finish(Form::Sequence(Vec::new()), next.start) } else { self.expression() };
        self.close("}");
        inner
    }

    /// `MapConstructor ::= 'map' '{' (ExprSingle ':' ExprSingle (',' ExprSingle ':' ExprSingle)*)? '}'`
    fn map(&mut self) -> Form {
        self.take();
        self.take();
        let entries = self.list("}", |parser| {
            let key = parser.single();
            parser.expect(":");
            [key, parser.single()]
        });
        Form::Map(entries.into_iter().flatten().collect())
    }
}

/// Whether a step can start with the token. If so, a `/` before it does not stand alone.
fn starts_operand(token: Token) -> bool {
    match token.kind {
        Kind::Sign => ["*", "@", ".", "..", "(", "[", "?", "$"].contains(&token.text),
        Kind::Error | Kind::End => false,
        _ => true,
    }
}
