//! Recursive descent over the grammar of XPath 1.0.

use super::lexer::{Kind, Token, tokenize};
use super::{Axis, Expr, ExprKind, Operator, ParseError, Path, Predicate, Query, Start, Step, Test, Type, functions};
use crate::source::{Code, limits, words};

type Parsed<T> = Result<T, ParseError>;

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

/// The levels of precedence between `and` and the unary minus, loosest first.
const LEVELS: [&[(&str, Operator)]; 4] = [
    &[("=", Operator::Equal), ("!=", Operator::NotEqual)],
    &[("<", Operator::Less), ("<=", Operator::LessOrEqual), (">", Operator::Greater), (">=", Operator::GreaterOrEqual)],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Multiply), ("div", Operator::Divide), ("mod", Operator::Modulo)],
];

const LATER_OPERATORS: [&str; 17] = [
    "eq",
    "ne",
    "lt",
    "le",
    "gt",
    "ge",
    "is",
    "to",
    "idiv",
    "union",
    "intersect",
    "except",
    "instance",
    "cast",
    "castable",
    "treat",
    "otherwise",
];

const LATER_TESTS: [&str; 7] =
    ["element", "attribute", "document-node", "schema-element", "schema-attribute", "namespace-node", "function"];

impl Query {
    /// Parses any XPath 1.0 expression.
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        let mut parser = Parser { tokens: tokenize(text)?, at: 0, nesting: 0, depth: 0 };
        let expr = parser.expression()?;
        if parser.peek().kind != Kind::End {
            return Err(parser.unexpected("an operator or the end"));
        }
        Ok(Self { text: text.to_owned(), expr, scope: 0 })
    }
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
    nesting: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn ahead(&self, by: usize) -> Token<'a> {
        self.tokens[(self.at + by).min(self.tokens.len() - 1)]
    }

    fn eat(&mut self, sign: &str) -> bool {
        let found = self.peek().is(sign);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.unexpected(&format!("\"{sign}\""))) }
    }

    fn since(&self, start: usize) -> std::ops::Range<usize> {
        start..self.tokens[self.at.saturating_sub(1)].range().end.max(start)
    }

    fn finish(&self, kind: ExprKind, start: usize) -> Parsed<Expr> {
        Ok(Expr { kind, range: self.since(start) })
    }

    fn unexpected(&self, expected: &str) -> ParseError {
        let token = self.peek();
        let previous = self.tokens[self.at.saturating_sub(1)];
        if token.kind == Kind::Variable && matches!(previous.text, "for" | "some" | "every" | "let") {
            ParseError::later(&format!("\"{}\"", previous.text), previous.range())
        } else if token.kind == Kind::Sign && LATER_OPERATORS.contains(&token.text) {
            ParseError::later(&format!("the operator \"{}\"", token.text), token.range())
        } else if token.is("then") {
            ParseError::later("\"if ... then\"", token.range())
        } else if token.is(",") && expected != "an expression" {
            ParseError::later("a sequence with commas", token.range())
        } else if token.kind == Kind::End {
            ParseError::syntax(format!("expected {expected}, but the expression ends here"), token.range())
        } else {
            let shouted = ["AND", "OR"].contains(&token.text);
            let hint = if shouted { "; XPath writes it in lower case" } else { "" };
            let found = words::excerpt(token.text, 40);
            ParseError::syntax(format!("expected {expected}, found \"{found}\"{hint}"), token.range())
        }
    }

    fn within(&self, count: usize, limit: usize, what: &str) -> Parsed<()> {
        if count <= limit {
            return Ok(());
        }
        let message = format!("the expression is more than {limit} {what} deep");
        Err(ParseError { code: Code::LimitExceeded, message, range: self.peek().range() })
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        self.within(self.nesting, limits::QUERY_NESTING, "brackets")?;
        self.nesting += 1;
        let expr = read(self);
        self.nesting -= 1;
        expr
    }

    /// `OrExpr ::= AndExpr ('or' AndExpr)*` and `AndExpr ::= EqualityExpr ('and' EqualityExpr)*`
    fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            parser.list("or", ExprKind::Or, |parser| parser.list("and", ExprKind::And, |parser| parser.chain(0)))
        })
    }

    fn list(
        &mut self,
        sign: &str,
        kind: fn(Vec<Expr>) -> ExprKind,
        item: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let first = item(self)?;
        if !self.peek().is(sign) {
            return Ok(first);
        }
        let start = first.range.start;
        let mut items = vec![first];
        while self.eat(sign) {
            items.push(item(self)?);
        }
        self.finish(kind(items), start)
    }

    /// Productions 23 to 26.
    fn chain(&mut self, level: usize) -> Parsed<Expr> {
        let Some(signs) = LEVELS.get(level) else { return self.unary() };
        let first = self.chain(level + 1)?;
        if !signs.iter().any(|(sign, _)| self.peek().is(sign)) {
            return Ok(first);
        }
        let start = first.range.start;
        let (mut operands, mut operators) = (vec![first], Vec::new());
        while let Some(&(_, operator)) = signs.iter().find(|(sign, _)| self.eat(sign)) {
            operators.push(operator);
            operands.push(self.chain(level + 1)?);
        }
        self.finish(ExprKind::Chain(operands, operators), start)
    }

    /// `UnaryExpr ::= UnionExpr | '-' UnaryExpr` and `UnionExpr ::= PathExpr ('|' PathExpr)*`
    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.peek().start;
        if self.eat("-") {
            let operand = self.nested(Self::unary)?;
            return self.finish(ExprKind::Negate(Box::new(operand)), start);
        }
        let union = self.list("|", ExprKind::Union, Self::path)?;
        if let ExprKind::Union(sides) = &union.kind {
            sides.iter().try_for_each(|side| need_nodes(side, "each side of \"|\""))?;
        }
        Ok(union)
    }

    /// `PathExpr ::= LocationPath | FilterExpr (('/' | '//') RelativeLocationPath)?`
    fn path(&mut self) -> Parsed<Expr> {
        let (first, depth) = (self.peek(), self.depth);
        let mut steps = Vec::new();
        let start = if first.is("/") && !self.starts_step(1) && !self.ahead(1).is("(") {
            self.at += 1;
            return self.finish(ExprKind::Path(Path { start: Start::Root, steps }), first.start);
        } else if first.is("/") || first.is("//") {
            Start::Root
        } else if self.starts_step(0) && !self.starts_call() {
            steps.push(self.step()?);
            Start::Context
        } else {
            let primary = self.primary()?;
            if !["[", "/", "//"].iter().any(|sign| self.peek().is(sign)) {
                return Ok(primary);
            }
            need_nodes(&primary, "what stands before \"[\" or \"/\"")?;
            Start::Filter(Box::new(primary), self.predicates()?)
        };
        loop {
            let range = self.peek().range();
            if self.eat("//") {
                steps.push(Step { axis: Axis::DescendantOrSelf, test: Test::Node, predicates: Vec::new(), range });
            } else if !self.eat("/") {
                break;
            }
            steps.push(self.step()?);
        }
        self.depth = depth;
        self.finish(ExprKind::Path(Path { start, steps }), first.start)
    }

    fn starts_step(&self, by: usize) -> bool {
        let token = self.ahead(by);
        token.kind == Kind::Name || token.is("@") || token.is(".") || token.is("..")
    }

    fn starts_call(&self) -> bool {
        let is_test = matches!(self.peek().text, "node" | "text" | "comment" | "processing-instruction");
        self.peek().kind == Kind::Name && self.ahead(1).is("(") && !is_test && !self.peek().text.ends_with('*')
    }

    /// `Step ::= AxisSpecifier NodeTest Predicate* | '.' | '..'`
    fn step(&mut self) -> Parsed<Step> {
        let first = self.peek();
        self.depth += 1;
        self.within(self.depth, limits::QUERY_DEPTH, "steps")?;
        if self.eat(".") || self.eat("..") {
            if self.peek().is("[") {
                return Err(ParseError::later(&format!("a predicate directly on \"{}\"", first.text), first.range()));
            }
            let axis = if first.is(".") { Axis::Itself } else { Axis::Parent };
            return Ok(Step { axis, test: Test::Node, predicates: Vec::new(), range: first.range() });
        }
        let mut axis = if self.eat("@") { Axis::Attribute } else { Axis::Child };
        if first.kind == Kind::Name && self.ahead(1).is("::") {
            let Some(&(_, named)) = AXES.iter().find(|(name, _)| *name == first.text) else {
                let hint = words::did_you_mean(first.text, AXES.map(|(name, _)| name));
                return Err(ParseError::syntax(format!("no axis is named \"{}\"{hint}", first.text), first.range()));
            };
            axis = named;
            self.at += 2;
        }
        let test = self.node_test()?;
        Ok(Step { axis, test, predicates: self.predicates()?, range: self.since(first.start) })
    }

    /// `NodeTest ::= NameTest | NodeType '(' ')' | 'processing-instruction' '(' Literal ')'`
    fn node_test(&mut self) -> Parsed<Test> {
        let token = self.peek();
        if self.starts_call() || token.is("(") || token.kind == Kind::Variable {
            return Err(ParseError::later("a function call or an expression as a step", token.range()));
        } else if token.kind != Kind::Name {
            return Err(self.unexpected("a name"));
        }
        self.at += 1;
        if let Some(stem) = token.text.strip_suffix('*') {
            return Ok(stem.strip_suffix(':').map_or(Test::Any, |prefix| Test::Prefix(prefix.into())));
        } else if !self.eat("(") {
            return Ok(Test::Name(token.text.into()));
        }
        let test = match (token.text, self.peek()) {
            ("node", _) => Test::Node,
            ("text", _) => Test::Text,
            ("comment", _) => Test::Comment,
            (_, target) if target.kind == Kind::Name => {
                return Err(ParseError::later("a target without quotes", target.range()));
            }
            (_, target) if target.kind == Kind::Literal => {
                self.at += 1;
                Test::Instruction(Some(target.text[1..target.text.len() - 1].into()))
            }
            _ => Test::Instruction(None),
        };
        self.expect(")")?;
        Ok(test)
    }

    /// `Predicate ::= '[' Expr ']'`
    fn predicates(&mut self) -> Parsed<Vec<Predicate>> {
        let mut predicates = Vec::new();
        while self.peek().is("[") {
            let start = self.peek().start;
            self.at += 1;
            let expr = self.expression()?;
            self.expect("]")?;
            let positional = matches!(expr.result_type(), Type::Number | Type::Unknown) || expr.uses_position();
            predicates.push(Predicate { expr, range: self.since(start), positional });
        }
        Ok(predicates)
    }

    /// `PrimaryExpr ::= VariableReference | '(' Expr ')' | Literal | Number | FunctionCall`
    fn primary(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        let kind = match token.kind {
            Kind::Variable => ExprKind::Variable,
            Kind::Literal => ExprKind::Literal(token.text[1..token.text.len() - 1].into()),
            Kind::Number => ExprKind::Number(token.text.parse().unwrap_or(f64::NAN)),
            Kind::Name => return self.call(),
            _ if token.is("(") && self.ahead(1).is(")") => {
                return Err(ParseError::later("the empty sequence ()", token.range()));
            }
            _ if self.eat("(") => {
                let inner = self.expression()?;
                self.expect(")")?;
                return self.finish(ExprKind::Group(Box::new(inner)), token.start);
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.at += 1;
        self.finish(kind, token.start)
    }

    /// `FunctionCall ::= FunctionName '(' (Expr (',' Expr)*)? ')'`
    fn call(&mut self) -> Parsed<Expr> {
        let name = self.peek();
        if LATER_TESTS.contains(&name.text) {
            return Err(ParseError::later(&format!("{}()", name.text), name.range()));
        }
        self.at += 2;
        let mut arguments = Vec::new();
        if !self.eat(")") {
            arguments.push(self.expression()?);
            while self.eat(",") {
                arguments.push(self.expression()?);
            }
            self.expect(")")?;
        }
        if functions::signature(name.text).is_some_and(|known| !known.arguments.contains(&arguments.len())) {
            let message = format!("{}() does not take {}", name.text, words::count(arguments.len(), "argument"));
            return Err(ParseError::syntax(message, self.since(name.start)));
        }
        self.finish(ExprKind::Call(name.text.into(), arguments), name.start)
    }
}

fn need_nodes(expr: &Expr, place: &str) -> Parsed<()> {
    match expr.result_type() {
        Type::Nodes | Type::Unknown => Ok(()),
        _ => Err(ParseError::syntax(format!("{place} must select nodes"), expr.range.clone())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_operators_are_told_apart_by_place() {
        for (text, result) in [
            ("div div div", Type::Number),
            ("* * *", Type::Number),
            ("and and or or or", Type::Boolean),
            ("a-b", Type::Nodes),
            ("a -b", Type::Number),
            ("text", Type::Nodes),
            ("child :: p:* / @ * | /", Type::Nodes),
            ("id('x')[1]//processing-instruction('p')", Type::Nodes),
            ("--.5 < $p:v", Type::Boolean),
        ] {
            assert_eq!(Query::parse(text).unwrap().expr.result_type(), result, "{text}");
        }
    }

    #[test]
    fn later_xpath_is_undecided_and_no_syntax_error() {
        for text in [
            "for $x in a return $x",
            "a[some $x in b satisfies $x]",
            "if (a) then b else c",
            "a[@k eq 'x']",
            "a except b",
            "a/(b|c)",
            "a/string()",
            "a[@k = ('x', 'y')]",
            "//*:a",
            "a ! b",
            "a || b",
            "let $x := 1 return $x",
            "a (: why :)",
            "element(a)",
            "a instance of xs:string",
        ] {
            assert_eq!(Query::parse(text).unwrap_err().code, Code::Undecided, "{text}");
        }
    }

    #[test]
    fn errors_name_the_cause() {
        for (text, cause) in [
            ("a[b", "expected \"]\""),
            ("a[@k=‘x’]", "curly quote"),
            ("a［b］", "full-width bracket"),
            ("a\u{a0}and b", "no-break space"),
            ("decendant::a", "did you mean \"descendant\""),
            ("not(a, b)", "does not take 2 arguments"),
            ("a/", "expected a name"),
            ("", "expected an expression"),
        ] {
            let error = Query::parse(text).unwrap_err();
            assert!(error.code == Code::Syntax && error.message.contains(cause), "{text}: {error}");
        }
    }

    #[test]
    fn positional_predicates_are_recognised() {
        let query = Query::parse("a[1][last()>1][$n][f(b)][count(b)][b[1]][count(b)>1][@k=$v]").unwrap();
        let flags: Vec<bool> = query.expr.as_path().unwrap().predicates().map(|p| p.positional).collect();
        assert_eq!(flags, [true, true, true, true, true, false, false, false]);
    }
}
