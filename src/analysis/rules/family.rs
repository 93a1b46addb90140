//! Files that include one another, and the programs that they make under each of their schemas.

use super::bench::Bench;
use super::sources::Source;
use crate::stylesheet::{Edge, Module, Program};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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

/// Some members, as one program.
pub struct Party<'a> {
    /// For each member, whether it is among them.
    pub has: Vec<bool>,
    pub program: Program<'a>,
}

/// A bench, and the files that go with it or have it as a witness.
pub struct Sitting<'a> {
    pub bench: &'a Bench,
    /// The place of those files' party.
    pub party: usize,
    /// For each member, whether it goes with the bench.
    pub is_paired: Vec<bool>,
}

/// A family under all its schemas. Many of those hear the same files, so they share a party.
pub struct Family<'a> {
    pub members: &'a [Member],
    pub parties: Vec<Party<'a>>,
    /// One for each usable bench of some member. Those that fit a member best come first.
    pub sittings: Vec<Sitting<'a>>,
}

impl Member {
    pub fn module(&self) -> Option<&Module> {
        self.source.module.as_ref().ok()
    }

    /// The benches that it goes with, and that allow some document.
    pub fn usable(&self) -> impl Iterator<Item = &Arc<Bench>> {
        self.paired.iter().filter(|bench| bench.basis.has_documents())
    }

    /// Whether the two differ in no more than the text of the file.
    pub fn is_placed_like(&self, other: &Self) -> bool {
        let are_same = |ours: &[Arc<Bench>], theirs: &[Arc<Bench>]| {
            ours.iter().map(Arc::as_ptr).eq(theirs.iter().map(Arc::as_ptr))
        };
        (&self.path, &self.links, self.is_shown) == (&other.path, &other.links, other.is_shown)
            && are_same(&self.paired, &other.paired)
            && are_same(&self.witnesses, &other.witnesses)
    }
}

impl<'a> Family<'a> {
    pub fn of(members: &'a [Member]) -> Self {
        let best = members.iter().filter_map(|it| it.usable().next());
        let mut benches: Vec<&Arc<Bench>> = Vec::new();
        for bench in best.chain(members.iter().flat_map(|it| it.paired.iter().chain(&it.witnesses))) {
            if bench.basis.has_documents() && !benches.iter().any(|known| Arc::ptr_eq(known, bench)) {
                benches.push(bench);
            }
        }
        benches.sort_by_key(|bench| bench.basis.file.is_none());
        let (mut heard, mut sittings) = (Vec::<Vec<bool>>::new(), Vec::new());
        for bench in benches {
            let has = |benches: &[Arc<Bench>]| benches.iter().any(|own| Arc::ptr_eq(own, bench));
            let is_heard = members.iter().map(|it| has(&it.paired) || has(&it.witnesses)).collect();
            let party = heard.iter().position(|known| *known == is_heard).unwrap_or_else(|| {
                heard.push(is_heard);
                heard.len() - 1
            });
            sittings.push(Sitting { bench, party, is_paired: members.iter().map(|it| has(&it.paired)).collect() });
        }
        let (edges, lacks_parts) = edges(members);
        let parties = heard.into_par_iter().map(|has| {
            let modules = members.iter().zip(&has).map(|(it, &is_heard)| it.module().filter(|_| is_heard)).collect();
            let lacks_parts = lacks_parts.iter().zip(&has).any(|(lacks, is_heard)| *lacks && *is_heard);
            Party { program: Program::new(modules, &edges, lacks_parts), has }
        });
        Self { members, parties: parties.collect(), sittings }
    }

    /// The party that a sitting hears.
    pub fn party(&self, sitting: usize) -> &Party<'a> {
        &self.parties[self.sittings[sitting].party]
    }

    /// Whether its processor is past XSLT 1.0.
    pub fn is_later(&self) -> bool {
        self.members.iter().filter_map(Member::module).any(|module| module.is_later)
    }
}

/// The includes and imports among some files, and for each file whether one of its own leads nowhere.
fn edges(members: &[Member]) -> (Vec<Edge>, Vec<bool>) {
    let places: FxHashMap<&Path, usize> = members.iter().enumerate().map(|(index, it)| (&*it.path, index)).collect();
    let (mut edges, mut lacks_parts) = (Vec::new(), vec![false; members.len()]);
    for (from, member) in members.iter().enumerate() {
        for (link, files) in member.module().into_iter().flat_map(|it| &it.links).zip(&member.links) {
            let parts: Vec<usize> = files.iter().filter_map(|file| places.get(&**file).copied()).collect();
            lacks_parts[from] |= parts.iter().all(|&to| members[to].module().is_none());
            edges.extend(parts.iter().map(|&to| Edge { from, to, is_include: link.is_include && parts.len() == 1 }));
        }
    }
    (edges, lacks_parts)
}
