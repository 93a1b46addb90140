//! For each formula, the sorts at which it might hold. Where its negation cannot hold, it is certain.
//!
//! These sets settle names and required children at once, and keep the search out of dead ends. With `sec (title, p*)`,
//! `child(title)` might hold at the parents of `title`. Its negation might hold wherever the model can do without one,
//! which is not at `sec`. So there `child(title)` is certain, and needs no goal.

use super::attempt::Few;
use super::attributes::Slot;
use super::naming::passes;
use crate::document::Kind;
use crate::schema::{Content, Language};
use crate::solver::distance::Distances;
use crate::solver::formula::{Direction, Node};
use crate::solver::holders::Among;
use crate::solver::memo::Memo;
use crate::solver::sort::{SortId, SortSet};
use crate::solver::{Formula, Formulas, Grammar};
use rustc_hash::FxHashMap;
use std::ops::Index;
use std::sync::Arc;

/// One of the sets in [`Bounds`], which it indexes. The default has every sort.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Bound(u32);

impl Bound {
    const EVERYTHING: Self = Self(0);
}

pub struct Bounds<'g> {
    grammar: &'g Grammar,
    sets: Vec<SortSet>,
    bounds: Memo<Bound>,
    distances: FxHashMap<(SortId, Formula), Arc<Distances>>,
    routes: FxHashMap<(Formula, Formula), Bound>,
    settings: Memo<Bound>,
}

impl Index<Bound> for Bounds<'_> {
    type Output = SortSet;

    #[inline]
    fn index(&self, bound: Bound) -> &SortSet {
        &self.sets[bound.0 as usize]
    }
}

