//! The units of a LAS file, from its coordinate system: WKT 1 or 2, or GeoTIFF keys.

use super::header::{Record, text};
use geom_core::Units;
use std::ops::RangeInclusive;

const PROJECTION: &str = "LASF_Projection";
const US_FOOT: f64 = 1200.0 / 3937.0;

/// For a file with no key for its unit: the longer runs of EPSG's projected systems in metres.
const METRIC: [RangeInclusive<u16>; 15] = [
    2000..=2065,
    2067..=2135,
    2161..=2193,
    2315..=2866,
    2931..=2963,
    2995..=3079,
    3168..=3358,
    3761..=3989,
    5659..=6125,
    6204..=6387,
    24600..=26722,
    26891..=27260,
    27391..=29850,
    32180..=32663,
    32700..=32766,
];

/// What a coordinate system says, with lengths in metres.
#[derive(Default)]
struct Stated {
    geographic: bool,
    plan: Option<f64>,
    height: Option<f64>,
}

/// A file that has both kinds of record means its WKT if `prefers_wkt`.
pub(super) fn of<'a>(
    records: impl Iterator<Item = &'a Record> + Clone,
    prefers_wkt: bool,
) -> Units {
    let (wkt, keys) = definitions(records);
    let wkt = wkt.and_then(|wkt| from_wkt(&wkt).units());
    let keys = keys.and_then(|keys| from_keys(keys).units());
    if prefers_wkt { wkt.or(keys) } else { keys.or(wkt) }.unwrap_or_default()
}

/// A file's WKT, and its directory of GeoTIFF keys.
pub(super) fn definitions<'a>(
    records: impl Iterator<Item = &'a Record> + Clone,
) -> (Option<String>, Option<&'a [u8]>) {
    let find = |key| records.clone().find(|record| record.is(key)).map(|record| &record.data[..]);
    (
        find((PROJECTION, 2112)).or_else(|| find(("liblas", 2112))).map(text),
        find((PROJECTION, 34735)),
    )
}

impl Stated {
    fn units(self) -> Option<Units> {
        match self.plan {
            Some(plan) => Some(Units::Linear { plan, height: self.height.unwrap_or(plan) }),
            None => {
                self.geographic.then(|| Units::Geographic { height: self.height.unwrap_or(1.0) })
            }
        }
    }
}

/// GeoTIFF 1.1, section 7.1.3: four numbers of header, then a key, a place, a count and a value.
pub(super) fn geo_key(directory: &[u8], key: u16) -> Option<u16> {
    let word = |entry: &[u8; 8], at: usize| u16::from_le_bytes([entry[2 * at], entry[2 * at + 1]]);
    let mut entries = directory.as_chunks().0.iter().skip(1);
    entries.find(|entry| (word(entry, 0), word(entry, 1)) == (key, 0)).map(|own| word(own, 3))
}

fn from_keys(directory: &[u8]) -> Stated {
    let value = |key| geo_key(directory, key);
    let length = |key| match value(key)? {
        9001 => Some(1.0),
        9002 => Some(0.3048),
        9003 => Some(US_FOOT),
        _ => None,
    };
    let is_metric = |code| METRIC.iter().any(|codes| codes.contains(&code));
    let (model, projection) = (value(1024), value(3072).filter(|&code| code != 0));
    let geographic =
        model.map_or(value(2048).is_some() && projection.is_none(), |model| model == 2);
    let plan = length(3076).or(projection.is_some_and(is_metric).then_some(1.0));
    let navd88 = value(4096).and_then(|code| match code {
        6360 => Some(US_FOOT),
        8228 => Some(0.3048),
        _ => None,
    });
    Stated { geographic, plan: plan.filter(|_| !geographic), height: length(4099).or(navd88) }
}

