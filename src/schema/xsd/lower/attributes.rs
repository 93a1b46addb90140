//! The attributes of a lowered type: its own, those that its wildcard lets in, and the `xsi:` ones.

use super::cases::Case;
use crate::schema::datatype::{AnyContext, Value};
use crate::schema::xsd::components::{AttributeUse, Components, Preset};
use crate::schema::xsd::wildcard::Processing;
use crate::schema::{Attribute, AttributeType, ElementType, NameKind, Namespaces, Presence, SimpleType, Wildcard};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What `xsi:nil` says.
#[derive(Clone, Copy, PartialEq)]
pub enum Nil {
    /// It is not allowed.
    Absent,
    /// It is false or absent.
    False,
    True,
    /// It means nothing, as the element has no declaration.
    Either,
}

pub struct Attributes<'a> {
    components: &'a Components,
    namespaces: &'a Namespaces,
    /// By the address of the use. Many types share those of one group.
    lowered: FxHashMap<*const AttributeUse, Attribute>,
    /// `xsi:nil`, `xsi:noNamespaceSchemaLocation`, `xsi:schemaLocation` and `xsi:type`, which is their sorted order.
    markup: [Arc<str>; 4],
    /// False, true, and either.
    booleans: [Arc<SimpleType>; 3],
}

/// A datatype narrowed to a fixed value, in all its spellings.
pub fn fixed(datatype: &Arc<SimpleType>, preset: &Preset) -> Arc<SimpleType> {
    // Under `xsi:type` the text may stand for another value than under the declared type.
    let value = datatype.value(&preset.text, &AnyContext).ok().filter(|_| !datatype.needs_context());
    Arc::new(datatype.only_values(vec![(preset.text.clone(), value.unwrap_or_else(|| preset.value.clone()))]))
}

impl<'a> Attributes<'a> {
    pub fn new(components: &'a Components, namespaces: &'a Namespaces) -> Self {
        let boolean = SimpleType::builtin("boolean").unwrap_or_else(SimpleType::string);
        let only = |value: bool| Arc::new(boolean.only_values(vec![(value.to_string(), Value::Boolean(value))]));
        let markup = ["xsi:nil", "xsi:noNamespaceSchemaLocation", "xsi:schemaLocation", "xsi:type"].map(Arc::from);
        Self {
            components,
            namespaces,
            lowered: FxHashMap::default(),
            markup,
            booleans: [only(false), only(true), boolean.clone()],
        }
    }

    fn lower(&mut self, attribute: &Arc<AttributeUse>) -> Attribute {
        let lowered = self.lowered.entry(Arc::as_ptr(attribute)).or_insert_with(|| {
            let datatype = attribute.preset.as_ref().filter(|it| it.is_fixed).map(|it| fixed(&attribute.datatype, it));
            Attribute {
                name: self.components.symbols.spell(NameKind::Attribute, attribute.name, self.namespaces).into(),
                kind: AttributeType::Simple(datatype.unwrap_or_else(|| attribute.datatype.clone())),
                presence: match &attribute.preset {
                    _ if attribute.is_required => Presence::Required,
                    Some(preset) => Presence::Default(preset.text.clone()),
                    None => Presence::Implied,
                },
                span: attribute.span.clone(),
                external: false,
            }
        });
        lowered.clone()
    }

    /// Gives a type the attributes of a case.
    pub fn give(&mut self, element: &mut ElementType, case: &Case, nil: Nil) {
        let (components, definition) = (self.components, &self.components[case.of_type]);
        element.attributes_mut().reserve_exact(definition.attributes.len() + 3);
        element.attributes_mut().extend(definition.attributes.iter().map(|it| self.lower(it)));
        if let Some(any) = &definition.other_attributes {
            let processing = if case.is_blend { Processing::Skip } else { any.processing };
            for global in components.global_attributes.iter().filter(|_| processing != Processing::Skip) {
                if any.namespaces.contains(components.symbols.uri(global.name))
                    && definition.attribute(global.name).is_none()
                {
                    element.attributes_mut().push(Attribute { presence: Presence::Implied, ..self.lower(global) });
                }
            }
            if processing != Processing::Strict {
                element.other_attributes =
                    Some(Wildcard { namespaces: any.namespaces.clone(), except: self.markup.to_vec() });
            }
        }
        let [nil_name, plain_location, location, type_name] = &self.markup;
        let mut add = |name: &Arc<str>, datatype: &Arc<SimpleType>, is_required| {
            let presence = if is_required { Presence::Required } else { Presence::Implied };
            let kind = AttributeType::Simple(datatype.clone());
            let (name, span) = (name.clone(), element.span.clone());
            element.attributes_mut().push(Attribute { name, kind, presence, span, external: false });
        };
        if let Some(names) = &case.type_names {
            add(type_name, names, case.must_say_type);
        }
        match nil {
            Nil::Absent => {}
            Nil::False => add(nil_name, &self.booleans[0], false),
            Nil::True => add(nil_name, &self.booleans[1], true),
            Nil::Either => add(nil_name, &self.booleans[2], false),
        }
        add(location, &SimpleType::string(), false);
        add(plain_location, &SimpleType::string(), false);
    }
}
