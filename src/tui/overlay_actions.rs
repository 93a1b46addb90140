//! What keys and the mouse do while an overlay is open.

use super::app::{App, Effect};
use super::canvas::Motion;
use super::jobs::Job;
use super::keys::{self, Action};
use super::overlays::{Ask, Overlay, Schemas, Search};
use super::studies::Observed;
use crate::analysis::SchemaReport;
use crate::constraint::{has_arrow, parse_line};
use crate::source::{Code, SourceFile, lines};
use crate::view::Tone;
use crate::xpath::Query;
use crossterm::event::KeyEvent;
use ratatui::layout::Position;
use std::path::PathBuf;

impl App {
    /// Gives a key to an overlay, which stays open unless the key closes it.
    pub fn overlay_key(&mut self, mut overlay: Overlay, key: KeyEvent) {
        let is_open = match (&mut overlay, keys::action(key)) {
            (Overlay::Search(search), _) => self.search_key(search, key),
            (Overlay::Ask(ask), _) => self.ask_key(ask, key),
            (Overlay::Confirm(span, text), _) => {
                self.effects.extend(
                    matches!(keys::name(key).as_str(), "y" | "Y" | "Enter")
                        .then(|| Effect::Fix(span.clone(), text.clone())),
                );
                false
            }
            (Overlay::Schemas(schemas), Some(Action::Quit)) if !schemas.is_filtered() && self.current.is_none() => {
                return self.act(Action::Quit);
            }
            (Overlay::Schemas(_), Some(Action::Help)) => return self.act(Action::Help),
            (Overlay::Schemas(schemas), _) => self.schemas_key(schemas, key),
            (
                _,
                Some(
                    Action::Back
                    | Action::Quit
                    | Action::Open
                    | Action::Help
                    | Action::Witness
                    | Action::Details
                    | Action::Occurrence,
                ),
            ) => false,
            (_, Some(Action::Move(motion))) => {
                self.move_in(&mut overlay, motion);
                true
            }
            (Overlay::Pager(pager), Some(Action::Copy)) => {
                self.copy(
                    pager.copy.clone().or_else(|| Some(pager.rows.iter().map(|row| row.text() + "\n").collect())),
                );
                true
            }
            (Overlay::Pager(pager), Some(Action::Edit)) => {
                self.effects.extend(pager.place.clone().map(Effect::Edit));
                pager.place.is_none()
            }
            _ => true,
        };
        self.overlay = is_open.then_some(overlay);
    }

    fn move_in(&mut self, overlay: &mut Overlay, motion: Motion) {
        match overlay {
            Overlay::Pager(pager) | Overlay::Ask(Ask { answer: pager, .. }) => pager.go(motion),
            Overlay::Search(search) => search.go(motion),
            Overlay::Schemas(schemas) => schemas.go(motion, self.schemas(), &self.folder),
            Overlay::Confirm(..) => {}
        }
    }

    /// The wheel if `lines` is not zero, and otherwise a click.
    pub fn overlay_mouse(&mut self, mut overlay: Overlay, at: Position, lines: isize) {
        if lines != 0 {
            self.move_in(&mut overlay, Motion::Lines(lines));
        } else if let Overlay::Schemas(schemas) = &mut overlay
            && schemas.click(at, self.schemas(), &self.folder)
            && self.choose_schema(schemas)
        {
            return;
        } else if let Overlay::Search(search) = &mut overlay
            && search.click(at)
        {
            return self.accept_search(search);
        }
        self.overlay = Some(overlay);
    }

    pub fn paste(&mut self, text: &str) {
        let mut overlay = self.overlay.take();
        match &mut overlay {
            Some(Overlay::Search(search)) => search.paste(text),
            Some(Overlay::Schemas(schemas)) => schemas.paste(text),
            Some(Overlay::Ask(ask)) => {
                ask.field.insert(text);
                self.ask_again(ask);
            }
            _ => {}
        }
        self.overlay = overlay;
    }

    pub fn schemas(&self) -> &[SchemaReport] {
        self.snapshot.as_ref().map_or(&[], |snapshot| &snapshot.schemas)
    }

    /// Says whether the list stays open.
    fn schemas_key(&mut self, schemas: &mut Schemas, key: KeyEvent) -> bool {
        match (keys::name(key).as_str(), list_motion(key)) {
            ("Esc", _) => return false,
            ("Enter", _) => return !self.choose_schema(schemas),
            (_, Some(motion)) => schemas.go(motion, self.schemas(), &self.folder),
            _ => schemas.key(key),
        }
        true
    }

