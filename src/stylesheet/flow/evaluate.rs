//! An expression over sets of types.

use super::run::Run;
use super::{DeadEnd, Observation, Obstacle, Slot};
use crate::source::Skip;
use crate::source::names::local_name;
use crate::stylesheet::value::Value;
use crate::stylesheet::{Site, SiteId};
use crate::xpath::syntax::{Binder, Infix, TypeOperator};
use crate::xpath::{Comparator, Constant, Expr, ExprKind, NameComparison, Opaque, Operation, Principal, Type};
use std::ops::Range;

/// The evaluation of one site.
pub struct Evaluation<'r, 'f, 'p> {
    pub run: &'r mut Run<'f, 'p>,
    pub site: &'p Site,
    /// `current()`.
    pub current: &'r Value,
    /// The variables that the expression binds, each with its level.
    bound: Vec<(usize, Value)>,
    /// `None` where nothing is to be reported.
    pub seen: Option<Observation<'p>>,
}

impl<'p> Run<'_, 'p> {
    /// What a site yields.
    pub fn site(&mut self, site: usize, focus: &Value) -> Value {
        let id = SiteId { module: self.module, site };
        let site = self.flow.program.site(id);
        let unknown = Value::unknown();
        let focus = if site.is_unsure { &unknown } else { focus };
        let seen = (self.observations.is_some() && site.has_path).then(Observation::default);
        let mut evaluation = Evaluation { run: self, site, current: focus, bound: Vec::new(), seen };
        let mut value = evaluation.value(&site.query.expr, focus);
        if site.is_unsure {
            value = Value::unknown();
        }
        if let (Some(seen), Some(all)) = (evaluation.seen, &mut self.observations) {
            all.push((id, Observation { focus: focus.clone(), value: value.clone(), ..seen }));
        }
        value
    }

    /// Evaluates a site whose value goes nowhere. That matters only if it calls something.
    pub fn effects(&mut self, site: usize, focus: &Value) {
        if self.observations.is_some() || self.flow.program.site(SiteId { module: self.module, site }).has_effects {
            self.site(site, focus);
        }
    }
}

impl<'p> Evaluation<'_, '_, 'p> {
    pub fn value(&mut self, expr: &'p Expr, focus: &Value) -> Value {
        let value = self.unrecorded(expr, focus);
        if let Some(seen) = self.seen.as_mut().filter(|_| value.truth() != Some(false) && literal(expr).is_none()) {
            seen.live.push((expr.range.clone(), value.has_atoms || !value.nodes.is_empty()));
        }
        value
    }

    fn unrecorded(&mut self, expr: &'p Expr, focus: &Value) -> Value {
        match &expr.kind {
            ExprKind::Constant(value) => Value::boolean(Some(*value)),
            ExprKind::Or(operands) | ExprKind::And(operands) => {
                // What follows an operand that settles an `and` is never evaluated.
                let (decisive, mut known) = (matches!(expr.kind, ExprKind::Or(_)), true);
                let mut is_settled = false;
                for operand in operands {
                    let truth = self.value(operand, focus).truth();
                    (is_settled, known) = (is_settled || truth == Some(decisive), known && truth.is_some());
                    if is_settled && !decisive {
                        break;
                    }
                }
                Value::boolean(if is_settled { Some(decisive) } else { known.then_some(!decisive) })
            }
            ExprKind::Not(inner) => Value::boolean(self.value(inner, focus).truth().map(|truth| !truth)),
            ExprKind::Truth(inner) => Value::boolean(self.value(inner, focus).truth()),
            ExprKind::Group(inner) => self.value(inner, focus),
            ExprKind::If(parts) => match self.value(&parts[0], focus).truth() {
                Some(holds) => self.value(&parts[if holds { 1 } else { 2 }], focus),
                None => self.union(&parts[1..], focus),
            },
            ExprKind::Path(path) => self.path(path, &expr.range, focus),
            ExprKind::Union(sides) | ExprKind::Sequence(sides) => self.union(sides, focus),
            ExprKind::Intersect(sides) | ExprKind::Except(sides) => self.first(sides, focus),
            ExprKind::Each(parts, _) => self.each(&parts[0], &parts[1], focus).loosened(),
            ExprKind::Some(parts) => Value::boolean(self.each(&parts[0], &parts[1], focus).truth().filter(|it| !it)),
            ExprKind::Let(parts) => {
                self.value(&parts[0], focus);
                self.value(&parts[1], focus)
            }
            ExprKind::Alias(source) => self.quietly(source, focus),
            ExprKind::Comparison(comparison) => {
                let nodes = self.value(&comparison.nodes, focus);
                let strings = comparison.constants.iter().map(|(constant, range)| match constant {
                    Constant::String(text) => Some((text.as_str(), range)),
                    Constant::Number(_) => None,
                });
                self.compare(&nodes, comparison.operator, strings.collect())
            }
            ExprKind::Named(comparison) => self.name_comparison(comparison, focus),
            ExprKind::Count(nodes, threshold) => {
                Value::boolean(self.value(nodes, focus).is_empty().then(|| threshold.holds(0)))
            }
            ExprKind::Position(_) | ExprKind::Last => Value::atom(),
            ExprKind::Opaque(opaque) => self.opaque(expr, opaque, focus),
        }
    }

