//! Finds the expressions of a stylesheet or Schematron, and works out where each is evaluated.

use super::{Namespaces, Role, Site, Within};
use crate::document::{Document, Kind, NodeId, Tree};
use crate::source::{Code, Diagnostic, Span, names};
use crate::xpath::Query;

const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
const SCHEMATRON: [&str; 2] = ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

/// The instructions that leave the context node as it is. Inside any other, nothing is claimed.
const KEEP_CONTEXT: [&str; 21] = [
    "if",
    "choose",
    "when",
    "otherwise",
    "variable",
    "param",
    "with-param",
    "element",
    "attribute",
    "comment",
    "processing-instruction",
    "message",
    "call-template",
    "apply-templates",
    "apply-imports",
    "next-match",
    "value-of",
    "copy-of",
    "sequence",
    "result-document",
    "copy",
];

/// Attributes that change whether, where or how the expressions under them are evaluated. There, nothing is claimed.
const UNFOLLOWED: [&str; 3] = ["default-collation", "use-when", "visit-each"];

/// The expressions whose context is known, and the errors in those that do not parse.
pub fn harvest(document: &Document, namespaces: &Namespaces) -> (Vec<Site>, Vec<Diagnostic>) {
    let tree = &document.tree;
    let mut harvest = Harvest {
        document,
        tree,
        namespaces,
        bindings: None,
        sites: Vec::new(),
        errors: Vec::new(),
        later: Vec::new(),
    };
    match tree.root() {
        Some(root) if harvest.local_name(root, &[XSLT]).is_some() => {
            tree.child_elements(root).for_each(|it| harvest.declaration(it))
        }
        Some(root) if harvest.local_name(root, &SCHEMATRON).is_some() => harvest.schematron(root),
        _ => {}
    }
    let more = harvest.later.len().saturating_sub(1);
    let note = harvest.later.into_iter().next();
    harvest.errors.extend(
        note.map(|it| if more > 0 { it.note(format!("so are {more} more expressions in this file")) } else { it }),
    );
    (harvest.sites, harvest.errors)
}

struct Harvest<'a> {
    document: &'a Document,
    tree: &'a Tree,
    namespaces: &'a Namespaces<'a>,
    /// Schematron binds prefixes with `ns` elements, not with `xmlns`.
    bindings: Option<Vec<(&'a str, &'a str)>>,
    sites: Vec<Site>,
    errors: Vec<Diagnostic>,
    /// The notes on syntax of a later XPath.
    later: Vec<Diagnostic>,
}

