//! What schemas and documents share: files, catalogs, and each DTD loaded once.

use super::catalog::Catalogs;
use super::files::{Files, Inputs, real};
use super::lock;
use super::resolve::{Lookup, local_path};
use crate::dtd::{Dtd, ExternalId, read_dtd};
use crate::source::SourceFile;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// A DTD, and the files that it was read from.
pub struct Loaded {
    /// The main file; an empty stand-in if that could not be read.
    pub file: Arc<SourceFile>,
    pub dtd: Arc<Dtd>,
    pub inputs: Inputs,
    catalogs: Arc<[PathBuf]>,
}

/// One DTD's place in the cache. Its own lock lets threads wait for one load, and load others meanwhile.
type Slot = Arc<Mutex<Option<Arc<Loaded>>>>;

/// The caches that outlive one analysis. Threads share it.
pub struct Library {
    pub files: Files,
    pub(super) catalogs: Catalogs,
    /// The project folder, with its links followed.
    pub folder: PathBuf,
    strict: bool,
    catalog_list: Mutex<Arc<[PathBuf]>>,
    dtds: Mutex<FxHashMap<PathBuf, Slot>>,
}

impl Library {
    /// A library for the project in `folder`. `strict` holds DTDs to what XML asks of a document's.
    pub fn new(folder: &Path, strict: bool, catalogs: &[PathBuf]) -> Self {
        let (files, parsed, catalog_list, dtds) = Default::default();
        let library = Self { files, catalogs: parsed, folder: real(folder), strict, catalog_list, dtds };
        library.use_catalogs(catalogs);
        library
    }

    /// Sets the catalogs that go before those of `XML_CATALOG_FILES` and the system's.
    pub(super) fn use_catalogs(&self, own: &[PathBuf]) {
        let variable = std::env::var("XML_CATALOG_FILES").unwrap_or_default();
        let listed = if Path::new(&variable).is_file() {
            vec![variable.as_str()]
        } else {
            variable.split_whitespace().collect()
        };
        let others =
            listed.into_iter().chain(["/etc/xml/catalog"]).filter_map(|reference| local_path(reference, Path::new("")));
        *lock(&self.catalog_list) = own.iter().cloned().chain(others).collect();
    }

    pub fn catalog_list(&self) -> Arc<[PathBuf]> {
        lock(&self.catalog_list).clone()
    }

    pub(super) fn look_up(&self, id: &ExternalId, inputs: &Inputs) -> Option<PathBuf> {
        self.catalogs.resolve(&self.catalog_list(), id.public.as_deref(), &id.system, &self.files, inputs)
    }

    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// The DTD in a file. It is read again only if one of its files has changed.
    pub fn dtd(&self, path: &Path) -> Arc<Loaded> {
        let slot = lock(&self.dtds).entry(path.into()).or_default().clone();
        let (mut slot, catalogs) = (lock(&slot), self.catalog_list());
        if let Some(loaded) = slot.as_ref().filter(|it| it.catalogs == catalogs && it.inputs.are_unchanged(&self.files))
        {
            return loaded.clone();
        }
        let lookup = Lookup::new(self, path);
        let (file, dtd) = match lookup.inputs.read(&self.files, path) {
            Ok(file) => (file.clone(), read_dtd(&file, &lookup, self.strict)),
            Err(error) => {
                let error = error.on(path);
                (error.span.file().clone(), Dtd::unread(error))
            }
        };
        slot.insert(Arc::new(Loaded { file, dtd: Arc::new(dtd), inputs: lookup.inputs, catalogs })).clone()
    }

    /// Forgets the files that the last analysis did not look at, and the DTDs in them.
    pub fn sweep(&self) {
        self.files.sweep();
        let kept: rustc_hash::FxHashSet<PathBuf> = self.files.stamps().into_iter().map(|(path, _)| path).collect();
        lock(&self.dtds).retain(|path, _| kept.contains(path));
    }
}
