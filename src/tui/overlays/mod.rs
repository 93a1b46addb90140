//! What opens above the panes, and takes the keys while it is open.

mod ask;
mod field;
mod search;

pub use ask::Ask;
pub use search::{Search, Target};

use super::app::{App, Effect};
use super::canvas::{Canvas, Cursor, Motion, padded, split_top, wrap};
use super::jobs::Job;
use super::keys::{self, Action};
use crate::source::Span;
use crate::view::{self, Row, Tone};
use crossterm::event::KeyEvent;
use ratatui::layout::{Position, Rect};

pub enum Overlay {
    Pager(Pager),
    Search(Search),
    Ask(Ask),
    /// Asks before a query in a file is replaced by this text.
    Confirm(Span, String),
    /// The choice among a project's DTDs.
    Schemas(Cursor),
}

/// Text to read: the help, a witness, an element's details.
#[derive(Default)]
pub struct Pager {
    pub title: String,
    pub rows: Vec<Row>,
    /// The question whose answer the rows are.
    pub job: Option<Job>,
    /// What `y` takes instead of all the rows, and where `e` goes.
    pub copy: Option<String>,
    pub place: Option<Span>,
    pub scroll: usize,
    pub height: usize,
}

impl Pager {
    pub fn new(title: &str, rows: Vec<Row>) -> Self {
        Self { title: title.into(), rows, ..Self::default() }
    }

    fn go(&mut self, motion: Motion) {
        self.scroll = match motion {
            Motion::Lines(lines) => self.scroll.saturating_add_signed(lines),
            Motion::Pages(pages) => {
                self.scroll.saturating_add_signed(pages * self.height.saturating_sub(2).max(1) as isize)
            }
            Motion::First => 0,
            Motion::Last => usize::MAX,
        };
    }

    fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        self.height = area.height.into();
        canvas.text(area, &self.rows, &mut self.scroll, "PgDn");
    }
}

impl Overlay {
    /// The question that the overlay shows the answer to.
    pub fn job(&self) -> Option<Job> {
        match self {
            Self::Pager(pager) | Self::Ask(Ask { answer: pager, .. }) => pager.job.clone(),
            _ => None,
        }
    }

    pub fn receive(&mut self, job: &Job, rows: Vec<Row>, copy: Option<String>) {
        if let Self::Pager(pager) | Self::Ask(Ask { answer: pager, .. }) = self
            && pager.job.as_ref() == Some(job)
        {
            (pager.rows, pager.copy) = (rows, copy);
        }
    }
}

/// A box of at most this size in the middle of `area`, a little above the centre.
fn centred(area: Rect, width: u16, height: usize) -> Rect {
    let (width, height) = (width.min(area.width), height.min(area.height.into()) as u16);
    Rect { x: area.x + (area.width - width) / 2, y: area.y + (area.height - height) / 3, width, height }
}

impl App {
    /// Gives a key to an overlay, which stays open unless the key closes it.
    pub fn overlay_key(&mut self, mut overlay: Overlay, key: KeyEvent) {
        let is_open = match (&mut overlay, keys::action(key)) {
            (Overlay::Search(search), _) => self.search_key(search, key),
            (Overlay::Ask(ask), _) => self.ask_key(ask, key),
            (Overlay::Confirm(span, text), _) => {
                self.effects.extend(
                    matches!(keys::name(key).as_str(), "y" | "Y" | "Enter")
                        .then(|| Effect::Fix(span.clone(), text.clone())),
                );
                false
            }
            (Overlay::Schemas(_), Some(Action::Quit)) if self.current.is_none() => return self.act(Action::Quit),
            (Overlay::Schemas(_), Some(Action::Help)) => return self.act(Action::Help),
            (Overlay::Schemas(cursor), Some(Action::Open)) => return self.choose_schema(cursor.index),
            (
                _,
                Some(
                    Action::Back
                    | Action::Quit
                    | Action::Open
                    | Action::Help
                    | Action::Witness
                    | Action::Details
                    | Action::Schemas,
                ),
            ) => false,
            (_, Some(Action::Move(motion))) => {
                self.move_in(&mut overlay, motion);
                true
            }
            (Overlay::Pager(pager), Some(Action::Copy)) => {
                self.copy(
                    pager.copy.clone().or_else(|| Some(pager.rows.iter().map(|row| row.text() + "\n").collect())),
                );
                true
            }
            (Overlay::Pager(pager), Some(Action::Edit)) => {
                self.effects.extend(pager.place.clone().map(Effect::Edit));
                pager.place.is_none()
            }
            _ => true,
        };
        self.overlay = is_open.then_some(overlay);
    }

