//! Whether a schema is consistent, and a verdict on each of its types.
//!
//! The grammar has found the types with a finite instance. What is left is to say why the others have none. With
//! `a (b)`, `b (c, d?)` and `c (a)`, following required children from `a` gives the strong cycle `a -> b -> c -> a`.

use crate::document::Kind;
use crate::explain;
use crate::schema::{Attribute, Content, Language, Particle, Schema, Term, TypeId, find_ambiguity};
use crate::solver::{Budget, Formula, Grammar, NONE, Outcome, Prover, Refutation, Theory};
use crate::source::{Code, Diagnostic, Reason, Span, words};
use rustc_hash::FxHashMap;

/// The most links of a chain that are followed, and that are shown.
const LONGEST_CHAIN: usize = 200;
const LINKS_SHOWN: usize = 6;
/// Looking for a near name in a DTD that lacks thousands would take long, and help little.
const MOST_HINTS: usize = 100;

/// Whether a type can be used.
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

/// What is known of a schema before any constraint or query.
#[derive(Debug, Default)]
pub struct Consistency {
    /// Whether some document is valid; `None` if that is not known.
    pub consistent: Option<bool>,
    /// By type.
    pub standings: Vec<Standing>,
    /// The findings, without those of the reader.
    pub diagnostics: Vec<Diagnostic>,
}

impl Consistency {
    /// Without a schema, any document is valid.
    pub fn without_schema() -> Self {
        Self { consistent: Some(true), ..Self::default() }
    }
}

/// The content models that are not deterministic, by type. They need no grammar, and are sought while it is built.
#[derive(Default)]
pub struct Ambiguities(FxHashMap<TypeId, Diagnostic>);

impl Ambiguities {
    /// Those of a DTD. XML Schema's reader has a rule of its own for this, and RELAX NG needs none.
    pub fn of(schema: &Schema) -> Self {
        let types = schema.ids().filter(|_| schema.language == Language::Dtd);
        Self(types.filter_map(|id| Some((id, ambiguity(schema, id)?))).collect())
    }
}

/// Judges a complete schema. `start` is where to report what has no better place.
pub fn check_schema(theory: &Theory, mut ambiguities: Ambiguities, start: &Span, budget: &Budget) -> Consistency {
    let Some(schema) = theory.schema() else { return Consistency::without_schema() };
    let mut report = Consistency { standings: standings(theory, schema, budget), ..Consistency::default() };
    let first_users = first_users(schema);
    for (id, element) in schema.types() {
        // A finding speaks of a name, so it is made once, and only if none of the name's types can be used.
        let namesakes = schema.types_named(&element.name);
        let spokesman =
            namesakes.iter().max_by_key(|&&it| (report.standings[it] == Standing::Unreachable, std::cmp::Reverse(it)));
        if spokesman == Some(&id) && namesakes.iter().all(|&it| report.standings[it] != Standing::Usable) {
            let finding = match report.standings[id] {
                Standing::Undeclared => {
                    first_users[id].map(|user| undeclared(schema, id, user, report.diagnostics.len() < MOST_HINTS))
                }
                Standing::Impossible => Some(impossible(schema, &theory.grammar, id)),
                Standing::Unreachable => unreachable(theory, schema, id),
                Standing::Usable => None,
            };
            report.diagnostics.extend(finding);
        }
        report.diagnostics.extend(ambiguities.0.remove(&id));
    }
    let wrapper = schema.doctype.as_ref().filter(|(name, _)| theory.roots.contains(name)).map(|(_, span)| span);
    let root = wrapper.or_else(|| Some(&schema[first_root(theory, schema)?].span).filter(|_| !theory.roots.is_empty()));
    let root = root.unwrap_or(start).clone();
    let mut prover = Prover::new(theory, budget);
    match prover.decide(Formula::TRUE, NONE) {
        Outcome::Possible => {
            report.consistent = Some(true);
            for name in theory.undeclared_roots() {
                let problem = schema.no_such_root(name);
                let message = format!("one root is to be {name}, but {problem}");
                report.diagnostics.push(Diagnostic::new(Code::ElementUndeclared, message, start.clone()));
            }
        }
        Outcome::Unknown(doubt) => {
            report.diagnostics.push(Diagnostic::new(Code::Undecided, format!("consistency is unknown: {doubt}"), root));
        }
        Outcome::Impossible(refutation) => {
            report.consistent = Some(false);
            let (message, reasons) = why_inconsistent(&mut prover, schema, refutation);
            report.diagnostics.insert(0, Diagnostic::new(Code::DtdInconsistent, message, root).because(reasons));
        }
    }
    report
}

