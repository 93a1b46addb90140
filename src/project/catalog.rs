//! OASIS XML Catalogs 1.1, as far as they resolve external identifiers (section 7.1).

use super::files::{Files, Inputs, display, real, whole};
use super::lock;
use super::resolve::local_path;
use crate::source::{Code, Diagnostic, Severity, SourceFile, Span, limits, words};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// The namespace of a catalog's elements.
pub const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    System,
    Rewrite,
    Suffix,
    DelegateSystem,
    Public,
    DelegatePublic,
    Next,
}

/// Each entry's element, the attribute that it matches by, and the one that it leads to.
const ENTRIES: [(&str, Kind, &str, &str); 9] = [
    ("system", Kind::System, "systemId", "uri"),
    ("uri", Kind::System, "name", "uri"),
    ("rewriteSystem", Kind::Rewrite, "systemIdStartString", "rewritePrefix"),
    ("rewriteURI", Kind::Rewrite, "uriStartString", "rewritePrefix"),
    ("systemSuffix", Kind::Suffix, "systemIdSuffix", "uri"),
    ("delegateSystem", Kind::DelegateSystem, "systemIdStartString", "catalog"),
    ("public", Kind::Public, "publicId", "uri"),
    ("delegatePublic", Kind::DelegatePublic, "publicIdStartString", "catalog"),
    ("nextCatalog", Kind::Next, "", "catalog"),
];

struct Entry {
    kind: Kind,
    key: String,
    /// The reference as written, and the folder that it is relative to.
    target: String,
    base: PathBuf,
    /// False under `prefer="system"`.
    overrides_system: bool,
    span: Span,
}

impl Entry {
    fn path(&self, rest: &str) -> Option<PathBuf> {
        local_path(&format!("{}{rest}", self.target), &self.base)
    }
}

/// Whether an identifier fits the key of an entry.
type Fits = fn(&str, &str) -> bool;
type Parsed = Arc<Result<Vec<Entry>, Diagnostic>>;

/// The catalogs that have been read.
#[derive(Default)]
pub struct Catalogs {
    parsed: Mutex<FxHashMap<PathBuf, (Arc<SourceFile>, Parsed)>>,
}

/// One lookup.
struct Search<'a> {
    catalogs: &'a Catalogs,
    files: &'a Files,
    inputs: &'a Inputs,
    visited: FxHashSet<(PathBuf, bool, bool)>,
}

impl Catalogs {
    /// Where the catalogs in `list` send an identifier.
    pub fn resolve(
        &self,
        list: &[PathBuf],
        public: Option<&str>,
        system: &str,
        files: &Files,
        inputs: &Inputs,
    ) -> Option<PathBuf> {
        Search { catalogs: self, files, inputs, visited: FxHashSet::default() }.in_list(list, public, Some(system), 0)
    }

    fn load(&self, file: Arc<SourceFile>) -> Parsed {
        let mut parsed = lock(&self.parsed);
        if let Some((_, entries)) = parsed.get(file.path()).filter(|(known, _)| Arc::ptr_eq(known, &file)) {
            return entries.clone();
        }
        let entries = Arc::new(parse(&file));
        parsed.insert(file.path().into(), (file, entries.clone()));
        entries
    }

    /// What is wrong with these catalogs and those that they lead to. Text from outside `folder` is not shown.
    pub fn problems(&self, list: &[PathBuf], folder: &Path, files: &Files) -> Vec<Diagnostic> {
        let (mut problems, mut done) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<(PathBuf, Option<Span>, Vec<PathBuf>)> =
            list.iter().rev().map(|path| (path.clone(), None, Vec::new())).collect();
        while let Some((path, from, mut chain)) = pending.pop() {
            let (identity, at) = (real(&path), from.clone().unwrap_or_else(|| whole(&path)));
            let warning =
                |message: String| Diagnostic::new(Code::Config, message, at.clone()).with_severity(Severity::Warning);
            if chain.contains(&identity) {
                problems.push(warning(format!("the catalogs form a loop: {} leads back to itself", display(&path))));
                continue;
            } else if chain.len() >= limits::CATALOG_DEPTH {
                problems.push(Diagnostic::new(
                    Code::LimitExceeded,
                    format!("catalogs are chained more than {} deep", limits::CATALOG_DEPTH),
                    at,
                ));
                continue;
            } else if !done.insert(identity.clone()) {
                continue;
            }
            let is_ours = identity.starts_with(real(folder));
            chain.push(identity);
            match files.read(&path).map(|file| (file.encoding_problem(false), self.load(file))) {
                Err(error) if from.is_some() => {
                    problems.push(warning(format!("the catalog {} cannot be read: {error}", display(&path))))
                }
                Err(error) => problems.push(error.on(&path)),
                Ok((guessed, parsed)) => match &*parsed {
                    Err(error) if is_ours => problems.push(error.clone()),
                    Err(error) => problems.push(Diagnostic::new(
                        Code::Syntax,
                        format!("{} is not a catalog: it goes wrong on line {}", display(&path), error.span.line()),
                        at,
                    )),
                    Ok(entries) => {
                        problems.extend(guessed);
                        let onward = entries
                            .iter()
                            .filter(|it| matches!(it.kind, Kind::Next | Kind::DelegatePublic | Kind::DelegateSystem));
                        pending.extend(
                            onward
                                .rev()
                                .filter_map(|entry| Some((entry.path("")?, Some(entry.span.clone()), chain.clone()))),
                        );
                    }
                },
            }
        }
        problems
    }
}

