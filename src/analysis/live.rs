//! Keeps a project analysed while its files change.
//!
//! Schemas and documents each have a thread, so that a slow document never holds up a schema. A change cancels the
//! work that it makes stale.

use super::{Checker, Documents, Progress, Snapshot, Workspace};
use crate::project::watch::{self, Notice, Signal};
use crate::project::{Library, Setup, guard, lock, spawn, thread_pool};
use crate::solver::Budget;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};

/// What a [`Live`] project reports.
pub enum Update {
    /// A file has changed, and analysis has begun.
    Started,
    /// New results. While any schema's are pending, more will follow.
    Snapshot(Arc<Snapshot>),
    /// So many hundredths of a large document have been read.
    Reading(PathBuf, u64),
    /// The results for the documents of the last snapshot.
    Documents(Arc<Documents>),
    /// File events are missing, so changes are found by polling.
    Polling,
    /// The analysis failed through a fault of ours.
    Failed(String),
}

/// A project that is being watched, until this is dropped.
pub struct Live {
    watcher: Sender<Signal>,
    budget: Arc<Mutex<Budget>>,
    in_view: Arc<Mutex<Vec<String>>>,
    /// The files and schemas that have been read.
    pub library: Arc<Library>,
}

impl Live {
    /// Analyses the project now and after every change. `counts` also counts what queries match in documents.
    pub fn start(
        setup: Setup,
        poll: bool,
        counts: bool,
        report: impl Fn(Update) + Send + Sync + 'static,
    ) -> std::io::Result<Self> {
        let report = Arc::new(report);
        let budget = Arc::new(Mutex::new(Budget::new(setup.steps)));
        let ((changes, changed), (snapshots, to_check)) = (channel(), channel::<(Arc<Snapshot>, Budget)>());
        let _ = changes.send(());
        let (current, tell) = (budget.clone(), report.clone());
        let watcher = watch::start(poll, move |notice| match notice {
            Notice::Polling => tell(Update::Polling),
            Notice::Changed => {
                lock(&current).cancel();
                let _ = changes.send(());
            }
        })?;
        let steps = setup.steps;
        let mut workspace = Workspace::new(setup);
        let (library, shared) = (workspace.library().clone(), workspace.library().clone());
        let in_view = Arc::new(Mutex::new(Vec::new()));
        let (current, tell, signals, seen) = (budget.clone(), report.clone(), watcher.clone(), in_view.clone());
        spawn(move || {
            while newest(&changed).is_some() {
                let budget = Budget::new(steps);
                *lock(&current) = budget.clone();
                tell(Update::Started);
                workspace.in_view.clone_from(&lock(&seen));
                match guard(|| workspace.analyse(&budget, &|early| tell(Update::Snapshot(Arc::new(early))))) {
                    Ok(Some(snapshot)) => {
                        // Only now is every file that the schemas need sure to have been looked at.
                        workspace.library().sweep();
                        let snapshot = Arc::new(snapshot);
                        tell(Update::Snapshot(snapshot.clone()));
                        let _ = snapshots.send((snapshot, budget));
                    }
                    Ok(None) => {}
                    Err(bug) => tell(Update::Failed(bug)),
                }
                let _ = signals.send(Signal::Watch(workspace.library().files.stamps()));
            }
        })?;
        let (pool, signals) = (thread_pool().build().map_err(std::io::Error::other)?, watcher.clone());
        spawn(move || {
            let mut checker = Checker::new(library.clone(), counts);
            let progress = |progress: Progress| {
                if let Progress::Within(path, percent) = progress {
                    report(Update::Reading(path.into(), percent));
                }
            };
            while let Some((snapshot, budget)) = newest(&to_check) {
                if let Some(documents) = pool.install(|| checker.run(&snapshot, &budget, &progress)) {
                    let _ = signals.send(Signal::Watch(library.files.stamps()));
                    report(Update::Documents(Arc::new(documents)));
                }
            }
        })?;
        Ok(Self { watcher, budget, in_view, library: shared })
    }

    /// Names, by their text, the queries to solve first when a schema changes.
    pub fn prefer(&self, queries: Vec<String>) {
        *lock(&self.in_view) = queries;
    }
}

/// Waits for a message, and skips to the last of those that have come.
fn newest<T>(receiver: &Receiver<T>) -> Option<T> {
    let first = receiver.recv().ok()?;
    Some(receiver.try_iter().last().unwrap_or(first))
}

impl Drop for Live {
    fn drop(&mut self) {
        lock(&self.budget).cancel();
        let _ = self.watcher.send(Signal::Stop);
    }
}
