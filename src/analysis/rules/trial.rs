//! Judges a family of files under all the schemas that they go with.
//!
//! An expression is judged under the schema that fits it best. Only what is found there is put to the others, and a
//! finding stays only if it holds under all. So thirty schemas cost far less than thirty times one.

use super::bench::Reading;
use super::family::{Family, Member};
use super::{Review, instances};
use crate::analysis::QueryReport;
use crate::project::files::whole;
use crate::project::guard;
use crate::solver::Budget;
use crate::source::{Code, Diagnostic, Doubt, Reason, Skip, words};
use crate::stylesheet::{Contexts, Detail, Inquiry, Judgement, Site, SiteId};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The judging of one family.
pub struct Trial<'a> {
    pub family: &'a Family<'a>,
    pub hearings: &'a mut Hearings,
    pub silence: &'a [String],
    pub budget: &'a Budget,
}

/// A sitting by its place, under one reading of its schema.
type Hearing = (usize, Reading);

/// The contexts in each hearing that has been needed so far.
#[derive(Default)]
pub struct Hearings(FxHashMap<Hearing, Contexts>);

/// The sites that have a path in them, in order, each with what is known of it so far.
type Docket = Vec<(SiteId, Judgement)>;

impl Hearings {
    /// Works out the contexts of those that have none yet.
    fn settle(&mut self, family: &Family, wanted: impl Iterator<Item = Hearing>, budget: &Budget) {
        let mut new = Self(wanted.filter(|it| !self.0.contains_key(it)).map(|it| (it, Contexts::default())).collect());
        new.settle_again(family, &vec![true; family.members.len()], budget);
        self.0.extend(new.0);
    }

    /// Brings all up to date after an edit, and gives the members whose contexts have changed in any.
    pub fn settle_again(&mut self, family: &Family, is_edited: &[bool], budget: &Budget) -> Vec<usize> {
        let changed = self.0.par_iter_mut().filter_map(|(&(sitting, reading), contexts)| {
            let theory = family.sittings[sitting].bench.theory(reading)?;
            Some(contexts.settle(&family.party(sitting).program, theory, is_edited, budget))
        });
        changed.flatten_iter().collect()
    }
}

fn has_findings(_: SiteId, so_far: &Judgement) -> Option<Detail> {
    (!so_far.findings.is_empty()).then_some(Detail::Verdict)
}

impl<'a> Trial<'a> {
    /// A review of each member. Those that are `kept` are not judged again.
    pub fn reviews(&mut self, kept: Vec<Option<Arc<Review>>>) -> Vec<Arc<Review>> {
        let (members, is_later) = (self.family.members, self.family.is_later());
        let due: Vec<usize> = (0..members.len()).filter(|&index| kept[index].is_none()).collect();
        let mut reviews: FxHashMap<usize, Review> =
            due.iter().map(|&index| (index, blank_review(&members[index], is_later))).collect();
        let docket = guard(|| self.under_all(&due)).unwrap_or_else(|bug| {
            let error = Diagnostic::new(Code::Undecided, bug, whole(&members[due[0]].path));
            reviews.entry(due[0]).or_default().errors.push(error);
            *self.hearings = Hearings::default();
            self.docket(&due, Skip::Undecided)
        });
        let (ids, judgements): (Vec<SiteId>, Vec<Judgement>) = docket.into_iter().unzip();
        let mut readings: Vec<(&Site, Judgement)> =
            ids.iter().filter_map(|&id| self.site(id)).zip(judgements).collect();
        let is_listed = instances::reconcile(&mut readings);
        for ((id, (site, judgement)), _) in ids.iter().zip(readings).zip(is_listed).filter(|(_, is_listed)| *is_listed)
        {
            reviews.entry(id.module).or_default().reports.push(Arc::new(QueryReport::of_rule(site, judgement)));
        }
        let mut new = |index| Arc::new(reviews.remove(&index).unwrap_or_default());
        kept.into_iter().enumerate().map(|(index, kept)| kept.unwrap_or_else(|| new(index))).collect()
    }

