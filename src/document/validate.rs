//! The validity constraints of XML 1.0 that concern a document's content.

use super::faults::{Faults, Key};
use super::{Document, Kind, NodeId, Tree};
use crate::dtd::{Attribute, Content, Dtd, Element, ElementId, Matcher, State};
use crate::source::{Code, Diagnostic, Reason, names, words};
use rustc_hash::FxHashMap;

/// What is invalid in a document. With `roots` empty, any element may be the root.
pub fn validate(document: &Document, dtd: &Dtd, roots: &[&str]) -> Vec<Diagnostic> {
    let tree = &document.tree;
    let mut validator = Validator {
        document,
        tree,
        dtd,
        elements: tree.names().iter().map(|name| dtd.id(name)).collect(),
        plans: tree.names().iter().map(|_| None).collect(),
        ids: FxHashMap::default(),
        references: Vec::new(),
        faults: Faults::default(),
    };
    if let Some(root) = tree.root().filter(|&root| !roots.is_empty() && !roots.contains(&tree.name(root))) {
        validator.fault(("root", 0, 0), root, None, || {
            format!("the root element must be {}, not {}", words::list(roots, "or", 6), tree.name(root))
        });
    }
    tree.elements().for_each(|node| validator.element(node));
    validator.resolve_references();
    validator.faults.finish()
}

/// What validating one kind of element needs, worked out when the first is met.
struct Plan<'a> {
    matcher: Matcher,
    /// By the document's name ids.
    attributes: FxHashMap<usize, &'a Attribute>,
    /// The attributes whose absence means something.
    missed: Vec<&'a Attribute>,
}

struct Validator<'a> {
    document: &'a Document,
    tree: &'a Tree,
    dtd: &'a Dtd,
    /// Both by the document's name ids.
    elements: Vec<Option<ElementId>>,
    plans: Vec<Option<Box<Plan<'a>>>>,
    ids: FxHashMap<&'a str, NodeId>,
    references: Vec<(NodeId, &'a str)>,
    faults: Faults,
}

impl<'a> Validator<'a> {
    fn fault(&mut self, key: Key, node: NodeId, rule: Option<&dyn Fn() -> Reason>, message: impl FnOnce() -> String) {
        self.faults.add(key, self.document.span(node), |span| {
            Diagnostic::new(Code::DocumentInvalid, message(), span).because(rule.map(|rule| rule()))
        });
    }

    fn element(&mut self, node: NodeId) {
        let (tree, dtd, name) = (self.tree, self.dtd, self.tree.name_id(node));
        let declared = self.elements[name].and_then(|id| Some((id, dtd.elements[id].content()?)));
        let Some((id, content)) = declared else {
            return self.fault(("undeclared", name, 0), node, None, || dtd.no_such_element(tree.name(node)).text);
        };
        let element = &dtd.elements[id];
        let mut plan = self.plans[name].take().unwrap_or_else(|| self.plan(id));
        self.check_prefix(node);
        self.attributes(node, element, &plan);
        self.content(node, element, content, &mut plan.matcher);
        self.plans[name] = Some(plan);
    }

