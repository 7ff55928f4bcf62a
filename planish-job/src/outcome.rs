//! What became of one file of a folder.

use crate::Account;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// What became of one file.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The file that was to be read.
    #[serde(rename = "file", serialize_with = "as_text")]
    pub input: PathBuf,
    /// The file that was to be written.
    #[serde(rename = "to", serialize_with = "as_text")]
    pub output: PathBuf,
    /// Whether it was.
    #[serde(flatten)]
    pub status: Status,
}

/// Whether a file was written.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It was.
    Done(Box<Account>),
    /// Its output was up to date.
    Skipped,
    /// It was not.
    Failed {
        /// The file and the cause.
        error: String,
    },
}

fn as_text<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}