    fn move_in(&mut self, overlay: &mut Overlay, motion: Motion) {
        match overlay {
            Overlay::Pager(pager) | Overlay::Ask(Ask { answer: pager, .. }) => pager.go(motion),
            Overlay::Search(search) => search.go(motion),
            Overlay::Schemas(cursor) => cursor.go(motion, self.schema_count()),
            Overlay::Confirm(..) => {}
        }
    }

    /// The wheel if `lines` is not zero, and otherwise a click.
    pub fn overlay_mouse(&mut self, mut overlay: Overlay, at: Position, lines: isize) {
        if lines != 0 {
            self.move_in(&mut overlay, Motion::Lines(lines));
        } else if let Overlay::Schemas(cursor) = &mut overlay
            && cursor.click(at, self.schema_count())
        {
            return self.choose_schema(cursor.index);
        } else if let Overlay::Search(search) = &mut overlay
            && search.click(at)
        {
            return self.accept_search(search);
        }
        self.overlay = Some(overlay);
    }

    pub fn paste(&mut self, text: &str) {
        let mut overlay = self.overlay.take();
        match &mut overlay {
            Some(Overlay::Search(search)) => search.paste(text),
            Some(Overlay::Ask(ask)) => {
                ask.field.insert(text);
                self.ask_again(ask);
            }
            _ => {}
        }
        self.overlay = overlay;
    }

    fn schema_count(&self) -> usize {
        self.snapshot.as_ref().map_or(0, |snapshot| snapshot.schemas.len())
    }

    fn choose_schema(&mut self, index: usize) {
        self.current = Some(index).filter(|&index| index < self.schema_count());
        self.show_schema();
    }

    pub fn draw_overlay(&mut self, canvas: &mut Canvas, area: Rect) {
        let Some(mut overlay) = self.overlay.take() else { return };
        let width = if area.width > 110 { 104 } else { area.width };
        let fitted = |rows: &[Row]| centred(area, width, wrap(rows, usize::from(width).saturating_sub(4)).len() + 2);
        match &mut overlay {
            Overlay::Pager(pager) => {
                let inside =
                    canvas.frame(fitted(&pager.rows), &Row::of(Tone::Strong, &pager.title), "y copy  Esc close", true);
                pager.draw(canvas, padded(inside));
            }
            Overlay::Search(search) => search.draw(canvas, centred(area, width, 22)),
            Overlay::Ask(ask) => {
                let dtd = self.report().and_then(|report| report.schema.theory.dtd());
                ask.draw(canvas, centred(area, width, 32), dtd, self.stale_cause().is_some())
            }
            Overlay::Confirm(span, text) => {
                let rows = [
                    Row::labelled("from", 6).then(Tone::Plain, span.text()),
                    Row::labelled("to", 6).then(Tone::Good, &*text),
                ];
                let inside = canvas.frame(
                    fitted(&rows),
                    &Row::of(Tone::Strong, format!("Rewrite {}?", span.short())),
                    "y rewrites it  any other key leaves it",
                    true,
                );
                canvas.text(padded(inside), &rows, &mut 0, "enlarge the window");
            }
            Overlay::Schemas(cursor) => {
                self.draw_schemas(canvas, centred(area, width, self.schema_count() + 8), cursor)
            }
        }
        self.overlay = Some(overlay);
    }

    fn draw_schemas(&self, canvas: &mut Canvas, area: Rect, cursor: &mut Cursor) {
        let schemas = self.snapshot.as_ref().map_or(&[][..], |snapshot| &snapshot.schemas);
        let inside = canvas.frame(area, &Row::of(Tone::Strong, "Choose a DTD"), "Enter open  s comes back here", true);
        let (list, below) = split_top(inside, schemas.len().min(usize::from(inside.height).saturating_sub(6).max(1)));
        let name = |index: usize| {
            let path = schemas.get(index).and_then(|report| report.schema.file.as_ref()).map(|file| file.path());
            path.map(|path| path.strip_prefix(&self.folder).unwrap_or(path).display().to_string())
        };
        canvas.list(list, cursor, schemas.len(), true, |index| {
            let row = Row::of(Tone::Name, name(index).unwrap_or_else(|| "the files that go with no DTD".into()));
            view::standing(&schemas[index]).into_iter().fold(row, |row, (tone, text)| {
                row.then(if tone == Tone::Good { Tone::Faint } else { tone }, format!("  {text}"))
            })
        });
        let lines = [
            "[[schema]]".into(),
            format!("dtd = \"{}\"", name(cursor.index).unwrap_or_else(|| "main.dtd".into())),
            "root = \"NAME\"".into(),
        ];
        let advice =
            [Row::of(Tone::Plain, "To work with one alone, and give it the queries here, put this in espalier.toml:")];
        let below = canvas.rule(below);
        canvas.text(
            padded(below),
            &[&advice[..], &lines.map(|line: String| Row::indented(2).then(Tone::Faint, line))].concat(),
            &mut 0,
            "enlarge the window",
        );
    }
}
