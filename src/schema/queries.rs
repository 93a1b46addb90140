//! Reads XPath with its names in a schema's spelling.

use super::{Language, NameKind, Namespaces, Schema};
use crate::source::names;
use crate::xpath::syntax::{Name, Qualifier};
use crate::xpath::{ParseError, Principal, Query, Resolver, Test};

impl Schema {
    /// Reads a query. Under a DTD its names match as they are written, and otherwise by their namespaces.
    pub fn query(&self, text: &str) -> Result<Query, ParseError> {
        if self.language == Language::Dtd {
            return Query::parse(text);
        }
        let query = Query::parse_with(text, self)?;
        let mut unbound = None;
        query.expr.for_each_step(&mut |step| {
            let prefix = names::prefix(query.slice(&step.test_range)).filter(|prefix| names::is_name(prefix));
            if matches!(step.test, Test::Unsettled { .. }) && prefix.is_some_and(|it| self.namespaces.uri(it).is_none())
            {
                unbound.get_or_insert((prefix.unwrap_or_default(), step.test_range.clone()));
            }
        });
        let Some((prefix, range)) = unbound else { return Ok(query) };
        let message =
            format!("the prefix {prefix} is not bound; bind it with --namespace {prefix}=URI, or under [namespaces]");
        Err(ParseError::syntax(message, range))
    }
}

impl Namespaces {
    /// The namespace that a qualifier stands for, and the kind of name that it is on.
    fn qualified<'a>(&'a self, qualifier: &'a Qualifier, principal: Principal) -> Option<(NameKind, &'a str)> {
        let kind = if principal == Principal::Element { NameKind::Element } else { NameKind::Attribute };
        let uri = match qualifier {
            Qualifier::Prefix(prefix) => self.uri(prefix)?,
            Qualifier::Uri(uri) => uri,
            Qualifier::None if kind == NameKind::Element => self.main(),
            Qualifier::None => "",
        };
        Some((kind, uri))
    }
}

impl Resolver for Schema {
    fn name(&self, name: &Name, principal: Principal) -> Option<String> {
        let (kind, uri) = self.namespaces.qualified(&name.qualifier, principal)?;
        let spelled = self.namespaces.spell(kind, uri, &name.local);
        // By default an XML Schema puts its local elements in no namespace, and people write those without a prefix too.
        if kind == NameKind::Element && name.qualifier == Qualifier::None && self.types_named(&spelled).is_empty() {
            let bare = self.namespaces.spell(kind, "", &name.local);
            if !self.types_named(&bare).is_empty() {
                return Some(bare);
            }
        }
        Some(spelled)
    }

    fn prefix(&self, qualifier: &Qualifier, principal: Principal) -> Option<String> {
        let (kind, uri) = self.namespaces.qualified(qualifier, principal)?;
        let sample = self.namespaces.spell(kind, uri, "x");
        // A namespace that has no prefix is spelled with its URI.
        (!sample.starts_with("Q{")).then(|| names::prefix(&sample).unwrap_or("").to_owned())
    }

    fn spells_as_written(&self) -> bool {
        false
    }

    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.namespaces.uri(prefix).or_else(|| crate::xpath::AsWritten.namespace(prefix))
    }
}
