//! Sorts a folder's XML Schema and RELAX NG files into schemas and modules.
//!
//! A file is a module if another leads to it. Say `core.xsd` declares `shape`, and `round.xsd` and `square.xsd` each
//! import it and add an element to the substitution group of `shape`. Then `core.xsd` is a module, and the other two
//! are read together as one schema: apart, each would say that the other's element can never stand for a `shape`.

use super::Member;
use crate::project::files::real;
use crate::project::outline::Outline;
use crate::project::resolve::Lookup;
use crate::project::{FileKind, Library};
use crate::schema::Language;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

struct File {
    path: PathBuf,
    outline: Arc<Outline>,
    /// The files that it names.
    links: Vec<usize>,
    /// The files that meet its imports without a location.
    suppliers: Vec<usize>,
    /// Whether it names a file that is not the folder's, of which nothing is known yet.
    leads_outside: bool,
}

/// The schema files of a folder, but for DTDs, whose modules only reading them can tell.
#[derive(Default)]
pub struct Shelf {
    files: Vec<File>,
    by_identity: FxHashMap<PathBuf, usize>,
    /// The schemas, each as the files that nothing else in it leads to.
    sets: Vec<Vec<usize>>,
}

impl Shelf {
    pub fn of(members: &[Member], library: &Library) -> Self {
        let schemas = members.iter().filter(|(_, kind)| *kind == Some(FileKind::Schema));
        let paths: Vec<(&PathBuf, Language)> = schemas
            .filter_map(|(path, _)| Some((path, Language::of(path).filter(|&it| it != Language::Dtd)?)))
            .collect();
        let by_identity: FxHashMap<PathBuf, usize> = paths.iter().map(|(path, _)| real(path)).zip(0..).collect();
        let files = paths.par_iter().map(|&(path, language)| {
            let (outline, lookup) = (library.outline(path, language), Lookup::new(library, path));
            let find = |id| by_identity.get(&real(&lookup.locate_uri(id).ok()?.0)).copied();
            let links: Vec<usize> = outline.links.iter().filter_map(find).collect();
            let leads_outside = links.len() < outline.links.len();
            File { path: path.clone(), outline, links, suppliers: Vec::new(), leads_outside }
        });
        let mut shelf = Self { files: files.collect(), by_identity, sets: Vec::new() };
        let suppliers: Vec<Vec<usize>> = shelf.files.iter().map(|file| shelf.suppliers(file)).collect();
        for (file, suppliers) in shelf.files.iter_mut().zip(suppliers) {
            file.suppliers = suppliers;
        }
        shelf.sets = shelf.find_sets();
        shelf
    }

    /// The main file of each schema.
    pub fn schemas(&self) -> impl Iterator<Item = &Path> {
        self.sets.iter().map(|set| self.files[set[0]].path.as_path())
    }

    /// Whether a file says itself what a root may be.
    pub fn has_start(&self, path: &Path) -> bool {
        self.files.iter().any(|file| file.path == path && file.outline.has_start)
    }

