//! The units of a coordinate system in WKT 1 or 2.

use geom_core::Units;

/// What a coordinate system says, with lengths in metres.
#[derive(Default)]
pub(crate) struct Stated {
    pub geographic: bool,
    pub plan: Option<f64>,
    pub height: Option<f64>,
}

impl Stated {
    pub fn units(self) -> Option<Units> {
        match self.plan {
            Some(plan) => Some(Units::Linear { plan, height: self.height.unwrap_or(plan) }),
            None => {
                self.geographic.then(|| Units::Geographic { height: self.height.unwrap_or(1.0) })
            }
        }
    }
}

/// A unit belongs to the system whose node holds it, directly or through an axis.
pub(super) fn from_wkt(wkt: &str) -> Stated {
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
}
