//! XPath's four types, their conversions and their comparisons (sections 3.4 and 4).

use crate::document::{NodeId, Tree};
use crate::source::names;
use crate::xpath::Comparator;
use std::rc::Rc;

pub enum Value {
    Nodes(Rc<Vec<NodeId>>),
    Boolean(bool),
    Number(f64),
    Text(String),
}

impl Value {
    pub fn boolean(&self) -> bool {
        match self {
            Self::Nodes(nodes) => !nodes.is_empty(),
            Self::Boolean(value) => *value,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Text(text) => !text.is_empty(),
        }
    }

    pub fn number(&self, tree: &Tree) -> f64 {
        match self {
            Self::Boolean(value) => f64::from(u8::from(*value)),
            Self::Number(number) => *number,
            _ => {
                let text = self.text(tree);
                let text = text.trim_matches(names::is_space);
                let plain = text.strip_prefix('-').unwrap_or(text).bytes().all(|b| b.is_ascii_digit() || b == b'.');
                text.parse().ok().filter(|_| plain).unwrap_or(f64::NAN)
            }
        }
    }

    pub fn text(&self, tree: &Tree) -> String {
        match self {
            Self::Nodes(nodes) => nodes.first().map(|&node| tree.string_value(node).into_owned()).unwrap_or_default(),
            Self::Boolean(value) => value.to_string(),
            // Adding zero turns a negative zero into a plain one.
            Self::Number(number) => (number + 0.0).to_string().replace("inf", "Infinity"),
            Self::Text(text) => text.clone(),
        }
    }

    pub fn compare(&self, operator: Comparator, other: &Self, tree: &Tree) -> bool {
        let text_of = |node: &NodeId| Self::Text(tree.string_value(*node).into_owned());
        let is_equality = matches!(operator, Comparator::Equal | Comparator::NotEqual);
        let (left, right) = match (self, other) {
            (Self::Nodes(_), Self::Boolean(_)) | (Self::Boolean(_), Self::Nodes(_)) => (self.truth(), other.truth()),
            (Self::Nodes(nodes), _) => return nodes.iter().any(|node| text_of(node).compare(operator, other, tree)),
            (_, Self::Nodes(nodes)) => return nodes.iter().any(|node| self.compare(operator, &text_of(node), tree)),
            (Self::Boolean(_), _) | (_, Self::Boolean(_)) if is_equality => (self.truth(), other.truth()),
            (Self::Text(left), Self::Text(right)) if is_equality => {
                return (left == right) == (operator == Comparator::Equal);
            }
            _ => (self.number(tree), other.number(tree)),
        };
        match operator {
            Comparator::Equal => left == right,
            Comparator::NotEqual => left != right,
            Comparator::Less => left < right,
            Comparator::LessOrEqual => left <= right,
            Comparator::Greater => left > right,
            _ => left >= right,
        }
    }

    fn truth(&self) -> f64 {
        f64::from(u8::from(self.boolean()))
    }
}
