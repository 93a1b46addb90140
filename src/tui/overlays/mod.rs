//! What opens above the panes, and takes the keys while it is open.

mod ask;
mod field;
mod schemas;
mod search;

pub use ask::Ask;
pub use schemas::Schemas;
pub use search::{Search, Target};

use super::canvas::{Canvas, Motion};
use super::jobs::Job;
use crate::source::Span;
use crate::view::Row;
use ratatui::layout::Rect;

pub enum Overlay {
    Pager(Pager),
    Search(Search),
    Ask(Ask),
    /// Asks before a query in a file is replaced by this text.
    Confirm(Span, String),
    /// The choice among a project's schemas.
    Schemas(Schemas),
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

    pub fn go(&mut self, motion: Motion) {
        self.scroll = match motion {
            Motion::Lines(lines) => self.scroll.saturating_add_signed(lines),
            Motion::Pages(pages) => {
                self.scroll.saturating_add_signed(pages * self.height.saturating_sub(2).max(1) as isize)
            }
            Motion::First => 0,
            Motion::Last => usize::MAX,
        };
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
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
