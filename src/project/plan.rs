//! Works out which files go with which DTD.

use super::catalog::NAMESPACE;
use super::config::{Config, Globs};
use super::files::{Stamp, display, read_bytes, real, tidy, whole};
use super::listing::{FileKind, Listing};
use super::resolve::Lookup;
use super::{Library, Setup};
use crate::dtd::{ExternalId, Prolog};
use crate::source::{Code, Diagnostic, Severity, SourceFile, limits, words};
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

/// Enough of a document to hold any ordinary prolog.
const HEAD_BYTES: u64 = 16 << 10;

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

/// What the start of a document says.
#[derive(Clone, Default)]
pub struct Head {
    is_catalog: bool,
    doctype: Option<(String, Option<ExternalId>)>,
}

/// The heads that have been read, each with the stamp under which it can be trusted.
pub type Heads = FxHashMap<PathBuf, (Option<Stamp>, Head)>;

fn read_head(path: &Path) -> Head {
    let read = |most| {
        read_bytes(path, limits::DOCUMENT_BYTES, most)
            .ok()
            .map(|bytes| SourceFile::from_bytes(path.into(), display(path), bytes))
    };
    let head = [HEAD_BYTES, HEAD_BYTES << 6].into_iter().find_map(|most| {
        let file = read(most)?;
        let is_catalog =
            file.text().contains(NAMESPACE) && (file.text().contains("<catalog") || file.text().contains(":catalog "));
        let doctype = Prolog::read(&file, true).ok()?.doctype.map(|doctype| {
            // Keep the file's path, which relative identifiers need, and let go of its text.
            (doctype.name.text().to_owned(), doctype.id.map(|id| ExternalId { span: whole(path), ..id }))
        });
        Some(Head { is_catalog, doctype })
    });
    head.unwrap_or_else(|| Head { is_catalog: is_named(path, "catalog.xml"), doctype: None })
}

fn is_named(path: &Path, name: &str) -> bool {
    path.file_name().is_some_and(|it| it.eq_ignore_ascii_case(name))
}

/// Builds a [`Plan`].
pub struct Planner<'a> {
    pub setup: &'a Setup,
    pub library: &'a Library,
    pub heads: &'a mut Heads,
    pub plan: Plan,
}

impl Planner<'_> {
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
        self.read_heads(wanted.chain(only.into_iter().flatten()).collect());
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
            group.roots = setup.roots.clone();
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

    fn read_heads(&mut self, paths: Vec<&PathBuf>) {
        let (known, files) = (&*self.heads, &self.library.files);
        let heads = paths.into_par_iter().map(|path| {
            let stamp = files.stamp(path);
            let known = known.get(path).filter(|(trusted, _)| trusted.is_some() && *trusted == stamp).cloned();
            (path.clone(), known.unwrap_or_else(|| (stamp.filter(Stamp::is_settled), read_head(path))))
        });
        *self.heads = heads.collect();
    }

    /// Makes a group of each DTD that no other includes.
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
            if !included.iter().any(|(other, theirs)| theirs.contains(own) && !includes.contains(other)) {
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
            let mut group = Group { dtd: dtd.map(|(path, _)| path), roots: schema.roots.clone(), ..Group::default() };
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

    /// Gives each remaining file to a group, by its DOCTYPE or by its name and place.
    fn assign(&mut self, members: impl Iterator<Item = (PathBuf, Option<FileKind>)>, documents_given: bool) {
        let real_dtds: Vec<Option<PathBuf>> =
            self.plan.groups.iter().map(|group| group.dtd.as_deref().map(real)).collect();
        let has_dtds = real_dtds.iter().any(Option::is_some);
        for (path, kind) in members.filter_map(|(path, kind)| Some((path, kind.filter(|&kind| kind != FileKind::Dtd)?)))
        {
            let doctype = self.heads.get(&path).and_then(|(_, head)| head.doctype.clone());
            let (group, bond) = match doctype {
                Some((_, id)) if has_dtds => {
                    let target = id
                        .and_then(|id| Lookup::new(self.library, &path).locate(&id).ok())
                        .map(|(path, _)| real(&path));
                    (
                        target.and_then(|target| real_dtds.iter().position(|dtd| dtd.as_ref() == Some(&target))),
                        Bond::Doctype,
                    )
                }
                Some(_) => (Some(self.group_without_dtd()), Bond::Doctype),
                None => (
                    self.nearest(&path, kind, documents_given),
                    if documents_given { Bond::Named } else { Bond::Nearby },
                ),
            };
            match group {
                Some(index) if documents_given || !self.plan.groups[index].closed.contains(&kind) => {
                    self.plan.groups[index].add(kind, path, bond)
                }
                None if kind == FileKind::Document && (documents_given || bond == Bond::Doctype) => {
                    self.plan.loose.push(path)
                }
                _ => {}
            }
        }
    }

    fn group_without_dtd(&mut self) -> usize {
        self.plan.groups.iter().position(|group| group.dtd.is_none()).unwrap_or_else(|| {
            self.plan.groups.push(Group::default());
            self.plan.groups.len() - 1
        })
    }

    /// The DTD of the same stem, else the only one in the nearest folder that has any, else the only one of all.
    fn nearest(&mut self, path: &Path, kind: FileKind, is_quiet: bool) -> Option<usize> {
        let dtds: Vec<(usize, &PathBuf)> = self
            .plan
            .groups
            .iter()
            .enumerate()
            .filter_map(|(index, group)| Some((index, group.dtd.as_ref()?)))
            .collect();
        let stem = |path: &Path| path.file_stem().map(|stem| stem.to_string_lossy().to_lowercase());
        let same_stem: Vec<_> = dtds.iter().copied().filter(|(_, dtd)| stem(dtd) == stem(path)).collect();
        let pool = if same_stem.is_empty() { dtds } else { same_stem };
        let in_folder = |folder: &Path| {
            Some(pool.iter().copied().filter(|(_, dtd)| dtd.parent() == Some(folder)).collect::<Vec<_>>())
                .filter(|it| !it.is_empty())
        };
        let mut candidates = tidy(path).ancestors().skip(1).find_map(in_folder).unwrap_or_else(|| pool.clone());
        if let Some(&chosen) = candidates
            .iter()
            .find(|(_, dtd)| self.setup.schema.as_ref().is_some_and(|wanted| super::is_named(dtd, wanted)))
        {
            candidates = vec![chosen];
        }
        if let [(only, _)] = candidates[..] {
            return Some(only);
        } else if let Some((_, first)) = candidates.first() {
            let folder = tidy(&self.setup.folder);
            let relative =
                |path: &Path| toml::Value::from(display(path.strip_prefix(&folder).unwrap_or(path))).to_string();
            let key = MEMBERS.iter().find(|member| member.0 == kind).map_or("", |member| member.1);
            let names = words::list(
                candidates.iter().map(|(_, dtd)| display(Path::new(dtd.file_name().unwrap_or_default()))),
                "or",
                3,
            );
            let warning = Diagnostic::new(
                Code::Config,
                format!("{} could go with {names}, so it goes with none", display(path)),
                whole(path),
            )
            .with_severity(Severity::Warning)
            .note(format!(
                "to settle it, put this in espalier.toml:\n[[schema]]\ndtd = {}\n{key} = [{}]",
                relative(first),
                relative(path)
            ));
            self.plan.diagnostics.extend((!is_quiet || kind == FileKind::Document).then_some(warning));
            if kind == FileKind::Document || is_quiet {
                return None;
            }
        }
        Some(self.group_without_dtd())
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
