//! What lies outside the decided fragment.

use super::{Constant, Expr, ExprKind, Join, Predicate, Start, Type};
use crate::xpath::syntax::{Binder, Infix, Name, SequenceType, TypeOperator};
use crate::xpath::{Axis, Function, Query, Version};
use std::ops::Range;

/// An operation that is not reasoned about. Its operands are lowered like any other expression.
///
/// Two are the same when their [terms](Expr::term) are.
#[derive(Debug, Clone)]
pub struct Opaque {
    /// What is done.
    pub operation: Operation,
    /// What it is done with.
    pub operands: Vec<Expr>,
    /// The rules that it is done by.
    pub version: Version,
}

/// The opaque operations.
#[derive(Debug, Clone, PartialEq)]
pub enum Operation {
    /// Text that could not be read.
    Error,
    /// `'text'`.
    String(String),
    /// `1.5`.
    Number(Number),
    /// A variable that the expression does not bind. Its name has a URI if the prefix could be resolved.
    Free(Name),
    /// A variable of an [`Operation::Binding`] or [`Operation::Function`], by how many are bound outside it.
    Bound(usize),
    /// `.`, where it may not be a node.
    ContextItem,
    /// The source and then the body, in which the variable of this level is bound.
    Binding(Binder, usize),
    /// Operators between the operands, from left to right. There is no `and`, `or`, `|` or `!` among them.
    Chain(Vec<Infix>),
    /// `-a`.
    Minus,
    /// `+a`.
    Plus,
    /// `a, b`.
    Sequence,
    /// The second operand at each item of the first.
    Each(Join),
    /// The items of the first operand that pass the others as predicates.
    Filter,
    /// A call, and where the function's name is.
    Call(Function, Range<usize>),
    /// `a cast as T` and its kin. The name of an atomic type has a URI if the prefix could be resolved.
    Typed(TypeOperator, SequenceType),
    /// A call of the first operand.
    DynamicCall,
    /// The `?` that stands for an argument.
    Placeholder,
    /// `name#2`.
    FunctionName(Function, usize),
    /// A function whose body is the operand: the levels of its parameters, their types, and last that of its result.
    Function(Range<usize>, Vec<Option<SequenceType>>),
    /// `map { }`, with keys and values in turn.
    Map,
    /// `[a, b]`.
    SquareArray,
    /// `array { a }`.
    CurlyArray,
    /// `a?key`, or with one operand `a?*`.
    Lookup,
}

/// A numeric literal.
#[derive(Debug, Clone, PartialEq)]
pub struct Number {
    /// As it is written, which after XPath 1.0 says whether it is an integer, a decimal or a double.
    pub text: String,
    /// The nearest double.
    pub value: f64,
}

impl Opaque {
    /// Given that its items are booleans, whether there is always just one.
    pub(super) fn gives_one_boolean(&self) -> bool {
        match &self.operation {
            Operation::Chain(operators) => matches!(operators[..], [Infix::General(_)]),
            Operation::Binding(binder, _) => matches!(binder, Binder::Some | Binder::Every),
            Operation::Typed(operator, _) => matches!(operator, TypeOperator::InstanceOf | TypeOperator::CastableAs),
            Operation::Call(function, _) => {
                matches!(
                    function.standard(),
                    Some("contains" | "starts-with" | "ends-with" | "matches" | "exists" | "empty")
                )
            }
            _ => false,
        }
    }
}

impl Expr {
    /// Whether this very operation, apart from its operands, can raise an error. None of XPath 1.0 can.
    pub fn may_fail(&self) -> bool {
        let opaque = match &self.kind {
            ExprKind::Opaque(opaque) if opaque.version != Version::One => opaque,
            ExprKind::Comparison(test) if test.version != Version::One && !test.is_decided => {
                return test.takes_one || test.constants.iter().any(|(it, _)| matches!(it, Constant::Number(_)));
            }
            _ => return false,
        };
        let all_are = |types: &[Type]| opaque.operands.iter().all(|operand| types.contains(&operand.result));
        match &opaque.operation {
            Operation::Chain(operators) => match operators[0] {
                Infix::General(_) => !all_are(&[Type::Nodes, Type::String]) && !all_are(&[Type::Number]),
                Infix::Intersect | Infix::Except => false,
                _ => true,
            },
            Operation::Call(function, _) => {
                let takes_anything =
                    matches!(function.standard(), Some("count" | "exists" | "empty" | "head" | "tail" | "reverse"));
                let takes_nothing = function.is_known && opaque.operands.is_empty() && function.local != "error";
                !takes_anything && !takes_nothing
            }
            Operation::Typed(operator, _) => matches!(operator, TypeOperator::CastAs | TypeOperator::TreatAs),
            Operation::Minus | Operation::Plus | Operation::DynamicCall | Operation::Lookup | Operation::Map => true,
            _ => false,
        }
    }
}

/// The outermost parts of a query that are not reasoned about, in order.
pub fn opaque_parts(query: &Query) -> Vec<Range<usize>> {
    let mut parts = Vec::new();
    collect(&query.expr, false, &mut parts);
    parts.sort_by_key(|part| part.start);
    parts.dedup();
    parts
}

/// `is_counted` says that the expression is in a predicate whose positions are decided.
fn collect(expr: &Expr, is_counted: bool, parts: &mut Vec<Range<usize>>) {
    let is_decided = match &expr.kind {
        ExprKind::Opaque(_) => false,
        ExprKind::Comparison(comparison) => comparison.is_decided,
        ExprKind::Position(_) | ExprKind::Last => is_counted,
        _ => true,
    };
    if !is_decided {
        parts.push(expr.range.clone());
        return;
    }
    // What a variable stands for matters where it is used.
    let children = match &expr.kind {
        ExprKind::Alias(value) => std::slice::from_ref(&**value),
        ExprKind::Let(parts) => &parts[1..],
        _ => expr.children(),
    };
    for child in children {
        collect(child, is_counted, parts);
    }
    let ExprKind::Path(path) = &expr.kind else { return };
    if let Start::Filter(_, predicates) = &path.start {
        collect_predicates(predicates, parts);
    }
    for step in &path.steps {
        if step.axis == Axis::Namespace || step.test.is_opaque() {
            parts.push(step.head());
        }
        collect_predicates(&step.predicates, parts);
    }
}

fn collect_predicates(predicates: &[Predicate], parts: &mut Vec<Range<usize>>) {
    for predicate in predicates {
        if predicate.counts_opaquely {
            parts.push(predicate.range.clone());
        } else {
            collect(&predicate.expr, true, parts);
        }
    }
}
