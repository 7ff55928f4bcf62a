//! The recipe round the network, for clouds.

use crate::network::{
    Position,
    cloud::{Cloud, NEAREST, PICKS, Pick, Progress, SLOTS},
    lanes::LANES,
    layer::Block,
    weights::{Layer, decode},
};
use crate::{
    LearnedParams,
    device::{CloudLayers, Kernels},
    frame::{NetworkFrame, narrow, widen},
    heavy::Regions,
    polish,
    slide::TangentialDrift,
    strength::{Noise, Outcome, blurred, bounded, fractions, normal_of, shift_of},
};
use fearless_simd::Simd;
use geom_core::{Context, Point, Result, Samples};
use geom_neighbors::Tiles;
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
fn nearest(tiles: &Tiles, found: Option<Vec<u32>>) -> Vec<u32> {
    let (last, lanes) = (tiles.len() - 1, 0..tiles.len().next_multiple_of(LANES));
    let Some(mut lists) = found else {
        let ranks: Vec<_> = lanes.map(|rank| rank.min(last) as u32).collect();
        return tiles.nearest_ranks(NEAREST, &ranks);
    };
    lists.extend(lists[last * NEAREST..].repeat(lanes.len() - tiles.len()));
    lists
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

/// The network on one cloud.
struct Network<'a, S: Simd> {
    cloud: Cloud<S>,
    on_device: Option<Box<dyn CloudLayers>>,
    positions: &'a [Position],
    spacings: Vec<f32>,
    /// The bound on each point's move.
    longest: Vec<f64>,
}

impl<'a, S: Simd> Network<'a, S> {
    fn new(
        cloud: Cloud<S>,
        on_device: Option<Box<dyn CloudLayers>>,
        positions: &'a [Position],
    ) -> Self {
        let spacings: Vec<f32> = cloud.sites.iter().flat_map(|sites| *sites.spacing).collect();
        let longest = each(positions.len(), |point| {
            longest_move(&cloud.picked(Pick::Every(4, 3), point), positions, &spacings)
        });
        Self { cloud, on_device, positions, spacings, longest }
    }

    fn run(&self, weights: &[f32], progress: &mut Progress<S>, cx: &Context) -> Result<()> {
        if let Some(layers) = &self.on_device {
            let (count, blocks) = (self.positions.len(), &progress.blocks);
            let poses = each(count, |point| {
                blocks[point / LANES].pose(&self.cloud.sites[point / LANES], point % LANES)
            });
            let states = each(count, |point| {
                std::array::from_fn(|entry| blocks[point / LANES].state[entry][point % LANES])
            });
            Block::set_poses(&mut progress.blocks, &layers.run(weights, &poses, &states, cx)?);
            return Ok(());
        }
        PICKS.iter().enumerate().try_for_each(|(index, &pick)| {
            cx.step(index, PICKS.len())?;
            self.cloud.advance(&Layer::new(weights, index), pick, progress);
            Ok(())
        })
    }

    /// The noise that a run took off.
    fn measure(&self, blocks: &[Block<S>]) -> Noise {
        let square = |point: usize| {
            let moved = bounded(widen(shift_of(blocks, point)), self.longest[point]);
            (moved.dot(&widen(normal_of(blocks, point))) as f32 / self.spacings[point]).powi(2)
        };
        Noise { squares: each(self.positions.len(), square), spacings: self.spacings.clone() }
    }

