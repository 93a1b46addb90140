//! Runs XPath 1.0 and 3.1 on a document. Names match in the tree's own spelling.
//!
//! It has the whole language but for maps, arrays, function items and the namespace axis, and the functions that
//! [`crate::xpath::unevaluable`] lets pass. Where it cannot give the value, it says so and never guesses.

mod casts;
mod functions;
mod operators;
mod steps;
mod strings;
#[cfg(test)]
mod tests;
mod value;

use super::{NodeId, Tree};
use crate::schema::Schema;
use crate::xpath::syntax::Binder;
use crate::xpath::{Expr, ExprKind, Join, Opaque, Operation, Path, Start};
use regex_automata::meta::Regex;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use value::{Item, Value};

/// How much ranges, loops and joined strings may make in one evaluation, in items and bytes, beyond the size of the
/// document. It keeps `1 to 1000000000` from taking all memory.
const MOST_MADE: usize = 4 << 20;

/// Why an expression has no value.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Failure {
    /// XPath says that it is an error.
    #[error("{0}")]
    Error(String),
    /// It takes something that a document alone does not settle, or that the evaluator lacks.
    #[error("{0} cannot be evaluated")]
    Lacks(String),
}

type Outcome<T> = Result<T, Failure>;

fn error<T>(message: impl Into<String>) -> Outcome<T> {
    Err(Failure::Error(message.into()))
}

fn lacks<T>(what: impl Into<String>) -> Outcome<T> {
    Err(Failure::Lacks(what.into()))
}

/// The context item, with its position among `size` items.
#[derive(Clone)]
struct Focus {
    item: Item,
    position: usize,
    size: usize,
}

impl Focus {
    fn on(node: NodeId) -> Self {
        Self { item: Item::Node(node), position: 1, size: 1 }
    }

    fn node(&self) -> Outcome<NodeId> {
        if let Item::Node(node) = self.item { Ok(node) } else { error("a step needs a node to start from") }
    }
}

/// Evaluates expressions on one tree.
pub struct Evaluator<'a> {
    tree: &'a Tree,
    schema: Option<&'a Schema>,
    /// What each absolute path selects, so that one inside a predicate is run once.
    absolute: RefCell<FxHashMap<*const Path, Rc<Vec<NodeId>>>>,
    /// The variables in scope with their levels, innermost last.
    variables: RefCell<Vec<(usize, Value)>>,
    /// By pattern and flags.
    regexes: RefCell<FxHashMap<(String, String), Rc<Regex>>>,
    /// What is left of [`MOST_MADE`].
    room: Cell<usize>,
    /// How many more nodes its steps may look at.
    visits: Cell<usize>,
}

impl<'a> Evaluator<'a> {
    /// An evaluator for `tree`. The schema tells `id()` which attributes are IDs.
    pub fn new(tree: &'a Tree, schema: Option<&'a Schema>) -> Self {
        let (absolute, variables, regexes, room) = Default::default();
        Self { tree, schema, absolute, variables, regexes, room, visits: Cell::new(usize::MAX) }
    }

    /// The evaluator that fails once its steps have looked at so many nodes.
    pub fn with_most_visits(self, visits: usize) -> Self {
        Self { visits: Cell::new(visits), ..self }
    }

    /// Whether it has got to that number.
    pub fn is_spent(&self) -> bool {
        self.visits.get() == 0
    }

    /// The nodes that `expr` selects from `node`, in document order. `None` if it fails, or gives other values.
    pub fn select(&self, expr: &'a Expr, node: NodeId) -> Option<Vec<NodeId>> {
        self.try_select(expr, node).ok()
    }

    /// As [`Self::select`], with the reason for a failure.
    pub fn try_select(&self, expr: &'a Expr, node: NodeId) -> Outcome<Vec<NodeId>> {
        self.nodes(expr, &self.begin(node)).map(in_order)
    }

    /// The nodes that `expr` selects from any of `starts`, in document order.
    pub fn select_from(&self, expr: &'a Expr, starts: impl Iterator<Item = NodeId>) -> Option<Vec<NodeId>> {
        let (starts, mut found) = (in_order(starts.collect()), Vec::new());
        for side in expr.alternatives() {
            match side.as_path() {
                Some(Path { start: Start::Context, steps }) => {
                    self.begin(Tree::DOCUMENT);
                    found.extend(self.walk(starts.clone(), steps, false).ok()?);
                }
                _ if !side.is_relative() => found.extend(self.select(side, Tree::DOCUMENT)?),
                _ => {
                    for &start in &starts {
                        found.extend(self.select(side, start)?);
                    }
                }
            }
        }
        Some(in_order(found))
    }

    /// The boolean value of `expr` at `node`. `None` if it fails.
    pub fn holds(&self, expr: &'a Expr, node: NodeId) -> Option<bool> {
        self.try_holds(expr, node).ok()
    }

    /// As [`Self::holds`], with the reason for a failure.
    pub fn try_holds(&self, expr: &'a Expr, node: NodeId) -> Outcome<bool> {
        self.truth(expr, &self.begin(node))
    }

