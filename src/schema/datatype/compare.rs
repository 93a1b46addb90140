//! Whether one type takes every text of another.
//!
//! Inclusion is proved from the structure of the two types, and refuted by a text that has been checked against both.

use super::builtin::Form;
use super::facet::{Bound, Facets};
use super::pattern::{Found, Pattern};
use super::sample::{LONGEST, near, respellings};
use super::{Primitive, SimpleType, Value, Variety, WhiteSpace};
use std::cmp::Ordering;

/// How a new type stands to an old one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Inclusion {
    /// The new type takes every text of the old one.
    Included,
    /// The old type takes this text, and the new one does not.
    Refuted(String),
    /// Neither was shown.
    Unknown,
}

/// Texts that tell the built-in types apart.
const ODD_TEXTS: [&str; 24] = [
    "",
    "0",
    "1",
    "-1",
    "0.5",
    "1E0",
    "INF",
    "-INF",
    "NaN",
    "true",
    "false",
    "a b",
    "a:b",
    "1a",
    "a_b",
    "!",
    "%",
    " ",
    "2001-01-31Z",
    "2001-01-31T12:00:00Z",
    "2001-01-31T12:00:00.5",
    "-P1D",
    "P9999Y",
    "1E30",
];

impl SimpleType {
    /// Whether `new` takes every text that this type does. Only the texts count, not their [`Role`](super::Role)s.
    pub fn compare(&self, new: &Self) -> Inclusion {
        if self.is_within(new) {
            return Inclusion::Included;
        }
        let shows = |text: &String| self.allows(text) && !new.allows(text);
        let mut texts = self.probes(new);
        // The plainest text makes the best example, and one that differs only in white space the worst.
        let spaced =
            texts.iter().filter(|it| self.allows(it)).take(8).flat_map(|it| [format!(" {it}"), it.replace(' ', "  ")]);
        texts.extend(spaced.collect::<Vec<_>>());
        texts.into_iter().find(shows).map_or(Inclusion::Unknown, Inclusion::Refuted)
    }

    /// Texts that may be legal here and not in `new`.
    fn probes(&self, new: &Self) -> Vec<String> {
        let wanted = new.lexical_space().map_or(new.listed().map_or(0, <[String]>::len), |texts| texts.len()) + 2;
        let mut texts: Vec<String> = self.lexical_space().unwrap_or_default();
        texts.extend(self.candidates(wanted).take(wanted + self.listed().map_or(0, <[String]>::len) + 200));
        for bound in self.bounds().chain(new.bounds()) {
            texts.extend(near(bound, 2));
        }
        for digits in [new.facets.total_digits, new.facets.fraction_digits].into_iter().flatten() {
            let ones = "1".repeat(digits.min(LONGEST) as usize);
            let whole = self.bounds().map(|bound| bound.text.split('.').next().unwrap_or("0")).chain(["0", "1"]);
            texts
                .extend(whole.map(|whole| format!("{whole}.{ones}1")).chain([format!("{ones}1"), format!("-{ones}1")]));
        }
        for length in [new.facets.fewest().checked_sub(1), new.facets.most().checked_add(1)].into_iter().flatten() {
            if length < LONGEST && (self.facets.fewest()..=self.facets.most()).contains(&length) {
                let mut exact = self.clone();
                exact.facets.length = Some(length);
                texts.extend(exact.value_other_than(&[]));
            }
        }
        for pattern in new.text_rules() {
            if let Found::Texts(found) = self.search(Some(&pattern), 0..=u64::MAX, 8) {
                texts.extend(found);
            }
        }
        texts.extend(new.facets.except.iter().flat_map(|excluded| excluded.candidates(4).take(200)));
        match (&self.variety, &new.variety) {
            (Variety::Union(members), _) => texts.extend(members.iter().flat_map(|member| member.probes(new))),
            (_, Variety::Union(members)) => texts.extend(members.iter().flat_map(|member| self.probes(member))),
            (Variety::List(old), Variety::List(new)) => {
                let length = self.facets.fewest().clamp(1, 1_000) as usize;
                texts.extend(old.probes(new).into_iter().map(|item| vec![item; length].join(" ")));
            }
            _ => {}
        }
        let respelled: Vec<String> = texts.iter().take(8).flat_map(|text| respellings(text, 1)).collect();
        texts.extend(ODD_TEXTS.map(String::from).into_iter().chain(respelled));
        texts
    }

