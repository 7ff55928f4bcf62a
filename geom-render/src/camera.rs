//! Choosing a view, and projecting onto it.

use crate::{RenderOptions, Up, discs::fit_discs};
use geom_core::{Bounds, Kind, Normal, Point, Surface, parallel::*};
use nalgebra::{Matrix3, Vector3};

/// A place on the canvas: x to the right, y down and z away, all in samples.
pub(crate) type Screen = Vector3<f32>;

/// How many points or faces the view is chosen from.
const PROBES: usize = 4096;
/// The share of the picture that the surface fills.
const FILL: f64 = 0.88;

/// A parallel projection.
pub(crate) struct Camera {
    /// The canvas's size in samples.
    pub(crate) size: [usize; 2],
    /// Samples along a pixel's side.
    pub(crate) fineness: usize,
    /// The rows are right, down and away.
    pub(crate) axes: Matrix3<f64>,
    /// The axis that the camera turns round.
    pub(crate) up: Point,
    pub(crate) centre: Point,
    /// The width and the height that hold the surface, with a border.
    pub(crate) span: [f64; 2],
    scale: f64,
}

impl Camera {
    /// A camera that suits the last surface, and has all of them in its frame.
    pub(crate) fn new(surfaces: &[&Surface], options: &RenderOptions) -> Self {
        let fineness = if options.width * options.height > 1 << 20 { 2 } else { 3 };
        let size = [options.width, options.height].map(|side| side as usize * fineness);
        let probes = surfaces.last().map(|surface| Probes::new(surface)).unwrap_or_default();
        let (axes, up) = probes.axes(options);
        let extents = surfaces.iter().filter_map(|surface| probes.extent(surface, &axes));
        let bounds = Bounds::of(&extents.flatten().collect::<Vec<_>>());
        let span = bounds.max - bounds.min;
        let fit = (size[0] as f64 / span.x).min(size[1] as f64 / span.y);
        let scale = options.zoom * FILL * if fit.is_finite() { fit } else { 1.0 };
        let centre = options.focus.unwrap_or(probes.middle + axes.transpose() * bounds.centre());
        let span = [span.x, span.y].map(|side| side / FILL / options.zoom);
        Self { size, fineness, axes, up, centre, span, scale }
    }

    #[inline]
    pub(crate) fn project(&self, point: &Point) -> Screen {
        let middle = Point::new(self.size[0] as f64, self.size[1] as f64, 0.0) / 2.0;
        // The limit keeps products of far strays' coordinates finite.
        let place = self.axes * (point - self.centre) * self.scale + middle;
        place.map(|coordinate| coordinate.clamp(-1e9, 1e9) as f32)
    }

    pub(crate) fn turn(&self, normal: &Normal) -> Normal {
        self.axes * normal
    }
}

/// `count` of the indices below `total`, spread evenly but in step with no grid; or all of them.
pub(crate) fn spread(total: usize, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(total);
    (0..count).map(move |step| {
        let [from, to] =
            [step, step + 1].map(|i| (i as u64 * total as u64 / count as u64) as usize);
        from + (geom_core::hash::split_mix(0, step as u64) >> 33) as usize % (to - from)
    })
}

/// 0 if there are no values.
pub(crate) fn quantile(values: impl Iterator<Item = f64>, fraction: f64) -> f64 {
    geom_core::quantile(values, fraction).unwrap_or_default()
}

/// A few places on a surface, strays left out.
#[derive(Default)]
struct Probes {
    points: Vec<Point>,
    /// The direction that an open scan was seen from.
    facing: Option<Normal>,
    /// The axis that points up, where the kind of scan tells.
    up: Option<Up>,
    middle: Point,
    /// What lies farther than this from the middle is a stray.
    reach: f64,
}

impl Probes {
    fn new(surface: &Surface) -> Self {
        let positions = surface.positions();
        let faces: Vec<[Point; 3]> = spread(surface.triangles().len(), PROBES)
            .map(|face| surface.triangles()[face].map(|vertex| positions[vertex as usize]))
            .collect();
        let mut points: Vec<Point> = match surface.kind() {
            Kind::Mesh => faces.as_flattened().to_vec(),
            Kind::Cloud => spread(positions.len(), PROBES).map(|index| positions[index]).collect(),
        };
        let middle =
            Point::from_fn(|axis, _| quantile(points.iter().map(|point| point[axis]), 0.5));
        let reach = 4.0 * quantile(points.iter().map(|point| (point - middle).norm()), 0.9);
        let reach = if reach > 0.0 { reach } else { f64::INFINITY };
        let near = |point: &Point| (point - middle).norm() <= reach;
        points.retain(near);
        if let Some(facing) = towards_sensor(surface, &points) {
            // A camera looks along z, with y downwards.
            let up = (facing.z < -0.8).then_some(Up::MinusY);
            return Self { points, facing: Some(facing), up, middle, reach };
        }
        let facing = match surface.kind() {
            Kind::Mesh => {
                let kept = faces.iter().filter(|face| face.iter().all(near));
                common_direction(kept.map(|[a, b, c]| (b - a).cross(&(c - a))))
            }
            Kind::Cloud => cloud_facing(surface, &points),
        };
        Self { points, facing, up: None, middle, reach }
    }

