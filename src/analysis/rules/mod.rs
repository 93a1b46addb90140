//! The verdicts on stylesheets and Schematron. Files that include one another are judged together, and after a save
//! only those that the change can reach are judged again.

mod bench;
mod family;
mod instances;
mod pairing;
mod record;
mod sources;
#[cfg(test)]
mod tests;
mod trial;

use super::{Basis, QueryReport};
use crate::project::plan::RuleFile;
use crate::solver::Budget;
use crate::source::{Diagnostic, Skip};
use bench::Bench;
use family::Member;
use rayon::prelude::*;
use record::Record;
use rustc_hash::FxHashMap;
use sources::{Source, Sources};
use std::path::PathBuf;
use std::sync::Arc;

/// What is known of one file.
#[derive(Default)]
pub struct Review {
    /// The expressions that have a path in them.
    pub reports: Vec<Arc<QueryReport>>,
    /// Why each expression that could not be read was not judged. A file that cannot be read counts as one.
    pub skipped: Vec<Skip>,
    /// What was wrong in reading it.
    pub errors: Vec<Diagnostic>,
}

/// A project's stylesheets and Schematron.
#[derive(Default)]
pub struct Rules {
    sources: Sources,
    benches: Vec<Arc<Bench>>,
    /// By the first file of each family.
    records: FxHashMap<PathBuf, Record>,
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
        let mut earlier = std::mem::take(&mut self.records);
        let earlier: Vec<Option<Record>> =
            families.iter().map(|family| earlier.remove(&files[family[0]].path)).collect();
        let records = families.par_iter().zip(earlier).map(|(family, earlier)| {
            Record::of(family.iter().map(|&index| self.member(&files[index])).collect(), earlier, silence, budget)
        });
        let records: Vec<Option<Record>> = records.collect();
        let mut reviews = vec![Arc::default(); files.len()];
        for (family, record) in families.iter().zip(records).filter_map(|(family, it)| Some((family, it?))) {
            family.iter().zip(&record.reviews).for_each(|(&index, review)| reviews[index] = review.clone());
            self.records.insert(record.members[0].path.clone(), record);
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
