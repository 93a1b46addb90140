//! Content models, and what can be read off them directly.

use super::{Language, Schema, SimpleType, TypeId};
use fixedbitset::FixedBitSet;
use std::sync::Arc;

/// What an element may hold. All but `Empty` also allow comments and processing instructions.
#[derive(Debug, Clone, PartialEq)]
pub enum Content {
    /// A DTD's `EMPTY`: no node at all.
    Empty,
    /// XML Schema's empty content: no element and no text, not even white space.
    Void,
    /// A DTD's `ANY`: text and every declared element.
    Any,
    /// Text and these elements, in any order.
    Mixed(Vec<TypeId>),
    /// What the particle matches, with white space anywhere.
    Children(Particle),
    /// Only text, which as a whole is a value of this type.
    Data(Arc<SimpleType>),
}

/// A child or a group, with how often it occurs.
#[derive(Debug, Clone, PartialEq)]
pub struct Particle {
    /// The child or group.
    pub term: Term,
    /// How often.
    pub occurrence: Occurrence,
}

/// A child or a group.
#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    /// One element.
    Element(TypeId),
    /// Any text here, or none.
    Text,
    /// `(a, b)`. With no items it matches no children.
    Sequence(Vec<Particle>),
    /// `(a | b)`. With no items it matches nothing.
    Choice(Vec<Particle>),
    /// `(a & b)`: every item, shuffled into one another.
    Interleave(Vec<Particle>),
}

/// How often something occurs. Counters stay counters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Occurrence {
    /// At least this often.
    pub min: u32,
    /// At most this often, which is never 0 and never less than `min`.
    pub max: Option<u32>,
}

impl Occurrence {
    /// Exactly once.
    pub const ONCE: Self = Self { min: 1, max: Some(1) };
    /// `?`.
    pub const OPTIONAL: Self = Self { min: 0, max: Some(1) };
    /// `*`.
    pub const ANY: Self = Self { min: 0, max: None };
    /// `+`.
    pub const SOME: Self = Self { min: 1, max: None };

    /// Whether it may be absent.
    pub fn optional(self) -> bool {
        self.min == 0
    }

    /// Whether it may occur more than once.
    pub fn repeats(self) -> bool {
        self.max != Some(1)
    }

    /// Whether it is more than a DTD can say with one sign.
    pub fn is_counter(self) -> bool {
        self.min > 1 || self.max.is_some_and(|max| max > 1)
    }

    /// The sign as a DTD writes it, or a counter in braces.
    pub fn sign(self) -> String {
        match (self.min, self.max) {
            (1, Some(1)) => String::new(),
            (0, Some(1)) => "?".into(),
            (0, None) => "*".into(),
            (1, None) => "+".into(),
            (min, None) => format!("{{{min},}}"),
            (min, Some(max)) if min == max => format!("{{{min}}}"),
            (min, Some(max)) => format!("{{{min},{max}}}"),
        }
    }

    /// The bounds on something that occurs `self` times within each of `outer` rounds.
    pub fn times(self, outer: Self) -> Self {
        let max = self.max.zip(outer.max).and_then(|(inner, outer)| inner.checked_mul(outer));
        Self { min: self.min.saturating_mul(outer.min), max }
    }

    /// The bounds on the two together.
    pub fn plus(self, other: Self) -> Self {
        let max = self.max.zip(other.max).and_then(|(one, other)| one.checked_add(other));
        Self { min: self.min.saturating_add(other.min), max }
    }

    /// The bounds on one or the other.
    pub fn or(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.zip(other.max).map(|(one, other)| one.max(other)) }
    }
}

impl Content {
    /// The types that the model names, each once, in order.
    pub fn names(&self) -> Vec<TypeId> {
        let mut names = match self {
            Self::Empty | Self::Void | Self::Any | Self::Data(_) => Vec::new(),
            Self::Mixed(names) => return names.clone(),
            Self::Children(particle) => particle.mentions(),
        };
        let mut seen = FixedBitSet::with_capacity(names.iter().max().map_or(0, |last| last.index() + 1));
        names.retain(|&name| !seen.put(name.index()));
        names
    }

    /// Whether text other than white space is allowed somewhere.
    pub fn allows_text(&self) -> bool {
        match self {
            Self::Empty | Self::Void => false,
            Self::Any | Self::Mixed(_) | Self::Data(_) => true,
            Self::Children(particle) => particle.has_text(),
        }
    }

    /// How often `child` occurs over the whole model, or `None` if it never does.
    pub fn occurrence(&self, child: TypeId) -> Option<Occurrence> {
        self.occurrence_among(&[child])
    }

    /// How often children of any of these types occur, taken together.
    pub fn occurrence_among(&self, types: &[TypeId]) -> Option<Occurrence> {
        match self {
            Self::Empty | Self::Void | Self::Data(_) => None,
            Self::Any => Some(Occurrence::ANY),
            Self::Mixed(names) => names.iter().any(|name| types.contains(name)).then_some(Occurrence::ANY),
            Self::Children(particle) => particle.occurrence_among(types),
        }
    }

    /// Whether every instance has this child.
    pub fn requires(&self, child: TypeId) -> bool {
        self.occurrence(child).is_some_and(|occurrence| !occurrence.optional())
    }

    /// Whether children of both sets of types are allowed, but never in one instance.
    pub fn separates(&self, one: &[TypeId], other: &[TypeId]) -> bool {
        let Self::Children(particle) = self else { return false };
        let meeting = particle.meeting(one, other);
        meeting.has_one && meeting.has_other && !meeting.together
    }

    /// The types that the model names and that one instance can have beside a child of one of `types`.
    pub fn companions(&self, types: &[TypeId]) -> Vec<TypeId> {
        match self {
            Self::Children(particle) => particle.companions(types),
            _ if self.occurrence_among(types).is_some() => self.names(),
            _ => Vec::new(),
        }
    }

