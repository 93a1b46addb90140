//! What the validator says. Nothing here runs for a valid document.

use super::Frame;
use super::matcher::{Cursor, Matcher};
use crate::schema::xsd::INSTANCE;
use crate::schema::xsd::components::{
    AttributeUse, Body, Components, Compositor, ElementRef, Methods, Particle, Preset, Symbol, Term, TypeRef,
};
use crate::schema::{NameKind, Schema};
use crate::source::{Reason, names, words};
use crate::xml::{Context, Fault, Mark, Name, StartTag};

fn spell(components: &Components, schema: &Schema, id: ElementRef) -> String {
    components.symbols.spell(NameKind::Element, components[id].name, &schema.namespaces)
}

/// A name as the document would write it here.
fn write(components: &Components, schema: &Schema, name: Symbol, context: &Context) -> String {
    let (uri, local) = (components.symbols.uri(name), components.symbols.local(name));
    match context.bindings().find(|it| it.1 == uri) {
        _ if context.uri("") == Some(uri) => local.into(),
        Some((prefix, _)) => format!("{prefix}:{local}"),
        None => components.symbols.spell(NameKind::Element, name, &schema.namespaces),
    }
}

fn model(components: &Components, schema: &Schema, particle: &Particle) -> String {
    let term = match &particle.term {
        Term::Element(id) => spell(components, schema, *id),
        Term::Any(_) => "*".into(),
        Term::Group(group) => {
            let items: Vec<String> = group.items.iter().take(40).map(|it| model(components, schema, it)).collect();
            let separator = match group.compositor {
                Compositor::Sequence => ", ",
                Compositor::Choice => " | ",
                Compositor::All => " & ",
            };
            format!("({})", items.join(separator))
        }
    };
    term + &particle.occurrence.sign()
}

/// The line of the schema that says what an element holds.
pub fn rule(components: &Components, schema: &Schema, frame: &Frame, name: &str) -> Reason {
    let definition = &components[frame.of_type];
    let content = match &definition.body {
        Body::Empty => "empty".into(),
        Body::Simple(_, datatype) => datatype.definition(),
        Body::Elements { particle, is_mixed } => {
            model(components, schema, particle) + if *is_mixed { " with text" } else { "" }
        }
    };
    let span = definition.span.as_ref().or(frame.declaration.map(|it| &components[it].span));
    Reason::plain(format!("{name} is {}", words::excerpt(&content, 160))).citing(span)
}

pub fn attribute_rule(name: &str, declared: &AttributeUse) -> Reason {
    Reason::at(format!("@{name} is {}", words::excerpt(&declared.datatype.definition(), 100)), &declared.span)
}

/// Adds the element's declaration, if it has one.
pub fn citing(components: &Components, declaration: Option<ElementRef>, fault: Fault) -> Fault {
    match declaration {
        Some(id) => {
            fault.because(Reason::at(format!("{} is declared here", components.name(id)), &components[id].span))
        }
        None => fault,
    }
}

pub fn wrong_value(subject: &str, problem: Reason, mark: Mark) -> Fault {
    let hint = problem.hint.to_string();
    Fault::invalid(format!("{subject} {}", problem.text.strip_suffix(&hint).unwrap_or(&problem.text)), mark)
        .hinting(problem.hint)
}

pub fn not_fixed(fixed: &Preset, text: &str) -> Reason {
    Reason::plain(format!("is fixed to \"{}\", so it cannot be \"{}\"", fixed.text, words::clip(text, 60)))
}

fn namespace(uri: &str) -> String {
    if uri.is_empty() { "no namespace".into() } else { format!("the namespace {uri}") }
}

/// Says that a name is right but for its namespace, if one of the candidates has its local part.
fn wrong_namespace(
    components: &Components,
    name: Name,
    mut candidates: impl Iterator<Item = Symbol>,
) -> Option<String> {
    let symbols = &components.symbols;
    let meant = candidates.find(|&it| symbols.local(it) == name.local() && symbols.uri(it) != name.uri())?;
    Some(format!(
        "{} is in {}, but must be in {}",
        name.written(),
        namespace(name.uri()),
        namespace(symbols.uri(meant))
    ))
}

fn names_of(
    components: &Components,
    leaves: impl IntoIterator<Item = impl std::ops::Deref<Target = Particle>>,
) -> Vec<Symbol> {
    let elements = leaves.into_iter().filter_map(|it| if let Term::Element(id) = it.term { Some(id) } else { None });
    elements.flat_map(|id| components.stand_ins(id)).map(|id| components[id].name).collect()
}

