//! What the list panes share: a list above, and the selected entry's details below.

use crate::tui::canvas::{Canvas, Cursor, padded, split_top, wrap};
use crate::tui::keys::Action;
use crate::view::Row;
use ratatui::layout::{Position, Rect};

#[derive(Default)]
pub struct Listing {
    pub cursor: Cursor,
    /// How far the details are scrolled.
    scroll: usize,
    /// The lines that the details take from a long list, if that is less than usual.
    pub most_details: Option<usize>,
}

impl Listing {
    pub fn act(&mut self, action: Action, length: usize) {
        match action {
            Action::Move(motion) => {
                self.cursor.go(motion, length);
                self.scroll = 0;
            }
            Action::Scroll(by) => self.scroll = self.scroll.saturating_add_signed(by * 2),
            _ => {}
        }
    }

    pub fn click(&mut self, at: Position, length: usize) {
        if self.cursor.click(at, length) {
            self.scroll = 0;
        }
    }

    /// "3 of 12", and then `hints`.
    pub fn note(&self, length: usize, hints: &str) -> String {
        let place = (length > 0).then(|| format!("{} of {length}", self.cursor.index.min(length - 1) + 1));
        [Some(hints.to_owned()).filter(|it| !it.is_empty() && length > 0), place]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join("   ")
    }

    /// The list keeps its height from one entry to the next, so that it does not jump.
    pub fn draw(
        &mut self,
        canvas: &mut Canvas,
        area: Rect,
        length: usize,
        has_focus: bool,
        entry: impl FnMut(usize) -> Row,
        details: &[Row],
    ) {
        let height = usize::from(area.height);
        let for_details =
            if height < 10 && !has_focus { wrap(details, area.width.into()).len().min(2) + 1 } else { height * 3 / 5 };
        let for_details = self.most_details.map_or(for_details, |most| for_details.min(most));
        let (list, below) = split_top(area, length.min(height.saturating_sub(for_details).max(1)));
        canvas.list(list, &mut self.cursor, length, has_focus, entry);
        let below = if length > 0 { canvas.rule(below) } else { below };
        canvas.text(padded(below), details, &mut self.scroll, "J K");
    }
}
