//! Places the open overlay above the panes.

use super::app::App;
use super::canvas::{Canvas, Cursor, padded, split_top, wrap};
use super::overlays::Overlay;
use crate::view::{self, Row, Tone};
use ratatui::layout::Rect;

/// A box of at most this size in the middle of `area`, a little above the centre.
fn centred(area: Rect, width: u16, height: usize) -> Rect {
    let (width, height) = (width.min(area.width), height.min(area.height.into()) as u16);
    Rect { x: area.x + (area.width - width) / 2, y: area.y + (area.height - height) / 3, width, height }
}

impl App {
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
        let inside =
            canvas.frame(area, &Row::of(Tone::Strong, "Choose a schema"), "Enter open  s comes back here", true);
        let (list, below) = split_top(inside, schemas.len().min(usize::from(inside.height).saturating_sub(6).max(1)));
        let name = |index: usize| {
            let path = schemas.get(index).and_then(|report| report.schema.file.as_ref()).map(|file| file.path());
            path.map(|path| path.strip_prefix(&self.folder).unwrap_or(path).display().to_string())
        };
        canvas.list(list, cursor, schemas.len(), true, |index| {
            let row = Row::of(Tone::Name, name(index).unwrap_or_else(|| "the files that go with no schema".into()));
            view::standing(&schemas[index]).into_iter().fold(row, |row, (tone, text)| {
                row.then(if tone == Tone::Good { Tone::Faint } else { tone }, format!("  {text}"))
            })
        });
        let key =
            schemas.get(cursor.index).and_then(|it| it.schema.theory.dtd()).map_or("dtd", |it| it.language.name());
        let lines = [
            "[[schema]]".into(),
            format!("{key} = \"{}\"", name(cursor.index).unwrap_or_else(|| "main.dtd".into())),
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
