//! Variables. One is decided where the expression can be said without it.
//!
//! - In `for $c in //chapter return $c/title` the body needs no context but `$c`, so `$c` can become the context:
//!   `//chapter ! ./title`. The same goes for `some` and `every`.
//! - In `let $m := /manual/meta return $m/title`, `$m` can be worked out afresh where it is used.
//!
//! Neither works for `for $c in //chapter return //ref[@to = $c/@id]`, which compares two places, and stays opaque.

use super::{Focus, Lowering, boolean, typed};
use crate::xpath::syntax::{Binder, Binding, Form, Infix, Name, Node, SequenceType};
use crate::xpath::{Expr, ExprKind, Join, Operation, Type};
use std::ops::Range;
use std::sync::Arc;

/// The most text that aliases may stand for in all. Each `let` could otherwise double the expression.
const MOST_EXPANSION: usize = 20_000;

/// A variable in scope.
pub struct Variable {
    name: Name,
    meaning: Meaning,
    /// Whether some use of it had to stay a variable.
    is_needed: bool,
}

enum Meaning {
    /// It is the context item.
    Focus,
    /// The value of an expression of this size, at this focus.
    Alias(Arc<Expr>, usize, Focus),
    /// Some value of this type.
    Value(Type),
}

/// What an expression uses of its context, and of one variable.
#[derive(Default)]
struct Uses {
    focus: bool,
    variable: bool,
    /// The variable, in a place that has another focus.
    variable_further_in: bool,
}

