//! JSON, with errors that show the text at fault.

use crate::support::error::{Result, error};
use crate::support::memory;
use serde::de::DeserializeOwned;

const EXCERPT_CHARS: usize = 24;

pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    memory::check_room(text.len(), 6)?;
    serde_json::from_str(text).map_err(|cause| {
        let line = text.lines().nth(cause.line().saturating_sub(1)).unwrap_or_default();
        let rest = line.get(cause.column().saturating_sub(1)..).unwrap_or_default();
        let excerpt: String = rest.chars().take(EXCERPT_CHARS).collect();
        match cause.is_syntax() && !excerpt.is_empty() {
            true => error!(Parse, "invalid JSON: {cause}, near `{excerpt}`"),
            false => error!(Parse, "{cause}"),
        }
    })
}
