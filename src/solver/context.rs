//! Where an expression is evaluated: a set of nodes that holds at least every real context node.

use super::{Formula, Formulas, Translator};
use crate::document::Kind;
use crate::xpath::syntax::Infix;
use crate::xpath::{Axis, Expr, ExprKind, Operation, Predicate, Query, Start, Step, Test};
use std::rc::Rc;

/// A superset of the nodes at which something is evaluated.
#[derive(Clone)]
pub enum Context<'q> {
    /// The document node.
    Document,
    /// Where a relative query may start: any element, or the document node.
    Start,
    /// Any node of the document, attributes included.
    Anywhere,
    /// The nodes on a step's axis that pass its node test.
    Step(Rc<Context<'q>>, &'q Query, &'q Step),
    /// The nodes that pass a step's node test, wherever they are.
    Like(&'q Query, &'q Step),
    /// The nodes that pass those of the predicates that do not count.
    Passing(Rc<Context<'q>>, &'q Query, &'q [Predicate]),
    /// The nodes of any of these.
    Either(Rc<[Context<'q>]>),
}

impl<'q> Context<'q> {
    /// Where a query from a query file or the command line is evaluated.
    pub fn of(query: &Query) -> Self {
        if query.expr.is_relative() { Self::Start } else { Self::Document }
    }

    /// Where one side of an XSLT pattern is evaluated, so that it selects what the pattern matches.
    pub fn of_pattern(side: &Expr) -> Self {
        let first =
            side.as_path().filter(|path| matches!(path.start, Start::Context)).and_then(|path| path.steps.first());
        match first.map(|step| step.axis) {
            _ if !side.is_relative() => Self::Document,
            Some(Axis::Child | Axis::Descendant | Axis::Attribute) => Self::Start,
            // On the self axis a pattern can match any kind of node.
            _ => Self::Anywhere,
        }
    }

    /// The nodes that a step looks at, before its predicates. `None` on the namespace axis.
    pub fn step(&self, query: &'q Query, step: &'q Step) -> Option<Self> {
        (step.axis != Axis::Namespace).then(|| Self::Step(Rc::new(self.clone()), query, step))
    }

    /// The nodes that pass the predicates.
    pub fn passing(&self, query: &'q Query, predicates: &'q [Predicate]) -> Self {
        if predicates.is_empty() { self.clone() } else { Self::Passing(Rc::new(self.clone()), query, predicates) }
    }

    /// A larger set that says nothing of the way to its nodes.
    pub fn loosened(&self) -> Self {
        match self {
            Self::Step(_, query, step) => Self::Like(query, step),
            Self::Passing(from, ..) => from.loosened(),
            Self::Either(sides) => Self::Either(sides.iter().map(Self::loosened).collect()),
            _ => self.clone(),
        }
    }

    /// The nodes that `expr` selects. `None` if they may belong to another document, of which nothing is known.
    pub fn select(&self, query: &'q Query, expr: &'q Expr) -> Option<Self> {
        match &expr.kind {
            ExprKind::Group(inner) => self.select(query, inner),
            ExprKind::Alias(value) => self.select(query, value),
            ExprKind::Let(parts) => self.select(query, &parts[1]),
            ExprKind::Union(sides) | ExprKind::Sequence(sides) => self.select_any(query, sides),
            ExprKind::If(parts) => self.select_any(query, &parts[1..]),
            ExprKind::Intersect(sides) | ExprKind::Except(sides) => self.select(query, &sides[0]),
            ExprKind::Each(parts, _) => self.select(query, &parts[0])?.select(query, &parts[1]),
            ExprKind::Opaque(_) => match (expr.as_call(), expr.as_opaque()?) {
                (Some(("id", [_])), _) => Some(Self::Anywhere),
                (Some(("root", [])), _) => Some(Self::Document),
                (_, (Operation::Chain(operators), sides))
                    if matches!(operators[0], Infix::Intersect | Infix::Except) =>
                {
                    self.select(query, &sides[0])
                }
                _ => None,
            },
            ExprKind::Path(path) => {
                let start = match &path.start {
                    Start::Root => Self::Document,
                    Start::Context => self.clone(),
                    Start::Filter(primary, predicates) => self.select(query, primary)?.passing(query, predicates),
                };
                path.steps
                    .iter()
                    .try_fold(start, |at, step| Some(at.step(query, step)?.passing(query, &step.predicates)))
            }
            _ => None,
        }
    }

    fn select_any(&self, query: &'q Query, sides: &'q [Expr]) -> Option<Self> {
        sides.iter().map(|side| self.select(query, side)).collect::<Option<_>>().map(Self::Either)
    }

    /// At the document node: some context node satisfies `then`.
    pub fn place(&self, formulas: &mut Formulas, then: Formula) -> Formula {
        match self {
            Self::Document => then,
            Self::Start => {
                let element = formulas.is(Kind::Element);
                let inner = formulas.and([element, then]);
                let below = formulas.descendant(inner);
                formulas.or([below, then])
            }
            Self::Anywhere => {
                let attribute = formulas.attribute(then);
                let either = formulas.or([then, attribute]);
                formulas.here_or_below(either)
            }
            Self::Step(from, query, step) => {
                let moved = Translator::new(formulas, query).take(step, then);
                from.place(formulas, moved)
            }
            Self::Like(query, step) => {
                let parts = [Translator::new(formulas, query).node_test(step), then];
                let inner = formulas.and(parts);
                match (step.axis, &step.test) {
                    (Axis::Attribute, _) => Self::Anywhere.place(formulas, inner),
                    (Axis::Child, _) | (_, Test::Name(_) | Test::Any) => formulas.descendant(inner),
                    _ => Self::Anywhere.place(formulas, inner),
                }
            }
            Self::Passing(from, query, predicates) => {
                let passes = Translator::new(formulas, query).settled_predicates(predicates);
                let inner = formulas.and([passes, then]);
                from.place(formulas, inner)
            }
            Self::Either(sides) => {
                let sides: Vec<Formula> = sides.iter().map(|side| side.place(formulas, then)).collect();
                formulas.or(sides)
            }
        }
    }
}
