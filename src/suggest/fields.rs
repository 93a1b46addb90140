//! The evidence for functional dependencies and keys.
//!
//! The elements at one path from the root are *records*. Their *fields* are the attributes and the short texts up to two
//! steps below them. Within each document, the records are grouped by one field or by two. Where two students share a
//! `street` they may share a `district` too, which confirms `street -> district`, or not, which is a clash. Where no
//! two share a `number`, it may be a key.

use super::Support;
use super::evidence::{MOST_EXCEPTIONS, Standard, share};
use super::feature::Name;
use super::survey::declarations;
use crate::document::{Kind, NodeId, Tree, Values};
use crate::schema::Schema;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Records lie no deeper than this.
const DEEPEST: usize = 8;
/// Records with more fields than this in one document are passed over.
const MOST_FIELDS: usize = 48;
/// Two fields together are tried only where no more than this many have repeated values.
const MOST_PAIRED: usize = 8;
/// A longer text is prose, which is unique without being a key.
const LONGEST_VALUE: usize = 80;
/// Fractions are summed as whole numbers of this many parts, so that the order of merging does not matter.
const PARTS: f64 = 1000.0;

/// One field, or two in order.
type Left = (Name, Option<Name>);

/// The records that share a left side with an earlier one, as regards another field.
#[derive(Default, Clone, Copy)]
struct Agreement {
    /// Those that share the other field too.
    confirmed: Support,
    /// Those that do not.
    clashes: usize,
    /// How many would agree by chance, in [`PARTS`].
    by_chance: usize,
}

/// How a left side groups the records.
#[derive(Default)]
struct Grouping {
    /// The records that have it, in the documents where several do.
    compared: Support,
    /// Those that share it with an earlier one.
    repeats: usize,
    /// How many would, were two fields unrelated, in [`PARTS`].
    by_chance: usize,
    rights: BTreeMap<Name, Agreement>,
}

/// The elements at one path.
#[derive(Default)]
pub struct Records {
    /// How many there are, in the documents that have several.
    total: usize,
    groupings: BTreeMap<Left, Grouping>,
    /// Paths that somewhere lead to several nodes or to more than a short text, or whose value hangs on a default.
    unfit: FxHashSet<Name>,
    /// Fields that hold amounts, dates or times, which often differ and yet name nothing.
    measures: FxHashSet<Name>,
    /// Whether some document had too many fields to try them all, or to try them in pairs.
    is_wide: bool,
    is_wide_for_pairs: bool,
}

/// `left -> right`, with `.` on the right for a key.
pub struct Found {
    pub left: String,
    pub right: Name,
    pub support: Support,
    pub exceptions: usize,
}

/// The records of a document, by their path.
pub fn records(tree: &Tree, schema: Option<&Schema>) -> FxHashMap<Vec<Name>, Records> {
    let (mut found, mut values) = (FxHashMap::default(), Values::new(tree, schema));
    let mut pending: Vec<(Vec<Name>, Vec<NodeId>)> = vec![(Vec::new(), vec![Tree::DOCUMENT])];
    while let Some((path, nodes)) = pending.pop() {
        let mut children: FxHashMap<usize, Vec<NodeId>> = FxHashMap::default();
        for child in nodes.iter().filter(|_| path.len() < DEEPEST).flat_map(|&node| tree.child_elements(node)) {
            children.entry(tree.name_id(child)).or_default().push(child);
        }
        for (name, nodes) in children.into_iter().map(|(name, nodes)| (&tree.names()[name], nodes)) {
            // A name within itself has endlessly many paths.
            if !path.contains(name) {
                pending.push(([&path[..], std::slice::from_ref(name)].concat(), nodes));
            }
        }
        if nodes.len() > 1 {
            found.insert(path, Records::of(tree, schema, &nodes, &mut values));
        }
    }
    found
}

/// By record, the number of its value in one field.
type Column = Vec<Option<u32>>;

