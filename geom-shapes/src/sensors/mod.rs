//! Simulated scans of a street and a room, whose every point has a known true place. In metres.

mod world;

use crate::{
    build::{cloud, gaussian, mesh, seeded},
    waves::Waves,
};
use geom_core::{Normal, Point, Surface};
use nalgebra::Rotation3;
use rand::Rng;
use rand_pcg::Pcg64;
use std::f64::consts::TAU;

/// What a point lies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Material {
    /// The road.
    Ground,
    /// Walls, roofs and cars.
    Building,
    /// The things in the room.
    Object,
    /// Lamp posts and trunks.
    Pole,
    /// Overhead wires.
    Wire,
    /// Leaves, which form no surface.
    Foliage,
}

/// A scan, and what it should have been. It does not say where its sensor stood.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulated {
    /// The points as measured.
    pub seen: Surface,
    /// The same points with no error, and their normals, which face the sensor.
    pub truth: Surface,
    /// What each lies on.
    pub materials: Vec<Material>,
}

/// A ray's measured point, its true point, the normal there and the material.
type Hit = (Point, Point, Normal, Material);

impl Simulated {
    fn of(hits: &[Hit]) -> Self {
        let normals: Vec<Normal> = hits.iter().map(|hit| hit.2).collect();
        Self {
            seen: mesh(hits.iter().map(|hit| hit.0).collect(), Vec::new()),
            truth: cloud(hits.iter().map(|hit| hit.1).collect(), &normals),
            materials: hits.iter().map(|hit| hit.3).collect(),
        }
    }

    /// On one material, a result's root-mean-square error over that of the points as seen: first
    /// across the surface, then from each point's own true place. None if it is not in the scan.
    pub fn error_left(&self, result: &Surface, material: Material) -> Option<[f64; 2]> {
        let normals = self.truth.vertex_normals()?;
        let squares = |surface: &Surface| {
            let errors = surface
                .positions()
                .iter()
                .zip(self.truth.positions())
                .map(|(got, truth)| got - truth);
            let own = errors.zip(&normals).zip(&self.materials).filter(|row| *row.1 == material);
            own.fold([0.0; 2], |[across, whole], ((error, normal), _)| {
                [across + error.dot(normal).powi(2), whole + error.norm_squared()]
            })
        };
        let (before, after) = (squares(&self.seen), squares(result));
        (before[0] > 0.0).then(|| [0, 1].map(|part| (after[part] / before[part]).sqrt()))
    }
}

fn lidar(rays: impl Iterator<Item = (Point, Normal)>, noise: f64, rng: &mut Pcg64) -> Vec<Hit> {
    let street = world::street();
    let measure = |(origin, ray): (Point, Normal)| {
        let (range, normal, material) = world::cast(&street, origin, ray, rng)?;
        Some((
            origin + ray * (range + noise * gaussian(rng)),
            origin + ray * range,
            normal,
            material,
        ))
    };
    rays.filter_map(measure).collect()
}

/// Two flight lines over 50 by 50 m of the street. `noise` is the range's standard deviation.
pub fn airborne(pulses: usize, noise: f64, seed: u64) -> Simulated {
    let mut aims = seeded(!seed);
    let ray = |pulse: usize| {
        let aim = Point::new(aims.random_range(-25.0..25.0), aims.random_range(-25.0..25.0), 0.0);
        let origin = Point::new(aim.x, [-120.0, 120.0][pulse % 2], 500.0);
        (origin, (aim - origin).normalize())
    };
    Simulated::of(&lidar((0..pulses).map(ray), noise, &mut seeded(seed)))
}

/// One turn of a spinning lidar 1.8 m above the road, in `steps`. The sensor is the origin.
pub fn sweep(beams: usize, steps: usize, noise: f64, seed: u64) -> Simulated {
    let station = Point::z() * 1.8;
    let ray = |(beam, step): (usize, usize)| {
        let (rise, level) = (-22.0 + 37.0 * beam as f64 / beams as f64).to_radians().sin_cos();
        let (north, east) = (TAU * step as f64 / steps as f64).sin_cos();
        (station, Normal::new(level * east, level * north, rise))
    };
    let rays = (0..beams).flat_map(|beam| (0..steps).map(move |step| (beam, step))).map(ray);
    let mut hits = lidar(rays, noise, &mut seeded(seed));
    hits.iter_mut().for_each(|hit| (hit.0, hit.1) = (hit.0 - station, hit.1 - station));
    Simulated::of(&hits)
}

/// How a depth camera errs. Both figures are in inverse metres: times the square of the depth.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Camera {
    /// It triangulates: blotches a few pixels wide, then rounding to this step. The first Kinect's
    /// is 0.0029.
    Triangulating(f64),
    /// It times the light: independent noise of this standard deviation, and no steps.
    TimeOfFlight(f64),
}

/// A camera at the origin looks along z into the room. Every pixel has a point, row after row.
pub fn depth_frame(width: usize, height: usize, camera: Camera, seed: u64) -> Simulated {
    let (room, mut rng, blotches) = (world::room(), seeded(seed), Waves::new(10.0, !seed));
    let (focal, turn) = (1.6 * width as f64, Rotation3::from_euler_angles(-0.1, 0.2, 0.0));
    let pixel = |cell: usize| {
        let [column, row] = [(cell % width, width), (cell / width, height)]
            .map(|(at, of)| at as f64 - (of - 1) as f64 / 2.0);
        let ray = Point::new(column / focal, row / focal, 1.0);
        let (range, normal, material) =
            world::cast(&room, Point::zeros(), turn * ray.normalize(), &mut rng)?;
        let inverse = ray.norm() / range;
        let measured = match camera {
            Camera::Triangulating(step) => {
                (inverse / step + 0.35 * blotches.at(&Point::new(column, row, 0.0))).round() * step
            }
            Camera::TimeOfFlight(noise) => inverse + noise * gaussian(&mut rng),
        };
        Some((ray / measured, ray / inverse, turn.inverse() * normal, material))
    };
    Simulated::of(&(0..width * height).filter_map(pixel).collect::<Vec<_>>())
}
