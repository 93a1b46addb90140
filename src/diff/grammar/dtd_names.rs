//! The namespaces that a DTD's names are in, going by the defaults of its `xmlns` attributes.

use crate::schema::{Attribute, Namespaces, Presence, Schema, TypeId};
use crate::source::names;
use std::sync::Arc;

#[derive(Clone)]
pub struct DtdNames {
    /// The DTD's prefixes, with the namespace of its first root as the main one.
    pub namespaces: Namespaces,
    /// By element: its default namespace, if it can occur.
    defaults: Vec<Option<Arc<str>>>,
    /// An element whose names are in different namespaces in different places. The comparison is no proof then.
    pub ambiguous: Option<TypeId>,
}

/// The namespace that a declaration binds unless the document says otherwise.
pub fn usual_uri(binding: &Attribute) -> Option<&str> {
    binding.default_value().or_else(|| binding.kind.choices()?.first().map(|uri| &**uri))
}

/// Whether a document can bind another namespace than the usual one.
pub fn is_free(binding: &Attribute) -> bool {
    let is_single = binding.kind.choices().is_some_and(|uris| uris.len() == 1) && binding.presence != Presence::Implied;
    !is_single && !matches!(binding.presence, Presence::Fixed(_))
}

impl DtdNames {
    pub fn new(dtd: &Schema, roots: &[String]) -> Self {
        let own = |id: TypeId| dtd[id].attribute("xmlns").and_then(usual_uri).map(Arc::<str>::from);
        let mut roots: Vec<TypeId> = match roots {
            [] => dtd.declared_elements().map(|(id, _)| id).collect(),
            named => named.iter().filter_map(|name| dtd.id(name)).collect(),
        };
        // Those that bind a namespace go first, and hand it down.
        roots.sort_by_key(|&id| own(id).is_none());
        let main = roots.first().and_then(|&id| own(id)).unwrap_or_default();
        let mut names =
            Self { namespaces: Namespaces::new(&main), defaults: vec![None; dtd.elements.len()], ambiguous: None };
        let mut pending: Vec<(TypeId, Arc<str>)> = roots.into_iter().rev().map(|id| (id, "".into())).collect();
        while let Some((id, inherited)) = pending.pop() {
            let uri = own(id).unwrap_or(inherited);
            match &names.defaults[id] {
                Some(known) if *known != uri && names::prefix(dtd.name(id)).is_none() => names.ambiguous = Some(id),
                Some(_) => {}
                None => {
                    pending.extend(dtd.children(id).into_iter().map(|child| (child, uri.clone())));
                    names.defaults[id] = Some(uri);
                }
            }
        }
        names.bind_prefixes(dtd);
        names
    }

    fn bind_prefixes(&mut self, dtd: &Schema) {
        for (id, element) in dtd.types() {
            for binding in element.attributes.iter() {
                if let Some((prefix, uri)) = binding.name.strip_prefix("xmlns:").zip(usual_uri(binding)) {
                    self.namespaces.bind(prefix, uri);
                    if self.namespaces.uri(prefix) != Some(uri) {
                        self.ambiguous = Some(id);
                    }
                }
            }
        }
        let used =
            dtd.elements.iter().flat_map(|element| element.attributes.iter().map(|it| &it.name).chain([&element.name]));
        for prefix in used.filter_map(|name| names::prefix(name)).filter(|&prefix| prefix != "xmlns") {
            self.namespaces.bind(prefix, &format!("urn:example:{prefix}"));
        }
    }

    /// The namespace of an element, if its name has no prefix.
    pub fn default_of(&self, id: TypeId) -> &str {
        self.defaults[id].as_deref().unwrap_or(self.namespaces.main())
    }
}
