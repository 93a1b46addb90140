//! Derivation by restriction, with the rules on which facets may narrow which type.

use super::builtin::Form;
use super::decimal::Decimal;
use super::facet::{Bound, Enumeration, Facets};
use super::pattern::{Pattern, PatternError};
use super::{Facet, FacetKind, Objection, Primitive, SimpleType, Variety, WhiteSpace};
use std::cmp::Ordering;
use std::sync::Arc;

/// A facet that cannot restrict its base.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{} {fault}", kind.name())]
pub struct FacetError {
    /// Its place among the facets that were given.
    pub index: usize,
    /// Which facet it is.
    pub kind: FacetKind,
    /// What is wrong with it.
    pub fault: FacetFault,
}

/// What is wrong with a facet, as the end of a sentence about it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum FacetFault {
    #[error("does not apply to the type {0}")]
    Inapplicable(String),
    #[error("is given twice")]
    Repeated,
    #[error("must be {0}")]
    Malformed(&'static str),
    #[error("must be a value of the base type, but {0}")]
    NotInBase(Objection),
    #[error("is fixed in the base type, so it cannot change")]
    Fixed,
    #[error("allows what the base type does not; a restriction can only narrow")]
    Wider,
    #[error("contradicts {}", .0.name())]
    Contradicts(FacetKind),
    #[error("{0}")]
    Pattern(PatternError),
}

impl FacetError {
    /// Whether the facet is legal, but past one of our limits.
    pub fn is_limit(&self) -> bool {
        matches!(self.fault, FacetFault::Pattern(PatternError::TooLarge))
    }
}

