//! The nearest neighbours of every point at once.
//!
//! The points of a tile share one list of candidates. Each measures them all with vector
//! arithmetic, keeps a few more than it needs, and sorts those by counting.

use crate::{
    TILE, Tiles,
    simd::{self, *},
};
use geom_core::Point;
use rayon::prelude::*;
use std::sync::Arc;

/// Runs of [`TILE`] points in one piece of parallel work. A fixed size keeps results the same.
const BATCH: usize = 32;

/// The nearest points to each point: itself first, then by rising distance, ties by index.
#[derive(Clone, Debug)]
pub struct NearestTable {
    width: usize,
    /// In spatial order.
    rows: Vec<u32>,
    ranks: Arc<Vec<u32>>,
}

impl NearestTable {
    /// The length of each row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The indices of the points nearest to point `index`. Panics if there is no such point.
    #[inline]
    pub fn row(&self, index: usize) -> &[u32] {
        &self.rows[self.ranks[index] as usize * self.width..][..self.width]
    }
}

impl Tiles {
    /// The `count` nearest points to each point, or all there are.
    pub fn nearest_table(&self, count: usize) -> NearestTable {
        let width = count.min(self.len());
        let mut rows = vec![0; self.len() * width];
        self.fill_nearest(width, &mut rows, |_, nearest, row| row.copy_from_slice(nearest));
        NearestTable { width, rows, ranks: self.ranks.clone() }
    }

    /// `value(i, row)` for each point `i` and its row of the [`NearestTable`], which is never
    /// stored. `count` is at least 1.
    pub fn map_nearest<T: Clone + Default + Send + Sync>(
        &self,
        count: usize,
        value: impl Fn(usize, &[u32]) -> T + Sync,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.len()];
        self.fill_nearest(count, &mut values, |i, nearest, out| out[0] = value(i, nearest));
        self.ranks.par_iter().map(|&rank| values[rank as usize].clone()).collect()
    }

    /// The general form: `out` has one equal row for each point, in spatial [`order`](Self::order),
    /// and `fill(i, nearest, row)` fills that of point `i`.
    pub fn fill_nearest<T: Send>(
        &self,
        count: usize,
        out: &mut [T],
        fill: impl Fn(usize, &[u32], &mut [T]) + Sync,
    ) {
        let width = out.len().checked_div(self.len()).unwrap_or(0);
        if width == 0 {
            return;
        }
        let (level, count) = (simd::level(), count.clamp(1, self.len()));
        let batches = out[..width * self.len()].par_chunks_mut(BATCH * TILE * width);
        batches.with_max_len(1).enumerate().for_each(|(batch, out)| {
            let mut rows = out.chunks_exact_mut(width);
            let first = batch * BATCH * TILE;
            let ranks: Vec<u32> = (first as u32..).take(rows.len()).collect();
            let search = Search { count, ..Search::default() };
            self.search_batch(level, search, &ranks, &mut |index, nearest| {
                rows.next().into_iter().for_each(|row| fill(index, nearest, row));
            });
        });
    }

    /// The rows of the [`NearestTable`] for some points, one after another. All points, asked for
    /// and found, are named by their [`ranks`](Self::ranks). It is fastest if those asked for rise.
    /// Panics if there is no such point.
    pub fn nearest_ranks(&self, count: usize, ranks: &[u32]) -> Vec<u32> {
        let (level, count) = (simd::level(), count.min(self.len()));
        let mut all = vec![0; ranks.len() * count];
        let batches = all.par_chunks_mut(BATCH * TILE * count.max(1));
        batches.zip(ranks.par_chunks(BATCH * TILE)).with_max_len(1).for_each(|(out, ranks)| {
            let mut rows = out.chunks_exact_mut(count);
            let search = Search { count, by_rank: true, ..Search::default() };
            self.search_batch(level, search, ranks, &mut |_, nearest| {
                rows.next().into_iter().for_each(|row| row.copy_from_slice(nearest));
            });
        });
        all
    }

    fn search_batch(
        &self,
        level: Level,
        mut search: Search,
        ranks: &[u32],
        visit: &mut dyn FnMut(usize, &[u32]),
    ) {
        // The squared distance to the last neighbour, guessed from the tile before.
        let (count, mut guess) = (search.count, 0.0);
        for ranks in ranks.chunk_by(|&a, &b| self.tile_of(a) == self.tile_of(b)) {
            let (tile, mut total) = (self.tile_of(ranks[0]), 0.0);
            let mut ready = guess > 0.0 && search.gather(self, tile, guess);
            for &rank in ranks {
                let (point, by_rank) = (self.points[rank as usize], search.by_rank);
                let found =
                    ready.then(|| dispatch!(level, s => search.select(s, self, point))).flatten();
                total += found.unwrap_or_else(|| {
                    let nearest = self.nearest(point, count);
                    let name = |index| if by_rank { self.ranks[index as usize] } else { index };
                    search.row.clear();
                    search.row.extend(nearest.iter().map(|neighbor| name(neighbor.index)));
                    let last = nearest.last().map_or(0.0, |neighbor| neighbor.distance_squared);
                    ready = last > 0.0 && search.gather(self, tile, last);
                    last
                });
                let name = if by_rank { rank } else { self.order()[rank as usize] };
                let row = &mut search.row[..count];
                let own = row.iter().position(|&other| other == name).unwrap_or(count - 1);
                row[..=own].rotate_right(1);
                row[0] = name;
                visit(name as usize, row);
            }
            guess = total / ranks.len() as f64;
        }
    }
}

