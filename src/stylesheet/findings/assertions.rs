//! `assertion-impossible` and `assertion-guaranteed`: an assertion that fires always, or never.

use super::question::has_a_name;
use super::{Case, Detail};
use crate::explain;
use crate::solver::Prover;
use crate::source::{Code, Diagnostic, Skip};
use crate::stylesheet::Role;
use crate::stylesheet::flow::{DeadEnd, Obstacle};
use crate::stylesheet::site::expand;
use crate::stylesheet::verdict::{Finding, Judgement};
use crate::xpath::{Expr, ExprKind, Step, Test};

pub fn check(case: &Case, judgement: &mut Judgement) {
    let site = case.site;
    if !matches!(site.role, Role::Assert | Role::Report) {
        return;
    }
    let (expr, is_assert) = (&site.query.expr, site.role == Role::Assert);
    let truth = case.seen.value.truth().or(judgement.is_dead.then_some(false));
    match truth.map(|truth| truth != is_assert) {
        // `assert false()` and `report true()` are meant, and so a finding needs a dead part.
        Some(true) => {
            let Some(last) = judgement.findings.last_mut() else { return };
            let outcome = if is_assert { "always fails" } else { "always fires" };
            let own = &mut last.diagnostic;
            own.message = format!("the {} {} {outcome}", site.role.name(), site.excerpt(&expr.range));
            (own.code, own.severity, last.part) =
                (Code::AssertionImpossible, Code::AssertionImpossible.severity(), expr.range.clone());
        }
        Some(false)
            if !judgement.findings.is_empty()
                && case.seen.dead_ends.iter().all(|end| is_known(case, end) && is_asked_for_itself(expr, end)) =>
        {
            let findings = std::mem::take(&mut judgement.findings).into_iter();
            let reasons = findings.flat_map(|it| it.diagnostic.notes.into_iter().take(1));
            judgement.findings.push(Finding::new(&expr.range, guaranteed(case).because(reasons)));
        }
        None if judgement.findings.is_empty() && case.is_solvable() && has_logic(expr) => match search(case, is_assert)
        {
            Ok(found) => judgement.findings.extend(found.map(|it| Finding::new(&expr.range, it))),
            Err(why) => judgement.skip = Some(why),
        },
        _ => {}
    }
}

fn guaranteed(case: &Case) -> Diagnostic {
    let (site, noun) = (case.site, case.theory.schema().map_or("DTD", |schema| schema.language.noun()));
    let whole = &site.query.expr.range;
    let message =
        format!("the {noun} already guarantees that {} is {}", site.excerpt(whole), site.role == Role::Assert);
    Diagnostic::new(Code::AssertionGuaranteed, message, site.place(whole))
}

/// Whether a dead end is at a name that the schema has in another place.
fn is_known(case: &Case, end: &DeadEnd) -> bool {
    match end.obstacle {
        Obstacle::Step(Step { test: Test::Name(name), .. }, axis) => {
            let (uri, local) = expand(name);
            case.places.names.declares(axis.principal(), uri, local)
        }
        Obstacle::Step(..) => true,
        Obstacle::Value(_) | Obstacle::Class(_) | Obstacle::Name(_) => false,
    }
}

/// Whether a test asks only whether the dead path is there, as `not(a)` does and `count(a) > 1` does not.
fn is_asked_for_itself(test: &Expr, end: &DeadEnd) -> bool {
    match &test.kind {
        ExprKind::Path(_) => test.range.contains(&end.at.start),
        ExprKind::Count(nodes, threshold) => threshold.saturation() <= 1 && is_asked_for_itself(nodes, end),
        ExprKind::Or(_)
        | ExprKind::And(_)
        | ExprKind::Not(_)
        | ExprKind::Truth(_)
        | ExprKind::Group(_)
        | ExprKind::Union(_)
        | ExprKind::Sequence(_) => test.children().iter().any(|part| is_asked_for_itself(part, end)),
        _ => false,
    }
}

/// Whether there is anything in a test for the solver to decide.
fn has_logic(test: &Expr) -> bool {
    match &test.kind {
        ExprKind::Opaque(_) => false,
        ExprKind::Or(_) | ExprKind::And(_) | ExprKind::Not(_) | ExprKind::Group(_) => {
            test.children().iter().any(has_logic)
        }
        _ => true,
    }
}

fn search(case: &Case, is_assert: bool) -> Result<Option<Diagnostic>, Skip> {
    let (site, question) = (case.site, case.chain().question(case));
    let query = question.query();
    let (context, mut prover) = (question.context(&query.expr), Prover::new(case.theory, case.budget));
    let holds = prover.formulas.holds(query);
    let wants_reasons = case.detail == Detail::Reasons;
    if let Some(refutation) = case.refute(&mut prover, &context, holds.signed(!is_assert))? {
        let shapes = explain::Shapes::of(case.theory);
        let shape = || {
            shapes.and_then(
                |it| if is_assert { it.always(&context, &query.expr) } else { it.never(&context, &query.expr) },
            )
        };
        let reasons =
            wants_reasons.then(|| shape().unwrap_or_else(|| explain::cause_or_logic(&mut prover, refutation)));
        return Ok(Some(guaranteed(case).because(reasons.unwrap_or_default())));
    }
    // A report that always fires is a way to say something of each node. An assert that asks for both sides of a
    // choice is a mistake.
    if !is_assert || !matches!(query.expr.ungrouped().kind, ExprKind::And(_)) || !has_a_name(&site.query.expr) {
        return Ok(None);
    }
    Ok(case.refute(&mut prover, &context, holds)?.map(|refutation| {
        let whole = &query.expr.range;
        let reasons = wants_reasons
            .then(|| explain::never_matches(&mut prover, query, &context, &query.expr, refutation).reasons);
        let message = format!("the assert {} always fails", site.excerpt(whole));
        Diagnostic::new(Code::AssertionImpossible, message, site.place(whole)).because(reasons.unwrap_or_default())
    }))
}
