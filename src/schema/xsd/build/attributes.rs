//! Attribute declarations, and the sets of them in types and attribute groups.

use super::{Builder, Built, Site, Space};
use crate::schema::datatype::Role;
use crate::schema::xsd::INSTANCE;
use crate::schema::xsd::components::{AttributeUse, Methods, Symbol, TypeRef};
use crate::schema::xsd::wildcard::AnyName;
use crate::source::{Reason, Span, limits};
use std::sync::Arc;

/// The attributes that a type or group lists.
#[derive(Clone, Default)]
pub(super) struct AttributeSet {
    pub uses: Vec<Arc<AttributeUse>>,
    pub prohibited: Vec<Symbol>,
    pub others: Option<AnyName>,
}

impl<'a> Builder<'a> {
    pub(super) fn global_attribute(&mut self, site: Site<'a>) -> Option<Arc<AttributeUse>> {
        let attribute = Arc::new(self.declare_attribute(site, self.globals[site.owner].name));
        self.components.global_attributes.push(attribute.clone());
        Some(attribute)
    }

    fn declare_attribute(&mut self, site: Site<'a>, name: Symbol) -> AttributeUse {
        let (node, span) = (site.node, site.node.span_of("name").clone());
        if node.get("name") == Some("xmlns") || self.components.symbols.uri(name) == INSTANCE {
            self.error("this name is reserved, so no attribute can be declared with it", &span);
        }
        let has_type = node.get("type").is_some() || !node.children.is_empty();
        let of_type =
            has_type.then(|| self.simple_part(site, "type", Methods::NONE)).flatten().unwrap_or(TypeRef::ANY_SIMPLE);
        self.forbid_bare_notation(of_type, node.span_of("type"));
        let datatype = self.datatype(of_type);
        AttributeUse { name, span, of_type, is_required: false, preset: self.preset(site, Some(&datatype)), datatype }
    }

    pub(super) fn forbid_bare_notation(&mut self, of_type: TypeRef, span: &Span) {
        if self.components[of_type].span.is_none() && Some(of_type) == self.builtin("NOTATION") {
            self.error("NOTATION can only be used through a restriction that lists its notations", span);
        }
    }

    fn attribute_use(&mut self, site: Site<'a>) -> Option<AttributeUse> {
        let node = site.node;
        let is_required = node.get("use") == Some("required");
        if node.get("default").is_some() && node.get("use").is_some_and(|it| it != "optional") {
            self.error("an attribute with a default must be optional", node.span_of("use"));
        }
        let Some(reference) = node.setting("ref") else {
            let name = self.local_name(site, "attributeFormDefault")?;
            return Some(AttributeUse { is_required, ..self.declare_attribute(site, name) });
        };
        ["name", "type", "form", "simpleType"].iter().for_each(|other| self.forbid_both(node, "ref", other));
        let Built::Attribute(global) = self.referred(Space::Attribute, site, "ref") else { return None };
        let own = self.preset(site, Some(&global.datatype));
        if let (Some(own), Some(fixed)) = (&own, global.preset.as_ref().filter(|it| it.is_fixed))
            && (!own.is_fixed || own.value != fixed.value)
        {
            let message =
                format!("@{} is fixed to \"{}\", and a reference cannot change that", reference.value, fixed.text);
            self.error_citing(message, &reference.span, Reason::at("it is declared here", &global.span));
        }
        let span = if is_required || own.is_some() { &reference.span } else { &global.span };
        Some(AttributeUse {
            is_required,
            preset: own.or(global.preset.clone()),
            span: span.clone(),
            ..(*global).clone()
        })
    }

    /// The attributes among the children of an element.
    pub(super) fn attribute_set(&mut self, site: Site<'a>) -> AttributeSet {
        let mut set = AttributeSet::default();
        // The element's own wildcard comes first, as its `processContents` counts.
        let mut wildcards: Vec<AnyName> = Vec::new();
        wildcards.extend(site.child(&["anyAttribute"]).map(|it| AnyName::read(it.node, &site.module.namespace)));
        for child in site.children() {
            match child.node.tag {
                "attribute" => match self.attribute_use(child) {
                    Some(attribute) if child.node.get("use") == Some("prohibited") => {
                        set.prohibited.push(attribute.name)
                    }
                    Some(attribute) => self.add_attribute(&mut set.uses, Arc::new(attribute), &child.node.span),
                    None => {}
                },
                "attributeGroup" => {
                    let Built::Attributes(group) = self.referred(Space::AttributeGroup, child, "ref") else { continue };
                    group
                        .uses
                        .into_iter()
                        .for_each(|it| self.add_attribute(&mut set.uses, it, child.node.span_of("ref")));
                    wildcards.extend(group.others);
                }
                _ => {}
            }
        }
        if site.node.tag == "attributeGroup" && !self.count_items(set.uses.len(), &site.node.span) {
            set.uses.clear();
        }
        set.others = wildcards.into_iter().reduce(|one, other| one.intersection(&other));
        self.check_expressible(set.others.as_ref(), &site.node.span);
        set
    }

    pub(super) fn check_expressible(&mut self, wildcard: Option<&AnyName>, span: &Span) {
        if wildcard.is_some_and(|it| !it.is_expressible()) && !self.files.is_version_1_1 {
            self.error("XML Schema 1.0 cannot combine these attribute wildcards into one", span);
        }
    }

    /// Adds an attribute that comes in at `span`.
    pub(super) fn add_attribute(&mut self, uses: &mut Vec<Arc<AttributeUse>>, new: Arc<AttributeUse>, span: &Span) {
        let is_id = |it: &AttributeUse| it.datatype.role() == Role::Id;
        if let Some(first) = uses.iter().find(|it| it.name == new.name) {
            // One declaration may come by two ways.
            if first.span != new.span {
                let message = format!("@{} is declared twice for one element", self.components.symbols.local(new.name));
                self.error_citing(message, span, Reason::at("first here", &first.span));
            }
            return;
        }
        if is_id(&new)
            && !self.files.is_version_1_1
            && let Some(first) = uses.iter().find(|it| is_id(it))
        {
            self.error_citing("an element can have only one ID attribute", span, Reason::at("the first", &first.span));
        }
        if uses.len() >= limits::TAG_ATTRIBUTES {
            return self.past_limit(format!("an element has more than {} attributes", limits::TAG_ATTRIBUTES), span);
        }
        uses.push(new);
    }
}
