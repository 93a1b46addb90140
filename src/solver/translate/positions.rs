//! Positions and counts, as formulas about the nodes before and after.
//!
//! On the child axis a position belongs to the node: `a[3]` is an `a` with two `a`s before it and not three, and
//! `a[last()]` is one with none after it.
//!
//! Sideways and upward, a position depends on where the step started. The step is then read as an automaton that
//! runs along the axis, with a counter for each positional predicate that stops once no test can tell higher numbers
//! apart. Each state becomes one `toward`. For `ancestor::a[2]` with `then`:
//!
//! ```text
//! seen 0 = up through ¬a to (a ∧ seen 1)
//! seen 1 = up through ¬a to (a ∧ then)
//! ```

use super::super::formula::Node;
use super::super::{Direction, Formula, Formulas};
use super::Translator;
use crate::xpath::{Axis, Comparator, Expr, ExprKind, Predicate, Start, Step, Threshold};
use rustc_hash::FxHashMap;

/// What is known of the position of the node that a predicate is asked of.
#[derive(Clone, Copy)]
pub enum Counting {
    /// It is counted among its siblings that satisfy a formula.
    Siblings(Formula),
    /// The position, or one that no test tells from it; and what says that no node comes after.
    At(usize, Formula),
    /// Nothing. The formula only identifies the nodes that it is counted among.
    Opaque(Formula),
}

impl Counting {
    /// Outside any predicate, the position is whatever the caller gave.
    pub const OUTSIDE: Self = Self::Opaque(Formula::TRUE);
}

/// One step being run as an automaton.
struct Scan<'s> {
    direction: Direction,
    test: Formula,
    predicates: Vec<&'s Predicate>,
    /// Where each predicate's counter stops; 0 for one that does not count.
    limits: Vec<usize>,
    known: FxHashMap<(Vec<usize>, usize, Formula), Formula>,
}

