//! The common reasons, read off the schema: never a child, never below, always there, two sides of one choice, never
//! in that order, never that many. They word what the solver has proved, and decide nothing themselves.

mod always;
mod attributes;
mod counts;
mod hints;
mod never;
mod relatives;
mod steps;
mod typos;

use crate::schema::{Elements, Schema, TypeId};
use crate::solver::{Context, Theory};
use crate::source::{Reason, words};
use crate::xpath::{Axis, Expr, ExprKind, Path, Query, Start, Step, Test};

type Reasons = Vec<Reason>;

/// With more kinds of element than this, a sentence counts them instead of naming them.
const MOST_NAMED: usize = 4;

/// A superset of the nodes that a path has reached.
#[derive(Clone)]
enum At<'a> {
    Document,
    /// Elements and, where the path tells, their parents.
    Elements(Elements<'a>, Option<Elements<'a>>),
    /// Nodes about which nothing is claimed.
    Unknown,
}

impl<'a> At<'a> {
    fn elements(&self) -> Option<&Elements<'a>> {
        if let Self::Elements(elements, _) = self { Some(elements) } else { None }
    }

    /// The elements, if they all have one name.
    fn namesakes(&self) -> Option<&Elements<'a>> {
        self.elements().filter(|it| it.name().is_some() && !it.is_empty())
    }
}

/// Looks for a simple reason. Whatever it finds is true; it often finds none.
pub struct Shapes<'a> {
    theory: &'a Theory,
    schema: &'a Schema,
}

/// A part of an expression that is false wherever it is evaluated.
pub struct DeadPart<'q> {
    /// The path or comparison.
    pub expr: &'q Expr,
    /// Where it is evaluated.
    pub context: Context<'q>,
    /// Why it is false.
    pub reasons: Reasons,
}

impl<'a> Shapes<'a> {
    /// `None` without a schema.
    pub fn of(theory: &'a Theory) -> Option<Self> {
        Some(Self { theory, schema: theory.schema()? })
    }

    /// Why `expr` is false, or selects nothing, everywhere in the context.
    pub fn never(&self, context: &Context, expr: &Expr) -> Option<Reasons> {
        self.position_in(context, expr, false).or_else(|| self.why_false(&self.locate(context), expr))
    }

    /// Why `expr` is true everywhere in the context.
    pub fn always(&self, context: &Context, expr: &Expr) -> Option<Reasons> {
        self.position_in(context, expr, true).or_else(|| self.why_true(&self.locate(context), expr))
    }

    /// Why the steps lead somewhere from everywhere in the context.
    pub fn always_leads(&self, context: &Context, steps: &[Step]) -> Option<Reasons> {
        self.why_present(self.locate(context), steps)
    }

    /// The outermost paths and comparisons in `expr` for which there is a simple reason to be false in the context.
    pub fn dead_parts<'q>(&self, query: &'q Query, context: &Context<'q>, expr: &'q Expr) -> Vec<DeadPart<'q>> {
        let is_whole = matches!(expr.kind, ExprKind::Path(_) | ExprKind::Comparison(_) | ExprKind::Opaque(_));
        if is_whole && let Some(reasons) = self.never(context, expr) {
            return vec![DeadPart { expr, context: context.clone(), reasons }];
        }
        let mut dead: Vec<_> = expr.operands().iter().flat_map(|it| self.dead_parts(query, context, it)).collect();
        let (mut at, steps) = match &expr.kind {
            ExprKind::Path(Path { start: Start::Root, steps }) => (Context::Document, steps),
            ExprKind::Path(Path { start: Start::Context, steps }) => (context.clone(), steps),
            _ => return dead,
        };
        for step in steps {
            let Some(next) = at.step(query, step) else { break };
            dead.extend(step.predicates.iter().flat_map(|it| self.dead_parts(query, &next, &it.expr)));
            at = next;
        }
        dead
    }

    /// The elements that the nodes of the context are among, if that is plain.
    pub fn elements(&self, context: &Context) -> Option<Elements<'a>> {
        self.locate(context).elements().cloned()
    }

    fn locate(&self, context: &Context) -> At<'a> {
        match context {
            Context::Document => At::Document,
            Context::Passing(from, ..) => self.locate(from),
            Context::Step(from, _, step) => match (self.advance(&self.locate(from), step, false), &step.test) {
                (Ok(at), _) => at,
                // No node is there, so anything may be said. The name makes the likeliest sentence.
                (Err(_), Test::Name(name)) if !self.schema.types_named(name).is_empty() => {
                    At::Elements(Elements::named(self.schema, name), None)
                }
                (Err(_), _) => At::Unknown,
            },
            Context::Either(sides) => {
                let mut types = Vec::new();
                for side in sides.iter() {
                    let At::Elements(elements, _) = self.locate(side) else { return At::Unknown };
                    types.extend(elements.ids());
                }
                if types.is_empty() { At::Unknown } else { At::Elements(self.of_types(types), None) }
            }
            _ => At::Unknown,
        }
    }

    fn of_types(&self, types: impl IntoIterator<Item = TypeId>) -> Elements<'a> {
        Elements::of(self.schema, types)
    }

    /// "sec", "sec or app"; or, where other elements of the name differ, "name of type Person" or "name here".
    pub fn subject(&self, elements: &Elements) -> String {
        let Some(name) = elements.name() else { return words::list(self.distinct_names(elements), "or", 3) };
        let is_left_out = |id: TypeId| !elements.types().contains(&id) && self.theory.grammar.occurs(id);
        match elements.only().map(|id| self.schema.title(id)) {
            _ if !self.schema.types_for(name).any(is_left_out) => name.into(),
            Some(title) if title.starts_with(&format!("{name} of type")) => title,
            _ => format!("{name} here"),
        }
    }

    fn distinct_names(&self, elements: &Elements) -> Vec<&'a str> {
        let (mut names, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        names.extend(elements.ids().map(|id| self.schema.name(id)).filter(|&name| seen.insert(name)));
        names
    }

    fn is_many(&self, elements: &Elements) -> bool {
        elements.name().is_none() && self.distinct_names(elements).len() > MOST_NAMED
    }

    /// The subject with its article.
    fn some(&self, elements: &Elements) -> String {
        if self.is_many(elements) {
            format!("any of the {} elements that can stand there", self.distinct_names(elements).len())
        } else {
            words::a(&self.subject(elements))
        }
    }

    fn cite(&self, elements: &Elements, text: String) -> Reason {
        Reason::plain(text).citing(elements.ids().next().map(|id| &self.schema[id].span))
    }
}

/// The name, if the expression is one step on this axis and no more.
fn bare_name(expr: &Expr, on: Axis) -> Option<&str> {
    let path = expr.as_path().filter(|path| matches!(path.start, Start::Context))?;
    match &path.steps[..] {
        [Step { axis, test: Test::Name(name), predicates, .. }] if *axis == on && predicates.is_empty() => Some(name),
        _ => None,
    }
}
