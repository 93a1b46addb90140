//! Reads rule files and the files that they include, and keeps each until it changes.

use crate::document::Tree;
use crate::project::files::{Inputs, real, whole};
use crate::project::plan::RuleFile;
use crate::project::reading::read_tree;
use crate::project::resolve::Lookup;
use crate::project::{Library, guard};
use crate::schema::relaxng::Markup;
use crate::source::{Code, Diagnostic, Severity, SourceFile, Span, names, uri};
use crate::stylesheet::{self, Element, Loader, Module};
use crate::xml::{ExternalId, Purpose, Resolver};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The Schematron inside a file of a schema.
pub enum Embedded {
    /// It is to be taken from the file's tree.
    Unread,
    /// The schema's reader has kept it.
    Read(Arc<[Markup]>),
}

/// A file as it was read.
pub struct Source {
    inputs: Inputs,
    /// Those that it took to follow its links.
    link_inputs: Inputs,
    /// The annotations of a grammar that it was made from.
    annotations: Option<Arc<[Markup]>>,
    pub module: Result<Module, Vec<Diagnostic>>,
    /// The real path of the file.
    identity: PathBuf,
    /// For each link of the module, its file or why there is none.
    targets: Vec<Result<Part, Diagnostic>>,
    /// Whether some of its expressions are written in another file.
    pub borrows_text: bool,
    /// The real paths of the parts of a Schematron.
    pub parts: Vec<PathBuf>,
}

/// A file that a stylesheet includes or imports.
struct Part {
    path: PathBuf,
    identity: PathBuf,
    /// Whether it is the project's own.
    is_own: bool,
}

/// A file in its project.
pub struct Entry {
    pub source: Arc<Source>,
    /// For each link of its module, the files that it may mean.
    pub links: Vec<Vec<PathBuf>>,
    /// Whether there are findings on it. A library outside the project is only read.
    pub is_shown: bool,
}

/// The rule files of a project, and all that they include.
#[derive(Default)]
pub struct Sources {
    pub entries: FxHashMap<PathBuf, Entry>,
}

impl Sources {
    /// Reads the `listed` files and their parts, as far as they have changed. Parts that `is_wanted` are shown too.
    pub fn read(
        &mut self,
        listed: &[PathBuf],
        schema_files: &[(&Path, &Embedded)],
        is_wanted: &dyn Fn(&Path) -> bool,
        library: &Library,
    ) {
        let before = std::mem::take(&mut self.entries);
        let known = |path: &Path| before.get(path).map(|it| &it.source).filter(|it| it.is_current(library));
        let embedded = schema_files.par_iter().map(|&(path, rules)| {
            // What a reader has kept may be from the file's entities, which are not among the inputs here.
            let known = known(path).filter(|it| match rules {
                Embedded::Unread => true,
                Embedded::Read(now) => it.annotations.as_ref().is_some_and(|then| Arc::ptr_eq(then, now)),
            });
            let source = known.cloned().unwrap_or_else(|| Arc::new(Source::read(path, Some(rules), library)));
            (path.to_owned(), Entry { links: vec![Vec::new(); source.targets.len()], source, is_shown: true })
        });
        self.entries = embedded.collect();
        let mut by_real: FxHashMap<PathBuf, PathBuf> = FxHashMap::default();
        let mut pending: Vec<(PathBuf, bool)> = listed.iter().map(|path| (path.clone(), true)).collect();
        while !pending.is_empty() {
            let read = |(path, is_shown): (PathBuf, bool)| {
                let source = known(&path).cloned().unwrap_or_else(|| Arc::new(Source::read(&path, None, library)));
                (path, source, is_shown)
            };
            let sources: Vec<_> = std::mem::take(&mut pending).into_par_iter().map(read).collect();
            by_real.extend(sources.iter().map(|(path, source, _)| (source.identity.clone(), path.clone())));
            for (path, source, is_shown) in sources {
                let mut links = Vec::new();
                for (target, link) in source.targets.iter().zip(source.module.iter().flat_map(|it| &it.links)) {
                    links.push(match target {
                        Ok(part) => {
                            let name = by_real.entry(part.identity.clone()).or_insert_with(|| {
                                pending.push((part.path.clone(), part.is_own && is_wanted(&part.path)));
                                part.path.clone()
                            });
                            vec![name.clone()]
                        }
                        Err(_) => namesakes(&link.href, listed),
                    });
                }
                self.entries.insert(path, Entry { source, links, is_shown });
            }
        }
        // A part of a Schematron is judged in its whole, unless it includes that in turn.
        let mut parts: FxHashSet<PathBuf> = FxHashSet::default();
        let mut wholes: Vec<(&PathBuf, &Entry)> =
            self.entries.iter().filter(|(_, it)| !it.source.parts.is_empty()).collect();
        wholes.sort_unstable_by_key(|&(path, _)| path);
        for Source { parts: own, identity, .. } in wholes.into_iter().map(|(_, entry)| &*entry.source) {
            if !parts.contains(identity) {
                parts.extend(own.iter().filter(|part| *part != identity).cloned());
            }
        }
        if !parts.is_empty() {
            let mut is_linked: FxHashSet<PathBuf> = self.entries.values().flat_map(|it| it.links.concat()).collect();
            is_linked.extend(schema_files.iter().map(|(path, _)| path.into()));
            self.entries.retain(|path, entry| is_linked.contains(path) || !parts.contains(&entry.source.identity));
        }
    }

