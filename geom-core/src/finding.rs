//! Facts that a stage finds, for an account of the work.

use crate::Point;

/// A fact in a form that a program can use. Lengths are in the units of a
/// [`LocalFrame`](crate::LocalFrame).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// What the data were taken for, such as `depth frame`.
    Scan(&'static str),
    /// The standard deviation of the noise.
    Noise(f64),
    /// That noise was given by the caller, not measured.
    NoiseGiven,
    /// Where the data show that the sensor stood.
    Viewpoint(Point),
    /// So many points were not touched, for a reason that is worded to follow their number.
    LeftAlone(usize, &'static str),
    /// So many points were taken for outliers.
    Outliers(usize),
}
