//! The built-in types of XML Schema 1.0.

use super::decimal::Decimal;
use super::facet::Bound;
use super::{Primitive, Role, SimpleType, Value, Variety, WhiteSpace};
use crate::source::names;
use rustc_hash::FxHashMap;
use std::sync::{Arc, LazyLock};

/// The pattern of a built-in type, which is checked without a regular expression.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Any,
    Language,
    Nmtoken,
    Name,
    NcName,
    Integer,
}

impl Form {
    pub(super) fn fits(self, text: &str) -> bool {
        match self {
            Self::Any => true,
            Self::Language => text.split('-').enumerate().all(|(place, part)| {
                let is_legal = |byte: u8| byte.is_ascii_alphabetic() || (place > 0 && byte.is_ascii_digit());
                (1..=8).contains(&part.len()) && part.bytes().all(is_legal)
            }),
            Self::Nmtoken => names::is_token(text),
            Self::Name => names::is_name(text),
            Self::NcName => names::is_name(text) && !text.contains(':'),
            Self::Integer => !text.contains('.'),
        }
    }

    /// The same as a pattern.
    pub(super) fn pattern(self) -> Option<&'static str> {
        match self {
            Self::Any => None,
            Self::Language => Some("[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*"),
            Self::Nmtoken => Some(r"\c+"),
            Self::Name => Some(r"\i\c*"),
            Self::NcName => Some(r"[\i-[:]][\c-[:]]*"),
            Self::Integer => Some(r"[+\-]?[0-9]+"),
        }
    }
}

const PRIMITIVES: [(&str, Primitive); 19] = [
    ("string", Primitive::String),
    ("boolean", Primitive::Boolean),
    ("decimal", Primitive::Decimal),
    ("float", Primitive::Float),
    ("double", Primitive::Double),
    ("duration", Primitive::Duration),
    ("dateTime", Primitive::DateTime),
    ("time", Primitive::Time),
    ("date", Primitive::Date),
    ("gYearMonth", Primitive::YearMonth),
    ("gYear", Primitive::Year),
    ("gMonthDay", Primitive::MonthDay),
    ("gDay", Primitive::Day),
    ("gMonth", Primitive::Month),
    ("hexBinary", Primitive::HexBinary),
    ("base64Binary", Primitive::Base64Binary),
    ("anyURI", Primitive::AnyUri),
    ("QName", Primitive::QName),
    ("NOTATION", Primitive::Notation),
];

/// Each name with its base, its white space, its form and its role.
const STRINGS: [(&str, &str, WhiteSpace, Form, Role); 9] = [
    ("normalizedString", "string", WhiteSpace::Replace, Form::Any, Role::Plain),
    ("token", "normalizedString", WhiteSpace::Collapse, Form::Any, Role::Plain),
    ("language", "token", WhiteSpace::Collapse, Form::Language, Role::Plain),
    ("NMTOKEN", "token", WhiteSpace::Collapse, Form::Nmtoken, Role::Plain),
    ("Name", "token", WhiteSpace::Collapse, Form::Name, Role::Plain),
    ("NCName", "Name", WhiteSpace::Collapse, Form::NcName, Role::Plain),
    ("ID", "NCName", WhiteSpace::Collapse, Form::NcName, Role::Id),
    ("IDREF", "NCName", WhiteSpace::Collapse, Form::NcName, Role::Reference),
    ("ENTITY", "NCName", WhiteSpace::Collapse, Form::NcName, Role::Entity),
];

/// Each name with its base, its least value and its greatest.
const INTEGERS: [(&str, &str, Option<i128>, Option<i128>); 13] = [
    ("integer", "decimal", None, None),
    ("nonPositiveInteger", "integer", None, Some(0)),
    ("negativeInteger", "nonPositiveInteger", None, Some(-1)),
    ("long", "integer", Some(i64::MIN as i128), Some(i64::MAX as i128)),
    ("int", "long", Some(i32::MIN as i128), Some(i32::MAX as i128)),
    ("short", "int", Some(i16::MIN as i128), Some(i16::MAX as i128)),
    ("byte", "short", Some(i8::MIN as i128), Some(i8::MAX as i128)),
    ("nonNegativeInteger", "integer", Some(0), None),
    ("unsignedLong", "nonNegativeInteger", Some(0), Some(u64::MAX as i128)),
    ("unsignedInt", "unsignedLong", Some(0), Some(u32::MAX as i128)),
    ("unsignedShort", "unsignedInt", Some(0), Some(u16::MAX as i128)),
    ("unsignedByte", "unsignedShort", Some(0), Some(u8::MAX as i128)),
    ("positiveInteger", "nonNegativeInteger", Some(1), None),
];

const LISTS: [(&str, &str); 3] = [("NMTOKENS", "NMTOKEN"), ("IDREFS", "IDREF"), ("ENTITIES", "ENTITY")];

const ANY: &str = "anySimpleType";

static BUILTINS: LazyLock<FxHashMap<&str, Arc<SimpleType>>> = LazyLock::new(|| {
    let atomic = |primitive: Primitive| {
        let white_space = if primitive.is_text() { WhiteSpace::Preserve } else { WhiteSpace::Collapse };
        SimpleType::new(Variety::Atomic(primitive), white_space)
    };
    let entry =
        |name: &'static str, it: SimpleType| (name, Arc::new(SimpleType { builtin: Some(name), ..it }.named(name)));
    let mut all: FxHashMap<_, _> = PRIMITIVES.iter().map(|&(name, it)| entry(name, atomic(it))).collect();
    all.extend([entry(ANY, atomic(Primitive::Any))]);
    for (name, _, white_space, form, role) in STRINGS {
        let string = SimpleType::new(Variety::Atomic(Primitive::String), white_space);
        all.extend([entry(name, SimpleType { form, role, ..string })]);
    }
    for (name, _, least, greatest) in INTEGERS {
        let bound =
            |it: i128| Bound { value: Value::Decimal(Decimal::scaled(it, 0)), text: it.to_string(), is_open: false };
        let mut integer = SimpleType { form: Form::Integer, ..atomic(Primitive::Decimal) };
        (integer.facets.lower, integer.facets.upper) = (least.map(bound), greatest.map(bound));
        integer.facets.fraction_digits = Some(0);
        all.extend([entry(name, integer)]);
    }
    for (name, item) in LISTS {
        let mut list = SimpleType::list(all[item].clone());
        list.facets.min_length = Some(1);
        all.extend([entry(name, list)]);
    }
    all
});

impl SimpleType {
    /// The built-in type with this local name.
    pub fn builtin(name: &str) -> Option<Arc<Self>> {
        BUILTINS.get(name).cloned()
    }

    /// `string`.
    pub fn string() -> Arc<Self> {
        BUILTINS["string"].clone()
    }

    /// `token`.
    pub fn token() -> Arc<Self> {
        BUILTINS["token"].clone()
    }

    /// The name of each built-in type with that of its base, which comes before it.
    pub fn builtins() -> impl Iterator<Item = (&'static str, Option<&'static str>)> {
        let derived = (PRIMITIVES.iter().map(|it| (it.0, ANY)))
            .chain(STRINGS.iter().map(|it| (it.0, it.1)))
            .chain(INTEGERS.iter().map(|it| (it.0, it.1)))
            .chain(LISTS.iter().map(|it| (it.0, ANY)));
        std::iter::once((ANY, None)).chain(derived.map(|(name, base)| (name, Some(base))))
    }
}
