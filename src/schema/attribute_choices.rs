//! Which of a type's attributes can stand together, where they are not independent.

/// A pattern over a type's attributes, by their places in [`ElementType::attributes`](super::ElementType::attributes).
///
/// Each attribute stands in it at most once. One that stands nowhere in it goes by its own `presence`.
#[derive(Debug, Clone, PartialEq)]
pub enum AttributeChoices {
    /// This attribute.
    One(usize),
    /// Every part. With no parts, nothing.
    All(Vec<AttributeChoices>),
    /// Exactly one side. An optional part is a choice between it and nothing.
    Either(Vec<AttributeChoices>),
}

impl AttributeChoices {
    /// The attributes of a match that has all the `wanted` ones, and beyond those only `usable` ones.
    ///
    /// In `(href, format?) | ref`, wanting `format` gives `href` and `format`. Wanting `href` and `ref` gives `None`.
    pub fn complete(&self, wanted: &dyn Fn(usize) -> bool, usable: &dyn Fn(usize) -> bool) -> Option<Vec<usize>> {
        match self {
            Self::One(index) => (wanted(*index) || usable(*index)).then(|| vec![*index]),
            Self::All(parts) => {
                let mut chosen = Vec::new();
                for part in parts {
                    chosen.extend(part.complete(wanted, usable)?);
                }
                Some(chosen)
            }
            Self::Either(sides) => {
                let mut forced = sides.iter().filter(|side| side.mentions(wanted));
                match (forced.next(), forced.next()) {
                    (Some(_), Some(_)) => None,
                    (Some(side), None) => side.complete(wanted, usable),
                    (None, _) => sides.iter().filter_map(|side| side.complete(wanted, usable)).min_by_key(Vec::len),
                }
            }
        }
    }

    /// Whether some match has only `usable` attributes.
    pub fn can_do_with(&self, usable: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Self::One(index) => usable(*index),
            Self::All(parts) => parts.iter().all(|part| part.can_do_with(usable)),
            // The empty side of an optional part is the last.
            Self::Either(sides) => sides.iter().rev().any(|side| side.can_do_with(usable)),
        }
    }

    /// Whether an attribute that passes `test` stands in the pattern.
    pub fn mentions(&self, test: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Self::One(index) => test(*index),
            Self::All(parts) | Self::Either(parts) => parts.iter().any(|part| part.mentions(test)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::AttributeChoices::{All, Either, One};

    #[test]
    fn a_match_takes_one_side_with_all_that_it_requires() {
        let choices = Either(vec![All(vec![One(0), Either(vec![One(1), All(vec![])])]), One(2)]);
        assert_eq!(choices.complete(&|it| it == 1, &|_| true), Some(vec![0, 1]));
        assert_eq!(choices.complete(&|it| it != 1, &|_| true), None);
        assert_eq!(choices.complete(&|_| false, &|it| it != 0), Some(vec![2]));
        assert_eq!(choices.complete(&|it| it == 1, &|it| it != 0), None);
        assert_eq!([0, 1, 2].map(|only| choices.can_do_with(&|it| it == only)), [true, false, true]);
    }
}
