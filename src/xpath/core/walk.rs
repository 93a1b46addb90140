//! Ways through an expression, and what can be told from its parts.

use super::{Constant, Expr, ExprKind, Join, Opaque, Operation, Path, Start, Step, Type};
use crate::xpath::{Axis, Version};
use std::slice::from_ref;

impl Expr {
    /// What the expression evaluates to.
    pub fn result_type(&self) -> Type {
        self.result
    }

    /// The expression without brackets around it.
    pub fn ungrouped(&self) -> &Expr {
        match &self.kind {
            ExprKind::Group(inner) => inner.ungrouped(),
            _ => self,
        }
    }

    /// The expression without brackets, and with what a variable stands for in the place of that variable.
    pub fn resolved(&self) -> &Expr {
        match &self.kind {
            ExprKind::Group(inner) => inner.resolved(),
            ExprKind::Alias(inner) => inner.resolved(),
            _ => self,
        }
    }

    /// The path that this expression is, if it is one.
    pub fn as_path(&self) -> Option<&Path> {
        if let ExprKind::Path(path) = &self.ungrouped().kind { Some(path) } else { None }
    }

    /// The opaque operation that this expression is, if it is one, with its operands.
    pub fn as_opaque(&self) -> Option<(&Operation, &[Expr])> {
        if let ExprKind::Opaque(it) = &self.resolved().kind { Some((&it.operation, &it.operands)) } else { None }
    }

    /// The name and the arguments, if this is an opaque call of a function of XPath or XSLT.
    pub fn as_call(&self) -> Option<(&str, &[Expr])> {
        let (Operation::Call(function, _), arguments) = self.as_opaque()? else { return None };
        Some((function.standard()?, arguments))
    }

    /// The literal that this expression is, if it is one.
    pub fn as_constant(&self) -> Option<Constant> {
        match self.as_opaque()?.0 {
            Operation::String(text) => Some(Constant::String(text.clone())),
            Operation::Number(number) => Some(Constant::Number(number.clone())),
            _ => None,
        }
    }

    /// The `a` of `not(a)`.
    pub fn negated(&self) -> Option<&Expr> {
        if let ExprKind::Not(inner) = &self.ungrouped().kind { Some(inner) } else { None }
    }

    /// The sides of a union, or else the expression itself.
    pub fn alternatives(&self) -> &[Expr] {
        if let ExprKind::Union(sides) = &self.ungrouped().kind { sides } else { from_ref(self) }
    }

