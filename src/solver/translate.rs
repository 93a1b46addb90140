//! XPath as formulas.
//!
//! The translation is exact: give each atom the truth of the text that it stands for, and the formula holds where
//! the expression does. So whatever is impossible for every choice of atoms is impossible.

use super::formula::Node;
use super::{Formula, Formulas};
use crate::constraint::{PathRule, Relation};
use crate::document::Kind;
use crate::xpath::{Axis, Comparison, Expr, ExprKind, Operator, Path, Predicate, Query, Start, Step, Test, Type};
use std::ops::Range;

/// Translates the parts of one query.
pub struct Translator<'a> {
    formulas: &'a mut Formulas,
    query: &'a Query,
    cut: &'a [Range<usize>],
    hopeful: bool,
}

impl<'a> Translator<'a> {
    /// A translator for the parts of `query`.
    pub fn new(formulas: &'a mut Formulas, query: &'a Query) -> Self {
        Self { formulas, query, cut: &[], hopeful: false }
    }

    /// Translates as if this text were gone.
    pub fn without(self, cut: &'a [Range<usize>]) -> Self {
        Self { cut, ..self }
    }

    /// Replaces common opaque tests by something that usually makes them true. This is not exact: it is only
    /// good for finding a document, which is then checked.
    pub fn hopeful(self, hopeful: bool) -> Self {
        Self { hopeful, ..self }
    }

    fn is_cut(&self, range: &Range<usize>) -> bool {
        self.cut.iter().any(|cut| cut.start <= range.start && range.end <= cut.end)
    }

    /// Identifies opaque text. Text with a cut in it, or from another scope, is another text.
    fn key(&self, range: Range<usize>) -> String {
        let touched = self.cut.iter().any(|cut| cut.start < range.end && range.start < cut.end);
        let text = self.query.slice(&range);
        if touched || self.query.scope > 0 {
            format!("{text}\0{}{:?}", self.query.scope, if touched { self.cut } else { &[] })
        } else {
            text.into()
        }
    }

    /// The whole query is true, or selects something.
    pub fn holds(&mut self) -> Formula {
        self.truth(&self.query.expr)
    }

    /// The whole query selects a node that satisfies `then`.
    pub fn selects(&mut self, then: Formula) -> Formula {
        self.reach(&self.query.expr, then)
    }

    /// `expr`, converted to a boolean, is true.
    pub fn truth(&mut self, expr: &Expr) -> Formula {
        self.truth_in(expr, "")
    }

    /// `list` identifies the nodes among which a position is counted.
    fn truth_in(&mut self, expr: &Expr, list: &str) -> Formula {
        match &expr.kind {
            ExprKind::Or(operands) | ExprKind::And(operands) => {
                let kept: Vec<&Expr> = operands.iter().filter(|operand| !self.is_cut(&operand.range)).collect();
                let parts: Vec<Formula> = kept.into_iter().map(|operand| self.truth_in(operand, list)).collect();
                if matches!(expr.kind, ExprKind::Or(_)) { self.formulas.or(parts) } else { self.formulas.and(parts) }
            }
            ExprKind::Group(inner) => self.truth_in(inner, list),
            ExprKind::Call(name, arguments) if name == "not" || name == "boolean" => {
                self.truth_in(&arguments[0], list).signed(name == "boolean")
            }
            ExprKind::Call(name, _) if name == "true" || name == "false" => Formula::TRUE.signed(name == "true"),
            _ if expr.uses_position() => self.opaque(expr, list),
            ExprKind::Union(_) | ExprKind::Path(_) => self.reach(expr, Formula::TRUE),
            _ => match Comparison::of(expr) {
                Some(comparison) => self.comparison(&comparison),
                None => self.opaque(expr, ""),
            },
        }
    }

    fn comparison(&mut self, comparison: &Comparison) -> Formula {
        let test = match (comparison.literal(), &comparison.constant.kind) {
            _ if self.is_cut(&comparison.constant.range) => Formula::TRUE,
            (Some(text), _) => self.formulas.value(text).signed(comparison.operator == Operator::Equal),
            (None, ExprKind::Number(number)) if self.hopeful => {
                let passing = number + f64::from(offset_that_passes(comparison.operator));
                self.formulas.value(&passing.to_string())
            }
            _ => {
                let key = format!(". {:?} {}", comparison.operator, self.query.slice(&comparison.constant.range));
                self.formulas.atom(&key, Formula::TRUE)
            }
        };
        self.reach(comparison.nodes, test)
    }

