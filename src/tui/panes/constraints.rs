//! The constraints pane: each constraint with its grade.

use super::listing::Listing;
use crate::analysis::Basis;
use crate::consistency::Grade;
use crate::constraint::Constraint;
use crate::source::Span;
use crate::tui::canvas::Canvas;
use crate::tui::keys::Action;
use crate::view::{self, Row, Tone};
use ratatui::layout::{Position, Rect};
use std::sync::Arc;

#[derive(Default)]
pub struct Constraints {
    schema: Option<Arc<Basis>>,
    listing: Listing,
}

fn all(schema: &Option<Arc<Basis>>) -> &[Constraint] {
    schema.as_ref().map_or(&[], |schema| &schema.theory.constraints)
}

impl Constraints {
    /// Shows a schema's constraints. The selection stays on the same label or text.
    pub fn show(&mut self, schema: Option<Arc<Basis>>) {
        let is_same = |it: &Constraint| {
            self.selected().is_some_and(|(_, before)| {
                it.label == before.label && (it.label.is_some() || it.span.text() == before.span.text())
            })
        };
        if !all(&schema).get(self.listing.cursor.index).is_some_and(is_same) {
            self.listing.cursor.index = all(&schema)
                .iter()
                .position(is_same)
                .unwrap_or(self.listing.cursor.index.min(all(&schema).len().saturating_sub(1)));
        }
        self.schema = schema;
    }

    pub fn selected(&self) -> Option<(usize, &Constraint)> {
        let index = self.listing.cursor.index;
        all(&self.schema).get(index).map(|constraint| (index, constraint))
    }

    /// Selects the constraint at a place, and says whether there is one.
    pub fn select(&mut self, span: &Span) -> bool {
        all(&self.schema)
            .iter()
            .position(|it| it.span == *span)
            .map(|index| self.listing.cursor.index = index)
            .is_some()
    }

    pub fn act(&mut self, action: Action) {
        self.listing.act(action, all(&self.schema).len());
    }

    pub fn click(&mut self, at: Position) {
        self.listing.click(at, all(&self.schema).len());
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool) {
        let (constraints, glyphs) = (all(&self.schema), canvas.glyphs);
        let inside = canvas.frame(area, &title, &self.listing.note(constraints.len(), ""), has_focus);
        let details = match self.selected().zip(self.schema.as_ref()) {
            Some(((index, constraint), schema)) => {
                let is_its = |owner: usize| {
                    owner == index
                        || (schema.constraints.inconsistent && schema.constraints.grades[index] == Grade::Inconsistent)
                };
                let findings = schema
                    .constraints
                    .findings
                    .iter()
                    .filter(|(owner, _)| is_its(*owner))
                    .flat_map(|(_, finding)| view::finding(finding));
                [Row::default().giving(&constraint.reason())].into_iter().chain(findings).collect()
            }
            None => vec![Row::of(
                Tone::Faint,
                "No constraints yet. Save them one a line in a .xsic file here, such as //book(isbn -> publisher).",
            )],
        };
        let entry = |index: usize| {
            let grade = self.schema.as_ref().map_or(Grade::Unknown, |schema| schema.constraints.grade(index));
            let tone = match grade {
                Grade::Inconsistent | Grade::Conflict => Tone::Bad,
                Grade::Vacuous | Grade::Redundant => Tone::Warning,
                Grade::Unknown => Tone::Faint,
                Grade::Needed => Tone::Good,
            };
            let label = constraints[index].label.as_ref().map(|label| format!("{label}: ")).unwrap_or_default();
            Row::of(tone, format!("{} {:13}", glyphs.verdict(tone), grade.name()))
                .then(Tone::Name, label)
                .then(Tone::Plain, constraints[index].span.text())
        };
        self.listing.draw(canvas, inside, constraints.len(), has_focus, entry, &details);
    }
}
