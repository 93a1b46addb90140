//! Places the open overlay above the panes.

use super::app::App;
use super::canvas::{Canvas, padded, wrap};
use super::overlays::Overlay;
use crate::view::{Row, Tone};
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
                let note = if pager.place.is_some() { "e edit  y copy  Esc close" } else { "y copy  Esc close" };
                let inside = canvas.frame(fitted(&pager.rows), &Row::of(Tone::Strong, &pager.title), note, true);
                pager.draw(canvas, padded(inside));
            }
            Overlay::Search(search) => search.draw(canvas, centred(area, width, 22)),
            Overlay::Ask(ask) => {
                let dtd = self.report().and_then(|report| report.schema.theory.schema());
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
            Overlay::Schemas(schemas) => {
                schemas.draw(canvas, centred(area, width, self.schemas().len() + 10), self.schemas(), &self.folder)
            }
        }
        self.overlay = Some(overlay);
    }
}
