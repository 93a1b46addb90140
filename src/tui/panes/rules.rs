//! The rules pane: the expressions of stylesheets and Schematron by file, and the selected one in its source.

use super::listing::Listing;
use crate::analysis::{QueryReport, SchemaReport, Verdict};
use crate::source::{Span, words};
use crate::stylesheet::Whereabouts;
use crate::tui::canvas::Canvas;
use crate::tui::keys::Action;
use crate::view::{self, Row, Tone};
use ratatui::layout::{Position, Rect};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The most elements that are named as places where an expression runs.
const MOST_PLACES: usize = 40;

/// A line of the list.
#[derive(Clone, Copy, PartialEq)]
enum Line {
    /// A file, by its first expression, with how many it has and how many of those have findings.
    File {
        first: usize,
        count: usize,
        faulty: usize,
    },
    Rule(usize),
}

#[derive(Default)]
pub struct Rules {
    /// Queries too, which are not shown here.
    all: Arc<Vec<Arc<QueryReport>>>,
    only_findings: bool,
    /// The files whose expressions are hidden.
    folded: Vec<String>,
    lines: Vec<Line>,
    listing: Listing,
}

impl Rules {
    /// Shows new results. The selection stays in its file: on the same text, else on the nearest line.
    pub fn show(&mut self, all: Arc<Vec<Arc<QueryReport>>>) {
        let before = self.current().map(|(rule, is_file)| (rule.clone(), is_file));
        self.all = all;
        let mut lines = Vec::new();
        for file in &self.by_file() {
            let faulty: Vec<usize> = file.iter().copied().filter(|&it| !self.all[it].diagnostics.is_empty()).collect();
            let shown = if self.only_findings { &faulty[..] } else { file };
            if let Some(&first) = shown.first() {
                lines.push(Line::File { first, count: file.len(), faulty: faulty.len() });
                lines.extend(shown.iter().filter(|_| !self.is_folded(first)).map(|&index| Line::Rule(index)));
            }
        }
        self.lines = lines;
        let Some((before, was_file)) = before else { return };
        let likeness = |at: &usize| {
            let (rule, is_file) = self.at(self.lines[*at]);
            (is_file != was_file, rule.text() != before.text(), rule.span.line().abs_diff(before.span.line()))
        };
        let is_heading = |line: &Line| matches!(line, Line::File { .. });
        let is_its_file =
            |line: &Line| is_heading(line) && self.at(*line).0.span.file().name() == before.span.file().name();
        let near = self.lines.iter().position(is_its_file).map_or(0..self.lines.len(), |start| {
            start..start + 1 + self.lines[start + 1..].iter().take_while(|line| !is_heading(line)).count()
        });
        self.listing.cursor.index = near.min_by_key(likeness).unwrap_or(0);
    }

    /// The rules of each file, both in order. Those of one file mostly stand together, so few names are compared.
    fn by_file(&self) -> Vec<Vec<usize>> {
        let rules: Vec<usize> = (0..self.all.len()).filter(|&index| self.all[index].rule.is_some()).collect();
        let mut files: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for run in rules.chunk_by(|&one, &next| Arc::ptr_eq(self.all[one].span.file(), self.all[next].span.file())) {
            files.entry(self.file(run[0])).or_default().extend(run);
        }
        files.values_mut().for_each(|file| file.sort_by_key(|&index| self.all[index].span.range().start));
        files.into_values().collect()
    }

    fn file(&self, index: usize) -> &str {
        self.all[index].span.file().name()
    }

    fn is_folded(&self, index: usize) -> bool {
        self.folded.iter().any(|file| file == self.file(index))
    }

    /// The expression of a line, and whether the line is that of its file.
    fn at(&self, line: Line) -> (&QueryReport, bool) {
        match line {
            Line::File { first, .. } => (&self.all[first], true),
            Line::Rule(index) => (&self.all[index], false),
        }
    }

    fn current(&self) -> Option<(&QueryReport, bool)> {
        self.lines.get(self.listing.cursor.index).map(|&line| self.at(line))
    }

    /// The selected expression or, on the line of a file, its first.
    pub fn selected(&self) -> Option<&QueryReport> {
        self.current().map(|(rule, _)| rule)
    }

