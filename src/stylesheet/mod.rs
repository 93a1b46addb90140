//! The XPath in stylesheets and Schematron: which of it can never match.

mod harvest;
mod namespaces;
mod sheet;
mod verdict;

pub use sheet::{Expression, Setting, Sheet};
pub use verdict::{Finding, Judgement, RuleVerdict};

use crate::constraint::{PathRule, Rule};
use crate::explain;
use crate::solver::{Budget, Context, Formula, NONE, Outcome, Premises, Prover, Refutation, Theory, Translator};
use crate::source::{Code, Diagnostic, Reason, Skip, Span, words};
use crate::xpath::{Axis, Expr, ExprKind, Query, Test, Type, opaque_parts};
use namespaces::Namespaces;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// What an expression is there for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// `match` on a template or key.
    Match,
    /// `select` in a stylesheet.
    Select,
    /// `test` in a stylesheet.
    Test,
    /// `context` on a Schematron rule.
    Context,
    /// `test` on an `assert`.
    Assert,
    /// `test` on a `report`.
    Report,
}

impl Role {
    /// The word for it in output.
    pub fn name(self) -> &'static str {
        ["match", "select", "test", "context", "assert", "report"][self as usize]
    }
}

/// Where an expression is evaluated.
#[derive(Debug, Clone, Copy)]
enum Within {
    /// It is a pattern, so anywhere.
    Pattern,
    Document,
    /// At the nodes of another site.
    Site(usize),
}

/// An expression in a stylesheet or Schematron whose context is known.
#[derive(Clone)]
pub struct Site {
    /// What it is there for.
    pub role: Role,
    /// The attribute value, as saved.
    pub span: Span,
    /// The expression, with its names as the DTD writes them.
    pub query: Query,
    /// The namespace of element names without a prefix, and of the prefixes that it uses.
    default_namespace: String,
    bindings: Vec<(String, String)>,
    /// The steps whose names could not be put in the DTD's terms.
    unresolved: Vec<Range<usize>>,
    within: Within,
    /// The earlier rules of the same Schematron pattern.
    rivals: Vec<usize>,
    /// Whether a comment asks for no findings here.
    silenced: bool,
}

/// How much of a finding is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Detail {
    /// Only that it holds.
    Verdict,
    /// Why it does, too, which takes far longer.
    Reasons,
}

/// Whether an alternative is dead, and why. Real stylesheets ask the same in many places.
type Memo = Mutex<FxHashMap<(Vec<String>, Detail), Result<Option<Vec<Reason>>, Skip>>>;

/// The judging of one file's sites under one schema.
struct Trial<'a> {
    theory: &'a Theory,
    sites: &'a [Site],
    detail: Detail,
    memo: &'a Memo,
    budget: &'a Budget,
}

impl Site {
    /// The site at `index` with its names in the terms of a schema.
    fn renamed(&self, index: usize, namespaces: &Namespaces) -> Self {
        let mut site = self.clone();
        let bound = |prefix: &str| self.bindings.iter().find(|(own, _)| own == prefix).map(|(_, uri)| uri.as_str());
        let (unresolved, is_renamed) = namespaces.rename(&mut site.query, &self.default_namespace, &bound);
        site.unresolved = unresolved;
        // A prefix can mean something else a few lines on.
        if is_renamed {
            site.query.scope = index + 1;
        }
        site
    }

    /// The texts that settle what the site means, the outermost first. `None` if namespaces have a part in that.
    fn texts(&self, sites: &[Site]) -> Option<Vec<String>> {
        let mut texts = match self.within {
            _ if !self.bindings.is_empty() || !self.default_namespace.is_empty() => return None,
            Within::Site(outer) => sites[outer].texts(sites)?,
            Within::Pattern | Within::Document => Vec::new(),
        };
        texts.push(format!("{} {}", self.role.name(), self.query.text));
        Some(texts)
    }

    fn is_resolved(&self, expr: &Expr) -> bool {
        !self.unresolved.iter().any(|range| expr.range.contains(&range.start))
    }

