//! From components to the types of a [`Schema`]. They never allow less than the validator does.
//!
//! An element declaration becomes one type for each of its [`cases`]: as it is declared, with each `xsi:type` that
//! changes what it holds, and nil. A particle becomes a choice among the types of all that may stand there.

mod attributes;
mod cases;
mod keys;

use super::components::{self as xsd, Body, Components, Compositor, ElementRef, Methods, Preset, Symbol, TypeRef};
use super::wildcard::{AnyName, Processing};
use crate::schema::datatype::Value;
use crate::schema::{
    Content, Declaration, ElementType, NameKind, NamespaceSet, Occurrence, Particle, Schema, SimpleType, Term, TypeId,
    Wildcard,
};
use crate::source::{Code, Diagnostic, Span, limits};
use attributes::{Attributes, Nil};
pub use cases::spare_types;
use cases::{Case, Cases};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// All that tells two element declarations apart, for a proof.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    name: Symbol,
    of_type: TypeRef,
    is_nillable: bool,
    blocked: Methods,
    preset: Option<(Value, bool)>,
    constraints: Vec<usize>,
}

/// A type whose content is still to be lowered.
struct Pending<'a> {
    id: TypeId,
    case: Case,
    preset: Option<&'a Preset>,
}

struct Lowering<'a> {
    components: &'a Components,
    schema: &'a mut Schema,
    cases: Cases<'a>,
    attributes: Attributes<'a>,
    by_element: Vec<Option<Rc<[TypeId]>>>,
    by_likeness: FxHashMap<Likeness, Rc<[TypeId]>>,
    by_wildcard: FxHashMap<(NamespaceSet, Processing), Rc<[TypeId]>>,
    pending: Vec<Pending<'a>>,
    /// The [`ElementType::repeated_children`] of the type that is being filled.
    repeated: Vec<(TypeId, Span)>,
    /// The children and attributes so far.
    items: usize,
}

/// Fills a schema whose namespaces are bound. The types `spelled_out` get cases of their own under `anyType`.
pub fn lower(components: &Components, schema: &mut Schema, spelled_out: &[TypeRef]) {
    let namespaces = schema.namespaces.clone();
    schema.identities = keys::identities(components, &namespaces);
    let mut lowering = Lowering {
        components,
        schema,
        cases: Cases::new(components, &namespaces, spelled_out),
        attributes: Attributes::new(components, &namespaces),
        by_element: vec![None; components.elements.len()],
        by_likeness: FxHashMap::default(),
        by_wildcard: FxHashMap::default(),
        pending: Vec::new(),
        repeated: Vec::new(),
        items: 0,
    };
    let start = components.globals().flat_map(|id| lowering.element(id).to_vec()).collect();
    let mut next = 0;
    while let Some(Pending { id, case, preset }) = lowering.pending.get(next) {
        lowering.fill(*id, &case.clone(), *preset);
        next += 1;
    }
    if let Some(last) = lowering.schema.elements.last().filter(|_| lowering.is_past_limit()) {
        let message = match lowering.items > limits::LOWERED_ITEMS {
            true => format!("written out, the schema has more than {} children and attributes", limits::LOWERED_ITEMS),
            false => format!("written out, the schema has more than {} types of element", limits::LOWERED_TYPES),
        };
        let error = Diagnostic::new(Code::LimitExceeded, message, last.span.clone());
        // The tables that are made of a schema grow with the square of its types.
        let diagnostics = std::mem::take(&mut schema.diagnostics);
        *schema = Schema::new(schema.language, namespaces.clone());
        (schema.diagnostics, schema.start) = (diagnostics, Some(Vec::new()));
        return schema.diagnostics.push(error);
    }
    schema.start = Some(start);
    schema.definitions = components.definitions.clone();
    schema.keys = keys::keys(components, &namespaces);
}

impl<'a> Lowering<'a> {
    fn is_past_limit(&self) -> bool {
        self.items > limits::LOWERED_ITEMS || self.schema.elements.len() > limits::LOWERED_TYPES
    }

    fn spell(&self, name: Symbol) -> Arc<str> {
        self.components.symbols.spell(NameKind::Element, name, &self.schema.namespaces).into()
    }

