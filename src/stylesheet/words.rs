//! What a program as a whole knows of a name. That tells a slip of the pen from a name that is meant.

use super::{Module, Role};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

/// A name that stands in this many different expressions is written on purpose.
const OFTEN: usize = 3;

/// The local names and values of one module.
#[derive(Default)]
pub struct Words {
    /// Those that it writes, or looks for in other documents.
    elsewhere: FxHashSet<String>,
    /// What it puts at the end of the names that it computes, as the `s` of `{name()}s`.
    pub endings: Vec<String>,
    /// The names that it tests for, each with the hashes of the first few different expressions that do.
    tested: FxHashMap<String, Vec<u64>>,
}

/// What some modules know of a name or a value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Standing {
    /// Whether they may meet it in a tree other than the source.
    pub is_elsewhere: bool,
    /// How many different expressions test for it, up to [`OFTEN`].
    expressions: usize,
}

impl Words {
    pub fn note_elsewhere(&mut self, word: &str) {
        if !self.elsewhere.contains(word) {
            self.elsewhere.insert(word.into());
        }
    }

    pub fn note_tested(&mut self, local: &str, role: Role, expression: &str) {
        let hash = FxBuildHasher.hash_one((role.name(), expression));
        match self.tested.get_mut(local) {
            Some(hashes) if hashes.len() < OFTEN && !hashes.contains(&hash) => hashes.push(hash),
            Some(_) => {}
            None => _ = self.tested.insert(local.into(), vec![hash]),
        }
    }

    fn all(&self) -> impl Iterator<Item = &String> {
        self.elsewhere.iter().chain(self.tested.keys())
    }

    fn agree_on(&self, other: &Self, word: &str) -> bool {
        self.elsewhere.contains(word) == other.elsewhere.contains(word)
            && self.tested.get(word) == other.tested.get(word)
    }
}

impl Standing {
    pub fn of(word: &str, modules: &[Option<&Module>]) -> Self {
        let all = || modules.iter().flatten().map(|module| &module.words);
        let mut hashes = Vec::new();
        for hash in all().filter_map(|words| words.tested.get(word)).flatten() {
            if hashes.len() == OFTEN {
                break;
            } else if !hashes.contains(hash) {
                hashes.push(*hash);
            }
        }
        let is_made =
            |words: &Words| words.elsewhere.contains(word) || words.endings.iter().any(|it| word.ends_with(it));
        Self { is_elsewhere: all().any(is_made), expressions: hashes.len() }
    }

    /// Whether just one expression has it, or copies of that one.
    pub fn is_lone(self) -> bool {
        self.expressions == 1 && !self.is_elsewhere
    }

    pub fn is_deliberate(self) -> bool {
        self.expressions == OFTEN
    }
}

/// The words whose standing differs between two versions of a program's modules.
pub fn changed_words<'a>(old: &[Option<&'a Module>], new: &[Option<&'a Module>]) -> Vec<&'a str> {
    let (none, mut words) = (Words::default(), FxHashSet::default());
    for (&old, &new) in
        old.iter().zip(new).filter(|(old, new)| old.map(std::ptr::from_ref) != new.map(std::ptr::from_ref))
    {
        let [before, after] = [old, new].map(|module| module.map_or(&none, |it| &it.words));
        let all = [old, new].into_iter().flatten().flat_map(|module| module.words.all());
        words.extend(all.map(String::as_str).filter(|word| !before.agree_on(after, word)));
    }
    words.into_iter().filter(|word| Standing::of(word, old) != Standing::of(word, new)).collect()
}
