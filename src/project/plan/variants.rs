//! The other forms of a schema that a project's documents go by: layers, versions, translations and internal subsets.
//!
//! Queries are written for documents, not for a file. So those documents are held to the schema's constraints too, and
//! a finding on a query must hold under the form that they have.

use super::{FileKind, Group, Origin, Pairing, Plan, stem};
use crate::project::files::{real, whole};
use crate::project::{Library, Loaded};
use crate::source::{SourceFile, Span};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A document of the project that may go by other declarations than a schema has.
pub struct Extension {
    pub place: Place,
    /// The declarations that it goes by.
    pub schema: Arc<Loaded>,
    /// The roots of such documents. Empty if they do not say.
    pub roots: Vec<String>,
    /// The constraint files that they are held to.
    pub constraints: Vec<Arc<SourceFile>>,
}

/// Where a document departs from a schema.
#[derive(Clone)]
pub enum Place {
    /// It names another form of it. The span is the document's start.
    Form(Span),
    /// It has an internal subset. The span is the name in its DOCTYPE.
    Subset(Span),
}

/// Why what is proved of the schema may not hold there.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Form(start) => {
                write!(f, "{} goes by another form of the schema, under which this may not hold", start.file().name())
            }
            Self::Subset(name) => write!(f, "the DOCTYPE at {name} extends the DTD, and what holds without it may not"),
        }
    }
}

impl Group {
    /// The constraint files that its documents are held to.
    pub fn document_constraints(&self) -> &[PathBuf] {
        if self.inherited.is_empty() { &self.files.constraints } else { &self.inherited }
    }

    /// Whether these declarations read its schema's main file.
    pub(super) fn underlies(&self, layer: &Loaded) -> bool {
        let Some(own) = &self.schema else { return false };
        let (name, main) = (own.file.path().file_name(), own.identity.first());
        layer.inputs.paths().iter().any(|it| it.file_name() == name && Some(&real(it)) == main)
    }

    /// How its schema is a form of that of `base`, if it is one and has documents.
    fn kinship(&self, base: &Group) -> Option<Kinship> {
        let (own, theirs) = self.schema.as_ref().zip(base.schema.as_ref())?;
        if self.documents.is_empty() || own.identity == theirs.identity {
            return None;
        }
        let has_same_name = own.file.path().file_name() == theirs.file.path().file_name();
        if own.identity.first() == theirs.identity.first() {
            Some(Kinship::FurtherFiles)
        } else if self.form()?.0 == base.form()?.0 {
            Some(Kinship::Translation)
        } else if base.underlies(own) {
            Some(Kinship::Layer)
        } else if has_same_name && self.files.queries.is_empty() && base.documents.is_empty() {
            Some(Kinship::Version)
        } else {
            (has_same_name || self.underlies(theirs)).then_some(Kinship::Relative)
        }
    }

    /// Whether a file of `base` may be meant for the documents of a mere relative too: it does not have the stem of its
    /// schema, and one of them lies in its folder or below.
    fn is_reached_by(&self, file: &Path, base: &Group) -> bool {
        let folder = file.parent().unwrap_or(file);
        stem(file) != base.path().and_then(stem) && self.documents.iter().any(|(path, _)| path.starts_with(folder))
    }

    /// Whether its documents may be what the queries and rules of `base` are run on.
    fn is_variant_of(&self, base: &Group) -> bool {
        match self.kinship(base) {
            None => false,
            Some(Kinship::FurtherFiles) => true,
            // What the user has paired is not second-guessed.
            Some(_) if base.origin != Origin::Found => false,
            Some(Kinship::Relative) => {
                self.files.queries.is_empty() && base.files.queries.iter().any(|file| self.is_reached_by(file, base))
            }
            Some(_) => true,
        }
    }

    /// The constraint files of `base` that are for its documents too.
    fn inheritance<'a>(&self, base: &'a Group) -> Vec<&'a PathBuf> {
        let is_open = !base.files.constraints.is_empty() && !base.closed.contains(&FileKind::Document);
        // A table of the configuration says all that there is to say of its schema.
        let is_free = self.files.constraints.is_empty() && self.origin != Origin::Given;
        let files = base.files.constraints.iter();
        match (is_open && is_free).then(|| self.kinship(base)).flatten() {
            None => Vec::new(),
            Some(Kinship::Version | Kinship::Relative) if base.origin != Origin::Found => Vec::new(),
            Some(Kinship::Relative) => files.filter(|file| self.is_reached_by(file, base)).collect(),
            Some(_) => files.collect(),
        }
    }
}

enum Kinship {
    /// The same main file, with others from `xsi:schemaLocation`.
    FurtherFiles,
    /// The file beside it with the same stem, in another language or syntax.
    Translation,
    /// It includes the other.
    Layer,
    /// A file of the same name that has no queries, where the other has no documents.
    Version,
    /// Any other file of the same name, or one that the other includes.
    Relative,
}

impl Plan {
    /// Gives each group the constraints that its documents inherit.
    pub(super) fn hand_down_constraints(&mut self) {
        for index in 0..self.groups.len() {
            let files = self.groups.iter().flat_map(|base| self.groups[index].inheritance(base));
            let mut inherited: Vec<PathBuf> = files.cloned().collect();
            inherited.sort();
            inherited.dedup();
            self.groups[index].inherited = inherited;
        }
    }

    /// The declarations of the documents that could extend a group's schema, each distinct set once.
    ///
    /// Those are its own documents, those of its [variants](Group::is_variant_of), and any that carries a whole DTD for a
    /// root that the schema has too.
    pub fn extensions(&self, group: &Group, library: &Library) -> Vec<Extension> {
        let Some(schema) = &group.schema else { return Vec::new() };
        // The group that a file belongs to reports what is wrong with it.
        let constraints = |owner: &Group| library.files.read_all(owner.document_constraints(), &mut Vec::new());
        let variant = |other: &Group| {
            Some(Extension {
                place: Place::Form(whole(&other.documents.first()?.0)),
                schema: other.schema.clone()?,
                roots: self.document_roots(other).into_iter().map(|(root, _)| root).collect(),
                constraints: constraints(other),
            })
        };
        let mut found: Vec<Extension> =
            self.groups.iter().filter(|it| it.is_variant_of(group)).filter_map(variant).collect();
        if !group.is_dtd() {
            return found;
        }
        let has_its_root = |(path, _): &&(PathBuf, Pairing)| {
            self.head(path).doctype.as_ref().is_some_and(|root| schema.vocabulary().declares(root))
        };
        let (members, loose) = (group.documents.iter(), self.loose.iter().filter(has_its_root));
        for ((path, pairing), is_member) in members.map(|it| (it, true)).chain(loose.map(|it| (it, false))) {
            let head = self.head(path);
            let Some(subset) = &head.subset else { continue };
            let replacement =
                matches!(pairing, Pairing::Named | Pairing::Namesake | Pairing::Root).then_some(&schema.file);
            let own = library.doctype(&subset.file, &subset.doctype, subset.end, replacement);
            if !found.iter().any(|known| Arc::ptr_eq(&known.schema, &own)) {
                let name = &subset.doctype.name;
                let (place, roots) = (Place::Subset(name.clone()), vec![name.text().into()]);
                let constraints = if is_member { constraints(group) } else { Vec::new() };
                found.push(Extension { place, schema: own, roots, constraints });
            }
        }
        found
    }
}
