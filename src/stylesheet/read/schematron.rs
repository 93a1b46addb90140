//! Schematron: patterns and their instances, rules and what they extend, and messages.

use super::includes::Trail;
use super::instructions::each;
use super::scope::Edition;
use super::{Reader, Scope};
use crate::source::{Code, Diagnostic, Severity};
use crate::stylesheet::markup::{Child, Element};
use crate::stylesheet::module::{Argument, Instruction, UnitKind};
use crate::stylesheet::site::{Role, Within};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

/// The most expressions that instances and extensions may make of one Schematron.
const MOST_SITES: usize = 50_000;

/// The elements that others refer to, by their names and ids.
#[derive(Default)]
struct Index<'e> {
    all: FxHashMap<(&'e str, &'e str), &'e Element>,
    /// Those that have been read for some referrer.
    used: RefCell<FxHashSet<(&'e str, &'e str)>>,
    /// The abstract rules that are being read.
    open: RefCell<Vec<&'e str>>,
}

impl<'e> Index<'e> {
    fn key(element: &'e Element) -> Option<(&'e str, &'e str)> {
        let name = element.schematron()?;
        let is_shared = matches!(name, "diagnostic" | "property") || is_abstract(element);
        Some((if name == "group" { "pattern" } else { name }, element.value("id").filter(|_| is_shared)?))
    }

    fn take(&self, name: &'e str, id: &'e str) -> Option<&'e Element> {
        self.used.borrow_mut().insert((name, id));
        self.all.get(&(name, id)).copied()
    }
}

fn is_abstract(element: &Element) -> bool {
    element.value("abstract") == Some("true")
}

