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

use super::flow::Observation;
use super::places::Places;
use super::value::Value;
use super::verdict::{Judgement, Whereabouts};
use super::{Contexts, Program, Site, SiteId};
use crate::solver::{Budget, Theory};
use crate::source::{Skip, words};
use crate::xpath::{Expr, ExprKind};
use rayon::prelude::*;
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
    /// For each module, whether it is for another kind of document.
    foreign: &'a [OnceLock<bool>],
}

impl Case<'_> {
    fn is_foreign(&self) -> bool {
        *self.foreign[self.id.module].get_or_init(|| hints::is_foreign(self))
    }

    /// The nodes that the site runs at or, if it is a pattern, that it matches.
    fn items(&self) -> &Value {
        if self.site.role.is_pattern() { &self.seen.value } else { &self.seen.focus }
    }
}

impl Setting {
    pub(super) fn places(&self, theory: &Theory) -> &Arc<Places> {
        self.places.get_or_init(|| Arc::new(Places::of(&theory.grammar)))
    }
}

impl Inquiry<'_> {
    /// Judges each of the `wanted` sites, which are in order. The `contexts` are settled for this program and theory.
    pub fn judge(&self, contexts: &mut Contexts, wanted: &[(SiteId, Detail)]) -> Vec<Judgement> {
        let Self { program, theory, setting, .. } = *self;
        let places = setting.places(theory);
        let mut units: Vec<usize> = wanted.iter().map(|&(id, _)| program.unit_of(id)).collect();
        units.dedup();
        let observed = contexts.observe(program, places, &units);
        let rules = &rivals::Rules::new(program, places);
        let foreign = &vec![OnceLock::new(); program.modules.len()];
        let mut budget = self.budget.clone();
        budget.steps = budget.steps.div_ceil(SHARES);
        let judged = wanted.par_iter().map(|&(id, detail)| {
            let Some(seen) = observed.get(&id) else { return Judgement::skipped(Skip::DeadContext) };
            let (site, budget) = (program.site(id), &budget);
            self.decide(
                &Case { id, site, seen, detail, program, theory, places, setting, budget, rules, foreign },
                places,
            )
        });
        judged.collect()
    }

    fn decide(&self, case: &Case, places: &Arc<Places>) -> Judgement {
        let Case { site, seen, .. } = *case;
        let mut judgement = Judgement {
            findings: Vec::new(),
            skip: seen.skip.or(site.is_unsure.then_some(Skip::UnknownContext)),
            whereabouts: Some(Whereabouts { places: places.clone(), value: Arc::new(case.items().clone()) }),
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
            judgement.skip = judgement.skip.or(Some(Skip::Idle));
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
