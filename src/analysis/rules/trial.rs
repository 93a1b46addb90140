//! Judges a family of files under all the schemas that they go with.
//!
//! An expression is judged under the schema that fits it best. Only what is found there is put to the others, and a
//! finding stays only if it holds under all. So thirty schemas cost far less than thirty times one.

use super::sources::Source;
use super::{Review, instances};
use crate::analysis::{Basis, QueryReport};
use crate::project::files::whole;
use crate::project::guard;
use crate::solver::{Budget, Theory};
use crate::source::{Code, Diagnostic, Reason, Skip, words};
use crate::stylesheet::{Detail, Edge, Inquiry, Judgement, Module, Program, Setting, Site, SiteId};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A basis, with what is kept for judging rules under it.
pub struct Bench {
    pub basis: Arc<Basis>,
    own: Setting,
    without_wildcards: Setting,
    /// For each of its variants.
    variants: Vec<Setting>,
    any_root: Setting,
}

/// A file of a family, with all that its review depends on.
pub struct Member {
    pub path: PathBuf,
    pub source: Arc<Source>,
    pub links: Vec<Vec<PathBuf>>,
    pub is_shown: bool,
    /// The best fit first.
    pub paired: Vec<Arc<Bench>>,
    /// These cause no finding, but can refute one.
    pub witnesses: Vec<Arc<Bench>>,
}

/// The judging of one family.
pub struct Trial<'a> {
    pub members: &'a [Member],
    pub silence: &'a [String],
    pub budget: &'a Budget,
}

/// The sites that have a path in them, in order, each with what is known of it so far.
type Docket = Vec<(SiteId, Judgement)>;

/// A bench, and the program of the files that go with it.
struct Sitting<'a> {
    bench: &'a Bench,
    program: Program<'a>,
    /// For each member, whether it goes with the bench, and whether it does or has it as a witness.
    is_paired: Vec<bool>,
    is_heard: Vec<bool>,
}

impl Bench {
    pub fn new(basis: Arc<Basis>) -> Self {
        let variants = basis.variants.iter().map(|_| Setting::default()).collect();
        Self {
            basis,
            own: Setting::default(),
            without_wildcards: Setting::default(),
            variants,
            any_root: Setting::default(),
        }
    }

    /// What to look for findings under. One wildcard that takes anything would let every path match.
    fn strictest(&self) -> (&Theory, &Setting) {
        let theory = &self.basis.theory;
        theory.without_wildcards().map_or((theory, &self.own), |narrowed| (narrowed, &self.without_wildcards))
    }
}

impl PartialEq for Member {
    fn eq(&self, other: &Self) -> bool {
        let are_same = |ours: &[Arc<Bench>], theirs: &[Arc<Bench>]| {
            ours.iter().map(Arc::as_ptr).eq(theirs.iter().map(Arc::as_ptr))
        };
        Arc::ptr_eq(&self.source, &other.source)
            && (&self.path, &self.links, self.is_shown) == (&other.path, &other.links, other.is_shown)
            && are_same(&self.paired, &other.paired)
            && are_same(&self.witnesses, &other.witnesses)
    }
}

impl Member {
    fn module(&self) -> Option<&Module> {
        self.source.module.as_ref().ok()
    }

    fn usable(&self) -> impl Iterator<Item = &Arc<Bench>> {
        self.paired.iter().filter(|bench| bench.basis.has_documents())
    }
}

impl<'a> Trial<'a> {
    pub fn reviews(&self) -> Vec<Review> {
        let is_later = self.members.iter().filter_map(Member::module).any(|module| module.is_later);
        let mut reviews: Vec<Review> = self.members.iter().map(|member| blank_review(member, is_later)).collect();
        let docket = guard(|| self.under_all()).unwrap_or_else(|bug| {
            reviews[0].errors.push(Diagnostic::new(Code::Undecided, bug, whole(&self.members[0].path)));
            self.docket(Skip::Undecided)
        });
        let (ids, judgements): (Vec<SiteId>, Vec<Judgement>) = docket.into_iter().unzip();
        let mut readings: Vec<(&Site, Judgement)> =
            ids.iter().filter_map(|&id| self.site(id)).zip(judgements).collect();
        let is_listed = instances::reconcile(&mut readings);
        for ((id, (site, judgement)), _) in ids.iter().zip(readings).zip(is_listed).filter(|(_, is_listed)| *is_listed)
        {
            reviews[id.module].reports.push(QueryReport::of_rule(site, judgement));
        }
        reviews
    }

