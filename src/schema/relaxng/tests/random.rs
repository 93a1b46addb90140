//! For property tests: small random grammars, their documents, and a matcher that follows the specification naively.
//!
//! It shares no code with the reader or the validator.

use crate::schema::Schema;
use crate::source::SourceFile;
use fastrand::Rng;
use std::collections::BTreeSet;
use std::fmt;

/// No grammar mentions the last of each by name.
pub const ELEMENTS: [&str; 4] = ["a", "b", "c", "z"];
pub const ATTRIBUTES: [&str; 4] = ["p", "q", "r", "z"];
pub const VALUES: [&str; 3] = ["x", "y", "z"];

/// Some of four names or three values, one a bit. With the last it is all but the missing ones.
type Set = u8;

#[derive(Clone, PartialEq)]
enum Pattern {
    Empty,
    Text,
    Element(usize),
    Attribute(Set, Set),
    Data(Set),
    Group(Box<Pattern>, Box<Pattern>),
    Interleave(Box<Pattern>, Box<Pattern>),
    Choice(Box<Pattern>, Box<Pattern>),
    OneOrMore(Box<Pattern>),
}

/// Its first declaration is the start.
#[derive(Clone)]
pub struct RandomGrammar(Vec<(Set, Pattern)>);

#[derive(Clone, PartialEq)]
pub enum Node {
    /// A name, attributes with their values, and children.
    Element(usize, Vec<(usize, usize)>, Vec<Node>),
    Text(usize),
}

/// How many cases a property test tries. `ESPALIER_ROUNDS` multiplies it.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("ESPALIER_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

fn has(set: Set, member: usize) -> bool {
    set >> member & 1 == 1
}

fn pick(set: Set, rng: &mut Rng) -> usize {
    rng.choice((0..4).filter(|&member| has(set, member)).collect::<Vec<_>>()).unwrap()
}

fn optional(pattern: Pattern) -> Pattern {
    Pattern::Choice(pattern.into(), Pattern::Empty.into())
}

impl Pattern {
    fn random(rng: &mut Rng, depth: usize, elements: usize) -> Self {
        let kind = if depth == 0 { rng.usize(..10) } else { rng.usize(4..26) };
        let values = [0b111, 0b111, 0b001, 0b010, 0b011, 0b110][rng.usize(..6)];
        let mut inner = || Box::new(Self::random(rng, depth - 1, elements));
        match kind {
            10..=13 => Self::Group(inner(), inner()),
            14..=16 => Self::Interleave(inner(), inner()),
            17..=20 => Self::Choice(inner(), inner()),
            21 | 22 => optional(*inner()),
            23 => Self::OneOrMore(inner()),
            24 | 25 => optional(Self::OneOrMore(inner())),
            0 => Self::Empty,
            1 => Self::Text,
            2 if rng.bool() => Self::Data(values),
            2 => optional(Self::OneOrMore(Self::Attribute([0b1000, 0b1100, 0b1111][rng.usize(..3)], 0b111).into())),
            3..=5 => Self::Attribute([1, 2, 4, 1, 2, 3][rng.usize(..6)], values),
            _ => Self::Element(rng.usize(..elements)),
        }
    }

    fn mutate(&mut self, rng: &mut Rng, elements: usize) {
        match (rng.usize(..8), &mut *self) {
            (0..=4, Self::Group(one, other) | Self::Interleave(one, other) | Self::Choice(one, other)) => {
                if rng.bool() { one.mutate(rng, elements) } else { other.mutate(rng, elements) }
            }
            (0..=4, Self::OneOrMore(inner)) => inner.mutate(rng, elements),
            (5, Self::Group(one, other)) => *self = Self::Interleave(one.clone(), other.clone()),
            (5, Self::Interleave(one, other) | Self::Choice(one, other)) => std::mem::swap(one, other),
            (0 | 6, _) => *self = Self::Choice(self.clone().into(), Self::random(rng, 1, elements).into()),
            (1, _) => *self = optional(self.clone()),
            (2, _) => *self = Self::OneOrMore(self.clone().into()),
            _ => *self = Self::random(rng, 1, elements),
        }
    }
}

