//! What keys and the mouse do.

use super::app::{App, Effect};
use super::canvas::Motion;
use super::jobs::Job;
use super::keys::{self, Action};
use super::overlays::{Ask, Overlay, Pager, Schemas, Search, Target};
use super::panes::{Pane, details, use_of};
use crate::source::{Edit, Span};
use crate::suggest::Suggestion;
use crate::view::{self, Row, Tone};
use crossterm::event::{Event, KeyEventKind, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

impl App {
    pub fn input(&mut self, event: Event) {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => {
                self.message = None;
                let is_global = matches!(keys::name(key).as_str(), "Ctrl-C" | "Ctrl-Z" | "Ctrl-L");
                match (self.overlay.take_if(|_| !is_global), keys::action(key)) {
                    (Some(overlay), _) => self.overlay_key(overlay, key),
                    (None, Some(action)) => self.act(action),
                    (None, None) => {}
                }
            }
            Event::Paste(text) => self.paste(&text),
            Event::Mouse(mouse) => self.mouse(mouse),
            _ => {}
        }
        self.ask_for_closure(false);
    }

    fn mouse(&mut self, mouse: MouseEvent) {
        let at = Position::new(mouse.column, mouse.row);
        let pane = self.areas.iter().find(|(_, area)| area.contains(at)).map(|(pane, _)| *pane);
        let lines = match mouse.kind {
            MouseEventKind::ScrollUp => -3,
            MouseEventKind::ScrollDown => 3,
            MouseEventKind::Down(MouseButton::Left) => 0,
            _ => return,
        };
        match (self.overlay.take(), pane) {
            (Some(overlay), _) => self.overlay_mouse(overlay, at, lines),
            (None, Some(pane)) if lines != 0 => self.pane_action(pane, Action::Move(Motion::Lines(lines))),
            (None, Some(pane)) => {
                self.focus_on(pane);
                match pane {
                    Pane::Schema => self.schema.click(at),
                    Pane::Closure => self.closure.click(at),
                    Pane::Queries => self.queries.click(at),
                    Pane::Constraints => self.constraints.click(at),
                    Pane::Problems => self.problems.click(at),
                    Pane::Rules => self.rules.click(at),
                    Pane::Changes => self.changes.click(at),
                }
                self.follow(pane);
            }
            (None, None) => {}
        }
    }

    pub fn act(&mut self, action: Action) {
        match action {
            Action::Quit => self.effects.push(Effect::Quit),
            Action::Suspend => self.effects.push(Effect::Suspend),
            Action::Redraw => self.effects.push(Effect::Redraw),
            Action::Focus(pane) => self.focus_on(pane),
            Action::NextPane(by) => {
                let panes: Vec<Pane> =
                    Pane::ALL.into_iter().filter(|&it| it == self.focus || self.is_offered(it)).collect();
                let at = panes.iter().position(|&pane| pane == self.focus).unwrap_or(0);
                self.focus_on(panes[(at as isize + by).rem_euclid(panes.len() as isize) as usize]);
            }
            Action::Zoom => self.is_zoomed = !self.is_zoomed,
            Action::Back if self.is_zoomed && self.focus != Pane::Schema => self.is_zoomed = false,
            Action::Theme => {
                self.themes.rotate_left(1);
                self.say(Tone::Plain, format!("theme: {}", self.themes[0].name));
            }
            Action::Mouse => {
                self.has_mouse = !self.has_mouse;
                self.effects.push(Effect::Mouse);
                self.say(
                    Tone::Plain,
                    if self.has_mouse { "mouse on" } else { "mouse off: the terminal selects text again" },
                );
            }
            Action::Help => self.overlay = Some(Overlay::Pager(Pager::new("Keys", keys::help(self.glyphs)))),
            Action::Schemas => self.overlay = Some(Overlay::Schemas(Schemas::at(self.current.unwrap_or(0)))),
            Action::Search => self.overlay = Some(Overlay::Search(Search::new(self.report()))),
            Action::Ask => self.overlay = Some(Overlay::Ask(Ask::new(self.history.len()))),
            Action::NextMatch(by) => self.next_match(by),
            Action::Details => self.show_details(),
            Action::Witness => self.show_witness(),
            Action::Accept => self.accept(),
            Action::Occurrence => self.show_occurrence(),
            Action::Fix => self.offer_fix(),
            Action::Edit => match self.place().filter(|place| !place.file().name().starts_with('<')) {
                Some(place) => self.effects.push(Effect::Edit(place)),
                None => self.say(Tone::Faint, "no line to edit here"),
            },
            Action::Copy => self.copy(self.text_to_copy()),
            Action::Mark | Action::Widen(_) | Action::Anywhere | Action::Forward => {
                self.pane_action(Pane::Schema, action)
            }
            Action::Filter if self.list == Pane::Rules => {
                self.focus_on(Pane::Rules);
                self.pane_action(Pane::Rules, action);
            }
            Action::Filter => {
                self.focus_on(Pane::Queries);
                self.pane_action(Pane::Queries, action);
            }
            Action::Open if self.focus == Pane::Problems => self.go_to_problem(),
            Action::Open if self.focus.is_list() => self.is_zoomed = !self.is_zoomed,
            _ => self.pane_action(self.focus, action),
        }
    }

    fn focus_on(&mut self, pane: Pane) {
        self.focus = pane;
        self.list = if pane.is_list() { pane } else { self.list };
    }

    fn pane_action(&mut self, pane: Pane, action: Action) {
        match (pane, action) {
            (Pane::Schema, _) | (Pane::Closure, Action::View) => {
                self.is_zoomed &= self.schema.act(action) || action != Action::Back
            }
            (Pane::Closure, _) => self.closure.act(action),
            (Pane::Queries, _) => self.queries.act(action),
            (Pane::Constraints, _) => self.constraints.act(action),
            (Pane::Problems, _) => self.problems.act(action),
            (Pane::Rules, _) => self.rules.act(action),
            (Pane::Changes, _) => self.changes.act(action),
        }
        if matches!(action, Action::Move(_) | Action::Filter) {
            self.follow(pane);
        }
    }

    /// Has the schema pane show the elements of the query or constraint that is selected.
    fn follow(&mut self, pane: Pane) {
        let owned = |names: Vec<&str>| names.into_iter().map(str::to_owned).collect::<Vec<_>>();
        let (spine, names) =
            match (pane, self.queries.selected().and_then(|it| it.query.as_ref()), self.constraints.selected_line()) {
                (Pane::Queries, Some(query), _) => (owned(query.spine()), owned(query.element_names())),
                (Pane::Constraints, _, Some(constraint)) => {
                    (owned(constraint.rule.spine()), owned(constraint.rule.element_names()))
                }
                _ => return,
            };
        self.schema.reveal(&spine, names);
    }

    /// Selects what a search or a problem has led to.
    pub fn go_to(&mut self, target: &Target) {
        let pane = match target {
            Target::Element(name) => {
                self.schema.remember();
                self.schema.reveal(std::slice::from_ref(name), Vec::new());
                Pane::Schema
            }
            Target::Query(span) if self.rules.select(span) => Pane::Rules,
            Target::Query(span) if self.queries.select(span) => Pane::Queries,
            Target::Constraint(span) if self.constraints.select(span) => Pane::Constraints,
            _ => return self.say(Tone::Faint, "that line has changed since"),
        };
        self.focus_on(pane);
        self.follow(pane);
    }

    fn next_match(&mut self, by: isize) {
        let (matches, current) = &mut self.matches;
        let Some(next) = (*current as isize + by).checked_rem_euclid(matches.len() as isize) else {
            return self.say(Tone::Faint, "no search yet: / starts one");
        };
        *current = next as usize;
        let (target, note) = (matches[*current].clone(), format!("match {} of {}", next + 1, matches.len()));
        self.go_to(&target);
        self.say(Tone::Faint, note);
    }

    fn go_to_problem(&mut self) {
        let Some(problem) = self.problems.selected().cloned() else { return };
        let span = &problem.span;
        let holds = |outer: &Span| {
            outer.file().path() == span.file().path()
                && (outer.range().start..=outer.range().end).contains(&span.range().start)
        };
        let target = self.report().and_then(|report| {
            let query = report.queries.iter().find(|it| holds(&it.span)).map(|it| Target::Query(it.span.clone()));
            let constraint = || {
                report
                    .schema
                    .theory
                    .constraints
                    .iter()
                    .find(|it| holds(&it.span))
                    .map(|it| Target::Constraint(it.span.clone()))
            };
            let is_about = |element: &&crate::schema::ElementType| {
                holds(&element.span) || problem.message.contains(&format!(" of {} ", element.name))
            };
            let element = || {
                report
                    .schema
                    .theory
                    .schema()?
                    .elements
                    .iter()
                    .find(is_about)
                    .map(|it| Target::Element(it.name.to_string()))
            };
            query
                .or_else(constraint)
                .or_else(|| element().filter(|_| problem.code != crate::source::Code::DocumentInvalid))
        });
        match target {
            Some(target) => self.go_to(&target),
            None => {
                let rows = [view::finding(&problem), vec![Row::default()], view::source(span, 6)].concat();
                self.overlay =
                    Some(Overlay::Pager(Pager { place: Some(span.clone()), ..Pager::new(span.file().name(), rows) }));
            }
        }
    }

    fn show_details(&mut self) {
        let shown = self.report().zip(self.schema.element()).map(|(report, id)| details(report, id, self.learned()));
        match shown {
            Some(rows) => {
                self.overlay = Some(Overlay::Pager(Pager { place: self.schema.place(), ..Pager::new("Element", rows) }))
            }
            None => self.say(Tone::Faint, "no element is selected"),
        }
    }

    fn show_witness(&mut self) {
        let job = match self.focus {
            Pane::Schema | Pane::Closure => self.schema.subject().map(|subject| Job::Witness(subject.query())),
            Pane::Queries => {
                self.queries.selected().filter(|it| it.rule.is_none()).map(|_| Job::Witness(self.queries.result_text()))
            }
            Pane::Constraints => self
                .constraints
                .selected()
                .map(|(index, _)| Job::Breach(index))
                .or_else(|| Some(Job::Ask(self.suggestion()?.text().into()))),
            Pane::Problems | Pane::Rules | Pane::Changes => None,
        };
        let Some(job) = job else { return self.say(Tone::Faint, "a witness is for a path, a query or a constraint") };
        let title = if let Job::Witness(text) = &job { format!("Witness for {text}") } else { "Witness".into() };
        self.overlay = Some(Overlay::Pager(Pager {
            job: Some(job.clone()),
            ..Pager::new(&title, vec![Row::of(Tone::Faint, "looking for a document")])
        }));
        self.start(job);
    }

    /// The suggestion under the cursor of the focused pane.
    fn suggestion(&self) -> Option<&Suggestion> {
        match self.focus {
            Pane::Closure => self.closure.suggestion(),
            Pane::Constraints => self.constraints.suggestion(),
            _ => None,
        }
    }

    /// Writes a suggestion to the constraint file. It enters proofs only once it has been read back from there.
    fn accept(&mut self) {
        match self.suggestion().map(|it| format!("{}  # seen at {}", it.text(), view::support(it.support))) {
            Some(line) if self.accepted.as_ref() == Some(&line) => {}
            Some(line) => {
                self.accepted = Some(line.clone());
                self.effects.push(Effect::Append(self.file_for(true), line));
            }
            None => self.say(Tone::Faint, "A accepts a line that is marked ~; select one in Constraints or Closure"),
        }
    }

    fn show_occurrence(&mut self) {
        let Some(learned) = self.learned() else { return self.say(Tone::Faint, "no valid document has been read") };
        let trail = match self.suggestion() {
            Some(suggestion) => std::slice::from_ref(&suggestion.element),
            None => self.schema.named_trail(),
        };
        let (title, places) = match self.suggestion().filter(|it| !it.exceptions.is_empty()) {
            Some(miss) => (format!("Exceptions to {}", miss.text()), miss.exceptions.clone()),
            None => {
                let name = trail[trail.len().saturating_sub(2)..].join("/");
                match use_of(&learned.usage, trail) {
                    Some(found) => (format!("The first {name}"), vec![found.first.clone()]),
                    None if name.is_empty() => {
                        return self.say(Tone::Faint, "select an element or an attribute by its name");
                    }
                    None => return self.say(Tone::Faint, format!("no document has {name}")),
                }
            }
        };
        let job = Job::Places(places);
        self.overlay = Some(Overlay::Pager(Pager { job: Some(job.clone()), ..Pager::new(&title, Vec::new()) }));
        self.start(job);
    }

    fn offer_fix(&mut self) {
        let is_current = self.stale_cause().is_none() && self.report().is_some_and(|report| !report.is_pending);
        let is_shared = |edit: &Edit| self.snapshot.as_ref().is_some_and(|it| it.is_shared(edit.span.file().path()));
        let selected = self.queries.selected().filter(|_| self.focus == Pane::Queries);
        match selected.and_then(|query| query.edit()).cloned() {
            Some(edit) if is_shared(&edit) => {
                self.say(Tone::Warning, "this file goes with more than one schema, so nothing is rewritten")
            }
            Some(edit) if is_current => self.overlay = Some(Overlay::Confirm(edit.span, edit.replacement)),
            Some(_) => self.say(Tone::Warning, "this result is not up to date, so nothing is rewritten"),
            None => self.say(Tone::Faint, "F rewrites a reducible query of a query file; select one in Queries"),
        }
    }

    /// The line that the focused pane's selection stands on.
    fn place(&self) -> Option<Span> {
        match self.focus {
            Pane::Schema => self.schema.place(),
            Pane::Closure => self.closure.place().or_else(|| self.schema.place()),
            Pane::Queries => self.queries.selected().map(|query| query.span.clone()),
            Pane::Constraints => self.constraints.selected().map(|(_, constraint)| constraint.span.clone()),
            Pane::Problems => self.problems.selected().map(|problem| problem.span.clone()),
            Pane::Rules => {
                self.rules.selected().map(|it| it.diagnostics.first().map_or(&it.span, |first| &first.span).clone())
            }
            Pane::Changes => self.changes.place(),
        }
    }

    fn text_to_copy(&self) -> Option<String> {
        match self.focus {
            Pane::Schema => self.schema.path_text(),
            Pane::Closure => self.closure.path(),
            Pane::Queries => self.queries.selected().map(|_| self.queries.result_text()),
            Pane::Constraints => self.constraints.selected_line().map(|constraint| constraint.span.text().into()),
            Pane::Rules => self.rules.selected().map(|rule| rule.text().into()),
            Pane::Changes => self.changes.text(),
            Pane::Problems => self.problems.selected().map(ToString::to_string),
        }
    }

    pub fn copy(&mut self, text: Option<String>) {
        let Some(text) = text else { return self.say(Tone::Faint, "nothing to copy here") };
        self.say(Tone::Good, format!("copied {}", crate::source::words::excerpt(&text, 60)));
        self.effects.push(Effect::Copy(text));
    }
}
