//! The nearest neighbours of the points of one tile, each point in a vector lane.
//!
//! A key holds a squared distance in its high bits and the candidate in its low ones, so that
//! sorting needs only minima and maxima.

use super::sorting::{self, RUN};
use crate::{TILE, Tiles, simd::*, tiles::lanes};
use geom_core::Point;

/// More candidates than this would leave a key too few bits for its distance.
const MOST_CANDIDATES: usize = 1 << 16;
/// A key's value at the end of the reach.
const WHOLE_REACH: f32 = u32::MAX as f32;

/// What a search gives for each point.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    /// Its neighbours, by their indices or by their ranks.
    Indices,
    Ranks,
    /// Only the distance to the last.
    Reach,
}

impl Wanted {
    fn is_by_rank(self) -> bool {
        self != Self::Indices
    }
}

pub(super) struct Search<'a, S: Simd> {
    simd: S,
    tiles: &'a Tiles,
    count: usize,
    wanted: Wanted,
    origin: Point,
    /// The candidates are all points within this of the tile's box. It is the unit of the `f32`s.
    reach: f64,
    /// Squared distances closer than this may be in the wrong order.
    rounding: f32,
    positions: [Vec<f32>; 3],
    names: Vec<u32>,
    /// The least keys so far, in order, and last the least of the others.
    best: Vec<S::u32s>,
    more: Vec<S::u32s>,
    exact: Vec<(u64, u32, u32)>,
    /// For each lane, its neighbours, and the squared distance to the last.
    rows: Vec<u32>,
    squared_radii: [f64; TILE],
    /// That distance as the tile before had it.
    guess: f64,
}

impl<'a, S: Simd> Search<'a, S> {
    /// `count` is at least 1, and no more than there are points.
    #[inline(always)]
    pub(super) fn new(simd: S, tiles: &'a Tiles, count: usize, wanted: Wanted) -> Self {
        let keys = vec![S::u32s::splat(simd, 0); count.next_power_of_two().max(RUN) + 1];
        Self {
            simd,
            tiles,
            count,
            wanted,
            origin: Point::zeros(),
            reach: 0.0,
            rounding: 0.0,
            positions: Default::default(),
            names: Vec::new(),
            best: keys.clone(),
            more: keys,
            exact: Vec::new(),
            rows: vec![0; TILE * count],
            squared_radii: [0.0; TILE],
            guess: 0.0,
        }
    }

    /// Hands `visit` the name, the row and the squared reach of each of at most [`TILE`] points of one tile.
    #[inline(always)]
    pub(super) fn run(&mut self, ranks: &[u32], visit: &mut dyn FnMut(usize, &[u32], f64)) {
        let tile = self.tiles.tile_of(ranks[0]);
        let mut pending = u16::MAX >> (TILE - ranks.len());
        while pending != 0 {
            if pending.count_ones() > 2 && self.guess > 0.0 && self.gather(tile) {
                for first in (0..ranks.len()).step_by(S::f32s::LEN) {
                    let wanted = pending & (u16::MAX >> (TILE - S::f32s::LEN)) << first;
                    if wanted != 0 {
                        pending &= !self.select(ranks, first, wanted);
                    }
                }
            }
            // The reach was too short for this one, and its own is the next guess.
            if let Some(lane) = lanes(pending).next() {
                self.search_alone(lane, ranks[lane]);
                pending &= pending - 1;
            }
        }
        self.guess = self.squared_radii[..ranks.len()].iter().sum::<f64>() / ranks.len() as f64;
        let found = self.rows.chunks_exact_mut(self.count).zip(self.squared_radii);
        for (&rank, (row, square)) in ranks.iter().zip(found) {
            let name =
                if self.wanted.is_by_rank() { rank } else { self.tiles.order()[rank as usize] };
            if self.wanted != Wanted::Reach && row[0] != name {
                let own = row.iter().position(|&other| other == name).unwrap_or(row.len() - 1);
                row[..=own].rotate_right(1);
                row[0] = name;
            }
            visit(name as usize, row, square);
        }
    }

    fn search_alone(&mut self, lane: usize, rank: u32) {
        let nearest = self.tiles.nearest(self.tiles.points[rank as usize], self.count);
        for (name, neighbor) in self.rows[lane * self.count..].iter_mut().zip(&nearest) {
            *name = if self.wanted.is_by_rank() { neighbor.rank } else { neighbor.index };
        }
        self.guess = nearest.last().map_or(0.0, |neighbor| neighbor.distance_squared);
        self.squared_radii[lane] = self.guess;
    }

