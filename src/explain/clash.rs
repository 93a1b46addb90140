//! Names the parts of a query that contradict each other whatever the schema.

use crate::solver::{Context, Prover, Translator};
use crate::source::{Reason, words};
use crate::xpath::{Axis, Expr, ExprKind, Query, Start};
use std::ops::Range;

/// In a query with more conditions, finding those that clash is not worth the time.
const MOST_CONDITIONS: usize = 32;

/// Why `expr` is false in any XML document.
pub fn clash(prover: &mut Prover, query: &Query, context: &Context, expr: &Expr) -> Reason {
    let (mut all, mut cut, mut needed) = (Vec::new(), Vec::new(), Vec::new());
    conditions(expr, &mut all);
    for condition in all.iter().rev().filter(|_| all.len() <= MOST_CONDITIONS) {
        cut.push(condition.clone());
        let holds = Translator::new(&mut prover.formulas, query).without(&cut).truth(expr);
        let question = context.place(&mut prover.formulas, holds);
        if !prover.refutes_without_schema(question) {
            needed.splice(0..0, cut.pop().map(|range| words::excerpt(query.slice(&range), 60)));
        }
    }
    let steps = expr.as_path().map_or(&[][..], |path| &path.steps);
    let leaves_attribute = steps.windows(2).any(|pair| pair[0].axis == Axis::Attribute && pair[1].axis == Axis::Child);
    let is_needed = |predicate: &Range<usize>| all.iter().any(|it| predicate.contains(&it.start) && !cut.contains(it));
    Reason::plain(match &needed[..] {
        [] if leaves_attribute => {
            "an attribute has no children, not even text: its value is the attribute itself".into()
        }
        [] if !matches!(context, Context::Document | Context::Start) => "the path that leads here rules it out".into(),
        [] => "it asks for things that no XML document has together".into(),
        [only] if steps.iter().rev().skip(1).any(|step| step.predicates.iter().any(|it| is_needed(&it.range))) => {
            format!("{only} contradicts the rest of the path")
        }
        [only] => format!("{only} cannot be true there, in any XML document"),
        _ => format!("{} contradict each other", words::list(needed, "and", 5)),
    })
}

/// The conditions that must all hold for `expr` to, none inside another.
fn conditions(expr: &Expr, found: &mut Vec<Range<usize>>) {
    let Some(path) = expr.as_path().filter(|path| !matches!(path.start, Start::Filter(..))) else {
        if let ExprKind::And(parts) = &expr.ungrouped().kind {
            found.extend(parts.iter().map(|part| part.range.clone()));
        }
        return;
    };
    for predicate in path.predicates().filter(|it| !it.positional) {
        match &predicate.expr.ungrouped().kind {
            ExprKind::And(_) => conditions(&predicate.expr, found),
            _ => found.push(predicate.range.clone()),
        }
    }
}
