//! Which constraints a candidate could break, and where, told from its proof before any document is built.
//!
//! `//order(tracking -> address)` can only be broken by an `order` that has a `tracking`. That pair is the rule's
//! *trigger*. A candidate without one needs no check. And as the rule looks only downwards, checking one that has it
//! takes only that `order`, however large the document around it.

use super::search::Goal;
use super::sort::SortId;
use super::{ALL, Grammar, Premises, Prover};
use crate::constraint::{Constraint, PathRule, Relation, Rule};
use crate::schema::Attribute;
use crate::source::names;
use crate::xpath::{Axis, Comparison, ExprKind, NamedStep, Query, Start, Test, opaque_parts};
use std::sync::OnceLock;

/// A larger candidate is not looked into, as its proof may share parts that a walk would visit again and again.
const MOST_NODES: u64 = 2_000;

/// What a candidate must be checked against.
pub enum Suspects {
    /// It breaks no constraint.
    None,
    /// It can break only these constraints, and only within this element.
    Within(Goal, Vec<usize>),
    /// It is to be checked whole.
    Any,
}

/// What an element of some sort must have for a constraint to be broken.
#[derive(Clone)]
struct Trigger {
    constraint: usize,
    /// `None` if the element alone is enough.
    member: Option<NamedStep>,
    /// Whether the element's own subtree settles the matter.
    is_local: bool,
}

/// The triggers of a theory's constraints.
pub struct Triggers {
    by_sort: Vec<Vec<Trigger>>,
    /// The constraints that have none.
    general: Vec<usize>,
    /// For each sort, whether its smallest instance has no trigger in it. That is most of any candidate.
    is_harmless: Vec<OnceLock<bool>>,
}

impl Triggers {
    pub fn new(grammar: &Grammar, constraints: &[Constraint]) -> Self {
        let (by_sort, is_harmless) =
            (vec![Vec::new(); grammar.sorts.len()], vec![OnceLock::new(); grammar.sorts.len()]);
        let mut triggers = Self { by_sort, general: Vec::new(), is_harmless };
        for (constraint, Constraint { rule, .. }) in constraints.iter().enumerate() {
            let (element, members) = match rule {
                Rule::Paths(rule) if rule.relation == Relation::Cooccurs => {
                    (last_element(&rule.context), vec![first_member(&rule.left), first_member(&rule.right)])
                }
                Rule::Paths(rule) => (last_element(&rule.context), vec![first_member(&rule.left)]),
                Rule::Obligatory(inclusion) | Rule::Exclusive(inclusion) => (Some(&*inclusion.owner), vec![None]),
                Rule::Dependency(rule) => (rule.context.last().map(String::as_str), vec![None]),
            };
            let Some(element) = element.filter(|name| !name.starts_with('@')) else {
                triggers.general.push(constraint);
                continue;
            };
            let is_local = rule.as_paths().is_some_and(is_local);
            for sort in grammar.sorts_named(element) {
                let own = members.iter().map(|member| Trigger { constraint, member: member.clone(), is_local });
                triggers.by_sort[sort].extend(own);
            }
        }
        triggers
    }
}

/// The name of every node that a context selects, if it is plainly one element's.
fn last_element(context: &Query) -> Option<&str> {
    let step = context.expr.as_path()?.steps.last()?;
    if let (Axis::Child | Axis::Descendant, Test::Name(name)) = (step.axis, &step.test) { Some(name) } else { None }
}

/// A child or an attribute without which a condition is false.
fn first_member(condition: &Query) -> Option<NamedStep> {
    let expr = condition.expr.ungrouped();
    let path = Comparison::of(expr).map_or(expr, |test| &test.nodes).as_path()?;
    let step = path.steps.first().filter(|_| matches!(path.start, Start::Context))?;
    match (step.axis, &step.test) {
        (Axis::Child, Test::Name(name)) => Some(NamedStep::child(name)),
        (Axis::Attribute, Test::Name(name)) if !names::is_namespace_declaration(name) => {
            Some(NamedStep::attribute(name))
        }
        _ => None,
    }
}

