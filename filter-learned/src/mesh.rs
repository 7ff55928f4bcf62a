//! The recipe round the network, for meshes.

use crate::{
    dose::{Noise, Outcome, bounded, normal_of},
    frame::{Frame, Move, narrow, widen},
    network::{
        Position,
        lanes::LANES,
        mesh::{LEVELS, Mesh, Progress},
        rings::Fans,
        weights::{Layer, decode},
    },
    polish,
};
use fearless_simd::Simd;
use geom_core::{Context, Error, Point, Result, Samples, Topology};
use geom_neighbors::Tiles;
use rayon::prelude::*;
use std::sync::LazyLock;

/// The network's spacing, in edge lengths of a regular mesh.
const SPACING: f64 = 0.91;
/// The bound on a move, in the network's spacings.
const LONGEST_MOVE: f64 = 3.0;

pub static WEIGHTS: LazyLock<Vec<f32>> =
    LazyLock::new(|| decode(include_bytes!("../weights/mesh.f32")));

/// The mesh renumbered in spatial order, which is kind to the cache.
struct Layout<'a> {
    topology: &'a Topology,
    vertices: Vec<Position>,
    faces: Vec<[u32; 3]>,
    border: Vec<bool>,
    /// The topology's number for each face, and the reverse.
    face_order: Vec<u32>,
    face_ranks: Vec<u32>,
}

impl<'a> Layout<'a> {
    fn new(topology: &'a Topology, tiles: &Tiles, vertices: Vec<Position>) -> Self {
        let renamed =
            |face: u32| topology.faces()[face as usize].map(|v| tiles.ranks()[v as usize]);
        // Each face comes with the first of its vertices.
        let listed = tiles.order().par_iter().enumerate().flat_map_iter(|(rank, &vertex)| {
            let first =
                move |face: &u32| renamed(*face).iter().all(|&other| other as usize >= rank);
            topology.faces_of(vertex as usize).iter().copied().filter(first)
        });
        let face_order: Vec<u32> = listed.collect();
        let mut face_ranks = vec![0; face_order.len()];
        for (rank, &face) in (0..).zip(&face_order) {
            face_ranks[face as usize] = rank;
        }
        let faces = face_order.par_iter().with_min_len(4096).map(|&face| renamed(face)).collect();
        let boundary = topology.boundary();
        let border = tiles.order().par_iter().map(|&vertex| boundary[vertex as usize]).collect();
        Self { topology, vertices, faces, border, face_order, face_ranks }
    }

    /// The direction in which the surface would go on past a border vertex, if there is one.
    fn outward<S: Simd>(&self, fan: &[u32], progress: &Progress<S>) -> Option<Point> {
        let place = |vertex: u32| {
            Point::from(self.vertices[vertex as usize]) + widen(progress.moves[vertex as usize])
        };
        let mut sum = Point::zeros();
        for &entry in fan {
            let (face, corner) = (entry as usize / 4, entry as usize % 4);
            for side in [corner, (corner + 2) % 3] {
                if self.topology.is_border(self.face_order[face] as usize, side) {
                    let along =
                        place(self.faces[face][(side + 1) % 3]) - place(self.faces[face][side]);
                    sum += along.cross(&widen(normal_of(&progress.blocks, face)));
                }
            }
        }
        sum.try_normalize(0.0)
    }
}

fn noise<S: Simd>(layout: &Layout, mesh: &Mesh<S>, progress: &Progress<S>) -> Noise {
    let found = layout.faces.par_iter().enumerate().with_min_len(4096).map(|(face, corners)| {
        let spacing = mesh.triangles[face / LANES].sites.spacing[face % LANES];
        let normal = widen(normal_of(&progress.blocks, face)) / f64::from(spacing);
        let lifts = corners.map(|vertex| widen(progress.moves[vertex as usize]).dot(&normal));
        ((Point::from(lifts).norm_squared() / 3.0) as f32, spacing)
    });
    let (squares, spacings) = found.unzip();
    Noise { squares, spacings }
}

pub fn denoise<S: Simd>(
    simd: S,
    samples: &Samples,
    topology: &Topology,
    strength: f64,
    with_normals: bool,
    cx: &Context,
) -> Result<Outcome> {
    if samples.len() >= 1 << 30 {
        return Err(Error::Data(format!("{} faces are too many at once", samples.len())));
    }
    let (points, tiles) = (samples.vertices(), geom_neighbors::vertex_tiles(samples)?);
    let frame = Frame::of(points);
    let layout = Layout::new(topology, &tiles, frame.positions(points, tiles.order()));
    let fans = Fans::new(points.len(), &layout.faces, layout.face_ranks.iter().copied());
    let (mesh, mut progress) =
        Mesh::new(simd, &layout.vertices, &layout.faces, fans, &layout.border);
    let (rounds, polish_share) = polish::rounds(strength);
    let total = LEVELS.len() + rounds;
    for (index, &level) in LEVELS.iter().enumerate() {
        cx.step(index, total)?;
        mesh.advance(&Layer::new(&WEIGHTS, index), level, &mut progress);
    }

    let noise = noise(&layout, &mesh, &progress);
    let shares = noise.shares(strength, |round, face| mesh.rings[round][face]);
    let mut moves: Vec<Move> = progress.moves.clone();
    for round in 0..rounds {
        cx.step(LEVELS.len() + round, total)?;
        mesh.advance(&polish::LAYER, (rounds - 1 - round) % 2, &mut progress);
    }
    moves.par_iter_mut().enumerate().with_min_len(4096).for_each(|(vertex, moved)| {
        let fan = mesh.fans.of(vertex);
        let mean = |values: &[f32]| {
            f64::from(fan.iter().map(|&entry| values[entry as usize / 4]).sum::<f32>())
                / fan.len() as f64
        };
        let extra = widen(progress.moves[vertex]) - widen(*moved);
        let mut wanted = widen(*moved) * mean(&shares) + extra * polish_share;
        if let Some(outward) =
            layout.border[vertex].then(|| layout.outward(fan, &progress)).flatten()
        {
            wanted -= outward * outward.dot(&wanted);
        }
        *moved = narrow(bounded(wanted, LONGEST_MOVE * mean(&noise.spacings)));
    });
    cx.step(total, total)?;

    let normal = |&rank: &u32| {
        let share = shares[rank as usize].max(polish_share as f32);
        (normal_of(&progress.blocks, rank as usize), share)
    };
    Ok(Outcome {
        vertices: frame.moved(points, tiles.ranks(), &moves),
        normals: if with_normals {
            layout.face_ranks.par_iter().map(normal).collect()
        } else {
            Vec::new()
        },
        report: noise.report(frame.unit, SPACING),
    })
}
