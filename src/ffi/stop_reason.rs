//! Why a run returned, as a code.

use crate::StopReason;

/// Why a run returned. None of these is an error, and later releases may add more.
pub type moquco_stop_reason = i32;

/// There is more to do: the slice of time ended, or the search is under way.
pub const MOQUCO_STOP_UNFINISHED: moquco_stop_reason = 0;
/// All the planned work is done.
pub const MOQUCO_STOP_FINISHED: moquco_stop_reason = 1;
/// `time_limit` was reached.
pub const MOQUCO_STOP_TIME_LIMIT: moquco_stop_reason = 2;
/// The run was cancelled. Another run goes on from there.
pub const MOQUCO_STOP_CANCELLED: moquco_stop_reason = 3;
/// The archive is the whole front, and that is proven.
pub const MOQUCO_STOP_PROVEN: moquco_stop_reason = 4;

pub(super) fn code_of(reason: StopReason) -> moquco_stop_reason {
    match reason {
        StopReason::Unfinished => MOQUCO_STOP_UNFINISHED,
        StopReason::Finished => MOQUCO_STOP_FINISHED,
        StopReason::TimeLimit => MOQUCO_STOP_TIME_LIMIT,
        StopReason::Cancelled => MOQUCO_STOP_CANCELLED,
        StopReason::Proven => MOQUCO_STOP_PROVEN,
    }
}
