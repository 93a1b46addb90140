//! What one file says about its place among others, for finding the schemas in a folder.

use super::{load, syntax};
use crate::schema::datatype::Context;
use crate::source::{SourceFile, names};
use crate::xml::ExternalId;
use std::sync::Arc;

/// A schema file, without the files that it names.
#[derive(Debug, Clone)]
pub struct Outline {
    /// Empty for none.
    pub target_namespace: String,
    /// Whether all of it could be read.
    pub is_whole: bool,
    /// The local names of its global elements.
    pub elements: Vec<String>,
    /// Its includes, imports and redefines.
    pub references: Vec<Reference>,
    /// The namespaces of the elements whose substitution groups it joins, each once.
    pub extends: Vec<String>,
}

/// An `include`, `import` or `redefine`.
#[derive(Debug, Clone)]
pub struct Reference {
    /// Whether it is an `import`.
    pub is_import: bool,
    /// The namespace that it brings in.
    pub namespace: String,
    /// Its `schemaLocation`.
    pub location: Option<ExternalId>,
}

/// The outline of a file, unless it is no XML Schema.
pub fn outline(file: &Arc<SourceFile>) -> Option<Outline> {
    let syntax = syntax::parse(file, &());
    let (is_whole, root) = (syntax.is_whole(), syntax.root?);
    let target_namespace = root.get("targetNamespace").unwrap_or("").to_owned();
    let (elements, references, extends) = Default::default();
    let mut outline = Outline { target_namespace, is_whole, elements, references, extends };
    for node in &root.children {
        if node.tag == "element" {
            outline.elements.extend(node.get("name").map(str::to_owned));
            let head =
                node.get("substitutionGroup").map(|it| node.scope.uri(names::prefix(it).unwrap_or("")).unwrap_or(""));
            outline.extends.extend(head.map(str::to_owned).filter(|uri| !outline.extends.contains(uri)));
        } else if matches!(node.tag, "include" | "import" | "redefine") {
            let is_import = node.tag == "import";
            let namespace = if is_import { node.get("namespace").unwrap_or("") } else { &outline.target_namespace };
            outline.references.push(Reference {
                is_import,
                namespace: namespace.into(),
                location: load::location(node),
            });
        }
    }
    Some(outline)
}
