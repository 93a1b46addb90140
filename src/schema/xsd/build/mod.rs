//! From the files' syntax to [`Components`].
//!
//! Every global is registered first, so that order never matters. An element only points at its type, so recursion
//! through elements costs nothing. A type's base and a group's members are built on demand, which finds their cycles.

mod attributes;
mod complex;
mod elements;
mod particles;
mod redefine;
mod resolve;
mod simple;

use super::components::{
    AttributeUse, Body, Components, Compositor, ElementRef, Particle, Symbol, Term, Type, TypeRef,
};
use super::load::{Module, Modules};
use super::syntax::Node;
use super::wildcard::{AnyName, Processing};
use crate::schema::{Definition, NamespaceSet, Namespaces, Occurrence, SimpleType};
use crate::source::{Code, Diagnostic, Reason, SourceFile, Span, limits, words};
use attributes::AttributeSet;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The kinds of global, each with names of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
    Notation,
}

impl Space {
    fn of(tag: &str) -> Option<Self> {
        Some(match tag {
            "simpleType" | "complexType" => Self::Type,
            "element" => Self::Element,
            "attribute" => Self::Attribute,
            "group" => Self::Group,
            "attributeGroup" => Self::AttributeGroup,
            "notation" => Self::Notation,
            _ => return None,
        })
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Type => "type",
            Self::Element => "global element",
            Self::Attribute => "global attribute",
            Self::Group => "group",
            Self::AttributeGroup => "attribute group",
            Self::Notation => "notation",
        }
    }
}

/// An element of a schema file, with what its meaning depends on.
#[derive(Clone, Copy)]
struct Site<'a> {
    node: &'a Node,
    module: &'a Module,
    /// The global that it is part of.
    owner: usize,
}

impl<'a> Site<'a> {
    fn at(self, node: &'a Node) -> Self {
        Self { node, ..self }
    }

    fn child(self, tags: &[&str]) -> Option<Self> {
        self.node.child(tags).map(|node| self.at(node))
    }

    fn children(self) -> impl Iterator<Item = Self> {
        self.node.children.iter().map(move |node| self.at(node))
    }

    /// An attribute, or else its default on the `schema` element.
    fn inherited(self, name: &str, default: &str) -> &'a str {
        self.node.get(name).or_else(|| self.module.root.get(default)).unwrap_or("")
    }
}

#[derive(Clone)]
enum Built {
    Nothing,
    Type(TypeRef),
    Element(ElementRef),
    Attribute(Arc<AttributeUse>),
    Group(Particle),
    Attributes(AttributeSet),
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Waiting,
    Underway,
    Done,
}

struct Global<'a> {
    space: Space,
    name: Symbol,
    site: Site<'a>,
    /// The global that this one redefines.
    original: Option<usize>,
    /// Its place in [`Components::definitions`].
    definition: Option<usize>,
    stage: Stage,
    built: Built,
}

struct Builder<'a> {
    files: &'a Modules,
    components: Components,
    diagnostics: Vec<Diagnostic>,
    globals: Vec<Global<'a>>,
    by_name: FxHashMap<(Space, Symbol), usize>,
    /// By [`TypeRef`], for the types that a file defines.
    type_sites: Vec<(Option<Site<'a>>, Stage)>,
    /// By [`ElementRef`].
    element_sites: Vec<Site<'a>>,
    /// By place in [`Components::constraints`].
    constraint_sites: Vec<Site<'a>>,
    constraints_by_name: FxHashMap<Symbol, usize>,
    /// The definitions that the one being built has referred to.
    used: Vec<usize>,
    /// How many definitions wait for the one being built.
    depth: usize,
    /// The particles and attributes of all types so far, with groups written out.
    items: usize,
}

/// The components of a schema, and what is wrong with them one by one.
pub fn build(files: &Modules) -> (Components, Vec<Diagnostic>) {
    let mut builder = Builder {
        files,
        components: Components::default(),
        diagnostics: Vec::new(),
        globals: Vec::new(),
        by_name: FxHashMap::default(),
        type_sites: Vec::new(),
        element_sites: Vec::new(),
        constraint_sites: Vec::new(),
        constraints_by_name: FxHashMap::default(),
        used: Vec::new(),
        depth: 0,
        items: 0,
    };
    builder.add_builtins();
    for module in &files.modules {
        module.root.children.iter().for_each(|node| builder.register(node, module));
    }
    builder.redefine_all();
    (0..builder.globals.len()).for_each(|global| builder.reserve(global));
    (0..builder.globals.len()).for_each(|global| drop(builder.global(global)));
    // Building a type may add anonymous ones.
    let mut next = 0;
    while next < builder.components.types.len() {
        builder.complete_type(TypeRef(next));
        next += 1;
    }
    builder.settle_elements();
    if builder.diagnostics.is_empty() {
        builder.check_redefined_groups();
    }
    (builder.components, builder.diagnostics)
}

