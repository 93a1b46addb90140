//! Works out which files go with which DTD.

mod assign;
mod heads;

pub use heads::Heads;

use super::config::{Config, Globs};
use super::files::{display, real, tidy, whole};
use super::listing::{FileKind, Listing};
use super::{Library, Setup};
use crate::source::{Code, Diagnostic, Span};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The kinds of file that go with a DTD, in the order of [`super::config::SchemaConfig::globs`], and their keys.
const MEMBERS: [(FileKind, &str); 4] = [
    (FileKind::Constraints, "constraints"),
    (FileKind::Queries, "queries"),
    (FileKind::Document, "documents"),
    (FileKind::Rules, "rules"),
];

/// How a document came to go with a schema.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Bond {
    /// The user said so. The schema's DTD replaces the document's external subset.
    Named,
    /// Its DOCTYPE leads to the DTD, or there is no DTD to lead to.
    Doctype,
    /// It has no DOCTYPE, and lies near the DTD.
    Nearby,
}

/// A DTD, or none, and the files that go with it.
#[derive(Default)]
pub struct Group {
    pub dtd: Option<PathBuf>,
    pub roots: Vec<String>,
    /// Where the configuration names the roots, if they are from there.
    pub roots_span: Option<Span>,
    pub constraints: Vec<PathBuf>,
    pub queries: Vec<PathBuf>,
    pub rules: Vec<PathBuf>,
    pub documents: Vec<(PathBuf, Bond)>,
    /// The kinds of file that the configuration lists, so that no others join.
    closed: Vec<FileKind>,
}

impl Group {
    fn add(&mut self, kind: FileKind, path: PathBuf, bond: Bond) {
        match kind {
            FileKind::Constraints => self.constraints.push(path),
            FileKind::Queries => self.queries.push(path),
            FileKind::Rules => self.rules.push(path),
            FileKind::Document | FileKind::Dtd => self.documents.push((path, bond)),
        }
    }
}

/// A project's files, sorted into groups.
#[derive(Default)]
pub struct Plan {
    pub groups: Vec<Group>,
    /// Documents that go by a DOCTYPE of their own.
    pub loose: Vec<PathBuf>,
    pub config: Arc<Config>,
    pub diagnostics: Vec<Diagnostic>,
}

fn is_named(path: &Path, name: &str) -> bool {
    path.file_name().is_some_and(|it| it.eq_ignore_ascii_case(name))
}

/// Builds a [`Plan`].
pub struct Planner<'a> {
    setup: &'a Setup,
    library: &'a Library,
    heads: &'a mut Heads,
    /// Where the DOCTYPEs that have been followed lead.
    targets: FxHashMap<PathBuf, Option<PathBuf>>,
    plan: Plan,
}

impl<'a> Planner<'a> {
    /// A planner that keeps `heads` up to date.
    pub fn new(setup: &'a Setup, library: &'a Library, heads: &'a mut Heads) -> Self {
        Self { setup, library, heads, targets: FxHashMap::default(), plan: Plan::default() }
    }

