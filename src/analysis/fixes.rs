//! Which queries may be rewritten.

use super::{QueryReport, Snapshot};
use crate::project::real;
use crate::source::Edit;
use std::path::Path;

impl QueryReport {
    /// The minimized form of a reducible line of a query file. An empty query has none.
    pub fn edit(&self) -> Option<&Edit> {
        let current = self.diagnostics.iter().filter(|_| self.rule.is_none() && !self.is_stale && !self.is_pending);
        current.filter_map(|finding| finding.edit.as_deref()).next()
    }
}

impl Snapshot {
    /// Whether a query file goes with several schemas. What can go under one may be needed under another.
    pub fn is_shared(&self, queries: &Path) -> bool {
        let identity = real(queries);
        self.schemas.iter().filter(|it| it.files.queries.iter().any(|path| real(path) == identity)).count() > 1
    }
}
