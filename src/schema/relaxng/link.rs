//! From files to definitions: links are followed, overrides and `combine` applied, and references and datatypes resolved.
//!
//! These are sections 4.5 to 4.7 and 4.16 to 4.18 of the specification. They hold for every definition, used or not.

use super::datatypes::{Datatypes, Datum};
use super::markup::Markup;
use super::name_class::NameClass;
use super::syntax::{Bindings, Combine, Component, Define, Kind, Link, Named, Pattern, Wrapper};
use super::{MOST_ERRORS, parse};
use crate::schema::{Definition, NameKind};
use crate::source::{Code, Diagnostic, Reason, SourceFile, Span, limits, words};
use crate::xml::{Purpose, Resolver};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::sync::Arc;

/// A pattern whose references are places in [`Linked::bodies`] and [`Linked::elements`].
pub enum Bound {
    Element(usize),
    Attribute(Box<BoundAttribute>),
    Group(Vec<Bound>),
    Interleave(Vec<Bound>),
    Choice(Vec<Bound>),
    Wrapped(Wrapper, Box<Bound>),
    Definition(usize, Span),
    Data(Box<(Datum, Bound)>, Span),
    Empty,
    Text,
    NotAllowed,
}

pub struct BoundAttribute {
    pub names: NameClass,
    pub value: Bound,
    pub default: Option<String>,
    pub span: Span,
}

pub struct BoundElement {
    pub names: NameClass,
    pub content: Bound,
    pub span: Span,
    pub documentation: Option<Span>,
    pub label: Option<Arc<str>>,
    pub through: Vec<usize>,
}

/// All the files of a grammar, as one.
#[derive(Default)]
pub struct Linked {
    /// Every definition, every start, and every file that an `externalRef` names.
    pub definitions: Vec<Definition>,
    pub bodies: Vec<Bound>,
    pub elements: Vec<BoundElement>,
    pub bindings: Bindings,
    /// The outermost Schematron elements of each file that has any.
    pub schematron: Vec<(PathBuf, Arc<[Markup]>)>,
    pub errors: Vec<Diagnostic>,
}

/// The start of the grammar in `file`, and what it is made of.
pub fn link(file: &Arc<SourceFile>, resolver: &dyn Resolver) -> (Bound, Linked) {
    let mut linker = Linker {
        resolver,
        linked: Linked::default(),
        datatypes: Datatypes::default(),
        scopes: Vec::new(),
        open: Vec::new(),
        read: FxHashSet::default(),
        bytes: 0,
        depth: 0,
        is_missing_files: false,
        label: None,
        through: Vec::new(),
    };
    let pattern = linker.open(file, &"".into(), false);
    (linker.bind(pattern), linker.linked)
}

/// The names of one `grammar`.
#[derive(Default)]
struct Scope {
    definitions: FxHashMap<Option<String>, usize>,
    /// The files of its `externalRef`s, by the namespaces that they inherit, so that each is read once.
    externals: FxHashMap<(PathBuf, Arc<str>), usize>,
}

struct Linker<'a> {
    resolver: &'a dyn Resolver,
    linked: Linked,
    datatypes: Datatypes,
    scopes: Vec<Scope>,
    /// The files that are being read, the outermost first.
    open: Vec<PathBuf>,
    read: FxHashSet<PathBuf>,
    bytes: usize,
    depth: usize,
    /// Whether a file could not be read whole, which explains any definition that is missing.
    is_missing_files: bool,
    /// The name of the definition that is being bound, and what it or its current element has referred to.
    label: Option<Arc<str>>,
    through: Vec<usize>,
}