    /// Whether two expressions have different values at `node`.
    pub fn differ(&self, one: &'a Expr, other: &'a Expr, node: NodeId) -> Option<bool> {
        let [one, other] = [one, other].map(|expr| self.value(expr, &self.begin(node)).ok());
        let (one, other) = (one?, other?);
        let is_nan = |item: &Item| matches!(item, Item::Double(number) if number.is_nan());
        let is_same = |(one, other): (Item, Item)| one == other || (is_nan(&one) && is_nan(&other));
        Some(one.len() != other.len() || !one.items().zip(other.items()).all(is_same))
    }

    fn begin(&self, node: NodeId) -> Focus {
        self.room.set(MOST_MADE + 16 * self.tree.nodes().len());
        // A failure leaves its variables behind.
        self.variables.borrow_mut().clear();
        Focus::on(node)
    }

    /// Takes room for items or bytes that are about to be made.
    fn make(&self, amount: usize) -> Outcome<()> {
        match self.room.get().checked_sub(amount) {
            Some(left) => {
                self.room.set(left);
                Ok(())
            }
            None => lacks("a value this large"),
        }
    }

    fn nodes(&self, expr: &'a Expr, focus: &Focus) -> Outcome<Vec<NodeId>> {
        self.value(expr, focus)?.into_nodes()
    }

    fn truth(&self, expr: &'a Expr, focus: &Focus) -> Outcome<bool> {
        match &expr.kind {
            ExprKind::Path(Path { start: Start::Context, steps }) => {
                Ok(!self.walk(vec![focus.node()?], steps, true)?.is_empty())
            }
            _ => self.value(expr, focus)?.boolean(),
        }
    }

    fn value(&self, expr: &'a Expr, focus: &Focus) -> Outcome<Value> {
        Ok(match &expr.kind {
            ExprKind::Path(path) => Value::Nodes(self.path(path, focus)?),
            ExprKind::Constant(value) => (*value).into(),
            ExprKind::Or(operands) | ExprKind::And(operands) => {
                let decisive = matches!(expr.kind, ExprKind::Or(_));
                for operand in operands {
                    if self.truth(operand, focus)? == decisive {
                        return Ok(decisive.into());
                    }
                }
                (!decisive).into()
            }
            ExprKind::Not(inner) => (!self.truth(inner, focus)?).into(),
            ExprKind::Truth(inner) => self.truth(inner, focus)?.into(),
            ExprKind::Group(inner) => self.value(inner, focus)?,
            ExprKind::Alias(value) => self.value(value, focus)?,
            ExprKind::Let(parts) => self.value(&parts[1], focus)?,
            ExprKind::If(parts) => {
                self.value(if self.truth(&parts[0], focus)? { &parts[1] } else { &parts[2] }, focus)?
            }
            ExprKind::Union(sides) => Value::Nodes(Rc::new(in_order(self.sequence(sides, focus)?.into_nodes()?))),
            ExprKind::Sequence(items) => self.sequence(items, focus)?,
            ExprKind::Intersect(sides) => self.overlap(sides, true, focus)?,
            ExprKind::Except(sides) => self.overlap(sides, false, focus)?,
            ExprKind::Each(parts, join) => self.each(&parts[0], &parts[1], *join, focus)?,
            ExprKind::Some(parts) => {
                for node in self.nodes(&parts[0], focus)? {
                    if self.truth(&parts[1], &Focus::on(node))? {
                        return Ok(true.into());
                    }
                }
                false.into()
            }
            ExprKind::Comparison(comparison) => self.comparison(comparison, focus)?,
            ExprKind::Named(test) => {
                let name = self.nodes(&test.node, focus)?.first().map_or("", |&node| self.name_of(node, test.is_local));
                test.literals.iter().any(|(literal, _)| (literal == name) == test.is_equal).into()
            }
            ExprKind::Count(nodes, threshold) => threshold.holds(self.value(nodes, focus)?.len()).into(),
            ExprKind::Position(threshold) => threshold.holds(focus.position).into(),
            ExprKind::Last => (focus.position == focus.size).into(),
            ExprKind::Opaque(opaque) => self.opaque(opaque, focus)?,
        })
    }

