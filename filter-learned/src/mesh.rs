//! The recipe round the network, for meshes.

use crate::network::{
    block::Block,
    lanes::LANES,
    mesh::{LAYERS, Mesh},
    noise::Noise,
    triangles::Input,
    weights::{Layer, decode},
};
use crate::{
    device::{Kernels, Shape, packed},
    frame::{Move, NetworkFrame, narrow, widen},
    layout::Layout,
    outcome::{Outcome, Sample, bounded},
    polish,
    unfold::unfold,
};
use fearless_simd::Simd;
use geom_core::{Context, Error, Fans, Point, Result, SampleNoise, Samples, Topology, parallel::*};
use geom_neighbors::simd::{dispatch, level};
use std::sync::LazyLock;

/// The bound on a move, in the least spacing of the vertex's faces.
const LONGEST_MOVE: f64 = 2.5;

static WEIGHTS: LazyLock<Vec<f32>> =
    LazyLock::new(|| decode(include_bytes!("../weights/mesh.f32")));

fn shapes<S: Simd>(mesh: &Mesh<S>, faces: usize) -> Vec<Shape> {
    let shape = |face: usize| {
        let (own, lane) = (&mesh.triangles[face / LANES], face % LANES);
        let inner = own.inner.iter().rev().fold(0.0, |bits, inner| 2.0 * bits + inner[lane]);
        [packed(own.sides[0].get(lane), own.per_area[lane]), packed(own.sides[1].get(lane), inner)]
    };
    (0..faces).into_par_iter().map(shape).collect()
}

/// What the network leaves, in the layout's order.
struct Finished {
    fans: Fans,
    rays: Vec<[f32; 3]>,
    moves: Vec<Move>,
    faces: Vec<Sample>,
}

/// `noise` gives that of a welded vertex.
pub fn denoise(
    (samples, topology): (&Samples, &Topology),
    noise: &(dyn Fn(usize) -> SampleNoise + Sync),
    (strength, with_normals): (f64, bool),
    cx: &Context,
) -> Result<Outcome> {
    if samples.len() >= 1 << 30 {
        return Err(Error::Data(format!("{} faces are too many at once", samples.len())));
    }
    let (tiles, _) = join(|| geom_neighbors::vertex_tiles(samples), || topology.boundary());
    let (points, tiles) = (samples.vertices(), tiles?);
    let frame = NetworkFrame::of(points);
    let layout = Layout::new(topology, &tiles, frame.positions(tiles.sorted_points()));
    let noises =
        tiles.order().par_iter().map(|&vertex| frame.noise(noise(vertex as usize))).collect();
    let Finished { fans, rays, moves, faces } =
        dispatch!(level(), simd => run(simd, &layout, noises, strength, cx))?;

    let confine = |vertex: usize, wanted: Point| {
        let spacings = fans.faces_of(vertex).map(|face| faces[face].spacing);
        let wanted = rays.get(vertex).map_or(wanted, |&ray| widen(ray) * widen(ray).dot(&wanted));
        narrow(bounded(wanted, LONGEST_MOVE * f64::from(spacings.fold(f32::MAX, f32::min))))
    };
    let allowed = |(vertex, &moved): (usize, &Move)| {
        let mut wanted = widen(moved) * strength.min(1.0);
        if layout.border[vertex] {
            let fan = fans.of(vertex);
            if layout.is_on_fin(fan) {
                wanted = Point::zeros();
            } else if rays.is_empty()
                && let Some(outward) = layout.outward(fan, &moves, &faces)
            {
                wanted -= outward * outward.dot(&wanted);
            }
        }
        confine(vertex, wanted)
    };
    let mut moves: Vec<Move> =
        moves.par_iter().enumerate().with_max_len(16_384).map(allowed).collect();
    // A face that keeps some of its noise need not face the network's way.
    let normal = |face: usize| (faces[face].fraction == 1.0).then(|| widen(faces[face].normal));
    unfold(&layout, &fans, normal, confine, &mut moves);
    cx.step(1, 1)?;
    Ok(Outcome::new(
        frame.moved(points, tiles.ranks(), &moves),
        &faces,
        with_normals.then_some(&layout.face_ranks),
    ))
}

/// Only this much is compiled for each instruction set.
#[inline(never)]
fn run<S: Simd>(
    simd: S,
    layout: &Layout,
    noises: Vec<Noise>,
    strength: f64,
    cx: &Context,
) -> Result<Finished> {
    let fans = || {
        Fans::of_corners(layout.vertices.len(), &layout.faces, layout.face_ranks.iter().copied())
    };
    let (on_device, found_fans, rings) = match cx.kernels::<dyn Kernels>() {
        Some(kernels) => {
            let fans = fans();
            let (layers, rings) = kernels.mesh(&layout.vertices, &layout.faces, &fans, cx)?;
            // The rounds of a higher strength run here, and need the farther rings too.
            (Some(layers), Some(fans), (strength <= 1.0).then_some(rings))
        }
        None => (None, None, None),
    };
    let Layout { vertices, faces, border, .. } = layout;
    let input = Input { vertices, faces, border, noises: &noises };
    let (mesh, mut progress) = Mesh::new(simd, input, || found_fans.unwrap_or_else(fans), rings);
    drop(noises);
    let sites = |block: usize| &mesh.triangles[block].sites;
    let (rounds, last_fraction) = polish::rounds(strength);
    let total = LAYERS.len() + rounds;
    if let Some(layers) = on_device {
        let count = layout.faces.len();
        let faces = (
            &Block::start(&progress.blocks, sites, (count, mesh.severest)),
            &shapes(&mesh, count)[..],
        );
        let of_layers = cx.part(0.0, LAYERS.len() as f64 / total as f64);
        let (poses, moves) =
            layers.run(&WEIGHTS, faces, (&mesh.rays, &mesh.severities), &of_layers)?;
        Block::set_poses(&mut progress.blocks, &poses);
        progress.moves = moves;
    } else {
        for (index, &layer) in LAYERS.iter().enumerate() {
            cx.step(index, total)?;
            mesh.advance(&Layer::new(&WEIGHTS, index), layer, &mut progress);
        }
    }
    for round in 0..rounds {
        cx.step(LAYERS.len() + round, total)?;
        let before =
            (round + 1 == rounds).then(|| (progress.blocks.clone(), progress.moves.clone()));
        mesh.advance(&polish::LAYER, (round % 2, polish::ALWAYS), &mut progress);
        if let Some((blocks, moves)) = before {
            polish::shorten(&blocks, &mut progress.blocks, last_fraction);
            let blend = |(new, old): (&mut Move, Move)| {
                *new = narrow(widen(old).lerp(&widen(*new), last_fraction))
            };
            progress.moves.par_iter_mut().zip(moves).for_each(blend);
        }
    }
    drop((progress.rows, progress.votes));
    let faces = Sample::all(&progress.blocks, sites, strength);
    Ok(Finished { fans: mesh.fans, rays: mesh.rays, moves: progress.moves, faces })
}