impl<'a> Harvest<'a> {
    /// An element's local name, if it is in one of these namespaces.
    fn local_name(&self, node: NodeId, namespaces: &[&str]) -> Option<&'a str> {
        let name = self.tree.name(node);
        namespaces.contains(&self.tree.namespace(node, names::prefix(name))?).then(|| names::local_name(name))
    }

    fn declaration(&mut self, node: NodeId) {
        let within = match self.local_name(node, &[XSLT]) {
            Some("template") => {
                // A template with a name can be called from anywhere.
                self.add(node, "match", Role::Match, Within::Pattern)
                    .filter(|_| self.tree.attribute(node, "name").is_none())
            }
            Some("key") => self.add(node, "match", Role::Match, Within::Pattern),
            Some("variable" | "param") => return self.instruction(node, Within::Document),
            _ => None,
        };
        if let Some(within) = within {
            self.tree.child_elements(node).for_each(|child| self.instruction(child, within));
        }
    }

    fn instruction(&mut self, node: NodeId, within: Within) {
        let (name, selects) = (self.local_name(node, &[XSLT]), self.tree.attribute(node, "select").is_some());
        let mut selected = None;
        if name.is_some() && name != Some("sort") {
            selected = self.add(node, "select", Role::Select, within);
            self.add(node, "test", Role::Test, within);
        }
        let inner = match name {
            Some("for-each") => selected,
            Some("copy") | None if selects => None,
            Some(name) => KEEP_CONTEXT.contains(&name).then_some(within),
            None => Some(within),
        };
        for child in self.tree.child_elements(node) {
            if self.local_name(child, &[XSLT]) == Some("sort") {
                selected.and_then(|selected| self.add(child, "select", Role::Select, selected));
            } else if let Some(inner) = inner {
                self.instruction(child, inner);
            }
        }
    }

    fn schematron(&mut self, root: NodeId) {
        let tree = self.tree;
        let named = |this: &Self, parent, name| -> Vec<NodeId> {
            tree.child_elements(parent).filter(|&it| this.local_name(it, &SCHEMATRON) == Some(name)).collect()
        };
        let bindings = named(self, root, "ns")
            .into_iter()
            .filter_map(|it| tree.attribute(it, "prefix").zip(tree.attribute(it, "uri")));
        self.bindings = Some(bindings.collect());
        let patterns =
            if names::local_name(tree.name(root)) == "pattern" { vec![root] } else { named(self, root, "pattern") };
        for pattern in patterns {
            if tree.attribute(pattern, "abstract") == Some("true") || tree.attribute(pattern, "documents").is_some() {
                continue;
            }
            let mut rivals = Vec::new();
            for rule in named(self, pattern, "rule") {
                let Some(within @ Within::Site(index)) = self.add(rule, "context", Role::Context, Within::Pattern)
                else {
                    continue;
                };
                self.sites[index].rivals = rivals.clone();
                rivals.push(index);
                for check in tree.child_elements(rule) {
                    let role = [Role::Assert, Role::Report]
                        .into_iter()
                        .find(|role| self.local_name(check, &SCHEMATRON) == Some(role.name()));
                    role.and_then(|role| self.add(check, "test", role, within));
                }
            }
        }
    }

    /// Records the expression in an attribute, and gives the context that its nodes make.
    fn add(&mut self, node: NodeId, name: &str, role: Role, within: Within) -> Option<Within> {
        let tree = self.tree;
        let attribute = tree.attributes(node).find(|&it| tree.name(it) == name)?;
        // On a literal result element, XSLT's own attributes have its prefix.
        let inherited = |name: &str| {
            let mut attributes = tree.lineage(node).flat_map(|it| tree.attributes(it));
            attributes.find(|&it| names::local_name(tree.name(it)) == name).map(|it| tree.value(it))
        };
        let is_replaced = tree.attribute(node, &format!("_{name}")).is_some();
        if is_replaced || UNFOLLOWED.into_iter().any(|name| inherited(name).is_some()) {
            return None;
        }
        let span = value_span(&self.document.span(attribute));
        let mut query = match Query::parse(tree.value(attribute)) {
            Ok(query) => query,
            Err(mut error) => {
                let is_later = |it| {
                    tree.attribute(it, "version")
                        .or(tree.attribute(it, "queryBinding"))
                        .is_some_and(|it| it.contains(['2', '3', '4']))
                };
                if error.code == Code::Syntax && tree.root().is_some_and(is_later) {
                    (error.code, error.message) =
                        (Code::Undecided, "this is not XPath 1.0, so it is left as it is".into());
                }
                error.range =
                    if span.text().len() == tree.value(attribute).len() { error.range } else { 0..span.text().len() };
                if error.code == Code::Undecided { &mut self.later } else { &mut self.errors }.push(error.at(&span));
                return None;
            }
        };
        let default = inherited("xpath-default-namespace").unwrap_or("");
        let (unresolved, is_renamed) = self.namespaces.rename(&mut query, default, &|prefix| match &self.bindings {
            Some(bindings) => bindings.iter().find(|(bound, _)| *bound == prefix).map(|(_, uri)| *uri),
            None => tree.namespace(node, Some(prefix)),
        });
        // Variables, `current()` and prefixes can each mean something else a few lines on.
        let is_local =
            !matches!(within, Within::Pattern) && (query.text.contains('$') || query.text.contains("current"));
        if is_local || is_renamed {
            query.scope = self.sites.len() + 1;
        }
        let silenced = tree.lineage(node).any(|it| is_silenced(tree, it));
        self.sites.push(Site { role, span, query, unresolved, within, rivals: Vec::new(), silenced });
        Some(Within::Site(self.sites.len() - 1))
    }
}

/// Whether the comment directly before an element says `espalier: ignore`.
fn is_silenced(tree: &Tree, node: NodeId) -> bool {
    let before = (0..node).rev().find(|&it| tree.kind(it) != Kind::Text || !names::is_blank(tree.value(it)));
    before.is_some_and(|it| {
        tree.kind(it) == Kind::Comment
            && tree.parent(it) == tree.parent(node)
            && tree.value(it).replace(' ', "").contains("espalier:ignore")
    })
}

/// The text between the quotes after an attribute's name; or the name's own place, if it came from an entity.
fn value_span(name: &Span) -> Span {
    let text = name.file().text();
    let value = || {
        let quoted = text[name.range().end..].trim_start().strip_prefix('=')?.trim_start();
        let quote = quoted.chars().next().filter(|c| "\"'".contains(*c))?;
        let start = text.len() - quoted.len() + 1;
        Some(name.file().span(start..start + quoted[1..].find(quote)?))
    };
    value().unwrap_or_else(|| name.clone())
}
