//! Turns a panic into an error, without a word on the host's standard error.

use super::error::{Result, error};
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static QUIET: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread will be reported by [`contain`] and must not be printed.
pub fn is_quiet() -> bool {
    QUIET.get()
}

/// Lets a worker behave like the thread that started it.
pub fn set_quiet(quiet: bool) {
    QUIET.set(quiet);
}

/// Runs `work`, and reports a panic in it, or in its workers, as an internal error.
pub fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    if !std::thread::panicking() {
        // A Rust host may share this hook, so its own panics are passed on.
        HOOK.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !is_quiet() {
                    previous(info);
                }
            }));
        });
    }
    let was_quiet = QUIET.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    QUIET.set(was_quiet);
    outcome.unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let literal = payload.downcast_ref::<&str>().copied();
        let cause = formatted.or(literal).unwrap_or("unknown cause");
        Err(error!(Internal, "this is a bug in moquco: {cause}"))
    })
}
