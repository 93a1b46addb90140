//! How one try at a goal, or at a part of one, ends.

use super::Goal;

/// A list that lasts for one try, and is seldom long enough to need an allocation.
pub type Few<T> = smallvec::SmallVec<[T; 6]>;

/// The result of a try that uses only goals that are proved already.
pub enum Attempt<T> {
    /// It worked.
    Proved(T),
    /// It might work with a goal that nobody has asked for yet.
    Blocked(Wanted),
    /// It does not work, unless a goal that has been asked for is proved later.
    Failed,
}

/// A goal to ask for next.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub goal: Goal,
    /// How many needs it is to meet at once. With fewer it is likelier to be proved.
    pub needs: usize,
    /// How far it is above the descendant that is sought.
    pub distance: u8,
}

/// The value of a proved attempt. Any other is returned from the enclosing function.
macro_rules! proved {
    ($attempt:expr) => {
        match $attempt {
            Attempt::Proved(value) => value,
            Attempt::Blocked(wanted) => return Attempt::Blocked(wanted),
            Attempt::Failed => return Attempt::Failed,
        }
    };
}
pub(super) use proved;

impl<T> Attempt<T> {
    pub fn is_proved(&self) -> bool {
        matches!(self, Self::Proved(_))
    }

    /// The better of two alternatives: a proof, else the more promising goal to ask for. The first wins a tie.
    pub fn or(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Proved(_), _) | (_, Self::Failed) => self,
            (Self::Blocked(a), Self::Blocked(b)) if (a.needs, a.distance) <= (b.needs, b.distance) => self,
            _ => other,
        }
    }

    /// The first of the alternatives that is proved; else the best goal that any of them is blocked on.
    pub fn any<I>(alternatives: impl IntoIterator<Item = I>, mut attempt: impl FnMut(I) -> Self) -> Self {
        let mut best = Self::Failed;
        for alternative in alternatives {
            best = best.or(attempt(alternative));
            if best.is_proved() {
                break;
            }
        }
        best
    }
}

impl<T> From<Option<T>> for Attempt<T> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Failed, Self::Proved)
    }
}
