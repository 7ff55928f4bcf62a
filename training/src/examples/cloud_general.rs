//! The patches for the network that takes all clouds but rough ones: independent noise on plain solids.

use super::{Example, cloud::CloudExample, cloud_noise::stepped, sampling};
use crate::{
    random::Random,
    shapes::{Kind, Library, Shape},
};
use fearless_simd::Simd;
use filter_learned::network::cloud::{NEAREST, PICKS};

const POINTS: usize = 1024;

pub struct GeneralExample(CloudExample);

impl Example for GeneralExample {
    const LAYERS: usize = PICKS.len();
    const BATCH: usize = CloudExample::BATCH;
    const FIRST_GAINS: [f32; 8] = CloudExample::FIRST_GAINS;

    fn draw(library: &Library, random: &mut Random) -> Self {
        let (kind, label, points_per_face) = match random.chance(0.5) {
            true => (Kind::Machined, "machined", random.scale(0.8, 9.0)),
            false => (Kind::Sculpted, "sculpted", random.scale(0.6, 5.0)),
        };
        let layout = random.below(100);
        let faces =
            if layout < 6 { 2 * POINTS } else { (POINTS as f64 / points_per_face) as usize };
        let mut shape = library.patch(kind, faces, random);
        shape.distort(0.25, random);
        let area: f64 = shape.faces.iter().map(|&face| shape.area_vector(face).norm() / 2.0).sum();
        shape.points.iter_mut().for_each(|point| *point *= (POINTS as f64 / area).sqrt());
        let view =
            (shape.area_vector(shape.faces[0]).normalize() + random.vector() * 0.5).normalize();
        let (sheets, ratio) =
            (if random.chance(0.05) { 2 } else { 1 }, random.scale(0.5, 10.0).max(1.0));
        if sheets == 2 {
            thicken(&mut shape, random.between(1.5, 6.0));
        }
        let slope = random.direction() * if layout < 34 { random.scale(0.05, 0.6) } else { 0.0 };
        let clean = match layout {
            ..6 => sampling::vertices(&shape),
            6..24 => sampling::scanned(&shape, sheets * POINTS, view, ratio, random),
            _ => sampling::scattered(&shape, sheets * POINTS, slope, random),
        };
        if clean.len() <= NEAREST {
            return Self::draw(library, random);
        }

        let largest = if kind == Kind::Machined { 2.7 } else { 1.9 } / sheets as f64;
        let sigma =
            (0.03 + largest * random.between(0.0, 1.0).powf(1.35)) * f64::from(random.chance(0.93));
        let along_view = random.chance(if (6..24).contains(&layout) { 0.6 } else { 0.08 });
        let (long_tails, strays) = (random.chance(0.1), random.chance(0.06));
        let noisy_share = if random.chance(0.08) { random.between(0.05, 0.6) } else { 1.0 };
        let stair = (along_view && random.chance(0.3)).then(|| sigma * random.between(0.7, 2.5));
        let (mut noisy, mut weights) = (Vec::new(), Vec::new());
        for &(point, face) in &clean {
            let noise = if along_view { view * random.gaussian() } else { random.vector() };
            let size = sigma * if long_tails { 0.7 * (0.5 * random.gaussian()).exp() } else { 1.0 };
            let seen = point + noise * size * f64::from(random.chance(noisy_share));
            let seen = stepped(seen, Some(view), stair.filter(|&stair| stair > 0.0));
            let stray = strays && random.chance(0.02);
            noisy.push(if stray { point + random.vector() * 8.0 } else { seen });
            let rim = 3 * face > 2 * shape.faces.len();
            weights.push(f64::from(!stray) * if rim { 0.25 } else { 1.0 });
        }
        let label = if sigma == 0.0 { "clean" } else { label };
        let scales = [sigma, 1.0];
        Self(CloudExample {
            label,
            shape,
            clean,
            noisy,
            weights,
            uncovered: 0.0,
            scales,
            told: None,
        })
    }

    fn label(&self) -> &'static str {
        self.0.label
    }

    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>) {
        self.0.learn(simd, weights)
    }
}

/// Makes a thin wall of the patch by adding a copy behind it.
fn thicken(shape: &mut Shape, thickness: f64) {
    let behind = shape.area_vector(shape.faces[0]).normalize() * -thickness;
    let count = shape.points.len();
    shape.points.extend_from_within(..);
    shape.points[count..].iter_mut().for_each(|point| *point += behind);
    shape.faces =
        shape.faces.iter().flat_map(|&face| [face, face.map(|v| v + count as u32)]).collect();
}
