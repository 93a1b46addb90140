//! For each formula, the sorts at which it has been asked for and proved.

use crate::solver::Formula;
use crate::solver::memo::Memo;
use crate::solver::sort::SortSet;

/// What is known of one formula at each sort.
#[derive(Default)]
pub struct Table {
    pub asked: SortSet,
    pub proved: SortSet,
    /// The places of the tasks that wait for a proof of it.
    pub waiting: Vec<usize>,
    /// Whether some of those wait for a descendant, not a child.
    pub is_sought: bool,
}

/// The tables of the few formulas that are goals.
pub struct Tables {
    places: Memo<u32>,
    tables: Vec<Table>,
}

impl Tables {
    pub fn new() -> Self {
        Self { places: Memo::default(), tables: Vec::with_capacity(2 * super::ROOM) }
    }

    /// The table of a formula, if it has one yet.
    #[inline]
    pub fn get(&self, formula: Formula) -> Option<&Table> {
        Some(&self.tables[*self.places.get(formula)? as usize])
    }

    /// The table of a formula, which starts empty.
    #[inline]
    pub fn of(&mut self, formula: Formula) -> &mut Table {
        let place = self.places.get(formula).copied().unwrap_or_else(|| self.add(formula));
        &mut self.tables[place as usize]
    }

    fn add(&mut self, formula: Formula) -> u32 {
        self.tables.push(Table::default());
        *self.places.insert(formula, self.tables.len() as u32 - 1)
    }
}