impl Lowering<'_> {
    pub(super) fn variable(&mut self, written: &Name, range: &Range<usize>, focus: Focus) -> Expr {
        let name = self.expanded(written);
        let Some(level) = self.variables.iter().rposition(|variable| variable.name == name) else {
            return self.opaque(Operation::Free(name), Vec::new(), self.resolver.variable(written), range);
        };
        let result = match &self.variables[level].meaning {
            Meaning::Focus => return self.dot(range, focus),
            Meaning::Alias(value, size, at) => {
                let is_same = at.id == focus.id || (at.document == focus.document && !value.is_relative());
                if is_same && self.expansion + size <= MOST_EXPANSION {
                    self.expansion += size;
                    return typed(ExprKind::Alias(value.clone()), value.result, range);
                }
                value.result
            }
            Meaning::Value(result) => *result,
        };
        self.variables[level].is_needed = true;
        self.opaque(Operation::Bound(level), Vec::new(), result, range)
    }

    /// Lowers `body` with one more variable, and says whether it had to stay a variable.
    fn within(&mut self, name: &Name, meaning: Meaning, body: &Node, focus: Focus) -> (Expr, bool) {
        self.variables.push(Variable { name: name.clone(), meaning, is_needed: false });
        let body = self.expr(body, focus);
        (body, self.variables.pop().is_some_and(|variable| variable.is_needed))
    }

    pub(super) fn binding(&mut self, binding: &Binding, range: &Range<usize>, focus: Focus) -> Expr {
        let (name, level, expanded_before) = (self.expanded(&binding.name), self.variables.len(), self.expansion);
        let source = self.expr(&binding.source, focus);
        let size = source.range.len() + self.expansion - expanded_before;
        let is_plain = source.stays_in_document() && !source.uses_position();
        let meaning = match binding.binder {
            Binder::Let if !source.uses_position() => Meaning::Alias(Arc::new(source.clone()), size, focus),
            Binder::For if is_plain && self.can_be_focus(&name, &binding.body) => {
                let inner = self.focus_on(&source, focus);
                let (body, _) = self.within(&name, Meaning::Focus, &binding.body, inner);
                return self.each(source, body, Join::InTurn, range);
            }
            Binder::Some | Binder::Every if is_plain && self.can_quantify(&name, &binding.body, size) => {
                return self.quantifier(binding, &name, source, range, focus);
            }
            _ => Meaning::Value(source.result),
        };
        let (body, is_needed) = self.within(&name, meaning, &binding.body, focus);
        let result = if matches!(binding.binder, Binder::For | Binder::Let) { body.result } else { Type::Boolean };
        if binding.binder == Binder::Let && !is_needed {
            return typed(ExprKind::Let(Box::new([source, body])), result, range);
        }
        self.opaque(Operation::Binding(binding.binder, level), vec![source, body], result, range)
    }

    /// Whether each operand of the body can do with the variable as its context, or without the variable.
    fn can_quantify(&mut self, name: &Name, body: &Node, size: usize) -> bool {
        let (operands, _) = logical_operands(body);
        let fits = self.expansion + size * operands.len() <= MOST_EXPANSION;
        self.can_be_focus(name, body)
            || (fits && operands.iter().all(|it| self.can_be_focus(name, it) || !self.uses(name, it).variable))
    }

    /// `some` or `every`. Operands that need the outer context move out in front: `some $x in a satisfies ($x/b and c)`
    /// is `if (c) then (some $x in a satisfies $x/b) else false()`.
    fn quantifier(&mut self, binding: &Binding, name: &Name, source: Expr, range: &Range<usize>, focus: Focus) -> Expr {
        let (is_some, inner) = (binding.binder == Binder::Some, self.focus_on(&source, focus));
        let signed = |expr: Expr, holds: bool| {
            let range = expr.range.clone();
            if holds { expr } else { boolean(ExprKind::Not(Box::new(expr)), &range) }
        };
        let quantified = |source: Expr, body: Expr| {
            signed(boolean(ExprKind::Some(Box::new([source, signed(body, is_some)])), range), is_some)
        };
        if self.can_be_focus(name, &binding.body) {
            return quantified(source, self.within(name, Meaning::Focus, &binding.body, inner).0);
        }
        // An operand that is true settles an `or`, and one that is false an `and`.
        let (operands, decisive) = logical_operands(&binding.body);
        let constant = |value: bool| boolean(ExprKind::Constant(value), range);
        let unless = |operand: Expr, settled: Expr, rest: Expr| {
            boolean(ExprKind::If(Box::new([signed(operand, decisive), settled, rest])), range)
        };
        let (mut body, mut outside) = (constant(!decisive), Vec::new());
        for operand in operands.iter().rev() {
            if self.can_be_focus(name, operand) {
                body = unless(self.within(name, Meaning::Focus, operand, inner).0, constant(decisive), body);
            } else {
                outside.push(self.expr(operand, focus));
            }
        }
        self.expansion += source.range.len() * outside.len();
        let again = typed(ExprKind::Alias(Arc::new(source.clone())), Type::Nodes, &source.range);
        let mut whole = quantified(source, body);
        for operand in outside {
            whole = unless(operand, quantified(again.clone(), constant(decisive)), whole);
        }
        whole
    }

    fn can_be_focus(&mut self, name: &Name, body: &Node) -> bool {
        let uses = self.uses(name, body);
        !uses.focus && !uses.variable_further_in
    }

    fn uses(&mut self, name: &Name, node: &Node) -> Uses {
        let mut uses = Uses::default();
        self.note_uses(name, node, true, &mut uses);
        uses
    }

    /// It errs on the safe side: a use of an inner variable of the same name counts too.
    fn note_uses(&mut self, name: &Name, node: &Node, at_focus: bool, uses: &mut Uses) {
        let needs_focus = match &node.form {
            Form::Variable(written) => {
                let used = self.expanded(written);
                uses.variable |= used == *name;
                uses.variable_further_in |= used == *name && !at_focus;
                let outer = self.variables.iter().rfind(|variable| variable.name == used).filter(|_| used != *name);
                outer.is_some_and(|variable| match &variable.meaning {
                    Meaning::Focus => true,
                    Meaning::Alias(value, ..) => value.is_relative(),
                    Meaning::Value(_) => false,
                })
            }
            Form::Dot | Form::Step(_) | Form::FunctionName(..) => true,
            Form::Call(call) => self.call_needs_focus(&call.name, call.arguments.len()),
            _ => false,
        };
        uses.focus |= needs_focus && at_focus;
        node.for_each_child(&mut |child, is_same| self.note_uses(name, child, at_focus && is_same, uses));
    }

    fn call_needs_focus(&mut self, name: &Name, arity: usize) -> bool {
        let problems = self.problems.len();
        let (function, _) = self.function_named(name, arity, &(0..0), &(0..0));
        // They are reported when the call is lowered.
        self.problems.truncate(problems);
        let is_constant = matches!(function.standard(), Some("true" | "false" | "current"));
        (arity == 0 && !is_constant) || function.uses_position() || function.reads_context()
    }

    /// `function($a) { body }`. The body has no context item.
    pub(super) fn function(
        &mut self,
        parameters: &[(Name, Option<SequenceType>)],
        result: &Option<SequenceType>,
        body: &Node,
        range: &Range<usize>,
    ) -> Expr {
        let levels = self.variables.len()..self.variables.len() + parameters.len();
        for (name, _) in parameters {
            let name = self.expanded(name);
            self.variables.push(Variable { name, meaning: Meaning::Value(Type::Unknown), is_needed: false });
        }
        let focus = self.new_focus();
        let body = self.expr(body, focus);
        self.variables.truncate(levels.start);
        let types = parameters.iter().map(|(_, declared)| declared).chain([result]).cloned().collect();
        self.opaque(Operation::Function(levels, types), vec![body], Type::Other, range)
    }
}

/// The operands of an `or` or an `and`, or else the node alone; and whether it is an `or`.
fn logical_operands(node: &Node) -> (&[Node], bool) {
    match &node.ungrouped().form {
        Form::Chain(operands, operators) if matches!(operators[0], Infix::Or | Infix::And) => {
            (operands, operators[0] == Infix::Or)
        }
        _ => (std::slice::from_ref(node), false),
    }
}
