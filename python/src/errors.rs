//! The exception that each error becomes.

use planish::{geom_io, job};
use pyo3::{PyErr, exceptions::PyValueError};
use std::io;

/// The `OSError` of its kind where the system failed, and otherwise `ValueError`.
pub fn exception(error: impl Into<anyhow::Error>) -> PyErr {
    let error = error.into();
    let text = format!("{error:#}");
    match io_kind(&error) {
        Some(kind) => io::Error::new(kind, text).into(),
        None => PyValueError::new_err(text),
    }
}

fn io_kind(error: &anyhow::Error) -> Option<io::ErrorKind> {
    let within = |own: &planish::Error| {
        let in_file = || own.downcast_ref().and_then(geom_io::Error::io_kind);
        own.downcast_ref().map(io::Error::kind).or_else(in_file)
    };
    match error.downcast_ref() {
        Some(job::Error::Exists(_)) => Some(io::ErrorKind::AlreadyExists),
        Some(job::Error::File(own)) => own.io_kind(),
        Some(job::Error::Work { cause, .. }) => within(cause),
        _ => (error.downcast_ref().map(io::Error::kind))
            .or_else(|| error.downcast_ref().and_then(geom_io::Error::io_kind))
            .or_else(|| error.downcast_ref().and_then(within)),
    }
}
