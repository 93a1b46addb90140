//! Which files a document is put together from, found by a glance at its text.
//!
//! The whole need not be well-formed: a chapter is still a part of its book while an earlier one is broken.

use super::Library;
use super::files::{display, read_bytes};
use super::resolve::Lookup;
use crate::document::INCLUDE_NAMESPACES;
use crate::schema::Schema;
use crate::schema::dtd::read_doctype;
use crate::source::{SourceFile, limits, names, uri};
use crate::xml::{EntityValue, ExternalId, Prolog};
use memchr::memmem;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// No path is longer, and each open element has a copy.
const LONGEST_BASE: usize = 4_096;

/// A file that a document is put together from.
pub struct Part {
    pub path: PathBuf,
    /// Whether all of it is taken, and not only what an `xpointer` picks.
    pub is_whole: bool,
}

/// The files that a document includes or loads as entities, and those that they do, each once.
pub fn parts_of(path: &Path, library: &Library) -> Vec<Part> {
    let mut search =
        Search { lookup: Lookup::new(library, path), library, parts: Vec::new(), seen: FxHashMap::default() };
    search.seen.insert(path.into(), None);
    // Only the start of a huge file is looked at.
    if let Ok(bytes) = read_bytes(path, u64::MAX, limits::FILE_BYTES) {
        search.document(&SourceFile::from_bytes(path.into(), display(path), bytes), 0);
    }
    search.parts
}

struct Search<'a> {
    lookup: Lookup<'a>,
    library: &'a Library,
    parts: Vec<Part>,
    /// The place of each file in `parts`. The document itself has none.
    seen: FxHashMap<PathBuf, Option<usize>>,
}

/// What the text of a document refers to.
enum Mention<'t> {
    Entity(&'t str),
    Include { href: String, is_text: bool, has_pointer: bool },
}

impl Search<'_> {
    fn document(&mut self, file: &Arc<SourceFile>, depth: usize) {
        let mentions = mentions(file.text());
        let uses_entities = mentions.iter().any(|it| matches!(it, Mention::Entity(_)));
        let dtd = if uses_entities { self.entities_of(file) } else { Vec::new() };
        self.follow(mentions, file, &dtd, &mut FxHashSet::default(), depth);
    }

    /// The internal subset and then the external one. Apart, the external one is read once for all its documents.
    fn entities_of(&self, file: &Arc<SourceFile>) -> Vec<Arc<Schema>> {
        let Some(mut doctype) = Prolog::read(file, true).ok().and_then(|prolog| prolog.doctype) else {
            return Vec::new();
        };
        let external = doctype.id.take().and_then(|id| self.lookup.locate(&id).ok());
        let internal = doctype.has_subset.then(|| Arc::new(read_doctype(file, &doctype, None, &self.lookup).0));
        internal.into_iter().chain(external.map(|(path, _)| self.library.dtd(&path).dtd.clone())).collect()
    }

    fn follow(
        &mut self,
        found: Vec<Mention>,
        file: &Arc<SourceFile>,
        subsets: &[Arc<Schema>],
        expanded: &mut FxHashSet<String>,
        depth: usize,
    ) {
        for mention in found.into_iter().filter(|_| depth < limits::ENTITY_DEPTH) {
            match mention {
                Mention::Entity(name) if !expanded.insert(name.into()) => {}
                Mention::Entity(name) => {
                    match subsets.iter().find_map(|it| it.entities.get(name)).map(|it| &it.value) {
                        Some(EntityValue::Internal(text)) => {
                            self.follow(mentions(text), file, subsets, expanded, depth + 1)
                        }
                        Some(EntityValue::External(id)) => {
                            if let Some(part) = self.add(self.lookup.locate(id).ok(), true) {
                                self.follow(mentions(part.text()), &part, subsets, expanded, depth + 1);
                            }
                        }
                        _ => {}
                    }
                }
                Mention::Include { href, is_text, has_pointer } => {
                    let id = ExternalId { public: None, system: href, span: file.span(0..0) };
                    // An example that is quoted as text is still a document in its own right.
                    if !is_text && let Some(part) = self.add(self.lookup.locate_uri(&id).ok(), !has_pointer) {
                        self.document(&part, depth + 1);
                    }
                }
            }
        }
    }

    /// Adds a file that was located, and gives its text if it is new.
    fn add(&mut self, located: Option<(PathBuf, bool)>, is_whole: bool) -> Option<Arc<SourceFile>> {
        let (path, _) = located?;
        if let Some(&known) = self.seen.get(&path) {
            self.parts[known?].is_whole |= is_whole;
            return None;
        }
        self.seen.insert(path.clone(), Some(self.parts.len()));
        self.parts.push(Part { path: path.clone(), is_whole });
        self.library.files.read(&path).ok()
    }
}

