//! A whole schema: its types, and how to find them.

use super::{Attribute, Content, Definition, ElementType, NameKind, Namespaces, TypeId};
use crate::source::{Diagnostic, Reason, Span, words};
use crate::xml::{Entities, EntityValue};
use rustc_hash::FxHashMap;
use std::ops::Index;
use std::path::PathBuf;
use std::sync::Arc;

/// The language that a schema is written in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Language {
    /// A DTD.
    #[default]
    Dtd,
    /// XML Schema.
    Xsd,
    /// RELAX NG, in either syntax.
    RelaxNg,
}

/// A regular tree grammar, with the places in the user's files that it came from.
#[derive(Debug, Default)]
pub struct Schema {
    /// What it was read from.
    pub language: Language,
    /// The types. Add one with [`Self::add`].
    pub elements: Vec<ElementType>,
    /// The first type of each name, and the types of the names that have several.
    first_of_name: FxHashMap<Arc<str>, TypeId>,
    namesakes: FxHashMap<Arc<str>, Vec<TypeId>>,
    wildcards: Vec<TypeId>,
    /// The types that the schema lets be the root. `None` for all.
    pub start: Option<Vec<TypeId>>,
    /// How names are spelled. A DTD has no use for it.
    pub namespaces: Namespaces,
    /// The general entities of a DTD.
    pub entities: Entities,
    /// Named parts, in the order of their declarations.
    pub definitions: Vec<Definition>,
    /// The identity constraints that are functional dependencies.
    pub keys: Vec<super::Key>,
    /// All identity constraints, for building witnesses.
    pub identities: Vec<super::Identity>,
    /// Each outermost element of Schematron that stands inside an XML Schema's files, from its `<` to its last `>`.
    pub embedded_rules: Vec<Span>,
    /// The same for a RELAX NG grammar, by file. The compact syntax has no XML to read again.
    pub annotations: Vec<(PathBuf, Arc<[super::relaxng::Markup]>)>,
    /// The names of the abstract elements, which have no type as they never occur.
    pub abstract_names: FxHashMap<Arc<str>, Span>,
    /// Notations.
    pub notations: FxHashMap<String, Span>,
    /// The name in a `<!DOCTYPE` around a DTD's declarations.
    pub doctype: Option<(String, Span)>,
    /// Whether an error or a missing module may have hidden declarations. Nothing is proved then.
    pub incomplete: bool,
    /// What judges documents. A DTD is judged by this model itself, and has none.
    pub validator: Option<Arc<dyn super::Validator>>,
    /// What the reader found wrong.
    pub diagnostics: Vec<Diagnostic>,
}

impl Language {
    /// What to call a schema in this language, in a sentence.
    pub fn noun(self) -> &'static str {
        if self == Self::Dtd { "DTD" } else { "schema" }
    }
}

impl Index<TypeId> for Schema {
    type Output = ElementType;

    fn index(&self, id: TypeId) -> &ElementType {
        &self.elements[id]
    }
}

impl Schema {
    /// Whether Schematron stands inside its files.
    pub fn has_rules(&self) -> bool {
        !self.embedded_rules.is_empty() || !self.annotations.is_empty()
    }

    /// A schema with no types yet.
    pub fn new(language: Language, namespaces: Namespaces) -> Self {
        Self { language, namespaces, ..Self::default() }
    }

    /// Stands for a schema whose file could not be read.
    pub fn unread(error: Diagnostic) -> Self {
        Self { incomplete: true, diagnostics: vec![error], ..Self::default() }
    }

    /// Adds a type. Its name and wildcard must not change afterwards.
    pub fn add(&mut self, element: ElementType) -> TypeId {
        let id = TypeId::new(self.elements.len());
        if element.wildcard.is_some() {
            self.wildcards.push(id);
        } else {
            let first = *self.first_of_name.entry(element.name.clone()).or_insert(id);
            if first != id {
                self.namesakes.entry(element.name.clone()).or_insert_with(|| vec![first]).push(id);
            }
        }
        self.elements.push(element);
        id
    }

