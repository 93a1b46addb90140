//! The inference rules, each with the condition that makes it sound.
//!
//! They speak of one pair of context nodes. The pair *shares* a path when both have a node on it with one value,
//! and *agrees* on it when they share it or both lack it. A left side must be shared; a right side is only agreed on.

use super::layout::Layout;
use crate::constraint::{ChildPath, Dependency, Rule, path_text};
use crate::explain::{self, Derivation, Shapes};
use crate::schema::Key;
use crate::solver::{Formula, Premises, Prover};
use crate::source::{Reason, words};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How deep an element is put together from its members.
const DEEPEST_RECORD: usize = 8;

type Known = Arc<Derivation>;

/// What is known of two context nodes that share the given paths.
pub struct Pair<'a, 't> {
    prover: &'a mut Prover<'t>,
    premises: Premises<'a>,
    layout: Layout<'a>,
    context: &'a [String],
    given: Vec<ChildPath>,
    dependencies: Vec<(Reason, Dependency)>,
    agreed: Vec<(ChildPath, Known)>,
    /// Set once the two must be the same node, or cannot exist.
    same: Option<Known>,
    vacuous: bool,
    certain: FxHashMap<(ChildPath, bool, ChildPath), Option<Vec<Reason>>>,
}

impl<'a, 't: 'a> Pair<'a, 't> {
    /// Applies the rules until nothing more follows.
    pub fn close(
        prover: &'a mut Prover<'t>,
        premises: Premises<'a>,
        context: &'a [String],
        given: &[ChildPath],
    ) -> Self {
        let theory = prover.theory;
        let is_near = |other: &[String]| other.starts_with(context) || context.starts_with(other);
        let stated = theory.constraints.iter().enumerate().filter_map(|(index, constraint)| match &constraint.rule {
            Rule::Dependency(it) if is_near(&it.context) && premises(index) => Some((constraint.reason(), it.clone())),
            _ => None,
        });
        let keys = theory.schema().into_iter().flat_map(|schema| &schema.keys).filter(|key| is_near(&key.context));
        let dependencies = stated.chain(keys.map(key_as_dependency));
        let agreed =
            given.iter().map(|path| (path.clone(), step(path, &[Derivation::GIVEN], Vec::new(), Vec::new()))).collect();
        let (layout, dependencies, given) = (Layout::new(theory, context), dependencies.collect(), given.to_vec());
        let mut pair = Self {
            prover,
            premises,
            layout,
            context,
            given,
            dependencies,
            agreed,
            same: None,
            vacuous: false,
            certain: FxHashMap::default(),
        };
        pair.same = pair.at_most_one();
        while pair.same.is_none() {
            let before = pair.agreed.len();
            pair.dependencies
                .clone()
                .into_iter()
                .for_each(|(source, dependency)| pair.apply(&source, &dependency).unwrap_or(()));
            pair.same = pair.shared_id();
            if pair.agreed.len() == before {
                break;
            }
        }
        pair
    }

    /// Whether no context node has all the given paths.
    pub fn is_vacuous(&self) -> bool {
        self.vacuous
    }

    /// The paths that the dependencies at or below the context speak of.
    pub fn mentioned(&self) -> Vec<ChildPath> {
        let mut paths = Vec::new();
        for side in [0, 1] {
            for (_, dependency) in &self.dependencies {
                let absolute = [&dependency.left, &dependency.right][side]
                    .iter()
                    .map(|path| [&dependency.context[..], path].concat());
                for path in absolute.filter_map(|path| path.strip_prefix(self.context).map(<[_]>::to_vec)) {
                    paths.extend((!paths.contains(&path)).then_some(path));
                }
            }
        }
        paths
    }

    fn at_most_one(&mut self) -> Option<Known> {
        let (root, below) = self.context.split_at(1);
        if let Some(mut reasons) = Layout::new(self.prover.theory, root).single(below) {
            reasons.extend(below.is_empty().then(|| Reason::plain("a document has one root element")));
            return Some(Derivation::new(
                "there is at most one such element".into(),
                &["singleton"],
                reasons,
                Vec::new(),
            ));
        }
        let reasons = self.impossible(&[], true, Formula::TRUE)?;
        self.vacuous = true;
        Some(Derivation::new("no element has the left side".into(), &["cases"], reasons, Vec::new()))
    }

    /// Why no node at `from` satisfies `formula`, if that is so. `with_given` is for the context node of the pair.
    fn impossible(&mut self, from: &[String], with_given: bool, formula: Formula) -> Option<Vec<Reason>> {
        let formulas = &mut self.prover.formulas;
        let mut parts: Vec<Formula> =
            self.given.iter().filter(|_| with_given).map(|path| formulas.path(path, Formula::TRUE)).collect();
        parts.push(formulas.path(from, formula));
        let all = formulas.and(parts);
        let question = formulas.path(self.context, all);
        let (theory, premises) = (self.prover.theory, self.premises);
        let structural =
            |index: usize| premises(index) && !matches!(theory.constraints[index].rule, Rule::Dependency(_));
        let refutation = self.prover.decide(question, &structural).refutation()?;
        Some(explain::cause(self.prover, refutation))
    }

    /// Why every node at `from` has `path`, if it does.
    fn certain(&mut self, from: &[String], with_given: bool, path: &[String]) -> Option<Vec<Reason>> {
        let key = (from.to_vec(), with_given, path.to_vec());
        if let Some(known) = self.certain.get(&key) {
            return known.clone();
        }
        let (theory, whole) = (self.prover.theory, [from, path].concat());
        let common = |given: &ChildPath| given.iter().zip(&whole).take_while(|(a, b)| a == b).count();
        let present = self.given.iter().filter(|_| with_given).map(common).max().unwrap_or(0).max(from.len());
        let required = (present..whole.len())
            .map(|length| Shapes::of(theory)?.requirement(&self.layout.elements(&whole[..length])?, &whole[length]));
        let reasons = required.collect::<Option<Vec<_>>>().or_else(|| {
            let lacks = !self.prover.formulas.path(path, Formula::TRUE);
            self.impossible(from, with_given, lacks)
        });
        self.certain.insert(key, reasons.clone());
        reasons
    }

    /// Why the pair agrees on a path, if the rules show it.
    pub fn agrees(&mut self, path: &[String]) -> Option<Known> {
        if let Some((_, known)) = self.agreed.iter().find(|(agreed, _)| agreed == path) {
            return Some(known.clone());
        } else if let Some(same) = &self.same {
            return Some(step(path, &[], Vec::new(), vec![same.clone()]));
        }
        for (front, known) in
            self.agreed.iter().filter(|(front, _)| path.starts_with(front)).cloned().collect::<Vec<_>>()
        {
            let reasons = self.layout.single(&front).or_else(|| self.certain(&front, false, &path[front.len()..]));
            if let Some(reasons) = reasons {
                return Some(step(path, &["prefix"], reasons, vec![known]));
            }
        }
        if let Some(only) = self.layout.only_value(path)
            && let Some(reasons) = self.certain(&[], true, path)
        {
            return Some(step(path, &["DTD"], [reasons, vec![only]].concat(), Vec::new()));
        }
        self.compose(path).or_else(|| {
            let has = self.prover.formulas.path(path, Formula::TRUE);
            Some(step(path, &["cases"], self.impossible(&[], true, has)?, Vec::new()))
        })
    }

    /// A single element with no text of its own is determined by its members.
    fn compose(&mut self, path: &[String]) -> Option<Known> {
        let element =
            self.layout.element(path).filter(|_| path.len() < DEEPEST_RECORD && self.layout.is_record(path))?;
        // Agreeing on a member that the element always has is agreeing on whether the element is there.
        let members = self.layout.members(path);
        let presence = self
            .certain(&[], true, path)
            .or_else(|| members.iter().find_map(|it| self.certain(path, false, &it[path.len()..])));
        let mut reasons = [self.layout.single(path)?, presence?].concat();
        let members = members.iter().map(|member| self.agrees(member)).collect::<Option<Vec<_>>>()?;
        reasons.push(Reason::at(format!("{} is nothing but its children and attributes", element.name), &element.span));
        Some(step(path, &["composition"], reasons, members))
    }

    /// Why the pair shares a path: it agrees on it, and the path must be there.
    fn shares(&mut self, path: &[String]) -> Option<Known> {
        let known = self.agrees(path)?;
        let reasons = self.certain(&[], true, path)?;
        Some(if reasons.is_empty() {
            known
        } else {
            Derivation::new(format!("{} is there in both", path_text(path)), &[], reasons, vec![known])
        })
    }

    fn shared_id(&mut self) -> Option<Known> {
        let candidates: Vec<ChildPath> = self.agreed.iter().flat_map(|(path, _)| self.layout.ids_below(path)).collect();
        candidates.iter().find_map(|path| {
            Some(Derivation::new(
                "the two are the same element".into(),
                &["ID"],
                vec![self.layout.id(path)?],
                vec![self.shares(path)?],
            ))
        })
    }

    fn apply(&mut self, source: &Reason, dependency: &Dependency) -> Option<()> {
        // Each path of the dependency, as seen from our context.
        let context = self.context;
        let seen = |path: &ChildPath| [&dependency.context[..], path].concat().strip_prefix(context).map(<[_]>::to_vec);
        let mut right: Vec<(&ChildPath, ChildPath)> =
            dependency.right.iter().filter_map(|path| Some((path, seen(path)?))).collect();
        right.retain(|(_, path)| !self.agreed.iter().any(|(agreed, _)| agreed == path));
        right.first()?;
        let premises = dependency.left.iter().map(|path| self.shares(&seen(path)?)).collect::<Option<Vec<_>>>()?;
        let is_derived = dependency.left.iter().any(|path| seen(path).is_none_or(|path| !self.given.contains(&path)));
        for (own, path) in right {
            let (rule, reasons) = match dependency.context.strip_prefix(context) {
                Some([]) => (None, Some(Vec::new())),
                Some(between) => {
                    let beside = |pair: &mut Self| {
                        let [only] = &dependency.left[..] else { return None };
                        let formulas = &mut pair.prover.formulas;
                        let parts = [formulas.path(only, Formula::TRUE), !formulas.path(own, Formula::TRUE)];
                        let lacks = formulas.and(parts);
                        pair.impossible(between, false, lacks)
                    };
                    (Some("lifting"), self.layout.single(between).or_else(|| beside(self)))
                }
                None => (
                    Some("lowering"),
                    Layout::new(self.prover.theory, &dependency.context).single(&context[dependency.context.len()..]),
                ),
            };
            let Some(reasons) = reasons else { continue };
            let is_wider = !is_derived && self.given.len() > dependency.left.len();
            let rules: Vec<_> = [rule, is_derived.then_some("transitivity"), is_wider.then_some("augmentation")]
                .into_iter()
                .flatten()
                .collect();
            let rules = if rules.is_empty() { vec!["dependency"] } else { rules };
            let known = step(&path, &rules, [vec![source.clone()], reasons].concat(), premises.clone());
            self.agreed.push((path, known));
        }
        Some(())
    }
}

/// A key's fields determine the whole element.
fn key_as_dependency(key: &Key) -> (Reason, Dependency) {
    let fields = words::list(key.fields.iter().map(|field| path_text(field)), "and", 6);
    let text = format!("the key {} lets no two of /{} share {fields}", key.span.text(), key.context.join("/"));
    let dependency = Dependency { context: key.context.clone(), left: key.fields.clone(), right: vec![Vec::new()] };
    (Reason::at(text, &key.span), dependency)
}

fn step(path: &[String], rules: &[&'static str], cites: Vec<Reason>, premises: Vec<Known>) -> Known {
    let verb = if rules == [Derivation::GIVEN] { "is shared" } else { "is determined" };
    Derivation::new(
        format!("{} {verb}", if path.is_empty() { "the whole element".into() } else { path_text(path) }),
        rules,
        cites,
        premises,
    )
}