impl<'a> Builder<'a> {
    fn report(&mut self, diagnostic: Diagnostic) {
        if self.diagnostics.len() < limits::SCHEMA_ERRORS && !self.diagnostics.contains(&diagnostic) {
            self.diagnostics.push(diagnostic);
        }
    }

    fn error(&mut self, message: impl Into<String>, span: &Span) {
        self.report(Diagnostic::new(Code::DeclarationInvalid, message, span.clone()));
    }

    fn error_citing(&mut self, message: impl Into<String>, span: &Span, reason: Reason) {
        self.report(Diagnostic::new(Code::DeclarationInvalid, message, span.clone()).because([reason]));
    }

    fn past_limit(&mut self, message: String, span: &Span) {
        if !self.diagnostics.iter().any(|it| it.message == message) {
            self.report(Diagnostic::new(Code::LimitExceeded, message, span.clone()));
        }
    }

    /// Counts particles and attributes, and tells whether they are within the limit.
    fn count_items(&mut self, items: usize, span: &Span) -> bool {
        self.items += items;
        if self.items > limits::DECLARED_ITEMS {
            self.past_limit(format!("the types have more than {} parts in all", limits::DECLARED_ITEMS), span);
        }
        self.items <= limits::DECLARED_ITEMS
    }

    /// Refuses an element that has both of two things, each an attribute or a child.
    fn forbid_both(&mut self, node: &Node, one: &str, other: &str) {
        let shown = |name: &str| match node.setting(name) {
            Some(_) => Some(format!("@{name}")),
            None => node.child(&[name]).map(|_| format!("a {name} inside it")),
        };
        if let Some(first) = node.setting(one)
            && let Some(second) = shown(other)
        {
            self.error(
                format!("{} with @{} cannot have {second}", words::a(node.tag), first.name),
                node.span_of(other),
            );
        }
    }

    fn add_builtins(&mut self) {
        let span = SourceFile::from_text("built-in anyType", "anyType").span(0..7);
        let any =
            AnyName { namespaces: NamespaceSet::Except(Vec::new()), processing: Processing::Lax, span: span.clone() };
        let children =
            Particle { term: Term::Any(Arc::new(any.clone())), occurrence: Occurrence::ANY, span: span.clone() };
        let particle = Particle::group(Compositor::Sequence, vec![children], Occurrence::ONCE, &span);
        let body = Body::Elements { particle, is_mixed: true };
        let plain = Type::simple(TypeRef::ANY, SimpleType::string());
        self.add_builtin(
            "anyType",
            Type { is_simple: false, base: TypeRef::ANY, body, other_attributes: Some(any), ..plain },
        );
        for (name, base) in SimpleType::builtins() {
            let base = base.and_then(|base| self.builtin(base)).unwrap_or(TypeRef::ANY);
            let datatype = SimpleType::builtin(name).unwrap_or_else(SimpleType::string);
            self.add_builtin(name, Type { base, ..Type::simple(TypeRef(self.components.types.len()), datatype) });
        }
    }

    fn add_builtin(&mut self, name: &str, definition: Type) {
        let name = self.components.symbols.intern(SimpleType::NAMESPACE, name);
        let id = self.add_type(Type { name: Some(name), ..definition }, None);
        self.components.global_types.insert(name, id);
    }

    fn builtin(&self, name: &str) -> Option<TypeRef> {
        let id = *self.components.global_types.get(&self.components.symbols.find(SimpleType::NAMESPACE, name)?)?;
        self.components[id].span.is_none().then_some(id)
    }

    fn add_type(&mut self, definition: Type, site: Option<Site<'a>>) -> TypeRef {
        self.components.types.push(definition);
        self.type_sites.push((site, if site.is_some() { Stage::Waiting } else { Stage::Done }));
        TypeRef(self.components.types.len() - 1)
    }

    /// The id of a type that is built later. Until then it allows anything.
    fn reserve_type(&mut self, site: Site<'a>) -> TypeRef {
        let mut definition = match site.node.tag {
            "simpleType" => Type::simple(TypeRef(self.components.types.len()), SimpleType::string()),
            _ => Type { name: None, ..self.components[TypeRef::ANY].clone() },
        };
        definition.span = Some(site.node.span_of("name").clone());
        definition.documentation = site.node.documentation.clone();
        self.add_type(definition, Some(site))
    }

