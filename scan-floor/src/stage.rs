//! Removing the floor, as a stage.

use crate::Floor;
use derive_setters::Setters;
use geom_core::{Attribute, Context, Domain, Kind, Result, Stage, Surface};

/// The attribute that outlier removal marks with too.
const MARK: &str = "outlier";

/// Settings of [`FloorRemoval`].
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_")]
pub struct FloorParams {
    /// Keeps all points, and sets the attribute `outlier` to 1 on the floor's. Default false.
    pub mark: bool,
}

/// Drops the [`Floor`] and all that lies under it: a cloud's points, or the faces that have no
/// corner above it. If there is no floor it warns, and changes nothing.
#[derive(Clone, Debug)]
pub struct FloorRemoval {
    params: FloorParams,
}

impl FloorRemoval {
    /// Takes the settings.
    ///
    /// # Errors
    /// None so far.
    pub fn new(params: FloorParams) -> Result<Self> {
        Ok(Self { params })
    }
}

impl Stage for FloorRemoval {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let Some(floor) = Floor::of(surface, cx)? else {
            cx.warn("found no floor: no large plane reaches out round something that stands on it");
            return cx.check();
        };
        let is_above: Vec<bool> =
            surface.positions().iter().map(|point| floor.height(point) > floor.thickness).collect();
        let count = is_above.iter().filter(|&&above| !above).count();
        // Adding 0 turns -0 into 0.
        let [x, y, z] = floor.normal.map(|part| (part * 1e3).round() / 1e3 + 0.0).into();
        cx.note(format!("found a floor of {count} points, which faces ({x}, {y}, {z})"));
        if self.params.mark {
            let earlier = surface.attribute(Domain::Vertex, MARK);
            let mark = |(row, above): (usize, &bool)| {
                u8::from(!above || earlier.is_some_and(|marks| marks.get(row, 0) == Some(1.0)))
            };
            let marks: Vec<u8> = is_above.iter().enumerate().map(mark).collect();
            surface.set_attribute(Attribute::new(MARK, Domain::Vertex, 1, marks)?)?;
        } else if surface.kind() == Kind::Cloud {
            let kept: Vec<u32> =
                (0..).zip(is_above).filter(|&(_, above)| above).map(|(row, _)| row).collect();
            *surface = surface.select_points(&kept)?;
        } else {
            let corners = |face| &surface.corners()[surface.face_corners(face)];
            *surface = surface.select_faces(&|face| {
                corners(face).iter().any(|&vertex| is_above[vertex as usize])
            })?;
        }
        cx.step(1, 1)
    }

    fn bytes_per_sample(&self, _: Kind) -> usize {
        150
    }
}
