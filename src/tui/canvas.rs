//! Draws rows, frames and lists. All text reaches the screen through here.

use super::glyphs::Glyphs;
use super::theme::Theme;
use crate::view::{Row, Tone};
use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A place in a list, and the part of the list that is shown.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cursor {
    pub index: usize,
    top: usize,
    /// Where the list was last drawn.
    area: Rect,
}

/// A move in a list.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Motion {
    Lines(isize),
    Pages(isize),
    First,
    Last,
}

impl Cursor {
    pub fn go(&mut self, motion: Motion, length: usize) {
        let index = match motion {
            Motion::Lines(lines) => self.index.saturating_add_signed(lines),
            Motion::Pages(pages) => self.index.saturating_add_signed(pages * (self.area.height.max(2) as isize - 1)),
            Motion::First => 0,
            Motion::Last => length,
        };
        self.index = index.min(length.saturating_sub(1));
    }

    /// Moves to the entry at a point of the screen, and says whether there is one.
    pub fn click(&mut self, at: Position, length: usize) -> bool {
        let index =
            self.area.contains(at).then(|| self.top + usize::from(at.y - self.area.y)).filter(|&index| index < length);
        self.index = index.unwrap_or(self.index);
        index.is_some()
    }

    /// The entries that were last drawn, give or take a move since.
    pub fn near(&self) -> std::ops::Range<usize> {
        let height = usize::from(self.area.height);
        let top = self.top.clamp((self.index + 1).saturating_sub(height).min(self.index), self.index);
        top..top + height.max(1)
    }

    /// The entries to draw in `area`, with the cursor among them and not at the very edge.
    pub fn window(&mut self, area: Rect, length: usize) -> std::ops::Range<usize> {
        let height = usize::from(area.height);
        let margin = if height > 4 { 1 } else { 0 };
        (self.area, self.index) = (area, self.index.min(length.saturating_sub(1)));
        self.top = self
            .top
            .max((self.index + margin + 1).saturating_sub(height))
            .min(self.index.saturating_sub(margin))
            .min(length.saturating_sub(height));
        self.top..length.min(self.top + height)
    }
}

/// The screen, and how to draw on it.
pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub theme: &'a Theme,
    pub glyphs: &'static Glyphs,
    /// Where the terminal's cursor goes, if a line is being typed.
    pub caret: Option<Position>,
}

impl Canvas<'_> {
    pub fn clear(&mut self, area: Rect) {
        for position in area.intersection(self.buffer.area).positions() {
            self.buffer[position].reset();
        }
        self.buffer.set_style(area, self.theme.tone(Tone::Plain));
    }

    /// Writes text up to column `end`, and gives the column after it.
    fn put(&mut self, x: u16, y: u16, end: u16, text: &str, style: Style) -> u16 {
        if x >= end || !self.buffer.area.contains(Position { x, y }) {
            return x;
        }
        self.buffer.set_stringn(x, y, text, usize::from(end - x), style).0
    }

    /// Draws a row on one line of `area`, cut to fit, with its citation at the right if there is room.
    pub fn row(&mut self, area: Rect, line: usize, row: &Row) {
        if line >= usize::from(area.height) || area.width == 0 {
            return;
        }
        let (y, width) = (area.y + line as u16, usize::from(area.width));
        let place = row.place.as_ref().map(|place| crate::source::words::printable(&place.short()).into_owned());
        let place = place.filter(|place| row.width() + place.width() + 2 <= width || place.width() * 5 < width * 2);
        let room = width - place.as_ref().map_or(0, |place| place.width() + 2).min(width);
        let end = area.x + room.saturating_sub(usize::from(row.width() > room)) as u16;
        let x = row.pieces.iter().fold(area.x, |x, (tone, text)| self.put(x, y, end, text, self.theme.tone(*tone)));
        if row.width() > room {
            self.put(x, y, area.right(), self.glyphs.more, self.theme.tone(Tone::Faint));
        }
        if let Some(place) = place {
            self.put(area.right() - place.width() as u16, y, area.right(), &place, self.theme.tone(Tone::Faint));
        }
    }

    /// Draws a row against the right edge of one line.
    pub fn row_right(&mut self, area: Rect, line: usize, row: &Row) {
        let width = row.width().min(area.width.into()) as u16;
        self.row(Rect { x: area.right() - width, width, ..area }, line, row);
    }

    /// Marks one line of `area` as selected.
    pub fn select(&mut self, area: Rect, line: usize) {
        let line = Rect { y: area.y.saturating_add(line as u16), height: 1, ..area }.intersection(area);
        let selection = self.theme.selection();
        for position in line.intersection(self.buffer.area).positions() {
            let cell = &mut self.buffer[position];
            // Reversed, each colour would become a patch of background.
            if selection.add_modifier.contains(ratatui::style::Modifier::REVERSED) {
                cell.modifier.remove(ratatui::style::Modifier::DIM);
                cell.set_fg(self.theme.tone(Tone::Plain).fg.unwrap_or_default());
            }
            cell.set_style(selection);
        }
    }

    /// Draws the visible entries of a list, with a pointer at the cursor.
    pub fn list(
        &mut self,
        area: Rect,
        cursor: &mut Cursor,
        length: usize,
        has_focus: bool,
        mut entry: impl FnMut(usize) -> Row,
    ) {
        for (line, index) in cursor.window(area, length).enumerate() {
            let (pointer, rest) = split_left(area, 1);
            self.row(rest, line, &entry(index));
            if index == cursor.index {
                self.row(pointer, line, &Row::of(Tone::Strong, self.glyphs.pointer));
                if has_focus {
                    self.select(area, line);
                }
            }
        }
    }

    /// Draws wrapped rows from line `scroll` on, which it keeps within them. The last line says if more follow.
    pub fn text(&mut self, area: Rect, rows: &[Row], scroll: &mut usize, how_to_scroll: &str) {
        let (lines, height) = (wrap(rows, area.width.into()), usize::from(area.height));
        *scroll = (*scroll).min(lines.len().saturating_sub(height));
        let is_cut = lines.len() > *scroll + height && height > 2;
        let shown = height - usize::from(is_cut);
        lines.iter().skip(*scroll).take(shown).enumerate().for_each(|(line, row)| self.row(area, line, row));
        if is_cut {
            let more = format!("{} {} more lines ({how_to_scroll})", self.glyphs.down, lines.len() - *scroll - shown);
            self.row_right(area, shown, &Row::of(Tone::Faint, more));
        }
    }

    /// Draws a frame with a title above and a note below, and gives the area inside.
    pub fn frame(&mut self, area: Rect, title: &Row, note: &str, has_focus: bool) -> Rect {
        self.clear(area);
        if area.width < 4 || area.height < 2 {
            return Rect { width: 0, height: 0, ..area };
        }
        let [top_left, top_right, bottom_right, bottom_left, across, down] =
            if has_focus { self.glyphs.focused_frame } else { self.glyphs.frame };
        let (style, line) = (self.theme.border(has_focus), across.repeat(usize::from(area.width) - 2));
        self.put(area.x, area.y, area.right(), &[top_left, &line, top_right].concat(), style);
        self.put(area.x, area.bottom() - 1, area.right(), &[bottom_left, &line, bottom_right].concat(), style);
        for y in area.y + 1..area.bottom() - 1 {
            self.put(area.x, y, area.right(), down, style);
            self.put(area.right() - 1, y, area.right(), down, style);
        }
        let edge = area.inner(Margin::new(1, 0));
        let mut padded = Row::of(Tone::Plain, " ");
        padded.pieces.extend(title.pieces.iter().cloned());
        let padded = padded.then(Tone::Plain, " ");
        self.clear(Rect { width: padded.width().min(edge.width.into()) as u16, height: 1, ..edge });
        self.row(edge, 0, &padded);
        if !note.is_empty() && note.width() + 2 <= usize::from(edge.width) {
            let (y, width) = (area.bottom() - 1, note.width() as u16 + 2);
            self.clear(Rect { x: edge.right() - width, y, width, height: 1 });
            self.row_right(edge, usize::from(area.height) - 1, &Row::of(Tone::Faint, format!(" {note} ")));
        }
        area.inner(Margin::new(1, 1))
    }

    /// Draws a line across the first row of `area`, and gives the rest.
    pub fn rule(&mut self, area: Rect) -> Rect {
        let (line, rest) = split_top(area, 1);
        if line.height > 0 {
            self.put(
                line.x,
                line.y,
                line.right(),
                &self.glyphs.frame[4].repeat(line.width.into()),
                self.theme.border(false),
            );
        }
        rest
    }
}

