//! The normals that a cloud's network starts from: those of planes through near and far neighbours.

use super::{
    Position,
    cloud::{NEAREST, Pick, SLOTS},
    lanes::{LANES, Vectors, prefetch},
};
use fearless_simd::{f64x8, prelude::*};
use geom_neighbors::RankTable;

/// The nearest points in a fit.
const NEAR: usize = 48;

/// The entries xx, yy, zz, yz, zx and xy of eight symmetric matrices.
type Symmetric<S> = [f64x8<S>; 6];

/// The normals of a block.
#[inline(always)]
pub fn of_block<S: Simd>(
    simd: S,
    block: usize,
    points: &[Position],
    nearest: &RankTable,
) -> Vectors<S> {
    let (columns, mut normals) = (&nearest.blocks()[block], Vectors::zero(simd));
    let mut far = [[0; LANES]; SLOTS];
    Pick::Onward(0).of_block(simd, (nearest, block), &mut far);
    for first in [0, LANES / 2] {
        let own = gather(simd, points, &columns[0][first..]);
        let (mut sum, mut squares) = ([f64x8::splat(simd, 0.0); 3], [f64x8::splat(simd, 0.0); 6]);
        for column in columns[1..NEAR].iter().chain(&far[1..]) {
            prefetch(simd, std::ptr::from_ref(column).wrapping_add(NEAREST).cast());
            let [x, y, z] = gather(simd, points, &column[first..][..LANES / 2]);
            let [x, y, z] = [x - own[0], y - own[1], z - own[2]];
            sum = [sum[0] + x, sum[1] + y, sum[2] + z];
            let [xx, yy, zz, yz, zx, xy] = squares;
            squares = [
                x.mul_add(x, xx),
                y.mul_add(y, yy),
                z.mul_add(z, zz),
                y.mul_add(z, yz),
                z.mul_add(x, zx),
                x.mul_add(y, xy),
            ];
        }
        let ([x, y, z], [xx, yy, zz, yz, zx, xy]) = (sum, squares);
        let each = 1.0 / (NEAR + SLOTS - 1) as f64;
        let [u, v, w] = [x * each, y * each, z * each];
        let covariance = [xx - x * u, yy - y * v, zz - z * w, yz - y * w, zx - z * u, xy - x * v];
        for (normal, axis) in normals.0.iter_mut().zip(flattest_direction(covariance)) {
            for lane in 0..LANES / 2 {
                normal[first + lane] = axis[lane] as f32;
            }
        }
    }
    normals
}

#[inline(always)]
fn gather<S: Simd>(simd: S, points: &[Position], indices: &[u32]) -> [f64x8<S>; 3] {
    let mut axes = [[0.0; LANES / 2]; 3];
    for lane in 0..LANES / 2 {
        [axes[0][lane], axes[1][lane], axes[2][lane]] = points[indices[lane] as usize];
    }
    [
        f64x8::load_array(simd, axes[0]),
        f64x8::load_array(simd, axes[1]),
        f64x8::load_array(simd, axes[2]),
    ]
}

#[inline(always)]
fn unit_trace<S: Simd>([xx, yy, zz, yz, zx, xy]: Symmetric<S>) -> Symmetric<S> {
    let scale = f64x8::splat(xx.simd, 1.0) / (xx + yy + zz).max(1e-300);
    [xx * scale, yy * scale, zz * scale, yz * scale, zx * scale, xy * scale]
}

/// The least eigenvector of a covariance, by squaring its adjugate.
#[inline(always)]
fn flattest_direction<S: Simd>(covariance: Symmetric<S>) -> [f64x8<S>; 3] {
    let [xx, yy, zz, yz, zx, xy] = unit_trace(covariance);
    let [xx, yy, zz] = [xx + 1e-6, yy + 1e-6, zz + 1e-6];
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
        if (power[0] + power[1] + power[2]).simd_gt(1.0 - 1e-7).all_true() {
            break;
        }
    }
    let [xx, yy, zz, yz, zx, xy] = power;
    let (mut most, mut longest) = (xx, [xx, xy, zx]);
    for (diagonal, column) in [(yy, [xy, yy, yz]), (zz, [zx, yz, zz])] {
        for (kept, entry) in longest.iter_mut().zip(column) {
            *kept = diagonal.simd_gt(most).select(entry, *kept);
        }
        most = most.max(diagonal);
    }
    let [x, y, z] = longest;
    let length = (x * x + y * y + z * z).sqrt().max(1e-300);
    [x / length, y / length, z / length]
}
