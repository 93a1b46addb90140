//! `any` and `anyAttribute`, and the algebra of their namespaces.

use super::syntax::Node;
use crate::schema::NamespaceSet::{self, Except, Only};
use crate::source::{Span, words};
use std::sync::Arc;

/// How what a wildcard takes is validated. Each is stricter than the one before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Processing {
    /// Not at all.
    Skip,
    /// By its global declaration, if there is one.
    Lax,
    /// By its global declaration, which there must be.
    Strict,
}

/// A wildcard.
#[derive(Debug, Clone)]
pub struct AnyName {
    pub namespaces: NamespaceSet,
    pub processing: Processing,
    pub span: Span,
}

impl AnyName {
    pub fn read(node: &Node, target: &Arc<str>) -> Self {
        let uri = |word| match word {
            "##targetNamespace" => target.clone(),
            "##local" => "".into(),
            _ => Arc::from(word),
        };
        let namespaces = match node.get("namespace").unwrap_or("##any") {
            "##any" => Except(Vec::new()),
            "##other" => Except(sorted(["".into(), target.clone()])),
            list => Only(sorted(list.split_whitespace().map(uri))),
        };
        let processing = match node.get("processContents") {
            Some("skip") => Processing::Skip,
            Some("lax") => Processing::Lax,
            _ => Processing::Strict,
        };
        Self { namespaces, processing, span: node.span.clone() }
    }

    /// This wildcard, with only the namespaces that `other` has too.
    pub fn intersection(&self, other: &Self) -> Self {
        Self { namespaces: intersection(&self.namespaces, &other.namespaces), ..self.clone() }
    }

    /// This wildcard, with the namespaces of `other` too.
    pub fn union(&self, other: &Self) -> Self {
        let outside = intersection(&complement(&self.namespaces), &complement(&other.namespaces));
        Self { namespaces: complement(&outside), ..self.clone() }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        intersection(&self.namespaces, &other.namespaces) != Only(Vec::new())
    }

    pub fn is_within(&self, other: &Self) -> bool {
        intersection(&self.namespaces, &complement(&other.namespaces)) == Only(Vec::new())
    }

    /// Whether XML Schema 1.0 can write its namespaces: all but one of them, only if "no namespace" is left out too.
    pub fn is_expressible(&self) -> bool {
        match &self.namespaces {
            Except(uris) => uris.is_empty() || (uris.len() <= 2 && uris[0].is_empty()),
            Only(_) => true,
        }
    }

    /// What it takes, in words: "any element in another namespace".
    pub fn describe(&self, noun: &str) -> String {
        let shown = |uri: &Arc<str>| if uri.is_empty() { "no namespace".into() } else { uri.to_string() };
        match &self.namespaces {
            Only(uris) if uris.is_empty() => format!("no {noun}"),
            Only(uris) => format!("any {noun} in {}", words::list(uris.iter().map(shown), "or", 3)),
            Except(uris) if uris.is_empty() => format!("any {noun}"),
            Except(_) => format!("any {noun} in another namespace"),
        }
    }
}

fn sorted(uris: impl IntoIterator<Item = Arc<str>>) -> Vec<Arc<str>> {
    let mut uris: Vec<_> = uris.into_iter().collect();
    uris.sort();
    uris.dedup();
    uris
}

fn complement(set: &NamespaceSet) -> NamespaceSet {
    match set {
        Only(uris) => Except(uris.clone()),
        Except(uris) => Only(uris.clone()),
    }
}

fn intersection(one: &NamespaceSet, other: &NamespaceSet) -> NamespaceSet {
    match (one, other) {
        (Except(ours), Except(theirs)) => Except(sorted(ours.iter().chain(theirs).cloned())),
        (Only(uris), set) | (set, Only(uris)) => Only(uris.iter().filter(|uri| set.contains(uri)).cloned().collect()),
    }
}
