//! The closure pane: what the selected paths imply, exclude and determine; what holds without them; and, apart from
//! all that is proved, what the documents show.

use super::constraints::{observation, observed_row};
use super::usage::{frequency, use_of};
use crate::closure::Closure;
use crate::constraint::{Relation, Rule, path_text};
use crate::dependency::Determined;
use crate::explain::{Derivation, Entry};
use crate::source::{Reason, Span, words};
use crate::suggest::{Learned, Suggestion};
use crate::tui::canvas::{Canvas, Cursor, Motion, padded, split_top, wrap};
use crate::tui::jobs::Subject;
use crate::tui::keys::Action;
use crate::view::{self, Row, Tone};
use ratatui::layout::{Position, Rect};
use unicode_width::UnicodeWidthStr;

/// What is proved of a subject.
#[derive(Default)]
pub struct Proved {
    pub closure: Closure,
    /// The implied paths that every context node has, whatever is selected.
    pub always: Vec<String>,
    pub determined: Option<Determined>,
}

/// One row of the list. The cursor passes over those that are only text.
#[derive(Clone)]
enum Line {
    Text(Row),
    Proved(char, Entry),
    Observed(Box<Suggestion>),
}

#[derive(Default)]
pub struct ClosurePane {
    /// What was last asked for. The pane shows the answer before it until its own has come.
    pub wanted: Option<Subject>,
    shown: Subject,
    /// The lines of what is proved, and then those from the documents.
    lines: Vec<Line>,
    proved: usize,
    /// Why the subject is impossible, or why the lines may lack something.
    remarks: Vec<Row>,
    cursor: Cursor,
    /// How far the selected entry's derivation is scrolled, if it is open.
    opened: Option<usize>,
}

impl Line {
    fn heading(text: String) -> Self {
        Self::Text(Row::of(Tone::Strong, text))
    }

    /// What tells it from the others, if it can be selected.
    fn key(&self) -> Option<(char, &str)> {
        match self {
            Self::Text(_) => None,
            Self::Proved(sign, entry) => Some((*sign, &entry.path)),
            Self::Observed(suggestion) => Some(('~', suggestion.text())),
        }
    }
}

impl ClosurePane {
    pub fn receive(&mut self, subject: Subject, Proved { closure, always, determined }: Proved) {
        if Some(&subject) != self.wanted.as_ref() {
            return;
        }
        let before = self.lines.get(self.cursor.index).filter(|_| subject == self.shown).cloned();
        let follows =
            determined.iter().flat_map(|it| &it.entries).filter(|it| it.derivation.rules != [Derivation::GIVEN]);
        // If the whole element is determined, listing its parts says nothing more.
        let whole =
            follows.clone().find(|it| it.path == ".").map(|it| Entry { path: "everything".into(), ..it.clone() });
        let follows = follows.filter(|_| whole.is_none()).chain(&whole);
        let (anyway, implied): (Vec<_>, Vec<_>) = closure.implied.iter().partition(|it| always.contains(&it.path));
        let signed = |sign: char, entries: Vec<&Entry>| -> Vec<Line> {
            entries.into_iter().map(|entry| Line::Proved(sign, entry.clone())).collect()
        };
        let mut own =
            [signed('+', implied), signed('-', closure.excluded.iter().collect()), signed('=', follows.collect())]
                .concat();
        let (paths, element) = (paths_text(&subject), subject.context.rsplit('/').next().unwrap_or_default());
        let mut lines = Vec::new();
        if closure.possible == Some(true) {
            let nothing =
                if closure.doubt.is_some() { "nothing was found" } else { "nothing else is implied or excluded" };
            if own.is_empty() && (anyway.is_empty() || !paths.is_empty()) {
                own.push(Line::Text(Row::indented(2).then(Tone::Faint, nothing)));
            }
            let heading = Line::heading(format!("In every {element}"));
            match (paths.is_empty(), anyway.is_empty()) {
                (true, _) => lines = [vec![heading], signed('+', anyway), own].concat(),
                (false, true) => lines = [vec![Line::heading(format!("With {paths}"))], own].concat(),
                (false, false) => {
                    let with = Line::heading(format!("With {paths}"));
                    lines = [vec![with], own, vec![heading], signed('+', anyway)].concat();
                }
            }
        }
        (self.proved, self.lines) = (lines.len(), lines);
        self.remarks = view::closure(&Closure { implied: Vec::new(), excluded: Vec::new(), possible: None, ..closure });
        self.remarks
            .extend(determined.iter().filter(|it| it.keys.iter().any(|key| !key.is_empty())).flat_map(view::keys));
        let same =
            self.lines.iter().position(|it| it.key().is_some() && it.key() == before.as_ref().and_then(Line::key));
        // The lines from the documents come back at once, and the cursor may stay among them.
        let kept = same.or(matches!(before, Some(Line::Observed(_))).then_some(self.cursor.index.max(self.proved)));
        (self.cursor.index, self.opened, self.shown) =
            (kept.unwrap_or(0), self.opened.filter(|_| kept.is_some()), subject);
    }

