//! A noisy patch of a cloud.

use super::{Example, history, narrow, sampling, soft_length, widen};
use crate::{
    Vector, backward,
    random::Random,
    shapes::{Kind, Library, Shape},
};
use fearless_simd::Simd;
use geom_core::Fans;
use learned_network::{
    cloud::{Cloud, NEAREST, PICKS, Progress},
    lanes::{LANES, Vectors},
    layer::Block,
    weights::Layer,
};

/// Lengths are in point spacings.
pub struct CloudExample {
    label: &'static str,
    shape: Shape,
    /// Each point before the noise, and its face.
    clean: Vec<(Vector, usize)>,
    noisy: Vec<Vector>,
    /// How much each point counts: strays not at all, and the rim of the patch less.
    weights: Vec<f64>,
}

const POINTS: usize = 1024;
/// Keeps the logarithm from dwelling on patches that are nearly right.
const FLOOR: f64 = 0.04;

impl Example for CloudExample {
    const LAYERS: usize = PICKS.len();
    const BATCH: usize = 2;
    const FIRST_GAINS: [f32; 8] = [0.7, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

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
        let (layers, ratio) =
            (if random.chance(0.05) { 2 } else { 1 }, random.scale(0.5, 10.0).max(1.0));
        if layers == 2 {
            thicken(&mut shape, random.between(1.5, 6.0));
        }
        let slope = random.direction() * if layout < 34 { random.scale(0.05, 0.6) } else { 0.0 };
        let clean = match layout {
            ..6 => sampling::vertices(&shape),
            6..24 => sampling::scanned(&shape, layers * POINTS, view, ratio, random),
            _ => sampling::scattered(&shape, layers * POINTS, slope, random),
        };
        if clean.len() <= NEAREST {
            return Self::draw(library, random);
        }

        let largest = if kind == Kind::Machined { 2.7 } else { 1.9 } / layers as f64;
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
            let mut seen = point + noise * size * f64::from(random.chance(noisy_share));
            if let Some(stair) = stair.filter(|&stair| stair > 0.0) {
                seen += view * ((seen.dot(&view) / stair).round() * stair - seen.dot(&view));
            }
            let stray = strays && random.chance(0.02);
            noisy.push(if stray { point + random.vector() * 8.0 } else { seen });
            let rim = 3 * face > 2 * shape.faces.len();
            weights.push(f64::from(!stray) * if rim { 0.25 } else { 1.0 });
        }
        Self { label: if sigma == 0.0 { "clean" } else { label }, shape, clean, noisy, weights }
    }

    fn label(&self) -> &'static str {
        self.label
    }

    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>) {
        let nearest = nearest(&self.noisy);
        let (cloud, history) = run(simd, &self.noisy, &nearest, weights);
        let (loss, d_blocks) = self.loss(simd, &nearest, &history[Self::LAYERS]);
        (loss, backward::cloud::gradient(&cloud, weights, &history, d_blocks))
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

/// The prepared cloud, and the progress before the first layer and after each.
pub fn run<S: Simd>(
    simd: S,
    points: &[Vector],
    nearest: &[[u32; NEAREST]],
    weights: &[f32],
) -> (Cloud<S>, Vec<Progress<S>>) {
    let points: Vec<_> = points.iter().map(|&point| point.into()).collect();
    let lanes = 0..points.len().next_multiple_of(LANES);
    let list = |point: usize| {
        // A point comes first in its own list, even before another in the same place.
        std::iter::once(point as u32).chain(nearest[point][1..].iter().copied())
    };
    let lists = lanes.flat_map(|point| list(point.min(points.len() - 1))).collect();
    let (cloud, start) = Cloud::new(simd, &points, lists);
    let history = history(start, PICKS.len(), |index, now| {
        cloud.advance(&Layer::new(weights, index), PICKS[index], now)
    });
    (cloud, history)
}

/// The nearest points to each, by trying all.
pub fn nearest(points: &[Vector]) -> Vec<[u32; NEAREST]> {
    let [xs, ys, zs] =
        [0, 1, 2].map(|axis| points.iter().map(|p| p[axis] as f32).collect::<Vec<_>>());
    let (mut squares, mut keys) = (vec![0.0f32; points.len()], Vec::new());
    let list = |point: &Vector| {
        let [x, y, z] = narrow(*point);
        for (((square, u), v), w) in squares.iter_mut().zip(&xs).zip(&ys).zip(&zs) {
            *square = (u - x).powi(2) + (v - y).powi(2) + (w - z).powi(2);
        }
        let mut bound = 26.0;
        while squares.iter().map(|&square| u32::from(square < bound)).sum::<u32>() < NEAREST as u32
        {
            bound *= 1.3;
        }
        keys.resize(points.len() + 1, 0u64);
        let mut count = 0;
        for (index, &square) in (0u32..).zip(&squares) {
            keys[count] = u64::from(square.to_bits()) << 32 | u64::from(index);
            count += usize::from(square < bound);
        }
        keys[..count].sort_unstable();
        std::array::from_fn(|rank| keys[rank] as u32)
    };
    points.iter().map(list).collect()
}

impl CloudExample {
    /// The closest point of the shape and its face, by walking from the nearest of `starts`.
    fn project(&self, point: Vector, starts: [usize; 2], fans: &Fans) -> (Vector, usize) {
        let mut best = (f64::INFINITY, point, starts[0]);
        let offer = |face: usize, best: &mut (f64, Vector, usize)| {
            let closest = sampling::closest_on(self.shape.corners(self.shape.faces[face]), point);
            if (closest - point).norm_squared() < best.0 - 1e-12 {
                *best = ((closest - point).norm_squared(), closest, face);
            }
        };
        starts.into_iter().for_each(|face| offer(face, &mut best));
        loop {
            let face = best.2;
            let normal = self.shape.area_vector(self.shape.faces[face]).normalize();
            if (point - best.1).cross(&normal).norm_squared() > 1e-12 {
                let around = self.shape.faces[face].into_iter().flat_map(|v| fans.of(v as usize));
                around.for_each(|&corner| offer(corner as usize / 4, &mut best));
            }
            if best.2 == face {
                return (best.1, face);
            }
        }
    }

    fn loss<S: Simd>(
        &self,
        simd: S,
        nearest: &[[u32; NEAREST]],
        end: &Progress<S>,
    ) -> (f64, Vec<Block<S>>) {
        let (fans, total) = (self.shape.fans(), self.weights.iter().sum::<f64>());
        // A clean point has no reason to slide.
        let drift_share = if self.label == "clean" { 0.3 } else { 0.05 };
        let (mut squares, mut rest, mut slopes) = (1e-6, 0.0, Vec::new());
        for (index, &(clean, face)) in self.clean.iter().enumerate() {
            let (block, lane) = (&end.blocks[index / LANES], index % LANES);
            let (shift, weight) = (widen(block.shift.get(lane)), self.weights[index] / total);
            let point = self.noisy[index] + shift;
            let nearby = nearest[index][..24].iter().map(|&other| &self.clean[other as usize]);
            let distance = |sample: &(Vector, usize)| (sample.0 - point).norm_squared();
            let start =
                nearby.min_by(|a, b| distance(a).total_cmp(&distance(b))).map_or(face, |s| s.1);
            let (closest, face) = self.project(point, [face, start], &fans);
            let truth = self.shape.area_vector(self.shape.faces[face]).normalize();
            // Only the height counts past the rim, where the true surface goes on.
            let on_rim = 3 * face > 2 * self.shape.faces.len();
            let off = if on_rim { truth * truth.dot(&(point - closest)) } else { point - closest };
            let normal = widen(block.normal.get(lane));
            let (turn, d_turn) = soft_length(normal - truth * truth.dot(&normal).signum());
            let (drift, d_drift) = soft_length(point - clean);
            squares += weight * off.norm_squared();
            rest += weight * (0.1 * turn + drift_share * drift);
            slopes.push([off * weight, d_drift * drift_share * weight, d_turn * 0.1 * weight]);
        }
        let (rms, mut d_blocks) =
            (squares.sqrt(), vec![Block::new(Vectors::zero(simd)); end.blocks.len()]);
        let error = rms + rest + FLOOR;
        for (index, [d_square, d_drift, d_turn]) in slopes.into_iter().enumerate() {
            d_blocks[index / LANES]
                .shift
                .set(index % LANES, narrow((d_square / rms + d_drift) / error));
            d_blocks[index / LANES].normal.set(index % LANES, narrow(d_turn / error));
        }
        (error.ln(), d_blocks)
    }
}