    /// The expressions directly inside this one, but for the predicates of a path. An alias has none.
    pub fn children(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Or(items)
            | ExprKind::And(items)
            | ExprKind::Union(items)
            | ExprKind::Sequence(items)
            | ExprKind::Intersect(items)
            | ExprKind::Except(items)
            | ExprKind::Opaque(Opaque { operands: items, .. }) => items,
            ExprKind::Not(inner)
            | ExprKind::Truth(inner)
            | ExprKind::Group(inner)
            | ExprKind::Count(inner, _)
            | ExprKind::Path(Path { start: Start::Filter(inner, _), .. }) => from_ref(inner),
            ExprKind::If(parts) => &parts[..],
            ExprKind::Each(parts, _) | ExprKind::Some(parts) | ExprKind::Let(parts) => &parts[..],
            ExprKind::Comparison(comparison) => from_ref(&comparison.nodes),
            ExprKind::Named(comparison) => from_ref(&comparison.node),
            ExprKind::Constant(_) | ExprKind::Path(_) | ExprKind::Alias(_) | ExprKind::Position(_) | ExprKind::Last => {
                &[]
            }
        }
    }

    /// The children that are evaluated in the same context as this expression.
    pub fn operands(&self) -> &[Expr] {
        match (&self.kind, self.iteration()) {
            (ExprKind::Opaque(Opaque { operation: Operation::Function(..), .. }), _) => &[],
            (_, Some((source, _))) => from_ref(source),
            _ => self.children(),
        }
    }

    /// If some children are evaluated at each item of another: that one, and they.
    pub fn iteration(&self) -> Option<(&Expr, &[Expr])> {
        match &self.kind {
            ExprKind::Each(..)
            | ExprKind::Some(_)
            | ExprKind::Opaque(Opaque { operation: Operation::Each(_) | Operation::Filter, .. }) => {
                self.children().split_first()
            }
            _ => None,
        }
    }

    /// Whether the value may depend on the context position or size. An unknown function might.
    pub fn uses_position(&self) -> bool {
        match &self.kind {
            ExprKind::Position(_) | ExprKind::Last => true,
            ExprKind::Opaque(Opaque {
                operation: Operation::Call(function, _) | Operation::FunctionName(function, _),
                ..
            }) if function.uses_position() => true,
            _ => self.operands().iter().any(Expr::uses_position),
        }
    }

    /// Whether the value may depend on the context item, and not only on which document it is in.
    pub fn is_relative(&self) -> bool {
        match &self.kind {
            ExprKind::Path(Path { start: Start::Context, .. }) | ExprKind::Position(_) | ExprKind::Last => true,
            ExprKind::Alias(inner) => inner.is_relative(),
            ExprKind::Opaque(Opaque { operation: Operation::ContextItem | Operation::FunctionName(..), .. }) => true,
            ExprKind::Opaque(Opaque { operation: Operation::Call(function, _), operands, .. })
                if operands.is_empty() || function.reads_context() =>
            {
                true
            }
            _ => self.operands().iter().any(Expr::is_relative),
        }
    }

    /// Whether it selects nodes of the context node's own document, and no namespace nodes.
    pub fn stays_in_document(&self) -> bool {
        match &self.kind {
            ExprKind::Path(path) if path.steps.iter().any(|step| step.axis == Axis::Namespace) => false,
            ExprKind::Alias(inner) => inner.stays_in_document(),
            ExprKind::If(_) | ExprKind::Let(_) => self.children()[1..].iter().all(Expr::stays_in_document),
            ExprKind::Opaque(_) => false,
            _ => self.result == Type::Nodes && self.children().iter().all(Expr::stays_in_document),
        }
    }

    /// Whether the nodes that it selects are sure to be in document order, each once.
    pub fn is_sorted(&self) -> bool {
        match &self.resolved().kind {
            ExprKind::Path(Path { start: Start::Filter(primary, _), steps }) if steps.is_empty() => primary.is_sorted(),
            ExprKind::Path(_) | ExprKind::Union(_) | ExprKind::Intersect(_) | ExprKind::Except(_) => true,
            ExprKind::Each(_, join) => *join == Join::Sorted,
            ExprKind::If(_) | ExprKind::Let(_) => self.resolved().children()[1..].iter().all(Expr::is_sorted),
            ExprKind::Sequence(items) => items.is_empty(),
            ExprKind::Opaque(opaque) => opaque.version == Version::One,
            _ => false,
        }
    }

    /// Whether the value is sure to be just one boolean. That of `@a eq 'x'` is empty where there is no `@a`.
    pub fn is_one_boolean(&self) -> bool {
        match &self.resolved().kind {
            _ if self.result != Type::Boolean => false,
            ExprKind::Comparison(comparison) => !comparison.takes_one,
            ExprKind::If(_) | ExprKind::Let(_) => self.resolved().children()[1..].iter().all(Expr::is_one_boolean),
            ExprKind::Opaque(opaque) => opaque.version == Version::One || opaque.gives_one_boolean(),
            _ => true,
        }
    }

    /// Visits this expression and every one inside it, predicates included.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        for child in self.children() {
            child.walk(visit);
        }
        if let ExprKind::Path(path) = &self.kind {
            for predicate in path.predicates() {
                predicate.expr.walk(visit);
            }
        }
    }

    /// Visits every step, those in predicates included.
    pub fn for_each_step<'a>(&'a self, visit: &mut impl FnMut(&'a Step)) {
        self.walk(&mut |expr| {
            if let ExprKind::Path(path) = &expr.kind {
                path.steps.iter().for_each(&mut *visit);
            }
        });
    }
}
