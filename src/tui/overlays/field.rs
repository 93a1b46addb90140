//! A line that is being typed.

use crate::source::words;
use crate::tui::canvas::{Canvas, split_left};
use crate::tui::keys;
use crate::view::{Row, Tone};
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::{Position, Rect};
use tui_input::{Input, InputRequest};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The most characters that are taken from a paste.
const LONGEST_PASTE: usize = 4_000;

#[derive(Default)]
pub struct Field(Input);

impl Field {
    pub fn text(&self) -> &str {
        self.0.value()
    }

    pub fn before_caret(&self) -> &str {
        let text = self.text();
        &text[..text.char_indices().nth(self.0.cursor()).map_or(text.len(), |(at, _)| at)]
    }

    pub fn set(&mut self, text: &str) {
        self.0 = Input::new(words::printable(text).into_owned());
    }

    pub fn insert(&mut self, text: &str) {
        let line: String = text.replace('\r', " ").chars().take(LONGEST_PASTE).collect();
        self.replace(0, &words::printable(&line));
    }

    /// Puts `text` in the place of the `length` characters before the caret.
    pub fn replace(&mut self, length: usize, text: &str) {
        let (kept, caret) = (self.before_caret().chars().count().saturating_sub(length), self.before_caret().len());
        let head: String = self.text().chars().take(kept).chain(text.chars()).collect();
        self.0 = Input::new(format!("{head}{}", &self.text()[caret..])).with_cursor(head.chars().count());
    }

    /// Takes an editing key, as readline would, and says whether the text changed.
    pub fn key(&mut self, key: KeyEvent) -> bool {
        let request = match (keys::name(key).as_str(), key.code) {
            ("Backspace" | "Ctrl-H", _) => InputRequest::DeletePrevChar,
            ("Delete" | "Ctrl-D", _) => InputRequest::DeleteNextChar,
            ("Left" | "Ctrl-B", _) => InputRequest::GoToPrevChar,
            ("Right" | "Ctrl-F", _) => InputRequest::GoToNextChar,
            ("Alt-b", _) => InputRequest::GoToPrevWord,
            ("Alt-f", _) => InputRequest::GoToNextWord,
            ("Home" | "Ctrl-A", _) => InputRequest::GoToStart,
            ("End" | "Ctrl-E", _) => InputRequest::GoToEnd,
            ("Ctrl-W", _) => InputRequest::DeletePrevWord,
            ("Ctrl-U", _) => InputRequest::DeleteLine,
            ("Ctrl-K", _) => InputRequest::DeleteTillEnd,
            (name, KeyCode::Char(c)) if (name == "Space" || name.chars().count() == 1) && !words::is_control(c) => {
                InputRequest::InsertChar(c)
            }
            _ => return false,
        };
        self.0.handle(request).is_some_and(|change| change.value)
    }

    /// Draws the line after a prompt, scrolled so that the caret shows.
    pub fn draw(&self, canvas: &mut Canvas, area: Rect, prompt: &str) {
        let (head, rest) = split_left(area, prompt.len());
        canvas.row(head, 0, &Row::of(Tone::Name, prompt));
        let (mut caret, mut shown) = (self.before_caret().width(), self.text().chars());
        while caret + 2 > usize::from(rest.width) && caret > 0 {
            caret = caret.saturating_sub(shown.next().map_or(caret, |c| c.width().unwrap_or(0)));
        }
        canvas.row(rest, 0, &Row::of(Tone::Plain, shown.as_str()));
        canvas.caret = (!rest.is_empty()).then(|| Position::new(rest.x + caret as u16, rest.y));
    }
}
