//! A noisy patch of a mesh.

use super::{
    Example, Rms, features, history, mesh_noise, narrow, soft_length,
    told::{self, Truth},
    widen,
};
use crate::{
    Vector, backward,
    random::Random,
    shapes::{Kind, Library, Shape},
};
use fearless_simd::Simd;
use filter_learned::network::{
    block::Block,
    lanes::{LANES, Vectors},
    mesh::{LAYERS, Mesh, Progress},
    noise::Noise,
    triangles::Input,
    weights::Layer,
};

pub struct MeshExample {
    label: &'static str,
    /// The patch without the noise that was added to it. A fused scan has its own truth.
    clean: Shape,
    noisy: Shape,
    /// The true noise, and what the network is told.
    deviation: f64,
    told: Noise,
}

/// Under heavy noise. It keeps the logarithm from dwelling on patches that are nearly right.
const FLOOR: f64 = 0.05;

impl Example for MeshExample {
    const LAYERS: usize = LAYERS.len();
    const FIRST_GAINS: [f32; 8] = [0.2, 0.0, 0.3, 0.0, -1.5, 0.4, 0.0, 0.0];

    fn draw(library: &Library, random: &mut Random) -> Self {
        // The last figure is the heaviest white noise.
        let (kind, count, mut label, largest) = match random.below(100) {
            0..22 => (Kind::Machined, 768, "machined", 0.72),
            22..30 => (Kind::Small, 640, "small", 0.45),
            30..55 => (Kind::Sculpted, 768, "sculpted", 0.5),
            55..63 => (Kind::Machined, 768, "relief", 0.0),
            63..66 => (Kind::Sculpted, 768, "relief", 0.0),
            66..69 => (Kind::Machined, 640, "foliage", 0.0),
            69..81 => (Kind::Depth, 1280, "depth", 0.0),
            81..89 => (Kind::Fused, 1536, "fused", 0.0),
            89..98 => (Kind::Cubes, 1024, "cubes", 0.15),
            _ => (Kind::Coarse, 384, "coarse", 0.03),
        };
        let mut clean = library.patch(kind, count, random);
        if clean.faces.is_empty() {
            return Self::draw(library, random);
        }
        match kind {
            Kind::Machined | Kind::Small => clean.distort(0.4, random),
            Kind::Sculpted => clean.distort(0.2, random),
            _ => {}
        }
        let mut sigma = match label {
            "relief" => features::emboss(&mut clean, random) * random.between(0.03, 0.75),
            "foliage" => {
                (features::roughen(&mut clean, random) * random.scale(0.03, 0.3)).min(0.15)
            }
            _ => told::deviation(f64::max(largest, 0.03), random),
        };
        if matches!(kind, Kind::Machined | Kind::Sculpted) && random.chance(0.06) {
            let along = clean.area_vector(clean.faces[0]).cross(&random.vector()).normalize();
            let stretch = random.scale(2.0, 12.0);
            clean.points.iter_mut().for_each(|point| *point += along * along.dot(point) * stretch);
            label = "stretched";
        }

        let (mut noisy, mut ray, mut bias) = (clean.clone(), None, [0.92, 1.08]);
        let wavy = random.chance(if kind == Kind::Cubes { 0.7 } else { 0.08 });
        let (errors, correlation) = match kind {
            Kind::Fused => (Vec::new(), random.scale(1.0, 2.5)),
            Kind::Depth if random.chance(0.7) => {
                ray = Some(Vector::z());
                mesh_noise::camera(&mut noisy, random)
            }
            Kind::Depth => mesh_noise::depth(&clean, random),
            _ if wavy => mesh_noise::waves(&clean, sigma.min(0.3), random),
            _ => {
                let mut share = 1.0;
                if random.chance(0.14) {
                    (share, sigma, bias) = (random.scale(0.03, 0.6), 1.4 * sigma, [0.4, 1.1]);
                }
                (mesh_noise::white(&clean, sigma, share, random), 0.0)
            }
        };
        let deviation = 1e-3
            + if kind == Kind::Fused {
                let height = |(&face, [point, normal]): (&[u32; 3], &[Vector; 2])| {
                    (clean.centre(face) - point).dot(normal).abs()
                };
                // The edges that marching cubes cuts off are no noise.
                1.48 * geom_core::quantile(clean.faces.iter().zip(&clean.truth).map(height), 0.5)
                    .unwrap_or(0.0)
            } else {
                let each = errors.iter().zip(clean.vertex_normals());
                told::root_mean_square(
                    each.map(|(error, normal)| error.dot(&ray.unwrap_or(normal))),
                )
            };
        noisy.points.iter_mut().zip(errors).for_each(|(point, error)| *point += error);
        if correlation > 0.0 {
            bias = [0.5, 1.1];
        } else if kind != Kind::Coarse && random.chance(0.04) {
            // Lone impulses, which are no part of the noise that is measured.
            let lone = mesh_noise::white(&clean, random.scale(0.1, 0.8), 0.008, random);
            noisy.points.iter_mut().zip(lone).for_each(|(point, error)| *point += error);
        }
        let told = Truth { deviation, correlation, ray }.told(bias, random);
        Self { label, clean, noisy, deviation, told }
    }

    fn label(&self) -> &'static str {
        self.label
    }

    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>) {
        let (mesh, history) = run(simd, &self.noisy, self.told, weights);
        let (loss, slopes) = self.loss(&mesh, &history[LAYERS.len()]);
        let spare = mesh.triangles.len() * LANES - self.noisy.faces.len();
        (loss, backward::mesh::gradient(&mesh, spare, weights, &history, slopes))
    }
}

