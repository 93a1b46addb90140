//! Comparisons of values and names, and the atoms for what is opaque.

use super::super::Formula;
use super::Translator;
use crate::document::Kind;
use crate::source::names;
use crate::xpath::syntax::{Binder, Infix};
use crate::xpath::{
    Comparator, Comparison, Constant, Expr, Join, NameComparison, Opaque, Operation, Type, picks_items,
};

impl Translator<'_> {
    pub(super) fn comparison(&mut self, comparison: &Comparison) -> Formula {
        let mut sides = Vec::new();
        for (constant, range) in &comparison.constants {
            if !self.is_cut(range) {
                sides.push(self.value_test(comparison, constant));
            }
        }
        // With the constants cut, what is left asks only that the nodes exist.
        let test = if sides.is_empty() { Formula::TRUE } else { self.formulas.or(sides) };
        self.reach(&comparison.nodes, test)
    }

    /// The node's value passes the comparison with one constant.
    fn value_test(&mut self, comparison: &Comparison, constant: &Constant) -> Formula {
        let operator = comparison.operator;
        match constant {
            Constant::String(text) if operator.is_equality() => {
                self.formulas.value(text).signed(operator == Comparator::Equal)
            }
            Constant::Number(number) if self.approximate => {
                self.formulas.value(&super::approximation::passing(operator, number.value).to_string())
            }
            _ => self.formulas.atom(&format!(". {operator:?} {constant:?} {:?}", comparison.version), Formula::TRUE),
        }
    }

    pub(super) fn name_comparison(&mut self, comparison: &NameComparison) -> Formula {
        let mut sides = Vec::new();
        for (literal, range) in &comparison.literals {
            if self.is_cut(range) {
                continue;
            }
            let is_equal = if literal.is_empty() {
                let kinds = [Kind::Element, Kind::Attribute, Kind::Instruction].map(|kind| self.formulas.is(kind));
                let has_a_name = self.formulas.or(kinds);
                !self.reach(&comparison.node, has_a_name)
            } else {
                let has_it = self.has_name(literal, comparison.is_local);
                self.reach(&comparison.node, has_it)
            };
            sides.push(is_equal.signed(comparison.is_equal));
        }
        self.formulas.or(sides)
    }

    fn has_name(&mut self, name: &str, is_local: bool) -> Formula {
        if !names::is_name(name) || (is_local && name.contains(':')) {
            return Formula::FALSE;
        }
        let [element, attribute] = [Kind::Element, Kind::Attribute]
            .map(|kind| if is_local { self.formulas.local_named(kind, name) } else { self.formulas.named(kind, name) });
        let instruction = self.formulas.instruction(name);
        self.formulas.or([element, attribute, instruction])
    }

    /// An opaque expression that does not depend on the position is true.
    pub(super) fn opaque(&mut self, expr: &Expr, opaque: &Opaque) -> Formula {
        if let Some(approximation) = self.approximate.then(|| self.approximation(expr)).flatten() {
            return approximation;
        }
        let mut parts = vec![self.atom(expr.term(), &expr.range, Formula::TRUE)];
        let is_plain = |side: &Expr| matches!(side.result_type(), Type::Nodes | Type::String | Type::Number);
        let needed = match &opaque.operation {
            // Comparing no nodes is false, except in XPath 1.0 with a boolean.
            Operation::Chain(operators)
                if matches!(operators[..], [Infix::General(_) | Infix::Value(_) | Infix::Order(_)])
                    && opaque.operands.iter().all(is_plain) =>
            {
                &opaque.operands[..]
            }
            Operation::Each(_) | Operation::Binding(Binder::For | Binder::Some, _) => &opaque.operands[..1],
            _ => &[],
        };
        for nodes in needed.iter().filter(|side| side.result_type() == Type::Nodes) {
            parts.push(self.truth(nodes));
        }
        self.formulas.and(parts)
    }

    /// An opaque expression selects a node that satisfies `then`: an atom, and whatever is known besides.
    pub(super) fn opaque_nodes(&mut self, expr: &Expr, then: Formula) -> Formula {
        let mut parts = vec![self.atom(expr.term(), &expr.range, then)];
        match (expr.as_opaque(), expr.as_call()) {
            (_, Some((name, [nodes, ..]))) if picks_items(name) => parts.push(self.reach(nodes, then)),
            (Some((Operation::Chain(operators), sides)), _) if expr.result_type() == Type::Nodes => {
                let holders = if operators.contains(&Infix::Except) { &sides[..1] } else { sides };
                for side in holders {
                    parts.push(self.reach(side, then));
                }
            }
            (
                Some((Operation::Each(Join::InTurn | Join::Sorted) | Operation::Binding(Binder::For, _), [source, _])),
                _,
            ) if source.result_type() == Type::Nodes => {
                parts.push(self.reach(source, Formula::TRUE));
            }
            _ => {}
        }
        self.formulas.and(parts)
    }
}
