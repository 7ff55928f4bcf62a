//! The network on a cloud. The signs of its normals mean nothing.

use super::{
    Position, first_normals,
    lanes::*,
    layer::{Block, PairNetwork, RUN, Row, Sites, blank_rows, prefetch_row, publish},
    length, offset,
    pair::Zoom,
    weights::Layer,
};
use fearless_simd::prelude::*;
use rayon::prelude::*;

/// The nearest points that are listed for each point, itself first.
pub const NEAREST: usize = 64;
/// The points that one layer reads.
pub const SLOTS: usize = 16;

/// Which points a layer reads. The phase lets layers of one reach read different points.
#[derive(Clone, Copy)]
pub enum Pick {
    /// Every n-th of the nearest, and the phase.
    Every(usize, usize),
    /// Far neighbours of far neighbours, and the phase.
    Onward(usize),
}

use Pick::{Every, Onward};

/// The points that each layer reads.
pub const PICKS: [Pick; 14] = [
    Every(4, 0),
    Onward(0),
    Every(2, 0),
    Every(4, 2),
    Onward(1),
    Every(1, 0),
    Every(4, 1),
    Every(2, 1),
    Onward(2),
    Every(3, 2),
    Every(1, 0),
    Every(4, 3),
    Every(2, 0),
    Every(1, 0),
];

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

    /// The points that `point` reads, itself first. `nearest` gives a point's neighbour of a rank.
    #[inline(always)]
    pub(crate) fn of(self, point: usize, nearest: impl Fn(usize, usize) -> u32) -> [u32; SLOTS] {
        let mut picked = [0; SLOTS];
        for (slot, picked) in picked.iter_mut().enumerate() {
            let first = nearest(point, self.rank(slot));
            *picked = self.onward_rank(slot).map_or(first, |rank| nearest(first as usize, rank));
        }
        picked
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
    /// By block, then by rank, then by lane, so that a layer reads only the ranks that it uses.
    nearest: Vec<u32>,
}

/// What the layers change.
#[derive(Clone)]
pub struct Progress<S: Simd> {
    pub blocks: Vec<Block<S>>,
    /// The rows, as the last layer found them.
    pub rows: Vec<[Row<S>; LANES]>,
}

impl<S: Simd> Cloud<S> {
    /// Tells a network that was trained so the noise and the spacing of the cloud's single sheets.
    /// Where the points are thicker and denser than that, it can then see a thin wall or a limb.
    pub fn condition_on(&self, [noise, spacing]: [f64; 2], progress: &mut Progress<S>) {
        for (block, sites) in progress.blocks.iter_mut().zip(&self.sites) {
            for (state, length) in block.state.iter_mut().zip([noise, 2.0 * spacing]) {
                *state =
                    (splat(self.simd, length as f32) / sites.spacing).min(3.0).mul_add(4.0, -4.0);
            }
        }
    }

    /// Prepares at least one point. `lists` has the nearest to each lane of each block in turn.
    pub fn new(simd: S, points: &[Position], mut lists: Vec<u32>) -> (Self, Progress<S>) {
        let nearest = lists.as_chunks().0;
        let radius = |(point, nearest): (_, &[u32; NEAREST])| {
            length(offset(point, &points[nearest[SLOTS] as usize]))
        };
        let radii: Vec<f64> = points.par_iter().zip(nearest).map(radius).collect();
        let prepare = |block: usize| {
            let mut sites = Sites::new(simd);
            for lane in 0..LANES {
                let point = (block * LANES + lane).min(points.len() - 1);
                // The neighbours' radii and not its own, so that a stray takes small steps.
                let around = nearest[point][1..=SLOTS].iter().map(|&other| radii[other as usize]);
                sites.set(lane, points[point], 0.7 * around.sum::<f64>() / SLOTS as f64);
            }
            let normal = simd.vectorize(
                #[inline(always)]
                || first_normals::of_block(simd, block, points, nearest),
            );
            (sites, Block::new(normal))
        };
        let count = points.len().div_ceil(LANES);
        let (sites, blocks) = (0..count).into_par_iter().with_max_len(RUN).map(prepare).unzip();
        lists.par_chunks_exact_mut(NEAREST * LANES).for_each_with(
            Vec::new(),
            |by_lane, by_rank| {
                by_rank.clone_into(by_lane);
                for (lane, list) in by_lane.as_chunks::<NEAREST>().0.iter().enumerate() {
                    for (column, &other) in by_rank.as_chunks_mut::<LANES>().0.iter_mut().zip(list)
                    {
                        column[lane] = other;
                    }
                }
            },
        );
        let rows = blank_rows(simd, count);
        (Self { simd, sites, nearest: lists }, Progress { blocks, rows })
    }

    #[inline(always)]
    fn neighbor(&self, point: usize, rank: usize) -> u32 {
        self.nearest[(point / LANES * NEAREST + rank) * LANES + point % LANES]
    }

    /// The points that a point reads, itself first.
    #[inline(always)]
    pub fn picked(&self, pick: Pick, point: usize) -> [u32; SLOTS] {
        pick.of(point, |point, rank| self.neighbor(point, rank))
    }

    /// The same for a block, slot by slot.
    #[inline(always)]
    fn fill_table(&self, pick: Pick, block: usize, table: &mut [[u32; LANES]; SLOTS]) {
        let first = block.min(self.sites.len() - 1) * NEAREST;
        for (slot, column) in table.iter_mut().enumerate() {
            *column = self.nearest.as_chunks().0[first + pick.rank(slot)];
            if let Some(rank) = pick.onward_rank(slot) {
                for point in column {
                    *point = self.neighbor(*point as usize, rank);
                }
            }
        }
    }

    /// Runs a layer.
    pub fn advance(&self, layer: &Layer, pick: Pick, progress: &mut Progress<S>) {
        let Progress { blocks, rows } = progress;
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
                    self.fill_table(pick, run * RUN, &mut tables[run * RUN % 2]);
                    let mut pair_network = PairNetwork::new(self.simd, pick.zoom());
                    for (place, block) in (run * RUN..).zip(blocks) {
                        self.fill_table(pick, place + 1, &mut tables[(place + 1) % 2]);
                        let (table, next) = (&tables[place % 2], &tables[(place + 1) % 2]);
                        let sites = &self.sites[place];
                        let lists = self.nearest.as_ptr().cast::<Lanes<S>>();
                        let lists = lists.wrapping_add((place + 2) * NEAREST);
                        let output = pair_network.pair_network::<false, SLOTS>(
                            layer,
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
                        block.shift = block.shift.plus(output.step, sites.spacing);
                    }
                },
            );
        });
    }
}
