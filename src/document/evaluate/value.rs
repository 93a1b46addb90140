//! Values, and their conversions to booleans, strings and numbers.

use super::{Outcome, error, lacks};
use crate::document::{NodeId, Tree};
use crate::source::names;
use crate::xpath::{Number, Version};
use oxsdatatypes::{Date, DateTime, Decimal};
use std::rc::Rc;

/// A node or an atomic value. XPath 1.0 has only nodes, booleans, doubles and strings.
#[derive(Debug, Clone, PartialEq)]
pub enum Item {
    Node(NodeId),
    Boolean(bool),
    /// An `xs:decimal` or an `xs:integer`.
    Decimal(Decimal),
    Double(f64),
    String(Rc<str>),
    /// The value of a node, which takes the type of what it meets.
    Untyped(Rc<str>),
    Date(Date),
    DateTime(DateTime),
}

/// A sequence of items.
#[derive(Debug, Clone)]
pub enum Value {
    /// Nothing but nodes, or nothing at all.
    Nodes(Rc<Vec<NodeId>>),
    /// One atomic value.
    One(Item),
    Many(Rc<Vec<Item>>),
}

impl Value {
    pub fn of(mut items: Vec<Item>) -> Self {
        let nodes = items.iter().map(|item| if let Item::Node(node) = item { Some(*node) } else { None });
        match nodes.collect() {
            Some(nodes) => Self::Nodes(Rc::new(nodes)),
            None if items.len() == 1 => Self::One(items.remove(0)),
            None => Self::Many(Rc::new(items)),
        }
    }

    pub fn empty() -> Self {
        Self::Nodes(Rc::default())
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Nodes(nodes) => nodes.len(),
            Self::One(_) => 1,
            Self::Many(items) => items.len(),
        }
    }

    pub fn items(&self) -> impl DoubleEndedIterator<Item = Item> {
        (0..self.len()).map(move |index| match self {
            Self::Nodes(nodes) => Item::Node(nodes[index]),
            Self::One(item) => item.clone(),
            Self::Many(items) => items[index].clone(),
        })
    }

    pub fn into_nodes(self) -> Outcome<Vec<NodeId>> {
        if let Self::Nodes(nodes) = self { Ok(Rc::unwrap_or_clone(nodes)) } else { error("nodes are needed here") }
    }

    /// The effective boolean value.
    pub fn boolean(&self) -> Outcome<bool> {
        match (self.items().next(), self.len()) {
            (None, _) => Ok(false),
            (Some(Item::Node(_)), _) => Ok(true),
            (Some(Item::Boolean(value)), 1) => Ok(value),
            (Some(Item::Decimal(number)), 1) => Ok(number != Decimal::from(0)),
            (Some(Item::Double(number)), 1) => Ok(number != 0.0 && !number.is_nan()),
            (Some(Item::String(text) | Item::Untyped(text)), 1) => Ok(!text.is_empty()),
            _ => error("a date, or a list of values, is neither true nor false"),
        }
    }

    /// The item, where at most one is wanted. XPath 1.0 takes the first of several.
    pub fn optional(&self, version: Version) -> Outcome<Option<Item>> {
        if self.len() > 1 && version != Version::One {
            return error(format!("there are {} values where at most one is allowed", self.len()));
        }
        Ok(self.items().next())
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::One(Item::Boolean(value))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::One(Item::String(text.into()))
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl Item {
    pub fn literal(number: &Number, version: Version) -> Outcome<Self> {
        if version == Version::One || number.text.contains(['e', 'E']) {
            return Ok(Self::Double(number.value));
        }
        number.text.parse().map(Self::Decimal).or_else(|_| lacks(format!("a number as long as {}", number.text)))
    }

    pub fn integer(number: i64, version: Version) -> Self {
        if version == Version::One { Self::Double(number as f64) } else { Self::Decimal(number.into()) }
    }

    /// The item, or the value of a node.
    pub fn atomized(self, tree: &Tree) -> Self {
        use crate::document::Kind;
        match self {
            Self::Node(node) if matches!(tree.kind(node), Kind::Comment | Kind::Instruction) => {
                Self::String(tree.value(node).into())
            }
            Self::Node(node) => Self::Untyped(tree.string_value(node).into()),
            atom => atom,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Decimal(_) | Self::Double(_))
    }

    /// What `string()` gives.
    pub fn text(&self, tree: &Tree, version: Version) -> Rc<str> {
        match self {
            Self::Node(node) => tree.string_value(*node).into(),
            Self::String(text) | Self::Untyped(text) => text.clone(),
            Self::Boolean(value) => value.to_string().into(),
            Self::Decimal(number) => number.to_string().into(),
            Self::Date(date) => date.to_string().into(),
            Self::DateTime(moment) => moment.to_string().into(),
            // Adding zero turns a negative zero into a plain one.
            Self::Double(number) if version == Version::One => {
                (number + 0.0).to_string().replace("inf", "Infinity").into()
            }
            Self::Double(number) if !number.is_finite() || *number == 0.0 || (1e-6..1e6).contains(&number.abs()) => {
                number.to_string().replace("inf", "INF").into()
            }
            Self::Double(number) => {
                let text = format!("{number:E}");
                if text.contains('.') { text.into() } else { text.replace('E', ".0E").into() }
            }
        }
    }

    /// What `number()` gives.
    pub fn number(&self, tree: &Tree, version: Version) -> f64 {
        match self {
            Self::Boolean(value) => f64::from(u8::from(*value)),
            Self::Double(number) => *number,
            _ => read_double(&self.text(tree, version), version).unwrap_or(f64::NAN),
        }
    }
}

/// The number that a text spells. XPath 1.0 has no exponents, no plus sign and no infinities.
pub fn read_double(text: &str, version: Version) -> Option<f64> {
    let text = text.trim_matches(names::is_space);
    let signs: &[u8] = if version == Version::One { b".-" } else { b".-+eE" };
    let is_special = version != Version::One && ["INF", "+INF", "-INF", "NaN"].contains(&text);
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || signs.contains(&byte));
    if is_special || is_plain { text.parse().ok() } else { None }
}
