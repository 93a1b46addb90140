//! The common reasons, read off the DTD: never a child, never below, always there, two sides of one choice.

mod always;
mod hints;
mod never;

use crate::dtd::{Dtd, ElementId};
use crate::solver::{Context, Theory};
use crate::source::{Reason, words};
use crate::xpath::{Axis, Expr, ExprKind, Path, Query, Start, Step, Test};

type Reasons = Vec<Reason>;

/// A superset of the nodes that a path has reached.
#[derive(Clone)]
enum At {
    Document,
    Elements(Vec<ElementId>),
    /// Nodes about which nothing is claimed.
    Unknown,
}

impl At {
    /// The element that every node is, if there is one.
    fn only(&self) -> Option<ElementId> {
        match self {
            Self::Elements(ids) if ids.len() == 1 => Some(ids[0]),
            _ => None,
        }
    }
}

/// Looks for a simple reason. Whatever it finds is true; it often finds none.
pub struct Shapes<'a> {
    theory: &'a Theory,
    dtd: &'a Dtd,
}

impl<'a> Shapes<'a> {
    /// `None` without a DTD.
    pub fn of(theory: &'a Theory) -> Option<Self> {
        Some(Self { theory, dtd: theory.dtd()? })
    }

    /// Why `expr` is false, or selects nothing, everywhere in the context.
    pub fn never(&self, context: &Context, expr: &Expr) -> Option<Reasons> {
        self.why_false(&self.locate(context), expr)
    }

    /// Why `expr` is true everywhere in the context.
    pub fn always(&self, context: &Context, expr: &Expr) -> Option<Reasons> {
        self.why_true(&self.locate(context), expr)
    }

    /// Why the steps lead somewhere from everywhere in the context.
    pub fn always_leads(&self, context: &Context, steps: &[Step]) -> Option<Reasons> {
        self.why_present(self.locate(context), steps)
    }

    /// The outermost paths and comparisons in `expr` that are false everywhere in the context, each with why.
    pub fn dead_parts<'q>(&self, query: &'q Query, context: &Context<'q>, expr: &'q Expr) -> Vec<(&'q Expr, Reasons)> {
        let is_whole = matches!(expr.kind, ExprKind::Path(_) | ExprKind::Comparison(_) | ExprKind::Opaque(_));
        if let Some(reasons) = is_whole.then(|| self.never(context, expr)).flatten() {
            return vec![(expr, reasons)];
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

    /// The element that every node of the context is, if that is plain.
    pub fn element(&self, context: &Context) -> Option<ElementId> {
        self.locate(context).only()
    }

    fn locate(&self, context: &Context) -> At {
        match context {
            Context::Document => At::Document,
            Context::Passing(from, ..) => self.locate(from),
            Context::Step(_, _, Step { test: Test::Name(name), axis, .. }) if *axis != Axis::Attribute => {
                self.dtd.id(name).map_or(At::Unknown, |id| At::Elements(vec![id]))
            }
            Context::Step(from, _, step) => self.advance(&self.locate(from), step, false).unwrap_or(At::Unknown),
            Context::Either(sides) => {
                let elements = |side| if let At::Elements(ids) = self.locate(side) { Some(ids) } else { None };
                let mut ids = sides.iter().map(elements).collect::<Option<Vec<_>>>().unwrap_or_default().concat();
                ids.sort_unstable();
                ids.dedup();
                if ids.is_empty() { At::Unknown } else { At::Elements(ids) }
            }
            _ => At::Unknown,
        }
    }

    fn names(&self, ids: &[ElementId]) -> String {
        words::list(ids.iter().map(|&id| self.dtd.name(id)), "or", 3)
    }

    fn some(&self, ids: &[ElementId]) -> String {
        if ids.len() > 4 {
            format!("any of the {} elements that can stand there", ids.len())
        } else {
            words::a(&self.names(ids))
        }
    }

    fn cite(&self, ids: &[ElementId], text: String) -> Reasons {
        vec![Reason::plain(text).citing(ids.first().map(|&id| &self.dtd.elements[id].span))]
    }
}

/// The name, if the expression is one child step and no more.
fn bare_name(expr: &Expr) -> Option<&str> {
    let path = expr.as_path().filter(|path| matches!(path.start, Start::Context))?;
    match &path.steps[..] {
        [Step { axis: Axis::Child, test: Test::Name(name), predicates, .. }] if predicates.is_empty() => Some(name),
        _ => None,
    }
}
