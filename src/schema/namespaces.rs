//! One spelling for each expanded name, so that everything else can compare names as strings.
//!
//! | Name | Spelling |
//! | --- | --- |
//! | An element in the schema's main namespace, or an attribute in none | `local` |
//! | In a namespace that has a prefix here | `prefix:local` |
//! | Any other | `Q{uri}local`, as in XPath 3.0 |
//!
//! A DTD knows no namespaces: its names match as they are written.

use std::sync::Arc;

/// What bears a name. An attribute without a prefix is in no namespace, whatever the default is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum NameKind {
    /// An element.
    Element,
    /// An attribute.
    Attribute,
}

/// The prefixes of a schema.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Namespaces {
    main: Arc<str>,
    /// Prefixes with their URIs. Of several for one URI, names are spelled with the first.
    bindings: Vec<(Arc<str>, Arc<str>)>,
}

impl Namespaces {
    /// The namespace of the prefix `xml`.
    pub const XML: &str = "http://www.w3.org/XML/1998/namespace";

    /// The prefixes of a schema whose elements are mostly in `main`, which is empty for no namespace.
    pub fn new(main: &str) -> Self {
        Self { main: main.into(), bindings: vec![("xml".into(), Self::XML.into())] }
    }

    /// Lets `prefix` stand for `uri`, unless it is taken. Bind every prefix before any name is spelled.
    pub fn bind(&mut self, prefix: &str, uri: &str) {
        if !prefix.is_empty() && !uri.is_empty() && self.uri(prefix).is_none() {
            self.bindings.push((prefix.into(), uri.into()));
        }
    }

    /// The namespace of elements without a prefix.
    pub fn main(&self) -> &str {
        &self.main
    }

    /// Each prefix with its URI.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.bindings.iter().map(|(prefix, uri)| (&**prefix, &**uri))
    }

    /// What a prefix stands for.
    pub fn uri(&self, prefix: &str) -> Option<&str> {
        self.bindings().find(|&(bound, _)| bound == prefix).map(|(_, uri)| uri)
    }

    /// The spelling of an expanded name. `uri` is empty for no namespace.
    pub fn spell(&self, kind: NameKind, uri: &str, local: &str) -> String {
        if uri == self.unprefixed(kind) {
            return local.to_owned();
        }
        match self.bindings().find(|&(_, bound)| bound == uri) {
            Some((prefix, _)) => [prefix, ":", local].concat(),
            None => format!("Q{{{uri}}}{local}"),
        }
    }

    /// The URI and the local part of a spelling. `None` if its prefix is not bound.
    pub fn expand<'a>(&'a self, kind: NameKind, name: &'a str) -> Option<(&'a str, &'a str)> {
        if let Some(braced) = name.strip_prefix("Q{") {
            return braced.rsplit_once('}');
        }
        match name.split_once(':') {
            Some((prefix, local)) => Some((self.uri(prefix)?, local)),
            None => Some((self.unprefixed(kind), name)),
        }
    }

    fn unprefixed(&self, kind: NameKind) -> &str {
        match kind {
            NameKind::Element => &self.main,
            NameKind::Attribute => "",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_expanded_name_has_one_spelling_that_gives_it_back() {
        let mut namespaces = Namespaces::new("urn:main");
        for (prefix, uri) in [("m", "urn:main"), ("a", "urn:a"), ("again", "urn:a"), ("a", "urn:other")] {
            namespaces.bind(prefix, uri);
        }
        for (kind, uri, spelling) in [
            (NameKind::Element, "urn:main", "x"),
            (NameKind::Element, "", "Q{}x"),
            (NameKind::Element, "urn:a", "a:x"),
            (NameKind::Element, "urn:other", "Q{urn:other}x"),
            (NameKind::Attribute, "", "x"),
            (NameKind::Attribute, "urn:main", "m:x"),
        ] {
            assert_eq!(namespaces.spell(kind, uri, "x"), spelling);
            assert_eq!(namespaces.expand(kind, spelling), Some((uri, "x")));
        }
    }
}
