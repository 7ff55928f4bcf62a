//! A noisy patch of a mesh.

use super::{Example, history, mesh_noise, narrow, soft_length, widen};
use crate::{
    Vector, backward,
    random::Random,
    shapes::{Kind, Library, Shape},
};
use fearless_simd::Simd;
use filter_learned::network::{
    lanes::{LANES, Vectors},
    layer::Block,
    mesh::{LEVELS, Mesh, Progress},
    weights::{Layer, depth},
};

pub struct MeshExample {
    label: &'static str,
    /// The patch without the noise that was added to it. A fused scan has its own truth.
    clean: Shape,
    noisy: Shape,
    /// Whether the vertices slide only along z.
    on_rays: bool,
}

/// Keeps the logarithm from dwelling on patches that are nearly right.
const FLOOR: f64 = 0.04;

impl Example for MeshExample {
    const LAYERS: usize = 8;
    const BATCH: usize = 3;
    const FIRST_GAINS: [f32; 8] = [0.2, 0.0, 0.3, 0.0, -0.5, 0.4, 0.0, 0.0];

    fn draw(library: &Library, random: &mut Random) -> Self {
        let (kind, count, mut label) = match random.below(100) {
            0..17 => (Kind::Machined, 768, "machined"),
            17..28 => (Kind::Small, 640, "small"),
            28..64 => (Kind::Sculpted, 768, "sculpted"),
            64..79 => (Kind::Depth, 1280, "depth"),
            79..95 => (Kind::Fused, 1536, "fused"),
            _ => (Kind::Coarse, 384, "clean"),
        };
        let mut clean = library.patch(kind, count, random);
        if clean.faces.is_empty() {
            return Self::draw(library, random);
        }
        match kind {
            Kind::Machined | Kind::Small | Kind::Thin => clean.distort(0.4, random),
            Kind::Sculpted => clean.distort(0.2, random),
            Kind::Coarse => clean.distort(0.0, random),
            Kind::Depth | Kind::Fused => {}
        }
        let noise = match (kind, random.below(100)) {
            (Kind::Coarse, _) | (Kind::Fused, 10..) => Vec::new(),
            (Kind::Fused, _) => mesh_noise::white(&clean, 0.08, random),
            (Kind::Depth, _) => mesh_noise::depth(&clean, random),
            (_, roll) if roll < 11 => {
                label = "clean";
                Vec::new()
            }
            (_, 94..) => mesh_noise::waves(&clean, random),
            (Kind::Machined, _) => mesh_noise::white(&clean, 0.72, random),
            (Kind::Sculpted, _) => mesh_noise::white(&clean, 0.55, random),
            (Kind::Small | Kind::Thin, _) => mesh_noise::white(&clean, 0.4, random),
        };
        let mut noisy = clean.clone();
        noisy.points.iter_mut().zip(noise).for_each(|(point, noise)| *point += noise);
        Self { label, clean, noisy, on_rays: false }
    }

    fn label(&self) -> &'static str {
        self.label
    }

    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>) {
        let (mesh, history) = run(simd, &self.noisy, self.on_rays, weights);
        let (loss, slopes) = self.loss(&mesh, &history[depth(weights)]);
        let spare = mesh.triangles.len() * LANES - self.noisy.faces.len();
        (loss, backward::mesh::gradient(&mesh, spare, weights, &history, slopes))
    }
}

/// A depth camera's frame as a mesh, whose vertices stay on their rays.
pub struct FrameExample(MeshExample);

impl Example for FrameExample {
    const LAYERS: usize = LEVELS.len();
    const BATCH: usize = 2;
    const FIRST_GAINS: [f32; 8] = MeshExample::FIRST_GAINS;

    fn draw(library: &Library, random: &mut Random) -> Self {
        let clean = library.patch(Kind::Depth, 1536, random);
        let (mut noisy, mut label) = (clean.clone(), "clean");
        if random.chance(0.95) {
            label = "depth";
            mesh_noise::camera(&mut noisy, random);
        }
        Self(MeshExample { label, clean, noisy, on_rays: true })
    }

    fn label(&self) -> &'static str {
        self.0.label
    }

    fn learn<S: Simd>(&self, simd: S, weights: &[f32]) -> (f64, Vec<f32>) {
        self.0.learn(simd, weights)
    }
}

/// The prepared mesh, and the progress before the first layer and after each.
pub fn run<S: Simd>(
    simd: S,
    shape: &Shape,
    on_rays: bool,
    weights: &[f32],
) -> (Mesh<S>, Vec<Progress<S>>) {
    let points: Vec<_> = shape.points.iter().map(|&point| point.into()).collect();
    let (mut mesh, start) =
        Mesh::new(simd, &points, &shape.faces, || shape.fans(), &shape.border());
    if on_rays {
        mesh.rays = vec![[0.0, 0.0, 1.0]; points.len()];
    }
    let history = history(start, depth(weights), |index, now| {
        mesh.advance(&Layer::new(weights, index), LEVELS[index], now)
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
        let nearby = mesh.rings[0][face].iter().map(|&other| self.clean.truth[other as usize]);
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
            "clean" => (0.5, 0.5),
            "fused" => (0.3, 0.01),
            "depth" => (0.2, 0.02),
            _ => (0.5, 0.03),
        };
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
                let (off, d_off) = soft_length(normal * (now - base).dot(&normal));
                let (drift, d_drift) = soft_length(now - was);
                error += weight / 3.0 * (off_share * off + drift_share * drift);
                let d_place = (d_off * off_share + d_drift * drift_share) * (weight / 3.0);
                d_points[vertex as usize] += opposite.cross(&d_vector) + d_place;
            }
        }
        let scale = 1.0 / (error + FLOOR * total);
        let mut d_blocks = vec![Block::new(Vectors::zero(mesh.simd)); end.blocks.len()];
        for (face, d_normal) in d_normals.into_iter().enumerate() {
            d_blocks[face / LANES].normal.set(face % LANES, narrow(d_normal * scale));
        }
        let d_moves = d_points.into_iter().map(|d_point| narrow(d_point * scale)).collect();
        ((error / total + FLOOR).ln(), (d_blocks, d_moves))
    }
}
