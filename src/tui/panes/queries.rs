//! The queries pane: the list, and the selected query before and after.

use super::listing::Listing;
use super::pattern::{pattern, side_by_side};
use crate::analysis::{Documents, QueryReport, SchemaReport, Verdict};
use crate::minimize::{Minimization, Status};
use crate::source::{Severity, Span, words};
use crate::tui::canvas::Canvas;
use crate::tui::glyphs::Glyphs;
use crate::tui::keys::Action;
use crate::view::{self, Row, Tone};
use crate::xpath::Query;
use ratatui::layout::{Position, Rect};
use std::sync::Arc;
use unicode_width::UnicodeWidthStr;

/// The filters that `f` goes through, after "all".
const FILTERS: [(Verdict, &str); 5] = [
    (Verdict::Empty, "empty or dead"),
    (Verdict::Reducible, "reducible"),
    (Verdict::Broken, "broken"),
    (Verdict::Unknown, "unknown"),
    (Verdict::Fine, "irreducible"),
];

#[derive(Default)]
pub struct Queries {
    all: Arc<Vec<Arc<QueryReport>>>,
    /// An index into [`FILTERS`].
    filter: Option<usize>,
    /// The indexes that pass the filter.
    shown: Vec<usize>,
    label_width: usize,
    listing: Listing,
    /// The step of the minimization that is looked at.
    step: Option<usize>,
    as_patterns: bool,
}

impl Queries {
    /// Shows new results. The selection stays on the same label, else the same text, else the same line.
    pub fn show(&mut self, all: Arc<Vec<Arc<QueryReport>>>) {
        let before = self.selected().cloned();
        self.all = all;
        self.shown = (0..self.all.len()).filter(|&index| self.all[index].rule.is_none()).collect();
        self.label_width = self.shown.iter().map(|&index| label(&self.all[index]).width()).max().unwrap_or(0).min(14);
        self.shown.retain(|&index| self.filter.is_none_or(|filter| self.all[index].verdict == FILTERS[filter].0));
        let Some(before) = before else { return };
        let likeness = |query: &QueryReport| {
            let same_label = query.label.is_some() && query.label == before.label;
            (
                query.span.file().path() != before.span.file().path(),
                !same_label,
                query.text() != before.text(),
                query.span.line().abs_diff(before.span.line()),
            )
        };
        self.listing.cursor.index =
            (0..self.shown.len()).min_by_key(|&at| likeness(&self.all[self.shown[at]])).unwrap_or(0);
        self.step = self.step.filter(|&step| step < self.step_count());
    }

    pub fn selected(&self) -> Option<&QueryReport> {
        Some(&self.all[*self.shown.get(self.listing.cursor.index)?])
    }

    /// The queries on the screen.
    pub fn in_view(&self) -> impl Iterator<Item = &QueryReport> {
        self.listing.cursor.near().filter_map(|at| Some(&*self.all[*self.shown.get(at)?]))
    }

    /// The selected query as it is after minimization or, if nothing is left, before.
    pub fn result_text(&self) -> String {
        self.selected()
            .map(|query| query.minimization.as_ref().and_then(|result| result.minimized()).unwrap_or(query.text()))
            .unwrap_or("")
            .into()
    }

    /// Selects the query at a place, dropping the filter, and says whether there is one.
    pub fn select(&mut self, span: &Span) -> bool {
        let Some(index) = self.all.iter().position(|query| query.rule.is_none() && query.span == *span) else {
            return false;
        };
        (self.filter, self.step) = (None, None);
        self.show(self.all.clone());
        self.listing.cursor.index = self.shown.iter().position(|&it| it == index).unwrap_or(0);
        true
    }

    fn step_count(&self) -> usize {
        self.selected().and_then(|query| query.minimization.as_ref()).map_or(0, |result| result.steps.len())
    }

    pub fn act(&mut self, action: Action) {
        match action {
            Action::Move(_) => self.step = None,
            Action::Right => {
                self.step = Some(self.step.map_or(0, |step| step + 1)).filter(|&step| step < self.step_count())
            }
            Action::Left => self.step = self.step.unwrap_or(self.step_count()).checked_sub(1),
            Action::View => self.as_patterns = !self.as_patterns,
            Action::Back if self.step.is_some() => self.step = None,
            Action::Filter | Action::Back => {
                let later = self.filter.map_or(0, |filter| filter + 1)..FILTERS.len();
                self.filter = later.into_iter().find(|&filter| {
                    action == Action::Filter && self.all.iter().any(|it| it.verdict == FILTERS[filter].0)
                });
                self.show(self.all.clone());
            }
            _ => {}
        }
        self.listing.act(action, self.shown.len());
    }

    pub fn click(&mut self, at: Position) {
        self.listing.click(at, self.shown.len());
        self.step = None;
    }

