//! What a colour's or an intensity's numbers mean, and how they carry over to another format.

use crate::{
    Format, Result,
    scalar::{Scalar, numbers},
    table::plain,
};
use geom_core::{Attribute, Values};

pub(crate) const INTENSITY: &str = "intensity";

/// The number that stands for full brightness in a colour. A few brighter ones do not change it.
pub(crate) fn full_scale(colour: &Attribute) -> f64 {
    let (scalar, all) = (Scalar::of(colour.values()), || numbers(colour.values()));
    if scalar == Scalar::U8 {
        return 255.0;
    }
    // Wider types often hold bytes, so go by the numbers.
    let over = |limit: f64| all().filter(|&value| value > limit).count();
    let (lit, is_whole) = (over(0.0), all().all(|value| value.fract() == 0.0 || value.is_nan()));
    if scalar.is_float() && (over(1.0) == 0 || (!is_whole && 2 * over(2.0) < lit)) {
        1.0
    } else if over(255.0) == 0 || (100 * over(255.0) <= lit && over(1023.0) == 0) {
        255.0
    } else if all().all(|value| value % 256.0 == 0.0) {
        // LAS 1.4, "Point Data Record Format 2", has bytes multiplied by 256.
        255.0 * 256.0
    } else {
        65535.0
    }
}

/// A colour in another type: integers run to their maximum, and floats to 1.
pub(crate) fn recolour(colour: &Attribute, scalar: Scalar) -> Result<Attribute> {
    let scale = scalar.values(0).integer_max().unwrap_or(1.0) / full_scale(colour);
    let values = scalar.collect(numbers(colour.values()).map(|value| value * scale));
    Ok(Attribute::new(colour.name(), colour.domain(), colour.width().unwrap_or(1), values)?)
}

pub(crate) fn is_intensity(attribute: &Attribute) -> bool {
    attribute.width() == Some(1)
        && plain(attribute.name().trim_start_matches("scalar_")) == INTENSITY
}

/// An intensity from a file of the format `from`, in the range of LAS or of PTS; none if its numbers
/// can stay. An E57 file states its `limits`, Leica's PTS runs from -2048 to 2047, and fractions from 0 to 1.
pub(crate) fn rescaled_intensity(
    intensity: &Attribute,
    (from, limits): (Option<Format>, Option<[f64; 2]>),
    to: Format,
) -> Result<Option<Attribute>> {
    let all = || numbers(intensity.values());
    let (low, high) = (all().fold(0.0, f64::min), all().fold(0.0, f64::max));
    let is_whole = all().all(|value| value.fract() == 0.0);
    let is_leica = is_whole && low >= -2048.0 && high <= 2047.0 && (low < 0.0 || high > 255.0);
    let (start, range) = match to {
        _ if all().any(f64::is_nan) => return Ok(None),
        Format::Las if limits == Some([0.0, 65535.0]) => return Ok(None),
        _ if let Some([least, most]) = limits => (least, most - least),
        _ if !is_whole && low >= 0.0 && high <= 1.0 => (0.0, 1.0),
        Format::Las if is_leica && from == Some(Format::Pts) => (-2048.0, 4095.0),
        Format::Pts if low >= 0.0 && high > 2047.0 && high <= 65535.0 => (0.0, 65535.0),
        _ => return Ok(None),
    };
    let shares = all().map(|value| (value - start) / range);
    let values: Values = match to {
        Format::Pts => Scalar::I16.collect(shares.map(|share| share * 4095.0 - 2048.0)),
        _ => Scalar::U16.collect(shares.map(|share| share * 65535.0)),
    };
    Ok(Some(Attribute::new(intensity.name(), intensity.domain(), 1, values)?))
}
