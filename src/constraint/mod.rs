//! The lines of an `.xsic` file: structural constraints and functional dependencies.

mod parser;

pub use parser::{has_arrow, parse_child_path, parse_line, parse_side, read_file};

use crate::source::{Reason, Span};
use crate::xpath::{NamedStep, Query};

/// One line of a constraint file.
#[derive(Debug, Clone)]
pub struct Constraint {
    /// The name before the colon.
    pub label: Option<String>,
    /// The line, without label or comment.
    pub span: Span,
    /// What it says.
    pub rule: Rule,
}

/// What a line says.
#[derive(Debug, Clone)]
pub enum Rule {
    /// `C(P -> Q)`, `C(P <-> Q)` or `C(P !-> Q)`.
    Paths(PathRule),
    /// `a => b`: every `a` has a `b` below it. `b` may be `@name`.
    Obligatory(Inclusion),
    /// `a |-> b`: under each `a`, one sequence of names leads to every `b`.
    Exclusive(Inclusion),
    /// `fd R(Q1, ... -> P1, ...)`.
    Dependency(Dependency),
}

/// Two paths from a context, and how they relate.
#[derive(Debug, Clone)]
pub struct PathRule {
    /// Evaluated at the document node.
    pub context: Query,
    /// Evaluated at each context node.
    pub left: Query,
    /// The arrow.
    pub relation: Relation,
    /// Evaluated at each context node.
    pub right: Query,
}

/// The arrow of a [`PathRule`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// `->`.
    Implies,
    /// `<->`.
    Cooccurs,
    /// `!->`.
    Excludes,
}

/// The two names of an inclusion.
#[derive(Debug, Clone)]
pub struct Inclusion {
    /// An element name.
    pub owner: String,
    /// The element or attribute that is somewhere below it.
    pub target: NamedStep,
    /// The same pair as paths: `//owner(. -> .//target)`.
    pub paths: PathRule,
}

/// Child steps by name. The last may be `@name`; none at all is the node itself.
pub type ChildPath = Vec<String>;

/// A functional dependency.
#[derive(Debug, Clone, PartialEq)]
pub struct Dependency {
    /// From the document node, so the root element comes first.
    pub context: ChildPath,
    /// The paths that determine.
    pub left: Vec<ChildPath>,
    /// The paths that are determined.
    pub right: Vec<ChildPath>,
}

/// A relative [`ChildPath`] as XPath.
pub fn path_text(path: &[String]) -> String {
    if path.is_empty() { ".".into() } else { path.join("/") }
}

impl Rule {
    /// The rule as an implication, co-occurrence or exclusion, if it can be put that way.
    pub fn as_paths(&self) -> Option<&PathRule> {
        match self {
            Self::Paths(rule) => Some(rule),
            Self::Obligatory(inclusion) => Some(&inclusion.paths),
            Self::Exclusive(_) | Self::Dependency(_) => None,
        }
    }

    /// The paths that a structural rule mentions. Unlike [`Self::as_paths`], they need not say what it says.
    pub fn mentioned_paths(&self) -> Option<&PathRule> {
        match self {
            Self::Paths(rule) => Some(rule),
            Self::Obligatory(inclusion) | Self::Exclusive(inclusion) => Some(&inclusion.paths),
            Self::Dependency(_) => None,
        }
    }

    /// The names on the way from the document node to what the rule is about.
    pub fn spine(&self) -> Vec<&str> {
        match self {
            Self::Paths(rule)
            | Self::Obligatory(Inclusion { paths: rule, .. })
            | Self::Exclusive(Inclusion { paths: rule, .. }) => [rule.context.spine(), rule.left.spine()].concat(),
            Self::Dependency(rule) => {
                rule.context.iter().chain(rule.left.iter().take(1).flatten()).map(String::as_str).collect()
            }
        }
    }

    /// The element names that the rule mentions.
    pub fn element_names(&self) -> Vec<&str> {
        match self {
            Self::Paths(rule)
            | Self::Obligatory(Inclusion { paths: rule, .. })
            | Self::Exclusive(Inclusion { paths: rule, .. }) => {
                rule.parts().into_iter().flat_map(Query::element_names).collect()
            }
            Self::Dependency(Dependency { context, left, right }) => {
                let steps = left.iter().chain(right).chain([context]).flatten();
                steps.map(String::as_str).filter(|step| !step.starts_with('@')).collect()
            }
        }
    }
}

impl PathRule {
    /// The context and the two sides.
    pub fn parts(&self) -> [&Query; 3] {
        [&self.context, &self.left, &self.right]
    }

    /// The sides as (premise, conclusion), both ways where the arrow is symmetric.
    pub fn directions(&self) -> impl Iterator<Item = (&Query, &Query)> {
        let both = [(&self.left, &self.right), (&self.right, &self.left)];
        both.into_iter().take(if self.relation == Relation::Implies { 1 } else { 2 })
    }
}

impl Dependency {
    /// The context as an absolute path.
    pub fn context_text(&self) -> String {
        format!("/{}", self.context.join("/"))
    }
}

impl Constraint {
    /// The label, or else the line number, for mentioning the constraint in a sentence.
    pub fn name(&self) -> String {
        self.label.clone().unwrap_or_else(|| format!("line {}", self.span.line()))
    }

    /// What the constraint says, in words.
    pub fn sentence(&self) -> String {
        let words = match &self.rule {
            Rule::Paths(PathRule { context, left, relation: Relation::Implies, right }) if left.text == "." => {
                format!("every {} has {}", context.text, right.text)
            }
            Rule::Paths(PathRule { context, left, relation, right }) => {
                let verb = match relation {
                    Relation::Implies => "implies",
                    Relation::Cooccurs => "always goes with",
                    Relation::Excludes => "excludes",
                };
                let place = if context.text == "/" { String::new() } else { format!(" in {}", context.text) };
                format!("{} {verb} {}{place}", left.text, right.text)
            }
            Rule::Obligatory(Inclusion { owner, target, .. }) if target.is_attribute() => {
                format!("every {owner} has {target} on it or below it")
            }
            Rule::Obligatory(Inclusion { owner, target, .. }) => {
                format!("every {owner} has {} somewhere below it", crate::source::words::a(target.name()))
            }
            Rule::Exclusive(Inclusion { owner, target, .. }) => {
                format!("under each {owner}, the same path leads to every {target}")
            }
            Rule::Dependency(dependency) => {
                let side =
                    |paths: &[ChildPath]| crate::source::words::list(paths.iter().map(|it| path_text(it)), "and", 8);
                let verb = if dependency.left.len() == 1 { "determines" } else { "determine" };
                format!(
                    "{} {verb} {} in {}",
                    side(&dependency.left),
                    side(&dependency.right),
                    dependency.context_text()
                )
            }
        };
        match &self.label {
            Some(label) => format!("{words} ({label})"),
            None => words,
        }
    }

    /// The constraint as a line of an explanation.
    pub fn reason(&self) -> Reason {
        Reason::at(self.sentence(), &self.span)
    }
}
