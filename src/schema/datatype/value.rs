//! The primitive types: which texts they take, and the values that those stand for.

use super::builtin::Form;
use super::decimal::{self, Decimal};
use super::time::{Duration, Moment};
use std::cmp::Ordering;

/// A type that is not made of others. No two of them share a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the variants are XML Schema's names")]
pub enum Primitive {
    /// `anySimpleType`.
    Any,
    String,
    Boolean,
    Decimal,
    Float,
    Double,
    Duration,
    DateTime,
    Time,
    Date,
    YearMonth,
    Year,
    MonthDay,
    Day,
    Month,
    HexBinary,
    Base64Binary,
    AnyUri,
    QName,
    Notation,
}

/// What a text stands for. `1.0` and `01` are one decimal.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Value {
    /// A string.
    Text(String),
    /// A URI.
    Uri(String),
    /// True or false.
    Boolean(bool),
    /// A decimal or an integer.
    Decimal(Decimal),
    /// The bits of an `f64`, with one zero and one NaN.
    Floating(Primitive, u64),
    /// A duration.
    Duration(Duration),
    /// A date, a time or a part of one.
    Moment(Primitive, Moment),
    /// Hexadecimal digits in upper case.
    Hex(String),
    /// Base64 without its spaces.
    Base64(String),
    /// An expanded name.
    Name {
        /// Empty for no namespace, and absent if the name was read in [`AnyContext`].
        uri: Option<String>,
        /// The part after the prefix.
        local: String,
    },
    /// The items of a list.
    List(Vec<Value>),
}

/// The prefixes in scope where a text stands.
pub trait Context {
    /// What a prefix stands for. The empty prefix asks for the default namespace.
    fn uri(&self, prefix: &str) -> Option<&str>;

    /// Whether any prefix may stand for any namespace.
    fn is_unknown(&self) -> bool {
        false
    }
}

/// The context of a text that may stand anywhere.
pub struct AnyContext;

impl Context for AnyContext {
    fn uri(&self, _prefix: &str) -> Option<&str> {
        None
    }

    fn is_unknown(&self) -> bool {
        true
    }
}

impl Context for crate::schema::Namespaces {
    fn uri(&self, prefix: &str) -> Option<&str> {
        if prefix.is_empty() { Some(self.main()) } else { self.uri(prefix) }
    }
}

impl Primitive {
    /// Whether every text is a value.
    pub(super) fn is_text(self) -> bool {
        matches!(self, Self::Any | Self::String)
    }

    pub(super) fn is_moment(self) -> bool {
        use Primitive::{Date, DateTime, Day, Month, MonthDay, Time, Year, YearMonth};
        matches!(self, DateTime | Time | Date | YearMonth | Year | MonthDay | Day | Month)
    }

    pub(super) fn is_ordered(self) -> bool {
        self.is_moment() || matches!(self, Self::Decimal | Self::Float | Self::Double | Self::Duration)
    }

    pub(super) fn has_length(self) -> bool {
        !self.is_ordered() && self != Self::Boolean
    }

    /// The value of a text whose white space is normalized.
    pub(super) fn parse(self, text: &str, context: &dyn Context) -> Option<Value> {
        match self {
            Self::Any | Self::String => Some(Value::Text(text.into())),
            Self::Boolean => {
                matches!(text, "true" | "1" | "false" | "0").then(|| Value::Boolean(matches!(text, "true" | "1")))
            }
            Self::Decimal => Decimal::parse(text).map(Value::Decimal),
            Self::Float | Self::Double => self.floating(text),
            Self::Duration => Duration::parse(text).map(Value::Duration),
            Self::HexBinary => {
                let is_hex = text.len().is_multiple_of(2) && text.bytes().all(|byte| byte.is_ascii_hexdigit());
                is_hex.then(|| Value::Hex(text.to_ascii_uppercase()))
            }
            Self::Base64Binary => Some(text.replace(' ', "")).filter(|it| is_base64(it)).map(Value::Base64),
            Self::AnyUri => is_uri(text).then(|| Value::Uri(text.into())),
            Self::QName | Self::Notation => expanded_name(text, context),
            _ => Moment::parse(self, text).map(|moment| Value::Moment(self, moment)),
        }
    }

    fn floating(self, text: &str) -> Option<Value> {
        let mantissa = text.split_once(['e', 'E']).map_or(text, |(mantissa, _)| mantissa);
        if !matches!(text, "INF" | "-INF" | "NaN") {
            decimal::parts(mantissa)?;
        }
        let number: f64 = if self == Self::Float { text.parse::<f32>().ok()?.into() } else { text.parse().ok()? };
        // Adding zero makes -0 into 0.
        Some(Value::Floating(self, if number.is_nan() { f64::NAN } else { number + 0.0 }.to_bits()))
    }