    /// Lists what the documents show of the last step of `trail`.
    pub fn observe(&mut self, trail: &[String], learned: Option<&Learned>, offered: &[Suggestion]) {
        self.lines.truncate(self.proved);
        if let Some(learned) = learned.filter(|_| !trail.is_empty()) {
            let steps = trail[trail.len().saturating_sub(2)..].join("/");
            let seen = format!("  {steps}: {}", frequency(use_of(&learned.usage, trail), learned));
            self.lines.push(Line::Text(Row::of(Tone::Strong, "Observed, not proved").then(Tone::Faint, seen)));
            self.lines
                .extend(offered.iter().filter(|it| is_about(it, trail)).map(|it| Line::Observed(Box::new(it.clone()))));
        }
        self.settle(true);
    }

    /// Moves the cursor off a line of text: down if it can and `downward`, else up.
    fn settle(&mut self, downward: bool) {
        let (at, is_entry) =
            (self.cursor.index.min(self.lines.len()), |index: &usize| self.lines[*index].key().is_some());
        let (below, above) =
            ((at..self.lines.len()).find(is_entry), (0..self.lines.len().min(at + 1)).rev().find(is_entry));
        self.cursor.index = if downward { below.or(above) } else { above.or(below) }.unwrap_or(0);
    }

    fn selected(&self) -> Option<&Line> {
        self.lines.get(self.cursor.index).filter(|line| line.key().is_some())
    }

    pub fn act(&mut self, action: Action) {
        match (action, self.opened) {
            (Action::Move(motion), _) => {
                self.cursor.go(motion, self.lines.len());
                self.settle(!matches!(motion, Motion::Lines(..0) | Motion::Pages(..0)));
                self.opened = self.opened.and(Some(0));
            }
            (Action::Scroll(by), Some(scroll)) => self.opened = Some(scroll.saturating_add_signed(by * 2)),
            (Action::Open | Action::Right, None) if self.selected().is_some() => self.opened = Some(0),
            (Action::Open | Action::Left | Action::Back, _) => self.opened = None,
            _ => {}
        }
    }

    pub fn click(&mut self, at: Position) {
        let before = self.cursor.index;
        if self.cursor.click(at, self.lines.len()) && before == self.cursor.index {
            self.act(Action::Open);
        }
        self.settle(true);
    }

    pub fn path(&self) -> Option<String> {
        Some(self.selected()?.key()?.1.to_owned())
    }

    pub fn suggestion(&self) -> Option<&Suggestion> {
        if let Line::Observed(suggestion) = self.selected()? { Some(suggestion) } else { None }
    }

    /// The first line that the selected entry rests on.
    pub fn place(&self) -> Option<Span> {
        if let Line::Proved(_, entry) = self.selected()? { chief_reason(entry)?.span } else { None }
    }

    /// What stands below the list.
    fn below(&self, branches: [&str; 3]) -> Vec<Row> {
        match self.selected().filter(|_| self.opened.is_some()) {
            Some(Line::Proved(_, entry)) => view::derivation(&entry.derivation, 0, branches),
            Some(Line::Observed(suggestion)) => observation(suggestion),
            _ => self.remarks.clone(),
        }
    }

    /// The height at which the pane shows all it has, its frame included. An open derivation takes all it gets.
    pub fn height(&self, width: usize) -> usize {
        let remarks = wrap(&self.remarks, width.saturating_sub(4)).len();
        if self.opened.is_some() { usize::MAX } else { (self.lines.len() + remarks).max(2) + 2 }
    }