    /// Whether it, or an expression that makes its context, has parts that are not reasoned about.
    fn is_opaque(&self, sites: &[Site]) -> bool {
        !opaque_parts(&self.query).is_empty()
            || matches!(self.within, Within::Site(outer) if sites[outer].is_opaque(sites))
    }

    /// Where a part stands in the file. Entities and escapes may have moved it, or taken it away.
    fn place(&self, range: &Range<usize>) -> Span {
        let (raw, part) = (self.span.text(), self.query.slice(range));
        let exact = (raw.len() == self.query.text.len()).then_some(range.start);
        exact
            .or_else(|| raw.find(part))
            .map_or_else(|| self.span.clone(), |start| self.span.part(start..start + part.len()))
    }

    fn context<'s>(&'s self, sites: &'s [Site], part: &Expr) -> Option<Context<'s>> {
        match self.within {
            Within::Pattern if part.is_relative() => Some(Context::Start),
            Within::Pattern | Within::Document => Some(Context::Document),
            Within::Site(outer) => sites[outer].nodes(sites),
        }
    }

    /// The nodes that the site selects or matches.
    fn nodes<'s>(&'s self, sites: &'s [Site]) -> Option<Context<'s>> {
        let sides =
            self.query.expr.alternatives().iter().map(|side| self.context(sites, side)?.select(&self.query, side));
        let mut sides: Vec<Context> = sides.collect::<Option<_>>().filter(|_| self.unresolved.is_empty())?;
        if sides.len() == 1 { sides.pop() } else { Some(Context::Either(sides.into())) }
    }

    /// At the document node: the pattern matches a marked node.
    fn takes_mark(&self, prover: &mut Prover) -> Formula {
        let formulas = &mut prover.formulas;
        let sides = self.query.expr.alternatives().iter().filter(|side| self.is_resolved(side)).filter_map(|side| {
            let mark = formulas.mark();
            let reaches = Translator::new(formulas, &self.query).reach(side, mark);
            Some(self.context(&[], side)?.place(formulas, reaches))
        });
        let sides: Vec<Formula> = sides.collect();
        formulas.or(sides)
    }
}

