//! Reads files, remembers them, and knows when they have changed.

use super::lock;
use crate::source::{Code, Diagnostic, SourceFile, Span, limits};
use rustc_hash::FxHashMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

/// The coarsest clock that a file system keeps. A file younger than this can change again under the same stamp.
const CLOCK_TICK: Duration = Duration::from_secs(2);

/// Why a file was not read.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// There is no such file.
    #[error("it does not exist")]
    Missing,
    /// It is a folder, a pipe or a device.
    #[error("it is not a regular file")]
    Irregular,
    /// It is past the size limit, in bytes.
    #[error("it is larger than {} MB", .0 >> 20)]
    TooLarge(u64),
    /// The system refused.
    #[error("{}", .0.to_string().split(" (os error").next().unwrap_or("").to_lowercase())]
    Refused(io::Error),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::NotFound { Self::Missing } else { Self::Refused(error) }
    }
}

impl ReadError {
    /// The error as a diagnostic on the file itself.
    pub fn on(&self, path: &Path) -> Diagnostic {
        let code = if matches!(self, Self::TooLarge(_)) { Code::LimitExceeded } else { Code::Unreadable };
        let is_dangling = matches!(self, Self::Missing) && path.is_symlink();
        let why = if is_dangling { "it links to a file that does not exist".into() } else { self.to_string() };
        Diagnostic::new(code, format!("{} cannot be read: {why}", display(path)), whole(path))
    }
}

/// What tells one version of a file or folder from the next without reading it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stamp {
    pub length: u64,
    pub is_folder: bool,
    /// Tells a folder from another that has taken its name, and perhaps its inode.
    pub birth: u64,
    modified: Option<SystemTime>,
    /// The inode and its time of change, which an editor cannot set back.
    identity: (u64, i64, i64),
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        let metadata = path.metadata().ok()?;
        let (identity, created) = (
            identity(&metadata),
            metadata.created().ok().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok()),
        );
        let birth = identity.0 ^ created.map_or(0, |age| age.as_nanos() as u64);
        Some(Self {
            length: metadata.len(),
            is_folder: metadata.is_dir(),
            birth,
            modified: metadata.modified().ok(),
            identity,
        })
    }

    /// Whether a later change is sure to give another stamp.
    pub fn is_settled(&self) -> bool {
        self.modified.is_some_and(|time| time.elapsed().map_or(true, |age| age > CLOCK_TICK))
    }
}

#[cfg(unix)]
fn identity(metadata: &Metadata) -> (u64, i64, i64) {
    use std::os::unix::fs::MetadataExt;
    (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> (u64, i64, i64) {
    (0, 0, 0)
}

/// The path as messages give it.
pub fn display(path: &Path) -> String {
    path.strip_prefix(".").ok().filter(|rest| !rest.as_os_str().is_empty()).unwrap_or(path).display().to_string()
}

/// A span that stands for a file as a whole.
pub fn whole(path: &Path) -> Span {
    SourceFile::absent(path.into(), display(path)).span(0..0)
}

/// The path with `.` and `..` worked out by its text, as a URL's are.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components().filter(|it| *it != Component::CurDir) {
        if component == Component::ParentDir && matches!(tidy.components().next_back(), Some(Component::Normal(_))) {
            tidy.pop();
        } else {
            tidy.push(component);
        }
    }
    tidy
}

/// The path with its links followed, by which two names of one file are told to be the same.
pub fn real(path: &Path) -> PathBuf {
    Path::new(".").join(path).canonicalize().unwrap_or_else(|_| path.into())
}

