//! Everything that "all documents" means: a schema, its roots and the constraints.

use super::Grammar;
use super::suspects::Triggers;
use crate::constraint::{Constraint, Relation, Rule};
use crate::document::Tree;
use crate::schema::Schema;
use crate::xpath::{ParseError, Query};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// A schema, its roots and constraints, ready for questions. It never changes, and threads share it.
pub struct Theory {
    /// The schema as the search sees it.
    pub grammar: Arc<Grammar>,
    /// The allowed roots. Empty if any element may be the root.
    pub roots: Vec<String>,
    /// The constraints, in the order of their files and lines.
    pub constraints: Vec<Constraint>,
    /// The constraints that only a document with a certain name in it can break, and the rest.
    by_name: FxHashMap<String, Vec<usize>>,
    general: Vec<usize>,
    triggers: OnceLock<Triggers>,
    has_opaque_constraints: OnceLock<bool>,
    without_wildcards: OnceLock<Option<Box<Theory>>>,
}

impl Theory {
    /// A theory over a grammar that was built with these `roots`.
    pub fn new(grammar: Arc<Grammar>, roots: Vec<String>, constraints: Vec<Constraint>) -> Self {
        let ways: Vec<Vec<Vec<&str>>> = constraints.iter().map(|constraint| ways_to_break(&constraint.rule)).collect();
        let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
        for name in ways.iter().flatten().flatten() {
            *uses.entry(name).or_default() += 1;
        }
        let (mut by_name, mut general) = (FxHashMap::<String, Vec<usize>>::default(), Vec::new());
        for (index, names) in
            ways.iter().enumerate().flat_map(|(index, ways)| ways.iter().map(move |names| (index, names)))
        {
            match names.iter().rev().min_by_key(|name| uses[*name]) {
                Some(&rarest) => by_name.entry(rarest.to_owned()).or_default().push(index),
                None => general.push(index),
            }
        }
        Self {
            grammar,
            roots,
            constraints,
            by_name,
            general,
            triggers: OnceLock::new(),
            has_opaque_constraints: OnceLock::new(),
            without_wildcards: OnceLock::new(),
        }
    }

    /// Whether some constraint has a part that is not reasoned about.
    pub fn has_opaque_constraints(&self) -> bool {
        *self.has_opaque_constraints.get_or_init(|| {
            let rules = self.constraints.iter().filter_map(|constraint| constraint.rule.as_paths());
            rules.flat_map(|rule| rule.parts()).any(|part| !crate::xpath::opaque_parts(part).is_empty())
        })
    }

    /// Reads a query, with its names as the schema spells them.
    pub fn query(&self, text: &str) -> Result<Query, ParseError> {
        self.schema().map_or_else(|| Query::parse(text), |schema| schema.query(text))
    }

    /// The roots that the schema does not allow.
    pub fn undeclared_roots(&self) -> impl Iterator<Item = &String> {
        self.roots.iter().filter(|root| self.schema().is_some_and(|schema| !schema.allows_root(root)))
    }

    /// The theory of a DTD alone or, without one, of all documents.
    pub fn of_schema(dtd: Option<Arc<Schema>>, roots: Vec<String>) -> Self {
        Self::new(Arc::new(Grammar::new(dtd, &roots)), roots, Vec::new())
    }

    /// The theory of [`Schema::without_wildcards`]. What is impossible only there can happen only inside a wildcard.
    pub fn without_wildcards(&self) -> Option<&Self> {
        self.without_wildcards.get_or_init(|| Some(self.of_narrowed(self.schema()?.without_wildcards()?))).as_deref()
    }

    /// Takes the result of [`Schema::without_wildcards`], where the caller has one already.
    pub fn narrowed_to(mut self, schema: Option<Schema>) -> Self {
        if let Some(schema) = schema {
            self.without_wildcards = Some(self.of_narrowed(schema)).into();
        }
        self
    }

    fn of_narrowed(&self, schema: Schema) -> Box<Self> {
        let grammar = self.grammar.with_other_wildcards(Arc::new(schema), &self.roots);
        Box::new(Self::new(Arc::new(grammar), self.roots.clone(), self.constraints.clone()))
    }

    /// The schema, if there is one.
    pub fn schema(&self) -> Option<&Schema> {
        self.grammar.schema().map(|schema| &**schema)
    }

    pub(super) fn triggers(&self) -> &Triggers {
        self.triggers.get_or_init(|| Triggers::new(&self.grammar, &self.constraints))
    }

    /// The constraints that this document could break at all, in order.
    pub(super) fn at_stake(&self, tree: &Tree) -> Vec<usize> {
        let named = tree.names().iter().filter_map(|name| self.by_name.get(&**name)).flatten();
        let mut indexes: Vec<usize> = named.chain(&self.general).copied().collect();
        indexes.sort_unstable();
        indexes.dedup();
        indexes
    }
}

/// For each way to break a rule, names that the document must then have.
fn ways_to_break(rule: &Rule) -> Vec<Vec<&str>> {
    match rule {
        Rule::Paths(paths) if paths.relation == Relation::Excludes => vec![paths.parts().map(Query::spine).concat()],
        Rule::Paths(paths) => {
            paths.directions().map(|(premise, _)| [paths.context.spine(), premise.spine()].concat()).collect()
        }
        Rule::Obligatory(inclusion) => vec![vec![&inclusion.owner]],
        Rule::Exclusive(inclusion) => vec![vec![&inclusion.owner, inclusion.target.name()]],
        Rule::Dependency(dependency) => vec![dependency.context.iter().map(String::as_str).collect()],
    }
}
