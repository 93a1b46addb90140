//! A schema's components, with every reference resolved. The validator and the lowering both work from them.

use super::identity::IdentityConstraint;
use super::wildcard::AnyName;
use crate::schema::datatype::Value;
use crate::schema::{Definition, NameKind, Namespaces, Occurrence, SimpleType};
use crate::source::Span;
use rustc_hash::FxHashMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// An expanded name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

/// The expanded names that a schema mentions.
#[derive(Debug, Default)]
pub struct Symbols {
    parts: Vec<(Arc<str>, Arc<str>)>,
    by_namespace: FxHashMap<Arc<str>, FxHashMap<Arc<str>, Symbol>>,
}

impl Symbols {
    pub fn find(&self, uri: &str, local: &str) -> Option<Symbol> {
        self.by_namespace.get(uri)?.get(local).copied()
    }

    pub fn intern(&mut self, uri: &str, local: &str) -> Symbol {
        self.find(uri, local).unwrap_or_else(|| {
            let uri = self.by_namespace.get_key_value(uri).map_or_else(|| uri.into(), |(known, _)| known.clone());
            let (symbol, local) = (Symbol(self.parts.len() as u32), Arc::<str>::from(local));
            self.by_namespace.entry(uri.clone()).or_default().insert(local.clone(), symbol);
            self.parts.push((uri, local));
            symbol
        })
    }

    pub fn uri(&self, symbol: Symbol) -> &str {
        &self.parts[symbol.0 as usize].0
    }

    pub fn local(&self, symbol: Symbol) -> &str {
        &self.parts[symbol.0 as usize].1
    }

    pub fn spell(&self, kind: NameKind, symbol: Symbol, namespaces: &Namespaces) -> String {
        namespaces.spell(kind, self.uri(symbol), self.local(symbol))
    }
}

/// A place in [`Components::elements`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ElementRef(pub usize);

/// A place in [`Components::types`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeRef(pub usize);

impl TypeRef {
    /// `anyType`.
    pub const ANY: Self = Self(0);
    /// `anySimpleType`.
    pub const ANY_SIMPLE: Self = Self(1);
}

/// A set of ways to derive or substitute, as in `block` and `final`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Methods(u8);

impl Methods {
    pub const NONE: Self = Self(0);
    pub const EXTENSION: Self = Self(1);
    pub const RESTRICTION: Self = Self(2);
    pub const SUBSTITUTION: Self = Self(4);
    pub const LIST: Self = Self(8);
    pub const UNION: Self = Self(16);

