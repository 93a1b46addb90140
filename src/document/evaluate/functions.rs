//! The functions on nodes, numbers and sequences.

use super::{Evaluator, Focus, Item, Outcome, Value, error, in_order, lacks};
use crate::document::{Kind, NodeId, Tree};
use crate::source::names;
use crate::xpath::syntax::Arithmetic;
use crate::xpath::{Comparator, Expr, Function, Version};
use rustc_hash::FxHashSet;
use std::rc::Rc;

impl<'a> Evaluator<'a> {
    pub(super) fn call(
        &self,
        function: &Function,
        arguments: &'a [Expr],
        version: Version,
        focus: &Focus,
    ) -> Outcome<Value> {
        if !function.is_evaluated(arguments.len()) {
            return lacks(format!("{}()", function.local));
        }
        let mut values = arguments.iter().map(|argument| self.value(argument, focus)).collect::<Outcome<Vec<_>>>()?;
        let name = function.local.as_str();
        if function.constructor().is_some() {
            return self.cast_value(&values[0], name, true);
        }
        let count = |number: usize| Ok(Value::One(Item::integer(number as i64, version)));
        match name {
            "position" => return count(focus.position),
            "last" => return count(focus.size),
            "string-length" | "normalize-space" if values.is_empty() => {
                values.push((*focus.item.text(self.tree, version)).into());
            }
            _ if values.is_empty() => values.push(Value::of(vec![focus.item.clone()])),
            _ => {}
        }
        match name {
            "count" if version == Version::One => count(values.remove(0).into_nodes()?.len()),
            "count" => count(values[0].len()),
            "name" | "local-name" | "namespace-uri" | "root" | "has-children" => {
                self.of_node(name, &values[0], version)
            }
            "id" => Ok(self.by_id(&values[0], version)),
            "lang" => {
                let own = self.tree.lineage(focus.node()?).find_map(|node| self.tree.attribute(node, "xml:lang"));
                let asked = format!("{}-", self.string(&values[0], version)?.to_lowercase());
                Ok(own.is_some_and(|own| format!("{}-", own.to_lowercase()).starts_with(&asked)).into())
            }
            "number" => {
                let number = values[0].optional(version)?.map_or(f64::NAN, |item| item.number(self.tree, version));
                Ok(Value::One(Item::Double(number)))
            }
            "abs" | "floor" | "ceiling" | "round" => self.of_number(name, &values[0], version),
            "sum" | "avg" | "min" | "max" => self.aggregate(name, &values, version),
            "year-from-date" | "month-from-date" | "day-from-date" => self.of_date(name, &values[0]),
            _ => match self.of_sequence(name, &values)? {
                Some(value) => Ok(value),
                None => self.of_strings(name, &values, version),
            },
        }
    }

