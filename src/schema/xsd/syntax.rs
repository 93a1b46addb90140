//! One schema file as a tree of the elements that XML Schema defines. What breaks its [`grammar`] is reported and left out.

use super::grammar::{self, Production};
use crate::schema::SimpleType;
use crate::schema::datatype::{Context, WhiteSpace};
use crate::schema::dtd::read_events;
use crate::source::{Code, Diagnostic, Reason, SourceFile, Span, limits, words};
use crate::xml::{self, Consumer, Mark, Position, Resolver, SourceId, StartTag, Text};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";
const SCHEMATRON: [&str; 2] = ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

/// The prefixes in scope at an element.
#[derive(Debug, Default)]
pub struct Scope {
    /// Those that the element binds itself, with their namespaces.
    own: Vec<(String, String)>,
    outer: Option<Arc<Scope>>,
}

impl Scope {
    /// Every binding, the innermost first, so a prefix may come again.
    fn chain(&self) -> impl Iterator<Item = &(String, String)> {
        std::iter::successors(Some(self), |scope| scope.outer.as_deref()).flat_map(|scope| &scope.own)
    }

    /// Each prefix with its namespace.
    pub fn bindings(&self) -> impl Iterator<Item = &(String, String)> {
        let mut seen = FxHashSet::default();
        self.chain().filter(move |it| seen.insert(&it.0) && !it.1.is_empty())
    }
}

impl Context for Scope {
    fn uri(&self, prefix: &str) -> Option<&str> {
        self.chain().find(|it| it.0 == prefix).map(|it| it.1.as_str()).filter(|uri| !uri.is_empty())
    }
}

/// An attribute that has passed the grammar.
pub struct Setting {
    pub name: &'static str,
    pub value: String,
    pub span: Span,
}

/// An element of XML Schema. Annotations are not among the children.
pub struct Node {
    pub tag: &'static str,
    /// The `<` and the name.
    pub span: Span,
    pub settings: Vec<Setting>,
    pub children: Vec<Node>,
    pub documentation: Vec<Span>,
    pub scope: Arc<Scope>,
}

impl Node {
    pub fn setting(&self, name: &str) -> Option<&Setting> {
        self.settings.iter().find(|it| it.name == name)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.setting(name).map(|it| it.value.as_str())
    }

    /// A boolean attribute.
    pub fn flag(&self, name: &str) -> Option<bool> {
        self.get(name).map(|it| matches!(it, "true" | "1"))
    }

    /// The value of an attribute, or else the element.
    pub fn span_of(&self, name: &str) -> &Span {
        self.setting(name).map_or(&self.span, |it| &it.span)
    }

    /// The first child with one of these tags.
    pub fn child(&self, tags: &[&str]) -> Option<&Node> {
        self.children.iter().find(|it| tags.contains(&it.tag))
    }

    /// The node and all below it.
    pub fn descendants(&self) -> impl Iterator<Item = &Node> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|node| pending.extend(node.children.iter().rev())))
    }
}

/// What a file holds.
#[derive(Default)]
pub struct Syntax {
    /// The `schema` element, if the file has one.
    pub root: Option<Node>,
    /// How many elements it has, annotations aside.
    pub size: usize,
    /// Each outermost element of Schematron in an `appinfo`.
    pub rules: Vec<Span>,
    /// Whether it says that it needs XML Schema 1.1, or has assertions.
    pub is_version_1_1: bool,
    pub diagnostics: Vec<Diagnostic>,
}

impl Syntax {
    /// Whether all of the file was read.
    pub fn is_whole(&self) -> bool {
        self.diagnostics.iter().all(|it| !it.is_error() || it.code == Code::DeclarationInvalid)
    }
}

/// The error of a schema that is past [`limits::SCHEMA_PARTS`].
pub fn too_large(span: &Span) -> Diagnostic {
    let message = format!("the files of the schema have more than {} elements", limits::SCHEMA_PARTS);
    Diagnostic::new(Code::LimitExceeded, message, span.clone())
}

/// Reads a file. A DTD that it names need not be there.
pub fn parse(file: &Arc<SourceFile>, resolver: &dyn Resolver) -> Syntax {
    let mut parser = Parser {
        file,
        syntax: Syntax::default(),
        open: Vec::new(),
        passed: 0,
        rule: None,
        continues_text: false,
        ids: FxHashMap::default(),
        last: file.span(0..0),
    };
    if let Err(error) = parser.read(resolver) {
        parser.syntax.diagnostics.push(*error);
    }
    // The declarations before an error are still worth showing.
    if let Some(root) = parser.open.into_iter().next() {
        parser.syntax.root = Some(root.node);
    }
    parser.syntax
}

struct Open {
    node: Node,
    production: &'static Production,
    progress: grammar::Progress,
    is_sound: bool,
}

struct Parser<'a> {
    file: &'a Arc<SourceFile>,
    syntax: Syntax,
    open: Vec<Open>,
    /// How many open elements are not read: those in annotations, and those in error.
    passed: usize,
    /// Where the open element of Schematron starts, and `passed` outside it.
    rule: Option<(usize, usize)>,
    continues_text: bool,
    ids: FxHashMap<String, Span>,
    /// The last tag in the file itself, which stands for what comes from an external entity.
    last: Span,
}

