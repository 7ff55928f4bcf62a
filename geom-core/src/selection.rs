//! Which points a stage works on.

use crate::{Attribute, Domain, Error, Result, SortNumbers, Surface};
use std::{fmt, str::FromStr};

const FORMS: &str = "an expression such as classification=2,6 or z<0.05";

/// Conditions on coordinates and attributes, all of which a point must meet. The default has none.
///
/// A condition is a name, one of `=`, `!=`, `<`, `<=`, `>` and `>=`, and a number; `=` and `!=` take
/// a list. The name is `x`, `y`, `z` or that of an attribute, with `face:` before one of faces.
///
/// Withheld points, and those of LAS's noise classes 7 and 18, are left out unless a condition
/// asks for them with `=`.
///
/// ```
/// use geom_core::{Point, Selection, Surface};
///
/// let cloud = Surface::cloud(vec![Point::zeros(), Point::z()])?;
/// let low: Selection = "z<0.5".parse()?;
/// assert_eq!(low.vertices(&cloud)?, [true, false]);
/// # Ok::<(), geom_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    conditions: Vec<Condition>,
}

#[derive(Clone, Debug, PartialEq)]
struct Condition {
    name: String,
    relation: &'static str,
    numbers: Vec<f64>,
}

/// What a selection takes of a surface.
pub(crate) struct Choice {
    pub vertices: Vec<bool>,
    /// Absent if no condition is on faces.
    pub faces: Option<Vec<bool>>,
    /// How many vertices outside a margin met the conditions, but are withheld or classed as noise.
    pub flagged: usize,
}

impl Selection {
    /// The reason that an account gives for the points that a selection leaves out.
    pub const OUTSIDE: &str = "outside the selection";

    /// The points that meet all the expressions.
    ///
    /// # Errors
    /// Names the first that cannot be read.
    pub fn all_of(expressions: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let conditions = expressions.into_iter().map(|text| Condition::parse(text.as_ref()));
        Ok(Self { conditions: conditions.collect::<Result<_>>()? })
    }

    /// Whether there is no condition.
    pub fn is_empty(&self) -> bool {
        self.conditions.is_empty()
    }

    /// For each vertex, whether it is selected. That of a face which is not selected is not.
    ///
    /// # Errors
    /// If a name is unknown, or the conditions leave nothing. The error lists what there is.
    pub fn vertices(&self, surface: &Surface) -> Result<Vec<bool>> {
        Ok(self.choose(surface)?.free(surface))
    }

    pub(crate) fn choose(&self, surface: &Surface) -> Result<Choice> {
        let (mut vertices, mut faces) = (vec![true; surface.positions().len()], None);
        // A part may well hold none of the points that the whole does.
        let is_whole = surface.estimates().is_none();
        for condition in &self.conditions {
            let column = Column::named(surface, &condition.name)?;
            let rows = match column {
                Column::Attribute(held) if held.domain() == Domain::Face => {
                    faces.get_or_insert_with(|| vec![true; surface.face_count()])
                }
                _ => &mut vertices,
            };
            let was_any = rows.contains(&true);
            (0..).zip(&mut *rows).for_each(|(row, kept)| *kept &= condition.holds(column.get(row)));
            if is_whole && was_any && !rows.contains(&true) {
                let (name, values) = (&condition.name, column.describe(rows.len()));
                return Err(Error::Data(format!("only: {self} selects nothing; {name} {values}")));
            }
        }
        let flagged =
            if surface.is_selection { 0 } else { self.drop_flagged(surface, &mut vertices) };
        if is_whole && flagged > 0 && !self.is_empty() && !vertices.contains(&true) {
            return Err(Error::Data(format!(
                "only: {self} selects nothing but points that are withheld or classed as noise; \
                 ask for them with withheld=1 or classification=7,18"
            )));
        }
        Ok(Choice { vertices, faces, flagged })
    }

    fn drop_flagged(&self, surface: &Surface, vertices: &mut [bool]) -> usize {
        let (mut dropped, is_own) = (0, surface.is_own());
        for (name, flags) in [("withheld", &[1.0][..]), ("classification", &[7.0, 18.0])] {
            let Some(held) = surface.vertex_scalar_like(name) else { continue };
            let asks = |condition: &&Condition| {
                let named = surface.scalar("", &condition.name);
                condition.relation == "=" && named.is_ok_and(|named| named.name() == held.name())
            };
            if self.conditions.iter().any(|condition| asks(&condition)) {
                continue;
            }
            for (row, kept) in vertices.iter_mut().enumerate() {
                if *kept && held.values().get(row).is_some_and(|value| flags.contains(&value)) {
                    (*kept, dropped) = (false, dropped + usize::from(is_own(row)));
                }
            }
        }
        dropped
    }
}

