//! The linear paths that the inference rules work on.

use crate::document::Kind;
use crate::schema::Elements;
use crate::solver::{Formula, Formulas};
use crate::xpath::{Axis, Comparison, Expr, ExprKind, NamedStep, Start, Test};

/// One step of a linear path.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Hop {
    /// Whether `//` comes before it.
    pub deep: bool,
    pub step: NamedStep,
}

impl Hop {
    pub fn next(step: NamedStep) -> Self {
        Self { deep: false, step }
    }

    pub fn below(step: NamedStep) -> Self {
        Self { deep: true, step }
    }
}

/// The steps to each child and attribute that the elements can have.
pub fn members(elements: &Elements) -> Vec<NamedStep> {
    let attributes = elements.attribute_names().into_iter().map(NamedStep::attribute);
    elements.child_names().into_iter().map(NamedStep::child).chain(attributes).collect()
}

/// `front`, and then `back`.
pub fn join(front: &[Hop], back: &[Hop]) -> Vec<Hop> {
    [front, back].concat()
}

/// The path as relative XPath.
pub fn text(path: &[Hop]) -> String {
    let steps: String = path.iter().map(|hop| format!("{}{}", if hop.deep { "//" } else { "/" }, hop.step)).collect();
    if path.first().is_some_and(|first| !first.deep) { steps[1..].into() } else { format!(".{steps}") }
}

/// A node at the end of the path satisfies `then`.
pub fn formula(formulas: &mut Formulas, path: &[Hop], then: Formula) -> Formula {
    path.iter().rev().fold(then, |then, hop| {
        if hop.deep && !hop.step.is_attribute() {
            let name = formulas.named(Kind::Element, hop.step.name());
            let both = formulas.and([name, then]);
            return formulas.descendant(both);
        }
        let step = formulas.member(&hop.step, then);
        if hop.deep { formulas.here_or_below(step) } else { step }
    })
}

/// Linear paths that exist wherever `expr` is true.
pub fn implied_by(expr: &Expr) -> Vec<Vec<Hop>> {
    let expr = expr.ungrouped();
    let path = match &expr.kind {
        ExprKind::And(parts) => return parts.iter().flat_map(implied_by).collect(),
        ExprKind::Path(path) if matches!(path.start, Start::Context) => path,
        _ => return Comparison::of(expr).map(|test| implied_by(&test.nodes)).unwrap_or_default(),
    };
    let (mut paths, mut spine, mut deep) = (Vec::new(), Vec::new(), false);
    for step in path.steps.iter().filter(|step| !step.is_dot()) {
        let named = match (step.axis, &step.test) {
            _ if step.is_gap() => {
                deep = true;
                continue;
            }
            (Axis::Child | Axis::Descendant, Test::Name(name)) => NamedStep::child(name),
            (Axis::Attribute, Test::Name(name)) => NamedStep::attribute(name),
            _ => break,
        };
        spine.push(Hop { deep: std::mem::take(&mut deep) || step.axis == Axis::Descendant, step: named });
        paths.extend(step.predicates.iter().flat_map(|it| implied_by(&it.expr)).map(|branch| join(&spine, &branch)));
    }
    paths.extend((!spine.is_empty()).then_some(spine));
    paths
}
