//! The steps that inclusions and closures are made of.

use std::fmt;

/// A step to the children, or the attribute, of one name. The name is in the schema's spelling.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NamedStep {
    /// `@name`.
    Attribute(String),
    /// `name`.
    Child(String),
}

impl NamedStep {
    /// The step to the children of a name.
    pub fn child(name: &str) -> Self {
        Self::Child(name.into())
    }

    /// The step to the attribute of a name.
    pub fn attribute(name: &str) -> Self {
        Self::Attribute(name.into())
    }

    /// The name, without `@`.
    pub fn name(&self) -> &str {
        let (Self::Attribute(name) | Self::Child(name)) = self;
        name
    }

    /// The name, if this leads to children.
    pub fn as_child(&self) -> Option<&str> {
        if let Self::Child(name) = self { Some(name) } else { None }
    }

    /// The name, if this leads to an attribute.
    pub fn as_attribute(&self) -> Option<&str> {
        if let Self::Attribute(name) = self { Some(name) } else { None }
    }

    /// Whether this leads to an attribute.
    pub fn is_attribute(&self) -> bool {
        matches!(self, Self::Attribute(_))
    }
}

impl fmt::Display for NamedStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_attribute() { "@" } else { "" }, self.name())
    }
}
