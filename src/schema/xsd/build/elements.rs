//! Element declarations, with their substitution groups and identity constraints.

use super::{Builder, Built, Site, Space};
use crate::schema::xsd::components::{Element, ElementRef, Methods, Symbol, TypeRef};
use crate::schema::xsd::identity::{Category, IdentityConstraint, Paths};
use crate::source::{Code, Diagnostic, Reason, limits, words};

impl<'a> Builder<'a> {
    pub(super) fn reserve_element(&mut self, site: Site<'a>, name: Symbol, is_global: bool) -> ElementRef {
        self.element_sites.push(site);
        self.components.elements.push(Element {
            name,
            span: site.node.span_of("name").clone(),
            documentation: site.node.documentation.clone(),
            of_type: TypeRef::ANY,
            is_global,
            is_nillable: site.node.flag("nillable") == Some(true),
            is_abstract: site.node.flag("abstract") == Some(true),
            preset: None,
            blocked: Methods::parse(site.inherited("block", "blockDefault")),
            head: None,
            substitutes: Vec::new(),
            constraints: Vec::new(),
        });
        ElementRef(self.components.elements.len() - 1)
    }

    /// The declaration that an `element` in a content model makes or refers to.
    pub(super) fn local_element(&mut self, site: Site<'a>) -> Option<ElementRef> {
        let Some(reference) = site.node.setting("ref") else {
            let name = self.local_name(site, "elementFormDefault")?;
            let id = self.reserve_element(site, name, false);
            self.describe_element(id);
            return Some(id);
        };
        let settings =
            site.node.settings.iter().map(|it| it.name).filter(|it| !matches!(*it, "ref" | "minOccurs" | "maxOccurs"));
        settings
            .chain(site.node.children.iter().map(|it| it.tag))
            .for_each(|other| self.forbid_both(site.node, "ref", other));
        let found = self.look_up(Space::Element, site, &reference.value, &reference.span)?;
        if let Built::Element(id) = self.globals[found].built { Some(id) } else { None }
    }

    /// Gives an element its type, its head and its identity constraints.
    pub(super) fn describe_element(&mut self, id: ElementRef) {
        let site = self.element_sites[id.0];
        ["simpleType", "complexType"].iter().for_each(|inner| self.forbid_both(site.node, "type", inner));
        if let Built::Element(head) = self.referred(Space::Element, site, "substitutionGroup")
            && !self.heads(head).any(|it| it == id)
            && head != id
        {
            self.components[id].head = Some(head);
            self.components[id].of_type = self.components[head].of_type;
        }
        if let Some(inner) = site.child(&["simpleType", "complexType"]) {
            self.components[id].of_type = self.reserve_type(inner);
        } else if let Some(name) = site.node.setting("type") {
            self.components[id].of_type = self.named_type(site, &name.value, &name.span).unwrap_or(TypeRef::ANY);
            self.forbid_bare_notation(self.components[id].of_type, &name.span);
        }
        for child in site.children().filter(|it| matches!(it.node.tag, "unique" | "key" | "keyref")) {
            self.components.elements[id.0].constraints.push(self.components.constraints.len());
            self.identity_constraint(child, site.node.get("name").unwrap_or(""));
        }
    }

    /// The head of an element's substitution group, the head of that, and so on.
    fn heads(&self, id: ElementRef) -> impl Iterator<Item = ElementRef> {
        std::iter::successors(self.components[id].head, |&it| self.components[it].head).take(limits::MODEL_DEPTH + 1)
    }

    fn identity_constraint(&mut self, site: Site<'a>, owner: &str) {
        let (name, span) = (site.node.get("name").unwrap_or(""), site.node.span_of("name"));
        let symbol = self.components.symbols.intern(&site.module.namespace, name);
        if let Some(first) = self.constraints_by_name.insert(symbol, self.constraint_sites.len()) {
            let reason = Reason::at("first here", &self.components.constraints[first].span);
            self.error_citing(format!("two identity constraints are named {name}"), span, reason);
        }
        let mut paths = site.node.children.iter().map(|node| {
            Paths::parse(node.get("xpath").unwrap_or(""), node.tag == "field", &*node.scope).unwrap_or_else(|error| {
                self.error(error.to_string(), node.span_of("xpath"));
                Paths::default()
            })
        });
        let (selector, fields) = (paths.next().unwrap_or_default(), paths.collect());
        let category = match site.node.tag {
            "unique" => Category::Unique,
            "key" => Category::Key,
            _ => Category::Reference(None),
        };
        self.constraint_sites.push(site);
        self.components.constraints.push(IdentityConstraint {
            name: name.into(),
            span: span.clone(),
            owner: owner.into(),
            category,
            selector,
            fields,
        });
    }