    /// Every file.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| file.path.as_path())
    }

    /// The files to read for the schema that starts at `main`, the first of which gives it its name.
    ///
    /// With `extended`, they take in the files that add to its substitution groups.
    pub fn files_for(&self, main: &Path, extended: bool) -> Vec<PathBuf> {
        let Some(&own) = self.by_identity.get(&real(main)) else { return vec![main.into()] };
        let set = self.sets.iter().find(|set| extended && set.contains(&own));
        let mut indexes = set.cloned().unwrap_or_else(|| vec![own]);
        for index in self.reached(&indexes) {
            for &supplier in &self.files[index].suppliers {
                if !indexes.contains(&supplier) {
                    indexes.push(supplier);
                }
            }
        }
        indexes.into_iter().map(|index| self.files[index].path.clone()).collect()
    }

    /// For each namespace that a file imports from nowhere, the nearest outermost file of it, if one is the nearest.
    fn suppliers(&self, file: &File) -> Vec<usize> {
        let nearness = |other: &File| other.path.iter().zip(&file.path).take_while(|(a, b)| a == b).count();
        let mut found = Vec::new();
        for wanted in &file.outline.wants {
            let is_of_it = |&index: &usize| self.files[index].outline.namespace.as_ref() == Some(wanted);
            let all: Vec<usize> = (0..self.files.len()).filter(is_of_it).collect();
            let is_included = |index: &usize| all.iter().any(|&other| self.files[other].links.contains(index));
            let mut outermost: Vec<usize> = all.iter().copied().filter(|index| !is_included(index)).collect();
            let nearest = outermost.iter().map(|&index| nearness(&self.files[index])).max();
            outermost.retain(|&index| Some(nearness(&self.files[index])) == nearest);
            if let [only] = outermost[..] {
                found.push(only);
            }
        }
        found
    }

    /// Some files, and all that they lead to.
    fn reached(&self, start: &[usize]) -> BTreeSet<usize> {
        let (mut reached, mut pending) = (BTreeSet::new(), start.to_vec());
        while let Some(index) = pending.pop() {
            if reached.insert(index) {
                pending.extend(self.files[index].links.iter().chain(&self.files[index].suppliers));
            }
        }
        reached
    }

    /// Those of the files that no earlier one of them leads to.
    fn not_reached_before(&self, files: impl Iterator<Item = usize>) -> Vec<usize> {
        let (mut is_reached, mut found) = (vec![false; self.files.len()], Vec::new());
        for first in files {
            found.extend((!is_reached[first]).then_some(first));
            let mut pending = vec![first];
            while let Some(index) = pending.pop() {
                if !std::mem::replace(&mut is_reached[index], true) {
                    pending.extend(self.files[index].links.iter().chain(&self.files[index].suppliers));
                }
            }
        }
        found
    }

    fn find_sets(&self) -> Vec<Vec<usize>> {
        // Of files that lead to one another, the first stands for all. Going back drops those that a later one leads to.
        let firsts = self.not_reached_before(0..self.files.len());
        let tops = self.not_reached_before(firsts.into_iter().rev());
        let may_start = |&index: &usize| self.files[index].outline.has_start || self.files[index].leads_outside;
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for top in tops.into_iter().rev().filter(|&index| self.reached(&[index]).iter().any(may_start)) {
            let mut joined = vec![top];
            while let Some(at) = sets.iter().position(|set| self.belong_together(set, &joined)) {
                joined.extend(sets.remove(at));
            }
            joined.sort_unstable();
            sets.push(joined);
        }
        sets.sort_unstable();
        sets
    }

    /// Whether one schema adds to a substitution group that the other has too. Two versions of a namespace never do.
    fn belong_together(&self, one: &[usize], other: &[usize]) -> bool {
        let (ours, theirs) = (self.by_namespace(one), self.by_namespace(other));
        let extends = |own: &BTreeMap<&str, Vec<usize>>, rest: &BTreeMap<&str, Vec<usize>>| {
            let added = own.iter().filter(|(namespace, _)| !rest.contains_key(*namespace)).flat_map(|(_, files)| files);
            added.flat_map(|&index| &self.files[index].outline.extends).any(|it| rest.contains_key(it.as_str()))
        };
        (extends(&ours, &theirs) || extends(&theirs, &ours))
            && ours.iter().all(|(namespace, files)| theirs.get(namespace).is_none_or(|same| same == files))
    }

    /// The files of a schema by their target namespaces.
    fn by_namespace(&self, set: &[usize]) -> BTreeMap<&str, Vec<usize>> {
        let mut files: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for index in self.reached(set) {
            if let Some(namespace) = &self.files[index].outline.namespace {
                files.entry(namespace).or_default().push(index);
            }
        }
        files
    }
}
