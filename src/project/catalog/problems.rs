//! What is wrong with catalogs themselves, whether or not a lookup meets it.

use super::Catalogs;
use super::entry::Kind;
use crate::project::files::{Files, ReadError, display, real, whole};
use crate::project::resolve::case_hint;
use crate::source::{Code, Diagnostic, Severity, Span, limits};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

impl Catalogs {
    /// What is wrong with these catalogs and those that they lead to. Text from outside `folder` is not shown.
    pub fn problems(&self, list: &[PathBuf], folder: &Path, files: &Files) -> Vec<Diagnostic> {
        let (chain, done, problems) = Default::default();
        let mut walk = Walk { catalogs: self, files, folder: real(folder), chain, done, problems };
        for path in list {
            walk.visit(path, None);
        }
        walk.problems
    }
}

struct Walk<'a> {
    catalogs: &'a Catalogs,
    files: &'a Files,
    folder: PathBuf,
    /// The real paths of the catalogs that are open, and of all that were visited.
    chain: Vec<PathBuf>,
    done: FxHashSet<PathBuf>,
    problems: Vec<Diagnostic>,
}

impl Walk<'_> {
    /// Visits the catalog at `path`, which the entry at `from` leads to.
    fn visit(&mut self, path: &Path, from: Option<&Span>) {
        if self.problems.len() >= limits::SCHEMA_ERRORS {
            return;
        }
        let (identity, name) = (real(path), display(path));
        let at = from.cloned().unwrap_or_else(|| whole(path));
        let warning = |message| Diagnostic::new(Code::Config, message, at.clone()).with_severity(Severity::Warning);
        if self.chain.contains(&identity) {
            return self.problems.push(warning(format!("the catalogs form a loop: {name} leads back to itself")));
        } else if self.chain.len() >= limits::CATALOG_DEPTH {
            let message = format!("catalogs are chained more than {} deep", limits::CATALOG_DEPTH);
            return self.problems.push(Diagnostic::new(Code::LimitExceeded, message, at));
        } else if !self.done.insert(identity.clone()) {
            return;
        }
        let file = match self.files.read(path) {
            Ok(file) => file,
            Err(error) if from.is_none() => return self.problems.push(error.on(path)),
            Err(error) => {
                let hint = if matches!(error, ReadError::Missing) { case_hint(path) } else { Default::default() };
                return self.problems.push(warning(format!("the catalog {name} cannot be read: {error}{hint}")));
            }
        };
        match &*self.catalogs.load(file.clone()) {
            Err(error) if identity.starts_with(&self.folder) => self.problems.push(error.clone()),
            Err(error) if error.code == Code::LimitExceeded => {
                self.problems.push(Diagnostic::new(error.code, format!("in {name}: {}", error.message), at));
            }
            Err(error) => {
                let message = format!("{name} is not a catalog: it goes wrong on line {}", error.span.line());
                self.problems.push(Diagnostic::new(Code::Syntax, message, at));
            }
            Ok(entries) => {
                self.problems.extend(file.encoding_problem(false));
                self.chain.push(identity);
                for entry in entries.iter().filter(|entry| matches!(entry.kind, Kind::Next | Kind::Delegate(_))) {
                    if let Some(next) = entry.path_of(&entry.target) {
                        self.visit(&next, Some(&entry.span));
                    }
                }
                self.chain.pop();
            }
        }
    }
}
