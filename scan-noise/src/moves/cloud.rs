//! The moves of a cloud's points.

use super::{Filtered, Move, along_ray};
use crate::shrinkage::{STENCIL, Stencil};
use geom_core::{Point, parallel::*, ramp};
use geom_neighbors::{
    RankTable, Tiles,
    lanes::{LANES, Patch, Place, Places, Vectors, splat},
    simd::{fearless_simd::u32x16, *},
};
use nalgebra::Matrix3;

/// The neighbours to which the filtered surface is fitted, and from which a stencil is drawn. A power of two.
pub const NEIGHBORS: usize = 32;

/// The thickness over the width of the filtered points from which their plane's normal is not the only
/// way on to the surface, and from which they lie on a crease.
const BENT: [f64; 2] = [0.02, 0.06];
const CREASE: [f64; 2] = [0.15, 0.45];

/// The filtered surface round each point of a block.
struct Surroundings {
    normals: [[f32; LANES]; 3],
    covariances: [[f32; LANES]; 6],
    /// The thickness over the width.
    bends: [f32; LANES],
    /// The mean height of each stencil above its point.
    heights: [f32; LANES],
    stencils: [[u32; LANES]; STENCIL],
}

impl Surroundings {
    #[inline(always)]
    fn new<S: Simd>(simd: S, places: &[Place], nearest: &[[u32; LANES]]) -> Self {
        let patch = Patch::<S, NEIGHBORS>::new(simd, places, nearest);
        let (mut stencils, mut sum) = ([nearest[0]; STENCIL], Vectors::zero(simd));
        for (slot, ranks) in stencils[1..].iter_mut().zip(nearest_in_sectors(&patch)) {
            for lane in 0..LANES {
                slot[lane] = nearest[ranks[lane] as usize % NEIGHBORS][lane];
            }
            sum += patch.own.offsets_to(&Places::gather(simd, places, |lane| slot[lane]));
        }
        let thickness = patch.normal.dot(patch.covariance.apply(patch.normal)).max(0.0);
        Self {
            normals: patch.normal.0.map(Into::into),
            covariances: patch.covariance.0.map(Into::into),
            bends: (thickness / patch.covariance.in_plane(patch.normal).0[0]).sqrt().into(),
            heights: (patch.normal.dot(sum) * (1.0 / STENCIL as f32)).into(),
            stencils,
        }
    }
}

/// The place in a patch of the nearest point in each of six sectors of its plane, or of a near one if there is none.
///
/// This is the graph of Yao, "On Constructing Minimum Spanning Trees in k-Dimensional Spaces", 1982. The six nearest
/// of random points often list only each other, and their noise then passes for a bump.
#[inline(always)]
fn nearest_in_sectors<S: Simd>(patch: &Patch<S, NEIGHBORS>) -> [[u32; LANES]; STENCIL - 1] {
    const PLACE: u32 = NEIGHBORS as u32 - 1;
    let simd = patch.own.number.simd;
    // The nearest lies amid the first sector, so that the sectors turn with the cloud and suit a grid.
    let second = patch.normal.cross(patch.offsets[1]).unit();
    let first = second.cross(patch.normal) * splat(simd, 3f32.sqrt().recip());
    let mut keys = [u32x16::splat(simd, u32::MAX); STENCIL - 1];
    for (place, &offset) in (1..).zip(&patch.offsets[1..]) {
        let key = offset.dot(offset).to_bits() & !PLACE | u32x16::splat(simd, place);
        let (x, y) = (offset.dot(first), offset.dot(second));
        let (is_ahead, is_left, is_amid) =
            (x.simd_gt(0.0), y.simd_gt(0.0), y.abs().simd_le(x.abs()));
        for (keys, side) in keys.as_chunks_mut::<3>().0.iter_mut().zip([is_ahead, !is_ahead]) {
            for (least, part) in
                keys.iter_mut().zip([is_amid, !is_amid & is_left, !is_amid & !is_left])
            {
                *least = (side & part).select(least.min(key), *least);
            }
        }
    }
    let mut places = [[0; LANES]; STENCIL - 1];
    for ((places, key), spare) in places.iter_mut().zip(keys).zip(1..) {
        *places = key.simd_eq(u32::MAX).select(u32x16::splat(simd, spare), key & PLACE).into();
    }
    places
}

impl Filtered<'_> {
    /// The moves and their neighbours, which are drawn from the `nearest` in the `tiles`.
    pub fn in_cloud(&self, tiles: &Tiles, nearest: &RankTable) -> (Vec<Move>, Vec<Stencil>) {
        let (level, places) = (level(), tiles.places(self.ends));
        let mut moves = vec![Move::default(); tiles.len()];
        let mut stencils = vec![Stencil::default(); tiles.len()];
        let blocks = moves.par_chunks_mut(LANES).zip(stencils.par_chunks_mut(LANES)).enumerate();
        blocks.with_max_len(256).for_each(|(block, (moves, stencils))| {
            let nearest = nearest.block(block);
            let around = dispatch!(level, simd => Surroundings::new(simd, &places, nearest));
            for (lane, (own, stencil)) in moves.iter_mut().zip(stencils).enumerate() {
                *own = self.seen_from(block * LANES + lane, &around, tiles.unit());
                *stencil = std::array::from_fn(|slot| around.stencils[slot][lane]);
            }
        });
        (moves, stencils)
    }

    fn seen_from(&self, rank: usize, around: &Surroundings, unit: f64) -> Move {
        let of = |lanes: &[f32; LANES]| f64::from(lanes[rank % LANES]);
        let vector = self.ends[rank] - self.starts[rank];
        let (normal, bend) = (Point::from(around.normals.each_ref().map(of)), of(&around.bends));
        let across = match self.noises[rank].ray {
            Some(ray) => {
                let [xx, yy, zz, yz, zx, xy] = around.covariances.each_ref().map(of);
                along_ray(vector, ray, &Matrix3::new(xx, xy, zx, xy, yy, yz, zx, yz, zz))
            }
            None => (normal * normal.dot(&vector)).lerp(&vector, ramp(bend, BENT)),
        };
        let crease = ramp(bend, CREASE);
        Move {
            across: self.scaled(across),
            length: self.scaled(vector).norm(),
            bend: self.scaled(normal * (of(&around.heights) * unit * (1.0 - crease))),
            crease: crease as f32,
            ..Move::default()
        }
    }
}