fn expectation(
    components: &Components,
    schema: &Schema,
    frame: &Frame,
    (matcher, cursor): (&Matcher, &Cursor),
    context: &Context,
) -> String {
    let leaves = matcher.expected(cursor);
    let mut all: Vec<String> = names_of(components, leaves.iter().copied())
        .into_iter()
        .map(|it| write(components, schema, it, context))
        .collect();
    all.extend(
        leaves.iter().filter_map(|it| if let Term::Any(any) = &it.term { Some(any.describe("element")) } else { None }),
    );
    all.extend(matches!(components[frame.of_type].body, Body::Elements { is_mixed: true, .. }).then(|| "text".into()));
    all.extend(matcher.accepts(cursor).then(|| format!("</{}>", context.written(frame.name))));
    if all.is_empty() { "an element that the schema has no declaration for".into() } else { words::list(all, "or", 8) }
}

pub fn misplaced(
    components: &Components,
    schema: &Schema,
    parent: &Frame,
    at: (&Matcher, &Cursor),
    tag: &StartTag,
    mark: Mark,
) -> Fault {
    let (context, child) = (tag.context(), tag.name.written());
    let name = context.written(parent.name);
    let known = names_of(components, components[parent.of_type].particle().into_iter().flat_map(Particle::leaves));
    let is_known = at.0.anywhere(components.symbols.find(tag.name.uri(), tag.name.local()), tag.name.uri()).is_some();
    let expected = expectation(components, schema, parent, at, context);
    let fault = if is_known {
        Fault::invalid(format!("{child} is not allowed at this place in {name}; expected {expected}"), mark)
    } else if let Some(message) = wrong_namespace(components, tag.name, known.iter().copied()) {
        Fault::invalid(message, mark)
    } else {
        let spellings: Vec<String> = known.iter().map(|&it| write(components, schema, it, context)).collect();
        let hint = words::did_you_mean(child, spellings.iter().map(String::as_str));
        let expected = if hint.is_empty() { format!("; expected {expected}") } else { String::new() };
        Fault::invalid(format!("{child} is not allowed in {name}{expected}"), mark).hinting(hint)
    };
    fault.because(rule(components, schema, parent, name))
}

pub fn cut_short(
    components: &Components,
    schema: &Schema,
    frame: &Frame,
    at: (&Matcher, &Cursor),
    context: &Context,
    mark: Mark,
) -> Fault {
    let (name, expected) = (context.written(frame.name), expectation(components, schema, frame, at, context));
    let after = frame.last_child.map(|last| format!(" after {}", context.written(last))).unwrap_or_default();
    Fault::invalid(format!("{name} ends too early; expected {expected}{after}"), mark)
        .because(rule(components, schema, frame, name))
}

pub fn no_children(components: &Components, parent: &Frame, tag: &StartTag, mark: Mark) -> Fault {
    let why = match components[parent.of_type].body {
        _ if parent.is_nil => "is nil",
        Body::Empty => "must be empty",
        Body::Simple(..) => "holds only text",
        Body::Elements { .. } => "has a fixed value",
    };
    let message =
        format!("{} is not allowed in {}, which {why}", tag.name.written(), tag.context().written(parent.name));
    citing(components, parent.declaration, Fault::invalid(message, mark))
}

pub fn stray_text(components: &Components, schema: &Schema, frame: &Frame, text: &str, mark: Mark) -> Fault {
    let name = frame.declaration.map_or("this element".into(), |it| spell(components, schema, it));
    let message = match &components[frame.of_type].body {
        _ if frame.is_nil => format!("{name} is nil, so it must be empty, without even a space"),
        Body::Elements { .. } => {
            format!("{name} holds only elements, but has the text \"{}\"", words::excerpt(text, 30))
        }
        _ => format!("{name} must be empty, without even a space"),
    };
    Fault::invalid(message, mark).because(rule(components, schema, frame, &name))
}