impl Translator<'_> {
    /// The node passes the first predicates of a step, whose positions do not depend on where it started.
    pub fn predicates(&mut self, step: &Step, predicates: &[Predicate]) -> Formula {
        if !predicates.iter().any(|predicate| predicate.positional) {
            return self.settled_predicates(predicates);
        }
        let (test, mut passes) = (self.node_test(step), Formula::TRUE);
        for predicate in predicates {
            if self.is_cut(&predicate.range) {
                continue;
            }
            let among = self.formulas.and([test, passes]);
            let counting = match step.axis {
                _ if predicate.counts_opaquely => {
                    Counting::Opaque(self.formulas.atom(&format!("{:?}", step.axis), among))
                }
                Axis::Child => Counting::Siblings(among),
                _ => Counting::At(1, Formula::TRUE),
            };
            let own = self.predicate(predicate, counting);
            passes = self.formulas.and([passes, own]);
        }
        passes
    }

    /// The node passes the first predicates of the opaque step or the filter at `place`. This is exact for one context
    /// node only.
    pub fn opaque_predicates(&mut self, place: usize, predicates: &[Predicate]) -> Formula {
        let mut passes = Formula::TRUE;
        for predicate in predicates {
            if !self.is_cut(&predicate.range) {
                let among = self.formulas.atom(&format!("at {place}"), passes);
                let own = self.predicate(predicate, Counting::Opaque(among));
                passes = self.formulas.and([passes, own]);
            }
        }
        passes
    }

    fn predicate(&mut self, predicate: &Predicate, counting: Counting) -> Formula {
        match counting {
            Counting::Opaque(among) if predicate.expr.result_type().may_be_number() => {
                self.atom(format!("[{}]", predicate.expr.term()), &predicate.range, among)
            }
            _ => self.truth_in(&predicate.expr, counting),
        }
    }

    /// An [`ExprKind::Position`] or [`ExprKind::Last`].
    pub(super) fn position(&mut self, expr: &Expr, counting: Counting) -> Formula {
        match (&expr.kind, counting) {
            (_, Counting::Opaque(_)) => self.counted_atom(expr, counting),
            (ExprKind::Position(threshold), Counting::At(position, _)) => {
                Formula::TRUE.signed(threshold.holds(position))
            }
            (ExprKind::Position(threshold), Counting::Siblings(among)) => {
                self.passes(*threshold, |this, position| this.formulas.at_least(Direction::Before, among, position - 1))
            }
            (_, Counting::At(_, is_last)) => is_last,
            (_, Counting::Siblings(among)) => !self.formulas.at_least(Direction::After, among, 1),
        }
    }

    /// The atom for an expression that depends on the position in a way that is not decided.
    pub(super) fn counted_atom(&mut self, expr: &Expr, counting: Counting) -> Formula {
        // Lowering calls a predicate decided only if it has no such part.
        let among = if let Counting::Opaque(among) = counting { among } else { Formula::TRUE };
        self.atom(format!("counted {}", expr.term()), &expr.range, among)
    }

    /// A number passes the threshold. `at_least` says that it is at least a given number above zero.
    fn passes(&mut self, threshold: Threshold, at_least: impl Fn(&mut Self, usize) -> Formula) -> Formula {
        let (reaches, exceeds) = (threshold.bound.ceil() as usize, threshold.bound.floor() as usize + 1);
        let (from, below) = match threshold.operator {
            Comparator::Equal | Comparator::NotEqual => (reaches, Some(exceeds)),
            Comparator::Less => (0, Some(reaches)),
            Comparator::LessOrEqual => (0, Some(exceeds)),
            Comparator::Greater => (exceeds, None),
            Comparator::GreaterOrEqual => (reaches, None),
        };
        let mut at_least = |number: usize| if number == 0 { Formula::TRUE } else { at_least(self, number) };
        let parts = [at_least(from), below.map_or(Formula::TRUE, |below| !at_least(below))];
        self.formulas.and(parts).signed(threshold.operator != Comparator::NotEqual)
    }

    /// The number of nodes that `nodes` selects passes the threshold.
    pub(super) fn count(&mut self, nodes: &Expr, threshold: Threshold) -> Formula {
        self.passes(threshold, |this, least| {
            let Some((path, (last, before))) = nodes
                .resolved()
                .as_path()
                .filter(|_| least > 1)
                .and_then(|path| Some((path, path.steps.split_last()?)))
            else {
                return this.truth(nodes);
            };
            let enough = match last.axis {
                _ if last.is_single() => Formula::FALSE,
                Axis::Child => {
                    let parts = [this.node_test(last), this.predicates(last, &last.predicates)];
                    let counted = this.formulas.and(parts);
                    let others = this.formulas.at_least(Direction::Before, counted, least - 1);
                    let both = this.formulas.and([counted, others]);
                    this.formulas.child(both)
                }
                Axis::Ancestor | Axis::PrecedingSibling | Axis::FollowingSibling
                    if !this.still_counts(&last.predicates) =>
                {
                    let parts = [this.node_test(last), this.settled_predicates(&last.predicates)];
                    let counted = this.formulas.and(parts);
                    this.formulas.at_least(direction_of(last), counted, least)
                }
                _ => this.scan(last, &last.predicates, least, Formula::TRUE),
            };
            let reached = this.steps(before, enough);
            if matches!(path.start, Start::Root) { this.formulas.intern(Node::Global(reached)) } else { reached }
        })
    }

    /// On a sibling or ancestor axis, at least `least` nodes pass the predicates and satisfy `then`.
    pub(super) fn scan(&mut self, step: &Step, predicates: &[Predicate], least: usize, then: Formula) -> Formula {
        let direction = direction_of(step);
        let predicates: Vec<&Predicate> = predicates.iter().filter(|it| !self.is_cut(&it.range)).collect();
        let limits = predicates.iter().map(|it| if it.positional { it.saturation() } else { 0 }).collect();
        let seen = vec![0; predicates.len()];
        let mut scan = Scan { direction, test: self.node_test(step), predicates, limits, known: FxHashMap::default() };
        let further = self.further(&mut scan, &seen, least, then);
        if step.axis != Axis::AncestorOrSelf {
            return further;
        }
        let (stays, succeeds) = self.transitions(&mut scan, &seen, least, then);
        let passed_over = self.formulas.and([stays, further]);
        self.formulas.or([succeeds, passed_over])
    }

    /// After this node, at least `least` more pass the first `seen.len()` predicates and satisfy `then`. `seen` says
    /// how many nodes each of those predicates has been asked of so far.
    fn further(&mut self, scan: &mut Scan, seen: &[usize], least: usize, then: Formula) -> Formula {
        let key = (seen.to_vec(), least, then);
        if least == 0 {
            return Formula::TRUE;
        } else if let Some(&known) = scan.known.get(&key) {
            return known;
        }
        let (stays, succeeds) = self.transitions(scan, seen, least, then);
        let further =
            if succeeds == Formula::FALSE { succeeds } else { self.formulas.toward(scan.direction, stays, succeeds) };
        scan.known.insert(key, further);
        further
    }

    /// At the next node on the axis: it leaves the state as it is; and it changes the state, and the rest goes well.
    ///
    /// Counters only grow and `least` only shrinks, so the recursion ends.
    fn transitions(&mut self, scan: &mut Scan, seen: &[usize], least: usize, then: Formula) -> (Formula, Formula) {
        let (mut stays, mut succeeds) = (vec![!scan.test], Vec::new());
        let (mut passed, mut next) = (scan.test, seen.to_vec());
        // The node gets as far as predicate `index` and fails it; or, after the last, fails `then`.
        for index in 0..=seen.len() {
            let passes = match scan.predicates[..seen.len()].get(index).copied() {
                Some(predicate) if predicate.positional => {
                    let is_last = !self.further(scan, &next[..index], 1, Formula::TRUE);
                    next[index] = (seen[index] + 1).min(scan.limits[index] - 1);
                    self.truth_in(&predicate.expr, Counting::At(seen[index] + 1, is_last))
                }
                Some(predicate) => self.truth(&predicate.expr),
                None => then,
            };
            let fails = self.formulas.and([passed, !passes]);
            if next == seen {
                stays.push(fails);
            } else {
                let rest = self.further(scan, &next, least, then);
                succeeds.push(self.formulas.and([fails, rest]));
            }
            passed = self.formulas.and([passed, passes]);
        }
        let rest = self.further(scan, &next, least - 1, then);
        succeeds.push(self.formulas.and([passed, rest]));
        (self.formulas.or(stays), self.formulas.or(succeeds))
    }
}

/// Which way a step on a sibling or ancestor axis looks.
fn direction_of(step: &Step) -> Direction {
    match step.axis {
        Axis::PrecedingSibling => Direction::Before,
        Axis::FollowingSibling => Direction::After,
        _ => Direction::Up,
    }
}

impl Formulas {
    /// At least `count` nodes in a direction satisfy `counted`.
    fn at_least(&mut self, direction: Direction, counted: Formula, count: usize) -> Formula {
        let mut enough = Formula::TRUE;
        for _ in 0..count {
            let one_more = self.and([counted, enough]);
            enough = self.toward(direction, Formula::TRUE, one_more);
        }
        enough
    }
}