/// The nodes within two steps of some records, by their path, each with the place of its record.
fn members(tree: &Tree, records: &[NodeId]) -> BTreeMap<Name, Vec<(usize, NodeId)>> {
    let named = |node| tree.members(node).filter(|&it| matches!(tree.kind(it), Kind::Element | Kind::Attribute));
    let step = |node| (tree.name_id(node), tree.kind(node));
    let mut found: FxHashMap<_, Vec<(usize, NodeId)>> = FxHashMap::default();
    for (place, &record) in records.iter().enumerate() {
        for member in named(record) {
            found.entry((step(member), None)).or_default().push((place, member));
            named(member).for_each(|it| found.entry((step(member), Some(step(it)))).or_default().push((place, it)));
        }
    }
    let path = |&(place, node): &(usize, NodeId)| Name::from(tree.names_between(records[place], node).join("/"));
    found.into_values().map(|nodes| (path(&nodes[0]), nodes)).collect()
}

/// Whether the nodes of one path are short values, at most one for each record, that all processors see alike.
fn is_field(tree: &Tree, schema: Option<&Schema>, nodes: &[(usize, NodeId)]) -> bool {
    let is_short = |node| {
        tree.child_elements(node).next().is_none() && (1..=LONGEST_VALUE).contains(&tree.string_value(node).len())
    };
    let first = nodes[0].1;
    let has_default = tree.kind(first) == Kind::Attribute
        && declarations(schema, tree.name(tree.parent(first).unwrap_or(first)), tree.name(first))
            .any(|it| it.default_value().is_some());
    !has_default && nodes.windows(2).all(|pair| pair[0].0 != pair[1].0) && nodes.iter().all(|&(_, node)| is_short(node))
}

/// Whether a text is like `12.50`, `07/05/2000`, `10:30` or `2000-07-05`.
fn is_measure(text: &str) -> bool {
    let parts: Vec<&str> = text.trim().split(['.', ',', '/', ':', '-']).collect();
    (2..=3).contains(&parts.len())
        && parts.iter().all(|part| part.len() <= 6 && part.bytes().all(|it| it.is_ascii_digit()))
}

/// The probability that two of the records which have a field have the same value in it.
fn likeness(values: impl Iterator<Item = Option<u32>>) -> f64 {
    let mut values: Vec<u32> = values.flatten().collect();
    values.sort_unstable();
    let pairs = |count: usize| count * count.saturating_sub(1);
    share(values.chunk_by(|a, b| a == b).map(|same| pairs(same.len())).sum(), pairs(values.len()))
}

impl Records {
    fn of(tree: &Tree, schema: Option<&Schema>, nodes: &[NodeId], values: &mut Values) -> Self {
        let mut records = Self { total: nodes.len(), ..Self::default() };
        let mut fields = members(tree, nodes);
        fields.retain(|path, found| is_field(tree, schema, found) || !records.unfit.insert(path.clone()));
        if fields.len() > MOST_FIELDS {
            return Self { is_wide: true, ..records };
        }
        let mut columns: Vec<(Name, Column, f64)> = Vec::new();
        for (path, found) in fields {
            if found.iter().any(|&(_, node)| is_measure(&tree.string_value(node))) {
                records.measures.insert(path.clone());
            }
            let mut column = vec![None; nodes.len()];
            found.into_iter().for_each(|(place, node)| column[place] = Some(values.class(node)));
            let likeness = likeness(column.iter().copied());
            columns.push((path, column, likeness));
        }
        for (path, column, _) in &columns {
            let keys = column.iter().map(|value| Some((*value.as_ref()?, 0)));
            records.groupings.insert((path.clone(), None), Grouping::of(keys, &columns, 0.0));
        }
        let repeating: Vec<_> = columns.iter().filter(|(_, _, likeness)| *likeness > 0.0).collect();
        records.is_wide_for_pairs = repeating.len() > MOST_PAIRED;
        for (at, one) in repeating.iter().enumerate().filter(|_| repeating.len() <= MOST_PAIRED) {
            for other in &repeating[at + 1..] {
                let keys = one.1.iter().zip(&other.1).map(|(a, b)| a.zip(*b));
                let grouping = Grouping::of(keys, &columns, one.2 * other.2);
                records.groupings.insert((one.0.clone(), Some(other.0.clone())), grouping);
            }
        }
        records
    }