    /// The patterns, with the one of the built-in type.
    fn text_rules(&self) -> Vec<std::sync::Arc<Pattern>> {
        let form = self.form.pattern().and_then(|source| Pattern::new(source).ok());
        self.facets.patterns.iter().cloned().chain(form.map(Into::into)).collect()
    }

    /// Whether `new` provably takes every text of this type.
    pub fn is_within(&self, new: &Self) -> bool {
        if new.is_any_text() || (self.variety == new.variety && self.form == new.form && self.facets == new.facets) {
            return true;
        }
        // If `new` is as careless of white space, the normalized texts stand for all.
        if !new.needs_context()
            && self.white_space().1 <= new.white_space().0
            && let Some(texts) = self.lexical_space()
        {
            return texts.iter().all(|text| new.allows(text));
        }
        match (&self.variety, &new.variety) {
            (Variety::Union(members), _) if members.iter().all(|member| member.is_within(new)) => true,
            (_, Variety::Union(members)) if new.facets.is_unrestricted() => members.iter().any(|it| self.is_within(it)),
            (Variety::Union(ours), Variety::Union(theirs)) => {
                ours == theirs && self.values_fit(new) && self.has_rules_of(new)
            }
            (Variety::List(ours), Variety::List(theirs)) => {
                let has_same_values = ours.variety == theirs.variety || new.facets.enumeration.is_none();
                has_same_values && ours.is_within(theirs) && self.values_fit(new) && self.texts_fit(new)
            }
            (Variety::Atomic(_), Variety::List(item)) => {
                let is_one_item = self.form != Form::Any;
                let takes_one = new.facets.fewest() <= 1 && new.facets.most() >= 1 && new.facets.enumeration.is_none();
                is_one_item && takes_one && self.is_within(item) && self.has_rules_of(new)
            }
            (Variety::Atomic(ours), Variety::Atomic(theirs)) => {
                self.atoms_fit(*ours, *theirs, new) && self.texts_fit(new)
            }
            _ => false,
        }
    }

    /// The least and the most that is done to white space.
    fn white_space(&self) -> (WhiteSpace, WhiteSpace) {
        let own = (self.facets.white_space, self.facets.white_space);
        let (least, most) = match &self.variety {
            Variety::Union(members) => {
                members.iter().map(|it| it.white_space()).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or(own)
            }
            _ => own,
        };
        (self.facets.except.iter().map(|it| it.white_space().0).fold(least, WhiteSpace::min), most)
    }

    fn atoms_fit(&self, ours: Primitive, theirs: Primitive, new: &Self) -> bool {
        let (old_space, new_space) = (self.facets.white_space, new.facets.white_space);
        if ours == theirs && old_space == new_space {
            return self.values_fit(new);
        }
        if ours.is_text() && theirs.is_text() && old_space < new_space {
            // Normalizing can only shorten.
            let keeps_length = new_space == WhiteSpace::Replace || new.facets.fewest() == 0;
            return keeps_length && new.facets.enumeration.is_none() && self.values_fit(new);
        }
        let is_number = matches!(ours, Primitive::Decimal | Primitive::Float | Primitive::Double);
        let takes_form = match theirs {
            Primitive::Float | Primitive::Double => is_number,
            Primitive::String => true,
            Primitive::AnyUri => matches!(self.form, Form::NcName | Form::Language | Form::Integer),
            Primitive::QName => matches!(self.form, Form::NcName | Form::Language),
            _ => false,
        };
        takes_form && !new.facets.restrict_values()
    }

    fn has_rules_of(&self, new: &Self) -> bool {
        new.facets.patterns.iter().all(|it| self.facets.patterns.contains(it))
            && new.facets.except.iter().all(|it| self.facets.except.contains(it))
    }

