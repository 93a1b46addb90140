//! From an external identifier to a file on this machine. Nothing is ever fetched.

use super::Library;
use super::catalog::{Outcome, Version, Wanted};
use super::files::{Inputs, ReadError, display, read_bytes, real, tidy};
use crate::source::{Code, Diagnostic, Reason, SourceFile, limits, names, uri, words};
use crate::xml::prolog::looks_like_declarations;
use crate::xml::{ExternalId, Purpose, ResolveError, Resolved, Resolver};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The path that a URI reference stands for, or `None` if it is on another machine.
pub fn local_path(reference: &str, folder: &Path) -> Option<PathBuf> {
    let reference = reference.replace('\\', "/");
    let path = match uri::scheme(&reference) {
        None => &reference[..],
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => match reference[5..].strip_prefix("//") {
            Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest)).filter(|rest| rest.starts_with('/'))?,
            None => &reference[5..],
        },
        Some(_) => return None,
    };
    // Windows would take two slashes for a share on the network.
    let path = Some(path).filter(|path| !path.starts_with("//"))?;
    let path = if cfg!(windows) && path.get(2..3) == Some(":") { path.trim_start_matches('/') } else { path };
    let decoded = tidy(&folder.join(&*percent_encoding::percent_decode_str(path).decode_utf8_lossy()));
    // A file may really have a percent sign in its name.
    Some(
        Some(tidy(&folder.join(path)))
            .filter(|literal| path.contains('%') && !decoded.exists() && literal.exists())
            .unwrap_or(decoded),
    )
}

/// Resolves the identifiers of one DTD or document, and notes which files that took.
pub struct Lookup<'a> {
    library: &'a Library,
    pub inputs: Inputs,
    /// The folder of the file that is being read.
    home: PathBuf,
}

impl<'a> Lookup<'a> {
    pub fn new(library: &'a Library, file: &Path) -> Self {
        Self { library, inputs: Inputs::default(), home: real(file.parent().unwrap_or(file)) }
    }

    /// What goes before the project's files, if this is another version of a schema.
    pub(super) fn version(&self) -> Option<Arc<Version>> {
        self.library.version_in(&self.home)
    }

    /// The file for an identifier, and whether a catalog gave it. As in libxml2, a file that is there wins.
    pub fn locate(&self, id: &ExternalId) -> Result<(PathBuf, bool), ResolveError> {
        self.locate_as(id, Wanted::External { public: id.public.as_deref(), system: &id.system })
    }

    /// As [`Self::locate`], for a reference such as an `href`, which a catalog's `uri` entries are meant for.
    pub fn locate_uri(&self, id: &ExternalId) -> Result<(PathBuf, bool), ResolveError> {
        self.locate_as(id, Wanted::Uri(&id.system))
    }

    fn locate_as(&self, id: &ExternalId, wanted: Wanted) -> Result<(PathBuf, bool), ResolveError> {
        let (library, asker) = (self.library, id.span.file().path());
        let direct = local_path(&id.system, asker.parent().unwrap_or(Path::new("")));
        if let Some(path) = &direct
            && !matches!(self.inputs.read(&library.files, path), Err(ReadError::Missing))
        {
            return Ok((path.clone(), false));
        }
        let error = |message| Diagnostic::new(Code::UnresolvedEntity, message, id.span.clone());
        let find = |list: &[PathBuf]| library.catalogs.find(list, wanted, asker, &library.files, &self.inputs);
        let version = self.version();
        if let Some(Outcome::Found(path)) = version.as_ref().map(|version| find(&version.catalogs)) {
            return Ok((path, true));
        }
        let error = match find(&library.catalog_list()) {
            Outcome::Found(path) => {
                let own = version.and_then(|version| version.counterpart(&real(&path), &library.folder));
                return Ok((own.unwrap_or(path), true));
            }
            Outcome::Dangling { entry, reference, path } => {
                let name = id.public.as_deref().unwrap_or(&id.system);
                error(absence(&reference, path.as_deref()))
                    .because([Reason::at(format!("a catalog gives it for \"{name}\""), &entry)])
            }
            Outcome::Delegated(entry) => error(absence(&id.system, direct.as_deref()))
                .because([Reason::at("a catalog delegates it to others, which do not list it", &entry)])
                .note(advice(wanted)),
            Outcome::Unlisted => error(absence(&id.system, direct.as_deref())).note(advice(wanted)),
        };
        Err(error.into())
    }
}

