//! The network on a cloud. The signs of its normals mean nothing.

use super::{
    Position,
    block::{Block, Row, Sites},
    lanes::*,
    layer::{PairNetwork, RUN, blank_rows, prefetch_row, publish},
    length,
    noise::{Noise, Noises, Onset},
    offset,
    pair::Zoom,
    weights::Layer,
};
use fearless_simd::prelude::*;
use geom_core::parallel::*;
use geom_neighbors::{
    RankTable,
    lanes::{Place, Places, Scatter},
};
use std::sync::Arc;

/// The nearest points that are listed for each point, itself first.
pub const NEAREST: usize = RankTable::WIDTH;
/// The points that one layer reads.
pub const SLOTS: usize = 16;

/// The nearest points in the plane fit that gives a point its first normal.
const FITTED: usize = 48;

/// Which points a layer reads. The phase lets layers of one reach read different points.
#[derive(Clone, Copy)]
pub enum Pick {
    /// Every n-th of the nearest, and the phase.
    Every(usize, usize),
    /// Far neighbours of far neighbours, and the phase.
    Onward(usize),
}

use Pick::{Every, Onward};

const MEDIUM: Onset = Onset([0.14, 0.2]);
const HEAVY: Onset = Onset([0.5, 0.6]);
const THICK: Onset = Onset([0.85, 1.0]);

/// The points that each layer reads, and the noise from which it acts.
pub const LAYERS: [(Pick, Onset); 14] = [
    (Every(3, 0), Onset::ANY),
    (Onward(0), HEAVY),
    (Every(2, 0), THICK),
    (Every(4, 2), MEDIUM),
    (Onward(1), THICK),
    (Every(1, 0), Onset::ANY),
    (Every(4, 1), Onset::ANY),
    (Every(2, 1), HEAVY),
    (Onward(2), MEDIUM),
    (Every(3, 2), THICK),
    (Every(1, 0), THICK),
    (Every(4, 3), HEAVY),
    (Every(2, 0), Onset::ANY),
    (Every(1, 0), Onset::ANY),
];

/// The least part of the noise along a ray that is taken to be across the surface. One scan line and its
/// noise make a plane that holds the ray.
const LEAST_FACING: f32 = 0.4;

impl Pick {
    /// The place among a point's nearest of what it reads in a slot, or of the way there.
    #[inline(always)]
    pub fn rank(self, slot: usize) -> usize {
        match (slot.checked_sub(1), self) {
            (None, _) => 0,
            (Some(place), Every(stride, phase)) => 1 + place * stride + phase,
            (Some(place), Onward(phase)) => NEAREST - 1 - 3 * place - phase,
        }
    }

    /// The place among that neighbour's nearest, if the slot goes on from there.
    #[inline(always)]
    pub fn onward_rank(self, slot: usize) -> Option<usize> {
        match (slot.checked_sub(1), self) {
            (Some(place), Onward(phase)) => Some(NEAREST - 1 - (5 * place + phase) % 16),
            _ => None,
        }
    }

    /// The points that `point` reads, itself first.
    #[inline(always)]
    pub fn of(self, point: usize, nearest: &RankTable) -> [u32; SLOTS] {
        let mut picked = [0; SLOTS];
        for (slot, picked) in picked.iter_mut().enumerate() {
            let first = nearest.get(point, self.rank(slot));
            *picked =
                self.onward_rank(slot).map_or(first, |rank| nearest.get(first as usize, rank));
        }
        picked
    }

    /// The same for a block, slot by slot.
    #[inline(always)]
    pub(super) fn of_block<S: Simd>(
        self,
        simd: S,
        (nearest, block): (&RankTable, usize),
        table: &mut [[u32; LANES]; SLOTS],
    ) {
        let blocks = nearest.columns().as_chunks::<NEAREST>().0;
        let columns = &blocks[block.min(blocks.len() - 1)];
        for (slot, column) in table.iter_mut().enumerate() {
            *column = columns[self.rank(slot)];
            // Asked for all at once, these reads from far apart overlap.
            if let Some(rank) = self.onward_rank(slot) {
                for point in *column {
                    let place = point as usize / LANES * NEAREST + rank;
                    prefetch(simd, blocks.as_ptr().cast::<Lanes<S>>().wrapping_add(place));
                }
            }
        }
        for (slot, column) in table.iter_mut().enumerate() {
            if let Some(rank) = self.onward_rank(slot) {
                for point in column {
                    *point = nearest.get(*point as usize, rank);
                }
            }
        }
    }

    pub fn zoom(self) -> Zoom {
        Zoom::new(match self {
            Every(stride, _) => (stride as f32).sqrt(),
            Onward(_) => 3.0,
        })
    }
}

/// A cloud made ready for the network. The last point fills the last block.
pub struct Cloud<S: Simd> {
    pub simd: S,
    pub sites: Vec<Sites<S>>,
    pub nearest: Arc<RankTable>,
    pub severest: f32,
}

/// What the layers change.
#[derive(Clone)]
pub struct Progress<S: Simd> {
    pub blocks: Vec<Block<S>>,
    /// The rows, as the last layer found them. The first makes them, once the input's memory is free.
    pub rows: Vec<[Row<S>; LANES]>,
}