impl Trial<'_> {
    /// What is known of one site. Parts that read as one of `silenced` are passed over.
    fn judge(&self, index: usize, silenced: &dyn Fn(&str) -> bool) -> Judgement {
        let Self { theory, sites, budget, .. } = *self;
        let site = &sites[index];
        let mut prover = Prover::new(theory, budget);
        let mut judgement = Judgement { query: Arc::new(site.query.clone()), findings: Vec::new(), skip: None };
        let for_stylesheets = |index: usize| survives_stripping(&theory.constraints[index].rule);
        // Schematron is there to catch what breaks the constraints, so it is held to the DTD alone.
        let premises: Premises = if site.role == Role::Context { NONE } else { &for_stylesheets };
        let outcomes = match site.role {
            _ if site.silenced => vec![Err(Skip::Silenced)],
            Role::Assert | Role::Report => vec![guaranteed(&mut prover, sites, site)],
            _ => {
                let sides = alternatives(&site.query.expr).into_iter();
                sides.map(|side| self.dead(&mut prover, site, side, premises)).collect()
            }
        };
        for outcome in outcomes {
            match outcome {
                Ok(finding) => judgement.findings.extend(finding),
                Err(Skip::DeadContext) => {
                    return Judgement { findings: Vec::new(), skip: Some(Skip::DeadContext), ..judgement };
                }
                Err(why) => judgement.skip = judgement.skip.or(Some(why)),
            }
        }
        if site.role == Role::Context
            && !site.silenced
            && judgement.findings.len() < site.query.expr.alternatives().len()
        {
            judgement.findings.extend(shadowed(&mut prover, sites, site));
        }
        let before = judgement.findings.len();
        judgement.findings.retain(|finding| !silenced(&words::fold_space(site.query.slice(&finding.part))));
        if judgement.findings.len() < before {
            judgement.skip = Some(Skip::Silenced);
        }
        judgement.skip = judgement.skip.or(site.is_opaque(sites).then_some(Skip::Opaque));
        judgement
    }

    /// The finding on one alternative, if it never matches.
    fn dead(&self, prover: &mut Prover, site: &Site, side: &Expr, premises: Premises) -> Result<Option<Finding>, Skip> {
        let key =
            site.texts(self.sites).map(|texts| ([texts, vec![format!("{:?}", side.range)]].concat(), self.detail));
        let memo = || self.memo.lock().unwrap_or_else(PoisonError::into_inner);
        let known = key.as_ref().and_then(|key| memo().get(key).cloned());
        let answer = known.unwrap_or_else(|| self.why_dead(prover, site, side, premises));
        memo().extend(key.map(|key| (key, answer.clone())));
        let Some(reasons) = answer? else { return Ok(None) };
        let verdict = match site.role {
            Role::Match | Role::Context => "matches no valid source document",
            Role::Select => "selects nothing here in any valid source document",
            _ => "is never true here in a valid source document",
        };
        let message = format!("{} {verdict}", words::excerpt(site.query.slice(&side.range), 80));
        let mut diagnostic = Diagnostic::new(Code::RuleDead, message, site.place(&side.range)).because(reasons);
        diagnostic.is_foreign = self.detail == Detail::Reasons && has_foreign_name(self.theory, side);
        Ok(Some(Finding { part: side.range.clone(), diagnostic }))
    }

    /// Why an alternative never matches, or `None` if it can.
    fn why_dead(
        &self,
        prover: &mut Prover,
        site: &Site,
        side: &Expr,
        premises: Premises,
    ) -> Result<Option<Vec<Reason>>, Skip> {
        let context = site.context(self.sites, side).ok_or(Skip::UnknownContext)?;
        if !site.is_resolved(side) {
            return Err(Skip::Namespace);
        } else if side.result_type() != Type::Nodes && site.role != Role::Test {
            return Err(Skip::Opaque);
        }
        let matches = Translator::new(&mut prover.formulas, &site.query).truth(side);
        let Some(refutation) = refute(prover, &context, matches, premises)? else { return Ok(None) };
        let mut has_a_name = false;
        side.for_each_step(&mut |step| {
            has_a_name |= step.test != Test::Node && !(step.axis == Axis::Attribute && step.test == Test::Any)
        });
        match self.detail {
            // `/..` and `false()` are dead on purpose, and `@* | node()` is written without a thought for the schema.
            _ if !has_a_name => Err(Skip::Silenced),
            Detail::Verdict => Ok(Some(Vec::new())),
            Detail::Reasons => {
                Ok(Some(explain::never_matches(prover, &site.query, &context, side, refutation).reasons))
            }
        }
    }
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

/// Asks whether `holds` can be true in a context. If not, it gives the refutation.
///
/// If the context has no node at all, the finding belongs to the site around this one.
fn refute(
    prover: &mut Prover,
    context: &Context,
    holds: Formula,
    premises: Premises,
) -> Result<Option<Refutation>, Skip> {
    let question = context.place(&mut prover.formulas, holds);
    let refutation = match prover.decide(question, premises) {
        Outcome::Possible => return Ok(None),
        Outcome::Unknown(_) => return Err(Skip::Undecided),
        Outcome::Impossible(refutation) => refutation,
    };
    let is_inhabited = context.place(&mut prover.formulas, Formula::TRUE);
    match prover.decide(is_inhabited, premises) {
        Outcome::Possible => Ok(Some(refutation)),
        Outcome::Unknown(_) => Err(Skip::Undecided),
        Outcome::Impossible(_) => Err(Skip::DeadContext),
    }
}

