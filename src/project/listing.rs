//! Finds the files of a project folder.

use super::config::Globs;
use super::files::{Files, ReadError, display, real, tidy, whole};
use crate::schema::Language;
use crate::source::{Code, Diagnostic, Severity, limits};
use ignore::gitignore::{Gitignore, GitignoreBuilder, gitconfig_excludes_path};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

/// What a file is to a project.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Schema,
    Constraints,
    Queries,
    Document,
    /// A stylesheet or Schematron.
    Rules,
}

impl FileKind {
    /// The kind that a file's extension gives it, in either case.
    pub fn of(path: &Path) -> Option<Self> {
        if Language::of(path).is_some() {
            return Some(Self::Schema);
        }
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "xsic" => Self::Constraints,
            "xpath" => Self::Queries,
            "xml" | "dita" | "ditamap" | "bookmap" | "nxml" | "jats" | "dbk" | "docbook" | "tei" | "xhtml" => {
                Self::Document
            }
            "xsl" | "xslt" | "sch" => Self::Rules,
            _ => return None,
        })
    }

    /// The key of a `[[schema]]` table that lists such files.
    pub fn key(self) -> &'static str {
        match self {
            Self::Schema => "dtd",
            Self::Constraints => "constraints",
            Self::Queries => "queries",
            Self::Document => "documents",
            Self::Rules => "rules",
        }
    }
}

/// The files of a folder, without the hidden, the git-ignored and the excluded.
#[derive(Default)]
pub struct Listing {
    /// Every file, of a known kind or not, in order.
    pub files: Vec<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The walk is our own because `ignore`'s would open a `.gitignore` that is a pipe, and hang.
struct Walk<'a> {
    files: &'a Files,
    /// Where the walk starts, and what to leave out below there.
    top: PathBuf,
    exclude: Option<&'a Globs>,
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
    pub fn of(folder: &Path, exclude: Option<&Globs>, files: &Files) -> Self {
        let (listing, ignores, open, entered, links) = Default::default();
        let mut walk =
            Walk { files, top: tidy(folder), exclude, listing, ignores, open, entered, links, entries: 0, known: 0 };
        let inside = real(folder);
        if let Some(repository) = inside.ancestors().position(|it| it.join(".git").exists()) {
            let above: Vec<&Path> = inside.ancestors().take(repository + 1).skip(1).collect();
            let top = above.last().copied().unwrap_or(&inside);
            // As in git, the user's own file counts least, and then the repository's.
            let personal = [gitconfig_excludes_path(), Some(walk.git_folder(top).join("info/exclude"))];
            let personal = personal.iter().flatten().filter_map(|file| walk.rules_in(file, top));
            walk.ignores = personal.chain(above.iter().rev().filter_map(|folder| walk.rules_of(folder))).collect();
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
            let message = format!(
                "the folder has more than {limit}; open one further in, or list some in .gitignore or under `exclude`"
            );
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
        self.rules_in(&folder.join(".gitignore"), folder)
    }

    /// The rules in a file, which apply from `folder` down.
    fn rules_in(&self, path: &Path, folder: &Path) -> Option<Gitignore> {
        let file = path.is_file().then(|| self.files.read(path))?.ok()?;
        let mut builder = GitignoreBuilder::new(folder);
        file.text().lines().for_each(|line| drop(builder.add_line(None, line)));
        builder.build().ok()
    }

    /// Where git keeps what the work trees of a repository share. In all but the first, `.git` is a file that says where.
    fn git_folder(&self, top: &Path) -> PathBuf {
        let follow = |pointer: &Path, prefix: &str| {
            let file = pointer.is_file().then(|| self.files.read(pointer))?.ok()?;
            Some(PathBuf::from(file.text().strip_prefix(prefix)?.trim()))
        };
        let own = top.join(follow(&top.join(".git"), "gitdir:").unwrap_or_else(|| ".git".into()));
        own.join(follow(&own.join("commondir"), "").unwrap_or_default())
    }

    fn is_excluded(&self, path: &Path) -> bool {
        self.exclude.zip(path.strip_prefix(&self.top).ok()).is_some_and(|(globs, relative)| globs.matches(relative))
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
                _ if self.is_ignored(&real_path, is_folder) || self.is_excluded(&path) => {}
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
