//! Implication that needs no schema: one tree pattern maps into another.
//!
//! `a[b/c]` implies `a[.//c]`: the edge to `c` maps onto the chain through `b`. Names map to the same names, child edges
//! to child edges, and descendant edges to chains. It is sound, and with wildcards or negation not complete.

use super::formula::Node;
use super::{Formula, Formulas};

/// Two patterns with no more pairs of parts than this are compared more quickly than their result is looked up.
const FEW_PAIRS: usize = 40;

impl Formulas {
    /// Whether one conjunct implies that one of the others is false.
    pub(super) fn forbids_what_it_asks(&mut self, formula: Formula) -> bool {
        let conjuncts = self.conjuncts(formula);
        conjuncts.iter().any(|&asked| {
            let rest = self.and(conjuncts.iter().copied().filter(|&it| it != asked));
            self.subsumes(asked, !rest)
        })
    }

    /// Whether the pattern of `weak` maps into that of `strong`, so that `strong` implies it under any schema.
    ///
    /// This is the simulation of the endomorphism paper: each pair of larger sub-patterns is looked at once.
    pub fn subsumes(&mut self, strong: Formula, weak: Formula) -> bool {
        if strong == weak || weak == Formula::TRUE || strong == Formula::FALSE {
            return true;
        }
        // Most pairs are two literals that have nothing in common, which is not worth remembering.
        match (self.node(strong), self.node(weak)) {
            (Node::And(_), _) | (_, Node::And(_)) => {}
            _ if strong.is_negated() != weak.is_negated() => return false,
            _ if strong.is_negated() => return self.subsumes(!weak, !strong),
            (Node::Named(a, _) | Node::Prefixed(a, _) | Node::LocalNamed(a, _), Node::Is(b)) => return a == b,
            (one, other) if Self::parts(one).is_empty() || Self::parts(other).is_empty() => return false,
            _ => {}
        }
        let is_large = usize::from(self.traits(strong).size) * usize::from(self.traits(weak).size) > FEW_PAIRS;
        if is_large && let Some(&known) = self.implications.get(&(strong, weak)) {
            return known;
        }
        let (signs, nodes) =
            ((strong.is_negated(), weak.is_negated()), (self.node(strong).clone(), self.node(weak).clone()));
        let maps = match (signs, &nodes) {
            ((_, false), (_, Node::And(parts))) => parts.iter().all(|&part| self.subsumes(strong, part)),
            ((true, _), (Node::And(sides), _)) => sides.iter().all(|&side| self.subsumes(!side, weak)),
            (_, (Node::And(parts), _))
                if parts.binary_search(&weak).is_ok() || parts.iter().any(|&it| self.subsumes(it, weak)) =>
            {
                true
            }
            (_, (_, Node::And(sides))) => sides.iter().any(|&side| self.subsumes(strong, !side)),
            (_, (Node::And(_), _)) => false,
            ((false, false), (Node::Child(a) | Node::Descendant(a), Node::Descendant(b))) => {
                self.subsumes(*a, *b) || self.subsumes(*a, weak)
            }
            (
                (false, false),
                (Node::Child(a), Node::Child(b))
                | (Node::Attribute(a), Node::Attribute(b))
                | (Node::Global(a), Node::Global(b)),
            ) => self.subsumes(*a, *b),
            ((false, false), (Node::Toward(one, a), Node::Toward(other, b))) => {
                one == other && self.subsumes(a[0], b[0]) && self.subsumes(a[1], b[1])
            }
            _ => false,
        };
        if is_large {
            self.implications.insert((strong, weak), maps);
        }
        maps
    }
}