    fn site(&self, id: SiteId) -> Option<&'a Site> {
        self.family.members[id.module].module()?.sites.get(id.site)
    }

    fn docket(&self, modules: &[usize], why: Skip) -> Docket {
        let (members, mut docket) = (self.family.members, Vec::new());
        for &module in modules.iter().filter(|&&module| members[module].is_shown) {
            let sites = members[module].module().into_iter().flat_map(|it| &it.sites).enumerate();
            let sites = sites.filter(|(_, it)| it.has_path);
            docket.extend(sites.map(|(site, _)| (SiteId { module, site }, Judgement::skipped(why))));
        }
        docket
    }

    /// Judges the entries for which `detail` gives some, and gives each judgement with its place in the docket.
    fn judge(
        &mut self,
        docket: &Docket,
        hearing @ (sitting, reading): Hearing,
        detail: impl Fn(SiteId, &Judgement) -> Option<Detail>,
    ) -> Vec<(usize, Judgement)> {
        let Self { family, silence, budget, .. } = *self;
        let is_silenced = |site: &Site, part: &str| {
            let names_it = |(name, rest): (&str, &str)| rest == part && site.span.file().path().ends_with(name);
            silence.iter().any(|entry| entry == part || entry.split_once(": ").is_some_and(names_it))
        };
        let party = family.party(sitting);
        let heard = docket.iter().enumerate().filter(|(_, (id, _))| party.has[id.module]);
        let (places, wanted): (Vec<usize>, Vec<_>) =
            heard.filter_map(|(place, (id, so_far))| Some((place, (*id, detail(*id, so_far)?)))).unzip();
        let theory = (!wanted.is_empty()).then(|| family.sittings[sitting].bench.theory(reading));
        let Some((theory, setting)) = theory.flatten() else { return Vec::new() };
        self.hearings.settle(family, std::iter::once(hearing), budget);
        let inquiry = Inquiry { program: &party.program, theory, setting, is_silenced: &is_silenced, budget };
        places.into_iter().zip(inquiry.judge(self.hearings.0.entry(hearing).or_default(), &wanted)).collect()
    }

    fn under_all(&mut self, modules: &[usize]) -> Docket {
        let family = self.family;
        let sittings = &family.sittings;
        // An expression that no schema has reached yet stands as if inside a dead rule.
        let mut docket = self.docket(modules, Skip::DeadContext);
        // For each entry, the sitting that first reached it. Those before that one confirm anything.
        let mut origins = vec![usize::MAX; docket.len()];
        for (index, sitting) in sittings.iter().enumerate() {
            let detail = |id: SiteId, so_far: &Judgement| match so_far.is_vacuous() {
                true => sitting.is_paired[id.module].then_some(Detail::Reasons),
                false => has_findings(id, so_far),
            };
            // What the best schema leaves open goes to all the others, whose contexts can be found side by side.
            if index == 1 && docket.iter().any(|(_, it)| it.is_vacuous() || !it.findings.is_empty()) {
                self.hearings.settle(family, (1..sittings.len()).map(|it| (it, Reading::Strictest)), self.budget);
            }
            for (place, new) in self.judge(&docket, (index, Reading::Strictest), detail) {
                let so_far = &mut docket[place].1;
                if so_far.is_vacuous() {
                    (*so_far, origins[place]) = (new, index);
                } else {
                    so_far.narrow(&new);
                }
            }
        }
        // A sitting that only witnesses an entry may have come before the one that reached it.
        for (index, sitting) in sittings.iter().enumerate() {
            let ids: Vec<SiteId> =
                docket.iter().zip(&origins).filter(|(_, origin)| **origin > index).map(|((id, _), _)| *id).collect();
            let was_passed = |id: SiteId| !sitting.is_paired[id.module] && ids.binary_search(&id).is_ok();
            let detail = |id, so_far: &Judgement| has_findings(id, so_far).filter(|_| was_passed(id));
            for (place, new) in self.judge(&docket, (index, Reading::Strictest), detail) {
                docket[place].1.narrow(&new);
            }
        }
        (0..sittings.len()).for_each(|index| self.note_reached_elsewhere(&mut docket, index));
        (0..sittings.len()).for_each(|index| self.under_variants(&mut docket, index));
        (0..sittings.len()).for_each(|index| self.cite_roots(&mut docket, index, &origins));
        (0..sittings.len()).for_each(|index| self.with_wildcards(&mut docket, index));
        for (id, judgement) in &mut docket {
            conclude(&family.members[id.module], judgement);
        }
        docket
    }

    /// A rule that fires under a witness is not reported as dead, so its body must not be counted as inside a dead one.
    fn note_reached_elsewhere(&mut self, docket: &mut Docket, sitting: usize) {
        let is_paired = &self.family.sittings[sitting].is_paired;
        let detail =
            |id: SiteId, so_far: &Judgement| (so_far.is_vacuous() && !is_paired[id.module]).then_some(Detail::Verdict);
        for (place, new) in self.judge(docket, (sitting, Reading::Strictest), detail) {
            if !new.is_vacuous() {
                docket[place].1 = Judgement::skipped(Skip::OtherSchema);
            }
        }
    }

    /// Keeps the findings that hold under the schema as documents extend it.
    fn under_variants(&mut self, docket: &mut Docket, sitting: usize) {
        let (variants, party) = (&self.family.sittings[sitting].bench.basis.variants, self.family.party(sitting));
        if variants.iter().any(|variant| variant.theory.is_none()) {
            let heard = docket.iter_mut().filter(|(id, _)| party.has[id.module]);
            return heard.for_each(|(_, judgement)| withdraw(judgement, Skip::Extended));
        }
        let hearings = (0..variants.len()).map(|variant| (sitting, Reading::Variant(variant)));
        if docket.iter().any(|(id, it)| party.has[id.module] && !it.findings.is_empty()) {
            self.hearings.settle(self.family, hearings.clone(), self.budget);
        }
        for hearing in hearings {
            for (place, new) in self.judge(docket, hearing, has_findings) {
                docket[place].1.narrow(&new);
            }
        }
    }

    /// Softens the findings that a wildcard of the schema, or of one of its variants, makes untrue.
    fn with_wildcards(&mut self, docket: &mut Docket, sitting: usize) {
        let variants = 0..self.family.sittings[sitting].bench.basis.variants.len();
        for reading in [Reading::WithWildcards].into_iter().chain(variants.map(Reading::VariantWithWildcards)) {
            for (place, new) in self.judge(docket, (sitting, reading), has_findings) {
                let (id, so_far) = &mut docket[place];
                self.site(*id).into_iter().for_each(|site| so_far.allow_for_wildcards(&new, site));
            }
        }
    }

    /// Says of each finding from this sitting that rests on an inferred root where that root is from.
    fn cite_roots(&mut self, docket: &mut Docket, sitting: usize, origins: &[usize]) {
        let own = docket.iter().zip(origins).filter(|((_, it), origin)| **origin == sitting && !it.findings.is_empty());
        let ids: Vec<SiteId> = own.map(|((id, _), _)| *id).collect();
        let detail = |id, _: &Judgement| ids.binary_search(&id).ok().map(|_| Detail::Verdict);
        let source = &self.family.sittings[sitting].bench.basis.root_source;
        for (place, new) in self.judge(docket, (sitting, Reading::AnyRoot), detail) {
            for finding in docket[place].1.findings.iter_mut().filter(|finding| !new.confirms(finding)) {
                finding.diagnostic.notes.extend(source.clone());
                finding.diagnostic.doubt.get_or_insert(Doubt::InferredRoot);
            }
        }
    }
}