    pub fn merge(&mut self, other: Self) {
        self.total += other.total;
        self.unfit.extend(other.unfit);
        self.measures.extend(other.measures);
        self.is_wide |= other.is_wide;
        self.is_wide_for_pairs |= other.is_wide_for_pairs;
        for (left, theirs) in other.groupings {
            let ours = self.groupings.entry(left).or_default();
            ours.compared += theirs.compared;
            ours.repeats += theirs.repeats;
            ours.by_chance += theirs.by_chance;
            for (right, agreement) in theirs.rights {
                let known = ours.rights.entry(right).or_default();
                known.confirmed += agreement.confirmed;
                known.clashes += agreement.clashes;
                known.by_chance += agreement.by_chance;
            }
        }
    }

    /// The dependencies and keys that hold, or nearly, and are unlikely to be chance.
    pub fn dependencies(&self, standard: &Standard) -> Vec<Found> {
        let mut found = Vec::new();
        for ((first, second), grouping) in self.groupings.iter().filter(|_| !self.is_wide) {
            let fields: Vec<&Name> = [first].into_iter().chain(second).collect();
            if fields.iter().any(|&it| self.unfit.contains(it)) || (second.is_some() && self.is_wide_for_pairs) {
                continue;
            }
            let left = fields.iter().map(|it| &***it).collect::<Vec<_>>().join(", ");
            let alone = || fields.iter().filter_map(|&it| self.groupings.get(&(it.clone(), None)));
            let is_key = match second {
                None if self.measures.contains(first) => false,
                None => {
                    grouping.compared.nodes * 10 >= self.total * 9
                        && standard.is_regular(grouping.compared, grouping.repeats)
                }
                Some(_) => {
                    let rate = 1.0 - share(grouping.by_chance, grouping.compared.nodes) / PARTS;
                    standard.is_surprising(grouping.compared, grouping.repeats, rate)
                }
            };
            if is_key {
                let (support, exceptions) = (grouping.compared, grouping.repeats);
                found.push(Found { left: left.clone(), right: ".".into(), support, exceptions });
            }
            for (right, agreement) in &grouping.rights {
                let Agreement { confirmed, clashes, by_chance } = *agreement;
                // If one of two fields nearly does it alone, the other only explains its errors away.
                let is_enough =
                    |one: &Grouping| one.rights.get(right).is_some_and(|it| it.clashes * 10 <= it.confirmed.nodes);
                let support = Support { nodes: confirmed.nodes + clashes, ..confirmed };
                if !fields.contains(&right)
                    && !self.unfit.contains(right)
                    && (second.is_none() || !alone().any(is_enough))
                    && standard.is_surprising(support, clashes, share(by_chance, support.nodes) / PARTS)
                {
                    found.push(Found { left: left.clone(), right: right.clone(), support, exceptions: clashes });
                }
            }
        }
        found
    }
}

impl Grouping {
    /// Groups records by their `keys`. Were the fields of a key unrelated, two records would share it at `likeness`.
    fn of(keys: impl Iterator<Item = Option<(u32, u32)>>, columns: &[(Name, Column, f64)], likeness: f64) -> Self {
        let (mut firsts, mut repeats, mut records) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (record, key) in keys.enumerate().filter_map(|(record, key)| Some((record, key?))) {
            records.push(record);
            let first = *firsts.entry(key).or_insert(record);
            repeats.extend((first != record).then_some((first, record)));
        }
        let count = records.len();
        let expected = count as f64 * (1.0 - (1.0 - likeness).powf(count.saturating_sub(1) as f64 / 2.0));
        let mut grouping = Self {
            compared: Support::in_one(if count > 1 { count } else { 0 }),
            repeats: repeats.len(),
            by_chance: (expected * PARTS) as usize,
            rights: BTreeMap::new(),
        };
        for (path, column, _) in columns.iter().filter(|_| !repeats.is_empty()) {
            let clashes = repeats.iter().filter(|&&(first, record)| column[first] != column[record]).count();
            let agree =
                |&&(first, record): &&(usize, usize)| column[first].is_some() && column[first] == column[record];
            let confirmed = repeats.iter().filter(agree).count();
            // Having the left side at all may settle the field, so chance is measured among the records that do.
            let likely =
                if clashes > MOST_EXCEPTIONS { 1.0 } else { self::likeness(records.iter().map(|&it| column[it])) };
            let by_chance = ((confirmed + clashes) as f64 * likely * PARTS) as usize;
            let agreement = Agreement { confirmed: Support::in_one(confirmed), clashes, by_chance };
            grouping.rights.insert(path.clone(), agreement);
        }
        grouping
    }
}
