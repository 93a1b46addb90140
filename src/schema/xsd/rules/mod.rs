//! The rules that hold between finished components: unambiguous content models, and restrictions that only narrow.

mod ambiguity;
mod particles;

pub use particles::check_particles;

use super::components::{AttributeUse, Body, Components, Methods, Preset, Type, TypeRef};
use super::wildcard::AnyName;
use crate::source::{Code, Diagnostic, Reason, limits};
use std::sync::Arc;

/// What is wrong with the complex types. Version 1.1 has looser rules.
pub fn check(components: &Components, is_version_1_1: bool) -> Vec<Diagnostic> {
    let mut errors: Vec<Diagnostic> = Vec::new();
    for (index, definition) in components.types.iter().enumerate().filter(|(_, it)| !it.is_simple) {
        let Some(span) = definition.span.as_ref().filter(|_| errors.len() < limits::SCHEMA_ERRORS) else { continue };
        let clash = definition.particle().and_then(|it| ambiguity::find_clash(components, it, is_version_1_1));
        errors.extend(clash.filter(|it| !errors.contains(it)));
        if definition.method == Methods::RESTRICTION
            && definition.base != TypeRef::ANY
            && let Err(reason) = check_restriction(components, definition, is_version_1_1)
        {
            let (derived, base) = (components.title(TypeRef(index)), components.title(definition.base));
            let message = format!("{derived} is not a restriction of {base}");
            errors.push(Diagnostic::new(Code::DeclarationInvalid, message, span.clone()).because([reason]));
        }
    }
    errors
}

fn check_restriction(components: &Components, derived: &Type, is_version_1_1: bool) -> Result<(), Reason> {
    let base = &components[derived.base];
    check_attributes(
        components,
        (&derived.attributes, &derived.other_attributes),
        (&base.attributes, &base.other_attributes),
    )?;
    let problem = match (&derived.body, &base.body) {
        (Body::Empty, Body::Empty) => return Ok(()),
        (Body::Empty, Body::Elements { particle, .. }) if particle.is_emptiable() => return Ok(()),
        (Body::Empty, _) => "it is empty, and the base cannot be",
        (Body::Simple(ours, _), Body::Simple(theirs, _)) if !components.derives(*ours, *theirs, Methods::NONE) => {
            "the type of its text is not derived from that of the base"
        }
        (Body::Simple(..), _) => return Ok(()),
        (Body::Elements { is_mixed: true, .. }, Body::Elements { is_mixed: false, .. }) => {
            "it is mixed, and the base is not"
        }
        (Body::Elements { .. }, Body::Elements { .. }) if is_version_1_1 => return Ok(()),
        (Body::Elements { particle: ours, .. }, Body::Elements { particle: theirs, .. }) => {
            return check_particles(components, ours, theirs);
        }
        (Body::Elements { particle, is_mixed: false }, Body::Empty) if particle.leaves().next().is_none() => {
            return Ok(());
        }
        (Body::Elements { .. }, _) => "it holds elements or mixed text, and the base does not",
    };
    Err(Reason::plain(problem).citing(base.span.as_ref()))
}

/// Whether what the base fixes stays fixed.
fn keeps_fixed(ours: &Option<Preset>, theirs: &Option<Preset>) -> bool {
    let fixed = theirs.as_ref().filter(|it| it.is_fixed);
    fixed.is_none_or(|theirs| {
        ours.as_ref().is_some_and(|it| it.is_fixed && (it.value == theirs.value || it.text == theirs.text))
    })
}

/// Attributes, and the wildcard for others.
pub type Attributes<'a> = (&'a [Arc<AttributeUse>], &'a Option<AnyName>);

/// Why the derived attributes allow more than those of the base, if they do.
pub fn check_attributes(components: &Components, derived: Attributes, base: Attributes) -> Result<(), Reason> {
    let refuse = |it: &AttributeUse, problem| {
        Err(Reason::at(format!("@{} {problem}", components.symbols.local(it.name)), &it.span))
    };
    for ours in derived.0 {
        match base.0.iter().find(|it| it.name == ours.name) {
            None if base.1.as_ref().is_some_and(|it| it.namespaces.contains(components.symbols.uri(ours.name))) => {}
            None => return refuse(ours, "is not allowed in the base"),
            Some(theirs) if theirs.is_required && !ours.is_required => return refuse(ours, "is required in the base"),
            Some(theirs) if !components.derives(ours.of_type, theirs.of_type, Methods::NONE) => {
                return refuse(ours, "has a type that is not derived from its type in the base");
            }
            Some(theirs) if !keeps_fixed(&ours.preset, &theirs.preset) => {
                return refuse(ours, "is fixed in the base, and must keep that value");
            }
            Some(_) => {}
        }
    }
    if let Some(lost) = base.0.iter().find(|it| it.is_required && !derived.0.iter().any(|ours| ours.name == it.name)) {
        return refuse(lost, "is required in the base");
    }
    match (derived.1, base.1) {
        (Some(ours), Some(theirs)) if ours.is_within(theirs) && ours.processing >= theirs.processing => Ok(()),
        (Some(ours), _) => Err(Reason::at("this wildcard allows attributes that the base does not", &ours.span)),
        (None, _) => Ok(()),
    }
}