impl Choice {
    /// The vertices that may move.
    pub fn free(&self, surface: &Surface) -> Vec<bool> {
        let mut free = self.vertices.clone();
        for (face, _) in self.faces.iter().flatten().enumerate().filter(|(_, kept)| !**kept) {
            let corners = &surface.corners()[surface.face_corners(face)];
            corners.iter().for_each(|&vertex| free[vertex as usize] = false);
        }
        free
    }
}

impl FromStr for Selection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::all_of([text])
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |Condition { name, relation, numbers }: &Condition| {
            let numbers: Vec<_> = numbers.iter().map(f64::to_string).collect();
            format!("{name}{relation}{}", numbers.join(","))
        };
        f.write_str(&self.conditions.iter().map(word).collect::<Vec<_>>().join(" and "))
    }
}

impl Condition {
    fn parse(text: &str) -> Result<Self> {
        let fault = || Error::parameter("only", format!("must be {FORMS}, but is {text:?}"));
        let (name, rest) = text.split_at(text.find(['=', '!', '<', '>']).ok_or_else(fault)?);
        let (relation, rest) = ["==", "!=", "<=", ">=", "=", "<", ">"]
            .into_iter()
            .find_map(|sign| {
                Some((if sign == "==" { "=" } else { sign }, rest.strip_prefix(sign)?))
            })
            .ok_or_else(fault)?;
        let number = |word: &str| word.trim().parse().ok().filter(|value: &f64| !value.is_nan());
        let numbers: Vec<f64> =
            rest.split(',').map(number).collect::<Option<_>>().ok_or_else(fault)?;
        if name.trim().is_empty() || (numbers.len() > 1 && !["=", "!="].contains(&relation)) {
            return Err(fault());
        }
        Ok(Self { name: name.trim().into(), relation, numbers })
    }

    fn holds(&self, value: f64) -> bool {
        // The 0.1 that was typed is the 0.1 that a file stores in 32 bits.
        let single = f64::from(value as f32) == value && value.fract() != 0.0;
        let equals = |&number: &f64| value == number || (single && value as f32 == number as f32);
        let (equal, first) = (self.numbers.iter().any(equals), self.numbers[0]);
        match self.relation {
            "=" => equal,
            "!=" => !equal,
            "<" => value < first && !equal,
            "<=" => value < first || equal,
            ">" => value > first && !equal,
            _ => value > first || equal,
        }
    }
}

#[derive(Clone, Copy)]
enum Column<'a> {
    Axis(&'a Surface, usize),
    Attribute(&'a Attribute),
}

impl<'a> Column<'a> {
    fn named(surface: &'a Surface, name: &str) -> Result<Self> {
        match ["x", "y", "z"].iter().position(|axis| axis.eq_ignore_ascii_case(name)) {
            Some(axis) => Ok(Self::Axis(surface, axis)),
            None => surface.scalar("only", name).map(Self::Attribute).map_err(|error| {
                Error::Data(format!("{error}, besides the coordinates x, y and z"))
            }),
        }
    }

    fn get(self, row: usize) -> f64 {
        match self {
            Self::Axis(surface, axis) => surface.positions()[row][axis],
            Self::Attribute(held) => held.values().get(row).unwrap_or(f64::NAN),
        }
    }

    /// The values, or their range if they are many.
    fn describe(self, rows: usize) -> String {
        const LISTED: usize = 24;
        let values = || (0..rows).map(|row| self.get(row)).filter(|value| !value.is_nan());
        let mut distinct = Vec::new();
        for value in values() {
            if distinct.len() <= LISTED && !distinct.contains(&value) {
                distinct.push(value);
            }
        }
        if distinct.len() > LISTED {
            let (low, high) =
                (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
            return format!("runs from {low} to {high}");
        }
        distinct.sort_rising();
        format!(
            "has the values {}",
            distinct.iter().map(f64::to_string).collect::<Vec<_>>().join(", ")
        )
    }
}