    pub fn draw(
        &mut self,
        canvas: &mut Canvas,
        area: Rect,
        title: Row,
        has_focus: bool,
        project: Option<(&SchemaReport, &Documents)>,
    ) {
        let is_pending = project.is_some_and(|(report, _)| report.is_pending);
        let title = title
            .then(Tone::Name, self.filter.map(|filter| format!("  only {}", FILTERS[filter].1)).unwrap_or_default());
        let title = match is_pending {
            true if self.all.is_empty() || self.in_view().any(|it| it.is_pending) => {
                title.then(Tone::Warning, "  (updating)")
            }
            true => title.then(Tone::Faint, "  (updating those out of view)"),
            false => title,
        };
        let note =
            self.listing.note(self.shown.len(), if has_focus { "h l phases  v patterns  f filter  F fix" } else { "" });
        let inside = canvas.frame(area, &title, &note, has_focus);
        let matches = |query: &QueryReport| {
            project
                .and_then(|(report, documents)| documents.matches(&report.schema, query.text()))
                .filter(|_| query.rule.is_none())
        };
        let mut details = match self.selected() {
            Some(query) => self.details(query, canvas.glyphs),
            None if is_pending => Vec::new(),
            None if self.filter.is_some() => vec![Row::of(Tone::Faint, "None now. Esc shows all.")],
            None => vec![Row::of(
                Tone::Faint,
                "No queries yet. Save them one a line in a .xpath file here, or press : to try one.",
            )],
        };
        if let Some(query) = self
            .selected()
            .filter(|it| it.rule.is_none() && project.is_some_and(|(report, _)| report.document_count() > 0))
        {
            let is_opaque = query.minimization.as_ref().is_some_and(|result| !result.opaque.is_empty());
            let text = matches(query).map(|(nodes, documents)| match nodes {
                0 => "nothing in the project's documents".into(),
                _ => format!("{} in {}", words::count(nodes, "node"), words::count(documents, "document")),
            });
            details.extend(
                text.or(is_opaque.then(|| "not run, as it has opaque parts".into()))
                    .map(|text| Row::labelled("matches", 16).then(Tone::Plain, text)),
            );
        }
        let glyphs = canvas.glyphs;
        let entry = |at: usize| {
            let query = &self.all[self.shown[at]];
            let tone = match query.verdict {
                Verdict::Broken | Verdict::Empty => Tone::Bad,
                Verdict::Reducible => Tone::Warning,
                Verdict::Unknown => Tone::Faint,
                Verdict::Fine if query.diagnostics.iter().any(|it| it.severity != Severity::Note) => Tone::Warning,
                Verdict::Fine if query.skip.is_some() => Tone::Faint,
                Verdict::Fine => Tone::Good,
            };
            let label = words::excerpt(label(query), 14);
            let padding =
                " ".repeat(self.label_width.saturating_sub(label.width()) + usize::from(self.label_width > 0));
            let row = Row::of(tone, format!("{} {:12}", glyphs.verdict(tone), query.status()))
                .then(Tone::Name, label + &padding);
            let row = view::marked(row, query.text(), struck(query), Tone::Removed);
            row.then(
                Tone::Faint,
                matches(query).map(|(nodes, _)| format!("  {}", words::count(nodes, "match"))).unwrap_or_default(),
            )
        };
        self.listing.draw(canvas, inside, self.shown.len(), has_focus, entry, &details);
    }

    fn details(&self, query: &QueryReport, glyphs: &Glyphs) -> Vec<Row> {
        let findings = || query.diagnostics.iter().flat_map(view::finding).collect::<Vec<_>>();
        let Some(result) = &query.minimization else {
            let own = view::marked(Row::labelled(label(query), 8), query.text(), &query.marked, Tone::Removed)
                .citing(Some(&query.span));
            let remark = match query.skip.filter(|_| query.rule.is_some()) {
                Some(why) => Some(format!("not judged: it is an expression {}", why.phrase())),
                None => (query.verdict == Verdict::Fine).then(|| "it can match in a valid document".into()),
            };
            return [vec![own], findings(), Vec::from_iter(remark.map(|text| Row::of(Tone::Faint, text)))].concat();
        };
        let stale = if query.is_stale {
            [findings(), vec![Row::of(Tone::Bad, "stale: the last good result")]].concat()
        } else {
            Vec::new()
        };
        [stale, self.comparison(query, result, glyphs), view::phases(result, true, self.step), view::remarks(result)]
            .concat()
    }

    /// Before and after: of the step that is looked at, or of them all.
    fn comparison(&self, query: &QueryReport, result: &Minimization, glyphs: &Glyphs) -> Vec<Row> {
        let step = self.step.and_then(|step| result.steps.get(step));
        let (before, removed, after) = step
            .map_or((&result.query, &result.removed, result.minimized()), |it| (&it.before, &it.removed, it.after()));
        let parse = |text: &str| query.query.as_ref().map_or_else(|| Query::parse(text), |own| own.reread(text));
        match (parse(before), after) {
            (Ok(before), _) if self.as_patterns => {
                let after = after.filter(|_| result.status == Status::Reduced).and_then(|after| parse(after).ok());
                side_by_side(
                    pattern("before", &before, removed, glyphs),
                    after.map(|after| pattern("after", &after, &[], glyphs)).unwrap_or_default(),
                )
            }
            (_, Some(after)) if step.is_some() => {
                let place = format!("   step {} of {}", self.step.unwrap_or(0) + 1, result.steps.len());
                vec![
                    view::marked(Row::labelled("before", 8), before, removed, Tone::Removed),
                    Row::labelled("after", 8).then(Tone::Good, after).then(Tone::Faint, place),
                ]
            }
            _ => view::before_and_after(result),
        }
    }
}

fn label(query: &QueryReport) -> &str {
    query.label.as_deref().or(query.rule.map(|rule| rule.role.name())).unwrap_or("")
}

fn struck(query: &QueryReport) -> &[std::ops::Range<usize>] {
    query.minimization.as_ref().filter(|_| !query.is_stale).map_or(&query.marked, |result| &result.removed)
}