impl Linker<'_> {
    fn report(&mut self, error: Diagnostic) {
        // One limit is passed at many places.
        let repeats = |known: &Diagnostic| {
            *known == error || (known.code == Code::LimitExceeded && known.message == error.message)
        };
        if self.linked.errors.len() < MOST_ERRORS && !self.linked.errors.iter().any(repeats) {
            self.linked.errors.push(error);
        }
    }

    fn invalid(&mut self, message: impl Into<String>, span: &Span) {
        self.report(Diagnostic::new(Code::DeclarationInvalid, message, span.clone()));
    }

    /// Parses a file and puts it on `self.open`.
    fn open(&mut self, file: &Arc<SourceFile>, namespace: &Arc<str>, is_private: bool) -> Pattern {
        let mut module = parse(file, namespace, self.resolver);
        self.open.push(file.path().into());
        self.bytes += file.text().len() + limits::MARKUP_COST * limits::REFERENCE_COST;
        self.is_missing_files |= module.errors.iter().any(Diagnostic::is_error);
        // Such a file could be any file of the user's, which a stranger's grammar wants to see in an error message.
        if is_private && !module.errors.is_empty() {
            return Pattern { kind: Kind::Broken, span: file.span(0..0) };
        }
        if self.read.insert(file.path().into()) {
            self.linked.bindings.append(&mut module.bindings);
            if !module.schematron.is_empty() {
                self.linked.schematron.push((file.path().into(), module.schematron.into()));
            }
        }
        module.errors.into_iter().for_each(|error| self.report(error));
        module.pattern
    }

    /// The file that a link names, and whether it is private.
    fn find(&mut self, link: &Link) -> Option<(Arc<SourceFile>, bool)> {
        let error = |code, message: String| Diagnostic::new(code, message, link.span.clone());
        let error = if link.href.contains('#') {
            error(Code::DeclarationInvalid, "a reference to a grammar cannot have a fragment".into())
        } else if self.open.len() > limits::ENTITY_DEPTH {
            error(Code::LimitExceeded, format!("files include one another more than {} deep", limits::ENTITY_DEPTH))
        } else if self.bytes > limits::EXPANSION_BYTES {
            error(
                Code::LimitExceeded,
                format!("the included files are more than {} MiB", limits::EXPANSION_BYTES >> 20),
            )
        } else {
            match self.resolver.resolve(&link.id(), Purpose::Schema) {
                Ok(found) if self.open.iter().any(|path| path == found.file.path()) => {
                    error(Code::DeclarationInvalid, format!("{} includes itself", found.file.name()))
                }
                Ok(found) => {
                    found.warning.into_iter().for_each(|warning| self.report(warning));
                    return Some((found.file, found.private));
                }
                Err(error) => *error,
            }
        };
        self.is_missing_files = true;
        self.report(error);
        None
    }

    /// Gives the pattern in a linked file to `then`, while the file is open.
    fn follow<T>(
        &mut self,
        link: &Link,
        found: (Arc<SourceFile>, bool),
        then: impl FnOnce(&mut Self, Pattern) -> T,
    ) -> T {
        let (file, is_private) = found;
        let pattern = self.open(&file, &link.namespace, is_private);
        if is_private && matches!(pattern.kind, Kind::Broken) {
            let why = "it is outside the project and is no grammar; a catalog entry allows it";
            let message = format!("{} cannot be read: {why}", file.name());
            self.report(Diagnostic::new(Code::UnresolvedEntity, message, link.span.clone()));
        }
        let result = then(self, pattern);
        self.open.pop();
        result
    }

    fn bind(&mut self, pattern: Pattern) -> Bound {
        if self.depth >= limits::GRAMMAR_DEPTH {
            self.report(super::too_deep(&pattern.span));
            return Bound::NotAllowed;
        }
        self.depth += 1;
        let Pattern { kind, span } = pattern;
        let mut each = |parts: Vec<Pattern>| parts.into_iter().map(|part| self.bind(part)).collect();
        let bound = match kind {
            Kind::Group(parts) => Bound::Group(each(parts)),
            Kind::Interleave(parts) => Bound::Interleave(each(parts)),
            Kind::Choice(parts) => Bound::Choice(each(parts)),
            Kind::Element(named) => self.element(*named, span),
            Kind::Attribute(named) => {
                let Named { names, content, default, .. } = *named;
                let names = self.checked(names, NameKind::Attribute, &span);
                Bound::Attribute(BoundAttribute { names, value: self.bind(content), default, span }.into())
            }
            Kind::Wrapped(wrapper, inner) => Bound::Wrapped(wrapper, self.bind(*inner).into()),
            Kind::Ref(name) => self.reference(name, 0, span),
            Kind::ParentRef(name) => self.reference(name, 1, span),
            Kind::Empty => Bound::Empty,
            Kind::Text => Bound::Text,
            Kind::NotAllowed | Kind::Broken => Bound::NotAllowed,
            Kind::Data(mut data) => {
                let except = data.except.take().map_or(Bound::NotAllowed, |except| self.bind(except));
                match self.datatypes.datum(&data, &span) {
                    Ok(datum) => Bound::Data((datum, except).into(), span),
                    Err(error) => {
                        self.report(*error);
                        Bound::NotAllowed
                    }
                }
            }
            Kind::External(link) => self.external(&link),
            Kind::Grammar(components) => self.grammar(components, &span),
        };
        self.depth -= 1;
        bound
    }

    fn checked(&mut self, names: NameClass, kind: NameKind, span: &Span) -> NameClass {
        if names.size() > limits::CLASS_NAMES {
            let message = format!("this name class has more than {} names", limits::CLASS_NAMES);
            self.report(Diagnostic::new(Code::LimitExceeded, message, span.clone()));
            return NameClass::Choice(Vec::new());
        } else if let Some(fault) = names.fault(kind) {
            self.invalid(fault, span);
        }
        names
    }

    fn element(&mut self, named: Named, span: Span) -> Bound {
        let Named { names, content, documentation, .. } = named;
        let names = self.checked(names, NameKind::Element, &span);
        let (index, label) = (self.linked.elements.len(), self.label.clone());
        let element =
            BoundElement { names, content: Bound::NotAllowed, span, documentation, label, through: Vec::new() };
        self.linked.elements.push(element);
        let outer = std::mem::take(&mut self.through);
        self.linked.elements[index].content = self.bind(content);
        self.linked.elements[index].through = std::mem::replace(&mut self.through, outer);
        Bound::Element(index)
    }

    /// A reference to a definition of the grammar that is `outward` grammars out from this one.
    fn reference(&mut self, name: String, outward: usize, span: Span) -> Bound {
        let Some(scope) = self.scopes.iter().rev().nth(outward) else {
            let grammar = if outward == 0 { "a grammar" } else { "a grammar within a grammar" };
            self.invalid(format!("this reference to \"{name}\" can stand only in {grammar}"), &span);
            return Bound::NotAllowed;
        };
        let key = Some(name);
        if let Some(&index) = scope.definitions.get(&key) {
            if self.through.last() != Some(&index) {
                self.through.push(index);
            }
            return Bound::Definition(index, span);
        } else if let Some(name) = key.filter(|_| !self.is_missing_files && self.linked.errors.len() < MOST_ERRORS) {
            let mut defined: Vec<&str> = Vec::new();
            if words::is_hint_affordable(self.linked.errors.len(), scope.definitions.len()) {
                defined.extend(scope.definitions.keys().flatten().map(String::as_str));
            }
            defined.sort_unstable();
            let hint = words::did_you_mean(&name, defined);
            self.report(
                Diagnostic::new(Code::DeclarationInvalid, format!("\"{name}\" is not defined"), span).hinting(hint),
            );
        }
        Bound::NotAllowed
    }

    fn declare(&mut self, name: &str, span: &Span) -> usize {
        self.linked.definitions.push(Definition { name: name.into(), span: span.clone(), through: Vec::new() });
        self.linked.bodies.push(Bound::NotAllowed);
        self.linked.bodies.len() - 1
    }

    fn external(&mut self, link: &Link) -> Bound {
        let Some(found) = self.find(link) else { return Bound::NotAllowed };
        let key = (found.0.path().to_owned(), link.namespace.clone());
        let known = self.scopes.last().and_then(|scope| scope.externals.get(&key)).copied();
        let index = known.unwrap_or_else(|| {
            let index = self.declare(&link.href, &link.span);
            self.linked.bodies[index] = self.follow(link, found, Self::bind);
            if let Some(scope) = self.scopes.last_mut() {
                scope.externals.insert(key, index);
            }
            index
        });
        Bound::Definition(index, link.span.clone())
    }

    /// The definitions of a grammar, with those of the files that it includes.
    fn flatten(&mut self, components: Vec<Component>) -> Vec<Define> {
        let mut defines = Vec::new();
        for component in components {
            match component {
                Component::Define(define) => defines.push(define),
                Component::Include(link, overrides) => {
                    let mut included = self.included(&link);
                    let had: FxHashSet<_> = included.iter().map(|it| &it.name).collect();
                    for define in overrides.iter().filter(|define| !had.contains(&define.name)) {
                        if !self.is_missing_files {
                            let message = format!("{} overrides nothing: {} lacks it", define.title(), link.href);
                            self.invalid(message, &define.span);
                        }
                    }
                    let overridden: FxHashSet<_> = overrides.iter().map(|it| &it.name).collect();
                    included.retain(|define| !overridden.contains(&define.name));
                    defines.extend(included.into_iter().chain(overrides));
                }
            }
        }
        defines
    }

    fn included(&mut self, link: &Link) -> Vec<Define> {
        let Some(found) = self.find(link) else { return Vec::new() };
        self.follow(link, found, |linker, pattern| match pattern.kind {
            Kind::Grammar(components) => linker.flatten(components),
            Kind::Broken => Vec::new(),
            _ => {
                linker.is_missing_files = true;
                linker
                    .invalid(format!("{} holds a pattern, and only a grammar can be included", link.href), &link.span);
                Vec::new()
            }
        })
    }

    fn grammar(&mut self, components: Vec<Component>, span: &Span) -> Bound {
        let (mut scope, mut parts) = (Scope::default(), Vec::<Vec<Define>>::new());
        let defines = self.flatten(components);
        let first = self.linked.bodies.len();
        for define in defines {
            let index = *scope.definitions.entry(define.name.clone()).or_insert_with(|| {
                parts.push(Vec::with_capacity(1));
                self.declare(define.name.as_deref().unwrap_or("start"), &define.span)
            });
            parts[index - first].push(define);
        }
        let start = scope.definitions.get(&None).copied();
        self.scopes.push(scope);
        let outer = (self.label.take(), std::mem::take(&mut self.through));
        for (index, parts) in (first..).zip(parts) {
            self.linked.bodies[index] = self.combine(parts);
            self.linked.definitions[index].through = std::mem::take(&mut self.through);
        }
        (self.label, self.through) = outer;
        self.scopes.pop();
        if start.is_none() && !self.is_missing_files {
            let error = Diagnostic::new(Code::DeclarationInvalid, "this grammar has no start", span.clone());
            self.report(error.note("if it is a module, open the grammar that includes it"));
        }
        start.map_or(Bound::NotAllowed, |index| Bound::Definition(index, self.linked.definitions[index].span.clone()))
    }

    /// The body of the definitions of one name.
    fn combine(&mut self, parts: Vec<Define>) -> Bound {
        let mut plain = parts.iter().filter(|part| part.combine.is_none());
        if let (Some(first), Some(second)) = (plain.next(), plain.next()) {
            let message = format!("{} is defined twice, with no word on how to combine the two", second.title());
            let error = Diagnostic::new(Code::DeclarationInvalid, message, second.span.clone());
            self.report(error.because([Reason::at("the first definition", &first.span)]));
        }
        let first = parts.iter().find(|part| part.combine.is_some());
        let method = first.and_then(|part| part.combine);
        if let Some((first, other)) = first.zip(parts.iter().find(|it| it.combine.is_some() && it.combine != method)) {
            let message = format!("{} is combined both by choice and by interleave", other.title());
            let error = Diagnostic::new(Code::DeclarationInvalid, message, other.span.clone());
            self.report(error.because([Reason::at("the other definition", &first.span)]));
        }
        let mut bodies = parts.into_iter().map(|mut part| {
            self.label = part.name.map(Arc::from);
            if let Kind::Element(element) = &mut part.body.kind {
                element.documentation = element.documentation.take().or(part.documentation);
            }
            self.bind(part.body)
        });
        if bodies.len() == 1 {
            bodies.next().unwrap_or(Bound::NotAllowed)
        } else if method == Some(Combine::Interleave) {
            Bound::Interleave(bodies.collect())
        } else {
            Bound::Choice(bodies.collect())
        }
    }
}
