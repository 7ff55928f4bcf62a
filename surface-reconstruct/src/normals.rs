//! Gives each point at an edge the normal of one of the faces there.
//!
//! A fitted normal at an edge lies between the faces', and would raise a fin of its own.

use crate::OrientedPoints;
use crate::params::NEIGHBORS;
use geom_core::{Normal, parallel::*};
use geom_neighbors::{NearestTable, simd::*};

/// A point lies on a plane within this share of the neighbourhood's radius.
const THICKNESS: f32 = 0.1;

/// Another normal is taken if its plane through the point holds this many times more neighbours,
/// and at least this share of them, which it does not where noise hides the faces.
const GAIN: f32 = 1.15;
const LEAST_SHARE: f32 = 0.4;

/// Room for a point and its neighbours, in whole vectors.
const PLACES: usize = (NEIGHBORS + 1).next_multiple_of(16);

pub(crate) fn sharpen(input: &mut OrientedPoints, neighbors: &NearestTable) {
    let level = level();
    for _ in 0..2 {
        let sharpened = |point: usize| {
            let (nearest, own) = (neighbors.row(point), input.normals[point]);
            if nearest.iter().all(|&other| input.normals[other as usize].dot(&own) > 0.9) {
                return own;
            }
            dispatch!(level, simd => best_supported(simd, input, nearest))
        };
        input.normals = (0..input.points.len()).into_par_iter().map(sharpened).collect();
    }
}

/// The normal for the first of `nearest`. Each lane tries that of one of them.
#[inline(always)]
fn best_supported<S: Simd>(
    simd: S,
    OrientedPoints { points, normals, .. }: &OrientedPoints,
    nearest: &[u32],
) -> Normal {
    let offset = |other: u32| points[other as usize] - points[nearest[0] as usize];
    let scale = (f64::from(THICKNESS) * offset(nearest[nearest.len() - 1]).norm()).recip();
    let (mut offsets, mut theirs) = ([[0.0; 3]; PLACES], [[0.0; PLACES]; 3]);
    for (place, &other) in nearest.iter().enumerate() {
        offsets[place] = (offset(other) * scale).cast().into();
        [theirs[0][place], theirs[1][place], theirs[2][place]] =
            normals[other as usize].cast().into();
    }
    let (mut supports, zero, width) = ([0.0; PLACES], S::f32s::splat(simd, 0.0), S::f32s::LEN);
    for first in (0..nearest.len()).step_by(width) {
        let (mut tried, mut support) = ([zero; 3], zero);
        for (tried, theirs) in tried.iter_mut().zip(&theirs) {
            *tried = S::f32s::from_slice(simd, &theirs[first..first + width]);
        }
        for (place, &offset) in offsets[..nearest.len()].iter().enumerate() {
            let height = dot_shared::<S>(tried, offset);
            let cosine =
                dot_shared::<S>(tried, [theirs[0][place], theirs[1][place], theirs[2][place]]);
            let nearness = height.mul_add(-height, 1.0).max(0.0);
            let say = cosine
                .simd_gt(0.9)
                .select(zero + 1.0, cosine.simd_gt(-0.5).select(zero + 0.5, zero));
            support = (nearness * nearness).mul_add(say, support);
        }
        support.store_slice(&mut supports[first..first + width]);
    }
    let least = (GAIN * supports[0]).max(LEAST_SHARE * nearest.len() as f32 / 2.0);
    let better = nearest.iter().zip(supports).filter(|candidate| candidate.1 > least);
    normals[*better.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(&nearest[0], |best| best.0) as usize]
}
