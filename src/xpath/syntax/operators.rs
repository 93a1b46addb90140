//! The grammar from a whole expression down to a path: commas, keywords and operators.

use super::Arithmetic::{Add, Divide, DivideWhole, Modulo, Multiply, Subtract};
use super::Comparator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use super::Infix::{self, And, Arithmetic, Concatenate, Except, General, Intersect, Or, Order, Range, Union, Value};
use super::lexer::Kind;
use super::parser::Parser;
use super::{Binder, Binding, Call, Form, Node, TypeOperator};
use crate::xpath::{ParseError, Version};

/// The operators of one precedence.
type Level = &'static [(&'static str, Infix)];

/// XPath 1.0 above the unary minus, loosest first.
const LEVELS_1: [Level; 6] = [
    &[("or", Or)],
    &[("and", And)],
    &[("=", General(Equal)), ("!=", General(NotEqual))],
    &[("<", General(Less)), ("<=", General(LessOrEqual)), (">", General(Greater)), (">=", General(GreaterOrEqual))],
    &[("+", Arithmetic(Add)), ("-", Arithmetic(Subtract))],
    &[("*", Arithmetic(Multiply)), ("div", Arithmetic(Divide)), ("mod", Arithmetic(Modulo))],
];

/// XPath 3.1 above `instance of`, loosest first.
const LEVELS_3: [Level; 9] = [
    &[("or", Or)],
    &[("and", And)],
    &[
        ("=", General(Equal)),
        ("!=", General(NotEqual)),
        ("<", General(Less)),
        ("<=", General(LessOrEqual)),
        (">", General(Greater)),
        (">=", General(GreaterOrEqual)),
        ("eq", Value(Equal)),
        ("ne", Value(NotEqual)),
        ("lt", Value(Less)),
        ("le", Value(LessOrEqual)),
        ("gt", Value(Greater)),
        ("ge", Value(GreaterOrEqual)),
        ("is", Order(Equal)),
        ("<<", Order(Less)),
        (">>", Order(Greater)),
    ],
    &[("||", Concatenate)],
    &[("to", Range)],
    &[("+", Arithmetic(Add)), ("-", Arithmetic(Subtract))],
    &[
        ("*", Arithmetic(Multiply)),
        ("div", Arithmetic(Divide)),
        ("idiv", Arithmetic(DivideWhole)),
        ("mod", Arithmetic(Modulo)),
    ],
    &[("|", Union), ("union", Union)],
    &[("intersect", Intersect), ("except", Except)],
];

/// Tightest first. Each can stand once.
const TYPE_OPERATORS: [(&str, &str, TypeOperator); 4] = [
    ("cast", "as", TypeOperator::CastAs),
    ("castable", "as", TypeOperator::CastableAs),
    ("treat", "as", TypeOperator::TreatAs),
    ("instance", "of", TypeOperator::InstanceOf),
];

