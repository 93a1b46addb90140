//! Runs XPath 1.0 on a document. Names match as they are written, prefix included.
//!
//! Everything gives `None` where a document alone does not settle the value: variables, extension functions and
//! the namespace axis.

mod functions;
mod steps;
mod value;

use super::{NodeId, Tree};
use crate::dtd::Dtd;
use crate::xpath::syntax::{Arithmetic, Infix};
use crate::xpath::{Constant, Expr, ExprKind, Opaque, Operation, Path, Start};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;
use value::Value;

/// The context node, with its position among `size` nodes.
#[derive(Clone, Copy)]
struct Focus {
    node: NodeId,
    position: usize,
    size: usize,
}

impl Focus {
    fn on(node: NodeId) -> Self {
        Self { node, position: 1, size: 1 }
    }
}

/// Evaluates expressions on one tree.
pub struct Evaluator<'a> {
    tree: &'a Tree,
    dtd: Option<&'a Dtd>,
    /// What each absolute path selects, so that one inside a predicate is run once.
    absolute: RefCell<FxHashMap<*const Path, Rc<Vec<NodeId>>>>,
}

impl<'a> Evaluator<'a> {
    /// An evaluator for `tree`. The DTD tells `id()` which attributes are IDs.
    pub fn new(tree: &'a Tree, dtd: Option<&'a Dtd>) -> Self {
        Self { tree, dtd, absolute: RefCell::default() }
    }

    /// The nodes that `expr` selects from `node`, in document order. `None` also if it is not a node-set.
    pub fn select(&self, expr: &'a Expr, node: NodeId) -> Option<Vec<NodeId>> {
        self.nodes(expr, Focus::on(node))
    }

