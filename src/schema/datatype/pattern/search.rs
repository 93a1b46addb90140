//! Finding a text that matches some patterns and not another, or proving that there is none.
//!
//! The patterns run side by side as deterministic automata, and the search goes breadth first over their joint states.
//! For `[a-c]+` but not `a*`, the states after "" and "a" are no use, and the state after "b" is.

use super::Pattern;
use super::alphabet::Alphabet;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

/// Joint states that one search may visit.
const BUDGET: usize = 60_000;

/// What a search came to.
pub enum Found {
    /// The shortest texts.
    Texts(Vec<String>),
    /// There is none.
    Nothing,
    /// The search gave up.
    Unknown,
}

struct Automaton {
    dfa: DFA,
    cache: Cache,
}

impl Automaton {
    fn new(pattern: &Pattern, alphabet: &Alphabet) -> Option<Self> {
        let compiler = thompson::Config::new().which_captures(thompson::WhichCaptures::None);
        let nfa =
            thompson::Compiler::new().configure(compiler).build_from_hir(&alphabet.anchored(pattern.tree())).ok()?;
        // Clearing the cache would rename the states, so it fails instead.
        let config =
            DFA::config().match_kind(MatchKind::All).cache_capacity(16 << 20).minimum_cache_clear_count(Some(0));
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self { cache: dfa.create_cache(), dfa })
    }

    fn start(&mut self) -> Option<LazyStateID> {
        self.dfa.start_state(&mut self.cache, &start::Config::new().anchored(Anchored::Yes)).ok()
    }

    fn step(&mut self, state: LazyStateID, letter: char) -> Option<LazyStateID> {
        letter
            .encode_utf8(&mut [0; 4])
            .bytes()
            .try_fold(state, |state, byte| self.dfa.next_state(&mut self.cache, state, byte).ok())
    }

    fn accepts(&mut self, state: LazyStateID) -> Option<bool> {
        Some(self.dfa.next_eoi_state(&mut self.cache, state).ok()?.is_match())
    }
}

/// Up to `wanted` texts with a length in `lengths` that match all of `required`, and not `refused`.
pub fn search(required: &[&Pattern], refused: Option<&Pattern>, lengths: RangeInclusive<u64>, wanted: usize) -> Found {
    let mut texts = Vec::new();
    let is_complete = explore(required, refused, lengths, wanted, &mut texts).is_some();
    match (texts.is_empty(), is_complete) {
        (false, _) => Found::Texts(texts),
        (true, true) => Found::Nothing,
        (true, false) => Found::Unknown,
    }
}

struct Visit {
    states: Vec<LazyStateID>,
    length: u64,
    /// The visit before, and the character that led here.
    from: Option<(usize, char)>,
}

/// Adds to `texts`, and gives `None` if it gave up.
fn explore(
    required: &[&Pattern],
    refused: Option<&Pattern>,
    lengths: RangeInclusive<u64>,
    wanted: usize,
    texts: &mut Vec<String>,
) -> Option<()> {
    let patterns = || required.iter().copied().chain(refused);
    let alphabet = Alphabet::new(patterns().map(Pattern::tree));
    let characters = alphabet.samples(wanted);
    let mut automata: Vec<Automaton> = patterns().map(|it| Automaton::new(it, &alphabet)).collect::<Option<_>>()?;
    let states = automata.iter_mut().map(Automaton::start).collect::<Option<_>>()?;
    let mut visits = vec![Visit { states, length: 0, from: None }];
    let mut times_seen: FxHashMap<(Vec<LazyStateID>, u64), usize> = FxHashMap::default();
    for index in 0..BUDGET {
        let Some(visit) = visits.get(index).filter(|_| texts.len() < wanted) else { return Some(()) };
        let (states, length) = (visit.states.clone(), visit.length);
        let mut fits = lengths.contains(&length);
        for (place, automaton) in automata.iter_mut().enumerate() {
            fits &= automaton.accepts(states[place])? == (place < required.len());
        }
        if fits {
            let way = std::iter::successors(visit.from, |&(earlier, _)| visits[earlier].from);
            texts.push(way.map(|(_, c)| c).collect::<Vec<_>>().into_iter().rev().collect());
        }
        for &c in characters.iter().filter(|_| length < *lengths.end()) {
            let steps = automata.iter_mut().zip(&states).map(|(it, &state)| it.step(state, alphabet.letter(c)));
            let next: Vec<LazyStateID> = steps.collect::<Option<_>>()?;
            if next[..required.len()].iter().any(LazyStateID::is_dead) {
                continue;
            }
            // Once a text is long enough, a shorter one with the same states is as good.
            let seen = times_seen.entry((next.clone(), (length + 1).min(*lengths.start()))).or_default();
            *seen += 1;
            if *seen <= wanted {
                visits.push(Visit { states: next, length: length + 1, from: Some((index, c)) });
            }
        }
        if visits.len() > BUDGET {
            break;
        }
    }
    None
}
