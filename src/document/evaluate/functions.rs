//! The core function library (section 4).

use super::{Evaluator, Focus, Value};
use crate::document::{Kind, NodeId};
use crate::source::{names, words};
use crate::xpath::Expr;
use std::rc::Rc;

impl<'a> Evaluator<'a> {
    pub(super) fn call(&self, name: &str, arguments: &'a [Expr], focus: Focus) -> Option<Value> {
        if let ("not" | "boolean", [argument]) = (name, arguments) {
            return Some(Value::Boolean(self.truth(argument, focus)? == (name == "boolean")));
        }
        let tree = self.tree;
        let mut values = arguments.iter().map(|argument| self.value(argument, focus)).collect::<Option<Vec<_>>>()?;
        if values.is_empty() {
            values.push(Value::Nodes(Rc::new(vec![focus.node])));
        }
        let text = |index: usize| values.get(index).map(|value| value.text(tree));
        let number = |index: usize| values.get(index).map(|value| value.number(tree));
        let nodes = if let Value::Nodes(nodes) = &values[0] { Some(nodes) } else { None };
        let named =
            |part: &dyn Fn(NodeId) -> &'a str| Some(Value::Text(nodes?.first().map_or("", |&it| part(it)).into()));
        let round = |number: f64| if number - number.floor() >= 0.5 { number.ceil() } else { number.floor() };
        Some(match name {
            "true" | "false" => Value::Boolean(name == "true"),
            "last" => Value::Number(focus.size as f64),
            "position" => Value::Number(focus.position as f64),
            "count" => Value::Number(nodes?.len() as f64),
            "sum" => {
                // `Iterator::sum` starts from negative zero.
                let numbers = nodes?.iter().map(|&it| Value::Text(tree.string_value(it).into()).number(tree));
                Value::Number(numbers.fold(0.0, |sum, number| sum + number))
            }
            "id" => self.by_id(&values[0]),
            "name" => named(&|node| tree.name(node))?,
            "local-name" => named(&|node| names::local_name(tree.name(node)))?,
            "namespace-uri" => named(&|node| {
                let prefix = names::prefix(tree.name(node));
                tree.namespace(node, prefix)
                    .filter(|_| prefix.is_some() || tree.kind(node) == Kind::Element)
                    .unwrap_or("")
            })?,
            "string" => Value::Text(text(0)?),
            "concat" => Value::Text(values.iter().map(|value| value.text(tree)).collect()),
            "starts-with" => Value::Boolean(text(0)?.starts_with(&text(1)?)),
            "contains" => Value::Boolean(text(0)?.contains(&text(1)?)),
            "substring-before" => Value::Text(text(0)?.split_once(&text(1)?).map_or("", |parts| parts.0).into()),
            "substring-after" => Value::Text(text(0)?.split_once(&text(1)?).map_or("", |parts| parts.1).into()),
            "substring" => {
                let start = round(number(1)?);
                let places = start..number(2).map_or(f64::INFINITY, |length| start + round(length));
                Value::Text(
                    text(0)?
                        .chars()
                        .zip(1..)
                        .filter(|&(_, at)| places.contains(&f64::from(at)))
                        .map(|it| it.0)
                        .collect(),
                )
            }
            "string-length" => Value::Number(text(0)?.chars().count() as f64),
            "normalize-space" => Value::Text(words::fold_space(&text(0)?)),
            "translate" => {
                let (from, to) = (text(1)?, text(2)?);
                let swap = |c: char| from.chars().position(|it| it == c).map_or(Some(c), |at| to.chars().nth(at));
                Value::Text(text(0)?.chars().filter_map(swap).collect())
            }
            "lang" => {
                let own = tree.lineage(focus.node).find_map(|node| tree.attribute(node, "xml:lang"));
                let asked = format!("{}-", text(0)?.to_lowercase());
                Value::Boolean(own.is_some_and(|own| format!("{}-", own.to_lowercase()).starts_with(&asked)))
            }
            "number" => Value::Number(number(0)?),
            "floor" => Value::Number(number(0)?.floor()),
            "ceiling" => Value::Number(number(0)?.ceil()),
            "round" => Value::Number(round(number(0)?)),
            _ => return None,
        })
    }

    fn by_id(&self, argument: &Value) -> Value {
        let tree = self.tree;
        let wanted = match argument {
            Value::Nodes(nodes) => nodes.iter().map(|&node| tree.string_value(node)).collect::<Vec<_>>().join(" "),
            other => other.text(tree),
        };
        let is_wanted = |element: NodeId, attribute: NodeId| {
            let declared = || self.dtd?.attribute(tree.name(element), tree.name(attribute));
            wanted.split(names::is_space).any(|id| !id.is_empty() && id == tree.value(attribute))
                && declared().is_some_and(|declared| declared.kind.is_id())
        };
        Value::Nodes(Rc::new(tree.elements().filter(|&it| tree.attributes(it).any(|id| is_wanted(it, id))).collect()))
    }
}
