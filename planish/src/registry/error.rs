//! Errors in settings and pipeline files.

use super::section::Section;
use std::fmt;

/// Why a method or a pipeline could not be built. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SettingsError {
    line: Option<usize>,
    /// The key at fault, until its line is known.
    key: Option<String>,
    message: String,
}

impl SettingsError {
    /// An error of a builder's own. The line of its stage is added for it.
    pub fn new(message: impl fmt::Display) -> Self {
        Self::at(None, message)
    }

    /// The line of the pipeline file, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(super) fn at(line: Option<usize>, message: impl fmt::Display) -> Self {
        let message = message.to_string().lines().collect::<Vec<_>>().join("; ");
        Self { line, key: None, message }
    }

    /// Says which key was meant, where a struct's fields were read with a prefix.
    pub(super) fn prefixed(prefix: &str, error: geom_core::Error) -> Self {
        let Self { line, key, message } = error.into();
        Self {
            line,
            key: key.map(|key| format!("{prefix}{key}")),
            message: format!("{prefix}{message}"),
        }
    }

    pub(super) fn locate(mut self, section: &Section) -> Self {
        let entry = self.key.take().and_then(|key| section.get(&key));
        self.line = self.line.or(entry.and_then(|entry| entry.line)).or(section.line);
        self
    }
}

impl From<geom_core::Error> for SettingsError {
    fn from(error: geom_core::Error) -> Self {
        let key = match &error {
            geom_core::Error::Parameter { name, .. } => Some(name.clone()),
            _ => None,
        };
        Self { key, ..Self::new(error) }
    }
}

impl fmt::Display for SettingsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for SettingsError {}
