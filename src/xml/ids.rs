//! A document's IDs, and the references that still wait for theirs. It is all that validation keeps of a document.

use super::{Fault, Faults, Mark};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A value that was used as an ID or as a reference.
struct Value {
    /// Where its text ends in [`Ids::text`]. It starts where the one before ends.
    end: usize,
    definition: Option<Mark>,
}

/// A reference to an ID that had not been seen.
struct Forward {
    value: u32,
    /// References of one kind are summarised together.
    kind: u32,
    mark: Mark,
}

/// The IDs and references so far.
#[derive(Default)]
pub struct Ids {
    /// All values, end to end, as a string of its own for each would take three times the memory.
    text: String,
    values: Vec<Value>,
    table: HashTable<u32>,
    forward: Vec<Forward>,
}

fn text_of<'a>(text: &'a str, values: &[Value], index: u32) -> &'a str {
    let start = index.checked_sub(1).map_or(0, |before| values[before as usize].end);
    &text[start..values[index as usize].end]
}

impl Ids {
    fn index(&mut self, id: &str) -> u32 {
        let Self { text, values, table, .. } = self;
        let hash = FxBuildHasher.hash_one(id);
        if let Some(&index) = table.find(hash, |&index| text_of(text, values, index) == id) {
            return index;
        }
        text.push_str(id);
        values.push(Value { end: text.len(), definition: None });
        let rehash = |&index: &u32| FxBuildHasher.hash_one(text_of(text, values, index));
        *table.insert_unique(hash, values.len() as u32 - 1, rehash).get()
    }

    /// Notes an ID. If it is taken, the result is the place of its first use.
    pub fn define(&mut self, id: &str, mark: Mark) -> Option<Mark> {
        let index = self.index(id);
        let definition = &mut self.values[index as usize].definition;
        let first = *definition;
        definition.get_or_insert(mark);
        first
    }

    /// The fault of an ID that is used again at `mark`.
    pub fn used_twice(id: &str, mark: Mark, first: Mark) -> Fault {
        Fault::invalid(format!("the ID \"{id}\" is used twice"), mark).see("its first use", first)
    }

    /// Notes a reference to one ID. `kind` is any number for the attribute's name.
    pub fn refer(&mut self, id: &str, mark: Mark, kind: usize) {
        let value = self.index(id);
        if self.values[value as usize].definition.is_some() {
            return;
        }
        if self.forward.len() == self.forward.capacity() {
            self.forward.retain(|it| self.values[it.value as usize].definition.is_none());
            // Leaving as much room as is taken keeps the cost of this in proportion.
            self.forward.reserve_exact(self.forward.len().max(64));
        }
        self.forward.push(Forward { value, kind: kind as u32, mark });
    }

    /// Adds a fault for each reference to an ID that the document lacks.
    pub fn finish(self, faults: &mut Faults) {
        for Forward { value, kind, mark } in self.forward {
            if self.values[value as usize].definition.is_none() {
                faults.add(("idref", kind as usize, 0), mark, |mark| {
                    let id = text_of(&self.text, &self.values, value);
                    Fault::invalid(format!("no element has the ID \"{id}\""), mark).ranked(u64::MAX)
                });
            }
        }
    }
}
