//! Whether a constraint follows from a theory.

use super::{Answer, Example, search};
use crate::constraint::{Inclusion, PathRule, Relation, Rule};
use crate::dependency;
use crate::document::{self, Filling, Kind, Tree};
use crate::explain::{self, Explanation, Shapes};
use crate::solver::{
    ALL, Budget, Context, Doubt, Formula, Formulas, Outcome, Premises, Prover, Refutation, Routes, Theory,
};
use crate::source::Reason;

/// How many paths from an owner to its targets are tried before giving up.
const MOST_ROUTES: usize = 40;

/// A document that breaks one of a theory's constraints, by index, and none of the others.
pub fn breach_alone(theory: &Theory, index: usize, budget: &Budget) -> Answer {
    let mut others = theory.constraints.clone();
    let own = others.remove(index);
    implies(&Theory::new(theory.grammar.clone(), theory.roots.clone(), others), &own.rule, budget)
}

/// Looks for a document that breaks `rule`. [`Answer::Never`] means that the rule follows.
pub fn implies(theory: &Theory, rule: &Rule, budget: &Budget) -> Answer {
    let mut prover = Prover::new(theory, budget);
    let (question, queries) = match rule {
        Rule::Dependency(wanted) => return implies_dependency(&mut prover, wanted),
        Rule::Paths(paths) | Rule::Obligatory(Inclusion { paths, .. }) => {
            (prover.formulas.violation(paths), paths.parts().to_vec())
        }
        Rule::Exclusive(inclusion) => match two_routes(&mut prover, inclusion, ALL) {
            Ok(Ok(question)) => (question, Vec::new()),
            Ok(Err(proof)) => return Answer::Never(Explanation::new("", proof.reasons(&mut prover, rule))),
            Err(doubt) => return Answer::Unknown(doubt.to_string()),
        },
    };
    let shows = |tree: &Tree| {
        let node = match rule {
            Rule::Exclusive(inclusion) => document::stray_targets(tree, inclusion).first()?[0],
            _ => document::first_offender(tree, theory.schema(), rule.as_paths()?)?,
        };
        Some(format!("it is broken at {}", tree.address(node)))
    };
    search(&mut prover, &queries, &mut |_, _| question, &shows).unwrap_or_else(|refutation| {
        Answer::Never(Explanation::new(
            "",
            Proof { refutations: vec![refutation], covered_by: None }.reasons(&mut prover, rule),
        ))
    })
}

fn implies_dependency(prover: &mut Prover, wanted: &crate::constraint::Dependency) -> Answer {
    if let Some(explanation) = dependency::derive(prover, wanted, ALL) {
        return Answer::Never(explanation);
    }
    match dependency::counterexample(prover, wanted) {
        Some((xml, note)) => Answer::Shown(Example { xml: Some(xml), note }),
        None => Answer::Unknown("the rules do not derive it, and no document was found that breaks it".into()),
    }
}

/// That no document breaks a structural constraint.
pub struct Proof {
    refutations: Vec<Refutation>,
    /// An exclusive inclusion whose owners hold all of this one's.
    covered_by: Option<usize>,
}

impl Proof {
    /// The constraints that it uses.
    pub fn constraints(&self) -> Vec<usize> {
        self.refutations.iter().flat_map(Refutation::constraints).chain(self.covered_by).collect()
    }

    /// The lines that it rests on.
    pub fn reasons(self, prover: &mut Prover, rule: &Rule) -> Vec<Reason> {
        let theory = prover.theory;
        if let Some(reasons) = rule.as_paths().and_then(|paths| shape(theory, paths)) {
            return reasons;
        }
        let mut reasons: Vec<Reason> =
            self.covered_by.map(|index| theory.constraints[index].reason()).into_iter().collect();
        let mut refutations = self.refutations.into_iter().peekable();
        while let Some(refutation) = refutations.next() {
            let is_last_word = reasons.is_empty() && refutations.peek().is_none();
            reasons.extend(if is_last_word {
                explain::cause_or_logic(prover, refutation)
            } else {
                explain::cause(prover, refutation)
            });
        }
        reasons
    }
}

fn shape(theory: &Theory, rule: &PathRule) -> Option<Vec<Reason>> {
    let (shapes, context) = (Shapes::of(theory)?, Context::Document.select(&rule.context, &rule.context.expr)?);
    let reasons = match rule.relation {
        Relation::Implies => shapes.always(&context, &rule.right.expr)?,
        Relation::Cooccurs => {
            [shapes.always(&context, &rule.left.expr)?, shapes.always(&context, &rule.right.expr)?].concat()
        }
        Relation::Excludes => return None,
    };
    Some(reasons).filter(|reasons| !reasons.is_empty())
}