fn standings(theory: &Theory, schema: &Schema, budget: &Budget) -> Vec<Standing> {
    let grammar = &theory.grammar;
    // An element with an ID can be what all references lead to, unless the schema fixes their values.
    let mut attributes = schema.types().flat_map(|(_, element)| element.attributes.iter());
    let are_free = !attributes.any(|it| it.kind.refers_to_ids() && it.default_value().is_some());
    let is_own_target = |id: TypeId| are_free && schema[id].attributes.iter().any(|it| it.kind.is_id());
    let standing = |id: TypeId| {
        if schema[id].declaration.is_none() {
            Standing::Undeclared
        } else if !grammar.is_finite(id) {
            Standing::Impossible
        } else if !grammar.occurs(id) {
            Standing::Unreachable
        } else if grammar.refers(id) && !is_own_target(id) && lacks_an_id(theory, schema.name(id), budget) {
            Standing::Impossible
        } else {
            Standing::Usable
        }
    };
    schema.ids().map(standing).collect()
}

/// For each type that is not declared, the first whose model names it.
fn first_users(schema: &Schema) -> Vec<Option<TypeId>> {
    let mut users = vec![None; schema.ids().count()];
    if schema.types().any(|(_, element)| element.declaration.is_none()) {
        for (id, element) in schema.declared_elements() {
            for child in element.content().map(Content::names).unwrap_or_default() {
                users[child].get_or_insert(id);
            }
        }
    }
    users
}

/// The first declared type that is to be the root.
fn first_root(theory: &Theory, schema: &Schema) -> Option<TypeId> {
    let types = schema.root_types(theory.roots.get(..1).unwrap_or(&[])).unwrap_or_else(|| schema.ids().collect());
    types.into_iter().find(|&id| schema[id].declaration.is_some())
}

fn undeclared(schema: &Schema, id: TypeId, user: TypeId, with_hint: bool) -> Diagnostic {
    let name = schema.name(id);
    let hint = if with_hint { words::did_you_mean(name, schema.declared_names()) } else { words::Hint::default() };
    let message = format!("{name} is used in {} but never declared", schema.name(user));
    Diagnostic::new(Code::ElementUndeclared, message, schema[id].span.clone()).hinting(hint)
}

fn impossible(schema: &Schema, grammar: &Grammar, id: TypeId) -> Diagnostic {
    let (cause, reasons) = if grammar.is_finite(id) {
        ("it needs an IDREF, and no ID can occur with it".into(), Vec::new())
    } else {
        why_impossible(schema, grammar, id)
    };
    let name = schema.name(id);
    let in_wildcard = schema.types_for(name).any(|it| schema[it].wildcard.is_some() && grammar.occurs(it));
    let subject = if in_wildcard { format!("{} outside a wildcard", words::a(name)) } else { words::a(name) };
    let message = format!("no valid document can have {subject}: {cause}");
    Diagnostic::new(Code::ElementImpossible, message, schema[id].span.clone()).because(reasons)
}

fn unreachable(theory: &Theory, schema: &Schema, id: TypeId) -> Option<Diagnostic> {
    theory.grammar.roots().next()?;
    let name = schema.name(id);
    let in_wildcard = schema.types_for(name).any(|it| theory.grammar.occurs(it));
    let subject =
        if in_wildcard { format!("the declaration of {name} is never used") } else { format!("{name} cannot occur") };
    let message = match &theory.roots[..] {
        [] => format!("{subject} under any root that the schema allows"),
        roots => format!("{subject} under the root element {}", words::list(roots, "or", 4)),
    };
    Some(Diagnostic::new(Code::ElementUnreachable, message, schema[id].span.clone()))
}

