//! The verdicts on stylesheets and Schematron. Files that include one another are judged together, and again only
//! when one of them, or one of their schemas, has changed.

mod instances;
mod pairing;
mod sources;
mod trial;

use super::{Basis, QueryReport};
use crate::project::plan::RuleFile;
use crate::solver::Budget;
use crate::source::{Diagnostic, Skip};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use sources::{Source, Sources};
use std::path::PathBuf;
use std::sync::Arc;
use trial::{Bench, Member, Trial};

/// What is known of one file.
#[derive(Default)]
pub struct Review {
    /// The expressions that have a path in them.
    pub reports: Vec<QueryReport>,
    /// Why each expression that could not be read was not judged. A file that cannot be read counts as one.
    pub skipped: Vec<Skip>,
    /// What was wrong in reading it.
    pub errors: Vec<Diagnostic>,
}

/// The reviews of files that go together, and all that they were made from.
struct Judged {
    members: Vec<Member>,
    silence: Vec<String>,
    reviews: Vec<Arc<Review>>,
}

/// A project's stylesheets and Schematron.
#[derive(Default)]
pub struct Rules {
    sources: Sources,
    benches: Vec<Arc<Bench>>,
    /// By the first file of each family.
    judged: FxHashMap<PathBuf, Arc<Judged>>,
}

impl Rules {
    /// A review of each file, given the basis of each group. They are worthless if the budget was cancelled.
    pub fn review(
        &mut self,
        files: &[RuleFile],
        bases: &[Arc<Basis>],
        silence: &[String],
        budget: &Budget,
    ) -> Vec<Arc<Review>> {
        let bench = |basis: &Arc<Basis>| {
            let known = self.benches.iter().find(|bench| Arc::ptr_eq(&bench.basis, basis));
            known.cloned().unwrap_or_else(|| Arc::new(Bench::new(basis.clone())))
        };
        self.benches = bases.iter().map(bench).collect();
        let families = self.sources.families(files);
        let judged = families.par_iter().map(|family| {
            let members: Vec<Member> = family.iter().map(|&index| self.member(&files[index])).collect();
            let known = self.judged.get(&members[0].path).filter(|it| it.members == members && it.silence == silence);
            known.cloned().unwrap_or_else(|| {
                let reviews =
                    Trial { members: &members, silence, budget }.reviews().into_iter().map(Arc::new).collect();
                Arc::new(Judged { members, silence: silence.to_vec(), reviews })
            })
        });
        let judged: Vec<Arc<Judged>> = judged.collect();
        let mut reviews = vec![Arc::default(); files.len()];
        for (family, judged) in families.iter().zip(&judged) {
            family.iter().zip(&judged.reviews).for_each(|(&index, review)| reviews[index] = review.clone());
        }
        if !budget.is_cancelled() {
            self.judged = judged.into_iter().map(|it| (it.members[0].path.clone(), it)).collect();
        }
        reviews
    }

    fn member(&self, file: &RuleFile) -> Member {
        let pick = |indexes: &[usize]| indexes.iter().map(|&index| self.benches[index].clone()).collect();
        let entry = self.sources.get(&file.path);
        let source: Arc<Source> = entry.source.clone();
        let (links, is_shown) = (entry.links.clone(), entry.is_shown);
        Member {
            path: file.path.clone(),
            source,
            links,
            is_shown,
            paired: pick(&file.groups),
            witnesses: pick(&file.witnesses),
        }
    }
}
