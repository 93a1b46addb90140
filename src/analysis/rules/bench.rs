//! A schema as rules are judged under it.

use crate::analysis::Basis;
use crate::solver::Theory;
use crate::stylesheet::Setting;
use std::sync::Arc;

/// A basis, with what is kept for judging rules under it.
pub struct Bench {
    pub basis: Arc<Basis>,
    strictest: Setting,
    with_wildcards: Setting,
    variants: Vec<Setting>,
    any_root: Setting,
}

/// One of the theories that a basis gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reading {
    /// What to look for findings under. It has no wildcards, as one that takes anything would let every path match.
    Strictest,
    /// The schema as it is, if it has wildcards.
    WithWildcards,
    /// The schema as some documents extend it.
    Variant(usize),
    /// The strictest, without the roots that were only inferred from documents.
    AnyRoot,
}

impl Bench {
    pub fn new(basis: Arc<Basis>) -> Self {
        let variants = basis.variants.iter().map(|_| Setting::default()).collect();
        let (strictest, with_wildcards, any_root) = Default::default();
        Self { basis, strictest, with_wildcards, variants, any_root }
    }

    /// The theory of a reading, if there is one.
    pub fn theory(&self, reading: Reading) -> Option<(&Theory, &Setting)> {
        fn strict(theory: &Theory) -> &Theory {
            theory.without_wildcards().unwrap_or(theory)
        }
        let own = &self.basis.theory;
        Some(match reading {
            Reading::Strictest => (strict(own), &self.strictest),
            Reading::WithWildcards => (own.without_wildcards().and(Some(own))?, &self.with_wildcards),
            Reading::Variant(index) => (self.basis.variants[index].theory.as_ref()?, &self.variants[index]),
            Reading::AnyRoot => (strict(self.basis.without_inferred_roots()?), &self.any_root),
        })
    }
}
