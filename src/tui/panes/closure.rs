//! The closure pane: what the selected paths imply, exclude and determine.

use crate::closure::Closure;
use crate::constraint::path_text;
use crate::dependency::Determined;
use crate::explain::{Derivation, Entry};
use crate::source::{Reason, Span, words};
use crate::tui::canvas::{Canvas, Cursor, padded, split_top, wrap};
use crate::tui::jobs::Subject;
use crate::tui::keys::Action;
use crate::view::{self, Row, Tone};
use ratatui::layout::{Position, Rect};
use unicode_width::UnicodeWidthStr;

#[derive(Default)]
pub struct ClosurePane {
    /// What was last asked for. The pane shows the answer before it until its own has come.
    pub wanted: Option<Subject>,
    shown: Subject,
    /// Each entry with its sign.
    entries: Vec<(char, Entry)>,
    /// What stands below the entries, or in their place.
    remarks: Vec<Row>,
    cursor: Cursor,
    /// How far the selected entry's derivation is scrolled, if it is open.
    opened: Option<usize>,
}

impl ClosurePane {
    pub fn receive(&mut self, subject: Subject, closure: Closure, determined: Option<Determined>) {
        if Some(&subject) != self.wanted.as_ref() {
            return;
        }
        let before = self
            .entries
            .get(self.cursor.index)
            .filter(|_| subject == self.shown)
            .map(|(sign, entry)| (*sign, entry.path.clone()));
        let follows =
            determined.iter().flat_map(|it| &it.entries).filter(|it| it.derivation.rules != [Derivation::GIVEN]);
        // If the whole element is determined, listing its parts says nothing more.
        let whole = follows
            .clone()
            .find(|entry| entry.path == ".")
            .map(|entry| Entry { path: "everything".into(), ..entry.clone() });
        let follows = follows.filter(|_| whole.is_none()).chain(&whole);
        let lists = [
            ('+', closure.implied.iter().collect()),
            ('-', closure.excluded.iter().collect()),
            ('=', follows.collect::<Vec<_>>()),
        ];
        self.entries = lists
            .into_iter()
            .flat_map(|(sign, list)| list.into_iter().map(move |entry| (sign, entry.clone())))
            .collect();
        self.remarks = view::closure(&Closure {
            implied: Vec::new(),
            excluded: Vec::new(),
            possible: closure.possible.filter(|_| self.entries.is_empty()),
            ..closure
        });
        self.remarks
            .extend(determined.iter().filter(|it| it.keys.iter().any(|key| !key.is_empty())).flat_map(view::keys));
        let same = self
            .entries
            .iter()
            .position(|(sign, entry)| before.as_ref().is_some_and(|it| (it.0, &it.1) == (*sign, &entry.path)));
        (self.cursor.index, self.opened, self.shown) =
            (same.unwrap_or(0), self.opened.filter(|_| same.is_some()), subject);
    }

    pub fn act(&mut self, action: Action) {
        match (action, self.opened) {
            (Action::Move(motion), _) => {
                self.cursor.go(motion, self.entries.len());
                self.opened = self.opened.and(Some(0));
            }
            (Action::Scroll(by), Some(scroll)) => self.opened = Some(scroll.saturating_add_signed(by * 2)),
            (Action::Open | Action::Right, None) if !self.entries.is_empty() => self.opened = Some(0),
            (Action::Open | Action::Left | Action::Back, _) => self.opened = None,
            _ => {}
        }
    }

    pub fn click(&mut self, at: Position) {
        let before = self.cursor.index;
        if self.cursor.click(at, self.entries.len()) && before == self.cursor.index {
            self.act(Action::Open);
        }
    }

    pub fn path(&self) -> Option<String> {
        self.entries.get(self.cursor.index).map(|(_, entry)| entry.path.clone())
    }

    /// The first line that the selected entry rests on.
    pub fn place(&self) -> Option<Span> {
        chief_reason(&self.entries.get(self.cursor.index)?.1)?.span
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool) {
        if self.wanted.is_none() {
            let inside = canvas.frame(area, &title, "", has_focus);
            return canvas.text(
                padded(inside),
                &[Row::of(Tone::Faint, "Pick a path in the schema to see what it implies and excludes.")],
                &mut 0,
                "z",
            );
        }
        let paths = words::list(self.shown.paths.iter().map(|path| path_text(path)), "and", 4);
        let title = if paths.is_empty() { title } else { title.then(Tone::Plain, " of ").then(Tone::Name, paths) };
        // The end of a long context says more than its start.
        let (context, room) = (&self.shown.context, usize::from(area.width).saturating_sub(title.width() + 9));
        let tail = context
            .match_indices('/')
            .map(|(at, _)| &context[at..])
            .find(|tail| tail.width() <= room)
            .or(context.rfind('/').map(|at| &context[at..]));
        let context = tail
            .filter(|tail| tail.len() < context.len())
            .map_or(context.clone(), |tail| format!("{}{tail}", canvas.glyphs.more));
        let title = title.then(Tone::Plain, if context.is_empty() { "" } else { " in " }).then(Tone::Name, context);
        let inside = canvas.frame(
            area,
            &title,
            if has_focus { "Enter derivation  < > context  a anywhere" } else { "" },
            has_focus,
        );
        let height = usize::from(inside.height);
        let derivation = self.entries.get(self.cursor.index).filter(|_| self.opened.is_some());
        let below = derivation.map_or_else(
            || self.remarks.clone(),
            |(_, entry)| view::derivation(&entry.derivation, 0, canvas.glyphs.branches),
        );
        let for_below = if derivation.is_some() {
            height * 2 / 3
        } else {
            wrap(&below, usize::from(inside.width).saturating_sub(2)).len().min(height / 2)
        };
        let (list, rest) = split_top(inside, self.entries.len().min(height - for_below));
        let width = self
            .entries
            .iter()
            .map(|(_, entry)| entry.path.width())
            .max()
            .unwrap_or(0)
            .min(usize::from(inside.width) * 2 / 5);
        canvas.list(list, &mut self.cursor, self.entries.len(), has_focus, |index| {
            let (sign, entry) = &self.entries[index];
            let (row, explanation) = (view::entry(*sign, entry, width), entry.derivation.explanation());
            match chief_reason(entry) {
                Some(reason) if inside.width >= 60 => row.giving(&reason),
                _ => row.then(Tone::Faint, explanation.claim),
            }
        });
        let rest = if derivation.is_some() { canvas.rule(rest) } else { rest };
        canvas.text(
            padded(rest),
            &below,
            self.opened.as_mut().unwrap_or(&mut 0),
            if derivation.is_some() { "J K" } else { "z" },
        );
    }
}

/// The reason that stands for an entry in one line: the first, with a count of the rest.
fn chief_reason(entry: &Entry) -> Option<Reason> {
    let reasons = entry.derivation.explanation().reasons;
    let more = if reasons.len() > 1 { format!(" (+{})", reasons.len() - 1) } else { String::new() };
    reasons.into_iter().next().map(|first| Reason { text: first.text + &more, ..first })
}
