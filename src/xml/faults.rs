//! Collects a document's faults, and summarises long runs of one.
//!
//! A fault has a [`Mark`] and no line yet, as finding the line in a streamed document means reading a part again.

use super::Mark;
use crate::source::words::Hint;
use crate::source::{Code, Diagnostic, Reason, Severity, Span};
use rustc_hash::FxHashMap;

/// How many of a document's faults are told one by one. The rest are only counted.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Telling {
    /// As many as a person would read.
    #[default]
    Few,
    /// Enough for a baseline to know each fault from the others.
    Each,
}

impl Telling {
    fn of_one_kind(self) -> usize {
        if self == Self::Few { 5 } else { self.in_all() }
    }

    fn in_all(self) -> usize {
        if self == Self::Few { 500 } else { 10_000 }
    }
}

/// A finding in a document that is being read.
#[derive(Debug)]
pub struct Fault {
    code: Code,
    severity: Severity,
    message: String,
    hint: Hint,
    mark: Mark,
    /// Each perhaps about another place in the document.
    notes: Vec<(Reason, Option<Mark>)>,
    rank: u64,
    repeats: usize,
}

impl Fault {
    /// A fault of any kind.
    pub fn new(code: Code, message: impl Into<String>, mark: Mark) -> Self {
        let (severity, message) = (code.severity(), message.into());
        Self { code, severity, message, hint: Hint::default(), mark, notes: Vec::new(), rank: 0, repeats: 0 }
    }

    /// A fault against the schema.
    pub fn invalid(message: impl Into<String>, mark: Mark) -> Self {
        Self::new(Code::DocumentInvalid, message, mark)
    }

    /// Ends the message with what was probably meant.
    pub fn hinting(self, hint: Hint) -> Self {
        Self { hint, ..self }
    }

    /// Adds a note, such as the line of the schema that is broken.
    pub fn because(mut self, reason: Reason) -> Self {
        self.notes.push((reason, None));
        self
    }

    /// Adds a note about another place in the document.
    pub fn see(mut self, text: impl Into<String>, mark: Mark) -> Self {
        self.notes.push((Reason::plain(text), Some(mark)));
        self
    }

    /// Faults are told by their rank, and else in the order found.
    pub fn ranked(self, rank: u64) -> Self {
        Self { rank, ..self }
    }

    /// The fault as a diagnostic.
    pub fn locate(self, span_of: &dyn Fn(Mark) -> Span) -> Diagnostic {
        let notes = self.notes.into_iter().map(|(reason, mark)| match mark {
            Some(mark) => reason.citing(Some(&span_of(mark))),
            None => reason,
        });
        let diagnostic =
            Diagnostic { repeats: self.repeats, ..Diagnostic::new(self.code, self.message, span_of(self.mark)) };
        diagnostic.with_severity(self.severity).hinting(self.hint).because(notes)
    }
}

/// What makes two faults the same: a word, and up to two names or numbers.
pub type Key = (&'static str, usize, usize);

struct Run<Place> {
    count: usize,
    last_shown: usize,
    last: Option<Place>,
}

/// The faults so far. Checks on a tree, which has its text at hand, collect diagnostics at spans instead.
pub struct Faults<Item = Fault, Place = Mark> {
    telling: Telling,
    shown: Vec<Item>,
    runs: FxHashMap<Key, Run<Place>>,
}

impl<Item, Place> Faults<Item, Place> {
    /// No faults yet.
    pub fn new(telling: Telling) -> Self {
        Self { telling, shown: Vec::new(), runs: FxHashMap::default() }
    }

    /// Counts a fault at `place`. It is only put into words if it will be shown.
    #[cold]
    pub fn add(&mut self, key: Key, place: Place, describe: impl FnOnce(Place) -> Item) {
        let full = self.shown.len() >= self.telling.in_all();
        let key = if full { ("others", 0, 0) } else { key };
        let run = self.runs.entry(key).or_insert(Run { count: 0, last_shown: 0, last: None });
        run.count += 1;
        if run.count <= self.telling.of_one_kind() && (!full || run.count == 1) {
            run.last_shown = self.shown.len();
            self.shown.push(describe(place));
        } else {
            run.last = Some(place);
        }
    }

    /// The faults in the order found. `count` puts a number and its text on the last one shown of each long run.
    fn summarised(mut self, count: impl Fn(&mut Item, usize, String, Place)) -> Vec<Item> {
        for ((word, ..), run) in self.runs {
            let (shown, what) =
                if word == "others" { (1, "faults") } else { (self.telling.of_one_kind(), "like this") };
            if let Some(last) = run.last {
                let text = format!("and {} more {what}, the last here", run.count - shown);
                count(&mut self.shown[run.last_shown], run.count - shown, text, last);
            }
        }
        self.shown
    }
}

impl Faults {
    /// The faults to tell.
    pub fn into_list(self) -> Vec<Fault> {
        let mut list = self.summarised(|fault, repeats, text, last| {
            fault.repeats = repeats;
            fault.notes.push((Reason::plain(text), Some(last)));
        });
        list.sort_by_key(|fault| fault.rank);
        list
    }
}

impl Faults<Diagnostic, Span> {
    /// The diagnostics to tell.
    pub fn finish(self) -> Vec<Diagnostic> {
        self.summarised(|diagnostic, repeats, text, last| {
            diagnostic.repeats = repeats;
            diagnostic.notes.push(Reason::at(text, &last));
        })
    }
}
