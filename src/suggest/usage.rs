//! How often each element, attribute and edge occurs in some documents, and where it first does.

use super::Support;
use super::feature::Name;
use crate::document::{Document, Kind, NodeId};
use rustc_hash::FxHashMap;
use std::path::Path;
use std::sync::Arc;

/// Where a node stands. Unlike a span it does not keep the file's text in memory.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    /// The document's number and the node's, which put places in order.
    order: (usize, NodeId),
    /// The file.
    pub path: Arc<Path>,
    /// Its path as messages give it.
    pub file: Arc<str>,
    /// From 1.
    pub line: usize,
    /// From 1.
    pub column: usize,
}

impl Place {
    /// The place of a node of the document with this number.
    pub(super) fn of(document: &Document, number: usize, node: NodeId) -> Self {
        let span = document.span(node);
        let (path, file) = (span.file().path().into(), span.file().name().into());
        Self { order: (number, node), path, file, line: span.line(), column: span.column() }
    }

    /// The number of its document.
    pub(super) fn document(&self) -> usize {
        self.order.0
    }
}

/// The occurrences of one thing.
#[derive(Debug, Clone, PartialEq)]
pub struct Use {
    /// How many there are.
    pub support: Support,
    /// The first.
    pub first: Place,
}

/// The uses of names.
#[derive(Debug, Default, PartialEq)]
pub struct Usage {
    /// By an element's name, and then by the name of a child, by `@name`, or by nothing for the element itself.
    uses: FxHashMap<Name, FxHashMap<Name, Use>>,
}

impl Usage {
    /// The uses in the document with this number.
    pub(super) fn of(document: &Document, number: usize) -> Self {
        let tree = &document.tree;
        let mut counts: FxHashMap<(usize, usize, Kind), (usize, NodeId)> = FxHashMap::default();
        for element in tree.elements() {
            let members = tree.members(element).filter(|&it| matches!(tree.kind(it), Kind::Element | Kind::Attribute));
            counts.entry((tree.name_id(element), 0, Kind::Element)).or_insert((0, element)).0 += 1;
            for member in members {
                let key = (tree.name_id(element), tree.name_id(member), tree.kind(member));
                counts.entry(key).or_insert((0, member)).0 += 1;
            }
        }
        let mut usage = Self::default();
        for ((element, member, kind), (count, first)) in counts {
            let member = &tree.names()[member];
            let member = if kind == Kind::Attribute { format!("@{member}").into() } else { member.clone() };
            let found = Use { support: Support::in_one(count), first: Place::of(document, number, first) };
            usage.uses.entry(tree.names()[element].clone()).or_default().insert(member, found);
        }
        usage
    }

    pub(super) fn merge(&mut self, other: Self) {
        for (element, members) in other.uses {
            let known = self.uses.entry(element).or_default();
            for (member, theirs) in members {
                match known.get_mut(&member) {
                    Some(ours) => {
                        ours.support += theirs.support;
                        ours.first = theirs.first.min(ours.first.clone());
                    }
                    None => drop(known.insert(member, theirs)),
                }
            }
        }
    }

    /// The elements of this name, if there are any.
    pub fn element(&self, name: &str) -> Option<&Use> {
        self.member(name, "")
    }

    /// The children of one name under the elements of another, or with `@name` their attributes.
    pub fn member(&self, element: &str, member: &str) -> Option<&Use> {
        self.uses.get(element)?.get(member)
    }
}
