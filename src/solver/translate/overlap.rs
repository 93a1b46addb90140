//! `intersect` and `except`, by following all their sides in one walk. See [`Overlap`] for when that can be done.

use super::super::{Formula, Formulas};
use super::Translator;
use crate::document::Kind;
use crate::xpath::{Axis, Expr, Leg, Move, Overlap, Route, Step};
use rustc_hash::FxHashMap;

/// A [`Leg`], with its test as a formula.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Move(Move),
    Test(Formula),
}

impl Translator<'_> {
    pub(super) fn overlap(&mut self, whole: &Expr, sides: &[Expr], is_except: bool, then: Formula) -> Formula {
        let Some(overlap) = Overlap::of(sides, is_except, &|range| self.is_cut(range)) else {
            return self.opaque_nodes(whole, then);
        };
        let mut conditions = vec![then];
        for paths in &overlap.absolute {
            let ways: Vec<Formula> = paths.iter().map(|steps| self.is_selected_by(steps)).collect();
            conditions.push(self.formulas.or(ways).signed(!is_except));
        }
        let then = self.formulas.and(conditions);
        let Some([own, theirs]) = overlap.relative.map(|routes| routes.map(|it| self.parts(&it))) else {
            return self.reach(overlap.base, then);
        };
        let mut ways = Vec::new();
        for route in &own {
            if is_except {
                ways.push(self.formulas.without_routes(route, theirs.iter().map(Vec::as_slice).collect(), then));
            } else {
                ways.extend(
                    theirs.iter().map(|other| self.formulas.both(route, other, then, &mut FxHashMap::default())),
                );
            }
        }
        self.formulas.or(ways)
    }

    /// The steps lead from the document node to this node.
    fn is_selected_by(&mut self, steps: &[Step]) -> Formula {
        let is_document = self.formulas.is(Kind::Document);
        let (mut origin, mut steps) = (is_document, steps.iter().peekable());
        while let Some(mut step) = steps.next() {
            let mut axis = step.axis;
            if let Some(child) = steps.next_if(|next| step.is_gap() && next.axis == Axis::Child) {
                (step, axis) = (child, Axis::Descendant);
            }
            let arrives = if axis == Axis::Descendant && origin == is_document {
                // Everything else is below the document node, which saves looking up.
                let is_attribute = self.formulas.is(Kind::Attribute);
                self.formulas.and([!is_document, !is_attribute])
            } else {
                self.formulas.back_along(axis, origin)
            };
            let parts = [arrives, self.node_test(step), self.predicates(step, &step.predicates)];
            origin = self.formulas.and(parts);
        }
        origin
    }

    /// The routes with formulas for tests. Tests in a row become one.
    fn parts(&mut self, routes: &[Route]) -> Vec<Vec<Part>> {
        let mut all = Vec::new();
        for route in routes {
            let mut parts = Vec::new();
            for leg in route {
                let tests = match *leg {
                    Leg::Move(to) => {
                        parts.push(Part::Move(to));
                        continue;
                    }
                    Leg::Test(step) => [self.node_test(step), self.predicates(step, &step.predicates)],
                    Leg::Filter(predicates) => [Formula::TRUE, self.settled_predicates(predicates)],
                };
                match parts.last_mut() {
                    Some(Part::Test(earlier)) => *earlier = self.formulas.and([*earlier, tests[0], tests[1]]),
                    _ => parts.push(Part::Test(self.formulas.and(tests))),
                }
            }
            all.push(parts);
        }
        all
    }
}

impl Formulas {
    fn after(&mut self, to: Move, inner: Formula) -> Formula {
        match to {
            Move::Child => self.child(inner),
            Move::Below => self.descendant(inner),
            Move::Attribute => self.attribute(inner),
            Move::Along(axis) => self.along(axis, inner),
        }
    }

    /// Both routes lead to one node that satisfies `then`. `known` is by how much is left of each.
    fn both(
        &mut self,
        one: &[Part],
        other: &[Part],
        then: Formula,
        known: &mut FxHashMap<(usize, usize), Formula>,
    ) -> Formula {
        if let Some(&formula) = known.get(&(one.len(), other.len())) {
            return formula;
        }
        let formula = match (one, other) {
            ([], []) => then,
            ([Part::Test(test), rest @ ..], _) => {
                let further = self.both(rest, other, then, known);
                self.and([*test, further])
            }
            (_, [Part::Test(test), rest @ ..]) => {
                let further = self.both(one, rest, then, known);
                self.and([*test, further])
            }
            ([Part::Move(first), one_rest @ ..], [Part::Move(second), other_rest @ ..]) => {
                let is_down = |to: &Move| matches!(to, Move::Child | Move::Below);
                if first != second && !(is_down(first) && is_down(second)) {
                    return Formula::FALSE;
                }
                // They stop at the same node, or one that may go deep passes through where the other stops.
                let mut ways = vec![self.both(one_rest, other_rest, then, known)];
                if *first == Move::Below {
                    ways.push(self.both(one, other_rest, then, known));
                }
                if *second == Move::Below {
                    ways.push(self.both(one_rest, other, then, known));
                }
                let inner = self.or(ways);
                self.after(if first == second { *first } else { Move::Child }, inner)
            }
            _ => Formula::FALSE,
        };
        known.insert((one.len(), other.len()), formula);
        formula
    }

    /// `own` leads to a node that satisfies `then`, and none of `others` leads to that node.
    fn without_routes(&mut self, own: &[Part], mut others: Vec<&[Part]>, then: Formula) -> Formula {
        let (to, rest) = match own {
            [Part::Test(test), rest @ ..] => {
                let further = self.without_routes(rest, others, then);
                return self.and([*test, further]);
            }
            [Part::Move(to), rest @ ..] => (*to, rest),
            [] => {
                let ends_here = others.iter().filter_map(|other| match other {
                    [] => Some(Formula::TRUE),
                    [Part::Test(test)] => Some(*test),
                    _ => None,
                });
                let is_taken = self.or(ends_here);
                return self.and([then, !is_taken]);
            }
        };
        // A route that ends here cannot follow, and one that goes on does so only if this node passes its test.
        others.retain(|other| other.iter().any(|part| matches!(part, Part::Move(_))));
        let tested = others.iter().find_map(|other| if let Part::Test(test) = other[0] { Some(test) } else { None });
        if let Some(test) = tested {
            let (asking, silent): (Vec<&[Part]>, Vec<_>) =
                others.iter().partition(|other| other[0] == Part::Test(test));
            let passed = asking.iter().map(|other| &other[1..]).chain(silent.iter().copied()).collect();
            let sides = [self.without_routes(own, passed, then), self.without_routes(own, silent, then)];
            return self.choose(test, sides[0], sides[1]);
        }
        let mut next: Vec<&[Part]> = Vec::new();
        for other in &others {
            let is_deep = other[0] == Part::Move(Move::Below) && matches!(to, Move::Child | Move::Below);
            let follows = is_deep || other[0] == Part::Move(if to == Move::Below { Move::Child } else { to });
            for remainder in [follows.then(|| &other[1..]), is_deep.then_some(other)].into_iter().flatten() {
                if !next.contains(&remainder) {
                    next.push(remainder);
                }
            }
        }
        let stops = self.without_routes(rest, next.clone(), then);
        // If every route may go any way down, the nodes in between do not matter. Otherwise go a level at a time.
        if to != Move::Below || !others.iter().any(|other| other[0] == Part::Move(Move::Child)) {
            return self.after(to, stops);
        }
        let goes_on = self.without_routes(own, next, then);
        let inner = self.or([stops, goes_on]);
        self.child(inner)
    }
}
