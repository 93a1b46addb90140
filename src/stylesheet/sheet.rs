//! A stylesheet or Schematron, read once and then judged under any number of schemas.

use super::harvest::{Found, harvest};
use super::{Detail, Judgement, Memo, Namespaces, Role, Site, Trial};
use crate::document::Document;
use crate::solver::{Budget, Theory};
use crate::source::{Diagnostic, Skip, Span};
use crate::xpath::{Axis, Query, Test};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

/// An expression that has a path in it, and whose context is known.
pub struct Expression {
    /// What it is there for.
    pub role: Role,
    /// The attribute value, as saved.
    pub span: Span,
    /// Its syntax.
    pub query: Arc<Query>,
    site: usize,
}

/// What a file holds, whatever the schema.
pub struct Sheet {
    sites: Vec<Site>,
    /// The expressions that can be judged.
    pub expressions: Vec<Expression>,
    /// For each other expression that may have a path in it, why it cannot be.
    pub skipped: Vec<Skip>,
    /// What is wrong with those that do not parse.
    pub errors: Vec<Diagnostic>,
}

/// A schema, with what judging rules under it needs. That is worked out when it is first asked for.
pub struct Setting<'a> {
    theory: &'a Theory,
    namespaces: OnceLock<Namespaces<'a>>,
    memo: Memo,
}

impl<'a> Setting<'a> {
    /// The setting of a theory that has documents.
    pub fn new(theory: &'a Theory) -> Self {
        Self { theory, namespaces: OnceLock::new(), memo: Memo::default() }
    }
}

impl Sheet {
    /// Finds the expressions of a file.
    pub fn read(document: &Document) -> Self {
        let Found { sites, skipped, errors } = harvest(document);
        let with_paths = sites.iter().enumerate().filter(|(_, it)| it.query.size() > 0);
        let expressions = with_paths.map(|(site, it)| Expression {
            role: it.role,
            span: it.span.clone(),
            query: Arc::new(it.query.clone()),
            site,
        });
        Self { expressions: expressions.collect(), skipped, errors, sites }
    }

    /// The element names, and the attribute names, that the expressions test for.
    pub fn names(&self) -> (Vec<String>, Vec<String>) {
        let (mut elements, mut attributes) = (BTreeSet::new(), BTreeSet::new());
        for expression in &self.expressions {
            expression.query.expr.for_each_step(&mut |step| {
                if let Test::Name(name) = &step.test {
                    if step.axis == Axis::Attribute { &mut attributes } else { &mut elements }.insert(name.clone());
                }
            });
        }
        (elements.into_iter().collect(), attributes.into_iter().collect())
    }

    /// Judges the `wanted` expressions, by index. A part for which `is_silenced` holds gets no finding.
    pub fn judge(
        &self,
        setting: &Setting,
        wanted: &[usize],
        detail: Detail,
        is_silenced: &(dyn Fn(&str) -> bool + Sync),
        budget: &Budget,
    ) -> Vec<Judgement> {
        if wanted.is_empty() {
            return Vec::new();
        }
        let namespaces = setting.namespaces.get_or_init(|| Namespaces::of(setting.theory));
        let sites: Vec<Site> = self.sites.iter().enumerate().map(|(index, it)| it.renamed(index, namespaces)).collect();
        let trial = Trial { theory: setting.theory, sites: &sites, detail, memo: &setting.memo, budget };
        wanted.par_iter().map(|&index| trial.judge(self.expressions[index].site, is_silenced)).collect()
    }
}
