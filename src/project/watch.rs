//! Notices changes to the files that analysis has looked at.
//!
//! Events make that instant. Some mounts send none, so a slow look at the stamps runs beside them, and becomes the
//! way of watching once it finds a change that no event told of.

use super::files::{Stamp, real};
use notify::event::{ModifyKind, RenameMode};
use notify::{EventKind, EventKindMask, RecursiveMode, Watcher as _};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

/// How long events must pause before a save counts as finished, and the longest that they may keep it waiting.
const QUIET: Duration = Duration::from_millis(12);
const LONGEST_BURST: Duration = Duration::from_millis(300);
/// The pause after a file has been renamed into place, which is how a careful editor ends a save.
const QUIET_AFTER_RENAME: Duration = Duration::from_millis(2);
/// The time between two looks at the stamps, when polling and when only making sure.
const POLLING: Duration = Duration::from_millis(250);
const MAKING_SURE: Duration = Duration::from_secs(3);

/// What the watching thread is told.
pub enum Signal {
    /// The paths to watch, each with the stamp that the analysis saw.
    Watch(Vec<(PathBuf, Option<Stamp>)>),
    /// Something happened at these paths.
    Event {
        paths: Vec<PathBuf>,
        is_arrival: bool,
    },
    Stop,
}

/// What the watching thread reports.
pub enum Notice {
    Changed,
    /// Events are missing, so it polls from now on.
    Polling,
}

/// Starts the thread.
pub fn start(poll: bool, notify: impl Fn(Notice) + Send + 'static) -> std::io::Result<Sender<Signal>> {
    let (sender, signals) = channel();
    let events = sender.clone();
    let forward = move |event: notify::Result<notify::Event>| {
        let (kind, paths) = event.map(|it| (it.kind, it.paths)).unwrap_or_default();
        let is_arrival = matches!(kind, EventKind::Modify(ModifyKind::Name(RenameMode::To | RenameMode::Both)));
        drop(events.send(Signal::Event { paths, is_arrival }))
    };
    // By default opening a file is an event too, so our own reads would never end.
    let config = notify::Config::default().with_event_kinds(EventKindMask::CORE);
    let source = (!poll).then(|| notify::RecommendedWatcher::new(forward, config).ok()).flatten();
    let watch = Watch {
        is_polling: source.is_none(),
        source,
        stamps: FxHashMap::default(),
        real_paths: FxHashMap::default(),
        listed: FxHashSet::default(),
        names: FxHashSet::default(),
        folders: FxHashMap::default(),
    };
    std::thread::Builder::new().spawn(move || watch.run(&signals, &notify))?;
    Ok(sender)
}

struct Watch {
    source: Option<notify::RecommendedWatcher>,
    is_polling: bool,
    stamps: FxHashMap<PathBuf, Option<Stamp>>,
    real_paths: FxHashMap<PathBuf, PathBuf>,
    /// The folders that were searched for files, and every name on the way to a file that was read.
    listed: FxHashSet<PathBuf>,
    names: FxHashSet<OsString>,
    /// The folders that are watched, each with its [birth](Stamp::birth).
    folders: FxHashMap<PathBuf, Option<u64>>,
}

