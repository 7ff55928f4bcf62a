//! What tells one coordinate system from another, however a file spells it.

use super::{header::Record, units};

/// The horizontal system: its EPSG code, or else its definition.
pub(super) fn of<'a>(
    records: impl Iterator<Item = &'a Record> + Clone,
    prefers_wkt: bool,
) -> Option<String> {
    let (wkt, keys) = units::definitions(records);
    let code = |keys| {
        [3072, 2048].into_iter().find_map(|key| units::geo_key(keys, key).filter(|&code| code != 0))
    };
    let keys = keys.and_then(code).map(|code| match code {
        32767 => "a system of its own".to_owned(),
        _ => format!("EPSG:{code}"),
    });
    let wkt = wkt.as_deref().and_then(from_wkt);
    if prefers_wkt { wkt.or(keys) } else { keys.or(wkt) }
}

/// The code of the outermost horizontal node. Those inside it are of its datum, units and so on.
fn from_wkt(wkt: &str) -> Option<String> {
    let wkt = wkt.split_whitespace().collect::<String>().to_ascii_uppercase();
    let keywords =
        ["PROJCS[", "PROJCRS[", "PROJECTEDCRS[", "GEOGCS[", "GEOGCRS[", "GEODCRS[", "LOCAL_CS["];
    let node = &wkt[keywords.iter().filter_map(|keyword| wkt.find(keyword)).min()?..];
    let (mut depth, mut is_quoted) = (0, false);
    for (at, character) in node.char_indices() {
        match character {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '[' => depth += 1,
            ']' if depth == 1 => return Some(node[..=at].to_owned()),
            ']' => depth -= 1,
            ',' if depth == 1 => {
                let rest = &node[at + 1..];
                if let Some(code) =
                    rest.strip_prefix("AUTHORITY[\"EPSG\",").or(rest.strip_prefix("ID[\"EPSG\","))
                {
                    let digits =
                        code.trim_start_matches('"').chars().take_while(char::is_ascii_digit);
                    return Some(format!("EPSG:{}", digits.collect::<String>()));
                }
            }
            _ => {}
        }
    }
    None
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_versions_of_wkt_give_the_code_of_the_projection() {
        let first = r#"COMPD_CS["a",PROJCS["b]", GEOGCS["c",AUTHORITY["EPSG","4171"]], AUTHORITY["EPSG","2154"]],VERT_CS["d"]]"#;
        let second = r#"PROJCRS["b",BASEGEOGCRS["c",ID["EPSG",4171]],ID["EPSG",2154]]"#;
        assert_eq!(
            [first, second].map(super::from_wkt),
            ["EPSG:2154"; 2].map(|own| Some(own.into()))
        );
        assert_eq!(
            super::from_wkt(r#"PROJCS["site", UNIT["m",1]]"#).as_deref(),
            Some(r#"PROJCS["SITE",UNIT["M",1]]"#)
        );
    }
}