    pub fn get(&self, path: &Path) -> &Entry {
        &self.entries[path]
    }

    /// A file and all that it includes or imports, directly or not.
    pub fn closure<'a>(&'a self, root: &'a Path) -> Vec<&'a Path> {
        let (mut seen, mut all, mut next) = (FxHashSet::from_iter([root]), vec![root], 0);
        while let Some(path) = all.get(next) {
            all.extend(self.get(path).links.iter().flatten().map(PathBuf::as_path).filter(|it| seen.insert(it)));
            next += 1;
        }
        all
    }

    /// The files by their places, in sets that share no part.
    pub fn families(&self, files: &[RuleFile]) -> Vec<Vec<usize>> {
        let mut users: FxHashMap<&Path, Vec<usize>> = FxHashMap::default();
        let uses = |index: usize| {
            let (path, entry) = self.entries.get_key_value(&files[index].path)?;
            Some(entry.links.iter().flatten().chain(&entry.source.parts).chain([path]).map(PathBuf::as_path))
        };
        for index in 0..files.len() {
            uses(index).into_iter().flatten().for_each(|path| users.entry(path).or_default().push(index));
        }
        let (mut is_placed, mut families) = (vec![false; files.len()], Vec::new());
        for first in 0..files.len() {
            let (mut family, mut pending) = (Vec::new(), vec![first]);
            while let Some(index) = pending.pop() {
                if !std::mem::replace(&mut is_placed[index], true) {
                    family.push(index);
                    pending.extend(uses(index).into_iter().flatten().filter_map(|path| users.remove(path)).flatten());
                }
            }
            family.sort_unstable();
            families.extend((!family.is_empty()).then_some(family));
        }
        families
    }
}

/// The project's files that a reference such as `plugin:base:xsl/common.xsl` may mean, where a catalog that is made
/// at build time would say which.
fn namesakes(href: &str, listed: &[PathBuf]) -> Vec<PathBuf> {
    let tail = tail(href);
    listed.iter().filter(|path| tail.is_some_and(|tail| path.ends_with(tail))).cloned().collect()
}

/// The relative path that ends such a reference.
fn tail(href: &str) -> Option<&str> {
    href.rsplit(':').next().filter(|tail| uri::scheme(href).is_some() && !tail.starts_with('/') && !tail.is_empty())
}

impl Source {
    /// Reads a rule file or the Schematron inside a file of a schema.
    fn read(path: &Path, schema: Option<&Embedded>, library: &Library) -> Self {
        let [finder, linker] =
            [(); 2].map(|()| Finder { lookup: Lookup::new(library, path), library, parts: RefCell::default() });
        let read = || {
            let file = finder.lookup.inputs.read(&library.files, path).map_err(|error| vec![error.on(path)])?;
            let embedded = match schema {
                None => return Ok(stylesheet::read(&finder.root(&file)?, &finder)),
                Some(Embedded::Read(rules)) => rules.iter().map(Element::of_annotation).collect(),
                Some(Embedded::Unread) => finder.root(&file)?.into_schematron(),
            };
            Ok(stylesheet::read_embedded(embedded, &finder))
        };
        let module = guard(read).unwrap_or_else(|bug| Err(vec![Diagnostic::new(Code::Unreadable, bug, whole(path))]));
        let links = module.iter().flat_map(|module| &module.links);
        let part = |(file, is_own): (Arc<SourceFile>, bool)| Part {
            path: file.path().into(),
            identity: real(file.path()),
            is_own,
        };
        let targets = links.map(|link| linker.find_part(&link.href, &link.span).map(part)).collect();
        let borrows_text =
            module.iter().flat_map(|it| &it.sites).any(|site| site.span.file().path().as_os_str() != path);
        let (inputs, parts) = (finder.lookup.inputs, finder.parts.into_inner());
        let annotations = if let Some(Embedded::Read(rules)) = schema { Some(rules.clone()) } else { None };
        Self {
            inputs,
            link_inputs: linker.lookup.inputs,
            annotations,
            module,
            identity: real(path),
            targets,
            borrows_text,
            parts,
        }
    }

