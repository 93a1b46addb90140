//! The things that an element may have, from which the sides of a line are made.

use std::fmt;
use std::sync::Arc;

/// The name of an element or an attribute.
pub type Name = Arc<str>;

/// A test at an element.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Feature {
    /// `a`.
    Child(Name),
    /// `@a`.
    Attribute(Name),
    /// `@a = 'v'`.
    Value { attribute: Name, value: Name },
    /// `@a = //b/@id`.
    Reference { attribute: Name, target: Name, key: Name },
    /// `.//a`.
    Descendant(Name),
}

impl Feature {
    /// Whether it may stand left of an arrow.
    pub fn is_premise(&self) -> bool {
        !matches!(self, Self::Reference { .. } | Self::Descendant(_))
    }

    /// The attribute that it tests.
    pub fn attribute(&self) -> Option<&Name> {
        match self {
            Self::Attribute(attribute) | Self::Value { attribute, .. } | Self::Reference { attribute, .. } => {
                Some(attribute)
            }
            Self::Child(_) | Self::Descendant(_) => None,
        }
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Child(name) => write!(f, "{name}"),
            Self::Attribute(name) => write!(f, "@{name}"),
            Self::Value { attribute, value } => write!(f, "@{attribute} = '{value}'"),
            Self::Reference { attribute, target, key } => write!(f, "@{attribute} = //{target}/@{key}"),
            Self::Descendant(name) => write!(f, ".//{name}"),
        }
    }
}

/// The elements of one name: all of them, or those under one parent.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Scope {
    pub element: Name,
    pub parent: Option<Name>,
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.parent {
            Some(parent) => write!(f, "//{parent}/{}", self.element),
            None => write!(f, "//{}", self.element),
        }
    }
}