    fn new_global(&mut self, node: &'a Node, module: &'a Module) -> Option<Global<'a>> {
        let space = Space::of(node.tag)?;
        let name = self.components.symbols.intern(&module.namespace, node.get("name")?);
        let site = Site { node, module, owner: self.globals.len() };
        Some(Global {
            space,
            name,
            site,
            original: None,
            definition: None,
            stage: Stage::Waiting,
            built: Built::Nothing,
        })
    }

    fn register(&mut self, node: &'a Node, module: &'a Module) {
        let Some(global) = self.new_global(node, module) else { return };
        let first = *self.by_name.entry((global.space, global.name)).or_insert(self.globals.len());
        let Some(first) = self.globals.get(first).map(|it| it.site) else { return self.globals.push(global) };
        let message =
            format!("the {} {} is defined twice", global.space.noun(), self.components.symbols.local(global.name));
        let (span, reason) = (node.span_of("name"), Reason::at("first here", first.node.span_of("name")));
        if first.module.family == module.family {
            self.error_citing(message, span, reason);
        } else if first.node.span.file().text() != node.span.file().text() && &*module.namespace != Namespaces::XML {
            let warning = Diagnostic::new(
                Code::Portability,
                format!("{message}, by two imports; the first counts"),
                span.clone(),
            );
            self.report(warning.because([reason]));
        }
    }

    /// Gives a global the ids by which others point at it.
    fn reserve(&mut self, index: usize) {
        let Global { space, name, site, .. } = self.globals[index];
        if matches!(space, Space::Type | Space::Group | Space::AttributeGroup) {
            self.globals[index].definition = Some(self.components.definitions.len());
            let (name, span) = (self.components.symbols.local(name).into(), site.node.span_of("name").clone());
            self.components.definitions.push(Definition { name, span, through: Vec::new() });
        }
        if space == Space::Type {
            let id = self.reserve_type(site);
            self.globals[index].built = Built::Type(id);
            if self.by_name.get(&(space, name)) == Some(&index) {
                self.components[id].name = Some(name);
                self.components.global_types.entry(name).or_insert(id);
            }
        } else if space == Space::Element {
            let id = self.reserve_element(site, name, true);
            self.globals[index].built = Built::Element(id);
            self.components.global_elements.insert(name, id);
        }
    }

    /// Builds a global, unless it is built. Its type, if it is one or has one, may still be waiting.
    fn global(&mut self, index: usize) -> Built {
        let Global { space, site, stage, definition, .. } = self.globals[index];
        if stage == Stage::Underway {
            self.circular(site);
        } else if stage == Stage::Waiting {
            self.globals[index].stage = Stage::Underway;
            let (built, used) = self.nested(site, |builder| match (space, builder.globals[index].built.clone()) {
                (Space::Element, Built::Element(id)) => {
                    builder.describe_element(id);
                    None
                }
                (Space::Attribute, _) => builder.global_attribute(site).map(Built::Attribute),
                (Space::Group, _) => site.children().next().and_then(|it| builder.particle(it)).map(Built::Group),
                (Space::AttributeGroup, _) => Some(Built::Attributes(builder.attribute_set(site))),
                (Space::Notation, _) if site.node.get("public").or(site.node.get("system")).is_none() => {
                    builder.error("a notation needs @public or @system", &site.node.span);
                    None
                }
                _ => None,
            });
            if let Some(built) = built {
                self.globals[index].built = built;
            }
            if let Some(definition) = definition.filter(|_| space != Space::Type) {
                self.components.definitions[definition].through = used;
            }
            self.globals[index].stage = Stage::Done;
        }
        self.globals[index].built.clone()
    }

    fn circular(&mut self, site: Site<'a>) {
        let name = site.node.get("name").unwrap_or("here");
        let problem = if site.node.tag == "element" {
            "is in its own substitution group"
        } else {
            "is defined in terms of itself"
        };
        self.error(format!("the {} {name} {problem}", site.node.tag), site.node.span_of("name"));
    }

    /// Builds one definition inside another, and gives the definitions that it referred to.
    fn nested<T>(&mut self, site: Site<'a>, build: impl FnOnce(&mut Self) -> Option<T>) -> (Option<T>, Vec<usize>) {
        if self.depth >= limits::MODEL_DEPTH {
            self.past_limit(
                format!("more than {} definitions build on one another", limits::MODEL_DEPTH),
                &site.node.span,
            );
            return (None, Vec::new());
        }
        let outer = std::mem::take(&mut self.used);
        self.depth += 1;
        let built = build(self);
        self.depth -= 1;
        (built, std::mem::replace(&mut self.used, outer))
    }

    /// Builds a type, unless it is built. It is false if the type is still being built, and so in a cycle.
    fn complete_type(&mut self, id: TypeRef) -> bool {
        let (Some(site), stage) = self.type_sites[id.0] else { return true };
        if stage == Stage::Underway {
            self.circular(site);
        } else if stage == Stage::Waiting {
            self.type_sites[id.0].1 = Stage::Underway;
            let is_simple = self.components[id].is_simple;
            let (_, used) =
                self.nested(site, |it| if is_simple { it.simple_type(id, site) } else { it.complex_type(id, site) });
            let own = self.globals[site.owner].definition.filter(|_| site.node.get("name").is_some());
            self.components[id].through = own.map_or_else(|| used.clone(), |own| vec![own]);
            if let Some(own) = own {
                self.components.definitions[own].through = used;
            }
            if self.components.ancestry(id).nth(limits::MODEL_DEPTH).is_some() {
                self.past_limit(
                    format!("more than {} definitions build on one another", limits::MODEL_DEPTH),
                    &site.node.span,
                );
                self.components[id].base = TypeRef::ANY;
            }
            self.type_sites[id.0].1 = Stage::Done;
        }
        stage != Stage::Underway
    }
}