    fn title(&self, title: Row, width: usize, more: &str) -> Row {
        let paths = paths_text(&self.shown);
        let title = if paths.is_empty() { title } else { title.then(Tone::Plain, " of ").then(Tone::Name, paths) };
        // The end of a long context says more than its start.
        let (context, room) = (&self.shown.context, width.saturating_sub(title.width() + 9));
        let tails = context.match_indices('/').map(|(at, _)| &context[at..]);
        let tail = tails.clone().find(|tail| tail.width() <= room).or(tails.clone().next_back());
        let context =
            tail.filter(|tail| tail.len() < context.len()).map_or(context.clone(), |it| format!("{more}{it}"));
        title.then(Tone::Plain, if context.is_empty() { "" } else { " in " }).then(Tone::Name, context)
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool) {
        if self.wanted.is_none() {
            let inside = canvas.frame(area, &title, "", has_focus);
            let advice = Row::of(Tone::Faint, "Pick a path in the schema to see what it implies and excludes.");
            return canvas.text(padded(inside), &[advice], &mut 0, "z");
        }
        let note = match (has_focus, self.suggestion()) {
            (true, Some(_)) => "A accept  o occurrence".into(),
            (true, None) => "Enter derivation  < > context  a anywhere".into(),
            _ if self.height(area.width.into()) > area.height.into() => format!("{} more: 2", canvas.glyphs.down),
            _ => String::new(),
        };
        let inside = canvas.frame(area, &self.title(title, area.width.into(), canvas.glyphs.more), &note, has_focus);
        let (width, height) = (usize::from(inside.width).saturating_sub(1), usize::from(inside.height));
        let (below, is_open) = (self.below(canvas.glyphs.branches), self.opened.is_some() && self.selected().is_some());
        let needed = wrap(&below, width.saturating_sub(1)).len();
        let for_below = if is_open { (needed + 1).min(height * 2 / 3) } else { needed.min(height / 2) };
        // Why a path is impossible matters more than what the documents show of it.
        let listed = if self.proved == 0 && !is_open { height.saturating_sub(needed) } else { height - for_below };
        let (list, rest) = split_top(inside, self.lines.len().min(listed));
        let paths = self.lines[..self.proved].iter().filter_map(Line::key);
        let column = paths.map(|(_, path)| path.width()).max().unwrap_or(0).min(width * 2 / 5);
        let row = |index: usize| match &self.lines[index] {
            Line::Text(row) => row.clone(),
            Line::Observed(suggestion) => observed_row("", suggestion, width),
            Line::Proved(sign, entry) => proved_row(view::entry(*sign, entry, column), entry, width),
        };
        if self.selected().is_some() {
            canvas.list(list, &mut self.cursor, self.lines.len(), has_focus, row);
        } else {
            (0..self.lines.len()).for_each(|index| canvas.row(padded(list), index, &row(index)));
        }
        let rest = if is_open { canvas.rule(rest) } else { rest };
        canvas.text(padded(rest), &below, self.opened.as_mut().unwrap_or(&mut 0), if is_open { "J K" } else { "z" });
    }
}

fn paths_text(subject: &Subject) -> String {
    words::list(subject.paths.iter().map(|path| path_text(path)), "and", 4)
}

/// An entry with its reason, and with the line that it cites only if that takes nothing from the reason.
fn proved_row(start: Row, entry: &Entry, width: usize) -> Row {
    let Some(reason) = chief_reason(entry) else {
        return start.then(Tone::Faint, entry.derivation.explanation().claim);
    };
    let place = reason.span.as_ref().map(Span::short).unwrap_or_default();
    start.then(Tone::Plain, &reason.text).flush_right(width, Tone::Faint, &place)
}

/// Whether a line is about the last step of a trail: it starts from that step, or says what such an element has.
fn is_about(suggestion: &Suggestion, trail: &[String]) -> bool {
    let is_at = |context: &str, trail: &[String]| {
        let steps: Vec<String> = context.trim_start_matches('/').split('/').map(str::to_owned).collect();
        trail.ends_with(&steps)
    };
    let (Some(rule), Some((last, above))) = (suggestion.constraint.rule.mentioned_paths(), trail.split_last()) else {
        return matches!(&suggestion.constraint.rule, Rule::Dependency(it) if it.context == trail);
    };
    let is_last = |side: &str| side.split(' ').next() == Some(last);
    let is_either_way = rule.relation != Relation::Implies || rule.left.text == ".";
    is_at(&rule.context.text, trail)
        || (is_at(&rule.context.text, above)
            && (is_last(&rule.left.text) || (is_either_way && is_last(&rule.right.text))))
}

/// The reason that stands for an entry in one line: the first, with a count of the rest.
fn chief_reason(entry: &Entry) -> Option<Reason> {
    let reasons = entry.derivation.explanation().reasons;
    let more = if reasons.len() > 1 { format!(" (+{})", reasons.len() - 1) } else { String::new() };
    reasons.into_iter().next().map(|first| Reason { text: first.text + &more, ..first })
}
