//! Checks constraints on a document, in time linear in its size.

use super::evaluate::Failure;
use super::{Document, Evaluator, Kind, NodeId, Tree, Values, find_clashes, follow};
use crate::constraint::{Constraint, Dependency, Inclusion, PathRule, Relation, Rule, path_text};
use crate::schema::Schema;
use crate::source::{Code, Diagnostic, Reason, Severity, Span, limits, words};
use crate::xml::{Faults, Telling};
use crate::xpath::{Axis, Test};
use rustc_hash::{FxHashMap, FxHashSet};

/// The context nodes at which a rule does not hold, or cannot be evaluated.
pub fn offenders(tree: &Tree, schema: Option<&Schema>, rule: &PathRule) -> Vec<NodeId> {
    let evaluator = Evaluator::new(tree, schema);
    let Some(mut nodes) = evaluator.select(&rule.context.expr, Tree::DOCUMENT) else { return vec![Tree::DOCUMENT] };
    nodes.retain(|&node| is_broken_at(&evaluator, rule, node) != Ok(false));
    nodes
}

/// The first context node at which a rule can be evaluated, and does not hold.
pub fn first_offender(tree: &Tree, schema: Option<&Schema>, rule: &PathRule) -> Option<NodeId> {
    let evaluator = Evaluator::new(tree, schema);
    let nodes = evaluator.select(&rule.context.expr, Tree::DOCUMENT)?;
    nodes.into_iter().find(|&node| is_broken_at(&evaluator, rule, node) == Ok(true))
}

/// The left side guards the right, which is evaluated only where it matters.
fn is_broken_at<'a>(evaluator: &Evaluator<'a>, rule: &'a PathRule, node: NodeId) -> Result<bool, Failure> {
    let (left, right) = (evaluator.try_holds(&rule.left.expr, node)?, || evaluator.try_holds(&rule.right.expr, node));
    Ok(match rule.relation {
        Relation::Implies => left && !right()?,
        Relation::Cooccurs => left != right()?,
        Relation::Excludes => left && right()?,
    })
}

/// For each owner that breaks an exclusive inclusion: the owner, and two targets on different paths.
pub fn stray_targets(tree: &Tree, inclusion: &Inclusion) -> Vec<[NodeId; 3]> {
    let (name, kind) =
        (inclusion.target.name(), if inclusion.target.is_attribute() { Kind::Attribute } else { Kind::Element });
    let (Some(owner), Some(target)) = (tree.find_name(&inclusion.owner), tree.find_name(name)) else {
        return Vec::new();
    };
    let of_kind =
        |name, kind| tree.named_within(name, tree.nodes()).iter().copied().filter(move |&it| tree.kind(it) == kind);
    // Two nodes are on the same path from a common ancestor when they are on the same path from the root.
    let (mut path_ids, mut paths) = (FxHashMap::default(), vec![0_u32; tree.nodes().len()]);
    for node in tree.nodes().filter(|&node| matches!(tree.kind(node), Kind::Element | Kind::Attribute)) {
        let (parent, fresh) = (paths[tree.parent(node).unwrap_or(Tree::DOCUMENT)], path_ids.len() as u32 + 1);
        paths[node] = *path_ids.entry((parent, tree.name_id(node))).or_insert(fresh);
    }
    let targets: Vec<NodeId> = of_kind(target, kind).collect();
    let changes: Vec<&[NodeId]> = targets.windows(2).filter(|pair| paths[pair[0]] != paths[pair[1]]).collect();
    let stray = |owner: NodeId| {
        let pair = changes.get(changes.partition_point(|pair| pair[0] <= owner))?;
        tree.below(owner).contains(&pair[1]).then(|| [owner, pair[0], pair[1]])
    };
    of_kind(owner, Kind::Element).filter_map(stray).collect()
}