    /// Runs the weights for rough noise, and then, if they find it heavy, those that are told how heavy.
    /// Gives the noise, and the means of its squares if those are worked out already.
    fn run_rough(
        &self,
        given: Option<f64>,
        progress: &mut Progress<S>,
        cx: &Context,
    ) -> Result<(Noise, Option<Vec<f32>>)> {
        let start: Vec<_> = progress.blocks.iter().map(|block| block.normal).collect();
        self.run(&ROUGH, progress, &cx.nth(0, 2))?;
        let noise = self.measure(&progress.blocks);
        let squares = mean_round(&self.cloud, &noise.squares);
        let regions = Regions { squares: &squares, spacings: &self.spacings };
        let Some(heavy) = regions.heavy(given, self.positions, &progress.blocks) else {
            return Ok((noise, Some(squares)));
        };
        let first = std::mem::replace(
            &mut progress.blocks,
            start.into_par_iter().map(Block::new).collect(),
        );
        self.cloud.condition_on(heavy, progress);
        self.run(&HEAVY, progress, &cx.nth(1, 2))?;
        regions.blend(&first, &mut progress.blocks);
        Ok((self.measure(&progress.blocks), None))
    }
}

/// The mean of some values round each point.
pub fn mean_round<S: Simd>(cloud: &Cloud<S>, values: &[f32]) -> Vec<f32> {
    blurred(values, |round, point| cloud.picked(Pick::Every(4, round), point))
}

fn each<T: Send>(count: usize, value: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    (0..count).into_par_iter().with_min_len(4096).map(value).collect()
}

pub fn denoise<S: Simd>(
    simd: S,
    samples: &Samples,
    &LearnedParams { strength, rough, noise, free_slides, .. }: &LearnedParams,
    with_normals: bool,
    cx: &Context,
) -> Result<Outcome> {
    let (points, tiles) = (samples.vertices(), geom_neighbors::tiles(samples)?);
    let frame = NetworkFrame::of(points);
    let positions = frame.positions(tiles.sorted_points());
    let load = |kernels: &dyn Kernels| kernels.cloud(&positions, tiles.order(), cx);
    let (on_device, found) = cx.kernels::<dyn Kernels>().map(load).transpose()?.unzip();
    let (cloud, mut progress) = Cloud::new(simd, &positions, nearest(&tiles, found));
    let network = Network::new(cloud, on_device, &positions);
    let (rounds, last_fraction) = polish::rounds(strength);
    let layers = PICKS.len() * (1 + usize::from(rough));
    let total = layers + rounds;
    let of_layers = cx.part(0.0, layers as f64 / total as f64);
    let (mut noise, squares) = if rough {
        let given = noise.map(|noise| geom_neighbors::resolve(noise, samples)).transpose()?;
        network.run_rough(given.map(|noise| noise / frame.unit), &mut progress, &of_layers)?
    } else {
        network.run(&GENERAL, &mut progress, &of_layers)?;
        (network.measure(&progress.blocks), None)
    };
    let Network { cloud, longest, .. } = network;
    let first = each(points.len(), |point| shift_of(&progress.blocks, point));
    let slid = TangentialDrift {
        cloud: &cloud,
        positions: &positions,
        blocks: &progress.blocks,
        moves: &first,
    };
    // Rough noise explains a slide of a spacing.
    let held = (!rough && !free_slides).then(|| slid.held(&mut noise));
    let squares = squares.unwrap_or_else(|| mean_round(&cloud, &noise.squares));
    let fractions = fractions(squares, strength);

    for round in 0..rounds {
        cx.step(layers + round, total)?;
        let before = (round + 1 == rounds).then(|| progress.blocks.clone());
        cloud.advance(&polish::LAYER, Pick::Every(4 - round % 2 * 2, round / 2 % 2), &mut progress);
        if let Some(before) = before {
            polish::shorten(&before, &mut progress.blocks, last_fraction);
        }
    }
    let moves = each(points.len(), |point| {
        let extra = widen(shift_of(&progress.blocks, point)) - widen(first[point]);
        let moved = widen(held.as_ref().unwrap_or(&first)[point]);
        let wanted = moved * f64::from(fractions[point]) + extra;
        narrow(bounded(wanted, longest[point]))
    });
    cx.step(total, total)?;

    let normal = |&rank: &u32| {
        let fraction = fractions[rank as usize].max(polish::weight(strength));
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