    /// Plans the project. `only` names the documents to take instead of the folder's.
    pub fn run(mut self, only: Option<&[PathBuf]>) -> Plan {
        let setup = self.setup;
        if setup.names_files() {
            self.use_catalogs(Vec::new());
            let documents = only.into_iter().flatten().map(|path| (path.clone(), Bond::Named)).collect();
            let (dtd, constraints, queries) = (setup.dtd.clone(), setup.constraints.clone(), setup.queries.clone());
            self.plan.groups.push(Group {
                dtd,
                roots: setup.roots.clone(),
                constraints,
                queries,
                documents,
                ..Group::default()
            });
            return self.plan;
        }
        let Listing { files, diagnostics } = Listing::of(&setup.folder, &self.library.files);
        self.plan.diagnostics = if only.is_some() { Vec::new() } else { diagnostics };
        let folder = tidy(&setup.folder);
        if let Some(path) = files
            .iter()
            .find(|path| is_named(path, "espalier.toml") && path.parent() == Some(&folder))
            .filter(|path| self.admits(path))
        {
            match self.library.files.read(path) {
                Ok(file) => self.plan.config = Arc::new(Config::read(&file, &mut self.plan.diagnostics)),
                Err(error) => self.plan.diagnostics.push(error.on(path)),
            }
        }
        let is_document = |path: &&PathBuf| FileKind::of(path) == Some(FileKind::Document);
        let wanted = files.iter().filter(is_document).filter(|path| only.is_none() || is_named(path, "catalog.xml"));
        *self.heads = heads::read(wanted.chain(only.into_iter().flatten()).collect(), self.heads, &self.library.files);
        let config = self.plan.config.clone();
        let found = files.iter().filter(|path| {
            is_named(path, "catalog.xml") && self.heads.get(*path).is_some_and(|(_, head)| head.is_catalog)
        });
        self.use_catalogs(config.catalogs.iter().map(|path| tidy(&folder.join(path))).chain(found.cloned()).collect());
        let mut members: Vec<(PathBuf, Option<FileKind>)> =
            files.iter().map(|path| (path.clone(), FileKind::of(path))).collect();
        if let Some(only) = only {
            members.retain(|(_, kind)| matches!(kind, Some(FileKind::Dtd | FileKind::Constraints)));
            members.extend(only.iter().map(|path| (path.clone(), Some(FileKind::Document))));
        } else {
            members.retain(|(path, kind)| {
                !self.heads.get(path).is_some_and(|(_, head)| head.is_catalog) && (kind.is_none() || self.admits(path))
            });
        }
        let lacks_doctype = |path: &PathBuf| self.heads.get(path).is_none_or(|(_, head)| head.doctype.is_none());
        let has_constraints = members.iter().any(|(_, kind)| *kind == Some(FileKind::Constraints));
        if let Some(only) =
            only.filter(|only| !has_constraints && config.schemas.is_empty() && !only.iter().any(lacks_doctype))
        {
            self.plan.loose = only.to_vec();
            return self.plan;
        }
        let taken = if config.schemas.is_empty() {
            self.discover(&members)
        } else {
            self.configure(&config, &members, only.is_some())
        };
        self.assign(members.into_iter().filter(|(path, _)| !taken.contains(path)), only.is_some());
        for group in self.plan.groups.iter_mut().filter(|_| !setup.roots.is_empty()) {
            (group.roots, group.roots_span) = (setup.roots.clone(), None);
        }
        self.plan
    }

    fn use_catalogs(&mut self, found: Vec<PathBuf>) {
        let own = [self.setup.catalogs.clone(), found].concat();
        self.library.use_catalogs(&own);
        self.plan.diagnostics.extend(self.library.catalogs.problems(&own, &self.setup.folder, &self.library.files));
    }

    /// Refuses a file from elsewhere that goes by another extension there: it could be any file of the user's.
    fn admits(&mut self, path: &Path) -> bool {
        let is_plain = path.starts_with(tidy(&self.setup.folder)) && !path.is_symlink() && FileKind::of(path).is_some();
        let target = if is_plain { return true } else { real(path) };
        let extension = |path: &Path| path.extension().map(|it| it.to_ascii_lowercase());
        let is_alike =
            extension(&target) == extension(path) && (FileKind::of(path).is_some() || is_named(path, "espalier.toml"));
        let is_admitted = is_alike || target.starts_with(&self.library.folder) || !target.is_file();
        if !is_admitted {
            let message =
                format!("{} is not read: it leads to a file of another kind outside the project", display(path));
            self.plan.diagnostics.push(Diagnostic::new(Code::Unreadable, message, whole(path)));
        }
        is_admitted
    }