/// Takes into account which schemas the file goes with.
fn conclude(member: &Member, judgement: &mut Judgement) {
    // Any rule might be meant for a schema that cannot be read. One that allows no document is no such excuse.
    let Some(best) = member.usable().next() else { return *judgement = Judgement::skipped(Skip::BrokenSchema) };
    if member.paired.iter().any(|bench| !bench.basis.is_complete()) {
        withdraw(judgement, Skip::BrokenSchema);
    }
    if best.basis.file.is_none() {
        judgement.skip = Some(Skip::NoSchema);
    }
    if !judgement.findings.is_empty() && member.usable().count() > 1 {
        let names = member.usable().filter_map(|it| it.basis.file.as_ref()).map(|it| it.short_name());
        let note = Reason::plain(format!("this holds under {}", words::list(names, "and", 2)));
        judgement.findings.iter_mut().for_each(|finding| finding.diagnostic.notes.push(note.clone()));
    }
}

/// Takes back every finding, as none can be confirmed.
fn withdraw(judgement: &mut Judgement, why: Skip) {
    if !judgement.findings.is_empty() {
        (judgement.findings, judgement.skip) = (Vec::new(), Some(why));
    }
}

/// What is known of a file before any schema is looked at. With `is_later`, its processor is past XSLT 1.0.
fn blank_review(member: &Member, is_later: bool) -> Review {
    match &member.source.module {
        _ if !member.is_shown => Review::default(),
        Err(errors) => Review { skipped: vec![Skip::Unreadable], errors: errors.clone(), ..Review::default() },
        Ok(module) => {
            let errors = module.errors.iter().chain(module.old_errors.iter().filter(|_| !is_later));
            let errors = errors.chain(member.source.missing_parts(&member.links)).cloned().collect();
            Review { skipped: module.skipped.clone(), errors, ..Review::default() }
        }
    }
}
