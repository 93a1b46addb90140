//! Where a program's expressions run under one theory, kept from one save to the next.

use super::flow::{Fixpoint, Observation, Slot};
use super::places::Places;
use super::{Program, Setting, SiteId};
use crate::solver::{Budget, Theory};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// The fixpoint of a program, and which modules were judged from which parts of it.
#[derive(Default)]
pub struct Contexts {
    fixpoint: Fixpoint,
    /// For each module, the slots that were read to judge it.
    consulted: Vec<FxHashSet<Slot>>,
}

impl Contexts {
    /// Works them out, and gives the modules that were judged from something which has now changed.
    ///
    /// `is_edited` says which modules have changed since the last call, whose program must have had the same outline.
    pub fn settle(
        &mut self,
        program: &Program,
        (theory, setting): (&Theory, &Setting),
        is_edited: &[bool],
        budget: &Budget,
    ) -> Vec<usize> {
        let changed = self.fixpoint.settle(program, setting.places(theory), is_edited, budget);
        self.consulted.resize_with(program.modules.len(), FxHashSet::default);
        (0..self.consulted.len()).filter(|&module| !self.consulted[module].is_disjoint(&changed)).collect()
    }

    /// What happens at the sites of some units, which are given in order.
    pub(super) fn observe<'p>(
        &'p mut self,
        program: &'p Program<'p>,
        places: &'p Places,
        units: &[usize],
    ) -> FxHashMap<SiteId, Observation<'p>> {
        let flow = self.fixpoint.flow(program, places);
        let runs: Vec<_> = units.par_iter().map(|&unit| flow.observe(unit)).collect();
        let mut observed = FxHashMap::default();
        observed.reserve(runs.iter().map(|(observations, _)| observations.len()).sum());
        for (&unit, (observations, reads)) in units.iter().zip(runs) {
            self.consulted[program.units[unit].0].extend(reads);
            observed.extend(observations);
        }
        observed
    }
}
