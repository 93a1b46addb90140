//! The top level of a stylesheet.

use super::scope::Edition;
use super::{Reader, Scope};
use crate::stylesheet::markup::Element;
use crate::stylesheet::module::{Argument, Instruction, Link, Mode, Symbol, Target, Template, UnitKind};
use crate::stylesheet::site::{self, Role, Within};
use crate::xpath::Query;
use crate::xpath::syntax::{self, Form, Infix, Name, Qualifier, Syntax};

const EXSLT_FUNCTIONS: &str = "http://exslt.org/functions";

impl Reader<'_> {
    pub(super) fn stylesheet(&mut self, root: &Element) {
        let outermost = Scope::new(Edition::Three);
        if matches!(root.xslt(), Some("stylesheet" | "transform" | "package")) {
            let scope = outermost.inside(root);
            self.module.is_later |= scope.edition != Edition::One;
            // Other packages may call what this one offers.
            self.module.is_open |= root.local == "package";
            root.elements().for_each(|child| self.declaration(child, &scope));
        } else if root.xslt().is_none() && root.xslt_attributes().any(|it| it.local == "version") {
            let mut body = Vec::new();
            self.instruction(root, &Scope { within: Within::Document, ..outermost }, &mut body);
            self.add_unit(UnitKind::Main, body);
        }
    }

    pub(super) fn declaration(&mut self, element: &Element, outer: &Scope) {
        let scope = outer.inside(element).at(None);
        let name = element.value("name").unwrap_or("");
        match element.xslt() {
            Some("template") => self.template(element, scope),
            Some("key") => {
                let pattern = self.site(element, "match", Role::Match, &scope);
                let scope = scope.at(pattern);
                let mut body = self.body(element, &scope);
                body.extend(self.site(element, "use", Role::Value, &scope).map(Instruction::Evaluate));
                self.add_unit(UnitKind::Key { name: Symbol::new(scope.prefixes.name(name).local), pattern }, body);
            }
            Some("variable" | "param") => {
                let mut global = self.argument(element, &Scope { within: Within::Document, ..scope });
                if element.local == "param" || element.attributes.iter().any(|it| it.local == "assignable") {
                    global.value.push(Instruction::Yield(None));
                }
                self.add_unit(UnitKind::Global(global.name, global.symbol), global.value);
            }
            Some("attribute-set") => {
                let mut body = self.body(element, &scope);
                self.attribute_sets(element, &scope, &mut body);
                self.add_unit(UnitKind::Callable(Target::AttributeSet(scope.prefixes.symbol(name))), body);
            }
            Some("include" | "import") => match element.text("href").filter(|_| element.text("_href").is_none()) {
                Some(href) => self.module.links.push(Link {
                    href: href.value.trim().into(),
                    span: href.span.clone(),
                    is_include: element.local == "include" && !scope.is_unsure,
                    is_optional: scope.is_unsure,
                }),
                None => self.module.is_open = true,
            },
            Some("use-package" | "override") => {
                self.module.is_open = true;
                element.elements().for_each(|child| self.declaration(child, &scope));
            }
            Some("accumulator") => self.accumulator(element, &scope),
            _ if element.local == "function" && (element.xslt().is_some() || *element.uri == *EXSLT_FUNCTIONS) => {
                let body = self.body(element, &scope);
                let Name { qualifier, local } = scope.prefixes.name(name);
                let local = Symbol::new(local);
                self.module.functions.push((local, if let Qualifier::Uri(uri) = qualifier { Some(uri) } else { None }));
                self.add_unit(UnitKind::Callable(Target::Function(local)), body);
            }
            Some(_) => {}
            // Data, which `document('')` can read.
            None => element.walk(&mut |it| self.note_built(it)),
        }
    }

    fn template(&mut self, element: &Element, mut scope: Scope) {
        let pattern = self.site(element, "match", Role::Match, &scope);
        let name = element.value("name").map(|name| Target::Template(scope.prefixes.symbol(name)));
        let modes: Vec<Mode> = match element.value("mode") {
            _ if element.text("match").or(element.text("_match")).is_none() => Vec::new(),
            _ if element.text("_mode").is_some() => vec![Mode::Any],
            modes => modes.unwrap_or("#default").split_whitespace().map(|token| scope.mode(token)).collect(),
        };
        if name.is_none() {
            scope = Scope { current_modes: modes.as_slice().into(), ..scope.at(pattern) };
        }
        let priorities = pattern.and_then(|site| priorities(&self.module.sites[site].query, element.value("priority")));
        let body = self.body(element, &scope);
        let modes: Vec<Target> = modes.into_iter().map(Target::Mode).collect();
        for side in pattern.iter().flat_map(|&site| self.module.sites[site].query.expr.alternatives()) {
            let name = site::last_name(side).map(Symbol::new);
            self.module.matched.extend(modes.iter().map(|&mode| (mode, name)));
        }
        let template = Template { name, modes, pattern, priorities: priorities.unwrap_or_default() };
        self.add_unit(UnitKind::Template(template), body);
    }

    /// An accumulator may run on any tree, and its `$value` may be anything.
    fn accumulator(&mut self, element: &Element, scope: &Scope) {
        let mut body =
            Vec::from_iter(self.site(element, "initial-value", Role::Value, scope).map(Instruction::Evaluate));
        body.push(Instruction::Bind(Argument::new(
            scope.prefixes.name("value"),
            vec![Instruction::Yield(None)],
            false,
        )));
        for rule in element.elements() {
            let scope = scope.inside(rule);
            body.extend(self.site(rule, "match", Role::Match, &scope).map(Instruction::Match));
            body.extend(self.site(rule, "select", Role::Select, &scope).map(Instruction::Evaluate));
            body.push(Instruction::Block(self.body(rule, &scope)));
        }
        let anywhere = Instruction::Each { source: vec![Instruction::Yield(None)], body, is_group: false };
        self.add_unit(UnitKind::Main, vec![anywhere]);
    }
}

/// The priority of each side of a template's pattern.
fn priorities(pattern: &Query, stated: Option<&str>) -> Option<Vec<f64>> {
    let count = pattern.expr.alternatives().len();
    if let Some(stated) = stated {
        return Some(vec![stated.parse().ok()?; count]);
    }
    let root = Syntax::pattern(&pattern.text, pattern.version).root;
    let sides_of = |node: &'_ syntax::Node| match &node.ungrouped().form {
        Form::Chain(sides, operators) if operators[0] == Infix::Union => Some(sides.clone()),
        _ => None,
    };
    let sides = sides_of(&root).unwrap_or_else(|| vec![root]);
    let is_flat = sides.len() == count && sides.iter().all(|side| !matches!(side.form, Form::Group(_)));
    is_flat.then(|| sides.iter().map(syntax::default_priority).collect())
}
