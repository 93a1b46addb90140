//! Constraints and dependencies as ISO Schematron, in XPath 1.0.

mod names;

use crate::constraint::{Dependency, Inclusion, PathRule, Relation, Rule};
use crate::dependency::Layout;
use crate::schema::{Content, ElementType, Language, NameKind, Schema, TypeId, xsd};
use crate::solver::Theory;
use crate::source::names::escape;
use crate::source::{Reason, words};
use crate::xpath::{Axis, Start, Test, Version};
use names::Names;
use std::collections::BTreeMap;

/// The most paths that an exclusive inclusion is spelled out with, and the deepest element that is compared.
const MOST_ROUTES: usize = 64;
const DEEPEST_VALUE: usize = 8;

/// The Schematron, and the constraints that it leaves out, each with the reason.
pub fn schematron(theory: &Theory) -> (String, Vec<Reason>) {
    let writer = Writer { theory, names: Names::new(theory.schema()) };
    let (mut patterns, mut left_out) = (String::new(), Vec::new());
    for (index, constraint) in theory.constraints.iter().enumerate() {
        let rule = match &constraint.rule {
            Rule::Paths(paths) | Rule::Obligatory(Inclusion { paths, .. }) => writer.paths(paths),
            Rule::Exclusive(inclusion) => writer.exclusive(inclusion),
            Rule::Dependency(dependency) => writer.dependency(dependency),
        };
        match rule {
            Ok((context, test)) => patterns.push_str(&pattern(index + 1, &context, &test, &constraint.sentence())),
            Err(why) => left_out
                .push(Reason::at(format!("{} is not exported: {why}", constraint.span.text()), &constraint.span)),
        }
    }
    if patterns.is_empty() {
        patterns.push_str("  <pattern/>\n");
    }
    let notes: String = left_out.iter().map(|reason| format!("  <p>{}</p>\n", escape(&reason.text))).collect();
    let head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<schema xmlns=\"http://purl.oclc.org/dsdl/schematron\">\n";
    let binding = |(prefix, uri): (String, String)| format!("  <ns prefix=\"{prefix}\" uri=\"{}\"/>\n", escape(&uri));
    let bindings: String = writer.names.bindings().into_iter().map(binding).collect();
    (format!("{head}{bindings}{notes}{patterns}</schema>\n"), left_out)
}

fn pattern(number: usize, context: &str, test: &str, sentence: &str) -> String {
    let [context, mut test, sentence] = [context, test, sentence].map(escape);
    let mut variable = String::new();
    // Processors copy a test into an attribute value template, where braces have a meaning. They copy no variable.
    if test.contains(['{', '}']) {
        variable = format!("      <let name=\"holds\" value=\"{test}\"/>\n");
        test = "$holds".into();
    }
    let assertion = format!("      <assert test=\"{test}\">{sentence}</assert>\n");
    format!(
        "  <pattern id=\"c{number}\">\n    <rule context=\"{context}\">\n{variable}{assertion}    </rule>\n  </pattern>\n"
    )
}

struct Writer<'a> {
    theory: &'a Theory,
    names: Names<'a>,
}

/// A rule's context and its test, or why there are none.
type Written = Result<(String, String), String>;

