//! Two schemas in one form: the same spelling for the same expanded name, and a datatype for every text.

use super::dtd_names::DtdNames;
use crate::schema::datatype::{AnyContext, Facet, FacetKind, Role};
use crate::schema::{
    Attribute, AttributeType, Content, ElementType, Language, NameKind, NamespaceSet, Namespaces, Particle, Presence,
    Schema, SimpleType, Term, TypeId, Wildcard,
};
use crate::source::names;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::sync::Arc;

/// The size of a type that has no instance.
pub const INFINITE: u64 = u64::MAX;
/// What a required reference adds to the size of a type, as it needs something elsewhere in the document.
const REFERENCE_COST: u64 = 50;

/// One of the two schemas.
pub struct Side<'a> {
    pub original: &'a Schema,
    /// The names that the user lets be the root, as `original` spells them.
    pub root_names: Vec<&'a str>,
    /// The same types under the same ids, in the common spelling. A DTD has lost its `xmlns` attributes.
    pub schema: Schema,
    /// The texts of each attribute of each type.
    pub texts: Vec<Vec<Arc<SimpleType>>>,
    /// About how many nodes the smallest instance of each type has.
    pub sizes: Vec<u64>,
    pub roots: Vec<TypeId>,
    /// The identity constraints and assertions of an XML Schema, each once.
    conditions: FxHashSet<Arc<str>>,
    /// How a DTD's names were given namespaces.
    pub dtd_names: Option<DtdNames>,
}

/// The main namespaces of the old schema and of the new, where the elements have moved from one to the other.
pub type Move = (Arc<str>, Arc<str>);

/// Both sides. If the roots have only moved to another namespace, the new side is moved back, so that the rest can be
/// compared at all.
pub fn sides<'a>(schemas: [(&'a Schema, &'a [String]); 2]) -> (Side<'a>, Side<'a>, Option<Move>) {
    let dtd_names =
        schemas.map(|(schema, roots)| (schema.language == Language::Dtd).then(|| DtdNames::new(schema, roots)));
    let own = [0, 1].map(|side| dtd_names[side].as_ref().map_or(&schemas[side].0.namespaces, |it| &it.namespaces));
    let mut common = Namespaces::new(own[0].main());
    // A DTD takes only its own prefixes.
    let order = if dtd_names[1].is_some() { [1, 0] } else { [0, 1] };
    order.into_iter().flat_map(|side| own[side].bindings()).for_each(|(prefix, uri)| common.bind(prefix, uri));
    let moved: Move = (own[0].main().into(), own[1].main().into());
    let side = |side: usize, moved| Side::new(schemas[side], dtd_names[side].clone(), &common, moved);
    let (old, new) = (side(0, None), side(1, None));
    let shares_root = |new: &Side| {
        let mut named = old.roots.iter().map(|&id| &old.schema[id]).filter(|root| root.wildcard.is_none());
        named.any(|root| new.roots.iter().any(|&id| new.schema.takes_name(id, &root.name)))
    };
    if moved.0 != moved.1 && !shares_root(&new) {
        let back = side(1, Some(&moved));
        if shares_root(&back) {
            return (old, back, Some(moved));
        }
    }
    (old, new, None)
}

/// Puts one schema's names into the common spelling.
struct Speller<'a> {
    own: &'a Namespaces,
    common: &'a Namespaces,
    moved: Option<&'a Move>,
}

impl Speller<'_> {
    /// The two namespaces of a move change places. No attribute moves into a namespace, or out of one.
    fn uri<'u>(&'u self, kind: NameKind, uri: &'u str) -> &'u str {
        match self.moved {
            Some((one, other)) if kind == NameKind::Attribute && (one.is_empty() || other.is_empty()) => uri,
            Some((one, other)) if **one == *uri => other,
            Some((one, other)) if **other == *uri => one,
            _ => uri,
        }
    }

    fn expanded(&self, kind: NameKind, uri: &str, local: &str) -> Arc<str> {
        self.common.spell(kind, self.uri(kind, uri), local).into()
    }

    fn name(&self, kind: NameKind, name: &Arc<str>) -> Arc<str> {
        match self.own.expand(kind, name) {
            Some(("", _)) if kind == NameKind::Attribute => name.clone(),
            Some((uri, local)) => self.expanded(kind, uri, local),
            None => name.clone(),
        }
    }

    fn wildcard(&self, kind: NameKind, wildcard: &Wildcard) -> Wildcard {
        let each = |uris: &[Arc<str>]| uris.iter().map(|uri| self.uri(kind, uri).into()).collect();
        let namespaces = match &wildcard.namespaces {
            NamespaceSet::Only(uris) => NamespaceSet::Only(each(uris)),
            NamespaceSet::Except(uris) => NamespaceSet::Except(each(uris)),
        };
        let mut except: Vec<Arc<str>> = wildcard.except.iter().map(|name| self.name(kind, name)).collect();
        except.sort();
        Wildcard { namespaces, except }
    }
}

