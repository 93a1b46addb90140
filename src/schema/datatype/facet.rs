//! Facets: as a schema writes them, and as a type holds them.

use super::pattern::Pattern;
use super::{Context, SimpleType, Value};
use crate::source::{names, words};
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

/// What a facet restricts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants are XML Schema's names")]
pub enum FacetKind {
    Length,
    MinLength,
    MaxLength,
    Pattern,
    Enumeration,
    WhiteSpace,
    MinInclusive,
    MinExclusive,
    MaxInclusive,
    MaxExclusive,
    TotalDigits,
    FractionDigits,
}

impl FacetKind {
    /// Each facet with its name.
    pub const ALL: [(&str, Self); 12] = [
        ("length", Self::Length),
        ("minLength", Self::MinLength),
        ("maxLength", Self::MaxLength),
        ("pattern", Self::Pattern),
        ("enumeration", Self::Enumeration),
        ("whiteSpace", Self::WhiteSpace),
        ("minInclusive", Self::MinInclusive),
        ("minExclusive", Self::MinExclusive),
        ("maxInclusive", Self::MaxInclusive),
        ("maxExclusive", Self::MaxExclusive),
        ("totalDigits", Self::TotalDigits),
        ("fractionDigits", Self::FractionDigits),
    ];

    /// The facet with this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|it| it.0 == name).map(|it| it.1)
    }

    /// Its name in a schema.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}

/// A facet as it is written.
#[derive(Clone, Copy)]
pub struct Facet<'a> {
    /// What it restricts.
    pub kind: FacetKind,
    /// Its value.
    pub value: &'a str,
    /// Whether further restrictions must leave it as it is.
    pub is_fixed: bool,
    /// The prefixes in scope, for an enumeration of names.
    pub context: &'a dyn Context,
}

impl<'a> Facet<'a> {
    /// A facet that is not fixed, and in which prefixes do not matter.
    pub fn new(kind: FacetKind, value: &'a str) -> Self {
        Self { kind, value, is_fixed: false, context: &super::AnyContext }
    }
}

/// What happens to white space before a text is checked. Each does more than the one before.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum WhiteSpace {
    /// Nothing.
    #[default]
    Preserve,
    /// Tabs and line ends become spaces.
    Replace,
    /// Runs become one space, and the ends lose theirs.
    Collapse,
}

impl WhiteSpace {
    /// The text after this is done.
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        let has_breaks = |text: &str| text.bytes().any(|byte| byte < b' ');
        match self {
            Self::Replace if has_breaks(text) => text.replace(names::is_space, " ").into(),
            Self::Collapse if text.bytes().any(|byte| byte <= b' ') => {
                let text = text.trim_matches(names::is_space);
                if has_breaks(text) || text.contains("  ") { words::fold_space(text).into() } else { text.into() }
            }
            _ => text.into(),
        }
    }
}

/// One end of a range.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Bound {
    pub value: Value,
    pub text: String,
    /// Whether the value itself is left out.
    pub is_open: bool,
}

impl Bound {
    /// Whether `value` is on the side of the bound that is `inside`.
    pub fn admits(&self, value: &Value, inside: Ordering) -> bool {
        value.order(&self.value).is_some_and(|order| order == inside || (order.is_eq() && !self.is_open))
    }

    /// Whether it admits all that `other` does.
    pub fn covers(&self, other: &Self, inside: Ordering) -> bool {
        self.admits(&other.value, inside) || (other.is_open && other.value == self.value)
    }
}

/// The values that a type lists.
#[derive(Debug, PartialEq)]
pub(super) struct Enumeration {
    /// A spelling of each, in the schema's order.
    pub texts: Vec<String>,
    pub values: FxHashSet<Value>,
}

impl Enumeration {
    pub fn new(listed: Vec<(String, Value)>) -> Self {
        let mut values = FxHashSet::default();
        let texts = listed.into_iter().filter_map(|(text, value)| values.insert(value).then_some(text)).collect();
        Self { texts, values }
    }
}

/// All the facets of a type and its ancestors.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Facets {
    pub white_space: WhiteSpace,
    pub length: Option<u64>,
    pub min_length: Option<u64>,
    pub max_length: Option<u64>,
    /// A text must match each of them.
    pub patterns: Vec<Arc<Pattern>>,
    pub enumeration: Option<Arc<Enumeration>>,
    pub lower: Option<Bound>,
    pub upper: Option<Bound>,
    pub total_digits: Option<u64>,
    pub fraction_digits: Option<u64>,
    pub except: Vec<Arc<SimpleType>>,
    pub fixed: Vec<FacetKind>,
}

impl Facets {
    /// The least length.
    pub fn fewest(&self) -> u64 {
        self.length.max(self.min_length).unwrap_or(0)
    }

    /// The greatest length.
    pub fn most(&self) -> u64 {
        self.length.into_iter().chain(self.max_length).min().unwrap_or(u64::MAX)
    }

    /// Whether some facet looks at the value, and not only at the text.
    pub fn restrict_values(&self) -> bool {
        self.enumeration.is_some()
            || (self.fewest(), self.most()) != (0, u64::MAX)
            || self.lower.is_some()
            || self.upper.is_some()
            || self.total_digits.or(self.fraction_digits).is_some()
    }

    pub fn is_unrestricted(&self) -> bool {
        !self.restrict_values() && self.patterns.is_empty() && self.except.is_empty()
    }

    /// The facets that are not `inherited`, in short, each after a space.
    pub fn summary(&self, inherited: &Self) -> String {
        let mut parts = Vec::new();
        for (bound, theirs, sign) in [(&self.lower, &inherited.lower, ">"), (&self.upper, &inherited.upper, "<")] {
            if let Some(bound) = bound.as_ref().filter(|_| bound != theirs) {
                parts.push(format!(" {sign}{} {}", if bound.is_open { "" } else { "=" }, bound.text));
            }
        }
        for (kind, number, theirs) in [
            (FacetKind::Length, self.length, inherited.length),
            (FacetKind::MinLength, self.min_length, inherited.min_length),
            (FacetKind::MaxLength, self.max_length, inherited.max_length),
            (FacetKind::TotalDigits, self.total_digits, inherited.total_digits),
            (FacetKind::FractionDigits, self.fraction_digits, inherited.fraction_digits),
        ] {
            parts.extend(number.filter(|_| number != theirs).map(|number| format!(" {}={number}", kind.name())));
        }
        parts.extend(self.patterns.iter().map(|pattern| format!(" /{}/", words::clip(pattern.source(), 60))));
        parts.extend(self.except.iter().map(|excluded| format!(" except {excluded}")));
        parts.concat()
    }
}
