//! The smoothest surface that the voxels allow.
//!
//! Each round moves every vertex along its normal by `s`, to minimise
//!
//! ```text
//! E(s) = SMOOTHNESS * sum over edges (H_i - H_j)^2 + sum over vertices w_i (s_i - m_i)^2
//! ```
//!
//! `H` is the mean curvature after the move, which is linear in `s`. Its variation is zero on a
//! ball, so the first term shrinks nothing. `m` leads to the middle of the vertex's lattice edge.
//! `w` is one over the square of that edge's half height above the surface, so a vertex whose edge
//! lies flat is trusted most; it grows as the vertex nears the edge's end.

use crate::rings::Rings;
use geom_core::{ConjugateGradients, Context, Normal, Point, Result, Topology};

const SMOOTHNESS: f64 = 60.0;
const ROUNDS: usize = 4;
const STEPS: usize = 60;

/// The least half height, in vertex spacings, since the normals are not exact.
const LEAST_SLACK: f64 = 0.1;

/// `half_edges` leads from each vertex to an end of its lattice edge.
pub fn fair(
    topology: &Topology,
    starts: &[Point],
    half_edges: &[Point],
    strength: f64,
    cx: &Context,
) -> Result<Vec<Point>> {
    let (rings, border) = (Rings::new(topology), topology.boundary());
    let area_vector = |points: &[Point], face: usize| {
        let [a, b, c] = topology.faces()[face].map(|vertex| points[vertex as usize]);
        (b - a).cross(&(c - a)) / 2.0
    };
    let area: f64 = (0..topology.faces().len()).map(|face| area_vector(starts, face).norm()).sum();
    let spacing = (area / starts.len() as f64).sqrt();
    let normals_of = |points: &[Point]| {
        let sum = |vertex| {
            topology
                .faces_of(vertex)
                .iter()
                .map(|&face| area_vector(points, face as usize))
                .sum::<Normal>()
        };
        rings.map(|vertex| sum(vertex).try_normalize(0.0).unwrap_or_default())
    };
    let pull = |points: &[Point], vertex: usize| {
        if border[vertex] { Point::zeros() } else { rings.umbrella(points, vertex) }
    };

    // Taubin's filter gives normals that are good enough to start from.
    let mut points = starts.to_vec();
    for factor in [0.5, -0.53].repeat(10) {
        points = rings.map(|vertex| points[vertex] + pull(&points, vertex) * factor);
    }
    let mut weights = vec![0.0; starts.len()];
    for round in 0..ROUNDS {
        let mut normals = normals_of(&points);
        if round > 0 {
            let along_surface =
                |vertex: usize, pull: Point| pull - normals[vertex] * pull.dot(&normals[vertex]);
            points = rings
                .map(|vertex| points[vertex] + along_surface(vertex, pull(&points, vertex)) / 2.0);
            normals = normals_of(&points);
        }
        let middles = rings.map(|vertex| (starts[vertex] - points[vertex]).dot(&normals[vertex]));
        weights = rings.map(|vertex| {
            let slack = half_edges[vertex].dot(&normals[vertex]).hypot(LEAST_SLACK * spacing);
            let nearness = if round > 0 { (middles[vertex].abs() / slack).min(1.5) } else { 0.0 };
            let weight = (1.0 + 8.0 * nearness.powi(4)) * (spacing / slack).powi(2);
            if round < 2 { weight } else { (weight + weights[vertex]) / 2.0 }
        });
        let energy =
            Energy::new(&rings, topology, &points, spacing, SMOOTHNESS * strength * strength);
        let curvatures = rings.map(|vertex| {
            let terms = rings.of(vertex).zip(&energy.cotangents[rings.span(vertex)]);
            terms
                .map(|(other, weight)| {
                    weight * (points[other] - points[vertex]).dot(&normals[vertex])
                })
                .sum::<f64>()
                * energy.scales[vertex]
        });
        let steps = energy.minimise(&curvatures, &weights, &middles, &cx.nth(round, ROUNDS))?;
        points = rings.map(|vertex| points[vertex] + normals[vertex] * steps[vertex]);
    }
    Ok(points)
}

