//! Drops the lines that follow from the schema, from the project's constraints or from each other.
//!
//! Every line holds in real documents, so whatever the lines on other elements ask for can be copied from those. That
//! leaves few lines that can bear on one: those on its own element and, if it asks for a descendant, those that lead
//! towards it. The solver is asked with only those, which keeps each question small.

use super::Suggestion;
use super::feature::{Feature, Name};
use super::summary::Summary;
use crate::constraint::{Relation, Rule};
use crate::dependency;
use crate::inquiry::refute_breach;
use crate::solver::{Budget, Prover, Theory};
use rayon::prelude::*;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Independent,
    Follows,
    Undecided,
}

/// The lines that follow from nothing else, in their order, and how many more could not be told from the rest.
pub fn independent(
    theory: &Theory,
    lines: Vec<Suggestion>,
    summary: &Summary,
    budget: &Budget,
) -> (Vec<Suggestion>, usize) {
    let constraints = theory.constraints.iter().chain(lines.iter().map(|line| &line.constraint)).cloned().collect();
    let wider = Theory::new(theory.grammar.clone(), theory.roots.clone(), constraints);
    let targets = lines.iter().map(|line| targets(line, &lines)).collect();
    let judge = Judge { lines: &lines, targets, own: theory.constraints.len(), summary };
    let mut groups: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (index, line) in lines.iter().enumerate() {
        groups.entry(&line.element).or_default().push(index);
    }
    let sift = |(_, group): (_, Vec<usize>)| judge.sift(&mut Prover::new(&wider, budget), group);
    let mut standings = vec![Standing::Follows; lines.len()];
    for (index, standing) in groups.into_par_iter().flat_map_iter(sift).collect::<Vec<_>>() {
        standings[index] = standing;
    }
    // Of lines that follow from each other, the least useful goes.
    let mut prover = Prover::new(&wider, budget);
    for index in (0..lines.len()).rev() {
        let is_premise = |other: usize| standings[other] == Standing::Independent && judge.bears_on(other, index);
        let is_foreign = |other: usize| lines[other].element != lines[index].element && is_premise(other);
        if standings[index] == Standing::Independent && (0..lines.len()).any(is_foreign) {
            standings[index] = judge.standing(&mut prover, index, &is_premise);
        }
    }
    let undecided = standings.iter().filter(|&&it| it == Standing::Undecided).count();
    let kept = lines.into_iter().zip(standings).filter(|(_, standing)| *standing == Standing::Independent);
    (kept.map(|(line, _)| line).collect(), undecided)
}

struct Judge<'a> {
    lines: &'a [Suggestion],
    /// By line, what [`targets`] gives.
    targets: Vec<Vec<Name>>,
    /// How many constraints the project has. In the prover's theory the lines come after those.
    own: usize,
    summary: &'a Summary,
}

impl Judge<'_> {
    /// The lines on one element that do not follow from the others on it.
    fn sift(&self, prover: &mut Prover, group: Vec<usize>) -> Vec<(usize, Standing)> {
        let (mut kept, mut undecided) = (Vec::new(), Vec::new());
        for index in group {
            match self.standing(prover, index, &|other| kept.contains(&other) && self.bears_on(other, index)) {
                Standing::Independent => kept.push(index),
                Standing::Undecided => undecided.push((index, Standing::Undecided)),
                Standing::Follows => {}
            }
        }
        // A line may also follow from less useful ones, which are then the stronger.
        for at in (0..kept.len()).rev() {
            let index = kept[at];
            let is_premise = |other| kept.contains(&other) && self.bears_on(other, index);
            if kept[at..].iter().any(|&later| is_premise(later))
                && self.standing(prover, index, &is_premise) == Standing::Follows
            {
                kept.remove(at);
            }
        }
        kept.into_iter().map(|index| (index, Standing::Independent)).chain(undecided).collect()
    }

    /// Whether the line `premise` can help to prove the line `goal`.
    fn bears_on(&self, premise: usize, goal: usize) -> bool {
        let (line, wanted) = (&self.lines[premise], &self.lines[goal]);
        let is_above = |upper: &str, lower: &Name| self.summary.routes.contains_key(&(upper.into(), lower.clone()));
        match (&line.constraint.rule, &wanted.constraint.rule) {
            _ if premise == goal => false,
            (Rule::Dependency(one), Rule::Dependency(other)) => {
                one.context.starts_with(&other.context) || other.context.starts_with(&one.context)
            }
            (Rule::Exclusive(one), Rule::Exclusive(other)) => one.target == other.target,
            (Rule::Dependency(_), _) => false,
            (Rule::Exclusive(_), rule) => line.element == wanted.element && is_exclusion(rule),
            _ if line.element == wanted.element => true,
            _ => self.targets[goal].iter().any(|target| {
                let leads_there = |step: &Feature| match step {
                    Feature::Child(name) | Feature::Descendant(name) => name == target || is_above(name, target),
                    _ => false,
                };
                is_above(&wanted.element, &line.element.as_str().into()) && line.conclusions.iter().any(leads_there)
            }),
        }
    }

    /// Whether a line follows from the project's constraints and the lines that are premises.
    fn standing(&self, prover: &mut Prover, index: usize, is_premise: &dyn Fn(usize) -> bool) -> Standing {
        let premises = |other: usize| other.checked_sub(self.own).is_none_or(is_premise);
        match &self.lines[index].constraint.rule {
            Rule::Dependency(wanted) if dependency::derive(prover, wanted, &premises).is_some() => Standing::Follows,
            Rule::Dependency(_) => Standing::Independent,
            rule => match refute_breach(prover, rule, &premises) {
                Ok(Some(_)) => Standing::Follows,
                Ok(None) => Standing::Independent,
                Err(_) => Standing::Undecided,
            },
        }
    }
}

fn is_exclusion(rule: &Rule) -> bool {
    matches!(rule, Rule::Paths(paths) if paths.relation == Relation::Excludes)
}

/// The descendants that a proof of a line may turn on: those that it asks for, or those that `a |-> b` keeps to one
/// path, as two children that both lead to them exclude each other.
fn targets(line: &Suggestion, all: &[Suggestion]) -> Vec<Name> {
    let mut targets = Vec::new();
    for conclusion in &line.conclusions {
        if let Feature::Descendant(name) = conclusion {
            targets.push(name.clone());
        }
    }
    for other in all.iter().filter(|it| it.element == line.element && is_exclusion(&line.constraint.rule)) {
        if let Rule::Exclusive(inclusion) = &other.constraint.rule {
            targets.push(inclusion.target.to_string().into());
        }
    }
    targets
}