impl Parser<'_> {
    /// `Expr ::= ExprSingle (',' ExprSingle)*`
    pub fn expression(&mut self) -> Node {
        let first = self.single();
        if !self.peek().is(",") {
            return first;
        }
        self.later("a sequence with commas");
        let start = first.range.start;
        let mut items = vec![first];
        while self.eat(",") {
            items.push(self.single());
        }
        self.finish(Form::Sequence(items), start)
    }

    /// `ExprSingle ::= ForExpr | LetExpr | QuantifiedExpr | IfExpr | OrExpr`
    pub fn single(&mut self) -> Node {
        self.nested(Self::keyword_or_chain)
    }

    fn keyword_or_chain(&mut self) -> Node {
        let (word, next) = (self.peek(), self.ahead(1));
        let binder = match word.text {
            "if" if next.is("(") && self.version != Version::One => return self.conditional(),
            _ if next.kind != Kind::Variable && !next.is("$") => return self.chain(0),
            "for" => Binder::For,
            "let" => Binder::Let,
            "some" => Binder::Some,
            "every" => Binder::Every,
            _ => return self.chain(0),
        };
        self.later(&format!("\"{}\"", word.text));
        self.take();
        self.binding(binder, word.start)
    }

    /// `IfExpr ::= 'if' '(' Expr ')' 'then' ExprSingle 'else' ExprSingle`
    fn conditional(&mut self) -> Node {
        let start = self.take().start;
        self.take();
        let condition = self.expression();
        self.close(")");
        self.expect("then");
        let then = self.single();
        self.expect("else");
        // A long run of `else if` is not nested to the eye, so it counts as steps and not as brackets.
        self.deepen();
        let otherwise = self.keyword_or_chain();
        self.finish(Form::If(Box::new([condition, then, otherwise])), start)
    }

    /// `'$' VarName ('in' | ':=') ExprSingle`, and then a comma and another, or `('return' | 'satisfies') ExprSingle`
    fn binding(&mut self, binder: Binder, start: usize) -> Node {
        self.deepen();
        let Some(name) = self.variable() else { return self.unexpected("a variable") };
        self.expect(if binder == Binder::Let { ":=" } else { "in" });
        let source = self.single();
        let body = if self.eat(",") {
            self.binding(binder, self.peek().start)
        } else {
            self.expect(if matches!(binder, Binder::For | Binder::Let) { "return" } else { "satisfies" });
            self.keyword_or_chain()
        };
        self.finish(Form::Binding(Box::new(Binding { binder, name, source, body })), start)
    }

    /// The operators of one level, between operands of the levels after it.
    fn chain(&mut self, level: usize) -> Node {
        match self.version {
            Version::One if level == LEVELS_1.len() => self.negation(),
            Version::One => self.operands(LEVELS_1[level], |parser| parser.chain(level + 1)),
            Version::Three if level == LEVELS_3.len() => self.typed(),
            Version::Three => self.operands(LEVELS_3[level], |parser| parser.chain(level + 1)),
        }
    }

    fn operands(&mut self, level: Level, mut operand: impl FnMut(&mut Self) -> Node) -> Node {
        let first = operand(self);
        if !level.iter().any(|(sign, _)| self.peek().is(sign)) {
            return first;
        }
        let (start, depth) = (first.range.start, self.depth);
        let (mut operands, mut operators) = (vec![first], Vec::new());
        while let Some(&(sign, operator)) = level.iter().find(|(sign, _)| self.peek().is(sign)) {
            match operator {
                General(_) | Value(_) | Order(_) | Range if self.version != Version::One && !operators.is_empty() => {
                    let message = format!("what stands before this \"{sign}\" needs brackets around it");
                    self.report(ParseError::syntax(message, self.peek().range()));
                }
                Infix::Map => self.later("the ! operator"),
                _ => {}
            }
            // These are lowered to a tree that grows deeper with each operator.
            if operator == Infix::Map || (matches!(operator, Intersect | Except) && operators.last() != Some(&operator))
            {
                self.deepen();
            }
            self.take();
            operators.push(operator);
            operands.push(operand(self));
        }
        self.depth = depth;
        self.finish(Form::Chain(operands, operators), start)
    }

    /// XPath 1.0: `UnaryExpr ::= UnionExpr | '-' UnaryExpr` and `UnionExpr ::= PathExpr ('|' PathExpr)*`
    fn negation(&mut self) -> Node {
        let start = self.peek().start;
        if self.eat("-") {
            let operand = self.nested(Self::negation);
            return self.finish(Form::Minus(Box::new(operand)), start);
        }
        self.operands(&[("|", Union)], Self::simple_map)
    }

    /// `InstanceofExpr`, `TreatExpr`, `CastableExpr` and `CastExpr`
    fn typed(&mut self) -> Node {
        let mut node = self.arrows();
        for (first, second, operator) in TYPE_OPERATORS {
            if self.eat(first) {
                self.expect(second);
                let is_cast = matches!(operator, TypeOperator::CastAs | TypeOperator::CastableAs);
                let (start, target) =
                    (node.range.start, if is_cast { self.single_type() } else { self.sequence_type() });
                node = self.finish(Form::Typed(Box::new(node), operator, target), start);
            }
        }
        node
    }

    /// `ArrowExpr ::= UnaryExpr ('=>' (EQName | VarRef | ParenthesizedExpr) ArgumentList)*`
    fn arrows(&mut self) -> Node {
        let (mut node, depth) = (self.signed(), self.depth);
        while self.eat("=>") {
            self.deepen();
            let (start, name_range) = (node.range.start, self.peek().range());
            let form = if let Some(name) = self.name() {
                Form::Call(Call { name, name_range, arguments: self.arguments(vec![node]) })
            } else if self.peek().kind == Kind::Variable || self.peek().is("$") || self.peek().is("(") {
                let function = self.primary();
                Form::DynamicCall(self.arguments(vec![function, node]))
            } else {
                self.unexpected("a function").form
            };
            node = self.finish(form, start);
        }
        self.depth = depth;
        node
    }

    /// `UnaryExpr ::= ('-' | '+')* SimpleMapExpr`
    fn signed(&mut self) -> Node {
        let sign = match self.peek().text {
            "-" => Form::Minus,
            "+" => Form::Plus,
            _ => return self.simple_map(),
        };
        let (start, depth) = (self.take().start, self.depth);
        self.deepen();
        let operand = self.signed();
        self.depth = depth;
        self.finish(sign(Box::new(operand)), start)
    }

    /// `SimpleMapExpr ::= PathExpr ('!' PathExpr)*`
    fn simple_map(&mut self) -> Node {
        self.operands(&[("!", Infix::Map)], Self::path)
    }
}