impl Writer<'_> {
    fn paths(&self, rule: &PathRule) -> Written {
        if rule.parts().iter().any(|part| part.version != Version::One) {
            return Err("it is not XPath 1.0".into());
        }
        let [context, left, right] = rule.parts().map(|part| self.names.expression(part));
        let test = match rule.relation {
            Relation::Implies if left == "." => right,
            Relation::Implies => format!("not({left}) or ({right})"),
            Relation::Cooccurs => format!("boolean({left}) = boolean({right})"),
            Relation::Excludes => format!("not({left}) or not({right})"),
        };
        // Processors copy a context into an attribute value template, where braces have a meaning.
        let is_pattern = rule
            .context
            .expr
            .as_path()
            .filter(|_| !context.starts_with('(') && !context.contains(['{', '}']))
            .is_some_and(|path| {
                let is_allowed = |step: &crate::xpath::Step| {
                    rule.context.slice(&step.range) == "//"
                        || (step.axis == Axis::Child && matches!(step.test, Test::Name(_) | Test::Any))
                };
                matches!(path.start, Start::Root) && path.steps.iter().all(is_allowed)
            });
        Ok(if is_pattern { (context, test) } else { ("/".into(), format!("not(({context})[not({test})])")) })
    }

    fn exclusive(&self, inclusion: &Inclusion) -> Written {
        let endless = || {
            format!(
                "XPath 1.0 cannot compare paths, and more than {MOST_ROUTES} lead from {} to {}",
                inclusion.owner, inclusion.target
            )
        };
        let (schema, grammar) = (self.theory.schema().ok_or_else(endless)?, &self.theory.grammar);
        let is_holder = |id: TypeId| match inclusion.target.as_attribute() {
            Some(name) => schema.takes_attribute(id, name),
            None => grammar.children_of(id).any(|child| schema.takes_name(child, inclusion.target.name())),
        };
        let holders: Vec<TypeId> = schema.declared_elements().map(|(id, _)| id).filter(|&id| is_holder(id)).collect();
        let leads_on = |id: &TypeId| holders.iter().any(|&holder| holder == *id || grammar.can_hold(*id, holder));
        // Each path of names, with the types that the element at its end can have.
        let (mut routes, mut pending) =
            (Vec::new(), vec![(Vec::from_iter(schema.types_for(&inclusion.owner)), Vec::new())]);
        while let Some((types, path)) = pending.pop() {
            let longer = |step: &str| [&path[..], &[step.to_owned()]].concat();
            if types.iter().any(|id| holders.contains(id)) {
                routes.push(format!("boolean({})", self.names.child_path(&longer(&inclusion.target.to_string()))));
            }
            let mut by_name: BTreeMap<TypeId, Vec<TypeId>> = BTreeMap::new();
            for child in types.iter().flat_map(|&id| grammar.children_of(id)).filter(leads_on) {
                // A wildcard has endlessly many names.
                let first =
                    schema.id(schema.name(child)).filter(|_| schema[child].wildcard.is_none()).ok_or_else(endless)?;
                let alike = by_name.entry(first).or_default();
                if !alike.contains(&child) {
                    alike.push(child);
                }
            }
            pending.extend(by_name.into_iter().map(|(first, types)| (types, longer(schema.name(first)))));
            if routes.len() + pending.len() > MOST_ROUTES || path.len() > MOST_ROUTES {
                return Err(endless());
            }
        }
        let test = if routes.len() < 2 { "true()".into() } else { format!("{} <= 1", routes.join(" + ")) };
        Ok((self.names.test(NameKind::Element, &inclusion.owner), test))
    }

    fn dependency(&self, dependency: &Dependency) -> Written {
        let context = &dependency.context;
        let share = |path: &Vec<String>| self.same_value(context, path);
        let left = dependency.left.iter().map(share).collect::<Result<Vec<_>, _>>()?;
        let right = dependency.right.iter().map(|path| self.agree(context, path)).collect::<Result<Vec<_>, _>>()?;
        let context = format!("/{}", self.names.child_path(&dependency.context));
        let test = format!("not({context}[{}][not({})])", left.join(" and "), right.join(" and "));
        Ok((context, test))
    }

    /// The context node and `current()` share a path, or both lack it.
    fn agree(&self, context: &[String], path: &[String]) -> Result<String, String> {
        let steps = self.names.child_path(path);
        Ok(format!("({} or not({steps} | current()/{steps}))", self.same_value(context, path)?))
    }

    /// The context node and `current()` share a path. XPath compares only text, so structure is spelled out.
    fn same_value(&self, context: &[String], path: &[String]) -> Result<String, String> {
        let layout = Layout::new(self.theory, context);
        let (steps, members) = (self.names.child_path(path), layout.members(path));
        let content = layout.element(path).and_then(|element| element.content());
        let is_text = matches!(content, Some(Content::Mixed(names)) if names.is_empty());
        let same_text = format!("{steps} = current()/{steps}");
        let cannot = || {
            let name = path.last().map_or("the element".into(), |name| words::a(name));
            Err(format!("XPath 1.0 cannot compare the whole value of {name}"))
        };
        // Elsewhere than in a DTD a name does not settle an element's members, so only bare text is compared.
        if let Some(schema) = self.theory.schema().filter(|it| it.language != Language::Dtd) {
            let is_text = |name: &String| {
                name.starts_with('@') || types_at(schema, context, path).all(|it| is_bare_text(it, schema))
            };
            return if path.last().is_some_and(is_text) { Ok(same_text) } else { cannot() };
        }
        if path.last().is_some_and(|last| last.starts_with('@'))
            || (members.is_empty() && (is_text || content == Some(&Content::Empty)))
        {
            return Ok(same_text);
        } else if layout.single(path).is_none() || !(is_text || layout.is_record(path)) || path.len() > DEEPEST_VALUE {
            return cannot();
        }
        let own = if is_text { same_text } else { format!("{steps} and current()/{steps}") };
        let parts = members.iter().map(|member| self.agree(context, member)).collect::<Result<Vec<_>, _>>()?;
        Ok(format!("({})", [vec![own], parts].concat().join(" and ")))
    }
}

/// The types that the element at the end of a context and a path can have.
fn types_at<'a>(schema: &'a Schema, context: &[String], path: &[String]) -> impl Iterator<Item = &'a ElementType> {
    let mut types: Vec<TypeId> = schema.ids().collect();
    for (depth, name) in context.iter().chain(path).enumerate() {
        if depth > 0 {
            types = types.into_iter().flat_map(|id| schema.children(id)).collect();
        }
        types.retain(|&id| schema.takes_name(id, name));
        types.sort_unstable();
        types.dedup();
    }
    types.into_iter().map(|id| &schema[id])
}

/// Whether a type has no children, and no attributes but those that only steer validation.
fn is_bare_text(element: &ElementType, schema: &Schema) -> bool {
    let steers =
        |name: &str| schema.namespaces.expand(NameKind::Attribute, name).is_some_and(|(uri, _)| uri == xsd::INSTANCE);
    element.content().is_some_and(|content| *content != Content::Any && content.names().is_empty())
        && element.other_attributes.is_none()
        && element.attributes.iter().all(|attribute| steers(&attribute.name))
}
