//! What the vertices and objectives are called.

use serde::{Deserialize, Serialize};

/// The names of the vertices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Labels {
    CountingFrom(u32),
    Listed(Vec<String>),
}

impl Labels {
    pub fn of(&self, vertex: usize) -> String {
        match self {
            Self::CountingFrom(first) => (u64::from(*first) + vertex as u64).to_string(),
            Self::Listed(labels) => labels[vertex].clone(),
        }
    }
}