/// Proves from `premises` that no document breaks a structural constraint. `Ok(None)` if one does.
pub fn refute_breach(prover: &mut Prover, rule: &Rule, premises: Premises) -> Result<Option<Proof>, Doubt> {
    match (rule, rule.as_paths()) {
        (_, Some(paths)) => {
            let question = prover.formulas.violation(paths);
            Ok(refuted(prover, question, premises)?
                .map(|refutation| Proof { refutations: vec![refutation], covered_by: None }))
        }
        (Rule::Exclusive(inclusion), _) => two_routes(prover, inclusion, premises).map(Result::err),
        _ => Ok(None),
    }
}

fn refuted(prover: &mut Prover, question: Formula, premises: Premises) -> Result<Option<Refutation>, Doubt> {
    match prover.decide(question, premises) {
        Outcome::Unknown(doubt) => Err(doubt),
        outcome => Ok(outcome.refutation()),
    }
}

/// A satisfiable question whose documents break an exclusive inclusion, or the proof that none does.
///
/// It takes each path that a target can be on, and asks whether a second can go with it.
fn two_routes(prover: &mut Prover, inclusion: &Inclusion, premises: Premises) -> Result<Result<Formula, Proof>, Doubt> {
    let theory = prover.theory;
    for (index, constraint) in theory.constraints.iter().enumerate().filter(|&(index, _)| premises(index)) {
        if let Rule::Exclusive(wider) = &constraint.rule
            && wider.target == inclusion.target
        {
            let question = outside(&mut prover.formulas, inclusion, &wider.owner);
            if let Some(refutation) = refuted(prover, question, premises)? {
                return Ok(Err(Proof { refutations: vec![refutation], covered_by: Some(index) }));
            }
        }
    }
    let (mut tried, mut refutations) = (Vec::<Vec<String>>::new(), Vec::new());
    while tried.len() < MOST_ROUTES {
        let mut routes = Routes::new(&mut prover.formulas, inclusion);
        let parts: Vec<Formula> = tried.iter().map(|path| !routes.on(path)).collect();
        let any = routes.any();
        let another = routes.some_owner(parts.into_iter().chain([any]));
        if let Some(refutation) = refuted(prover, another, premises)? {
            refutations.push(refutation);
            return Ok(Err(Proof { refutations, covered_by: None }));
        }
        let tree = prover.sketch(another, premises).ok_or(Doubt::TooLarge)?.complete(theory.schema(), Filling::Plain);
        let is_target = |node| {
            tree.names_between(tree.parent(node).unwrap_or(Tree::DOCUMENT), node) == [inclusion.target.to_string()]
        };
        let owners = tree.elements().filter(|&node| tree.name(node) == inclusion.owner);
        let mut paths =
            owners.flat_map(|owner| tree.below(owner).filter(|&it| is_target(it)).map(move |it| (owner, it)));
        let path = paths
            .find_map(|(owner, target)| Some(tree.names_between(owner, target)).filter(|path| !tried.contains(path)));
        let path = path.ok_or(Doubt::TooLarge)?;
        let mut routes = Routes::new(&mut prover.formulas, inclusion);
        let parts = [routes.on(&path), routes.off(&path)];
        let both = routes.some_owner(parts);
        match refuted(prover, both, premises)? {
            Some(refutation) => refutations.push(refutation),
            None => return Ok(Ok(both)),
        }
        tried.push(path);
    }
    Err(Doubt::Unmet(format!(
        "the constraints, on the first {MOST_ROUTES} paths from {} to {}",
        inclusion.owner, inclusion.target
    )))
}

/// Some owner with a target is neither a `wider` element nor inside one.
fn outside(formulas: &mut Formulas, inclusion: &Inclusion, wider: &str) -> Formula {
    let mark = formulas.mark();
    let mut routes = Routes::new(formulas, inclusion);
    let any = routes.any();
    let marked = routes.some_owner([mark, any]);
    let parts = [formulas.named(Kind::Element, wider), formulas.here_or_below(mark)];
    let holder = formulas.and(parts);
    let held = formulas.descendant(holder);
    formulas.and([marked, !held])
}
