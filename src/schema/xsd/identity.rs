//! `unique`, `key` and `keyref`, with the small part of XPath that they are written in.

use super::grammar::is_qname;
use crate::schema::Namespaces;
use crate::schema::datatype::Context;
use crate::source::{Span, names};
use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Category {
    Unique,
    Key,
    /// With the place of the key that it refers to, unless there is none.
    Reference(Option<usize>),
}

#[derive(Debug)]
pub struct IdentityConstraint {
    pub name: String,
    pub span: Span,
    /// The local name of the element that it is declared on.
    pub owner: String,
    pub category: Category,
    pub selector: Paths,
    pub fields: Vec<Paths>,
}

/// A union of paths.
#[derive(Debug, Default)]
pub struct Paths {
    pub text: String,
    pub sides: Vec<Path>,
}

/// `.//a/b/@c`, where each part may be missing.
#[derive(Debug)]
pub struct Path {
    /// Whether it starts with `.//`.
    pub is_deep: bool,
    pub steps: Vec<NameTest>,
    pub attribute: Option<NameTest>,
}

/// A name, `prefix:*` or `*`.
#[derive(Debug)]
pub struct NameTest {
    pub uri: Option<String>,
    pub local: Option<String>,
}

/// Why a text is no selector or field.
#[derive(Debug, thiserror::Error)]
pub enum PathError {
    #[error("the prefix {0} is not bound")]
    Unbound(String),
    #[error("a selector picks elements, not attributes")]
    Attribute,
    #[error("only child steps by name are allowed here, after an optional \".//\", and in a field a last @name")]
    Syntax,
}

impl NameTest {
    fn parse(text: &str, context: &dyn Context) -> Result<Self, PathError> {
        let text = text.trim_matches(names::is_space);
        if text == "*" {
            return Ok(Self { uri: None, local: None });
        }
        if !is_qname(&text.strip_suffix(":*").map_or(text.into(), |prefix| format!("{prefix}:any"))) {
            return Err(PathError::Syntax);
        }
        // As in XPath 1.0, the default namespace does not count.
        let uri = match names::prefix(text) {
            None => "",
            Some("xml") => Namespaces::XML,
            Some(prefix) => context.uri(prefix).ok_or_else(|| PathError::Unbound(prefix.into()))?,
        };
        Ok(Self { uri: Some(uri.into()), local: Some(names::local_name(text).to_owned()).filter(|it| it != "*") })
    }

    pub fn matches(&self, (uri, local): (&str, &str)) -> bool {
        self.local.as_ref().is_none_or(|it| it == local) && self.uri.as_ref().is_none_or(|it| it == uri)
    }
}

/// What follows `axis::`.
fn after_axis<'a>(step: &'a str, axis: &str) -> Option<&'a str> {
    step.strip_prefix(axis)?.trim_start().strip_prefix("::")
}

impl Path {
    fn parse(text: &str, context: &dyn Context) -> Result<Self, PathError> {
        let deep = text.trim_start().strip_prefix('.').and_then(|rest| rest.trim_start().strip_prefix("//"));
        let mut path = Self { is_deep: deep.is_some(), steps: Vec::new(), attribute: None };
        for step in deep.unwrap_or(text).split('/').map(str::trim) {
            if path.attribute.is_some() {
                return Err(PathError::Syntax);
            }
            match step.strip_prefix('@').or_else(|| after_axis(step, "attribute")) {
                Some(test) => path.attribute = Some(NameTest::parse(test, context)?),
                None if step == "." => {}
                None => path.steps.push(NameTest::parse(after_axis(step, "child").unwrap_or(step), context)?),
            }
        }
        Ok(path)
    }

    /// Whether the steps lead to the last of `below`, which are the elements on the way down from the context.
    pub fn reaches<T>(&self, below: &[T], passes: impl Fn(&NameTest, &T) -> bool) -> bool {
        (below.len() == self.steps.len() || (self.is_deep && below.len() > self.steps.len()))
            && self.steps.iter().rev().zip(below.iter().rev()).all(|(test, element)| passes(test, element))
    }
}

impl Paths {
    pub fn parse(text: &str, is_field: bool, context: &dyn Context) -> Result<Self, PathError> {
        let sides: Vec<Path> = text.split('|').map(|side| Path::parse(side, context)).collect::<Result<_, _>>()?;
        if !is_field && sides.iter().any(|side| side.attribute.is_some()) {
            return Err(PathError::Attribute);
        }
        Ok(Self { text: text.trim().into(), sides })
    }
}

impl fmt::Display for NameTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(uri) = self.uri.as_ref().filter(|it| !it.is_empty()) {
            write!(f, "Q{{{uri}}}")?;
        }
        f.write_str(self.local.as_deref().unwrap_or("*"))
    }
}

/// The paths without prefixes, so that they read the same in every schema.
impl fmt::Display for Paths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = |path: &Path| {
            let steps =
                path.steps.iter().map(NameTest::to_string).chain(path.attribute.iter().map(|it| format!("@{it}")));
            let steps = steps.collect::<Vec<_>>().join("/");
            format!("{}{}", if path.is_deep { ".//" } else { "" }, if steps.is_empty() { "." } else { &steps })
        };
        f.write_str(&self.sides.iter().map(side).collect::<Vec<_>>().join(" | "))
    }
}

impl IdentityConstraint {
    /// What it says, whatever it is called: `key line(@no)`. `all` are the schema's constraints.
    pub fn notation(&self, all: &[Self]) -> String {
        let fields = self.fields.iter().map(Paths::to_string).collect::<Vec<_>>().join(", ");
        match self.category {
            Category::Unique => format!("unique {}({fields})", self.selector),
            Category::Key => format!("key {}({fields})", self.selector),
            Category::Reference(key) => {
                let key = key.map(|it| format!("{} of {}", all[it].notation(all), all[it].owner));
                format!("keyref {}({fields}) to {}", self.selector, key.unwrap_or_default())
            }
        }
    }

    /// What to call it in a sentence.
    pub fn title(&self) -> String {
        let noun = match self.category {
            Category::Unique => "unique constraint",
            Category::Key => "key",
            Category::Reference(_) => "keyref",
        };
        format!("the {noun} {}", self.name)
    }
}