/// The first `height` lines of an area, and the rest.
pub fn split_top(area: Rect, height: usize) -> (Rect, Rect) {
    let height = height.min(area.height.into()) as u16;
    (Rect { height, ..area }, Rect { y: area.y + height, height: area.height - height, ..area })
}

/// The first `width` columns of an area, and the rest.
pub fn split_left(area: Rect, width: usize) -> (Rect, Rect) {
    let width = width.min(area.width.into()) as u16;
    (Rect { width, ..area }, Rect { x: area.x + width, width: area.width - width, ..area })
}

/// The area without a column on each side.
pub fn padded(area: Rect) -> Rect {
    split_left(split_left(area, 1).1, usize::from(area.width).saturating_sub(2)).0
}

/// Breaks rows into lines of `width` columns, after a space or a sign where it can. Citations keep their room.
pub fn wrap(rows: &[Row], width: usize) -> Vec<Row> {
    let mut lines = Vec::new();
    for row in rows {
        let hang = if row.hang * 2 > width { 2.min(width / 2) } else { row.hang };
        let (mut line, mut used) = (Row::default(), 0);
        for (tone, word) in row
            .pieces
            .iter()
            .flat_map(|(tone, text)| text.split_inclusive([' ', '/', ']', '>']).map(move |word| (*tone, word)))
        {
            let is_whole = word.trim_end().width() + hang <= width;
            for (index, c) in word.char_indices() {
                let needed = if index == 0 && is_whole { word.trim_end().width() } else { c.width().unwrap_or(0) };
                if used + needed > width && used > hang && c != ' ' {
                    lines.push(std::mem::replace(&mut line, Row::indented(hang)));
                    used = hang;
                }
                if used < width || c != ' ' {
                    match line.pieces.last_mut().filter(|(last, _)| *last == tone) {
                        Some((_, text)) => text.push(c),
                        None => line.pieces.push((tone, c.into())),
                    }
                    used += c.width().unwrap_or(0);
                }
            }
        }
        if row.place.as_ref().is_some_and(|place| used + place.short().width() + 2 > width) {
            lines.push(std::mem::take(&mut line));
        }
        lines.push(line.citing(row.place.as_ref()));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_hangs_and_counts_wide_characters() {
        let row = Row::labelled("a", 3).then(Tone::Plain, "one two 备注备注备注 x");
        let lines: Vec<String> = wrap(&[row], 11).iter().map(Row::text).collect();
        assert_eq!(lines, ["a  one two ", "   备注备注", "   备注 x"]);
    }
}
