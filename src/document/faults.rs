//! Collects a document's faults, and summarises long runs of one.

use crate::source::{Diagnostic, Reason, Span};
use rustc_hash::FxHashMap;

/// How many faults of one kind are shown in full.
const SHOWN: usize = 5;
/// How many faults are shown in all.
const MOST: usize = 500;

/// What makes two faults the same: a word, and up to two names or numbers.
pub type Key = (&'static str, usize, usize);

#[derive(Default)]
struct Run {
    count: usize,
    last_shown: usize,
    last: Option<Span>,
}

/// The faults so far.
#[derive(Default)]
pub struct Faults {
    shown: Vec<Diagnostic>,
    runs: FxHashMap<Key, Run>,
}

impl Faults {
    /// Counts a fault at `span`. It is only put into words if it will be shown.
    pub fn add(&mut self, key: Key, span: Span, describe: impl FnOnce(Span) -> Diagnostic) {
        let full = self.shown.len() >= MOST;
        let run = self.runs.entry(if full { ("others", 0, 0) } else { key }).or_default();
        run.count += 1;
        if run.count <= SHOWN && (!full || run.count == 1) {
            run.last_shown = self.shown.len();
            self.shown.push(describe(span));
        } else {
            run.last = Some(span);
        }
    }

    /// The faults in the order found, with a count on the last one shown of each long run.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        for ((word, ..), run) in self.runs {
            let (shown, what) = if word == "others" { (1, "faults") } else { (SHOWN, "like this") };
            if let Some(last) = run.last {
                let note = Reason::at(format!("and {} more {what}, the last here", run.count - shown), &last);
                self.shown[run.last_shown].notes.push(note);
            }
        }
        self.shown
    }
}
