//! Threads with the stack that analysis needs, and that a fault of ours does not bring down.

use std::panic::{AssertUnwindSafe, catch_unwind};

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
    (0..2).for_each(|_| drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20))));
}

/// Locks a cache. What a panicking thread left in one is still whole, as each change is a single insertion.
pub fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
