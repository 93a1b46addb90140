//! Lays the screen out: the top line, the panes, the bottom line and any overlay.

use super::app::App;
use super::canvas::{Canvas, padded, split_left, split_top};
use super::panes::{Pane, details};
use super::studies::Observed;
use crate::source::words;
use crate::view::{self, Row, Tone};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

/// From this width on the schema has a column of its own. Below the least size only one pane is shown.
const WIDE: u16 = 110;
const LEAST: (u16, u16) = (56, 16);

impl App {
    /// The whole screen, and where the terminal's cursor goes.
    pub fn render(&mut self, area: Rect) -> (Buffer, Option<Position>) {
        let (mut buffer, theme) = (Buffer::empty(area), self.themes[0].clone());
        let mut canvas = Canvas { buffer: &mut buffer, theme: &theme, glyphs: self.glyphs, caret: None };
        canvas.clear(area);
        let (top, rest) = split_top(area, 1);
        let (banner, rest) = split_top(rest, usize::from(self.stale_cause().is_some()));
        if let Some(error) = self.stale_cause() {
            canvas.row(
                padded(banner),
                0,
                &Row::of(
                    Tone::Bad,
                    format!("{} {}: {}", self.glyphs.verdict(Tone::Bad), error.span.short(), error.message),
                ),
            );
        }
        let (body, bottom) = split_top(rest, usize::from(rest.height).saturating_sub(1));
        self.areas.clear();
        let learned = self.observed.learned().map(|it| &**it);
        self.closure.observe(self.schema.named_trail(), learned, self.constraints.offered());
        self.draw_top(&mut canvas, padded(top));
        self.draw_bottom(&mut canvas, padded(bottom));
        if self.report().is_some() || self.focus == Pane::Problems {
            self.layout(body).into_iter().for_each(|(pane, area)| self.draw_pane(&mut canvas, pane, area));
        } else {
            self.draw_welcome(&mut canvas, body);
        }
        self.draw_overlay(&mut canvas, body);
        let caret = canvas.caret;
        if !self.is_utf8 {
            for cell in buffer.content.iter_mut().filter(|cell| !cell.symbol().is_ascii()) {
                cell.set_symbol("?");
            }
        }
        (buffer, caret)
    }

    /// The pane with the focus gets the larger share.
    fn layout(&self, body: Rect) -> Vec<(Pane, Rect)> {
        let share = |whole: u16, percent: usize| usize::from(whole) * percent / 100;
        if self.is_zoomed || body.width < LEAST.0 || body.height < LEAST.1 || self.report().is_none() {
            vec![(self.focus, body)]
        } else if body.width >= WIDE {
            let (schema, right) = split_left(body, share(body.width, if self.schema.shows_graph { 48 } else { 34 }));
            // The rows that the closure has no use for go to the list.
            let most = share(
                body.height,
                match self.focus {
                    Pane::Closure => 60,
                    Pane::Schema => 45,
                    _ => 34,
                },
            );
            let (closure, list) = split_top(right, self.closure.height(right.width.into()).min(most));
            vec![(Pane::Schema, schema), (Pane::Closure, closure), (self.list, list)]
        } else {
            let (upper, list) = split_top(body, share(body.height, if self.focus.is_list() { 28 } else { 55 }));
            let wanted = match self.focus {
                Pane::Closure => 34,
                _ if self.schema.shows_graph => 66,
                _ => 40,
            };
            let (schema, closure) = split_left(upper, share(body.width, wanted));
            vec![(Pane::Schema, schema), (Pane::Closure, closure), (self.list, list)]
        }
    }