fn why_inconsistent(prover: &mut Prover, schema: &Schema, refutation: Refutation) -> (String, Vec<Reason>) {
    let theory = prover.theory;
    let (cause, reasons) = match (first_root(theory, schema), theory.roots.first()) {
        (None, Some(name)) => {
            return (format!("the root is to be {name}, but {}", schema.no_such_root(name)), Vec::new());
        }
        (None, None) if schema.declared_elements().next().is_some() => {
            ("no element can be the root".into(), Vec::new())
        }
        (None, None) => ("it declares no element".into(), Vec::new()),
        (Some(id), _) if !theory.grammar.is_finite(id) => why_impossible(schema, &theory.grammar, id),
        _ => ("an IDREF is required, and no ID can occur with it".into(), explain::cause(prover, refutation)),
    };
    (format!("no document is valid against this {}: {cause}", schema.language.noun()), reasons)
}

fn lacks_an_id(theory: &Theory, name: &str, budget: &Budget) -> bool {
    let mut prover = Prover::new(theory, budget);
    let named = prover.formulas.named(Kind::Element, name);
    let occurs = prover.formulas.descendant(named);
    theory.schema().is_some_and(|it| !it.types_named(name).is_empty()) && prover.decide(occurs, NONE).is_impossible()
}

fn ambiguity(schema: &Schema, id: TypeId) -> Option<Diagnostic> {
    let element = &schema[id];
    let Content::Children(particle) = element.content()? else { return None };
    let run: Vec<&str> = find_ambiguity(particle)?.into_iter().map(|child| schema.name(child)).collect();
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
fn why_impossible(schema: &Schema, grammar: &Grammar, start: TypeId) -> (String, Vec<Reason>) {
    let (mut chain, mut reasons) = (vec![start], Vec::new());
    let cause = loop {
        let id = chain[chain.len() - 1];
        let (element, name) = (&schema[id], schema.name(id));
        let blocker =
            if let Some(Content::Children(particle)) = element.content() { blocker(particle, grammar) } else { None };
        let Some(child) = blocker else {
            let unfillable =
                |it: &&Attribute| it.is_required() && (it.kind.refers_to_ids() || !it.has_some_value(schema));
            let Some(attribute) = element.attributes.iter().find(unfillable) else {
                break match element.declaration {
                    None => format!("it needs {}, which is never declared", words::a(name)),
                    Some(_) => format!("what {name} must have is allowed nowhere"),
                };
            };
            reasons.push(Reason::at(
                format!("every {name} has @{}, of type {}", attribute.name, attribute.kind),
                &attribute.span,
            ));
            let lacking = if attribute.kind.refers_to_ids() {
                "no element can carry an ID"
            } else if attribute.datatype().is_some() {
                "no value fits its type"
            } else {
                "no unparsed entity, nor a notation for one, is declared"
            };
            break format!("@{} of {name} is required, and {lacking}", attribute.name);
        };
        let text = match element.content().is_some_and(|content| content.requires(child)) {
            true => format!("every {name} has {}", words::a(schema.name(child))),
            false => format!(
                "every {name} has {}, or another side of a choice that is impossible too",
                words::a(schema.name(child))
            ),
        };
        reasons.push(Reason::at(text, &element.span));
        if let Some(again) = chain.iter().position(|&earlier| earlier == child) {
            let mut names: Vec<&str> = chain[again..].iter().map(|&id| schema.name(id)).collect();
            names.splice(names.len().min(LINKS_SHOWN).., (names.len() > LINKS_SHOWN).then_some("..."));
            break format!("the cycle {} -> {} never ends", names.join(" -> "), schema.name(child));
        } else if chain.len() >= LONGEST_CHAIN {
            break "a chain of required children never ends".into();
        }
        chain.push(child);
    };
    reasons.truncate(LINKS_SHOWN);
    (cause, reasons)
}

/// An impossible element that keeps a particle from matching.
fn blocker(particle: &Particle, grammar: &Grammar) -> Option<TypeId> {
    match &particle.term {
        _ if particle.matches_within(&|id| grammar.is_finite(id)) => None,
        Term::Element(id) => Some(*id),
        _ => particle.items().iter().find_map(|item| blocker(item, grammar)),
    }
}