    /// Shows the schema under the cursor, and says whether there is one.
    fn choose_schema(&mut self, schemas: &Schemas) -> bool {
        let Some(index) = schemas.chosen(self.schemas(), &self.folder) else { return false };
        let path = self.schemas()[index].schema.file.as_ref().map(|file| file.path());
        let path = path.map(|path| path.strip_prefix(&self.folder).unwrap_or(path).to_owned());
        self.effects.extend(path.map(Effect::Chosen));
        if self.current.replace(index) != Some(index) {
            self.observe(Observed::Nothing);
            self.changes.show(Ok(Default::default()), false);
            self.show_schema();
            self.learn();
            self.revise();
        }
        true
    }

    /// Says whether the search stays open.
    fn search_key(&mut self, search: &mut Search, key: KeyEvent) -> bool {
        match keys::name(key).as_str() {
            "Esc" => return false,
            "Enter" => {
                self.accept_search(search);
                return false;
            }
            _ => match list_motion(key) {
                Some(motion) => search.go(motion),
                None => search.key(key),
            },
        }
        true
    }

    fn accept_search(&mut self, search: &Search) {
        self.matches = (search.matches(), search.chosen());
        match self.matches.0.get(search.chosen()).cloned() {
            Some(target) => self.go_to(&target),
            None => self.say(Tone::Faint, "nothing matches"),
        }
    }

    /// Says whether the overlay stays open.
    fn ask_key(&mut self, ask: &mut Ask, key: KeyEvent) -> bool {
        let name = keys::name(key);
        ask.cycling.take_if(|_| name != "Tab");
        match name.as_str() {
            "Esc" => {
                self.remember(ask);
                return false;
            }
            "Enter" => self.remember(ask),
            "Ctrl-S" => return !self.append(ask),
            "Ctrl-Y" => self.copy(ask.answer.copy.clone()),
            "PgUp" => ask.answer.go(Motion::Pages(-1)),
            "PgDn" => ask.answer.go(Motion::Pages(1)),
            "Tab" => ask.complete(self.report().and_then(|report| report.schema.theory.schema())),
            "Up" | "Down" => {
                ask.recalled =
                    ask.recalled.saturating_add_signed(if name == "Up" { -1 } else { 1 }).min(self.history.len());
                ask.field.set(self.history.get(ask.recalled).map_or("", String::as_str));
            }
            _ => _ = ask.field.key(key),
        }
        self.ask_again(ask);
        true
    }

    fn ask_again(&mut self, ask: &mut Ask) {
        let job = Some(ask.field.text().trim()).filter(|text| !text.is_empty()).map(|text| Job::Ask(text.into()));
        if job != ask.answer.job {
            (ask.answer.job, ask.answer.scroll) = (job.clone(), 0);
            match job {
                Some(job) => self.start(job),
                None => ask.introduce(),
            }
        }
    }

    fn remember(&mut self, ask: &mut Ask) {
        let line = ask.field.text().trim().to_owned();
        if !line.is_empty() && self.history.last() != Some(&line) {
            self.history.retain(|earlier| *earlier != line);
            self.history.push(line.clone());
            ask.recalled = self.history.len() - 1;
            self.effects.push(Effect::Remember(line));
        }
    }

    /// Adds the line to a file of its kind. False if it is broken.
    fn append(&mut self, ask: &mut Ask) -> bool {
        let line = ask.field.text().trim().to_owned();
        let entry = lines::entries(&SourceFile::from_text("", &line)).pop();
        let text = entry.as_ref().map_or("", |entry| entry.body.text());
        let is_constraint = has_arrow(text);
        let read = |text: &str| self.report().map_or_else(|| Query::parse(text), |it| it.schema.theory.query(text));
        if let Some(error) = if is_constraint { parse_line(text, &read).err() } else { read(text).err() }
            .filter(|it| it.code != Code::Undecided)
        {
            self.say(Tone::Bad, format!("not added: {error}"));
            return false;
        }
        self.effects.push(Effect::Append(self.file_for(is_constraint), line));
        self.remember(ask);
        true
    }

    /// The schema's first file of constraints or of queries, or else a new one that is named after the schema.
    pub fn file_for(&self, is_constraint: bool) -> PathBuf {
        let files = self.report().map(|it| if is_constraint { &it.files.constraints } else { &it.files.queries });
        let name = self.report().and_then(|report| report.schema.file.as_ref()?.path().file_name());
        let new = self.folder.join(name.unwrap_or("project".as_ref()));
        let new = new.with_extension(if is_constraint { "xsic" } else { "xpath" });
        files.and_then(|files| files.first().cloned()).unwrap_or(new)
    }
}

/// The move that a key makes in a list above which letters are typed.
fn list_motion(key: KeyEvent) -> Option<Motion> {
    match keys::name(key).as_str() {
        "Up" | "Ctrl-P" | "Shift-Tab" => Some(Motion::Lines(-1)),
        "Down" | "Ctrl-N" | "Tab" => Some(Motion::Lines(1)),
        "PgUp" => Some(Motion::Pages(-1)),
        "PgDn" => Some(Motion::Pages(1)),
        _ => None,
    }
}