    /// Makes a group of each DTD that is more than a module of another.
    fn discover(&mut self, members: &[(PathBuf, Option<FileKind>)]) -> FxHashSet<PathBuf> {
        let dtds: Vec<&PathBuf> =
            members.iter().filter(|(_, kind)| *kind == Some(FileKind::Dtd)).map(|(path, _)| path).collect();
        let included = |path: &&PathBuf| -> FxHashSet<PathBuf> {
            let inputs = if dtds.len() > 1 { self.library.dtd(path).inputs.paths() } else { Vec::new() };
            inputs.iter().skip(1).filter(|it| FileKind::of(it) == Some(FileKind::Dtd)).map(|it| real(it)).collect()
        };
        let included: Vec<(PathBuf, FxHashSet<PathBuf>)> =
            dtds.par_iter().map(|path| (real(path), included(path))).collect();
        for (path, (own, includes)) in dtds.iter().zip(&included) {
            // Two that include each other both stay, so that the loop is reported.
            let is_included = included.iter().any(|(other, theirs)| theirs.contains(own) && !includes.contains(other));
            if !is_included || self.is_in_use(path, members) {
                self.plan.groups.push(Group { dtd: Some((*path).clone()), ..Group::default() });
            }
        }
        FxHashSet::default()
    }

    /// Makes a group of each `[[schema]]`, and gives the files that those list.
    fn configure(
        &mut self,
        config: &Config,
        members: &[(PathBuf, Option<FileKind>)],
        documents_given: bool,
    ) -> FxHashSet<PathBuf> {
        let (folder, mut taken) = (tidy(&self.setup.folder), FxHashSet::default());
        for schema in &config.schemas {
            let dtd = schema.dtd.as_ref().map(|(path, span)| (tidy(&folder.join(path)), span));
            if let Some((path, span)) = dtd.as_ref().filter(|(path, _)| self.library.files.stamp(path).is_none()) {
                self.plan.diagnostics.push(Diagnostic::new(
                    Code::Config,
                    format!("{} does not exist", display(path)),
                    (*span).clone(),
                ));
            }
            if dtd.as_ref().is_some_and(|(path, _)| !self.admits(path)) {
                continue;
            }
            let mut group = Group {
                dtd: dtd.map(|(path, _)| path),
                roots: schema.roots.clone(),
                roots_span: schema.roots_span.clone(),
                ..Group::default()
            };
            for ((kind, _), globs) in MEMBERS.into_iter().zip(&schema.globs) {
                let Some(globs) = globs else { continue };
                group.closed.push(kind);
                for path in self.matching(globs, kind, members, documents_given && kind != FileKind::Constraints) {
                    taken.insert(path.clone());
                    group.add(kind, path, Bond::Named);
                }
            }
            self.plan.groups.push(group);
        }
        taken
    }

    fn matching(
        &mut self,
        globs: &Globs,
        kind: FileKind,
        members: &[(PathBuf, Option<FileKind>)],
        only_members: bool,
    ) -> Vec<PathBuf> {
        let (folder, real_folder) = (tidy(&self.setup.folder), &self.library.folder);
        let is_match = |path: &Path| match path.strip_prefix(&folder).ok().filter(|_| !only_members) {
            Some(relative) => globs.set.is_match(relative),
            None => real(path).strip_prefix(real_folder).is_ok_and(|relative| globs.set.is_match(relative)),
        };
        let found = members.iter().filter(|(path, own)| own.is_none_or(|own| own == kind) && is_match(path));
        let mut paths: Vec<PathBuf> = found.map(|(path, _)| path.clone()).collect();
        for written in globs.written.iter().filter(|it| !only_members && !it.contains(['*', '?', '[', '{'])) {
            let path = tidy(&folder.join(written));
            if self.library.files.stamp(&path).is_none() {
                self.plan.diagnostics.push(Diagnostic::new(
                    Code::Config,
                    format!("{} does not exist", display(&path)),
                    globs.span.clone(),
                ));
            } else if !paths.contains(&path) {
                paths.push(path);
            }
        }
        paths.retain(|path| only_members || self.admits(path));
        paths
    }
}

/// The roots that a group's documents give in their DOCTYPEs.
pub fn doctype_roots(group: &Group, heads: &Heads) -> Vec<String> {
    let mut roots: Vec<String> =
        group.documents.iter().filter_map(|(path, _)| Some(heads.get(path)?.1.doctype.as_ref()?.0.clone())).collect();
    roots.sort();
    roots.dedup();
    roots
}