/// A unit belongs to the system whose node holds it, directly or through an axis.
fn from_wkt(wkt: &str) -> Stated {
    let (mut stated, mut projected) = (Stated::default(), false);
    let unquoted = wkt.split('"').step_by(2).collect::<String>().to_ascii_uppercase();
    let mut path: Vec<&str> = Vec::new();
    for piece in unquoted.split_inclusive(['[', '(', ']', ')']) {
        let factor = piece.split([',', ']', ')']).nth(1).and_then(|word| word.trim().parse().ok());
        if let Some(factor) = factor.filter(|factor: &f64| (1e-6..1e4).contains(factor))
            && let [owners @ .., unit @ ("UNIT" | "LENGTHUNIT")] = &path[..]
            && path.len() < 16
            && !owners.contains(&"TARGETCRS")
        {
            match owners.iter().rfind(|&&owner| owner != "AXIS").copied().unwrap_or_default() {
                "PROJCS" | "PROJCRS" | "PROJECTEDCRS" | "GEOCCS" | "LOCAL_CS" | "ENGCRS" => {
                    stated.plan.get_or_insert(factor);
                }
                "VERT_CS" | "VERTCS" | "VERTCRS" | "VERTICALCRS" => stated.height = Some(factor),
                "GEOGCRS" | "GEOGRAPHICCRS" if *unit == "LENGTHUNIT" => {
                    stated.height = Some(factor)
                }
                _ => {}
            }
        }
        if let Some(before) = piece.strip_suffix(['[', '(']) {
            let keyword = before.rsplit(',').next().unwrap_or_default().trim();
            projected |= keyword.starts_with("PROJ") || keyword == "GEOCCS";
            stated.geographic |= ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS"].contains(&keyword)
                || keyword == "CS" && unquoted.contains("ELLIPSOIDAL");
            path.push(keyword);
        } else {
            path.pop();
        }
    }
    stated.geographic &= !projected;
    stated
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEGREES: &str = r#"GEOGCS["WGS 84 [x]",DATUM["D",SPHEROID["S",6378137,298.25]],UNIT["degree",0.0174532925199433]]"#;

    #[test]
    fn wkt_gives_the_units_of_plan_and_height() {
        let feet =
            r#"VERT_CS["h",VERT_DATUM["d",2005],UNIT["ft",0.3048,AUTHORITY["EPSG","9002"]]]"#;
        let projected = format!(r#"PROJCS["p",{DEGREES},PROJECTION["TM"],UNIT["metre",1]]"#);
        let second = r#"PROJCRS["p",BASEGEOGCRS["g",ELLIPSOID["e",6378137,298,LENGTHUNIT["m",1]]],
            CONVERSION["c",PARAMETER["e",5,LENGTHUNIT["m",1]]],CS[Cartesian,2],
            AXIS["x",east,ORDER[1],LENGTHUNIT["foot",0.3048]]]"#;
        for (wkt, units) in [
            (DEGREES.to_owned(), Some(Units::Geographic { height: 1.0 })),
            (
                format!("COMPD_CS[\"c\",{DEGREES},{feet}]"),
                Some(Units::Geographic { height: 0.3048 }),
            ),
            (
                format!("COMPD_CS[\"c\",{projected},{feet}]"),
                Some(Units::Linear { plan: 1.0, height: 0.3048 }),
            ),
            (projected, Some(Units::METRES)),
            (second.to_owned(), Some(Units::Linear { plan: 0.3048, height: 0.3048 })),
            ("]]UNIT[,[".to_owned(), None),
        ] {
            assert_eq!(from_wkt(&wkt).units(), units, "{wkt}");
        }
    }

    #[test]
    fn keys_give_the_units_of_plan_and_height() {
        let units = |pairs: &[(u16, u16)]| {
            let entries = pairs.iter().flat_map(|&(key, value)| [key, 0, 1, value]);
            let bytes: Vec<u8> =
                [1, 1, 0, 9].into_iter().chain(entries).flat_map(u16::to_le_bytes).collect();
            from_keys(&bytes).units()
        };
        assert_eq!(units(&[(1024, 2), (3076, 9001)]), Some(Units::Geographic { height: 1.0 }));
        assert_eq!(units(&[(1024, 1), (3072, 32632)]), Some(Units::METRES));
        assert_eq!(
            units(&[(3076, 9003), (4099, 9001)]),
            Some(Units::Linear { plan: US_FOOT, height: 1.0 })
        );
        assert_eq!(units(&[(1024, 1), (3072, 2992)]), None);
    }
}
