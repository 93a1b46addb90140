//! Guesses that lead past a broken dependency, which no lemma can rule out.
//!
//! The search meets each need with a child of its own. Asked for a `date` with a `day` and one with a `month`, it makes
//! two. If both must have `@type = 'pub'`, that breaks `fd /a/date(@type -> .)`. But one date can have both, and so can
//! two equal ones. The first guess is therefore that every such date meets the goals of both. The others are that one
//! of the two does without that `@type`.

use super::formula::Node;
use super::search::Goal;
use super::{Formula, Premises, Prover};
use crate::constraint::{Dependency, Rule};
use crate::document::{Filling, Kind, NodeId, Tree, Values, find_clashes, follow};

/// Two nodes that break a dependency, as formulas.
struct Clash<'t> {
    context: &'t [String],
    /// The left side, with the values that they share as far as the question has set those.
    shared: Formula,
    /// What each of the two was made for.
    goals: [Formula; 2],
}

impl<'t> Prover<'t> {
    /// Assumptions under which the instance of a document's goal would probably not break the dependencies that it does.
    pub(super) fn ends_to_clashes(&mut self, document: Goal, premises: Premises) -> Vec<Formula> {
        // Nodes that are made alike are equal only if their open values are.
        let alike = self.clashes(document, premises, Filling::Plain);
        let apart = self.clashes(document, premises, Filling::Distinct);
        let formulas = &mut self.formulas;
        let mut guesses = [Formula::TRUE; 3];
        for (clashes, guess) in [(&alike, 0), (&apart, 1), (&apart, 2)] {
            for &Clash { context, shared, goals } in clashes {
                let unwanted = [!formulas.and(goals), goals[1], goals[0]][guess];
                let unwanted = formulas.and([shared, unwanted]);
                let occurs = formulas.path(context, unwanted);
                guesses[guess] = formulas.and([guesses[guess], !occurs]);
            }
        }
        guesses.into_iter().filter(|&guess| guess != Formula::TRUE).collect()
    }

    fn clashes(&mut self, document: Goal, premises: Premises, filling: Filling) -> Vec<Clash<'t>> {
        let (theory, mut clashes) = (self.theory, Vec::new());
        let Some(tree) = self.draft(document).map(|draft| draft.complete(theory.schema(), filling)) else {
            return clashes;
        };
        let mut values = Values::new(&tree, theory.schema());
        for index in theory.at_stake(&tree).into_iter().filter(|&index| premises(index)) {
            let Rule::Dependency(dependency) = &theory.constraints[index].rule else { continue };
            let (nodes, goals) =
                (follow(&tree, Tree::DOCUMENT, &dependency.context), self.goals_at(document, dependency));
            for clash in find_clashes(&mut values, dependency) {
                let goal_of = |node| goals.get(nodes.binary_search(&node).ok()?);
                let (Some(&first), Some(&second)) = (goal_of(clash.first), goal_of(clash.second)) else { continue };
                let shared = self.left_side(&tree, clash.second, dependency);
                let goals = [first, second].map(|goal| self.purpose(goal));
                clashes.push(Clash { context: &dependency.context, shared, goals });
            }
        }
        clashes
    }

    /// The goals of a dependency's context nodes, in document order.
    fn goals_at(&self, document: Goal, dependency: &Dependency) -> Vec<Goal> {
        dependency.context.iter().fold(vec![document], |parents, step| {
            let mut children = Vec::new();
            for parent in parents {
                self.visit_children(parent, |child| {
                    let name = self.theory.grammar.name(child.sort).or_else(|| self.search.proof(child)?.name.as_ref());
                    children
                        .extend((child.sort.is_element() && name.is_some_and(|it| **it == **step)).then_some(child));
                });
            }
            children
        })
    }

    /// A node has the dependency's left side, and in it those of `node`'s attribute values that a formula mentions.
    fn left_side(&mut self, tree: &Tree, node: NodeId, dependency: &Dependency) -> Formula {
        let mut parts = Vec::new();
        for path in &dependency.left {
            let attribute = follow(tree, node, path).into_iter().find(|&it| tree.kind(it) == Kind::Attribute);
            let value = attribute.map(|it| tree.value(it)).filter(|value| self.formulas.mentions(value));
            let end = value.map_or(Formula::TRUE, |value| self.formulas.value(value));
            parts.push(self.formulas.path(path, end));
        }
        self.formulas.and(parts)
    }

    /// A goal's formula without what its parent gave it, which no other node may rely on.
    fn purpose(&mut self, goal: Goal) -> Formula {
        let mut parts = self.formulas.conjuncts(goal.formula);
        parts.retain(|&mut part| !matches!(self.formulas.node(part), Node::Given(_)));
        self.formulas.and(parts)
    }
}