    fn opaque(&mut self, expr: &Expr, list: &str) -> Formula {
        if let Some(hope) = self.hopeful.then(|| self.hope(expr)).flatten() {
            return hope;
        }
        let mut parts = vec![self.formulas.atom(&format!("{list}\0{}", self.key(expr.range.clone())), Formula::TRUE)];
        // Comparing no nodes is false, except with a boolean.
        if let (ExprKind::Chain(sides, operators), "") = (&expr.kind, list)
            && matches!(operators[..], [operator] if operator.compares())
            && sides.iter().all(|side| !matches!(side.result_type(), Type::Boolean | Type::Unknown))
        {
            parts.extend(
                sides
                    .iter()
                    .filter(|side| side.result_type() == Type::Nodes)
                    .map(|side| self.truth(side))
                    .collect::<Vec<_>>(),
            );
        }
        self.formulas.and(parts)
    }

    fn hope(&mut self, expr: &Expr) -> Option<Formula> {
        match (&expr.kind, expr.operands()) {
            (ExprKind::Call(name, _), [nodes, Expr { kind: ExprKind::Literal(text), .. }])
                if name == "contains" || name == "starts-with" =>
            {
                let value = self.formulas.value(text);
                Some(self.reach(nodes, value))
            }
            (ExprKind::Chain(_, operators), [left, Expr { kind: ExprKind::Number(number), .. }]) => {
                let (nodes, count) = (left.argument_of("count")?, number + f64::from(offset_that_passes(operators[0])));
                Some(if count < 1.0 {
                    !self.truth(nodes)
                } else {
                    self.several(count, |this, own| this.reach(nodes, own))
                })
            }
            _ => None,
        }
    }

    /// `expr` selects a node that satisfies `then`.
    pub fn reach(&mut self, expr: &Expr, then: Formula) -> Formula {
        match &expr.kind {
            ExprKind::Group(inner) => self.reach(inner, then),
            ExprKind::Union(sides) => {
                let kept: Vec<&Expr> = sides.iter().filter(|side| !self.is_cut(&side.range)).collect();
                let parts: Vec<Formula> = kept.into_iter().map(|side| self.reach(side, then)).collect();
                self.formulas.or(parts)
            }
            ExprKind::Path(path) => self.path(path, expr, then),
            _ => self.formulas.atom(&self.key(expr.range.clone()), then),
        }
    }

    fn path(&mut self, path: &Path, whole: &Expr, then: Formula) -> Formula {
        let rest = self.steps(&path.steps, then);
        match &path.start {
            Start::Context => rest,
            Start::Root => self.formulas.intern(Node::Global(rest)),
            Start::Filter(primary, predicates) => {
                let passes = self.settled_predicates(predicates);
                let inner = self.formulas.and([passes, rest]);
                let reached = self.reach(primary, inner);
                let Some(last) = predicates.iter().rfind(|predicate| predicate.positional) else { return reached };
                let counted = self.formulas.atom(&self.key(whole.range.start..last.range.end), inner);
                self.formulas.and([counted, reached])
            }
        }
    }

    /// The steps lead to a node that satisfies `then`.
    pub fn steps(&mut self, steps: &[Step], then: Formula) -> Formula {
        steps.iter().rev().fold(then, |then, step| {
            if self.is_cut(&step.range) {
                return then;
            }
            if let Some(hope) = self.hopeful.then(|| self.hope_for_position(step, then)).flatten() {
                return hope;
            }
            let counts_itself = !step.is_opaque();
            let passes = if counts_itself {
                self.predicates(step, &step.predicates)
            } else {
                self.settled_predicates(&step.predicates)
            };
            let inner = self.formulas.and([passes, then]);
            let moved = self.take(step, inner);
            if counts_itself {
                return moved;
            }
            let counted =
                step.predicates.iter().rfind(|it| it.positional).map_or(step.head().end, |last| last.range.end);
            let atom = self.formulas.atom(&self.key(step.range.start..counted), inner);
            self.formulas.and([atom, moved])
        })
    }

    /// For `a[3]`, three nodes that are alike.
    fn hope_for_position(&mut self, step: &Step, then: Formula) -> Option<Formula> {
        let position = step
            .predicates
            .iter()
            .find_map(|it| if let ExprKind::Number(position) = it.expr.kind { Some(position) } else { None })?;
        let passes = self.settled_predicates(&step.predicates);
        Some(self.several(position.max(1.0), |this, own| {
            let inner = this.formulas.and([passes, then, own]);
            this.take(step, inner)
        }))
    }

