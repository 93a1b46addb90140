//! From the syntax tree to the core. This is the only definition of the decided fragment.
//!
//! Lowering works from the leaves up. `count(author) > 2` first becomes an opaque call, an opaque number and a
//! comparison of the two; [`comparisons`] then sees a form that the solver decides, and makes it one
//! [`ExprKind::Count`]. Whatever no rule claims stays [`Opaque`], with its operands lowered all the same.

mod bindings;
mod calls;
mod comparisons;
mod paths;
#[cfg(test)]
mod tests;

use super::resolver::Spellings;
use super::syntax::{Form, Infix, ItemType, Name, Node, Qualifier, SequenceType, TypeOperator};
use super::{
    Expr, ExprKind, Fault, Join, Number, Opaque, Operation, Overlap, ParseError, Query, Resolver, Syntax, Type,
    Version, functions,
};
use crate::source::Code;
use std::ops::Range;

/// What is known of the context item.
#[derive(Clone, Copy)]
struct Focus {
    /// The same number means the same item.
    id: usize,
    /// The same number means the same document.
    document: usize,
    is_node: bool,
    is_attribute: bool,
}

struct Lowering<'a> {
    resolver: &'a dyn Resolver,
    version: Version,
    /// Whether the steps at the outermost focus are those of a pattern.
    is_pattern: bool,
    /// The variables in scope, outermost first.
    variables: Vec<bindings::Variable>,
    /// The foci made so far.
    foci: usize,
    /// How much larger the expression has grown by aliases.
    expansion: usize,
    problems: Vec<ParseError>,
    spellings: Spellings,
}

pub fn lower(syntax: &Syntax, resolver: &dyn Resolver) -> Query {
    let mut lowering = Lowering {
        resolver,
        version: syntax.version,
        is_pattern: syntax.is_pattern,
        variables: Vec::new(),
        foci: 0,
        expansion: 0,
        problems: Vec::new(),
        spellings: Spellings { as_written: resolver.spells_as_written(), ..Spellings::default() },
    };
    let is_node = syntax.version == Version::One || resolver.starts_at_node();
    let expr = lowering.expr(&syntax.root, Focus { id: 0, document: 0, is_node, is_attribute: false });
    let Lowering { mut problems, spellings, .. } = lowering;
    problems.sort_by_key(|problem| problem.range.start);
    Query { text: syntax.text.into(), expr, version: syntax.version, scope: 0, problems, spellings }
}

fn typed(kind: ExprKind, result: Type, range: &Range<usize>) -> Expr {
    Expr { kind, range: range.clone(), result }
}

fn boolean(kind: ExprKind, range: &Range<usize>) -> Expr {
    typed(kind, Type::Boolean, range)
}

/// The type of a value whose items may come from any of these.
fn common_type(parts: &[Expr]) -> Type {
    let is_nothing = |part: &&Expr| matches!(&part.resolved().kind, ExprKind::Sequence(items) if items.is_empty());
    let types = parts.iter().filter(|part| !is_nothing(part)).map(Expr::result_type);
    let common = types.reduce(|one, other| match (one, other) {
        _ if one == other => one,
        _ if one.may_be_number() || other.may_be_number() => Type::Unknown,
        _ => Type::Other,
    });
    common.unwrap_or(Type::Nodes)
}

