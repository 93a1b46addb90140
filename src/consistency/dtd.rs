//! DTD consistency, and a verdict on each element.

use crate::dtd::{Content, Dtd, Element, ElementId, Particle, Term, find_ambiguity};
use crate::explain;
use crate::solver::{Budget, Formula, Grammar, NONE, Outcome, Prover, Theory};
use crate::source::{Code, Diagnostic, Reason, Span, words};

/// The most links of a chain that are followed, and that are shown.
const LONGEST_CHAIN: usize = 200;
const LINKS_SHOWN: usize = 6;

/// Whether an element can be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// Some valid document has it.
    Usable,
    /// It is mentioned and never declared.
    Undeclared,
    /// It has no finite valid instance.
    Impossible,
    /// It cannot stand under an allowed root.
    Unreachable,
}

/// What is known of a DTD before any constraint or query.
#[derive(Debug, Default)]
pub struct DtdReport {
    /// Whether some document is valid; `None` if that is not known.
    pub consistent: Option<bool>,
    /// By element.
    pub standings: Vec<Standing>,
    /// The findings, without those of the reader.
    pub diagnostics: Vec<Diagnostic>,
}

impl DtdReport {
    /// Without a DTD, any document is valid.
    pub fn without_dtd() -> Self {
        Self { consistent: Some(true), ..Self::default() }
    }
}

/// Judges a complete DTD. `start` is where to report what has no better place.
pub fn check_dtd(theory: &Theory, start: &Span, budget: &Budget) -> DtdReport {
    let Some(dtd) = theory.dtd() else { return DtdReport::without_dtd() };
    let (grammar, mut prover) = (&*theory.grammar, Prover::new(theory, budget));
    let mut report = DtdReport::default();
    let mut first_user = vec![None; dtd.elements.len()];
    let has_undeclared = dtd.elements.iter().any(|element| element.declaration.is_none());
    for (id, element) in dtd.declared_elements().filter(|_| has_undeclared) {
        for child in element.content().map(Content::names).unwrap_or_default() {
            first_user[child].get_or_insert(id);
        }
    }
    // An element with an ID can be what all references lead to, unless the DTD fixes their values.
    let mut attributes = dtd.elements.iter().flat_map(|element| &element.attributes);
    let are_free = !attributes.any(|it| it.kind.refers_to_ids() && it.default_value().is_some());
    let is_own_target = |element: &Element| are_free && element.attributes.iter().any(|it| it.kind.is_id());
    for (id, element) in dtd.types() {
        let (name, finding) =
            (&element.name, |code, message: String| Diagnostic::new(code, message, element.span.clone()));
        let (standing, diagnostic) = if element.declaration.is_none() {
            let hint = || words::did_you_mean(name, dtd.declared_elements().map(|(_, it)| &*it.name));
            // Looking for a near name in a DTD that lacks thousands would take long, and help little.
            let hint = if report.diagnostics.len() < 100 { hint() } else { words::Hint::default() };
            let message = |user| format!("{name} is used in {} but never declared", dtd.name(user));
            (
                Standing::Undeclared,
                first_user[id].map(|user| finding(Code::ElementUndeclared, message(user)).hinting(hint)),
            )
        } else if !grammar.is_finite(id) {
            let (cause, reasons) = why_impossible(dtd, grammar, id);
            (
                Standing::Impossible,
                Some(
                    finding(Code::ElementImpossible, format!("no valid document can have {}: {cause}", words::a(name)))
                        .because(reasons),
                ),
            )
        } else if !grammar.occurs(id) {
            let message = format!("{name} cannot occur under the root element {}", words::list(&theory.roots, "or", 4));
            (Standing::Unreachable, grammar.roots().next().map(|_| finding(Code::ElementUnreachable, message)))
        } else if grammar.refers(id) && !is_own_target(element) && lacks_an_id(theory, name, budget) {
            let message = format!(
                "no valid document can have {}: it needs an IDREF, and no ID can occur with it",
                words::a(name)
            );
            (Standing::Impossible, Some(finding(Code::ElementImpossible, message)))
        } else {
            (Standing::Usable, None)
        };
        report.standings.push(standing);
        report.diagnostics.extend(diagnostic.into_iter().chain(ambiguity(dtd, id)));
    }
    let root = dtd
        .doctype
        .as_ref()
        .filter(|(name, _)| theory.roots.contains(name))
        .map(|(_, span)| span)
        .or_else(|| Some(&dtd.declared(theory.roots.first()?)?.span))
        .unwrap_or(start);
    match prover.decide(Formula::TRUE, NONE) {
        Outcome::Possible => report.consistent = Some(true),
        Outcome::Unknown(doubt) => report.diagnostics.push(Diagnostic::new(
            Code::Undecided,
            format!("consistency is unknown: {doubt}"),
            root.clone(),
        )),
        Outcome::Impossible(refutation) => {
            let first =
                theory.roots.first().map(String::as_str).or(dtd.declared_elements().next().map(|(_, it)| &*it.name));
            let (cause, reasons) = match first.map(|name| (name, dtd.id(name).filter(|_| dtd.declared(name).is_some())))
            {
                None => ("it declares no element".into(), Vec::new()),
                Some((name, None)) => {
                    (format!("the root is to be {name}, but {}", dtd.no_such_element(name)), Vec::new())
                }
                Some((_, Some(id))) if !grammar.is_finite(id) => why_impossible(dtd, grammar, id),
                _ => (
                    "an IDREF is required, and no ID can occur with it".into(),
                    explain::cause(&mut prover, refutation),
                ),
            };
            report.consistent = Some(false);
            let lacks_root = first.is_some_and(|name| dtd.declared(name).is_none());
            let message = if lacks_root { cause } else { format!("no document is valid against this DTD: {cause}") };
            report
                .diagnostics
                .insert(0, Diagnostic::new(Code::DtdInconsistent, message, root.clone()).because(reasons));
        }
    }
    for name in theory.undeclared_roots().filter(|_| report.consistent == Some(true)) {
        let message = format!("one root is to be {name}, but {}", dtd.no_such_element(name));
        report.diagnostics.push(Diagnostic::new(Code::ElementUndeclared, message, start.clone()));
    }
    report
}

