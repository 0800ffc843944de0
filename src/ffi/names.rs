//! Codes and statistics by name, so that no binding needs a list of its own.

use super::solver::moquco_stop_reason;
use super::status::moquco_status;
use crate::archive::statistics;
use libc::c_char;
use std::ffi::CStr;

fn name_of(code: i32, names: &[&'static CStr]) -> *const c_char {
    let name = usize::try_from(code).ok().and_then(|code| names.get(code));
    name.map_or(c"unknown", |name| name).as_ptr()
}

/// A status as a static string, such as "ok" or "not_finite"; "unknown" for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn moquco_status_name(status: moquco_status) -> *const c_char {
    let names = [
        c"ok",
        c"null_pointer",
        c"invalid_argument",
        c"not_finite",
        c"out_of_range",
        c"buffer_too_small",
        c"no_layers",
        c"too_large",
        c"unknown_parameter",
        c"invalid_parameter",
        c"out_of_memory",
        c"io",
        c"parse",
        c"busy",
        c"internal",
        c"no_device",
        c"device",
        c"too_hard",
    ];
    name_of(status, &names)
}

/// A stop reason as a static string, such as "time_limit"; "unknown" for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn moquco_stop_reason_name(reason: moquco_stop_reason) -> *const c_char {
    name_of(reason, &[c"unfinished", c"finished", c"time_limit", c"cancelled", c"proven"])
}

/// The name of a statistic, as a static string; NULL past the last.
#[unsafe(no_mangle)]
pub extern "C" fn moquco_statistic_name(index: usize) -> *const c_char {
    statistics().nth(index).map_or(std::ptr::null(), |statistic| statistic.0.as_ptr())
}
