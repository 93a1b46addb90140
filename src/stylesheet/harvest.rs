//! Finds the expressions of a stylesheet or Schematron, and works out where each is evaluated.

use super::{Role, Site, Within};
use crate::document::{Document, Kind, NodeId, Tree};
use crate::source::{Code, Diagnostic, Skip, Span, names};
use crate::xpath::{Query, Test};
use rustc_hash::FxHashSet;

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

/// The attributes of XSLT and Schematron that hold an expression or a pattern.
const HOLDERS: [&str; 15] = [
    "match",
    "select",
    "test",
    "use",
    "count",
    "from",
    "value",
    "group-by",
    "group-adjacent",
    "group-starting-with",
    "group-ending-with",
    "context",
    "path",
    "subject",
    "documents",
];

/// The expressions of a file.
pub struct Found {
    /// Those whose context is known.
    pub sites: Vec<Site>,
    /// For each other one that may have a path in it, why it is no site.
    pub skipped: Vec<Skip>,
    /// The errors in those that do not parse.
    pub errors: Vec<Diagnostic>,
}

/// Finds the expressions of a file.
pub fn harvest(document: &Document) -> Found {
    let tree = &document.tree;
    let mut harvest = Harvest {
        document,
        tree,
        bindings: None,
        sites: Vec::new(),
        errors: Vec::new(),
        later: Vec::new(),
        skipped: Vec::new(),
        taken: FxHashSet::default(),
    };
    match tree.root() {
        Some(root) if harvest.local_name(root, &[XSLT]).is_some() => {
            tree.child_elements(root).for_each(|it| harvest.declaration(it))
        }
        Some(root) if harvest.local_name(root, &SCHEMATRON).is_some() => harvest.schematron(root),
        _ => {}
    }
    harvest.count_the_rest();
    let more = harvest.later.len().saturating_sub(1);
    let note = harvest.later.into_iter().next();
    harvest.errors.extend(
        note.map(|it| if more > 0 { it.note(format!("so are {more} more expressions in this file")) } else { it }),
    );
    Found { sites: harvest.sites, skipped: harvest.skipped, errors: harvest.errors }
}

struct Harvest<'a> {
    document: &'a Document,
    tree: &'a Tree,
    /// Schematron binds prefixes with `ns` elements, not with `xmlns`.
    bindings: Option<Vec<(&'a str, &'a str)>>,
    sites: Vec<Site>,
    errors: Vec<Diagnostic>,
    /// The notes on syntax of a later XPath.
    later: Vec<Diagnostic>,
    skipped: Vec<Skip>,
    /// The attributes that have been parsed.
    taken: FxHashSet<NodeId>,
}

impl<'a> Harvest<'a> {
    /// An element's local name, if it is in one of these namespaces.
    fn local_name(&self, node: NodeId, namespaces: &[&str]) -> Option<&'a str> {
        let name = self.tree.name(node);
        namespaces.contains(&self.tree.namespace(node, names::prefix(name))?).then(|| names::local_name(name))
    }

    /// Counts the expressions that the walk has not come to.
    fn count_the_rest(&mut self) {
        let tree = self.tree;
        let mut is_template = vec![false; tree.nodes().len()];
        for node in tree.elements() {
            let is_xslt = self.local_name(node, &[XSLT]).is_some();
            let is_ours = is_xslt || self.local_name(node, &SCHEMATRON).is_some();
            let is_simplified = Some(node) == tree.root() && tree.attributes(node).any(|it| tree.value(it) == XSLT);
            is_template[node] =
                is_xslt || (is_simplified && !is_ours) || tree.parent(node).is_some_and(|it| is_template[it]);
            for attribute in tree.attributes(node).filter(|it| !self.taken.contains(it)) {
                let value = tree.value(attribute);
                let expressions = match is_ours && HOLDERS.contains(&tree.name(attribute)) {
                    true => vec![value],
                    false if is_template[node] => in_braces(value),
                    false => Vec::new(),
                };
                for text in expressions {
                    match Query::parse(text) {
                        Ok(query) if query.size() == 0 => {}
                        _ => self.skipped.push(Skip::UnknownContext),
                    }
                }
            }
        }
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

    /// The prefixes in an expression that are bound at its element, each with its namespace.
    fn bindings_of(&self, query: &Query, node: NodeId) -> Vec<(String, String)> {
        let mut found = Vec::new();
        query.expr.for_each_step(&mut |step| {
            let prefix = match &step.test {
                Test::Name(name) => names::prefix(name),
                Test::Prefix(prefix) => Some(prefix.as_str()),
                _ => None,
            };
            let uri = |prefix: &str| match &self.bindings {
                Some(bindings) => bindings.iter().find(|(bound, _)| *bound == prefix).map(|(_, uri)| *uri),
                None => self.tree.namespace(node, Some(prefix)),
            };
            found.extend(prefix.and_then(|prefix| Some((prefix.to_owned(), uri(prefix)?.to_owned()))));
        });
        found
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
        self.taken.insert(attribute);
        let span = value_span(&self.document.span(attribute));
        let mut query =
            match Query::parse_as(tree.value(attribute), crate::xpath::Version::One, &crate::xpath::AsWritten) {
                Ok(query) => query,
                Err(mut error) => {
                    if error.fault == crate::xpath::Fault::Later {
                        error.code = Code::Undecided;
                        error.message.push_str(", so this is left as it is");
                    }
                    let is_later = |it| {
                        tree.attribute(it, "version")
                            .or(tree.attribute(it, "queryBinding"))
                            .is_some_and(|it| it.contains(['2', '3', '4']))
                    };
                    if error.code == Code::Syntax && tree.root().is_some_and(is_later) {
                        (error.code, error.message) =
                            (Code::Undecided, "this is not XPath 1.0, so it is left as it is".into());
                    }
                    error.range = if span.text().len() == tree.value(attribute).len() {
                        error.range
                    } else {
                        0..span.text().len()
                    };
                    self.skipped.push(if error.code == Code::Undecided { Skip::LaterXPath } else { Skip::Syntax });
                    if error.code == Code::Undecided { &mut self.later } else { &mut self.errors }
                        .push(error.at(&span));
                    return None;
                }
            };
        let default_namespace = inherited("xpath-default-namespace").unwrap_or("").to_owned();
        let bindings = self.bindings_of(&query, node);
        // Variables and `current()` can each mean something else a few lines on.
        let is_local =
            !matches!(within, Within::Pattern) && (query.text.contains('$') || query.text.contains("current"));
        if is_local {
            query.scope = self.sites.len() + 1;
        }
        let silenced = tree.lineage(node).any(|it| is_silenced(tree, it));
        self.sites.push(Site {
            role,
            span,
            query,
            default_namespace,
            bindings,
            unresolved: Vec::new(),
            within,
            rivals: Vec::new(),
            silenced,
        });
        Some(Within::Site(self.sites.len() - 1))
    }
}

/// The expressions of an attribute value template, near enough to count them.
fn in_braces(value: &str) -> Vec<&str> {
    let openings = value.split("{{").flat_map(|run| run.split('{').skip(1));
    openings.filter_map(|rest| Some(rest.split_once('}')?.0)).collect()
}

/// Whether the comment directly before an element says `espalier: ignore`.
fn is_silenced(tree: &Tree, node: NodeId) -> bool {
    let before =
        Tree::DOCUMENT.until(node).rev().find(|&it| tree.kind(it) != Kind::Text || !names::is_blank(tree.value(it)));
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