    /// The types of one declaration, without those of its substitutes.
    fn element(&mut self, id: ElementRef) -> Rc<[TypeId]> {
        if let Some(types) = &self.by_element[id.0] {
            return types.clone();
        } else if self.is_past_limit() {
            return Rc::default();
        }
        let element = &self.components[id];
        let preset = element.preset.as_ref().map(|it| (it.value.clone(), it.is_fixed));
        let xsd::Element { name, of_type, is_nillable, blocked, .. } = *element;
        let likeness =
            Likeness { name, of_type, is_nillable, blocked, preset, constraints: element.constraints.clone() };
        let types = if element.is_abstract {
            self.schema.abstract_names.insert(self.spell(name), element.span.clone());
            Rc::default()
        } else if let Some(types) = self.by_likeness.get(&likeness) {
            types.clone()
        } else {
            let types = self.declare(element);
            self.by_likeness.insert(likeness, types.clone());
            types
        };
        self.by_element[id.0] = Some(types.clone());
        types
    }

    fn declare(&mut self, element: &'a xsd::Element) -> Rc<[TypeId]> {
        let mut blank = ElementType::new(self.spell(element.name), element.span.clone());
        let constraints = &self.components.constraints;
        blank.conditions.extend(element.constraints.iter().map(|&it| constraints[it].notation(constraints).into()));
        // An element without text takes its default, which may then name an ID or be compared with other values.
        let has_roles = self.components[element.of_type].datatype().is_some_and(|it| it.has_roles());
        let is_asserted = || {
            let mut assertions = self.components.types.iter().flat_map(|it| &it.assertions);
            assertions.any(|test| test.contains(self.components.symbols.local(element.name)) || test.contains('*'))
        };
        let is_read =
            || has_roles || self.schema.identities.iter().any(|it| it.may_read_text(&blank.name)) || is_asserted();
        if let Some(preset) = element.preset.as_ref().filter(|_| is_read()) {
            blank.conditions.push(format!("its rules with the default \"{}\"", preset.text).into());
        }
        let is_fixed = element.preset.as_ref().is_some_and(|it| it.is_fixed);
        let mut cases = self.cases.of(element.of_type, element.blocked).to_vec();
        if let Some(plain) = cases.first_mut().filter(|it| is_fixed && it.of_type == TypeRef::ANY) {
            // Under `xsi:type="xs:int"` a fixed `1` may be written `01`. Without a type it is that very text.
            let typed = Case { type_names: plain.type_names.take(), must_say_type: true, ..plain.clone() };
            cases.extend(typed.type_names.is_some().then_some(typed));
        }
        let may_be_nil = element.is_nillable && !is_fixed;
        let mut types = Vec::new();
        for nil in [if element.is_nillable { Nil::False } else { Nil::Absent }]
            .into_iter()
            .chain(may_be_nil.then_some(Nil::True))
        {
            for case in &cases {
                types.extend(self.add(blank.clone(), case, nil, Some(element)));
            }
        }
        if cases.is_empty() {
            // Its type is abstract, and nothing is derived from it.
            let declaration = self.declaration(
                Content::Children(Particle::once(Term::Choice(Vec::new()))),
                element.of_type,
                Some(element),
            );
            types.push(self.schema.add(ElementType { declaration: Some(declaration), ..blank }));
        }
        types.into()
    }

    fn declaration(&self, content: Content, of_type: TypeRef, element: Option<&xsd::Element>) -> Declaration {
        let definition = &self.components[of_type];
        let own = element.map(|it| &it.documentation).filter(|it| !it.is_empty());
        let comments = own.unwrap_or(&definition.documentation).clone();
        Declaration { content, comments, through: definition.through.clone(), external: false }
    }