fn written_set(set: Set, members: &[&str], all: &str, quote: &str) -> String {
    let is_open = has(set, members.len() - 1);
    let listed =
        (0..members.len()).filter(|&it| has(set, it) != is_open).map(|it| format!("{quote}{}{quote}", members[it]));
    match listed.collect::<Vec<_>>().join(" | ") {
        none if none.is_empty() => all.into(),
        some if is_open => format!("({all} - ({some}))"),
        some => format!("({some})"),
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = |set| written_set(set, &VALUES, "token", "'");
        match self {
            Self::Empty => write!(f, "empty"),
            Self::Text => write!(f, "text"),
            Self::Element(index) => write!(f, "e{index}"),
            Self::Attribute(names, set) => {
                let value = if *set == 0b111 { "text".into() } else { values(*set) };
                write!(f, "attribute {} {{ {value} }}", written_set(*names, &ATTRIBUTES, "*", ""))
            }
            Self::Data(set) => write!(f, "{}", values(*set)),
            Self::Group(one, other) => write!(f, "({one}, {other})"),
            Self::Interleave(one, other) => write!(f, "({one} & {other})"),
            Self::Choice(one, other) => write!(f, "({one} | {other})"),
            Self::OneOrMore(inner) => write!(f, "({inner}+)"),
        }
    }
}

impl fmt::Display for RandomGrammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "start = e0")?;
        for (index, (names, content)) in self.0.iter().enumerate() {
            writeln!(f, "e{index} = element {} {{ {content} }}", written_set(*names, &ELEMENTS, "*", ""))?;
        }
        Ok(())
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(value) => f.write_str(VALUES[*value]),
            Self::Element(name, attributes, children) => {
                write!(f, "<{}", ELEMENTS[*name])?;
                attributes
                    .iter()
                    .try_for_each(|&(name, value)| write!(f, " {}='{}'", ATTRIBUTES[name], VALUES[value]))?;
                f.write_str(">")?;
                children.iter().try_for_each(|child| write!(f, "{child}"))?;
                write!(f, "</{}>", ELEMENTS[*name])
            }
        }
    }
}

impl Node {
    /// Reads a document. Names and values that no grammar mentions become the last of their kind.
    pub fn parse(xml: &str) -> Self {
        fn convert(node: roxmltree::Node) -> Option<Node> {
            let place = |all: &[&str], text: &str| all.iter().position(|it| *it == text).unwrap_or(all.len() - 1);
            if !node.is_element() {
                let text = node.text().filter(|text| node.is_text() && !text.trim().is_empty())?;
                return Some(Node::Text(place(&VALUES, text.trim())));
            }
            let name = |all, uri: Option<&str>, local| {
                place(all, if uri.is_some_and(|it| !it.is_empty()) { "" } else { local })
            };
            let attributes = node
                .attributes()
                .map(|it| (name(&ATTRIBUTES, it.namespace(), it.name()), place(&VALUES, it.value().trim())));
            let mut children: Vec<Node> = node.children().filter_map(convert).collect();
            children.dedup_by(|one, other| matches!((one, other), (Node::Text(_), Node::Text(_))));
            Some(Node::Element(
                name(&ELEMENTS, node.tag_name().namespace(), node.tag_name().name()),
                attributes.collect(),
                children,
            ))
        }
        convert(roxmltree::Document::parse(xml).unwrap().root_element()).unwrap()
    }

    /// Every document with at most this many elements, attributes and texts.
    pub fn all(size: usize) -> Vec<Node> {
        (1..=size).flat_map(Self::of_size).collect()
    }