    /// A text of this type, to show its form.
    pub(super) fn example(self) -> &'static str {
        match self {
            Self::Any | Self::String | Self::AnyUri | Self::QName | Self::Notation => "v1",
            Self::Boolean => "true",
            Self::Decimal | Self::Float | Self::Double => "1.5",
            Self::Duration => "P1DT12H",
            Self::DateTime => "2001-01-31T12:00:00",
            Self::Time => "12:00:00",
            Self::Date => "2001-01-31",
            Self::YearMonth => "2001-01",
            Self::Year => "2001",
            Self::MonthDay => "--01-31",
            Self::Day => "---31",
            Self::Month => "--01",
            Self::HexBinary => "0A",
            Self::Base64Binary => "AA==",
        }
    }
}

fn expanded_name(text: &str, context: &dyn Context) -> Option<Value> {
    let (prefix, local) = text.split_once(':').unwrap_or(("", text));
    if !text.split(':').all(|part| Form::NcName.fits(part)) || local.contains(':') {
        return None;
    }
    let uri = match context.uri(prefix) {
        _ if prefix == "xml" => Some(crate::schema::Namespaces::XML),
        None if context.is_unknown() => None,
        None if !prefix.is_empty() => return None,
        uri => Some(uri.unwrap_or("")),
    };
    Some(Value::Name { uri: uri.map(str::to_owned), local: local.into() })
}

fn is_base64(text: &str) -> bool {
    let data = text.trim_end_matches('=');
    // The bits that padding leaves over must be zero.
    let ends_well = match text.len() - data.len() {
        0 => true,
        1 => data.ends_with(|last| "AEIMQUYcgkosw048".contains(last)),
        2 => data.ends_with(|last| "AQgw".contains(last)),
        _ => false,
    };
    ends_well
        && text.len().is_multiple_of(4)
        && data.bytes().all(|it| it.is_ascii_alphanumeric() || b"+/".contains(&it))
}

/// Characters that a URI cannot hold count as escaped, so only escapes, the scheme and the fragment can be wrong.
fn is_uri(text: &str) -> bool {
    let is_escape = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    let is_scheme = |it: &str| {
        it.starts_with(|c: char| c.is_ascii_alphabetic())
            && it.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    };
    let scheme = text.find([':', '/', '?', '#']).filter(|&at| text[at..].starts_with(':')).map(|at| &text[..at]);
    scheme.is_none_or(is_scheme) && text.matches('#').count() <= 1 && text.split('%').skip(1).all(is_escape)
}

impl Value {
    /// Which is less, if the two have an order.
    pub(super) fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            _ if self == other => Some(Ordering::Equal),
            (Self::Decimal(one), Self::Decimal(other)) => Some(one.cmp(other)),
            (Self::Floating(_, one), Self::Floating(_, other)) => {
                f64::from_bits(*one).partial_cmp(&f64::from_bits(*other))
            }
            (Self::Duration(one), Self::Duration(other)) => one.order(*other),
            (Self::Moment(_, one), Self::Moment(_, other)) => one.order(*other),
            _ => None,
        }
    }

    /// What the length facets count, with its unit. Any length fits a name.
    pub(super) fn length(&self) -> Option<(u64, &'static str)> {
        let (length, unit) = match self {
            Self::Text(text) | Self::Uri(text) => (text.chars().count(), "character"),
            Self::Hex(digits) => (digits.len() / 2, "byte"),
            Self::Base64(digits) => (digits.trim_end_matches('=').len() * 3 / 4, "byte"),
            Self::List(items) => (items.len(), "item"),
            _ => return None,
        };
        Some((length as u64, unit))
    }

    /// Whether the two are equal in some context.
    pub(super) fn may_equal(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Name { uri: None, local }, Self::Name { local: theirs, .. }) => local == theirs,
            (Self::List(ours), Self::List(theirs)) => {
                ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(one, other)| one.may_equal(other))
            }
            _ => self == other,
        }
    }

    /// Whether only one normalized text stands for it.
    pub(super) fn has_one_spelling(&self) -> bool {
        match self {
            Self::Text(_) | Self::Uri(_) => true,
            Self::List(items) => items.iter().all(Self::has_one_spelling),
            _ => false,
        }
    }
}