    fn draw_pane(&mut self, canvas: &mut Canvas, pane: Pane, area: Rect) {
        self.areas.push((pane, area));
        let (has_focus, report) = (self.focus == pane && self.overlay.is_none(), self.report().cloned());
        let mut title = Row::of(Tone::Strong, format!("{} {}", pane as usize + 1, pane.name()));
        if pane != Pane::Problems && self.stale_cause().is_some() {
            title = title.then(Tone::Bad, " (stale)");
        }
        match pane {
            Pane::Schema => {
                let rows = report
                    .as_ref()
                    .zip(self.schema.element())
                    .filter(|_| area.height >= 30)
                    .map(|(report, id)| details(report, id, self.learned()));
                self.schema.draw(canvas, area, title, has_focus, rows);
            }
            Pane::Closure => self.closure.draw(canvas, area, title, has_focus),
            Pane::Queries => self.queries.draw(
                canvas,
                area,
                title,
                has_focus,
                report.as_ref().map(|report| (report, &*self.documents)),
            ),
            Pane::Constraints => self.constraints.draw(canvas, area, title, has_focus),
            Pane::Problems => self.problems.draw(canvas, area, title, has_focus),
            Pane::Rules => self.rules.draw(canvas, area, title, has_focus),
            Pane::Changes => self.changes.draw(canvas, area, title, has_focus),
        }
    }

    fn draw_top(&self, canvas: &mut Canvas, area: Rect) {
        let time =
            self.snapshot.as_ref().filter(|_| area.width >= WIDE).map(|it| format!(", {} ms", it.elapsed.as_millis()));
        let state = match (self.is_analysing, self.awaits_documents) {
            (true, _) => "analysing".into(),
            (_, true) => self.reading.as_ref().map_or("validating".into(), |(path, percent)| {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                format!("validating, {percent}% of {}", words::clip(&words::printable(&name), 24))
            }),
            _ if matches!(self.observed, Observed::Pending) => "learning".into(),
            _ => format!("{}{}", if self.is_polling { "polling" } else { "watching" }, time.unwrap_or_default()),
        };
        let mut parts = self.report().map(view::standing).unwrap_or_default();
        parts.extend(view::documents(&self.documents));
        let is_one_of_many = self.snapshot.as_ref().is_some_and(|snapshot| snapshot.schemas.len() > 1);
        let file =
            self.report().and_then(|report| report.schema.file.as_ref()?.path().file_name()).filter(|_| is_one_of_many);
        let mut name = file.map_or_else(|| self.title.clone(), |name| name.to_string_lossy().into_owned());
        let stale = if self.stale_cause().is_some() { "  stale" } else { "" };
        parts.iter_mut().filter(|_| !stale.is_empty()).for_each(|(tone, _)| *tone = Tone::Faint);
        let room = usize::from(area.width).saturating_sub(state.len() + 2);
        let line = |name: &str, parts: &[(Tone, String)]| {
            let start = Row::of(Tone::Strong, name).then(Tone::Bad, stale);
            parts
                .iter()
                .fold(start, |row, (tone, text)| row.then(*tone, format!("  {} {text}", self.glyphs.verdict(*tone))))
        };
        let own = usize::from(self.report().is_some_and(|report| report.schema.file.is_some()));
        shorten(&mut name, &mut parts, own, |name, parts| line(name, parts).width() > room);
        canvas.row(split_left(area, room).0, 0, &line(&name, &parts));
        canvas.row_right(area, 0, &Row::of(Tone::Faint, state));
    }

