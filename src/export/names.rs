//! The names of a schema as tests in XPath 1.0.

use crate::schema::{Language, NameKind, Namespaces, Schema};
use crate::source::names;
use crate::xpath::{Axis, Query, Test};
use std::cell::RefCell;

/// Writes name tests, and remembers the prefixes that they use.
pub enum Names<'a> {
    /// Under a DTD names match as they are written. `by_name` says that one without a prefix may be in a namespace.
    Written { by_name: bool },
    /// Elsewhere they match by namespace. XPath 1.0 has no default one, so the main namespace gets a prefix too.
    Expanded { namespaces: &'a Namespaces, used: RefCell<Vec<(String, String)>> },
}

impl<'a> Names<'a> {
    pub fn new(schema: Option<&'a Schema>) -> Self {
        match schema {
            Some(schema) if schema.language != Language::Dtd => {
                Self::Expanded { namespaces: &schema.namespaces, used: RefCell::default() }
            }
            Some(dtd) => Self::Written { by_name: dtd.elements.iter().any(|it| it.attribute("xmlns").is_some()) },
            None => Self::Written { by_name: true },
        }
    }

    /// Each prefix that has been used, with its namespace.
    pub fn bindings(&self) -> Vec<(String, String)> {
        match self {
            Self::Written { .. } => Vec::new(),
            Self::Expanded { used, .. } => used.borrow().clone(),
        }
    }

    /// A test for a name or, if its local part is `*`, for all with its prefix.
    pub fn test(&self, kind: NameKind, name: &str) -> String {
        let (namespaces, used) = match self {
            Self::Expanded { namespaces, used } => (namespaces, used),
            Self::Written { by_name } => {
                let is_plain = names::prefix(name).map_or(kind == NameKind::Attribute || !by_name, |it| it == "xml");
                return match name.strip_suffix('*') {
                    Some(start) => format!("*[starts-with(name(),'{start}')]"),
                    None if is_plain => name.into(),
                    None => format!("*[name()='{name}']"),
                };
            }
        };
        match namespaces.expand(kind, name) {
            None => format!("*[name()='{name}']"),
            Some(("", "*")) => "*[namespace-uri()='']".into(),
            Some(("", local)) => local.into(),
            Some((Namespaces::XML, local)) => format!("xml:{local}"),
            Some((uri, local)) => format!("{}:{local}", prefix_for(uri, namespaces, &mut used.borrow_mut())),
        }
    }

    /// Child steps by name, of which the last may be `@name`.
    pub fn child_path(&self, path: &[String]) -> String {
        let step = |step: &String| match step.strip_prefix('@') {
            Some(name) => format!("@{}", self.test(NameKind::Attribute, name)),
            None => self.test(NameKind::Element, step),
        };
        crate::constraint::path_text(&path.iter().map(step).collect::<Vec<_>>())
    }

    /// The text of a query, with a test in the place of each name.
    pub fn expression(&self, query: &Query) -> String {
        let mut edits = Vec::new();
        query.expr.for_each_step(&mut |step| {
            let kind = if step.axis == Axis::Attribute { NameKind::Attribute } else { NameKind::Element };
            let name = match &step.test {
                Test::Name(name) | Test::Unsettled(name) => name.clone(),
                Test::Prefix(prefix) if prefix.is_empty() => "*".into(),
                Test::Prefix(prefix) => format!("{prefix}:*"),
                _ => return,
            };
            edits.push((step.test_range.clone(), self.test(kind, &name)));
        });
        edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
        edits.dedup();
        let mut text = query.text.clone();
        for (range, test) in edits {
            text.replace_range(range, &test);
        }
        text
    }
}

/// The schema's prefix for a namespace, or else a new one.
fn prefix_for(uri: &str, namespaces: &Namespaces, used: &mut Vec<(String, String)>) -> String {
    if let Some((prefix, _)) = used.iter().find(|(_, bound)| bound == uri) {
        return prefix.clone();
    }
    let own = namespaces.bindings().find(|&(_, bound)| bound == uri).map(|(prefix, _)| prefix.to_owned());
    let is_free = |prefix: &String| namespaces.uri(prefix).is_none() && used.iter().all(|(taken, _)| taken != prefix);
    let prefix = own.or_else(|| (1..).map(|number| format!("ns{number}")).find(is_free)).unwrap_or_default();
    used.push((prefix.clone(), uri.into()));
    prefix
}