impl Watch {
    fn run(mut self, signals: &Receiver<Signal>, notify: &dyn Fn(Notice)) {
        let (mut cost, mut said_polling) = (Duration::ZERO, false);
        // When the first event of a burst came, and whether the burst has touched one of our files.
        let (mut burst, mut touched): (Option<Instant>, _) = (None, false);
        let (mut suspects_silence, mut quiet) = (false, QUIET);
        // After a save the stamps are behind, until the analysis sends its own.
        let mut awaits_stamps = false;
        loop {
            if self.is_polling && !std::mem::replace(&mut said_polling, true) {
                notify(Notice::Polling);
            }
            // A large project is looked at less often, so that being idle stays cheap.
            let idle =
                if self.is_polling || suspects_silence { POLLING.max(cost * 20) } else { MAKING_SURE.max(cost * 1000) };
            let is_unprompted = match signals.recv_timeout(if burst.is_some() { quiet } else { idle }) {
                Ok(Signal::Stop) | Err(RecvTimeoutError::Disconnected) => return,
                Ok(Signal::Watch(stamps)) => {
                    self.watch(stamps);
                    awaits_stamps = false;
                    false
                }
                Ok(Signal::Event { paths, .. }) if burst.is_none() && !self.is_concerned(&paths) => continue,
                Ok(Signal::Event { paths, is_arrival }) => {
                    suspects_silence = false;
                    let is_ours = |path: &PathBuf| self.real_paths.values().any(|own| own == path);
                    touched |= paths.iter().any(is_ours);
                    let is_finished = is_arrival && paths.last().is_some_and(is_ours);
                    quiet = if is_finished { QUIET_AFTER_RENAME } else { QUIET };
                    if burst.get_or_insert_with(Instant::now).elapsed() < LONGEST_BURST {
                        continue;
                    }
                    false
                }
                Err(RecvTimeoutError::Timeout) if burst.is_none() && awaits_stamps => continue,
                Err(RecvTimeoutError::Timeout) => burst.is_none(),
            };
            // The event for a change that the last look found would have come by now.
            self.is_polling |= is_unprompted && std::mem::take(&mut suspects_silence);
            burst = None;
            // A save need not wait for the stamps of a large project.
            if std::mem::take(&mut touched) {
                notify(Notice::Changed);
                awaits_stamps = true;
                continue;
            }
            let started = Instant::now();
            let differs = self.refresh();
            cost = started.elapsed();
            suspects_silence |= differs && is_unprompted;
            if differs {
                notify(Notice::Changed);
            }
        }
    }

    /// Whether an event may bear on the project. A watched parent, such as a home folder, has many that do not.
    fn is_concerned(&self, paths: &[PathBuf]) -> bool {
        let is_known = |path: &Path| path.file_name().is_none_or(|name| self.names.contains(name));
        paths.is_empty()
            || paths.iter().any(|path| is_known(path) || path.parent().is_some_and(|it| self.listed.contains(it)))
    }

    /// Takes every stamp again, and says whether any differs.
    fn refresh(&mut self) -> bool {
        let changed = self.stamps.iter_mut().map(|(path, stamp)| std::mem::replace(stamp, Stamp::of(path)) != *stamp);
        changed.fold(false, |any, changed| any | changed)
    }

    /// Watches folders, not files, as editors save by putting a new file in the old one's place.
    fn watch(&mut self, stamps: Vec<(PathBuf, Option<Stamp>)>) {
        let mut known = std::mem::take(&mut self.real_paths);
        let before = std::mem::replace(&mut self.stamps, stamps.into_iter().collect());
        let Some(source) = &mut self.source else { return };
        let mut wanted = FxHashSet::default();
        (self.names, self.listed) = Default::default();
        for (path, stamp) in &self.stamps {
            let target = known.remove(path).filter(|_| before.get(path) == Some(stamp)).unwrap_or_else(|| real(path));
            self.listed.extend(stamp.filter(|stamp| stamp.is_folder).map(|_| target.clone()));
            self.names.extend(path.iter().chain(&target).map(OsString::from));
            wanted.extend([path.parent(), target.parent()].into_iter().flatten().map(PathBuf::from));
            self.real_paths.insert(path.clone(), target);
        }
        // A folder that is gone is waited for in the nearest one that is there.
        let nearest = |folder: PathBuf| folder.ancestors().map(real).find(|it| it.is_dir());
        let wanted: FxHashMap<PathBuf, Option<u64>> = wanted
            .into_iter()
            .chain(self.listed.iter().cloned())
            .filter_map(nearest)
            .map(|folder| (folder.clone(), Stamp::of(&folder).map(|stamp| stamp.birth)))
            .collect();
        for (folder, _) in self.folders.iter().filter(|(folder, inode)| wanted.get(*folder) != Some(inode)) {
            let _ = source.unwatch(folder);
        }
        for (folder, _) in wanted.iter().filter(|(folder, inode)| self.folders.get(*folder) != Some(inode)) {
            let failure = source.watch(folder, RecursiveMode::NonRecursive).err();
            self.is_polling |= failure.is_some_and(|error| matches!(error.kind, notify::ErrorKind::MaxFilesWatch));
        }
        self.folders = wanted;
    }
}