/// The prepared mesh, and the progress before the first layer and after each.
pub fn run<S: Simd>(
    simd: S,
    shape: &Shape,
    told: Noise,
    weights: &[f32],
) -> (Mesh<S>, Vec<Progress<S>>) {
    let vertices: &Vec<_> = &shape.points.iter().map(|&point| point.into()).collect();
    let (border, noises) = (&shape.border(), &vec![told; vertices.len()]);
    let input = Input { vertices, faces: &shape.faces, border, noises };
    let (mesh, start) = Mesh::new(simd, input, || shape.fans(), None);
    let history = history(start, LAYERS.len(), |index, now| {
        mesh.advance(&Layer::new(weights, index), LAYERS[index], now)
    });
    (mesh, history)
}

/// What one face should become.
struct Target {
    point: Vector,
    normal: Vector,
    weight: f64,
    /// Twice the area below which the face's normal counts for little.
    sliver: f64,
}

impl MeshExample {
    fn target<S: Simd>(&self, face: usize, centre: Vector, mesh: &Mesh<S>) -> Target {
        let corners = self.clean.faces[face];
        let vector = self.clean.area_vector(corners);
        // The rim of a patch sees less than most faces of a whole mesh do.
        let rim = if 3 * face > 2 * self.clean.faces.len() { 0.4 } else { 1.0 };
        if self.clean.truth.is_empty() {
            let (weight, sliver) =
                (rim * (vector.norm() / 0.5).clamp(0.15, 1.0), 0.02 * vector.norm());
            return Target {
                point: self.clean.centre(corners),
                normal: vector.normalize(),
                weight,
                sliver,
            };
        }
        // A face of a fused scan may slide to either side of a sharp edge.
        let misfit = |[point, normal]: &[Vector; 2]| {
            (centre - point).dot(normal).powi(2) + 0.02 * (centre - point).norm_squared()
        };
        let nearby = mesh.rings(0, face / LANES)[face % LANES]
            .iter()
            .map(|&other| self.clean.truth[other as usize]);
        let nearest = nearby.min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        let [point, normal] = nearest.unwrap_or(self.clean.truth[face]);
        Target { point, normal, weight: rim * (vector.norm() + 0.3), sliver: 0.01 }
    }

    #[expect(clippy::type_complexity)]
    fn loss<S: Simd>(
        &self,
        mesh: &Mesh<S>,
        end: &Progress<S>,
    ) -> (f64, (Vec<Block<S>>, Vec<[f32; 3]>)) {
        let mut result = self.noisy.clone();
        result.points.iter_mut().zip(&end.moves).for_each(|(point, &moved)| *point += widen(moved));
        let mut d_points = vec![Vector::zeros(); result.points.len()];
        let (mut d_normals, mut error, mut total) = (Vec::new(), 0.0, 0.0);
        let (off_share, drift_share) = match self.label {
            "fused" => (0.25, 0.01),
            "depth" => (0.2, 0.02),
            "foliage" => (1.0, 0.5),
            "relief" => (2.0, 0.03),
            "cubes" | "coarse" | "stretched" => (1.0, 0.03),
            _ => (0.45, 0.03),
        };
        // A mean would let a little relief go, for the sake of much that is flat.
        let mut off = Rms::new(result.points.len());
        for (face, &corners) in result.faces.iter().enumerate() {
            let ([a, b, c], centre) = (result.corners(corners), result.centre(corners));
            let Target { point, normal, weight, sliver } = self.target(face, centre, mesh);
            let vector = result.area_vector(corners);
            let size = vector.norm().hypot(sliver);
            let (turn, d_unit) = soft_length(vector / size - normal);
            // A face that has turned over costs more than its angle says.
            let fold = (turn - 1.3).max(0.0);
            let d_unit = d_unit * (weight + if fold > 0.0 { 3.0 } else { 0.0 });
            let d_vector = (d_unit - vector * (vector.dot(&d_unit) / (size * size))) / size;
            let filtered = widen(end.blocks[face / LANES].normal.get(face % LANES));
            let (miss, d_miss) = soft_length(filtered - normal);
            d_normals.push(d_miss * 0.1 * weight);
            error += weight * (turn + 0.1 * miss) + 3.0 * fold;
            total += weight;
            for (vertex, opposite) in corners.into_iter().zip([b - c, c - a, a - b]) {
                let (now, was) =
                    (result.points[vertex as usize], self.clean.points[vertex as usize]);
                let base = if self.clean.truth.is_empty() { was } else { point };
                off.add(vertex as usize, normal * (now - base).dot(&normal), weight / 3.0);
                let (drift, d_drift) = soft_length(now - was);
                error += weight / 3.0 * drift_share * drift;
                let d_place = d_drift * (drift_share * weight / 3.0);
                d_points[vertex as usize] += opposite.cross(&d_vector) + d_place;
            }
        }
        let off_weight = off_share * total.sqrt();
        error +=
            off_weight * off.value() + FLOOR * total * self.deviation / (self.deviation + 0.15);
        d_points
            .iter_mut()
            .enumerate()
            .for_each(|(vertex, d_point)| *d_point += off.slope(vertex) * off_weight);
        let scale = 1.0 / error;
        let mut d_blocks = vec![Block::new(Vectors::zero(mesh.simd)); end.blocks.len()];
        for (face, d_normal) in d_normals.into_iter().enumerate() {
            d_blocks[face / LANES].normal.set(face % LANES, narrow(d_normal * scale));
        }
        let d_moves = d_points.into_iter().map(|d_point| narrow(d_point * scale)).collect();
        ((error / total / self.deviation).ln(), (d_blocks, d_moves))
    }
}