impl Search<'_> {
    fn in_list(
        &mut self,
        list: &[PathBuf],
        public: Option<&str>,
        system: Option<&str>,
        depth: usize,
    ) -> Option<PathBuf> {
        list.iter().find_map(|catalog| {
            let is_new = depth < limits::CATALOG_DEPTH
                && self.visited.insert((catalog.clone(), public.is_some(), system.is_some()));
            let parsed = self.catalogs.load(is_new.then(|| self.inputs.read(self.files, catalog))?.ok()?);
            self.in_entries(parsed.as_deref().ok()?, public, system, depth + 1)
        })
    }

    fn in_entries(
        &mut self,
        entries: &[Entry],
        public: Option<&str>,
        system: Option<&str>,
        depth: usize,
    ) -> Option<PathBuf> {
        // The entries of a kind that fit, the longest key first.
        let fitting = |kind: Kind, id: Option<&str>, fits: Fits| {
            let applies = |entry: &&Entry| {
                entry.overrides_system || system.is_none() || !matches!(kind, Kind::Public | Kind::DelegatePublic)
            };
            let mut found: Vec<&Entry> = entries
                .iter()
                .filter(|it| it.kind == kind && id.is_some_and(|id| fits(id, &it.key)))
                .filter(applies)
                .collect();
            found.sort_by_key(|entry| std::cmp::Reverse(entry.key.len()));
            found
        };
        let (equals, starts): (Fits, Fits) = (|id, key| id == key, |id, key| id.starts_with(key));
        let targets = |entries: Vec<&Entry>| entries.iter().filter_map(|entry| entry.path("")).collect::<Vec<_>>();
        let first = |entries: Vec<&Entry>| targets(entries).into_iter().next();
        first(fitting(Kind::System, system, equals))
            .or_else(|| {
                fitting(Kind::Rewrite, system, starts).first().and_then(|entry| entry.path(&system?[entry.key.len()..]))
            })
            .or_else(|| first(fitting(Kind::Suffix, system, |id, key| id.ends_with(key))))
            .or_else(|| self.in_list(&targets(fitting(Kind::DelegateSystem, system, starts)), None, system, depth))
            .or_else(|| first(fitting(Kind::Public, public, equals)))
            .or_else(|| self.in_list(&targets(fitting(Kind::DelegatePublic, public, starts)), public, None, depth))
            .or_else(|| self.in_list(&targets(fitting(Kind::Next, Some(""), equals)), public, system, depth))
    }
}

fn parse(file: &Arc<SourceFile>) -> Result<Vec<Entry>, Diagnostic> {
    let document = crate::document::Document::read_alone(file, None).map_err(|error| *error)?;
    let tree = &document.tree;
    let local_name = |node| crate::source::names::local_name(tree.name(node));
    if let Some(root) = tree.root().filter(|&root| local_name(root) != "catalog") {
        return Err(Diagnostic::new(Code::Syntax, "the root element of a catalog is <catalog>", document.span(root)));
    }
    let entries = tree.elements().filter_map(|node| {
        let &(_, kind, key, target) = ENTRIES.iter().find(|entry| entry.0 == local_name(node))?;
        let bases: Vec<&str> = tree.lineage(node).filter_map(|it| tree.attribute(it, "xml:base")).collect();
        let base = bases.into_iter().try_rfold(file.path().parent()?.to_owned(), |folder, base| {
            // A base that does not end in a slash names a file, and references are relative to its folder.
            local_path(&format!("{}x", &base[..base.rfind('/').map_or(0, |slash| slash + 1)]), &folder)?
                .parent()
                .map(Path::to_owned)
        })?;
        Some(Entry {
            kind,
            key: if kind == Kind::Next { String::new() } else { words::fold_space(tree.attribute(node, key)?) },
            target: tree.attribute(node, target)?.into(),
            base,
            overrides_system: tree.lineage(node).find_map(|it| tree.attribute(it, "prefer")) != Some("system"),
            span: document.span(node),
        })
    });
    Ok(entries.collect())
}
