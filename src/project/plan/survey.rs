//! Lists a project's files, and reads its configuration, its catalogs and the heads of its documents.

use super::{Member, Planner, heads};
use crate::project::baseline::Baseline;
use crate::project::catalog::may_be_catalog;
use crate::project::config::Config;
use crate::project::files::{display, real, tidy, whole};
use crate::project::listing::{FileKind, Listing};
use crate::project::resolve::Lookup;
use crate::source::{Code, Diagnostic};
use crate::xml::Telling;
use std::path::{Path, PathBuf};
use std::sync::Arc;

fn is_configuration(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("espalier.toml"))
}

fn is_document(path: &Path) -> bool {
    FileKind::of(path) == Some(FileKind::Document)
}

impl Planner<'_> {
    /// The files to pair.
    pub(super) fn survey(&mut self) -> Vec<Member> {
        self.read_configuration();
        self.read_baseline();
        self.library.use_prefixes([&self.setup.prefixes[..], &self.plan.config.prefixes].concat());
        let Listing { files, diagnostics } =
            Listing::of(&self.setup.folder, self.plan.config.exclude.as_ref(), &self.library.files);
        let mut members: Vec<Member> = files.iter().map(|path| (path.clone(), FileKind::of(path))).collect();
        let Some(only) = self.only else {
            self.plan.diagnostics.extend(diagnostics);
            let catalogs = self.find_catalogs(&files, &|path| may_be_catalog(path) || is_document(path));
            self.use_catalogs(catalogs);
            members.retain(|(path, kind)| !self.plan.head(path).is_catalog && (kind.is_none() || self.admits(path)));
            return members;
        };
        // A few named documents should not wait for the heads of all the others, unless they need some catalog.
        self.read_heads(only.iter().collect());
        let mut catalogs = self.find_catalogs(&files, &may_be_catalog);
        self.library.use_catalogs(&[&self.setup.catalogs[..], &catalogs].concat());
        if only.iter().any(|path| self.leads_nowhere(path)) {
            catalogs = self.find_catalogs(&files, &|path| may_be_catalog(path) || is_document(path));
        }
        self.use_catalogs(catalogs);
        members.retain(|(_, kind)| matches!(kind, Some(FileKind::Schema | FileKind::Constraints)));
        members.extend(only.iter().map(|path| (path.clone(), Some(FileKind::Document))));
        members
    }

    fn leads_nowhere(&self, document: &Path) -> bool {
        let head = self.plan.head(document);
        head.external.as_ref().is_some_and(|id| Lookup::new(self.library, document).locate(id).is_err())
    }

    fn read_configuration(&mut self) {
        let folder = tidy(&self.setup.folder);
        let entries = Path::new(".").join(&folder).read_dir().into_iter().flatten().flatten();
        let found = entries.map(|entry| folder.join(entry.file_name())).filter(|path| is_configuration(path)).max();
        let Some(path) = found.filter(|path| self.admits(path)) else { return };
        match self.library.files.read(&path) {
            Ok(file) => self.plan.config = Arc::new(Config::read(&file, &mut self.plan.diagnostics)),
            Err(error) => self.plan.diagnostics.push(error.on(&path)),
        }
    }

    /// `validate` gives XML's verdict, so it accepts no finding.
    pub(super) fn read_baseline(&mut self) {
        if self.setup.writes_baseline {
            self.plan.telling = Telling::Each;
        }
        if self.setup.writes_baseline || self.only.is_some() {
            return;
        }
        let configured = self.plan.config.baseline.as_ref().map(|path| tidy(&self.setup.folder.join(path)));
        let Some(path) = self.setup.baseline.clone().or_else(|| configured.filter(|path| self.admits(path))) else {
            return;
        };
        self.library.files.stamp(&path);
        match Baseline::read(&path) {
            Ok(baseline) => (self.plan.telling, self.plan.baseline) = (baseline.telling(), Some(Arc::new(baseline))),
            Err(error) => self.plan.diagnostics.push(*error),
        }
    }

    pub(super) fn read_heads(&mut self, mut paths: Vec<&PathBuf>) {
        paths.retain(|path| !self.plan.heads.contains_key(*path));
        self.plan.heads.extend(heads::read(paths, self.known, &self.library.files));
    }

    /// The configuration's catalogs, and then those among the `files` that are worth a look.
    fn find_catalogs(&mut self, files: &[PathBuf], is_worth_a_look: &dyn Fn(&Path) -> bool) -> Vec<PathBuf> {
        let candidates: Vec<&PathBuf> = files.iter().filter(|path| is_worth_a_look(path)).collect();
        self.read_heads(candidates.clone());
        let found = candidates.into_iter().filter(|path| self.plan.head(path).is_catalog).cloned().collect();
        let listed = self.plan.config.catalogs.iter().map(|path| tidy(&self.setup.folder.join(path)));
        listed.chain(self.library.catalogs.adopt(found)).collect()
    }

    pub(super) fn use_catalogs(&mut self, found: Vec<PathBuf>) {
        let own = [self.setup.catalogs.clone(), found].concat();
        self.library.use_catalogs(&own);
        self.plan.diagnostics.extend(self.library.catalogs.problems(&own, &self.setup.folder, &self.library.files));
    }

    /// Refuses a file from elsewhere that goes by another extension there: it could be any file of the user's.
    pub(super) fn admits(&mut self, path: &Path) -> bool {
        let is_plain = path.starts_with(tidy(&self.setup.folder)) && !path.is_symlink() && FileKind::of(path).is_some();
        let target = if is_plain { return true } else { real(path) };
        let extension = |path: &Path| path.extension().map(|it| it.to_ascii_lowercase());
        let is_alike =
            extension(&target) == extension(path) && (FileKind::of(path).is_some() || is_configuration(path));
        let is_admitted = is_alike || target.starts_with(&self.library.folder) || !target.is_file();
        if !is_admitted {
            let message =
                format!("{} is not read: it leads to a file of another kind outside the project", display(path));
            self.plan.diagnostics.push(Diagnostic::new(Code::Unreadable, message, whole(path)));
        }
        is_admitted
    }
}
