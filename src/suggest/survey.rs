//! Summarizes one document.
//!
//! Each element has a *shape*: the set of its features. Elements of a name have few shapes, so those are counted
//! first, and pairs of features once for each shape.

use super::feature::{Feature, Name, Scope};
use super::routes::{Reach, Routes};
use super::summary::{MOST_VALUES, Summary, Table};
use super::{Support, Usage, fields};
use crate::document::{Document, Kind, NodeId, Tree};
use crate::schema::{Attribute, Schema};
use crate::source::words;
use rustc_hash::{FxHashMap, FxHashSet};

/// A longer value is prose or an address, and no choice.
const LONGEST_VALUE: usize = 48;
/// The most pairs of features that are counted for one element.
const MOST_PAIRS: usize = 20_000;
/// Attributes of these names are taken for keys, whatever the schema says.
const KEY_NAMES: [&str; 3] = ["id", "xml:id", "key"];

/// The summary of the document with this number.
pub fn summarize(document: &Document, number: usize, schema: Option<&Schema>) -> Summary {
    let tree = &document.tree;
    let mut survey = Survey::new(tree, schema);
    if let Some(root) = tree.root() {
        survey.visit(root);
    }
    let name = |id: usize| tree.names()[id].clone();
    let mut summary = Summary { documents: 1, usage: Usage::of(document, number), ..Summary::default() };
    for (&(element, parent), shapes) in &survey.shapes {
        summary.tables.insert(Scope { element: name(element), parent: parent.map(name) }, survey.table(shapes));
    }
    for (&(element, attribute), column) in &survey.columns {
        let values = column.values.as_ref().map(|values| values.iter().map(|&value| Name::from(value)).collect());
        summary.values.insert((name(element), name(attribute)), values);
    }
    summary.routes = survey.routes.into_iter().map(|((owner, target), it)| ((name(owner), name(target)), it)).collect();
    summary.records = fields::records(tree, schema);
    summary
}

/// The declarations that an attribute may have, as a name may have several types.
pub fn declarations<'a>(
    schema: Option<&'a Schema>,
    element: &'a str,
    attribute: &'a str,
) -> impl Iterator<Item = &'a Attribute> {
    schema
        .into_iter()
        .flat_map(move |schema| schema.types_for(element).filter_map(move |id| schema[id].attribute(attribute)))
}

/// One attribute of the elements of one name.
struct Column<'a> {
    /// Processors differ on whether an attribute is there by default. These are the values that they may then see.
    defaults: Vec<&'a str>,
    is_key: bool,
    /// `None` if they are too many, or are names for nodes.
    values: Option<FxHashSet<&'a str>>,
}

/// A [`Feature`] with its names as the tree numbers them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Local<'a> {
    Child(usize),
    Attribute(usize),
    Value(usize, &'a str),
    Reference(usize, (usize, usize)),
    Descendant(usize),
}

/// How many elements have each shape.
type Shapes<'a> = FxHashMap<Vec<Local<'a>>, usize>;

struct Survey<'a> {
    tree: &'a Tree,
    /// By element and attribute.
    columns: FxHashMap<(usize, usize), Column<'a>>,
    /// By value, the keys that have it.
    keys: FxHashMap<&'a str, Vec<(usize, usize)>>,
    /// By element and parent.
    shapes: FxHashMap<(usize, Option<usize>), Shapes<'a>>,
    routes: FxHashMap<(usize, usize), Routes>,
}

impl<'a> Survey<'a> {
    fn new(tree: &'a Tree, schema: Option<&'a Schema>) -> Self {
        let (columns, keys, shapes, routes) = Default::default();
        let mut survey = Self { tree, columns, keys, shapes, routes };
        for node in tree.nodes().filter(|&node| tree.kind(node) == Kind::Attribute) {
            let element = tree.parent(node).unwrap_or(Tree::DOCUMENT);
            let names = (tree.name_id(element), tree.name_id(node));
            let column = survey.columns.entry(names).or_insert_with(|| {
                let declared = || declarations(schema, tree.name(element), tree.name(node));
                let is_key = KEY_NAMES.contains(&tree.name(node)) || declared().any(|it| it.kind.is_id());
                let is_choice = !is_key && !declared().any(|it| it.kind.refers_to_ids());
                let defaults = declared().filter_map(Attribute::default_value).collect();
                Column { defaults, is_key, values: is_choice.then(FxHashSet::default) }
            });
            let value = tree.value(node);
            if let Some(values) = column.values.as_mut().filter(|_| is_quotable(value)) {
                values.insert(value);
                column.values.take_if(|values| values.len() > MOST_VALUES);
            }
            if column.is_key {
                let holders = survey.keys.entry(value).or_default();
                holders.extend((!holders.contains(&names)).then_some(names));
            }
        }
        survey
    }

