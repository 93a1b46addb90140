//! The changes pane: how the schema differs from an earlier version, and what that breaks.

use super::listing::Listing;
use crate::analysis::{Revision, Shift};
use crate::diff::Change;
use crate::source::{Diagnostic, Span, words};
use crate::tui::canvas::Canvas;
use crate::tui::keys::Action;
use crate::view::{self, Row, Tone};
use ratatui::layout::{Position, Rect};

/// One line of the list, and what stands below it when it is selected.
struct Item {
    tone: Tone,
    kind: &'static str,
    subject: String,
    what: String,
    place: Span,
    details: Vec<Row>,
    /// A document that is valid before and invalid after.
    document: Option<String>,
}

#[derive(Default)]
pub struct Changes {
    /// The name of the file that the schema is compared with, unless that is the schema as it was at the start.
    pub against: Option<String>,
    pub is_pending: bool,
    items: Vec<Item>,
    /// Why nothing could be compared.
    failure: Option<Vec<Row>>,
    totals: String,
    listing: Listing,
}

impl Item {
    /// Changes that are worded alike, as those of one entity or group are.
    fn of_changes(group: &[&Change]) -> Self {
        let shown = group.iter().min_by_key(|it| it.document.as_ref().map(String::len)).unwrap_or(&group[0]);
        let (tone, kind, meaning) = match shown.breaking {
            Some(true) => (Tone::Bad, "breaking", "This document was valid, and is no longer:"),
            None => (Tone::Warning, "narrower", "Old documents may no longer be valid; none was found that shows it."),
            Some(false) => (Tone::Good, "compatible", "This change makes no old document invalid."),
        };
        let names = || group.iter().map(|it| &it.element);
        let all = Row::of(Tone::Name, words::list(names(), "and", usize::MAX - 1));
        let mut details = vec![all.then(Tone::Plain, format!(": {}", shown.what)), Row::of(Tone::Faint, meaning)];
        details.extend(view::document(shown.document.as_deref().unwrap_or(""), 2));
        let (subject, what, place) = (words::list(names(), "and", 2), shown.what.clone(), shown.span.clone());
        Self { tone, kind, subject, what, place, details, document: shown.document.clone() }
    }

    fn of_shift(shift: &Shift) -> Self {
        let what = format!("was {}, is now {}", shift.before, shift.after);
        let heading = Row::of(Tone::Name, words::excerpt(shift.span.text(), 400)).citing(Some(&shift.span));
        let details = [vec![heading, Row::of(Tone::Plain, &what)], view::reasons(&shift.reasons, 2)].concat();
        let (subject, place) = (words::excerpt(shift.span.text(), 40), shift.span.clone());
        Self { tone: Tone::Warning, kind: shift.kind, subject, what, place, details, document: None }
    }

    fn of_document(error: &Diagnostic) -> Self {
        Self {
            tone: Tone::Bad,
            kind: "document",
            subject: error.span.file().short_name().into(),
            what: format!("was valid; {}", error.message),
            place: error.span.clone(),
            details: [view::source(&error.span, 0), view::finding(error)].concat(),
            document: None,
        }
    }
}

impl Changes {
    /// Shows a comparison. It `is_partial` while the documents are still being validated.
    pub fn show(&mut self, revision: Result<Revision, String>, is_partial: bool) {
        let (revision, failure) = match revision {
            Ok(revision) => (revision, None),
            Err(bug) => (Revision::default(), Some(vec![Row::of(Tone::Bad, bug)])),
        };
        let unread = Row::of(Tone::Plain, "The earlier schema could not be read whole, so nothing is compared.");
        self.failure = failure.or(revision.error.map(|error| [vec![unread], view::finding(&error)].concat()));
        let mut groups: Vec<Vec<&Change>> = Vec::new();
        for change in &revision.changes {
            match groups.iter_mut().find(|it| (it[0].breaking, &it[0].what) == (change.breaking, &change.what)) {
                Some(group) => group.push(change),
                None => groups.push(vec![change]),
            }
        }
        let (harmless, harmful): (Vec<_>, Vec<_>) = groups.iter().partition(|it| it[0].breaking == Some(false));
        self.items = harmful.iter().map(|group| Item::of_changes(group)).collect();
        self.items.extend(revision.shifts.iter().map(Item::of_shift));
        self.items.extend(revision.documents.iter().map(Item::of_document));
        self.items.extend(harmless.iter().map(|group| Item::of_changes(group)));
        let of_kind = |kind| (self.items.iter().filter(|it| it.kind == kind).count(), kind);
        let changes = ["breaking", "narrower", "compatible"].map(of_kind).map(|(n, kind)| (n, format!("{n} {kind}")));
        let affected = ["query", "rule", "constraint", "document"].map(of_kind).map(|(n, it)| (n, words::count(n, it)));
        let [changes, affected] = [&changes[..], &affected[..]]
            .map(|parts| parts.iter().filter(|it| it.0 > 0).map(|it| it.1.as_str()).collect::<Vec<_>>().join(", "));
        self.totals = if affected.is_empty() { changes } else { format!("{changes}; affects {affected}") };
        self.listing.act(Action::Move(crate::tui::canvas::Motion::Lines(0)), self.items.len());
        self.is_pending = is_partial;
    }

    /// The count for the pane's tab, in the tone of the worst; `None` while there is nothing to look at.
    pub fn badge(&self) -> Option<(Tone, String)> {
        match self.items.first() {
            Some(worst) => Some((worst.tone, format!(" ({})", self.items.len()))),
            None => self.against.as_ref().map(|_| (Tone::Plain, String::new())),
        }
    }

    fn selected(&self) -> Option<&Item> {
        self.items.get(self.listing.cursor.index)
    }

    pub fn place(&self) -> Option<Span> {
        self.selected().map(|item| item.place.clone())
    }

    /// The selected change's document, or else its words.
    pub fn text(&self) -> Option<String> {
        self.selected().map(|it| it.document.clone().unwrap_or_else(|| format!("{}: {}", it.subject, it.what)))
    }

    pub fn act(&mut self, action: Action) {
        self.listing.act(action, self.items.len());
    }

    pub fn click(&mut self, at: Position) {
        self.listing.click(at, self.items.len());
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool) {
        let since = self.against.as_ref().map_or("since the start".into(), |file| format!("against {file}"));
        let state = if self.is_pending { "comparing" } else { &self.totals };
        let title = title.then(Tone::Plain, format!(" {since}")).then(Tone::Faint, format!("  {state}").trim_end());
        let note = self.listing.note(self.items.len(), if has_focus { "e edit  y copy" } else { "" });
        let inside = canvas.frame(area, &title, &note, has_focus);
        let details = match (self.selected(), &self.failure) {
            (_, Some(failure)) => failure.clone(),
            (Some(item), _) => item.details.clone(),
            _ if self.is_pending => Vec::new(),
            _ => vec![Row::of(
                Tone::Faint,
                format!("No change {since}. Save one to the schema, and see here what it breaks."),
            )],
        };
        let glyphs = canvas.glyphs;
        let entry = |index: usize| {
            let item = &self.items[index];
            let row = Row::of(item.tone, format!("{} {:11}", glyphs.verdict(item.tone), item.kind));
            row.then(Tone::Name, &item.subject).then(Tone::Plain, format!(": {}", item.what))
        };
        self.listing.draw(canvas, inside, self.items.len(), has_focus, entry, &details);
    }
}
