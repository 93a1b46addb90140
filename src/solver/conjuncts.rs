//! The parts of an `and`, or some literals that hold together. A question makes hundreds of such lists, and
//! nearly all are short enough to need no allocation.

use super::Formula;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

const FEW: usize = 4;

/// A list that is cheap to clone.
#[derive(Debug, Clone)]
pub enum Conjuncts {
    /// With how many of them count.
    Few(u8, [Formula; FEW]),
    Many(Rc<[Formula]>),
}

impl Conjuncts {
    pub const NONE: Self = Self::Few(0, [Formula::TRUE; FEW]);
}

impl From<&[Formula]> for Conjuncts {
    #[inline]
    fn from(parts: &[Formula]) -> Self {
        match parts.len() {
            count @ ..=FEW => {
                Self::Few(count as u8, std::array::from_fn(|at| parts.get(at).copied().unwrap_or(Formula::TRUE)))
            }
            _ => Self::Many(parts.into()),
        }
    }
}

impl Deref for Conjuncts {
    type Target = [Formula];

    #[inline]
    fn deref(&self) -> &[Formula] {
        match self {
            Self::Few(count, parts) => &parts[..usize::from(*count).min(FEW)],
            Self::Many(parts) => parts,
        }
    }
}

impl PartialEq for Conjuncts {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Conjuncts {}

impl Hash for Conjuncts {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}
