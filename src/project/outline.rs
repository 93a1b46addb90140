//! What one XML Schema or RELAX NG file says of its place among others, before any schema is read whole.

use crate::schema::{Language, relaxng, xsd};
use crate::source::SourceFile;
use crate::xml::ExternalId;
use std::sync::Arc;

/// A schema file, without the files that it names.
#[derive(Default)]
pub struct Outline {
    /// The files that it includes or imports.
    pub links: Vec<ExternalId>,
    /// Whether it gives a schema something to start from: a global element, or a `start`.
    pub has_start: bool,
    /// An XML Schema's target namespace.
    pub namespace: Option<String>,
    /// The namespaces that it imports without saying from where.
    pub wants: Vec<String>,
    /// The namespaces of the elements whose substitution groups it joins.
    pub extends: Vec<String>,
}

impl Outline {
    /// A file that is too broken to tell has a start, so that it is opened and its errors are shown.
    pub fn of(file: &Arc<SourceFile>, language: Language) -> Self {
        if language == Language::RelaxNg {
            let relaxng::Outline { links, has_start } = relaxng::outline(file);
            return Self { links, has_start, ..Self::default() };
        }
        let Some(found) = xsd::outline(file) else { return Self { has_start: true, ..Self::default() } };
        let (has_start, namespace) = (!found.elements.is_empty() || !found.is_whole, Some(found.target_namespace));
        let mut outline = Self { has_start, namespace, extends: found.extends, ..Self::default() };
        for reference in found.references {
            match reference.location {
                Some(location) => outline.links.push(location),
                None if reference.is_import => outline.wants.push(reference.namespace),
                None => {}
            }
        }
        outline
    }
}