    /// Does what needs every type to be built.
    pub(super) fn settle_elements(&mut self) {
        // An element whose type is missing has anyType, which would only add errors.
        let is_whole = self.diagnostics.is_empty() && self.files.damaged.is_empty();
        for id in (0..self.components.elements.len()).map(ElementRef) {
            self.settle_preset(id);
            self.join_heads(id, is_whole);
        }
        (0..self.constraint_sites.len()).for_each(|index| self.settle_reference(index));
    }

    fn settle_preset(&mut self, id: ElementRef) {
        let (site, of_type) = (self.element_sites[id.0], self.components[id].of_type);
        let Some(setting) = site.node.setting("fixed").or(site.node.setting("default")) else { return };
        let datatype = self.components[of_type].datatype().cloned();
        if datatype.is_none() && !self.components[of_type].takes_any_text() {
            let message = format!(
                "{} cannot hold text alone, so it can have no {} value",
                self.components.name(id),
                setting.name
            );
            return self.error(message, &setting.span);
        }
        self.components[id].preset = self.preset(site, datatype.as_deref());
    }

    fn join_heads(&mut self, id: ElementRef, is_whole: bool) {
        let heads: Vec<ElementRef> = self.heads(id).collect();
        let Some(&nearest) = heads.first() else { return };
        let (own, span) = (self.components[id].of_type, self.element_sites[id.0].node.span_of("substitutionGroup"));
        if heads.len() > limits::MODEL_DEPTH {
            return self.past_limit(format!("more than {} substitution groups are nested", limits::MODEL_DEPTH), span);
        }
        let excluded = Methods::parse(self.element_sites[nearest.0].inherited("final", "finalDefault"));
        let theirs = self.components[nearest].of_type;
        if is_whole && !self.components.derives(own, theirs, excluded) {
            let (member, head) = (self.components.name(id), self.components.name(nearest));
            let problem = match self.components.derives(own, theirs, Methods::NONE) {
                true => format!("{head} is final for the way that its type is derived"),
                false => format!("its type is not derived from that of {head}"),
            };
            let reason = Reason::at(format!("{head} is declared here"), &self.components[nearest].span);
            self.error_citing(format!("{member} cannot stand for {head}: {problem}"), span, reason);
        }
        for head in heads.into_iter().filter(|_| !self.components[id].is_abstract).collect::<Vec<_>>() {
            let components = &self.components;
            let theirs = components[head].of_type;
            let between = components.ancestry(own).take_while(|&it| it != theirs).skip(1).chain([theirs]);
            let blocked = between.fold(components[head].blocked, |blocked, it| blocked.with(components[it].blocked));
            if !components[head].blocked.has(Methods::SUBSTITUTION) && components.derives(own, theirs, blocked) {
                self.components[head].substitutes.push(id);
            }
        }
    }

    fn settle_reference(&mut self, index: usize) {
        let site = self.constraint_sites[index];
        let Some(refer) = site.node.setting("refer") else { return };
        let Some((uri, local)) = self.expand(site, &refer.value, &refer.span) else { return };
        let found =
            self.components.symbols.find(uri, local).and_then(|name| self.constraints_by_name.get(&name)).copied();
        let constraints = &self.components.constraints;
        let is_key = |it: &IdentityConstraint| matches!(it.category, Category::Key | Category::Unique);
        match found.filter(|&it| is_key(&constraints[it])) {
            None if self.files.damaged.contains(uri) => {}
            None => {
                let hint =
                    words::did_you_mean(local, constraints.iter().filter(|it| is_key(it)).map(|it| it.name.as_str()));
                let message = format!("no key or unique constraint is named \"{}\"", refer.value);
                self.report(Diagnostic::new(Code::DeclarationInvalid, message, refer.span.clone()).hinting(hint));
            }
            Some(key) if constraints[key].fields.len() != constraints[index].fields.len() => {
                let [ours, theirs] = [index, key].map(|it| words::count(constraints[it].fields.len(), "field"));
                let reason = Reason::at("it is defined here", &constraints[key].span);
                self.error_citing(
                    format!("this keyref has {ours}, but {} has {theirs}", constraints[key].title()),
                    &refer.span,
                    reason,
                );
            }
            Some(key) => self.components.constraints[index].category = Category::Reference(Some(key)),
        }
    }
}
