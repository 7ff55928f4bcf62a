//! What went wrong, in which file, and where.

use std::{
    fmt::{self, Write},
    io,
    path::{Path, PathBuf},
};

/// The result of reading or writing.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not open, read or write the file.
    Io,
    /// The file is damaged, or is not what its name says.
    Malformed,
    /// The file is text with no row of coordinates, such as notes.
    NoPoints,
    /// The file can be read in more than one way. The message names the option that settles it.
    Ambiguous,
    /// The format or option is unknown, or the format cannot hold the surface.
    Unsupported,
    /// The work was cancelled through its context.
    Cancelled,
}

/// A place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Place {
    /// A line, counted from 1.
    Line(u64),
    /// A byte, counted from 0.
    Byte(u64),
}

impl Place {
    /// A [`ErrorKind::Malformed`] error at this place.
    #[cold]
    #[inline(never)]
    pub(crate) fn fault(self, cause: impl Into<String>) -> Error {
        Error::new(ErrorKind::Malformed, cause).at(self)
    }
}

/// Why a file could not be read or written. It displays as one line: file, place and cause.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    path: Option<PathBuf>,
    place: Option<Place>,
    cause: String,
    io_kind: Option<io::ErrorKind>,
}

impl Error {
    #[inline(never)]
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            path: None,
            place: None,
            cause: cause.into(),
            io_kind: None,
        }))
    }

    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, cause)
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    #[inline(never)]
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path.get_or_insert_with(|| path.to_owned());
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What the system said, if the class is [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io_kind
    }

    /// The file, if the error concerns one.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// Where in the file the fault lies, if at one place.
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.path() {
            write!(f, "{}: ", Escaped(&path.to_string_lossy()))?;
        }
        match self.place() {
            Some(Place::Line(line)) => write!(f, "line {line}: ")?,
            Some(Place::Byte(byte)) => write!(f, "byte {byte}: ")?,
            None => {}
        }
        Escaped(&self.0.cause).fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    #[inline(never)]
    fn from(error: io::Error) -> Self {
        let mut own = Self::new(ErrorKind::Io, error.to_string());
        own.0.io_kind = Some(error.kind());
        own
    }
}

impl From<geom_core::Error> for Error {
    #[inline(never)]
    fn from(error: geom_core::Error) -> Self {
        let cancelled = matches!(error, geom_core::Error::Cancelled);
        let kind = if cancelled { ErrorKind::Cancelled } else { ErrorKind::Malformed };
        Self::new(kind, error.to_string())
    }
}

/// Whether a character could start a line, or steer a terminal or the direction of its text.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Displays text with its unprintable characters escaped.
pub(crate) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| {
            if is_unprintable(c) { write!(f, "{}", c.escape_default()) } else { f.write_char(c) }
        })
    }
}

/// The start of a piece of a file, in quotes, for a message.
#[inline(never)]
pub(crate) fn quote(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 60;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]);
    format!("\"{shown}{}\"", if text.len() > LONGEST { "..." } else { "" })
}

pub(crate) fn expected(wanted: &str, given: &str) -> Error {
    Error::unsupported(format!("expected {wanted}, but found {}", quote(given)))
}
