//! Derivations by named rules, as the closures record them.

use super::Explanation;
use crate::source::Reason;
use std::sync::Arc;

/// How one fact follows from earlier ones.
#[derive(Debug, Clone, PartialEq)]
pub struct Derivation {
    /// The fact, such as "has title".
    pub fact: String,
    /// The rules of this last step, by their names in the papers.
    pub rules: Vec<&'static str>,
    /// The lines that this step uses.
    pub cites: Vec<Reason>,
    /// The facts that this step uses.
    pub premises: Vec<Arc<Derivation>>,
}

/// A path in a closure.
#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    /// The path, relative to the context.
    pub path: String,
    /// Why it is there.
    pub derivation: Arc<Derivation>,
}

impl Derivation {
    /// The name of the step that starts a derivation.
    pub const GIVEN: &str = "given";

    /// A step.
    pub fn new(fact: String, rules: &[&'static str], cites: Vec<Reason>, premises: Vec<Arc<Self>>) -> Arc<Self> {
        Arc::new(Self { fact, rules: rules.to_vec(), cites, premises })
    }

    /// Every step once, premises first.
    fn steps<'a>(&'a self, steps: &mut Vec<&'a Self>) {
        if !steps.iter().any(|&step| std::ptr::eq(step, self)) {
            self.premises.iter().for_each(|premise| premise.steps(steps));
            steps.push(self);
        }
    }

    /// The rules and the lines of the whole derivation.
    pub fn explanation(&self) -> Explanation {
        let (mut steps, mut rules) = (Vec::new(), Vec::new());
        self.steps(&mut steps);
        for &rule in steps.iter().flat_map(|step| &step.rules).filter(|&&rule| rule != Self::GIVEN) {
            rules.extend((!rules.contains(&rule)).then_some(rule));
        }
        let claim = if rules.is_empty() { Self::GIVEN.into() } else { format!("by {}", rules.join(", ")) };
        Explanation::new(claim, steps.iter().flat_map(|step| step.cites.iter().cloned()).collect())
    }
}
