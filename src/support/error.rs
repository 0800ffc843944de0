//! The one error type.

/// The result of anything in moquco that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure: its kind, and a message that names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    one_based: String,
}

/// An index in a message, which hosts that count from 1 get in their own terms.
pub(crate) struct Nth<T>(pub T);

/// A message or a note may quote a name of any length, so it is cut to this.
pub(crate) const MOST_BYTES: usize = 1000;

/// A noncharacter, which ordinary text never has.
const INDEX_MARK: char = '\u{fdd0}';

impl<T: std::fmt::Display> std::fmt::Display for Nth<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{INDEX_MARK}{}{INDEX_MARK}", self.0)
    }
}

/// The kinds of failure. Each has a status code in the C ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A required pointer was NULL.
    NullPointer,
    /// An argument broke a rule that has no kind of its own.
    InvalidArgument,
    /// A number was NaN or infinite.
    NotFinite,
    /// A vertex or another index was out of range.
    OutOfRange,
    /// A buffer was too short.
    BufferTooSmall,
    /// The problem has no objective.
    NoLayers,
    /// A size passed a fixed limit.
    TooLarge,
    /// No parameter has this name.
    UnknownParameter,
    /// The parameter does not accept this value.
    InvalidParameter,
    /// The work needs more memory than `memory_limit` or the system allows.
    OutOfMemory,
    /// A file could not be read or written.
    Io,
    /// A file's content is broken or ambiguous.
    Parse,
    /// The solver is already running.
    Busy,
    /// A bug in moquco.
    Internal,
    /// OpenCL, or the device that was asked for, is not there.
    NoDevice,
    /// An OpenCL device failed.
    Device,
    /// An exact answer would take more time or memory than is allowed.
    TooHard,
}

/// Cuts the middle out of a long message: the place is at its start and the cause at its end.
pub(crate) fn shortened(message: &str, most_bytes: usize) -> String {
    if message.len() <= most_bytes {
        return message.into();
    }
    let half = most_bytes / 2 - 8;
    let boundary = |at: usize| (at..).find(|&at| message.is_char_boundary(at)).unwrap_or(at);
    format!("{} ... {}", &message[..boundary(half)], &message[boundary(message.len() - half)..])
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let marked = shortened(&message.into(), MOST_BYTES);
        let shifted = |(place, piece): (usize, &str)| match piece.parse::<u128>() {
            Ok(index) if place % 2 == 1 => index.saturating_add(1).to_string(),
            _ => piece.into(),
        };
        let one_based = marked.split(INDEX_MARK).enumerate().map(shifted).collect();
        Self { kind, message: marked.replace(INDEX_MARK, ""), one_based }
    }

    /// The message with vertices, objectives and other places in arrays counted from 1.
    pub fn one_based(&self) -> &str {
        &self.one_based
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Says where the failure happened, in front of its message.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        let place = Self::new(self.kind, place.to_string());
        Self {
            message: format!("{}: {}", place.message, self.message),
            one_based: format!("{}: {}", place.one_based, self.one_based),
            ..self
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        Self::new(ErrorKind::Io, cause.to_string())
    }
}

/// Makes an [`Error`] of the given kind from a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an [`Error`] of the given kind unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::support::error::error!($($error)+));
        }
    };
}

pub(crate) use {ensure, error};

pub(crate) fn check_index(noun: &str, index: usize, count: usize) -> Result<()> {
    ensure!(index < count, OutOfRange, "there is no {noun} {}; there are {count}", Nth(index));
    Ok(())
}