    /// The value of an expression that is reported on elsewhere.
    pub fn quietly(&mut self, expr: &'p Expr, focus: &Value) -> Value {
        let seen = self.seen.take();
        let value = self.value(expr, focus);
        self.seen = seen;
        value
    }

    pub fn union(&mut self, parts: &'p [Expr], focus: &Value) -> Value {
        let mut all = Value::default();
        for part in parts {
            all.add(&self.value(part, focus));
        }
        all
    }

    /// Evaluates all the parts, and gives some of the first one's items.
    pub fn first(&mut self, parts: &'p [Expr], focus: &Value) -> Value {
        let Some((first, rest)) = parts.split_first() else { return Value::unknown() };
        let value = self.value(first, focus);
        self.union(rest, focus);
        value.loosened()
    }

    fn each(&mut self, source: &'p Expr, body: &'p Expr, focus: &Value) -> Value {
        let items = self.value(source, focus);
        if items.is_empty() { items } else { self.value(body, &items) }
    }

    fn opaque(&mut self, expr: &'p Expr, opaque: &'p Opaque, focus: &Value) -> Value {
        let operands = &opaque.operands[..];
        match (&opaque.operation, operands) {
            (Operation::String(_) | Operation::Number(_), _) => Value::atom(),
            (Operation::ContextItem, _) => focus.clone(),
            (Operation::Free(name), _) => match self.run.variables.iter().rfind(|(own, _)| *own == name) {
                _ if self.site.is_unsure => Value::unknown(),
                Some((_, value)) => value.clone(),
                None => match self.run.flow.program.globals.get(name) {
                    Some(&global) => self.run.read(Slot::Global(global)),
                    None => Value::unknown(),
                },
            },
            (Operation::Bound(level), _) => {
                self.bound.iter().rfind(|(own, _)| own == level).map_or_else(Value::unknown, |(_, value)| value.clone())
            }
            (Operation::Binding(binder, level), [source, body]) => {
                let items = self.value(source, focus);
                let is_test = matches!(binder, Binder::Some | Binder::Every);
                if items.is_empty() && *binder != Binder::Let {
                    return if is_test { Value::boolean(Some(*binder == Binder::Every)) } else { items };
                }
                self.bound.push((*level, items));
                let value = self.value(body, focus);
                self.bound.pop();
                if is_test { Value::atom() } else { value.loosened() }
            }
            (Operation::Each(_), [source, body]) => self.each(source, body, focus).loosened(),
            (Operation::Filter, [source, predicates @ ..]) => {
                let items = self.value(source, focus);
                self.filtered(items, predicates.iter()).loosened()
            }
            (Operation::Sequence, _) => self.union(operands, focus),
            (Operation::Typed(TypeOperator::TreatAs, _), _) => self.first(operands, focus),
            (Operation::Chain(operators), _) => match (&operators[..], operands) {
                ([Infix::Intersect | Infix::Except, ..], _) => self.first(operands, focus),
                ([Infix::General(operator) | Infix::Value(operator)], [left, right]) => {
                    self.loose_comparison(left, *operator, right, focus)
                }
                _ => {
                    self.union(operands, focus);
                    Value::atom()
                }
            },
            (Operation::Call(function, _), _) => self.call(expr, function, operands, focus),
            (Operation::FunctionName(function, _), _) => {
                self.escape(function);
                Value::unknown()
            }
            (operation, _) => {
                let unknown = Value::unknown();
                self.union(operands, if matches!(operation, Operation::Function(..)) { &unknown } else { focus });
                of_type(expr.result_type())
            }
        }
    }

