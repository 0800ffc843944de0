//! The names that files give their vertices.

use crate::support::error::{Result, error};
use std::ffi::CString;
use std::fmt;

/// Labels are numbered in this order, whatever order a file lists them in.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    Integer(i64),
    Text(Box<str>),
}

impl Label {
    /// `7` and `"7"` are one label, as converters often quote numbers. `"07"` is another.
    pub fn from_text(text: &str) -> Self {
        match text.parse::<i64>() {
            Ok(integer) if integer.to_string() == text => Self::Integer(integer),
            _ => Self::Text(text.into()),
        }
    }

    pub fn to_c_string(&self) -> Result<CString> {
        let text = self.to_string();
        CString::new(text.as_str()).map_err(|_| error!(Parse, "the label {text:?} has a NUL in it"))
    }
}

impl fmt::Display for Label {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Text(text) => out.write_str(text),
        }
    }
}
