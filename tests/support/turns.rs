//! Seeded queries for a real DTD that also go up and sideways, and count, in the idioms of stylesheets and Schematron.

use crate::walks::Walks;
use std::collections::BTreeMap;

pub struct Turns {
    down: Walks,
    parents: BTreeMap<String, Vec<String>>,
}

impl Turns {
    pub fn new(down: Walks) -> Self {
        let mut parents: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for (parent, children) in &down.children {
            children.iter().for_each(|child| parents.entry(child.clone()).or_default().push(parent.clone()));
        }
        Self { down, parents }
    }

    /// Up to three steps after the first and up to two predicates, with at least one part that is not downward.
    pub fn query(&mut self) -> String {
        let mut at = self.down.names[self.down.rng.usize(..self.down.names.len())].clone();
        let (mut query, mut predicates) = (format!("//{at}"), self.down.rng.usize(..=2));
        for left in (0..=self.down.rng.usize(..=3)).rev() {
            while predicates > 0 && (left == 0 || self.down.rng.bool()) {
                query += &self.any_condition(&at).map_or(String::new(), |condition| format!("[{condition}]"));
                predicates -= 1;
            }
            let Some(step) = (left > 0).then(|| self.any_step(&mut at)).flatten() else { break };
            query += &step;
        }
        let looks_around = ["::", "..", "count(", "position()", "last()", "[1]", "[2]"];
        if looks_around.iter().any(|sign| query.contains(sign)) { query } else { self.query() }
    }

    fn child_of(&mut self, name: &str) -> Option<String> {
        self.down.rng.choice(self.down.children.get(name)?).cloned()
    }

    fn parent_of(&mut self, name: &str) -> Option<String> {
        self.down.rng.choice(self.parents.get(name)?).cloned()
    }

    fn ancestor_of(&mut self, name: &str) -> Option<String> {
        let mut above = self.parent_of(name)?;
        for _ in 0..self.down.rng.usize(..3) {
            above = self.parent_of(&above).unwrap_or(above);
        }
        Some(above)
    }

    /// One time in four it is the name itself.
    fn sibling_of(&mut self, name: &str) -> Option<String> {
        let parent = self.parent_of(name)?;
        if self.down.rng.usize(..4) == 0 { Some(name.into()) } else { self.child_of(&parent) }
    }

    fn position(&mut self) -> &'static str {
        ["1", "1", "1", "2", "last()", "last()", "position() > 1", "position() != last()"][self.down.rng.usize(..8)]
    }

    /// A step up or sideways from `at`, without a slash. It moves `at` to where the step leads.
    fn turn(&mut self, at: &mut String) -> Option<String> {
        let (way, nearest) =
            (["preceding", "following"][self.down.rng.usize(..2)], ["", "", "[1]"][self.down.rng.usize(..3)]);
        let kind = self.down.rng.usize(..12);
        *at = match kind {
            0..=1 => self.parent_of(at)?,
            2..=4 => self.ancestor_of(at)?,
            5..=9 => self.sibling_of(at)?,
            _ => self.parent_of(at).and_then(|parent| self.sibling_of(&parent))?,
        };
        Some(match kind {
            0..=1 => format!("parent::{at}"),
            2..=3 => format!("ancestor::{at}{nearest}"),
            4 => format!("ancestor-or-self::{at}"),
            5 => format!("../{at}"),
            6..=8 => format!("{way}-sibling::{at}{nearest}"),
            9 => format!("{way}-sibling::*[1][self::{at}]"),
            _ => format!("{way}::{at}"),
        })
    }

    /// Half of the steps go down, and a quarter of those to a position.
    fn any_step(&mut self, at: &mut String) -> Option<String> {
        match self.down.rng.usize(..8) {
            0 => Some(format!("{}[{}]", self.down.step(at)?, self.position())),
            1..=3 => self.down.step(at),
            _ => Some(format!("/{}", self.turn(at)?)),
        }
    }

    fn any_condition(&mut self, at: &str) -> Option<String> {
        let threshold = ["= 1", "> 1", "> 1", "< 2", "= 2", "> 3"][self.down.rng.usize(..6)];
        Some(match self.down.rng.usize(..12) {
            0..=2 => self.turn(&mut at.to_owned())?,
            3..=4 => format!("not({})", self.turn(&mut at.to_owned())?),
            5 => format!("{} or {}", self.turn(&mut at.to_owned())?, self.turn(&mut at.to_owned())?),
            6 => format!("count({}) {threshold}", self.child_of(at)?),
            7 => {
                let counted = ["../", "preceding-sibling::", "ancestor::"][self.down.rng.usize(..3)];
                format!("count({counted}{at}) {threshold}")
            }
            8 => format!("{}[{}]", self.child_of(at)?, self.position()),
            _ => self.down.children.contains_key(at).then(|| self.down.condition(at))?,
        })
    }
}
