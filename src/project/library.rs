//! What schemas and documents share: files, catalogs, and each DTD loaded once.

use super::catalog::{Catalogs, Version};
use super::files::{Files, Inputs, real};
use super::lock;
use super::outline::Outline;
use super::resolve::{Lookup, local_path};
use super::{SchemaFile, Vocabulary};
use crate::schema::dtd::read_doctype;
use crate::schema::dtd::read_dtd;
use crate::schema::{Language, NameKind, Schema, relaxng, xsd};
use crate::source::SourceFile;
use crate::xml::Doctype;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

/// A schema, and the files that it was read from.
pub struct Loaded {
    /// The main file; an empty stand-in if that could not be read.
    pub file: Arc<SourceFile>,
    pub dtd: Arc<Schema>,
    pub inputs: Inputs,
    /// The real paths of the files that it was asked for by, which tell whether two schemas are one.
    pub identity: Vec<PathBuf>,
    catalogs: Arc<[PathBuf]>,
    version: Option<Arc<Version>>,
    vocabulary: OnceLock<Vocabulary>,
}

impl Loaded {
    /// The names that it declares.
    pub fn vocabulary(&self) -> &Vocabulary {
        self.vocabulary.get_or_init(|| Vocabulary::of(&self.dtd))
    }

    /// What it is written in.
    pub fn language(&self) -> Language {
        self.dtd.language
    }

    /// Whether it was read whole.
    pub fn is_complete(&self) -> bool {
        !self.dtd.incomplete
    }

    /// Whether it is known to declare no element, as a file of entities does. Such a file is a module.
    pub fn declares_nothing(&self) -> bool {
        self.is_complete() && self.dtd.declared_names().next().is_none() && self.language() != Language::RelaxNg
    }

    /// An element name that the user wrote, as the schema spells it.
    pub fn spell(&self, name: &str) -> String {
        let namespaces = &self.dtd.namespaces;
        match namespaces.expand(NameKind::Element, name).filter(|_| self.language() != Language::Dtd) {
            Some((uri, local)) => namespaces.spell(NameKind::Element, uri, local),
            None => name.into(),
        }
    }

    /// The root that it names itself.
    pub fn root(&self) -> Option<&String> {
        self.dtd.doctype.as_ref().map(|(name, _)| name)
    }
}

/// A schema to read.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Request {
    /// The main file, and for an XML Schema any others to read with it.
    pub files: Vec<PathBuf>,
    /// Their language.
    pub language: Language,
    /// The roots as the user wrote them. In an XML Schema they choose the namespace that needs no prefix.
    pub roots: Vec<String>,
}

/// Prefixes, each with its URI.
type Prefixes = Vec<(String, String)>;

/// What a set of declarations is read from.
#[derive(PartialEq, Eq, Hash)]
enum Source {
    Dtd(PathBuf),
    Grammar(Request, Prefixes),
    /// The text of a DOCTYPE in some folder, and the file that replaces its external subset.
    Doctype {
        folder: PathBuf,
        text: String,
        replacement: Option<PathBuf>,
    },
}

/// One DTD's place in the cache. Its own lock lets threads wait for one load, and load others meanwhile.
type Slot = Arc<Mutex<Option<Arc<Loaded>>>>;

/// An outline, with the version of the file that it was made from.
type Outlined = (Arc<SourceFile>, Arc<Outline>);

/// The caches that outlive one analysis. Threads share it.
pub struct Library {
    pub files: Files,
    pub(super) catalogs: Catalogs,
    /// The project folder, with its links followed.
    pub folder: PathBuf,
    strict: bool,
    catalog_list: Mutex<Arc<[PathBuf]>>,
    /// The other versions of a schema, by the real path of each one's folder.
    versions: Mutex<FxHashMap<PathBuf, Arc<Version>>>,
    prefixes: Mutex<Prefixes>,
    dtds: Mutex<FxHashMap<Source, Slot>>,
    outlines: Mutex<FxHashMap<PathBuf, Outlined>>,
}