    /// Whether reading it again would give the same. What is written in the files that it links to plays no part.
    fn is_current(&self, library: &Library) -> bool {
        let is_linked =
            |path: &Path| self.targets.iter().flatten().any(|it| it.path == path && it.identity == real(path));
        self.inputs.are_unchanged(&library.files) && self.link_inputs.are_unchanged_but(&library.files, is_linked)
    }

    /// Why each link that leads nowhere does so, given where they lead.
    pub fn missing_parts(&self, links: &[Vec<PathBuf>]) -> Vec<&Diagnostic> {
        let each = self.module.iter().flat_map(|it| &it.links).zip(links).zip(&self.targets);
        let lost = each.filter(|((link, files), _)| files.is_empty() && !link.is_optional);
        lost.filter_map(|(_, target)| target.as_ref().err()).collect()
    }
}

/// Finds what one rule file refers to, and notes which files that took.
struct Finder<'a> {
    lookup: Lookup<'a>,
    library: &'a Library,
    parts: RefCell<Vec<PathBuf>>,
}

impl Finder<'_> {
    /// The file, and whether its text may be shown. A missing part is only a warning, as a build may make it.
    fn find(&self, href: &str, at: &Span) -> Result<(Arc<SourceFile>, bool), Diagnostic> {
        let id = ExternalId { public: None, system: href.into(), span: at.clone() };
        match self.lookup.resolve(&id, Purpose::Schema) {
            Ok(resolved) => Ok((resolved.file, !resolved.private)),
            Err(error) => Err(error.with_severity(Severity::Warning)),
        }
    }

    /// As [`Self::find`], for what is included or imported.
    fn find_part(&self, href: &str, at: &Span) -> Result<(Arc<SourceFile>, bool), Diagnostic> {
        self.find(href, at).map_err(|mut error| {
            // A catalog is no way to mend a path, and what stands for a plug-in's folder is not on a network.
            match uri::scheme(href) {
                _ if error.code != Code::UnresolvedEntity || error.notes.iter().any(|it| it.span.is_some()) => {}
                None => error.notes.clear(),
                Some(_) => {
                    if let Some(tail) = tail(href) {
                        error.message = format!("no catalog lists {href}, and no file's path ends in {tail}");
                    }
                }
            }
            error.note("the rest is judged without it; if a build makes it, build first")
        })
    }

    fn root(&self, file: &Arc<SourceFile>) -> Result<Element, Vec<Diagnostic>> {
        let document = read_tree(file, &self.lookup, self.library)?.document;
        let refusal = || {
            vec![document.censor(Diagnostic::new(
                Code::Undecided,
                "this file was not reviewed",
                document.span(Tree::DOCUMENT),
            ))]
        };
        Element::root_of(&document).filter(|_| !document.is_private()).ok_or_else(refusal)
    }
}

impl Loader for Finder<'_> {
    fn part(&self, href: &str, at: &Span) -> Result<Element, Vec<Diagnostic>> {
        let (file, may_show) = self.find_part(href, at).map_err(|error| vec![error])?;
        self.parts.borrow_mut().push(real(file.path()));
        self.root(&file).map_err(|errors| match may_show {
            true => errors,
            false => vec![Diagnostic::new(Code::Syntax, format!("{href} is not well-formed"), at.clone())],
        })
    }

    fn words(&self, href: &str, at: &Span) -> Vec<String> {
        let Ok((file, _)) = self.find(href, at) else { return Vec::new() };
        let words: FxHashSet<&str> = file.text().split(|c| !names::is_name_char(c) || c == ':').collect();
        words.into_iter().map(str::to_owned).collect()
    }
}
