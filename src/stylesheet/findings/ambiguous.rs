//! `rule-ambiguous`: two templates of one mode, precedence and priority match one node, which a document shows.

use super::question::has_a_name;
use super::rivals::Side;
use super::{Case, Detail};
use crate::document::{Document, Evaluator, NodeId, Tree};
use crate::solver::{self, ALL, Prover};
use crate::source::{Code, Diagnostic, Reason, words};
use crate::stylesheet::Role;
use crate::stylesheet::verdict::{Finding, Judgement};
use crate::xpath::{Query, opaque_parts};

/// The most earlier templates that one side is tried against, and the most of a higher priority that are
/// taken into account.
const MOST_TRIED: usize = 8;

/// The finding is at the later template, which is the one that a processor picks if it goes on.
pub fn check(case: &Case, judgement: &mut Judgement) {
    // Without a schema, nearly any two patterns for one name can meet.
    if case.places.schema.is_none() {
        return;
    }
    if case.site.role != Role::Match
        || case.seen.value.nodes.is_empty()
        || case.seen.skip.is_some()
        || !judgement.findings.is_empty()
    {
        return;
    }
    let is_plain = |side: &Side| {
        has_a_name(&side.site.query.expr.alternatives()[side.index]) && opaque_parts(&side.site.query).is_empty()
    };
    let sides = case.own_sides().into_iter().filter(|own| is_plain(own) && !own.passes_on(case.rules));
    // Each mode has its own templates of a higher priority.
    for (own, mode) in sides.flat_map(|own| own.modes().chunks(1).map(move |mode| (own, mode))) {
        let rivals = case.rivals_in(own, mode);
        let higher: Vec<&Side> = rivals.iter().copied().filter(|it| it.priority > own.priority).collect();
        if higher.len() > MOST_TRIED {
            continue;
        }
        let equals = rivals.iter().filter(|it| it.priority == own.priority && it.id < own.id && is_plain(it));
        for other in equals.filter(|it| !it.passes_on(case.rules)).take(MOST_TRIED) {
            if let Some(reasons) = clash(case, own, other, &higher) {
                let (ours, theirs, priority) = (own.text(), other.text(), own.priority);
                let message = match ours == theirs {
                    true => format!("two templates match {ours}, with the same priority {priority}"),
                    false => format!("{ours} and {theirs} can match one node, with the same priority {priority}"),
                };
                let range = &case.site.query.expr.alternatives()[own.index].range;
                let diagnostic = Diagnostic::new(Code::RuleAmbiguous, message, case.site.place(range))
                    .because([Reason::at("this is the other template", &other.site.span)])
                    .because(reasons);
                return judgement.findings.push(Finding::new(range, diagnostic));
            }
        }
    }
}

/// Shows a node that both sides match, and no side of a higher priority does.
fn clash(case: &Case, own: &Side, other: &Side, higher: &[&Side]) -> Option<Vec<Reason>> {
    let mut prover = Prover::new(case.theory, case.budget);
    let sides = [own, other].into_iter().chain(higher.iter().copied());
    let sides: Vec<(&Side, Query)> = sides.map(|side| (side, case.respelled(side.id))).collect();
    let formulas = &mut prover.formulas;
    let mut parts = Vec::new();
    for (index, (side, query)) in sides.iter().enumerate() {
        let matches = side.matches(query, formulas)?;
        parts.push(matches.signed(index < 2));
    }
    let here = formulas.and(parts);
    let question = solver::Context::Anywhere.place(formulas, here);
    if !prover.decide(question, ALL).is_possible() {
        return None;
    } else if case.detail == Detail::Verdict {
        return Some(Vec::new());
    }
    let contested = |tree: &Tree| -> Option<NodeId> {
        let select = |(side, query): &'_ (&Side, Query)| {
            Evaluator::new(tree, case.theory.schema())
                .select_from(&query.expr.alternatives()[side.index], tree.starts(true))
        };
        let matched: Vec<Vec<NodeId>> = sides.iter().map(select).collect::<Option<_>>()?;
        let is_contested =
            |node: &NodeId| matched.iter().enumerate().all(|(index, it)| it.contains(node) == (index < 2));
        matched[0].iter().copied().find(is_contested)
    };
    let solver::Finding::Shown(witness) = prover.find(question, "a predicate", &|tree| contested(tree).is_some())
    else {
        return None;
    };
    let address = witness.tree.address(contested(&witness.tree)?);
    // The white space that indents the document may be the very text that a pattern asks for.
    let lines: Vec<&str> = witness.xml.lines().map(str::trim).collect();
    let is_shown =
        |xml: &str| Document::from_text(xml, case.theory.schema()).is_ok_and(|it| contested(&it.tree).is_some());
    let (document, proviso) = match lines.concat() {
        bare if is_shown(&bare) => (bare, ""),
        _ => (lines.join(" "), ", unless its white space is stripped"),
    };
    let note = format!("both match {address} in {}{proviso}", words::clip(&document, 2_000));
    Some(vec![Reason::plain(witness.qualify(note))])
}
