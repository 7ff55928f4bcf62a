//! What a job found and did.

use geom_core::{Aligned, Kind, Primitive, Route, Surface, Units};
use geom_metrics::Moves;
use serde::{Serialize, Serializer};
use std::{collections::BTreeMap, fmt};

/// What a job found and did. It serialises, and displays as one line.
///
/// Lengths are in the file's units; in a file in degrees, in the unit of its heights.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Account {
    /// What went in.
    pub input: Size,
    /// What came out.
    pub output: Size,
    /// The symbol of the unit of length, if the file states one.
    pub unit: Option<&'static str>,
    /// The graphics card that ran some of the work. None serialises as `cpu`.
    #[serde(serialize_with = "device_or_cpu")]
    pub device: Option<String>,
    /// What the data were taken for.
    pub scan: Option<Route>,
    /// The standard deviation of the noise.
    pub noise: Option<f64>,
    /// Whether the caller gave that. Otherwise it was measured.
    pub noise_given: bool,
    /// Where the data show that the sensor stood, if neither the file nor the caller said.
    pub viewpoint: Option<[f64; 3]>,
    /// How far the points moved; none if they are all new.
    pub moved: Option<Moves>,
    /// How many points were taken for outliers, if any were looked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outliers: Option<usize>,
    /// How many faults of each kind were mended, if the mesh was repaired.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub mended: BTreeMap<&'static str, usize>,
    /// How the surface was laid on a target, if it was.
    #[serde(flatten)]
    pub aligned: Option<Aligned>,
    /// Its planes, cylinders, spheres and cones, if they were looked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub primitives: Option<Vec<Primitive>>,
    /// The points that were not touched, and why.
    pub left_alone: Vec<LeftAlone>,
    /// Findings and choices, in words.
    pub notes: Vec<String>,
    /// What may not be as wanted.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(crate) units: Units,
}

fn device_or_cpu<S: Serializer>(device: &Option<String>, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(device.as_deref().unwrap_or("cpu"))
}

/// How large a surface is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// The vertices, or a cloud's points.
    pub vertices: usize,
    /// The faces; 0 in a cloud.
    pub faces: usize,
}

/// Points that were not touched for one reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LeftAlone {
    /// How many.
    pub count: usize,
    /// Why.
    pub reason: &'static str,
}

impl Account {
    pub(crate) fn of(before: &Surface, after: &Surface, moves: Option<&[f64]>) -> Self {
        let units = before.units();
        let (input, output) = (Size::of(before), Size::of(after));
        Self {
            input,
            output,
            unit: units.symbol(),
            moved: moves.map(Moves::of),
            units,
            ..Self::default()
        }
    }

    /// Adds the sizes and the moves of another part of the same cloud.
    pub(crate) fn add(&mut self, part: &Self) {
        let (old, new) = (self.moved.unwrap_or_default(), part.moved.unwrap_or_default());
        self.input.vertices += part.input.vertices;
        self.output.vertices += part.output.vertices;
        let share = part.output.vertices as f64 / self.output.vertices.max(1) as f64;
        self.moved = Some(old.with(new, share));
        (self.unit, self.units) = (part.unit, part.units);
    }

    /// The account of work that only looked at a surface.
    pub fn of_input(surface: &Surface) -> Self {
        Self::of(surface, surface, None)
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.input)?;
        if let Some(scan) = self.scan.filter(|&scan| scan != Route::Mesh && scan != Route::Cloud) {
            write!(f, " ({scan})")?;
        }
        if self.output != self.input {
            write!(f, "; wrote {}", self.output)?;
        }
        if let Some(moved) = self.moved.filter(|moved| moved.count > 0) {
            let [mean, max] = [moved.mean, moved.max].map(|length| self.units.describe(length));
            write!(f, "; moved {mean} on average and {max} at most")?;
        }
        self.device.iter().try_for_each(|device| write!(f, "; ran on {device}"))?;
        self.notes.iter().try_for_each(|note| write!(f, "; {note}"))?;
        for (index, LeftAlone { count, reason }) in self.left_alone.iter().enumerate() {
            write!(
                f,
                "{} {} {reason}",
                if index == 0 { "; left alone:" } else { "," },
                grouped(*count)
            )?;
        }
        Ok(())
    }
}

impl Size {
    /// The size of a surface.
    pub fn of(surface: &Surface) -> Self {
        let faces = if surface.kind() == Kind::Mesh { surface.face_count() } else { 0 };
        Self { vertices: surface.positions().len(), faces }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (grouped(self.vertices), self.faces) {
            (points, 0) => write!(f, "a cloud of {points} points"),
            (vertices, faces) => {
                write!(f, "a mesh of {vertices} vertices and {} faces", grouped(faces))
            }
        }
    }
}

/// A count with its thousands marked.
pub(crate) fn grouped(count: usize) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}
