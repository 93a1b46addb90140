//! Wording: why something holds for every document, in a few lines from the user's own files.
//!
//! The common shapes are read straight off the DTD ([`Shapes`]). Anything else gets a cause from which no line can
//! be dropped ([`cause`]).

mod cause;
mod derivation;
mod shapes;

pub use cause::cause;
pub use derivation::{Derivation, Entry};
pub use shapes::Shapes;

use crate::solver::{Context, Prover, Refutation};
use crate::source::Reason;
use crate::xpath::Expr;
use std::fmt;

/// A claim, and the lines that it rests on.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Explanation {
    /// What holds, such as "never matches".
    pub claim: String,
    /// Why.
    pub reasons: Vec<Reason>,
}

impl Explanation {
    /// An explanation that gives each reason once.
    pub fn new(claim: impl Into<String>, all: Vec<Reason>) -> Self {
        let mut reasons = Vec::new();
        for reason in all {
            if !reasons.contains(&reason) {
                reasons.push(reason);
            }
        }
        Self { claim: claim.into(), reasons }
    }
}

/// The claim and its first reasons as one sentence.
impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 6;
        f.write_str(&self.claim)?;
        for (index, reason) in self.reasons.iter().take(SHOWN).enumerate() {
            write!(f, "{} {}", if index == 0 { ":" } else { ";" }, reason.text)?;
        }
        if self.reasons.len() > SHOWN { write!(f, "; and {} more", self.reasons.len() - SHOWN) } else { Ok(()) }
    }
}

/// As [`cause`], but it says so if no line is needed.
pub fn cause_or_logic(prover: &mut Prover, refutation: Refutation) -> Vec<Reason> {
    let reasons = cause(prover, refutation);
    if reasons.is_empty() {
        vec![Reason::plain("that is so in any XML document, whatever the schema")]
    } else {
        reasons
    }
}

/// Why `expr` selects nothing in a context, given the refutation of its doing so.
pub fn never_matches(prover: &mut Prover, context: &Context, expr: &Expr, refutation: Refutation) -> Explanation {
    let shape = Shapes::of(prover.theory).and_then(|shapes| shapes.never(context, expr));
    let reasons = shape.unwrap_or_else(|| cause(prover, refutation));
    let contradiction =
        reasons.is_empty().then(|| Reason::plain("it asks for things that no XML document has together"));
    Explanation::new("never matches", reasons.into_iter().chain(contradiction).collect())
}
