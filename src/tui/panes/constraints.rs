//! The constraints pane: each constraint with its grade, and below them what the documents suggest.

use super::listing::Listing;
use crate::analysis::Basis;
use crate::consistency::Grade;
use crate::constraint::Constraint;
use crate::source::{Span, words};
use crate::suggest::Suggestion;
use crate::tui::canvas::Canvas;
use crate::tui::keys::Action;
use crate::tui::studies::Observed;
use crate::view::{self, Row, Tone};
use ratatui::layout::{Position, Rect};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Stands before whatever is only observed, in the place of a verdict's sign.
pub const OBSERVED: &str = "~";
/// The details of a suggestion are short, so a long list of them gets the rest of the pane.
const LINES_OF_DETAILS: usize = 6;

#[derive(Default)]
pub struct Constraints {
    schema: Option<Arc<Basis>>,
    observed: Observed,
    /// The suggestions and then the near misses, but for those that have been accepted since.
    offered: Vec<Suggestion>,
    listing: Listing,
}

fn all(schema: &Option<Arc<Basis>>) -> &[Constraint] {
    schema.as_ref().map_or(&[], |schema| &schema.theory.constraints)
}

impl Constraints {
    /// Shows a schema's constraints.
    pub fn show(&mut self, schema: Option<Arc<Basis>>) {
        self.renew(|this| this.schema = schema);
    }

    /// Shows what the documents suggest.
    pub fn observe(&mut self, observed: Observed) {
        self.renew(|this| this.observed = observed);
    }

    /// Makes a change. The selection stays on the same label or text; from a line that is accepted it moves on.
    fn renew(&mut self, change: impl FnOnce(&mut Self)) {
        let (index, own) = (self.listing.cursor.index, all(&self.schema).len());
        let (before, was_offered) = (self.line(index).cloned(), self.suggestion().is_some());
        change(self);
        let accepted: FxHashSet<&str> = all(&self.schema).iter().map(|it| it.span.text()).collect();
        let lines = self.observed.learned().into_iter().flat_map(|it| it.suggestions.iter().chain(&it.near));
        self.offered = lines.filter(|it| !accepted.contains(it.text())).cloned().collect();
        let is_same = |at: &usize| {
            self.line(*at).zip(before.as_ref()).is_some_and(|(it, before)| {
                it.label == before.label && (it.label.is_some() || it.span.text() == before.span.text())
            })
        };
        let first = if was_offered { all(&self.schema).len() } else { 0 };
        let near = if was_offered { first + index - own } else { index };
        let same = [near].into_iter().chain(first..self.length()).find(is_same);
        self.listing.cursor.index = same.unwrap_or(near.min(self.length().saturating_sub(1)));
    }

    fn length(&self) -> usize {
        all(&self.schema).len() + self.offered.len()
    }

    fn line(&self, index: usize) -> Option<&Constraint> {
        let own = all(&self.schema);
        own.get(index).or_else(|| Some(&self.offered.get(index - own.len())?.constraint))
    }

    /// The line under the cursor, be it one of the project's or not.
    pub fn selected_line(&self) -> Option<&Constraint> {
        self.line(self.listing.cursor.index)
    }

    /// That line, if it is one of the project's.
    pub fn selected(&self) -> Option<(usize, &Constraint)> {
        let index = self.listing.cursor.index;
        all(&self.schema).get(index).map(|constraint| (index, constraint))
    }

    /// That line, if it is only observed.
    pub fn suggestion(&self) -> Option<&Suggestion> {
        self.offered.get(self.listing.cursor.index.checked_sub(all(&self.schema).len())?)
    }

    pub fn offered(&self) -> &[Suggestion] {
        &self.offered
    }

    pub fn has_suggestions(&self) -> bool {
        !self.offered.is_empty()
    }

    /// Selects the constraint at a place, and says whether there is one.
    pub fn select(&mut self, span: &Span) -> bool {
        let is_it = |it: &Constraint| it.span == *span && it.span.text() == span.text();
        let found = (0..self.length()).find(|&index| self.line(index).is_some_and(is_it));
        found.map(|index| self.listing.cursor.index = index).is_some()
    }

    pub fn act(&mut self, action: Action) {
        self.listing.act(action, self.length());
    }

    pub fn click(&mut self, at: Position) {
        self.listing.click(at, self.length());
    }

