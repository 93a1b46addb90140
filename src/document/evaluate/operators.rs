//! Comparisons and arithmetic, by the rules of each version.

use super::{Evaluator, Focus, Item, Outcome, Value, error, lacks};
use crate::xpath::syntax::{Arithmetic, Infix};
use crate::xpath::{Comparator, Comparison, Constant, Expr, Version};
use oxsdatatypes::Decimal;

impl<'a> Evaluator<'a> {
    pub(super) fn chain(
        &self,
        operators: &[Infix],
        operands: &'a [Expr],
        version: Version,
        focus: &Focus,
    ) -> Outcome<Value> {
        if let Infix::Intersect | Infix::Except = operators[0] {
            return self.overlap(operands, operators[0] == Infix::Intersect, focus);
        }
        let mut value = self.value(&operands[0], focus)?;
        for (&operator, operand) in operators.iter().zip(&operands[1..]) {
            value = self.apply(&value, operator, &self.value(operand, focus)?, version)?;
        }
        Ok(value)
    }

    pub(super) fn comparison(&self, test: &'a Comparison, focus: &Focus) -> Outcome<Value> {
        let constants = test.constants.iter().map(|(constant, _)| match constant {
            Constant::String(text) => Ok(Item::String(text.as_str().into())),
            Constant::Number(number) => Item::literal(number, test.version),
        });
        let operator = if test.takes_one { Infix::Value(test.operator) } else { Infix::General(test.operator) };
        self.apply(
            &self.value(&test.nodes, focus)?,
            operator,
            &Value::of(constants.collect::<Outcome<_>>()?),
            test.version,
        )
    }

    fn apply(&self, left: &Value, operator: Infix, right: &Value, version: Version) -> Outcome<Value> {
        match operator {
            Infix::General(operator) if version == Version::One => return self.compare_loosely(left, operator, right),
            Infix::General(operator) => return self.compare_any(left, operator, right),
            Infix::Concatenate => return self.concatenate(&[left.clone(), right.clone()], version),
            _ => {}
        }
        let (Some(left), Some(right)) = (left.optional(version)?, right.optional(version)?) else {
            return Ok(if version == Version::One { Value::One(Item::Double(f64::NAN)) } else { Value::empty() });
        };
        match (operator, left, right) {
            (Infix::Order(operator), Item::Node(left), Item::Node(right)) => Ok(operator.holds(left, right).into()),
            (Infix::Value(operator), left, right) => {
                self.compare(&left.atomized(self.tree), operator, &right.atomized(self.tree)).map(Value::from)
            }
            (Infix::Arithmetic(operator), left, right) => {
                self.calculate(self.numeric(left, version)?, operator, self.numeric(right, version)?).map(Value::One)
            }
            (Infix::Range, left, right) => {
                let (first, last) = (self.whole_number(left)?, self.whole_number(right)?);
                self.make(usize::try_from(last.saturating_sub(first)).unwrap_or(0))?;
                Ok(Value::of((first..=last).map(|number| Item::integer(number, version)).collect()))
            }
            _ => error("is, << and >> compare nodes"),
        }
    }

    /// A comparison of XPath 1.0, which converts anything to anything.
    fn compare_loosely(&self, left: &Value, operator: Comparator, right: &Value) -> Outcome<Value> {
        let is_boolean = |value: &Value| matches!(value, Value::One(Item::Boolean(_)));
        let has_nodes = matches!(left, Value::Nodes(_)) || matches!(right, Value::Nodes(_));
        if (is_boolean(left) || is_boolean(right)) && (has_nodes || operator.is_equality()) {
            return Ok(operator.holds(left.boolean()?, right.boolean()?).into());
        }
        let number = |item: &Item| item.number(self.tree, Version::One);
        self.any_pair(left, right, |left, right| {
            Ok(match (left, right) {
                (Item::String(left) | Item::Untyped(left), Item::String(right) | Item::Untyped(right))
                    if operator.is_equality() =>
                {
                    operator.holds(left, right)
                }
                _ => operator.holds(number(left), number(right)),
            })
        })
    }

    /// A general comparison after XPath 1.0. The value of a node takes the type of the other side.
    fn compare_any(&self, left: &Value, operator: Comparator, right: &Value) -> Outcome<Value> {
        let adapted = |item: &Item, other: &Item| match (item, other) {
            (Item::Untyped(_), Item::Decimal(_) | Item::Double(_)) => self.cast(item.clone(), "double"),
            (Item::Untyped(_), Item::Boolean(_)) => self.cast(item.clone(), "boolean"),
            (Item::Untyped(_), Item::Date(_)) => self.cast(item.clone(), "date"),
            (Item::Untyped(_), Item::DateTime(_)) => self.cast(item.clone(), "dateTime"),
            _ => Ok(item.clone()),
        };
        self.any_pair(left, right, |left, right| self.compare(&adapted(left, right)?, operator, &adapted(right, left)?))
    }