    /// A comparison in which no side is known to be nodes, or no side is a literal.
    fn loose_comparison(&mut self, left: &'p Expr, operator: Comparator, right: &'p Expr, focus: &Value) -> Value {
        for (subject, other) in [(left, right), (right, left)] {
            if let Some(strings) = literals(other) {
                let subject = self.value(subject, focus);
                return self.compare(&subject, operator, Some(strings));
            }
        }
        let values = [self.value(left, focus), self.value(right, focus)];
        // XPath 1.0 compares no nodes with a boolean as `false()`.
        let is_no_boolean = |side: &Expr, value: &Value| {
            value.is_source() || matches!(side.result_type(), Type::Nodes | Type::String | Type::Number)
        };
        let is_void = (values[0].is_empty() && is_no_boolean(right, &values[1]))
            || (values[1].is_empty() && is_no_boolean(left, &values[0]));
        Value::boolean(is_void.then_some(false))
    }

    /// Items against constants, which are given if they are all strings.
    fn compare(
        &mut self,
        items: &Value,
        operator: Comparator,
        strings: Option<Vec<(&'p str, &'p Range<usize>)>>,
    ) -> Value {
        let Some(strings) = strings.filter(|_| !items.is_empty()) else {
            return Value::boolean(items.is_empty().then_some(false));
        };
        let places = self.run.flow.places;
        let is_decided = operator.is_equality() && !items.has_atoms && !self.site.is_collated;
        let declarations = places.declarations(&items.nodes).filter(|all| is_decided && !all.is_empty());
        let mut can_be_equal = false;
        for (text, range) in strings {
            // A test for the empty string is a habit, as `@*` is.
            let is_possible = text.is_empty()
                || declarations
                    .as_ref()
                    .zip(places.schema.as_ref())
                    .is_none_or(|(all, schema)| all.iter().any(|(_, attribute)| attribute.may_take(text, schema)));
            can_be_equal |= is_possible || !items.is_source();
            self.literal_outcome(range, is_possible, items, Obstacle::Value(text));
        }
        Value::boolean((operator == Comparator::Equal && !can_be_equal).then_some(false))
    }

    fn name_comparison(&mut self, comparison: &'p NameComparison, focus: &Value) -> Value {
        let (node, places) = (self.value(&comparison.node, focus), self.run.flow.places);
        let mut can_be_equal = false;
        for (name, range) in &comparison.literals {
            let bearers = |principal| places.names.types(principal, None, Some(local_name(name)));
            let is_possible = match node.nodes.only_kind() {
                _ if name.is_empty() || self.site.is_collated => true,
                Some(Principal::Element) => !bearers(Principal::Element).is_disjoint(&node.nodes.elements),
                Some(Principal::Attribute) => !bearers(Principal::Attribute).is_disjoint(&node.nodes.attributes),
                // Where `node()` leads to a processing instruction, the name may be meant for that.
                None => {
                    node.nodes.elements.is_clear()
                        || (!node.nodes.leaves.is_clear() && !node.nodes.elements.contains(places.document))
                        || !bearers(Principal::Element).is_clear()
                        || !bearers(Principal::Attribute).is_clear()
                }
            };
            can_be_equal |= is_possible || !node.is_source() || node.nodes.only_kind().is_none();
            self.literal_outcome(range, is_possible, &node, Obstacle::Name(name));
        }
        Value::boolean((comparison.is_equal && !can_be_equal).then_some(false))
    }

    /// Records whether the source nodes among some items can pass the test against a literal.
    pub fn literal_outcome(&mut self, range: &Range<usize>, is_possible: bool, items: &Value, obstacle: Obstacle<'p>) {
        let Some(seen) = &mut self.seen else { return };
        if is_possible || !items.is_source() {
            seen.live.push((range.clone(), is_possible && !items.nodes.is_empty()));
        }
        if !is_possible && !items.nodes.is_empty() {
            seen.dead_ends.push(DeadEnd { part: range.clone(), at: range.clone(), from: items.clone(), obstacle });
        }
    }

    pub fn skip(&mut self, why: Option<Skip>) {
        if let Some(seen) = &mut self.seen {
            seen.skip = seen.skip.or(why);
        }
    }
}

/// Any value of a type.
pub fn of_type(result: Type) -> Value {
    if matches!(result, Type::Boolean | Type::Number | Type::String) { Value::atom() } else { Value::unknown() }
}

/// The string that an expression is, with its place.
pub fn literal(expr: &Expr) -> Option<(&str, &Range<usize>)> {
    let ExprKind::Opaque(Opaque { operation: Operation::String(text), .. }) = &expr.kind else { return None };
    Some((text, &expr.range))
}

fn literals(expr: &Expr) -> Option<Vec<(&str, &Range<usize>)>> {
    match &expr.ungrouped().kind {
        ExprKind::Opaque(Opaque { operation: Operation::Sequence, operands, .. }) => {
            operands.iter().map(literal).collect()
        }
        _ => Some(vec![literal(expr.ungrouped())?]),
    }
}
