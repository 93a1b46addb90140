//! Finds all the files of a schema, by following `include`, `import` and `redefine`.

use super::syntax::{self, Node, Syntax};
use crate::schema::{Namespaces, SimpleType};
use crate::source::{Code, Diagnostic, Reason, SourceFile, Span, limits};
use crate::xml::{ExternalId, Purpose, Resolver};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

/// The attributes of the prefix `xml`, for schemas that import them from nowhere or from the web.
const XML_ATTRIBUTES: &str = include_str!("xml.xsd");

/// A file as part of a schema. One without a target namespace is a module of each namespace that includes it.
pub struct Module {
    pub root: Rc<Node>,
    pub namespace: Arc<str>,
    /// The module whose includes led here. Two such families may be copies of one namespace's schema.
    pub family: usize,
    /// The module that each `redefine` names, by its place among the root's children.
    pub redefined: FxHashMap<usize, usize>,
    /// The modules that it includes or redefines.
    pub parts: Vec<usize>,
}

/// All the files.
#[derive(Default)]
pub struct Modules {
    pub modules: Vec<Module>,
    /// The namespaces of which a part could not be read, so that names missing there are no news.
    pub damaged: FxHashSet<Arc<str>>,
    pub rules: Vec<Span>,
    pub is_version_1_1: bool,
    pub diagnostics: Vec<Diagnostic>,
}

/// What is kept of a file's [`Syntax`].
#[derive(Clone)]
struct Parsed {
    root: Option<Rc<Node>>,
    is_whole: bool,
    size: usize,
}

struct Loader<'a> {
    resolver: &'a dyn Resolver,
    loaded: Modules,
    parsed: FxHashMap<PathBuf, Parsed>,
    /// The elements of all modules.
    size: usize,
    places: FxHashMap<(PathBuf, Arc<str>), usize>,
    /// The imports that led to no file, with the error if they named one.
    unmet: Vec<(Arc<str>, Span, Option<Diagnostic>)>,
}

/// The file that an `include`, `import` or `redefine` names.
pub fn location(node: &Node) -> Option<ExternalId> {
    let setting = node.setting("schemaLocation")?;
    Some(ExternalId { public: None, system: setting.value.trim().into(), span: setting.span.clone() })
}

/// Reads `files`, and all that they name.
pub fn load(files: &[Arc<SourceFile>], resolver: &dyn Resolver) -> Modules {
    let mut loader = Loader {
        resolver,
        loaded: Modules::default(),
        parsed: FxHashMap::default(),
        size: 0,
        places: FxHashMap::default(),
        unmet: Vec::new(),
    };
    let mut done = 0;
    for file in files {
        // A file that was included has its namespace from there.
        if !loader.parsed.contains_key(file.path()) {
            loader.add(file, None, None);
            loader.follow_from(&mut done);
        }
    }
    loader.meet_imports(&mut done);
    if loader.size > limits::SCHEMA_PARTS {
        // Building a part of it would take long, and show only what is missing.
        loader.loaded.modules.clear();
    }
    loader.loaded
}

fn describe(namespace: &str) -> String {
    if namespace.is_empty() { "no target namespace".into() } else { format!("the target namespace {namespace}") }
}