    /// Up to twenty needs that differ only in an atom, which is enough to get each a node of its own.
    fn several(&mut self, count: f64, need: impl Fn(&mut Self, Formula) -> Formula) -> Formula {
        let atoms: Vec<Formula> = (0..count.clamp(0.0, 20.0) as usize)
            .map(|index| self.formulas.atom(&format!("\0{index}"), Formula::TRUE))
            .collect();
        let needs: Vec<Formula> = atoms.into_iter().map(|own| need(self, own)).collect();
        self.formulas.and(needs)
    }

    /// A node on the step's axis passes its node test and satisfies `then`. Off the downward axes: one may.
    pub fn take(&mut self, step: &Step, then: Formula) -> Formula {
        let test = self.node_test(step);
        let inner = self.formulas.and([test, then]);
        match step.axis {
            Axis::Child => self.formulas.child(inner),
            Axis::Descendant => self.formulas.descendant(inner),
            Axis::DescendantOrSelf => self.formulas.here_or_below(inner),
            Axis::Itself => inner,
            Axis::Attribute => self.formulas.attribute(inner),
            Axis::Namespace => Formula::TRUE,
            axis => self.formulas.intern(Node::Related(axis, inner)),
        }
    }

    /// The node passes the step's node test.
    pub fn node_test(&mut self, step: &Step) -> Formula {
        let principal = if step.axis == Axis::Attribute { Kind::Attribute } else { Kind::Element };
        match &step.test {
            Test::Name(name) => self.formulas.named(principal, name),
            Test::Prefix(prefix) => {
                let prefix = self.formulas.symbol(prefix);
                self.formulas.intern(Node::Prefixed(principal, prefix))
            }
            Test::Any => self.formulas.is(principal),
            Test::Node => Formula::TRUE,
            Test::Text => self.formulas.is(Kind::Text),
            Test::Comment => self.formulas.is(Kind::Comment),
            Test::Instruction(None) => self.formulas.is(Kind::Instruction),
            Test::Instruction(Some(target)) => self.formulas.named(Kind::Instruction, target),
        }
    }

    /// The node passes the first predicates of a step. On an opaque step this is exact for one context node only.
    pub fn predicates(&mut self, step: &Step, predicates: &[Predicate]) -> Formula {
        let place = if step.is_opaque() { step.range.start.to_string() } else { String::new() };
        self.counted_predicates(&place, step.range.start, predicates)
    }

    /// The node passes predicates that filter what the text from `start` on selects. `place` keeps lists apart.
    pub fn counted_predicates(&mut self, place: &str, start: usize, predicates: &[Predicate]) -> Formula {
        let mut parts = Vec::new();
        for predicate in predicates {
            if self.is_cut(&predicate.range) {
                continue;
            } else if !predicate.positional {
                parts.push(self.truth(&predicate.expr));
                continue;
            }
            let list = format!("{place}\0{}", self.key(start..predicate.range.start));
            parts.push(match predicate.expr.result_type() {
                Type::Number | Type::Unknown => {
                    self.formulas.atom(&(list + &self.key(predicate.range.clone())), Formula::TRUE)
                }
                _ => self.truth_in(&predicate.expr, &list),
            });
        }
        self.formulas.and(parts)
    }

    /// The node passes those predicates that do not count.
    pub fn settled_predicates(&mut self, predicates: &[Predicate]) -> Formula {
        let kept: Vec<&Predicate> = predicates.iter().filter(|it| !it.positional && !self.is_cut(&it.range)).collect();
        let parts: Vec<Formula> = kept.into_iter().map(|predicate| self.truth(&predicate.expr)).collect();
        self.formulas.and(parts)
    }
}

/// What to add to `n` to get an `x` for which `x operator n` holds.
fn offset_that_passes(operator: Operator) -> i8 {
    match operator {
        Operator::Greater | Operator::NotEqual => 1,
        Operator::Less => -1,
        _ => 0,
    }
}

impl Formulas {
    /// `query` is true at the node, or selects something from it.
    pub fn holds(&mut self, query: &Query) -> Formula {
        Translator::new(self, query).holds()
    }

    /// `query` selects a node that satisfies `then`.
    pub fn selects(&mut self, query: &Query, then: Formula) -> Formula {
        Translator::new(self, query).selects(then)
    }

    /// At the document node: some context node breaks the rule.
    pub fn violation(&mut self, rule: &PathRule) -> Formula {
        let (left, right) = (self.holds(&rule.left), self.holds(&rule.right));
        let broken = match rule.relation {
            Relation::Implies => self.and([left, !right]),
            Relation::Excludes => self.and([left, right]),
            Relation::Cooccurs => {
                let sides = [self.and([left, !right]), self.and([!left, right])];
                self.or(sides)
            }
        };
        let violation = self.selects(&rule.context, broken);
        self.at_document(violation)
    }
}
