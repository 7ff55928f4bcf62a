//! A LAS file's coordinate system and units, from its WKT or its GeoTIFF keys.

use super::header::{Record, WKT, text};
use crate::{CoordinateSystem, crs::Stated};
use geom_core::Units;

const US_FOOT: f64 = 1200.0 / 3937.0;
const USER_DEFINED: u16 = 32767;

/// A file that has both kinds of record means its WKT if `prefers_wkt`.
pub(super) fn of<'a>(
    records: impl Iterator<Item = &'a Record> + Clone,
    prefers_wkt: bool,
) -> (Option<CoordinateSystem>, Units) {
    let find = |key| records.clone().find(|record| record.is(key)).map(|record| &record.data[..]);
    let wkt = find(WKT).or_else(|| find(("liblas", 2112))).map(text);
    let wkt = wkt.as_deref().and_then(CoordinateSystem::from_text);
    let wkt = (wkt.clone(), wkt.and_then(|own| own.stated().units()));
    let keys = find((WKT.0, 34735)).map(from_keys).unwrap_or_default();
    let (first, second) = if prefers_wkt { (wkt, keys) } else { (keys, wkt) };
    // A definition says more than keys that have none.
    let system = [first.0, second.0].into_iter().flatten().min_by_key(|own| own.wkt().is_none());
    (system, first.1.or(second.1).unwrap_or_default())
}

/// GeoTIFF 1.1, section 7.1.3: four numbers of header, then a key, a place, a count and a value.
fn geo_key(directory: &[u8], key: u16) -> Option<u16> {
    let word = |entry: &[u8; 8], at: usize| u16::from_le_bytes([entry[2 * at], entry[2 * at + 1]]);
    let mut entries = directory.as_chunks().0.iter().skip(1);
    entries.find(|entry| (word(entry, 0), word(entry, 1)) == (key, 0)).map(|own| word(own, 3))
}

fn from_keys(directory: &[u8]) -> (Option<CoordinateSystem>, Option<Units>) {
    let value = |key| geo_key(directory, key).filter(|&value| value != 0);
    let length = |key| match value(key)? {
        9001 => Some(1.0),
        9002 => Some(0.3048),
        9003 => Some(US_FOOT),
        _ => None,
    };
    let (projection, vertical) = (value(3072), value(4096).filter(|&code| code != USER_DEFINED));
    let geographic =
        value(1024).map_or(value(2048).is_some() && projection.is_none(), |model| model == 2);
    let navd88 = vertical.and_then(|code| match code {
        6360 => Some(US_FOOT),
        8228 => Some(0.3048),
        _ => None,
    });
    let height = length(4099).or(navd88);
    let code = if geographic { value(2048) } else { projection };
    let system = code.map(|code| CoordinateSystem::from_codes(code, vertical, height));
    let plan = length(3076).or(system.as_ref().and_then(|own| own.stated().plan));
    (system, Stated { geographic, plan: plan.filter(|_| !geographic), height }.units())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_give_the_units_of_plan_and_height() {
        let units = |pairs: &[(u16, u16)]| {
            let entries = pairs.iter().flat_map(|&(key, value)| [key, 0, 1, value]);
            let bytes: Vec<u8> =
                [1, 1, 0, 9].into_iter().chain(entries).flat_map(u16::to_le_bytes).collect();
            from_keys(&bytes).1
        };
        assert_eq!(units(&[(1024, 2), (3076, 9001)]), Some(Units::Geographic { height: 1.0 }));
        assert_eq!(units(&[(1024, 1), (3072, 32632)]), Some(Units::METRES));
        assert_eq!(
            units(&[(3076, 9003), (4099, 9001)]),
            Some(Units::Linear { plan: US_FOOT, height: 1.0 })
        );
        assert_eq!(
            units(&[(1024, 1), (3072, 2992)]),
            Some(Units::Linear { plan: 0.3048, height: 0.3048 })
        );
        assert_eq!(units(&[(1024, 1), (3072, 2227)]).and_then(Units::symbol), Some("US ft"));
        assert_eq!(units(&[(1024, 1), (3072, USER_DEFINED)]), None);
    }
}