    /// What `name()` or `local-name()` gives.
    pub(super) fn name_of(&self, node: NodeId, is_local: bool) -> &'a str {
        let name = self.tree.written_name(node);
        if is_local && self.tree.kind(node) != Kind::Instruction { names::local_name(name) } else { name }
    }

    /// What `namespace-uri()` gives.
    pub(super) fn namespace_of(&self, node: NodeId) -> &'a str {
        let prefix = names::prefix(self.tree.written_name(node));
        let has_one =
            self.tree.kind(node) == Kind::Element || (self.tree.kind(node) == Kind::Attribute && prefix.is_some());
        self.tree.namespace(node, prefix).filter(|_| has_one).unwrap_or("")
    }

    fn of_node(&self, name: &str, argument: &Value, version: Version) -> Outcome<Value> {
        let node = match argument.optional(version)? {
            Some(Item::Node(node)) => Some(node),
            Some(_) => return error(format!("{name}() takes a node")),
            None => None,
        };
        Ok(match name {
            "root" => Value::Nodes(Rc::new(node.map(|_| Tree::DOCUMENT).into_iter().collect())),
            "has-children" => node.is_some_and(|node| self.tree.children(node).next().is_some()).into(),
            "namespace-uri" => node.map_or("", |node| self.namespace_of(node)).into(),
            _ => node.map_or("", |node| self.name_of(node, name == "local-name")).into(),
        })
    }

    fn by_id(&self, argument: &Value, version: Version) -> Value {
        let tree = self.tree;
        let texts: Vec<Rc<str>> = argument.items().map(|item| item.text(tree, version)).collect();
        let wanted: FxHashSet<&str> =
            texts.iter().flat_map(|text| text.split(names::is_space)).filter(|id| !id.is_empty()).collect();
        let is_wanted = |element: NodeId, attribute: NodeId| {
            let declared = || self.schema?.attribute(tree.name(element), tree.name(attribute));
            wanted.contains(tree.value(attribute)) && declared().is_some_and(|declared| declared.kind.is_id())
        };
        Value::Nodes(Rc::new(tree.elements().filter(|&it| tree.attributes(it).any(|id| is_wanted(it, id))).collect()))
    }

    fn of_number(&self, name: &str, argument: &Value, version: Version) -> Outcome<Value> {
        let number = match argument.optional(version)? {
            Some(item) => self.numeric(item, version)?,
            None if version == Version::One => Item::Double(f64::NAN),
            None => return Ok(Value::empty()),
        };
        let Item::Decimal(exact) = number else {
            let number = number.number(self.tree, version);
            return Ok(Value::One(Item::Double(match name {
                "abs" => number.abs(),
                "floor" => number.floor(),
                "ceiling" => number.ceil(),
                _ => round(number),
            })));
        };
        let result = match name {
            "abs" => exact.checked_abs(),
            "floor" => exact.checked_floor(),
            "ceiling" => exact.checked_ceil(),
            _ => oxsdatatypes::Decimal::new(5, 1).ok().and_then(|half| exact.checked_add(half)?.checked_floor()),
        };
        result.map_or_else(|| lacks("a number this large"), |number| Ok(Value::One(Item::Decimal(number))))
    }

    fn of_date(&self, name: &str, argument: &Value) -> Outcome<Value> {
        let date = match argument.optional(Version::Three)?.map(|item| item.atomized(self.tree)) {
            Some(atom @ Item::Untyped(_)) => self.cast(atom, "date")?,
            Some(atom) => atom,
            None => return Ok(Value::empty()),
        };
        let Item::Date(date) = date else { return error(format!("{name}() takes a date")) };
        let part = match name {
            "year-from-date" => date.year(),
            "month-from-date" => date.month().into(),
            _ => date.day().into(),
        };
        Ok(Value::One(Item::integer(part, Version::Three)))
    }

    fn aggregate(&self, name: &str, values: &[Value], version: Version) -> Outcome<Value> {
        let (is_extreme, mut total) = (name == "min" || name == "max", None::<Item>);
        let beats = if name == "min" { Comparator::Less } else { Comparator::Greater };
        for item in values[0].items().map(|item| item.atomized(self.tree)) {
            let item =
                if is_extreme && !matches!(item, Item::Untyped(_)) { item } else { self.numeric(item, version)? };
            total = Some(match total {
                None => item,
                Some(sum) if !is_extreme => self.calculate(sum, Arithmetic::Add, item)?,
                Some(_) if matches!(item, Item::Double(number) if number.is_nan()) => item,
                Some(best) if self.compare(&item, beats, &best)? => item,
                Some(best) => best,
            });
        }
        match (name, total) {
            ("sum", None) => Ok(values.get(1).cloned().unwrap_or(Value::One(Item::integer(0, version)))),
            (_, None) => Ok(Value::empty()),
            ("avg", Some(sum)) => {
                self.calculate(sum, Arithmetic::Divide, Item::integer(values[0].len() as i64, version)).map(Value::One)
            }
            (_, Some(total)) => Ok(Value::One(total)),
        }
    }

    /// `None` if the function is not one of these.
    fn of_sequence(&self, name: &str, values: &[Value]) -> Outcome<Option<Value>> {
        let (first, version) = (&values[0], Version::Three);
        let atoms = || first.items().map(|item| item.atomized(self.tree));
        let is_equal = |one: &Item, other: &Item| self.compare(one, Comparator::Equal, other) == Ok(true);
        let items = match (name, first.len()) {
            ("exists" | "empty", length) => vec![Item::Boolean((length == 0) == (name == "empty"))],
            ("zero-or-one", 2..) | ("one-or-more", 0) | ("exactly-one", 0 | 2..) => {
                return error(format!("{name}() is given {} values", first.len()));
            }
            ("zero-or-one" | "one-or-more" | "exactly-one" | "unordered", _) => return Ok(Some(first.clone())),
            ("data", _) => atoms().collect(),
            ("head", _) => first.items().take(1).collect(),
            ("tail", _) => first.items().skip(1).collect(),
            ("reverse", _) => first.items().rev().collect(),
            ("subsequence", _) => {
                let places = self.places(&values[1..], version)?;
                first.items().zip(1..).filter(|&(_, at)| places.contains(&f64::from(at))).map(|it| it.0).collect()
            }
            ("remove", _) => {
                let place = self.whole_number(self.required(&values[1])?)?;
                first.items().zip(1..).filter(|&(_, at)| at != place).map(|it| it.0).collect()
            }
            ("index-of", _) => {
                let wanted = self.required(&values[1])?;
                atoms()
                    .zip(1..)
                    .filter(|(atom, _)| is_equal(atom, &wanted))
                    .map(|(_, at)| Item::integer(at, version))
                    .collect()
            }
            ("distinct-values", _) => {
                let (mut texts, mut distinct) = (FxHashSet::default(), Vec::new());
                for atom in atoms() {
                    // The text of any other value is compared too, so that NaN is equal to itself.
                    let is_new = match &atom {
                        Item::String(text) | Item::Untyped(text) => texts.insert(text.clone()),
                        _ => {
                            texts.insert(format!("\0{atom:?}").into()) && !distinct.iter().any(|it| is_equal(it, &atom))
                        }
                    };
                    distinct.extend(is_new.then_some(atom));
                }
                distinct
            }
            ("outermost" | "innermost", _) => {
                return Ok(Some(Value::Nodes(Rc::new(
                    self.unnested(first.clone().into_nodes()?, name == "outermost"),
                ))));
            }
            _ => return Ok(None),
        };
        Ok(Some(Value::of(items)))
    }

    /// The nodes that are inside none of the others or, unless `is_outer`, that have none of the others inside.
    fn unnested(&self, nodes: Vec<NodeId>, is_outer: bool) -> Vec<NodeId> {
        let mut kept: Vec<NodeId> = Vec::new();
        for node in in_order(nodes) {
            match kept.last_mut() {
                Some(last) if self.tree.below(*last).contains(&node) => *last = if is_outer { *last } else { node },
                _ => kept.push(node),
            }
        }
        kept
    }

    /// An argument that must be one atomic value.
    fn required(&self, argument: &Value) -> Outcome<Item> {
        argument
            .optional(Version::Three)?
            .map_or_else(|| error("a value is missing"), |item| Ok(item.atomized(self.tree)))
    }

    /// The positions that a start, and perhaps a length, stand for.
    pub(super) fn places(&self, arguments: &[Value], version: Version) -> Outcome<std::ops::Range<f64>> {
        let number = |argument: &Value| match argument.optional(version)? {
            Some(item) => Ok(round(self.numeric(item, version)?.number(self.tree, version))),
            None if version == Version::One => Ok(f64::NAN),
            None => error("a number is missing"),
        };
        let start = number(&arguments[0])?;
        Ok(start..arguments.get(1).map_or(Ok(f64::INFINITY), |length| number(length).map(|length| start + length))?)
    }
}

/// Halves go up. Adding a half first would round 0.49999999999999994 wrongly.
fn round(number: f64) -> f64 {
    if number - number.floor() >= 0.5 { number.ceil() } else { number.floor() }
}
