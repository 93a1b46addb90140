//! The instructions of XSLT, and literal result elements.

use super::scope::is_yes;
use super::{Reader, Scope};
use crate::source::names;
use crate::stylesheet::markup::{Child, Element, XSLT};
use crate::stylesheet::module::{Argument, Instruction, Mode, Target};
use crate::stylesheet::site::Role;

/// The attributes of XSLT's instructions that are value templates. So is the `name` of a new node, and all
/// that `xsl:result-document` says of its output.
const TEMPLATES: [&str; 21] = [
    "base-uri",
    "case-order",
    "collation",
    "data-type",
    "error-code",
    "flags",
    "format",
    "grouping-separator",
    "grouping-size",
    "href",
    "lang",
    "letter-value",
    "namespace",
    "order",
    "ordinal",
    "regex",
    "schema-aware",
    "separator",
    "stable",
    "start-at",
    "terminate",
];

/// The other attributes that hold an expression, and that no instruction below has a use of its own for.
const EXPRESSIONS: [&str; 7] =
    ["value", "key", "xpath", "context-item", "with-params", "for-each-item", "for-each-source"];

impl Reader<'_> {
    /// The instructions in an element, but for sort keys and arguments.
    pub(super) fn body(&mut self, element: &Element, scope: &Scope) -> Vec<Instruction> {
        let mut body = Vec::new();
        for child in &element.children {
            match child {
                Child::Element(child) if matches!(child.xslt(), Some("sort" | "with-param")) => {}
                Child::Element(child) => self.instruction(child, scope, &mut body),
                Child::Text(text) => {
                    if scope.expands_text {
                        self.value_template(text, scope, &mut body);
                    }
                    body.push(Instruction::Build(Vec::new()));
                }
            }
        }
        body
    }

    pub(super) fn instruction(&mut self, element: &Element, outer: &Scope, into: &mut Vec<Instruction>) {
        let scope = &outer.inside(element);
        // In a stylesheet, an element of Schematron is only something to write.
        if self.module.is_schematron && element.schematron().is_some() {
            return self.message_part(element, scope, into);
        }
        let Some(name) = element.xslt() else { return self.literal(element, scope, into) };
        self.plain_attributes(element, scope, into);
        let instruction = match name {
            "variable" => Instruction::Bind(self.argument(element, scope)),
            "param" => Instruction::Parameter(self.argument(element, scope)),
            "if" | "when" => {
                Instruction::Guard(self.site(element, "test", Role::Test, scope), self.body(element, scope))
            }
            "for-each" | "for-each-group" | "iterate" => self.iteration(element, scope),
            "call-template" => {
                self.module.is_open |= element.text("_name").is_some();
                let target = Target::Template(scope.prefixes.symbol(element.value("name").unwrap_or("")));
                self.callees.push(target);
                Instruction::Call(vec![target], self.arguments(element, scope))
            }
            "apply-templates" => self.apply_templates(element, scope),
            "apply-imports" | "next-match" => {
                self.passes_on |= name == "next-match";
                let targets = scope.current_modes.iter().copied().map(Target::Mode).collect();
                Instruction::Call(targets, self.arguments(element, scope))
            }
            "number" => self.number(element, scope),
            "copy" if has_select(element) => {
                let site = self.site(element, "select", Role::Select, scope);
                let mut body = self.body(element, &scope.at(site));
                self.attribute_sets(element, scope, &mut body);
                Instruction::Build(vec![each(site, body)])
            }
            "perform-sort" => {
                let site = self.site(element, "select", Role::Select, scope);
                let sorted = each(site, self.sorts(element, &scope.at(site)));
                Instruction::Block(vec![
                    sorted,
                    Instruction::Block(self.body(element, scope)),
                    Instruction::Yield(None),
                ])
            }
            // These have another context item than the instruction around them.
            "matching-substring"
            | "non-matching-substring"
            | "source-document"
            | "stream"
            | "merge-source"
            | "merge-action"
            | "on-completion" => each(None, self.content(element, &scope.at(None))),
            "sequence" | "choose" | "otherwise" | "try" | "catch" | "break" | "fork" | "where-populated"
            | "on-empty" | "on-non-empty" | "fallback" => Instruction::Block(self.content(element, scope)),
            "analyze-string" | "next-iteration" | "evaluate" | "merge" | "map" | "map-entry" => {
                let mut content = self.content(element, scope);
                content.extend(self.arguments(element, scope).into_iter().map(|it| Instruction::Block(it.value)));
                content.push(Instruction::Yield(None));
                Instruction::Block(content)
            }
            _ => {
                let mut content = self.content(element, scope);
                content.extend(self.site(element, "test", Role::Value, scope).map(Instruction::Evaluate));
                self.attribute_sets(element, scope, &mut content);
                Instruction::Build(content)
            }
        };
        into.push(instruction);
    }

    /// What yields an element's `select` and its body.
    fn content(&mut self, element: &Element, scope: &Scope) -> Vec<Instruction> {
        let select = has_select(element).then(|| Instruction::Yield(self.site(element, "select", Role::Select, scope)));
        select.into_iter().chain(self.body(element, scope)).collect()
    }

    /// The value templates and the lesser expressions of an instruction.
    fn plain_attributes(&mut self, element: &Element, scope: &Scope, into: &mut Vec<Instruction>) {
        let makes_a_name = ["element", "attribute", "processing-instruction", "namespace"].contains(&&*element.local);
        for attribute in element.xslt_attributes() {
            let name = attribute.local.as_str();
            if makes_a_name && name == "name" {
                self.note_made_name(attribute.text.value.trim());
                self.value_template(&attribute.text, scope, into);
                for child in &element.children {
                    if let Child::Text(text) = child {
                        self.note_other_words(&text.value);
                    }
                }
            } else if TEMPLATES.contains(&name) || (element.local == "result-document" && is_output_option(name)) {
                self.value_template(&attribute.text, scope, into);
            } else if EXPRESSIONS.contains(&name) {
                into.extend(self.site(element, name, Role::Value, scope).map(Instruction::Evaluate));
            }
        }
    }

    /// Notes the name of a new node. One such as `sect{$level}` is taken to end in any digit.
    fn note_made_name(&mut self, written: &str) {
        match written.split_once('{').map(|(stem, _)| names::local_name(stem)) {
            Some("") => {
                let ending = written.rsplit_once('}').map(|(_, ending)| ending).filter(|it| !it.is_empty());
                self.module.words.endings.extend(ending.map(|it| names::local_name(it).to_owned()));
            }
            Some(stem) => (0..10).for_each(|digit| self.module.words.note_elsewhere(&format!("{stem}{digit}"))),
            None => self.module.words.note_elsewhere(names::local_name(written)),
        }
    }

    fn literal(&mut self, element: &Element, scope: &Scope, into: &mut Vec<Instruction>) {
        // An extension instruction may do anything. Those that write a file keep the context.
        if scope.extensions.contains(&element.uri) && !["document", "output", "write"].contains(&&*element.local) {
            if element.local == "result" {
                return into.push(Instruction::Block(vec![
                    Instruction::Build(self.content(element, scope)),
                    Instruction::Yield(None),
                ]));
            }
            self.module.is_open |= element.local == "call-template";
            let mut body = self.body(element, &scope.at(None));
            body.push(Instruction::Yield(None));
            return into.push(each(None, body));
        }
        self.note_built(element);
        let mut body = Vec::new();
        for attribute in element.attributes.iter().filter(|it| *it.uri != *XSLT) {
            self.value_template(&attribute.text, scope, &mut body);
        }
        self.attribute_sets(element, scope, &mut body);
        body.extend(self.body(element, scope));
        into.push(Instruction::Build(body));
    }

    pub(super) fn attribute_sets(&mut self, element: &Element, scope: &Scope, into: &mut Vec<Instruction>) {
        let Some(used) = element.xslt_attributes().find(|it| it.local == "use-attribute-sets") else { return };
        let names = used.text.value.split_whitespace();
        let targets: Vec<Target> = names.map(|name| Target::AttributeSet(scope.prefixes.symbol(name))).collect();
        self.callees.extend(&targets);
        into.push(Instruction::Call(targets, Vec::new()));
    }

    /// A variable, a parameter or an argument.
    pub(super) fn argument(&mut self, element: &Element, scope: &Scope) -> Argument {
        let mut value = self.content(element, scope);
        if value.is_empty() {
            value.push(Instruction::Atom);
        } else if !has_select(element) && element.text("as").is_none() {
            value = vec![Instruction::Build(value)];
        }
        // It may not be there at all, or have another name.
        if scope.is_unsure {
            value.push(Instruction::Yield(None));
        }
        let name = scope.prefixes.name(element.value("name").unwrap_or(""));
        Argument::new(name, value, element.value("tunnel").is_some_and(is_yes))
    }

    fn arguments(&mut self, element: &Element, scope: &Scope) -> Vec<Argument> {
        let passed = element.elements().filter(|it| it.xslt() == Some("with-param"));
        passed.map(|it| self.argument(it, &scope.inside(it))).collect()
    }

    fn sorts(&mut self, element: &Element, scope: &Scope) -> Vec<Instruction> {
        let keys = element.elements().filter(|it| it.xslt() == Some("sort"));
        keys.map(|key| Instruction::Build(self.content(key, &scope.inside(key)))).collect()
    }

    /// The value templates of sort keys, which are evaluated outside the selection.
    fn sort_options(&mut self, element: &Element, scope: &Scope) -> Vec<Instruction> {
        let mut options = Vec::new();
        for key in element.elements().filter(|it| it.xslt() == Some("sort")) {
            self.plain_attributes(key, &scope.inside(key), &mut options);
        }
        options
    }

    fn iteration(&mut self, element: &Element, scope: &Scope) -> Instruction {
        let site = self.site(element, "select", Role::Select, scope);
        let (inner, mut whole) = (scope.at(site), self.sort_options(element, scope));
        // The keys are evaluated before there is a group, so in them `current-group()` is still the outer one.
        let mut keys = Vec::new();
        let mut body = self.sorts(element, &inner);
        for name in ["group-by", "group-adjacent"] {
            keys.extend(self.site(element, name, Role::Value, &inner).map(Instruction::Evaluate));
        }
        for name in ["group-starting-with", "group-ending-with"] {
            keys.extend(self.site(element, name, Role::Match, &inner).map(Instruction::Match));
        }
        whole.extend((!keys.is_empty()).then(|| each(site, keys)));
        for child in &element.children {
            match child {
                // A parameter of `xsl:iterate` starts outside the loop, and each round may pass it anything.
                Child::Element(child) if child.xslt() == Some("param") => {
                    let mut parameter = self.argument(child, &scope.inside(child));
                    parameter.value.push(Instruction::Yield(None));
                    whole.push(Instruction::Bind(parameter));
                }
                Child::Element(child) if child.xslt() == Some("sort") => {}
                Child::Element(child) => self.instruction(child, &inner, &mut body),
                Child::Text(text) if inner.expands_text => self.value_template(text, &inner, &mut body),
                Child::Text(_) => {}
            }
        }
        if element.children.iter().any(|child| matches!(child, Child::Text(_))) {
            body.push(Instruction::Build(Vec::new()));
        }
        let is_group = element.local == "for-each-group";
        whole.push(Instruction::Each { source: vec![Instruction::Yield(site)], body, is_group });
        Instruction::Block(whole)
    }

    fn apply_templates(&mut self, element: &Element, scope: &Scope) -> Instruction {
        let site = self.site(element, "select", Role::Select, scope);
        let mut source = self.sort_options(element, scope);
        source.push(if has_select(element) { Instruction::Yield(site) } else { Instruction::Children });
        let modes = match element.value("mode").unwrap_or("#default") {
            _ if element.text("_mode").is_some() => vec![Mode::Any],
            "#current" => scope.current_modes.to_vec(),
            token => vec![scope.mode(token)],
        };
        let targets: Vec<Target> = modes.into_iter().map(Target::Mode).collect();
        self.callees.extend(&targets);
        let sorts = self.sorts(element, &scope.at(site));
        Instruction::Apply { source, sorts, targets, arguments: self.arguments(element, scope) }
    }

    fn number(&mut self, element: &Element, scope: &Scope) -> Instruction {
        let site = self.site(element, "select", Role::Select, scope);
        let source = vec![if has_select(element) { Instruction::Yield(site) } else { Instruction::Focus }];
        let patterns = ["count", "from"].into_iter().filter_map(|name| self.site(element, name, Role::Match, scope));
        let body = patterns.map(Instruction::Match).collect();
        Instruction::Build(vec![Instruction::Each { source, body, is_group: false }])
    }
}

fn is_output_option(attribute: &str) -> bool {
    attribute != "use-when" && !attribute.starts_with('_')
}

fn has_select(element: &Element) -> bool {
    element.text("select").or(element.text("_select")).is_some()
}

/// The body at each item of a site or, without one, at unknown items.
pub fn each(site: Option<usize>, body: Vec<Instruction>) -> Instruction {
    Instruction::Each { source: vec![Instruction::Yield(site)], body, is_group: false }
}
