//! Attribute declarations, and the values that they allow.

use super::datatype::{AnyContext, Role};
use super::{Schema, SimpleType};
use crate::source::{Reason, Span, names, words};
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

/// One attribute of a type.
#[derive(Debug, Clone)]
pub struct Attribute {
    /// The name, as [`Namespaces`](super::Namespaces) spells it.
    pub name: Arc<str>,
    /// Its type.
    pub kind: AttributeType,
    /// Whether it must be written, and its default.
    pub presence: Presence,
    /// The name in the declaration.
    pub span: Span,
    /// Whether it is declared outside a document's internal subset.
    pub external: bool,
}

/// A DTD's `AttType`, production 54, or a datatype.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "the variants are XML's keywords")]
pub enum AttributeType {
    Cdata,
    Id,
    Idref,
    Idrefs,
    Entity,
    Entities,
    Nmtoken,
    Nmtokens,
    Notation(Vec<Arc<str>>),
    Enumeration(Vec<Arc<str>>),
    /// A datatype. It covers a fixed value too, which may have several spellings.
    Simple(Arc<SimpleType>),
}

/// `DefaultDecl`, production 60.
#[derive(Debug, Clone, PartialEq)]
pub enum Presence {
    /// `#REQUIRED`.
    Required,
    /// `#IMPLIED`.
    Implied,
    /// `#FIXED`, with the normalised value. No other spelling is legal.
    Fixed(String),
    /// A default, normalised.
    Default(String),
}

impl AttributeType {
    /// The types that are one keyword.
    pub const KEYWORDS: [(&str, AttributeType); 8] = [
        ("CDATA", Self::Cdata),
        ("ID", Self::Id),
        ("IDREF", Self::Idref),
        ("IDREFS", Self::Idrefs),
        ("ENTITY", Self::Entity),
        ("ENTITIES", Self::Entities),
        ("NMTOKEN", Self::Nmtoken),
        ("NMTOKENS", Self::Nmtokens),
    ];

    /// The listed values of an enumeration or a notation type.
    pub fn choices(&self) -> Option<&[Arc<str>]> {
        match self {
            Self::Notation(values) | Self::Enumeration(values) => Some(values),
            _ => None,
        }
    }

    /// Whether a value is unique in its document.
    pub fn is_id(&self) -> bool {
        match self {
            Self::Simple(datatype) => datatype.role() == Role::Id,
            _ => *self == Self::Id,
        }
    }

    /// Whether a value names IDs.
    pub fn refers_to_ids(&self) -> bool {
        match self {
            Self::Simple(datatype) => datatype.role() == Role::Reference,
            _ => matches!(self, Self::Idref | Self::Idrefs),
        }
    }

    /// `ENTITY` or `ENTITIES`.
    pub fn names_entities(&self) -> bool {
        matches!(self, Self::Entity | Self::Entities)
    }

    /// The value as a validating parser reports it: all but `CDATA` lose extra spaces.
    pub fn normalize<'a>(&self, value: &'a str) -> Cow<'a, str> {
        let tidy = !value.starts_with(' ') && !value.ends_with(' ') && !value.contains("  ");
        if matches!(self, Self::Cdata | Self::Simple(_)) || tidy {
            return value.into();
        }
        value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ").into()
    }

    /// Whether a normalised value has the form of this type.
    pub fn fits(&self, value: &str) -> bool {
        match self {
            Self::Cdata => value.chars().all(names::is_char),
            Self::Id | Self::Idref | Self::Entity => names::is_name(value),
            Self::Idrefs | Self::Entities => value.split(' ').all(names::is_name),
            Self::Nmtoken => names::is_token(value),
            Self::Simple(datatype) => datatype.allows(value),
            Self::Nmtokens => value.split(' ').all(names::is_token),
            Self::Notation(values) | Self::Enumeration(values) => values.iter().any(|listed| &**listed == value),
        }
    }
}

impl fmt::Display for AttributeType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Notation(values) => write!(f, "NOTATION ({})", values.join(" | ")),
            Self::Enumeration(values) => write!(f, "({})", values.join(" | ")),
            Self::Simple(datatype) => datatype.fmt(f),
            _ => f.write_str(Self::KEYWORDS.iter().find(|(_, kind)| kind == self).map_or("", |(word, _)| word)),
        }
    }
}

impl fmt::Display for Presence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Required => f.write_str("#REQUIRED"),
            Self::Implied => f.write_str("#IMPLIED"),
            Self::Fixed(value) => write!(f, "#FIXED \"{value}\""),
            Self::Default(value) => write!(f, "\"{value}\""),
        }
    }
}

impl Attribute {
    /// Whether every instance must write the attribute.
    pub fn is_required(&self) -> bool {
        matches!(self.presence, Presence::Required)
    }

