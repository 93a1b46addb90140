//! The verdicts on stylesheets and Schematron, each of which may go with several schemas.
//!
//! A file is judged under the schema that fits it best. Only what is found there is put to the others, and a finding
//! stays only if it holds under all. So thirty schemas cost little more than one.

use super::{Basis, QueryReport};
use crate::project::files::{Inputs, whole};
use crate::project::plan::RuleFile;
use crate::project::reading::read_tree;
use crate::project::resolve::Lookup;
use crate::project::{Library, Usage, guard};
use crate::solver::Budget;
use crate::source::{Code, Diagnostic, Reason, Skip, words};
use crate::stylesheet::{Detail, Judgement, Setting, Sheet};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file as it was read.
struct Source {
    inputs: Inputs,
    sheet: Result<Sheet, Vec<Diagnostic>>,
    usage: Usage,
}

/// What is known of one file.
pub struct Review {
    /// The expressions whose context is known.
    pub reports: Vec<QueryReport>,
    /// Why each of the others was not judged. A file that cannot be read counts as one.
    pub skipped: Vec<Skip>,
    /// What was wrong in reading it.
    pub errors: Vec<Diagnostic>,
    grounds: Grounds,
}

/// What a [`Review`] was made from.
struct Grounds {
    source: Arc<Source>,
    bases: Vec<Arc<Basis>>,
    /// How many of those the file goes with. The rest are witnesses.
    paired: usize,
    silence: Vec<String>,
}

impl PartialEq for Grounds {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
            && self.bases.iter().map(Arc::as_ptr).eq(other.bases.iter().map(Arc::as_ptr))
            && (self.paired, &self.silence) == (other.paired, &other.silence)
    }
}

/// A project's stylesheets and Schematron, so that an unchanged one is neither read nor judged again.
#[derive(Default)]
pub struct Rules {
    sources: BTreeMap<PathBuf, Arc<Source>>,
    reviews: FxHashMap<PathBuf, Arc<Review>>,
}

impl Rules {
    /// Reads the files that have changed, and forgets all but `paths`.
    pub fn read(&mut self, paths: Vec<PathBuf>, library: &Library) {
        let sources = paths.into_par_iter().map(|path| {
            let known = self.sources.get(&path).filter(|source| source.inputs.are_unchanged(&library.files));
            let source = known.cloned().unwrap_or_else(|| Arc::new(Source::read(&path, library)));
            (path, source)
        });
        self.sources = sources.collect();
    }

    /// The names that each file uses.
    pub fn usages(&self) -> impl Iterator<Item = (&Path, &Usage)> {
        self.sources.iter().map(|(path, source)| (path.as_path(), &source.usage))
    }

    /// A review of each file, given the basis of each group. They are worthless if the budget was cancelled.
    pub fn review(
        &mut self,
        files: &[RuleFile],
        bases: &[Arc<Basis>],
        silence: &[String],
        budget: &Budget,
    ) -> Vec<Arc<Review>> {
        let benches: Vec<Bench> = bases.iter().map(|basis| Bench::new(basis)).collect();
        let reviews = files.par_iter().map(|file| {
            let grounds = Grounds {
                source: self.sources[&file.path].clone(),
                bases: file.groups.iter().chain(&file.witnesses).map(|&index| bases[index].clone()).collect(),
                paired: file.groups.len(),
                silence: silence.to_vec(),
            };
            let known = self.reviews.get(&file.path).filter(|known| known.grounds == grounds);
            known.cloned().unwrap_or_else(|| Arc::new(Review::new(file, grounds, &benches, budget)))
        });
        let reviews: Vec<Arc<Review>> = reviews.collect();
        if !budget.is_cancelled() {
            self.reviews = files.iter().map(|file| file.path.clone()).zip(reviews.iter().cloned()).collect();
        }
        reviews
    }
}

impl Source {
    fn read(path: &Path, library: &Library) -> Self {
        let lookup = Lookup::new(library, path);
        let read = || {
            let file = lookup.inputs.read(&library.files, path).map_err(|error| vec![error.on(path)])?;
            let document = read_tree(&file, &lookup, library)?.document;
            if document.is_private() {
                let note = Diagnostic::new(
                    Code::Undecided,
                    "this file was not reviewed",
                    document.span(crate::document::Tree::DOCUMENT),
                );
                return Err(vec![document.censor(note)]);
            }
            Ok(Sheet::read(&document))
        };
        let sheet = guard(read).unwrap_or_else(|bug| Err(vec![Diagnostic::new(Code::Unreadable, bug, whole(path))]));
        let (elements, attributes) = sheet.as_ref().map(Sheet::names).unwrap_or_default();
        Self { inputs: lookup.inputs, sheet, usage: Usage { elements, attributes } }
    }
}