/// The constraints and dependencies that a document breaks.
///
/// Processors differ on whether default attribute values are there. A fault under only one reading is a warning.
pub fn check_constraints(
    document: &Document,
    schema: Option<&Schema>,
    constraints: &[Constraint],
    telling: Telling,
) -> Vec<Diagnostic> {
    let written = &document.tree;
    let defaulted: FxHashSet<&str> = schema
        .filter(|_| !constraints.is_empty())
        .into_iter()
        .flat_map(|schema| written.names().iter().filter_map(|name| schema.declared(name)))
        .flat_map(|element| element.attributes.iter().filter(|it| it.default_value().is_some()).map(|it| &*it.name))
        .collect();
    let sensitive = |constraint: &Constraint| !defaulted.is_empty() && may_see(&constraint.rule, &defaulted);
    let filled = schema.filter(|_| constraints.iter().any(sensitive)).map(|schema| written.with_defaults(schema));
    let mut faults = Faults::<Diagnostic, _>::new(telling);
    if let Some(None) = filled {
        let message = format!(
            "default attribute values add more than {} MB, so the constraints are checked without them",
            limits::EXPANSION_BYTES >> 20
        );
        faults.add(("defaults", 0, 0), document.span(written.root().unwrap_or(Tree::DOCUMENT)), |span| {
            Diagnostic::new(Code::LimitExceeded, message, span)
        });
    }
    let filled = filled.flatten();
    let reading = |tree| Reading { document, tree, schema, values: Values::new(tree, schema) };
    let (mut as_written, mut as_filled) = (reading(written), filled.as_ref().map(reading));
    for (index, constraint) in constraints.iter().enumerate() {
        let found = as_written.violations(&constraint.rule);
        let mut report = |reading: &Reading, violation: &Violation, only: Option<&str>| {
            faults.add(("rule", index, usize::from(only.is_some())), reading.span(violation.node), |span| {
                let diagnostic = reading.describe(constraint, violation, span).because([constraint.reason()]);
                let Some(only) = only else { return diagnostic };
                diagnostic
                    .with_severity(Severity::Warning)
                    .note(format!("only for a processor that {only} default values"))
            });
        };
        let Some(as_filled) = as_filled.as_mut().filter(|_| sensitive(constraint)) else {
            found.iter().for_each(|violation| report(&as_written, violation, None));
            continue;
        };
        let also = as_filled.violations(&constraint.rule);
        let places =
            |tree: &Tree, all: &[Violation]| all.iter().map(|it| tree.offset(it.node)).collect::<FxHashSet<_>>();
        let (first, second) = (places(written, &found), places(as_filled.tree, &also));
        for violation in &found {
            report(&as_written, violation, (!second.contains(&written.offset(violation.node))).then_some("leaves out"));
        }
        for violation in also.iter().filter(|it| !first.contains(&as_filled.tree.offset(it.node))) {
            report(as_filled, violation, Some("fills in"));
        }
    }
    faults.finish()
}

/// Whether a rule's outcome may depend on one of these attributes.
fn may_see(rule: &Rule, attributes: &FxHashSet<&str>) -> bool {
    let Some(paths) = rule.mentioned_paths() else { return true };
    let mut sees = false;
    for part in paths.parts() {
        part.expr.for_each_step(&mut |step| {
            sees |= step.axis == Axis::Attribute
                && !matches!(&step.test, Test::Name(name) if !attributes.contains(&**name));
        });
        part.expr
            .walk(&mut |expr| sees |= matches!(expr.as_call(), Some(("lang", _))) && attributes.contains("xml:lang"));
    }
    sees
}

/// A node that breaks a rule, and how.
struct Violation {
    node: NodeId,
    /// Two nodes that show it: the targets on different paths, or the two that clash.
    pair: [NodeId; 2],
    /// For a dependency, the path of its right side that they differ in.
    path: usize,
}

/// The document as one kind of processor sees it.
struct Reading<'a> {
    document: &'a Document,
    tree: &'a Tree,
    schema: Option<&'a Schema>,
    values: Values<'a>,
}