/// The cotangent Laplacian, which takes `s` to the change in `H`.
struct Energy<'a> {
    rings: &'a Rings,
    cotangents: Vec<f64>,
    /// The squared spacing over each vertex's area; 0 on a border, where there is no curvature.
    scales: Vec<f64>,
    smoothness: f64,
}

impl<'a> Energy<'a> {
    fn new(
        rings: &'a Rings,
        topology: &Topology,
        points: &[Point],
        spacing: f64,
        smoothness: f64,
    ) -> Self {
        let (mut cotangents, mut areas) = (vec![0.0; rings.others.len()], vec![0.0; points.len()]);
        for face in topology.faces() {
            for corner in 0..3 {
                let [apex, a, b] = [0, 1, 2].map(|step| face[(corner + step) % 3] as usize);
                let (first, second) = (points[a] - points[apex], points[b] - points[apex]);
                let doubled = first.cross(&second).norm().max(1e-9 * spacing * spacing);
                areas[apex] += doubled / 6.0;
                for (from, to) in [(a, b), (b, a)] {
                    let place = rings.others[rings.span(from)]
                        .partition_point(|&other| (other as usize) < to);
                    cotangents[rings.span(from).start + place] +=
                        (first.dot(&second) / doubled).clamp(-8.0, 8.0) / 2.0;
                }
            }
        }
        let scale = |vertex: usize| {
            if topology.boundary()[vertex] {
                0.0
            } else {
                (areas[vertex] / (spacing * spacing)).max(0.3).recip()
            }
        };
        Self { rings, cotangents, scales: rings.map(scale), smoothness }
    }

    #[inline]
    fn laplacian(&self, values: &[f64], vertex: usize) -> f64 {
        let terms = self.rings.of(vertex).zip(&self.cotangents[self.rings.span(vertex)]);
        terms.map(|(other, weight)| weight * (values[other] - values[vertex])).sum()
    }

    /// Half the gradient of the first term with respect to `s`, where the curvatures are these.
    fn gradient(&self, curvatures: &[f64]) -> Vec<f64> {
        let variation = self.rings.map(|vertex| {
            let inner = self.rings.of(vertex).filter(|&other| self.scales[other] > 0.0);
            inner.map(|other| curvatures[vertex] - curvatures[other]).sum::<f64>()
                * self.scales[vertex]
                * self.smoothness
        });
        self.rings.map(|vertex| self.laplacian(&variation, vertex))
    }

    /// Conjugate gradients, with an estimate of the diagonal as the preconditioner.
    fn minimise(
        &self,
        curvatures: &[f64],
        weights: &[f64],
        middles: &[f64],
        cx: &Context,
    ) -> Result<Vec<f64>> {
        let rings = self.rings;
        let diagonal = rings.map(|vertex| {
            let own = self.cotangents[rings.span(vertex)].iter().sum::<f64>() * self.scales[vertex];
            weights[vertex] + self.smoothness * own * own * (rings.of(vertex).len() + 3) as f64
        });
        let gradient = self.gradient(curvatures);
        let right = rings.map(|vertex| weights[vertex] * middles[vertex] - gradient[vertex]);
        let precondition = |rest: &[f64], guess: &mut [f64]| {
            guess.copy_from_slice(&rings.map(|vertex| rest[vertex] / diagonal[vertex]));
        };
        let multiply = |step, way: &[f64], product: &mut [f64]| {
            let bent = self.gradient(&rings.map(|at| self.laplacian(way, at) * self.scales[at]));
            product.copy_from_slice(&rings.map(|at| bent[at] + weights[at] * way[at]));
            cx.step(step, STEPS)
        };
        ConjugateGradients { steps: STEPS, tolerance: 0.0 }.solve(
            right,
            |a, b| a * b,
            precondition,
            multiply,
        )
    }
}