    fn draw_bottom(&mut self, canvas: &mut Canvas, area: Rect) {
        if let Some(message) = &self.message {
            return canvas.row(area, 0, message);
        }
        let mut rest = area;
        let has_tab = |&pane: &Pane| self.is_offered(pane) && (pane != self.list || pane == Pane::Problems);
        for pane in Pane::ALL.into_iter().filter(|pane| pane.is_list()).filter(has_tab).collect::<Vec<_>>() {
            let (tone, count) = match pane {
                Pane::Problems => self.problems.badge(),
                Pane::Changes => self.changes.badge().unwrap_or((Tone::Plain, String::new())),
                Pane::Constraints if self.constraints.has_suggestions() => {
                    (Tone::Faint, format!(" (~{})", self.constraints.offered().len()))
                }
                _ => (Tone::Plain, String::new()),
            };
            let tab =
                Row::of(Tone::Name, format!("{} ", pane as usize + 1)).then(Tone::Plain, pane.name()).then(tone, count);
            let own;
            (own, rest) = split_left(rest, tab.width() + 2);
            canvas.row(own, 0, &tab);
            self.areas.push((pane, own));
        }
        let hints = [("/", "search"), (":", "ask"), ("w", "witness"), ("e", "edit"), ("?", "help"), ("q", "quit")];
        let row = |hints: &[(&str, &str)]| {
            hints.iter().fold(Row::default(), |row, (key, name)| {
                row.then(Tone::Name, format!("  {key} ")).then(Tone::Faint, name)
            })
        };
        let choices = [row(&hints), row(&[hints[0], hints[1], hints[3], hints[4], hints[5]]), row(&hints[4..])];
        choices
            .iter()
            .find(|row| row.width() <= usize::from(rest.width))
            .into_iter()
            .for_each(|row| canvas.row_right(rest, 0, row));
    }

    fn draw_welcome(&self, canvas: &mut Canvas, area: Rect) {
        let Some(snapshot) = &self.snapshot else { return };
        let line = |pattern: &str, text: &str| {
            Row::of(Tone::Name, format!("  {pattern:15}")).hanging().then(Tone::Plain, text)
        };
        let mut rows = vec![Row::default()];
        rows.extend(match snapshot.schemas.len() {
            0 => vec![
                Row::of(Tone::Strong, "There is no schema, constraint or query file in this folder yet."),
                Row::default(),
                Row::of(Tone::Plain, "Save one here, and it appears at once:"),
                line("*.dtd", "a schema; or *.xsd, *.rng, *.rnc"),
                line("*.xsic", "constraints, one a line, such as //book(isbn -> publisher)"),
                line("*.xpath", "queries, one a line, such as //book[title]/author"),
                line("*.xml", "documents to validate"),
                line("*.xsl *.sch", "stylesheets and Schematron to review"),
                Row::default(),
                Row::of(Tone::Plain, "For a starter project, run ")
                    .then(Tone::Name, "espalier init")
                    .then(Tone::Plain, " in this folder."),
            ],
            _ => vec![Row::of(Tone::Strong, "This folder has several schemas. Press s to choose one.")],
        });
        if let Some(error) = snapshot.problems().iter().find(|problem| problem.is_error()) {
            rows = view::finding(error);
        }
        let inside = canvas.frame(area, &Row::of(Tone::Strong, "espalier"), "", false);
        canvas.text(padded(inside), &rows, &mut 0, "enlarge the window");
    }
}

/// Shortens the top line while it `is_long`: details give way first, and then what is in order to what is not.
///
/// The first `own` parts are about the schema itself.
fn shorten(
    name: &mut String,
    parts: &mut Vec<(Tone, String)>,
    own: usize,
    is_long: impl Fn(&str, &[(Tone, String)]) -> bool,
) {
    let keep_first_clause = |(_, text): &mut (Tone, String)| text.truncate(text.find(',').unwrap_or(text.len()));
    if is_long(name, parts) {
        parts.iter_mut().take(own).for_each(keep_first_clause);
    }
    if is_long(name, parts) {
        *name = crate::source::words::excerpt(name, 12);
    }
    if is_long(name, parts) {
        let rest = parts.split_off(own);
        parts.extend(rest.into_iter().filter(|(tone, _)| *tone != Tone::Good));
    }
    if is_long(name, parts) {
        parts.iter_mut().for_each(keep_first_clause);
    }
    while parts.len() > 1 && is_long(name, parts) {
        let worth = |at: &usize| [Tone::Faint, Tone::Warning, Tone::Bad].iter().position(|tone| *tone == parts[*at].0);
        parts.remove((0..parts.len()).rev().min_by_key(worth).unwrap_or(0));
    }
}
