//! The recipe round the network, for clouds.

use crate::network::{
    Position,
    block::Block,
    cloud::{Cloud, LAYERS, NEAREST, Pick, SLOTS},
    noise::Noise,
    weights::{Layer, decode},
};
use crate::{
    device::{CloudLayers, Kernels},
    frame::{NetworkFrame, narrow, widen},
    outcome::{Outcome, Sample, bounded},
    polish,
};
use fearless_simd::Simd;
use geom_core::{Context, Point, Result, SampleNoise, Samples, parallel::*};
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

/// The bound on the move of the first of `around`. The second is its fourth nearest neighbour.
fn longest_move(around: &[u32; SLOTS], positions: &[Position], spacings: &[f32]) -> f64 {
    let [own, near] = [around[0], around[1]].map(|point| point as usize);
    let least = around
        .iter()
        .map(|&other| spacings[other as usize])
        .fold(f32::MAX, |least, own| if own < least { own } else { least });
    // A stray that could not get half way to the surface has no reason to set out.
    let gap = (Point::from(positions[own]) - Point::from(positions[near])).norm();
    let fraction = (2.0 - gap / (LONGEST_MOVE * f64::from(least))).clamp(0.0, 1.0);
    LONGEST_MOVE * f64::from(least) * fraction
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
    let input = (&positions[..], nearest.clone(), noises);
    let finished =
        dispatch!(level(), simd => run(simd, input, on_device.as_deref(), strength, cx))?;
    let spacings = each(points.len(), |point| finished[point].spacing);
    let moves = each(points.len(), |point| {
        let around = Pick::Every(4, 3).of(point, &nearest);
        let longest = longest_move(&around, &positions, &spacings);
        narrow(bounded(widen(finished[point].shift) * strength.min(1.0), longest))
    });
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
    (positions, nearest, noises): (&[Position], Arc<RankTable>, Vec<Noise>),
    on_device: Option<&dyn CloudLayers>,
    strength: f64,
    cx: &Context,
) -> Result<Vec<Sample>> {
    let (cloud, mut progress) = Cloud::new(simd, positions, nearest, |rank| noises[rank]);
    drop(noises);
    let (rounds, last_fraction) = polish::rounds(strength);
    let total = LAYERS.len() + rounds;
    if let Some(layers) = on_device {
        let start = Block::start(
            &progress.blocks,
            |block| &cloud.sites[block],
            (positions.len(), cloud.severest),
        );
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
