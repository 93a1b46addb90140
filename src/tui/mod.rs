//! The workbench. [`app::App`] holds its state and does no I/O; this file runs the one event loop around it.

mod actions;
mod app;
mod canvas;
mod changes;
mod glyphs;
mod jobs;
mod keys;
mod overlay_actions;
mod overlay_screen;
mod overlays;
mod panes;
mod screen;
mod studies;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;

use crate::analysis::{Basis, Live, Reviser, Update};
use crate::project::{self, Home, Setup};
use crate::view::Tone;
use app::{App, Effect};
use jobs::{Job, Lane, Reply};
use ratatui::backend::CrosstermBackend;
use std::io::{self, BufWriter, Stdout};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use studies::{Learning, Revising, Study};
use theme::{Depth, Theme};

/// What the command line says about the workbench.
pub struct Options {
    /// The project.
    pub setup: Setup,
    /// The version of the schema to compare with.
    pub against: Option<PathBuf>,
    /// The theme's name or file.
    pub theme: Option<String>,
    /// Whether to use colour.
    pub colour: clap::ColorChoice,
    /// Whether to draw with ASCII only.
    pub ascii: bool,
    /// Whether to leave the mouse to the terminal.
    pub no_mouse: bool,
    /// Whether to find changes by polling.
    pub poll: bool,
}

enum Event {
    Input(io::Result<crossterm::event::Event>),
    Update(Update),
    Reply(Box<Reply>),
    Study(Box<Study>),
    Suspend,
}

type Screen = ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>;

/// Runs the workbench until the user quits.
pub fn run(options: Options) -> io::Result<()> {
    let (home, mut problems) = (Home::find(), Vec::new());
    let settings = home.settings(&mut problems);
    let depth = Depth::detect(options.colour);
    // The theme decides. Crossterm's own way with NO_COLOR also loses bold and reverse.
    crossterm::style::force_color_output(true);
    let themes = Theme::all(Some(&home), options.theme.as_deref().or(settings.theme.as_deref()), depth, &mut problems);
    let mut app = App::new(&options.setup.folder, themes, problems);
    app.is_utf8 = glyphs::locale_is_utf8() || settings.ascii == Some(false);
    app.glyphs =
        if options.ascii || settings.ascii == Some(true) || !app.is_utf8 { &glyphs::ASCII } else { &glyphs::UNICODE };
    (app.has_mouse, app.wanted_schema, app.history) =
        (!options.no_mouse && settings.mouse != Some(false), options.setup.schema.clone(), home.history());
    app.last_choice = home.chosen_schema(&options.setup.folder);
    if let Some(file) = &options.against {
        (app.changes.against, app.list) = (Some(file.display().to_string()), panes::Pane::Changes);
    }

    let (sender, events) = channel();
    let steps = options.setup.steps;
    let lane = |sender: Sender<Event>| {
        let work = |(job, schema): (Job, Arc<Basis>), budget: &_| Some(Box::new(job.run(&schema, budget)));
        Lane::start(steps, work, move |reply| drop(sender.send(Event::Reply(reply))))
    };
    let lanes = [lane(sender.clone())?, lane(sender.clone())?];
    // With threads of their own, studies never hold up an analysis.
    let pool = Arc::new(project::thread_pool().build().map_err(io::Error::other)?);
    let tell = |sender: Sender<Event>| move |study: Study| drop(sender.send(Event::Study(study.into())));
    let (mut reviser, threads) = (Reviser::new(&options.setup, options.against), pool.clone());
    let revise = move |job: Revising, budget: &_| threads.install(|| job.run(&mut reviser, budget));
    let revising = Lane::start(steps, revise, tell(sender.clone()))?;
    let (updates, signals) = (sender.clone(), sender.clone());
    let live = Live::start(options.setup, options.poll || settings.poll == Some(true), true, move |update| {
        drop(updates.send(Event::Update(update)))
    })?;
    let library = live.library.clone();
    let learn = move |job: Learning, budget: &_| pool.install(|| job.run(&library, budget));
    let learning = Lane::start(steps, learn, tell(sender.clone()))?;
    terminal::watch_signals(move || drop(signals.send(Event::Suspend)))?;
    let _guard = terminal::Guard::new();
    let screen = fresh_screen(app.has_mouse)?;
    Loop { app, screen, live, lanes, learning, revising, home, next_input: read_input(sender)? }.run(&events)
}

/// A new terminal knows of no cells, so it draws them all. `Terminal::clear` would ask where the cursor is.
fn fresh_screen(mouse: bool) -> io::Result<Screen> {
    terminal::take(mouse)?;
    Screen::new(CrosstermBackend::new(BufWriter::with_capacity(1 << 16, io::stdout())))
}

