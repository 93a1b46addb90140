//! The regular expressions of XML Schema.

mod alphabet;
mod parse;
mod search;

pub(super) use search::{Found, search};

use crate::source::limits;
use alphabet::Alphabet;
use regex_automata::meta::Regex;
use regex_syntax::hir::{Hir, HirKind};
use std::sync::OnceLock;

/// Why a pattern cannot be used, as the end of a sentence about it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum PatternError {
    /// It is no regular expression.
    #[error("is wrong at character {at}: {problem}")]
    Syntax {
        /// Counted from 1.
        at: usize,
        /// What is wrong there.
        problem: &'static str,
    },
    /// It is past a limit.
    #[error("is too large: it is too long, or nests or repeats too much")]
    TooLarge,
}

/// A pattern, which matches whole texts. It is compiled when it is first used, as most never are.
#[derive(Debug)]
pub(super) struct Pattern {
    source: String,
    classes: u64,
    positions: u64,
    /// It is not kept from the first reading, as one `\w` takes kilobytes.
    tree: OnceLock<Hir>,
    matcher: OnceLock<Option<(Alphabet, Regex)>>,
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl Pattern {
    pub fn new(source: &str) -> Result<Self, PatternError> {
        if source.len() > limits::PATTERN_BYTES {
            return Err(PatternError::TooLarge);
        }
        let (tree, classes) = parse::parse(source)?;
        let (positions, tree, matcher) = (positions(&tree), OnceLock::new(), OnceLock::new());
        Self { source: source.into(), classes, positions, tree, matcher }.within_limits()
    }

    /// The pattern that matches what either does.
    pub fn or(self, other: &Self) -> Result<Self, PatternError> {
        let (classes, positions) = (self.classes + other.classes, self.positions + other.positions);
        let source = self.source + "|" + &other.source;
        Self { source, classes, positions, tree: OnceLock::new(), matcher: OnceLock::new() }.within_limits()
    }

    fn within_limits(self) -> Result<Self, PatternError> {
        let area = self.classes * self.source.len() as u64;
        let fits = self.source.len() <= limits::PATTERN_BYTES
            && self.positions <= limits::PATTERN_POSITIONS
            && area <= limits::PATTERN_AREA;
        if fits { Ok(self) } else { Err(PatternError::TooLarge) }
    }

    fn tree(&self) -> &Hir {
        // It has been read before, and is within the limits.
        self.tree.get_or_init(|| parse::parse(&self.source).map_or_else(|_| Hir::fail(), |(tree, _)| tree))
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn matches(&self, text: &str) -> bool {
        let matcher = self.matcher.get_or_init(|| {
            let alphabet = Alphabet::new([self.tree()]);
            // `new` has limited the size, which is all that building could refuse.
            let config = Regex::config().nfa_size_limit(None);
            let regex = Regex::builder().configure(config).build_from_hir(&alphabet.anchored(self.tree())).ok()?;
            Some((alphabet, regex))
        });
        matcher.as_ref().is_none_or(|(alphabet, regex)| regex.is_match(&alphabet.transcribe(text)))
    }

    /// Every text that matches, if there are at most `most`.
    pub fn texts(&self, most: usize) -> Option<Vec<String>> {
        let mut texts = (self.positions <= most as u64 * 16).then(|| texts(self.tree(), most))??;
        texts.sort();
        texts.dedup();
        Some(texts)
    }
}

/// The size of the pattern with its counters written out.
fn positions(tree: &Hir) -> u64 {
    let inner = tree.kind().subs().iter().map(positions).fold(0, u64::saturating_add).max(1);
    match tree.kind() {
        HirKind::Literal(literal) => literal.0.len() as u64,
        HirKind::Repetition(it) => inner.saturating_mul(it.max.unwrap_or(it.min).max(1).into()),
        _ => inner,
    }
}

fn texts(tree: &Hir, most: usize) -> Option<Vec<String>> {
    let product = |heads: &[String], tails: &[String]| -> Option<Vec<String>> {
        let joined = heads.iter().flat_map(|head| tails.iter().map(move |tail| format!("{head}{tail}")));
        (heads.len() * tails.len() <= most).then(|| joined.collect())
    };
    let mut all = Vec::new();
    match tree.kind() {
        HirKind::Literal(literal) => all.push(String::from_utf8_lossy(&literal.0).into_owned()),
        HirKind::Class(class) => {
            let characters = alphabet::ranges(class).iter().flat_map(|range| range.start()..=range.end());
            all.extend(characters.take(most + 1).map(String::from));
        }
        HirKind::Alternation(sides) => {
            for side in sides {
                all.extend(texts(side, most.checked_sub(all.len())?)?);
            }
        }
        HirKind::Repetition(repetition) => {
            let (once, mut round) = (texts(&repetition.sub, most)?, vec![String::new()]);
            for count in 0..=repetition.max.filter(|&max| max as usize <= most)? {
                if count > 0 {
                    round = product(&round, &once)?;
                }
                all.extend(round.iter().filter(|_| count >= repetition.min).cloned());
            }
        }
        kind => {
            all.push(String::new());
            for part in kind.subs() {
                all = product(&all, &texts(part, most)?)?;
            }
        }
    }
    (all.len() <= most).then_some(all)
}
