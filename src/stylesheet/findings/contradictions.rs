//! `rule-dead` and `path-empty` where sets of types are not enough: two sides of a choice, siblings in the wrong
//! order, a parent other than the one that the pattern names, a constraint.

use super::question::{Chain, has_a_name};
use super::{Case, Detail, alternatives, dead};
use crate::explain;
use crate::solver::{Prover, Translator};
use crate::source::{Code, Diagnostic, Reason, Skip};
use crate::stylesheet::verdict::{Finding, Judgement};
use crate::xpath::{Axis, Expr, ExprKind, Start, Step, Test};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// Why a part is dead, or `None` if it is not.
type MemoKey = (Vec<String>, Range<usize>, Detail, bool);
type Answer = Result<Option<Vec<Reason>>, Skip>;

/// The answers so far. Real stylesheets ask the same in many places, and after a save most is asked again.
#[derive(Default)]
pub struct Memo(Mutex<FxHashMap<MemoKey, Answer>>);

pub fn check(case: &Case, judgement: &mut Judgement) {
    if !case.is_solvable() || judgement.is_dead {
        return;
    }
    let (site, chain) = (case.site, case.chain());
    let verdict = dead::verdict(site.role);
    let sides = alternatives(&site.query.expr);
    let mut dead_sides = 0;
    for &side in &sides {
        let is_live = |part: &Expr| case.seen.live.iter().any(|(range, _)| *range == part.range);
        if !is_live(side) {
            dead_sides += 1;
            continue;
        }
        let is_whole = verdict.is_some() && (side.as_path().is_some() || site.role == crate::stylesheet::Role::Test);
        let mut parts = Vec::from_iter(is_whole.then_some(side));
        outermost_paths(side, &mut parts);
        parts.dedup_by_key(|part| part.ungrouped().range.clone());
        for part in parts.into_iter().filter(|part| is_live(part) && needs_search(case, &chain, part)) {
            if judgement.findings.iter().any(|it| it.part.start < part.range.end && part.range.start < it.part.end) {
                continue;
            }
            let reasons = match answer(case, &chain, part) {
                Ok(Some(reasons)) => reasons,
                Ok(None) => continue,
                Err(why) => return judgement.skip = Some(why),
            };
            let (code, verdict) = match verdict.filter(|_| part.range == side.range) {
                Some(verdict) => (Code::RuleDead, verdict),
                None => (Code::PathEmpty, "selects nothing here in any valid source document"),
            };
            dead_sides += usize::from(part.range == side.range);
            let message = format!("{} {verdict}", site.excerpt(&part.range));
            let diagnostic = Diagnostic::new(code, message, site.place(&part.range)).because(reasons);
            judgement.live.retain(|(range, _)| *range != part.range);
            judgement.findings.push(Finding::new(&part.range, diagnostic));
        }
    }
    judgement.is_dead = dead_sides == sides.len();
}

/// The paths that have the context of the whole expression.
fn outermost_paths<'e>(expr: &'e Expr, found: &mut Vec<&'e Expr>) {
    match &expr.kind {
        ExprKind::Path(path) if !matches!(path.start, Start::Filter(..)) => found.push(expr),
        _ => expr.operands().iter().for_each(|operand| outermost_paths(operand, found)),
    }
}

/// Whether the solver could refute a part that the sets of types let pass.
pub fn needs_search(case: &Case, chain: &Chain, part: &Expr) -> bool {
    if !has_a_name(part) || matches!(part.ungrouped().kind, ExprKind::Opaque(_)) {
        return false;
    }
    let is_narrowed = |outer: &Expr| is_intricate(outer, &|step| step.predicates.iter().any(|it| is_decided(&it.expr)));
    let has_a_way_down = || {
        chain
            .outer()
            .chain([part])
            .map(|it| it.alternatives().iter().map(count_steps).max().unwrap_or(0))
            .sum::<usize>()
            > 2
    };
    let is_hard = |step: &Step| match step.axis {
        Axis::FollowingSibling | Axis::PrecedingSibling | Axis::Following | Axis::Preceding => true,
        Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf if has_a_way_down() => true,
        // Which elements can be the first is a matter of order.
        Axis::Child if step.test == Test::Any && step.predicates.iter().any(|it| it.positional) => true,
        _ => step.predicates.iter().any(|it| is_decided(&it.expr)),
    };
    let mut takes_away = false;
    part.walk(&mut |it| takes_away |= matches!(it.kind, ExprKind::Except(_) | ExprKind::Intersect(_)));
    !case.theory.constraints.is_empty()
        || takes_away
        || part.as_path().is_none() && is_decided(part)
        || is_intricate(part, &is_hard)
        || chain.outer().any(is_narrowed)
}

fn is_intricate(expr: &Expr, is_hard: &dyn Fn(&Step) -> bool) -> bool {
    let mut found = false;
    expr.for_each_step(&mut |step| found = found || is_hard(step));
    found
}

fn count_steps(expr: &Expr) -> usize {
    let mut count = 0;
    expr.for_each_step(&mut |step| count += usize::from(step.test != Test::Node || step.axis == Axis::Parent));
    count
}

/// Whether a test has a part that the solver reasons about, other than being the first or the last.
fn is_decided(test: &Expr) -> bool {
    match &test.kind {
        ExprKind::Opaque(_) | ExprKind::Last | ExprKind::Constant(_) => false,
        ExprKind::Position(threshold) => !threshold.holds(1),
        ExprKind::Or(_) | ExprKind::And(_) | ExprKind::Not(_) | ExprKind::Truth(_) | ExprKind::Group(_) => {
            test.children().iter().any(is_decided)
        }
        _ => true,
    }
}

fn answer(case: &Case, chain: &Chain, part: &Expr) -> Answer {
    let uses_constraints = (0..case.theory.constraints.len()).any(|it| case.may_use(it));
    let key = (chain.key(), part.range.clone(), case.detail, uses_constraints);
    let memo = || case.setting.memo.0.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = memo().get(&key) {
        return known.clone();
    }
    let answer = ask(case, chain, &part.range);
    if !case.budget.is_cancelled() {
        memo().insert(key, answer.clone());
    }
    answer
}

fn ask(case: &Case, chain: &Chain, range: &Range<usize>) -> Answer {
    let question = chain.question(case);
    let (query, mut found) = (question.query(), None);
    query.expr.walk(&mut |expr| found = found.or((expr.range == *range).then_some(expr)));
    let Some(part) = found else { return Ok(None) };
    let side = query.expr.alternatives().iter().find(|side| side.range.contains(&range.start)).unwrap_or(part);
    let (context, mut prover) = (question.context(side), Prover::new(case.theory, case.budget));
    let matches = Translator::new(&mut prover.formulas, query).truth(part);
    let refutation = case.refute(&mut prover, &context, matches)?;
    Ok(refutation.map(|refutation| match case.detail {
        Detail::Verdict => Vec::new(),
        Detail::Reasons => explain::never_matches(&mut prover, query, &context, part, refutation).reasons,
    }))
}
