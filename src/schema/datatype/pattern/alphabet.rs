//! The characters that some patterns can tell apart.
//!
//! `\w{1,255}` is huge as an automaton over UTF-8. But it knows only two kinds of character, those in `\w` and the rest.
//! So each kind gets one letter, and both the pattern and the text are transcribed into those letters.

use crate::source::names;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look, Repetition};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Debug)]
pub(super) struct Alphabet {
    /// The first character of each run of like characters, in order, with its letter.
    runs: Vec<(char, char)>,
}

/// The ranges of a class. Only the empty class is ever one of bytes.
pub(super) fn ranges(class: &Class) -> &[ClassUnicodeRange] {
    if let Class::Unicode(class) = class { class.ranges() } else { &[] }
}

fn collect_classes(tree: &Hir, classes: &mut FxHashSet<Vec<(char, char)>>) {
    match tree.kind() {
        HirKind::Literal(it) => classes.extend(String::from_utf8_lossy(&it.0).chars().map(|c| vec![(c, c)])),
        HirKind::Class(it) => classes.extend([ranges(it).iter().map(|range| (range.start(), range.end())).collect()]),
        kind => kind.subs().iter().for_each(|part| collect_classes(part, classes)),
    }
}

impl Alphabet {
    pub fn new<'a>(trees: impl IntoIterator<Item = &'a Hir>) -> Self {
        let mut classes = FxHashSet::default();
        trees.into_iter().for_each(|tree| collect_classes(tree, &mut classes));
        let edges = classes.iter().flatten().flat_map(|&(start, end)| [Some(start), (end..=char::MAX).nth(1)]);
        let mut starts: Vec<char> = edges.flatten().chain(['\0']).collect();
        starts.sort_unstable();
        starts.dedup();
        let mut memberships = vec![Vec::new(); starts.len()];
        for (index, class) in classes.iter().enumerate() {
            for &(start, end) in class {
                let within = starts.partition_point(|&c| c < start)..starts.partition_point(|&c| c <= end);
                memberships[within].iter_mut().for_each(|membership| membership.push(index));
            }
        }
        let (mut letters, mut unused) = (FxHashMap::default(), '\0'..=char::MAX);
        let mut letter = |membership| *letters.entry(membership).or_insert_with(|| unused.next().unwrap_or(char::MAX));
        Self {
            runs: starts.into_iter().zip(memberships).map(|(start, membership)| (start, letter(membership))).collect(),
        }
    }

    fn run_of(&self, c: char) -> usize {
        self.runs.partition_point(|run| run.0 <= c) - 1
    }

    pub fn letter(&self, c: char) -> char {
        self.runs[self.run_of(c)].1
    }

    pub fn transcribe(&self, text: &str) -> String {
        text.chars().map(|c| self.letter(c)).collect()
    }

    /// The pattern in letters, made to match only whole texts.
    pub fn anchored(&self, tree: &Hir) -> Hir {
        Hir::concat(vec![Hir::look(Look::Start), self.rewrite(tree), Hir::look(Look::End)])
    }

    fn rewrite(&self, tree: &Hir) -> Hir {
        let each = |parts: &[Hir]| parts.iter().map(|part| self.rewrite(part)).collect();
        match tree.kind() {
            HirKind::Literal(literal) => {
                Hir::literal(self.transcribe(&String::from_utf8_lossy(&literal.0)).into_bytes())
            }
            HirKind::Class(class) => {
                let runs =
                    ranges(class).iter().flat_map(|it| &self.runs[self.run_of(it.start())..=self.run_of(it.end())]);
                Hir::class(Class::Unicode(ClassUnicode::new(runs.map(|run| ClassUnicodeRange::new(run.1, run.1)))))
            }
            HirKind::Repetition(it) => Hir::repetition(Repetition { sub: Box::new(self.rewrite(&it.sub)), ..*it }),
            HirKind::Alternation(sides) => Hir::alternation(each(sides)),
            kind => Hir::concat(each(kind.subs())),
        }
    }

    /// Up to `each` characters that XML allows for every letter, the most readable first.
    pub fn samples(&self, each: usize) -> Vec<char> {
        let readable =
            ('a'..='z').chain('1'..='9').chain('0'..='0').chain('A'..='Z').chain('!'..='~').chain(" \n\t\r".chars());
        let others = self.runs.iter().filter_map(|run| (run.0..=char::MAX).find(|&c| names::is_char(c)));
        let mut taken: FxHashMap<char, Vec<char>> = FxHashMap::default();
        let is_wanted = |&c: &char| {
            let like = taken.entry(self.letter(c)).or_default();
            let is_wanted = like.is_empty() || (like.len() < each && c.is_ascii_graphic() && !like.contains(&c));
            like.extend(is_wanted.then_some(c));
            is_wanted
        };
        readable.chain(others).filter(is_wanted).collect()
    }
}
