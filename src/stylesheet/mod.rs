//! The XPath in stylesheets and Schematron: which of it can never match.

mod harvest;
mod namespaces;

pub use harvest::harvest;
pub use namespaces::Namespaces;

use crate::constraint::{PathRule, Rule};
use crate::explain;
use crate::solver::{Budget, Context, Formula, NONE, Premises, Prover, Theory, Translator};
use crate::source::{Code, Diagnostic, Reason, Span, words};
use crate::xpath::{Expr, ExprKind, Query, Test, Type, opaque_parts};
use std::ops::Range;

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
pub struct Site {
    /// What it is there for.
    pub role: Role,
    /// The attribute value, as saved.
    pub span: Span,
    /// The expression, with its names as the DTD writes them.
    pub query: Query,
    /// The steps whose names could not be put in the DTD's terms.
    unresolved: Vec<Range<usize>>,
    within: Within,
    /// The earlier rules of the same Schematron pattern.
    rivals: Vec<usize>,
    /// Whether a comment asks for no findings here.
    silenced: bool,
}

/// A finding, and the part of the expression that it is about.
pub type Finding = (Range<usize>, Diagnostic);

impl Site {
    fn is_resolved(&self, expr: &Expr) -> bool {
        !self.unresolved.iter().any(|range| expr.range.contains(&range.start))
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

/// What is wrong with one of a file's `sites`. Parts that read as one of `silenced` are passed over.
pub fn judge(
    theory: &Theory,
    sites: &[Site],
    index: usize,
    silenced: &dyn Fn(&str) -> bool,
    budget: &Budget,
) -> Vec<Finding> {
    let site = &sites[index];
    let mut prover = Prover::new(theory, budget);
    let mut findings = match site.role {
        _ if site.silenced => Vec::new(),
        Role::Assert | Role::Report => guaranteed(&mut prover, sites, site).into_iter().collect(),
        // Schematron is there to catch what breaks the constraints, so it is held to the DTD alone.
        Role::Context => dead(&mut prover, sites, site, NONE),
        _ => dead(&mut prover, sites, site, &|index| survives_stripping(&theory.constraints[index].rule)),
    };
    if site.role == Role::Context && !site.silenced && findings.len() < site.query.expr.alternatives().len() {
        findings.extend(shadowed(&mut prover, sites, site));
    }
    findings.retain(|(range, _)| !silenced(&words::fold_space(site.query.slice(range))));
    findings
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

/// Whether the context has a node at all. If not, the finding belongs to the site around this one.
fn is_inhabited(prover: &mut Prover, context: &Context, premises: Premises) -> bool {
    let question = context.place(&mut prover.formulas, Formula::TRUE);
    prover.decide(question, premises).is_possible()
}

/// The sides of the `|` and `or` at the top of an expression.
pub fn alternatives(expr: &Expr) -> Vec<&Expr> {
    match &expr.ungrouped().kind {
        ExprKind::Or(sides) | ExprKind::Union(sides) => sides.iter().flat_map(alternatives).collect(),
        _ => vec![expr],
    }
}

fn dead(prover: &mut Prover, sites: &[Site], site: &Site, premises: Premises) -> Vec<Finding> {
    let sides = alternatives(&site.query.expr).into_iter().filter_map(|side| {
        // `/..` and `false()` are dead on purpose.
        let mut has_a_name = false;
        side.for_each_step(&mut |step| has_a_name |= step.test != Test::Node);
        let is_judged =
            has_a_name && site.is_resolved(side) && (side.result_type() == Type::Nodes || site.role == Role::Test);
        let context = site.context(sites, side).filter(|_| is_judged)?;
        let matches = Translator::new(&mut prover.formulas, &site.query).truth(side);
        let question = context.place(&mut prover.formulas, matches);
        let refutation =
            prover.decide(question, premises).refutation().filter(|_| is_inhabited(prover, &context, premises))?;
        let verdict = match site.role {
            Role::Match | Role::Context => "matches no valid source document",
            Role::Select => "selects nothing here in any valid source document",
            _ => "is never true here in a valid source document",
        };
        let message = format!("{} {verdict}", words::excerpt(site.query.slice(&side.range), 80));
        let reasons = explain::never_matches(prover, &site.query, &context, side, refutation).reasons;
        Some((side.range.clone(), Diagnostic::new(Code::RuleDead, message, site.place(&side.range)).because(reasons)))
    });
    sides.collect()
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
    Some((site.query.expr.range.clone(), finding))
}

fn guaranteed(prover: &mut Prover, sites: &[Site], site: &Site) -> Option<Finding> {
    let (expr, is_assert) = (&site.query.expr, site.role == Role::Assert);
    let context = site.context(sites, expr).filter(|_| site.unresolved.is_empty() && site.query.size() > 0)?;
    let fires = prover.formulas.holds(&site.query).signed(!is_assert);
    let question = context.place(&mut prover.formulas, fires);
    let refutation = prover.decide(question, NONE).refutation().filter(|_| is_inhabited(prover, &context, NONE))?;
    let shape = explain::Shapes::of(prover.theory)
        .and_then(|it| if is_assert { it.always(&context, expr) } else { it.never(&context, expr) });
    let reasons = shape.unwrap_or_else(|| explain::cause_or_logic(prover, refutation));
    let message = format!("the DTD already guarantees that {} is {}", words::excerpt(&site.query.text, 80), is_assert);
    Some((expr.range.clone(), Diagnostic::new(Code::AssertionGuaranteed, message, site.span.clone()).because(reasons)))
}