impl SimpleType {
    /// One step of restriction. Its patterns are alternatives, so for patterns that must all match, take a step each.
    pub fn restrict(&self, facets: &[Facet<'_>]) -> Result<Self, FacetError> {
        let mut narrowed = Self { name: None, ..self.clone() };
        let (mut pattern, mut values) = (None::<Pattern>, Vec::new());
        let error = |index: usize, fault| FacetError { index, kind: facets[index].kind, fault };
        for (index, facet) in facets.iter().enumerate() {
            let outcome = match facet.kind {
                kind if !self.takes(kind) => Err(FacetFault::Inapplicable(self.to_string())),
                FacetKind::Pattern => {
                    let joined = Pattern::new(facet.value).and_then(|new| match pattern.take() {
                        Some(earlier) => earlier.or(&new),
                        None => Ok(new),
                    });
                    joined.map(|it| pattern = Some(it)).map_err(FacetFault::Pattern)
                }
                FacetKind::Enumeration => {
                    let value = self.value(facet.value, facet.context).map_err(FacetFault::NotInBase);
                    value.map(|value| values.push((self.normalize(facet.value).into_owned(), value)))
                }
                _ => check_alone(facet.kind, &facets[..index]).and_then(|()| self.narrow(&mut narrowed.facets, facet)),
            };
            outcome.map_err(|fault| error(index, fault))?;
        }
        for (index, facet) in facets.iter().enumerate() {
            if let Some(other) = narrowed.facets.contradiction(facet.kind) {
                return Err(error(index, FacetFault::Contradicts(other)));
            }
        }
        narrowed.facets.patterns.extend(pattern.map(Arc::new));
        if !values.is_empty() {
            narrowed.facets.enumeration = Some(Arc::new(Enumeration::new(values)));
        }
        Ok(narrowed)
    }

    fn takes(&self, kind: FacetKind) -> bool {
        let is_length = matches!(kind, FacetKind::Length | FacetKind::MinLength | FacetKind::MaxLength);
        match (&self.variety, kind) {
            (Variety::Atomic(Primitive::Any), _) | (Variety::Atomic(Primitive::Boolean), FacetKind::Enumeration) => {
                false
            }
            (_, FacetKind::Pattern | FacetKind::Enumeration) => true,
            (Variety::Union(_), _) => false,
            (_, FacetKind::WhiteSpace) => true,
            (Variety::List(_), _) => is_length,
            (Variety::Atomic(primitive), FacetKind::TotalDigits | FacetKind::FractionDigits) => {
                *primitive == Primitive::Decimal
            }
            (Variety::Atomic(primitive), _) if is_length => primitive.has_length(),
            (Variety::Atomic(primitive), _) => primitive.is_ordered(),
        }
    }

    /// Sets a facet that has one value.
    fn narrow(&self, facets: &mut Facets, facet: &Facet<'_>) -> Result<(), FacetFault> {
        let text = WhiteSpace::Collapse.apply(facet.value);
        let change = match facet.kind {
            FacetKind::WhiteSpace => {
                facets.white_space = match &*text {
                    "preserve" => WhiteSpace::Preserve,
                    "replace" => WhiteSpace::Replace,
                    "collapse" => WhiteSpace::Collapse,
                    _ => return Err(FacetFault::Malformed("preserve, replace or collapse")),
                };
                Change::of(facets.white_space, Some(self.facets.white_space), Ordering::Greater)
            }
            FacetKind::Length => set_count(&mut facets.length, &text, Ordering::Equal)?,
            FacetKind::MinLength => set_count(&mut facets.min_length, &text, Ordering::Greater)?,
            FacetKind::MaxLength => set_count(&mut facets.max_length, &text, Ordering::Less)?,
            FacetKind::FractionDigits => set_count(&mut facets.fraction_digits, &text, Ordering::Less)?,
            FacetKind::TotalDigits if count(&text) == Some(0) => return Err(FacetFault::Malformed("at least 1")),
            FacetKind::TotalDigits => set_count(&mut facets.total_digits, &text, Ordering::Less)?,
            FacetKind::MinInclusive | FacetKind::MinExclusive => {
                self.set_bound(&mut facets.lower, facet, Ordering::Greater)?
            }
            _ => self.set_bound(&mut facets.upper, facet, Ordering::Less)?,
        };
        if facet.is_fixed {
            facets.fixed.push(facet.kind);
        }
        match change {
            Change::Wider => Err(FacetFault::Wider),
            Change::Narrower if self.facets.fixed.contains(&facet.kind) => Err(FacetFault::Fixed),
            _ => Ok(()),
        }
    }

    fn set_bound(&self, slot: &mut Option<Bound>, facet: &Facet<'_>, inside: Ordering) -> Result<Change, FacetFault> {
        let mut unbounded = Self { facets: Facets::default(), ..self.clone() };
        (unbounded.facets.total_digits, unbounded.facets.fraction_digits) =
            (self.facets.total_digits, self.facets.fraction_digits);
        let text = self.normalize(facet.value).into_owned();
        let value = unbounded.value(&text, facet.context).map_err(FacetFault::NotInBase)?;
        let bound =
            Bound { value, text, is_open: matches!(facet.kind, FacetKind::MinExclusive | FacetKind::MaxExclusive) };
        let change = match slot {
            Some(old) if old.value == bound.value && old.is_open == bound.is_open => Change::None,
            Some(old) if !old.covers(&bound, inside) => Change::Wider,
            _ => Change::Narrower,
        };
        *slot = Some(bound);
        Ok(change)
    }
}

/// What a facet does to the one of its base.
enum Change {
    None,
    Narrower,
    Wider,
}

impl Change {
    fn of<T: Ord>(new: T, old: Option<T>, narrower: Ordering) -> Self {
        match old.map(|old| new.cmp(&old)) {
            Some(Ordering::Equal) => Self::None,
            Some(order) if order != narrower => Self::Wider,
            _ => Self::Narrower,
        }
    }
}

fn count(text: &str) -> Option<u64> {
    let number = Decimal::parse(text).filter(|it| Form::Integer.fits(text) && *it >= Decimal::scaled(0, 0))?;
    Some(number.units(0).and_then(|units| units.try_into().ok()).unwrap_or(u64::MAX))
}

fn set_count(slot: &mut Option<u64>, text: &str, narrower: Ordering) -> Result<Change, FacetFault> {
    let number = count(text).ok_or(FacetFault::Malformed("a whole number that is not negative"))?;
    Ok(Change::of(number, slot.replace(number), narrower))
}

/// Refuses a facet that cannot stand in one step with an earlier one.
fn check_alone(kind: FacetKind, earlier: &[Facet<'_>]) -> Result<(), FacetFault> {
    use FacetKind::{Length, MaxExclusive, MaxInclusive, MaxLength, MinExclusive, MinInclusive, MinLength};
    let rivals = [(Length, MinLength), (Length, MaxLength), (MinInclusive, MinExclusive), (MaxInclusive, MaxExclusive)];
    for other in earlier.iter().map(|facet| facet.kind) {
        if other == kind {
            return Err(FacetFault::Repeated);
        }
        if rivals.contains(&(kind, other)) || rivals.contains(&(other, kind)) {
            return Err(FacetFault::Contradicts(other));
        }
    }
    Ok(())
}

impl Facets {
    /// A facet that leaves no room for the one of this kind.
    fn contradiction(&self, kind: FacetKind) -> Option<FacetKind> {
        use FacetKind::{FractionDigits, Length, MaxLength, MinLength, TotalDigits};
        let exceeds = |less: Option<u64>, more: Option<u64>| less.zip(more).is_some_and(|(less, more)| less > more);
        let mut clashes = Vec::new();
        clashes.extend(exceeds(self.min_length, self.max_length).then_some((MinLength, MaxLength)));
        clashes.extend(exceeds(self.min_length, self.length).then_some((MinLength, Length)));
        clashes.extend(exceeds(self.length, self.max_length).then_some((Length, MaxLength)));
        clashes.extend(exceeds(self.fraction_digits, self.total_digits).then_some((FractionDigits, TotalDigits)));
        if let (Some(lower), Some(upper)) = (&self.lower, &self.upper)
            && let Some(order) = lower.value.order(&upper.value)
            && (order.is_gt() || (order.is_eq() && lower.is_open != upper.is_open))
        {
            let least = if lower.is_open { FacetKind::MinExclusive } else { FacetKind::MinInclusive };
            clashes.push((least, if upper.is_open { FacetKind::MaxExclusive } else { FacetKind::MaxInclusive }));
        }
        let both_ways = clashes.into_iter().flat_map(|(one, other)| [(one, other), (other, one)]);
        both_ways.filter(|clash| clash.0 == kind).map(|clash| clash.1).next()
    }
}
