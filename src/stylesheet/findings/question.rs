//! Puts a site, and the sites that make its context, to the solver.

use super::Case;
use crate::constraint::{PathRule, Rule};
use crate::solver::{Context, Formula, Outcome, Prover, Refutation};
use crate::source::Skip;
use crate::stylesheet::names::Speller;
use crate::stylesheet::site::Within;
use crate::stylesheet::{Site, SiteId};
use crate::xpath::{Expr, Query, Test, opaque_parts};

/// A site and those around it, the outermost first.
pub struct Chain<'a> {
    sites: Vec<(SiteId, &'a Site)>,
}

/// A [`Chain`] with its names as the solver knows them.
pub struct Question<'a> {
    first: &'a Site,
    queries: Vec<Query>,
}

impl Case<'_> {
    /// Whether the solver may be asked about the site: all its context items are nodes of the source.
    pub fn is_solvable(&self) -> bool {
        self.items().is_source() && !self.site.is_collated && self.seen.skip.is_none()
    }

    pub fn chain(&self) -> Chain<'_> {
        let outer = |&(id, site): &(SiteId, &Site)| {
            let Within::Site(outer) = site.within else { return None };
            let id = SiteId { site: outer, ..id };
            Some((id, self.program.site(id))).filter(|(_, it)| !it.is_collated && !it.is_unsure)
        };
        let mut sites: Vec<_> = std::iter::successors(Some((self.id, self.site)), outer).collect();
        sites.reverse();
        Chain { sites }
    }

    pub fn respelled(&self, id: SiteId) -> Query {
        let site = self.program.site(id);
        let scope = id.site * self.program.modules.len() + id.module;
        site.respelled(&Speller { names: &self.places.names, prefixes: &site.prefixes }, scope)
    }

    /// Whether a constraint may be used. Schematron is there to catch what breaks them, so it goes by the schema alone.
    pub fn may_use(&self, constraint: usize) -> bool {
        !self.program.modules.iter().flatten().any(|module| module.is_schematron)
            && survives_stripping(&self.theory.constraints[constraint].rule)
    }

    /// Asks whether `holds` can be true in a context. If not, it gives the refutation.
    ///
    /// If the context has no node at all, the finding belongs to a site around this one.
    pub fn refute(&self, prover: &mut Prover, context: &Context, holds: Formula) -> Result<Option<Refutation>, Skip> {
        let premises = |constraint| self.may_use(constraint);
        let question = context.place(&mut prover.formulas, holds);
        let refutation = match prover.decide(question, &premises) {
            Outcome::Possible => return Ok(None),
            Outcome::Unknown(_) => return Err(Skip::Undecided),
            Outcome::Impossible(refutation) => refutation,
        };
        let is_inhabited = context.place(&mut prover.formulas, Formula::TRUE);
        match prover.decide(is_inhabited, &premises) {
            Outcome::Possible => Ok(Some(refutation)),
            Outcome::Unknown(_) => Err(Skip::Undecided),
            Outcome::Impossible(_) => Err(Skip::DeadContext),
        }
    }
}

impl<'a> Chain<'a> {
    /// The expressions around the site.
    pub fn outer(&self) -> impl Iterator<Item = &Expr> {
        self.sites[..self.sites.len() - 1].iter().map(|(_, site)| &site.query.expr)
    }

    /// Texts that settle what it means.
    pub fn key(&self) -> Vec<String> {
        let start = matches!(self.sites[0].1.within, Within::Document);
        let each = self
            .sites
            .iter()
            .map(|(_, it)| format!("{start} {} {} {}", it.role.name(), it.query.text, it.query.expr.term()));
        each.collect()
    }

    pub fn question(&self, case: &Case) -> Question<'a> {
        Question { first: self.sites[0].1, queries: self.sites.iter().map(|&(id, _)| case.respelled(id)).collect() }
    }
}

impl Question<'_> {
    /// The site itself.
    pub fn query(&self) -> &Query {
        &self.queries[self.queries.len() - 1]
    }

    /// Where a part of the site that has the site's own context is evaluated.
    pub fn context(&self, part: &Expr) -> Context<'_> {
        self.context_of(self.queries.len() - 1, part)
    }

    fn context_of(&self, index: usize, part: &Expr) -> Context<'_> {
        let Some(outer) = index.checked_sub(1) else {
            return match self.first.within {
                _ if self.first.role.is_pattern() => Context::of_pattern(part),
                Within::Document => Context::Document,
                _ => Context::Anywhere,
            };
        };
        let query = &self.queries[outer];
        let sides = query.expr.alternatives();
        // Only a pattern gives its sides different contexts.
        let shared = (outer > 0).then(|| self.context_of(outer, &query.expr));
        let select = |side| shared.clone().unwrap_or_else(|| self.context_of(outer, side)).select(query, side);
        match sides.iter().map(select).collect::<Option<Vec<Context>>>() {
            Some(mut sides) if sides.len() == 1 => sides.remove(0),
            Some(sides) => Context::Either(sides.into()),
            None => Context::Anywhere,
        }
    }
}

/// Whether an expression tests for some name.
pub fn has_a_name(expr: &Expr) -> bool {
    let mut found = false;
    expr.for_each_step(&mut |step| found |= matches!(step.test, Test::Name(_) | Test::Local(_) | Test::Prefix(_)));
    found
}

/// Whether a constraint still holds after `xsl:strip-space`, which may stand in any stylesheet that imports this one.
fn survives_stripping(rule: &Rule) -> bool {
    rule.as_paths().into_iter().flat_map(PathRule::parts).all(|part| {
        let mut sees_text = !opaque_parts(part).is_empty();
        part.expr.walk(&mut |expr| {
            let steps = expr.as_path().map_or(&[][..], |path| &path.steps);
            // Followed by a name, the `node()` in `//` is an element.
            let last = steps.iter().rfind(|step| !step.is_dot());
            let mut tested = steps.iter().filter(|step| !step.is_gap() && !step.is_dot()).chain(last);
            sees_text |= tested.any(|step| matches!(step.test, Test::Text | Test::Node));
        });
        !sees_text
    })
}
