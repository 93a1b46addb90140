//! Looks for a document that breaks a dependency and obeys the theory.
//!
//! The solver gives a document with two context nodes of a wanted shape, and every value is made different. The left
//! side is then copied from one node to the other, and so is whatever the theory's dependencies force to follow.

use super::layout::Layout;
use crate::constraint::{ChildPath, Dependency, Rule};
use crate::document::{Filling, Tree, Values, find_clashes, follow};
use crate::solver::{Formula, Formulas, Prover};

/// How many copies one attempt may make, and how often a document may be reshaped.
const MOST_COPIES: usize = 60;
const MOST_RESHAPES: usize = 4;
/// How many members of a path are tried as the place where two nodes differ.
const MOST_DIFFERENCES: usize = 16;

/// A checked document that breaks `wanted`, and where it does.
pub fn counterexample(prover: &mut Prover, wanted: &Dependency) -> Option<(String, String)> {
    // The two nodes are as far apart as can be at first, and then under ever nearer common ancestors.
    (0..wanted.context.len()).filter(|&shared| shared != 1).find_map(|shared| {
        let (common, own) = wanted.context.split_at(shared);
        let all: Vec<[Formula; 2]> = wanted.right.iter().flat_map(|path| shapes(prover, wanted, path)).collect();
        all.into_iter().find_map(|shapes| {
            let formulas = &mut prover.formulas;
            let first = formulas.atom("first", Formula::TRUE);
            let left: Vec<Formula> = wanted.left.iter().map(|path| formulas.path(path, Formula::TRUE)).collect();
            let nodes = [(first, shapes[0]), (!first, shapes[1])].map(|(which, shape)| {
                let node = formulas.and(left.iter().copied().chain([which, shape]));
                formulas.path(own, node)
            });
            let both = formulas.and(nodes);
            let question = formulas.path(common, both);
            attempt(prover, wanted, question, MOST_RESHAPES)
        })
    })
}

/// Ways in which two context nodes may come to differ on `path`.
fn shapes(prover: &mut Prover, wanted: &Dependency, path: &ChildPath) -> Vec<[Formula; 2]> {
    let (theory, formulas) = (prover.theory, &mut prover.formulas);
    let layout = Layout::new(theory, &wanted.context);
    let has = formulas.path(path, Formula::TRUE);
    let present = if wanted.left.iter().any(|left| left.starts_with(path)) { Formula::TRUE } else { has };
    let mut shapes = vec![[present, present], [present, !has]];
    let mut places = vec![path.clone()];
    for next in 0..MOST_DIFFERENCES {
        let Some(place) = places.get(next).cloned() else { break };
        places.extend(layout.members(&place));
        let Some((last, owner)) = place.split_last() else { continue };
        let domain =
            last.strip_prefix('@').and_then(|name| layout.element(owner)?.attribute(name)?.domain(theory.schema()?));
        let value = domain.and_then(|values| values.first().map(|value| formulas.value(value)));
        for inner in [Formula::TRUE].into_iter().chain(value) {
            let (all, none) = (everywhere(formulas, &place, path.len(), inner), !formulas.path(&place, inner));
            shapes.push([formulas.and([present, all]), formulas.and([present, none])]);
        }
        let twice = formulas.atom("twice", Formula::TRUE);
        let both = [formulas.step(last, twice), formulas.step(last, !twice)];
        let both = formulas.and(both);
        shapes.push([formulas.path(owner, both), present]);
    }
    shapes
}

/// Every node on the first `length` steps of `place` has the rest, ending in a node that satisfies `inner`.
fn everywhere(formulas: &mut Formulas, place: &[String], length: usize, inner: Formula) -> Formula {
    let rest = formulas.path(&place[length..], inner);
    !formulas.path(&place[..length], !rest)
}