    /// Adds a type with its attributes. Its content comes later, as it may hold the type itself.
    fn add(
        &mut self,
        mut lowered: ElementType,
        case: &Case,
        nil: Nil,
        element: Option<&'a xsd::Element>,
    ) -> Option<TypeId> {
        if self.is_past_limit() {
            return None;
        }
        let name = self.components[case.of_type].name.map(|it| self.components.symbols.local(it));
        lowered.label = match (name, nil) {
            (name, Nil::True) => Some(name.map_or("nil".into(), |name| format!("{name} (nil)").into())),
            (name, _) => name.map(Arc::from),
        };
        lowered
            .conditions
            .extend(self.components[case.of_type].assertions.iter().map(|test| format!("assert {test}").into()));
        self.attributes.give(&mut lowered, case, nil);
        lowered.is_untyped = element.is_none_or(|it| it.of_type == TypeRef::ANY);
        let fixed = element.and_then(|it| it.preset.as_ref()).filter(|it| it.is_fixed);
        if let Some(fixed) = fixed.filter(|_| case.of_type == TypeRef::ANY && case.must_say_type && !case.is_blend) {
            lowered.approximation = Some("a fixed value under whichever type xsi:type names");
            lowered.conditions.push(format!("the fixed value \"{}\"", fixed.text).into());
        } else if case.is_blend {
            lowered.approximation = Some("which xsi:type an element without a declared type has");
        } else if !self.components[case.of_type].assertions.is_empty() {
            lowered.approximation = Some("an assertion of XML Schema 1.1");
        }
        lowered.declaration = Some(self.declaration(Content::Void, case.of_type, element));
        self.items += lowered.attributes.len() + 16;
        let id = self.schema.add(lowered);
        if nil != Nil::True {
            self.pending.push(Pending { id, case: case.clone(), preset: element.and_then(|it| it.preset.as_ref()) });
        }
        Some(id)
    }

    fn fill(&mut self, id: TypeId, case: &Case, preset: Option<&Preset>) {
        let definition = &self.components[case.of_type];
        let fixed = preset.filter(|it| it.is_fixed);
        let content = match (&definition.body, fixed) {
            _ if self.is_past_limit() => return,
            _ if case.is_blend => {
                Content::Mixed(self.skipped(&NamespaceSet::Except(Vec::new()), &self.schema[id].span.clone()).to_vec())
            }
            (Body::Empty, _) => Content::Void,
            // An element without text takes its default or fixed value.
            (Body::Simple(_, datatype), Some(fixed)) => Content::Data(attributes::fixed(datatype, fixed).or_empty()),
            (Body::Simple(_, datatype), None) if preset.is_some() => Content::Data(datatype.or_empty()),
            (Body::Simple(_, datatype), None) => Content::Data(datatype.clone()),
            (Body::Elements { .. }, Some(_)) if case.of_type == TypeRef::ANY && case.must_say_type => {
                Content::Data(SimpleType::string())
            }
            (Body::Elements { .. }, Some(fixed)) => {
                Content::Data(attributes::fixed(&SimpleType::string(), fixed).or_empty())
            }
            (Body::Elements { particle, is_mixed: false }, None) => Content::Children(grouped(self.particle(particle))),
            (Body::Elements { particle, is_mixed: true }, None) => mixed(self.particle(particle)),
        };
        self.schema.elements[id].repeated_children = std::mem::take(&mut self.repeated);
        if let Some(declaration) = &mut self.schema.elements[id].declaration {
            declaration.content = content;
        }
    }

    fn particle(&mut self, particle: &xsd::Particle) -> Particle {
        let types: Vec<TypeId> = match &particle.term {
            _ if self.is_past_limit() => Vec::new(),
            xsd::Term::Element(id) => {
                let (mut types, span) = (self.element(*id).to_vec(), &self.components[*id].span);
                self.repeated
                    .extend(types.iter().filter(|&&it| self.schema[it].span != *span).map(|&it| (it, span.clone())));
                self.components[*id].substitutes.iter().for_each(|&it| types.extend_from_slice(&self.element(it)));
                types
            }
            xsd::Term::Any(any) => self.wildcard(any).to_vec(),
            xsd::Term::Group(group) => {
                let items = group.items.iter().map(|item| self.particle(item)).collect();
                return flattened(group.compositor, items, particle.occurrence);
            }
        };
        self.items += types.len();
        flattened(
            Compositor::Choice,
            types.into_iter().map(|id| Particle::once(Term::Element(id))).collect(),
            particle.occurrence,
        )
    }

