//! The term of an expression: its core written out without places, brackets, abbreviations or names of variables.
//!
//! `contains(child::a, "x")` and `fn:contains((a), 'x')` have one term, so the solver takes them for one atom.

use super::{Expr, ExprKind, Opaque, Operation, Predicate, Start, Step, Type};
use crate::xpath::syntax::Infix;
use std::fmt::{Result, Write};

impl Expr {
    /// A text that two expressions share only if they mean the same.
    pub fn term(&self) -> String {
        let mut term = String::new();
        // Writing to a string cannot fail.
        write_expr(self, &mut term).map_or_else(|_| String::new(), |()| term)
    }
}

impl Step {
    /// The term of the axis, the test and the first `predicates` predicates.
    pub fn term(&self, predicates: usize) -> String {
        let mut term = String::new();
        write_step(self, &self.predicates[..predicates], &mut term).map_or_else(|_| String::new(), |()| term)
    }
}

fn write_expr(expr: &Expr, out: &mut String) -> Result {
    match &expr.kind {
        ExprKind::Group(inner) => return write_expr(inner, out),
        ExprKind::Alias(inner) => return write_expr(inner, out),
        ExprKind::Let(parts) => return write_expr(&parts[1], out),
        ExprKind::Constant(value) => write!(out, "{value}"),
        ExprKind::Or(_) => write!(out, "or"),
        ExprKind::And(_) => write!(out, "and"),
        ExprKind::Not(_) => write!(out, "not"),
        ExprKind::Truth(_) => write!(out, "boolean"),
        ExprKind::If(_) => write!(out, "if"),
        ExprKind::Union(_) => write!(out, "union"),
        ExprKind::Sequence(_) => write!(out, "sequence"),
        ExprKind::Intersect(_) => write!(out, "intersect"),
        ExprKind::Except(_) => write!(out, "except"),
        ExprKind::Each(_, join) => write!(out, "each {join:?}"),
        ExprKind::Some(_) => write!(out, "some"),
        ExprKind::Last => write!(out, "last"),
        ExprKind::Position(threshold) => write!(out, "position {threshold:?}"),
        ExprKind::Count(_, threshold) => write!(out, "count {threshold:?}"),
        ExprKind::Path(path) => write!(out, "{}", if matches!(path.start, Start::Root) { "root" } else { "path" }),
        ExprKind::Comparison(it) => {
            let constants: Vec<_> = it.constants.iter().map(|(constant, _)| constant).collect();
            let version = it.literal().is_none().then_some(it.version);
            write!(out, "{:?} {} {constants:?} {version:?}", it.operator, it.takes_one)
        }
        ExprKind::Named(it) => {
            let literals: Vec<_> = it.literals.iter().map(|(literal, _)| literal).collect();
            write!(out, "name {} {} {literals:?}", it.is_local, it.is_equal)
        }
        ExprKind::Opaque(opaque) => write_operation(opaque, out),
    }?;
    out.push('(');
    for child in expr.children() {
        write_expr(child, out)?;
    }
    if let ExprKind::Path(path) = &expr.kind {
        if let Start::Filter(_, predicates) = &path.start {
            write_predicates(predicates, out)?;
        }
        for step in &path.steps {
            write_step(step, &step.predicates, out)?;
        }
    }
    write!(out, ")")
}

fn write_operation(opaque: &Opaque, out: &mut String) -> Result {
    // The versions agree on nodes and strings. They convert, compare and order other values differently.
    let is_textual = |operand: &Expr| matches!(operand.result_type(), Type::Nodes | Type::String);
    let is_neutral = match &opaque.operation {
        Operation::Chain(operators) => matches!(operators[..], [Infix::General(operator)] if operator.is_equality()),
        Operation::Call(function, _) => {
            !matches!(function.standard(), Some("number" | "sum" | "floor" | "ceiling" | "round"))
        }
        operation => *operation != Operation::Minus,
    };
    if !is_neutral || !opaque.operands.iter().all(is_textual) {
        write!(out, "{:?} ", opaque.version)?;
    }
    match &opaque.operation {
        Operation::Call(function, _) => write!(out, "{:?} {}", function.namespace, function.local),
        operation => write!(out, "{operation:?}"),
    }
}

fn write_step(step: &Step, predicates: &[Predicate], out: &mut String) -> Result {
    write!(out, "/{:?} {:?}", step.axis, step.test)?;
    write_predicates(predicates, out)
}

fn write_predicates(predicates: &[Predicate], out: &mut String) -> Result {
    for predicate in predicates {
        out.push('[');
        write_expr(&predicate.expr, out)?;
        out.push(']');
    }
    Ok(())
}
