//! Simple type definitions.

use super::{Builder, Site, Space};
use crate::schema::SimpleType;
use crate::schema::datatype::{Facet, FacetKind, Primitive, Value, Variety};
use crate::schema::xsd::components::{Body, Methods, Preset, TypeRef};
use crate::source::{Code, Diagnostic, Reason, Span, limits};
use std::sync::Arc;

fn has_list(datatype: &SimpleType) -> bool {
    match datatype.variety() {
        Variety::Atomic(_) => false,
        Variety::List(_) => true,
        Variety::Union(members) => members.iter().any(|member| has_list(member)),
    }
}

impl<'a> Builder<'a> {
    pub(super) fn simple_type(&mut self, id: TypeRef, site: Site<'a>) -> Option<()> {
        if site.node.get("name").is_some() {
            self.components[id].is_final_for = Methods::parse(site.inherited("final", "finalDefault"));
        }
        let step = site.children().next()?;
        let (mut datatype, parts) = match step.node.tag {
            "restriction" => {
                let base = self.simple_part(step, "base", Methods::RESTRICTION)?;
                if base == TypeRef::ANY_SIMPLE {
                    self.error(
                        "anySimpleType cannot be restricted; start from a type such as string",
                        step.node.span_of("base"),
                    );
                    return None;
                }
                self.components[id].base = base;
                self.components[id].members = self.components[base].members.clone();
                (self.restricted(&self.datatype(base), step), vec![base])
            }
            "list" => {
                let item = self.simple_part(step, "itemType", Methods::LIST)?;
                if has_list(&self.datatype(item)) || item == TypeRef::ANY_SIMPLE {
                    self.error("the items of a list cannot be lists", step.node.span_of("itemType"));
                }
                (SimpleType::list(self.datatype(item)), vec![item])
            }
            _ => {
                let members = self.members(step)?;
                self.components[id].members = members.clone();
                (SimpleType::union(members.iter().map(|&it| self.datatype(it)).collect()), members)
            }
        };
        if datatype.size() > limits::UNION_MEMBERS {
            self.past_limit(
                format!("this type is made of more than {} others", limits::UNION_MEMBERS),
                &site.node.span,
            );
            self.components[id].members.clear();
            return None;
        }
        if let Some(name) = site.node.get("name") {
            datatype = datatype.named(name);
        }
        self.components[id].assertions = self.assertions(step, parts);
        self.components[id].body = Body::Simple(id, Arc::new(datatype));
        Some(())
    }

    /// The assertions inside an element, and those of some types.
    pub(super) fn assertions(&self, site: Site<'a>, parts: impl IntoIterator<Item = TypeRef>) -> Vec<Arc<str>> {
        let own = site.node.children.iter().filter(|it| matches!(it.tag, "assert" | "assertion"));
        let mut tests: Vec<Arc<str>> = own.map(|it| it.get("test").unwrap_or("").into()).collect();
        tests.extend(parts.into_iter().flat_map(|it| self.components[it].assertions.iter().cloned()));
        tests.sort();
        tests.dedup();
        tests
    }

    pub(super) fn datatype(&self, id: TypeRef) -> Arc<SimpleType> {
        self.components[id].datatype().cloned().unwrap_or_else(SimpleType::string)
    }

    fn members(&mut self, union: Site<'a>) -> Option<Vec<TypeRef>> {
        let span = union.node.span_of("memberTypes");
        let names = union.node.get("memberTypes").unwrap_or("").split_whitespace();
        let mut members: Vec<_> = names.map(|name| self.named_type(union, name, span)).collect();
        members.extend(union.children().map(|child| Some(self.reserve_type(child))));
        if members.is_empty() {
            self.error("a union needs @memberTypes or a simpleType inside it", span);
        }
        members.into_iter().map(|member| self.usable_simple(member?, Methods::UNION, span)).collect()
    }

