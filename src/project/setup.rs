//! What the command line says about a project.

use std::path::PathBuf;

/// What the command line says about a project.
#[derive(Debug, Clone, Default)]
pub struct Setup {
    /// The folder.
    pub folder: PathBuf,
    /// Whether the user has named the folder, which is then searched even if files are named too.
    pub names_folder: bool,
    /// The DTD to use.
    pub dtd: Option<PathBuf>,
    /// The constraint files to use.
    pub constraints: Vec<PathBuf>,
    /// The query files to use.
    pub queries: Vec<PathBuf>,
    /// The DTD, among the folder's, that files go with when it is not plain which they do.
    pub schema: Option<PathBuf>,
    /// The allowed roots, before any that the project gives.
    pub roots: Vec<String>,
    /// Catalogs to try before the project's.
    pub catalogs: Vec<PathBuf>,
    /// The baseline to use, before any that the configuration names.
    pub baseline: Option<PathBuf>,
    /// Whether no baseline is used at all, as one is to be written.
    pub ignores_baseline: bool,
    /// Whether queries are also shortened.
    pub shorten: bool,
    /// Whether DTDs are held to what XML asks of a document's.
    pub strict: bool,
    /// The solver's steps for each question.
    pub steps: u64,
}

/// Whether `wanted` is the end of a DTD's path, with or without its extension.
pub fn is_named(dtd: &std::path::Path, wanted: &std::path::Path) -> bool {
    dtd.ends_with(wanted) || dtd.with_extension("").ends_with(wanted)
}

impl Setup {
    /// Whether files are named, so that no folder is searched unless one is named too.
    pub fn names_files(&self) -> bool {
        self.dtd.is_some() || !self.constraints.is_empty() || !self.queries.is_empty()
    }
}