/// A block's sites, and what the layers start from: the normals of planes through near and far neighbours.
///
/// The number of a place is the distance to its [`SLOTS`]-th neighbour.
#[inline(always)]
fn start<S: Simd>(
    simd: S,
    block: usize,
    (places, nearest): (&[Place], &RankTable),
    noise: impl Fn(usize) -> Noise,
) -> (Sites<S>, Block<S>) {
    let (columns, mut far) = (nearest.block(block), [[0; LANES]; SLOTS]);
    Onward(0).of_block(simd, (nearest, block), &mut far);
    let own = Places::gather(simd, places, |lane| columns[0][lane]);
    let (mut scatter, mut radii) = (Scatter::new(simd), splat(simd, 0.0));
    for (place, column) in columns[1..FITTED].iter().chain(&far[1..]).enumerate() {
        prefetch(simd, std::ptr::from_ref(column).wrapping_add(NEAREST).cast());
        let other = Places::gather(simd, places, |lane| column[lane]);
        scatter.add(own.offsets_to(&other));
        // The neighbours' radii and not its own, so that a stray takes small steps.
        if place < SLOTS {
            radii += other.number;
        }
    }
    let normal = scatter.covariance(FITTED + SLOTS - 1).1.least_axis();
    let (mut sites, mut start) =
        (Sites::new(&own, radii * (0.7 / SLOTS as f32)), Block::new(normal));
    let mut noises = Noises::of(simd, |lane| noise(columns[0][lane] as usize));
    noises.deviation *= noises.facing(normal).max(LEAST_FACING);
    noises.tell(&mut sites, &mut start);
    (sites, start)
}

impl<S: Simd> Cloud<S> {
    /// Prepares at least one point.
    pub fn new(
        simd: S,
        points: &[Position],
        nearest: Arc<RankTable>,
        noise: impl Fn(usize) -> Noise + Sync,
    ) -> (Self, Progress<S>) {
        let place = |(rank, point): (usize, &Position)| {
            let radius = length(offset(point, &points[nearest.get(rank, SLOTS) as usize]));
            Place::new(*point, radius as f32)
        };
        let places: Vec<Place> = points.par_iter().enumerate().map(place).collect();
        let prepare = |block: usize| {
            simd.vectorize(
                #[inline(always)]
                || start(simd, block, (&places, &nearest), &noise),
            )
        };
        let count = points.len().div_ceil(LANES);
        let (sites, blocks): (Vec<_>, _) =
            (0..count).into_par_iter().with_max_len(RUN).map(prepare).unzip();
        (
            Self {
                simd,
                severest: sites.iter().map(Sites::severest).fold(0.0, f32::max),
                sites,
                nearest,
            },
            Progress { blocks, rows: Vec::new() },
        )
    }

    /// Runs a layer, where the noise calls for it.
    pub fn advance(&self, layer: &Layer, (pick, onset): (Pick, Onset), progress: &mut Progress<S>) {
        if onset.at(self.severest) == 0.0 {
            return;
        }
        let Progress { blocks, rows } = progress;
        if rows.is_empty() {
            *rows = blank_rows(self.simd, blocks.len());
        }
        let each = (&self.sites, &*blocks, &mut *rows).into_par_iter();
        each.with_max_len(4 * RUN).for_each(|(sites, block, rows)| {
            self.simd.vectorize(
                #[inline(always)]
                || publish(layer, sites, block, [Vectors::zero(self.simd); 2], rows),
            );
        });

        let rows = rows.as_flattened();
        blocks.par_chunks_mut(RUN).with_max_len(1).enumerate().for_each(|(run, blocks)| {
            self.simd.vectorize(
                #[inline(always)]
                || {
                    let mut tables = [[[0; LANES]; SLOTS]; 2];
                    pick.of_block(
                        self.simd,
                        (&self.nearest, run * RUN),
                        &mut tables[run * RUN % 2],
                    );
                    let mut pair_network = PairNetwork::new(self.simd, pick.zoom());
                    for (place, block) in (run * RUN..).zip(blocks) {
                        pick.of_block(
                            self.simd,
                            (&self.nearest, place + 1),
                            &mut tables[(place + 1) % 2],
                        );
                        let (table, next) = (&tables[place % 2], &tables[(place + 1) % 2]);
                        let sites = &self.sites[place];
                        let Some(gate) = onset.gate(sites) else { continue };
                        let lists = self.nearest.columns().as_ptr().cast::<Lanes<S>>();
                        let lists = lists.wrapping_add((place + 2) * NEAREST);
                        let output = pair_network.pair_network::<false, SLOTS>(
                            (layer, gate),
                            (sites, block),
                            rows,
                            #[inline(always)]
                            |slot, lane| table[slot][lane],
                            #[inline(always)]
                            |slot| {
                                for point in next[slot] {
                                    prefetch_row(self.simd, rows, point);
                                }
                                prefetch_next::<S, _, SLOTS>(self.simd, sites, slot);
                                prefetch(self.simd, lists.wrapping_add(pick.rank(slot)));
                            },
                        );
                        block.shift = block.shift.plus(output.step, sites.spacing * gate);
                    }
                },
            );
        });
    }
}