    /// The model in a DTD's notation.
    pub fn display(&self, schema: &Schema) -> String {
        match self {
            Self::Empty => "EMPTY".into(),
            Self::Void => "empty".into(),
            Self::Any => "ANY".into(),
            Self::Mixed(names) if names.is_empty() => "(#PCDATA)".into(),
            Self::Mixed(names) => {
                let mut names: Vec<&str> = names.iter().map(|&id| schema.name(id)).collect();
                names.dedup();
                format!("(#PCDATA | {})*", names.join(" | "))
            }
            Self::Children(particle) => particle.display(schema),
            Self::Data(datatype) => datatype.to_string(),
        }
    }
}

/// How children of two sets of types can meet in one match of a particle.
#[derive(Default)]
struct Meeting {
    has_one: bool,
    has_other: bool,
    /// Whether one match can have a child of each, or a child that is in both.
    together: bool,
}

impl Term {
    /// What stands between the items of a group when it is written out.
    pub fn separator(&self) -> &'static str {
        match self {
            Self::Choice(_) => " | ",
            Self::Interleave(_) => " & ",
            _ => ", ",
        }
    }
}

impl Particle {
    /// The term, exactly once.
    pub fn once(term: Term) -> Self {
        Self { term, occurrence: Occurrence::ONCE }
    }

    /// The members of a group; none for a child or text.
    pub fn items(&self) -> &[Particle] {
        match &self.term {
            Term::Element(_) | Term::Text => &[],
            Term::Sequence(items) | Term::Choice(items) | Term::Interleave(items) => items,
        }
    }

    /// Every type in the particle, as often as it is written.
    pub fn mentions(&self) -> Vec<TypeId> {
        let (mut names, mut pending) = (Vec::new(), vec![self]);
        while let Some(particle) = pending.pop() {
            if let Term::Element(id) = particle.term {
                names.push(id);
            }
            pending.extend(particle.items().iter().rev());
        }
        names
    }

    /// Whether some run of children made only of `allowed` types matches.
    pub fn matches_within(&self, allowed: &impl Fn(TypeId) -> bool) -> bool {
        self.occurrence.optional()
            || match &self.term {
                Term::Element(id) => allowed(*id),
                Term::Choice(items) => items.iter().any(|item| item.matches_within(allowed)),
                _ => self.items().iter().all(|item| item.matches_within(allowed)),
            }
    }

    fn has_text(&self) -> bool {
        self.term == Term::Text || self.items().iter().any(Self::has_text)
    }

    fn occurrence_among(&self, types: &[TypeId]) -> Option<Occurrence> {
        let found = self.items().iter().filter_map(|item| item.occurrence_among(types));
        let inner = match &self.term {
            Term::Element(id) if types.contains(id) => Occurrence::ONCE,
            Term::Choice(items) => {
                let mut sides = 0;
                let either = found.inspect(|_| sides += 1).reduce(Occurrence::or)?;
                if sides < items.len() { Occurrence { min: 0, ..either } } else { either }
            }
            _ => found.reduce(Occurrence::plus)?,
        };
        Some(inner.times(self.occurrence))
    }

    fn companions(&self, types: &[TypeId]) -> Vec<TypeId> {
        let is_holder = |particle: &&Self| particle.occurrence_among(types).is_some();
        match (&self.term, &self.items().iter().filter(is_holder).collect::<Vec<_>>()[..]) {
            (_, []) => Vec::new(),
            (Term::Choice(_), holders) if !self.occurrence.repeats() => {
                holders.iter().flat_map(|side| side.companions(types)).collect()
            }
            (_, [only]) if !self.occurrence.repeats() => {
                let others = self.items().iter().filter(|item| !std::ptr::eq(*item, *only));
                others.flat_map(Self::mentions).chain(only.companions(types)).collect()
            }
            _ => self.mentions(),
        }
    }

    fn meeting(&self, one: &[TypeId], other: &[TypeId]) -> Meeting {
        let mut whole = Meeting::default();
        if let Term::Element(id) = &self.term {
            (whole.has_one, whole.has_other) = (one.contains(id), other.contains(id));
        }
        for item in self.items() {
            let part = item.meeting(one, other);
            let in_two_items = (whole.has_one && part.has_other) || (whole.has_other && part.has_one);
            whole.together |= part.together || (in_two_items && !matches!(self.term, Term::Choice(_)));
            whole.has_one |= part.has_one;
            whole.has_other |= part.has_other;
        }
        whole.together |= whole.has_one && whole.has_other && (self.occurrence.repeats() || self.items().is_empty());
        whole
    }

    /// The particle in a DTD's notation, with `&` for an interleave.
    pub fn display(&self, schema: &Schema) -> String {
        match self.term {
            Term::Element(id) => format!("{}{}", schema.name(id), self.occurrence.sign()),
            Term::Text => "#PCDATA".into(),
            _ => {
                let items: Vec<String> = self.items().iter().map(|item| item.display(schema)).collect();
                self.bracket(items, schema)
            }
        }
    }

    /// The group, with these texts for its items. A choice among the types of one name is just that name.
    pub fn bracket(&self, mut items: Vec<String>, schema: &Schema) -> String {
        if matches!(self.term, Term::Choice(_)) && schema.language != Language::Dtd {
            items.dedup();
            if let ([only], true) = (&items[..], self.items().iter().all(|it| it.occurrence == Occurrence::ONCE)) {
                return format!("{only}{}", self.occurrence.sign());
            }
        }
        format!("({}){}", items.join(self.term.separator()), self.occurrence.sign())
    }
}