    pub fn parse(text: &str) -> Self {
        let method = |word| match word {
            "extension" => Self::EXTENSION,
            "restriction" => Self::RESTRICTION,
            "substitution" => Self::SUBSTITUTION,
            "list" => Self::LIST,
            "union" => Self::UNION,
            _ => Self(31),
        };
        text.split_whitespace().map(method).fold(Self::NONE, Self::with)
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// A `default` or a `fixed`.
#[derive(Debug, Clone)]
pub struct Preset {
    pub text: String,
    pub value: Value,
    pub is_fixed: bool,
}

/// An element declaration.
#[derive(Debug)]
pub struct Element {
    pub name: Symbol,
    pub span: Span,
    pub documentation: Vec<Span>,
    pub of_type: TypeRef,
    pub is_global: bool,
    pub is_nillable: bool,
    pub is_abstract: bool,
    pub preset: Option<Preset>,
    pub blocked: Methods,
    /// The head of its substitution group.
    pub head: Option<ElementRef>,
    /// The other elements that may stand in its place, none of them abstract.
    pub substitutes: Vec<ElementRef>,
    /// Places in [`Components::constraints`].
    pub constraints: Vec<usize>,
}

/// An attribute declaration, with how a type uses it.
#[derive(Debug, Clone)]
pub struct AttributeUse {
    pub name: Symbol,
    pub span: Span,
    pub of_type: TypeRef,
    pub datatype: Arc<SimpleType>,
    pub is_required: bool,
    pub preset: Option<Preset>,
}

/// A simple or complex type.
#[derive(Debug, Clone)]
pub struct Type {
    /// Absent for an anonymous type, and for one that was redefined.
    pub name: Option<Symbol>,
    /// Absent for a built-in type.
    pub span: Option<Span>,
    pub documentation: Vec<Span>,
    /// Itself, for `anyType`.
    pub base: TypeRef,
    pub method: Methods,
    pub is_simple: bool,
    pub is_abstract: bool,
    /// The tests of its assertions, which are XML Schema 1.1, and those of the types that it is made from.
    pub assertions: Vec<Arc<str>>,
    pub blocked: Methods,
    pub is_final_for: Methods,
    /// The members of a union.
    pub members: Vec<TypeRef>,
    pub body: Body,
    pub attributes: Vec<Arc<AttributeUse>>,
    pub other_attributes: Option<AnyName>,
    /// Places in [`Components::definitions`]: its own if it has a name, and else those that it refers to.
    pub through: Vec<usize>,
}

/// What an element of some type holds.
#[derive(Debug, Clone)]
pub enum Body {
    Empty,
    /// A value of this simple type.
    Simple(TypeRef, Arc<SimpleType>),
    Elements {
        particle: Particle,
        is_mixed: bool,
    },
}

#[derive(Debug, Clone)]
pub struct Particle {
    pub term: Term,
    pub occurrence: Occurrence,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum Term {
    Element(ElementRef),
    Any(Arc<AnyName>),
    Group(Arc<Group>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Compositor {
    Sequence,
    Choice,
    All,
}

/// A model group. A named one is shared by all that refer to it.
#[derive(Debug)]
pub struct Group {
    pub compositor: Compositor,
    pub items: Vec<Particle>,
    /// How many particles it has when written out, and how deep they nest.
    pub size: usize,
    pub depth: usize,
}

#[derive(Debug, Default)]
pub struct Components {
    pub symbols: Symbols,
    /// The global ones come first.
    pub elements: Vec<Element>,
    pub types: Vec<Type>,
    pub constraints: Vec<IdentityConstraint>,
    pub global_elements: FxHashMap<Symbol, ElementRef>,
    pub global_types: FxHashMap<Symbol, TypeRef>,
    pub global_attributes: Vec<Arc<AttributeUse>>,
    /// The named types and groups.
    pub definitions: Vec<Definition>,
}

impl Index<ElementRef> for Components {
    type Output = Element;

    fn index(&self, id: ElementRef) -> &Element {
        &self.elements[id.0]
    }
}

impl IndexMut<ElementRef> for Components {
    fn index_mut(&mut self, id: ElementRef) -> &mut Element {
        &mut self.elements[id.0]
    }
}

impl Index<TypeRef> for Components {
    type Output = Type;

    fn index(&self, id: TypeRef) -> &Type {
        &self.types[id.0]
    }
}

impl IndexMut<TypeRef> for Components {
    fn index_mut(&mut self, id: TypeRef) -> &mut Type {
        &mut self.types[id.0]
    }
}

impl Type {
    /// A simple type that takes any text, to be narrowed.
    pub fn simple(id: TypeRef, datatype: Arc<SimpleType>) -> Self {
        Self {
            name: None,
            span: None,
            documentation: Vec::new(),
            base: TypeRef::ANY_SIMPLE,
            method: Methods::RESTRICTION,
            is_simple: true,
            is_abstract: false,
            assertions: Vec::new(),
            blocked: Methods::NONE,
            is_final_for: Methods::NONE,
            members: Vec::new(),
            body: Body::Simple(id, datatype),
            attributes: Vec::new(),
            other_attributes: None,
            through: Vec::new(),
        }
    }

    pub fn datatype(&self) -> Option<&Arc<SimpleType>> {
        if let Body::Simple(_, datatype) = &self.body { Some(datatype) } else { None }
    }

    pub fn particle(&self) -> Option<&Particle> {
        if let Body::Elements { particle, .. } = &self.body { Some(particle) } else { None }
    }

    pub fn attribute(&self, name: Symbol) -> Option<&Arc<AttributeUse>> {
        self.attributes.iter().find(|it| it.name == name)
    }

    /// Whether it has mixed content that may be text alone.
    pub fn takes_any_text(&self) -> bool {
        matches!(&self.body, Body::Elements { particle, is_mixed: true } if particle.is_emptiable())
    }
}

impl Particle {
    pub fn group(compositor: Compositor, items: Vec<Self>, occurrence: Occurrence, span: &Span) -> Self {
        let size = items.iter().map(Self::size).fold(1, usize::saturating_add);
        let depth = 1 + items.iter().map(Self::depth).max().unwrap_or(0);
        Self { term: Term::Group(Arc::new(Group { compositor, items, size, depth })), occurrence, span: span.clone() }
    }

    pub fn size(&self) -> usize {
        if let Term::Group(group) = &self.term { group.size } else { 1 }
    }

    pub fn depth(&self) -> usize {
        if let Term::Group(group) = &self.term { group.depth } else { 0 }
    }

    pub fn compositor(&self) -> Option<Compositor> {
        if let Term::Group(group) = &self.term { Some(group.compositor) } else { None }
    }

    pub fn items(&self) -> &[Self] {
        if let Term::Group(group) = &self.term { &group.items } else { &[] }
    }

    /// Whether it matches no children.
    pub fn is_emptiable(&self) -> bool {
        self.occurrence.optional()
            || match self.compositor() {
                None => false,
                Some(Compositor::Choice) => self.items().iter().any(Self::is_emptiable),
                Some(_) => self.items().iter().all(Self::is_emptiable),
            }
    }

    /// Its elements and wildcards, in order.
    pub fn leaves(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        let all = std::iter::from_fn(move || pending.pop().inspect(|it| pending.extend(it.items().iter().rev())));
        all.filter(|it| it.compositor().is_none())
    }
}

impl Components {
    pub fn globals(&self) -> impl Iterator<Item = ElementRef> {
        (0..self.elements.len()).map(ElementRef).take_while(|&id| self[id].is_global)
    }

    /// The elements that a particle for `id` takes.
    pub fn stand_ins(&self, id: ElementRef) -> impl Iterator<Item = ElementRef> {
        (!self[id].is_abstract).then_some(id).into_iter().chain(self[id].substitutes.iter().copied())
    }

    /// A type, its base, and so on to `anyType`.
    pub fn ancestry(&self, id: TypeRef) -> impl Iterator<Item = TypeRef> {
        std::iter::successors(Some(id), |&it| (it != TypeRef::ANY).then(|| self[it].base))
    }

    /// Whether `derived` comes from `base` by none of the `blocked` methods. A union's members come from it too.
    pub fn derives(&self, derived: TypeRef, base: TypeRef, blocked: Methods) -> bool {
        for step in self.ancestry(derived) {
            if step == base {
                return true;
            }
            if blocked.has(self[step].method) {
                break;
            }
        }
        !blocked.has(Methods::RESTRICTION) && self[base].members.iter().any(|&it| self.derives(derived, it, blocked))
    }

    /// Whether `xsi:type` may give an element this type.
    pub fn may_take_type(&self, element: ElementRef, wanted: TypeRef) -> bool {
        let declared = self[element].of_type;
        self.derives(wanted, declared, self[element].blocked.with(self[declared].blocked))
    }

    /// An element's name without its prefix.
    pub fn name(&self, id: ElementRef) -> &str {
        self.symbols.local(self[id].name)
    }

    /// What to call a type in a sentence.
    pub fn title(&self, id: TypeRef) -> String {
        self[id]
            .name
            .map_or_else(|| "an anonymous type".into(), |name| format!("the type {}", self.symbols.local(name)))
    }
}