/// Says that a reference leads to no file. With no `path` it leads to another machine.
fn absence(reference: &str, path: Option<&Path>) -> String {
    match path {
        Some(path) => format!("{} does not exist{}", display(path), case_hint(path)),
        None => format!("{reference} is not on this machine, and espalier never uses the network"),
    }
}

/// Says which entry of a catalog would settle a lookup.
fn advice(wanted: Wanted) -> String {
    let (start, key) = match wanted {
        Wanted::External { public: Some(public), .. } => ("public publicId", public),
        Wanted::External { public: None, system } => ("system systemId", system),
        Wanted::Uri(uri) => ("uri name", uri),
    };
    format!("to use a copy elsewhere, add this to a catalog.xml: <{start}=\"{}\" uri=\"PATH\"/>", names::escape(key))
}

/// A suggestion to end a message with, if the missing `path` is there in other letter case. That happens to projects
/// from Windows and macOS.
pub fn case_hint(path: &Path) -> words::Hint {
    other_case(path).map(|found| words::suggestion(&display(&found))).unwrap_or_default()
}

fn other_case(path: &Path) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for component in path.components() {
        if found.join(component).exists() {
            found.push(component);
            continue;
        }
        let wanted = component.as_os_str().to_string_lossy().to_lowercase();
        let entries = Path::new(".").join(&found).read_dir().ok()?.flatten().take(10_000);
        let names = entries.map(|entry| entry.file_name());
        found.push(names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).min()?);
    }
    // A link to nothing has the very name that was asked for.
    (found != path).then_some(found)
}

impl Resolver for Lookup<'_> {
    fn resolve(&self, id: &ExternalId, purpose: Purpose) -> Result<Resolved, ResolveError> {
        let is_uri = matches!(purpose, Purpose::Schema | Purpose::Included | Purpose::IncludedText(_));
        let (path, from_catalog) = if is_uri { self.locate_uri(id)? } else { self.locate(id)? };
        let refuse = |code, why: String| {
            Box::new(Diagnostic::new(code, format!("{} cannot be read: {why}", display(&path)), id.span.clone()))
        };
        let mut read = self.inputs.read(&self.library.files, &path);
        if let (Purpose::IncludedText(Some(encoding)), Ok(_)) = (purpose, &read) {
            let decode = |bytes: Vec<u8>| encoding.decode(&bytes).0.into_owned();
            let text = read_bytes(&path, limits::FILE_BYTES, limits::FILE_BYTES).map(decode);
            read = text.map(|text| SourceFile::from_text(&display(&path), &text));
        }
        let file = read.map_err(|error| {
            refuse(
                if matches!(error, ReadError::TooLarge(_)) { Code::LimitExceeded } else { Code::UnresolvedEntity },
                error.to_string(),
            )
        })?;
        let is_ours = || {
            let real_path = real(&path);
            let beside_a_module = real(id.span.file().path())
                .parent()
                .is_some_and(|folder| real_path.starts_with(folder) && folder.parent().is_some());
            beside_a_module
                || [&self.home, &self.library.folder]
                    .into_iter()
                    .any(|folder| real_path.starts_with(folder) && folder.parent().is_some())
        };
        // Anything else could be any file of the user's, which a stranger's DTD wants to see in an error message.
        let is_module = purpose == Purpose::Declarations && looks_like_declarations(file.text());
        let private = !from_catalog && !is_module && !is_ours();
        if private && purpose == Purpose::Declarations {
            let why = "it is outside the project and does not start like a DTD; a catalog entry allows it";
            return Err(refuse(Code::UnresolvedEntity, why.into()));
        }
        let warning = (id.system.contains('\\') && !from_catalog).then(|| {
            Diagnostic::new(
                Code::Portability,
                "a system identifier is a URL: write / instead of \\, or other tools will not find it",
                id.span.clone(),
            )
        });
        Ok(Resolved { file, warning, private })
    }
}
