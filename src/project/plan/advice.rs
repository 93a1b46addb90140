//! Says, once for the whole project, where pairing needs the user's help or has made do.

use super::claims::{Claim, Claims};
use super::{Member, Origin, Pairing, Plan, Planner, Unpaired, stem};
use crate::project::files::{display, tidy, whole};
use crate::project::listing::FileKind;
use crate::project::resolve::Lookup;
use crate::schema::{Language, NameKind, Schema};
use crate::source::{Code, Diagnostic, Reason, Severity, words};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The most files that one piece of advice names.
const MOST_FILES: usize = 3;

/// A file that could go with several schemas.
pub struct Doubt {
    pub path: PathBuf,
    kind: FileKind,
    /// Groups, the one whose names fit best first.
    candidates: Vec<usize>,
}

impl Doubt {
    /// Whether settling it could change the verdict on some document.
    pub(super) fn bears_on_documents(&self, plan: &Plan) -> bool {
        self.kind == FileKind::Document || self.candidates.iter().any(|&index| !plan.groups[index].documents.is_empty())
    }
}

impl Planner<'_> {
    /// A document is held to one schema. Says so if some name a second, in a file of another name.
    pub(super) fn note_further_schemas(&mut self, members: &[Member], claims: &Claims) {
        let unused = |(path, _): &Member| {
            let Claim::Schema(schema, _) = claims.get(path)? else { return None };
            let (head, used) = (self.plan.head(path), schema.file.path().file_name()?);
            let named = head.models.iter().map(|(_, id)| id).chain(head.locations.first());
            let mut others = named.filter(|id| Path::new(&id.system).file_name() != Some(used));
            // The one that was followed may have been found under another name, through a catalog.
            let has_several =
                usize::from(head.external.is_some()) + head.models.len() + head.locations.len().min(1) > 1;
            let other = others.next_back().filter(|_| has_several)?;
            Some((path.clone(), other.system.clone(), schema.file.name().to_owned()))
        };
        let found: Vec<_> = members.iter().filter_map(unused).collect();
        let Some((path, other, used)) = found.first() else { return };
        let message = format!("this document is checked against {used}, and not also against {other}, which it names");
        let mut note = Diagnostic::new(Code::Undecided, message, whole(path));
        if found.len() > 1 {
            note = note.note(format!("{} name a second schema", words::count(found.len(), "document")));
        }
        self.plan.diagnostics.push(note.note("`espalier validate` with --xsd, --rng or --dtd checks against that one"));
    }

    /// Says so if some documents name a Schematron, which is run on none.
    pub(super) fn note_schematron(&mut self, members: &[Member]) {
        let documents = members.iter().filter(|(_, kind)| *kind == Some(FileKind::Document));
        let found: Vec<_> =
            documents.filter_map(|(path, _)| Some((path, self.plan.head(path).schematron.clone()?))).collect();
        let Some((path, href)) = found.first() else { return };
        let message = format!("this document names the Schematron in {href}, which espalier does not run on documents");
        self.note_on_documents(path, message, found.len());
    }

    /// Says so if some documents name a schema for a second namespace that is neither found nor imported anyway.
    pub(super) fn note_missing_locations(&mut self, members: &[Member], claims: &Claims) {
        let mut known = FxHashMap::default();
        let mut missing = |path: &PathBuf| {
            let (Claim::Schema(schema, _), head) = (claims.get(path)?, self.plan.head(path)) else { return None };
            let is_followed = head.models.is_empty() && schema.dtd.language == Language::Xsd;
            let mut others = head.locations.iter().zip(&head.namespaces).skip(1).filter(|_| is_followed);
            let (id, uri) = others.find(|&(id, uri)| {
                let is_declared = known.entry((Arc::as_ptr(schema), uri.clone()));
                !*is_declared.or_insert_with(|| declares_names_in(&schema.dtd, uri))
                    && Lookup::new(self.library, path).locate_uri(id).is_err()
            })?;
            Some(format!("{} was not found, so the names in {uri} are not checked against it", id.system))
        };
        let found: Vec<_> = members.iter().filter_map(|(path, _)| Some((path, missing(path)?))).collect();
        if let Some((path, message)) = found.first() {
            self.note_on_documents(path, message.clone(), found.len());
        }
    }

    /// Says so if some documents name a schema that is not found, and are held to another for having its root.
    pub(super) fn note_stand_ins(&mut self, claims: &Claims) {
        let mut found = Vec::new();
        // A schema that the user has named is no surprise.
        for group in self.plan.groups.iter().filter(|group| group.origin != Origin::Given) {
            let is_missing = |path: &&PathBuf| matches!(claims.get(*path), Some(Claim::Nothing(Unpaired::Missing)));
            for path in group.documents.iter().map(|(path, _)| path).filter(is_missing) {
                found.extend(group.path().map(|schema| (path.clone(), display(schema))));
            }
        }
        let Some((path, used)) = found.first() else { return };
        let head = self.plan.head(path);
        let Some(named) = head.models.iter().map(|(_, id)| id).chain(&head.locations).next() else { return };
        let alone = if head.locations.len() > 1 { ", and against none of the other files that it names" } else { "" };
        let message =
            format!("{} was not found, so this document is checked against {used} instead{alone}", named.system);
        self.note_on_documents(path, message, found.len());
    }

    /// One note, at the first of so many documents.
    fn note_on_documents(&mut self, first: &Path, message: String, count: usize) {
        let others =
            (count > 1).then(|| Reason::plain(format!("so it is with {}", words::count(count - 1, "other document"))));
        self.plan.diagnostics.push(Diagnostic::new(Code::Undecided, message, whole(first)).because(others));
    }

    pub(super) fn doubt(&self, path: &Path, kind: FileKind, candidates: &[usize]) -> Doubt {
        let mut candidates = candidates.to_vec();
        if kind == FileKind::Document {
            // All of them have its root. A schema is often named after the root that it is meant for.
            let root = self.plan.head(path).root.as_ref().map(|root| root.name.to_lowercase());
            candidates.sort_by_cached_key(|&index| self.plan.groups[index].path().and_then(stem) != root);
        } else {
            let usage = self.words_of(path);
            candidates.sort_by_cached_key(|&index| Reverse(self.fit(index, &usage)));
        }
        Doubt { path: path.into(), kind, candidates }
    }

    /// One finding for all the files in doubt, with the lines that settle the first few.
    pub(super) fn advise(&mut self, doubts: &[Doubt]) {
        let Some(first) = doubts.first() else { return };
        let file_of = |index: usize| self.plan.groups[index].path().unwrap_or(Path::new(""));
        let paths = || first.candidates.iter().map(|&index| file_of(index));
        let is_only = |path: &Path| paths().filter(|it| it.file_name() == path.file_name()).count() == 1;
        let names = paths().map(|path| if is_only(path) { file_name(path) } else { display(path) });
        let mut message =
            format!("{} could go with {}, so it goes with none", display(&first.path), words::list(names, "or", 3));
        if doubts.len() > 1 {
            message += &format!("; the same holds for {}", words::count(doubts.len() - 1, "other file"));
        }
        let folder = tidy(&self.setup.folder);
        let quoted = |path: &Path| toml::Value::from(display(path.strip_prefix(&folder).unwrap_or(path))).to_string();
        let best = first.candidates[0];
        let key = self.plan.groups[best].schema.as_ref().map_or("dtd", |schema| schema.language().name());
        let mut lines =
            format!("to settle it, put this in espalier.toml:\n[[schema]]\n{key} = {}", quoted(file_of(best)));
        for kind in [FileKind::Constraints, FileKind::Queries, FileKind::Document] {
            let alike = doubts.iter().filter(|doubt| doubt.kind == kind && doubt.candidates[0] == best);
            let paths: Vec<String> = alike.map(|doubt| quoted(&doubt.path)).collect();
            if paths.len() > MOST_FILES {
                // A list that is cut short would leave the rest out. Without the key, the only table takes them all.
                lines += &format!(
                    "\n# it then takes all {}; `{}` can narrow that",
                    words::count(paths.len(), "file"),
                    kind.key()
                );
            } else if !paths.is_empty() {
                lines += &format!("\n{} = [{}]", kind.key(), paths.join(", "));
            }
        }
        // Somebody wrote a query or a constraint for a schema, but an XML file may be no schema's document at all.
        let is_urgent = first.kind != FileKind::Document || self.only.is_some();
        let advice = Diagnostic::new(Code::Config, message, whole(&first.path)).note(lines);
        self.plan.diagnostics.push(advice.with_severity(if is_urgent { Severity::Warning } else { Severity::Note }));
    }

    /// One note for all the documents whose schema was found by its file name alone.
    pub(super) fn note_namesakes(&mut self) {
        let mut documents = Vec::new();
        for group in &self.plan.groups {
            let namesakes = group.documents.iter().filter(|(_, pairing)| *pairing == Pairing::Namesake);
            documents.extend(namesakes.filter_map(|(path, _)| Some((path, group.path()?))));
        }
        let Some(&(first, schema)) = documents.first() else { return };
        let message = format!(
            "the schema that {} names was not found, so {} is used, which has the same name",
            file_name(first),
            display(schema)
        );
        let mut note = Diagnostic::new(Code::Portability, message, whole(first)).with_severity(Severity::Note);
        if documents.len() > 1 {
            note = note.note(format!("so it is with {}", words::count(documents.len() - 1, "other document")));
        }
        self.plan.diagnostics.push(note.note("other tools, and `espalier validate`, need a catalog entry to find it"));
    }
}