    /// The camera's axes, and the one that points up.
    fn axes(&self, options: &RenderOptions) -> (Matrix3<f64>, Point) {
        let [right, up, front] = match options.up.or(self.up).unwrap_or_else(|| self.up()) {
            Up::Y => [Point::x(), Point::y(), Point::z()],
            Up::Z => [Point::x(), Point::z(), -Point::y()],
            Up::MinusY => [Point::x(), -Point::y(), -Point::z()],
        };
        // A little to one side of straight on shows relief better.
        let (azimuth, elevation) = self.facing.map_or((32.0, 24.0), |facing| {
            let elevation = facing.dot(&up).clamp(-1.0, 1.0).asin().to_degrees();
            let azimuth = facing.dot(&right).atan2(facing.dot(&front)).to_degrees();
            if elevation.abs() > 60.0 {
                (10.0, 60f64.copysign(elevation))
            } else {
                (azimuth + 10.0, elevation + 8.0)
            }
        });
        let (sin, cos) = options.azimuth.unwrap_or(azimuth).to_radians().sin_cos();
        let (rise, level) = options.elevation.unwrap_or(elevation).to_radians().sin_cos();
        let away = -(front * cos + right * sin) * level - up * rise;
        let right = right * cos - front * sin;
        (Matrix3::from_columns(&[right, away.cross(&right), away]).transpose(), up)
    }

    fn up(&self) -> Up {
        if let Some(facing) = self.facing {
            // What faces along z or y is ground, and what faces against y is the front of a building.
            return if facing.z > 0.8 || facing.y < -0.8 { Up::Z } else { Up::Y };
        }
        let bounds = Bounds::of(&self.points);
        let underside = |axis: usize| {
            let lowest = quantile(self.points.iter().map(|point| point[axis]), 0.005);
            let level = lowest + 0.015 * bounds.diagonal();
            self.points.iter().filter(|point| point[axis] < level).count()
        };
        if 2 * underside(2) > 3 * underside(1) { Up::Z } else { Up::Y }
    }

    /// The least and greatest coordinates in view, about the middle.
    fn extent(&self, surface: &Surface, axes: &Matrix3<f64>) -> Option<[Point; 2]> {
        let (positions, corners) = (surface.positions(), surface.triangles().as_flattened());
        let count = if corners.is_empty() { positions.len() } else { corners.len() };
        (0..count)
            .into_par_iter()
            .with_min_len(1 << 14)
            .map(|i| positions[corners.get(i).map_or(i, |&vertex| vertex as usize)] - self.middle)
            .filter(|offset| offset.norm_squared() <= self.reach * self.reach)
            .map(|offset| [axes * offset; 2])
            .reduce_with(|a, b| [a[0].inf(&b[0]), a[1].sup(&b[1])])
    }
}

/// The mean direction, unless the vectors mostly cancel, as on a closed shape.
fn common_direction(vectors: impl Iterator<Item = Normal>) -> Option<Normal> {
    let (sum, total) = vectors
        .fold((Normal::zeros(), 0.0), |(sum, total), vector| (sum + vector, total + vector.norm()));
    sum.try_normalize(0.3 * total)
}

/// The direction of a sensor that saw a cloud from one side.
fn towards_sensor(surface: &Surface, points: &[Point]) -> Option<Normal> {
    let viewpoint = viewpoint(surface)?;
    let rays = points.iter().filter_map(|point| (viewpoint - point).try_normalize(0.0));
    rays.sum::<Normal>().try_normalize(0.8 * points.len() as f64)
}

/// The one place that a cloud was seen from. That of a frame is the origin, unless it says otherwise.
pub(crate) fn viewpoint(surface: &Surface) -> Option<Point> {
    match surface.sensor().viewpoints() {
        _ if surface.kind() == Kind::Mesh => None,
        [] => surface.sensor().grid().map(|_| Point::zeros()),
        [only] => Some(*only),
        _ => None,
    }
}

fn cloud_facing(surface: &Surface, points: &[Point]) -> Option<Normal> {
    if let Some(stored) = crate::splats::stored_normals(surface) {
        return common_direction(spread(surface.positions().len(), PROBES).map(stored));
    }
    // Fitted normals face either way, so look for an axis that most of them lie along.
    let normals = fit_discs(points, &[]).into_iter().map(|disc| disc.normal);
    let scatter: Matrix3<f64> = normals.map(|normal| normal * normal.transpose()).sum();
    let eigen = scatter.symmetric_eigen();
    let (main, weight) = eigen.eigenvalues.argmax();
    let axis: Normal = eigen.eigenvectors.column(main).into();
    (weight > 0.55 * scatter.trace()).then(|| axis * axis[axis.iamax()].signum())
}
