//! One scan: its pose and its fields, and what their names mean.

use super::{
    field::{Field, Kind},
    pages::Logical,
    sections::{MOST_FIELDS, read_streams},
};
use crate::{
    Result,
    container::{Allowance, Pose},
    xml::Element,
};
use geom_core::Point;
use nalgebra::{Quaternion, UnitQuaternion};

pub(super) const CARTESIAN: [&str; 3] = ["cartesianX", "cartesianY", "cartesianZ"];
pub(super) const SPHERICAL: [&str; 3] =
    ["sphericalRange", "sphericalAzimuth", "sphericalElevation"];
pub(super) const COLOUR: [&str; 3] = ["colorRed", "colorGreen", "colorBlue"];
pub(super) const NORMAL: [&str; 3] = ["nor:normalX", "nor:normalY", "nor:normalZ"];
/// The prefix of fields that the standard has no name for.
pub(super) const OWN_PREFIX: &str = "planish:";

/// A compressed vector.
pub(super) struct Table {
    pub count: usize,
    pub fields: Vec<Field>,
}

/// The elements of a prototype that have a stream each.
pub(super) fn leaves<'a, 'b>(element: &'b Element<'a>) -> Vec<&'b Element<'a>> {
    match element.tag.get("type") {
        Some("Structure" | "Vector") => element.children.iter().flat_map(leaves).collect(),
        _ => vec![element],
    }
}

impl Table {
    pub fn read(vector: &Element, file: &Logical, allowance: &mut Allowance) -> Result<Self> {
        let (tag, count) = (vector.tag, vector.tag.required::<u32>("recordCount")? as usize);
        let declared = vector.child("prototype").map(leaves).unwrap_or_default();
        if !(1..=MOST_FIELDS).contains(&declared.len()) {
            return Err(tag.fault(&format!("must have 1 to {MOST_FIELDS} fields")));
        }
        let streams = match count {
            0 => vec![Vec::new(); declared.len()],
            _ => read_streams(file, tag.required("fileOffset")?, declared.len(), allowance)?,
        };
        let field = |(element, stream): (&Element, Vec<u8>)| {
            let kind = Kind::of(element)?;
            if count * kind.bits() > 8 * stream.len() {
                return Err(tag.fault(&format!(
                    "declares {count} records, but holds {}",
                    8 * stream.len() / kind.bits()
                )));
            }
            Ok(Field { name: element.tag.name().into(), kind, stream, is_as_declared: true })
        };
        Ok(Self {
            count,
            fields: declared.into_iter().zip(streams).map(field).collect::<Result<_>>()?,
        })
    }

    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name && field.kind != Kind::Opaque)
    }

    pub fn triple(&self, names: [&str; 3]) -> Option<[&Field; 3]> {
        Some([self.field(names[0])?, self.field(names[1])?, self.field(names[2])?])
    }

    /// Each record's place in the scan's own frame, or none if it is invalid.
    pub fn places(&self) -> Option<impl Fn(usize) -> Option<Point> + Sync> {
        let cartesian = self.triple(CARTESIAN);
        let fields = cartesian.or(self.triple(SPHERICAL))?;
        let state = self.field(if cartesian.is_some() {
            "cartesianInvalidState"
        } else {
            "sphericalInvalidState"
        });
        Some(move |record| {
            let [a, b, c] = fields.map(|field| field.get(record));
            let point = match cartesian {
                Some(_) => Point::new(a, b, c),
                None => Point::new(c.cos() * b.cos(), c.cos() * b.sin(), c.sin()) * a,
            };
            (state.is_none_or(|state| state.get(record) == 0.0) && crate::words::is_usable(&point))
                .then_some(point)
        })
    }
}

/// The scans of a file.
pub(super) fn scans<'a, 'b>(
    root: &'b Element<'a>,
) -> impl Iterator<Item = (&'b Element<'a>, &'b Element<'a>)> {
    root.child("data3D")
        .into_iter()
        .flat_map(|all| &all.children)
        .filter_map(|scan| Some((scan, scan.child("points")?)))
}

/// The number in an element, where nothing is 0.
pub(super) fn number(element: &Element) -> Result<f64> {
    let text = element.inner.trim().trim_start_matches("<![CDATA[").trim_end_matches("]]>").trim();
    let value = if text.is_empty() {
        0.0
    } else {
        text.parse().map_err(|_| element.tag.fault("holds no number"))?
    };
    Ok(match Kind::of(element)? {
        Kind::Integer { scaling: Some((scale, offset)), .. } => value * scale + offset,
        _ => value,
    })
}

pub(super) fn pose(scan: &Element) -> Result<Pose> {
    let part = |group: &str, name: &str| {
        scan.child("pose").and_then(|pose| pose.child(group)?.child(name)).map_or(Ok(0.0), number)
    };
    let turn = Quaternion::new(
        part("rotation", "w")?,
        part("rotation", "x")?,
        part("rotation", "y")?,
        part("rotation", "z")?,
    );
    let turn = UnitQuaternion::try_new(turn, 1e-9).unwrap_or_default();
    let shift =
        Point::new(part("translation", "x")?, part("translation", "y")?, part("translation", "z")?);
    Ok(Pose { linear: turn.to_rotation_matrix().into(), shift })
}

/// The numbers that stand for none of a field's quantity and for all of it, if `group` states them.
pub(super) fn limits(scan: &Element, group: &str, field: &str) -> Result<Option<[f64; 2]>> {
    let limit = |end: &str| {
        scan.child(group)
            .and_then(|own| own.child(&format!("{field}{end}")))
            .map(number)
            .transpose()
    };
    let ends = limit("Minimum")?.zip(limit("Maximum")?).map(<[f64; 2]>::from);
    Ok(ends.filter(|[low, high]| high > low && (high - low).is_normal()))
}

/// The [`limits`] of a colour, or else those of its type.
pub(super) fn colour_range(scan: &Element, field: &Field) -> Result<(f64, f64)> {
    Ok(match (limits(scan, "colorLimits", &field.name)?, field.kind) {
        (Some(ends), _) => ends.into(),
        (_, Kind::Integer { least, most, scaling: None }) if most > least => {
            (least as f64, most as f64)
        }
        _ => (0.0, 1.0),
    })
}
