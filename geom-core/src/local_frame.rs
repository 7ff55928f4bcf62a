//! Coordinates in which a length is the same in every direction.

use crate::{
    Bounds, Context, Error, Estimates, Finding, Kind, Point, Reach, Result, Stage, Surface, Units,
    parallel::*,
};
use std::sync::Arc;

/// The WGS 84 ellipsoid: its greatest radius in metres, and the square of its eccentricity.
const EARTH: (f64, f64) = (6_378_137.0, 6.694_379_990_14e-3);

/// The map from a file's coordinates to ones with the same unit along all axes.
///
/// Degrees become east and north from the middle of the data, in the unit of the heights. Heights
/// in another unit than the plan take the plan's. All other coordinates stay as they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocalFrame {
    origin: Point,
    scale: Point,
    units: Units,
}

impl LocalFrame {
    /// The frame that suits a surface's [`Units`].
    pub fn of(surface: &Surface) -> Self {
        let geographic = matches!(surface.units, Units::Geographic { .. });
        let bounds =
            || surface.estimates().and_then(Estimates::bounds).unwrap_or_else(|| surface.bounds());
        Self::around(surface.units, if geographic { bounds() } else { Bounds::of(&[]) })
    }

    /// The frame for data in these units and bounds.
    pub fn around(units: Units, bounds: Bounds) -> Self {
        let uniform = |metres| Units::Linear { plan: metres, height: metres };
        let (origin, scale, local) = match units {
            Units::Unknown => (Point::zeros(), Point::repeat(1.0), units),
            Units::Linear { plan, height } => {
                (Point::zeros(), Point::new(1.0, 1.0, height / plan), uniform(plan))
            }
            Units::Geographic { height } => {
                let middle = bounds.centre();
                let (sine, cosine) = middle.y.clamp(-89.99, 89.99).to_radians().sin_cos();
                // The radii of curvature across the meridian and along it.
                let flattened = 1.0 - EARTH.1 * sine * sine;
                let across = EARTH.0 / flattened.sqrt();
                let radii = [across * cosine, across * (1.0 - EARTH.1) / flattened];
                let [east, north] = radii.map(|radius| radius.to_radians() / height);
                (Point::new(middle.x, middle.y, 0.0), Point::new(east, north, 1.0), uniform(height))
            }
        };
        let usable = scale.iter().all(|factor| (1e-12..1e12).contains(factor));
        if usable {
            Self { origin, scale, units: local }
        } else {
            Self::around(Units::Unknown, bounds)
        }
    }

    /// Whether the file's coordinates are already such.
    pub fn is_identity(&self) -> bool {
        self.scale == Point::repeat(1.0) && self.origin == Point::zeros()
    }

    /// The units of the local coordinates.
    pub fn units(&self) -> Units {
        self.units
    }

    /// A point of the file, in this frame.
    #[inline]
    pub fn to_local(&self, point: Point) -> Point {
        (point - self.origin).component_mul(&self.scale)
    }

    /// A point of this frame, in the file's coordinates.
    #[inline]
    pub fn to_file(&self, point: Point) -> Point {
        point.component_div(&self.scale) + self.origin
    }

    /// The distance between two points of the file.
    #[inline]
    pub fn distance(&self, from: Point, to: Point) -> f64 {
        (to - from).component_mul(&self.scale).norm()
    }

    /// A copy of a surface in this frame.
    ///
    /// # Errors
    /// If a coordinate grows too large.
    pub fn localised(&self, surface: &Surface) -> Result<Surface> {
        let mut local = surface.clone();
        if !self.is_identity() {
            let positions = surface.positions().par_iter().map(|&point| self.to_local(point));
            local.change_coordinates(Arc::new(positions.collect()))?;
            local.sensor = surface.sensor.transformed(|point| self.to_local(point));
            local.units = self.units;
        }
        Ok(local)
    }
}

impl Surface {
    /// A copy in other units, so that it can be set beside a surface that has those. If either is not
    /// known, the numbers stay.
    ///
    /// # Errors
    /// If just one of the two is in degrees.
    pub fn in_units(&self, units: Units) -> Result<Self> {
        let scale = match (self.units, units) {
            (Units::Unknown, _) | (_, Units::Unknown) => Point::repeat(1.0),
            (
                Units::Linear { plan, height },
                Units::Linear { plan: new_plan, height: new_height },
            ) => Point::new(plan / new_plan, plan / new_plan, height / new_height),
            (Units::Geographic { height }, Units::Geographic { height: new }) => {
                Point::new(1.0, 1.0, height / new)
            }
            _ => {
                return Err(Error::Data(
                    "one surface is in degrees, and the other in lengths".into(),
                ));
            }
        };
        let mut converted = LocalFrame { origin: Point::zeros(), scale, units }.localised(self)?;
        converted.units = if units == Units::Unknown { self.units } else { units };
        Ok(converted)
    }
}

/// Runs a stage in the surface's [`LocalFrame`]. A point that it does not move keeps its exact
/// coordinates.
#[derive(Clone, Debug)]
pub struct InLocalFrame<S>(S);

impl<S: Stage> InLocalFrame<S> {
    /// Wraps `stage`.
    pub fn new(stage: S) -> Self {
        Self(stage)
    }
}

impl<S: Stage> Stage for InLocalFrame<S> {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        apply_locally(&self.0, surface, cx)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        self.0.accepts(kind)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        self.0.reach(kind)
    }

    fn bytes_per_sample(&self, kind: Kind) -> usize {
        self.0.bytes_per_sample(kind)
    }
}

fn apply_locally(stage: &dyn Stage, surface: &mut Surface, cx: &Context) -> Result<()> {
    let (frame, units) = (LocalFrame::of(surface), surface.units);
    if frame.is_identity() {
        // A stage that makes a new surface does not know of units.
        return stage.apply(surface, cx).map(|()| surface.units = units);
    }
    let mut local = frame.localised(surface)?;
    local.origins = None;
    stage.apply(&mut local, &in_frame(cx, frame))?;

    let source = |vertex: usize| local.origins().map_or(vertex, |all| all[vertex] as usize);
    let back = |(vertex, &point): (usize, &Point)| {
        let old = surface.positions().get(source(vertex)).copied();
        old.filter(|&old| frame.to_local(old) == point).unwrap_or_else(|| frame.to_file(point))
    };
    let positions = local.positions().par_iter().enumerate().map(back).collect();
    local.change_coordinates(Arc::new(positions))?;
    local.origins = match (local.origins.take(), &surface.origins) {
        (Some(new), Some(old)) => Some(new.iter().map(|&row| old[row as usize]).collect()),
        (None, Some(old)) if local.kind() == surface.kind() => {
            (old.len() == local.positions().len()).then(|| old.clone())
        }
        (new, _) => new,
    };
    local.sensor = local.sensor.transformed(|point| frame.to_file(point));
    local.units = units;
    *surface = local;
    Ok(())
}

/// The context for work in a frame, whose listener is told of places in the file's coordinates.
fn in_frame(cx: &Context, frame: LocalFrame) -> Context {
    let outer = cx.clone();
    cx.clone().on_finding(move |mut finding| {
        match &mut finding {
            Finding::Viewpoint(place) => *place = frame.to_file(*place),
            Finding::Primitives(list) => list
                .iter_mut()
                .for_each(|face| face.point = frame.to_file(face.point.into()).into()),
            _ => {}
        }
        outer.found(finding);
    })
}
