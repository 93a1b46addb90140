//! Forward chaining with the inference rules, recording a derivation for each fact.

use super::path::{self, Hop, join};
use crate::constraint::{Constraint, PathRule, Relation, Rule};
use crate::explain::{self, Derivation, Shapes};
use crate::schema::{Elements, Schema, TypeId};
use crate::solver::{Context, Formula, NONE, Prover};
use crate::source::Reason;
use crate::xpath::{NamedStep, Query, Test};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Where chaining stops. A DTD can require more paths than could ever be listed.
pub const MOST_FACTS: usize = 400;

/// A path that every context node has, or that none has.
#[derive(Clone)]
pub struct Fact {
    pub path: Vec<Hop>,
    pub formula: Formula,
    pub derivation: Arc<Derivation>,
}

/// The facts about one context so far.
pub struct Chain<'a, 't> {
    pub prover: &'a mut Prover<'t>,
    query: &'a Query,
    /// The name of the context element, if it has just one.
    name: Option<String>,
    /// The types that they can have, if that is plain.
    elements: Option<Elements<'t>>,
    pub implied: Vec<Fact>,
    pub excluded: Vec<Fact>,
    /// The constraints by the name of their context element; under `None`, those for any element.
    by_name: FxHashMap<Option<&'t str>, Vec<usize>>,
    /// Whether a constraint applies at a path, and the lines that this takes.
    applies: FxHashMap<(usize, Vec<Hop>), Option<Vec<Reason>>>,
}

/// The element name that a context ends in.
pub fn last_name(context: &Query) -> Option<&str> {
    let step = context.expr.as_path()?.steps.last().filter(|step| step.axis != crate::xpath::Axis::Attribute)?;
    if let Test::Name(name) = &step.test { Some(name) } else { None }
}

/// Names of children that one of the elements can have together with the child `step`.
fn companions<'s>(schema: &'s Schema, elements: &Elements, step: &NamedStep) -> FxHashSet<&'s str> {
    let types = step.as_child().map_or(&[][..], |name| schema.types_named(name));
    let contents = elements.contents().flatten();
    contents.flat_map(|content| content.companions(types)).map(|id| schema.name(id)).collect()
}

impl<'a, 't> Chain<'a, 't> {
    /// Derives what follows for the nodes of `query` that have all of `given`.
    pub fn run(prover: &'a mut Prover<'t>, query: &'a Query, given: &[Query]) -> Self {
        let theory = prover.theory;
        let mut by_name: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (index, constraint) in theory.constraints.iter().enumerate() {
            let name = match &constraint.rule {
                Rule::Paths(rule) => last_name(&rule.context),
                Rule::Obligatory(inclusion) | Rule::Exclusive(inclusion) => Some(inclusion.owner.as_str()),
                Rule::Dependency(_) => continue,
            };
            by_name.entry(name).or_default().push(index);
        }
        let context = Context::Document.select(query, &query.expr);
        let elements = Shapes::of(theory).zip(context).and_then(|(shapes, context)| shapes.elements(&context));
        let name = last_name(query).or_else(|| elements.as_ref()?.name()).map(str::to_owned);
        let mut chain = Self {
            prover,
            query,
            name,
            elements,
            implied: Vec::new(),
            excluded: Vec::new(),
            by_name,
            applies: FxHashMap::default(),
        };
        for path in [Vec::new()].into_iter().chain(given.iter().flat_map(|query| path::implied_by(&query.expr))) {
            chain.add(true, path, &[Derivation::GIVEN], Vec::new(), &[]);
        }
        let mut next = 0;
        while let Some(fact) = chain.implied.get(next).cloned() {
            // A start that an earlier fact shares has had the rules that need nothing beyond it.
            for length in 0..=fact.path.len() {
                let is_new =
                    !chain.implied[..next].iter().any(|earlier| earlier.path.starts_with(&fact.path[..length]));
                chain.apply_schema(&fact, length, is_new);
                chain.apply_constraints(&fact, length, is_new);
            }
            chain.lower(&fact);
            next += 1;
        }
        chain.contrapose();
        chain
    }