    fn site(&self, id: SiteId) -> Option<&'a Site> {
        self.members[id.module].module()?.sites.get(id.site)
    }

    fn docket(&self, why: Skip) -> Docket {
        let mut docket = Vec::new();
        for (module, member) in self.members.iter().enumerate().filter(|(_, member)| member.is_shown) {
            let sites = member.module().into_iter().flat_map(|it| &it.sites).enumerate().filter(|(_, it)| it.has_path);
            docket.extend(sites.map(|(site, _)| (SiteId { module, site }, Judgement::skipped(why))));
        }
        docket
    }

    /// One for each usable bench of some member. Those that fit a member best come first.
    fn sittings(&self) -> Vec<Sitting<'a>> {
        let places: FxHashMap<&Path, usize> =
            self.members.iter().enumerate().map(|(index, it)| (&*it.path, index)).collect();
        let (mut edges, mut lacks_parts) = (Vec::new(), vec![false; self.members.len()]);
        for (from, member) in self.members.iter().enumerate() {
            for (link, files) in member.module().into_iter().flat_map(|it| &it.links).zip(&member.links) {
                let parts: Vec<usize> = files.iter().filter_map(|file| places.get(&**file).copied()).collect();
                lacks_parts[from] |= parts.iter().all(|&to| self.members[to].module().is_none());
                edges.extend(parts.iter().map(|&to| Edge {
                    from,
                    to,
                    is_include: link.is_include && parts.len() == 1,
                }));
            }
        }
        let best = self.members.iter().filter_map(|it| it.usable().next());
        let mut benches: Vec<&Arc<Bench>> = Vec::new();
        for bench in best.chain(self.members.iter().flat_map(|it| it.paired.iter().chain(&it.witnesses))) {
            if bench.basis.has_documents() && !benches.iter().any(|known| Arc::ptr_eq(known, bench)) {
                benches.push(bench);
            }
        }
        benches.sort_by_key(|bench| bench.basis.file.is_none());
        let sitting = |bench: &'a Arc<Bench>| {
            let has = |benches: &[Arc<Bench>]| benches.iter().any(|own| Arc::ptr_eq(own, bench));
            let is_paired: Vec<bool> = self.members.iter().map(|it| has(&it.paired)).collect();
            let is_heard: Vec<bool> = self.members.iter().map(|it| has(&it.paired) || has(&it.witnesses)).collect();
            let modules = self.members.iter().zip(&is_heard).map(|(it, &is_heard)| it.module().filter(|_| is_heard));
            let lacks_parts = lacks_parts.iter().zip(&is_heard).any(|(lacks, is_heard)| *lacks && *is_heard);
            Sitting { bench, program: Program::new(modules.collect(), &edges, lacks_parts), is_paired, is_heard }
        };
        benches.into_par_iter().map(sitting).collect()
    }

    /// Judges the entries for which `detail` gives some, and gives each judgement with its place in the docket.
    fn judge(
        &self,
        docket: &Docket,
        sitting: &Sitting,
        (theory, setting): (&Theory, &Setting),
        detail: impl Fn(SiteId, &Judgement) -> Option<Detail>,
    ) -> Vec<(usize, Judgement)> {
        let is_silenced = |site: &Site, part: &str| {
            let names_it = |(name, rest): (&str, &str)| rest == part && site.span.file().path().ends_with(name);
            self.silence.iter().any(|entry| entry == part || entry.split_once(": ").is_some_and(names_it))
        };
        let heard = docket.iter().enumerate().filter(|(_, (id, _))| sitting.is_heard[id.module]);
        let (places, wanted): (Vec<usize>, Vec<_>) =
            heard.filter_map(|(place, (id, so_far))| Some((place, (*id, detail(*id, so_far)?)))).unzip();
        let inquiry =
            Inquiry { program: &sitting.program, theory, setting, is_silenced: &is_silenced, budget: self.budget };
        places.into_iter().zip(inquiry.judge(&wanted)).collect()
    }

    fn under_all(&self) -> Docket {
        let sittings = self.sittings();
        let has_findings = |_, so_far: &Judgement| (!so_far.findings.is_empty()).then_some(Detail::Verdict);
        // An expression that no schema has reached yet stands as if inside a dead rule.
        let mut docket = self.docket(Skip::DeadContext);
        // For each entry, the sitting that first reached it. Those before that one confirm anything.
        let mut origins = vec![usize::MAX; docket.len()];
        for (index, sitting) in sittings.iter().enumerate() {
            let detail = |id: SiteId, so_far: &Judgement| match so_far.is_vacuous() {
                true => sitting.is_paired[id.module].then_some(Detail::Reasons),
                false => has_findings(id, so_far),
            };
            for (place, new) in self.judge(&docket, sitting, sitting.bench.strictest(), detail) {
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
            for (place, new) in self.judge(&docket, sitting, sitting.bench.strictest(), detail) {
                docket[place].1.narrow(&new);
            }
        }
        for sitting in &sittings {
            self.under_variants(&mut docket, sitting);
        }
        for (index, sitting) in sittings.iter().enumerate() {
            self.cite_roots(&mut docket, sitting, &origins, index);
        }
        for sitting in sittings.iter().filter(|it| it.bench.basis.theory.without_wildcards().is_some()) {
            for (place, new) in
                self.judge(&docket, sitting, (&sitting.bench.basis.theory, &sitting.bench.own), has_findings)
            {
                let (id, so_far) = &mut docket[place];
                self.site(*id).into_iter().for_each(|site| so_far.allow_for_wildcards(&new, site));
            }
        }
        for (id, judgement) in &mut docket {
            conclude(&self.members[id.module], judgement);
        }
        docket
    }

    /// Keeps the findings that hold under the schema as documents extend it.
    fn under_variants(&self, docket: &mut Docket, sitting: &Sitting) {
        let has_findings = |_, so_far: &Judgement| (!so_far.findings.is_empty()).then_some(Detail::Verdict);
        let variants = sitting.bench.basis.variants.par_iter().zip(&sitting.bench.variants);
        let judged: Option<Vec<_>> = variants
            .map(|(it, setting)| Some(self.judge(docket, sitting, (it.theory.as_ref()?, setting), has_findings)))
            .collect();
        match judged {
            Some(judged) => judged.into_iter().flatten().for_each(|(place, new)| docket[place].1.narrow(&new)),
            None => {
                let heard = docket.iter_mut().filter(|(id, _)| sitting.is_heard[id.module]);
                heard.for_each(|(_, judgement)| withdraw(judgement, Skip::Extended));
            }
        }
    }

    /// Says of each finding from this sitting that rests on an inferred root where that root is from.
    fn cite_roots(&self, docket: &mut Docket, sitting: &Sitting, origins: &[usize], index: usize) {
        let own = docket.iter().zip(origins).filter(|((_, it), origin)| **origin == index && !it.findings.is_empty());
        let ids: Vec<SiteId> = own.map(|((id, _), _)| *id).collect();
        let basis = &sitting.bench.basis;
        let Some(theory) = (!ids.is_empty()).then(|| basis.without_inferred_roots()).flatten() else { return };
        let theory = theory.without_wildcards().unwrap_or(theory);
        let detail = |id, _: &Judgement| ids.binary_search(&id).ok().map(|_| Detail::Verdict);
        for (place, new) in self.judge(docket, sitting, (theory, &sitting.bench.any_root), detail) {
            for finding in docket[place].1.findings.iter_mut().filter(|finding| !new.confirms(finding)) {
                finding.diagnostic.notes.extend(basis.root_source.clone());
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
