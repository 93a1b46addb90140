//! Complex type definitions.

use super::attributes::AttributeSet;
use super::{Builder, Site};
use crate::schema::Occurrence;
use crate::schema::datatype::FacetKind;
use crate::schema::xsd::components::{Body, Compositor, Methods, Particle, Type, TypeRef};
use crate::source::Reason;
use std::sync::Arc;

impl<'a> Builder<'a> {
    pub(super) fn complex_type(&mut self, id: TypeRef, site: Site<'a>) -> Option<()> {
        let definition = &mut self.components[id];
        definition.is_abstract = site.node.flag("abstract") == Some(true);
        definition.blocked = Methods::parse(site.inherited("block", "blockDefault"));
        definition.is_final_for = Methods::parse(site.inherited("final", "finalDefault"));
        let content = site.child(&["simpleContent", "complexContent"]);
        let step = content.map_or(Some(site), |it| it.children().next())?;
        let method = if step.node.tag == "extension" { Methods::EXTENSION } else { Methods::RESTRICTION };
        let base = match step.node.setting("base") {
            Some(name) => self
                .named_type(step, &name.value, &name.span)
                .and_then(|it| self.usable_base(it, method, &name.span))?,
            None => TypeRef::ANY,
        };
        let body = if content.is_some_and(|it| it.node.tag == "simpleContent") {
            self.simple_content(step, base, method)?
        } else {
            let is_mixed = content.and_then(|it| it.node.flag("mixed")).or(site.node.flag("mixed")) == Some(true);
            self.complex_content(step, base, method, is_mixed)?
        };
        let own = self.attribute_set(step);
        let attributes = self.inherit_attributes(step, own, base, method);
        let particles = if let Body::Elements { particle, .. } = &body { particle.size() } else { 0 };
        if !self.count_items(attributes.uses.len() + particles, &site.node.span) {
            return None;
        }
        let mut assertions = self.assertions(step, [base]);
        for attribute in &attributes.uses {
            let name = self.components.symbols.local(attribute.name);
            let tests = self.components[attribute.of_type].assertions.iter();
            assertions.extend(tests.map(|test| Arc::from(format!("{test} of @{name}"))));
        }
        assertions.sort();
        assertions.dedup();
        let definition = &mut self.components[id];
        (definition.base, definition.method, definition.body) = (base, method, body);
        (definition.attributes, definition.other_attributes) = (attributes.uses, attributes.others);
        definition.assertions = assertions;
        Some(())
    }

    fn refuse_base(&mut self, step: Site<'a>, base: TypeRef, problem: &str) -> Option<Body> {
        let message = format!("{} {problem}", self.components.title(base));
        match self.components[base].span.clone() {
            Some(span) => {
                self.error_citing(message, step.node.span_of("base"), Reason::at("it is defined here", &span))
            }
            None => self.error(message, step.node.span_of("base")),
        }
        None
    }

    fn simple_content(&mut self, step: Site<'a>, base: TypeRef, method: Methods) -> Option<Body> {
        let inherited = if let Body::Simple(id, _) = self.components[base].body { Some(id) } else { None };
        if method == Methods::EXTENSION {
            return match inherited {
                Some(_) => Some(self.components[base].body.clone()),
                None => self.refuse_base(step, base, "does not have simple content; extend it in complexContent"),
            };
        }
        if self.components[base].is_simple {
            return self.refuse_base(step, base, "is simple, so a complex type can only extend it");
        }
        let start = match (step.child(&["simpleType"]), inherited) {
            (Some(inner), _) if inherited.is_some() || self.components[base].takes_any_text() => {
                let id = self.reserve_type(inner);
                self.usable_simple(id, Methods::NONE, &inner.node.span)?
            }
            (None, Some(inherited)) => inherited,
            _ => return self.refuse_base(step, base, "does not have simple content to restrict"),
        };
        let mut datatype = self.datatype(start);
        if step.children().any(|it| FacetKind::named(it.node.tag).is_some()) {
            datatype = Arc::new(self.restricted(&datatype, step));
        }
        let id = TypeRef(self.components.types.len());
        self.add_type(
            Type { base: start, span: Some(step.node.span.clone()), ..Type::simple(id, datatype.clone()) },
            None,
        );
        Some(Body::Simple(id, datatype))
    }

    fn complex_content(&mut self, step: Site<'a>, base: TypeRef, method: Methods, is_mixed: bool) -> Option<Body> {
        if self.components[base].is_simple {
            return self.refuse_base(step, base, "is simple; extend it in simpleContent");
        }
        let model = step.child(&["group", "all", "choice", "sequence"]);
        let is_nothing = |it: &Particle| {
            let is_bare = model.is_some_and(|model| model.node.tag != "group" && model.node.children.is_empty());
            is_bare && it.is_emptiable()
        };
        let own = model.and_then(|it| self.particle(it)).filter(|it| !is_nothing(it));
        let text_only = || Particle::group(Compositor::Sequence, Vec::new(), Occurrence::ONCE, &step.node.span);
        let inherited = if method == Methods::EXTENSION { self.components[base].body.clone() } else { Body::Empty };
        let particle = match (inherited, own) {
            (Body::Empty, None) if is_mixed => text_only(),
            (Body::Empty, Some(own)) => own,
            (Body::Elements { is_mixed: false, .. }, _) if is_mixed => {
                return self.refuse_base(step, base, "is not mixed, so an extension of it cannot be");
            }
            (inherited, None) => return Some(inherited),
            (Body::Simple(..), _) => {
                return self.refuse_base(step, base, "has simple content, so no elements can be added");
            }
            (Body::Elements { is_mixed: true, .. }, _) if !is_mixed => {
                return self.refuse_base(step, base, "is mixed, so an extension of it must say mixed=\"true\"");
            }
            (Body::Elements { particle, .. }, Some(own)) if particle.size() == 1 && particle.is_emptiable() => own,
            (Body::Elements { particle, .. }, Some(own)) => {
                if [&particle, &own].iter().any(|it| it.compositor() == Some(Compositor::All)) {
                    return self.refuse_base(
                        step,
                        base,
                        "cannot be extended so: an all group must be the whole content model",
                    );
                }
                self.within_limits(Particle::group(
                    Compositor::Sequence,
                    vec![particle, own],
                    Occurrence::ONCE,
                    &step.node.span,
                ))?
            }
        };
        Some(Body::Elements { particle, is_mixed })
    }

    fn inherit_attributes(
        &mut self,
        step: Site<'a>,
        own: AttributeSet,
        base: TypeRef,
        method: Methods,
    ) -> AttributeSet {
        let mut uses = self.components[base].attributes.clone();
        let mut others = own.others;
        if method == Methods::RESTRICTION {
            uses.retain(|it| !own.prohibited.contains(&it.name) && !own.uses.iter().any(|new| new.name == it.name));
        } else if let Some(inherited) = &self.components[base].other_attributes {
            others = Some(others.map_or_else(|| inherited.clone(), |it| it.union(inherited)));
            self.check_expressible(others.as_ref(), &step.node.span);
        }
        if uses.is_empty() {
            return AttributeSet { others, uses: own.uses, prohibited: Vec::new() };
        }
        for attribute in own.uses {
            let span = attribute.span.clone();
            self.add_attribute(&mut uses, attribute, &span);
        }
        AttributeSet { uses, others, prohibited: Vec::new() }
    }
}
