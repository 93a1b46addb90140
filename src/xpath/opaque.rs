//! The border of the decided fragment.

use super::{Axis, Expr, ExprKind, Operator, Predicate, Query, Start, Test, Type};
use std::ops::Range;

/// Nodes compared with a constant. It holds when some one of the nodes passes.
pub struct Comparison<'a> {
    /// The nodes.
    pub nodes: &'a Expr,
    /// The operator, turned so that the nodes are on its left.
    pub operator: Operator,
    /// A literal or a number.
    pub constant: &'a Expr,
}

impl<'a> Comparison<'a> {
    /// The comparison that `expr` is, if it is one.
    pub fn of(expr: &'a Expr) -> Option<Self> {
        let ExprKind::Chain(operands, operators) = &expr.kind else { return None };
        let ([left, right], &[operator]) = (&operands[..], &operators[..]) else { return None };
        let is_constant = |expr: &Expr| matches!(expr.kind, ExprKind::Literal(_) | ExprKind::Number(_));
        let turned = match operator {
            Operator::Equal | Operator::NotEqual => operator,
            Operator::Less => Operator::Greater,
            Operator::LessOrEqual => Operator::GreaterOrEqual,
            Operator::Greater => Operator::Less,
            Operator::GreaterOrEqual => Operator::LessOrEqual,
            _ => return None,
        };
        let (nodes, operator, constant) =
            if is_constant(right) { (left, operator, right) } else { (right, turned, left) };
        (is_constant(constant) && nodes.result_type() == Type::Nodes).then_some(Self { nodes, operator, constant })
    }

    /// The literal, if this is a test of strings with `=` or `!=`.
    pub fn literal(&self) -> Option<&'a str> {
        match (&self.constant.kind, self.operator) {
            (ExprKind::Literal(text), Operator::Equal | Operator::NotEqual) => Some(text),
            _ => None,
        }
    }

    /// Whether every node compared is an attribute. `.` is one if `on_attribute`.
    pub fn is_on_attributes(&self, on_attribute: bool) -> bool {
        self.nodes.alternatives().iter().all(|side| {
            side.as_path().is_some_and(|path| match path.steps.iter().rfind(|step| !step.is_dot()) {
                Some(last) => last.axis == Axis::Attribute,
                None => on_attribute && matches!(path.start, Start::Context),
            })
        })
    }
}

/// The outermost parts of a query that are not reasoned about, in order.
pub fn opaque_parts(query: &Query) -> Vec<Range<usize>> {
    let mut parts = Vec::new();
    collect(&query.expr, false, &mut parts);
    parts
}

fn collect(expr: &Expr, on_attribute: bool, parts: &mut Vec<Range<usize>>) {
    let decided = match &expr.kind {
        ExprKind::Or(_) | ExprKind::And(_) | ExprKind::Union(_) | ExprKind::Group(_) | ExprKind::Path(_) => true,
        ExprKind::Call(name, _) => matches!(name.as_str(), "not" | "boolean" | "true" | "false"),
        _ => false,
    };
    match Comparison::of(expr) {
        Some(test) if test.literal().is_some() && test.is_on_attributes(on_attribute) => {
            collect(test.nodes, on_attribute, parts);
        }
        _ if decided => expr.operands().iter().for_each(|operand| collect(operand, on_attribute, parts)),
        _ => parts.push(expr.range.clone()),
    }
    let ExprKind::Path(path) = &expr.kind else { return };
    if let Start::Filter(_, predicates) = &path.start {
        collect_predicates(predicates, false, parts);
    }
    for step in &path.steps {
        if !step.axis.is_downward() || matches!(step.test, Test::Instruction(Some(_))) {
            parts.push(step.head());
        }
        collect_predicates(&step.predicates, step.axis == Axis::Attribute, parts);
    }
}

fn collect_predicates(predicates: &[Predicate], on_attribute: bool, parts: &mut Vec<Range<usize>>) {
    for predicate in predicates {
        if predicate.positional {
            parts.push(predicate.range.clone());
        } else {
            collect(&predicate.expr, on_attribute, parts);
        }
    }
}
