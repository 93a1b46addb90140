//! XInclude 1.0: puts what each `xi:include` names in its place.
//!
//! The result is a copy of the tree in which every node keeps its own file and line. An included file has its own
//! inclusions made first, once, and only then is a pointer applied to it. No `xml:base` or `xml:lang` is added.

mod copy;
mod pointer;
#[cfg(test)]
mod tests;

use super::{Document, Kind, NodeId, Tree};
use crate::schema::Schema;
use crate::source::{Code, Diagnostic, Severity, SourceFile, limits, names};
use crate::xml::{ExternalId, Meter, Position, Provenance, Purpose, Resolved, Resolver, SourceId};
use copy::position_of;
use pointer::{Index, Miss};
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

/// The namespace of `include` and `fallback`, and that of a draft, which libxml2 takes too.
pub const NAMESPACES: [&str; 2] = ["http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude"];

/// Reads an included file as a document, and gives the DTD of its own DOCTYPE with it.
pub type ReadPart<'a> = &'a dyn Fn(&Arc<SourceFile>) -> Result<(Document, Option<Arc<Schema>>), Vec<Diagnostic>>;

impl Document {
    /// Whether it has an include element.
    fn has_includes(&self, dtd: Option<&Schema>) -> bool {
        // Most documents lack the name, and then no node is looked at.
        let has_name = self.tree.names().iter().any(|name| names::local_name(name) == "include");
        has_name && self.tree.elements().any(|node| role(&self.tree, node, dtd) == Some("include"))
    }

    /// The document with its inclusions made, or the error of each one that fails. `dtd` is the document's.
    pub fn include(
        self,
        dtd: Option<&Schema>,
        resolver: &dyn Resolver,
        read: ReadPart,
    ) -> Result<Self, Vec<Diagnostic>> {
        let main = self.provenance.sources.file(SourceId::MAIN);
        let mut includer = Includer {
            dtd,
            resolver,
            read,
            meter: Meter::new(main.text().len()),
            parts: FxHashMap::default(),
            open: vec![main.path().into()],
            kept: 0,
            depth: 0,
            errors: Vec::new(),
        };
        match includer.expand(&self, dtd) {
            Ok(whole) if includer.errors.is_empty() => Ok(whole),
            outcome => Err(includer.errors.into_iter().chain(outcome.err().map(|it| self.censor(*it))).collect()),
        }
    }
}

/// The local name of an element of XInclude.
fn role<'t>(tree: &'t Tree, node: NodeId, dtd: Option<&Schema>) -> Option<&'t str> {
    let (name, local) = (tree.name(node), names::local_name(tree.name(node)));
    if tree.kind(node) != Kind::Element || !matches!(local, "include" | "fallback") {
        return None;
    }
    NAMESPACES.contains(&namespace(tree, node, names::prefix(name), dtd)?).then_some(local)
}

/// The namespace that a prefix, or none, stands for at a node. The DTD may supply it as a default.
fn namespace<'a>(tree: &'a Tree, node: NodeId, prefix: Option<&str>, dtd: Option<&'a Schema>) -> Option<&'a str> {
    let binding = names::namespace_declaration(prefix);
    let bound = |it| tree.attribute(it, &binding).or_else(|| dtd?.attribute(tree.name(it), &binding)?.default_value());
    tree.lineage(node).find_map(bound).filter(|uri| !uri.is_empty())
}

/// An included file, with its own inclusions made.
struct Part {
    document: Document,
    dtd: Option<Arc<Schema>>,
    index: Index,
}

/// A document that nodes are copied from.
#[derive(Clone, Copy)]
struct Origin<'a> {
    document: &'a Document,
    dtd: Option<&'a Schema>,
    index: &'a Index,
    /// For a file that may not be shown, where the include element stands instead.
    stand_in: Option<Position>,
}

/// Why an inclusion was not made.
enum Failure {
    /// What it names is not there, so its fallback applies.
    Resource(Box<Diagnostic>),
    /// It is wrong in itself, or what it names is.
    Fatal(Vec<Diagnostic>),
    /// A limit is passed, which ends all work.
    Limit(Box<Diagnostic>),
}

