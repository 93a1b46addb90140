//! Nodes by their place in document order.

use std::ops::{Index, IndexMut};

/// A node of a [`Tree`](super::Tree). An element is followed by its attributes, then by its children.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub(super) u32);

impl NodeId {
    /// Its place, for tables by node.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The place after it, where the tree may have ended.
    pub(super) fn next(self) -> Self {
        Self(self.0 + 1)
    }

    /// The nodes from this one up to `end`, which is left out.
    pub fn until(self, end: Self) -> NodeRange {
        NodeRange { start: self, end }
    }
}

impl<T> Index<NodeId> for Vec<T> {
    type Output = T;

    fn index(&self, node: NodeId) -> &T {
        &self[node.index()]
    }
}

impl<T> IndexMut<NodeId> for Vec<T> {
    fn index_mut(&mut self, node: NodeId) -> &mut T {
        &mut self[node.index()]
    }
}

/// Nodes that follow one another, such as those of a subtree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NodeRange {
    /// The first.
    pub start: NodeId,
    /// The one after the last.
    pub end: NodeId,
}

impl NodeRange {
    /// Whether a node is among them.
    pub fn contains(&self, node: &NodeId) -> bool {
        (self.start..self.end).contains(node)
    }
}

impl Iterator for NodeRange {
    type Item = NodeId;

    fn next(&mut self) -> Option<NodeId> {
        let first = self.start;
        (first < self.end).then(|| std::mem::replace(&mut self.start, first.next()))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.start.0..self.end.0).size_hint()
    }
}

impl DoubleEndedIterator for NodeRange {
    fn next_back(&mut self) -> Option<NodeId> {
        (self.start < self.end).then(|| {
            self.end.0 -= 1;
            self.end
        })
    }
}

impl ExactSizeIterator for NodeRange {}
