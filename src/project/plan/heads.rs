//! Reads just enough of each document to tell which schema it goes with: the prolog and the root's start tag.

use crate::project::catalog;
use crate::project::files::{Files, Stamp, display, read_bytes, whole};
use crate::schema::Language;
use crate::schema::dtd::read_doctype;
use crate::source::{SourceFile, limits, names};
use crate::xml::{Doctype, ExternalId, Prolog};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How much of a file is read, until its root element is in it. The first holds any ordinary prolog.
const HEAD_BYTES: [u64; 3] = [16 << 10, 1 << 20, limits::FILE_BYTES];
const INSTANCE_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// What the start of a document says.
#[derive(Default)]
pub struct Head {
    /// Whether it is a catalog, and so no document.
    pub is_catalog: bool,
    /// The name in its DOCTYPE, if it has one.
    pub doctype: Option<String>,
    /// The external subset.
    pub external: Option<ExternalId>,
    /// The internal subset, if it may do more than declare general entities.
    pub subset: Option<Subset>,
    /// The schemas that it names by `xml-model`.
    pub models: Vec<(Language, ExternalId)>,
    /// The first Schematron that it names so.
    pub schematron: Option<String>,
    /// The files that its `xsi:schemaLocation` hints at, the one for the root's namespace first.
    pub locations: Vec<ExternalId>,
    /// The namespace of each of those.
    pub namespaces: Vec<String>,
    /// Absent if the file is not well-formed that far.
    pub root: Option<Root>,
}

/// A DOCTYPE with an internal subset.
pub struct Subset {
    /// The start of the document.
    pub file: Arc<SourceFile>,
    /// The DOCTYPE up to its `[`.
    pub doctype: Doctype,
    /// Where the DOCTYPE ends.
    pub end: usize,
}

/// A document's root element.
pub struct Root {
    /// As written.
    pub name: String,
    /// Its namespace, as far as the tag itself says. Empty for none.
    pub uri: String,
}

/// The heads that have been read, each with the stamp under which it can be trusted.
pub type Heads = FxHashMap<PathBuf, (Option<Stamp>, Arc<Head>)>;

/// The heads of `paths`. Only files that have changed since `known` are read.
pub fn read(paths: Vec<&PathBuf>, known: &Heads, files: &Files) -> Heads {
    let heads = paths.into_par_iter().map(|path| {
        let stamp = files.stamp(path);
        let known = known.get(path).filter(|(trusted, _)| trusted.is_some() && *trusted == stamp).cloned();
        (path.clone(), known.unwrap_or_else(|| (stamp.filter(Stamp::is_settled), Arc::new(read_head(path)))))
    });
    heads.collect()
}

fn read_head(path: &Path) -> Head {
    let mut head = None;
    for most in HEAD_BYTES {
        let Ok(mut bytes) = read_bytes(path, u64::MAX, most) else { break };
        let is_whole = (bytes.len() as u64) < most;
        // A character that was cut in two must not make the file look like another encoding.
        if let Err(error) = std::str::from_utf8(&bytes)
            && error.error_len().is_none()
        {
            bytes.truncate(error.valid_up_to());
        }
        head = Head::of(&SourceFile::from_bytes(path.into(), display(path), bytes));
        if is_whole || head.as_ref().is_some_and(|head| head.is_catalog || head.root.is_some()) {
            break;
        }
    }
    // A catalog that cannot be read is reported as one.
    let is_catalog = path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("catalog.xml"));
    head.unwrap_or_else(|| Head { is_catalog, ..Head::default() })
}

impl Head {
    /// `None` if the prolog is not well-formed, or is cut short.
    fn of(file: &Arc<SourceFile>) -> Option<Self> {
        if catalog::is_catalog(file) {
            return Some(Self { is_catalog: true, ..Self::default() });
        }
        let prolog = Prolog::read(file, true).ok()?;
        let mut head = Self::default();
        let mut at = head.read_instructions(file, prolog.start);
        if let Some(mut doctype) = prolog.doctype {
            head.doctype = Some(doctype.name.text().into());
            let id = doctype.id.take();
            // Keep the file's path, which relative identifiers need, and let go of its text.
            head.external = id.clone().map(|id| ExternalId { span: whole(file.path()), ..id });
            at = doctype.end;
            if doctype.has_subset {
                let (own, Some(end)) = read_doctype(file, &doctype, None, &()) else { return Some(head) };
                let has_declarations = !own.elements.is_empty() || !own.notations.is_empty();
                if has_declarations || !own.definitions.is_empty() {
                    doctype.id = id;
                    head.subset = Some(Subset { file: file.clone(), doctype, end });
                }
                at = end;
            }
            at = head.read_instructions(file, at);
        }
        head.read_root(file, at);
        Some(head)
    }

    /// Passes comments and processing instructions, notes each `xml-model`, and gives the offset after them.
    fn read_instructions(&mut self, file: &Arc<SourceFile>, mut at: usize) -> usize {
        let text = file.text();
        loop {
            at = text.len() - text[at..].trim_start_matches(names::is_space).len();
            let rest = &text[at..];
            let Some((open, close)) = [("<?", "?>"), ("<!--", "-->")].into_iter().find(|it| rest.starts_with(it.0))
            else {
                return at;
            };
            let Some(length) = rest[open.len()..].find(close) else { return at };
            if open == "<?" && names::leading_name(&rest[2..]) == "xml-model" {
                self.read_model(file, at + "<?xml-model".len());
            }
            at += open.len() + length + close.len();
        }
    }