/// Up to `most` bytes of a regular file that is no larger than `limit`.
pub fn read_bytes(path: &Path, limit: u64, most: u64) -> Result<Vec<u8>, ReadError> {
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(ReadError::Irregular);
    } else if metadata.len() > limit {
        return Err(ReadError::TooLarge(limit));
    }
    // Never past the stated length: files under /proc state none, and some of them block.
    let length = metadata.len().min(most);
    let mut bytes = Vec::with_capacity(length as usize);
    File::open(path)?.take(length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Reads and decodes a file that is no larger than `limit`.
pub fn read_uncached(path: &Path, limit: u64) -> Result<Arc<SourceFile>, ReadError> {
    Ok(SourceFile::from_bytes(path.into(), display(path), read_bytes(path, limit, limit)?))
}

#[derive(Default)]
struct Seen {
    stamp: Option<Stamp>,
    /// The content, and the stamp under which it can be trusted.
    file: Option<(Arc<SourceFile>, Option<Stamp>)>,
    in_use: bool,
}

/// Every path that analysis has looked at.
#[derive(Default)]
pub struct Files {
    seen: Mutex<FxHashMap<PathBuf, Seen>>,
}

impl Files {
    /// The stamp of a file or folder, which is watched from now on.
    pub fn stamp(&self, path: &Path) -> Option<Stamp> {
        let stamp = Stamp::of(path);
        let mut seen = lock(&self.seen);
        let entry = seen.entry(path.into()).or_default();
        (entry.stamp, entry.in_use) = (stamp, true);
        stamp
    }

    /// A file that is not a document. While its content stays the same, so does the `Arc`.
    pub fn read(&self, path: &Path) -> Result<Arc<SourceFile>, ReadError> {
        let stamp = self.stamp(path);
        let known = lock(&self.seen).get(path).and_then(|seen| seen.file.clone());
        if let Some((file, _)) = known.as_ref().filter(|(_, trusted)| trusted.is_some() && *trusted == stamp) {
            return Ok(file.clone());
        }
        let read = read_uncached(path, limits::FILE_BYTES)?;
        let mut seen = lock(&self.seen);
        let entry = seen.entry(path.into()).or_default();
        let file = entry.file.take().map(|(file, _)| file).filter(|file| file.same_content(&read)).unwrap_or(read);
        entry.file = Some((file.clone(), stamp.filter(Stamp::is_settled)));
        Ok(file)
    }

    /// The files that can be read. Why the others cannot is added to `errors`.
    pub fn read_all(&self, paths: &[PathBuf], errors: &mut Vec<Diagnostic>) -> Vec<Arc<SourceFile>> {
        paths.iter().filter_map(|path| self.read(path).map_err(|error| errors.push(error.on(path))).ok()).collect()
    }

    /// The paths to watch, each with its stamp when it was last looked at.
    pub fn stamps(&self) -> Vec<(PathBuf, Option<Stamp>)> {
        lock(&self.seen).iter().map(|(path, seen)| (path.clone(), seen.stamp)).collect()
    }

    /// Forgets whatever has not been looked at since the last call.
    pub fn sweep(&self) {
        lock(&self.seen).retain(|_, seen| std::mem::take(&mut seen.in_use));
    }
}

/// The files that a result was made from, and the paths that were tried in vain.
#[derive(Default)]
pub struct Inputs(Mutex<Vec<(PathBuf, Option<Arc<SourceFile>>)>>);

impl Inputs {
    /// Reads a file, and notes it.
    pub fn read(&self, files: &Files, path: &Path) -> Result<Arc<SourceFile>, ReadError> {
        // A catalog is asked for again with each entity. One result is made from one version of it.
        let is_it = |(known, _): &&(PathBuf, _)| known.as_os_str() == path.as_os_str();
        let known = lock(&self.0).iter().rev().take(64).find(is_it).map(|(_, file)| file.clone());
        if let Some(Some(file)) = known {
            return Ok(file);
        }
        let read = files.read(path);
        if known.is_none() {
            lock(&self.0).push((path.into(), read.as_ref().ok().cloned()));
        }
        read
    }

    /// Adds those of a result that this one is made from.
    pub fn include(&self, other: &Inputs) {
        let theirs = lock(&other.0).clone();
        lock(&self.0).extend(theirs);
    }

    /// Whether reading them again would give the same.
    pub fn are_unchanged(&self, files: &Files) -> bool {
        self.are_unchanged_but(files, |_| false)
    }

    /// The same, apart from edits to the files that `may_change`.
    pub fn are_unchanged_but(&self, files: &Files, may_change: impl Fn(&Path) -> bool) -> bool {
        lock(&self.0).iter().all(|(path, before)| match (before, files.read(path)) {
            (Some(before), Ok(now)) => Arc::ptr_eq(before, &now) || may_change(path),
            (before, now) => before.is_none() && now.is_err(),
        })
    }

    /// The paths of the files that were read.
    pub fn paths(&self) -> Vec<PathBuf> {
        lock(&self.0).iter().filter(|(_, file)| file.is_some()).map(|(path, _)| path.clone()).collect()
    }
}
