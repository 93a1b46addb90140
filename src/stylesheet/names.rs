//! A schema's names as XPath sees them: a namespace and a local part. A DTD knows only prefixes, and says what they
//! stand for at best by fixed `xmlns` attributes.

use super::site::Prefixes;
use super::value::Types;
use crate::schema::{Language, NameKind, Namespaces, Presence, Schema, TypeId};
use crate::solver::Grammar;
use crate::source::names::{self, local_part};
use crate::xpath::syntax::{Name, Qualifier};
use crate::xpath::{Principal, Resolver};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A name that the schema declares.
pub struct Declared {
    /// `None` if documents can choose it.
    pub uri: Option<Arc<str>>,
    /// As the schema spells it.
    pub spelling: Arc<str>,
    /// The elements that have it or, for an attribute, that may have it.
    pub types: Types,
}

/// The names of a schema, by their local parts.
#[derive(Default)]
pub struct Names {
    schema: Option<Arc<Schema>>,
    elements: FxHashMap<String, Vec<Declared>>,
    attributes: FxHashMap<String, Vec<Declared>>,
    /// The types that take attributes beyond the declared ones.
    open: Vec<TypeId>,
}

/// For each `xmlns` attribute of a DTD, the one value that all its declarations fix, and the elements that have it.
type Fixed<'a> = FxHashMap<&'a str, (Option<&'a str>, Vec<TypeId>)>;

impl Declared {
    /// Whether it may be in a namespace. `None` stands for one that is not known.
    pub fn may_be_in(&self, uri: Option<&str>) -> bool {
        match (&self.uri, uri) {
            (Some(own), Some(uri)) => **own == *uri,
            (None, Some("")) => names::prefix(&self.spelling).is_none(),
            _ => true,
        }
    }
}

impl Names {
    pub fn of(grammar: &Grammar) -> Self {
        let Some(schema) = grammar.schema() else { return Self::default() };
        let mut this = Self { schema: Some(schema.clone()), ..Self::default() };
        let fixed = fixed_namespaces(schema);
        let expanded = |kind, name| schema.namespaces.expand(kind, name).map(|(uri, _)| uri);
        let is_dtd = schema.language == Language::Dtd;
        // Thousands of attributes share a few names, so each name is expanded once.
        let (mut elements, mut attributes) = (FxHashMap::default(), FxHashMap::default());
        let none = || Types::with_capacity(schema.elements.len());
        for (id, element) in schema.declared_elements() {
            if element.wildcard.is_none() {
                elements.entry(&element.name).or_insert_with(none).insert(id.index());
            }
            for attribute in element.attributes.iter() {
                attributes.entry(&attribute.name).or_insert_with(none).insert(id.index());
            }
            this.open.extend(element.other_attributes.is_some().then_some(id));
        }
        for (name, types) in elements {
            let uri = match types.minimum() {
                Some(first) if is_dtd => namespace_in_dtd(grammar, schema, &fixed, TypeId::new(first)),
                _ => expanded(NameKind::Element, name),
            };
            declare(&mut this.elements, uri, name, types);
        }
        for (name, types) in attributes.into_iter().filter(|(name, _)| !names::is_namespace_declaration(name)) {
            let uri = match names::prefix(name) {
                _ if !is_dtd => expanded(NameKind::Attribute, name),
                None => Some(""),
                Some("xml") => Some(Namespaces::XML),
                prefix => fixed.get(&*names::namespace_declaration(prefix)).and_then(|(agreed, _)| *agreed),
            };
            declare(&mut this.attributes, uri, name, types);
        }
        this
    }

    fn table(&self, principal: Principal) -> &FxHashMap<String, Vec<Declared>> {
        if principal == Principal::Element { &self.elements } else { &self.attributes }
    }

    /// The declared names with a local part.
    pub fn with_local(&self, principal: Principal, local: &str) -> &[Declared] {
        self.table(principal).get(local).map_or(&[], Vec::as_slice)
    }

    /// Every declared name with its local part, in no order.
    pub fn all(&self, principal: Principal) -> impl Iterator<Item = (&str, &Declared)> {
        self.table(principal).iter().flat_map(|(local, all)| all.iter().map(move |it| (local.as_str(), it)))
    }

    /// Whether the schema declares a name, wherever that may stand.
    pub fn declares(&self, principal: Principal, uri: &str, local: &str) -> bool {
        self.with_local(principal, local).iter().any(|it| it.may_be_in(Some(uri)))
    }

    /// The types that can have such a name, or such an attribute. `None` stands for any namespace or local part.
    pub fn types(&self, principal: Principal, uri: Option<&str>, local: Option<&str>) -> Types {
        let mut types = Types::new();
        let Some(schema) = &self.schema else {
            // Without a schema there is one type, which allows everything.
            types.grow_and_insert(0);
            return types;
        };
        let mut add = |declared: &Declared| {
            if declared.may_be_in(uri) {
                types.union_with(&declared.types);
            }
        };
        match local {
            Some(local) => self.with_local(principal, local).iter().for_each(add),
            None => self.all(principal).for_each(|(_, declared)| add(declared)),
        }
        let is_element = principal == Principal::Element;
        let open = if is_element { schema.wildcards() } else { &self.open };
        if !open.is_empty() {
            let name = uri.zip(local).map(|(uri, local)| schema.namespaces.spell(kind(principal), uri, local));
            let takes = |id, name: &str| {
                if is_element { schema.takes_name(id, name) } else { schema.takes_attribute(id, name) }
            };
            for id in open.iter().filter(|&&id| name.as_ref().is_none_or(|name| takes(id, name))) {
                types.grow_and_insert(id.index());
            }
        }
        if !is_element && schema.language == Language::Xsd && uri == Some(INSTANCE) {
            schema.ids().for_each(|id| types.grow_and_insert(id.index()));
        }
        types
    }

    /// The one spelling that the solver knows a name by, if there is one.
    fn spelling(&self, principal: Principal, uri: &str, local: &str) -> Option<String> {
        let Some(schema) = &self.schema else { return uri.is_empty().then(|| local.into()) };
        if schema.language != Language::Dtd {
            return (uri != INSTANCE).then(|| schema.namespaces.spell(kind(principal), uri, local));
        }
        let alike = self.with_local(principal, local);
        let mut fitting = alike.iter().filter(|it| it.may_be_in(Some(uri)));
        match (fitting.next(), fitting.next()) {
            (Some(only), None) => only.uri.is_some().then(|| only.spelling.to_string()),
            (None, _) if alike.is_empty() && uri.is_empty() => Some(local.into()),
            (None, _) => Some(format!("Q{{{uri}}}{local}")),
            _ => None,
        }
    }
}

fn kind(principal: Principal) -> NameKind {
    if principal == Principal::Element { NameKind::Element } else { NameKind::Attribute }
}

/// Adds a name. Those with one local part are kept in the order of the schema's declarations.
fn declare(table: &mut FxHashMap<String, Vec<Declared>>, uri: Option<&str>, spelling: &Arc<str>, types: Types) {
    let alike = table.entry(local_part(spelling).into()).or_default();
    alike.push(Declared { uri: uri.map(Arc::from), spelling: spelling.clone(), types });
    alike.sort_by(|one, other| (one.types.minimum(), &one.spelling).cmp(&(other.types.minimum(), &other.spelling)));
}

fn fixed_namespaces(schema: &Schema) -> Fixed<'_> {
    let mut bindings = Fixed::default();
    for (id, element) in schema.declared_elements().filter(|_| schema.language == Language::Dtd) {
        for attribute in element.attributes.iter().filter(|it| names::is_namespace_declaration(&it.name)) {
            let fixed = if let Presence::Fixed(uri) = &attribute.presence { Some(uri.as_str()) } else { None };
            let (agreed, owners) = bindings.entry(&attribute.name).or_insert((fixed, Vec::new()));
            *agreed = agreed.filter(|_| *agreed == fixed);
            owners.push(id);
        }
    }
    bindings
}

