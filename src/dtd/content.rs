//! Content models, and what can be read off them directly.

use super::{Dtd, ElementId};
use fixedbitset::FixedBitSet;

/// What an element may hold.
#[derive(Debug, Clone, PartialEq)]
pub enum Content {
    /// `EMPTY`.
    Empty,
    /// `ANY`.
    Any,
    /// Text and these elements, in any order.
    Mixed(Vec<ElementId>),
    /// Elements only.
    Children(Particle),
}

/// A name or a group, with how often it occurs.
#[derive(Debug, Clone, PartialEq)]
pub struct Particle {
    /// The name or group.
    pub term: Term,
    /// The sign after it.
    pub occurrence: Occurrence,
}

/// A name or a group.
#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    /// One element.
    Element(ElementId),
    /// `(a, b)`.
    Sequence(Vec<Particle>),
    /// `(a | b)`.
    Choice(Vec<Particle>),
}

/// Nothing, `?`, `*` or `+`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Occurrence {
    /// Whether it may be absent.
    pub optional: bool,
    /// Whether it may repeat.
    pub repeats: bool,
}

impl Occurrence {
    /// Exactly once.
    pub const ONCE: Self = Self { optional: false, repeats: false };
    /// Any number of times.
    pub const ANY: Self = Self { optional: true, repeats: true };

    /// The sign as a DTD writes it.
    pub fn sign(self) -> &'static str {
        match (self.optional, self.repeats) {
            (false, false) => "",
            (true, false) => "?",
            (true, true) => "*",
            (false, true) => "+",
        }
    }
}

impl Content {
    /// The elements that the model names, each once, in order.
    pub fn names(&self) -> Vec<ElementId> {
        let mut names = match self {
            Self::Empty | Self::Any => Vec::new(),
            Self::Mixed(names) => return names.clone(),
            Self::Children(particle) => particle.mentions(),
        };
        let mut seen = FixedBitSet::with_capacity(names.iter().max().map_or(0, |last| last + 1));
        names.retain(|&name| !seen.put(name));
        names
    }

    /// Whether text other than white space is allowed.
    pub fn allows_text(&self) -> bool {
        matches!(self, Self::Any | Self::Mixed(_))
    }

    /// How often `child` occurs over the whole model, or `None` if it never does.
    pub fn occurrence(&self, child: ElementId) -> Option<Occurrence> {
        match self {
            Self::Empty => None,
            Self::Any => Some(Occurrence::ANY),
            Self::Mixed(names) => names.contains(&child).then_some(Occurrence::ANY),
            Self::Children(particle) => particle.occurrence_of(child),
        }
    }

    /// Whether every instance has this child.
    pub fn requires(&self, child: ElementId) -> bool {
        self.occurrence(child).is_some_and(|occurrence| !occurrence.optional)
    }

    /// The children that every instance has.
    pub fn required(&self) -> Vec<ElementId> {
        match self {
            Self::Children(_) => self.names().into_iter().filter(|&child| self.requires(child)).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether two different children are both allowed, but never in one instance.
    pub fn separates(&self, one: ElementId, other: ElementId) -> bool {
        let Self::Children(particle) = self else { return false };
        one != other && particle.together(one, other) == (true, true, false)
    }

    /// The model as a DTD writes it.
    pub fn display(&self, dtd: &Dtd) -> String {
        match self {
            Self::Empty => "EMPTY".into(),
            Self::Any => "ANY".into(),
            Self::Mixed(names) if names.is_empty() => "(#PCDATA)".into(),
            Self::Mixed(names) => {
                format!("(#PCDATA | {})*", names.iter().map(|&id| dtd.name(id)).collect::<Vec<_>>().join(" | "))
            }
            Self::Children(particle) => particle.display(dtd),
        }
    }
}

impl Particle {
    /// The members of a group; none for a name.
    pub fn items(&self) -> &[Particle] {
        match &self.term {
            Term::Element(_) => &[],
            Term::Sequence(items) | Term::Choice(items) => items,
        }
    }

    /// Every name in the particle, as often as it is written.
    pub fn mentions(&self) -> Vec<ElementId> {
        let (mut names, mut pending) = (Vec::new(), vec![self]);
        while let Some(particle) = pending.pop() {
            if let Term::Element(id) = particle.term {
                names.push(id);
            }
            pending.extend(particle.items().iter().rev());
        }
        names
    }

    /// Whether some run of children made only of `allowed` elements matches.
    pub fn matches_within(&self, allowed: &impl Fn(ElementId) -> bool) -> bool {
        self.occurrence.optional
            || match &self.term {
                Term::Element(id) => allowed(*id),
                Term::Sequence(items) => items.iter().all(|item| item.matches_within(allowed)),
                Term::Choice(items) => items.iter().any(|item| item.matches_within(allowed)),
            }
    }

    fn occurrence_of(&self, child: ElementId) -> Option<Occurrence> {
        let found = self.items().iter().filter_map(|item| item.occurrence_of(child));
        let inner = match &self.term {
            Term::Element(id) => (*id == child).then_some(Occurrence::ONCE)?,
            Term::Sequence(_) => {
                found.reduce(|a, b| Occurrence { optional: a.optional && b.optional, repeats: true })?
            }
            Term::Choice(items) => {
                let sides: Vec<Occurrence> = found.collect();
                sides.first()?;
                Occurrence {
                    optional: sides.len() < items.len() || sides.iter().any(|side| side.optional),
                    repeats: sides.iter().any(|side| side.repeats),
                }
            }
        };
        let outer = self.occurrence;
        Some(Occurrence { optional: inner.optional || outer.optional, repeats: inner.repeats || outer.repeats })
    }

    /// Whether a match can hold `one`, `other`, and both.
    fn together(&self, one: ElementId, other: ElementId) -> (bool, bool, bool) {
        if let Term::Element(id) = self.term {
            return (id == one, id == other, false);
        }
        let in_sequence = matches!(self.term, Term::Sequence(_));
        let (mut has_one, mut has_other, mut both) = (false, false, false);
        for (a, b, ab) in self.items().iter().map(|item| item.together(one, other)) {
            both |= ab || (in_sequence && ((has_one && b) || (has_other && a)));
            (has_one, has_other) = (has_one || a, has_other || b);
        }
        (has_one, has_other, both || (self.occurrence.repeats && has_one && has_other))
    }

    /// The particle as a DTD writes it.
    pub fn display(&self, dtd: &Dtd) -> String {
        let separator = match self.term {
            Term::Element(id) => return format!("{}{}", dtd.name(id), self.occurrence.sign()),
            Term::Sequence(_) => ", ",
            Term::Choice(_) => " | ",
        };
        let items: Vec<String> = self.items().iter().map(|item| item.display(dtd)).collect();
        format!("({}){}", items.join(separator), self.occurrence.sign())
    }
}
