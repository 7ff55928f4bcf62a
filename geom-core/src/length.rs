//! Distances given without knowing the model's units.

use crate::{Error, Result};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::{fmt, str::FromStr};

/// A distance parameter: `2.5`, `2%` or `0.4u` as text.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Length {
    /// A multiple of the method's natural unit, such as the mean edge length.
    Natural(f64),
    /// A percentage of the bounding box's diagonal, far strays left out.
    Percent(f64),
    /// A distance in the file's own units.
    Units(f64),
}

impl Length {
    /// The distance in the file's units, given the natural unit and the diagonal in those units.
    pub fn resolve(self, natural: f64, diagonal: f64) -> f64 {
        match self {
            Self::Natural(value) => value * natural,
            Self::Percent(value) => value * diagonal / 100.0,
            Self::Units(value) => value,
        }
    }

    /// Fails, naming the setting, unless the length is finite and above 0.
    pub fn check_positive(self, name: &str) -> Result<()> {
        crate::check::positive(name, self.parts().0)
    }

    fn parts(self) -> (f64, &'static str) {
        match self {
            Self::Natural(value) => (value, ""),
            Self::Percent(value) => (value, "%"),
            Self::Units(value) => (value, "u"),
        }
    }
}

/// A bare number counts natural units, as it does in text.
impl From<f64> for Length {
    fn from(value: f64) -> Self {
        Self::Natural(value)
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, suffix) = self.parts();
        value.fmt(f)?;
        f.write_str(suffix)
    }
}

const FORMS: &str =
    "a length such as 2.5 (edges or spacings), 2% (of the diagonal) or 0.4u (the file's units)";

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let number = |digits: &str| digits.trim_end().parse::<f64>();
        let length = if let Some(digits) = text.strip_suffix('%') {
            number(digits).map(Self::Percent)
        } else if let Some(digits) = text.strip_suffix(['u', 'U']) {
            number(digits).map(Self::Units)
        } else {
            number(text).map(Self::Natural)
        };
        length.map_err(|_| Error::parameter(format!("{text:?}"), format!("is not {FORMS}")))
    }
}

impl Serialize for Length {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Natural(value) => serializer.serialize_f64(value),
            _ => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Length {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberOrText)
    }
}

struct NumberOrText;

impl de::Visitor<'_> for NumberOrText {
    type Value = Length;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(FORMS)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Length, E> {
        Ok(Length::Natural(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Length, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Length, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Length, E> {
        text.parse().map_err(E::custom)
    }
}
