//! The catalogs of a schema that lies outside the project, as an older checkout does.

use super::{is_catalog, may_be_catalog};
use crate::project::files::Files;
use std::path::{Path, PathBuf};

/// How many folders are looked into: the schema's own, and those above it.
const LEVELS: usize = 4;

/// The catalogs in `folder` and above it, the nearest first. The search ends at the top of a repository, and before any
/// folder that the `project` lies in too. Both are real paths.
pub fn catalogs_beside(folder: &Path, project: &Path, files: &Files) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for folder in folder.ancestors().take(LEVELS).take_while(|it| !project.starts_with(it) && !it.starts_with(project))
    {
        let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut own: Vec<PathBuf> =
            paths.filter(|it| may_be_catalog(it) && files.read(it).is_ok_and(|file| is_catalog(&file))).collect();
        own.sort();
        found.append(&mut own);
        if folder.join(".git").exists() {
            break;
        }
    }
    found
}
