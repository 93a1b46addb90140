//! Catalogs, which map identifiers to files: OASIS XML Catalogs 1.1, and the SGML form of TR 9401.

mod beside;
mod entry;
mod problems;
mod search;
mod sgml;
mod xml;

pub use beside::Version;
pub use search::{Outcome, Wanted};

use super::files::{Files, Inputs};
use super::lock;
use crate::source::{Diagnostic, SourceFile};
use entry::Entry;
use rustc_hash::{FxHashMap, FxHashSet};
use search::Search;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

type Parsed = Arc<Result<Vec<Entry>, Diagnostic>>;

/// Whether a file is a catalog, by what it starts with. Its first few kilobytes are enough.
pub fn is_catalog(file: &Arc<SourceFile>) -> bool {
    xml::has_catalog_root(file) || sgml::starts_like_one(file.text())
}

/// Whether a file's name makes it worth asking [`is_catalog`], even if it is not named like a document.
pub fn may_be_catalog(path: &Path) -> bool {
    let lower = |part: Option<&std::ffi::OsStr>| part.map(|it| it.to_string_lossy().to_lowercase());
    match lower(path.extension()).as_deref() {
        Some("cat" | "soc" | "catalog" | "xcat") => true,
        Some("xml") | None => lower(path.file_name()).is_some_and(|name| name.contains("catalog")),
        Some(_) => false,
    }
}

/// The catalogs that have been read.
#[derive(Default)]
pub struct Catalogs {
    parsed: Mutex<FxHashMap<PathBuf, (Arc<SourceFile>, Parsed)>>,
    /// Those that nobody named, so that their order is ours to choose.
    found: Mutex<FxHashSet<PathBuf>>,
}

impl Catalogs {
    /// Notes the catalogs that were found in a project, and gives them in the order in which to list them.
    ///
    /// An outer one comes before an inner one, which it usually leads to.
    pub fn adopt(&self, mut found: Vec<PathBuf>) -> Vec<PathBuf> {
        let has_another_name = |path: &Path| !path.file_name().is_some_and(|it| it.eq_ignore_ascii_case("catalog.xml"));
        let is_not_xml = |path: &Path| !path.extension().is_some_and(|it| it.eq_ignore_ascii_case("xml"));
        found.sort_by_cached_key(|it| (is_not_xml(it), it.components().count(), has_another_name(it), it.clone()));
        *lock(&self.found) = found.iter().cloned().collect();
        found
    }

    /// Where the catalogs in `list` send an identifier that stands in the file `asker`.
    pub fn find(&self, list: &[PathBuf], wanted: Wanted, asker: &Path, files: &Files, inputs: &Inputs) -> Outcome {
        let (before, found, after) = self.split(list, asker);
        let search = |list: &[PathBuf]| Search::new(self, files, inputs).run(list, wanted);
        // A found catalog may be a template or a test's, so it hides no other unless it leads to a file.
        let mut first_failure = Outcome::Unlisted;
        if !before.is_empty() {
            match search(before) {
                Outcome::Unlisted => {}
                outcome => return outcome,
            }
        }
        for list in found.chunks(1).chain([after]) {
            let outcome = search(list);
            if matches!(outcome, Outcome::Found(_)) {
                return outcome;
            } else if matches!(first_failure, Outcome::Unlisted) {
                first_failure = outcome;
            }
        }
        first_failure
    }

    /// The catalogs before the found ones, the found ones, and those after them.
    ///
    /// Those nearest to `asker` go first, as `v1/` and `v2/` may each have their own.
    fn split<'a>(&self, list: &'a [PathBuf], asker: &Path) -> (&'a [PathBuf], Vec<PathBuf>, &'a [PathBuf]) {
        let adopted = lock(&self.found);
        // One that is also named stands in the list twice, and counts as found only the second time.
        let end = list.iter().rposition(|it| adopted.contains(it)).map_or(list.len(), |last| last + 1);
        let start = end.saturating_sub(adopted.len());
        let mut found = list[start..end].to_vec();
        found.sort_by_key(|catalog| {
            let shared = catalog.components().zip(asker.components()).take_while(|(ours, its)| ours == its).count();
            Reverse(shared)
        });
        (&list[..start], found, &list[end..])
    }

    fn load(&self, file: Arc<SourceFile>) -> Parsed {
        let mut parsed = lock(&self.parsed);
        if let Some((_, entries)) = parsed.get(file.path()).filter(|(known, _)| Arc::ptr_eq(known, &file)) {
            return entries.clone();
        }
        let is_xml = file.text().trim_start().starts_with('<');
        let entries = Arc::new(if is_xml { xml::read(&file) } else { sgml::read(&file) });
        parsed.insert(file.path().into(), (file, entries.clone()));
        entries
    }
}
