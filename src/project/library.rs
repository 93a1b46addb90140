//! What schemas and documents share: files, catalogs, and each DTD loaded once.

use super::Vocabulary;
use super::catalog::Catalogs;
use super::files::{Files, Inputs, real};
use super::lock;
use super::resolve::{Lookup, local_path};
use crate::dtd::{Dtd, read_doctype, read_dtd};
use crate::source::SourceFile;
use crate::xml::Doctype;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

/// A schema, and the files that it was read from.
pub struct Loaded {
    /// The main file; an empty stand-in if that could not be read.
    pub file: Arc<SourceFile>,
    pub dtd: Arc<Dtd>,
    pub inputs: Inputs,
    catalogs: Arc<[PathBuf]>,
    vocabulary: OnceLock<Vocabulary>,
}

impl Loaded {
    /// The names that it declares.
    pub fn vocabulary(&self) -> &Vocabulary {
        self.vocabulary.get_or_init(|| Vocabulary::of(&self.dtd))
    }

    /// Whether it was read whole.
    pub fn is_complete(&self) -> bool {
        !self.dtd.incomplete
    }

    /// Whether it is known to declare no element, as a file of entities does. Such a file is a module.
    pub fn declares_nothing(&self) -> bool {
        self.is_complete() && self.dtd.declared_elements().next().is_none()
    }

    /// The root that it names itself.
    pub fn root(&self) -> Option<&String> {
        self.dtd.doctype.as_ref().map(|(name, _)| name)
    }
}

/// What a set of declarations is read from.
#[derive(PartialEq, Eq, Hash)]
enum Source {
    File(PathBuf),
    /// The text of a DOCTYPE in some folder, and the file that replaces its external subset.
    Doctype {
        folder: PathBuf,
        text: String,
        replacement: Option<PathBuf>,
    },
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
    dtds: Mutex<FxHashMap<Source, Slot>>,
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

    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// The DTD in a file. It is read again only if one of its files has changed.
    pub fn dtd(&self, path: &Path) -> Arc<Loaded> {
        self.load(Source::File(path.into()), path, |lookup| match lookup.inputs.read(&self.files, path) {
            Ok(file) => (file.clone(), read_dtd(&file, lookup, self.strict)),
            Err(error) => {
                let error = error.on(path);
                (error.span.file().clone(), Dtd::unread(error))
            }
        })
    }

    /// The declarations of a DOCTYPE with an internal subset, which ends at `end`. Documents in one folder share them
    /// if their DOCTYPEs read the same, so their spans may be in any of those.
    pub(super) fn doctype(
        &self,
        file: &Arc<SourceFile>,
        doctype: &Doctype,
        end: usize,
        replacement: Option<&Arc<SourceFile>>,
    ) -> Arc<Loaded> {
        let source = Source::Doctype {
            folder: file.path().parent().unwrap_or(file.path()).into(),
            text: file.text()[doctype.start..end].into(),
            replacement: replacement.map(|it| it.path().into()),
        };
        self.load(source, file.path(), |lookup| {
            let replacement = replacement.and_then(|it| lookup.inputs.read(&self.files, it.path()).ok());
            (file.clone(), read_doctype(file, doctype, replacement.as_ref(), lookup).0)
        })
    }

    fn load(&self, source: Source, path: &Path, read: impl FnOnce(&Lookup) -> (Arc<SourceFile>, Dtd)) -> Arc<Loaded> {
        let slot = lock(&self.dtds).entry(source).or_default().clone();
        let (mut slot, catalogs) = (lock(&slot), self.catalog_list());
        if let Some(loaded) = slot.as_ref().filter(|it| it.catalogs == catalogs && it.inputs.are_unchanged(&self.files))
        {
            return loaded.clone();
        }
        let lookup = Lookup::new(self, path);
        let (file, dtd) = read(&lookup);
        let (dtd, vocabulary) = (Arc::new(dtd), OnceLock::new());
        slot.insert(Arc::new(Loaded { file, dtd, inputs: lookup.inputs, catalogs, vocabulary })).clone()
    }

    /// Forgets the files that the last analysis did not look at, and the DTDs in them.
    pub fn sweep(&self) {
        self.files.sweep();
        let kept: rustc_hash::FxHashSet<PathBuf> = self.files.stamps().into_iter().map(|(path, _)| path).collect();
        lock(&self.dtds).retain(|source, _| match source {
            Source::File(path) | Source::Doctype { folder: path, .. } => kept.contains(path),
        });
    }
}
