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
    /// For each, without its wildcards and with them.
    variants: Vec<(Setting, Setting)>,
    any_root: Setting,
}

/// One of the theories that a basis gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reading {
    /// What to look for findings under. It has no wildcards, as one that takes anything would let every path match.
    Strictest,
    /// The schema as it is, if it has wildcards.
    WithWildcards,
    /// The schema as some documents extend it, without wildcards.
    Variant(usize),
    /// That form as it is, if it has wildcards.
    VariantWithWildcards(usize),
    /// The strictest, without the roots that were only inferred from documents.
    AnyRoot,
}

impl Bench {
    pub fn new(basis: Arc<Basis>) -> Self {
        let variants = basis.variants.iter().map(|_| Default::default()).collect();
        let (strictest, with_wildcards, any_root) = Default::default();
        Self { basis, strictest, with_wildcards, variants, any_root }
    }

    /// The theory of a reading, if there is one.
    pub fn theory(&self, reading: Reading) -> Option<(&Theory, &Setting)> {
        fn strict(theory: &Theory) -> &Theory {
            theory.without_wildcards().unwrap_or(theory)
        }
        fn if_open(theory: &Theory) -> Option<&Theory> {
            theory.without_wildcards().and(Some(theory))
        }
        let (own, variant) = (&self.basis.theory, |index: usize| self.basis.variants[index].theory.as_ref());
        Some(match reading {
            Reading::Strictest => (strict(own), &self.strictest),
            Reading::WithWildcards => (if_open(own)?, &self.with_wildcards),
            Reading::Variant(index) => (strict(variant(index)?), &self.variants[index].0),
            Reading::VariantWithWildcards(index) => (if_open(variant(index)?)?, &self.variants[index].1),
            Reading::AnyRoot => (strict(self.basis.without_inferred_roots()?), &self.any_root),
        })
    }
}