/// Whether an expression tests for a name that the schema does not have anywhere.
fn has_foreign_name(theory: &Theory, expr: &Expr) -> bool {
    let Some(schema) = theory.dtd() else { return false };
    let mut is_foreign = false;
    expr.for_each_step(&mut |step| {
        is_foreign |= match &step.test {
            Test::Name(name) if step.axis == Axis::Attribute => {
                !schema.ids().any(|id| schema.takes_attribute(id, name))
            }
            Test::Name(name) => schema.types_for(name).all(|id| schema[id].declaration.is_none()),
            _ => false,
        }
    });
    is_foreign
}

/// The sides of the `|` and `or` at the top of an expression.
fn alternatives(expr: &Expr) -> Vec<&Expr> {
    match &expr.ungrouped().kind {
        ExprKind::Or(sides) | ExprKind::Union(sides) => sides.iter().flat_map(alternatives).collect(),
        _ => vec![expr],
    }
}

fn shadowed(prover: &mut Prover, sites: &[Site], site: &Site) -> Option<Finding> {
    let own = site.unresolved.is_empty().then(|| site.takes_mark(prover))?;
    let last_names = |site: &'_ Site| -> Option<Vec<String>> {
        let name = |side: &Expr| {
            if let Test::Name(name) = &side.as_path()?.steps.last()?.test { Some(name.clone()) } else { None }
        };
        site.query.expr.alternatives().iter().map(name).collect()
    };
    let names = last_names(site);
    let may_meet = |rival: &&Site| {
        names.as_ref().zip(last_names(rival)).is_none_or(|(ours, theirs)| theirs.iter().any(|it| ours.contains(it)))
    };
    let mut rivals: Vec<&Site> = site.rivals.iter().map(|&index| &sites[index]).filter(may_meet).collect();
    let cover = |prover: &mut Prover, rivals: &[&Site]| {
        let parts: Vec<Formula> = rivals.iter().map(|rival| !rival.takes_mark(prover)).chain([own]).collect();
        let escapes = prover.formulas.and(parts);
        prover.decide(escapes, NONE).refutation()
    };
    let mut refutation = cover(prover, &rivals).filter(|_| cover(prover, &[]).is_none())?;
    for index in (0..rivals.len()).rev() {
        let rival = rivals.remove(index);
        match cover(prover, &rivals) {
            Some(smaller) => refutation = smaller,
            None => rivals.insert(index, rival),
        }
    }
    let earlier = rivals.iter().map(|rival| {
        Reason::at(format!("the rule for {} comes first", words::excerpt(&rival.query.text, 80)), &rival.span)
    });
    let message = format!(
        "the rule for {} never fires: earlier rules of its pattern take all its nodes",
        words::excerpt(&site.query.text, 80)
    );
    let finding = Diagnostic::new(Code::RuleShadowed, message, site.span.clone())
        .because(earlier)
        .because(explain::cause(prover, refutation));
    Some(Finding { part: site.query.expr.range.clone(), diagnostic: finding })
}

fn guaranteed(prover: &mut Prover, sites: &[Site], site: &Site) -> Result<Option<Finding>, Skip> {
    let (expr, is_assert) = (&site.query.expr, site.role == Role::Assert);
    let context = site.context(sites, expr).ok_or(Skip::UnknownContext)?;
    if !site.unresolved.is_empty() {
        return Err(Skip::Namespace);
    }
    let fires = prover.formulas.holds(&site.query).signed(!is_assert);
    let Some(refutation) = refute(prover, &context, fires, NONE)? else { return Ok(None) };
    let shape = explain::Shapes::of(prover.theory)
        .and_then(|it| if is_assert { it.always(&context, expr) } else { it.never(&context, expr) });
    let reasons = shape.unwrap_or_else(|| explain::cause_or_logic(prover, refutation));
    let message = format!("the DTD already guarantees that {} is {}", words::excerpt(&site.query.text, 80), is_assert);
    let diagnostic = Diagnostic::new(Code::AssertionGuaranteed, message, site.span.clone()).because(reasons);
    Ok(Some(Finding { part: expr.range.clone(), diagnostic }))
}
