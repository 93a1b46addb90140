//! The files that a list in the configuration stands for.

use super::{Member, Planner};
use crate::project::config::{Glob, Globs};
use crate::project::files::{real, tidy};
use crate::project::listing::{FileKind, Listing};
use crate::source::{Code, Diagnostic, Severity};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

impl Planner<'_> {
    /// The files of one kind that a list names, each once.
    pub(super) fn matching(&mut self, globs: &Globs, kind: FileKind, members: &[Member]) -> Vec<PathBuf> {
        let eligible: Vec<&PathBuf> =
            members.iter().filter(|(_, own)| own.is_none_or(|own| own == kind)).map(|(path, _)| path).collect();
        if self.only.is_some() && kind != FileKind::Constraints {
            // Named documents may be written in any way, and no other file matters.
            let is_listed = |path: &&PathBuf| globs.each.iter().any(|glob| self.leads_to(glob, path));
            return eligible.into_iter().filter(is_listed).cloned().collect();
        }
        let mut paths = Vec::new();
        for glob in &globs.each {
            let base = tidy(&self.setup.folder.join(&glob.base));
            if glob.is_literal() {
                paths.extend(self.require(&base, &globs.span).then_some(base));
                continue;
            }
            let is_match = |path: &&PathBuf| path.strip_prefix(&base).is_ok_and(|rest| glob.matches_below(rest));
            let before = paths.len();
            if glob.leaves_folder() {
                paths.extend(self.list_outside(&base, kind).iter().filter(is_match).cloned());
            } else {
                paths.extend(eligible.iter().copied().filter(is_match).cloned());
            }
            if paths.len() == before {
                let message = format!("\"{}\" matches no file that can be listed under `{}`", glob.written, kind.key());
                let warning = Diagnostic::new(Code::Config, message, globs.span.clone());
                self.plan.diagnostics.push(warning.with_severity(Severity::Warning));
            }
        }
        let mut seen = FxHashSet::default();
        paths.retain(|path| seen.insert(path.clone()) && self.admits(path));
        paths.sort();
        paths
    }

    fn leads_to(&self, glob: &Glob, path: &Path) -> bool {
        let base = real(&self.setup.folder.join(&glob.base));
        real(path).strip_prefix(base).is_ok_and(|rest| glob.matches_below(rest))
    }

    /// The files of one kind below a folder that is not the project's.
    fn list_outside(&mut self, folder: &Path, kind: FileKind) -> Vec<PathBuf> {
        if !self.library.files.stamp(folder).is_some_and(|stamp| stamp.is_folder) {
            return Vec::new();
        }
        let Listing { mut files, diagnostics } = Listing::of(folder, None, &self.library.files);
        self.plan.diagnostics.extend(diagnostics);
        files.retain(|path| FileKind::of(path) == Some(kind));
        files
    }
}