    /// Counts an element and those below it, and gives what it reaches.
    fn visit(&mut self, element: NodeId) -> Vec<Reach> {
        let (tree, name) = (self.tree, self.tree.name_id(element));
        let (mut shape, mut reached) = (Vec::new(), FxHashMap::default());
        for member in tree.members(element) {
            match tree.kind(member) {
                Kind::Attribute => self.describe_attribute(name, member, &mut shape),
                Kind::Element => {
                    shape.push(Local::Child(tree.name_id(member)));
                    Reach::through(tree, member, &self.visit(member), &mut reached);
                }
                _ => {}
            }
        }
        for (&target, &reach) in &reached {
            shape.push(Local::Descendant(target));
            self.routes.entry((name, target)).or_default().add(reach);
        }
        shape.sort_unstable();
        shape.dedup();
        if let Some(parent) = tree.parent(element).filter(|&parent| parent != Tree::DOCUMENT) {
            *self.shapes.entry((name, Some(tree.name_id(parent)))).or_default().entry(shape.clone()).or_default() += 1;
        }
        *self.shapes.entry((name, None)).or_default().entry(shape).or_default() += 1;
        reached.into_values().collect()
    }

    fn describe_attribute(&self, element: usize, node: NodeId, shape: &mut Vec<Local<'a>>) {
        let (attribute, value) = (self.tree.name_id(node), self.tree.value(node));
        let Some(column) = self.columns.get(&(element, attribute)) else { return };
        if column.values.as_ref().is_some_and(|values| values.contains(value)) && !column.defaults.contains(&value) {
            shape.push(Local::Value(attribute, value));
        }
        if column.defaults.is_empty() {
            shape.push(Local::Attribute(attribute));
            let targets = self.keys.get(value).filter(|_| !column.is_key).into_iter().flatten();
            shape.extend(targets.map(|&key| Local::Reference(attribute, key)));
        }
    }

    fn table(&self, shapes: &Shapes) -> Table {
        let mut table = Table::default();
        table.total = Support::in_one(shapes.values().sum());
        let mut counts: FxHashMap<Local, usize> = FxHashMap::default();
        for (shape, count) in shapes {
            shape.iter().for_each(|&feature| *counts.entry(feature).or_default() += count);
        }
        let place = |(local, count)| (local, table.add(&self.feature(local), Support::in_one(count)));
        let places: FxHashMap<Local, u32> = counts.into_iter().map(place).collect();
        for (shape, count) in shapes {
            let shape: Vec<u32> = shape.iter().map(|feature| places[feature]).collect();
            let premises: Vec<u32> =
                shape.iter().copied().filter(|&it| table.features[it as usize].0.is_premise()).collect();
            if premises.len() * shape.len() > MOST_PAIRS {
                table.is_wide = true;
                continue;
            }
            for premise in premises {
                shape.iter().for_each(|&other| *table.pairs.entry((premise, other)).or_default() += count);
            }
        }
        table
    }

    fn feature(&self, local: Local) -> Feature {
        let name = |id: usize| self.tree.names()[id].clone();
        match local {
            Local::Child(child) => Feature::Child(name(child)),
            Local::Attribute(attribute) => Feature::Attribute(name(attribute)),
            Local::Value(attribute, value) => Feature::Value { attribute: name(attribute), value: value.into() },
            Local::Reference(attribute, (target, key)) => {
                Feature::Reference { attribute: name(attribute), target: name(target), key: name(key) }
            }
            Local::Descendant(descendant) => Feature::Descendant(name(descendant)),
        }
    }
}

/// Whether a value can stand between apostrophes on one line, and be read there.
fn is_quotable(value: &str) -> bool {
    value.len() <= LONGEST_VALUE && !value.contains(|c| matches!(c, '\'' | '\t' | '\n' | '\r') || words::is_control(c))
}