fn attempt(prover: &mut Prover, wanted: &Dependency, question: Formula, reshapes: usize) -> Option<(String, String)> {
    let theory = prover.theory;
    let structural = |index: usize| !matches!(theory.constraints[index].rule, Rule::Dependency(_));
    let tree = prover.sketch(question, &structural)?.complete(theory.schema(), Filling::Distinct);
    let clash = |tree: &Tree| find_clashes(&mut Values::new(tree, theory.schema()), wanted).first().copied();
    let nodes = follow(&tree, Tree::DOCUMENT, &wanted.context);
    let able: Vec<usize> = (0..nodes.len())
        .filter(|&at| wanted.left.iter().all(|path| !follow(&tree, nodes[at], path).is_empty()))
        .take(4)
        .collect();
    let mut missing = None;
    for (&one, &other) in
        able.iter().flat_map(|one| able.iter().filter(move |&other| other > one).map(move |other| (one, other)))
    {
        for choice in 0..8 {
            match chase(prover, wanted, &tree, [one, other], choice) {
                Ok(chased) => {
                    if let Some(witness) = prover.certify(&chased, &|tree| clash(tree).is_some()) {
                        let pair = clash(&witness.tree)
                            .map(|it| [it.first, it.second].map(|node| witness.tree.address(node)))?;
                        let note = witness.qualify(format!("it is broken by {} and {}", pair[0], pair[1]));
                        return Some((witness.xml, note));
                    }
                }
                Err(lack) => missing = missing.or(lack),
            }
        }
    }
    // A dependency wants a path in both nodes or in neither, so try each.
    let (dependency, path) = missing.filter(|_| reshapes > 0)?;
    let has = prover.formulas.path(&dependency.right[path], Formula::TRUE);
    [!has, has].into_iter().find_map(|unwanted| {
        let nowhere = !prover.formulas.path(&dependency.context, unwanted);
        let narrower = prover.formulas.and([question, nowhere]);
        (narrower != question).then(|| attempt(prover, wanted, narrower, reshapes - 1))?
    })
}

/// Makes two context nodes share the left side, and repairs what that breaks.
///
/// The bits of `choice` vary which nodes are copied: the last instead of the first, backwards, and for each left path
/// under a parent of its own. It fails with a dependency and one of its right paths if one node has that path and
/// another lacks it.
fn chase<'t>(
    prover: &Prover<'t>,
    wanted: &Dependency,
    start: &Tree,
    pair: [usize; 2],
    choice: usize,
) -> Result<Tree, Option<(&'t Dependency, usize)>> {
    let theory = prover.theory;
    let [from_the_end, backwards, apart] = [1, 2, 4].map(|bit| choice & bit != 0);
    let mut tree = start.with_replaced(Tree::DOCUMENT, Tree::DOCUMENT);
    for _ in 0..MOST_COPIES {
        let nodes = follow(&tree, Tree::DOCUMENT, &wanted.context);
        let (&one, &other) = nodes.get(pair[0]).zip(nodes.get(pair[1])).ok_or(None)?;
        let mut values = Values::new(&tree, theory.schema());
        let unshared = wanted.left.iter().position(|path| {
            let theirs = values.classes(other, path);
            !values.classes(one, path).iter().any(|class| theirs.contains(class))
        });
        let (ends, path, skip, lack) = if let Some(index) = unshared {
            ([one, other], &wanted.left[index], if apart { index } else { 0 }, None)
        } else {
            let broken = theory.constraints.iter().find_map(|constraint| match &constraint.rule {
                Rule::Dependency(dependency) => Some((dependency, *find_clashes(&mut values, dependency).first()?)),
                _ => None,
            });
            let Some((dependency, clash)) = broken else { return Ok(tree) };
            ([clash.first, clash.second], &dependency.right[clash.path], 0, Some((dependency, clash.path)))
        };
        let [source, target] = ends.map(|node| {
            let found = follow(&tree, node, path);
            let index = skip.checked_rem(found.len())?;
            Some(found[if from_the_end { found.len() - 1 - index } else { index }])
        });
        let (source, target) = source.zip(target).ok_or(lack)?;
        tree = if backwards { tree.with_replaced(source, target) } else { tree.with_replaced(target, source) };
    }
    Err(None)
}
