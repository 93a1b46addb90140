//! The XML syntax, `.rng`: section 3 of the specification, and the steps of section 4 that need only the one file.

use super::MOST_ERRORS;
use super::markup::{self, Markup, MarkupAttribute, Sink};
use super::name_class::{Name, NameClass};
use super::syntax::{
    self, ANNOTATIONS, Bindings, Combine, Component, Data, Define, Kind, Link, Literal, Module, Named, Parameter,
    Pattern, STRUCTURE, Wrapper,
};
use crate::schema::Namespaces;
use crate::source::{Code, Diagnostic, SourceFile, Span, limits, names, words};
use crate::xml::Resolver;
use std::sync::Arc;

const PATTERNS: [&str; 19] = [
    "element",
    "attribute",
    "group",
    "interleave",
    "choice",
    "optional",
    "zeroOrMore",
    "oneOrMore",
    "list",
    "mixed",
    "ref",
    "parentRef",
    "empty",
    "text",
    "value",
    "data",
    "notAllowed",
    "externalRef",
    "grammar",
];

/// Parses a file that inherits the namespace `inherited`.
pub fn parse(file: &Arc<SourceFile>, inherited: &Arc<str>, resolver: &dyn Resolver) -> Result<Module, Box<Diagnostic>> {
    let (root, top) = markup::read(file, resolver, || TopLevel::new(inherited))?;
    let TopLevel { mut parser, components, mut schematron, .. } = top;
    let (outer, span) = (Scope::outside(&root, inherited), root.span.clone());
    let pattern = if is_grammar(&root) {
        // Only now is its text known. What it has to say comes first.
        let mut first = Parser::default();
        first.enter(&root, &outer);
        parser.errors.splice(0..0, first.errors);
        parser.bindings.splice(0..0, first.bindings);
        Pattern { kind: Kind::Grammar(components), span }
    } else if &*root.uri == STRUCTURE {
        parser.pattern(&root, &outer)
    } else {
        parser.invalid(format!("the root of a grammar must be in the namespace {STRUCTURE}"), &span);
        Pattern { kind: Kind::Broken, span }
    };
    root.take_schematron(&mut schematron);
    Ok(Module { pattern, bindings: parser.bindings, schematron, errors: parser.errors })
}

fn is_grammar(element: &Markup) -> bool {
    &*element.local == "grammar" && &*element.uri == STRUCTURE
}

/// Parses the components of a root `grammar` one by one.
struct TopLevel {
    parser: Parser,
    inherited: Arc<str>,
    components: Vec<Component>,
    schematron: Vec<Markup>,
}

impl TopLevel {
    fn new(inherited: &Arc<str>) -> Self {
        Self { parser: Parser::default(), inherited: inherited.clone(), components: Vec::new(), schematron: Vec::new() }
    }
}

impl Sink for TopLevel {
    fn child(&mut self, root: &Markup, child: Markup) -> Option<Markup> {
        if !is_grammar(root) {
            return Some(child);
        } else if &*child.uri == STRUCTURE {
            let outer = Scope::outside(root, &self.inherited);
            self.parser.component(&child, &outer.within(root), false, &mut self.components);
        }
        child.take_schematron(&mut self.schematron);
        None
    }
}

/// An element, and what it inherits.
struct Scope<'a> {
    outer: Option<&'a Scope<'a>>,
    element: &'a Markup,
    namespace: &'a str,
    library: &'a str,
}

impl<'a> Scope<'a> {
    /// What the root element of a file inherits.
    fn outside(root: &'a Markup, inherited: &'a str) -> Self {
        Self { outer: None, element: root, namespace: inherited, library: "" }
    }

    /// The scope of a child.
    fn within(&'a self, element: &'a Markup) -> Self {
        let own = |name| element.attribute("", name).map(|it| it.value.as_str());
        let (namespace, library) =
            (own("ns").unwrap_or(self.namespace), own("datatypeLibrary").unwrap_or(self.library));
        Self { outer: Some(self), element, namespace, library }
    }

    /// The element and those around it, the innermost first.
    fn lineage(&self) -> impl Iterator<Item = &Markup> {
        std::iter::successors(Some(self), |scope| scope.outer).filter(|it| it.outer.is_some()).map(|it| it.element)
    }

    fn bound(&self, prefix: &str) -> Option<Arc<str>> {
        let own = self.lineage().flat_map(|element| &element.bindings).find(|(bound, _)| **bound == *prefix);
        own.map(|(_, uri)| uri.clone()).or_else(|| (prefix == "xml").then(|| Namespaces::XML.into()))
    }