impl<'a> Side<'a> {
    fn new(
        (original, root_names): (&'a Schema, &'a [String]),
        dtd_names: Option<DtdNames>,
        common: &Namespaces,
        moved: Option<&Move>,
    ) -> Self {
        let own = dtd_names.as_ref().map_or(&original.namespaces, |it| &it.namespaces);
        let (speller, mut schema) = (Speller { own, common, moved }, Schema::new(original.language, common.clone()));
        for (id, element) in original.types() {
            let mut element = element.clone();
            match (&element.wildcard, &dtd_names) {
                (Some(wildcard), _) => element.wildcard = Some(speller.wildcard(NameKind::Element, wildcard)),
                (None, Some(names)) if names::prefix(&element.name).is_none() => {
                    element.name = speller.expanded(NameKind::Element, names.default_of(id), &element.name);
                }
                (None, _) => element.name = speller.name(NameKind::Element, &element.name),
            }
            if dtd_names.is_some() {
                adapt_dtd(&mut element, original);
            }
            element.attributes_mut().iter_mut().for_each(|it| it.name = speller.name(NameKind::Attribute, &it.name));
            element.other_attributes = element.other_attributes.map(|it| speller.wildcard(NameKind::Attribute, &it));
            schema.add(element);
        }
        let texts = schema.elements.iter().map(|element| element.attributes.iter().map(texts_of).collect()).collect();
        let sizes = least_sizes(&schema, original);
        let constrained = original.elements.iter().filter(|_| original.language == Language::Xsd);
        let conditions = constrained.flat_map(|element| element.conditions.iter().cloned()).collect();
        let mut roots = original.start.clone().unwrap_or_else(|| original.ids().collect());
        let is_named = |id| root_names.is_empty() || root_names.iter().any(|name| original.takes_name(id, name));
        roots.retain(|&id| sizes[id] != INFINITE && is_named(id));
        Self {
            original,
            root_names: root_names.iter().map(String::as_str).collect(),
            schema,
            texts,
            sizes,
            roots,
            conditions,
            dtd_names,
        }
    }

    /// The types with an instance that the model of `id` names.
    pub fn children(&self, id: TypeId) -> Vec<TypeId> {
        let mut children = self.schema.children(id);
        children.retain(|&child| self.sizes[child] != INFINITE);
        children
    }

    /// Whether some document can have the attribute. One for entities needs a DTD with entities or notations.
    pub fn is_usable(&self, attribute: &Attribute) -> bool {
        !attribute.kind.names_entities() || attribute.value_other_than(&[], self.original).is_some()
    }

    /// Whether an identity constraint or an assertion may look at the value of an element or attribute of this name.
    pub fn may_constrain(&self, name: &str) -> bool {
        let local = names::local_part(name);
        self.conditions.iter().any(|condition| condition.contains(local) || condition.contains('*'))
    }

    /// The local part of an attribute's name, if it is one of those that XML Schema allows everywhere.
    pub fn xsi<'n>(&'n self, name: &'n str) -> Option<&'n str> {
        let (uri, local) = self.schema.namespaces.expand(NameKind::Attribute, name)?;
        (uri == "http://www.w3.org/2001/XMLSchema-instance").then_some(local)
    }

    /// Whether some attribute or text can name an ID.
    pub fn has_references(&self) -> bool {
        let may_refer =
            |datatype: &SimpleType| datatype.has_roles() && matches!(datatype.role(), Role::Reference | Role::Plain);
        self.schema.elements.iter().any(|element| {
            element.attributes.iter().any(|it| it.kind.refers_to_ids() || it.datatype().is_some_and(may_refer))
                || matches!(element.content(), Some(Content::Data(datatype)) if may_refer(datatype))
        })
    }
}

fn adapt_dtd(element: &mut ElementType, dtd: &Schema) {
    element.attributes_mut().retain(|it| !names::is_namespace_declaration(&it.name));
    if element.attributes.iter().any(|it| it.default_value().is_some() && role(&it.kind) != Role::Plain) {
        element.approximation = Some("a default value that names an ID or an entity");
    }
    if let Some(declaration) = element.declaration.as_mut().filter(|it| it.content == Content::Any) {
        declaration.content = Content::Mixed(dtd.declared_elements().map(|(id, _)| id).collect());
    }
}

/// What the values of an attribute do.
pub fn role(kind: &AttributeType) -> Role {
    match kind {
        AttributeType::Simple(datatype) => datatype.role(),
        _ if kind.is_id() => Role::Id,
        _ if kind.refers_to_ids() => Role::Reference,
        _ if kind.names_entities() => Role::Entity,
        _ => Role::Plain,
    }
}

