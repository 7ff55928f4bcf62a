//! The exit status that each error earns.

use planish::{Error, SettingsError, geom_io, job};
use std::fmt;

/// The status of a program that Ctrl-C stopped.
pub const INTERRUPTED: u8 = 130;

/// A mistake on the command line that clap cannot see.
#[derive(Debug)]
pub struct Usage(pub String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// 2 for bad usage, 130 if it was cancelled, and otherwise 1.
pub fn status(error: &anyhow::Error) -> u8 {
    match error.downcast_ref::<job::Error>() {
        Some(error) if error.is_cancelled() => return INTERRUPTED,
        Some(error) if error.is_usage() => return 2,
        _ => {}
    }
    let io_kind = error.downcast_ref().map(geom_io::Error::kind);
    match error.downcast_ref() {
        Some(Error::Cancelled) => INTERRUPTED,
        Some(Error::Parameter { .. }) => 2,
        _ if io_kind == Some(geom_io::ErrorKind::Cancelled) => INTERRUPTED,
        _ if error.is::<Usage>() || error.is::<SettingsError>() => 2,
        _ => 1,
    }
}
