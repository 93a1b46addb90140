//! Puts findings in the order in which to read them: grouped by cause, and the likeliest mistakes first.

use crate::project::FileKind;
use crate::source::{Code, Diagnostic, Doubt, Likelihood, Reason, Span, words};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

/// How many more places a group of findings names.
const MOST_PLACES: usize = 3;
/// How many of the names that a schema lacks are listed.
const MOST_NAMES: usize = 8;

/// What findings of one code must have in common to be shown as one.
#[derive(PartialEq, Eq, Hash)]
enum Cause<'a> {
    /// They say the same, in different places.
    Message(&'a str),
    /// They have the same first reason.
    Reason(&'a str),
    /// They declare again what one file has declared.
    Repeats(&'a Path),
    /// They are about names that the schema lacks altogether.
    Vocabulary,
    /// They are in one file.
    File(&'a Path),
    /// They are on one line of a file.
    Line(&'a Path, usize),
    /// They are open to the same doubt.
    Doubt(Doubt),
    /// They have the same code, which says it all.
    Code,
}

fn cause(diagnostic: &Diagnostic) -> Option<Cause<'_>> {
    let (first, file) = (diagnostic.notes.first(), diagnostic.span.file().path());
    if let Some(doubt @ (Doubt::OtherSchema | Doubt::StrayModule | Doubt::InferredRoot)) = diagnostic.doubt {
        return Some(Cause::Doubt(doubt));
    }
    Some(match (diagnostic.code, first) {
        (Code::UnresolvedEntity, _) if FileKind::of(file) == Some(FileKind::Rules) => Cause::Code,
        (Code::UnresolvedEntity, _) if FileKind::of(file) != Some(FileKind::Document) => Cause::File(file),
        _ if diagnostic.likelihood() == Likelihood::Foreign => Cause::Vocabulary,
        (Code::RuleDead | Code::PathEmpty | Code::WildcardOnly, Some(first))
            if FileKind::of(file) != Some(FileKind::Queries) =>
        {
            Cause::Reason(&first.text)
        }
        (Code::ConstraintConflict, Some(first)) if diagnostic.is_near_miss() => Cause::Reason(&first.text),
        (Code::DeclarationInvalid | Code::AttributeRedeclared, Some(Reason { span: Some(earlier), .. }))
            if earlier.file().path() != file =>
        {
            Cause::Repeats(earlier.file().path())
        }
        (Code::AttributeRedeclared, _) => Cause::File(file),
        (Code::ElementUnreachable, _) => Cause::Code,
        (Code::DocumentInvalid | Code::UnresolvedEntity | Code::Portability | Code::Undecided, _) => {
            Cause::Message(&diagnostic.message)
        }
        // Each version of a schema has its own copy of these.
        (Code::DeclarationInvalid | Code::ElementUndeclared | Code::ModelAmbiguous, _) => {
            Cause::Message(&diagnostic.message)
        }
        _ => return None,
    })
}

/// Findings with one cause.
pub struct Group {
    /// The first of them, with notes that name some of the others.
    pub shown: Diagnostic,
    /// How many there are.
    pub count: usize,
}

/// The input of a test is often wrong on purpose.
fn is_in_a_test(diagnostic: &Diagnostic) -> bool {
    let mut folders = diagnostic.span.file().path().parent().into_iter().flat_map(Path::iter);
    folders.any(|folder| ["test", "tests", "testdata", "fixtures"].iter().any(|name| folder.eq_ignore_ascii_case(name)))
}

/// The gravest and likeliest first, and otherwise as they come. What is probably meant comes last.
pub fn ordered(diagnostics: &[Diagnostic]) -> Vec<&Diagnostic> {
    let mut ordered: Vec<&Diagnostic> = diagnostics.iter().collect();
    ordered.sort_by_cached_key(|it| {
        (it.likelihood() == Likelihood::Foreign || is_in_a_test(it), it.severity, it.likelihood())
    });
    ordered
}

/// The findings in that order, with those that share a cause made one.
pub fn grouped(diagnostics: &[Diagnostic]) -> Vec<Group> {
    let mut groups: Vec<Vec<&Diagnostic>> = Vec::new();
    let mut by_cause = FxHashMap::default();
    for diagnostic in ordered(diagnostics) {
        // A dead path is one kind of finding to its reader, whether it is all of its rule or a part.
        let code = if diagnostic.code == Code::PathEmpty { Code::RuleDead } else { diagnostic.code };
        let own = cause(diagnostic);
        // The dead sides of one union are mended together.
        let is_side = matches!(own, Some(Cause::Reason(_))) && diagnostic.likelihood() != Likelihood::NearMiss;
        let line = is_side.then(|| Cause::Line(diagnostic.span.file().path(), diagnostic.span.line()));
        let keys = [own, line].map(|cause| Some((code, diagnostic.severity, cause?)));
        let index = keys.iter().flatten().find_map(|key| by_cause.get(key).copied()).unwrap_or(groups.len());
        keys.into_iter().flatten().for_each(|key| _ = by_cause.entry(key).or_insert(index));
        if index == groups.len() {
            groups.push(Vec::new());
        }
        groups[index].push(diagnostic);
    }
    groups.iter().map(|group| Group { shown: merged(group[0], &group[1..]), count: group.len() }).collect()
}

fn merged(first: &Diagnostic, others: &[&Diagnostic]) -> Diagnostic {
    let mut shown = first.clone();
    let text = |it: &Diagnostic| words::excerpt(it.span.text(), 60);
    match cause(first) {
        _ if others.is_empty() => {}
        Some(Cause::Vocabulary) => {
            let mut seen = FxHashSet::default();
            let parts = others.iter().map(|it| text(it)).filter(|part| seen.insert(part.clone()));
            let parts = words::list(parts, "and", MOST_NAMES);
            let count = words::number(others.len());
            shown = shown
                .note(format!("so it is with {count} more that use names or values which the schema lacks: {parts}"));
        }
        Some(Cause::Doubt(Doubt::OtherSchema)) => {
            let mut seen = FxHashSet::default();
            let files = [first].into_iter().chain(others.iter().copied()).map(|it| it.span.file());
            let names = files.filter(|file| seen.insert(file.path())).map(|file| file.short_name());
            let (count, names) = (words::number(others.len()), words::list(names, "and", MOST_NAMES));
            shown = shown.note(format!("so it is with {count} more, in {names}"));
        }
        Some(Cause::Message(_)) => {
            let places = words::list(others.iter().map(|it| citation(&it.span)), "and", MOST_PLACES - 1);
            shown = shown.note(format!("also at {places}"));
        }
        _ => {
            let listed = if others.len() > MOST_PLACES + 1 { MOST_PLACES } else { others.len() };
            let also = |it: &&Diagnostic| Reason::at(format!("also: {}", text(it)), &it.span);
            shown = shown.because(others[..listed].iter().map(also));
            if listed < others.len() {
                shown = shown.note(format!("and {} more like it", words::number(others.len() - listed)));
            }
        }
    }
    shown
}

/// `file:line`, with the outer folders of a long path left out.
pub fn citation(span: &Span) -> String {
    const LONGEST: usize = 40;
    let name = span.file().name();
    let mut tails = name.match_indices(['/', '\\']).map(|(at, _)| &name[at..]).filter(|_| name.len() > LONGEST);
    match tails.clone().find(|tail| tail.len() + 3 <= LONGEST).or_else(|| tails.next_back()) {
        Some(tail) => format!("...{tail}:{}", span.line()),
        None => span.to_string(),
    }
}