impl Review {
    fn new(file: &RuleFile, grounds: Grounds, benches: &[Bench], budget: &Budget) -> Self {
        let sheet = match &grounds.source.sheet {
            Ok(sheet) => sheet,
            Err(errors) => {
                return Self { reports: Vec::new(), skipped: vec![Skip::Unreadable], errors: errors.clone(), grounds };
            }
        };
        let is_silenced = |part: &str| {
            let names_it = |(name, rest): (&str, &str)| rest == part && file.path.ends_with(name);
            grounds.silence.iter().any(|entry| entry == part || entry.split_once(": ").is_some_and(names_it))
        };
        let trial = Trial { sheet, is_silenced: &is_silenced, budget };
        let pick = |indexes: &[usize]| indexes.iter().map(|&index| &benches[index]).collect::<Vec<_>>();
        let mut errors = sheet.errors.clone();
        let judgements = guard(|| trial.under_all(&pick(&file.groups), &pick(&file.witnesses))).unwrap_or_else(|bug| {
            errors.push(Diagnostic::new(Code::Undecided, bug, whole(&file.path)));
            trial.all_skipped(Skip::Undecided)
        });
        let reports =
            sheet.expressions.iter().zip(judgements).map(|(it, judgement)| QueryReport::of_rule(it, judgement));
        Self { reports: reports.collect(), skipped: sheet.skipped.clone(), errors, grounds }
    }
}

/// A basis, ready for rules.
struct Bench<'a> {
    basis: &'a Basis,
    own: Setting<'a>,
    /// For each of its variants.
    variants: Vec<Option<Setting<'a>>>,
}

impl<'a> Bench<'a> {
    fn new(basis: &'a Basis) -> Self {
        let variants = basis.variants.iter().map(|variant| variant.theory.as_ref().map(Setting::new));
        Self { basis, own: Setting::new(&basis.theory), variants: variants.collect() }
    }
}

/// The judging of one file.
struct Trial<'a> {
    sheet: &'a Sheet,
    is_silenced: &'a (dyn Fn(&str) -> bool + Sync),
    budget: &'a Budget,
}

impl Trial<'_> {
    fn all_skipped(&self, why: Skip) -> Vec<Judgement> {
        let each = self.sheet.expressions.iter();
        each.map(|it| Judgement { query: it.query.clone(), findings: Vec::new(), skip: Some(why) }).collect()
    }

    /// Judges the expressions that no schema has reached yet.
    fn open(&self, so_far: &mut [Judgement], setting: &Setting) {
        let open: Vec<usize> = (0..so_far.len()).filter(|&index| so_far[index].is_vacuous()).collect();
        let judged = self.sheet.judge(setting, &open, Detail::Reasons, self.is_silenced, self.budget);
        open.iter().zip(judged).for_each(|(&index, new)| so_far[index] = new);
    }

    /// Judges the expressions with findings again, and lets `merge` take each new judgement in.
    fn again(&self, so_far: &mut [Judgement], setting: &Setting, merge: impl Fn(&mut Judgement, &Judgement)) {
        let open: Vec<usize> = (0..so_far.len()).filter(|&index| !so_far[index].findings.is_empty()).collect();
        let judged = self.sheet.judge(setting, &open, Detail::Verdict, self.is_silenced, self.budget);
        open.iter().zip(judged).for_each(|(&index, new)| merge(&mut so_far[index], &new));
    }

    fn under_all<'b>(&self, paired: &[&Bench<'b>], witnesses: &[&Bench<'b>]) -> Vec<Judgement> {
        // Any rule might be meant for a schema that cannot be read. One that allows no document is no such excuse.
        let usable: Vec<&Bench> = paired.iter().copied().filter(|bench| bench.basis.has_documents()).collect();
        let Some(best) = usable.first() else { return self.all_skipped(Skip::BrokenSchema) };
        // A rule that no schema has reached yet stands as if inside a dead one.
        let mut judgements = self.all_skipped(Skip::DeadContext);
        for bench in &usable {
            self.again(&mut judgements, &bench.own, Judgement::narrow);
            self.open(&mut judgements, &bench.own);
        }
        let witnesses: Vec<&Bench> = witnesses.iter().copied().filter(|bench| bench.basis.has_documents()).collect();
        for bench in &witnesses {
            self.again(&mut judgements, &bench.own, Judgement::narrow);
        }
        for variant in usable.iter().chain(&witnesses).flat_map(|bench| &bench.variants) {
            match variant {
                Some(setting) => self.again(&mut judgements, setting, Judgement::narrow),
                None => withdraw(&mut judgements, Skip::Extended),
            }
        }
        if paired.iter().any(|bench| !bench.basis.is_complete()) {
            withdraw(&mut judgements, Skip::BrokenSchema);
        }
        if let Some(theory) = best.basis.without_inferred_roots() {
            self.again(&mut judgements, &Setting::new(theory), |old, new| {
                for finding in old.findings.iter_mut().filter(|finding| !new.confirms(finding)) {
                    finding.diagnostic.notes.extend(best.basis.root_source.clone());
                }
            });
        }
        let names =
            words::list(usable.iter().filter_map(|it| it.basis.file.as_ref()).map(|it| it.short_name()), "and", 2);
        for judgement in &mut judgements {
            if best.basis.file.is_none() {
                judgement.skip = Some(Skip::NoSchema);
            }
            for finding in judgement.findings.iter_mut().filter(|_| usable.len() > 1) {
                finding.diagnostic.notes.push(Reason::plain(format!("this holds under {names}")));
            }
        }
        judgements
    }
}

/// Takes back every finding, as none can be confirmed.
fn withdraw(judgements: &mut [Judgement], why: Skip) {
    for judgement in judgements.iter_mut().filter(|judgement| !judgement.findings.is_empty()) {
        (judgement.findings, judgement.skip) = (Vec::new(), Some(why));
    }
}