    fn of_size(size: usize) -> Vec<Node> {
        let mut tags = vec![Vec::new()];
        for name in 0..ATTRIBUTES.len() {
            let shorter = tags.iter().filter(|tag| tag.len() + 1 < size);
            let longer = shorter
                .flat_map(|tag: &Vec<_>| (0..VALUES.len()).map(move |value| [&tag[..], &[(name, value)]].concat()));
            tags.extend(longer.collect::<Vec<_>>());
        }
        let mut nodes = Vec::new();
        for tag in tags {
            for children in Self::runs(size - 1 - tag.len(), true) {
                nodes.extend((0..ELEMENTS.len()).map(|name| Node::Element(name, tag.clone(), children.clone())));
            }
        }
        nodes
    }

    fn runs(size: usize, may_start_with_text: bool) -> Vec<Vec<Node>> {
        let mut runs = Vec::from_iter((size == 0).then(Vec::new));
        for first_size in 1..=size {
            let texts = (0..VALUES.len()).filter(|_| first_size == 1 && may_start_with_text).map(Node::Text);
            for first in Self::of_size(first_size).into_iter().chain(texts) {
                let rests = Self::runs(size - first_size, !matches!(first, Node::Text(_)));
                runs.extend(rests.into_iter().map(|rest| [vec![first.clone()], rest].concat()));
            }
        }
        runs
    }
}

/// Some of an element's attributes and some of its children, one a bit.
type Share = (u64, u64);

/// Each of `ones` with each of `others` that has nothing of it and, if `in_order`, only later children.
fn joined(ones: &BTreeSet<Share>, others: &BTreeSet<Share>, in_order: bool) -> BTreeSet<Share> {
    let pairs = ones.iter().flat_map(|one| others.iter().map(move |other| (one, other)));
    let is_later = |one: u64, other: u64| 64 - one.leading_zeros() <= other.trailing_zeros();
    let fitting = pairs
        .filter(|(one, other)| one.0 & other.0 == 0 && one.1 & other.1 == 0 && (!in_order || is_later(one.1, other.1)));
    fitting.map(|(one, other)| (one.0 | other.0, one.1 | other.1)).collect()
}

/// Any number of the shares, at least one.
fn repeated(once: &BTreeSet<Share>) -> BTreeSet<Share> {
    let mut all = once.clone();
    loop {
        let more = &joined(&all, once, true) | &all;
        if more.len() == all.len() {
            return all;
        }
        all = more;
    }
}

impl Pattern {
    /// Section 6 of the specification: every share of an element that the pattern matches. `types` says which
    /// declarations each child matches.
    fn shares(&self, tag: &[(usize, usize)], run: &[Node], types: &[Vec<bool>]) -> BTreeSet<Share> {
        let children =
            |test: &dyn Fn(usize) -> bool| (0..run.len()).filter(|&at| test(at)).map(|at| (0, 1 << at)).collect();
        let (inner, nothing) = (|pattern: &Self| pattern.shares(tag, run, types), BTreeSet::from([(0, 0)]));
        match self {
            Self::Empty => nothing,
            Self::Text => &repeated(&children(&|at| matches!(run[at], Node::Text(_)))) | &nothing,
            Self::Data(values) if run.is_empty() && has(*values, 2) => nothing,
            Self::Data(values) => children(&|at| matches!(run[at], Node::Text(value) if has(*values, value))),
            Self::Element(index) => children(&|at| types[at][*index]),
            Self::Attribute(names, values) => (0..tag.len())
                .filter(|&at| has(*names, tag[at].0) && has(*values, tag[at].1))
                .map(|at| (1 << at, 0))
                .collect(),
            Self::Choice(one, other) => &inner(one) | &inner(other),
            Self::Group(one, other) => joined(&inner(one), &inner(other), true),
            Self::Interleave(one, other) => joined(&inner(one), &inner(other), false),
            Self::OneOrMore(once) => repeated(&inner(once)),
        }
    }
}