impl From<Box<Diagnostic>> for Failure {
    fn from(limit: Box<Diagnostic>) -> Self {
        Self::Limit(limit)
    }
}

/// Only a limit is an error here. Other errors are collected, so that all are told at once.
type Step<T> = Result<T, Box<Diagnostic>>;

struct Includer<'a> {
    /// The DTD that the whole is to be valid against.
    dtd: Option<&'a Schema>,
    resolver: &'a dyn Resolver,
    read: ReadPart<'a>,
    meter: Meter,
    /// `None` for a file whose errors have been told.
    parts: FxHashMap<PathBuf, Option<Rc<Part>>>,
    /// The files whose inclusions are being made.
    open: Vec<PathBuf>,
    /// The bytes in the trees of `parts`.
    kept: usize,
    /// The elements that are open, over all of those files.
    depth: usize,
    errors: Vec<Diagnostic>,
}

/// The copy of one document.
struct Copying {
    whole: Document,
    /// The include elements that are being replaced. A pointer into the same file can lead back to one.
    active: Vec<NodeId>,
}

impl Includer<'_> {
    /// Puts what an include element names, or else its fallback, in its place.
    fn replace(&mut self, origin: Origin, node: NodeId, copying: &mut Copying) -> Step<()> {
        let (document, tree) = (origin.document, &origin.document.tree);
        if self.errors.len() >= limits::SCHEMA_ERRORS {
            return Ok(());
        }
        let own: Vec<NodeId> = tree.child_elements(node).filter(|&it| role(tree, it, origin.dtd).is_some()).collect();
        let outcome = if own.len() > 1 || own.iter().any(|&it| role(tree, it, origin.dtd) != Some("fallback")) {
            Err(malformed(document, node, "an include holds one fallback at most, and no other include"))
        } else if copying.active.contains(&node) {
            Err(malformed(document, node, "the inclusions form a loop: this one includes itself"))
        } else {
            copying.active.push(node);
            let outcome = self.fetch(origin, node, copying);
            copying.active.pop();
            outcome
        };
        match (outcome, own.first()) {
            (Ok(()), _) => {}
            (Err(Failure::Resource(_)), Some(&fallback)) => {
                for child in tree.children(fallback) {
                    self.graft(origin, child, copying)?;
                }
            }
            (Err(Failure::Resource(error)), None) => self.errors.push(document.censor(*error)),
            (Err(Failure::Fatal(errors)), _) => self.errors.extend(errors.into_iter().map(|it| document.censor(it))),
            (Err(Failure::Limit(error)), _) => return Err(error),
        }
        Ok(())
    }

    fn fetch(&mut self, origin: Origin, node: NodeId, copying: &mut Copying) -> Result<(), Failure> {
        let (document, tree) = (origin.document, &origin.document.tree);
        let (href, pointer) = (tree.attribute(node, "href").unwrap_or("").trim(), tree.attribute(node, "xpointer"));
        let is_text = match tree.attribute(node, "parse") {
            None | Some("xml") => false,
            Some("text") => true,
            Some(_) => return Err(malformed(document, node, "parse is \"xml\" or \"text\"")),
        };
        if href.contains('#') {
            return Err(malformed(document, node, "href cannot have a #fragment; write it as xpointer=\"...\""));
        } else if is_text && pointer.is_some() {
            return Err(malformed(document, node, "text has no parts for an xpointer to select"));
        } else if href.is_empty() && !is_text {
            let pointer =
                pointer.ok_or_else(|| malformed(document, node, "an include needs an href or an xpointer"))?;
            return self.take(origin, Some(pointer), true, (document, node), copying);
        }
        let encoding = tree.attribute(node, "encoding").and_then(|it| encoding_rs::Encoding::for_label(it.as_bytes()));
        let purpose = if is_text { Purpose::IncludedText(encoding) } else { Purpose::Included };
        let Resolved { file, warning, private } =
            self.resolver.resolve(&identifier(document, node, href), purpose).map_err(|error| {
                if error.code == Code::LimitExceeded { Failure::Limit(error) } else { Failure::Resource(error) }
            })?;
        copying.whole.warn(warning);
        if private {
            copying.whole.provenance.private = Some(href.into());
        }
        let here = position_of(origin, node, &mut copying.whole).as_reference();
        let hidden = |errors: Vec<Diagnostic>| match errors.first().filter(|_| private) {
            Some(first) => {
                vec![Provenance::withhold(href, Diagnostic::new(first.code, "", document.span(node)))]
            }
            None => errors,
        };
        let is_repeat = self.parts.contains_key(file.path());
        if is_text {
            if let Some(error) = file.encoding_problem(true).or_else(|| file.illegal_character(file.text().len())) {
                return Err(Failure::Fatal(hidden(vec![error])));
            }
            self.charge(file.text().len(), document, node)?;
            let place = copying.whole.place(here);
            copying.whole.tree.add_text(file.text(), place);
            return Ok(());
        } else if self.open.iter().any(|open| open == file.path()) {
            if file.path() == document.provenance.sources.file(SourceId::MAIN).path() && pointer.is_some() {
                return self.take(origin, pointer, true, (document, node), copying);
            }
            return Err(malformed(document, node, &format!("the inclusions form a loop: {href} leads back to here")));
        }
        self.charge(0, document, node)?;
        let part = self.part(&file).map_err(|failure| match failure {
            Failure::Fatal(errors) => Failure::Fatal(hidden(errors)),
            Failure::Limit(error) => Failure::Limit(hidden(vec![*error]).remove(0).into()),
            resource => resource,
        })?;
        if !private {
            part.document.warnings.iter().for_each(|it| copying.whole.warn(Some(it.clone())));
        }
        if let Some(private) = &part.document.provenance.private {
            copying.whole.provenance.private.get_or_insert_with(|| private.clone());
        }
        let part = Origin {
            document: &part.document,
            dtd: part.dtd.as_deref(),
            index: &part.index,
            stand_in: private.then_some(here),
        };
        self.take(part, pointer, is_repeat, (document, node), copying)
    }

    /// An included file with its own inclusions made.
    fn part(&mut self, file: &Arc<SourceFile>) -> Result<Rc<Part>, Failure> {
        if let Some(known) = self.parts.get(file.path()) {
            return known.clone().ok_or(Failure::Fatal(Vec::new()));
        }
        self.parts.insert(file.path().into(), None);
        let (mut document, dtd) = (self.read)(file).map_err(Failure::Fatal)?;
        // The DTD of the whole may bind the prefix for a part that has no DOCTYPE.
        let binder = dtd.as_deref().or(self.dtd);
        if document.has_includes(binder) {
            let earlier = self.errors.len();
            self.open.push(file.path().into());
            let expanded = self.expand(&document, binder);
            self.open.pop();
            let errors = self.errors.split_off(earlier);
            document = expanded?;
            if !errors.is_empty() {
                return Err(Failure::Fatal(errors));
            }
        }
        // Each part holds a copy of all that it includes.
        self.kept += document.tree.size();
        if self.kept > limits::TREE_BYTES {
            let message = format!("the included parts take more than {} MB", limits::TREE_BYTES >> 20);
            return Err(Failure::Limit(Diagnostic::new(Code::LimitExceeded, message, file.span(0..0)).into()));
        }
        let part = Rc::new(Part { document, dtd, index: Index::default() });
        self.parts.insert(file.path().into(), Some(part.clone()));
        Ok(part)
    }

    /// Copies what `pointer` selects in `source`, for the element `include`.
    fn take(
        &mut self,
        source: Origin,
        pointer: Option<&str>,
        is_repeat: bool,
        (document, include): (&Document, NodeId),
        copying: &mut Copying,
    ) -> Result<(), Failure> {
        let tree = &source.document.tree;
        let nodes = match pointer {
            None => vec![Tree::DOCUMENT],
            Some(pointer) => self.select(source, pointer, (document, include), &mut copying.whole)?,
        };
        for (index, &node) in nodes.iter().enumerate() {
            // A file's first use is no amplification, however large the file, unless selected nodes overlap.
            if is_repeat || nodes[..index].last().is_some_and(|&last| tree.parent(last) != tree.parent(node)) {
                let size =
                    node.until(tree.below(node).end).map(|it| tree.value(it).len() + limits::REFERENCE_COST).sum();
                self.charge(size, document, include)?;
            }
            self.graft(source, node, copying)?;
        }
        Ok(())
    }

    fn select(
        &self,
        source: Origin,
        pointer: &str,
        (document, include): (&Document, NodeId),
        whole: &mut Document,
    ) -> Result<Vec<NodeId>, Failure> {
        let (tree, name) = (&source.document.tree, source.document.provenance.sources.file(SourceId::MAIN).name());
        let attribute = document.tree.attributes(include).find(|&it| document.tree.name(it) == "xpointer");
        let finding =
            |code, message: String| Diagnostic::new(code, message, document.span(attribute.unwrap_or(include)));
        match pointer::select(pointer, tree, source.index, source.dtd) {
            Ok(nodes) if nodes.iter().any(|&node| tree.is_in_tag(node)) => {
                Err(Failure::Fatal(vec![finding(Code::Syntax, "an attribute cannot be included".into())]))
            }
            Ok(nodes) => Ok(nodes),
            Err(Miss::Malformed) => Err(Failure::Fatal(vec![finding(
                Code::Syntax,
                "an xpointer is an ID, element(ID/1/2) or xpointer(PATH)".into(),
            )])),
            Err(Miss::Unsupported) => {
                let message = "this xpointer cannot be evaluated, so the document is not checked";
                Err(Failure::Fatal(vec![finding(Code::Undecided, message.into()).with_severity(Severity::Warning)]))
            }
            Err(Miss::TooDear) => {
                let message = format!("this xpointer looks at more than {} nodes", limits::POINTER_VISITS);
                Err(Failure::Limit(document.censor(finding(Code::LimitExceeded, message)).into()))
            }
            Err(Miss::Nothing) => {
                match pointer::select(pointer, tree, source.index, self.dtd).ok().filter(|_| source.dtd.is_none()) {
                    Some(nodes) if nodes.iter().all(|&node| !tree.is_in_tag(node)) => {
                        let message =
                            format!("other tools will not find this ID, as {name} has no DOCTYPE to declare it");
                        whole.warn(Some(document.censor(finding(Code::Portability, message))));
                        Ok(nodes)
                    }
                    _ => Err(Failure::Resource(
                        finding(
                            Code::UnresolvedEntity,
                            format!("the xpointer \"{pointer}\" selects nothing in {name}"),
                        )
                        .into(),
                    )),
                }
            }
        }
    }

    fn charge(&mut self, bytes: usize, document: &Document, node: NodeId) -> Step<()> {
        let limit = |(code, message)| document.censor(Diagnostic::new(code, message, document.span(node))).into();
        self.meter.charge(bytes, self.open.len()).map_err(limit)
    }
}

fn malformed(document: &Document, node: NodeId, message: &str) -> Failure {
    Failure::Fatal(vec![Diagnostic::new(Code::Syntax, message, document.span(node))])
}

/// The `href` of an include element, joined to the `xml:base` attributes around it.
fn identifier(document: &Document, node: NodeId, href: &str) -> ExternalId {
    let tree = &document.tree;
    let span = document.span(tree.attributes(node).find(|&it| tree.name(it) == "href").unwrap_or(node));
    // Each external entity is a base of its own.
    let lineage = tree.lineage(node).take_while(|&it| Arc::ptr_eq(document.span(it).file(), span.file()));
    let bases = lineage.filter_map(|it| tree.attribute(it, "xml:base"));
    let mut system = bases.fold(href.to_owned(), |reference, base| crate::source::uri::join(base, &reference));
    if system.is_empty() {
        system = span.file().path().file_name().unwrap_or_default().to_string_lossy().into();
    }
    ExternalId { public: None, system, span }
}
