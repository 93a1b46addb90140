//! Reads a document together with the DTD that it goes by.

use super::Library;
use super::files::{display, read_bytes, whole};
use super::resolve::Lookup;
use crate::document::{Body, Document};
use crate::schema::Schema;
use crate::schema::dtd::read_doctype;
use crate::source::{Code, Diagnostic, Severity, SourceFile, Span};
use crate::xml::{Prolog, Purpose, Resolver};
use std::path::Path;
use std::sync::Arc;

/// A document, and the DTD that it goes by.
pub struct Read {
    pub document: Document,
    pub dtd: Option<Arc<Schema>>,
}

/// What stands before a document's root element, with the DTD that it leads to.
pub struct Preamble {
    pub body: Body,
    pub dtd: Option<Arc<Schema>>,
    /// The name in its DOCTYPE.
    pub root: Option<String>,
    pub warnings: Vec<Diagnostic>,
}

/// The name in a document's DOCTYPE, or else its start.
pub fn doctype_span(path: &Path) -> Span {
    let head = read_bytes(path, u64::MAX, 16 << 10).map(|it| SourceFile::from_bytes(path.into(), display(path), it));
    let doctype = head.ok().and_then(|head| Prolog::read(&head, true).ok()?.doctype);
    doctype.map_or_else(|| whole(path), |doctype| doctype.name)
}

/// Reads a file that is wanted as a tree: a stylesheet, or a part of a document.
///
/// Its DOCTYPE is only there for entities and IDs, and often names a file on the web.
pub fn read_tree(file: &Arc<SourceFile>, lookup: &Lookup, library: &Library) -> Result<Read, Vec<Diagnostic>> {
    let Preamble { body, dtd, warnings, .. } = read_preamble(file, None, false, lookup, library)?;
    let read = Document::read_tree(file, &body, dtd.as_deref().unwrap_or(&Schema::default()), lookup);
    let mut document = read.map_err(|error| vec![*error])?;
    document.warnings.splice(0..0, warnings);
    Ok(Read { document, dtd })
}

/// Reads a document's prolog and the DTD of its DOCTYPE, whose external subset `replacement` takes the place of.
///
/// An external subset that cannot be found is passed over, unless there is a need for it.
pub fn read_preamble(
    file: &Arc<SourceFile>,
    replacement: Option<&Path>,
    need_subset: bool,
    lookup: &Lookup,
    library: &Library,
) -> Result<Preamble, Vec<Diagnostic>> {
    let one = |error: Box<Diagnostic>| vec![*error];
    let guessed = file.encoding_problem(need_subset);
    let mut prolog = guessed
        .clone()
        .filter(Diagnostic::is_error)
        .map_or_else(|| Prolog::read(file, true), |it| Err(it.into()))
        .map_err(one)?;
    let mut warnings = Vec::from_iter(guessed);
    let shared = |path: &Path| {
        let loaded = library.dtd(path);
        lookup.inputs.include(&loaded.inputs);
        loaded.dtd.clone()
    };
    if let Some(doctype) = prolog.doctype.as_mut().filter(|_| !need_subset) {
        doctype.id.take_if(|id| lookup.locate(id).is_err());
    }
    let (dtd, end) = match (&prolog.doctype, replacement) {
        (Some(doctype), _) if doctype.has_subset => {
            let external = replacement
                .map(|path| lookup.inputs.read(&library.files, path).map_err(|error| vec![error.on(path)]))
                .transpose()?;
            let (dtd, end) = read_doctype(file, doctype, external.as_ref(), lookup);
            (Some(Arc::new(dtd)), end.unwrap_or(doctype.end))
        }
        (doctype, Some(path)) => (Some(shared(path)), doctype.as_ref().map_or(0, |it| it.end)),
        (Some(doctype), None) => {
            let resolved =
                doctype.id.as_ref().map(|id| lookup.resolve(id, Purpose::Declarations)).transpose().map_err(
                    |error| {
                        let advice = "or give it a DTD yourself: with --dtd, or under `documents` in espalier.toml";
                        vec![if error.code == Code::UnresolvedEntity { error.note(advice) } else { *error }]
                    },
                )?;
            let dtd = resolved.as_ref().map(|resolved| shared(resolved.file.path())).unwrap_or_default();
            if let Some((_, span)) = dtd.doctype.as_ref().filter(|_| library.is_strict()) {
                return Err(vec![Diagnostic::new(
                    Code::Syntax,
                    "a DTD that a DOCTYPE refers to cannot have a DOCTYPE of its own",
                    span.clone(),
                )]);
            }
            warnings.extend(resolved.and_then(|resolved| resolved.warning));
            (Some(dtd), doctype.end)
        }
        (None, None) => (None, 0),
    };
    warnings.extend(dtd.iter().flat_map(|dtd| &dtd.diagnostics).filter(|it| it.severity != Severity::Note).cloned());
    if dtd.as_ref().is_some_and(|dtd| dtd.incomplete) {
        return Err(warnings);
    }
    let body = Body::new(&prolog, end);
    Ok(Preamble { body, dtd, root: prolog.doctype.map(|doctype| doctype.name.text().to_owned()), warnings })
}