/// The entity references and include elements in a text, outside comments, CDATA and processing instructions.
fn mentions(text: &str) -> Vec<Mention<'_>> {
    let has = |word: &str| memmem::find(text.as_bytes(), word.as_bytes()).is_some();
    // The usual prefix may be bound by the DTD, or by the file that this one is an entity of.
    let may_include = has("<xi:include") || INCLUDE_NAMESPACES.into_iter().any(has);
    let (mut found, mut at) = (Vec::new(), 0);
    // The `xml:base` in force within each open element.
    let mut bases: Vec<String> = Vec::new();
    while let Some(ahead) = memchr::memchr2(b'<', b'&', &text.as_bytes()[at..]) {
        let rest = &text[at + ahead..];
        at += ahead + 1;
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if rest.starts_with('&') {
            if let Ok((names::Reference::Entity(name), _)) = names::reference(rest) {
                found.push(Mention::Entity(name));
            }
        } else if let Some((_, closing)) = skipped.iter().find(|(opening, _)| rest.starts_with(opening)) {
            at += rest[1..].find(closing).unwrap_or(rest.len() - 1);
        } else if may_include && rest.starts_with("</") {
            bases.pop();
        } else if may_include && !rest.starts_with("<!") {
            let name = names::leading_name(&rest[1..]);
            let tag = &rest[1 + name.len()..];
            let attribute = |wanted| names::written_attributes(tag).find(|it| it.0 == wanted).map(|it| it.1);
            let base = uri::join(bases.last().map_or("", String::as_str), attribute("xml:base").unwrap_or(""));
            if let Some(href) = attribute("href").filter(|it| names::local_name(name) == "include" && !it.is_empty()) {
                let href = uri::join(&base, &href.trim().replace("&amp;", "&"));
                let (is_text, has_pointer) = (attribute("parse") == Some("text"), attribute("xpointer").is_some());
                found.push(Mention::Include { href, is_text, has_pointer });
            }
            if bases.len() > limits::DOCUMENT_DEPTH || base.len() > LONGEST_BASE {
                break;
            } else if !tag.split_once('>').is_some_and(|(inside, _)| inside.ends_with('/')) {
                bases.push(base);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_found_through_entities_and_inclusions() {
        let folder = tempfile::tempdir().unwrap();
        let book = "<!DOCTYPE b SYSTEM 'b.dtd' [<!ENTITY one SYSTEM 'one.xml'> <!ENTITY old SYSTEM 'old.xml'>]>
            <b>&one;<!-- &old; -->&legal;<c xml:base='in/'><xi:include href='two.xml'/></c>
            <xi:include href='old.xml' parse='text'/></b>";
        std::fs::create_dir(folder.path().join("in")).unwrap();
        for (name, text) in [
            ("book.xml", book),
            ("b.dtd", "<!ENTITY legal '&terms;'> <!ENTITY terms SYSTEM 'terms.xml'>"),
            ("one.xml", "<broken"),
            ("old.xml", "<c/>"),
            ("terms.xml", "<c/>"),
            ("in/two.xml", "<c><xi:include href='../book.xml'/><xi:include href='three.xml'/></c>"),
            ("in/three.xml", "<c/>"),
        ] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let parts = parts_of(&folder.path().join("book.xml"), &Library::new(folder.path(), false, &[]));
        let parts: Vec<_> = parts.into_iter().map(|it| it.path).collect();
        assert_eq!(parts, ["one.xml", "terms.xml", "in/two.xml", "in/three.xml"].map(|it| folder.path().join(it)));
    }
}