impl RandomGrammar {
    /// A grammar that obeys the restrictions and has a document.
    pub fn new(rng: &mut Rng) -> Self {
        loop {
            let count = rng.usize(2..=5);
            let mut grammar = Self(vec![(1, Pattern::Empty); count]);
            for index in 0..count {
                grammar.0[index].0 = [1, 1, 1, 2, 2, 2, 4, 3, 0b1100, 0b1111][rng.usize(..10)];
            }
            for index in (0..count).chain([0]) {
                let mut changed = grammar.clone();
                for _ in 0..20 {
                    changed.0[index].1 = Pattern::random(rng, if index == 0 { 3 } else { 2 }, count);
                    if !changed.read().incomplete {
                        grammar = changed;
                        break;
                    }
                }
            }
            if grammar.documents(rng, 10).len() > 2 {
                return grammar;
            }
        }
    }

    /// A grammar that differs in one place.
    pub fn mutated(&self, rng: &mut Rng) -> Self {
        loop {
            let mut changed = self.clone();
            changed.0[rng.usize(..self.0.len())].1.mutate(rng, self.0.len());
            if !changed.read().incomplete {
                return changed;
            }
        }
    }

    pub fn read(&self) -> Schema {
        crate::schema::relaxng::read(&SourceFile::from_text("random.rnc", &self.to_string()), &(), &[])
    }

    /// Valid documents, made by random choices in up to this many tries.
    pub fn documents(&self, rng: &mut Rng, tries: usize) -> Vec<Node> {
        let mut documents = Vec::new();
        for _ in 0..tries {
            let document = self.instance(0, rng, &mut 12).map(|it| Node::parse(&it.to_string()));
            documents.extend(document.filter(|it| !documents.contains(it) && self.accepts(it)));
        }
        documents
    }

    fn instance(&self, index: usize, rng: &mut Rng, fuel: &mut usize) -> Option<Node> {
        *fuel = fuel.checked_sub(1)?;
        let (mut attributes, (names, content)) = (Vec::new(), &self.0[index]);
        let children = self.derive(content, rng, fuel, &mut attributes).filter(|children| children.len() < 7)?;
        attributes.sort_unstable();
        attributes.dedup_by_key(|(name, _)| *name);
        Some(Node::Element(pick(*names, rng), attributes, children))
    }

    fn derive(
        &self,
        pattern: &Pattern,
        rng: &mut Rng,
        fuel: &mut usize,
        tag: &mut Vec<(usize, usize)>,
    ) -> Option<Vec<Node>> {
        let mut run = Vec::new();
        match pattern {
            Pattern::Empty => {}
            Pattern::Text => run.extend(rng.bool().then_some(Node::Text(2))),
            Pattern::Data(values) => run.push(Node::Text(pick(*values, rng))),
            Pattern::Element(index) => run.push(self.instance(*index, rng, fuel)?),
            Pattern::Attribute(names, values) => tag.push((pick(*names, rng), pick(*values, rng))),
            Pattern::Choice(one, other) => run = self.derive(if rng.bool() { one } else { other }, rng, fuel, tag)?,
            Pattern::OneOrMore(inner) => {
                for _ in 0..rng.usize(1..=2) {
                    run.extend(self.derive(inner, rng, fuel, tag)?);
                }
            }
            Pattern::Group(one, other) | Pattern::Interleave(one, other) => {
                run = self.derive(one, rng, fuel, tag)?;
                let mut place = if matches!(pattern, Pattern::Group(..)) { run.len() } else { 0 };
                for node in self.derive(other, rng, fuel, tag)? {
                    place = rng.usize(place..=run.len()) + 1;
                    run.insert(place - 1, node);
                }
            }
        }
        Some(run)
    }

    pub fn accepts(&self, document: &Node) -> bool {
        matches!(document, Node::Element(name, ..) if has(self.0[0].0, *name)) && self.types(document)[0]
    }

    /// For each declaration, whether the node matches it.
    fn types(&self, node: &Node) -> Vec<bool> {
        let Node::Element(name, tag, run) = node else { return vec![false; self.0.len()] };
        let types: Vec<Vec<bool>> = run.iter().map(|child| self.types(child)).collect();
        let whole = ((1 << tag.len()) - 1, (1 << run.len()) - 1);
        self.0
            .iter()
            .map(|(names, content)| has(*names, *name) && content.shares(tag, run, &types).contains(&whole))
            .collect()
    }
}
