//! The workbench's state, and how results from the background enter it.

use super::glyphs::{self, Glyphs};
use super::jobs::{Job, Reply};
use super::overlays::{Overlay, Target};
use super::panes::{Changes, ClosurePane, Constraints, Pane, Problems, Queries, Rules, SchemaPane};
use super::studies::{Learning, Observed, Revising};
use super::theme::Theme;
use crate::analysis::{Basis, Coverage, Documents, SchemaReport, Snapshot, Update};
use crate::source::{Diagnostic, Span};
use crate::view::{Row, Tone};
use ratatui::layout::Rect;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What the workbench wants done outside itself.
pub enum Effect {
    Run(Job, Arc<Basis>),
    /// Start a study, or with `None` only end the one that is running.
    Learn(Option<Box<Learning>>),
    Revise(Option<Revising>),
    /// Remember the choice of this schema.
    Chosen(PathBuf),
    Edit(Span),
    Copy(String),
    /// Replace a query in its file.
    Fix(Span, String),
    Append(PathBuf, String),
    /// Add a line to the history.
    Remember(String),
    /// Bring the terminal in line with [`App::has_mouse`].
    Mouse,
    Redraw,
    Suspend,
    Quit,
}

/// Everything that the screen shows.
pub struct App {
    pub folder: PathBuf,
    pub title: String,
    /// `None` until the first analysis ends.
    pub snapshot: Option<Snapshot>,
    /// The last snapshot that had nothing pending, to tell what a save has changed.
    settled: Option<Snapshot>,
    pub documents: Arc<Documents>,
    /// Which of the snapshot's schemas is shown.
    pub current: Option<usize>,
    pub wanted_schema: Option<PathBuf>,
    /// The schema that was chosen when the folder was last open.
    pub last_choice: Option<PathBuf>,
    /// Each schema as it was when it was first read whole.
    pub first_versions: Vec<Arc<Basis>>,
    /// What was found in the documents when the schema was last as at first.
    pub earlier_documents: Arc<Documents>,
    pub observed: Observed,
    /// The suggestion that has just been written, until it is read back.
    pub accepted: Option<String>,
    pub is_analysing: bool,
    pub awaits_documents: bool,
    /// The large document that is being read, and how many hundredths of it have been.
    pub reading: Option<(PathBuf, u64)>,
    pub is_polling: bool,
    /// What is wrong with the user's settings and themes.
    own_problems: Vec<Diagnostic>,

    pub schema: SchemaPane,
    pub closure: ClosurePane,
    pub queries: Queries,
    pub constraints: Constraints,
    pub problems: Problems,
    pub rules: Rules,
    pub changes: Changes,
    pub focus: Pane,
    /// Which of the lists has their place on the screen.
    pub list: Pane,
    pub is_zoomed: bool,
    /// Where each pane, and each pane's tab, was last drawn.
    pub areas: Vec<(Pane, Rect)>,
    pub overlay: Option<Overlay>,
    /// Shown in the bottom line until the next key.
    pub message: Option<Row>,
    /// The matches of the last search, and which is current.
    pub matches: (Vec<Target>, usize),
    pub history: Vec<String>,

    /// The one in use comes first.
    pub themes: Vec<Theme>,
    pub glyphs: &'static Glyphs,
    pub is_utf8: bool,
    pub has_mouse: bool,
    pub effects: Vec<Effect>,
}

