//! The priority of an export's threads, and its pool of coders.

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use thread_priority::{ThreadPriority, ThreadPriorityValue};

/// This is a niceness of 7 on Linux, "below normal" on Windows, and 3 under the usual 31 on macOS.
const BELOW_NORMAL_PRIORITY: u8 = 28;
const MOST_CODERS: usize = 8;

/// Puts this thread a little below ordinary ones. Where the system refuses, it runs as it is.
pub(super) fn yield_to_host() {
    if let Ok(value) = ThreadPriorityValue::try_from(BELOW_NORMAL_PRIORITY) {
        let _ = ThreadPriority::Crossplatform(value).set_for_current();
    }
}

/// Does some work with a pool of threads. They have ended when this returns, as they must have
/// before the host unloads this library.
pub(super) fn with_coders<T>(
    work: impl FnOnce(&ThreadPool) -> T,
) -> Result<T, ThreadPoolBuildError> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    ThreadPoolBuilder::new()
        .thread_name(|_| "soffit-coder".into())
        .start_handler(|_| yield_to_host())
        .num_threads(cores.min(MOST_CODERS))
        .build_scoped(ThreadBuilder::run, work)
}