    /// Whether the project has no rules.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty() && !self.only_findings
    }

    /// Selects the expression at a place, dropping the filter, and says whether there is one.
    pub fn select(&mut self, span: &Span) -> bool {
        let Some(index) = self.all.iter().position(|it| it.rule.is_some() && it.span == *span) else { return false };
        self.only_findings = false;
        self.folded.retain(|file| file != span.file().name());
        self.show(self.all.clone());
        self.listing.cursor.index = self.lines.iter().position(|&line| line == Line::Rule(index)).unwrap_or(0);
        true
    }

    pub fn act(&mut self, action: Action) {
        let file = self.selected().map(|rule| rule.span.file().name().to_owned());
        match (action, file) {
            (Action::Filter, _) => self.only_findings = !self.only_findings,
            (Action::Back, _) => self.only_findings = false,
            (Action::Left | Action::Right, Some(file)) => {
                self.folded.retain(|own| *own != file);
                self.folded.extend((action == Action::Left).then_some(file));
            }
            _ => return self.listing.act(action, self.lines.len()),
        }
        self.show(self.all.clone());
    }

    pub fn click(&mut self, at: Position) {
        self.listing.click(at, self.lines.len());
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool) {
        let title = title.then(Tone::Name, if self.only_findings { "  only with findings" } else { "" });
        let note = self.listing.note(self.lines.len(), if has_focus { "h l fold  f findings" } else { "" });
        let inside = canvas.frame(area, &title, &note, has_focus);
        let details = match self.current() {
            Some((rule, false)) => details(rule),
            Some((rule, true)) => vec![Row::of(Tone::Faint, rule.span.file().name())],
            None if self.only_findings => vec![Row::of(Tone::Faint, "None has a finding. Esc shows all.")],
            None => vec![Row::of(Tone::Faint, "No rules. Those of .xsl and .sch files here would be listed.")],
        };
        let (glyphs, all, lines) = (canvas.glyphs, &self.all, &self.lines);
        let entry = |at: usize| match lines[at] {
            Line::File { first, count, faulty } => Row::of(Tone::Strong, all[first].span.file().name())
                .then(Tone::Faint, format!("  {}", words::count(count, "expression")))
                .then(
                    Tone::Warning,
                    if faulty > 0 { format!(", {} with findings", words::number(faulty)) } else { String::new() },
                ),
            Line::Rule(index) => {
                let (rule, tone) = (&all[index], tone(&all[index]));
                let role = rule.rule.map_or("", |it| it.role.name());
                let row = Row::of(Tone::Faint, format!("{:>5} ", rule.span.line()))
                    .then(tone, format!("{} {:13}", glyphs.verdict(tone), rule.status()))
                    .then(Tone::Name, format!("{role:8}"));
                view::marked(row, rule.text(), &rule.marked, Tone::Bad)
            }
        };
        self.listing.draw(canvas, inside, self.lines.len(), has_focus, entry, &details);
    }
}

fn tone(rule: &QueryReport) -> Tone {
    match rule.verdict {
        Verdict::Broken | Verdict::Empty => Tone::Bad,
        Verdict::Reducible => Tone::Warning,
        Verdict::Unknown => Tone::Faint,
        Verdict::Fine => Tone::Good,
    }
}

fn is_pattern(rule: &QueryReport) -> bool {
    rule.rule.is_some_and(|it| it.role.is_pattern())
}

/// The source line with the dead step marked, the findings, and where the expression runs.
fn details(rule: &QueryReport) -> Vec<Row> {
    let mut rows = Vec::new();
    for finding in &rule.diagnostics {
        rows.extend(view::source(&finding.span, 0));
        rows.extend(view::finding(finding));
    }
    if rows.is_empty() {
        rows.push(view::marked(Row::default(), rule.text(), &[], Tone::Plain).citing(Some(&rule.span)));
    }
    if let Some(places) = &rule.whereabouts {
        let label = if is_pattern(rule) { "matches" } else { "runs at" };
        rows.push(Row::labelled(label, 9).then(Tone::Plain, places.describe(MOST_PLACES)));
    }
    match rule.skip {
        Some(why) => rows.push(Row::of(Tone::Faint, format!("not judged: it is an expression {}", why.phrase()))),
        None if rule.diagnostics.is_empty() => {
            rows.push(Row::of(Tone::Faint, "each step in it leads somewhere in the schema"))
        }
        None => {}
    }
    rows
}

/// The templates, keys and Schematron rules that can match an element, the most specific first.
pub fn matching<'a>(report: &'a SchemaReport, name: &str) -> Vec<&'a QueryReport> {
    let mut includes = Whereabouts::test_for(name);
    let mut breadth =
        |rule: &'a QueryReport| rule.whereabouts.as_ref().filter(|it| includes(it)).map(|it| it.breadth());
    let patterns = report.queries.iter().filter(|rule| is_pattern(rule));
    let mut rules: Vec<(usize, &QueryReport)> = patterns.filter_map(|rule| Some((breadth(rule)?, &**rule))).collect();
    rules.sort_by_key(|&(breadth, _)| breadth);
    rules.into_iter().map(|(_, rule)| rule).collect()
}
