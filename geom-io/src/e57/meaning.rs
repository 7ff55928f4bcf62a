//! The attributes that a scan's fields stand for, which are named and counted as in LAS.

use super::scan::{self, CARTESIAN, OWN_PREFIX, Table};
use crate::{
    Result,
    colour::INTENSITY,
    grid::{COLUMN, ROW},
    words::{escaped, unescaped},
    xml::Element,
};

pub(super) const GPS_TIME: &str = "gps_time";
pub(super) const RETURN_NUMBER: &str = "return_number";
pub(super) const TIME_STAMP: &str = "timeStamp";
/// Adjusted standard GPS time is GPS time less this.
pub(super) const ADJUSTMENT: f64 = 1e9;

/// The standard's fields, and their attributes.
const NAMES: [(&str, &str); 6] = [
    (INTENSITY, INTENSITY),
    (TIME_STAMP, GPS_TIME),
    ("returnIndex", RETURN_NUMBER),
    ("returnCount", "number_of_returns"),
    (ROW, ROW),
    (COLUMN, COLUMN),
];

fn is_plain(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub(super) fn attribute_name(field: &str) -> String {
    match field.strip_prefix(OWN_PREFIX) {
        Some(own) => unescaped(own, |_| false),
        None => NAMES.iter().find(|own| own.0 == field).map_or(field, |own| own.1).to_owned(),
    }
}

/// The field for an attribute: the scan's own, the standard's if `may_be_standard`, or one in our
/// namespace.
pub(super) fn field_name(table: &Table, attribute: &str, may_be_standard: bool) -> String {
    let fields = table.fields.iter().map(|field| field.name.as_str());
    let own = fields
        .filter(|name| !CARTESIAN.contains(name))
        .find(|name| attribute_name(name) == attribute);
    let standard = NAMES.iter().find(|own| may_be_standard && own.1 == attribute).map(|own| own.0);
    own.or(standard).map(str::to_owned).unwrap_or_else(|| {
        // An XML name starts with no digit.
        let (first, rest) = attribute.split_at(attribute.ceil_char_boundary(1));
        let first = escaped(first, |c| is_plain(c) && !c.is_ascii_digit());
        format!(
            "{OWN_PREFIX}{}{}",
            if first.is_empty() { "_" } else { &first },
            escaped(rest, is_plain)
        )
    })
}

/// The GPS time from which a scan's time stamps count.
pub(super) fn start_time(scan: &Element) -> Result<Option<f64>> {
    let start = scan.child("acquisitionStart").and_then(|own| own.child("dateTimeValue"));
    Ok(start.map(scan::number).transpose()?.filter(|time| time.is_finite() && *time > 0.0))
}

/// Those of the first scan that states any. The other scans' intensities are brought to them.
pub(super) fn intensity_limits(root: &Element) -> Option<[f64; 2]> {
    scan::scans(root).find_map(|(scan, _)| scan::limits(scan, "intensityLimits", INTENSITY).ok()?)
}

/// The factor and the offset that turn a field's numbers into its attribute's.
pub(super) fn conversion(
    scan: &Element,
    field: &str,
    limits: Option<[f64; 2]>,
) -> Result<(f64, f64)> {
    Ok(match field {
        "returnIndex" => (1.0, 1.0),
        TIME_STAMP => (1.0, start_time(scan)?.map_or(0.0, |start| start - ADJUSTMENT)),
        INTENSITY
            if let Some(([low, high], [least, most])) =
                scan::limits(scan, "intensityLimits", field)?.zip(limits) =>
        {
            let factor = (most - least) / (high - low);
            (factor, least - low * factor)
        }
        _ => (1.0, 0.0),
    })
}
