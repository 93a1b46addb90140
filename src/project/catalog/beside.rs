//! The catalogs and modules of another version of a schema, such as an older checkout has.

use super::{is_catalog, may_be_catalog};
use crate::project::files::Files;
use std::path::{Path, PathBuf};

/// How many folders are looked into: the schema's own, and those above it.
const LEVELS: usize = 4;

/// What goes before the project's files when another version of a schema is read.
#[derive(Default, PartialEq)]
pub struct Version {
    /// Those in its folder and above, the nearest first, if it lies outside the project.
    pub catalogs: Vec<PathBuf>,
    /// The folders that may be to it what the project's folder is to the project.
    tops: Vec<PathBuf>,
}

impl Version {
    /// Looks around a schema. The search ends at the top of a repository, and before any folder that the `project` lies
    /// in too. Both are real paths.
    pub fn of(schema: &Path, project: &Path, files: &Files) -> Self {
        let mut version = Self::default();
        for folder in schema.ancestors().skip(1).take(LEVELS).take_while(|it| !project.starts_with(it)) {
            let is_outside = !folder.starts_with(project);
            if is_outside {
                version.catalogs.extend(catalogs_in(folder, files));
            }
            // A folder of the project is a copy of it only if the schema has a counterpart.
            if is_outside || schema.strip_prefix(folder).is_ok_and(|rest| project.join(rest).is_file()) {
                version.tops.push(folder.into());
            }
            if folder.join(".git").exists() {
                break;
            }
        }
        version
    }

    /// Its own file in the place of one of the project's, if it has one.
    pub fn counterpart(&self, file: &Path, project: &Path) -> Option<PathBuf> {
        let rest = file.strip_prefix(project).ok()?;
        self.tops.iter().map(|top| top.join(rest)).find(|own| own.is_file())
    }
}

fn catalogs_in(folder: &Path, files: &Files) -> Vec<PathBuf> {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut found: Vec<PathBuf> =
        paths.filter(|it| may_be_catalog(it) && files.read(it).is_ok_and(|file| is_catalog(&file))).collect();
    found.sort();
    found
}