impl App {
    pub fn new(folder: &Path, themes: Vec<Theme>, own_problems: Vec<Diagnostic>) -> Self {
        let absolute = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
        Self {
            folder: folder.into(),
            title: absolute.file_name().unwrap_or(absolute.as_os_str()).to_string_lossy().into_owned(),
            snapshot: None,
            settled: None,
            documents: Arc::default(),
            current: None,
            wanted_schema: None,
            last_choice: None,
            first_versions: Vec::new(),
            earlier_documents: Arc::default(),
            observed: Observed::Nothing,
            accepted: None,
            is_analysing: true,
            awaits_documents: false,
            reading: None,
            is_polling: false,
            message: own_problems.first().map(|problem| {
                Row::of(
                    Tone::Bad,
                    format!(
                        "{}{}",
                        if problem.span.file().name().starts_with('<') {
                            String::new()
                        } else {
                            problem.span.short() + ": "
                        },
                        problem.message
                    ),
                )
            }),
            own_problems,
            schema: SchemaPane::default(),
            closure: ClosurePane::default(),
            queries: Queries::default(),
            constraints: Constraints::default(),
            problems: Problems::default(),
            rules: Rules::default(),
            changes: Changes::default(),
            focus: Pane::Schema,
            list: Pane::Queries,
            is_zoomed: false,
            areas: Vec::new(),
            overlay: None,
            matches: (Vec::new(), 0),
            history: Vec::new(),
            themes,
            glyphs: &glyphs::UNICODE,
            is_utf8: true,
            has_mouse: true,
            effects: Vec::new(),
        }
    }

    /// The results for the schema that is shown.
    pub fn report(&self) -> Option<&SchemaReport> {
        self.snapshot.as_ref()?.schemas.get(self.current?)
    }

    /// The error that makes what is shown stale, if it is.
    pub fn stale_cause(&self) -> Option<&Diagnostic> {
        self.snapshot.as_ref()?.stale_cause(self.current?)
    }

    pub fn say(&mut self, tone: Tone, text: impl AsRef<str>) {
        self.message = Some(Row::of(tone, text)).filter(|row| row.width() > 0);
    }

    /// Asks a question of the schema that is shown or, in an empty folder, of none.
    pub fn start(&mut self, job: Job) {
        let schema =
            self.report().map_or_else(|| Arc::new(Basis::without_files(Vec::new())), |report| report.schema.clone());
        self.effects.push(Effect::Run(job, schema));
    }

    pub fn update(&mut self, update: Update) {
        match update {
            Update::Started => (self.is_analysing, self.reading) = (true, None),
            Update::Reading(path, percent) => self.reading = Some((path, percent)),
            Update::Polling => self.is_polling = true,
            Update::Failed(bug) => {
                self.is_analysing = false;
                self.say(Tone::Bad, bug);
            }
            Update::Snapshot(snapshot) => self.receive(Arc::unwrap_or_clone(snapshot)),
            Update::Documents(documents) => {
                let (before, now) = (self.documents.invalid(), documents.invalid());
                // A document that can no longer be judged has not become valid.
                let (old, new) = (self.documents.tally(), documents.tally());
                let is_comparable = old.total > 0 && (now > before || new.judged() >= old.judged());
                if is_comparable && before != now && self.message.is_none() {
                    self.say(Tone::Strong, super::changes::documents(before, now));
                }
                let is_known = documents.is_same(&self.documents) && self.learned().is_some();
                (self.documents, self.awaits_documents, self.reading) = (documents, false, None);
                self.list_problems();
                self.revise();
                if !is_known {
                    self.learn();
                }
            }
        }
    }

