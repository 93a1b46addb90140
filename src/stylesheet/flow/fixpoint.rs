//! Runs the units until no slot grows.
//!
//! A run depends only on the values that it reads, so each is kept as a *trace* of what it read and wrote. After an
//! edit the fixpoint is found again from empty slots and in the same order, but a unit of another module whose slots
//! hold what they did in some trace is not run: its writes are replayed. The result is that of a fresh start.

use super::run::Run;
use super::{Flow, Slot};
use crate::solver::Budget;
use crate::stylesheet::Program;
use crate::stylesheet::places::Places;
use crate::stylesheet::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

type SlotId = u32;
type ValueId = u32;

const EMPTY: ValueId = 0;

/// What each slot holds. Thousands of slots share a few hundred values, so each value is kept once.
pub struct Slots {
    ids: FxHashMap<Slot, SlotId>,
    held: Vec<ValueId>,
    values: Vec<Value>,
    value_ids: FxHashMap<Value, ValueId>,
    unions: FxHashMap<(ValueId, ValueId), ValueId>,
}

/// One run of a unit.
struct Trace {
    reads: Box<[(SlotId, ValueId)]>,
    writes: Box<[(SlotId, ValueId)]>,
}

/// The slots of a program under one schema, and how they came to be so.
#[derive(Default)]
pub struct Fixpoint {
    slots: Slots,
    /// For each module, and each of its units.
    traces: Vec<Vec<Vec<Trace>>>,
}

impl Default for Slots {
    fn default() -> Self {
        let (ids, held, unions) = Default::default();
        let value_ids = FxHashMap::from_iter([(Value::default(), EMPTY)]);
        Self { ids, held, values: vec![Value::default()], value_ids, unions }
    }
}

impl Slots {
    pub fn get(&self, slot: Slot) -> &Value {
        &self.values[self.ids.get(&slot).map_or(EMPTY, |&id| self.held[id as usize]) as usize]
    }

    fn id(&mut self, slot: Slot) -> SlotId {
        *self.ids.entry(slot).or_insert_with(|| {
            self.held.push(EMPTY);
            self.held.len() as SlotId - 1
        })
    }

    fn value_id(&mut self, value: Value) -> ValueId {
        *self.value_ids.entry(value.canonical()).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as ValueId - 1
        })
    }

    /// Adds a value to a slot, and says whether that has grown.
    fn add(&mut self, slot: SlotId, more: ValueId) -> bool {
        let before = self.held[slot as usize];
        if before == more {
            return false;
        }
        let after = self.unions.get(&(before, more)).copied().unwrap_or_else(|| {
            let mut union = self.values[before as usize].clone();
            union.add(&self.values[more as usize]);
            let id = self.value_id(union);
            self.unions.insert((before, more), id);
            id
        });
        self.held[slot as usize] = after;
        after != before
    }

    fn trace(&mut self, program: &Program, places: &Places, unit: usize) -> Trace {
        let Run { reads, writes, .. } = Run::of(&Flow { program, places, slots: self }, unit, false);
        let reads: Vec<SlotId> = reads.into_iter().map(|slot| self.id(slot)).collect();
        Trace {
            reads: reads.into_iter().map(|id| (id, self.held[id as usize])).collect(),
            writes: writes.into_iter().map(|(slot, value)| (self.id(slot), self.value_id(value))).collect(),
        }
    }

    fn would_repeat(&self, trace: &Trace) -> bool {
        trace.reads.iter().all(|&(slot, value)| self.held[slot as usize] == value)
    }
}

/// The units that are due to run, in rounds. One that many others feed waits for them, and runs once in a round.
struct Agenda {
    is_due: Vec<bool>,
    /// The last first.
    this_round: Vec<usize>,
    next_round: Vec<usize>,
}

impl Agenda {
    fn of_all(count: usize) -> Self {
        Self { is_due: vec![true; count], this_round: (0..count).rev().collect(), next_round: Vec::new() }
    }

    fn add(&mut self, unit: usize) {
        if !std::mem::replace(&mut self.is_due[unit], true) {
            self.next_round.push(unit);
        }
    }

    fn next(&mut self) -> Option<usize> {
        if self.this_round.is_empty() {
            std::mem::swap(&mut self.this_round, &mut self.next_round);
            self.this_round.sort_unstable_by_key(|&unit| std::cmp::Reverse(unit));
        }
        self.this_round.pop().inspect(|&unit| self.is_due[unit] = false)
    }
}

impl Fixpoint {
    /// Finds the fixpoint, and gives the slots that hold something else than they did before.
    ///
    /// `is_edited` says which modules have changed since the last call, whose program must have had the same outline.
    /// The result is worthless if the budget was cancelled.
    pub fn settle(
        &mut self,
        program: &Program,
        places: &Places,
        is_edited: &[bool],
        budget: &Budget,
    ) -> FxHashSet<Slot> {
        /// A unit keeps no more traces than this, however often its inputs change.
        const MOST_TRACES: usize = 16;
        self.traces.resize_with(program.modules.len(), Vec::new);
        for (module, traces) in self.traces.iter_mut().enumerate() {
            if is_edited[module] {
                traces.clear();
            }
            traces.resize_with(program.units_of(module).len(), Vec::new);
        }
        let mut traces: Vec<&mut Vec<Trace>> = self.traces.iter_mut().flatten().collect();
        let slots = &mut self.slots;
        let before = slots.held.clone();
        slots.held.fill(EMPTY);
        let mut readers: Vec<Vec<usize>> = Vec::new();
        let mut due = Agenda::of_all(traces.len());
        while let Some(unit) = due.next().filter(|_| !budget.is_cancelled()) {
            let known = &mut traces[unit];
            let at = known.iter().position(|trace| slots.would_repeat(trace)).unwrap_or_else(|| {
                known.truncate(MOST_TRACES - 1);
                known.push(slots.trace(program, places, unit));
                known.len() - 1
            });
            readers.resize_with(slots.held.len(), Vec::new);
            for &(slot, _) in &known[at].reads {
                if readers[slot as usize].last() != Some(&unit) {
                    readers[slot as usize].push(unit);
                }
            }
            for &(slot, value) in &known[at].writes {
                // A reader that runs again lists itself again.
                if slots.add(slot, value) {
                    readers[slot as usize].drain(..).for_each(|reader| due.add(reader));
                }
            }
        }
        let has_changed = |id: SlotId| slots.held[id as usize] != *before.get(id as usize).unwrap_or(&EMPTY);
        slots.ids.iter().filter(|&(_, &id)| has_changed(id)).map(|(&slot, _)| slot).collect()
    }

    /// The settled program.
    pub fn flow<'p>(&'p self, program: &'p Program<'p>, places: &'p Places) -> Flow<'p> {
        Flow { program, places, slots: &self.slots }
    }
}
