//! The normals that a cloud's network starts from: those of planes through near and far neighbours.

use super::{
    Position,
    cloud::{Pick, SLOTS},
    lanes::{LANES, Vectors},
};
use fearless_simd::{f64x4, f64x8, prelude::*};
use geom_neighbors::RankTable;

/// The nearest points in a fit.
const NEAR: usize = 48;

/// The entries xx, yy, zz, yz, zx and xy of eight symmetric matrices.
type Symmetric<S> = [f64x8<S>; 6];

/// The normals of a block. The last point fills the last block.
#[inline(always)]
pub fn of_block<S: Simd>(
    simd: S,
    block: usize,
    points: &[Position],
    nearest: &RankTable,
) -> Vectors<S> {
    let mut normals = Vectors::zero(simd);
    for first in [0, LANES / 2] {
        let mut covariances = [f64x8::splat(simd, 0.0); 6];
        for lane in 0..LANES / 2 {
            let point = (block * LANES + first + lane).min(points.len() - 1);
            for (all, own) in covariances.iter_mut().zip(covariance(simd, point, points, nearest)) {
                all[lane] = own;
            }
        }
        for (normal, axis) in normals.0.iter_mut().zip(flattest_direction(covariances)) {
            for lane in 0..LANES / 2 {
                normal[first + lane] = axis[lane] as f32;
            }
        }
    }
    normals
}

#[inline(always)]
fn covariance<S: Simd>(
    simd: S,
    point: usize,
    points: &[Position],
    nearest: &RankTable,
) -> [f64; 6] {
    let onward = Pick::Onward(0).of(point, |point, rank| nearest.get(point, rank));
    let [x, y, z] = points[point];
    let own = f64x4::load_array(simd, [x, y, z, 0.0]);
    let [mut sum, mut squares, mut products] = [f64x4::splat(simd, 0.0); 3];
    let mut others = [0; NEAR + SLOTS - 1];
    others[NEAR..].copy_from_slice(&onward[1..]);
    for (kept, other) in others.iter_mut().zip(nearest.row(point, NEAR)) {
        *kept = other;
    }
    for other in others {
        let [x, y, z] = points[other as usize];
        let offset = f64x4::load_array(simd, [x, y, z, 0.0]) - own;
        sum += offset;
        squares = offset.mul_add(offset, squares);
        products = offset.mul_add(
            f64x4::load_array(simd, [offset[1], offset[2], offset[0], offset[3]]),
            products,
        );
    }
    let ([x, y, z, _], mean) = (sum.into(), sum * (others.len() as f64).recip());
    let ([xx, yy, zz, _], [xy, yz, zx, _]) = ((squares - sum * mean).into(), products.into());
    [xx, yy, zz, yz - y * mean[2], zx - z * mean[0], xy - x * mean[1]]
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
