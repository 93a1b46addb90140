//! Casts, and tests of types.

use super::value::read_double;
use super::{Evaluator, Failure, Item, Outcome, Value, error, lacks};
use crate::source::{names, words};
use crate::xpath::Version;
use crate::xpath::syntax::{SequenceType, TypeOperator};
use oxsdatatypes::Decimal;

impl Evaluator<'_> {
    pub(super) fn typed(&self, value: Value, operator: TypeOperator, target: &SequenceType) -> Outcome<Value> {
        let (TypeOperator::CastAs | TypeOperator::CastableAs, Some(name)) = (operator, target.built_in()) else {
            return lacks("a test of a type");
        };
        let cast = self.cast_value(&value, name, target.may_be_empty);
        match cast {
            Ok(_) | Err(Failure::Error(_)) if operator == TypeOperator::CastableAs => Ok(cast.is_ok().into()),
            _ => cast,
        }
    }

    /// A value as the built-in type of this name.
    pub(super) fn cast_value(&self, value: &Value, name: &str, may_be_empty: bool) -> Outcome<Value> {
        match value.optional(Version::Three)? {
            Some(item) => self.cast(item.atomized(self.tree), name).map(Value::One),
            None if may_be_empty => Ok(Value::empty()),
            None => error(format!("there is nothing to make an xs:{name} of")),
        }
    }

    pub(super) fn cast(&self, atom: Item, name: &str) -> Outcome<Item> {
        let written = atom.text(self.tree, Version::Three);
        let (text, is_text) =
            (written.trim_matches(names::is_space), matches!(atom, Item::String(_) | Item::Untyped(_)));
        let is_plain = is_text || atom.is_number() || matches!(atom, Item::Boolean(_));
        let cast = match (name, &atom) {
            ("string", _) => Some(Item::String(written.clone())),
            ("untypedAtomic", _) => Some(Item::Untyped(written.clone())),
            ("boolean", _) if is_text => match text {
                "true" | "1" => Some(Item::Boolean(true)),
                "false" | "0" => Some(Item::Boolean(false)),
                _ => None,
            },
            ("boolean", _) => Value::One(atom.clone()).boolean().ok().map(Item::Boolean),
            ("double", _) if is_text => read_double(text, Version::Three).map(Item::Double),
            ("double", _) => is_plain.then(|| Item::Double(atom.number(self.tree, Version::Three))),
            ("decimal" | "integer", _) if is_text => read_decimal(text, name == "integer")?,
            ("decimal" | "integer", Item::Boolean(value)) => Some(Item::Decimal((*value).into())),
            ("decimal", Item::Decimal(_)) => Some(atom.clone()),
            ("integer", Item::Decimal(_)) => read_decimal(text.split('.').next().unwrap_or(text), true)?,
            // Any other double has more digits than a decimal holds here.
            ("decimal", Item::Double(number)) if (number * 1024.0).fract() != 0.0 && number.is_finite() => {
                return lacks("a double as a decimal");
            }
            ("decimal", Item::Double(number)) => read_decimal(&format!("{number:.10}"), false)?,
            ("integer", Item::Double(number)) => read_decimal(&format!("{:.0}", number.trunc()), true)?,
            ("decimal" | "integer", _) => None,
            ("date", Item::DateTime(moment)) => (*moment).try_into().ok().map(Item::Date),
            ("dateTime", Item::Date(date)) => (*date).try_into().ok().map(Item::DateTime),
            ("date", _) => text.parse().ok().map(Item::Date),
            ("dateTime", _) => text.parse().ok().map(Item::DateTime),
            _ => return lacks(format!("xs:{name}")),
        };
        cast.map_or_else(|| error(format!("\"{}\" is not an xs:{name}", words::clip(&written, 40))), Ok)
    }
}

/// `None` if the text spells no such number.
fn read_decimal(text: &str, is_whole: bool) -> Outcome<Option<Item>> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let digits = if is_whole { unsigned.to_owned() } else { unsigned.replacen('.', "", 1) };
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(None);
    }
    match text.parse::<Decimal>() {
        Ok(number) => Ok(Some(Item::Decimal(number))),
        Err(_) => lacks(format!("a number as long as {}", words::clip(text, 40))),
    }
}
