//! Moving a surface as a whole.

use crate::{Pose, moved};
use geom_core::{Attribute, Context, Normal, Point, Result, Stage, Surface, parallel::*};
use nalgebra::{Isometry3, Translation3};

/// A turn and a shift. As a [`Stage`] it moves the vertices, the stored normals and the viewpoints.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RigidMotion {
    from: Point,
    pose: Pose,
    to: Point,
}

impl From<Isometry3<f64>> for RigidMotion {
    fn from(pose: Isometry3<f64>) -> Self {
        Self::about(Point::zeros(), pose, Point::zeros())
    }
}

impl RigidMotion {
    /// Keeps the two origins apart from the pose, so that large coordinates are never turned.
    pub(crate) fn about(from: Point, mut pose: Pose, to: Point) -> Self {
        pose.rotation.renormalize();
        Self { from, pose, to }
    }

    /// Where a point goes.
    #[inline]
    pub fn move_point(&self, point: Point) -> Point {
        moved(&self.pose, &(point - self.from)) + self.to
    }

    /// The motion as nalgebra has it.
    pub fn isometry(&self) -> Isometry3<f64> {
        Translation3::from(self.to) * self.pose * Translation3::from(-self.from)
    }

    fn turned(&self, normals: &Attribute) -> Result<Attribute> {
        let turn = |row: usize| {
            let normal = Normal::from_fn(|axis, _| normals.get(row, axis).unwrap_or_default());
            <[f64; 3]>::from(self.pose.rotation * normal)
        };
        let values = normals.values().with_numbers((0..normals.len()).flat_map(turn));
        Attribute::new(normals.name(), normals.domain(), 3, values)
    }
}

impl Stage for RigidMotion {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        // Turned first, since moving a mesh's vertices works its normals out afresh.
        let is_normals =
            |held: &&Attribute| held.name() == Attribute::NORMAL && held.width() == Some(3);
        let normals = surface.attributes().iter().filter(is_normals).map(|held| self.turned(held));
        let normals: Vec<Attribute> = normals.collect::<Result<_>>()?;
        surface.set_positions(
            surface.positions().par_iter().map(|&at| self.move_point(at)).collect(),
        )?;
        normals.into_iter().try_for_each(|turned| surface.set_attribute(turned))?;
        surface.set_sensor(surface.sensor().transformed(|at| self.move_point(at)))?;
        cx.step(1, 1)
    }

    fn bytes_per_sample(&self, _kind: geom_core::Kind) -> usize {
        100
    }
}
