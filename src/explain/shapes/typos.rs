//! Finds the literals in a comparison that look misspelt.

use super::attributes::ValueTest;
use super::{Reasons, Shapes};
use crate::solver::Context;
use crate::source::{Reason, names};
use crate::xpath::{Constant, Expr, ExprKind};
use std::ops::Range;

impl Shapes<'_> {
    /// For each literal of `test` at an `is_asked` place: that the schema lacks it, if it has one much like it.
    pub fn typos(&self, context: &Context, test: &Expr, is_asked: impl Fn(&Range<usize>) -> bool) -> Reasons {
        let (at, mut reasons) = (self.locate(context), Vec::new());
        match &test.kind {
            ExprKind::Comparison(test) => {
                for (constant, _) in test.constants.iter().filter(|(_, place)| is_asked(place)) {
                    if let (Constant::String(text), Some(path)) = (constant, test.nodes.as_path()) {
                        reasons.extend(self.walk(&at, path, Some(ValueTest::Is(text))).err().unwrap_or_default());
                    }
                }
            }
            ExprKind::Named(test) if self.reach(&at, &test.node).is_ok_and(|it| it.elements().is_some()) => {
                for (name, _) in test.literals.iter().filter(|(_, place)| is_asked(place)) {
                    if !self.schema.declared_names().any(|it| names::local_part(it) == names::local_part(name)) {
                        reasons.push(self.schema.no_such_element(name));
                    }
                }
            }
            _ => {}
        }
        reasons.retain(Reason::is_near_miss);
        reasons
    }
}