    /// Whether it is one of the `xsi:` attributes, which XML Schema allows without a declaration.
    pub fn is_instance_markup(&self) -> bool {
        self.name.starts_with("xsi:") && self.datatype().is_some()
    }

    /// The fixed or default value.
    pub fn default_value(&self) -> Option<&str> {
        match &self.presence {
            Presence::Fixed(value) | Presence::Default(value) => Some(value),
            _ => None,
        }
    }

    /// Whether a normalised value is legal, leaving aside which IDs the document has.
    pub fn allows(&self, value: &str, schema: &Schema) -> bool {
        self.kind.fits(value)
            && self.default_if_fixed().is_none_or(|fixed| fixed == value)
            && (!self.kind.names_entities() || value.split(' ').all(|name| schema.is_unparsed_entity(name)))
    }

    /// Whether some document may have this value. Documents declare their own unparsed entities, in any notation
    /// that the DTD has.
    pub fn may_take(&self, value: &str, schema: &Schema) -> bool {
        self.allows(value, schema)
            || (self.takes_own_entities(schema)
                && self.kind.fits(value)
                && self.default_if_fixed().is_none_or(|fixed| fixed == value))
    }

    fn takes_own_entities(&self, schema: &Schema) -> bool {
        self.kind.names_entities() && !schema.notations.is_empty()
    }

    fn default_if_fixed(&self) -> Option<&str> {
        if let Presence::Fixed(value) = &self.presence { Some(value) } else { None }
    }

    /// Why [`Self::allows`] refuses `value`, as the end of a sentence about the attribute.
    pub fn objection(&self, value: &str) -> Reason {
        let shown = words::clip(value, 60);
        if let Presence::Fixed(fixed) = &self.presence {
            Reason::plain(format!("is fixed to \"{fixed}\", so it cannot be \"{shown}\""))
        } else if let Some(choices) = self.kind.choices() {
            let hint = words::did_you_mean(value, choices.iter().map(|choice| &**choice));
            Reason::plain(format!("is {}, never \"{shown}\"", words::list(choices, "or", 6))).hinting(hint)
        } else if let Some(Err(objection)) = self.datatype().map(|it| it.check(value, &AnyContext)) {
            objection.reason()
        } else if self.kind.fits(value) {
            Reason::plain(format!("must name an unparsed entity, and \"{shown}\" is none"))
        } else {
            Reason::plain(format!("is of type {}, which \"{shown}\" is not", self.kind))
        }
    }

    /// The legal values, where there are only so many; for entities, those that the DTD itself declares.
    pub fn domain(&self, schema: &Schema) -> Option<Vec<String>> {
        let mut values: Vec<String> = match (&self.presence, self.kind.choices()) {
            (Presence::Fixed(value), _) => vec![value.clone()],
            _ if self.datatype().is_some() => self.datatype()?.lexical_space()?,
            (_, Some(choices)) => choices.iter().map(|choice| choice.to_string()).collect(),
            _ if self.kind.names_entities() => {
                let mut names: Vec<_> =
                    schema.entities.keys().filter(|name| schema.is_unparsed_entity(name)).cloned().collect();
                names.sort();
                names
            }
            _ => return None,
        };
        values.retain(|value| self.allows(value, schema));
        Some(values)
    }

    /// The datatype, where the schema is not a DTD.
    pub fn datatype(&self) -> Option<&SimpleType> {
        if let AttributeType::Simple(datatype) = &self.kind { Some(datatype) } else { None }
    }

    /// Whether any value may be legal.
    pub fn has_some_value(&self, schema: &Schema) -> bool {
        match self.datatype() {
            Some(datatype) => datatype.lexical_space().is_none_or(|values| !values.is_empty()),
            None => self.value_other_than(&[], schema).is_some(),
        }
    }

    /// Some value that is none of `taken`; `None` only if no such value is legal.
    ///
    /// It is legal, unless a datatype is so narrow that no value for it was found. Then validation refuses the witness.
    pub fn value_other_than(&self, taken: &[&str], schema: &Schema) -> Option<String> {
        let free = |value: &String| !taken.contains(&value.as_str());
        let Some(domain) = self.domain(schema) else {
            let fitting = self.datatype().and_then(|datatype| datatype.value_other_than(taken));
            return fitting.or_else(|| (1..).map(|n| format!("v{n}")).find(free));
        };
        // A list of entities can always be made new by repeating one.
        let endless = self.kind == AttributeType::Entities && !matches!(self.presence, Presence::Fixed(_));
        let repeated = domain.first().filter(|_| endless).map(|name| (2..).map(move |n| vec![&**name; n].join(" ")));
        let own = (1..=taken.len() + 1).map(|n| self.default_if_fixed().map_or_else(|| format!("v{n}"), str::to_owned));
        domain
            .iter()
            .cloned()
            .chain(repeated.into_iter().flatten())
            .chain(own.filter(|_| self.takes_own_entities(schema)))
            .find(free)
    }
}
