//! The only place that reads or writes the user's files: discovery, configuration, catalogs, watching, and the
//! incremental analysis that yields a [`Snapshot`].

mod catalog;
mod config;
mod documents;
mod files;
mod home;
mod library;
mod listing;
mod live;
mod plan;
mod queries;
mod resolve;
mod shifts;
mod snapshot;
mod watch;
mod workspace;
mod write;

pub use documents::{Checker, Documents, select_all};
pub use files::{ReadError, real};
pub use home::{Home, read_file};
pub use library::Library;
pub use live::{Live, Update};
pub use queries::{QueryReport, Verdict};
pub use shifts::{Shift, shifts};
pub use snapshot::{Schema, SchemaReport, Snapshot};
pub use workspace::Workspace;
pub use write::{WriteError, append, create, fixes, preview, rewrite};

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

/// What the command line says about a project.
#[derive(Debug, Clone, Default)]
pub struct Setup {
    /// The folder. It is searched unless a DTD, constraint or query file is named.
    pub folder: PathBuf,
    /// The DTD to use.
    pub dtd: Option<PathBuf>,
    /// The constraint files to use.
    pub constraints: Vec<PathBuf>,
    /// The query files to use.
    pub queries: Vec<PathBuf>,
    /// The DTD, among the folder's, that files go with when it is not plain which they do.
    pub schema: Option<PathBuf>,
    /// The allowed roots, before any that the project gives.
    pub roots: Vec<String>,
    /// Catalogs to try before the project's.
    pub catalogs: Vec<PathBuf>,
    /// Whether queries are also shortened.
    pub shorten: bool,
    /// Whether DTDs are held to what XML asks of a document's.
    pub strict: bool,
    /// The solver's steps for each question.
    pub steps: u64,
}

/// Whether `wanted` is the end of a DTD's path, with or without its extension.
fn is_named(dtd: &std::path::Path, wanted: &std::path::Path) -> bool {
    dtd.ends_with(wanted) || dtd.with_extension("").ends_with(wanted)
}

impl Setup {
    /// Whether files are named, so that no folder is searched.
    pub fn names_files(&self) -> bool {
        self.dtd.is_some() || !self.constraints.is_empty() || !self.queries.is_empty()
    }
}

/// Runs `work`, and turns a panic into a message, so that a fault of ours costs one result.
pub fn guard<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("espalier failed here, which is a bug: {}", text.unwrap_or("no message"))
    })
}

/// A pool whose threads have the stack that analysis needs.
pub fn thread_pool() -> rayon::ThreadPoolBuilder {
    rayon::ThreadPoolBuilder::new().stack_size(crate::source::limits::STACK_BYTES).start_handler(|_| reserve_heap())
}

/// Starts a thread with the stack that analysis needs.
pub fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> std::io::Result<std::thread::JoinHandle<T>> {
    std::thread::Builder::new().stack_size(crate::source::limits::STACK_BYTES).spawn(|| {
        reserve_heap();
        work()
    })
}

/// Runs `work` with the stack that analysis needs, whatever the caller's is, and waits for it.
pub fn with_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(crate::source::limits::STACK_BYTES).spawn_scoped(scope, &work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(),
        }
    })
}

/// glibc grows a thread's heap a page at a time, with a system call each. Asking for a large block makes that one
/// call, and touches no memory. It takes two, as the first is mapped apart and only raises the size for doing so.
fn reserve_heap() {
    (0..2).for_each(|_| drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20))));
}

/// Locks a cache. What a panicking thread left in one is still whole, as each change is a single insertion.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
