//! For each formula, the sorts at which it has been asked for and proved.

use crate::solver::sort::SortSet;
use crate::solver::{Formula, Grammar};

/// What is known of one formula at each sort.
pub struct Table {
    pub asked: SortSet,
    pub proved: SortSet,
    /// The places of the tasks that wait for a proof of it.
    pub waiting: Vec<usize>,
    /// Whether some of those wait for a descendant, not a child.
    pub is_sought: bool,
}

/// The tables of the few formulas that are goals.
pub struct Tables<'g> {
    grammar: &'g Grammar,
    /// By formula.
    places: Vec<Option<u32>>,
    tables: Vec<Table>,
}

impl<'g> Tables<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        Self { grammar, places: Vec::new(), tables: Vec::with_capacity(super::ROOM) }
    }

    /// The table of a formula, if it has one yet.
    pub fn get(&self, formula: Formula) -> Option<&Table> {
        Some(&self.tables[(*self.places.get(formula.index())?)? as usize])
    }

    /// The table of a formula, which starts empty.
    #[inline]
    pub fn of(&mut self, formula: Formula) -> &mut Table {
        let place = self.places.get(formula.index()).copied().flatten().unwrap_or_else(|| self.add(formula));
        &mut self.tables[place as usize]
    }

    fn add(&mut self, formula: Formula) -> u32 {
        if self.places.len() <= formula.index() {
            self.places.resize(formula.index() + 128, None);
        }
        let (asked, proved) = (self.grammar.set([]), self.grammar.set([]));
        self.tables.push(Table { asked, proved, waiting: Vec::new(), is_sought: false });
        *self.places[formula.index()].insert(self.tables.len() as u32 - 1)
    }
}
