//! Ways in which scanners go wrong.

use crate::{
    build::{gaussian, gaussian_vector, seeded},
    waves::Waves,
};
use geom_core::{Point, Result, Samples, SortNumbers, Surface};
use rand::Rng;

/// A noise model, with its standard deviation.
///
/// That is in mean edge lengths for a mesh. For a cloud it is in point spacings: the square root
/// of the area that each point stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// Gaussian, along each vertex's normal. Along a random direction in a cloud without normals.
    AlongNormals(f64),
    /// Gaussian in each coordinate.
    Isotropic(f64),
    /// As `AlongNormals` at one vertex in five. The others stay where they are.
    Impulsive(f64),
    /// Smooth ripples along the normals, about six edges or spacings long.
    Waves(f64),
    /// Along the rays of a camera above the surface on z: ripples, grain, and depths rounded to
    /// steps, all growing with the square of the distance.
    DepthCamera(f64),
}

/// A noisy copy of the surface. Vertices at one position stay together, and a cloud's normals stay
/// as they were.
pub fn add_noise(surface: &Surface, noise: Noise, seed: u64) -> Surface {
    disturbed(surface, noise, seed).unwrap_or_else(|_| surface.clone())
}

fn disturbed(surface: &Surface, noise: Noise, seed: u64) -> Result<Surface> {
    let samples = Samples::new(surface)?;
    let (unit, normals) = (natural_unit(&samples), samples.welded_normals(samples.normals()));
    let (centre, range) = (samples.bounds().centre(), 2.0 * samples.bounds().diagonal());
    let waves = Waves::new(6.0 * unit, !seed);
    let mut rng = seeded(seed);
    let disturb = |(index, &point): (usize, &Point)| {
        let stored = normals.get(index).copied();
        let normal = stored.unwrap_or_else(|| gaussian_vector(&mut rng).normalize());
        let step = match noise {
            Noise::AlongNormals(sigma) => normal * sigma * gaussian(&mut rng),
            Noise::Isotropic(sigma) => gaussian_vector(&mut rng) * sigma,
            Noise::Impulsive(sigma) if rng.random_bool(0.2) => normal * sigma * gaussian(&mut rng),
            Noise::Impulsive(_) => Point::zeros(),
            Noise::Waves(sigma) => normal * sigma * waves.at(&(point - centre)),
            Noise::DepthCamera(sigma) => {
                let ray = point - centre - Point::z() * range;
                let error = 0.7 * waves.at(&(point - centre)) + 0.4 * gaussian(&mut rng);
                // Such a camera measures the inverse of the depth, in even steps.
                let scale = sigma * unit / (range * range);
                let inverse = ((1.0 / (ray.z.abs() * scale) + error) / 2.0).round() * 2.0 * scale;
                ray * (1.0 / (inverse * ray.z.abs()) - 1.0) / unit
            }
        };
        point + step * unit
    };
    let vertices = samples.vertices().iter().enumerate().map(disturb).collect();
    let mut noisy = surface.clone();
    noisy.move_vertices(vertices)?;
    // Rebuilt from its positions, it is just what would be read from a file.
    noisy.set_positions(noisy.positions().to_vec())?;
    Ok(noisy)
}

fn natural_unit(samples: &Samples) -> f64 {
    let vertices = samples.vertices();
    let Some(topology) = samples.topology() else { return point_spacing(vertices) };
    let perimeter = |face: &[u32; 3]| {
        let [a, b, c] = face.map(|vertex| vertices[vertex as usize]);
        (b - a).norm() + (c - b).norm() + (a - c).norm()
    };
    topology.faces().iter().map(perimeter).sum::<f64>() / (3 * samples.len()) as f64
}

/// From the discs that hold the nearest neighbours of a few points, found by brute force.
fn point_spacing(points: &[Point]) -> f64 {
    const PROBES: usize = 64;
    const NEIGHBORS: usize = 16;
    if points.len() < 2 {
        return 0.0;
    }
    let rank = NEIGHBORS.min(points.len() - 1);
    let area_each = |probe: &Point| {
        let mut nearest = [f64::INFINITY; NEIGHBORS + 1];
        for squared in points.iter().map(|point| (point - probe).norm_squared()) {
            if squared < nearest[rank] {
                nearest[rank] = squared;
                nearest.sort_rising();
            }
        }
        std::f64::consts::PI * nearest[rank] / rank as f64
    };
    let probes = points.iter().step_by(points.len().div_ceil(PROBES));
    let mut areas: Vec<f64> = probes.map(area_each).collect();
    areas.sort_rising();
    areas[areas.len() / 2].sqrt()
}
