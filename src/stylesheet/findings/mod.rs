//! What is wrong with a site, given where it runs. Each kind of finding has a file, and a line in [`CHECKS`].

mod ambiguous;
mod assertions;
mod contradictions;
mod dead;
mod hints;
mod question;
mod reasons;
mod rivals;
mod shadowed;

use super::flow::{Flow, Observation};
use super::places::Places;
use super::verdict::{Judgement, Whereabouts};
use super::{Program, Site, SiteId};
use crate::solver::{Budget, Theory};
use crate::source::{Skip, words};
use crate::xpath::{Expr, ExprKind};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// Each adds its findings to those of the checks before it.
const CHECKS: [fn(&Case, &mut Judgement); 5] =
    [dead::check, contradictions::check, assertions::check, shadowed::check, ambiguous::check];

/// A stylesheet asks thousands of questions, so each gets only this share of the budget.
const SHARES: u64 = 40;

/// How much of a finding is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Detail {
    /// Only that it holds.
    Verdict,
    /// Why it does, too, which takes longer.
    Reasons,
}

/// What is worked out once for a theory, and kept for as long as that stays the same.
#[derive(Default)]
pub struct Setting {
    places: OnceLock<Arc<Places>>,
    memo: contradictions::Memo,
}

/// The judging of a program under one theory.
pub struct Inquiry<'a> {
    /// The program.
    pub program: &'a Program<'a>,
    /// The theory, which must have documents.
    pub theory: &'a Theory,
    /// What is kept for that theory.
    pub setting: &'a Setting,
    /// Whether a part that reads so is to get no finding at a site.
    pub is_silenced: &'a (dyn Fn(&Site, &str) -> bool + Sync),
    /// The work that a question may take.
    pub budget: &'a Budget,
}

/// One site, with all that a check may need.
struct Case<'a> {
    id: SiteId,
    site: &'a Site,
    seen: &'a Observation<'a>,
    detail: Detail,
    program: &'a Program<'a>,
    theory: &'a Theory,
    places: &'a Places,
    setting: &'a Setting,
    budget: &'a Budget,
    rules: &'a rivals::Rules<'a>,
}

impl Inquiry<'_> {
    /// Judges each of the `wanted` sites, which are in order.
    pub fn judge(&self, wanted: &[(SiteId, Detail)]) -> Vec<Judgement> {
        if wanted.is_empty() {
            return Vec::new();
        }
        let Self { program, theory, setting, .. } = *self;
        let places = setting.places.get_or_init(|| Arc::new(Places::of(&theory.grammar)));
        let flow = Flow::settle(program, places, self.budget);
        let mut units: Vec<usize> = wanted.iter().map(|&(id, _)| program.unit_of(id)).collect();
        units.dedup();
        let observed: FxHashMap<_, _> = units.into_par_iter().flat_map_iter(|unit| flow.observe(unit)).collect();
        let rules = &rivals::Rules::new(program, places);
        let mut budget = self.budget.clone();
        budget.steps = budget.steps.div_ceil(SHARES);
        let judged = wanted.par_iter().map(|&(id, detail)| {
            let Some(seen) = observed.get(&id) else { return Judgement::skipped(Skip::DeadContext) };
            let (site, budget) = (program.site(id), &budget);
            self.decide(&Case { id, site, seen, detail, program, theory, places, setting, budget, rules }, places)
        });
        judged.collect()
    }

    fn decide(&self, case: &Case, places: &Arc<Places>) -> Judgement {
        let Case { site, seen, .. } = *case;
        let value = if site.role.is_pattern() { &seen.value } else { &seen.focus };
        let mut judgement = Judgement {
            findings: Vec::new(),
            skip: seen.skip.or(site.is_unsure.then_some(Skip::UnknownContext)),
            whereabouts: Some(Whereabouts { places: places.clone(), value: value.clone() }),
            dead_ends: seen.dead_ends.iter().map(|end| end.at.clone()).collect(),
            live: seen.live.clone(),
            is_dead: seen.value.truth() == Some(false),
        };
        if site.is_silenced {
            return Judgement { skip: Some(Skip::Silenced), dead_ends: Vec::new(), ..judgement };
        }
        for check in CHECKS.iter().filter(|_| !site.is_unsure) {
            check(case, &mut judgement);
        }
        let before = judgement.findings.len();
        let is_silenced = |range| (self.is_silenced)(site, &words::fold_space(site.query.slice(&range)));
        let sides = alternatives(&site.query.expr);
        judgement.findings.retain(|finding| {
            let side = sides.iter().find(|side| side.range.contains(&finding.part.start));
            !is_silenced(finding.part.clone()) && !side.is_some_and(|side| is_silenced(side.range.clone()))
        });
        if judgement.findings.len() < before {
            (judgement.skip, judgement.dead_ends) = (Some(Skip::Silenced), Vec::new());
        } else if judgement.is_dead && before == 0 {
            // It hangs from a dead variable, or is dead on purpose.
            judgement.skip = judgement.skip.or(Some(Skip::Silenced));
        }
        judgement
    }
}

/// The sides of the `|` and `or` at the top of an expression.
fn alternatives(expr: &Expr) -> Vec<&Expr> {
    match &expr.ungrouped().kind {
        ExprKind::Or(sides) | ExprKind::Union(sides) => sides.iter().flat_map(alternatives).collect(),
        _ => vec![expr],
    }
}
