//! `/`: fuzzy search over elements, constraints and queries.

use super::field::Field;
use crate::analysis::SchemaReport;
use crate::source::Span;
use crate::tui::canvas::{Canvas, Cursor, Motion, split_top};
use crate::view::{Row, Tone};
use crossterm::event::KeyEvent;
use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32Str};
use ratatui::layout::{Position, Rect};

/// Something that can be selected.
#[derive(Clone)]
pub enum Target {
    Element(String),
    Constraint(Span),
    Query(Span),
}

pub struct Search {
    field: Field,
    /// Everything that can be found, with the text that is searched.
    items: Vec<(Target, String)>,
    /// The items that match, the best first.
    found: Vec<usize>,
    cursor: Cursor,
    matcher: Matcher,
}

impl Search {
    pub fn new(report: Option<&SchemaReport>) -> Self {
        let labelled = |label: &Option<String>, text: &str| {
            label.as_ref().map_or_else(|| text.to_owned(), |label| format!("{label}: {text}"))
        };
        let items = report.into_iter().flat_map(|report| {
            let theory = &report.schema.theory;
            let elements = theory
                .schema()
                .into_iter()
                .flat_map(|dtd| dtd.declared_names())
                .map(|name| (Target::Element(name.into()), name.to_owned()));
            let constraints = theory
                .constraints
                .iter()
                .map(|it| (Target::Constraint(it.span.clone()), labelled(&it.label, it.span.text())));
            elements
                .chain(constraints)
                .chain(report.queries.iter().map(|it| (Target::Query(it.span.clone()), labelled(&it.label, it.text()))))
        });
        let items: Vec<_> = items.collect();
        Self {
            field: Field::default(),
            found: (0..items.len()).collect(),
            items,
            cursor: Cursor::default(),
            matcher: Matcher::new(Config::DEFAULT),
        }
    }

    fn refresh(&mut self) {
        let (pattern, mut buffer) =
            (Pattern::new(self.field.text(), CaseMatching::Smart, Normalization::Smart, AtomKind::Fuzzy), Vec::new());
        let scores = self.items.iter().enumerate().filter_map(|(index, (_, text))| {
            let score = pattern.score(Utf32Str::new(text, &mut buffer), &mut self.matcher)?;
            Some((std::cmp::Reverse(score), if score > 0 { text.len() } else { 0 }, index))
        });
        let mut scores: Vec<_> = scores.collect();
        scores.sort_unstable();
        (self.found, self.cursor.index) = (scores.into_iter().map(|(_, _, index)| index).collect(), 0);
    }

    /// Gives a key to the line that is being typed.
    pub fn key(&mut self, key: KeyEvent) {
        if self.field.key(key) {
            self.refresh();
        }
    }

    /// What matches, the best first.
    pub fn matches(&self) -> Vec<Target> {
        self.found.iter().map(|&index| self.items[index].0.clone()).collect()
    }

    /// Which of the matches is selected.
    pub fn chosen(&self) -> usize {
        self.cursor.index
    }

    pub fn paste(&mut self, text: &str) {
        self.field.insert(text);
        self.refresh();
    }

    pub fn go(&mut self, motion: Motion) {
        self.cursor.go(motion, self.found.len());
    }

    pub fn click(&mut self, at: Position) -> bool {
        self.cursor.click(at, self.found.len())
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect) {
        let inside = canvas.frame(
            area,
            &Row::of(Tone::Strong, "Search"),
            &format!("Enter go  Esc close   {} of {}", self.found.len(), self.items.len()),
            true,
        );
        let (line, rest) = split_top(inside, 1);
        self.field.draw(canvas, line, " / ");
        let list = canvas.rule(rest);
        canvas.list(list, &mut self.cursor, self.found.len(), true, |at| {
            let (kind, place, text) = match &self.items[self.found[at]] {
                (Target::Element(_), text) => ("element", None, text),
                (Target::Constraint(span), text) => ("constraint", Some(span), text),
                (Target::Query(span), text) => ("query", Some(span), text),
            };
            Row::labelled(kind, 12).then(Tone::Plain, text).citing(place)
        });
    }
}