impl Reader<'_> {
    pub(super) fn schematron(&mut self, root: &Element) {
        if root.local == "schema" {
            self.schema(root, Edition::of_binding(root.value("queryBinding").unwrap_or("xslt")));
        } else {
            self.loose_schematron(vec![root.clone()]);
        }
    }

    /// Elements with no `schema` around them to say which XPath they are in.
    pub(super) fn loose_schematron(&mut self, elements: Vec<Element>) {
        let Some(first) = elements.first().cloned() else { return };
        let children = elements
            .into_iter()
            .flat_map(|it| if it.local == "schema" { it.children } else { vec![Child::Element(it)] });
        let root = Element { children: children.collect(), attributes: Vec::new(), is_silenced: false, ..first };
        self.module.is_open = true;
        self.schema(&root, Edition::Three);
    }

    fn schema(&mut self, root: &Element, edition: Edition) {
        let root = &self.assembled(root, root, &mut Trail::default());
        let (mut index, mut declared, mut shared) = (Index::default(), Vec::new(), Vec::new());
        root.walk(&mut |it| {
            if let Some(key) = Index::key(it) {
                index.all.entry(key).or_insert(it);
                shared.push((key, it));
            } else if let (Some("ns"), Some(prefix), Some(uri)) = (it.schematron(), it.value("prefix"), it.value("uri"))
            {
                declared.push((prefix.into(), uri.into()));
            }
        });
        let mut scope = Scope { declared: declared.into(), ..Scope::new(edition) }.inside(root);
        // Processors differ on what an `ns` without a prefix means.
        scope.is_unsure |= scope.declared.iter().any(|(prefix, _)| prefix.is_empty());
        self.module.is_later |= edition != Edition::One;
        self.members(root, &scope, &index, None, false);
        // What nothing refers to has no context, but is counted.
        let unsure = Scope { is_unsure: true, ..scope };
        for (_, element) in shared.into_iter().filter(|(key, _)| !index.used.borrow().contains(key)) {
            let was_open = self.module.is_open;
            match element.schematron() {
                Some("pattern" | "group") => self.members(element, &unsure, &index, None, false),
                _ => {
                    let mut body = Vec::new();
                    self.checks(element, &unsure, &index, &mut body);
                    self.add_unit(UnitKind::Main, vec![each(None, body)]);
                }
            }
            self.module.is_open = was_open;
        }
    }

    /// What is in a schema, a phase or a pattern. The rules of a pattern have its `rank`.
    fn members<'e>(
        &mut self,
        parent: &'e Element,
        outer: &Scope,
        index: &Index<'e>,
        rank: Option<usize>,
        is_elsewhere: bool,
    ) {
        for element in parent.elements().filter(|it| !is_abstract(it)) {
            let scope = Scope { within: Within::Document, ..outer.inside(element) };
            match element.schematron() {
                Some("pattern" | "group") => self.pattern(element, scope, index),
                Some("phase") => self.members(element, &scope, index, None, false),
                Some("rule") => self.rule(element, &scope, index, rank, is_elsewhere),
                Some(name @ ("let" | "param")) if name == "let" || parent.local == "schema" => {
                    let mut global =
                        self.binding(element, &Scope { is_unsure: scope.is_unsure || is_elsewhere, ..scope });
                    global.value.extend((name == "param").then_some(Instruction::Yield(None)));
                    self.add_unit(UnitKind::Global(global.name, global.symbol), global.value);
                }
                _ if element.xslt().is_some() => self.declaration(element, outer),
                _ => {}
            }
        }
    }

    fn pattern<'e>(&mut self, element: &'e Element, mut scope: Scope, index: &Index<'e>) {
        let mut model = element;
        if let Some(reference) = element.text("is-a") {
            let Some(found) = index.take("pattern", reference.value.trim()) else {
                let message = format!("no abstract pattern has the id \"{}\"", reference.value);
                let error = Diagnostic::new(Code::UnresolvedEntity, message, reference.span.clone());
                // It may be in a part that is missing.
                return self
                    .module
                    .errors
                    .extend((!self.module.is_open).then(|| error.with_severity(Severity::Warning)));
            };
            let parameters = element.elements().chain(found.elements()).filter(|it| it.schematron() == Some("param"));
            let parameters =
                parameters.filter_map(|it| Some((it.value("name")?.to_owned(), it.text("value")?.clone())));
            scope = Scope { parameters: parameters.collect(), ..scope.inside(found) };
            model = found;
        }
        let documents = [element, model].into_iter().find(|it| it.text("documents").is_some());
        if let Some(site) = documents.and_then(|it| self.site(it, "documents", Role::Value, &scope)) {
            self.add_unit(UnitKind::Main, vec![Instruction::Evaluate(site)]);
        }
        self.ranks += 1;
        // In a group, every rule that matches a node fires.
        let rank = (element.local == "pattern").then_some(self.ranks);
        if self.has_room(element) && (model.text("is-a").is_none()) {
            self.members(model, &scope, index, rank, documents.is_some());
        }
    }

    fn rule<'e>(
        &mut self,
        element: &'e Element,
        scope: &Scope,
        index: &Index<'e>,
        rank: Option<usize>,
        is_elsewhere: bool,
    ) {
        let pattern = self.site(element, "context", Role::Context, scope);
        let (scope, mut body) = (scope.at(pattern), Vec::new());
        body.extend(self.site(element, "subject", Role::Value, &scope).map(Instruction::Evaluate));
        if element.text("visit-each").is_some() {
            let (visited, mut inner) = (self.site(element, "visit-each", Role::Value, &scope), Vec::new());
            self.checks(element, &scope.at(visited), index, &mut inner);
            body.push(each(visited, inner));
        } else {
            self.checks(element, &scope, index, &mut body);
        }
        self.add_unit(UnitKind::Rule { pattern, rank, is_elsewhere }, body);
    }

    /// What is in a rule.
    fn checks<'e>(&mut self, rule: &'e Element, outer: &Scope, index: &Index<'e>, into: &mut Vec<Instruction>) {
        for element in rule.elements() {
            let scope = &outer.inside(element);
            match element.schematron() {
                Some("let") => into.push(Instruction::Bind(self.binding(element, scope))),
                Some("assert" | "report") => self.assertion(element, scope, index, into),
                Some("extends") => {
                    let id = element.value("rule").unwrap_or("");
                    let base = index.take("rule", id).filter(|_| !index.open.borrow().contains(&id));
                    if let Some(base) = base.filter(|_| self.has_room(element)) {
                        index.open.borrow_mut().push(id);
                        self.checks(base, &scope.inside(base), index, into);
                        index.open.borrow_mut().pop();
                    }
                }
                Some(_) => self.message_part(element, scope, into),
                None if element.xslt().is_some() => self.instruction(element, outer, into),
                None => {}
            }
        }
    }

    fn assertion<'e>(&mut self, element: &'e Element, scope: &Scope, index: &Index<'e>, into: &mut Vec<Instruction>) {
        let role = if element.local == "assert" { Role::Assert } else { Role::Report };
        into.extend(self.site(element, "test", role, scope).map(Instruction::Evaluate));
        into.extend(self.site(element, "subject", Role::Value, scope).map(Instruction::Evaluate));
        self.message(element, scope, into);
        for (attribute, name) in [("diagnostics", "diagnostic"), ("properties", "property")] {
            for shared in
                element.value(attribute).unwrap_or("").split_whitespace().filter_map(|id| index.take(name, id))
            {
                self.message(shared, &scope.inside(shared), into);
            }
        }
    }

    /// The expressions in a message. Braces mean nothing there, outside XSLT's own elements.
    fn message(&mut self, element: &Element, scope: &Scope, into: &mut Vec<Instruction>) {
        let mut body = Vec::new();
        for child in element.elements() {
            if child.xslt().is_some() {
                self.instruction(child, scope, &mut body);
            } else {
                self.message_part(child, &scope.inside(child), &mut body);
            }
        }
        into.push(Instruction::Build(body));
    }

    /// A `value-of`, a `name`, or markup around such.
    pub(super) fn message_part(&mut self, element: &Element, scope: &Scope, into: &mut Vec<Instruction>) {
        let site = match element.schematron() {
            Some("value-of") => self.site(element, "select", Role::Value, scope),
            Some("name") => self.site(element, "path", Role::Value, scope),
            _ => None,
        };
        into.extend(site.map(Instruction::Evaluate));
        self.message(element, scope, into);
    }

    /// A `let`.
    fn binding(&mut self, element: &Element, scope: &Scope) -> Argument {
        let value = match element.text("value") {
            Some(_) => vec![Instruction::Yield(self.site(element, "value", Role::Value, scope))],
            None => {
                let mut value = vec![Instruction::Yield(None)];
                element.walk(&mut |it| self.note_built(it));
                self.message(element, scope, &mut value);
                value
            }
        };
        Argument::new(scope.prefixes.name(element.value("name").unwrap_or("")), value, false)
    }

    /// Whether another instance may be made. If not, that is an error at the element's first attribute.
    fn has_room(&mut self, element: &Element) -> bool {
        self.ranks += 1;
        let has_room = self.module.sites.len() + self.ranks < MOST_SITES;
        let is_reported = self.module.errors.last().is_some_and(|it| it.code == Code::LimitExceeded);
        if let Some(attribute) = element.attributes.first().filter(|_| !has_room && !is_reported) {
            let message = "the abstract patterns and rules make too many expressions, so the rest are left out";
            self.module.errors.push(Diagnostic::new(Code::LimitExceeded, message, attribute.text.span.clone()));
        }
        self.module.is_open |= !has_room;
        has_room
    }
}
