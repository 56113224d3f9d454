//! A data file's text. All scenarios that name it share it, and are stored with its digest alone.

use std::fmt;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Reading, Recording};
use crate::digest;

#[derive(Clone)]
pub struct Content(pub(super) Arc<Shared>);

#[derive(Default)]
pub(super) struct Shared {
    sha256: String,
    text: String,
    /// What the first reading of the text as a link's trace gave.
    pub recording: OnceLock<(Reading, Recording)>,
}

impl Content {
    pub fn new(text: String) -> Self {
        Self(Arc::new(Shared { sha256: digest::of(&text), text, ..Shared::default() }))
    }

    pub fn sha256(&self) -> &str {
        &self.0.sha256
    }

    /// Empty in a stored scenario, until `Scenario::attach_files`.
    pub fn text(&self) -> &str {
        &self.0.text
    }
}

impl PartialEq for Content {
    fn eq(&self, other: &Self) -> bool {
        self.sha256() == other.sha256()
    }
}

impl fmt::Debug for Content {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.sha256())
    }
}

impl Serialize for Content {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.sha256())
    }
}

impl<'de> Deserialize<'de> for Content {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let sha256 = String::deserialize(deserializer)?;
        Ok(Self(Arc::new(Shared { sha256, ..Shared::default() })))
    }
}