    fn read_model(&mut self, file: &Arc<SourceFile>, at: usize) {
        let (text, (settings, _)) = (file.text(), attributes(file.text(), at));
        let value = |wanted: &str| settings.iter().find(|(name, _)| *name == wanted).map(|(_, range)| range.clone());
        let Some(href) = value("href") else { return };
        let language = match value("schematypens") {
            Some(namespace) => Language::of_model(&text[namespace]),
            None => value("type")
                .and_then(|kind| Language::of_model(&text[kind]))
                .or_else(|| Language::of(Path::new(&text[href.clone()]))),
        };
        let is_schematron =
            value("schematypens").map_or(text[href.clone()].ends_with(".sch"), |it| text[it].contains("schematron"));
        if is_schematron {
            self.schematron.get_or_insert_with(|| text[href.clone()].into());
        }
        let id = ExternalId { public: None, system: text[href.clone()].replace("&amp;", "&"), span: file.span(href) };
        self.models.extend(language.map(|language| (language, id)));
    }

    fn read_root(&mut self, file: &Arc<SourceFile>, at: usize) {
        let text = file.text();
        let name = text[at..].strip_prefix('<').map_or("", names::leading_name);
        if name.is_empty() {
            return;
        }
        let (attributes, end) = attributes(text, at + 1 + name.len());
        if !text[end..].starts_with(['>', '/']) {
            return;
        }
        let value = |wanted: &str| attributes.iter().find(|it| it.0 == wanted).map(|it| &text[it.1.clone()]);
        let uri = value(&names::namespace_declaration(names::prefix(name))).unwrap_or("");
        self.root = Some(Root { name: name.into(), uri: uri.into() });
        for (name, range) in &attributes {
            let Some((prefix, local)) = name.split_once(':') else { continue };
            if value(&names::namespace_declaration(Some(prefix))) != Some(INSTANCE_NAMESPACE) {
                continue;
            }
            let words: Vec<&str> = text[range.clone()].split_ascii_whitespace().collect();
            let hints: Vec<(&str, &str)> = match local {
                "schemaLocation" => words.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect(),
                "noNamespaceSchemaLocation" => {
                    words.first().map(|_| ("", text[range.clone()].trim())).into_iter().collect()
                }
                _ => continue,
            };
            for (namespace, location) in hints {
                let id = ExternalId { public: None, system: location.into(), span: whole(file.path()) };
                let place = if namespace == uri { 0 } else { self.locations.len() };
                self.locations.insert(place, id);
                self.namespaces.insert(place, namespace.into());
            }
        }
    }
}

/// The run of `name="value"` at an offset, each with the place of its value, and the offset after the run.
fn attributes(text: &str, mut at: usize) -> (Vec<(&str, Range<usize>)>, usize) {
    let after_space = |at: usize| text.len() - text[at..].trim_start_matches(names::is_space).len();
    let mut found = Vec::new();
    while found.len() < limits::TAG_ATTRIBUTES {
        at = after_space(at);
        let name = names::leading_name(&text[at..]);
        let equals = after_space(at + name.len());
        if name.is_empty() || !text[equals..].starts_with('=') {
            break;
        }
        let opening = after_space(equals + 1);
        let Some(quote) = text[opening..].chars().next().filter(|c| matches!(c, '"' | '\'')) else { break };
        let Some(length) = text[opening + 1..].find(quote) else { break };
        found.push((name, opening + 1..opening + 1 + length));
        at = opening + length + 2;
    }
    (found, at)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn head(text: &str) -> Head {
        Head::of(&SourceFile::from_text("a.xml", text)).unwrap()
    }

    #[test]
    fn every_way_to_name_a_schema_is_seen() {
        let head = head(
            "<?xml-model href='a.dtd'?><!-- <?xml-model href='no.dtd'?> --><!DOCTYPE r [<!ENTITY e ']>'>]>
            <?xml-model href='b' schematypens='http://relaxng.org/ns/structure/1.0'?>
            <?xml-model href='b.rng' schematypens='http://purl.oclc.org/dsdl/schematron'?>
            <r xmlns='urn:r' i:schemaLocation='urn:x x.xsd urn:r c.xsd' xmlns:i='http://www.w3.org/2001/XMLSchema-instance'/>",
        );
        let models: Vec<_> = head.models.iter().map(|(language, id)| (*language, id.system.as_str())).collect();
        assert_eq!(models, [(Language::Dtd, "a.dtd"), (Language::RelaxNg, "b")]);
        assert_eq!(head.locations.iter().map(|id| &id.system).collect::<Vec<_>>(), ["c.xsd", "x.xsd"]);
        assert!(head.subset.is_none() && head.root.is_some_and(|root| root.name == "r" && root.uri == "urn:r"));
    }

    #[test]
    fn a_head_may_be_cut_anywhere() {
        let text = "<?xml-model href='é'?><!DOCTYPE r [<!ATTLIST r a CDATA #IMPLIED>]><!--é--><r a = 'é'>";
        assert!(head(text).subset.is_some());
        for (end, _) in text.char_indices() {
            assert!(Head::of(&SourceFile::from_text("a.xml", &text[..end])).is_none_or(|head| head.root.is_none()));
        }
    }
}