impl Library {
    /// A library for the project in `folder`. `strict` holds DTDs to what XML asks of a document's.
    pub fn new(folder: &Path, strict: bool, catalogs: &[PathBuf]) -> Self {
        let (files, parsed, catalog_list, versions, prefixes, dtds, outlines) = Default::default();
        let library = Self {
            files,
            catalogs: parsed,
            folder: real(folder),
            strict,
            catalog_list,
            versions,
            prefixes,
            dtds,
            outlines,
        };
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

    /// Sets the user's prefixes, which go before those that a schema's files bind.
    pub fn use_prefixes(&self, prefixes: Prefixes) {
        *lock(&self.prefixes) = prefixes;
    }

    /// A version of a schema to compare with, in the language that its extension tells.
    ///
    /// Its own catalogs and modules go first: the project's modules would otherwise be compared with themselves.
    pub fn version(&self, path: &Path, roots: &[String]) -> Arc<Loaded> {
        let SchemaFile { path, language } = SchemaFile::by_extension(path);
        self.expect_version(&path);
        self.read(Request { files: vec![path], language, roots: roots.to_vec() })
    }

    /// Has the schema at `path` read as a [version](Self::version) from now on.
    pub fn expect_version(&self, path: &Path) {
        let home = real(path.parent().unwrap_or(path));
        let version = Version::of(&home.join(path.file_name().unwrap_or_default()), &self.folder, &self.files);
        if version != Version::default() {
            lock(&self.versions).insert(home, Arc::new(version));
        }
    }

    /// The version that is read from this folder, if one is.
    pub(super) fn version_in(&self, home: &Path) -> Option<Arc<Version>> {
        lock(&self.versions).get(home).cloned()
    }

    /// A schema in any language. It is read again only if one of its files has changed.
    pub fn read(&self, mut request: Request) -> Arc<Loaded> {
        let main = request.files[0].clone();
        match request.language {
            Language::Dtd => return self.dtd(&main),
            Language::RelaxNg => request.roots.clear(),
            Language::Xsd => {}
        }
        let prefixes = lock(&self.prefixes).clone();
        self.load(Source::Grammar(request.clone(), prefixes.clone()), &main, |lookup| {
            let read = |path: &PathBuf| lookup.inputs.read(&self.files, path).map_err(|error| Box::new(error.on(path)));
            let files = match request.files.iter().map(read).collect::<Result<Vec<_>, _>>() {
                Ok(files) => files,
                Err(error) => {
                    let (file, mut schema) = (error.span.file().clone(), Schema::unread(*error));
                    schema.language = request.language;
                    return (file, schema);
                }
            };
            let schema = match request.language {
                Language::Xsd => xsd::read_xsd(&files, &xsd::Naming { prefixes, roots: request.roots }, lookup),
                _ => relaxng::read(&files[0], lookup, &prefixes),
            };
            (files[0].clone(), schema)
        })
    }

    /// What an XML Schema or RELAX NG file says of others.
    pub(super) fn outline(&self, path: &Path, language: Language) -> Arc<Outline> {
        let Ok(file) = self.files.read(path) else {
            return Arc::new(Outline { has_start: true, ..Outline::default() });
        };
        let known = lock(&self.outlines).get(path).filter(|(known, _)| Arc::ptr_eq(known, &file)).cloned();
        let outline = known.map_or_else(|| Arc::new(Outline::of(&file, language)), |(_, outline)| outline);
        lock(&self.outlines).insert(path.into(), (file, outline.clone()));
        outline
    }

    /// The DTD in a file. It is read again only if one of its files has changed.
    pub fn dtd(&self, path: &Path) -> Arc<Loaded> {
        self.load(Source::Dtd(path.into()), path, |lookup| match lookup.inputs.read(&self.files, path) {
            Ok(file) => (file.clone(), read_dtd(&file, lookup, self.strict)),
            Err(error) => {
                let error = error.on(path);
                (error.span.file().clone(), Schema::unread(error))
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

    fn load(
        &self,
        source: Source,
        path: &Path,
        read: impl FnOnce(&Lookup) -> (Arc<SourceFile>, Schema),
    ) -> Arc<Loaded> {
        let identity = match &source {
            Source::Dtd(path) => vec![real(path)],
            Source::Grammar(request, _) => request.files.iter().map(|path| real(path)).collect(),
            Source::Doctype { .. } => Vec::new(),
        };
        let slot = lock(&self.dtds).entry(source).or_default().clone();
        let (mut slot, catalogs) = (lock(&slot), self.catalog_list());
        let lookup = Lookup::new(self, path);
        let version = lookup.version();
        let is_current = |it: &&Arc<Loaded>| {
            it.catalogs == catalogs && it.version == version && it.inputs.are_unchanged(&self.files)
        };
        if let Some(loaded) = slot.as_ref().filter(is_current) {
            return loaded.clone();
        }
        let (file, dtd) = read(&lookup);
        let (dtd, vocabulary) = (Arc::new(dtd), OnceLock::new());
        slot.insert(Arc::new(Loaded { file, dtd, inputs: lookup.inputs, identity, catalogs, version, vocabulary }))
            .clone()
    }

    /// Forgets the files that the last analysis did not look at, and the DTDs in them.
    pub fn sweep(&self) {
        self.files.sweep();
        let kept: rustc_hash::FxHashSet<PathBuf> = self.files.stamps().into_iter().map(|(path, _)| path).collect();
        lock(&self.dtds).retain(|source, _| match source {
            Source::Dtd(path) | Source::Doctype { folder: path, .. } => kept.contains(path),
            Source::Grammar(request, prefixes) => {
                kept.contains(&request.files[0]) && *prefixes == *lock(&self.prefixes)
            }
        });
        lock(&self.outlines).retain(|path, _| kept.contains(path));
    }
}