#[derive(Default)]
struct Search {
    count: usize,
    /// Whether points are named by their ranks, and not by their indices.
    by_rank: bool,
    origin: Point,
    /// The candidates are all points within this of the tile's box. It is the unit of the f32s.
    reach: f64,
    /// The squared distance within which the last point had enough neighbours.
    limit: f32,
    /// Squared distances closer than this may be in the wrong order.
    rounding: f32,
    positions: [Vec<f32>; 3],
    indices: Vec<u32>,
    kept_distances: Vec<f32>,
    kept_indices: Vec<u32>,
    places: Vec<u32>,
    taken: Vec<u32>,
    row: Vec<u32>,
    /// The squared distances of `row`.
    sorted: Vec<f32>,
}

impl Search {
    /// Collects a tile's candidates, unless a sudden change of density makes them too many.
    fn gather(&mut self, tiles: &Tiles, tile: usize, guess: f64) -> bool {
        // The distance to the k-th of random points varies by about 1 / sqrt(k) of its square.
        let margin = 1.2 + 3.0 / (self.count as f64).sqrt();
        let (bounds, reach_squared) = (&tiles.bounds[tile], guess * margin);
        (self.origin, self.reach) = (tiles.origins[tile], reach_squared.sqrt());
        self.limit = (1.0 / margin) as f32;
        self.rounding = (1e-6 * (1.0 + bounds.diagonal() / self.reach)) as f32;
        if bounds.diagonal() > 32.0 * self.reach {
            return false;
        }
        let (mut len, most, scale) = (0, 24 * self.count + 1024, self.reach.recip());
        self.positions.iter_mut().for_each(|channel| channel.resize(most + 2 * TILE, 0.0));
        self.indices.resize(most + 2 * TILE, 0);
        crate::tree::walk(&tiles.nodes, |node| {
            let near = len <= most && node.gap_squared(bounds) <= reach_squared;
            if near && node.second == 0 {
                let ranks = tiles.under(node);
                let points = tiles.points[ranks.clone()].iter().zip(&tiles.order()[ranks.clone()]);
                for (rank, (point, &index)) in ranks.zip(points) {
                    let mut gap = 0.0;
                    for axis in 0..3 {
                        let x = point[axis];
                        self.positions[axis][len] = ((x - self.origin[axis]) * scale) as f32;
                        let above = if x > bounds.min[axis] { x } else { bounds.min[axis] };
                        let inside =
                            if above < bounds.max[axis] { above } else { bounds.max[axis] };
                        gap += (x - inside).powi(2);
                    }
                    self.indices[len] = if self.by_rank { rank as u32 } else { index };
                    len += usize::from(gap <= reach_squared);
                }
            }
            near
        });
        let padded = len.next_multiple_of(TILE);
        self.positions[0][len..padded].fill(1e9);
        self.indices.truncate(padded);
        self.kept_distances.resize(most + 3 * TILE, 0.0);
        self.kept_indices.resize(most + 3 * TILE, 0);
        len <= most
    }

