//! Finds the files of a project folder.

use super::files::{Files, ReadError, display, real, tidy, whole};
use crate::source::{Code, Diagnostic, Severity, limits};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

/// What a file is to a project.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Dtd,
    Constraints,
    Queries,
    Document,
    /// A stylesheet or Schematron.
    Rules,
}

impl FileKind {
    /// The kind that a file's extension gives it, in either case.
    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "dtd" => Self::Dtd,
            "xsic" => Self::Constraints,
            "xpath" => Self::Queries,
            "xml" | "dita" | "ditamap" | "bookmap" | "nxml" | "jats" | "dbk" | "docbook" | "tei" | "xhtml" => {
                Self::Document
            }
            "xsl" | "xslt" | "sch" => Self::Rules,
            _ => return None,
        })
    }
}

/// The files of a folder, without the hidden and the git-ignored.
#[derive(Default)]
pub struct Listing {
    /// Every file, of a known kind or not, in order.
    pub files: Vec<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The walk is our own because `ignore`'s would open a `.gitignore` that is a pipe, and hang.
struct Walk<'a> {
    files: &'a Files,
    listing: Listing,
    /// The rules in force, outermost first.
    ignores: Vec<Gitignore>,
    /// The real paths of the folders that are open, and of all that were entered.
    open: Vec<PathBuf>,
    entered: FxHashSet<PathBuf>,
    /// Linked folders wait until the rest is done, so that a file goes by its own name where it has one.
    links: Vec<(PathBuf, Vec<Gitignore>)>,
    entries: usize,
    known: usize,
}

impl Listing {
    pub fn of(folder: &Path, files: &Files) -> Self {
        let (listing, ignores, open, entered, links) = Default::default();
        let mut walk = Walk { files, listing, ignores, open, entered, links, entries: 0, known: 0 };
        let inside = real(folder);
        if let Some(repository) = inside.ancestors().position(|it| it.join(".git").exists()) {
            let above: Vec<&Path> = inside.ancestors().take(repository + 1).skip(1).collect();
            walk.ignores = above.into_iter().rev().filter_map(|folder| walk.rules_of(folder)).collect();
            // Whoever opens an ignored folder by name wants to see what is in it.
            if walk.is_ignored(&inside, true) {
                walk.ignores.clear();
            }
        }
        let mut result = walk.enter(&tidy(folder), inside);
        while let Some((link, ignores)) = walk.links.pop().filter(|_| result.is_ok()) {
            walk.ignores = ignores;
            result = walk.enter(&link, real(&link));
        }
        if let Err(limit) = result {
            let message = format!("the folder has more than {limit}; open one further in, or list some in .gitignore");
            return Self {
                files: Vec::new(),
                diagnostics: vec![Diagnostic::new(Code::LimitExceeded, message, whole(folder))],
            };
        }
        walk.listing.files.sort();
        walk.listing
    }
}

impl Walk<'_> {
    fn rules_of(&self, folder: &Path) -> Option<Gitignore> {
        let path = folder.join(".gitignore");
        let file = path.is_file().then(|| self.files.read(&path))?.ok()?;
        let mut builder = GitignoreBuilder::new(folder);
        file.text().lines().for_each(|line| drop(builder.add_line(None, line)));
        builder.build().ok()
    }

    fn is_ignored(&self, real: &Path, is_folder: bool) -> bool {
        self.ignores
            .iter()
            .rev()
            .map(|rules| rules.matched(real, is_folder))
            .find(|it| !it.is_none())
            .is_some_and(|it| it.is_ignore())
    }

    fn enter(&mut self, folder: &Path, real_folder: PathBuf) -> Result<(), String> {
        if !self.entered.insert(real_folder.clone()) {
            return Ok(());
        }
        self.files.stamp(folder);
        let entries = match Path::new(".").join(folder).read_dir() {
            Ok(entries) => entries,
            Err(error) => {
                self.listing.diagnostics.push(ReadError::from(error).on(folder));
                return Ok(());
            }
        };
        let depth = self.ignores.len();
        self.ignores.extend(self.rules_of(&real_folder));
        self.open.push(real_folder.clone());
        let mut entries: Vec<_> =
            entries.flatten().take(limits::PROJECT_ENTRIES + 1).map(|it| (it.file_name(), it.file_type())).collect();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        self.entries += entries.len();
        if self.entries > limits::PROJECT_ENTRIES {
            return Err(format!("{} entries", limits::PROJECT_ENTRIES));
        }
        for (name, kind) in entries.into_iter().filter(|(name, _)| !name.as_encoded_bytes().starts_with(b".")) {
            let (path, real_path) = (folder.join(&name), real_folder.join(&name));
            let is_link = kind.as_ref().is_ok_and(|kind| kind.is_symlink());
            let is_folder = if is_link { path.is_dir() } else { kind.is_ok_and(|kind| kind.is_dir()) };
            match (is_folder, is_link) {
                _ if self.is_ignored(&real_path, is_folder) => {}
                (true, false) => self.enter(&path, real_path)?,
                (true, true) if self.open.iter().any(|open| open.starts_with(real(&path))) => {
                    let message = format!("{} links to a folder that holds it, so it is not followed", display(&path));
                    self.listing.diagnostics.push(
                        Diagnostic::new(Code::Unreadable, message, whole(&path)).with_severity(Severity::Warning),
                    );
                }
                (true, true) => self.links.push((path, self.ignores.clone())),
                _ => {
                    self.known += usize::from(FileKind::of(&path).is_some());
                    self.listing.files.push(path);
                }
            }
        }
        self.open.pop();
        self.ignores.truncate(depth);
        if self.known > limits::PROJECT_FILES {
            Err(format!("{} files to read", limits::PROJECT_FILES))
        } else {
            Ok(())
        }
    }
}
