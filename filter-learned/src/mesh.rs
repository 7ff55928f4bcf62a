//! The recipe round the network, for meshes.

use crate::network::{
    lanes::LANES,
    layer::Block,
    mesh::{LEVELS, Mesh, Progress},
    weights::{Layer, decode, depth},
};
use crate::{
    LearnedParams,
    device::{Kernels, Pose, Shape, packed},
    frame::{Move, NetworkFrame, narrow, widen},
    layout::Layout,
    polish,
    strength::{Noise, Outcome, blurred, bounded, fractions, normal_of},
    unfold::unfold,
};
use fearless_simd::Simd;
use geom_core::{Context, Error, Fans, Point, Result, Samples, Topology};
use rayon::prelude::*;
use std::sync::LazyLock;

/// The network's spacing, in edge lengths of a regular mesh.
const SPACING: f64 = 0.91;
/// The bound on a move, in the least spacing of the vertex's faces.
const LONGEST_MOVE: f64 = 2.5;

static GENERAL: LazyLock<Vec<f32>> =
    LazyLock::new(|| decode(include_bytes!("../weights/mesh.f32")));
static FRAME: LazyLock<Vec<f32>> = LazyLock::new(|| decode(include_bytes!("../weights/frame.f32")));

fn noise<S: Simd>(layout: &Layout, mesh: &Mesh<S>, progress: &Progress<S>) -> Noise {
    let found = layout.faces.par_iter().enumerate().with_max_len(16_384).map(|(face, corners)| {
        let spacing = mesh.triangles[face / LANES].sites.spacing[face % LANES];
        let normal = widen(normal_of(&progress.blocks, face)) / f64::from(spacing);
        let square = |&vertex: &u32| widen(progress.moves[vertex as usize]).dot(&normal).powi(2);
        ((corners.iter().map(square).sum::<f64>() / 3.0) as f32, spacing)
    });
    let (squares, spacings) = found.unzip();
    Noise { squares, spacings }
}

fn poses_and_shapes<S: Simd>(
    mesh: &Mesh<S>,
    progress: &Progress<S>,
    faces: usize,
) -> (Vec<Pose>, Vec<Shape>) {
    let both = |face: usize| {
        let (own, lane) = (&mesh.triangles[face / LANES], face % LANES);
        let inner = own.inner.iter().rev().fold(0.0, |bits, inner| 2.0 * bits + inner[lane]);
        let [first, second] = [own.sides[0].get(lane), own.sides[1].get(lane)];
        let shape = [packed(first, own.per_area[lane]), packed(second, inner)];
        (progress.blocks[face / LANES].pose(&own.sites, lane), shape)
    };
    (0..faces).into_par_iter().map(both).unzip()
}