impl<'g> Bounds<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let (bounds, distances, routes, settings) = Default::default();
        let mut sets = Vec::with_capacity(256);
        sets.push(grammar.finite.clone());
        Self { grammar, sets, bounds, distances, routes, settings }
    }

    /// A superset of the sorts at which the formula can hold.
    #[inline]
    pub fn possible(&mut self, formulas: &Formulas, formula: Formula) -> &SortSet {
        let bound = self.bound(formulas, formula);
        &self[bound]
    }

    /// That set, in a form that can be kept while others are computed.
    #[inline]
    pub fn bound(&mut self, formulas: &Formulas, formula: Formula) -> Bound {
        self.bounds.get(formula).copied().unwrap_or_else(|| self.learn(formulas, formula))
    }

    #[inline(never)]
    fn learn(&mut self, formulas: &Formulas, formula: Formula) -> Bound {
        let bound = match (formulas.node(formula), formula.is_negated()) {
            (Node::And(parts), false) => self.of_all(formulas, parts),
            (Node::And(_), true) => self.of_any(formulas, formula),
            _ => self.compute(formulas, formula).map_or(Bound::EVERYTHING, |set| self.keep(set)),
        };
        *self.bounds.insert(formula, bound)
    }

    /// The bound of an `and`. Mostly it is that of the part which names the node, and no set has to be made.
    fn of_all(&mut self, formulas: &Formulas, parts: &[Formula]) -> Bound {
        let mut all = Bound::EVERYTHING;
        for &part in parts {
            let own = self.bound(formulas, part);
            if own == Bound::EVERYTHING || self[all].is_subset(&self[own]) {
                continue;
            }
            all = if self[own].is_subset(&self[all]) { own } else { self.keep(self[all].intersection(&self[own])) };
        }
        all
    }

    /// The bound of an `or`.
    fn of_any(&mut self, formulas: &Formulas, choice: Formula) -> Bound {
        let sides: Few<Bound> = formulas.sides(choice).map(|side| self.bound(formulas, side)).collect();
        if sides.contains(&Bound::EVERYTHING) { Bound::EVERYTHING } else { self.union(sides.into_iter()) }
    }

    /// The sorts that are in any of the sets.
    pub fn union(&mut self, bounds: impl Iterator<Item = Bound>) -> Bound {
        self.keep(SortSet::union_of(bounds.map(|bound| &self[bound])))
    }

    fn keep(&mut self, set: SortSet) -> Bound {
        if set == self[Bound::EVERYTHING] {
            return Bound::EVERYTHING;
        }
        self.sets.push(set);
        Bound(self.sets.len() as u32 - 1)
    }

    /// The value of the formula at every node of a finite sort, if that is always the same.
    #[inline]
    pub fn known(&mut self, formulas: &Formulas, sort: SortId, formula: Formula) -> Option<bool> {
        let mut excludes = |formula| {
            let bound = self.bound(formulas, formula);
            bound != Bound::EVERYTHING && !self[bound].contains(sort)
        };
        if excludes(formula) {
            Some(false)
        } else if excludes(!formula) {
            Some(true)
        } else {
            None
        }
    }

    /// How far each sort is above `target`, by way of sorts at which `invariant` might hold.
    pub fn distances(&mut self, formulas: &Formulas, target: SortId, invariant: Formula) -> Arc<Distances> {
        if let Some(known) = self.distances.get(&(target, invariant)) {
            return known.clone();
        }
        let (grammar, through) = (self.grammar, self.possible(formulas, invariant));
        let free = grammar.distances(target);
        let is_open = free.above.is_subset(through);
        let distances = if is_open { free } else { Arc::new(grammar.distances_through(target, through)) };
        self.distances.insert((target, invariant), distances.clone());
        distances
    }

    /// The sorts that might have a node below them where `sought` holds, with `invariant` holding on the way.
    pub fn above(&mut self, formulas: &Formulas, sought: Formula, invariant: Formula) -> Bound {
        if let Some(&known) = self.routes.get(&(sought, invariant)) {
            return known;
        }
        let [targets, through] = [sought, invariant].map(|formula| self.bound(formulas, formula));
        let above = self.keep(self.grammar.ancestors(&self[targets], &self[through]));
        self.routes.insert((sought, invariant), above);
        above
    }

    /// `None` is every sort.
    fn compute(&mut self, formulas: &Formulas, formula: Formula) -> Option<SortSet> {
        let (grammar, negated) = (self.grammar, formula.is_negated());
        match *formulas.node(formula) {
            Node::True | Node::Given(_) => negated.then(SortSet::default),
            Node::Child(inner) if negated => self.avoiding(formulas, inner, false),
            Node::Descendant(inner) if negated => self.avoiding(formulas, inner, true),
            Node::Child(inner) => Some(self.parents(formulas, inner)),
            Node::Descendant(inner) => Some(grammar.ancestors(self.possible(formulas, inner), &grammar.finite)),
            Node::Toward(Direction::Up, parts) if negated => Some(self.not_under(formulas, parts)),
            Node::Toward(Direction::Up, [through, goal]) => {
                let goals = self.possible(formulas, goal).intersection(&grammar.occurring);
                Some(grammar.descendants(&goals, self.possible(formulas, through)))
            }
            Node::Toward(..) if negated => None,
            Node::Toward(_, [_, goal]) => {
                let parents = self.parents(formulas, goal).intersection(&grammar.occurring);
                Some(grammar.children(&parents))
            }
            Node::Attribute(inner) if negated => {
                let always_does = |slot: &Slot| slot.is_required() && slot.known(formulas, inner) == Some(true);
                let mut set = grammar.finite.clone();
                set.difference_with(&self.holders(formulas, inner, always_does));
                Some(set)
            }
            Node::Attribute(inner) => {
                let mut set = self.holders(formulas, inner, |slot| slot.known(formulas, inner) != Some(false));
                set.union_with(&grammar.open_attributes);
                Some(set)
            }
            Node::Value(text) if !negated && grammar.schema().is_some_and(|it| it.language != Language::Dtd) => {
                let may_have = |&sort: &SortId| match grammar.declaration(sort).and_then(|it| it.content()) {
                    Some(Content::Data(datatype)) => datatype.allows(formulas.text(text)),
                    Some(Content::Void) => formulas.text(text).is_empty(),
                    _ => true,
                };
                Some(SortSet::from_iter(grammar.finite.iter().filter(may_have)))
            }
            Node::And(_) | Node::Global(_) | Node::Value(_) | Node::Mark | Node::Atom(..) | Node::Grant(_) => None,
            _ => Some(self.passing(formulas, formula)),
        }
    }

    /// The sorts that might pass a test of kind or name, or its negation.
    fn passing(&self, formulas: &Formulas, test: Formula) -> SortSet {
        let (grammar, node) = (self.grammar, formulas.node(test));
        // The sorts at which the plain test is certain, and those at which it is open. It is false at the rest.
        let (mut certain, mut open) = (SortSet::default(), Vec::new());
        match *node {
            Node::Is(Kind::Element) => {
                certain.union_with(&grammar.finite);
                SortId::LEAVES.into_iter().chain([SortId::DOCUMENT]).for_each(|sort| certain.remove(sort));
            }
            Node::Is(kind) => certain.extend((0..SortId::BUILT_IN).map(SortId::new).filter(|sort| sort.kind() == kind)),
            Node::Named(Kind::Element, name) => {
                let name = formulas.text(name);
                certain.extend(grammar.sorts_named(name));
                open.extend(grammar.open_names.iter().filter(|&&sort| grammar.may_be_named(sort, name)));
            }
            Node::Prefixed(Kind::Element, _) | Node::LocalNamed(Kind::Element, _) => {
                let is_right = |name: &Arc<str>| passes(formulas, node, Kind::Element, name) == Some(true);
                certain.extend(grammar.finite.iter().filter(|&sort| grammar.name(sort).is_some_and(is_right)));
                open.clone_from(&grammar.open_names);
            }
            Node::Named(Kind::Instruction, _) | Node::LocalNamed(Kind::Instruction, _) => {
                open.push(SortId::INSTRUCTION)
            }
            // The others hold at attributes only, which are no sort.
            _ => {}
        }
        if test.is_negated() {
            let mut possible = grammar.finite.clone();
            possible.difference_with(&certain);
            return possible;
        }
        certain.extend(open);
        certain.intersect_with(&grammar.finite);
        certain
    }

    /// The sorts that might have a child at which the formula holds.
    fn parents(&mut self, formulas: &Formulas, formula: Formula) -> SortSet {
        let mut parents = self.grammar.parents(self.possible(formulas, formula));
        if formulas.traits(formula).is_outside {
            let settings = self.setting(formulas, formula);
            parents.intersect_with(&self[settings]);
        }
        parents
    }

    /// The parents under which the formula might hold, going by what it asks of siblings and of the parent.
    ///
    /// A `p` and a `fig` may be siblings, and a `p` may be in a `td`. Yet it is only where a `fig` is allowed too that
    /// a `p` can come after one.
    fn setting(&mut self, formulas: &Formulas, formula: Formula) -> Bound {
        if let Some(&known) = self.settings.get(formula) {
            return known;
        }
        let set = match (formulas.node(formula), formula.is_negated()) {
            (Node::And(parts), false) => {
                let mut set = self.grammar.finite.clone();
                for &part in parts.iter().filter(|&&part| formulas.traits(part).is_outside) {
                    let setting = self.setting(formulas, part);
                    set.intersect_with(&self[setting]);
                }
                set
            }
            (Node::And(_), true) => {
                let mut set = SortSet::default();
                formulas.sides(formula).for_each(|side| set.union_with(&self.parents(formulas, side)));
                set
            }
            (&Node::Toward(Direction::Up, [Formula::FALSE, goal]), negated) => {
                self.possible(formulas, goal.signed(!negated)).clone()
            }
            (&Node::Toward(Direction::Before | Direction::After, [_, goal]), false) => self.parents(formulas, goal),
            _ => return Bound::EVERYTHING,
        };
        let bound = self.keep(set);
        self.settings.insert(formula, bound);
        bound
    }

    /// The sorts that might have no child or, if `deep`, no descendant that satisfies `inner`.
    fn avoiding(&mut self, formulas: &Formulas, inner: Formula, deep: bool) -> Option<SortSet> {
        let grammar = self.grammar;
        let mut banned = grammar.finite.clone();
        banned.difference_with(self.possible(formulas, !inner));
        (!banned.is_empty()).then(|| grammar.avoiding(&banned, deep))
    }

    /// The sorts that might not have an ancestor that satisfies `goal`, with `through` holding in between.
    fn not_under(&mut self, formulas: &Formulas, [through, goal]: [Formula; 2]) -> SortSet {
        let grammar = self.grammar;
        let others = self.possible(formulas, !goal).intersection(&grammar.occurring);
        // The way up fails at the document node, or at a node that is neither the goal nor on the way to it.
        let mut ends = self.possible(formulas, !through).clone();
        ends.insert(SortId::DOCUMENT);
        let mut set = grammar.descendants(&ends.intersection(&others), &others);
        set.insert(SortId::DOCUMENT);
        set
    }

    /// The sorts with a declared attribute that passes `test`, among those that `inner` could name.
    fn holders(&self, formulas: &Formulas, inner: Formula, test: impl Fn(&Slot) -> bool) -> SortSet {
        let grammar = self.grammar;
        let conjuncts = match formulas.node(inner) {
            Node::And(parts) if !inner.is_negated() => &parts[..],
            _ => std::slice::from_ref(&inner),
        };
        let among = conjuncts.iter().filter(|part| !part.is_negated()).find_map(|&part| match formulas.node(part) {
            Node::Named(Kind::Attribute, name) => Some(Among::Named(formulas.text(*name))),
            Node::Identifies => Some(Among::Ids),
            Node::Refers => Some(Among::References),
            _ => None,
        });
        let mut set = SortSet::default();
        for group in grammar.holders().groups(among.unwrap_or(Among::All)) {
            if test(&Slot::declared(grammar, &group.attribute)) {
                group.add_to(&mut set);
            }
        }
        set
    }
}