/// Reads one input event for each go-ahead, so that nothing is taken from an editor that a key has started.
fn read_input(events: Sender<Event>) -> io::Result<Sender<()>> {
    let (go_ahead, permits) = channel();
    std::thread::Builder::new().spawn(move || {
        while events.send(Event::Input(crossterm::event::read())).is_ok() && permits.recv().is_ok() {}
    })?;
    Ok(go_ahead)
}

struct Loop {
    app: App,
    screen: Screen,
    live: Live,
    /// One for the closure pane, and one for the overlays.
    lanes: [Lane<(Job, Arc<Basis>)>; 2],
    learning: Lane<Learning>,
    revising: Lane<Revising>,
    home: Home,
    next_input: Sender<()>,
}

impl Loop {
    fn run(mut self, events: &Receiver<Event>) -> io::Result<()> {
        let mut shown = None;
        loop {
            // Even a frame without changes would send the cursor's state, so it is not drawn at all.
            let size = self.screen.size()?;
            let frame = self.app.render(ratatui::layout::Rect::new(0, 0, size.width, size.height));
            if shown.as_ref() != Some(&frame) {
                self.live.prefer(self.app.queries.in_view().map(|query| query.text().to_owned()).collect());
                let drawn = self.screen.draw(|target| {
                    if target.area() == frame.0.area {
                        target.buffer_mut().clone_from(&frame.0);
                        frame.1.into_iter().for_each(|caret| target.set_cursor_position(caret));
                    }
                })?;
                // The window can change size between the two; its event then brings another frame.
                shown = (drawn.area == frame.0.area).then_some(frame);
            }
            for event in events.recv().into_iter().chain(events.try_iter()) {
                let is_input = matches!(event, Event::Input(_));
                match event {
                    Event::Input(input) => self.app.input(input?),
                    Event::Update(update) => self.app.update(update),
                    Event::Reply(reply) => self.app.reply(*reply),
                    Event::Study(study) => self.app.take_study(*study),
                    Event::Suspend => self.app.effects.push(Effect::Suspend),
                }
                for effect in std::mem::take(&mut self.app.effects) {
                    match effect {
                        Effect::Quit => return Ok(()),
                        Effect::Suspend | Effect::Edit(_) | Effect::Redraw => shown = None,
                        _ => {}
                    }
                    self.perform(effect)?;
                }
                if is_input {
                    let _ = self.next_input.send(());
                }
            }
        }
    }

    fn perform(&mut self, effect: Effect) -> io::Result<()> {
        match effect {
            Effect::Quit => {}
            Effect::Run(job, schema) => self.lanes[usize::from(!matches!(job, Job::Closure(_)))].submit((job, schema)),
            Effect::Learn(Some(job)) => self.learning.submit(*job),
            Effect::Learn(None) => self.learning.cancel(),
            Effect::Revise(Some(job)) => self.revising.submit(job),
            Effect::Revise(None) => self.revising.cancel(),
            Effect::Chosen(schema) => self.home.remember_schema(&self.app.folder, &schema),
            Effect::Copy(text) => terminal::copy(&text)?,
            Effect::Mouse => terminal::capture_mouse(self.app.has_mouse)?,
            Effect::Remember(line) => self.home.remember(&line),
            Effect::Fix(span, text) => {
                self.tell(format!("rewrote {}", span.short()), project::rewrite(&[(span, text)]))
            }
            Effect::Append(path, line) => {
                let outcome = project::append(&path, &line);
                self.app.accepted.take_if(|_| outcome.is_err());
                self.tell(format!("added to {}", path.display()), outcome)
            }
            Effect::Redraw => self.away(|| ())?,
            Effect::Suspend => self.away(terminal::suspend)?,
            Effect::Edit(place) => {
                let outcome = self.away(|| terminal::edit(&place))?;
                self.tell(String::new(), outcome);
            }
        }
        Ok(())
    }

    fn tell(&mut self, done: String, outcome: Result<(), impl ToString>) {
        match outcome {
            Ok(()) => self.app.say(Tone::Good, done),
            Err(problem) => self.app.say(Tone::Bad, problem.to_string()),
        }
    }

    /// Does something with the terminal given back.
    fn away<T>(&mut self, work: impl FnOnce() -> T) -> io::Result<T> {
        terminal::give_back();
        let outcome = work();
        self.screen = fresh_screen(self.app.has_mouse)?;
        Ok(outcome)
    }
}
