//! Finds a project's schemas: the one on the command line, else those of the configuration, else the folder's own and
//! those that its documents name.

use super::claims::{Claim, Claims};
use super::{Group, Member, Members, Origin, Pairing, Planner, stem};
use crate::project::config::SchemaConfig;
use crate::project::files::{display, real, tidy, whole};
use crate::project::listing::FileKind;
use crate::project::resolve::case_hint;
use crate::project::{Loaded, Request, is_named};
use crate::schema::Language;
use crate::source::{Code, Diagnostic, Severity, Span, words};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// With more XML Schemas and grammars than this, those that only repeat a DTD are not worth the wait.
const MANY_GRAMMARS: usize = 20;

/// A DTD file of the folder.
struct Candidate {
    schema: Arc<Loaded>,
    identity: PathBuf,
    /// The real paths of the schema files that it includes.
    includes: FxHashSet<PathBuf>,
}

impl Planner<'_> {
    /// Makes a group of each schema, and takes from `members` the files that the user has given to one.
    pub(super) fn make_groups(&mut self, members: &mut Vec<Member>, claims: &Claims) {
        let config = self.plan.config.clone();
        let mut taken = FxHashSet::default();
        if self.setup.given.is_some() {
            let mut group = self.given_group();
            let is_same = |table: &&SchemaConfig| {
                let configured = table.file.as_ref().map(|(file, _)| real(&self.setup.folder.join(&file.path)));
                configured == group.path().map(real)
            };
            if let Some(table) = config.schemas.iter().find(is_same) {
                (group.roots, group.roots_span) = (table.roots.clone(), table.roots_span.clone());
            }
            group.files = Members::default();
            self.plan.groups.push(group);
        } else if config.schemas.is_empty() {
            self.discover_dtds(members, claims);
            self.discover_grammars(members, claims);
            self.borrow(members, claims);
        } else {
            for table in &config.schemas {
                self.configure(table, members, &mut taken);
            }
        }
        members.retain(|(path, _)| !taken.contains(path));
        for (paths, kind) in
            [(&self.setup.constraints, FileKind::Constraints), (&self.setup.queries, FileKind::Queries)]
        {
            for path in paths {
                members.retain(|(known, own)| *own != Some(kind) || real(known) != real(path));
                members.push((path.clone(), Some(kind)));
            }
        }
    }

    /// The group of the files that the command line names.
    pub(super) fn given_group(&self) -> Group {
        let setup = self.setup;
        Group {
            schema: setup.given.as_ref().map(|it| self.library.read(self.request(&it.path, it.language, &[], false))),
            origin: if setup.given.is_some() { Origin::Given } else { Origin::Found },
            roots: setup.roots.clone(),
            files: Members {
                constraints: setup.constraints.clone(),
                queries: setup.queries.clone(),
                rules: Vec::new(),
            },
            ..Group::default()
        }
    }

    /// What to read for the schema at `main`. `roots` are the configuration's. With `extended`, the folder's files that
    /// add to its substitution groups are part of it.
    pub(super) fn request(&self, main: &Path, language: Language, roots: &[String], extended: bool) -> Request {
        let roots = if self.setup.roots.is_empty() { roots } else { &self.setup.roots };
        let files = if language == Language::Xsd { self.shelf.files_for(main, extended) } else { vec![main.into()] };
        Request { files, language, roots: roots.to_vec() }
    }

    /// Makes a group of each XML Schema and RELAX NG grammar, and of each of their modules that is in use by itself.
    fn discover_grammars(&mut self, members: &[Member], claims: &Claims) {
        let (tops, claimed): (FxHashSet<&Path>, _) = (self.shelf.schemas().collect(), claimed(claims));
        // A file that shares its stem with a DTD goes with that.
        let has_dtd = |path: &Path| self.plan.groups.iter().any(|group| group.path().and_then(stem) == stem(path));
        let (mut wanted, mut unopened) = (Vec::new(), Vec::new());
        for path in self.shelf.files() {
            let is_asked_for = self.setup.schema.as_ref().is_some_and(|name| is_named(path, name))
                || claimed.contains(real(path).as_path());
            let is_in_use =
                || has_namesakes(path, members) || (self.shelf.has_start(path) && has_document(path, claims));
            if !is_asked_for && tops.contains(path) && tops.len() > MANY_GRAMMARS && has_dtd(path) {
                unopened.push(path);
            } else if is_asked_for || tops.contains(path) || (is_in_use() && !has_dtd(path)) {
                wanted.push(path);
            }
        }
        if let Some(first) = unopened.first().filter(|_| self.only.is_none()) {
            let count = words::count(unopened.len(), "schema");
            let message = format!("{count} that nothing uses, each named like one of the DTDs, went unchecked");
            let note = Diagnostic::new(Code::Undecided, message, whole(first)).note("--schema NAME opens one");
            self.plan.diagnostics.push(note);
        }
        let mut requests: Vec<Request> = Vec::new();
        for path in wanted {
            let request = self.request(path, Language::of(path).unwrap_or_default(), &[], true);
            if !requests.contains(&request) {
                requests.push(request);
            }
        }
        let schemas: Vec<Arc<Loaded>> = requests.into_par_iter().map(|request| self.library.read(request)).collect();
        let schemas = schemas.into_iter().filter(|schema| !schema.declares_nothing());
        self.plan.groups.extend(schemas.map(|schema| Group { schema: Some(schema), ..Group::default() }));
    }

    /// Makes a group of each DTD that is more than a module.
    fn discover_dtds(&mut self, members: &[Member], claims: &Claims) {
        let files = members.par_iter().filter(|(path, _)| Language::of(path) == Some(Language::Dtd));
        let candidates = files.map(|(path, _)| {
            let schema = self.library.dtd(path);
            let modules = schema.inputs.paths().into_iter().skip(1);
            let includes =
                modules.filter(|it| FileKind::of(it) == Some(FileKind::Schema)).map(|it| real(&it)).collect();
            Candidate { schema, identity: real(path), includes }
        });
        let candidates: Vec<Candidate> = candidates.collect();
        let claimed = claimed(claims);
        for own in &candidates {
            // Two that include each other both stay, so that the loop is reported.
            let is_included = candidates
                .iter()
                .any(|other| other.includes.contains(&own.identity) && !own.includes.contains(&other.identity));
            let is_in_use = || claimed.contains(&*own.identity) || has_namesakes(own.schema.file.path(), members);
            if own.schema.declares_nothing() {
                let faults = own.schema.dtd.diagnostics.iter().filter(|it| it.severity != Severity::Note);
                self.plan.diagnostics.extend(faults.filter(|_| !is_included && self.only.is_none()).cloned());
            } else if !is_included || is_in_use() {
                self.plan.groups.push(Group { schema: Some(own.schema.clone()), ..Group::default() });
            }
        }
    }

    /// Makes a group of each schema that only documents name.
    fn borrow(&mut self, members: &[Member], claims: &Claims) {
        let mut known: FxHashSet<Vec<PathBuf>> =
            self.plan.groups.iter().filter_map(|it| Some(it.schema.as_ref()?.identity.clone())).collect();
        for (path, _) in members {
            let Some(Claim::Schema(schema, pairing)) = claims.get(path) else { continue };
            // One that cannot be read alone may need the document's internal subset, so it is left to the document.
            let stands_alone = *pairing != Pairing::Doctype || schema.is_complete();
            if stands_alone && known.insert(schema.identity.clone()) {
                let schema = Some(schema.clone());
                self.plan.groups.push(Group { schema, origin: Origin::Borrowed, ..Group::default() });
            }
        }
    }

    /// Makes a group of a `[[schema]]` table, and adds the files that it lists to `taken`.
    fn configure(&mut self, table: &SchemaConfig, members: &[Member], taken: &mut FxHashSet<PathBuf>) {
        let (roots, roots_span) = (table.roots.clone(), table.roots_span.clone());
        let mut group = Group { origin: Origin::Given, roots, roots_span, ..Group::default() };
        if let Some((file, span)) = &table.file {
            let path = tidy(&self.setup.folder.join(&file.path));
            self.require(&path, span);
            if !self.admits(&path) {
                return;
            }
            group.schema = Some(self.library.read(self.request(&path, file.language, &table.roots, false)));
        }
        for (kind, globs) in &table.lists {
            group.closed.push(*kind);
            for path in self.matching(globs, *kind, members) {
                taken.insert(path.clone());
                group.add(*kind, path, Pairing::Named);
            }
        }
        self.read_heads(group.documents.iter().map(|(path, _)| path).collect());
        self.plan.groups.push(group);
    }

    /// Whether a file that the configuration names at `span` is there. If not, that is reported.
    pub(super) fn require(&mut self, path: &Path, span: &Span) -> bool {
        let is_there = self.library.files.stamp(path).is_some();
        if !is_there {
            let error = Diagnostic::new(Code::Config, format!("{} does not exist", display(path)), span.clone());
            self.plan.diagnostics.push(error.hinting(case_hint(path)));
        }
        is_there
    }
}

