//! `s`: the choice among a project's schemas, narrowed by typing.

use super::field::Field;
use crate::analysis::SchemaReport;
use crate::tui::canvas::{Canvas, Cursor, Motion, padded, split_top};
use crate::view::{self, Row, Tone};
use crossterm::event::KeyEvent;
use ratatui::layout::{Position, Rect};
use std::path::Path;

#[derive(Default)]
pub struct Schemas {
    field: Field,
    cursor: Cursor,
}

/// A schema's path from the project's folder.
fn name(report: &SchemaReport, folder: &Path) -> Option<String> {
    let path = report.schema.file.as_ref()?.path();
    Some(path.strip_prefix(folder).unwrap_or(path).display().to_string())
}

impl Schemas {
    /// The whole list, with the cursor on one.
    pub fn at(index: usize) -> Self {
        let mut schemas = Self::default();
        schemas.cursor.index = index;
        schemas
    }

    pub fn is_filtered(&self) -> bool {
        !self.field.text().is_empty()
    }

    /// The schemas whose names have every word that is typed, in any case.
    fn matching(&self, all: &[SchemaReport], folder: &Path) -> Vec<usize> {
        let typed = self.field.text().to_lowercase();
        let matches = |report: &SchemaReport| {
            let name = name(report, folder).unwrap_or_default().to_lowercase();
            typed.split_whitespace().all(|word| name.contains(word))
        };
        (0..all.len()).filter(|&index| matches(&all[index])).collect()
    }

    /// The schema under the cursor.
    pub fn chosen(&self, all: &[SchemaReport], folder: &Path) -> Option<usize> {
        self.matching(all, folder).get(self.cursor.index).copied()
    }

    pub fn key(&mut self, key: KeyEvent) {
        if self.field.key(key) {
            self.cursor.index = 0;
        }
    }

    pub fn paste(&mut self, text: &str) {
        self.field.insert(text);
        self.cursor.index = 0;
    }

    pub fn go(&mut self, motion: Motion, all: &[SchemaReport], folder: &Path) {
        self.cursor.go(motion, self.matching(all, folder).len());
    }

    pub fn click(&mut self, at: Position, all: &[SchemaReport], folder: &Path) -> bool {
        self.cursor.click(at, self.matching(all, folder).len())
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, all: &[SchemaReport], folder: &Path) {
        let matching = self.matching(all, folder);
        let note = format!("type to filter  Enter open  s comes back here   {} of {}", matching.len(), all.len());
        let inside = canvas.frame(area, &Row::of(Tone::Strong, "Choose a schema"), &note, true);
        let (line, rest) = split_top(inside, 1);
        self.field.draw(canvas, line, " / ");
        let rest = canvas.rule(rest);
        let (list, below) = split_top(rest, all.len().min(usize::from(rest.height).saturating_sub(6).max(1)));
        canvas.list(list, &mut self.cursor, matching.len(), true, |at| {
            let report = &all[matching[at]];
            let row = Row::of(Tone::Name, name(report, folder).unwrap_or("the files that go with no schema".into()));
            view::standing(report).into_iter().fold(row, |row, (tone, text)| {
                row.then(if tone == Tone::Good { Tone::Faint } else { tone }, format!("  {text}"))
            })
        });
        let report = matching.get(self.cursor.index).map(|&index| &all[index]);
        let key = report.and_then(|it| it.schema.theory.schema()).map_or("dtd", |it| it.language.name());
        let path = report.and_then(|it| name(it, folder)).unwrap_or("main.dtd".into());
        let advice = "The choice is remembered. To give one schema the queries here, put this in espalier.toml:";
        let lines = ["[[schema]]".into(), format!("{key} = \"{path}\""), "root = \"NAME\"".into()];
        let mut rows = vec![Row::of(Tone::Plain, advice)];
        rows.extend(lines.map(|line: String| Row::indented(2).then(Tone::Faint, line)));
        let below = canvas.rule(below);
        canvas.text(padded(below), &rows, &mut 0, "enlarge the window");
    }
}
