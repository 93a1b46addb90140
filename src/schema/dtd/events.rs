//! Reads a file whose DOCTYPE is only there for its entities, as that of a schema or a stylesheet is.

use crate::schema::Schema;
use crate::schema::dtd::read_doctype;
use crate::source::{Diagnostic, SourceFile};
use crate::xml::{self, Body, Consumer, Prolog, Provenance, Purpose, Resolver};
use std::sync::Arc;

/// A file's body, and the declarations of its DOCTYPE. An external subset that cannot be found is passed over.
pub fn read_prolog(file: &Arc<SourceFile>, resolver: &dyn Resolver) -> Result<(Body, Schema), Box<Diagnostic>> {
    if let Some(problem) = file.encoding_problem(false).filter(Diagnostic::is_error) {
        return Err(problem.into());
    }
    let mut prolog = Prolog::read(file, true)?;
    let Some(doctype) = &mut prolog.doctype else { return Ok((Body::new(&prolog, 0), Schema::default())) };
    doctype.id.take_if(|id| resolver.resolve(id, Purpose::Declarations).is_err());
    let (dtd, end) = read_doctype(file, doctype, None, resolver);
    match (end, dtd.diagnostics.iter().find(|it| it.is_error())) {
        (None, Some(error)) => Err(error.clone().into()),
        _ => Ok((Body::new(&prolog, end.unwrap_or(0)), dtd)),
    }
}

/// Sends a file's events to `consumer`.
pub fn read_events(
    file: &Arc<SourceFile>,
    resolver: &dyn Resolver,
    consumer: &mut dyn Consumer,
) -> Result<Provenance, Box<Diagnostic>> {
    let (body, dtd) = read_prolog(file, resolver)?;
    let mut provenance = xml::read(file, &body, &dtd, resolver, consumer)?;
    provenance.warn(file.encoding_problem(false));
    Ok(provenance)
}