/// Whether a rule is about every element of a name, and looks only into each.
fn is_local(rule: &PathRule) -> bool {
    let is_everywhere = rule.context.expr.as_path().is_some_and(|path| match (&path.start, &path.steps[..]) {
        (Start::Root, [gap, step]) => gap.is_gap() && step.predicates.is_empty(),
        (Start::Root, [step]) => step.axis == Axis::Descendant && step.predicates.is_empty(),
        _ => false,
    });
    let looks_down = |side: &Query| {
        let mut looks_down = opaque_parts(side).is_empty();
        side.expr.walk(&mut |expr| match &expr.kind {
            ExprKind::Path(path) => {
                looks_down &= !matches!(path.start, Start::Root) && path.steps.iter().all(|it| it.axis.is_downward());
            }
            ExprKind::Opaque(_) => looks_down = false,
            _ => {}
        });
        looks_down
    };
    is_everywhere && looks_down(&rule.left) && looks_down(&rule.right)
}

/// What a walk of a candidate has found.
struct Found {
    constraints: Vec<usize>,
    needs_whole: bool,
}

impl Prover<'_> {
    /// What the instance of a document's goal could break of the `premises`.
    pub(super) fn suspects(&self, document: Goal, premises: Premises) -> Suspects {
        let count = self.theory.constraints.len();
        if count == 0 {
            return Suspects::None;
        }
        let is_large = self.search.measure(document).0 > MOST_NODES;
        let needs_whole = is_large || self.theory.triggers().general.iter().any(|&index| premises(index));
        let mut found = Found { constraints: Vec::new(), needs_whole };
        match self.triggered_part(document, premises, &mut found) {
            _ if found.needs_whole && (0..count).any(premises) => Suspects::Any,
            Some(part) if !found.needs_whole => Suspects::Within(part, found.constraints),
            _ => Suspects::None,
        }
    }

    /// The smallest subtree that has every trigger in the instance of `goal`.
    fn triggered_part(&self, goal: Goal, premises: Premises, found: &mut Found) -> Option<Goal> {
        if self.search.proof(goal).is_none() && self.is_harmless(goal) {
            return None;
        }
        self.search_for_triggers(goal, premises, found)
    }

    /// For a goal that its sort's smallest instance meets.
    fn is_harmless(&self, goal: Goal) -> bool {
        *self.theory.triggers().is_harmless[goal.sort].get_or_init(|| {
            let mut found = Found { constraints: Vec::new(), needs_whole: false };
            let part = self.search_for_triggers(goal, ALL, &mut found);
            part.is_none() && !found.needs_whole
        })
    }

    fn search_for_triggers(&self, goal: Goal, premises: Premises, found: &mut Found) -> Option<Goal> {
        // The name of a wildcard's element is chosen only when the document is built.
        found.needs_whole |= goal.sort.is_element() && self.theory.grammar.name(goal.sort).is_none();
        if found.needs_whole {
            return None;
        }
        let mut part = None;
        for trigger in &self.theory.triggers().by_sort[goal.sort] {
            if trigger.member.as_ref().is_none_or(|it| self.may_have(goal, it)) && premises(trigger.constraint) {
                found.needs_whole |= !trigger.is_local;
                found
                    .constraints
                    .extend((!found.constraints.contains(&trigger.constraint)).then_some(trigger.constraint));
                part = Some(goal);
            }
        }
        self.visit_children(goal, |child| {
            if let Some(below) = self.triggered_part(child, premises, found) {
                part = Some(if part.is_some() { goal } else { below });
            }
        });
        part
    }

    fn may_have(&self, goal: Goal, member: &NamedStep) -> bool {
        let (grammar, name) = (&self.theory.grammar, member.name());
        if member.is_attribute() {
            let is_listed = self.search.proof(goal).is_some_and(|it| it.attributes.iter().any(|it| *it.0 == *name));
            let has_choices = grammar.declaration(goal.sort).is_some_and(|it| it.attribute_choices.is_some());
            let is_required = |it: &Attribute| it.is_required() && *it.name == *name;
            return is_listed || has_choices || grammar.attributes(goal.sort).iter().any(is_required);
        }
        let is_named = |sort: SortId| sort.is_element() && grammar.name(sort).is_none_or(|it| **it == *name);
        let mut has = false;
        self.visit_children(goal, |child| has |= is_named(child.sort));
        has
    }
}
