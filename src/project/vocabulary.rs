//! The names that a schema declares, and how well they fit the names that a file uses.
//!
//! This is all that pairing files with schemas knows of a schema's content, whatever its language.

use crate::schema::{Language, NameKind, Schema};
use crate::source::{names, words};
use rustc_hash::FxHashSet;

/// The names that a schema declares.
#[derive(Default)]
pub struct Vocabulary {
    /// The roots of a schema that knows namespaces, each as its URI and local name. `None` for a DTD.
    roots: Option<FxHashSet<(String, String)>>,
    /// As a DTD writes them, and otherwise local names.
    elements: FxHashSet<String>,
    /// The local names of the elements that have a prefix.
    prefixed: FxHashSet<String>,
    /// The elements that may declare a default namespace.
    namespaced: FxHashSet<String>,
    /// Local names.
    attributes: FxHashSet<String>,
}

/// The names that a file tests for, as written.
#[derive(Debug, Default)]
pub struct Usage {
    /// Each once.
    pub elements: Vec<String>,
    /// Each once.
    pub attributes: Vec<String>,
}

/// How many of the names in a [`Usage`] a schema has. The better fit is the greater.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    /// Element names.
    pub elements: usize,
    /// Attribute names.
    pub attributes: usize,
}

impl Vocabulary {
    /// The names of a schema. A wildcard has none.
    pub fn of(schema: &Schema) -> Self {
        if schema.language == Language::Dtd {
            return Self::of_schema(schema);
        }
        let expand = |kind, name| schema.namespaces.expand(kind, name).unwrap_or(("", name));
        let elements = schema.declared_names().map(|name| expand(NameKind::Element, name).1.to_owned());
        let attributes: FxHashSet<&str> =
            schema.elements.iter().flat_map(|it| it.attributes.iter()).map(|it| &*it.name).collect();
        let starts = schema.start.iter().flatten().filter(|&&id| schema[id].wildcard.is_none());
        let roots = starts.map(|&id| expand(NameKind::Element, schema.name(id)));
        Self {
            roots: Some(roots.map(|(uri, local)| (uri.to_owned(), local.to_owned())).collect()),
            elements: elements.collect(),
            attributes: attributes.into_iter().map(|name| expand(NameKind::Attribute, name).1.to_owned()).collect(),
            ..Self::default()
        }
    }

    fn of_schema(dtd: &Schema) -> Self {
        let mut this = Self::default();
        let mut attributes = FxHashSet::default();
        for (_, element) in dtd.declared_elements() {
            this.elements.insert(element.name.to_string());
            if names::prefix(&element.name).is_some() {
                this.prefixed.insert(names::local_name(&element.name).into());
            }
            if element.attribute("xmlns").is_some() {
                this.namespaced.insert(element.name.to_string());
            }
            attributes.extend(element.attributes.iter().map(|it| &*it.name));
        }
        this.attributes = attributes.into_iter().map(|name| names::local_name(name).into()).collect();
        this
    }

    /// Whether a DTD declares an element.
    pub fn declares(&self, element: &str) -> bool {
        self.roots.is_none() && self.elements.contains(element)
    }

    /// Whether a document may have a root of this name, as written, in this namespace.
    pub fn allows_root(&self, name: &str, uri: &str) -> bool {
        match &self.roots {
            Some(roots) => roots.contains(&(uri.to_owned(), names::local_name(name).to_owned())),
            None if uri.is_empty() || names::prefix(name).is_some() => self.elements.contains(name),
            None => self.namespaced.contains(name),
        }
    }

    /// Whether a test for this element name could be meant for the schema. A file chooses its own prefixes.
    pub fn has_element(&self, name: &str) -> bool {
        let local = names::local_name(name);
        self.elements.contains(name)
            || (self.roots.is_some() && self.elements.contains(local))
            || (local != name && (self.prefixed.contains(local) || self.is_in_default_namespace(local)))
    }

    fn is_in_default_namespace(&self, element: &str) -> bool {
        !self.namespaced.is_empty() && self.elements.contains(element)
    }

    /// Whether some element has an attribute with the local name of this one.
    pub fn has_attribute(&self, name: &str) -> bool {
        self.attributes.contains(names::local_name(name))
    }

    /// Whether `name` is a slip of the pen away from a declared element's.
    pub fn nearly_has(&self, name: &str) -> bool {
        !words::did_you_mean(name, self.elements.iter().map(String::as_str)).is_empty()
    }

    /// How many of the names in use are declared.
    pub fn fit(&self, usage: &Usage) -> Fit {
        Fit {
            elements: usage.elements.iter().filter(|name| self.has_element(name)).count(),
            attributes: usage.attributes.iter().filter(|name| self.has_attribute(name)).count(),
        }
    }
}

impl Usage {
    /// Every word of a text that could be a name. That is enough to rank schemas for queries and constraints.
    pub fn of_words(text: &str) -> Self {
        let words = text.split(|c| !names::is_name_char(c)).flat_map(|word| word.split("::"));
        let words: FxHashSet<&str> = words.filter(|word| names::is_name(word)).collect();
        Self { elements: words.into_iter().map(str::to_owned).collect(), attributes: Vec::new() }
    }
}