impl Lowering<'_> {
    fn opaque(&self, operation: Operation, operands: Vec<Expr>, result: Type, range: &Range<usize>) -> Expr {
        typed(ExprKind::Opaque(Opaque { operation, operands, version: self.version }), result, range)
    }

    fn all(&mut self, nodes: &[Node], focus: Focus) -> Vec<Expr> {
        nodes.iter().map(|node| self.expr(node, focus)).collect()
    }

    fn expr(&mut self, node: &Node, focus: Focus) -> Expr {
        let range = &node.range;
        let (operation, operands, result) = match &node.form {
            Form::Step(_) | Form::Path(..) => return self.path(node, focus),
            Form::Dot => return self.dot(range, focus),
            Form::Filter(primary, predicates) => return self.filter(primary, predicates, range, focus),
            Form::Chain(operands, operators) => return self.chain(operands, operators, range, focus),
            Form::Call(call) => return self.call(call, range, focus),
            Form::Variable(name) => return self.variable(name, range, focus),
            Form::Binding(binding) => return self.binding(binding, range, focus),
            Form::Function(parameters, result, body) => return self.function(parameters, result, body, range),
            Form::Group(inner) => {
                let inner = self.expr(inner, focus);
                let result = inner.result;
                return typed(ExprKind::Group(Box::new(inner)), result, range);
            }
            Form::If(parts) => {
                let parts = parts.each_ref().map(|part| self.expr(part, focus));
                let result = common_type(&parts[1..]);
                return typed(ExprKind::If(Box::new(parts)), result, range);
            }
            Form::Sequence(items) => {
                let items = self.all(items, focus);
                match common_type(&items) {
                    Type::Nodes => return typed(ExprKind::Sequence(items), Type::Nodes, range),
                    result => (Operation::Sequence, items, result),
                }
            }
            Form::Error => (Operation::Error, Vec::new(), Type::Unknown),
            Form::String(text) => (Operation::String(text.clone()), Vec::new(), Type::String),
            Form::Number(text) => {
                let number = Number { text: text.clone(), value: text.parse().unwrap_or(f64::NAN) };
                (Operation::Number(number), Vec::new(), Type::Number)
            }
            Form::Minus(operand) => (Operation::Minus, vec![self.expr(operand, focus)], Type::Number),
            Form::Plus(operand) => (Operation::Plus, vec![self.expr(operand, focus)], Type::Number),
            Form::Typed(operand, operator, target) => {
                let (operand, target) = (self.expr(operand, focus), self.sequence_type(target));
                let result = match operator {
                    TypeOperator::InstanceOf | TypeOperator::CastableAs => Type::Boolean,
                    TypeOperator::TreatAs | TypeOperator::CastAs => item_type(&target.item),
                };
                (Operation::Typed(*operator, target), vec![operand], result)
            }
            Form::DynamicCall(parts) => (Operation::DynamicCall, self.all(parts, focus), Type::Unknown),
            Form::Placeholder => (Operation::Placeholder, Vec::new(), Type::Unknown),
            Form::FunctionName(name, arity) => {
                let (function, _) = self.function_named(name, *arity, range, range);
                (Operation::FunctionName(function, *arity), Vec::new(), Type::Other)
            }
            Form::Map(entries) => (Operation::Map, self.all(entries, focus), Type::Other),
            Form::SquareArray(members) => (Operation::SquareArray, self.all(members, focus), Type::Other),
            Form::CurlyArray(items) => (Operation::CurlyArray, vec![self.expr(items, focus)], Type::Other),
            Form::Lookup(base, key) => {
                let parts = [&**base].into_iter().chain(key.as_deref());
                (Operation::Lookup, parts.map(|part| self.expr(part, focus)).collect(), Type::Unknown)
            }
        };
        self.opaque(operation, operands, result, range)
    }

    fn chain(&mut self, operands: &[Node], operators: &[Infix], range: &Range<usize>, focus: Focus) -> Expr {
        if operators[0] == Infix::Map {
            let mut source = self.expr(&operands[0], focus);
            for body in &operands[1..] {
                let inner = self.focus_on(&source, focus);
                let range = range.start..body.range.end;
                let body = self.expr(body, inner);
                source = self.each(source, body, Join::InTurn, &range);
            }
            return source;
        }
        let operands = self.all(operands, focus);
        let result = match operators[0] {
            Infix::Or => return boolean(ExprKind::Or(operands), range),
            Infix::And => return boolean(ExprKind::And(operands), range),
            Infix::Union => {
                for side in &operands {
                    self.need_nodes(side, "each side of \"|\"");
                }
                return typed(ExprKind::Union(operands), Type::Nodes, range);
            }
            Infix::Intersect | Infix::Except => return self.overlaps(operands, operators),
            Infix::General(_) | Infix::Value(_) if operators.len() == 1 => {
                return self.comparison(operands, operators[0], range, focus);
            }
            Infix::General(_) | Infix::Value(_) | Infix::Order(_) => Type::Boolean,
            Infix::Concatenate => Type::String,
            // Dates and durations can be added too.
            Infix::Arithmetic(_) if operands.iter().any(|it| it.result == Type::Other) => Type::Unknown,
            Infix::Range | Infix::Arithmetic(_) | Infix::Map => Type::Number,
        };
        self.opaque(Operation::Chain(operators.to_vec()), operands, result, range)
    }

    /// `intersect` and `except`. Each run of one operator becomes one expression.
    fn overlaps(&mut self, operands: Vec<Expr>, operators: &[Infix]) -> Expr {
        for side in &operands {
            self.need_nodes(side, "each side of \"intersect\" and \"except\"");
        }
        let mut rest = operands;
        let mut left = rest.remove(0);
        for run in operators.chunk_by(|one, next| one == next) {
            let range = left.range.start..rest[run.len() - 1].range.end;
            let sides: Vec<Expr> = [left].into_iter().chain(rest.drain(..run.len())).collect();
            let is_except = run[0] == Infix::Except;
            left = if sides.iter().any(Expr::uses_position) || Overlap::of(&sides, is_except, &|_| false).is_none() {
                self.opaque(Operation::Chain(run.to_vec()), sides, Type::Nodes, &range)
            } else if is_except {
                typed(ExprKind::Except(sides), Type::Nodes, &range)
            } else {
                typed(ExprKind::Intersect(sides), Type::Nodes, &range)
            };
        }
        left
    }

    /// `body` at each item of `source`.
    fn each(&self, source: Expr, body: Expr, join: Join, range: &Range<usize>) -> Expr {
        let (is_on_nodes, result) = (join == Join::Sorted || source.result == Type::Nodes, body.result);
        if is_on_nodes && result == Type::Nodes && !body.uses_position() {
            typed(ExprKind::Each(Box::new([source, body]), join), result, range)
        } else {
            self.opaque(Operation::Each(join), vec![source, body], result, range)
        }
    }

    /// A focus of which nothing is known.
    fn new_focus(&mut self) -> Focus {
        self.foci += 1;
        Focus { id: self.foci, document: self.foci, is_node: false, is_attribute: false }
    }

    /// The focus at each item of `source`, which is evaluated at `outer`.
    fn focus_on(&mut self, source: &Expr, outer: Focus) -> Focus {
        let fresh = self.new_focus();
        Focus {
            id: fresh.id,
            document: if source.stays_in_document() { outer.document } else { fresh.document },
            is_node: source.result == Type::Nodes || self.version == Version::One,
            is_attribute: comparisons::selects_attributes(source, outer.is_attribute),
        }
    }

    fn need_nodes(&mut self, expr: &Expr, place: &str) {
        if matches!(expr.result, Type::Boolean | Type::Number | Type::String) {
            self.misuse(format!("{place} must select nodes"), &expr.range);
        }
    }

    /// After XPath 1.0 a processor need not object to these until it gets to them, so they are no syntax errors.
    fn misuse(&mut self, message: String, range: &Range<usize>) {
        let code = if self.version == Version::One { Code::Syntax } else { Code::Portability };
        self.problems.push(ParseError { code, fault: Fault::Usage, message, range: range.clone() });
    }

    /// What a prefix stands for.
    fn namespace(&mut self, prefix: &str) -> Option<String> {
        let uri = self.resolver.namespace(prefix);
        if uri != functions::conventional_namespace(prefix) {
            self.spellings.namespaces.push((prefix.into(), uri.map(str::to_owned)));
        }
        uri.map(str::to_owned)
    }

    /// The name with a URI for its prefix, if that is bound.
    fn expanded(&mut self, name: &Name) -> Name {
        let uri = if let Qualifier::Prefix(prefix) = &name.qualifier { self.namespace(prefix) } else { None };
        Name { qualifier: uri.map_or_else(|| name.qualifier.clone(), Qualifier::Uri), local: name.local.clone() }
    }

    fn sequence_type(&mut self, written: &SequenceType) -> SequenceType {
        match &written.item {
            ItemType::Atomic(name) => SequenceType { item: ItemType::Atomic(self.expanded(name)), ..*written },
            _ => written.clone(),
        }
    }
}

fn item_type(item: &ItemType) -> Type {
    match item {
        ItemType::Node(_) => Type::Nodes,
        ItemType::Atomic(Name { qualifier: Qualifier::Uri(uri), local }) if uri == functions::SCHEMA => {
            match functions::signature(uri, local, Version::Three).map(|constructor| constructor.gives) {
                Some(functions::Gives::Always(result)) => result,
                _ => Type::Unknown,
            }
        }
        _ => Type::Unknown,
    }
}