    /// The children that are no annotations.
    fn children(&self) -> Vec<&'a Markup> {
        self.element.children.iter().filter(|child| &*child.uri == STRUCTURE).collect()
    }

    /// A reference, resolved against each `xml:base` around it.
    fn rebase(&self, href: &str) -> String {
        let mut href = href.to_owned();
        for base in self.lineage().filter_map(|element| element.attribute(Namespaces::XML, "base")) {
            if href.starts_with('/') || href.split('/').next().is_some_and(|first| first.contains(':')) {
                break;
            }
            href.insert_str(0, &base.value[..base.value.rfind('/').map_or(0, |at| at + 1)]);
        }
        href
    }
}

#[derive(Default)]
struct Parser {
    errors: Vec<Diagnostic>,
    bindings: Bindings,
}

fn trimmed(text: &str) -> &str {
    text.trim_matches(names::is_space)
}

impl Parser {
    fn invalid(&mut self, message: impl Into<String>, span: &Span) {
        if self.errors.len() < MOST_ERRORS {
            self.errors.push(Diagnostic::new(Code::DeclarationInvalid, message, span.clone()));
        }
    }

    fn misplaced(&mut self, element: &Markup, expected: &str, candidates: &[&str]) {
        let hint = words::did_you_mean(&element.local, candidates.iter().copied());
        self.invalid(format!("expected {expected}, found <{}>{hint}", element.local), &element.span);
    }

