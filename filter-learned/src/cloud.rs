//! The recipe round the network, for clouds.

use crate::{
    LearnedParams,
    frame::{Frame, Move, narrow, widen},
    heavy::Regions,
    polish,
    strength::{Noise, Outcome, bounded, fractions, normal_of},
};
use fearless_simd::Simd;
use geom_core::{Context, Error, Point, Result, Samples};
use geom_neighbors::Tiles;
use learned_network::{
    Position,
    cloud::{Cloud, NEAREST, PICKS, Pick, Progress, SLOTS},
    lanes::LANES,
    layer::Block,
    weights::{Layer, decode},
};
use rayon::prelude::*;
use std::sync::LazyLock;

/// The fewest points that the network can work on.
pub const FEWEST: usize = NEAREST;
/// The network's spacing, in point spacings: 0.7 of the radius of a disc of 16 points.
const SPACING: f64 = 1.58;
/// The bound on a move, in the least spacing round the point: a stray among strays is held by the
/// surface that it sees.
const LONGEST_MOVE: f64 = 8.0;

static GENERAL: LazyLock<Vec<f32>> =
    LazyLock::new(|| decode(include_bytes!("../weights/cloud.f32")));
static ROUGH: LazyLock<Vec<f32>> = LazyLock::new(|| decode(include_bytes!("../weights/rough.f32")));
static HEAVY: LazyLock<Vec<f32>> = LazyLock::new(|| decode(include_bytes!("../weights/heavy.f32")));

/// The nearest points to each, all by their ranks. The last point fills the last block.
fn nearest(tiles: &Tiles) -> Vec<u32> {
    let last = tiles.len() - 1;
    let lanes = 0..tiles.len().next_multiple_of(LANES);
    tiles.nearest_ranks(NEAREST, &lanes.map(|rank| rank.min(last) as u32).collect::<Vec<_>>())
}

/// The bound on the move of the first of `around`. The second is its fourth nearest neighbour.
fn longest_move(around: &[u32; SLOTS], positions: &[Position], spacings: &[f32]) -> f64 {
    let [own, near] = [around[0], around[1]].map(|point| point as usize);
    let least = around.iter().map(|&other| spacings[other as usize]).fold(f32::MAX, f32::min);
    // A stray that could not get half way to the surface has no reason to set out.
    let gap = (Point::from(positions[own]) - Point::from(positions[near])).norm();
    let fraction = (2.0 - gap / (LONGEST_MOVE * f64::from(least))).clamp(0.0, 1.0);
    LONGEST_MOVE * f64::from(least) * fraction
}

pub fn denoise<S: Simd>(
    simd: S,
    samples: &Samples,
    &LearnedParams { strength, rough, .. }: &LearnedParams,
    with_normals: bool,
    cx: &Context,
) -> Result<Outcome> {
    let (points, tiles) = (samples.vertices(), geom_neighbors::tiles(samples)?);
    let (frame, nearest) = (Frame::of(points), nearest(&tiles));
    let positions = frame.positions(points, tiles.order());
    let (cloud, mut progress) = Cloud::new(simd, &positions, nearest);
    let (rounds, polish_fraction) = polish::rounds(strength);
    let weights: &[f32] = if rough { &ROUGH } else { &GENERAL };
    let layers = PICKS.len() * (1 + usize::from(rough));
    let total = layers + rounds;
    let run = |weights: &[f32], done: usize, progress: &mut Progress<S>| {
        PICKS.iter().enumerate().try_for_each(|(index, &pick)| {
            cx.step(done + index, total)?;
            cloud.advance(&Layer::new(weights, index), pick, progress);
            Ok::<_, Error>(())
        })
    };
    let start: Vec<_> =
        progress.blocks.iter().filter(|_| rough).map(|block| block.normal).collect();
    run(weights, 0, &mut progress)?;

    let each = (0..points.len()).into_par_iter().with_min_len(4096);
    let shifts = |progress: &Progress<S>| -> Vec<Move> {
        each.clone().map(|point| progress.blocks[point / LANES].shift.get(point % LANES)).collect()
    };
    let spacings: Vec<f32> = cloud.sites.iter().flat_map(|sites| *sites.spacing).collect();
    let longest =
        |point| longest_move(&cloud.picked(Pick::Every(4, 3), point), &positions, &spacings);
    let longest: Vec<f64> = each.clone().map(longest).collect();
    let measure = |blocks: &[Block<S>]| {
        let square = |point: usize| {
            let moved =
                bounded(widen(blocks[point / LANES].shift.get(point % LANES)), longest[point]);
            (moved.dot(&widen(normal_of(blocks, point))) as f32 / spacings[point]).powi(2)
        };
        let noise =
            Noise { squares: each.clone().map(square).collect(), spacings: spacings.clone() };
        (noise.blurred(|round, point| cloud.picked(Pick::Every(4, round), point)), noise)
    };
    let (mut blurred, mut noise) = measure(&progress.blocks);
    let regions = Regions { squares: &blurred, spacings: &spacings };
    if rough && let Some(heavy) = regions.heavy(&positions, &progress.blocks) {
        let first = std::mem::replace(
            &mut progress.blocks,
            start.into_par_iter().map(Block::new).collect(),
        );
        cloud.tell(heavy, &mut progress);
        run(&HEAVY, PICKS.len(), &mut progress)?;
        regions.blend(&first, &mut progress.blocks);
        (blurred, noise) = measure(&progress.blocks);
    }
    let (mut moves, fractions) = (shifts(&progress), fractions(blurred, strength));

    for round in 0..rounds {
        cx.step(layers + round, total)?;
        cloud.advance(&polish::LAYER, Pick::Every(4 - round % 2 * 2, round / 2 % 2), &mut progress);
    }
    let polished = if rounds > 0 { shifts(&progress) } else { Vec::new() };
    moves.par_iter_mut().enumerate().with_min_len(4096).for_each(|(point, moved)| {
        let extra = polished.get(point).map_or(widen([0.0; 3]), |&end| widen(end) - widen(*moved));
        let wanted = widen(*moved) * f64::from(fractions[point]) + extra * polish_fraction;
        *moved = narrow(bounded(wanted, longest[point]));
    });
    cx.step(total, total)?;

    let normal = |&rank: &u32| {
        let fraction = fractions[rank as usize].max(polish_fraction as f32);
        (normal_of(&progress.blocks, rank as usize), fraction)
    };
    Ok(Outcome {
        vertices: frame.moved(points, tiles.ranks(), &moves),
        normals: if with_normals {
            tiles.ranks().par_iter().map(normal).collect()
        } else {
            Vec::new()
        },
        report: noise.report(frame.unit, SPACING),
    })
}