    /// Every type's id.
    pub fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.elements.len()).map(TypeId::new)
    }

    /// Every type.
    pub fn types(&self) -> impl Iterator<Item = (TypeId, &ElementType)> {
        self.ids().zip(&self.elements)
    }

    /// The types that are declared, not only mentioned.
    pub fn declared_elements(&self) -> impl Iterator<Item = (TypeId, &ElementType)> {
        self.types().filter(|(_, element)| element.declaration.is_some())
    }

    /// The declared names, each once, in order.
    pub fn declared_names(&self) -> impl Iterator<Item = &str> {
        let firsts = self.declared_elements().filter(|(id, it)| self.first_of_name.get(&it.name) == Some(id));
        firsts.map(|(_, element)| &*element.name)
    }

    /// The types that have just this name. Wildcards are not among them.
    pub fn types_named(&self, name: &str) -> &[TypeId] {
        match self.namesakes.get(name) {
            Some(several) => several,
            None => self.first_of_name.get(name).map_or(&[], std::slice::from_ref),
        }
    }

    /// The types whose names are a wildcard.
    pub fn wildcards(&self) -> &[TypeId] {
        &self.wildcards
    }

    /// Every type that an element of this name can have, those with a wildcard last.
    pub fn types_for<'a>(&'a self, name: &'a str) -> impl Iterator<Item = TypeId> + 'a {
        let open = self.wildcards.iter().filter(move |&&id| self.takes_name(id, name));
        self.types_named(name).iter().chain(open).copied()
    }

    /// The types that the root element can have if it has one of these names, or with no names any. `None` is all.
    pub fn root_types(&self, names: &[String]) -> Option<Vec<TypeId>> {
        if names.is_empty() {
            return self.start.clone();
        }
        let named = names.iter().flat_map(|name| self.types_for(name));
        Some(named.filter(|id| self.start.as_ref().is_none_or(|start| start.contains(id))).collect())
    }

    /// Whether the root element can have this name.
    pub fn allows_root(&self, name: &str) -> bool {
        let types = self.root_types(&[name.to_owned()]).unwrap_or_default();
        types.iter().any(|&id| self[id].declaration.is_some())
    }

    /// The type that every element of this name has, if there is one.
    pub fn only_type(&self, name: &str) -> Option<TypeId> {
        let mut types = self.types_for(name);
        types.next().filter(|&id| types.next().is_none() && self[id].wildcard.is_none())
    }

    /// Whether an element of this name can have the type.
    pub fn takes_name(&self, id: TypeId, name: &str) -> bool {
        match &self[id].wildcard {
            Some(wildcard) => wildcard.allows(NameKind::Element, name, &self.namespaces),
            None => *self[id].name == *name,
        }
    }

    /// Whether the type allows an attribute of this name, by a declaration or a wildcard.
    pub fn takes_attribute(&self, id: TypeId, name: &str) -> bool {
        let is_open = |it: &super::Wildcard| it.allows(NameKind::Attribute, name, &self.namespaces);
        self[id].attribute(name).is_some() || self[id].other_attributes.as_ref().is_some_and(is_open)
    }

    /// The first type with this name. It is the only one in a DTD alone; elsewhere see [`Self::types_for`].
    pub fn id(&self, name: &str) -> Option<TypeId> {
        self.first_of_name.get(name).copied()
    }

    /// That type, if it is declared.
    pub fn declared(&self, name: &str) -> Option<&ElementType> {
        self.id(name).map(|id| &self[id]).filter(|element| element.declaration.is_some())
    }

    /// The first declaration of an attribute, on any type with just this name.
    pub fn attribute(&self, element: &str, attribute: &str) -> Option<&Attribute> {
        self.types_named(element).iter().find_map(|&id| self[id].attribute(attribute))
    }

    /// A type's name.
    pub fn name(&self, id: TypeId) -> &str {
        &self[id].name
    }

    /// A type's name. Where the name has several types, words that say which is meant, or that only one is.
    pub fn title(&self, id: TypeId) -> String {
        let element = &self[id];
        let Some(namesakes) = self.namesakes.get(&element.name).filter(|_| element.wildcard.is_none()) else {
            return element.name.to_string();
        };
        match &element.label {
            Some(label) if namesakes.iter().all(|&it| it == id || self[it].label != element.label) => {
                format!("{} of type {label}", element.name)
            }
            _ => format!("one kind of {}", element.name),
        }
    }

    /// The types that the content model of `id` allows, each once.
    pub fn children(&self, id: TypeId) -> Vec<TypeId> {
        match self[id].content() {
            Some(Content::Any) => self.declared_elements().map(|(id, _)| id).collect(),
            Some(content) => content.names(),
            None => Vec::new(),
        }
    }

    /// Whether `name` is an entity declared with `NDATA`.
    pub fn is_unparsed_entity(&self, name: &str) -> bool {
        self.entities.get(name).is_some_and(|entity| matches!(entity.value, EntityValue::Unparsed))
    }

    /// The first element that this DTD declares and that `other` lacks, or gives other content or attributes.
    pub fn first_difference(&self, other: &Schema) -> Option<&ElementType> {
        let is_same = |ours: &ElementType, theirs: &ElementType| {
            let has = |it: &Attribute| {
                theirs.attribute(&it.name).is_some_and(|same| same.kind == it.kind && same.presence == it.presence)
            };
            ours.content().map(|it| it.display(self)) == theirs.content().map(|it| it.display(other))
                && ours.attributes.len() == theirs.attributes.len()
                && ours.attributes.iter().all(has)
        };
        let mut elements = self.declared_elements().map(|(_, element)| element);
        elements.find(|ours| !other.declared(&ours.name).is_some_and(|theirs| is_same(ours, theirs)))
    }

    /// Says why the root element cannot have this name.
    pub fn no_such_root(&self, name: &str) -> Reason {
        match self.types_named(name).iter().find(|&&id| self[id].declaration.is_some()) {
            Some(&id) => Reason::at(format!("the schema allows {name} only inside other elements"), &self[id].span),
            None => self.no_such_element(name),
        }
    }

    /// Says that no such element is declared, and suggests one.
    pub fn no_such_element(&self, name: &str) -> Reason {
        if let Some(span) = self.abstract_names.get(name) {
            return Reason::at(format!("{name} is abstract, so only its substitutes occur"), span);
        }
        Reason::plain(format!("no element is named \"{name}\""))
            .hinting(words::did_you_mean(name, self.declared_names()))
    }
}