    /// Goes into an element, and checks what can be checked by its name alone.
    fn enter<'a>(&mut self, element: &'a Markup, outer: &'a Scope<'a>) -> Scope<'a> {
        let name = &*element.local;
        let allowed: &[&str] = match name {
            "element" | "attribute" | "ref" | "parentRef" | "param" => &["name"],
            "define" => &["name", "combine"],
            "start" => &["combine"],
            "value" | "data" => &["type"],
            "externalRef" | "include" => &["href"],
            _ => &[],
        };
        for attribute in element.attributes.iter().filter(|it| it.uri.is_empty() || &*it.uri == STRUCTURE) {
            match (attribute.uri.is_empty(), &*attribute.local) {
                (true, "ns") => {}
                (true, "datatypeLibrary") => {
                    if !syntax::is_library(&attribute.value) {
                        self.invalid(
                            "a datatype library is named by an absolute URI without a fragment",
                            &attribute.span,
                        );
                    }
                }
                (true, own) if allowed.contains(&own) => {}
                (_, other) => {
                    let hint = words::did_you_mean(other, allowed.iter().copied().chain(["ns", "datatypeLibrary"]));
                    self.invalid(format!("<{name}> has no attribute \"{other}\"{hint}"), &attribute.span);
                }
            }
        }
        if matches!(name, "value" | "param" | "name") {
            if let Some(child) = element.children.first() {
                self.invalid(format!("<{name}> holds only text"), &child.span);
            }
        } else if !names::is_blank(&element.text) {
            let text = words::excerpt(&element.text, 30);
            self.invalid(format!("<{name}> holds only elements, but has the text \"{text}\""), &element.span);
        }
        for binding in &element.bindings {
            let is_full = self.bindings.len() > limits::GRAMMAR_PREFIXES;
            if !is_full && &*binding.1 != STRUCTURE && !self.bindings.contains(binding) {
                self.bindings.push(binding.clone());
                if self.bindings.len() > limits::GRAMMAR_PREFIXES {
                    self.errors.push(super::too_many_prefixes(&element.span));
                }
            }
        }
        outer.within(element)
    }

    fn required<'a>(&mut self, element: &'a Markup, attribute: &str) -> Option<&'a MarkupAttribute> {
        let found = element.attribute("", attribute);
        if found.is_none() {
            self.invalid(format!("<{}> needs the attribute {attribute}", element.local), &element.span);
        }
        found
    }

    /// The value of an attribute that must be a name without a colon.
    fn plain_name(&mut self, element: &Markup, attribute: &str) -> Option<(String, Span)> {
        let found = self.required(element, attribute)?;
        let name = trimmed(&found.value);
        if !syntax::is_plain_name(name) {
            self.invalid(format!("\"{}\" is not a name without a colon", words::clip(name, 60)), &found.span);
        }
        Some((name.into(), found.span.clone()))
    }

    fn qualified_name(&mut self, text: &str, default: Arc<str>, span: &Span, scope: &Scope) -> NameClass {
        let text = trimmed(text);
        let (prefix, local) = text.split_once(':').map_or((None, text), |(prefix, local)| (Some(prefix), local));
        let uri = prefix.map_or(Some(default), |prefix| scope.bound(prefix));
        if !syntax::is_plain_name(local) || prefix.is_some_and(|prefix| !syntax::is_plain_name(prefix)) {
            self.invalid(format!("\"{}\" is not a name", words::clip(text, 60)), span);
        } else if let (Some(prefix), None) = (prefix, &uri) {
            self.invalid(format!("the prefix {prefix} is not bound; add xmlns:{prefix}"), span);
        }
        NameClass::Name(Name { uri: uri.unwrap_or_default(), local: local.into() })
    }

    fn refuse(&mut self, extra: &[&Markup], scope: &Scope) {
        if let Some(first) = extra.first() {
            self.invalid(format!("<{}> is not allowed here in <{}>", first.local, scope.element.local), &first.span);
        }
    }

    /// One pattern or more, joined by `operator`.
    fn patterns(&mut self, elements: &[&Markup], operator: fn(Vec<Pattern>) -> Kind, scope: &Scope) -> Pattern {
        if let [only] = elements {
            return self.pattern(only, scope);
        }
        let span = scope.element.span.clone();
        if elements.is_empty() {
            self.invalid(format!("<{}> needs a pattern inside it, such as <empty/>", scope.element.local), &span);
            return Pattern { kind: Kind::Broken, span };
        }
        Pattern::joined(elements.iter().map(|element| self.pattern(element, scope)).collect(), operator, span)
    }

    fn pattern(&mut self, element: &Markup, outer: &Scope) -> Pattern {
        let mut span = element.span.clone();
        if !PATTERNS.contains(&&*element.local) {
            self.misplaced(element, "a pattern", &PATTERNS);
            return Pattern { kind: Kind::Broken, span };
        }
        let scope = &self.enter(element, outer);
        let children = scope.children();
        let mut wrapped = |wrapper| Kind::Wrapped(wrapper, self.patterns(&children, Kind::Group, scope).into());
        let kind = match &*element.local {
            "optional" => wrapped(Wrapper::Optional),
            "zeroOrMore" => wrapped(Wrapper::ZeroOrMore),
            "oneOrMore" => wrapped(Wrapper::OneOrMore),
            "list" => wrapped(Wrapper::List),
            "mixed" => wrapped(Wrapper::Mixed),
            "element" | "attribute" => return self.named(scope),
            "group" => return self.patterns(&children, Kind::Group, scope),
            "interleave" => return self.patterns(&children, Kind::Interleave, scope),
            "choice" => return self.patterns(&children, Kind::Choice, scope),
            "value" => self.value(scope),
            "data" => self.data(scope),
            "grammar" => Kind::Grammar(self.components(scope, false)),
            leaf => {
                self.refuse(&children, scope);
                match leaf {
                    "empty" => Kind::Empty,
                    "text" => Kind::Text,
                    "notAllowed" => Kind::NotAllowed,
                    "externalRef" => self.link(scope).map_or(Kind::Broken, Kind::External),
                    _ => self.plain_name(element, "name").map_or(Kind::Broken, |(name, place)| {
                        span = place;
                        if leaf == "ref" { Kind::Ref(name) } else { Kind::ParentRef(name) }
                    }),
                }
            }
        };
        Pattern { kind, span }
    }

    fn named(&mut self, scope: &Scope) -> Pattern {
        let (element, mut children) = (scope.element, scope.children());
        let (is_element, mut span) = (&*element.local == "element", element.span.clone());
        let names = if let Some(name) = element.attribute("", "name") {
            let inherits = is_element || element.attribute("", "ns").is_some();
            let default = if inherits { scope.namespace.into() } else { Arc::default() };
            span = name.span.clone();
            self.qualified_name(&name.value, default, &span, scope)
        } else if children.is_empty() {
            self.invalid(format!("<{}> needs a name", element.local), &span);
            return Pattern { kind: Kind::Broken, span };
        } else {
            self.name_class(children.remove(0), scope)
        };
        let content = match &children[..] {
            [] if !is_element => Pattern { kind: Kind::Text, span: span.clone() },
            [only, extra @ ..] if !is_element => {
                self.refuse(extra, scope);
                self.pattern(only, scope)
            }
            all => self.patterns(all, Kind::Group, scope),
        };
        let default = element.attribute(ANNOTATIONS, "defaultValue").map(|it| it.value.clone());
        let documentation = if is_element { element.documentation() } else { None };
        let named = Box::new(Named { names, content, documentation, default });
        Pattern { kind: if is_element { Kind::Element(named) } else { Kind::Attribute(named) }, span }
    }

    fn name_class(&mut self, element: &Markup, outer: &Scope) -> NameClass {
        const KINDS: [&str; 4] = ["name", "anyName", "nsName", "choice"];
        if !KINDS.contains(&&*element.local) {
            self.misplaced(element, "a name or a name class", &KINDS);
            return NameClass::Choice(Vec::new());
        }
        let scope = &self.enter(element, outer);
        match &*element.local {
            "name" => self.qualified_name(&element.text, scope.namespace.into(), &element.span, scope),
            "choice" => self.name_classes(scope),
            kind => {
                let except = self.except(&scope.children(), scope).map(|inner| self.name_classes(&inner).into());
                if kind == "anyName" {
                    NameClass::Any(except)
                } else {
                    NameClass::Namespace(scope.namespace.into(), except)
                }
            }
        }
    }

    fn name_classes(&mut self, scope: &Scope) -> NameClass {
        let mut sides: Vec<NameClass> = scope.children().into_iter().map(|it| self.name_class(it, scope)).collect();
        if sides.is_empty() {
            self.invalid(format!("<{}> needs a name inside it", scope.element.local), &scope.element.span);
        }
        if sides.len() == 1 { sides.remove(0) } else { NameClass::Choice(sides) }
    }

    /// Goes into the `except` that may be the one element of `rest`.
    fn except<'a>(&mut self, rest: &[&'a Markup], scope: &'a Scope<'a>) -> Option<Scope<'a>> {
        let except = rest.first().filter(|first| &*first.local == "except");
        self.refuse(&rest[usize::from(except.is_some())..], scope);
        except.map(|except| self.enter(except, scope))
    }

    fn value(&mut self, scope: &Scope) -> Kind {
        let (element, text) = (scope.element, scope.element.text.clone());
        let typed = element.attribute("", "type").and_then(|_| self.plain_name(element, "type"));
        let (library, name) =
            typed.map_or_else(|| (Arc::default(), "token".into()), |(name, _)| (scope.library.into(), name));
        let namespace =
            names::prefix(trimmed(&text)).map_or_else(|| Some(scope.namespace.into()), |it| scope.bound(it));
        let value = Some(Literal { text, namespace });
        Kind::Data(Data { library, name, parameters: Vec::new(), except: None, value }.into())
    }

    fn data(&mut self, scope: &Scope) -> Kind {
        let Some((name, _)) = self.plain_name(scope.element, "type") else { return Kind::Broken };
        let children = scope.children();
        let (written, rest) = children.split_at(children.iter().take_while(|it| &*it.local == "param").count());
        let mut parameters = Vec::new();
        for element in written {
            self.enter(element, scope);
            if let Some((name, span)) = self.plain_name(element, "name") {
                parameters.push(Parameter { name, value: element.text.clone(), span });
            }
        }
        let except = self.except(rest, scope).map(|inner| self.patterns(&inner.children(), Kind::Choice, &inner));
        Kind::Data(Data { library: scope.library.into(), name, parameters, except, value: None }.into())
    }

    fn link(&mut self, scope: &Scope) -> Option<Link> {
        let href = self.required(scope.element, "href")?;
        Some(Link { href: scope.rebase(&href.value), namespace: scope.namespace.into(), span: href.span.clone() })
    }

    fn components(&mut self, outer: &Scope, in_include: bool) -> Vec<Component> {
        let mut components = Vec::new();
        outer.children().into_iter().for_each(|element| self.component(element, outer, in_include, &mut components));
        components
    }

    fn component(&mut self, element: &Markup, outer: &Scope, in_include: bool, components: &mut Vec<Component>) {
        let kinds = &["start", "define", "div", "include"][..if in_include { 3 } else { 4 }];
        if !kinds.contains(&&*element.local) {
            return self.misplaced(element, &words::list(kinds.iter().map(|kind| format!("<{kind}>")), "or", 4), kinds);
        }
        let scope = &self.enter(element, outer);
        match &*element.local {
            "div" => components.extend(self.components(scope, in_include)),
            "include" => {
                let overrides = self.components(scope, true).into_iter().filter_map(|component| match component {
                    Component::Define(define) => Some(define),
                    Component::Include(..) => None,
                });
                components.extend(self.link(scope).map(|link| Component::Include(link, overrides.collect())));
            }
            _ => components.extend(self.define(scope).map(Component::Define)),
        }
    }

    fn define(&mut self, scope: &Scope) -> Option<Define> {
        let (element, children) = (scope.element, scope.children());
        let (name, span) = if &*element.local == "start" {
            self.refuse(children.get(1..).unwrap_or_default(), scope);
            (None, element.span.clone())
        } else {
            self.plain_name(element, "name").map(|(name, span)| (Some(name), span))?
        };
        let combine = element.attribute("", "combine").map(|written| match trimmed(&written.value) {
            "choice" => Combine::Choice,
            "interleave" => Combine::Interleave,
            _ => {
                self.invalid("combine is either \"choice\" or \"interleave\"", &written.span);
                Combine::Choice
            }
        });
        let body = self.patterns(&children, Kind::Group, scope);
        Some(Define { name, combine, body, documentation: element.documentation(), span })
    }
}
