//! Why a position or a count comes out one way: a content model allows only so many.

use super::{At, Reasons, Shapes, bare_name};
use crate::schema::{Elements, Occurrence};
use crate::solver::Context;
use crate::source::words;
use crate::xpath::{Axis, Expr, ExprKind, Step, Test, Threshold};

const NUMBERS: [&str; 11] = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];

impl<'a> Shapes<'a> {
    /// Why a test of the position has this value everywhere, if it stands in a predicate of the context's last step.
    pub(super) fn position_in(&self, mut context: &Context, expr: &Expr, value: bool) -> Option<Reasons> {
        while let Context::Passing(from, ..) = context {
            context = from;
        }
        let Context::Step(_, _, step) = context else { return None };
        let is_position = matches!(expr.negated().unwrap_or(expr).kind, ExprKind::Position(_) | ExprKind::Last);
        if !is_position || !step.range.contains(&expr.range.start) {
            return None;
        }
        self.position(&self.locate(context), step, expr, value)
    }

    /// The same for the elements that `step` has led to.
    pub(super) fn position(&self, at: &At<'a>, step: &Step, expr: &Expr, value: bool) -> Option<Reasons> {
        if let Some(opposite) = expr.negated() {
            return self.position(at, step, opposite, !value);
        }
        let (At::Elements(elements, known), Axis::Child, Test::Name(name)) = (at, step.axis, &step.test) else {
            return None;
        };
        let anywhere = || self.of_types(elements.ids().flat_map(|id| self.theory.grammar.parents_of(id)));
        let parents = known.clone().unwrap_or_else(anywhere);
        // The document node has one child element.
        let most = if parents.is_empty() { 1 } else { parents.occurrence(name)?.max? };
        let is_settled = match &expr.kind {
            ExprKind::Position(threshold) => is_always(*threshold, Occurrence { min: 1, max: Some(most) }, value),
            ExprKind::Last => value && most == 1,
            _ => false,
        };
        let text = match most {
            _ if !is_settled => return None,
            _ if parents.is_empty() => "a document has just one root element".into(),
            _ if self.is_many(&parents) => format!("no element has more than {}", amount(most, name)),
            _ => format!("{} has at most {}", self.some(&parents), amount(most, name)),
        };
        Some(vec![self.cite(&parents, text)])
    }

    /// Why `count(nodes)` always passes the threshold or, unless `value`, never does.
    pub(super) fn count(&self, at: &At, nodes: &Expr, threshold: Threshold, value: bool) -> Option<Reasons> {
        let (parents, name): (&Elements, _) = (at.namesakes()?, bare_name(nodes, Axis::Child)?);
        let Occurrence { min, max } = parents.occurrence(name)?;
        let settles = |min, max| is_always(threshold, Occurrence { min, max }, value);
        let text = match max {
            _ if settles(0, None) => return None,
            Some(max) if settles(0, Some(max)) => format!("{} has at most {}", self.some(parents), amount(max, name)),
            _ if settles(min, None) && min == 1 => format!("every {} has {}", self.subject(parents), words::a(name)),
            _ if settles(min, None) => format!("every {} has at least {}", self.subject(parents), amount(min, name)),
            Some(max) if max == min && settles(min, Some(max)) => {
                format!("every {} has exactly {}", self.subject(parents), amount(max, name))
            }
            Some(max) if settles(min, Some(max)) => {
                format!("every {} has from {} to {}", self.subject(parents), number(min), amount(max, name))
            }
            _ => return None,
        };
        Some(vec![self.cite(parents, text)])
    }
}

/// Whether the threshold gives `value` for every number in the range.
fn is_always(threshold: Threshold, range: Occurrence, value: bool) -> bool {
    // Beyond its saturation a threshold treats all numbers alike.
    let (first, most) = (range.min as usize, range.max.map_or(usize::MAX, |max| max as usize));
    let last = most.min(threshold.saturation().max(first));
    let around_bound = threshold.saturation().saturating_sub(2).max(first)..=last;
    [first].into_iter().chain(around_bound).all(|number| threshold.holds(number) == value)
}

fn number(count: u32) -> String {
    NUMBERS.get(count as usize).map_or_else(|| count.to_string(), |word| (*word).to_owned())
}

/// "one title", "two authors"; "two address elements", where an `s` would not do.
fn amount(count: u32, name: &str) -> String {
    let takes_s = name.len() > 2 && name.ends_with(|c: char| c.is_ascii_lowercase() && !"hsxyz".contains(c));
    match count {
        1 => format!("one {name}"),
        _ if takes_s => format!("{} {name}s", number(count)),
        _ => format!("{} {name} elements", number(count)),
    }
}
