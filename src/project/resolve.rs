//! From an external identifier to a file on this machine. Nothing is ever fetched.

use super::Library;
use super::files::{Inputs, ReadError, display, real, tidy};
use crate::dtd::{ExternalId, Purpose, ResolveError, Resolved, Resolver, looks_like_declarations};
use crate::source::{Code, Diagnostic, names};
use std::path::{Path, PathBuf};

/// The path that a URI reference stands for, or `None` if it is on another machine.
pub fn local_path(reference: &str, folder: &Path) -> Option<PathBuf> {
    let reference = reference.replace('\\', "/");
    let scheme = reference
        .split_once(':')
        .map(|(scheme, _)| scheme)
        .filter(|it| it.len() > 1 && it.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c)));
    let path = match scheme {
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

    /// The file for an identifier, and whether a catalog gave it. As in libxml2, a file that is there wins.
    pub fn locate(&self, id: &ExternalId) -> Result<(PathBuf, bool), ResolveError> {
        let direct = local_path(&id.system, id.span.file().path().parent().unwrap_or(Path::new("")));
        let is_there =
            |path: &&PathBuf| !matches!(self.inputs.read(&self.library.files, path), Err(ReadError::Missing));
        if let Some(path) = direct.as_ref().filter(is_there) {
            return Ok((path.clone(), false));
        } else if let Some(path) = self.library.look_up(id, &self.inputs) {
            return Ok((path, true));
        }
        let entry = match &id.public {
            Some(public) => format!("<public publicId=\"{}\" uri=\"PATH\"/>", names::escape(public)),
            None => format!("<system systemId=\"{}\" uri=\"PATH\"/>", names::escape(&id.system)),
        };
        let advice = format!("to use a copy elsewhere, add this to a catalog.xml: {entry}");
        let message = match &direct {
            Some(path) => format!(
                "{} does not exist{}",
                display(path),
                other_case(path).map(|name| crate::source::words::suggestion(&name)).unwrap_or_default()
            ),
            None => format!("{} is not on this machine, and espalier never uses the network", id.system),
        };
        Err(Diagnostic::new(Code::UnresolvedEntity, message, id.span.clone()).note(advice).into())
    }
}

/// A file beside `path` whose name differs only in case, as happens with DTDs written on Windows.
fn other_case(path: &Path) -> Option<String> {
    let names =
        Path::new(".").join(path.parent()?).read_dir().ok()?.flatten().take(10_000).map(|entry| entry.file_name());
    names
        .into_iter()
        .find(|name| path.file_name().is_some_and(|wanted| wanted.eq_ignore_ascii_case(name)))?
        .into_string()
        .ok()
}

impl Resolver for Lookup<'_> {
    fn resolve(&self, id: &ExternalId, purpose: Purpose) -> Result<Resolved, ResolveError> {
        let (path, from_catalog) = self.locate(id)?;
        let refuse = |code, why: String| {
            Box::new(Diagnostic::new(code, format!("{} cannot be read: {why}", display(&path)), id.span.clone()))
        };
        let file = self.inputs.read(&self.library.files, &path).map_err(|error| {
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
