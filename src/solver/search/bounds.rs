//! For each formula, the sorts at which it might hold. Where its negation cannot hold, it is certain.
//!
//! These sets settle names and required children at once, and keep the search out of dead ends.

use super::attributes::Slot;
use crate::document::Kind;
use crate::solver::formula::Node;
use crate::solver::grammar::{INSTRUCTION, OTHER};
use crate::solver::graph::Distances;
use crate::solver::holders::Among;
use crate::solver::model::SortId;
use crate::solver::{Formula, Formulas, Grammar};
use crate::source::names;
use crate::xpath::Axis;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

pub struct Bounds<'g> {
    grammar: &'g Grammar,
    sets: Vec<Option<Rc<FixedBitSet>>>,
    distances: FxHashMap<(SortId, Formula), Arc<Distances>>,
    routes: FxHashMap<(Formula, Formula), Rc<FixedBitSet>>,
    everything: Rc<FixedBitSet>,
}

impl<'g> Bounds<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        let (sets, distances, routes) = Default::default();
        Self { grammar, sets, distances, routes, everything: Rc::new(grammar.finite.clone()) }
    }

    /// A superset of the sorts at which the formula can hold.
    pub fn possible(&mut self, formulas: &Formulas, formula: Formula) -> &Rc<FixedBitSet> {
        let index = formula.index();
        if self.sets.len() <= index {
            self.sets.resize(index + 64, None);
        }
        if self.sets[index].is_none() {
            let set = self.compute(formulas, formula).map_or_else(|| self.everything.clone(), Rc::new);
            self.sets[index] = Some(set);
        }
        self.sets[index].as_ref().unwrap_or(&self.everything)
    }

    /// The value of the formula at every node of a sort, if that is always the same.
    pub fn known(&mut self, formulas: &Formulas, sort: SortId, formula: Formula) -> Option<bool> {
        if !self.possible(formulas, formula).contains(sort) {
            Some(false)
        } else {
            (!self.possible(formulas, !formula).contains(sort)).then_some(true)
        }
    }

    /// How far each sort is above `target`, by way of sorts at which `lasting` might hold.
    pub fn distances(&mut self, formulas: &Formulas, target: SortId, lasting: Formula) -> Arc<Distances> {
        self.distances.get(&(target, lasting)).cloned().unwrap_or_else(|| {
            let (grammar, through) = (self.grammar, self.possible(formulas, lasting));
            let free = grammar.distances(target);
            let is_open = free.above.is_subset(through);
            let distances = if is_open { free } else { Arc::new(grammar.distances_through(target, through)) };
            self.distances.insert((target, lasting), distances.clone());
            distances
        })
    }

    /// The sorts that might have a node below them where `sought` holds, with `lasting` holding on the way.
    pub fn above(&mut self, formulas: &Formulas, sought: Formula, lasting: Formula) -> Rc<FixedBitSet> {
        self.routes.get(&(sought, lasting)).cloned().unwrap_or_else(|| {
            let (grammar, through) = (self.grammar, self.possible(formulas, lasting).clone());
            let targets = self.possible(formulas, sought);
            let mut ones = targets.ones();
            let free = ones.next().filter(|_| ones.next().is_none()).map(|only| grammar.distances(only));
            let above = Rc::new(match free.filter(|free| free.above.is_subset(&through)) {
                Some(free) => free.above.clone(),
                None => grammar.ancestors(targets, &through),
            });
            self.routes.insert((sought, lasting), above.clone());
            above
        })
    }

    /// `None` is every sort.
    fn compute(&mut self, formulas: &Formulas, formula: Formula) -> Option<FixedBitSet> {
        let (grammar, negated) = (self.grammar, formula.is_negated());
        let finite = || grammar.finite.ones();
        // The sorts at which the plain formula is certain, and at most one more where it is open.
        let (mut certain, open) = match *formulas.node(formula) {
            Node::True => return negated.then(|| grammar.set([])),
            Node::And(ref parts) => {
                let mut set = if negated { grammar.set([]) } else { grammar.finite.clone() };
                for &part in parts.iter() {
                    let part = self.possible(formulas, part.signed(!negated));
                    if negated { set.union_with(part) } else { set.intersect_with(part) }
                }
                return Some(set);
            }
            Node::Child(inner) if negated => return self.avoiding(formulas, inner, false),
            Node::Descendant(inner) if negated => return self.avoiding(formulas, inner, true),
            Node::Child(inner) => return Some(grammar.parents(self.possible(formulas, inner))),
            Node::Descendant(inner) => return Some((*self.above(formulas, inner, Formula::TRUE)).clone()),
            Node::Attribute(inner) if !negated => {
                let mut set = self.holders(formulas, inner, |slot| slot.known(formulas, inner) != Some(false));
                set.union_with(&grammar.open);
                return Some(set);
            }
            Node::Attribute(inner) => (
                self.holders(formulas, inner, |slot| slot.is_required() && slot.known(formulas, inner) == Some(true)),
                None,
            ),
            Node::Global(_) | Node::Value(_) | Node::Mark | Node::Atom(..) => return None,
            Node::Related(axis, inner) => (self.related(formulas, axis, inner), None),
            Node::Is(kind) => (grammar.set(finite().filter(|&sort| Grammar::kind(sort) == kind)), None),
            Node::Named(Kind::Element, name) => match grammar.sort_named(formulas.text(name)) {
                Some(sort) => (grammar.set([sort]), None),
                None => (grammar.set([]), Some(OTHER)),
            },
            Node::Prefixed(Kind::Element, prefix) => {
                let has_it = |&sort: &SortId| {
                    grammar.name(sort).is_some_and(|name| names::prefix(name) == Some(formulas.text(prefix)))
                };
                (grammar.set(finite().filter(has_it)), Some(OTHER))
            }
            Node::Named(Kind::Instruction, _) => (grammar.set([]), Some(INSTRUCTION)),
            Node::Named(..) | Node::Prefixed(..) | Node::Identifies | Node::Refers => (grammar.set([]), None),
        };
        if negated {
            certain.toggle_range(..);
        } else {
            certain.extend(open);
        }
        certain.intersect_with(&grammar.finite);
        Some(certain)
    }

    /// The sorts that might have no child or, if `deep`, no descendant that satisfies `inner`.
    fn avoiding(&mut self, formulas: &Formulas, inner: Formula, deep: bool) -> Option<FixedBitSet> {
        let grammar = self.grammar;
        let mut banned = grammar.finite.clone();
        banned.difference_with(self.possible(formulas, !inner));
        let mut pending: Vec<SortId> = banned.ones().collect();
        let mut able: Option<FixedBitSet> = None;
        while let Some(sort) = pending.pop() {
            for &parent in &grammar.dependants[sort] {
                if able.as_ref().is_none_or(|able| able.contains(parent))
                    && !grammar.sorts[parent].model.can_avoid(&banned)
                {
                    able.get_or_insert_with(|| grammar.finite.clone()).remove(parent);
                    if deep && !banned.put(parent) {
                        pending.push(parent);
                    }
                }
            }
        }
        able
    }

    /// The sorts with a declared attribute that passes `test`, among those that `inner` could name.
    fn holders(&self, formulas: &Formulas, inner: Formula, test: impl Fn(&Slot) -> bool) -> FixedBitSet {
        let grammar = self.grammar;
        let parts = if inner.is_negated() { &[] } else { Formulas::parts(formulas.node(inner)) };
        let parts = if matches!(formulas.node(inner), Node::And(_)) { parts } else { std::slice::from_ref(&inner) };
        let among = parts.iter().filter(|part| !part.is_negated()).find_map(|&part| match formulas.node(part) {
            Node::Named(Kind::Attribute, name) => Some(Among::Named(formulas.text(*name))),
            Node::Identifies => Some(Among::Ids),
            Node::Refers => Some(Among::References),
            _ => None,
        });
        let (mut set, groups) = (grammar.set([]), grammar.holders().groups(among.unwrap_or(Among::All)));
        groups
            .filter(|group| test(&Slot::declared(grammar, &group.attribute)))
            .for_each(|group| group.add_to(&mut set));
        set
    }

    fn related(&mut self, formulas: &Formulas, axis: Axis, inner: Formula) -> FixedBitSet {
        let grammar = self.grammar;
        let mut targets = grammar.occurring.clone();
        targets.intersect_with(self.possible(formulas, inner));
        match axis {
            Axis::Parent => grammar.children(&targets),
            Axis::Ancestor => grammar.descendants(&targets),
            Axis::AncestorOrSelf => &grammar.descendants(&targets) | &targets,
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                grammar.children(&(&grammar.parents(&targets) & &grammar.occurring))
            }
            _ if targets.is_clear() => targets,
            _ => grammar.finite.clone(),
        }
    }
}