fn lacks_an_id(theory: &Theory, name: &str, budget: &Budget) -> bool {
    let mut prover = Prover::new(theory, budget);
    let named = prover.formulas.named(crate::document::Kind::Element, name);
    let occurs = prover.formulas.descendant(named);
    prover.decide(occurs, NONE).is_impossible()
}

fn ambiguity(dtd: &Dtd, id: ElementId) -> Option<Diagnostic> {
    let element = &dtd.elements[id];
    let Content::Children(particle) = element.content()? else { return None };
    let run: Vec<&str> = find_ambiguity(particle)?.into_iter().map(|child| dtd.name(child)).collect();
    let (last, before) = run.split_last()?;
    let place = if before.is_empty() {
        "as the first child".into()
    } else {
        format!("after {}", words::excerpt(&before.join(", "), 200))
    };
    let message = format!(
        "the content model of {} is not deterministic: {place}, {} matches in two places",
        element.name,
        words::a(last)
    );
    Some(Diagnostic::new(Code::ModelAmbiguous, message, element.span.clone()))
}

/// Follows strong edges from an impossible element to the cycle or the dead end that makes it so.
fn why_impossible(dtd: &Dtd, grammar: &Grammar, start: ElementId) -> (String, Vec<Reason>) {
    let (mut chain, mut reasons) = (vec![start], Vec::new());
    let cause = loop {
        let id = chain[chain.len() - 1];
        let (element, name) = (&dtd.elements[id], dtd.name(id));
        let blocker =
            if let Some(Content::Children(particle)) = element.content() { blocker(particle, grammar) } else { None };
        let Some(child) = blocker else {
            let unfillable = |it: &&crate::dtd::Attribute| {
                it.is_required() && (it.kind.refers_to_ids() || it.value_other_than(&[], dtd).is_none())
            };
            let Some(attribute) = element.attributes.iter().find(unfillable) else {
                break format!("it needs {}, which is never declared", words::a(name));
            };
            reasons.push(Reason::at(
                format!("every {name} has @{}, of type {}", attribute.name, attribute.kind),
                &attribute.span,
            ));
            let lacking = if attribute.kind.refers_to_ids() {
                "no element can carry an ID"
            } else {
                "no unparsed entity, nor a notation for one, is declared"
            };
            break format!("@{} of {name} is required, and {lacking}", attribute.name);
        };
        let text = match element.content().is_some_and(|content| content.requires(child)) {
            true => format!("every {name} has {}", words::a(dtd.name(child))),
            false => format!(
                "every {name} has {}, or another side of a choice that is impossible too",
                words::a(dtd.name(child))
            ),
        };
        reasons.push(Reason::at(text, &element.span));
        if let Some(again) = chain.iter().position(|&earlier| earlier == child) {
            let mut names: Vec<&str> = chain[again..].iter().map(|&id| dtd.name(id)).collect();
            names.splice(names.len().min(LINKS_SHOWN).., (names.len() > LINKS_SHOWN).then_some("..."));
            break format!("the cycle {} -> {} never ends", names.join(" -> "), dtd.name(child));
        } else if chain.len() >= LONGEST_CHAIN {
            break "a chain of required children never ends".into();
        }
        chain.push(child);
    };
    reasons.truncate(LINKS_SHOWN);
    (cause, reasons)
}

/// An impossible element that keeps a particle from matching.
fn blocker(particle: &Particle, grammar: &Grammar) -> Option<ElementId> {
    match &particle.term {
        _ if particle.matches_within(&|id| grammar.is_finite(id)) => None,
        Term::Element(id) => Some(*id),
        _ => particle.items().iter().find_map(|item| blocker(item, grammar)),
    }
}
