//! The recipe round the network, for clouds.

use crate::network::{
    Position,
    block::Block,
    cloud::{Cloud, LAYERS, NEAREST, Pick, SLOTS},
    lanes::LANES,
    noise::Noise,
    weights::{Layer, decode},
};
use crate::{
    device::{CloudLayers, Kernels},
    frame::{Move, NetworkFrame, narrow, widen},
    outcome::{Outcome, Sample, bounded},
    polish,
};
use fearless_simd::Simd;
use geom_core::{Context, Point, Result, SampleNoise, Samples, parallel::*, ramp};
use geom_neighbors::{
    RankTable,
    simd::{dispatch, level},
};
use std::sync::{Arc, LazyLock};

/// The fewest points that the network can work on.
pub const FEWEST: usize = NEAREST;
/// The bound on a move, in the least spacing round the point: a stray among strays is held by the
/// surface that it sees.
const LONGEST_MOVE: f64 = 8.0;

static WEIGHTS: LazyLock<Vec<f32>> =
    LazyLock::new(|| decode(include_bytes!("../weights/cloud.f32")));

/// The moves of a block, each within its bound. `points` are in spatial order.
fn bounded_moves(
    block: usize,
    (points, frame): (&[Point], &NetworkFrame),
    nearest: &RankTable,
    shift: impl Fn(usize) -> Point,
    spacings: &[f32],
) -> [Move; LANES] {
    const AROUND: Pick = Pick::Every(4, 3);
    let (columns, mut least) = (nearest.block(block), [f32::MAX; LANES]);
    for slot in 0..SLOTS {
        for (least, other) in least.iter_mut().zip(columns[AROUND.rank(slot)]) {
            let own = spacings[other as usize];
            *least = if own < *least { own } else { *least };
        }
    }
    std::array::from_fn(|lane| {
        let [own, fourth] = [0, 1].map(|slot| columns[AROUND.rank(slot)][lane] as usize);
        let longest = LONGEST_MOVE * f64::from(least[lane]);
        // A stray that could not get half way to the surface has no reason to set out.
        let gap = frame.length(points[own] - points[fourth]);
        narrow(bounded(shift(own), longest * ramp(gap / longest, [2.0, 1.0])))
    })
}

fn each<T: Send>(count: usize, value: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    (0..count).into_par_iter().with_min_len(4096).map(value).collect()
}

/// `noise` gives that of a point.
pub fn denoise(
    samples: &Samples,
    noise: &(dyn Fn(usize) -> SampleNoise + Sync),
    (strength, with_normals): (f64, bool),
    cx: &Context,
) -> Result<Outcome> {
    let (points, tiles) = (samples.vertices(), geom_neighbors::tiles(samples)?);
    let frame = NetworkFrame::of(points);
    let positions = frame.positions(tiles.sorted_points());
    let load = |kernels: &dyn Kernels| kernels.cloud(&positions, tiles.order(), cx);
    let on_device = cx.kernels::<dyn Kernels>().map(load).transpose()?;
    let nearest =
        match on_device.as_ref().filter(|_| samples.cached_already::<RankTable>().is_none()) {
            Some(device) => Arc::new(RankTable::from_rows(device.nearest(cx)?.as_chunks().0)),
            None => geom_neighbors::rank_table(samples)?,
        };
    let noises = each(points.len(), |rank| frame.noise(noise(tiles.order()[rank] as usize)));
    let input = (positions, nearest.clone(), noises);
    let finished =
        dispatch!(level(), simd => run(simd, input, on_device.as_deref(), strength, cx))?;
    let spacings = each(points.len(), |point| finished[point].spacing);
    let shift = |point: usize| widen(finished[point].shift) * strength.min(1.0);
    let of_block =
        |block| bounded_moves(block, (tiles.sorted_points(), &frame), &nearest, shift, &spacings);
    let blocks = (0..points.len().div_ceil(LANES)).into_par_iter();
    let moves = blocks.map(of_block).collect::<Vec<_>>().into_flattened();
    cx.step(1, 1)?;
    Ok(Outcome::new(
        frame.moved(points, tiles.ranks(), &moves),
        &finished,
        with_normals.then_some(tiles.ranks()),
    ))
}

/// Only this much is compiled for each instruction set.
#[inline(never)]
fn run<S: Simd>(
    simd: S,
    (positions, nearest, noises): (Vec<Position>, Arc<RankTable>, Vec<Noise>),
    on_device: Option<&dyn CloudLayers>,
    strength: f64,
    cx: &Context,
) -> Result<Vec<Sample>> {
    let count = positions.len();
    let (cloud, mut progress) = Cloud::new(simd, &positions, nearest, |rank| noises[rank]);
    drop((positions, noises));
    let (rounds, last_fraction) = polish::rounds(strength);
    let total = LAYERS.len() + rounds;
    if let Some(layers) = on_device {
        let start =
            Block::start(&progress.blocks, |block| &cloud.sites[block], (count, cloud.severest));
        let of_layers = cx.part(0.0, LAYERS.len() as f64 / total as f64);
        Block::set_poses(&mut progress.blocks, &layers.run(&WEIGHTS, &start, &of_layers)?);
    } else {
        for (index, &layer) in LAYERS.iter().enumerate() {
            cx.step(index, total)?;
            cloud.advance(&Layer::new(&WEIGHTS, index), layer, &mut progress);
        }
    }
    for round in 0..rounds {
        cx.step(LAYERS.len() + round, total)?;
        let before = (round + 1 == rounds).then(|| progress.blocks.clone());
        let pick = Pick::Every(4 - round % 2 * 2, round / 2 % 2);
        cloud.advance(&polish::LAYER, (pick, polish::ALWAYS), &mut progress);
        if let Some(before) = before {
            polish::shorten(&before, &mut progress.blocks, last_fraction);
        }
    }
    drop(progress.rows);
    Ok(Sample::all(&progress.blocks, |block| &cloud.sites[block], strength))
}
