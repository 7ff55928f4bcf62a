//! Clouds as text with one point a line: XYZ, CSV, PTS and their kin.

mod dialect;
mod meaning;
mod read;
mod survey;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

use crate::colour::INTENSITY;
use std::collections::HashMap;

#[derive(Default)]
struct Layout {
    dialect: dialect::Dialect,
    /// The lines above the points.
    preamble: Vec<Preamble>,
    /// For each column of words, the word that each number of its attribute stands for.
    labels: HashMap<String, Vec<String>>,
    /// Whether a missing number was an empty cell.
    has_blanks: bool,
}

#[derive(Clone)]
enum Preamble {
    Text(String),
    Count,
    /// The names of the columns, after this comment mark.
    Names(String),
}
