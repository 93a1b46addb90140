//! What functions do with nodes.

use super::evaluate::{Evaluation, literal, of_type};
use super::paths::class_text;
use super::{Obstacle, Slot};
use crate::source::names;
use crate::stylesheet::value::{Nodes, Outside, Value};
use crate::xpath::{Expr, Function, picks_items};

/// The functions that give nodes of other trees.
const LOADS: [&str; 10] = [
    "analyze-string",
    "collection",
    "copy-of",
    "doc",
    "document",
    "json-to-xml",
    "parse-xml",
    "parse-xml-fragment",
    "snapshot",
    "transform",
];

const EXSLT_SETS: &str = "http://exslt.org/sets";

impl<'p> Evaluation<'_, '_, 'p> {
    pub fn call(&mut self, call: &'p Expr, function: &'p Function, arguments: &'p [Expr], focus: &Value) -> Value {
        let mut values: Vec<Value> = arguments.iter().map(|argument| self.value(argument, focus)).collect();
        let Some(name) = function.standard() else { return self.other_call(call, function, values) };
        match (name, &mut values[..]) {
            // In a pattern it is the node that is matched, of which the focus is a superset.
            ("current", _) => self.current.clone(),
            ("current-group", _) if !self.site.is_unsure => self.run.group.clone(),
            ("root", given) => self.run.roots(given.first().unwrap_or(focus)),
            ("id" | "element-with-id", [_, given @ ..]) => {
                let trees = self.run.roots(given.first().unwrap_or(focus));
                trees.moved_to(if trees.nodes.is_empty() {
                    Nodes::default()
                } else {
                    self.run.flow.places.identified()
                })
            }
            ("key", [_, _, given @ ..]) => self.key(&arguments[0], given.first().unwrap_or(focus)),
            ("exists" | "empty", [items]) => Value::boolean(items.is_empty().then_some(name == "empty")),
            ("contains" | "contains-token", [subject, _]) => self.class_test(name, subject, &arguments[1]),
            (name, [first, ..]) if picks_items(name) => std::mem::take(first).loosened(),
            (name, _) if LOADS.contains(&name) => Value::other_trees(),
            _ => of_type(call.result_type()),
        }
    }

    /// A function of the program's own, or an extension.
    fn other_call(&mut self, call: &'p Expr, function: &'p Function, mut values: Vec<Value>) -> Value {
        let own = self.run.flow.program.functions.get(names::local_name(&function.local));
        if let Some(&(target, namespace)) = own.filter(|_| !function.is_known) {
            let is_partial = call
                .children()
                .iter()
                .any(|it| matches!(it.as_opaque(), Some((crate::xpath::Operation::Placeholder, _))));
            self.run.write(Slot::Focus(target), Value::atom());
            for (position, value) in values.into_iter().enumerate() {
                self.run.write(Slot::Position(target, position), value);
            }
            let mut result = self.run.read(Slot::Result(target));
            // It may be another function with that local name, or another module's overload.
            if is_partial || function.namespace.as_deref() != namespace {
                result.add(&Value::unknown());
            } else if self.run.flow.program.is_open {
                result.add(&Value::passed());
            }
            return result;
        }
        match (function.local.as_str(), &mut values[..]) {
            ("node-set" | "nodeset", [items]) => {
                let outside = if items.has_atoms { Outside::OtherTrees } else { items.outside };
                let mut nodes = Value::of(std::mem::take(&mut items.nodes));
                (nodes.outside, nodes.rests_on_classes) = (outside, items.rests_on_classes);
                nodes
            }
            ("difference" | "distinct" | "intersection" | "leading" | "trailing", [first, ..])
                if function.within(EXSLT_SETS).is_some() =>
            {
                std::mem::take(first)
            }
            _ if function.constructor().is_some() => Value::atom(),
            _ => of_type(call.result_type()),
        }
    }

    /// Notes that a function is made into a value, which may be called with anything.
    pub fn escape(&mut self, function: &Function) {
        if let Some(&(target, _)) = self.run.flow.program.functions.get(names::local_name(&function.local)) {
            self.run.write(Slot::Escaped(target), Value::atom());
        }
    }

    /// The nodes of a key, in the trees of some items.
    fn key(&mut self, name: &'p Expr, items: &Value) -> Value {
        let (trees, program) = (self.run.roots(items), self.run.flow.program);
        let name = literal(name).map(|(name, _)| crate::source::names::local_part(name.trim()));
        let key = name.and_then(|name| program.keys.get(name)).copied();
        if key.is_some() || name.is_none() {
            self.run.write(Slot::KeyTrees(key), trees.clone());
        }
        match key {
            _ if trees.nodes.is_empty() => trees,
            Some(name) => {
                let keyed = self.run.read(Slot::Keyed(name));
                let mut found = trees.moved_to(keyed.nodes);
                found.rests_on_classes = keyed.rests_on_classes;
                // Its pattern may not be known, or a missing part may add to the key.
                if keyed.outside == Outside::Unknown || program.is_open {
                    found.add(&Value::of(self.run.flow.places.all()));
                }
                found
            }
            None => trees.moved_to(self.run.flow.places.all()),
        }
    }

    /// `contains(@class, ' topic/p ')` under a schema of DITA.
    fn class_test(&mut self, function: &str, subject: &Value, text: &'p Expr) -> Value {
        let (nodes, places) = (&subject.nodes, self.run.flow.places);
        let Some((written, range)) = literal(text) else { return Value::atom() };
        let is_class =
            nodes.attribute.as_deref() == Some("class") && nodes.elements.is_clear() && nodes.leaves.is_clear();
        let types = class_text(function, written).filter(|_| is_class && !subject.has_atoms && !self.site.is_collated);
        let Some(types) = types.and_then(|text| places.with_class(&text)) else {
            if !subject.is_empty() {
                self.literal_outcome(range, true, subject, Obstacle::Class(written));
            }
            return Value::boolean((subject.is_empty() && !written.is_empty()).then_some(false));
        };
        let is_possible = !types.is_disjoint(&nodes.attributes);
        self.literal_outcome(range, is_possible, subject, Obstacle::Class(written));
        Value::boolean((!is_possible && subject.is_source()).then_some(false))
    }
}
