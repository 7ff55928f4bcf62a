//! Why a job failed.

use std::path::{Path, PathBuf};

/// Why a [`Job`](super::Job) could not be done. Its text is whole: it names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The job asks for something that cannot be, such as a file of no known format.
    #[error("{0}")]
    Usage(String),
    /// A setting is out of range.
    #[error(transparent)]
    Settings(geom_core::Error),
    /// These outputs exist, and the job may not replace them. No work has been done.
    #[error("{}; `force` replaces {}", exist(.0), if .0.len() == 1 { "it" } else { "them" })]
    Exists(Vec<PathBuf>),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] geom_io::Error),
    /// The stage failed.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Work {
        /// The input.
        path: PathBuf,
        /// The stage's error.
        cause: geom_core::Error,
    },
}

/// Says that files exist, and names the first few.
pub fn exist(paths: &[PathBuf]) -> String {
    let names: Vec<_> = paths.iter().take(3).map(|path| path.display().to_string()).collect();
    match paths.len() {
        1 => format!("{} exists", names[0]),
        ..=3 => format!("{} exist", names.join(", ")),
        count => format!("{} and {} more exist", names.join(", "), count - 3),
    }
}

impl Error {
    /// Whether the work was cancelled.
    pub fn is_cancelled(&self) -> bool {
        match self {
            Self::File(error) => error.kind() == geom_io::ErrorKind::Cancelled,
            Self::Work { cause, .. } => matches!(cause, geom_core::Error::Cancelled),
            _ => false,
        }
    }

    /// Whether the caller's settings are at fault, and not the data or the machine.
    pub fn is_usage(&self) -> bool {
        matches!(
            self,
            Self::Usage(_)
                | Self::Settings(_)
                | Self::Work { cause: geom_core::Error::Parameter { .. }, .. }
        )
    }
}

/// An [`Error`] that does not know its input yet.
pub(crate) enum Failure {
    File(geom_io::Error),
    Work(geom_core::Error),
}

impl Failure {
    pub fn on(self, input: &Path) -> Error {
        match self {
            Self::File(error) => Error::File(error),
            Self::Work(cause) => Error::Work { path: input.to_owned(), cause },
        }
    }
}

impl From<geom_io::Error> for Failure {
    fn from(error: geom_io::Error) -> Self {
        Self::File(error)
    }
}

impl From<geom_core::Error> for Failure {
    fn from(error: geom_core::Error) -> Self {
        Self::Work(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::File(error) => Self::File(error),
            other => Self::Work(geom_core::Error::other(other)),
        }
    }
}

impl From<Failure> for geom_core::Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::File(error) => Self::other(error),
            Failure::Work(error) => error,
        }
    }
}
