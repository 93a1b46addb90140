//! From a pattern of datatypes, values and lists to one simple type.

use crate::schema::datatype::{AnyContext, Facet, FacetKind};
use crate::schema::relaxng::grammar::Grammar;
use crate::schema::relaxng::pattern::{Node, PatternId, Patterns};
use crate::schema::{AttributeType, SimpleType};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What a pattern was lowered to, and whether that allows only what the pattern does.
#[derive(Clone)]
pub struct Lowered<T> {
    pub value: T,
    pub is_exact: bool,
}

pub struct Values<'a> {
    grammar: &'a Grammar,
    known: FxHashMap<PatternId, Lowered<Arc<SimpleType>>>,
}

/// The lists of between `min` and `max` items, each of one of these types.
struct Items {
    types: Vec<Arc<SimpleType>>,
    min: u64,
    max: Option<u64>,
    is_exact: bool,
}

impl<'a> Values<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        Self { grammar, known: FxHashMap::default() }
    }

    /// The type of an attribute with this value.
    pub fn attribute_type(&mut self, patterns: &Patterns, id: PatternId) -> Lowered<AttributeType> {
        let tokens: Option<Vec<Arc<str>>> =
            patterns.sides(&id).iter().map(|&side| self.token(patterns, side)).collect();
        let value = match (tokens, &patterns[id]) {
            _ if patterns.facts(id).has_text => AttributeType::Cdata,
            (Some(tokens), _) if tokens.iter().all(|it| !it.is_empty()) => AttributeType::Enumeration(tokens),
            (_, &Node::Data(index)) if self.grammar.data[index].except == PatternId::NOT_ALLOWED => {
                AttributeType::Simple(self.grammar.data[index].datum.datatype.clone())
            }
            _ => {
                let Lowered { value, is_exact } = self.simple_type(patterns, id);
                return Lowered { value: AttributeType::Simple(value), is_exact };
            }
        };
        Lowered { value, is_exact: true }
    }

    fn token(&self, patterns: &Patterns, id: PatternId) -> Option<Arc<str>> {
        match patterns[id] {
            Node::Empty => Some("".into()),
            Node::Data(index) => self.grammar.data[index].datum.token.clone(),
            _ => None,
        }
    }

    /// The texts that a pattern without `text` matches.
    pub fn simple_type(&mut self, patterns: &Patterns, id: PatternId) -> Lowered<Arc<SimpleType>> {
        if let Some(known) = self.known.get(&id) {
            return known.clone();
        }
        let lowered = match patterns[id] {
            Node::Data(index) => {
                let data = &self.grammar.data[index];
                let value = match data.except {
                    PatternId::NOT_ALLOWED => data.datum.plain.clone(),
                    // An exception has no list in it, so it is exact.
                    except => data.datum.plain.except(self.simple_type(patterns, except).value).into(),
                };
                Lowered { value, is_exact: true }
            }
            Node::List(inner) => self.list(patterns, inner),
            _ => self.union(patterns, patterns.sides(&id)),
        };
        self.known.insert(id, lowered.clone());
        lowered
    }

    /// The tokens among the sides become one enumeration.
    fn union(&mut self, patterns: &Patterns, sides: &[PatternId]) -> Lowered<Arc<SimpleType>> {
        let (token, mut listed, mut members, mut is_exact) = (SimpleType::token(), Vec::new(), Vec::new(), true);
        for &side in sides {
            if let Some(text) = self.token(patterns, side) {
                listed.extend(token.value(&text, &AnyContext).ok().map(|value| (text.to_string(), value)));
            } else {
                let member = self.simple_type(patterns, side);
                is_exact &= member.is_exact;
                members.push(member.value);
            }
        }
        if !listed.is_empty() {
            members.insert(0, token.only_values(listed).into());
        }
        Lowered { value: either(members), is_exact }
    }

    fn list(&mut self, patterns: &Patterns, inner: PatternId) -> Lowered<Arc<SimpleType>> {
        let Items { types, min, max, is_exact } = self.items(patterns, inner);
        let (min, max) = (Some(min).filter(|&min| min > 0).map(|it| it.to_string()), max.map(|it| it.to_string()));
        let lengths = [(FacetKind::MinLength, &min), (FacetKind::MaxLength, &max)];
        let facets: Vec<Facet> =
            lengths.into_iter().filter_map(|(kind, it)| Some(Facet::new(kind, it.as_ref()?))).collect();
        let list = SimpleType::list(either(types));
        match list.restrict(&facets) {
            Ok(bounded) => Lowered { value: bounded.into(), is_exact },
            Err(_) => Lowered { value: list.into(), is_exact: false },
        }
    }

    fn items(&mut self, patterns: &Patterns, id: PatternId) -> Items {
        let is_one_item = |side: &PatternId| matches!(patterns[*side], Node::Data(_));
        match patterns[id] {
            Node::Empty => Items { types: Vec::new(), min: 0, max: Some(0), is_exact: true },
            Node::OneOrMore(inner) => {
                let round = self.items(patterns, inner);
                Items { max: None, is_exact: round.is_exact && round.min <= 1, ..round }
            }
            Node::Group(one, other) => {
                let (one, other) = (self.items(patterns, one), self.items(patterns, other));
                let (min, max) = (one.min + other.min, one.max.zip(other.max).map(|(one, other)| one + other));
                Items { min, max, ..one.with(other) }
            }
            _ => {
                let (singles, others): (Vec<_>, Vec<_>) = patterns.sides(&id).iter().copied().partition(is_one_item);
                let single = (!singles.is_empty()).then(|| Items {
                    types: vec![self.union(patterns, &singles).value],
                    min: 1,
                    max: Some(1),
                    is_exact: true,
                });
                let sides = single.into_iter().chain(others.into_iter().map(|side| self.items(patterns, side)));
                sides.reduce(Items::or).unwrap_or(Items { types: Vec::new(), min: 1, max: Some(1), is_exact: true })
            }
        }
    }
}

impl Items {
    /// With the other's types too. That is exact only if they are the same, as a list cannot say which goes where.
    fn with(mut self, other: Self) -> Self {
        let are_alike = self.types == other.types || self.types.is_empty() || other.types.is_empty();
        self.is_exact &= other.is_exact && are_alike;
        for datatype in other.types {
            if !self.types.contains(&datatype) {
                self.types.push(datatype);
            }
        }
        self
    }

    fn or(self, other: Self) -> Self {
        let reaches = |low: &Self, high: &Self| low.max.is_none_or(|max| max + 1 >= high.min);
        let has_no_gap = reaches(&self, &other) && reaches(&other, &self);
        let (min, max) = (self.min.min(other.min), self.max.zip(other.max).map(|(one, other)| one.max(other)));
        let both = self.with(other);
        Self { min, max, is_exact: both.is_exact && has_no_gap, ..both }
    }
}

fn either(mut members: Vec<Arc<SimpleType>>) -> Arc<SimpleType> {
    if members.len() == 1 { members.remove(0) } else { SimpleType::union(members).into() }
}
