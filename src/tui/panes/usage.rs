//! How the documents use the schema, as the panes word it.

use crate::schema::{Schema, TypeId};
use crate::source::{names, words};
use crate::suggest::{Learned, Usage, Use};
use crate::view::{Row, Tone};

/// The most children and attributes that are named as unused.
const MOST_UNUSED: usize = 60;

/// The occurrences of the last step of a trail: under the step before it, if there is one.
pub fn use_of<'a>(usage: &'a Usage, trail: &[String]) -> Option<&'a Use> {
    match trail {
        [.., parent, member] => usage.member(parent, member),
        [only] => usage.element(only),
        [] => None,
    }
}

/// As [`use_of`], and none if a step on the way is never taken.
pub fn use_along<'a>(usage: &'a Usage, trail: &[String]) -> Option<&'a Use> {
    use_of(usage, trail).filter(|_| trail.windows(2).all(|edge| use_of(usage, edge).is_some()))
}

/// A count for a line of the tree or an edge of the graph.
pub fn count(found: Option<&Use>) -> String {
    found.map_or("unused".into(), |it| words::number(it.support.nodes))
}

/// "120 times in 14 of 61 documents".
pub fn frequency(found: Option<&Use>, learned: &Learned) -> String {
    let all = words::count(learned.documents, if learned.left_out.is_empty() { "document" } else { "valid document" });
    match found.map(|it| it.support) {
        Some(it) => format!("{} in {} of {all}", words::count(it.nodes, "time"), words::number(it.documents)),
        None => format!("never in {all}"),
    }
}

/// "98 of 480 used".
pub fn share_in_use(schema: &Schema, usage: &Usage) -> String {
    let used = schema.declared_names().filter(|name| usage.element(name).is_some()).count();
    format!("{used} of {} used", schema.declared_names().count())
}

/// The children and attributes that an element never has, though it occurs.
pub fn unused(schema: &Schema, id: TypeId, usage: &Usage) -> Option<Row> {
    let name = schema.name(id);
    usage.element(name)?;
    let children = schema.children(id).into_iter().filter(|&it| schema[it].wildcard.is_none());
    let attributes = schema[id].attributes.iter().filter(|it| !names::is_namespace_declaration(&it.name));
    let attributes = attributes.filter(|it| !it.is_instance_markup()).map(|it| format!("@{}", it.name));
    let members = children.map(|it| schema.name(it).to_owned()).chain(attributes);
    let mut unused: Vec<String> = members.filter(|it| usage.member(name, it).is_none()).collect();
    unused.dedup();
    (!unused.is_empty()).then(|| Row::indented(2).then(Tone::Plain, words::list(unused, "and", MOST_UNUSED)))
}