/// The namespace of every instance of an element, if the DTD settles it. Empty for no namespace.
fn namespace_in_dtd<'a>(grammar: &Grammar, dtd: &'a Schema, fixed: &Fixed<'a>, id: TypeId) -> Option<&'a str> {
    let prefix = names::prefix(&dtd[id].name);
    let binding = names::namespace_declaration(prefix);
    match (dtd[id].attribute(&binding).map(|it| &it.presence), fixed.get(binding.as_str())) {
        (Some(Presence::Fixed(uri)), _) => Some(uri),
        (Some(_), _) => None,
        (None, Some((agreed, _))) if prefix.is_some() => *agreed,
        (None, Some((_, owners))) if !owners.iter().any(|&owner| grammar.can_hold(owner, id)) => Some(""),
        // Where any element may be the root, one that cannot declare the namespace would be in none.
        (None, Some((agreed, owners))) => agreed.filter(|_| grammar.roots().all(|root| owners.contains(&root))),
        (None, None) => prefix.is_none().then_some(""),
    }
}

/// Spells the names of a site as the solver knows them.
pub struct Speller<'a> {
    pub names: &'a Names,
    pub prefixes: &'a Prefixes,
}

impl Resolver for Speller<'_> {
    fn name(&self, name: &Name, principal: Principal) -> Option<String> {
        self.names.spelling(principal, self.prefixes.uri(&name.qualifier, principal)?, &name.local)
    }

    fn prefix(&self, _: &Qualifier, _: Principal) -> Option<String> {
        None
    }

    fn spells_as_written(&self) -> bool {
        self.names.schema.as_ref().is_some_and(|schema| schema.language == Language::Dtd)
    }

    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.prefixes.namespace(prefix)
    }
}