    fn any_pair(&self, left: &Value, right: &Value, passes: impl Fn(&Item, &Item) -> Outcome<bool>) -> Outcome<Value> {
        for left in left.items().map(|item| item.atomized(self.tree)) {
            for right in right.items() {
                if passes(&left, &right.atomized(self.tree))? {
                    return Ok(true.into());
                }
            }
        }
        Ok(false.into())
    }

    /// Compares two atomic values of like types.
    pub(super) fn compare(&self, left: &Item, operator: Comparator, right: &Item) -> Outcome<bool> {
        let number = |item: &Item| item.number(self.tree, Version::Three);
        Ok(match (left, right) {
            (Item::String(left) | Item::Untyped(left), Item::String(right) | Item::Untyped(right)) => {
                operator.holds(left, right)
            }
            (Item::Boolean(left), Item::Boolean(right)) => operator.holds(left, right),
            (Item::Decimal(left), Item::Decimal(right)) => operator.holds(left, right),
            _ if left.is_number() && right.is_number() => operator.holds(number(left), number(right)),
            (Item::Date(left), Item::Date(right)) if left.partial_cmp(right).is_some() => operator.holds(left, right),
            (Item::DateTime(left), Item::DateTime(right)) if left.partial_cmp(right).is_some() => {
                operator.holds(left, right)
            }
            (Item::Date(_), Item::Date(_)) | (Item::DateTime(_), Item::DateTime(_)) => {
                return lacks("a comparison that depends on the time zone");
            }
            _ => return error("values of different types are compared"),
        })
    }

    /// An item as an operand of arithmetic.
    pub(super) fn numeric(&self, item: Item, version: Version) -> Outcome<Item> {
        match item.atomized(self.tree) {
            atom if version == Version::One => Ok(Item::Double(atom.number(self.tree, version))),
            atom @ Item::Untyped(_) => self.cast(atom, "double"),
            atom if atom.is_number() => Ok(atom),
            Item::Date(_) | Item::DateTime(_) => lacks("arithmetic on dates"),
            _ => error("a number is needed here"),
        }
    }

    /// An item where an `xs:integer` is wanted.
    pub(super) fn whole_number(&self, item: Item) -> Outcome<i64> {
        let number = match item.atomized(self.tree) {
            atom @ Item::Untyped(_) => self.cast(atom, "integer")?,
            atom => atom,
        };
        match number {
            Item::Decimal(number) if number.checked_floor() == Some(number) => {
                number.to_string().parse().or_else(|_| lacks("a number this large"))
            }
            _ => error("a whole number is needed here"),
        }
    }

    pub(super) fn signed(&self, value: &Value, is_negated: bool, version: Version) -> Outcome<Value> {
        let Some(item) = value.optional(version)? else {
            return Ok(if version == Version::One { Value::One(Item::Double(f64::NAN)) } else { Value::empty() });
        };
        let factor = Item::integer(if is_negated { -1 } else { 1 }, version);
        self.calculate(self.numeric(item, version)?, Arithmetic::Multiply, factor).map(Value::One)
    }

    /// Arithmetic on two numbers. It is exact unless one is a double.
    pub(super) fn calculate(&self, left: Item, operator: Arithmetic, right: Item) -> Outcome<Item> {
        let (Item::Decimal(left), Item::Decimal(right)) = (&left, &right) else {
            let [left, right] = [left, right].map(|item| item.number(self.tree, Version::Three));
            return Ok(Item::Double(match operator {
                Arithmetic::Add => left + right,
                Arithmetic::Subtract => left - right,
                Arithmetic::Multiply => left * right,
                Arithmetic::Divide => left / right,
                Arithmetic::Modulo => left % right,
                Arithmetic::DivideWhole => return self.cast(Item::Double(left / right), "integer"),
            }));
        };
        let result = match operator {
            Arithmetic::Add => left.checked_add(*right),
            Arithmetic::Subtract => left.checked_sub(*right),
            Arithmetic::Multiply => left.checked_mul(*right),
            _ if *right == Decimal::from(0) => return error("a number is divided by zero"),
            Arithmetic::Divide => left.checked_div(*right),
            Arithmetic::Modulo => left.checked_rem(*right),
            Arithmetic::DivideWhole => {
                left.checked_rem(*right).and_then(|rest| left.checked_sub(rest)?.checked_div(*right))
            }
        };
        result.map_or_else(|| lacks("a number with this many digits"), |number| Ok(Item::Decimal(number)))
    }
}