    /// The name of the element at the end of a path.
    pub fn name_at<'p>(&'p self, path: &'p [Hop]) -> Option<&'p str> {
        path.last().map_or(self.name.as_deref(), |hop| hop.step.as_child())
    }

    /// The elements at the end of a path, if the schema declares them.
    pub fn elements_at(&self, path: &[Hop]) -> Option<Elements<'t>> {
        let theory = self.prover.theory;
        let anywhere = Elements::named(theory.schema()?, self.name_at(path)?);
        // Where the name alone does not settle the type, the way to it may.
        let narrowed = match path.split_last() {
            _ if anywhere.only().is_some() => None,
            None => self.elements.clone(),
            Some((last, front)) if !last.deep => self.elements_at(front).map(|parents| parents.child(last.step.name())),
            Some(_) => None,
        };
        let elements = narrowed.unwrap_or(anywhere);
        elements.all_contents(|_| true).then_some(elements)
    }

    /// The constraints that may apply to the node at the end of a path.
    pub fn constraints_at(&self, path: &[Hop]) -> Vec<(usize, &'t Constraint)> {
        let name = self.name_at(path);
        let lists = self.by_name.get(&None).into_iter().chain(name.and_then(|name| self.by_name.get(&Some(name))));
        let theory = self.prover.theory;
        lists.flatten().map(|&index| (index, &theory.constraints[index])).collect()
    }

    fn add(&mut self, holds: bool, path: Vec<Hop>, rules: &[&'static str], cites: Vec<Reason>, from: &[&Fact]) {
        let formulas = &mut self.prover.formulas;
        let formula = path::formula(formulas, &path, Formula::TRUE);
        let facts = if holds { &mut self.implied } else { &mut self.excluded };
        if facts.len() < MOST_FACTS
            && !facts.iter().any(|known| formulas.subsumes(known.formula.signed(holds), formula.signed(holds)))
        {
            let premises =
                from.iter().filter(|fact| !fact.path.is_empty()).map(|fact| fact.derivation.clone()).collect();
            let fact = format!("{} {}", if holds { "has" } else { "has no" }, path::text(&path));
            facts.push(Fact { path, formula, derivation: Derivation::new(fact, rules, cites, premises) });
        }
    }

    /// Whether a path leads to at most one node.
    fn is_single(&self, path: &[Hop]) -> bool {
        (0..path.len()).all(|length| {
            let once = || self.elements_at(&path[..length])?.occurrence(path[length].step.as_child()?);
            !path[length].deep && once().is_some_and(|occurrence| !occurrence.repeats())
        })
    }

    fn apply_schema(&mut self, fact: &Fact, length: usize, is_new: bool) {
        let theory = self.prover.theory;
        let (front, back) = fact.path.split_at(length);
        let (Some(schema), Some(shapes), Some(elements)) =
            (theory.schema(), Shapes::of(theory), self.elements_at(front))
        else {
            return;
        };
        let rule = [schema.language.noun()];
        let attributes = || elements.attribute_names().into_iter().map(NamedStep::attribute);
        if is_new {
            for step in elements.required_children().into_iter().map(NamedStep::child).chain(attributes()) {
                if let Some(reason) = shapes.requirement(&elements, &step.to_string()) {
                    self.add(true, join(front, &[Hop::next(step)]), &rule, vec![reason], &[fact]);
                }
            }
        }
        let Some(next) = back.first() else { return };
        if !next.deep {
            // Of two nodes at the path, one might have each side.
            if self.is_single(front) {
                let companions = companions(schema, &elements, &next.step);
                let may_be_rival = |it: &NamedStep| it.as_child().is_none_or(|name| !companions.contains(name));
                for rival in path::members(&elements).into_iter().filter(may_be_rival) {
                    if let Some(reason) = shapes.choice(&elements, &next.step.to_string(), &rival.to_string()) {
                        self.add(false, join(front, &[Hop::next(rival)]), &rule, vec![reason], &[fact]);
                    }
                }
            }
            return;
        }
        let (Some(id), Some(child)) = (elements.only(), next.step.as_child().and_then(|name| schema.only_type(name)))
        else {
            return;
        };
        // Climb from the descendant for as long as only one parent is possible.
        let inside = |parent: &TypeId| *parent == id || theory.grammar.can_hold(id, *parent);
        let (mut hops, mut cites, mut lowest) = (vec![next.clone()], Vec::new(), child);
        while let [parent] = theory.grammar.parents_of(lowest).filter(inside).collect::<Vec<_>>()[..] {
            if (parent == id && theory.grammar.can_hold(id, id))
                || hops.len() > 32
                || schema.only_type(schema.name(parent)).is_none()
            {
                break;
            }
            let [outer, holder, inner] = [id, parent, lowest].map(|it| schema.name(it));
            let text = match (theory.grammar.parents_of(lowest).count(), parent == id) {
                (1, _) => format!("{inner} is allowed only in {holder}"),
                (_, true) => format!("inside {outer}, {inner} can only be a child"),
                _ => format!("inside {outer}, {inner} is allowed only in {holder}"),
            };
            cites.push(Reason::at(text, &schema[parent].span));
            hops[0].deep = false;
            if parent == id {
                break;
            }
            hops.insert(0, Hop::below(NamedStep::child(schema.name(parent))));
            lowest = parent;
        }
        self.add(true, [front, &hops, &back[1..]].concat(), &rule, cites, &[fact]);
    }

    fn apply_constraints(&mut self, fact: &Fact, length: usize, is_new: bool) {
        let (front, back) = fact.path.split_at(length);
        for (index, constraint) in self.constraints_at(front) {
            match &constraint.rule {
                Rule::Obligatory(inclusion) if is_new => {
                    self.add(
                        true,
                        join(front, &[Hop::below(inclusion.target.clone())]),
                        &["inclusion"],
                        vec![constraint.reason()],
                        &[fact],
                    );
                }
                Rule::Exclusive(inclusion) if self.is_single(front) => {
                    self.apply_exclusive(fact, length, constraint, &inclusion.target)
                }
                Rule::Paths(rule) => {
                    for (premise, conclusion) in rule.directions() {
                        let formulas = &mut self.prover.formulas;
                        let (has, wanted) = (path::formula(formulas, back, Formula::TRUE), formulas.holds(premise));
                        if formulas.subsumes(has, wanted) {
                            let mut rules = Vec::from_iter((has != wanted).then_some("sub-path"));
                            rules.push("transitivity");
                            self.conclude(fact, front, (index, rule), conclusion, rules);
                        }
                    }
                }
                _ => {}
            }
        }
    }

    fn conclude(
        &mut self,
        fact: &Fact,
        front: &[Hop],
        (index, rule): (usize, &PathRule),
        conclusion: &Query,
        mut rules: Vec<&'static str>,
    ) {
        let holds = rule.relation != Relation::Excludes;
        let paths =
            if holds { path::implied_by(&conclusion.expr) } else { self.linear(conclusion).into_iter().collect() };
        let Some(cites) = (holds || self.is_single(front)).then(|| self.applies_at(index, rule, front)).flatten()
        else {
            return;
        };
        let in_full = format!("{}/{}", self.query.text, path::text(front));
        rules.extend((rule.context.text != in_full.trim_end_matches("/.")).then_some("narrowing"));
        rules.extend((!front.is_empty()).then_some("lifting"));
        for path in paths {
            self.add(holds, join(front, &path), &rules, cites.clone(), &[fact]);
        }
    }

    /// The one linear path that says the same as `query`, if there is one.
    fn linear(&mut self, query: &Query) -> Option<Vec<Hop>> {
        let (path, formulas) = (path::implied_by(&query.expr).pop()?, &mut self.prover.formulas);
        (path::formula(formulas, &path, Formula::TRUE) == formulas.holds(query)).then_some(path)
    }

    /// The constraint and what else it takes, if its context holds every node at the end of `front`.
    fn applies_at(&mut self, index: usize, rule: &PathRule, front: &[Hop]) -> Option<Vec<Reason>> {
        let prover = &mut *self.prover;
        let cites = self.applies.entry((index, front.to_vec())).or_insert_with(|| {
            let formulas = &mut prover.formulas;
            let mark = formulas.mark();
            let marked = path::formula(formulas, front, mark);
            let parts = [formulas.selects(self.query, marked), !formulas.selects(&rule.context, mark)];
            let outside = formulas.and(parts);
            let refutation = prover.decide(outside, NONE).refutation()?;
            Some([vec![prover.theory.constraints[index].reason()], explain::cause(prover, refutation)].concat())
        });
        cites.clone()
    }

    /// A known path to the target is the only one, so a fact that reaches it by `//` lies on that path.
    fn apply_exclusive(&mut self, fact: &Fact, length: usize, constraint: &Constraint, target: &NamedStep) {
        let front = &fact.path[..length];
        let reaches =
            |fact: &Fact| Some(length + fact.path.strip_prefix(front)?.iter().position(|hop| hop.step == *target)? + 1);
        for other in self.implied.clone() {
            for (exact, vague) in [(fact, &other), (&other, fact)] {
                if let (Some(end), Some(rest)) = (reaches(exact), reaches(vague))
                    && exact.path[length..end].iter().all(|hop| !hop.deep)
                {
                    self.add(
                        true,
                        join(&exact.path[..end], &vague.path[rest..]),
                        &["inclusion"],
                        vec![constraint.reason()],
                        &[exact, vague],
                    );
                }
            }
        }
    }

    /// `C(R/P !-> R/Q)` gives `C/R(P !-> Q)`.
    fn lower(&mut self, fact: &Fact) {
        let theory = self.prover.theory;
        for constraint in &theory.constraints {
            let Rule::Paths(rule @ PathRule { relation: Relation::Excludes, .. }) = &constraint.rule else { continue };
            let Some(rest) = self
                .query
                .text
                .strip_prefix(rule.context.text.trim_end_matches('/'))
                .filter(|rest| rest.starts_with('/'))
            else {
                continue;
            };
            let is_path = rule.context.expr.as_path().is_some();
            let Some(between) =
                Query::parse(&format!(".{rest}")).ok().filter(|_| is_path).and_then(|it| self.linear(&it))
            else {
                continue;
            };
            for (premise, conclusion) in rule.directions() {
                let formulas = &mut self.prover.formulas;
                let (has, wanted) = (path::formula(formulas, &between, fact.formula), formulas.holds(premise));
                if formulas.subsumes(has, wanted)
                    && let Some(path) =
                        self.linear(conclusion).as_deref().and_then(|path| path.strip_prefix(&between[..]))
                {
                    self.add(false, path.to_vec(), &["lowering", "transitivity"], vec![constraint.reason()], &[fact]);
                }
            }
        }
    }

    /// Whatever implies an excluded path is excluded.
    fn contrapose(&mut self) {
        let mut next = 0;
        while let Some(fact) = self.excluded.get(next).cloned() {
            for (index, constraint) in self.constraints_at(&[]) {
                let Rule::Paths(rule @ PathRule { relation: Relation::Implies | Relation::Cooccurs, .. }) =
                    &constraint.rule
                else {
                    continue;
                };
                for (premise, conclusion) in rule.directions() {
                    let follows = self.prover.formulas.holds(conclusion);
                    if self.prover.formulas.subsumes(follows, fact.formula)
                        && let (Some(path), Some(cites)) = (self.linear(premise), self.applies_at(index, rule, &[]))
                    {
                        self.add(false, path, &["contraposition"], cites, &[&fact]);
                    }
                }
            }
            next += 1;
        }
    }
}
