//! The attributes of one tag.

use super::{Frame, Run, wording};
use crate::schema::NameKind;
use crate::schema::datatype::Role;
use crate::schema::xsd::INSTANCE;
use crate::schema::xsd::components::AttributeUse;
use crate::schema::xsd::wildcard::Processing;
use crate::source::Reason;
use crate::xml::{Attribute, Fault, StartTag};

impl Run<'_> {
    pub(super) fn check_attributes(&mut self, tag: &StartTag, frame: &Frame) {
        let (components, context) = (self.components, tag.context());
        let definition = &components[frame.of_type];
        let (mut required, mut has_wild_id) = (0, false);
        for attribute in tag.attributes() {
            let (name, symbol) = (attribute.name, self.symbol(attribute.name.id, context));
            if let Some(declared) = symbol.and_then(|it| definition.attribute(it)) {
                required += usize::from(declared.is_required);
                self.check_value(tag, attribute, declared);
                continue;
            }
            if name.uri() == INSTANCE
                && matches!(name.local(), "type" | "nil" | "schemaLocation" | "noNamespaceSchemaLocation")
            {
                continue;
            }
            let processing = definition
                .other_attributes
                .as_ref()
                .filter(|it| it.namespaces.contains(name.uri()))
                .map(|it| it.processing);
            match (processing, components.global_attributes.iter().find(|it| Some(it.name) == symbol)) {
                (Some(Processing::Skip), _) | (Some(Processing::Lax), None) => {}
                (Some(_), Some(global)) => {
                    let is_id = |it: &AttributeUse| it.datatype.role() == Role::Id;
                    if is_id(global)
                        && (std::mem::replace(&mut has_wild_id, true)
                            || definition.attributes.iter().any(|it| is_id(it)))
                    {
                        let message = || format!("{} can have only one ID attribute", tag.name.written());
                        self.faults.add(("ids", tag.name.id.index(), 0), attribute.mark(), |mark| {
                            Fault::invalid(message(), mark)
                        });
                    }
                    self.check_value(tag, attribute, global);
                }
                (_, _) => {
                    self.faults.add(("attribute", tag.name.id.index(), name.id.index()), attribute.mark(), |mark| {
                        wording::stray_attribute(components, self.schema, frame, tag, name, mark)
                    })
                }
            }
        }
        let is_complete = required == definition.attributes.iter().filter(|it| it.is_required).count();
        for (index, declared) in definition.attributes.iter().enumerate() {
            let matters = match &declared.preset {
                _ if declared.is_required => !is_complete,
                Some(_) => self.keys.is_active() || declared.datatype.has_roles(),
                None => false,
            };
            if matters && !tag.attributes().any(|it| self.symbol(it.name.id, context) == Some(declared.name)) {
                self.check_absent(tag, declared, index);
            }
        }
    }

    fn check_absent(&mut self, tag: &StartTag, declared: &AttributeUse, index: usize) {
        let symbols = &self.components.symbols;
        if let Some(preset) = declared.preset.as_ref().filter(|_| !declared.is_required) {
            self.note_roles(&declared.datatype, &preset.text, tag.context(), tag.mark(), index);
            let name = (symbols.uri(declared.name), symbols.local(declared.name));
            return self.keys.attribute(name, Some((&preset.value, &preset.text)), tag, &mut self.faults);
        }
        self.faults.add(("missing", tag.name.id.index(), index), tag.mark(), |mark| {
            let name = symbols.spell(NameKind::Attribute, declared.name, &self.schema.namespaces);
            let message = format!("{} lacks @{name}, which is required", tag.name.written());
            Fault::invalid(message, mark).because(wording::attribute_rule(&name, declared))
        });
        self.keys.attribute((symbols.uri(declared.name), symbols.local(declared.name)), None, tag, &mut self.faults);
    }

    fn check_value(&mut self, tag: &StartTag, attribute: Attribute, declared: &AttributeUse) {
        let (context, text, name) = (tag.context(), attribute.value, attribute.name);
        let fixed = declared.preset.as_ref().filter(|it| it.is_fixed);
        let outcome = match fixed.is_some() || self.keys.is_active() {
            true => declared.datatype.value(text, context).map(Some),
            false => declared.datatype.check(text, context).map(|()| None),
        };
        if self.keys.is_active() {
            let value = outcome.as_ref().ok().and_then(Option::as_ref).map(|value| (value, text));
            self.keys.attribute((name.uri(), name.local()), value, tag, &mut self.faults);
        }
        let problem: &dyn Fn() -> Reason = match (&outcome, fixed) {
            (Err(objection), _) => &|| objection.reason(),
            (Ok(Some(value)), Some(fixed)) if *value != fixed.value => &|| wording::not_fixed(fixed, text),
            _ => return self.note_roles(&declared.datatype, text, context, attribute.mark(), name.id.index()),
        };
        self.faults.add(("attribute value", name.id.index(), 0), attribute.mark(), |mark| {
            let subject = format!("@{} of {}", name.written(), tag.name.written());
            wording::wrong_value(&subject, problem(), mark).because(wording::attribute_rule(name.written(), declared))
        });
    }
}
