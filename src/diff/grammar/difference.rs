//! What one schema allows of an element and the other does not, in words and by example.

use crate::schema::TypeId;
use std::sync::Arc;

/// An element of one of our types. What it leaves open is filled in when it is written.
#[derive(Clone)]
pub struct Example {
    pub id: TypeId,
    pub name: Arc<str>,
    /// `None` for the fewest. Required attributes that stand in no choice may be left out.
    pub attributes: Option<Arc<[Given]>>,
    pub inside: Inside,
}

/// An attribute of an example.
#[derive(Clone)]
pub struct Given {
    pub name: Arc<str>,
    /// Its place in the type, unless a wildcard takes it.
    pub place: Option<usize>,
    /// `None` for any legal value.
    pub value: Option<String>,
}

/// The content of an example.
#[derive(Clone)]
pub enum Inside {
    Least,
    /// The least that has this item.
    Around(Item),
    Exactly(Vec<Item>),
}

#[derive(Clone)]
pub enum Item {
    Element(Arc<Example>),
    Text(String),
    Comment,
}

impl Example {
    pub fn least(id: TypeId, name: &Arc<str>) -> Self {
        Self { id, name: name.clone(), attributes: None, inside: Inside::Least }
    }

    pub fn holding(&self, inside: Inside) -> Self {
        Self { inside, ..self.clone() }
    }
}

/// What the document around an example must have too, where the difference is not one of a single element.
#[derive(Clone, PartialEq)]
pub enum Twist {
    None,
    /// The value of this attribute, or of the text, stands twice.
    Repeated(Option<Arc<str>>),
    /// Something refers to the ID in this attribute, or in the text.
    Referenced(Option<Arc<str>>),
    /// Much content with equal values, which may break an identity constraint.
    Crowded,
    /// This namespace declaration.
    Binding(Arc<str>),
    /// The old namespace, where the elements have moved to another.
    Unmoved,
}

/// Which documents a difference concerns.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Any,
    /// Those that name a type in `xsi:type`.
    TypeName,
    /// Those that say where their schema is. It is the same on every element.
    Location,
    /// None. It changes what a document means.
    Default,
}

/// A difference in words: for when our schema is the old one, and for when it is the new.
#[derive(Clone, PartialEq)]
pub struct Words {
    pub as_loss: String,
    pub as_gain: String,
}

impl Words {
    /// We allow an element to do this, and they do not.
    pub fn allowed(what: &str) -> Self {
        Self { as_loss: format!("can no longer {what}"), as_gain: format!("can now {what}") }
    }

    /// They require an element to do this, and we do not.
    pub fn required(what: &str) -> Self {
        Self { as_loss: format!("must now {what}"), as_gain: format!("need no longer {what}") }
    }

    /// Something is `ours` for us and `theirs` for them.
    pub fn changed(subject: &str, ours: &str, theirs: &str) -> Self {
        let sentence = |old, new| format!("{subject} was {old}, and is now {new}");
        Self { as_loss: sentence(ours, theirs), as_gain: sentence(theirs, ours) }
    }

    /// Whether a change reads the same in both directions, as that between two types that print alike does.
    pub fn tell_nothing(&self) -> bool {
        self.as_loss == self.as_gain
    }

    /// A value has another meaning for an identity constraint.
    pub fn compared_otherwise(subject: &str) -> Self {
        let sentence = format!("an identity constraint or an assertion may compare {subject} otherwise");
        Self { as_loss: sentence.clone(), as_gain: sentence }
    }

    pub fn too_tangled(what: &str) -> Self {
        Self { as_loss: format!("{what} too tangled to compare"), as_gain: "may allow more".into() }
    }
}

pub struct Difference {
    pub words: Words,
    /// `None` if the difference was neither shown nor ruled out.
    pub example: Option<Example>,
    pub twist: Twist,
    pub scope: Scope,
}

impl Difference {
    pub fn new(words: Words, example: Option<Example>) -> Self {
        Self { words, example, twist: Twist::None, scope: Scope::Any }
    }
}

/// The differences of one element, each once.
#[derive(Default)]
pub struct Differences(pub Vec<Difference>);

impl Differences {
    pub fn add(&mut self, difference: Difference) {
        match self.0.iter_mut().find(|known| known.words == difference.words) {
            Some(known) if known.example.is_none() => *known = difference,
            Some(_) => {}
            None => self.0.push(difference),
        }
    }
}

/// Elements of one of our types that only some of their types take.
#[derive(Clone)]
pub struct Outcome {
    /// Sorted.
    pub takers: Vec<TypeId>,
    pub example: Arc<Example>,
    /// Whether the example is known to be one of these elements.
    pub is_shown: bool,
}

impl Outcome {
    /// Whether whatever the other can break, this can.
    fn subsumes(&self, other: &Self) -> bool {
        self.is_shown >= other.is_shown && self.takers.iter().all(|id| other.takers.binary_search(id).is_ok())
    }

    /// Adds it to outcomes of which none subsumes another, and says whether it was new.
    pub fn add_to(self, outcomes: &mut Vec<Outcome>) -> bool {
        if outcomes.iter().any(|known| known.subsumes(&self)) {
            return false;
        }
        outcomes.retain(|known| !self.subsumes(known));
        outcomes.push(self);
        true
    }
}