    #[inline(always)]
    fn local(&self, point: &Point) -> [f32; 3] {
        let offset = (point - self.origin) * self.reach.recip();
        [offset.x as f32, offset.y as f32, offset.z as f32]
    }

    /// Collects a tile's candidates, unless a sudden change of density makes them too many.
    #[inline(always)]
    fn gather(&mut self, tile: usize) -> bool {
        // The distance to the k-th of random points varies by about 1 / sqrt(k) of its square.
        let margin = 1.15 + 2.8 / (self.count as f64).sqrt();
        let (tiles, reach_squared) = (self.tiles, self.guess * margin);
        let bounds = &tiles.bounds[tile];
        (self.origin, self.reach) = (tiles.origins[tile], reach_squared.sqrt());
        self.rounding = (1e-6 * (1.0 + bounds.diagonal() / self.reach)) as f32;
        if bounds.diagonal() > 32.0 * self.reach || !self.reach.is_normal() {
            return false;
        }
        let (mut len, most) = (0, (32 * self.count + 2048).min(MOST_CANDIDATES));
        self.positions.iter_mut().for_each(|channel| channel.resize(most + 2 * TILE, 0.0));
        self.names.resize(most + 2 * TILE, 0);
        let (origin, scale, [xs, ys, zs]) = (self.origin, self.reach.recip(), &mut self.positions);
        crate::tree::walk(&tiles.nodes, |node| {
            let near = len <= most && node.gap_squared(bounds) <= reach_squared;
            if near && node.second == 0 {
                let ranks = tiles.under(node);
                let places = xs[len..].iter_mut().zip(&mut ys[len..]).zip(&mut zs[len..]);
                for (((x, y), z), point) in places.zip(&tiles.points[ranks.clone()]) {
                    *x = ((point.x - origin.x) * scale) as f32;
                    *y = ((point.y - origin.y) * scale) as f32;
                    *z = ((point.z - origin.z) * scale) as f32;
                }
                let names = &mut self.names[len..len + ranks.len()];
                if self.wanted.is_by_rank() {
                    names
                        .iter_mut()
                        .zip(ranks.clone())
                        .for_each(|(name, rank)| *name = rank as u32);
                } else {
                    names.copy_from_slice(&tiles.order()[ranks.clone()]);
                }
                len += ranks.len();
            }
            near
        });
        if len <= most {
            self.keep_near(len, [self.local(&bounds.min), self.local(&bounds.max)]);
        }
        len <= most && self.names.len() >= self.count
    }

    /// Of the first `len` candidates, keeps those within reach of a box.
    #[inline(always)]
    fn keep_near(&mut self, len: usize, [least, greatest]: [[f32; 3]; 2]) {
        let (simd, width, mut kept) = (self.simd, S::f32s::LEN, 0);
        self.positions[0][len..len + width].fill(f32::MAX);
        for start in (0..len).step_by(width) {
            let mut place = [S::f32s::splat(simd, 0.0); 3];
            let mut gap = place;
            for axis in 0..3 {
                place[axis] =
                    S::f32s::from_slice(simd, &self.positions[axis][start..start + width]);
                gap[axis] = place[axis] - place[axis].max(least[axis]).min(greatest[axis]);
            }
            let near = dot::<S>(gap, gap).simd_le(1.0);
            for (channel, values) in self.positions.iter_mut().zip(place) {
                values.compress(near).store_slice(&mut channel[kept..kept + width]);
            }
            let names = S::u32s::from_slice(simd, &self.names[start..start + width]);
            names.compress(near).store_slice(&mut self.names[kept..kept + width]);
            kept += near.to_bitmask().count_ones() as usize;
        }
        self.names.truncate(kept);
    }

