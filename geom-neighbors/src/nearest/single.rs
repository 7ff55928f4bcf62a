//! The one nearest point to each of many places, a few places at a time.

use crate::{Tiles, simd::*};
use fearless_simd::f64x8;
use geom_core::{Point, parallel::*};

/// The places that go down the tree together.
const PACKET: usize = 8;

impl Tiles {
    /// The index of the point nearest to each place, as [`nearest`](Self::nearest) gives it; 0 if
    /// there are no points. It is fastest if successive places lie close together.
    pub fn nearest_to_each(&self, places: &[Point]) -> Vec<u32> {
        let (level, mut found) = (level(), vec![0; places.len()]);
        let batches = found.par_chunks_mut(64 * PACKET).zip(places.par_chunks(64 * PACKET));
        batches.filter(|_| !self.is_empty()).for_each(|(found, places)| {
            let (mut stack, mut guess) = (Vec::new(), 0);
            dispatch!(level, simd => {
                for (found, places) in found.chunks_mut(PACKET).zip(places.chunks(PACKET)) {
                    let mut packet = Packet::new(simd, places);
                    // The last packet's tile gives a bound that spares most of the tree.
                    packet.try_tile(self, guess);
                    guess = packet.search(self, &mut stack).unwrap_or(guess);
                    found.iter_mut().zip(*packet.indices).for_each(|(own, index)| *own = index as u32);
                }
            });
        });
        found
    }
}

struct Packet<S: Simd> {
    places: [f64x8<S>; 3],
    /// The best so far.
    squares: f64x8<S>,
    indices: f64x8<S>,
}

impl<S: Simd> Packet<S> {
    #[inline(always)]
    fn new(simd: S, given: &[Point]) -> Self {
        let (none, mut places) = (f64x8::splat(simd, f64::INFINITY), [f64x8::splat(simd, 0.0); 3]);
        for lane in 0..PACKET {
            [places[0][lane], places[1][lane], places[2][lane]] = given[lane % given.len()].into();
        }
        Self { places, squares: none, indices: f64x8::splat(simd, f64::from(u32::MAX)) }
    }

    /// Gives the last tile that was opened.
    #[inline(always)]
    fn search(&mut self, tiles: &Tiles, stack: &mut Vec<usize>) -> Option<usize> {
        let (first, mut last) = (Point::from_fn(|axis, _| self.places[axis][0]), None);
        stack.push(0);
        while let Some(index) = stack.pop() {
            let (node, mut square) = (&tiles.nodes[index], f64x8::splat(self.squares.simd, 0.0));
            for (axis, &place) in self.places.iter().enumerate() {
                let gap = place - place.max(node.bounds.min[axis]).min(node.bounds.max[axis]);
                square += gap * gap;
            }
            if !square.simd_le(self.squares).any_true() {
                continue;
            }
            if node.second == 0 {
                last = Some(node.tiles.start as usize);
                self.try_tile(tiles, node.tiles.start as usize);
                continue;
            }
            let (low, high) = (index + 1, node.second as usize);
            let gap = |child: usize| {
                tiles.nodes[child].gap_squared(&geom_core::Bounds { min: first, max: first })
            };
            stack.extend(if gap(low) <= gap(high) { [high, low] } else { [low, high] });
        }
        last
    }

    #[inline(always)]
    fn try_tile(&mut self, tiles: &Tiles, tile: usize) {
        for (point, &index) in
            tiles.points[tiles.span(tile..tile + 1)].iter().zip(tiles.members(tile))
        {
            let [x, y, z] =
                [self.places[0] - point.x, self.places[1] - point.y, self.places[2] - point.z];
            let (square, index) = (x * x + y * y + z * z, f64x8::splat(x.simd, f64::from(index)));
            let is_tied = square.simd_eq(self.squares) & index.simd_lt(self.indices);
            self.indices = (square.simd_lt(self.squares) | is_tied).select(index, self.indices);
            self.squares = self.squares.min(square);
        }
    }
}