    fn receive(&mut self, snapshot: Snapshot) {
        let snapshot = match &self.snapshot {
            Some(previous) => snapshot.or_last_good(previous),
            None => snapshot,
        };
        let shown = self.report().map(|report| report.schema.name().map(str::to_owned));
        let same = |snapshot: &Snapshot| {
            snapshot.schemas.iter().position(|it| Some(it.schema.name()) == shown.as_ref().map(Option::as_deref))
        };
        let remembered = || snapshot.find(Some(self.last_choice.as_deref().filter(|_| self.wanted_schema.is_none())?));
        self.current = same(&snapshot).or_else(remembered).or_else(|| snapshot.find(self.wanted_schema.as_deref()));
        for schema in snapshot.schemas.iter().map(|report| &report.schema).filter(|it| it.is_complete()) {
            if self.first_versions.iter().all(|first| first.name() != schema.name()) {
                self.first_versions.push(schema.clone());
            }
        }
        self.is_analysing = snapshot.schemas.iter().any(|report| report.is_pending);
        self.awaits_documents = snapshot.document_count() > 0;
        if !self.is_analysing {
            let before = self.settled.replace(snapshot.clone());
            let pair = before
                .as_ref()
                .and_then(|before| Some((&before.schemas[same(before)?], snapshot.schemas.get(self.current?)?)));
            let is_current = self.current.is_some_and(|index| snapshot.stale_cause(index).is_none());
            let kept = self.message.take().filter(|_| is_current || before.is_none());
            let changes = pair.filter(|_| is_current).and_then(|(before, now)| super::changes::between(before, now));
            self.message = match (kept, changes) {
                // The workbench's own write is what made the changes, and the user has yet to read where it went.
                (Some(done), Some(changes)) if matches!(done.pieces[..], [(Tone::Good, _)]) => {
                    Some(done.then(Tone::Strong, format!(": {}", changes.text())))
                }
                (kept, changes) => changes.or(kept),
            };
        }
        let must_choose = self.current.is_none() && snapshot.schemas.len() > 1;
        self.snapshot = Some(snapshot);
        if must_choose && self.overlay.is_none() {
            self.overlay = Some(Overlay::Schemas(Default::default()));
        }
        self.show_schema();
        if !self.is_analysing && self.awaits_documents {
            self.revise();
        }
    }

    /// Whether a pane has a tab, and is a stop for the Tab key. Its number leads to it in any case.
    pub fn is_offered(&self, pane: Pane) -> bool {
        match pane {
            Pane::Rules => !self.rules.is_empty(),
            Pane::Changes => self.changes.badge().is_some(),
            _ => true,
        }
    }

    /// Brings every pane in line with the schema that is shown.
    pub fn show_schema(&mut self) {
        let report = self.report().cloned();
        let schema = report.as_ref().map(|report| report.schema.clone());
        let is_new = self.schema.show(schema.clone());
        self.accepted.take_if(|_| is_new);
        self.constraints.show(schema);
        let all = report.map(|report| report.queries).unwrap_or_default();
        self.rules.show(all.clone());
        let has_only_rules = !all.is_empty() && all.iter().all(|it| it.rule.is_some());
        if has_only_rules && self.list == Pane::Queries && !self.focus.is_list() {
            self.list = Pane::Rules;
        }
        self.queries.show(all);
        self.list_problems();
        self.ask_for_closure(is_new);
        if let Some(job) =
            self.overlay.as_ref().and_then(Overlay::job).filter(|job| is_new && !matches!(job, Job::Breach(_)))
        {
            self.start(job);
        }
    }

    fn list_problems(&mut self) {
        let Some(snapshot) = &self.snapshot else { return };
        let found = snapshot.diagnostics(&self.documents, self.current);
        let is_settled = !self.is_analysing && !self.awaits_documents;
        let is_whole = is_settled && found.accepted == 0 && Coverage::of(snapshot, &self.documents).is_whole();
        self.problems.show([self.own_problems.clone(), found.new].concat(), is_whole);
    }

    /// Has the closure follow the selection. With `again`, even if that is what it shows already.
    pub fn ask_for_closure(&mut self, again: bool) {
        let subject = self.schema.subject();
        if subject != self.closure.wanted || again {
            self.closure.wanted = subject.clone();
            subject.into_iter().for_each(|subject| self.start(Job::Closure(subject)));
        }
    }

    pub fn reply(&mut self, reply: Reply) {
        match (reply, &mut self.overlay) {
            (Reply::Closure(subject, proved), _) => self.closure.receive(subject, *proved),
            (Reply::Source(job, rows, place), Some(Overlay::Pager(pager))) if pager.job.as_ref() == Some(&job) => {
                (pager.rows, pager.place) = (rows, place);
            }
            (Reply::Rows(job, rows, copy), Some(overlay)) => overlay.receive(&job, rows, copy),
            _ => {}
        }
    }
}
