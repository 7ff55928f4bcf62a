//! The network on a cloud. The signs of its normals mean nothing.

use super::{
    Position,
    lanes::*,
    layer::{Block, Own, Row, Sites, Zoom, blank_rows, judge, publish},
    length, offset,
    weights::Layer,
};
use fearless_simd::prelude::*;
use rayon::prelude::*;

/// The nearest points that are listed for each point, itself first.
pub const NEAREST: usize = 64;
/// The points that one layer reads.
pub const SLOTS: usize = 16;
/// The blocks in one piece of parallel work.
const RUN: usize = 32;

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
    /// The points that `point` reads, itself first.
    #[inline(always)]
    pub fn of(self, point: usize, nearest: &[[u32; NEAREST]]) -> [u32; SLOTS] {
        let (own, mut picked) = (&nearest[point], [point as u32; SLOTS]);
        for (place, picked) in picked[1..].iter_mut().enumerate() {
            *picked = match self {
                Every(stride, phase) => own[1 + place * stride + phase],
                Onward(phase) => {
                    let through = own[NEAREST - 1 - 3 * place - phase] as usize;
                    nearest[through][NEAREST - 1 - (5 * place + phase) % 16]
                }
            };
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
pub struct Cloud<'a, S: Simd> {
    pub simd: S,
    pub sites: Vec<Sites<S>>,
    pub nearest: &'a [[u32; NEAREST]],
}

/// What the layers change.
#[derive(Clone)]
pub struct Progress<S: Simd> {
    pub blocks: Vec<Block<S>>,
    /// The rows, as the last layer found them.
    pub rows: Vec<[Row<S>; LANES]>,
}

impl<'a, S: Simd> Cloud<'a, S> {
    /// Prepares at least one point.
    pub fn new(simd: S, points: &[Position], nearest: &'a [[u32; NEAREST]]) -> (Self, Progress<S>) {
        let radius = |(point, nearest): (_, &[u32; NEAREST])| {
            length(offset(point, &points[nearest[SLOTS] as usize]))
        };
        let radii: Vec<f64> = points.par_iter().zip(nearest).map(radius).collect();
        let prepare = |block: usize| {
            let (mut sites, mut normal) = (Sites::new(simd), Vectors::zero(simd));
            for lane in 0..LANES {
                let point = (block * LANES + lane).min(points.len() - 1);
                // The neighbours' radii and not its own, so that a stray takes small steps.
                let around = nearest[point][1..=SLOTS].iter().map(|&other| radii[other as usize]);
                sites.set(lane, points[point], 0.7 * around.sum::<f64>() / SLOTS as f64);
                normal.set(lane, first_normal(point, points, nearest).map(|value| value as f32));
            }
            (sites, Block::new(normal))
        };
        let count = points.len().div_ceil(LANES);
        let (sites, blocks) = (0..count).into_par_iter().map(prepare).unzip();
        (Self { simd, sites, nearest }, Progress { blocks, rows: blank_rows(simd, count) })
    }

    /// The points that each point of a block reads.
    #[inline(always)]
    pub fn table(&self, pick: Pick, block: usize) -> [[u32; SLOTS]; LANES] {
        let mut table = [[0; SLOTS]; LANES];
        for (point, picked) in (block * LANES..).zip(&mut table) {
            *picked = pick.of(point.min(self.nearest.len() - 1), self.nearest);
        }
        table
    }

    /// Runs a layer.
    pub fn advance(&self, layer: &Layer, pick: Pick, progress: &mut Progress<S>) {
        let Progress { blocks, rows } = progress;
        let each = (&self.sites, &*blocks, &mut *rows).into_par_iter();
        each.with_min_len(32).for_each(|(sites, block, rows)| {
            self.simd.vectorize(
                #[inline(always)]
                || publish(layer, sites, block, [Vectors::zero(self.simd); 2], rows),
            );
        });

        let rows = rows.as_flattened();
        blocks.par_chunks_mut(RUN).enumerate().for_each(|(run, blocks)| {
            self.simd.vectorize(
                #[inline(always)]
                || {
                    let mut next = self.table(pick, run * RUN);
                    for (place, block) in (run * RUN..).zip(blocks) {
                        let table = std::mem::replace(&mut next, self.table(pick, place + 1));
                        let (sites, tables) = (&self.sites[place], [&table, &next]);
                        let lists = self.nearest.as_ptr().wrapping_add((place + 1) * LANES);
                        let lists = lists.cast::<[[u32; NEAREST]; LANES]>();
                        let own = Own::new(layer, pick.zoom(), sites, block);
                        let verdict = judge::<S, false, SLOTS>(
                            layer,
                            &own,
                            block,
                            rows,
                            tables,
                            #[inline(always)]
                            |slot| {
                                prefetch_next::<S, _, SLOTS>(self.simd, sites, slot);
                                prefetch_next::<S, _, SLOTS>(self.simd, lists, slot);
                            },
                        );
                        let shift = block.shift.plus(verdict.step, sites.spacing);
                        *block = Block { state: verdict.state, normal: verdict.normal, shift };
                    }
                },
            );
        });
    }
}

/// The normal of the plane through near and far neighbours.
pub fn first_normal(point: usize, points: &[Position], nearest: &[[u32; NEAREST]]) -> Position {
    let onward = Onward(0).of(point, nearest);
    let others = nearest[point][..48].iter().chain(&onward[1..]);
    let (mut count, mut sum, mut moments) = (0.0, [0.0; 3], [0.0; 6]);
    for &other in others {
        let [x, y, z] = offset(&points[point], &points[other as usize]);
        (count, sum) = (count + 1.0, [sum[0] + x, sum[1] + y, sum[2] + z]);
        for (moment, term) in moments.iter_mut().zip([x * x, y * y, z * z, y * z, z * x, x * y]) {
            *moment += term;
        }
    }
    let [x, y, z] = sum;
    for (moment, term) in moments.iter_mut().zip([x * x, y * y, z * z, y * z, z * x, x * y]) {
        *moment -= term / count;
    }
    flattest_direction(moments)
}

/// The least eigenvector of a covariance (xx, yy, zz, yz, zx, xy), by squaring its adjugate.
fn flattest_direction(covariance: [f64; 6]) -> Position {
    let unit_trace = |matrix: [f64; 6]| {
        let scale = 1.0 / (matrix[0] + matrix[1] + matrix[2]).max(1e-300);
        matrix.map(|entry| entry * scale)
    };
    let [xx, yy, zz, yz, zx, xy] = unit_trace(covariance);
    let [xx, yy, zz] = [xx, yy, zz].map(|entry| entry + 1e-6);
    let mut power = [
        yy * zz - yz * yz,
        zz * xx - zx * zx,
        xx * yy - xy * xy,
        zx * xy - xx * yz,
        xy * yz - yy * zx,
        yz * zx - zz * xy,
    ];
    for _ in 0..12 {
        let [xx, yy, zz, yz, zx, xy] = unit_trace(power);
        power = [
            xx * xx + xy * xy + zx * zx,
            xy * xy + yy * yy + yz * yz,
            zx * zx + yz * yz + zz * zz,
            xy * zx + yy * yz + yz * zz,
            zx * xx + yz * xy + zz * zx,
            xx * xy + xy * yy + zx * yz,
        ];
        if power[0] + power[1] + power[2] > 1.0 - 1e-7 {
            break;
        }
    }
    let [xx, yy, zz, yz, zx, xy] = power;
    let columns = [(xx, [xx, xy, zx]), (yy, [xy, yy, yz]), (zz, [zx, yz, zz])];
    let (_, longest) = columns.into_iter().fold(columns[0], |a, b| if b.0 > a.0 { b } else { a });
    let scale = 1.0 / length(longest).max(1e-300);
    longest.map(|value| value * scale)
}
