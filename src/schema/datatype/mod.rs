//! The datatypes of XML Schema 1.0, which RELAX NG uses too.
//!
//! A [`SimpleType`] starts as a built-in type, a list or a union, and is narrowed by [`SimpleType::restrict`]. It holds
//! the facets of all its ancestors, so that checking a text never walks a chain of bases.

mod builtin;
mod check;
mod compare;
mod decimal;
mod facet;
mod pattern;
mod restrict;
mod sample;
#[cfg(test)]
mod tests;
mod time;
mod value;

pub use check::Objection;
pub use compare::Inclusion;
pub use facet::{Facet, FacetKind, WhiteSpace};
pub use value::{AnyContext, Context, Primitive, Value};

use crate::source::words;
use builtin::Form;
use facet::{Enumeration, Facets};
use std::fmt;
use std::sync::Arc;

/// What a value does in a document, beyond having a form.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Nothing.
    Plain,
    /// It is unique in the document.
    Id,
    /// It names IDs.
    Reference,
    /// It names unparsed entities.
    Entity,
}

/// What a type's values are made of.
#[derive(Debug, Clone, PartialEq)]
pub enum Variety {
    /// One value of a primitive type.
    Atomic(Primitive),
    /// Items with spaces between them.
    List(Arc<SimpleType>),
    /// A value of the first member that takes the text.
    Union(Vec<Arc<SimpleType>>),
}

/// A set of texts, each of which stands for a [`Value`].
#[derive(Debug, Clone, PartialEq)]
pub struct SimpleType {
    /// What the schema calls it.
    name: Option<Arc<str>>,
    /// The nearest built-in type that it restricts.
    builtin: Option<&'static str>,
    variety: Variety,
    form: Form,
    role: Role,
    facets: Facets,
    /// How many types it is made of.
    size: usize,
}

// With this, two `Arc`s of one type are equal at a glance.
impl Eq for SimpleType {}

impl SimpleType {
    /// The namespace of the built-in types.
    pub const NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";

    fn new(variety: Variety, white_space: WhiteSpace) -> Self {
        let parts = match &variety {
            Variety::Atomic(_) => &[],
            Variety::List(item) => std::slice::from_ref(item),
            Variety::Union(members) => &members[..],
        };
        let size = parts.iter().fold(1, |size: usize, part| size.saturating_add(part.size));
        let facets = Facets { white_space, ..Facets::default() };
        Self { name: None, builtin: None, variety, form: Form::Any, role: Role::Plain, facets, size }
    }

    /// Any number of items, with spaces between them.
    pub fn list(item: Arc<Self>) -> Self {
        Self::new(Variety::List(item), WhiteSpace::Collapse)
    }

    /// The texts of any member. With no members, none.
    pub fn union(members: Vec<Arc<Self>>) -> Self {
        Self::new(Variety::Union(members), WhiteSpace::Preserve)
    }

    /// The same type, under the name that a schema gives it.
    pub fn named(self, name: &str) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The texts that stand for the same value as `text`: a fixed value, or RELAX NG's `value`.
    pub fn only(&self, text: &str, context: &dyn Context) -> Result<Self, Objection> {
        let value = self.value(text, context)?;
        Ok(self.only_values(vec![(self.normalize(text).into_owned(), value)]))
    }

    /// The texts that stand for one of these values, each given with a spelling of it.
    pub fn only_values(&self, values: Vec<(String, Value)>) -> Self {
        let mut narrowed = Self { name: None, ..self.clone() };
        narrowed.facets.enumeration = Some(Arc::new(Enumeration::new(values)));
        narrowed
    }

    /// The texts of this type that `excluded` does not take: RELAX NG's `except`.
    pub fn except(&self, excluded: Arc<Self>) -> Self {
        let mut narrowed = Self { name: None, size: self.size.saturating_add(excluded.size), ..self.clone() };
        narrowed.facets.except.push(excluded);
        narrowed
    }

    /// The texts of this type, and no text at all, as in an element with a default value.
    pub fn or_empty(self: &Arc<Self>) -> Arc<Self> {
        if self.allows("") {
            return self.clone();
        }
        let empty = Self::string().only_values(vec![(String::new(), Value::Text(String::new()))]);
        Arc::new(Self::union(vec![self.clone(), Arc::new(empty)]).named(&format!("{self}?")))
    }

    /// What its values are made of.
    pub fn variety(&self) -> &Variety {
        &self.variety
    }

    /// How many types it is made of, with every member of a union counted as often as it is reached.
    pub fn size(&self) -> usize {
        self.size
    }

    /// A spelling of each value that it lists, if it has an enumeration.
    pub fn listed(&self) -> Option<&[String]> {
        self.facets.enumeration.as_ref().map(|it| &it.texts[..])
    }

    /// What every one of its values does.
    pub fn role(&self) -> Role {
        match &self.variety {
            Variety::Atomic(_) => self.role,
            // An empty list names nothing.
            Variety::List(item) if item.role() != Role::Id && self.facets.fewest() > 0 => item.role(),
            Variety::List(_) => Role::Plain,
            Variety::Union(members) => {
                let role = members.first().map_or(Role::Plain, |first| first.role());
                if members.iter().all(|member| member.role() == role) { role } else { Role::Plain }
            }
        }
    }

    /// Whether some part of some value is an ID, or names an ID or an entity.
    pub fn has_roles(&self) -> bool {
        self.has_atom(&|atom| atom.role != Role::Plain)
    }

    /// Whether the prefixes in scope matter to some value.
    pub fn needs_context(&self) -> bool {
        self.has_atom(&|atom| matches!(atom.variety, Variety::Atomic(Primitive::QName | Primitive::Notation)))
    }

    fn has_atom(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        match &self.variety {
            Variety::Atomic(_) => test(self),
            Variety::List(item) => item.has_atom(test),
            Variety::Union(members) => members.iter().any(|member| member.has_atom(test)),
        }
    }

    /// Whether it provably takes every text.
    pub fn is_any_text(&self) -> bool {
        self.facets.is_unrestricted()
            && match &self.variety {
                Variety::Atomic(primitive) => primitive.is_text() && self.form == Form::Any,
                Variety::List(item) => item.is_any_text(),
                Variety::Union(members) => members.iter().any(|member| member.is_any_text()),
            }
    }

    /// What it is, whatever it is called: `integer [1..99]`, `(a | b)`, `list of date`.
    pub fn definition(&self) -> String {
        if let Some(texts) = self.listed() {
            let shown = texts.iter().map(|text| if text.is_empty() { "\"\"" } else { text });
            return format!("({})", words::clip(&shown.collect::<Vec<_>>().join(" | "), 400));
        }
        let base = match (self.builtin, &self.variety) {
            (Some(name), _) => name.to_owned(),
            (None, Variety::List(item)) => format!("list of {item}"),
            (None, Variety::Union(members)) => words::list(members.iter().map(|it| it.to_string()), "or", 6),
            (None, Variety::Atomic(_)) => "string".into(),
        };
        let inherited = self.builtin.and_then(Self::builtin);
        base + &self.facets.summary(inherited.as_ref().map_or(&Facets::default(), |it| &it.facets))
    }
}

impl fmt::Display for SimpleType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => f.write_str(name),
            None => f.write_str(&self.definition()),
        }
    }
}