impl Reading<'_> {
    fn span(&self, node: NodeId) -> Span {
        self.document.span_in(self.tree, if node == Tree::DOCUMENT { self.tree.root().unwrap_or(node) } else { node })
    }

    fn violations(&mut self, rule: &Rule) -> Vec<Violation> {
        match rule {
            Rule::Paths(paths) | Rule::Obligatory(Inclusion { paths, .. }) => offenders(self.tree, self.schema, paths)
                .into_iter()
                .map(|node| Violation { node, pair: [node; 2], path: 0 })
                .collect(),
            Rule::Exclusive(inclusion) => stray_targets(self.tree, inclusion)
                .into_iter()
                .map(|[node, pair @ ..]| Violation { node, pair, path: 0 })
                .collect(),
            Rule::Dependency(dependency) => {
                let clashes = find_clashes(&mut self.values, dependency).into_iter();
                clashes
                    .map(|clash| Violation { node: clash.second, pair: [clash.first, clash.second], path: clash.path })
                    .collect()
            }
        }
    }

    fn describe(&self, constraint: &Constraint, violation: &Violation, span: Span) -> Diagnostic {
        let (tree, node) = (self.tree, violation.node);
        let subject = if node == Tree::DOCUMENT { "document" } else { tree.name(node) };
        let violated = |message: String| Diagnostic::new(Code::ConstraintViolated, message, span.clone());
        if let Rule::Paths(rule) = &constraint.rule
            && let Some(failure) = self.failure(rule, node)
        {
            let code = if matches!(failure, Failure::Error(_)) { Code::ConstraintViolated } else { Code::Undecided };
            return Diagnostic::new(code, format!("a constraint cannot be checked on this {subject}: {failure}"), span);
        }
        match &constraint.rule {
            Rule::Paths(PathRule { left, right, relation: Relation::Excludes, .. }) => {
                violated(format!("this {subject} has both {} and {}", left.text, right.text))
            }
            Rule::Paths(PathRule { left, right, .. }) => {
                let has_left = Evaluator::new(tree, self.schema).holds(&left.expr, node).unwrap_or(true);
                let (has, lacks) = if has_left { (left, right) } else { (right, left) };
                violated(match has.text.as_str() {
                    "." => format!("this {subject} does not have {}", lacks.text),
                    has => format!("this {subject} has {has} but not {}", lacks.text),
                })
            }
            Rule::Obligatory(inclusion) => {
                violated(format!("this {subject} has no {} anywhere in it", inclusion.target))
            }
            Rule::Exclusive(inclusion) => {
                let paths = violation.pair.map(|it| Reason::at(tree.names_between(node, it).join("/"), &self.span(it)));
                violated(format!("this {subject} has {} on two different paths", inclusion.target)).because(paths)
            }
            Rule::Dependency(dependency) => self.describe_clash(dependency, violation, span),
        }
    }

    /// Why a rule has no verdict at one of its [`offenders`], if it has none.
    fn failure(&self, rule: &PathRule, node: NodeId) -> Option<Failure> {
        let evaluator = Evaluator::new(self.tree, self.schema);
        let in_context = (node == Tree::DOCUMENT).then(|| evaluator.try_select(&rule.context.expr, node).err());
        in_context.flatten().or_else(|| is_broken_at(&evaluator, rule, node).err())
    }

    fn describe_clash(&self, dependency: &Dependency, violation: &Violation, span: Span) -> Diagnostic {
        let (tree, [first, second], path) = (self.tree, violation.pair, violation.path);
        let mut values = Values::new(tree, self.schema);
        let shared = dependency.left.iter().map(|path| {
            let theirs: FxHashSet<u32> = follow(tree, first, path).into_iter().map(|it| values.class(it)).collect();
            let common = follow(tree, second, path).into_iter().find(|&it| theirs.contains(&values.class(it)));
            format!("{} {}", path_text(path), common.map(|it| self.show(it)).unwrap_or_default())
        });
        let (shared, path) = (words::list(shared, "and", 6), &dependency.right[path]);
        let message = format!("two {} elements share {shared} but differ in {}", tree.name(second), path_text(path));
        let side = |which: &str, node: NodeId| match &follow(tree, node, path)[..] {
            [] => Reason::at(format!("{which} has no {}", path_text(path)), &self.span(node)),
            found => {
                let shown = words::list(found.iter().take(50).map(|&it| self.show(it)), "and", 3);
                Reason::at(format!("{which} has {shown}"), &self.span(found[0]))
            }
        };
        Diagnostic::new(Code::DependencyViolated, message, span)
            .because([side("the first", first), side("this one", second)])
    }

    fn show(&self, node: NodeId) -> String {
        let tree = self.tree;
        if tree.members(node).all(|member| tree.kind(member) == Kind::Text) {
            format!("\"{}\"", words::clip(&tree.string_value(node), 60))
        } else {
            words::excerpt(&tree.fragment(node), 140).replace("&#10;", "")
        }
    }
}