impl Parser<'_> {
    fn read(&mut self, resolver: &dyn Resolver) -> Result<(), Box<Diagnostic>> {
        let file = self.file;
        let provenance = read_events(file, resolver, self)?;
        if let Some(private) = &provenance.private {
            self.syntax = Syntax::default();
            let message = format!("{private} is a file outside the project; a catalog entry allows it");
            return Err(Diagnostic::new(Code::UnresolvedEntity, message, file.span(0..1)).into());
        }
        self.syntax.diagnostics.extend(provenance.warnings);
        Ok(())
    }

    fn span(&self, mark: Mark) -> Span {
        let start = mark.position.offset() as usize;
        if mark.position.source() == SourceId::MAIN {
            self.file.span(start..start + mark.length())
        } else {
            self.last.clone()
        }
    }

    fn error(&mut self, message: String, span: Span) {
        self.report(Diagnostic::new(Code::DeclarationInvalid, message, span));
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if self.syntax.diagnostics.len() < limits::SCHEMA_ERRORS {
            self.syntax.diagnostics.push(diagnostic);
        }
    }

    fn is_in(&self, tag: &str) -> bool {
        self.open.last().is_some_and(|it| it.node.tag == tag)
    }

    /// The production of an element that may stand where it does.
    fn admit(&mut self, tag: &StartTag, span: &Span) -> Result<&'static Production, Box<Diagnostic>> {
        let (name, is_ours) = (tag.name.written(), tag.name.uri() == SimpleType::NAMESPACE);
        let error = |message: String| Diagnostic::new(Code::DeclarationInvalid, message, span.clone());
        if self.open.len() >= limits::SCHEMA_DEPTH {
            let message = format!("more than {} elements are nested here", limits::SCHEMA_DEPTH);
            return Err(Diagnostic::new(Code::LimitExceeded, message, span.clone()).into());
        }
        let Some(parent) = self.open.last_mut() else {
            return match (is_ours, tag.name.local()) {
                (true, "schema") => Ok(grammar::root()),
                (false, "schema") => {
                    Err(error(format!("{name} must be in the namespace {}", SimpleType::NAMESPACE)).into())
                }
                _ => Err(error(format!("this is not an XML Schema: its root is {name}, not xs:schema")).into()),
            };
        };
        if !is_ours {
            let message =
                format!("{name} is not an element of XML Schema, so it can only stand in appinfo or documentation");
            return Err(error(message).into());
        }
        if grammar::LATER_ELEMENTS.contains(&tag.name.local()) {
            return Err(error(format!("{name} is XML Schema 1.1, and espalier reads 1.0")).into());
        }
        parent
            .production
            .admit(tag.name.local(), &mut parent.progress)
            .map_err(|(problem, hint)| error(format!("{name} {problem}")).hinting(hint).into())
    }

    /// Whether conditional inclusion keeps the element from a processor of version 1.0.
    fn is_for_later_version(tag: &StartTag) -> bool {
        let least = tag.attributes().find(|it| it.name.local() == "minVersion" && it.name.uri() == VERSIONING);
        least.is_some_and(|it| it.value.trim().parse::<f64>().is_ok_and(|version| version > 1.0))
    }

    fn settings(&mut self, tag: &StartTag, production: &Production) -> Vec<Setting> {
        let mut settings = Vec::with_capacity(tag.attributes().count());
        for attribute in tag.attributes().filter(|it| matches!(it.name.uri(), "" | SimpleType::NAMESPACE)) {
            let written = attribute.name.written();
            let Some((name, kind)) = production.attribute(written) else {
                let (problem, hint) = production.refuse_attribute(written);
                let message = format!("{} {problem}", tag.name.written());
                self.report(
                    Diagnostic::new(Code::DeclarationInvalid, message, self.span(attribute.mark())).hinting(hint),
                );
                continue;
            };
            let white_space = if kind == grammar::Kind::Text { WhiteSpace::Preserve } else { WhiteSpace::Collapse };
            let (value, span) = (white_space.apply(attribute.value).into_owned(), self.span(attribute.value_mark));
            if let Err((wanted, hint)) = kind.check(&value) {
                let message = format!("@{name} must be {wanted}, not \"{}\"", words::clip(&value, 60));
                self.report(Diagnostic::new(Code::DeclarationInvalid, message, span).hinting(hint));
            } else if name != "id" {
                settings.push(Setting { name, value, span });
            } else if let Some(first) = self.ids.insert(value.clone(), span.clone()) {
                let error =
                    Diagnostic::new(Code::DeclarationInvalid, format!("the ID \"{value}\" is used twice"), span);
                self.report(error.because([Reason::at("its first use", &first)]));
            }
        }
        settings
    }

    fn scope(&self, tag: &StartTag) -> Arc<Scope> {
        let Some(outer) = self.open.last().map(|parent| parent.node.scope.clone()) else {
            let own = tag.context().bindings().map(|(prefix, uri)| (prefix.into(), uri.into())).collect();
            return Arc::new(Scope { own, outer: None });
        };
        let bindings = tag.attributes_and_bindings().filter(|it| it.is_binding);
        let prefix = |name: xml::Name| name.written().strip_prefix("xmlns:").unwrap_or("").to_owned();
        let own: Vec<_> = bindings.map(|it| (prefix(it.name), it.value.to_owned())).collect();
        if own.is_empty() { outer } else { Arc::new(Scope { own, outer: Some(outer) }) }
    }

    fn note_version(&mut self, message: &str, span: Span) {
        self.syntax.is_version_1_1 = true;
        if !self.syntax.diagnostics.iter().any(|it| it.message == message) {
            self.report(Diagnostic::new(Code::Undecided, message, span));
        }
    }
}