    /// Fills `row` and returns the last squared distance, if the candidates suffice.
    #[inline(always)]
    fn select<S: Simd>(&mut self, simd: S, tiles: &Tiles, point: Point) -> Option<f64> {
        let at = ((point - self.origin) * self.reach.recip()).map(|x| x as f32).into();
        let (count, spare) = (self.count, self.count / 6 + 6);
        // Close in on a limit that holds a few more than are needed.
        let (mut low, mut high, mut tries) = (0.0, 0.999, 0);
        let kept = loop {
            let kept = self.keep_within(simd, at);
            tries += 1;
            if kept >= count && (kept <= count + spare || tries > 8) {
                break kept;
            }
            if kept < count && self.limit >= high {
                return None;
            }
            *(if kept < count { &mut low } else { &mut high }) = self.limit;
            let wanted = self.limit * (count + spare / 2) as f32 / kept.max(1) as f32;
            self.limit = match tries {
                ..3 if wanted > low => wanted.min(high),
                ..8 => low.midpoint(high),
                _ => high,
            };
        };
        self.sort(simd, kept);
        self.settle_ties(tiles, point);
        // Otherwise a point just beyond the limit might truly be nearer.
        let last = self.sorted[count - 1];
        (last + self.rounding < self.limit).then_some(f64::from(last) * self.reach * self.reach)
    }

    #[inline(always)]
    fn keep_within<S: Simd>(&mut self, simd: S, at: [f32; 3]) -> usize {
        let (width, mut kept) = (S::f32s::LEN, 0);
        let [x, y, z] = &self.positions;
        let positions = x.chunks_exact(width).zip(y.chunks_exact(width)).zip(z.chunks_exact(width));
        for (((x, y), z), indices) in positions.zip(self.indices.chunks_exact(width)) {
            let (x, y) = (S::f32s::from_slice(simd, x), S::f32s::from_slice(simd, y));
            let offset = offset::<S>(simd, at, [x, y, S::f32s::from_slice(simd, z)]);
            let distances = dot::<S>(offset, offset);
            let near = distances.simd_le(self.limit);
            distances.compress(near).store_slice(&mut self.kept_distances[kept..kept + width]);
            let indices = S::u32s::from_slice(simd, indices).compress(near);
            indices.store_slice(&mut self.kept_indices[kept..kept + width]);
            kept += near.to_bitmask().count_ones() as usize;
        }
        kept
    }

    /// Places each kept point by how many are nearer.
    #[inline(always)]
    fn sort<S: Simd>(&mut self, simd: S, kept: usize) {
        let (width, distances) = (S::f32s::LEN, &self.kept_distances);
        self.places.resize(kept.next_multiple_of(2 * width), 0);
        for (places, own) in
            self.places.chunks_exact_mut(2 * width).zip(distances.chunks(2 * width))
        {
            // Squares rank as their bits do, and integers compare faster.
            let a: S::i32s = S::f32s::from_slice(simd, &own[..width]).bitcast();
            let b: S::i32s = S::f32s::from_slice(simd, &own[width..]).bitcast();
            let (zero, ones) = (S::u32s::splat(simd, 0), S::u32s::splat(simd, u32::MAX));
            let (mut before_a, mut before_b) = (zero, zero);
            for &other in &distances[..kept] {
                before_a -= a.simd_gt(other.to_bits() as i32).select(ones, zero);
                before_b -= b.simd_gt(other.to_bits() as i32).select(ones, zero);
            }
            before_a.store_slice(&mut places[..width]);
            before_b.store_slice(&mut places[width..]);
        }
        self.row.resize(kept, 0);
        self.taken.clear();
        self.taken.resize(kept, 0);
        self.sorted.resize(kept, 0.0);
        let placed = self.places.iter().zip(&self.kept_indices).zip(&distances[..kept]);
        for ((&place, &index), &distance) in placed {
            let at = (place + self.taken[place as usize]) as usize;
            self.taken[place as usize] += 1;
            (self.row[at], self.sorted[at]) = (index, distance);
        }
    }

    /// Orders in f64 the points that f32 cannot tell apart, so that no row depends on the tiling.
    #[inline(always)]
    fn settle_ties(&mut self, tiles: &Tiles, point: Point) {
        let close = |near: &f32, far: &f32| far - near <= self.rounding;
        let steps = self.sorted.iter().zip(&self.sorted[1..]);
        if !steps.fold(false, |any, (near, far)| any | close(near, far)) {
            return;
        }
        let exact = |&name: &u32| {
            let rank = if self.by_rank { name } else { tiles.ranks[name as usize] } as usize;
            ((tiles.points[rank] - point).norm_squared().to_bits(), tiles.order()[rank])
        };
        let mut start = 0;
        for run in self.sorted.chunk_by(close) {
            self.row[start..start + run.len()].sort_unstable_by_key(exact);
            start += run.len();
        }
    }
}