impl Loader<'_> {
    fn error(&mut self, message: impl Into<String>, span: &Span) {
        self.loaded.diagnostics.push(Diagnostic::new(Code::DeclarationInvalid, message, span.clone()));
    }

    fn parse(&mut self, file: &Arc<SourceFile>) -> Parsed {
        if let Some(parsed) = self.parsed.get(file.path()) {
            return parsed.clone();
        }
        self.keep(file, syntax::parse(file, self.resolver))
    }

    fn keep(&mut self, file: &SourceFile, syntax: Syntax) -> Parsed {
        let is_whole = syntax.is_whole();
        let Syntax { root, size, rules, is_version_1_1, diagnostics } = syntax;
        let parsed = Parsed { root: root.map(Rc::new), is_whole, size };
        self.loaded.rules.extend(rules);
        self.loaded.is_version_1_1 |= is_version_1_1;
        self.loaded.diagnostics.extend(diagnostics);
        if let Some(root) = parsed.root.as_ref().filter(|root| root.get("targetNamespace") == Some("")) {
            self.error("a target namespace cannot be empty; leave the attribute out", root.span_of("targetNamespace"));
        }
        self.parsed.insert(file.path().into(), parsed.clone());
        parsed
    }

    /// The module of a file. `wanted` is the namespace that it must have, and the element that says so.
    fn add(
        &mut self,
        file: &Arc<SourceFile>,
        wanted: Option<(&Arc<str>, &Node)>,
        family: Option<usize>,
    ) -> Option<usize> {
        let Parsed { root, is_whole, size } = self.parse(file);
        let root = root?;
        let own = root.get("targetNamespace").unwrap_or("");
        let namespace: Arc<str> = wanted.map_or_else(|| own.into(), |it| it.0.clone());
        if let Some((_, asker)) = wanted.filter(|_| own != &*namespace && !(own.is_empty() && family.is_some())) {
            let message =
                format!("{} has {}, but this {} needs {}", file.name(), describe(own), asker.tag, describe(&namespace));
            let error = Diagnostic::new(Code::DeclarationInvalid, message, asker.span_of("schemaLocation").clone());
            self.loaded
                .diagnostics
                .push(error.because([Reason::at("it starts here", root.span_of("targetNamespace"))]));
            return None;
        }
        if !is_whole {
            self.loaded.damaged.insert(namespace.clone());
        }
        let next = self.loaded.modules.len();
        if !self.places.contains_key(&(file.path().into(), namespace.clone())) && !self.has_room(size, &root.span) {
            self.loaded.damaged.insert(namespace);
            return None;
        }
        let place = *self.places.entry((file.path().into(), namespace.clone())).or_insert(next);
        if place == next {
            let family = family.unwrap_or(next);
            self.loaded.modules.push(Module {
                root,
                namespace,
                family,
                redefined: FxHashMap::default(),
                parts: Vec::new(),
            });
        }
        Some(place)
    }

    /// Counts the elements of a new module. One file can be a module of many namespaces.
    fn has_room(&mut self, size: usize, span: &Span) -> bool {
        // A file that is too large by itself has said so.
        if self.size <= limits::SCHEMA_PARTS && size <= limits::SCHEMA_PARTS && self.size + size > limits::SCHEMA_PARTS
        {
            self.loaded.diagnostics.push(syntax::too_large(span));
        }
        self.size += size;
        self.size <= limits::SCHEMA_PARTS
    }

    fn follow_from(&mut self, done: &mut usize) {
        while let Some(root) = self.loaded.modules.get(*done).map(|it| it.root.clone()) {
            if *done == limits::SCHEMA_FILES {
                let message = format!("the schema has more than {} files", limits::SCHEMA_FILES);
                self.loaded.diagnostics.push(Diagnostic::new(Code::LimitExceeded, message, root.span.clone()));
            }
            for (index, node) in root.children.iter().enumerate().filter(|_| *done < limits::SCHEMA_FILES) {
                match node.tag {
                    _ if self.size > limits::SCHEMA_PARTS => break,
                    "import" => self.import(&root, node),
                    "include" | "redefine" => self.include(*done, index, node),
                    _ => break,
                }
            }
            *done += 1;
        }
    }

    fn fetch(&mut self, id: &ExternalId) -> Result<Arc<SourceFile>, Box<Diagnostic>> {
        let resolved = self.resolver.resolve(id, Purpose::Schema)?;
        if resolved.private && !self.parsed.contains_key(resolved.file.path()) {
            let syntax = syntax::parse(&resolved.file, self.resolver);
            if syntax.root.is_none() {
                let message = format!("{} is outside the project and is not an XML Schema", id.system);
                return Err(Diagnostic::new(Code::UnresolvedEntity, message, id.span.clone()).into());
            }
            self.keep(&resolved.file, syntax);
        }
        self.loaded.diagnostics.extend(resolved.warning);
        Ok(resolved.file)
    }

    fn include(&mut self, module: usize, index: usize, node: &Node) {
        let Some(id) = location(node) else { return };
        let (namespace, family) = (self.loaded.modules[module].namespace.clone(), self.loaded.modules[module].family);
        let file = self.fetch(&id).map_err(|error| self.loaded.diagnostics.push(*error)).ok();
        match file.and_then(|file| self.add(&file, Some((&namespace, node)), Some(family))) {
            Some(part) => {
                let module = &mut self.loaded.modules[module];
                module.parts.push(part);
                module.redefined.extend((node.tag == "redefine").then_some((index, part)));
            }
            None => drop(self.loaded.damaged.insert(namespace)),
        }
    }

    fn import(&mut self, root: &Node, node: &Node) {
        let namespace: Arc<str> = node.get("namespace").unwrap_or("").into();
        if node.get("namespace") == Some("") {
            return self.error("a namespace cannot be empty; leave the attribute out", node.span_of("namespace"));
        }
        if root.get("targetNamespace").unwrap_or("") == &*namespace {
            return self.error("an import is for another namespace; for this file's own, use include", &node.span);
        }
        match location(node).map(|id| self.fetch(&id)) {
            Some(Ok(file)) if self.add(&file, Some((&namespace, node)), None).is_some() => {}
            Some(Ok(_)) => drop(self.loaded.damaged.insert(namespace)),
            other => self.unmet.push((namespace, node.span.clone(), other.and_then(Result::err).map(|it| *it))),
        }
    }

    fn has(&self, namespace: &str) -> bool {
        self.loaded.modules.iter().any(|it| &*it.namespace == namespace)
    }

    /// A location is only a hint. Another file of the schema, or a catalog's entry for the namespace, does as well.
    fn meet_imports(&mut self, done: &mut usize) {
        let mut next = 0;
        while let Some((namespace, span, _)) = self.unmet.get(next).cloned() {
            next += 1;
            let id = ExternalId { public: None, system: namespace.to_string(), span };
            if namespace.contains(':')
                && !self.has(&namespace)
                && let Ok(file) = self.fetch(&id)
            {
                self.add(&file, None, None);
                self.follow_from(done);
            }
        }
        let needs_xml = self.unmet.iter().any(|it| &*it.0 == Namespaces::XML);
        if needs_xml && !self.has(Namespaces::XML) {
            self.add(&SourceFile::from_text("built-in xml.xsd", XML_ATTRIBUTES), None, None);
        }
        for (namespace, _, error) in std::mem::take(&mut self.unmet) {
            let is_built_in = matches!(&*namespace, SimpleType::NAMESPACE | super::INSTANCE);
            if let Some(error) = error.filter(|_| !self.has(&namespace) && !is_built_in) {
                self.loaded.diagnostics.push(error);
                self.loaded.damaged.insert(namespace);
            }
        }
    }
}
