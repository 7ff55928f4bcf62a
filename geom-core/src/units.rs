//! What a surface's coordinates measure.

use crate::{Error, Result};
use std::str::FromStr;

/// The units of a surface's coordinates, as its file states them.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Units {
    /// The file does not say.
    #[default]
    Unknown,
    /// Lengths along all three axes.
    Linear {
        /// The metres in a unit of x and y.
        plan: f64,
        /// The metres in a unit of z.
        height: f64,
    },
    /// Longitude in x and latitude in y, both in degrees.
    Geographic {
        /// The metres in a unit of z.
        height: f64,
    },
}

impl Units {
    /// Metres along all three axes.
    pub const METRES: Self = Self::Linear { plan: 1.0, height: 1.0 };

    /// The metres in a unit of length of the [`LocalFrame`](crate::LocalFrame), if that is known.
    pub fn metres(self) -> Option<f64> {
        match self {
            Self::Unknown => None,
            Self::Linear { plan: metres, .. } | Self::Geographic { height: metres } => Some(metres),
        }
    }

    /// The symbol of that unit, if it has one: `m`, `mm`, `ft`, `US ft` and so on.
    pub fn symbol(self) -> Option<&'static str> {
        let metres = self.metres()?;
        SYMBOLS.iter().find(|(_, size)| (metres / size - 1.0).abs() < 1e-7).map(|unit| unit.0)
    }

    /// A length in that unit as a person would write it: `3.1 cm`, `0.1 ft`, or a bare `0.031`.
    pub fn describe(self, length: f64) -> String {
        match (self.symbol(), self.metres()) {
            (Some(symbol @ ("ft" | "US ft" | "in")), _) => format!("{} {symbol}", rounded(length)),
            (Some(symbol), _) if length == 0.0 => format!("0 {symbol}"),
            (_, Some(metres)) => {
                let size = (length * metres).abs();
                let fits = |unit: &&(&str, f64)| size == 0.0 || size >= 0.995 * unit.1;
                let (symbol, unit) = SYMBOLS[..4].iter().find(fits).unwrap_or(&SYMBOLS[3]);
                format!("{} {symbol}", rounded(length * metres / unit))
            }
            _ => rounded(length),
        }
    }
}

impl FromStr for Units {
    type Err = Error;

    /// Reads a [`symbol`](Self::symbol), or `degrees`, whose heights are in metres.
    fn from_str(text: &str) -> Result<Self> {
        let plain = |text: &str| text.to_lowercase().replace('µ', "u").replace([' ', '-'], "");
        match SYMBOLS.iter().find(|unit| plain(unit.0) == plain(text)) {
            Some(&(_, metres)) => Ok(Self::Linear { plan: metres, height: metres }),
            None if plain(text) == "degrees" => Ok(Self::Geographic { height: 1.0 }),
            None => Err(Error::parameter(
                format!("{text:?}"),
                "is none of m, cm, mm, um, ft, us-ft, in and degrees",
            )),
        }
    }
}

/// The first four are the metric units that lengths are described in.
const SYMBOLS: [(&str, f64); 7] = [
    ("m", 1.0),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("µm", 1e-6),
    ("ft", 0.3048),
    ("US ft", 1200.0 / 3937.0),
    ("in", 0.0254),
];

/// Two significant digits, or all those before the point.
fn rounded(number: f64) -> String {
    let short = format!("{number:.1e}");
    match number.abs() {
        size if size != 0.0 && !(1e-7..1e9).contains(&size) => short,
        size if size >= 10.0 => format!("{number:.0}"),
        _ => short.parse::<f64>().map_or(short, |number| number.to_string()),
    }
}
