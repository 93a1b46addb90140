//! XPointer: a bare ID, and the schemes `element()` and `xpointer()`.

use crate::document::{Evaluator, NodeId, Tree};
use crate::schema::{AttributeType, Schema};
use crate::source::{limits, names};
use crate::xpath::Query;
use std::cell::OnceCell;

/// Why a pointer gives no nodes.
#[derive(Debug, PartialEq)]
pub enum Miss {
    /// It is not a pointer.
    Malformed,
    /// It needs more than XPath 1.0 on names as they are written.
    Unsupported,
    /// It selects nothing.
    Nothing,
    /// It takes more than [`limits::POINTER_VISITS`].
    TooDear,
}

/// The attributes of one tree in the order of their values, once a pointer has asked for an ID.
#[derive(Default)]
pub struct Index(OnceCell<Vec<NodeId>>);

impl Index {
    fn element_with_id(&self, id: &str, tree: &Tree, dtd: Option<&Schema>) -> Option<NodeId> {
        let value = |attribute: &NodeId| tree.value(*attribute).trim();
        let sorted = self.0.get_or_init(|| {
            let mut attributes: Vec<NodeId> = tree.elements().flat_map(|it| tree.attributes(it)).collect();
            attributes.sort_by_key(value);
            attributes
        });
        let alike = sorted[sorted.partition_point(|it| value(it) < id)..].iter().take_while(|it| value(it) == id);
        alike.copied().find_map(|attribute| {
            let (element, name) = (tree.parent(attribute)?, tree.name(attribute));
            let declared = dtd.and_then(|dtd| dtd.attribute(tree.name(element), name));
            (name == "xml:id" || declared.is_some_and(|it| it.kind == AttributeType::Id)).then_some(element)
        })
    }
}

/// The nodes of the first part of a pointer that selects any. `dtd` says which attributes are IDs.
pub fn select(pointer: &str, tree: &Tree, index: &Index, dtd: Option<&Schema>) -> Result<Vec<NodeId>, Miss> {
    let mut rest = pointer.trim();
    if names::is_name(rest) {
        return index.element_with_id(rest, tree, dtd).map(|node| vec![node]).ok_or(Miss::Nothing);
    }
    let mut binds_prefixes = false;
    loop {
        let (scheme, data, after) = first_part(rest).ok_or(Miss::Malformed)?;
        let nodes = match scheme {
            "element" => Vec::from_iter(child_sequence(&data, tree, index, dtd)),
            "xpointer" | "xpath1" if binds_prefixes => return Err(Miss::Unsupported),
            "xpointer" | "xpath1" => path(&data, tree, dtd)?,
            // A part in an unknown scheme is skipped.
            _ => Vec::new(),
        };
        binds_prefixes |= scheme == "xmlns";
        rest = after.trim_start();
        if !nodes.is_empty() {
            return Ok(nodes);
        } else if rest.is_empty() {
            return Err(Miss::Nothing);
        }
    }
}

/// `scheme(data)` and what follows it. In the data brackets are balanced, or else escaped by `^`.
fn first_part(text: &str) -> Option<(&str, String, &str)> {
    let scheme = names::leading_name(text);
    let mut characters = text[scheme.len()..].strip_prefix('(').filter(|_| !scheme.is_empty())?.chars();
    let (mut data, mut depth) = (String::new(), 0);
    loop {
        let mut c = characters.next()?;
        match c {
            '^' => c = characters.next()?,
            '(' => depth += 1,
            ')' if depth == 0 => return Some((scheme, data, characters.as_str())),
            ')' => depth -= 1,
            _ => {}
        }
        data.push(c);
    }
}

/// `intro/2/1` is the first child element of the second of the element with that ID. `/1` is the root.
fn child_sequence(data: &str, tree: &Tree, index: &Index, dtd: Option<&Schema>) -> Option<NodeId> {
    let mut steps = data.split('/');
    let start = match steps.next()? {
        "" if !data.is_empty() => Tree::DOCUMENT,
        id => index.element_with_id(id, tree, dtd)?,
    };
    steps.try_fold(start, |node, step| tree.child_elements(node).nth(step.parse::<usize>().ok()?.checked_sub(1)?))
}

fn path(data: &str, tree: &Tree, dtd: Option<&Schema>) -> Result<Vec<NodeId>, Miss> {
    let query = Query::parse(data).map_err(|_| Miss::Unsupported)?;
    let evaluator = Evaluator::new(tree, dtd).with_most_visits(limits::POINTER_VISITS + 100 * tree.nodes().len());
    let nodes = evaluator.select(&query.expr, Tree::DOCUMENT);
    nodes.ok_or(if evaluator.is_spent() { Miss::TooDear } else { Miss::Unsupported })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Document;

    #[test]
    fn each_scheme_selects_its_nodes() {
        let tree = Document::from_text("<r><a xml:id='x'><b/><c id='y' k=')'/></a></r>", None).unwrap().tree;
        let names = |pointer| {
            Ok(select(pointer, &tree, &Index::default(), None)?.iter().map(|&it| tree.name(it)).collect::<String>())
        };
        for (pointer, expected) in [
            ("x", Ok("a")),
            ("element(x/2)", Ok("c")),
            ("other(a(b)) element(/1/9) element(/1/1/1)", Ok("b")),
            ("xpointer(/*/*/*)", Ok("bc")),
            ("xpointer(//*[@k='^)'])", Ok("c")),
            ("y", Err(Miss::Nothing)),
            ("element(x", Err(Miss::Malformed)),
            ("xmlns(p=urn:p)xpointer(//p:a)", Err(Miss::Unsupported)),
        ] {
            assert_eq!(names(pointer), expected.map(String::from), "{pointer}");
        }
    }
}