impl Consumer for Parser<'_> {
    fn start(&mut self, tag: &StartTag) {
        self.continues_text = false;
        if self.passed > 0 || self.is_in("appinfo") || self.is_in("documentation") {
            let is_rule = self.rule.is_none() && self.is_in("appinfo") && SCHEMATRON.contains(&tag.name.uri());
            if is_rule && tag.position.source() == SourceId::MAIN && !tag.position.is_reference() {
                self.rule = Some((tag.position.offset() as usize, self.passed));
            }
            self.passed += 1;
            return;
        }
        let span = self.span(tag.mark());
        self.syntax.size += usize::from(!matches!(tag.name.local(), "annotation" | "documentation" | "appinfo"));
        if self.syntax.size > limits::SCHEMA_PARTS {
            // The rest of the file is passed over.
            self.passed = usize::MAX / 2;
            return self.syntax.diagnostics.push(too_large(&span));
        }
        if Self::is_for_later_version(tag) && self.open.is_empty() {
            self.note_version("this schema asks for XML Schema 1.1, and espalier reads 1.0", span.clone());
        } else if Self::is_for_later_version(tag) {
            self.note_version("what is marked for XML Schema 1.1 is left out, as a validator of 1.0 does", span);
            self.passed = 1;
            return;
        }
        let production = match self.admit(tag, &span) {
            Ok(production) => production,
            Err(error) => {
                self.report(*error);
                self.passed = 1;
                return;
            }
        };
        if matches!(production.tag, "assert" | "assertion") {
            self.note_version(
                "assertions are XML Schema 1.1, and are not checked; every proof holds without them",
                span.clone(),
            );
        }
        self.last = span.clone();
        let settings = self.settings(tag, production);
        let mut is_sound = true;
        for name in production.required.iter().filter(|name| !settings.iter().any(|it| it.name == **name)) {
            is_sound = false;
            if !tag.attributes().any(|it| it.name.written() == *name) {
                self.error(format!("{} lacks @{name}, which is required here", tag.name.written()), span.clone());
            }
        }
        let scope = self.scope(tag);
        let node = Node { tag: production.tag, span, settings, children: Vec::new(), documentation: Vec::new(), scope };
        self.open.push(Open { node, production, progress: grammar::Progress::default(), is_sound });
    }

    fn end(&mut self, position: Position, _: &xml::Context) {
        self.continues_text = false;
        if self.passed > 0 {
            self.passed -= 1;
            if let Some((start, _)) = self.rule.take_if(|rule| rule.1 == self.passed) {
                let from = self.file.text().ceil_char_boundary(position.offset() as usize);
                let end = self.file.text()[from..].find('>').map_or(from, |at| from + at + 1);
                self.syntax.rules.push(self.file.span(start..end));
            }
            return;
        }
        let Some(Open { mut node, production, progress, is_sound }) = self.open.pop() else { return };
        if let Some(missing) = production.missing(&progress) {
            self.error(format!("{} lacks {missing}", node.span.text().trim_start_matches('<')), node.span.clone());
        }
        match self.open.last_mut().map(|it| &mut it.node) {
            None => self.syntax.root = Some(node),
            Some(parent) if matches!(node.tag, "annotation" | "documentation" | "appinfo") => {
                parent.documentation.append(&mut node.documentation);
            }
            Some(parent) if is_sound => parent.children.push(node),
            Some(_) => {}
        }
    }

    fn text(&mut self, text: Text) {
        if self.is_in("documentation") {
            let span = self.span(Mark::new(text.position, text.text.len()));
            let Some(pieces) = self.open.last_mut().map(|it| &mut it.node.documentation) else { return };
            match pieces.last_mut().filter(|last| self.continues_text && last.range().start <= span.range().start) {
                Some(last) => *last = self.file.span(last.range().start..span.range().end),
                None if text.is_blank() => return,
                None => pieces.push(span),
            }
            self.continues_text = true;
        } else if self.passed == 0 && !self.is_in("appinfo") && !text.is_blank() && !self.continues_text {
            self.continues_text = true;
            let message =
                format!("the text \"{}\" can only stand in appinfo or documentation", words::excerpt(text.text, 30));
            self.error(message, self.span(text.mark()));
        }
    }
}
