//! Shrinks a refutation to lines of which none can be dropped.

use super::excerpt::Excerpt;
use super::formula::{Node, Symbol};
use super::search::{Search, Solution, Strategy};
use super::{Formula, Formulas, Grammar, Prover, Refutation};
use crate::document::Kind;
use crate::schema::{Content, Schema, TypeId};

/// One thing that a schema says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fact {
    /// An element's content model and attributes.
    Content(TypeId),
    /// The only parents that an element can have.
    Placement(TypeId),
    /// The first element never has the second anywhere below it.
    NeverInside(TypeId, TypeId),
    /// Which elements may be the root.
    Root,
    /// No element has this name, which [`Formulas::text`] gives.
    Absent(Symbol),
}

/// The most facts that are tried as a cause.
const MOST_FACTS: usize = 80;
/// How many are tried first, beyond the declarations of the named elements.
const FEW_MORE: usize = 12;
/// How many of the named elements are tried in pairs.
const MOST_PAIRED: usize = 6;
/// An element with more parents than this is allowed in too many places to cite them.
const MOST_PARENTS: usize = 12;
/// The steps for one test on a part of the schema.
const TRIAL_STEPS: u64 = 20_000;

impl Refutation {
    /// What no document satisfies.
    pub fn question(&self) -> Formula {
        self.question
    }

    /// The constraints that it uses, in order.
    pub fn constraints(&self) -> Vec<usize> {
        let mut indexes: Vec<usize> = self.lemmas.iter().filter_map(|lemma| lemma.constraint).collect();
        indexes.sort_unstable();
        indexes.dedup();
        indexes
    }

    /// Whether it is known to need nothing of the schema.
    pub fn is_logical(&self) -> bool {
        self.is_logical
    }

    /// Whether XML's rules on IDs joined.
    pub fn uses_ids(&self) -> bool {
        self.lemmas.iter().any(|lemma| lemma.constraint.is_none())
    }
}

