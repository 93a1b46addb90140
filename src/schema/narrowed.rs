//! A schema as its authors mostly mean it: wildcards are for other people's names.

use super::{ElementType, NameKind, NamespaceSet, Schema, Wildcard};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::Arc;

/// What a wildcard is left with if it had only the schema's own namespaces, so that it can still be filled.
const STAND_IN: &str = "urn:example:other";

impl Schema {
    /// The schema whose wildcards take no name in a namespace that it declares names in. `None` if none did.
    ///
    /// It allows less than this one, so it proves nothing. It tells a misspelt name from one that can really occur.
    pub fn without_wildcards(&self) -> Option<Self> {
        if self.wildcards().is_empty() && self.elements.iter().all(|it| it.other_attributes.is_none()) {
            return None;
        }
        let uri = |kind, name: &Arc<str>| self.namespaces.expand(kind, name).map(|(uri, _)| uri.to_owned());
        let named = || self.elements.iter().filter(|it| it.wildcard.is_none());
        let for_elements: BTreeSet<String> = named().filter_map(|it| uri(NameKind::Element, &it.name)).collect();
        let attributes: FxHashSet<&Arc<str>> = named().flat_map(|it| it.attributes.iter()).map(|it| &it.name).collect();
        let mut for_attributes: BTreeSet<String> =
            attributes.into_iter().filter_map(|it| uri(NameKind::Attribute, it)).collect();
        for_attributes.insert(String::new());
        let takes_any = |wildcard: &Option<Wildcard>, own: &BTreeSet<String>| {
            wildcard.as_ref().is_some_and(|it| own.iter().any(|uri| it.namespaces.contains(uri)))
        };
        let changes = |it: &ElementType| {
            takes_any(&it.wildcard, &for_elements) || takes_any(&it.other_attributes, &for_attributes)
        };
        if !self.elements.iter().any(changes) {
            return None;
        }
        let mut narrowed = Self::new(self.language, self.namespaces.clone());
        for element in &self.elements {
            let mut element = element.clone();
            for (wildcard, own) in
                [(&mut element.wildcard, &for_elements), (&mut element.other_attributes, &for_attributes)]
            {
                wildcard.iter_mut().for_each(|it| keep_out(it, own));
            }
            narrowed.add(element);
        }
        narrowed.start = self.start.clone();
        narrowed.definitions = self.definitions.clone();
        narrowed.identities = self.identities.clone();
        narrowed.keys = self.keys.clone();
        narrowed.abstract_names = self.abstract_names.clone();
        narrowed.incomplete = self.incomplete;
        narrowed.validator = self.validator.clone();
        Some(narrowed)
    }
}

/// Takes some namespaces out of a wildcard.
fn keep_out(wildcard: &mut Wildcard, own: &BTreeSet<String>) {
    let had: Vec<Arc<str>> =
        own.iter().filter(|uri| wildcard.namespaces.contains(uri)).map(|it| it.as_str().into()).collect();
    match &mut wildcard.namespaces {
        NamespaceSet::Except(uris) => uris.extend(had.iter().cloned()),
        NamespaceSet::Only(uris) => {
            uris.retain(|uri| !had.contains(uri));
            uris.extend(uris.is_empty().then(|| STAND_IN.into()));
        }
    }
}