pub fn denoise<S: Simd>(
    simd: S,
    samples: &Samples,
    topology: &Topology,
    &LearnedParams { strength, camera, .. }: &LearnedParams,
    with_normals: bool,
    cx: &Context,
) -> Result<Outcome> {
    if samples.len() >= 1 << 30 {
        return Err(Error::Data(format!("{} faces are too many at once", samples.len())));
    }
    let (tiles, _) = rayon::join(|| geom_neighbors::vertex_tiles(samples), || topology.boundary());
    let (points, tiles) = (samples.vertices(), tiles?);
    let frame = NetworkFrame::of(points);
    let layout = Layout::new(topology, &tiles, frame.positions(tiles.sorted_points()));
    let fans = || Fans::of_corners(points.len(), &layout.faces, layout.face_ranks.iter().copied());
    let (on_device, found_fans, rings) = match cx.kernels::<dyn Kernels>() {
        Some(kernels) => {
            let fans = fans();
            let (layers, rings) = kernels.mesh(&layout.vertices, &layout.faces, &fans, cx)?;
            (Some(layers), Some(fans), Some(rings))
        }
        None => (None, None, None),
    };
    let input = (&layout.vertices[..], &layout.faces[..], &layout.border[..]);
    let (mut mesh, mut progress) =
        Mesh::with_rings(simd, input, || found_fans.unwrap_or_else(fans), rings);
    if let Some(camera) = camera.map(Point::from) {
        let ray = |&vertex: &u32| (points[vertex as usize] - camera).try_normalize(0.0);
        mesh.rays = tiles.order().iter().map(|own| narrow(ray(own).unwrap_or_default())).collect();
    }
    let weights: &[f32] = if camera.is_some() { &FRAME } else { &GENERAL };
    let (levels, (rounds, last_fraction)) = (&LEVELS[..depth(weights)], polish::rounds(strength));
    let total = levels.len() + rounds;
    if let Some(layers) = on_device {
        let (poses, shapes) = poses_and_shapes(&mesh, &progress, layout.faces.len());
        let of_layers = cx.part(0.0, levels.len() as f64 / total as f64);
        let (poses, moves) = layers.run(weights, (&poses, &shapes), &mesh.rays, &of_layers)?;
        Block::set_poses(&mut progress.blocks, &poses);
        progress.moves = moves;
    } else {
        for (index, &level) in levels.iter().enumerate() {
            cx.step(index, total)?;
            mesh.advance(&Layer::new(weights, index), level, &mut progress);
        }
    }

    let noise = noise(&layout, &mesh, &progress);
    let fractions =
        fractions(blurred(&noise.squares, |round, face| mesh.rings[round][face]), strength);
    let mut moves: Vec<Move> = progress.moves.clone();
    for round in 0..rounds {
        cx.step(levels.len() + round, total)?;
        let before =
            (round + 1 == rounds).then(|| (progress.blocks.clone(), progress.moves.clone()));
        mesh.advance(&polish::LAYER, round % 2, &mut progress);
        if let Some((blocks, moves)) = before {
            polish::shorten(&blocks, &mut progress.blocks, last_fraction);
            let blend = |(new, old): (&mut Move, Move)| {
                *new = narrow(widen(old).lerp(&widen(*new), last_fraction))
            };
            progress.moves.par_iter_mut().zip(moves).for_each(blend);
        }
    }
    let faces_of = |vertex: usize| mesh.fans.faces_of(vertex);
    let confine = |vertex: usize, wanted: Point| {
        let least = faces_of(vertex).map(|face| noise.spacings[face]).fold(f32::MAX, f32::min);
        let wanted =
            mesh.rays.get(vertex).map_or(wanted, |&ray| widen(ray) * widen(ray).dot(&wanted));
        narrow(bounded(wanted, LONGEST_MOVE * f64::from(least)))
    };
    moves.par_iter_mut().enumerate().with_max_len(16_384).for_each(|(vertex, moved)| {
        let fraction = faces_of(vertex).map(|face| fractions[face]).sum::<f32>()
            / faces_of(vertex).len() as f32;
        let extra = widen(progress.moves[vertex]) - widen(*moved);
        let mut wanted = widen(*moved) * f64::from(fraction) + extra;
        if layout.border[vertex] {
            let fan = mesh.fans.of(vertex);
            if layout.is_on_fin(fan) {
                wanted = Point::zeros();
            } else if camera.is_none()
                && let Some(outward) = layout.outward(fan, &progress)
            {
                wanted -= outward * outward.dot(&wanted);
            }
        }
        *moved = confine(vertex, wanted);
    });
    // A face that keeps some of its noise need not face the network's way.
    let normal =
        |face: usize| (fractions[face] == 1.0).then(|| widen(normal_of(&progress.blocks, face)));
    unfold(&layout, &mesh.fans, normal, confine, &mut moves);
    cx.step(total, total)?;

    let normal = |&rank: &u32| {
        let fraction = fractions[rank as usize].max(polish::weight(strength));
        (normal_of(&progress.blocks, rank as usize), fraction)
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