    /// The simple type that an attribute names, or that stands inside the element.
    pub(super) fn simple_part(&mut self, site: Site<'a>, attribute: &str, method: Methods) -> Option<TypeRef> {
        self.forbid_both(site.node, attribute, "simpleType");
        let span = site.node.span_of(attribute);
        let id = match (site.child(&["simpleType"]), site.node.get(attribute)) {
            (Some(inner), _) => self.reserve_type(inner),
            (None, Some(name)) => self.named_type(site, name, span)?,
            (None, None) => {
                self.error(format!("a {} needs @{attribute} or a simpleType inside it", site.node.tag), span);
                return None;
            }
        };
        self.usable_simple(id, method, span)
    }

    pub(super) fn usable_simple(&mut self, id: TypeRef, method: Methods, span: &Span) -> Option<TypeRef> {
        if !self.components[id].is_simple {
            self.error(format!("{} is complex, and a simple type is needed here", self.components.title(id)), span);
            return None;
        }
        self.usable_base(id, method, span)
    }

    /// Builds a type that another is to be derived from by `method`.
    pub(super) fn usable_base(&mut self, id: TypeRef, method: Methods, span: &Span) -> Option<TypeRef> {
        let is_built = self.complete_type(id);
        if self.components[id].is_final_for.has(method) {
            let reason = Reason::plain("it is defined here").citing(self.components[id].span.as_ref());
            self.error_citing(
                format!("{} is final, so it cannot be used in this way", self.components.title(id)),
                span,
                reason,
            );
        }
        is_built.then_some(id)
    }

    /// `base` with the facets in a `restriction`.
    pub(super) fn restricted(&mut self, base: &SimpleType, site: Site<'a>) -> SimpleType {
        let nodes: Vec<_> =
            site.node.children.iter().filter_map(|node| Some((node, FacetKind::named(node.tag)?))).collect();
        let facets = nodes.iter().map(|&(node, kind)| Facet {
            kind,
            value: node.get("value").unwrap_or(""),
            is_fixed: node.flag("fixed") == Some(true),
            context: &*node.scope,
        });
        let datatype = base.restrict(&facets.collect::<Vec<_>>()).unwrap_or_else(|error| {
            let code = if error.is_limit() { Code::LimitExceeded } else { Code::DeclarationInvalid };
            self.report(Diagnostic::new(code, error.to_string(), nodes[error.index].0.span_of("value").clone()));
            base.clone()
        });
        if *base.variety() == Variety::Atomic(Primitive::Notation) {
            if datatype.listed().is_none() {
                self.error("a restriction of NOTATION must list its notations", &site.node.span);
            }
            for (node, _) in nodes.iter().filter(|it| it.1 == FacetKind::Enumeration) {
                self.look_up(
                    Space::Notation,
                    site.at(node),
                    node.get("value").unwrap_or("").trim(),
                    node.span_of("value"),
                );
            }
        }
        datatype
    }

    /// The `default` or `fixed` of an element or attribute. With no datatype it is plain text.
    pub(super) fn preset(&mut self, site: Site<'a>, datatype: Option<&SimpleType>) -> Option<Preset> {
        self.forbid_both(site.node, "default", "fixed");
        let setting = site.node.setting("fixed").or(site.node.setting("default"))?;
        let (text, is_fixed) = (setting.value.clone(), setting.name == "fixed");
        let Some(datatype) = datatype else { return Some(Preset { value: Value::Text(text.clone()), text, is_fixed }) };
        if datatype.role() == crate::schema::datatype::Role::Id && !self.files.is_version_1_1 {
            self.error(format!("an ID cannot have a {} value", setting.name), &setting.span);
        }
        match datatype.value(&text, &*site.node.scope) {
            Ok(value) => Some(Preset { text: datatype.normalize(&text).into_owned(), value, is_fixed }),
            Err(objection) => {
                let message = format!("the {} value {objection}", setting.name);
                self.report(
                    Diagnostic::new(Code::DeclarationInvalid, message, setting.span.clone()).hinting(objection.hint()),
                );
                None
            }
        }
    }
}