    fn opaque(&self, opaque: &'a Opaque, focus: &Focus) -> Outcome<Value> {
        let (operands, version) = (&opaque.operands[..], opaque.version);
        match (&opaque.operation, operands) {
            (Operation::String(text), _) => Ok(text.as_str().into()),
            (Operation::Number(number), _) => Item::literal(number, version).map(Value::One),
            (Operation::ContextItem, _) => Ok(Value::of(vec![focus.item.clone()])),
            (Operation::Bound(level), _) => match self.variables.borrow().iter().rfind(|it| it.0 == *level) {
                Some((_, value)) => Ok(value.clone()),
                None => lacks("a variable"),
            },
            (Operation::Binding(binder, level), [source, body]) => self.binding(*binder, *level, source, body, focus),
            (Operation::Chain(operators), _) => self.chain(operators, operands, version, focus),
            (Operation::Minus | Operation::Plus, [operand]) => {
                self.signed(&self.value(operand, focus)?, opaque.operation == Operation::Minus, version)
            }
            (Operation::Sequence, _) => self.sequence(operands, focus),
            (Operation::Each(join), [source, body]) => self.each(source, body, *join, focus),
            (Operation::Filter, [source, predicates @ ..]) => {
                let mut items: Vec<Item> = self.value(source, focus)?.items().collect();
                for predicate in predicates {
                    items = self.keep(items, predicate, Item::clone)?;
                }
                Ok(Value::of(items))
            }
            (Operation::Call(function, _), _) => self.call(function, operands, version, focus),
            (Operation::Typed(operator, target), [operand]) => {
                self.typed(self.value(operand, focus)?, *operator, target)
            }
            (Operation::Free(name), _) => lacks(format!("${name}")),
            _ => lacks("a map, an array or a function as a value"),
        }
    }

    fn sequence(&self, parts: &'a [Expr], focus: &Focus) -> Outcome<Value> {
        let mut items = Vec::new();
        for part in parts {
            self.append(&mut items, &self.value(part, focus)?)?;
        }
        Ok(Value::of(items))
    }

    fn append(&self, items: &mut Vec<Item>, more: &Value) -> Outcome<()> {
        // Only a sequence that has outgrown the document can be running away.
        if items.len() + more.len() > self.tree.nodes().len() {
            self.make(more.len())?;
        }
        items.extend(more.items());
        Ok(())
    }

    /// The nodes of the first side that are in all the others or, unless `is_kept`, in none.
    fn overlap(&self, sides: &'a [Expr], is_kept: bool, focus: &Focus) -> Outcome<Value> {
        let mut nodes = in_order(self.nodes(&sides[0], focus)?);
        for side in &sides[1..] {
            let others: FxHashSet<NodeId> = self.nodes(side, focus)?.into_iter().collect();
            nodes.retain(|node| others.contains(node) == is_kept);
        }
        Ok(Value::Nodes(Rc::new(nodes)))
    }

    fn each(&self, source: &'a Expr, body: &'a Expr, join: Join, focus: &Focus) -> Outcome<Value> {
        let (source, mut items) = (self.value(source, focus)?, Vec::new());
        for (index, item) in source.items().enumerate() {
            let inner = Focus { item, position: index + 1, size: source.len() };
            if join == Join::Sorted {
                inner.node()?;
            }
            self.append(&mut items, &self.value(body, &inner)?)?;
        }
        match Value::of(items) {
            Value::Nodes(nodes) if join == Join::Sorted => {
                Ok(Value::Nodes(Rc::new(in_order(Rc::unwrap_or_clone(nodes)))))
            }
            mixed if join == Join::Sorted && mixed.items().any(|item| matches!(item, Item::Node(_))) => {
                error("the last step of a path gives both nodes and other values")
            }
            value => Ok(value),
        }
    }

    fn binding(&self, binder: Binder, level: usize, source: &'a Expr, body: &'a Expr, focus: &Focus) -> Outcome<Value> {
        let with = |value: Value| {
            self.variables.borrow_mut().push((level, value));
            let result = self.value(body, focus);
            self.variables.borrow_mut().pop();
            result
        };
        let (source, mut items) = (self.value(source, focus)?, Vec::new());
        if binder == Binder::Let {
            return with(source);
        }
        for item in source.items() {
            let value = with(Value::of(vec![item]))?;
            if binder == Binder::For {
                self.append(&mut items, &value)?;
            } else if value.boolean()? == (binder == Binder::Some) {
                return Ok((binder == Binder::Some).into());
            }
        }
        Ok(if binder == Binder::For { Value::of(items) } else { (binder == Binder::Every).into() })
    }

    fn path(&self, path: &'a Path, focus: &Focus) -> Outcome<Rc<Vec<NodeId>>> {
        let start = match &path.start {
            Start::Context => vec![focus.node()?],
            Start::Filter(primary, predicates) => {
                let nodes = self.filter(self.nodes(primary, focus)?, predicates)?;
                if path.steps.is_empty() { nodes } else { in_order(nodes) }
            }
            // A variable in a predicate may have another value each time.
            Start::Root if !self.variables.borrow().is_empty() => vec![Tree::DOCUMENT],
            Start::Root => {
                if let Some(known) = self.absolute.borrow().get(&std::ptr::from_ref(path)) {
                    return Ok(known.clone());
                }
                let nodes = Rc::new(self.walk(vec![Tree::DOCUMENT], &path.steps, false)?);
                self.absolute.borrow_mut().insert(path, nodes.clone());
                return Ok(nodes);
            }
        };
        self.walk(start, &path.steps, false).map(Rc::new)
    }
}

fn in_order(mut nodes: Vec<NodeId>) -> Vec<NodeId> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}
