//! The threads that call drivers. The host's never do, since a driver may hang, need a large stack, or
//! assert that the stack is a thread's own, which a coroutine's is not.

use super::exit::{self, Hold};
use super::runtime;
use super::signal_handlers::SignalHandlers;
use crate::support::error::{Error, Result, error};
use crate::support::panics;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// Drivers compile on the calling thread, and expect the stack of a main thread.
const STACK_BYTES: usize = 16 << 20;
/// How long the owner of a thread that was told to end waits for that.
const PARTING: Duration = Duration::from_millis(200);
/// How often the host's handlers are seen to during a set-up.
const TICK: Duration = Duration::from_micros(200);

/// Dropping it joins the thread, or leaves it behind if it is stuck in a driver.
pub struct DriverThread(Option<JoinHandle<()>>);

impl DriverThread {
    /// `work` must contain its own panics.
    pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<Self> {
        let hold = Hold::for_thread();
        let builder = thread::Builder::new().name("moquco-device".into()).stack_size(STACK_BYTES);
        let thread = builder.spawn(move || {
            work();
            drop(hold);
        });
        Ok(Self(Some(thread.map_err(unstarted)?)))
    }

    /// Lets it end in its own time.
    pub fn leave(mut self) {
        self.0 = None;
        keep_library_loaded();
    }
}

impl Drop for DriverThread {
    fn drop(&mut self) {
        let (Some(thread), started) = (self.0.take(), Instant::now()) else { return };
        while !thread.is_finished() && started.elapsed() < PARTING {
            thread::sleep(TICK / 4);
        }
        if thread.is_finished() { drop(thread.join()) } else { keep_library_loaded() }
    }
}

fn unstarted(cause: std::io::Error) -> Error {
    error!(Device, "starting a thread for OpenCL failed: {cause}")
}

/// Runs a [`set_up`] on a thread of its own, and waits for it with this much patience.
pub fn call<T: Send + 'static>(
    patience: Duration,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = mpsc::channel();
    let _thread = DriverThread::spawn(move || drop(sender.send(panics::contain(|| set_up(work)))))?;
    let silent = |_| error!(Device, "an OpenCL driver gave no answer in {} s", patience.as_secs());
    receiver.recv_timeout(patience).map_err(silent)?
}

/// Runs work in which drivers are loaded or compile. A second thread meanwhile looks after the host.
pub fn set_up<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let (_hold, mut handlers) = (Hold::for_set_up(), SignalHandlers::save());
    let (is_working, end) = mpsc::channel::<()>();
    let look_after_host = move || {
        let mut is_over = false;
        while !is_over {
            is_over = end.recv_timeout(TICK) != Err(RecvTimeoutError::Timeout);
            exit::register_handler();
            handlers.restore();
        }
    };
    exit::register_handler();
    thread::scope(|scope| {
        let _is_working = is_working;
        let guard = thread::Builder::new().name("moquco-guard".into());
        guard.spawn_scoped(scope, look_after_host).map_err(unstarted)?;
        runtime::claim().and_then(|()| work())
    })
}

#[cfg(unix)]
fn keep_library_loaded() {
    // SAFETY: all zeros are a valid answer, and the name is that of a library that is loaded.
    unsafe {
        let mut own: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(keep_library_loaded as _, &mut own) != 0 {
            libc::dlopen(own.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE);
        }
    }
}

#[cfg(windows)]
fn keep_library_loaded() {
    use std::ffi::c_void;
    const PIN_BY_ADDRESS: u32 = 1 | 4;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, name: *const c_void, module: *mut *mut c_void) -> i32;
    }
    // SAFETY: with these flags the name is any address within the module.
    unsafe {
        GetModuleHandleExW(PIN_BY_ADDRESS, keep_library_loaded as _, &mut std::ptr::null_mut())
    };
}
