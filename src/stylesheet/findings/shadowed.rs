//! `rule-shadowed`: rules that come first, or have a higher priority, take all the nodes of one.

use super::question::has_a_name;
use super::rivals::Side;
use super::{Case, Detail};
use crate::explain;
use crate::solver::{Formula, Prover, Refutation, Theory};
use crate::source::{Code, Diagnostic, Reason};
use crate::stylesheet::Role;
use crate::stylesheet::module::{Template, UnitKind};
use crate::stylesheet::verdict::{Finding, Judgement};
use std::sync::LazyLock;

/// With more rivals than this for one side, the solver is not asked.
const MOST_RIVALS: usize = 64;

static ALL_TREES: LazyLock<Theory> = LazyLock::new(|| Theory::of_schema(None, Vec::new()));

pub fn check(case: &Case, judgement: &mut Judgement) {
    let site = case.site;
    let is_template = site.role == Role::Match;
    if judgement.is_dead
        || case.seen.value.nodes.is_empty()
        || judgement.skip.is_some()
        || (is_template && !has_a_name(&site.query.expr))
    {
        return;
    }
    let mut contests = Vec::new();
    for own in case.own_sides() {
        let mut rivals = case.rivals(own);
        rivals.retain(|rival| rival.priority > own.priority && !rival.passes_on(case.rules));
        let is_callable = matches!(own.unit.kind, UnitKind::Template(Template { name: Some(_), .. }));
        if is_callable || rivals.len() > MOST_RIVALS || !own.may_be_covered_by(&rivals, case.places) {
            return;
        }
        contests.push((own, rivals));
    }
    if contests.is_empty() {
        return;
    }
    let mut prover = Prover::new(case.theory, case.budget);
    if let Some(why) = case.seen.value.outside.skip() {
        if !contests.iter().all(|(own, rivals)| cover(case, &mut prover, own, rivals.clone()).is_some()) {
            return;
        }
        // On other trees a template may have nodes to itself, so there the proof must do without the schema.
        judgement.skip = Some(why);
        let sides = site.query.expr.alternatives().len();
        if contests.len() < sides {
            return;
        }
        prover = Prover::new(&ALL_TREES, case.budget);
    }
    let mut reasons: Vec<Reason> = Vec::new();
    for (own, rivals) in contests {
        let Some((winners, refutation)) = cover(case, &mut prover, own, rivals) else { return };
        let first = winners.iter().map(|it| match is_template {
            true => Reason::at(
                format!("the template for {} has priority {}, over {}", it.text(), it.priority, own.priority),
                &it.site.span,
            ),
            false => Reason::at(format!("the rule for {} comes first", it.text()), &it.site.span),
        });
        let why =
            (case.detail == Detail::Reasons && !winners.is_empty()).then(|| explain::cause(&mut prover, refutation));
        for reason in first.chain(why.unwrap_or_default()) {
            if !reasons.contains(&reason) {
                reasons.push(reason);
            }
        }
    }
    if reasons.is_empty() {
        return;
    }
    let whole = &site.query.expr.range;
    let message = match is_template {
        true => format!(
            "the template for {} never fires: templates of higher priority take all its nodes",
            site.excerpt(whole)
        ),
        false => {
            format!("the rule for {} never fires: earlier rules of its pattern take all its nodes", site.excerpt(whole))
        }
    };
    let diagnostic = Diagnostic::new(Code::RuleShadowed, message, site.place(whole)).because(reasons);
    judgement.findings.push(Finding::new(whole, diagnostic));
}

/// Rivals that take every node of a side, none of which can be dropped, with the proof.
fn cover<'a>(
    case: &Case,
    prover: &mut Prover,
    own: &Side,
    rivals: Vec<&'a Side<'a>>,
) -> Option<(Vec<&'a Side<'a>>, Refutation)> {
    let mut takes = |side: &Side| side.takes_mark(&case.respelled(side.id), &mut prover.formulas);
    let ours = takes(own);
    let mut rivals: Vec<(&Side, Formula)> = rivals.into_iter().map(|rival| (rival, takes(rival))).collect();
    let mut refute = |rivals: &[(&Side, Formula)]| {
        let question = prover.formulas.and(rivals.iter().map(|(_, takes)| !*takes).chain([ours]));
        prover.decide(question, &|constraint| case.may_use(constraint)).refutation()
    };
    let mut refutation = refute(&rivals)?;
    for index in (0..rivals.len()).rev() {
        let rival = rivals.remove(index);
        match refute(&rivals) {
            Some(smaller) => refutation = smaller,
            None => rivals.insert(index, rival),
        }
    }
    Some((rivals.into_iter().map(|(side, _)| side).collect(), refutation))
}