    /// Fills the rows of those `wanted` lanes, in the vector from lane `first`, for which the
    /// candidates suffice. It gives those lanes.
    #[inline(always)]
    fn select(&mut self, ranks: &[u32], first: usize, wanted: u16) -> u16 {
        let mut at = [S::f32s::splat(self.simd, 0.0); 3];
        for lane in lanes(wanted) {
            [at[0][lane - first], at[1][lane - first], at[2][lane - first]] =
                self.local(&self.tiles.points[ranks[lane] as usize]);
        }
        let count = self.count;
        let low_bits = if self.wanted != Wanted::Reach {
            self.names.len().next_power_of_two() as u32 - 1
        } else {
            0
        };
        self.sort_keys(at, low_bits);

        let doubt = (self.rounding * WHOLE_REACH) as u32 + 2 * low_bits;
        let mut narrowest = S::u32s::splat(self.simd, u32::MAX);
        for pair in self.best[..=count].windows(2) {
            narrowest = narrowest.min(pair[1] - pair[0]);
        }
        let mut done = 0;
        for lane in lanes(wanted) {
            let (own, last) = (lane - first, self.best[count - 1][lane - first]);
            // Otherwise a point just beyond the reach might truly be nearer.
            if last > (0.998 * WHOLE_REACH) as u32 {
                continue;
            }
            self.squared_radii[lane] = f64::from(last as f32 / WHOLE_REACH) * self.reach.powi(2);
            if self.wanted == Wanted::Reach {
                // A short distance has too few digits.
                done |= u16::from(last as f32 > 1e4 * self.rounding * WHOLE_REACH) << lane;
                continue;
            }
            let (names, own) = (&self.names[..], own % S::u32s::LEN);
            for (name, keys) in self.rows[lane * count..][..count].iter_mut().zip(&self.best) {
                *name = names[(keys[own] & low_bits) as usize];
            }
            if narrowest[own] <= doubt {
                let is_last_tied = self.best[count][own] - last <= doubt;
                let bound = is_last_tied.then_some((last + 2 * doubt) as f32 / WHOLE_REACH);
                self.settle_ties(lane, ranks[lane], bound);
            }
            done |= 1 << lane;
        }
        done
    }

    #[inline(always)]
    fn sort_keys(&mut self, at: [S::f32s; 3], low_bits: u32) {
        let (simd, [xs, ys, zs], len) = (self.simd, &self.positions, self.names.len());
        let (none, width) = (S::u32s::splat(simd, u32::MAX), self.best.len() - 1);
        let (best, mut next) = (&mut self.best[..width], none);
        for start in (0..len).step_by(width) {
            let count = width.min(len - start);
            let keys = match start {
                0 => &mut *best,
                _ => &mut self.more[..count.next_power_of_two().max(RUN)],
            };
            let places = xs[start..].iter().zip(&ys[start..]).zip(&zs[start..]);
            for ((key, candidate), ((&x, &y), &z)) in
                keys[..count].iter_mut().zip(start as u32..).zip(places)
            {
                // Between 1 and 2, the fraction's bits are the squared distance in fixed point.
                let [x, y, z] = offset::<S>(simd, [x, y, z], at);
                let raised = z.mul_add(z, y.mul_add(y, x.mul_add(x, 1.0))).min(1.9995);
                *key = (raised.to_bits() << 9u32) & !low_bits | candidate & low_bits;
            }
            keys[count..].fill(none);
            sorting::sort::<S>(keys);
            if start > 0 {
                let more = &self.more[..count.next_power_of_two().max(RUN)];
                sorting::merge::<S>(best, more, &mut next);
            }
        }
        self.best[width] = next;
    }

    /// Orders a row in `f64`, so that it does not depend on the tiling. With a `bound`, every
    /// candidate within that squared distance may enter it.
    fn settle_ties(&mut self, lane: usize, rank: u32, bound: Option<f32>) {
        let (tiles, point) = (self.tiles, self.tiles.points[rank as usize]);
        let ([x, y, z], [xs, ys, zs]) = (self.local(&point), &self.positions);
        let exact = |&name: &u32| {
            let rank =
                if self.wanted.is_by_rank() { name } else { tiles.ranks[name as usize] } as usize;
            ((tiles.points[rank] - point).norm_squared().to_bits(), tiles.order()[rank], name)
        };
        let row = &mut self.rows[lane * self.count..][..self.count];
        self.exact.clear();
        match bound {
            Some(bound) => {
                let square =
                    |at: usize| (xs[at] - x).powi(2) + (ys[at] - y).powi(2) + (zs[at] - z).powi(2);
                let near = self.names.iter().enumerate().filter(|&(at, _)| square(at) <= bound);
                self.exact.extend(near.map(|(_, name)| exact(name)));
            }
            None => self.exact.extend(row.iter().map(exact)),
        }
        self.exact.sort_unstable();
        row.iter_mut().zip(&self.exact).for_each(|(name, sorted)| *name = sorted.2);
    }
}
