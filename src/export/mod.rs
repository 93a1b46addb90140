//! Constraints and dependencies as ISO Schematron, in XPath 1.0.

use crate::constraint::{Dependency, Inclusion, PathRule, Relation, Rule};
use crate::dependency::Layout;
use crate::dtd::{Content, Dtd, ElementId};
use crate::solver::Theory;
use crate::source::{Reason, names, words};
use crate::xpath::{Axis, Query, Start, Test};

/// The most paths that an exclusive inclusion is spelled out with, and the deepest element that is compared.
const MOST_ROUTES: usize = 64;
const DEEPEST_VALUE: usize = 8;

/// The Schematron, and the constraints that it leaves out, each with the reason.
pub fn schematron(theory: &Theory) -> (String, Vec<Reason>) {
    let has_default_namespace = |dtd: &Dtd| dtd.elements.iter().any(|element| element.attribute("xmlns").is_some());
    let writer = Writer { theory, by_name: theory.dtd().is_none_or(has_default_namespace) };
    let (mut patterns, mut left_out) = (String::new(), Vec::new());
    for (index, constraint) in theory.constraints.iter().enumerate() {
        let rule = match &constraint.rule {
            Rule::Paths(paths) | Rule::Obligatory(Inclusion { paths, .. }) => Ok(writer.paths(paths)),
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
    let notes: String = left_out.iter().map(|reason| format!("  <p>{}</p>\n", names::escape(&reason.text))).collect();
    let head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<schema xmlns=\"http://purl.oclc.org/dsdl/schematron\">\n";
    (format!("{head}{notes}{patterns}</schema>\n"), left_out)
}

fn pattern(number: usize, context: &str, test: &str, sentence: &str) -> String {
    let [context, mut test, sentence] = [context, test, sentence].map(names::escape);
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
    /// Whether even a name without a prefix may be in a namespace.
    by_name: bool,
}

/// A rule's context and its test, or why there are none.
type Written = Result<(String, String), String>;

impl Writer<'_> {
    /// A test for a name as it is written, which is how constraints match names.
    fn name_test(&self, name: &str, is_attribute: bool) -> String {
        let is_plain = names::prefix(name).map_or(is_attribute || !self.by_name, |prefix| prefix == "xml");
        if is_plain { name.into() } else { format!("*[name()='{name}']") }
    }

    fn child_path(&self, path: &[String]) -> String {
        let step = |step: &String| {
            step.strip_prefix('@')
                .map_or_else(|| self.name_test(step, false), |name| format!("@{}", self.name_test(name, true)))
        };
        crate::constraint::path_text(&path.iter().map(step).collect::<Vec<_>>())
    }

    fn expression(&self, query: &Query) -> String {
        let mut edits = Vec::new();
        query.expr.for_each_step(&mut |step| {
            let end = query.text[..step.head().end].trim_end().len();
            match &step.test {
                Test::Name(name) => {
                    edits.push((end - name.len()..end, self.name_test(name, step.axis == Axis::Attribute)))
                }
                Test::Prefix(prefix) => {
                    edits.push((end - prefix.len() - 2..end, format!("*[starts-with(name(),'{prefix}:')]")))
                }
                _ => {}
            }
        });
        edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
        edits.into_iter().fold(query.text.clone(), |mut text, (range, test)| {
            text.replace_range(range, &test);
            text
        })
    }

    fn paths(&self, rule: &PathRule) -> (String, String) {
        let [context, left, right] = rule.parts().map(|part| self.expression(part));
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
        if is_pattern { (context, test) } else { ("/".into(), format!("not(({context})[not({test})])")) }
    }

    fn exclusive(&self, inclusion: &Inclusion) -> Written {
        let endless = || {
            format!(
                "XPath 1.0 cannot compare paths, and more than {MOST_ROUTES} lead from {} to {}",
                inclusion.owner, inclusion.target
            )
        };
        let dtd = self.theory.dtd().ok_or_else(endless)?;
        let is_holder = |id: ElementId| match inclusion.target.strip_prefix('@') {
            Some(name) => dtd.elements[id].attribute(name).is_some(),
            None => self.theory.grammar.children_of(id).any(|child| dtd.name(child) == inclusion.target),
        };
        let holders: Vec<ElementId> = dtd.declared_elements().map(|(id, _)| id).filter(|&id| is_holder(id)).collect();
        let leads_on =
            |id: &ElementId| holders.iter().any(|&holder| holder == *id || self.theory.grammar.can_hold(*id, holder));
        let (mut routes, mut pending) =
            (Vec::new(), Vec::from_iter(dtd.id(&inclusion.owner).map(|owner| (owner, Vec::new()))));
        while let Some((id, path)) = pending.pop() {
            let longer = |step: &str| [&path[..], &[step.to_owned()]].concat();
            routes.extend(
                holders.contains(&id).then(|| format!("boolean({})", self.child_path(&longer(&inclusion.target)))),
            );
            pending.extend(
                self.theory.grammar.children_of(id).filter(leads_on).map(|child| (child, longer(dtd.name(child)))),
            );
            if routes.len() + pending.len() > MOST_ROUTES || path.len() > MOST_ROUTES {
                return Err(endless());
            }
        }
        let test = if routes.len() < 2 { "true()".into() } else { format!("{} <= 1", routes.join(" + ")) };
        Ok((self.name_test(&inclusion.owner, false), test))
    }

    fn dependency(&self, dependency: &Dependency) -> Written {
        let layout = Layout::new(self.theory, &dependency.context);
        let share = |path: &Vec<String>| self.same_value(layout, path);
        let left = dependency.left.iter().map(share).collect::<Result<Vec<_>, _>>()?;
        let right = dependency.right.iter().map(|path| self.agree(layout, path)).collect::<Result<Vec<_>, _>>()?;
        let context = format!("/{}", self.child_path(&dependency.context));
        let test = format!("not({context}[{}][not({})])", left.join(" and "), right.join(" and "));
        Ok((context, test))
    }

    /// The context node and `current()` share a path, or both lack it.
    fn agree(&self, layout: Layout, path: &[String]) -> Result<String, String> {
        let steps = self.child_path(path);
        Ok(format!("({} or not({steps} | current()/{steps}))", self.same_value(layout, path)?))
    }

    /// The context node and `current()` share a path. XPath compares only text, so structure is spelled out.
    fn same_value(&self, layout: Layout, path: &[String]) -> Result<String, String> {
        let (steps, members) = (self.child_path(path), layout.members(path));
        let content = layout.element(path).and_then(|element| element.content());
        let is_text = matches!(content, Some(Content::Mixed(names)) if names.is_empty());
        let same_text = format!("{steps} = current()/{steps}");
        if path.last().is_some_and(|last| last.starts_with('@'))
            || (members.is_empty() && (is_text || content == Some(&Content::Empty)))
        {
            return Ok(same_text);
        } else if layout.single(path).is_none() || !(is_text || layout.is_record(path)) || path.len() > DEEPEST_VALUE {
            let name = path.last().map_or("the element".into(), |name| words::a(name));
            return Err(format!("XPath 1.0 cannot compare the whole value of {name}"));
        }
        let own = if is_text { same_text } else { format!("{steps} and current()/{steps}") };
        let parts = members.iter().map(|member| self.agree(layout, member)).collect::<Result<Vec<_>, _>>()?;
        Ok(format!("({})", [vec![own], parts].concat().join(" and ")))
    }
}
