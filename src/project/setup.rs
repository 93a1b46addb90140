//! What the command line says about a project.

use crate::schema::Language;
use std::path::{Path, PathBuf};

/// A file, and the language to read it in.
#[derive(Debug, Clone)]
pub struct SchemaFile {
    /// The main file.
    pub path: PathBuf,
    /// Its language.
    pub language: Language,
}

impl SchemaFile {
    /// A file in the language that its extension tells. With any other extension it is a DTD.
    pub fn by_extension(path: &Path) -> Self {
        Self { path: path.into(), language: Language::of(path).unwrap_or_default() }
    }
}

/// What the command line says about a project.
#[derive(Debug, Clone, Default)]
pub struct Setup {
    /// The folder.
    pub folder: PathBuf,
    /// Whether the user has named the folder, which is then searched even if files are named too.
    pub names_folder: bool,
    /// The schema to use.
    pub given: Option<SchemaFile>,
    /// Prefixes for queries and constraints, each with its URI. The empty one is for element names without a prefix.
    pub prefixes: Vec<(String, String)>,
    /// The constraint files to use.
    pub constraints: Vec<PathBuf>,
    /// The query files to use.
    pub queries: Vec<PathBuf>,
    /// The schema, among the folder's, that files go with when it is not plain which they do.
    pub schema: Option<PathBuf>,
    /// The allowed roots, before any that the project gives.
    pub roots: Vec<String>,
    /// Catalogs to try before the project's.
    pub catalogs: Vec<PathBuf>,
    /// The baseline to use, before any that the configuration names.
    pub baseline: Option<PathBuf>,
    /// Whether a baseline is to be written, so that none is used.
    pub writes_baseline: bool,
    /// Whether queries are also shortened.
    pub shorten: bool,
    /// Whether DTDs are held to what XML asks of a document's.
    pub strict: bool,
    /// The solver's steps for each question.
    pub steps: u64,
}

/// Whether `wanted` is the end of a schema's path, with or without its extension.
pub fn is_named(schema: &Path, wanted: &Path) -> bool {
    schema.ends_with(wanted) || schema.with_extension("").ends_with(wanted)
}

impl Setup {
    /// Whether files are named, so that no folder is searched unless one is named too.
    pub fn names_files(&self) -> bool {
        self.given.is_some() || !self.constraints.is_empty() || !self.queries.is_empty()
    }
}