    fn wildcard(&mut self, any: &AnyName) -> Rc<[TypeId]> {
        let key = (any.namespaces.clone(), any.processing);
        if any.processing == Processing::Skip {
            return self.skipped(&any.namespaces, &any.span);
        } else if let Some(types) = self.by_wildcard.get(&key) {
            return types.clone();
        }
        let components = self.components;
        let globals =
            || components.globals().filter(|&id| any.namespaces.contains(components.symbols.uri(components[id].name)));
        let mut except: Vec<Arc<str>> = globals().map(|id| self.spell(components[id].name)).collect();
        except.sort();
        let mut undeclared = Vec::new();
        if let Some(blank) = open_type(&any.namespaces, except, &any.span) {
            for case in self.cases.of(TypeRef::ANY, Methods::NONE).iter() {
                // Even a strict wildcard takes a name without a declaration, if `xsi:type` gives it a type.
                let case =
                    Case { must_say_type: case.must_say_type || any.processing == Processing::Strict, ..case.clone() };
                undeclared.extend(self.add(blank.clone(), &case, Nil::Either, None));
            }
        }
        let plain = usize::from(any.processing == Processing::Lax).min(undeclared.len());
        let mut types: Vec<TypeId> = undeclared.drain(..plain).collect();
        globals().for_each(|id| types.extend_from_slice(&self.element(id)));
        types.extend(undeclared);
        self.by_wildcard.entry(key).or_insert(types.into()).clone()
    }

    /// The type of a tree that is not validated at all.
    fn skipped(&mut self, namespaces: &NamespaceSet, span: &Span) -> Rc<[TypeId]> {
        let key = (namespaces.clone(), Processing::Skip);
        if let Some(types) = self.by_wildcard.get(&key) {
            return types.clone();
        }
        let Some(blank) = open_type(namespaces, Vec::new(), span) else { return Rc::default() };
        let id = self.schema.add(ElementType { other_attributes: Some(Wildcard::ANY), ..blank });
        self.by_wildcard.insert(key, Rc::new([id]));
        let content = Content::Mixed(self.skipped(&NamespaceSet::Except(Vec::new()), span).to_vec());
        self.schema.elements[id].declaration = Some(self.declaration(content, TypeRef::ANY, None));
        Rc::new([id])
    }
}

/// A type for the names in some namespaces, unless there are none.
fn open_type(namespaces: &NamespaceSet, except: Vec<Arc<str>>, span: &Span) -> Option<ElementType> {
    let wildcard = Some(Wildcard { namespaces: namespaces.clone(), except });
    (*namespaces != NamespaceSet::Only(Vec::new()))
        .then(|| ElementType { wildcard, ..ElementType::new("*".into(), span.clone()) })
}

/// A group without the brackets that change nothing.
fn flattened(compositor: Compositor, parts: Vec<Particle>, occurrence: Occurrence) -> Particle {
    let mut items = Vec::with_capacity(parts.len());
    for part in parts {
        match (compositor, part.term) {
            (Compositor::Sequence, Term::Sequence(inner)) | (Compositor::Choice, Term::Choice(inner))
                if part.occurrence == Occurrence::ONCE =>
            {
                items.extend(inner);
            }
            (_, term) => items.push(Particle { term, occurrence: part.occurrence }),
        }
    }
    let is_alone = items.len() == 1;
    if let Some(only) = items.pop_if(|it| is_alone && [it.occurrence, occurrence].contains(&Occurrence::ONCE)) {
        return Particle { occurrence: only.occurrence.times(occurrence), term: only.term };
    }
    let term = match compositor {
        Compositor::Sequence => Term::Sequence(items),
        Compositor::Choice => Term::Choice(items),
        Compositor::All => Term::Interleave(items),
    };
    Particle { term, occurrence }
}

/// A content model is a group, as in a DTD.
fn grouped(particle: Particle) -> Particle {
    if matches!(particle.term, Term::Element(_)) { Particle::once(Term::Sequence(vec![particle])) } else { particle }
}

/// The children of a particle, with text anywhere.
fn mixed(particle: Particle) -> Content {
    let is_plain = |it: &Particle| matches!(it.term, Term::Element(_)) && it.occurrence.min <= 1;
    let is_free = match &particle.term {
        Term::Sequence(items) if items.is_empty() => true,
        Term::Choice(sides) => particle.occurrence == Occurrence::ANY && sides.iter().all(is_plain),
        _ => particle.occurrence == Occurrence::ANY && is_plain(&particle),
    };
    match is_free {
        true => Content::Mixed(Content::Children(particle).names()),
        false => Content::Children(Particle::once(Term::Interleave(vec![Particle::once(Term::Text), particle]))),
    }
}