    /// Whether the facets of `new` that look at the text hold.
    fn texts_fit(&self, new: &Self) -> bool {
        if self.has_rules_of(new) && (new.form == Form::Any || new.form == self.form) && new.facets.patterns.is_empty()
        {
            return true;
        }
        let is_implied = |pattern: &std::sync::Arc<Pattern>| {
            self.facets.patterns.contains(pattern)
                || matches!(self.search(Some(pattern), 0..=u64::MAX, 1), Found::Nothing)
        };
        self.facets.white_space == new.facets.white_space
            && new.facets.except.iter().all(|it| self.facets.except.contains(it))
            && new.text_rules().iter().all(is_implied)
    }

    /// Whether the facets of `new` that look at the value hold, where the two types read a text as the same value.
    fn values_fit(&self, new: &Self) -> bool {
        let (ours, theirs) = (&self.facets, &new.facets);
        if let Some(listed) = &ours.enumeration {
            if let Some(others) = theirs.enumeration.as_ref().filter(|_| self.needs_context()) {
                return listed.values.is_subset(&others.values) && self.lengths_fit(theirs);
            }
            let facets = Facets { patterns: Vec::new(), except: Vec::new(), ..theirs.clone() };
            let by_value = Self { facets, form: Form::Any, ..new.clone() };
            // A listed value may break another facet of its own type, and is no value then.
            let own =
                Self { facets: Facets { patterns: Vec::new(), except: Vec::new(), ..ours.clone() }, ..self.clone() };
            return ours.white_space == theirs.white_space
                && listed.texts.iter().all(|it| by_value.allows(it) || !own.allows(it));
        }
        let within =
            |ours: Option<u64>, theirs: Option<u64>| theirs.is_none_or(|most| ours.is_some_and(|it| it <= most));
        theirs.enumeration.is_none()
            && self.lengths_fit(theirs)
            && within(self.most_digits(), theirs.total_digits)
            && within(ours.fraction_digits.or(ours.total_digits), theirs.fraction_digits)
            && self.bound_fits(ours.lower.as_ref(), theirs.lower.as_ref(), Ordering::Greater)
            && self.bound_fits(ours.upper.as_ref(), theirs.upper.as_ref(), Ordering::Less)
    }

    fn lengths_fit(&self, theirs: &Facets) -> bool {
        let is_string = self.variety == Variety::Atomic(Primitive::String);
        let has_none = |lengths| is_string && matches!(self.search(None, lengths, 1), Found::Nothing);
        (self.facets.fewest() >= theirs.fewest() || has_none(0..=theirs.fewest() - 1))
            && (self.facets.most() <= theirs.most() || has_none(theirs.most() + 1..=u64::MAX))
    }

    /// The most digits in a value, by the facet or by the range.
    fn most_digits(&self) -> Option<u64> {
        let whole = |bound: &Option<Bound>| match &bound.as_ref()?.value {
            Value::Decimal(number) => Some(number.total_digits() - number.fraction_digits()),
            _ => None,
        };
        let whole = whole(&self.facets.lower).zip(whole(&self.facets.upper)).map(|(one, other)| one.max(other));
        let by_range = whole.zip(self.facets.fraction_digits).map(|(whole, fraction)| whole.saturating_add(fraction));
        by_range.into_iter().chain(self.facets.total_digits).min()
    }

    fn bound_fits(&self, ours: Option<&Bound>, theirs: Option<&Bound>, inside: Ordering) -> bool {
        let Some(theirs) = theirs else { return true };
        let integer = |units: i128| Value::Decimal(super::decimal::Decimal::scaled(units, 0));
        // Among integers, "more than 0" is "at least 1".
        let next = ours.filter(|it| it.is_open && self.form == Form::Integer).and_then(|bound| match &bound.value {
            Value::Decimal(number) => number.units(0)?.checked_add(inside as i128),
            _ => None,
        });
        let digits = self.facets.total_digits.and_then(|digits| 10_i128.checked_pow(digits.try_into().ok()?));
        let farthest = digits.map(|power| (1 - power) * inside as i128);
        ours.is_some_and(|ours| theirs.covers(ours, inside))
            || next.into_iter().chain(farthest).any(|units| theirs.admits(&integer(units), inside))
    }
}
