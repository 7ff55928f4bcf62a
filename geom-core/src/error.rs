//! The one error type of the algorithm crates.

/// The result of anything that works on geometry.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why some work could not be done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or does not suit the data.
    #[error("{name} {reason}")]
    #[non_exhaustive]
    Parameter {
        /// The setting, as spelt in a pipeline file.
        name: String,
        /// What is wrong with it, worded to follow the name.
        reason: String,
    },
    /// The data is inconsistent or unfit for the work.
    #[error("{0}")]
    Data(String),
    /// A stage does not take this kind of surface.
    #[error("{0}")]
    Unsupported(String),
    /// The work needs a normal for each point of a cloud, and some have none.
    #[error("the cloud needs a normal at every point: estimate normals first")]
    MissingNormals,
    /// [`Context::cancel`](crate::Context::cancel) was called.
    #[error("cancelled")]
    Cancelled,
    /// An error from a stage written elsewhere.
    #[error(transparent)]
    Other(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// An [`Error::Parameter`], which reads "`name` `reason`".
    #[inline(never)]
    pub fn parameter(name: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Parameter { name: name.into(), reason: reason.into() }
    }

    /// An [`Error::Other`], for a stage of your own: `result.map_err(Error::other)?`.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other(error.into())
    }

    /// The error that [`other`](Self::other) was given, if it is an `E`.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        if let Self::Other(error) = self { error.downcast_ref() } else { None }
    }
}

/// Checks of settings, so that all crates word their errors alike.
pub mod check {
    use super::{Error, Result};
    use crate::Kind;
    use std::{fmt::Display, ops::RangeInclusive};

    /// Fails unless `value` is finite and above 0.
    pub fn positive(name: &str, value: f64) -> Result<()> {
        if value.is_finite() && value > 0.0 {
            return Ok(());
        }
        Err(Error::parameter(name, format!("must be finite and above 0, but is {value}")))
    }

    /// Fails unless `kind` is a cloud. `work` names what was asked for.
    pub fn cloud(work: &str, kind: Kind) -> Result<()> {
        if kind == Kind::Cloud {
            return Ok(());
        }
        Err(Error::Unsupported(format!("{work} is for point clouds, and this is a mesh")))
    }

    /// Fails unless all the numbers are finite.
    pub fn finite(name: &str, values: &[f64]) -> Result<()> {
        if values.iter().all(|value| value.is_finite()) {
            return Ok(());
        }
        Err(Error::parameter(name, format!("must be finite, but is {values:?}")))
    }

    /// Fails unless `value` lies in `range`, which NaN never does.
    pub fn within<T: PartialOrd + Display>(
        name: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<()> {
        if range.contains(&value) {
            return Ok(());
        }
        let (low, high) = range.into_inner();
        Err(Error::parameter(name, format!("must be from {low} to {high}, but is {value}")))
    }
}
