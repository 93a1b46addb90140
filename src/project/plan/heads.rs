//! Reads just enough of each document to tell which DTD it goes with.

use super::is_named;
use crate::dtd::{ExternalId, Prolog};
use crate::project::catalog::NAMESPACE;
use crate::project::files::{Files, Stamp, display, read_bytes, whole};
use crate::source::{SourceFile, limits};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// Enough of a document to hold any ordinary prolog.
const HEAD_BYTES: u64 = 16 << 10;

/// What the start of a document says.
#[derive(Clone, Default)]
pub struct Head {
    /// Whether it is an XML catalog.
    pub is_catalog: bool,
    /// The root and the external subset that its DOCTYPE names.
    pub doctype: Option<(String, Option<ExternalId>)>,
}

/// The heads that have been read, each with the stamp under which it can be trusted.
pub type Heads = FxHashMap<PathBuf, (Option<Stamp>, Head)>;

/// The heads of `paths`. Only files that have changed since `known` are read.
pub fn read(paths: Vec<&PathBuf>, known: &Heads, files: &Files) -> Heads {
    let heads = paths.into_par_iter().map(|path| {
        let stamp = files.stamp(path);
        let known = known.get(path).filter(|(trusted, _)| trusted.is_some() && *trusted == stamp).cloned();
        (path.clone(), known.unwrap_or_else(|| (stamp.filter(Stamp::is_settled), read_head(path))))
    });
    heads.collect()
}

fn read_head(path: &Path) -> Head {
    let read = |most| {
        read_bytes(path, limits::DOCUMENT_BYTES, most)
            .ok()
            .map(|bytes| SourceFile::from_bytes(path.into(), display(path), bytes))
    };
    let head = [HEAD_BYTES, HEAD_BYTES << 6].into_iter().find_map(|most| {
        let file = read(most)?;
        let is_catalog =
            file.text().contains(NAMESPACE) && (file.text().contains("<catalog") || file.text().contains(":catalog "));
        let doctype = Prolog::read(&file, true).ok()?.doctype.map(|doctype| {
            // Keep the file's path, which relative identifiers need, and let go of its text.
            (doctype.name.text().to_owned(), doctype.id.map(|id| ExternalId { span: whole(path), ..id }))
        });
        Some(Head { is_catalog, doctype })
    });
    head.unwrap_or_else(|| Head { is_catalog: is_named(path, "catalog.xml"), doctype: None })
}
