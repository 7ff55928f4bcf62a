//! The recipe round the network, for clouds.

use crate::{
    LearnedParams,
    frame::{Frame, Move, narrow, widen},
    polish,
    strength::{Noise, Outcome, bounded, normal_of},
};
use fearless_simd::Simd;
use geom_core::{Context, Point, Result, Samples};
use geom_neighbors::Tiles;
use learned_network::{
    Position,
    cloud::{Cloud, NEAREST, PICKS, Pick, Progress, SLOTS},
    lanes::LANES,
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

pub static WEIGHTS: LazyLock<Vec<f32>> =
    LazyLock::new(|| decode(include_bytes!("../weights/cloud.f32")));

static ROUGH_WEIGHTS: LazyLock<Vec<f32>> =
    LazyLock::new(|| decode(include_bytes!("../weights/rough.f32")));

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
    &LearnedParams { strength, rough }: &LearnedParams,
    with_normals: bool,
    cx: &Context,
) -> Result<Outcome> {
    let (points, tiles) = (samples.vertices(), geom_neighbors::tiles(samples)?);
    let (frame, nearest) = (Frame::of(points), nearest(&tiles));
    let positions = frame.positions(points, tiles.order());
    let (cloud, mut progress) = Cloud::new(simd, &positions, nearest);
    let (rounds, polish_fraction) = polish::rounds(strength);
    let total = PICKS.len() + rounds;
    let weights = if rough { &ROUGH_WEIGHTS } else { &WEIGHTS };
    for (index, &pick) in PICKS.iter().enumerate() {
        cx.step(index, total)?;
        cloud.advance(&Layer::new(weights, index), pick, &mut progress);
    }

    let each = (0..points.len()).into_par_iter().with_min_len(4096);
    let shifts = |progress: &Progress<S>| -> Vec<Move> {
        each.clone().map(|point| progress.blocks[point / LANES].shift.get(point % LANES)).collect()
    };
    let mut moves = shifts(&progress);
    let spacings: Vec<f32> = cloud.sites.iter().flat_map(|sites| *sites.spacing).collect();
    let found = each.clone().map(|point| {
        let longest = longest_move(&cloud.picked(Pick::Every(4, 3), point), &positions, &spacings);
        let lift =
            bounded(widen(moves[point]), longest).dot(&widen(normal_of(&progress.blocks, point)));
        ((lift as f32 / spacings[point]).powi(2), longest)
    });
    let (squares, longest): (_, Vec<f64>) = found.unzip();
    let noise = Noise { squares, spacings };
    let fractions =
        noise.fractions(strength, |round, point| cloud.picked(Pick::Every(4, round), point));

    for round in 0..rounds {
        cx.step(PICKS.len() + round, total)?;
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