/// The texts that an attribute takes.
fn texts_of(attribute: &Attribute) -> Arc<SimpleType> {
    use AttributeType::*;
    let builtin = |name| SimpleType::builtin(name).unwrap_or_else(SimpleType::string);
    let datatype = match &attribute.kind {
        Simple(datatype) => datatype.clone(),
        Cdata => SimpleType::string(),
        Id | Idref | Entity => builtin("Name"),
        Idrefs | Entities => {
            let list = SimpleType::list(builtin("Name"));
            list.restrict(&[Facet::new(FacetKind::MinLength, "1")]).unwrap_or(list).into()
        }
        Nmtoken => builtin("NMTOKEN"),
        Nmtokens => builtin("NMTOKENS"),
        Notation(values) | Enumeration(values) => one_of(&SimpleType::token(), values.iter().map(|it| &**it)),
    };
    match &attribute.presence {
        Presence::Fixed(value) if attribute.datatype().is_none() => one_of(&datatype, [value.as_str()]),
        _ => datatype,
    }
}

/// The texts of `base` that stand for one of these values.
pub fn one_of<'t>(base: &SimpleType, texts: impl IntoIterator<Item = &'t str>) -> Arc<SimpleType> {
    let values = texts.into_iter().filter_map(|text| Some((text.to_owned(), base.value(text, &AnyContext).ok()?)));
    base.only_values(values.collect()).into()
}

/// The size of the smallest match of a particle, given those of the types.
pub fn least_size(particle: &Particle, sizes: &[u64]) -> u64 {
    let items = particle.items().iter().map(|item| least_size(item, sizes));
    let once = match particle.term {
        _ if particle.occurrence.optional() => return 0,
        Term::Element(id) => sizes[id.index()],
        Term::Choice(_) => items.min().unwrap_or(INFINITE),
        _ => items.fold(0, add),
    };
    if once == INFINITE { INFINITE } else { once.saturating_mul(u64::from(particle.occurrence.min)).min(INFINITE - 1) }
}

/// A sum in which what is huge stays finite.
pub fn add(one: u64, other: u64) -> u64 {
    if one == INFINITE || other == INFINITE { INFINITE } else { one.saturating_add(other).min(INFINITE - 1) }
}

/// A least fixpoint: a type is measured again whenever one of its children has shrunk.
fn least_sizes(schema: &Schema, original: &Schema) -> Vec<u64> {
    let own = schema.elements.iter().map(|element| {
        element.attributes.iter().filter(|it| it.is_required()).fold(1, |size, attribute| match role(&attribute.kind) {
            Role::Entity if attribute.value_other_than(&[], original).is_none() => INFINITE,
            Role::Reference | Role::Entity => add(size, REFERENCE_COST),
            Role::Plain | Role::Id => add(size, 1),
        })
    });
    let own: Vec<u64> = own.collect();
    let (mut sizes, mut parents) = (vec![INFINITE; own.len()], vec![Vec::new(); own.len()]);
    for (id, element) in schema.types() {
        if matches!(element.content(), Some(Content::Children(particle)) if !particle.matches_within(&|_| false)) {
            schema.children(id).into_iter().for_each(|child| parents[child].push(id));
        }
    }
    let (mut pending, mut is_pending) = (VecDeque::from_iter(schema.ids()), vec![true; own.len()]);
    while let Some(id) = pending.pop_front() {
        is_pending[id] = false;
        let size = match schema[id].content() {
            None => INFINITE,
            Some(Content::Children(particle)) => add(own[id], least_size(particle, &sizes)),
            Some(_) => own[id],
        };
        if size < sizes[id] {
            sizes[id] = size;
            pending.extend(parents[id].iter().filter(|&&parent| !std::mem::replace(&mut is_pending[parent], true)));
        }
    }
    sizes
}

/// Names of `ours` that stand for all: every other name of it is treated by `others` and `named` as one of these is.
pub fn representatives<'n>(
    ours: &Wildcard,
    others: &[&'n Wildcard],
    named: impl IntoIterator<Item = &'n Arc<str>>,
    kind: NameKind,
    namespaces: &Namespaces,
) -> Vec<Arc<str>> {
    let mut names: Vec<Arc<str>> = named.into_iter().chain(others.iter().flat_map(|it| &it.except)).cloned().collect();
    let mut uris: Vec<&str> = Vec::new();
    for wildcard in others.iter().copied().chain([ours]) {
        let (NamespaceSet::Only(listed) | NamespaceSet::Except(listed)) = &wildcard.namespaces;
        uris.extend(listed.iter().map(|uri| &**uri));
    }
    let unlisted = (1..).map(|n| format!("urn:example:other{n}")).find(|uri| !uris.contains(&uri.as_str()));
    uris.extend(unlisted.as_deref());
    let fresh = uris.iter().filter_map(|uri| {
        let locals = std::iter::once("other".into()).chain((2..).map(|n| format!("other{n}")));
        let mut spelled = locals.map(|local: String| Arc::from(namespaces.spell(kind, uri, &local)));
        spelled.find(|name| !names.contains(name) && !ours.except.contains(name))
    });
    names.splice(0..0, fresh.collect::<Vec<_>>());
    let mut seen = FxHashSet::default();
    names.retain(|name| ours.allows(kind, name, namespaces) && seen.insert(name.clone()));
    names
}