impl Prover<'_> {
    /// The refutation with only the constraints that it cannot do without. Of two that would do, the earlier stays.
    pub fn narrow(&mut self, mut refutation: Refutation) -> Refutation {
        for dropped in refutation.constraints().into_iter().rev().map(Some).chain([None]) {
            let kept: Vec<usize> =
                refutation.constraints().into_iter().filter(|&index| Some(index) != dropped).collect();
            let lemmas: Vec<_> =
                refutation.lemmas.iter().copied().filter(|lemma| lemma.constraint != dropped).collect();
            if lemmas.len() < refutation.lemmas.len() {
                let outcome =
                    self.decide_from(refutation.question, lemmas, &|index| kept.contains(&index), self.budget.steps);
                refutation = outcome.refutation().unwrap_or(refutation);
            }
        }
        refutation
    }

    /// Facts of the schema that are enough for the refutation, none of which can be dropped.
    ///
    /// Only facts near the elements that it names are tried. `Err` gives those elements, if they are not enough.
    pub fn facts(&mut self, refutation: &Refutation) -> Result<Vec<Fact>, Vec<TypeId>> {
        let Some(schema) = self.theory.grammar.schema().filter(|_| !refutation.is_logical) else {
            return Ok(Vec::new());
        };
        let formula = self.whole(refutation);
        let names = names_in(&self.formulas, formula, Kind::Element);
        let types = |name: &Symbol| schema.types_for(self.formulas.text(*name));
        let named: Vec<TypeId> =
            names.iter().flat_map(|name| schema.types_named(self.formulas.text(*name))).copied().collect();
        // A misspelt name is the likeliest cause, so it is tried first.
        let absent = names.iter().filter(|name| types(name).next().is_none()).map(|&name| Fact::Absent(name));
        let near: Vec<Fact> = absent.chain(named.iter().map(|&id| Fact::Content(id))).take(MOST_FACTS).collect();
        let facts = if self.suffices(formula, &near) {
            if near.is_empty() || self.suffices(formula, &[]) {
                return Ok(Vec::new());
            }
            near
        } else {
            let (nearby, around) = (near.len(), self.facts_around(near, &named, schema));
            // The entries of one closure often have the same cause.
            let is_likely = |fact: &Fact| self.last_cause.contains(fact);
            let likely: Vec<Fact> = around.iter().copied().filter(is_likely).collect();
            // The nearest are mostly enough, and each content model makes the test dearer.
            let nearest =
                around.get(..nearby + FEW_MORE).filter(|it| it.len() * 2 <= around.len()).unwrap_or_default().to_vec();
            let mut choices = [likely, nearest, around].into_iter().filter(|facts| !facts.is_empty());
            choices.find(|facts| self.suffices(formula, facts)).ok_or(named)?
        };
        self.last_cause = self.needed(formula, &[], &facts);
        Ok(self.last_cause.clone())
    }

    /// The names of elements or of attributes that a refutation is about.
    pub fn names(&mut self, refutation: &Refutation, kind: Kind) -> Vec<String> {
        let formula = self.whole(refutation);
        names_in(&self.formulas, formula, kind).into_iter().map(|name| self.formulas.text(name).to_owned()).collect()
    }

    fn whole(&mut self, refutation: &Refutation) -> Formula {
        self.formulas.and(refutation.lemmas.iter().map(|lemma| lemma.formula).chain([refutation.question]))
    }

    /// Junker's QuickXplain: the earliest of `candidates` that, with `given`, suffice. All of them together do.
    fn needed(&mut self, formula: Formula, given: &[Fact], candidates: &[Fact]) -> Vec<Fact> {
        if candidates.len() <= 1 {
            return candidates.to_vec();
        }
        let (early, late) = candidates.split_at(candidates.len() / 2);
        let mut part = |also: &[Fact], candidates: &[Fact]| {
            let given = [given, also].concat();
            if !also.is_empty() && self.suffices(formula, &given) {
                Vec::new()
            } else {
                self.needed(formula, &given, candidates)
            }
        };
        let from_late = part(early, late);
        [part(&from_late, early), from_late].concat()
    }

    /// The named elements' facts, then those of what they must hold and of what must hold them, nearest first.
    fn facts_around(&self, mut facts: Vec<Fact>, named: &[TypeId], schema: &Schema) -> Vec<Fact> {
        let grammar = &self.theory.grammar;
        if !self.theory.roots.is_empty() || schema.start.is_some() {
            facts.extend(
                [Fact::Root]
                    .into_iter()
                    .chain(grammar.roots().map(Fact::Content).filter(|it| !facts.contains(it)).collect::<Vec<_>>()),
            );
        }
        let is_citable = |id: &TypeId| grammar.parents_of(*id).nth(MOST_PARENTS).is_none();
        facts.extend(named.iter().copied().filter(is_citable).map(Fact::Placement));
        let pairs = named
            .iter()
            .take(MOST_PAIRED)
            .flat_map(|&outer| named.iter().take(MOST_PAIRED).map(move |&inner| (outer, inner)));
        // What an element with no children cannot hold, its own declaration says.
        let is_only = |id: TypeId| schema.only_type(schema.name(id)).is_some();
        let apart = pairs
            .filter(|&(outer, inner)| is_only(outer) && is_only(inner))
            .filter(|&(outer, inner)| grammar.children_of(outer).next().is_some() && !grammar.can_hold(outer, inner));
        facts.extend(apart.map(|(outer, inner)| Fact::NeverInside(outer, inner)));
        let mut next = 0;
        while let Some(&fact) = facts.get(next).filter(|_| facts.len() < MOST_FACTS) {
            let more: Vec<Fact> = match (fact, fact_content(fact, schema)) {
                (Fact::Content(id), Some(Content::Children(particle))) if grammar.least_size(id) > 1 => {
                    let needed = particle
                        .items()
                        .iter()
                        .filter(|item| !item.occurrence.optional())
                        .flat_map(|item| item.mentions());
                    needed.take(MOST_PARENTS).map(Fact::Content).collect()
                }
                (Fact::Placement(id), _) => {
                    let above = grammar.parents_of(id).filter(is_citable).map(Fact::Placement);
                    grammar.parents_of(id).map(Fact::Content).chain(above).collect()
                }
                _ => Vec::new(),
            };
            for fact in more {
                if !facts.contains(&fact) {
                    facts.push(fact);
                }
            }
            next += 1;
        }
        facts.truncate(MOST_FACTS);
        facts
    }

    fn suffices(&mut self, mut formula: Formula, facts: &[Fact]) -> bool {
        let Some(schema) = self.theory.grammar.schema() else { return false };
        for &fact in facts {
            let formulas = &mut self.formulas;
            let barred = match fact {
                Fact::Absent(name) => formulas.intern(Node::Named(Kind::Element, name)),
                Fact::NeverInside(outer, inner) => {
                    let [outer, inner] = [outer, inner].map(|id| formulas.named(Kind::Element, schema.name(id)));
                    let inside = formulas.descendant(inner);
                    formulas.and([outer, inside])
                }
                _ => continue,
            };
            let occurs = formulas.descendant(barred);
            formula = formulas.and([formula, !occurs]);
        }
        let grammar = Grammar::relaxed(schema, Excerpt::new(self.theory, schema, facts, &self.formulas, formula));
        let mut search = Search::new(&grammar, Strategy::DepthFirst, self.budget);
        search.fuel = TRIAL_STEPS;
        matches!(search.solve(&mut self.formulas, formula), Solution::Refuted)
    }
}

fn fact_content(fact: Fact, schema: &Schema) -> Option<&Content> {
    if let Fact::Content(id) = fact { schema[id].content() } else { None }
}

/// The elements or attributes that a formula names, outermost first.
fn names_in(formulas: &Formulas, formula: Formula, kind: Kind) -> Vec<Symbol> {
    let mut named = Vec::new();
    formulas.visit_nodes(formula, |node| match *node {
        Node::Named(of, name) if of == kind => named.push(name),
        _ => {}
    });
    named
}