impl Plan {
    /// One note for all the query and rule files whose names no schema checks, unless the user has asked for that.
    pub(super) fn note_unchecked(&mut self) {
        let Some(group) = self.groups.iter().find(|it| it.schema.is_none() && it.origin != Origin::Given) else {
            return;
        };
        let files = group.files.queries.iter().filter(|path| !self.ambiguous.contains(path)).chain(&group.files.rules);
        let files: Vec<&PathBuf> = files.collect();
        let Some(first) = files.first() else { return };
        let names = words::list(files.iter().map(|path| file_name(path)), "and", MOST_FILES);
        let why =
            if self.groups.len() > 1 { "no schema of the project has most of them" } else { "there is no schema" };
        let note = Diagnostic::new(
            Code::Undecided,
            format!("the names in {names} were not checked: {why}"),
            whole(first),
        )
        .note("name one with `espalier check DIR --dtd FILE` (or --xsd, --rng), or under [[schema]] in espalier.toml");
        self.unchecked = Some(note);
    }
}

fn declares_names_in(schema: &Schema, uri: &str) -> bool {
    let is_in = |kind, name: &str| schema.namespaces.expand(kind, name).is_some_and(|(own, _)| own == uri);
    schema.elements.iter().any(|element| {
        (element.wildcard.is_none() && is_in(NameKind::Element, &element.name))
            || element.attributes.iter().any(|it| is_in(NameKind::Attribute, &it.name))
    })
}

fn file_name(path: &Path) -> String {
    display(Path::new(path.file_name().unwrap_or_default()))
}