    /// What follows the pane's name.
    fn counts(&self) -> String {
        let near = self.offered.iter().filter(|it| !it.exceptions.is_empty()).count();
        match (&self.observed, near) {
            (Observed::Pending, _) => "  reading the documents".into(),
            _ if self.offered.is_empty() => String::new(),
            (_, 0) => format!("  {} observed in the documents", self.offered.len()),
            _ => format!("  {} observed in the documents, and {near} with exceptions", self.offered.len() - near),
        }
    }

    fn details(&self) -> Vec<Row> {
        if let Some(suggestion) = self.suggestion() {
            return observation(suggestion);
        }
        let Some(((index, constraint), schema)) = self.selected().zip(self.schema.as_ref()) else {
            let advice =
                "No constraints yet. Save them one a line in a .xsic file here, such as //book(isbn -> publisher).";
            let why = match &self.observed {
                Observed::Nothing => "With documents in the folder, some are suggested here.".into(),
                Observed::Pending => String::new(),
                Observed::Learned(learned) => format!("Nothing stands out in {}.", view::learned_from(learned)),
                Observed::Failed(why) => why.clone(),
            };
            return vec![Row::of(Tone::Faint, advice), Row::of(Tone::Faint, why)];
        };
        let report = &schema.constraints;
        let is_its =
            |owner: usize| owner == index || (report.inconsistent && report.grades[index] == Grade::Inconsistent);
        let findings = report.findings.iter().filter(|(owner, _)| is_its(*owner)).flat_map(|(_, it)| view::finding(it));
        [Row::default().giving(&constraint.reason())].into_iter().chain(findings).collect()
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool) {
        let (constraints, glyphs, length) = (all(&self.schema), canvas.glyphs, self.length());
        let hints = if has_focus && self.suggestion().is_some() { "A accept  o occurrence" } else { "" };
        let inside =
            canvas.frame(area, &title.then(Tone::Faint, self.counts()), &self.listing.note(length, hints), has_focus);
        let details = self.details();
        let entry = |index: usize| {
            let Some(constraint) = constraints.get(index) else {
                let suggestion = &self.offered[index - constraints.len()];
                let status = if suggestion.exceptions.is_empty() { "observed" } else { "near miss" };
                return observed_row(&format!("{status:13}"), suggestion, usize::from(inside.width).saturating_sub(1));
            };
            let grade = self.schema.as_ref().map_or(Grade::Unknown, |schema| schema.constraints.grade(index));
            let tone = match grade {
                Grade::Inconsistent | Grade::Conflict => Tone::Bad,
                Grade::Vacuous | Grade::Redundant => Tone::Warning,
                Grade::Unknown => Tone::Faint,
                Grade::Needed => Tone::Good,
            };
            let label = constraint.label.as_ref().map(|label| format!("{label}: ")).unwrap_or_default();
            Row::of(tone, format!("{} {:13}", glyphs.verdict(tone), grade.name()))
                .then(Tone::Name, label)
                .then(Tone::Plain, constraint.span.text())
        };
        self.listing.most_details = (!self.offered.is_empty()).then_some(LINES_OF_DETAILS);
        self.listing.draw(canvas, inside, length, has_focus, entry, &details);
    }
}

/// A suggestion after its `status`, with its support at the end of a row of `width` if there is room.
pub fn observed_row(status: &str, suggestion: &Suggestion, width: usize) -> Row {
    let row = Row::of(Tone::Faint, format!("{OBSERVED} {status}")).then(Tone::Plain, suggestion.text());
    let support = match suggestion.exceptions.len() {
        0 => view::support(suggestion.support),
        count => format!("all but {count} of {}", words::number(suggestion.support.nodes + count)),
    };
    row.flush_right(width, Tone::Faint, &support)
}

/// What a suggestion says, what speaks for it, and what accepting it means.
pub fn observation(suggestion: &Suggestion) -> Vec<Row> {
    let mut rows = vec![Row::of(Tone::Plain, suggestion.constraint.sentence())];
    let support = view::support(suggestion.support);
    if suggestion.exceptions.is_empty() {
        rows.push(Row::of(Tone::Faint, format!("Seen at {support}, with no exception. That is no proof.")));
        rows.push(Row::of(
            Tone::Faint,
            "Nothing rests on it unless you accept it, which adds it to the constraint file.",
        ));
    } else {
        rows.push(Row::of(
            Tone::Faint,
            format!("Seen at {support}. If you accept it, these exceptions become errors:"),
        ));
        rows.extend(suggestion.exceptions.iter().map(|it| Row::indented(2).then(Tone::Warning, view::place(it))));
    }
    rows
}