    fn plan(&self, id: ElementId) -> Box<Plan<'a>> {
        let declared = &self.dtd.elements[id].attributes;
        let default_matters =
            |it: &Attribute| self.document.standalone || it.kind.refers_to_ids() || it.kind.names_entities();
        Box::new(Plan {
            matcher: Matcher::new(self.dtd, id),
            attributes: declared.iter().filter_map(|it| Some((self.tree.find_name(&it.name)?, it))).collect(),
            missed: declared
                .iter()
                .filter(|it| it.is_required() || (it.default_value().is_some() && default_matters(it)))
                .collect(),
        })
    }

    fn content(&mut self, node: NodeId, element: &Element, content: &Content, matcher: &mut Matcher) {
        let (tree, dtd, owner, name) = (self.tree, self.dtd, self.tree.name_id(node), &element.name);
        let rule: &dyn Fn() -> Reason =
            &|| Reason::at(format!("{name} is {}", words::excerpt(&content.display(dtd), 160)), &element.span);
        if *content == Content::Empty {
            if tree.children(node).next().is_some() || tree.is_disguised(node) {
                self.fault(("empty", owner, 0), node, Some(rule), || {
                    format!("{name} must be empty, without even a space")
                });
            }
            return;
        }
        let space_matters = self.document.standalone && element.declaration.as_ref().is_some_and(|it| it.external);
        let mut state = Some(Matcher::START);
        for child in tree.children(node) {
            match (tree.kind(child), state) {
                (Kind::Text, _) if content.allows_text() => {}
                (Kind::Text, _) if tree.is_disguised(child) || !names::is_blank(tree.value(child)) => {
                    self.fault(("text", owner, 0), child, Some(rule), || match words::excerpt(tree.value(child), 30) {
                        text if text.is_empty() => format!("{name} holds only elements, so no CDATA section or &#...;"),
                        text => format!("{name} holds only elements, but has the text \"{text}\""),
                    });
                }
                (Kind::Text, _) if space_matters => self.fault(("standalone", 0, 0), child, Some(rule), || {
                    format!("standalone=\"yes\" forbids white space in {name}, which is declared outside the document")
                }),
                (Kind::Element, Some(before)) if *content != Content::Any => {
                    let id = self.elements[tree.name_id(child)];
                    state = id.and_then(|id| matcher.step(before, id));
                    // An undeclared element is reported by itself.
                    if state.is_none() && id.is_some_and(|id| dtd.elements[id].declaration.is_some()) {
                        self.fault(("child", owner, tree.name_id(child)), child, Some(rule), || {
                            let ever = id.and_then(|id| content.occurrence(id)).is_some();
                            let place = if ever { "at this place in" } else { "in" };
                            let expected = expectation(dtd, matcher, before, content, name);
                            format!("{} is not allowed {place} {name}; expected {expected}", tree.name(child))
                        });
                    }
                    state = state.or(content.allows_text().then_some(before));
                }
                _ => {}
            }
        }
        if let Some(state) = state.filter(|&state| !matcher.accepts(state)) {
            self.fault(("short", owner, 0), node, Some(rule), || {
                let after = tree.child_elements(node).last().map(|last| format!(" after {}", tree.name(last)));
                let expected = expectation(dtd, matcher, state, content, name);
                format!("{name} ends too early; expected {expected}{}", after.unwrap_or_default())
            });
        }
    }

    fn attributes(&mut self, node: NodeId, element: &Element, plan: &Plan<'a>) {
        let (tree, owner, name) = (self.tree, self.tree.name_id(node), &element.name);
        for attribute in tree.attributes(node) {
            let Some(declared) = plan.attributes.get(&tree.name_id(attribute)) else {
                let rule = || Reason::at(format!("{name} is declared here"), &element.span);
                self.fault(("attribute", owner, tree.name_id(attribute)), attribute, Some(&rule), || {
                    let hint = words::did_you_mean(tree.name(attribute), element.attributes.iter().map(|it| &*it.name));
                    format!("{name} has no attribute \"{}\"{hint}", tree.name(attribute))
                });
                continue;
            };
            self.check_prefix(attribute);
            self.value(attribute, name, declared, tree.value(attribute));
            if self.document.standalone && declared.external && tree.is_disguised(attribute) {
                self.fault(("spaces", 0, 0), attribute, Some(&|| declaration(declared)), || {
                    format!(
                        "standalone=\"yes\" forbids spaces in @{} that an external declaration removes",
                        declared.name
                    )
                });
            }
        }
        for (index, &declared) in plan.missed.iter().enumerate() {
            if tree.attribute(node, &declared.name).is_some() {
                continue;
            }
            let problem = match declared.default_value() {
                None => "which is required",
                Some(_) if self.document.standalone && declared.external => {
                    "whose default standalone=\"yes\" rules out"
                }
                Some(value) => {
                    self.value(node, name, declared, value);
                    continue;
                }
            };
            self.fault(("missing", owner, index), node, Some(&|| declaration(declared)), || {
                format!("{name} lacks @{}, {problem}", declared.name)
            });
        }
    }

    fn value(&mut self, node: NodeId, element: &str, declared: &Attribute, value: &'a str) {
        if !declared.allows(value, self.dtd) {
            self.fault(("value", self.tree.name_id(node), 0), node, Some(&|| declaration(declared)), || {
                format!("@{} of {element} {}", declared.name, declared.objection(value))
            });
        } else if declared.kind.refers_to_ids() {
            self.references.push((node, value));
        } else if declared.kind.is_id() {
            let (first, document) = (*self.ids.entry(value).or_insert(node), self.document);
            if first != node {
                let rule = || Reason::at("its first use", &document.span(first));
                self.fault(("id", 0, 0), node, Some(&rule), || format!("the ID \"{value}\" is used twice"));
            }
        }
    }

    fn resolve_references(&mut self) {
        let tree = self.tree;
        for (node, value) in std::mem::take(&mut self.references) {
            for id in value.split(' ') {
                if !self.ids.contains_key(id) {
                    self.fault(("idref", tree.name_id(node), 0), node, None, || {
                        format!("no element has the ID \"{id}\"")
                    });
                }
            }
        }
    }

    /// An unbound prefix is valid XML 1.0, but every tool that knows namespaces refuses it.
    fn check_prefix(&mut self, node: NodeId) {
        let tree = self.tree;
        let Some(prefix) = names::prefix(tree.name(node)).filter(|&prefix| prefix != "xml" && prefix != "xmlns") else {
            return;
        };
        let binding = names::namespace_declaration(Some(prefix));
        let defaulted = |it| self.dtd.attribute(tree.name(it), &binding).is_some_and(|it| it.default_value().is_some());
        if !tree.lineage(node).any(|it| tree.attribute(it, &binding).is_some() || defaulted(it)) {
            self.faults.add(("prefix", tree.name_id(node), 0), self.document.span(node), |span| {
                Diagnostic::new(Code::Portability, format!("the prefix {prefix} is not bound; add {binding}"), span)
            });
        }
    }
}

fn declaration(attribute: &Attribute) -> Reason {
    let text =
        format!("@{} is {} {}", attribute.name, words::excerpt(&attribute.kind.to_string(), 100), attribute.presence);
    Reason::at(text, &attribute.span)
}

fn expectation(dtd: &Dtd, matcher: &Matcher, state: State, content: &Content, name: &str) -> String {
    let end = format!("</{name}>");
    let others = [content.allows_text().then_some("text"), matcher.accepts(state).then_some(end.as_str())];
    let children = matcher.expected(state);
    words::list(children.iter().map(|&id| dtd.name(id)).chain(others.into_iter().flatten()), "or", 8)
}
