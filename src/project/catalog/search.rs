//! One lookup in a list of catalogs, by section 7 of the standard.
//!
//! Take `PUBLIC "-//X//A//EN" "http://x/a.dtd"`. Each catalog is asked in turn: first its `system`, `rewriteSystem`,
//! `systemSuffix` and `delegateSystem` entries, then its `public` and `delegatePublic` entries, then the catalogs of
//! its `nextCatalog` entries. The first kind of entry that fits decides. Delegation does not return: if the
//! catalogs that it names lack the identifier, no other is asked.
//!
//! Where that gives no file, two things are tried that libxml2 allows: `uri` entries for the system identifier, and
//! `public` entries under `prefer="system"`.

use super::Catalogs;
use super::entry::{Entry, Kind, Subject, normal_public, normal_system, unwrap_urn};
use crate::project::files::{Files, Inputs, ReadError};
use crate::source::{Span, limits};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::path::PathBuf;

/// What is looked up.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// The identifier of a DTD or an entity.
    External { public: Option<&'a str>, system: &'a str },
    /// Any other reference, such as an `href`.
    Uri(&'a str),
}

/// What a lookup came to.
pub enum Outcome {
    /// An entry leads to this file, which is there.
    Found(PathBuf),
    /// An entry leads to a file that does not exist, or with no `path` to another machine.
    Dangling { entry: Span, reference: String, path: Option<PathBuf> },
    /// This entry hands the identifier to catalogs that lack it.
    Delegated(Span),
    /// No entry fits.
    Unlisted,
}

/// The identifiers that entries are matched against, in their normal forms.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Question {
    public: Option<String>,
    system: Option<String>,
    uri: Option<String>,
    ignores_prefer: bool,
}

impl Question {
    fn external(public: Option<&str>, system: &str) -> Self {
        let public = public.map(normal_public);
        match unwrap_urn(system) {
            // A public identifier that is written as such wins over one in a URN (section 7.1.1).
            Some(unwrapped) => Self { public: public.or(Some(unwrapped)), ..Self::default() },
            None => Self { public, system: Some(normal_system(system)), ..Self::default() },
        }
    }

    fn uri(uri: &str) -> Self {
        match unwrap_urn(uri) {
            Some(unwrapped) => Self { public: Some(unwrapped), ..Self::default() },
            None => Self { uri: Some(normal_system(uri)), ..Self::default() },
        }
    }

    fn identifier(&self, subject: Subject) -> Option<&str> {
        match subject {
            Subject::Public => self.public.as_deref(),
            Subject::System => self.system.as_deref(),
            Subject::Uri => self.uri.as_deref(),
        }
    }

    /// The question that delegation passes on, which has only the identifier that matched.
    fn only(&self, subject: Subject) -> Self {
        let keep = |it: Subject| self.identifier(it).filter(|_| it == subject).map(str::to_owned);
        Self { public: keep(Subject::Public), system: keep(Subject::System), uri: keep(Subject::Uri), ..*self }
    }
}

/// The state of one lookup.
pub struct Search<'a> {
    catalogs: &'a Catalogs,
    files: &'a Files,
    inputs: &'a Inputs,
    /// No catalog is asked one question twice, which ends loops.
    asked: FxHashSet<(PathBuf, Question)>,
}

impl<'a> Search<'a> {
    pub fn new(catalogs: &'a Catalogs, files: &'a Files, inputs: &'a Inputs) -> Self {
        Self { catalogs, files, inputs, asked: FxHashSet::default() }
    }

    /// The standard's answer if that is a file, else the first lenient one that is, else the first failure.
    pub fn run(mut self, list: &[PathBuf], wanted: Wanted) -> Outcome {
        let questions = match wanted {
            Wanted::External { public, system } => {
                let standard = Question::external(public, system);
                let lenient = Question { ignores_prefer: true, ..standard.clone() };
                vec![standard, lenient, Question::uri(system)]
            }
            Wanted::Uri(uri) => vec![Question::uri(uri), Question::external(None, uri)],
        };
        let mut failure = Outcome::Unlisted;
        for question in questions {
            let outcome = self.in_list(list, &question, 0);
            // What an entry gives may itself be the name of a `uri` entry.
            if let Outcome::Dangling { reference, .. } = &outcome
                && let Outcome::Found(path) = self.in_list(list, &Question::uri(reference), 0)
            {
                return Outcome::Found(path);
            }
            match (&outcome, &failure) {
                (Outcome::Found(_), _) => return outcome,
                (_, Outcome::Unlisted) => failure = outcome,
                _ => {}
            }
        }
        failure
    }

    fn in_list(&mut self, list: &[PathBuf], question: &Question, depth: usize) -> Outcome {
        for catalog in list {
            if depth >= limits::CATALOG_DEPTH || !self.asked.insert((catalog.clone(), question.clone())) {
                continue;
            }
            // A catalog that cannot be read counts as empty (section 8). It is reported apart from any lookup.
            let Ok(file) = self.inputs.read(self.files, catalog) else { continue };
            let Ok(entries) = &*self.catalogs.load(file) else { continue };
            match self.in_catalog(entries, question, depth + 1) {
                Outcome::Unlisted => {}
                outcome => return outcome,
            }
        }
        Outcome::Unlisted
    }

    fn in_catalog(&mut self, entries: &[Entry], question: &Question, depth: usize) -> Outcome {
        for subject in [Subject::System, Subject::Uri, Subject::Public] {
            let Some(identifier) = question.identifier(subject) else { continue };
            let heeds_prefer = subject == Subject::Public && question.system.is_some() && !question.ignores_prefer;
            let fitting = |kind: Kind| {
                let applies =
                    |it: &&Entry| it.kind == kind && it.fits(identifier) && (it.prefers_public || !heeds_prefer);
                let mut found: Vec<&Entry> = entries.iter().filter(applies).collect();
                found.sort_by_key(|entry| Reverse(entry.length()));
                found
            };
            for kind in [Kind::Exact(subject), Kind::Rewrite(subject), Kind::Suffix(subject)] {
                if let Some(entry) = fitting(kind).first() {
                    return self.follow(entry, identifier);
                }
            }
            let delegates = fitting(Kind::Delegate(subject));
            if let Some(first) = delegates.first() {
                return match self.in_list(&catalogs_of(&delegates), &question.only(subject), depth) {
                    Outcome::Unlisted => Outcome::Delegated(first.span.clone()),
                    outcome => outcome,
                };
            }
        }
        let next: Vec<&Entry> = entries.iter().filter(|entry| entry.kind == Kind::Next).collect();
        self.in_list(&catalogs_of(&next), question, depth)
    }

    fn follow(&self, entry: &Entry, identifier: &str) -> Outcome {
        let reference = entry.reference_for(identifier);
        match entry.path_of(&reference) {
            Some(path) if !matches!(self.inputs.read(self.files, &path), Err(ReadError::Missing)) => {
                Outcome::Found(path)
            }
            path => Outcome::Dangling { entry: entry.span.clone(), reference, path },
        }
    }
}

fn catalogs_of(entries: &[&Entry]) -> Vec<PathBuf> {
    entries.iter().filter_map(|entry| entry.path_of(&entry.target)).collect()
}
