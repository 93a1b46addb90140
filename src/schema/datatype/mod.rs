//! The datatypes of XML Schema, which RELAX NG uses too.

use std::fmt;

/// What a value does in a document, beyond having a form.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Nothing.
    Plain,
    /// It is unique in the document.
    Id,
    /// It names IDs.
    Reference,
}

/// A set of texts.
#[derive(Debug, Clone, PartialEq)]
pub struct SimpleType;

impl SimpleType {
    /// Whether a text, as typed, may be legal. It is false only where the text certainly is not.
    pub fn allows(&self, _text: &str) -> bool {
        true
    }

    /// Every legal text, with white space normalized, if there are provably only these.
    pub fn lexical_space(&self) -> Option<Vec<String>> {
        None
    }

    /// Some legal text that is none of `taken`. `None` if none was found, which does not prove that there is none.
    pub fn value_other_than(&self, taken: &[&str]) -> Option<String> {
        (1..).map(|n| format!("v{n}")).find(|it| !taken.contains(&it.as_str()))
    }

    /// What its values do.
    pub fn role(&self) -> Role {
        Role::Plain
    }
}

impl fmt::Display for SimpleType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("string")
    }
}
