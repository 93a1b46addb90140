//! The problems pane: every finding, the worst first.

use super::listing::Listing;
use crate::source::Diagnostic;
use crate::tui::canvas::Canvas;
use crate::tui::keys::Action;
use crate::view::{self, Row, Tone};
use ratatui::layout::{Position, Rect};

const MOST_SEPARATE_ERRORS: usize = 100;

#[derive(Default)]
pub struct Problems {
    all: Vec<Diagnostic>,
    /// Of the findings before they were grouped.
    totals: String,
    /// Whether everything in the project was judged.
    is_whole: bool,
    listing: Listing,
}

impl Problems {
    /// Shows new findings. The selection stays on the same one, if it is still there.
    pub fn show(&mut self, found: Vec<Diagnostic>, is_whole: bool) {
        (self.totals, self.is_whole) = (view::totals(&found), is_whole);
        // Each error has a row of its own to go to, unless there are too many to mend one by one.
        let is_few = found.iter().filter(|it| it.is_error()).count() <= MOST_SEPARATE_ERRORS;
        let (mut all, rest): (Vec<_>, Vec<_>) = found.into_iter().partition(|it| is_few && it.is_error());
        all.extend(view::grouped(&rest).into_iter().map(|group| group.shown));
        let before = self.selected().map(|it| (&it.message, it.span.file().path(), it.span.line()));
        let alike = before.and_then(|(message, path, line)| {
            let same = all.iter().enumerate().filter(|(_, it)| it.message == *message && it.span.file().path() == path);
            same.min_by_key(|(_, it)| it.span.line().abs_diff(line)).map(|(index, _)| index)
        });
        self.listing.cursor.index = alike.unwrap_or(self.listing.cursor.index.min(all.len().saturating_sub(1)));
        self.all = all;
    }

    pub fn selected(&self) -> Option<&Diagnostic> {
        self.all.get(self.listing.cursor.index)
    }

    /// The count for the pane's tab, in the tone of the worst.
    pub fn badge(&self) -> (Tone, String) {
        self.all
            .iter()
            .min_by_key(|problem| problem.severity)
            .map_or((Tone::Plain, String::new()), |worst| (Tone::of(worst.severity), format!(" ({})", self.all.len())))
    }

    pub fn act(&mut self, action: Action) {
        self.listing.act(action, self.all.len());
    }

    pub fn click(&mut self, at: Position) {
        self.listing.click(at, self.all.len());
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool) {
        let note = self.listing.note(self.all.len(), if has_focus { "Enter go there  e edit" } else { "" });
        let totals = Some(&self.totals).filter(|totals| !totals.is_empty()).map(|totals| format!("  {totals}"));
        let inside = canvas.frame(area, &title.then(Tone::Faint, totals.unwrap_or_default()), &note, has_focus);
        let details = self.selected().map_or_else(
            || match self.is_whole {
                true => vec![Row::of(Tone::Good, "No findings.")],
                false => vec![Row::of(
                    Tone::Plain,
                    "Nothing to show, but not everything was judged, or a baseline accepts findings.",
                )],
            },
            |it| [view::source(&it.span, 0), view::finding(it)].concat(),
        );
        let entry = |index: usize| {
            let problem = &self.all[index];
            Row::of(Tone::of(problem.severity), format!("{:8}", problem.severity.name()))
                .then(Tone::Plain, &problem.message)
                .citing(Some(&problem.span))
        };
        self.listing.draw(canvas, inside, self.all.len(), has_focus, entry, &details);
    }
}
