//! Fine relief on a known base.

use crate::{
    build::{cloud, gaussian_vector, moved, seeded},
    cube, plane, sample, sphere,
};
use geom_core::{Normal, Point, Surface};
use rand::Rng;
use rand_pcg::Pcg64;
use std::f64::consts::{FRAC_PI_2, PI};

/// The form under the relief.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Base {
    /// As [`plane`].
    Plane,
    /// As [`cube`]. The relief keeps off its edges.
    Cube,
    /// As [`sphere`].
    Sphere,
}

/// The relief, which covers about a fifth of the base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relief {
    /// Round bumps of radius 0.05 to 0.07 and height 0.02 to 0.035.
    Bumps,
    /// The same, pressed in.
    Dents,
    /// Long ridges, half as wide and as high as the bumps.
    Ridges,
}

/// A shape with and without its relief. Both have the same vertices, in the same order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Textured {
    /// With the relief. Off the relief, its vertices equal those of the base exactly.
    pub surface: Surface,
    /// Without it: what a perfect filter would give.
    pub base: Surface,
}

/// A cloud of `count` random points with relief, and exact normals.
pub fn bumpy(base: Base, relief: Relief, count: usize, seed: u64) -> Textured {
    let mut rng = seeded(!seed);
    let features = Features::new(base, relief, &mut rng);
    let points: Vec<Point> = match base {
        Base::Plane => sample(&plane(1), count, seed).positions().to_vec(),
        Base::Cube => sample(&cube(1), count, seed).positions().to_vec(),
        Base::Sphere => (0..count).map(|_| gaussian_vector(&mut rng).normalize() / 2.0).collect(),
    };
    let (lifted, normals): (_, Vec<_>) = points.iter().map(|point| features.lift(point)).unzip();
    let base_normals: Vec<_> = points.iter().map(|point| base.normal(point)).collect();
    Textured { surface: cloud(lifted, &normals), base: cloud(points, &base_normals) }
}

/// A mesh with relief, whose edges are about 1 / `cells` long.
pub fn bumpy_mesh(base: Base, relief: Relief, cells: usize, seed: u64) -> Textured {
    let features = Features::new(base, relief, &mut seeded(!seed));
    let base = match base {
        Base::Plane => plane(cells),
        Base::Cube => cube(cells),
        Base::Sphere => sphere((0.6 * cells as f64).log2().round() as usize),
    };
    let lifted = base.positions().iter().map(|point| features.lift(point).0).collect();
    Textured { surface: moved(&base, lifted), base }
}

impl Base {
    fn normal(self, point: &Point) -> Normal {
        match self {
            Self::Plane => Normal::z(),
            Self::Cube => Normal::ith(point.iamax(), point[point.iamax()].signum()),
            Self::Sphere => point.normalize(),
        }
    }
}

/// The line along the top of a feature.
enum Crest {
    Point(Point),
    /// Its middle, and the axis that it runs along.
    Segment(Point, usize),
    /// The circle round the sphere at this latitude.
    Parallel(f64),
}

impl Crest {
    fn nearest(&self, point: &Point) -> Point {
        match *self {
            Self::Point(centre) => centre,
            Self::Segment(middle, axis) => {
                middle + Point::ith(axis, point[axis].clamp(-0.37, 0.37))
            }
            Self::Parallel(latitude) => {
                let out = point.xy().try_normalize(0.0).unwrap_or_default() * latitude.cos();
                Point::new(out.x, out.y, latitude.sin()) / 2.0
            }
        }
    }
}

struct Features {
    base: Base,
    /// Each crest, with its radius and its height.
    crests: Vec<(Crest, f64, f64)>,
}

impl Features {
    fn new(base: Base, relief: Relief, rng: &mut Pcg64) -> Self {
        let crests = match base {
            Base::Plane => flat_crests(2, 0.0, relief, rng),
            Base::Cube => (0..6)
                .flat_map(|side| flat_crests(side % 3, [-0.5, 0.5][side / 3], relief, rng))
                .collect(),
            Base::Sphere => round_crests(relief, rng),
        };
        let (width, height) = match relief {
            Relief::Bumps => (1.0, 1.0),
            Relief::Dents => (1.0, -1.0),
            Relief::Ridges => (0.5, 0.5),
        };
        let sized = |crest| {
            (crest, width * rng.random_range(0.05..0.07), height * rng.random_range(0.02..0.035))
        };
        Self { base, crests: crests.into_iter().map(sized).collect() }
    }

    /// Where a point of the base goes, and the normal there.
    fn lift(&self, point: &Point) -> (Point, Normal) {
        let (mut lift, mut gradient) = (0.0, Point::zeros());
        for (crest, radius, height) in &self.crests {
            let offset = point - crest.nearest(point);
            if offset.norm_squared() < radius * radius {
                let angle = FRAC_PI_2 * offset.norm() / radius;
                let slope = -height * FRAC_PI_2 / radius * (2.0 * angle).sin();
                lift += height * angle.cos().powi(2);
                gradient += offset.try_normalize(0.0).unwrap_or_default() * slope;
            }
        }
        let normal = self.base.normal(point);
        let stretch = if self.base == Base::Sphere { 1.0 + 2.0 * lift } else { 1.0 };
        let tilt = (gradient - normal * normal.dot(&gradient)) / stretch;
        (point + normal * lift, (normal - tilt).normalize())
    }
}

/// The crests on the unit square that lies across `axis` at `level`.
fn flat_crests(axis: usize, level: f64, relief: Relief, rng: &mut Pcg64) -> Vec<Crest> {
    let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
    let mut line = |step: usize| 0.22 * (step as f64 - 1.5) + rng.random_range(-0.03..0.03);
    let on_row = |step, line: &mut dyn FnMut(usize) -> f64| {
        Point::ith(axis, level) + Point::ith(u, line(step))
    };
    if relief == Relief::Ridges {
        return (0..4).map(|row| Crest::Segment(on_row(row, &mut line), v)).collect();
    }
    (0..16).map(|i| Crest::Point(on_row(i / 4, &mut line) + Point::ith(v, line(i % 4)))).collect()
}

fn round_crests(relief: Relief, rng: &mut Pcg64) -> Vec<Crest> {
    const BUMPS: u32 = 56;
    if relief == Relief::Ridges {
        let latitude = |row: i32| 0.5 * f64::from(row) + rng.random_range(-0.05..0.05);
        return (-2..=2).map(latitude).map(Crest::Parallel).collect();
    }
    // A spiral of golden angles spreads the bumps evenly.
    let on_spiral = |index: u32| {
        let z = 1.0 - f64::from(2 * index + 1) / f64::from(BUMPS);
        let (sin, cos) = (f64::from(index) * PI * (3.0 - 5f64.sqrt())).sin_cos();
        let ring = (1.0 - z * z).sqrt();
        let direction = Point::new(ring * cos, ring * sin, z) + 0.02 * gaussian_vector(rng);
        Crest::Point(direction.normalize() / 2.0)
    };
    (0..BUMPS).map(on_spiral).collect()
}