pub fn stray_attribute(
    components: &Components,
    schema: &Schema,
    frame: &Frame,
    tag: &StartTag,
    name: Name,
    mark: Mark,
) -> Fault {
    let definition = &components[frame.of_type];
    let known = || definition.attributes.iter().map(|it| it.name);
    let fault = if let Some(message) = wrong_namespace(components, name, known()) {
        Fault::invalid(format!("@{message}"), mark)
    } else if let Some(any) = definition.other_attributes.as_ref().filter(|it| it.namespaces.contains(name.uri())) {
        let message = format!("the schema has no global attribute \"{}\"", name.written());
        return Fault::invalid(message, mark)
            .because(Reason::at("this wildcard takes only declared attributes", &any.span));
    } else {
        let spellings: Vec<String> =
            known().map(|it| components.symbols.spell(NameKind::Attribute, it, &schema.namespaces)).collect();
        let hint = words::did_you_mean(name.written(), spellings.iter().map(String::as_str));
        Fault::invalid(format!("{} has no attribute \"{}\"", tag.name.written(), name.written()), mark).hinting(hint)
    };
    citing(components, frame.declaration, fault)
}

pub fn undeclared(components: &Components, tag: &StartTag, mark: Mark) -> Fault {
    if let Some(message) = wrong_namespace(components, tag.name, components.globals().map(|it| components[it].name)) {
        return Fault::invalid(message, mark);
    }
    let hint = words::did_you_mean(tag.name.local(), components.globals().map(|it| components.name(it)));
    let place = if tag.name.uri().is_empty() { String::new() } else { format!(" in {}", namespace(tag.name.uri())) };
    let fault =
        Fault::invalid(format!("no global element is named \"{}\"{place}", tag.name.local()), mark).hinting(hint);
    let has_hint = tag.attributes().any(|it| {
        it.name.uri() == INSTANCE && matches!(it.name.local(), "schemaLocation" | "noNamespaceSchemaLocation")
    });
    match has_hint && tag.context().depth() > 1 {
        true => {
            fault.because(Reason::plain("only the root's xsi:schemaLocation is followed, so name the schema there"))
        }
        false => fault,
    }
}

/// The names of the types that `xsi:type` may give an element.
fn derived_types(components: &Components, declaration: Option<ElementRef>) -> Vec<&str> {
    let all = (0..components.types.len()).map(TypeRef).filter(|&it| !components[it].is_abstract);
    let allowed = all.filter(|&it| declaration.is_none_or(|element| components.may_take_type(element, it)));
    allowed.filter_map(|it| components[it].name).map(|it| components.symbols.local(it)).collect()
}

pub fn wrong_type(
    components: &Components,
    tag: &StartTag,
    said: &str,
    declaration: Option<ElementRef>,
    named: Option<TypeRef>,
    mark: Mark,
) -> Fault {
    let (name, said) = (tag.name.written(), said.trim());
    let fault = match named.zip(declaration.map(|it| components[it].of_type)) {
        Some((named, declared)) if components.derives(named, declared, Methods::NONE) => {
            Fault::invalid(format!("{name} cannot have the type {said}, as the schema blocks that derivation"), mark)
        }
        Some((_, declared)) => Fault::invalid(
            format!("{name} cannot have the type {said}, which is not derived from {}", components.title(declared)),
            mark,
        ),
        None => {
            let (known, prefix) = (derived_types(components, declaration), names::prefix(said).unwrap_or(""));
            match tag.context().uri(prefix) {
                None => Fault::invalid(format!("the prefix {prefix} is not bound; add xmlns:{prefix}"), mark),
                Some(uri) => Fault::invalid(
                    format!("no type is named \"{}\" in {}", names::local_name(said), namespace(uri)),
                    mark,
                )
                .hinting(words::did_you_mean(names::local_name(said), known)),
            }
        }
    };
    citing(components, declaration, fault)
}

pub fn is_abstract(
    components: &Components,
    tag: &StartTag,
    declaration: Option<ElementRef>,
    of_type: TypeRef,
    mark: Mark,
) -> Fault {
    let name = tag.name.written();
    let (problem, remedy, choices) = match declaration.filter(|&it| components[it].is_abstract) {
        Some(id) => {
            (format!("{name} is abstract"), "use", components.stand_ins(id).map(|it| components.name(it)).collect())
        }
        None => (
            format!("{name} has {}, which is abstract", components.title(of_type)),
            "set @xsi:type to",
            derived_types(components, declaration),
        ),
    };
    let advice =
        if choices.is_empty() { String::new() } else { format!("; {remedy} {}", words::list(choices, "or", 6)) };
    citing(components, declaration, Fault::invalid(problem + &advice, mark))
}
