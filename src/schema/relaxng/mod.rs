//! RELAX NG, in both syntaxes.
//!
//! | Step | In | Gives |
//! | --- | --- | --- |
//! | Parse | `xml`, `compact` | One file's `syntax` |
//! | Link | `link` | The definitions of all files |
//! | Simplify | `simplify`, `restrictions` | A `grammar` of interned patterns |
//! | Lower | `lower` | The types of a [`Schema`] |
//!
//! Documents are validated against the grammar itself (`validate`), so a witness checks the lowering too.

mod automaton;
mod compact;
mod datatypes;
mod derivative;
mod grammar;
mod link;
mod lower;
mod markup;
mod messages;
mod name_class;
mod pattern;
mod restrictions;
mod simplify;
mod syntax;
#[cfg(test)]
pub mod tests;
mod validate;
mod xml;

pub use markup::Markup;

use super::{Language, Namespaces, Schema};
use crate::source::{Code, Diagnostic, SourceFile, Span, limits};
use crate::xml::{ExternalId, Resolver};
use grammar::Grammar;
use name_class::NameClass;
use pattern::Node;
use std::sync::Arc;
use syntax::{Bindings, Component, Kind, Module, Pattern};

/// Past this many errors the rest are noise.
const MOST_ERRORS: usize = 100;

/// What one file says of its place among others.
#[derive(Debug, Clone)]
pub struct Outline {
    /// The files that it includes or refers to.
    pub links: Vec<ExternalId>,
    /// Whether it has a start of its own, or is an element pattern.
    pub has_start: bool,
}

/// Reads the grammar in `file`. The user's `prefixes`, each with its URI, go before those that its files bind.
pub fn read(file: &Arc<SourceFile>, resolver: &dyn Resolver, prefixes: &[(String, String)]) -> Schema {
    let (start, mut linked) = link::link(file, resolver);
    let grammar = simplify::simplify(start, &mut linked, file.span(0..0));
    let reachable = grammar.reachable();
    let mut schema = Schema::new(Language::RelaxNg, namespaces(&grammar, &reachable, prefixes, &linked.bindings));
    let mut errors = linked.errors;
    let breaches = restrictions::check(&grammar, &reachable, &schema.namespaces);
    // What is left of a broken grammar is lowered to be looked at, but its breaches may be false alarms.
    let is_lowerable = breaches.is_empty();
    if !errors.iter().any(Diagnostic::is_error) {
        errors.extend(breaches);
    }
    if is_lowerable && let Err(error) = lower::lower(&grammar, &reachable, &mut schema) {
        schema = Schema::new(Language::RelaxNg, schema.namespaces);
        errors.push(*error);
    }
    schema.start.get_or_insert_default();
    (schema.definitions, schema.annotations) = (linked.definitions, linked.schematron);
    schema.incomplete = errors.iter().any(Diagnostic::is_error);
    schema.diagnostics = errors;
    schema.validator = Some(Arc::new(validate::GrammarValidator::new(grammar, &reachable)));
    schema
}

/// Looks at one file alone.
pub fn outline(file: &Arc<SourceFile>) -> Outline {
    let (pattern, mut links) = (parse(file, &"".into(), &()).pattern, Vec::new());
    pattern.links(&mut links);
    let is_start = |component: &Component| match component {
        Component::Define(define) => define.name.is_none(),
        Component::Include(_, overrides) => overrides.iter().any(|define| define.name.is_none()),
    };
    let has_start = match &pattern.kind {
        Kind::Grammar(components) => components.iter().any(is_start),
        Kind::Choice(sides) => sides.iter().all(|side| matches!(side.kind, Kind::Element(_))),
        // A file too broken to tell is opened, so that its errors are shown.
        kind => matches!(kind, Kind::Element(_) | Kind::Broken),
    };
    Outline { links: links.into_iter().map(syntax::Link::id).collect(), has_start }
}

/// Parses a file in the syntax that its extension or its first sign tells.
fn parse(file: &Arc<SourceFile>, inherited: &Arc<str>, resolver: &dyn Resolver) -> Module {
    let is_xml = file.path().extension().is_some_and(|it| it.eq_ignore_ascii_case("rng"));
    let module = match is_xml || file.text().trim_start().starts_with('<') {
        true => xml::parse(file, inherited, resolver),
        false => compact::parse(file, inherited),
    };
    module.unwrap_or_else(|error| {
        let pattern = Pattern { kind: Kind::Broken, span: file.span(0..0) };
        Module { pattern, bindings: Vec::new(), schematron: Vec::new(), errors: vec![*error] }
    })
}

/// The main namespace is that of the first root, or else of the first element that has a name of its own.
fn namespaces(
    grammar: &Grammar,
    reachable: &[usize],
    prefixes: &[(String, String)],
    bindings: &Bindings,
) -> Namespaces {
    let roots = grammar.patterns.sides(&grammar.start).iter().filter_map(|&root| match grammar.patterns[root] {
        Node::Element(index) => Some(index),
        _ => None,
    });
    let classes = roots.chain(reachable.iter().copied()).map(|index| &grammar.elements[index].names);
    let main = classes.filter(|names| !names.is_infinite()).flat_map(NameClass::parts).find_map(|part| match part {
        NameClass::Name(name) => Some(&*name.uri),
        _ => None,
    });
    let chosen = prefixes.iter().find(|(prefix, _)| prefix.is_empty()).map(|(_, uri)| uri.as_str());
    let mut namespaces = Namespaces::new(chosen.or(main).unwrap_or(""));
    prefixes.iter().for_each(|(prefix, uri)| namespaces.bind(prefix, uri));
    bindings.iter().for_each(|(prefix, uri)| namespaces.bind(prefix, uri));
    namespaces
}

fn too_deep(span: &Span) -> Diagnostic {
    let message = format!("patterns and references are nested more than {} deep", limits::GRAMMAR_DEPTH);
    Diagnostic::new(Code::LimitExceeded, message, span.clone())
}

fn too_long(span: &Span, parts: &str) -> Diagnostic {
    let message = format!("the file has more than {} {parts}", limits::SCHEMA_PARTS);
    Diagnostic::new(Code::LimitExceeded, message, span.clone())
}

fn too_many_prefixes(span: &Span) -> Diagnostic {
    let message = format!("the file binds more than {} prefixes", limits::GRAMMAR_PREFIXES);
    Diagnostic::new(Code::LimitExceeded, message, span.clone())
}

fn too_large(span: &Span) -> Diagnostic {
    let message = format!("the grammar has more than {} patterns once it is expanded", limits::EXPANDED_PATTERNS);
    Diagnostic::new(Code::LimitExceeded, message, span.clone())
}