    /// The nodes that `expr` selects from any of `starts`, in document order.
    pub fn select_from(&self, expr: &'a Expr, starts: impl Iterator<Item = NodeId>) -> Option<Vec<NodeId>> {
        let starts = in_order(starts.collect());
        let sides = expr.alternatives().iter().map(|side| match side.as_path() {
            Some(Path { start: Start::Context, steps }) => self.walk(starts.clone(), steps, false),
            _ if !side.is_relative() => self.select(side, Tree::DOCUMENT),
            _ => {
                starts.iter().map(|&start| self.select(side, start)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
        });
        Some(in_order(sides.collect::<Option<Vec<_>>>()?.concat()))
    }

    /// The boolean value of `expr` at `node`.
    pub fn holds(&self, expr: &'a Expr, node: NodeId) -> Option<bool> {
        self.truth(expr, Focus::on(node))
    }

    /// Whether two expressions have different values at `node`.
    pub fn differ(&self, one: &'a Expr, other: &'a Expr, node: NodeId) -> Option<bool> {
        Some(match (self.value(one, Focus::on(node))?, self.value(other, Focus::on(node))?) {
            (Value::Nodes(one), Value::Nodes(other)) => one != other,
            (one, other) => one.text(self.tree) != other.text(self.tree),
        })
    }

    fn nodes(&self, expr: &'a Expr, focus: Focus) -> Option<Vec<NodeId>> {
        match self.value(expr, focus)? {
            Value::Nodes(nodes) => Some(Rc::unwrap_or_clone(nodes)),
            _ => None,
        }
    }

    fn truth(&self, expr: &'a Expr, focus: Focus) -> Option<bool> {
        match &expr.kind {
            ExprKind::Path(Path { start: Start::Context, steps }) => {
                Some(!self.walk(vec![focus.node], steps, true)?.is_empty())
            }
            _ => self.value(expr, focus).map(|value| value.boolean()),
        }
    }

    fn value(&self, expr: &'a Expr, focus: Focus) -> Option<Value> {
        Some(match &expr.kind {
            ExprKind::Or(operands) | ExprKind::And(operands) => {
                let decisive = matches!(expr.kind, ExprKind::Or(_));
                for operand in operands {
                    if self.truth(operand, focus)? == decisive {
                        return Some(Value::Boolean(decisive));
                    }
                }
                Value::Boolean(!decisive)
            }
            ExprKind::Union(sides) => {
                let sides: Option<Vec<_>> = sides.iter().map(|side| self.nodes(side, focus)).collect();
                Value::Nodes(Rc::new(in_order(sides?.concat())))
            }
            ExprKind::Constant(value) => Value::Boolean(*value),
            ExprKind::Not(inner) => Value::Boolean(!self.truth(inner, focus)?),
            ExprKind::Truth(inner) => Value::Boolean(self.truth(inner, focus)?),
            ExprKind::Group(inner) => self.value(inner, focus)?,
            ExprKind::Comparison(test) => {
                let constant = match &test.constants.first()?.0 {
                    Constant::String(text) => Value::Text(text.clone()),
                    Constant::Number(number) => Value::Number(number.value),
                };
                Value::Boolean(self.value(&test.nodes, focus)?.compare(test.operator, &constant, self.tree))
            }
            ExprKind::Opaque(Opaque { operation, operands, .. }) => match operation {
                Operation::Chain(operators) => {
                    let mut value = self.value(operands.first()?, focus)?;
                    for (&operator, operand) in operators.iter().zip(&operands[1..]) {
                        value = self.apply(&value, operator, &self.value(operand, focus)?);
                    }
                    value
                }
                Operation::Minus => Value::Number(-self.value(&operands[0], focus)?.number(self.tree)),
                Operation::String(text) => Value::Text(text.clone()),
                Operation::Number(number) => Value::Number(number.value),
                Operation::Call(function, _) => self.call(function.standard()?, operands, focus)?,
                _ => return None,
            },
            ExprKind::Path(path) => Value::Nodes(self.path(path, focus)?),
            _ => return None,
        })
    }

    fn path(&self, path: &'a Path, focus: Focus) -> Option<Rc<Vec<NodeId>>> {
        let start = match &path.start {
            Start::Context => vec![focus.node],
            Start::Filter(primary, predicates) => self.filter(self.nodes(primary, focus)?, predicates)?,
            Start::Root => {
                let known = self.absolute.borrow().get(&std::ptr::from_ref(path)).cloned();
                let nodes = known.or_else(|| self.walk(vec![Tree::DOCUMENT], &path.steps, false).map(Rc::new))?;
                self.absolute.borrow_mut().insert(path, nodes.clone());
                return Some(nodes);
            }
        };
        self.walk(start, &path.steps, false).map(Rc::new)
    }

    fn apply(&self, left: &Value, operator: Infix, right: &Value) -> Value {
        if let Infix::General(operator) = operator {
            return Value::Boolean(left.compare(operator, right, self.tree));
        }
        let (left, right) = (left.number(self.tree), right.number(self.tree));
        Value::Number(match operator {
            Infix::Arithmetic(Arithmetic::Add) => left + right,
            Infix::Arithmetic(Arithmetic::Subtract) => left - right,
            Infix::Arithmetic(Arithmetic::Multiply) => left * right,
            Infix::Arithmetic(Arithmetic::Divide) => left / right,
            _ => left % right,
        })
    }
}

fn in_order(mut nodes: Vec<NodeId>) -> Vec<NodeId> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Document;
    use crate::xpath::Query;

    #[test]
    fn expressions_have_the_values_of_the_specification() {
        let document =
            Document::from_text("<r xmlns:p='u' k='1'><a>2<!--c--></a><a k='x'><b/>3</a><p:c/></r>", None).unwrap();
        for (text, expected) in [
            ("count(//node())", "8"),
            ("count(//@*)", "2"),
            ("sum(//a) div 2", "2.5"),
            ("1 div sum(//z)", "Infinity"),
            ("name(//a[last()]/following::*)", "p:c"),
            ("name(//b/ancestor::*[2])", "r"),
            ("count(//b/preceding::node())", "3"),
            ("count(//*[1]) - count(/descendant::*[1])", "2"),
            ("//a = 3 and //a != 3 and not(//z != 3)", "true"),
            ("substring('12345', 1.5, 2.6)", "234"),
            ("translate(normalize-space(' a  b '), 'ab', 'X')", "X "),
            ("namespace-uri(//p:*)", "u"),
            ("concat(1 div 0, round(-0.5), number('1e3'))", "Infinity0NaN"),
            ("concat(1 div round(-0.2), round(0.49999999999999994), round(2.5))", "-Infinity03"),
        ] {
            let query = Query::parse(text).unwrap();
            let value = Evaluator::new(&document.tree, None).value(&query.expr, Focus::on(0)).unwrap();
            assert_eq!(value.text(&document.tree), expected, "{text}");
        }
    }
}
