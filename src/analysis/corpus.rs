//! The documents of one schema, as something to learn from.

use super::examine::{Examination, Examined};
use super::{Basis, Snapshot};
use crate::document::{Document, Needs};
use crate::project::files::{Stamp, real};
use crate::project::plan::Pairing;
use crate::project::resolve::Lookup;
use crate::project::{Library, guard};
use crate::source::{Diagnostic, Skip};
use crate::suggest::{LeftOut, Source};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Documents, and what they must be valid against.
pub struct Corpus {
    /// Their schema, which may be none.
    pub basis: Arc<Basis>,
    documents: Vec<(PathBuf, Pairing)>,
    library: Arc<Library>,
    /// Whether the user has named the documents, so that a link leads where they meant it to.
    pub is_named: bool,
}

impl Corpus {
    /// The documents of one of a snapshot's schemas or, with `None`, those that go with none.
    pub fn new(snapshot: &Snapshot, schema: Option<usize>, library: Arc<Library>) -> Self {
        let without_schema = || snapshot.schemas.iter().find(|report| report.schema.file.is_none());
        let report = schema.and_then(|index| snapshot.schemas.get(index)).or_else(without_schema);
        let basis = report.map_or_else(|| Arc::new(Basis::without_files(Vec::new())), |it| it.schema.clone());
        let loose = snapshot.loose.iter().filter(|_| basis.file.is_none());
        let documents = report.into_iter().flat_map(|it| &it.documents).chain(loose).cloned().collect();
        Self { basis, documents, library, is_named: false }
    }

    /// The size of all the documents together.
    pub fn bytes(&self) -> u64 {
        self.documents.iter().filter_map(|(path, _)| Some(Stamp::of(path)?.length)).sum()
    }

    /// What keeps the first of the documents from being learned from.
    pub fn first_fault(&self) -> Option<Diagnostic> {
        let (path, pairing) = self.documents.first()?;
        self.examine(path, *pairing)
            .diagnostics
            .into_iter()
            .find(Diagnostic::is_error)
            .filter(|_| !self.is_private(path))
    }

    fn examine(&self, path: &Path, pairing: Pairing) -> Examined {
        let (library, lookup) = (&*self.library, &Lookup::new(&self.library, path));
        let (basis, needs, progress) = (Some(&*self.basis), &Needs::everything(), &|_| ControlFlow::Continue(()));
        Examination {
            path,
            basis,
            pairing,
            must_include: false,
            library,
            lookup,
            needs,
            progress,
            telling: crate::xml::Telling::Few,
        }
        .run()
    }

    fn is_private(&self, path: &Path) -> bool {
        !self.is_named && !real(path).starts_with(&self.library.folder) && path.ancestors().any(|it| it.is_symlink())
    }
}

impl Source for Corpus {
    fn count(&self) -> usize {
        self.documents.len()
    }

    fn read(&self, index: usize) -> Result<Document, LeftOut> {
        const UNREADABLE: LeftOut = LeftOut::Unjudged(Skip::Unreadable);
        let (path, pairing) = &self.documents[index];
        let examined = guard(|| self.examine(path, *pairing)).map_err(|_| UNREADABLE)?;
        // With no schema at all, whatever is well-formed will do.
        let is_unjudged = |_: &Skip| self.basis.file.is_some() || examined.document.is_none();
        if let Some(skip) = examined.skip.filter(is_unjudged) {
            return Err(LeftOut::Unjudged(skip));
        } else if examined.diagnostics.iter().any(Diagnostic::is_error) {
            return Err(LeftOut::Invalid);
        }
        let document = examined.document.ok_or(UNREADABLE)?;
        if document.is_private() || self.is_private(path) { Err(LeftOut::Private) } else { Ok(document) }
    }
}
