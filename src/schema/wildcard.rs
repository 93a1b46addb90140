//! Name classes with endlessly many names. Any name class is some single names and at most one of these.

use super::{NameKind, Namespaces};
use std::sync::Arc;

/// A set of namespace URIs. The empty URI is "no namespace".
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum NamespaceSet {
    /// These.
    Only(Vec<Arc<str>>),
    /// All but these.
    Except(Vec<Arc<str>>),
}

/// Every name in some namespaces, but for a few.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Wildcard {
    /// The namespaces.
    pub namespaces: NamespaceSet,
    /// The names left out, as [`Namespaces`] spells them, sorted.
    pub except: Vec<Arc<str>>,
}

impl NamespaceSet {
    /// Whether the set has this namespace.
    pub fn contains(&self, uri: &str) -> bool {
        match self {
            Self::Only(uris) => uris.iter().any(|it| &**it == uri),
            Self::Except(uris) => uris.iter().all(|it| &**it != uri),
        }
    }
}

impl Wildcard {
    /// Every name.
    pub const ANY: Self = Self { namespaces: NamespaceSet::Except(Vec::new()), except: Vec::new() };

    /// Whether a name is one of these. One with an unbound prefix might be.
    pub fn allows(&self, kind: NameKind, name: &str, namespaces: &Namespaces) -> bool {
        let in_namespace = namespaces.expand(kind, name).is_none_or(|(uri, _)| self.namespaces.contains(uri));
        in_namespace && self.except.binary_search_by(|it| (**it).cmp(name)).is_err()
    }

    /// Namespaces to make up names in: each listed one or, if there are endlessly many, the likeliest few.
    pub fn sample_namespaces<'a>(&'a self, namespaces: &'a Namespaces) -> Vec<&'a str> {
        match &self.namespaces {
            NamespaceSet::Only(uris) => uris.iter().map(|uri| &**uri).collect(),
            NamespaceSet::Except(_) => {
                let usual = [namespaces.main(), "", "urn:example:other", "urn:example:another"];
                usual.into_iter().filter(|uri| self.namespaces.contains(uri)).collect()
            }
        }
    }
}