/// The real paths of the main files of the schemas that documents name.
fn claimed(claims: &Claims) -> FxHashSet<&Path> {
    let schemas = claims.values().filter_map(|claim| if let Claim::Schema(it, _) = claim { Some(it) } else { None });
    schemas.filter_map(|schema| Some(schema.identity.first()?.as_path())).collect()
}

/// Whether a document that names no schema stands beside this one, with its stem.
fn has_document(schema: &Path, claims: &Claims) -> bool {
    let is_twin = |path: &Path| path.parent() == schema.parent() && stem(path) == stem(schema);
    claims.iter().any(|(path, claim)| matches!(claim, Claim::Nothing(_)) && is_twin(path))
}

/// Whether a file asks for this schema by its stem, and so must not be judged by one that includes it.
fn has_namesakes(schema: &Path, members: &[Member]) -> bool {
    let own_stem = stem(schema);
    let namesakes: Vec<&Member> =
        members.iter().filter(|(path, kind)| kind.is_some() && stem(path) == own_stem).collect();
    let is_only = namesakes.iter().filter(|(path, _)| Language::of(path) == Language::of(schema)).count() == 1;
    namesakes.iter().any(|(path, kind)| match kind {
        Some(FileKind::Constraints | FileKind::Queries) => is_only || path.parent() == schema.parent(),
        Some(FileKind::Rules) => path.parent() == schema.parent(),
        _ => false,
    })
}
