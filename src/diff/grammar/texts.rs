//! Sorts the texts of one datatype by which of several others take them.

use crate::schema::datatype::{Context, Inclusion, Variety};
use crate::schema::{Namespaces, SimpleType};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Some texts of our datatype.
#[derive(Clone)]
pub struct Class {
    /// For each of their datatypes, whether it takes these texts.
    pub takers: Vec<bool>,
    pub sample: Sample,
}

/// What shows that a class has any texts.
#[derive(Clone, PartialEq)]
pub enum Sample {
    /// Any legal text does.
    Any,
    Text(String),
    /// Nothing. The class is there only because it was not proved empty.
    Unknown,
}

/// The classes of texts, and the types that were compared to find them.
type Compared = (Vec<Class>, Vec<Arc<SimpleType>>);

/// Remembers the proofs, as a few datatypes stand everywhere.
pub struct Texts<'a> {
    /// The prefixes of the qualified names that our schema lists.
    prefixes: &'a Namespaces,
    /// By the addresses of our type and theirs, which the value keeps alive.
    known: FxHashMap<Vec<usize>, Compared>,
}

impl Context for Texts<'_> {
    fn uri(&self, prefix: &str) -> Option<&str> {
        if prefix.is_empty() { Some(self.prefixes.main()) } else { self.prefixes.uri(prefix) }
    }
}

impl<'a> Texts<'a> {
    pub fn new(prefixes: &'a Namespaces) -> Self {
        Self { prefixes, known: FxHashMap::default() }
    }

    /// Classes such that every text of `ours` is taken by at least the takers of one of them.
    pub fn classes(&mut self, ours: &Arc<SimpleType>, theirs: &[Arc<SimpleType>]) -> Vec<Class> {
        let all = || [ours].into_iter().chain(theirs);
        let key: Vec<usize> = all().map(|datatype| Arc::as_ptr(datatype).addr()).collect();
        if let Some((classes, _)) = self.known.get(&key) {
            return classes.clone();
        }
        let classes = self.sort(ours, theirs);
        self.known.insert(key, (classes.clone(), all().cloned().collect()));
        classes
    }

    fn sort(&self, ours: &Arc<SimpleType>, theirs: &[Arc<SimpleType>]) -> Vec<Class> {
        let proved: Vec<bool> = theirs.iter().map(|other| Arc::ptr_eq(ours, other) || ours.is_within(other)).collect();
        if proved.iter().all(|&is_proved| is_proved) {
            return vec![Class { takers: proved, sample: Sample::Any }];
        }
        let parts: Vec<Arc<SimpleType>> = match (ours.listed(), ours.variety()) {
            // Which qualified name a text is depends on the document, so only the proof can tell.
            (Some([only]), _) if ours.needs_context() => {
                return vec![Class { takers: proved, sample: Sample::Text(only.clone()) }];
            }
            _ if theirs.len() == 1 && !ours.needs_context() => Vec::new(),
            (Some(texts @ [_, _, ..]), _) => texts
                .iter()
                .map(|text| ours.only(text, self).map(Arc::new))
                .collect::<Result<_, _>>()
                .unwrap_or_default(),
            (None, Variety::Union(members)) if **ours == SimpleType::union(members.clone()) => members.clone(),
            _ => Vec::new(),
        };
        if parts.is_empty() {
            return whole(ours, theirs, proved);
        }
        let mut classes: Vec<Class> = Vec::new();
        for part in &parts {
            for mut class in self.sort(part, theirs) {
                if class.sample == Sample::Any {
                    class.sample = part.value_other_than(&[]).map_or(Sample::Unknown, Sample::Text);
                }
                if !classes.iter().any(|known| known.takers == class.takers && known.sample != Sample::Unknown) {
                    classes.push(class);
                }
            }
        }
        classes
    }
}

/// The classes of a type that is not taken apart. `proved` says which of `theirs` take all its texts.
fn whole(ours: &SimpleType, theirs: &[Arc<SimpleType>], proved: Vec<bool>) -> Vec<Class> {
    let doubted = || theirs.iter().zip(&proved).filter(|(_, is_proved)| !**is_proved).map(|(other, _)| other.clone());
    let together = Arc::new(SimpleType::union(doubted().collect()));
    let takers = |text: &str| theirs.iter().map(|it| it.allows(text)).collect::<Vec<bool>>();
    // A text that is still taken lets the examples of other differences be wrong in one way only.
    let usual = theirs.iter().flat_map(|it| it.value_other_than(&[])).filter(|text| ours.allows(text));
    let mut usual = ours.listed().unwrap_or_default().iter().cloned().chain(ours.value_other_than(&[])).chain(usual);
    let usual = usual.find(|text| !ours.needs_context() && ours.allows(text) && takers(text).contains(&true));
    let mut classes = Vec::from_iter(usual.map(|text| Class { takers: takers(&text), sample: Sample::Text(text) }));
    for other in std::iter::once(together).filter(|_| doubted().count() > 1).chain(doubted()) {
        if let Inclusion::Refuted(text) = ours.compare(&other) {
            let class = Class { takers: takers(&text), sample: Sample::Text(text) };
            if class.takers == proved {
                classes.insert(0, class);
                return classes;
            }
            classes.push(class);
        }
    }
    classes.push(Class { takers: proved, sample: Sample::Unknown });
    classes
}

/// Whether two texts that are equal under one type are so under the other, as `1` and `01` are only among numbers.
pub fn have_same_equality(ours: &SimpleType, theirs: &SimpleType) -> bool {
    const SPACED: &str = " a\t b";
    ours.variety() == theirs.variety() && ours.normalize(SPACED) == theirs.normalize(SPACED)
}
