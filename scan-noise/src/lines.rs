//! Gives back lines of relief that are too low to stand out of any band.
//!
//! A hair line or a scratch is as narrow as the noise, but it goes on, and noise does not. So the moves
//! are averaged along it. The structure tensor gives its direction (Bigün and Granlund, "Optimal
//! Orientation Detection of Linear Symmetry", 1987).

use crate::shrinkage::{Kept, STENCIL, Stencil};
use geom_core::{Point, parallel::*, ramp};
use nalgebra::{Matrix3, Vector3};
use std::mem::replace;

/// The [excess](Kept::excess) from which lines are looked for.
const SUSPECT: [f64; 2] = [1.45, 1.95];
/// The energy of the means along lines, over what noise gives, at which it is no chance. One sample in
/// 1,000 of white noise has 3.
const SIGNIFICANT: [f64; 2] = [2.5, 5.0];
/// In spacings: how far to either side a line's samples lie.
const HALF_WIDTH: f32 = 0.9;
/// Makes up for what that width takes off a line of two samples.
const SHARPENING: f32 = 1.25;
/// About the spread of an even stencil. With less, the noise along its short axis would turn the gradient.
const RIDGE: f32 = 3.0;
/// The steps through the stencils to the ends of a line.
const REACH: usize = 3;

/// What is known round a suspect before its direction is.
struct Look {
    /// Turns lengths into spacings.
    scale: f64,
    tensor: Matrix3<f32>,
    around: Vec<u32>,
}

/// `creases` gives the fraction of each move that is no detail, and `variances` those of the noise, where lines
/// are to be looked for.
pub fn restore_lines(
    kept: &mut [Kept],
    (points, stencils): (&[Point], &[Stencil]),
    creases: &(dyn Fn(usize) -> f32 + Sync),
    variances: &(dyn Fn(usize) -> Option<f32> + Sync),
) {
    let each = || (0..stencils.len()).into_par_iter().with_min_len(4096);
    let suspect = |at: usize| {
        (f64::from(kept[at].excess) > SUSPECT[0]).then(|| Some((at, variances(at)?)))?
    };
    let (suspects, variances): (Vec<usize>, Vec<f32>) = each().filter_map(suspect).collect();
    if suspects.is_empty() {
        return;
    }
    let mut slots = vec![u32::MAX; kept.len()];
    suspects.iter().zip(0..).for_each(|(&at, slot)| slots[at] = slot);
    let moves: Vec<_> = each().map(|at| kept[at].vector * (1.0 - creases(at))).collect();
    let moved = |at: u32| moves[at as usize];
    let smooth = |at: usize| stencils[at].into_iter().map(moved).sum::<Vector3<f32>>();
    let suspicion = |at: usize| ramp(kept[at].excess.into(), SUSPECT) as f32;
    let offset = |from: usize, to: u32, scale: f64| {
        ((points[to as usize] - points[from]) * scale).cast::<f32>()
    };

    let look = |is_found: &mut Vec<bool>, &at: &usize| {
        let apart = |&other: &u32| (points[other as usize] - points[at]).norm();
        let others = stencils[at].iter().filter(|&&other| other as usize != at).count();
        let scale = others as f64 / stencils[at].iter().map(apart).sum::<f64>();
        let (scale, own) = (if scale.is_finite() { scale } else { 0.0 }, smooth(at));
        // The gradient by least squares, or an uneven stencil would turn it.
        let (mut slopes, mut spread) = (Matrix3::zeros(), Matrix3::identity() * RIDGE);
        for other in stencils[at] {
            let edge = offset(at, other, scale);
            let weighted = edge.transpose() / edge.norm_squared().max(0.5);
            slopes += (smooth(other as usize) - own) * weighted;
            spread += edge * weighted;
        }
        let jacobian = slopes * spread.try_inverse().unwrap_or_default();
        Look {
            scale,
            tensor: jacobian.tr_mul(&jacobian) * suspicion(at),
            around: around(at, stencils, is_found),
        }
    };
    let looks: Vec<_> =
        suspects.par_iter().with_min_len(1024).map_init(|| vec![false; kept.len()], look).collect();
    let suspects_near = |slot: usize| {
        looks[slot]
            .around
            .iter()
            .map(|&other| slots[other as usize] as usize)
            .filter(|&slot| slot < suspects.len())
    };

    let along_line = |(slot, &at): (usize, &usize)| {
        let across = main_axis(suspects_near(slot).map(|other| looks[other].tensor).sum());
        let (mut sum, mut weights, mut squares) = (Vector3::zeros(), 0.0, 0.0);
        for &other in &looks[slot].around {
            let aside = offset(at, other, looks[slot].scale).dot(&across) / HALF_WIDTH;
            let weight = (1.0 - aside * aside).max(0.0).powi(2);
            sum += moved(other) * weight;
            (weights, squares) = (weights + weight, squares + weight * weight);
        }
        let energy = sum.norm_squared() / (squares * variances[slot]).max(1e-20);
        (sum / weights, (energy.min(1e6) - 1.0) * suspicion(at))
    };
    let lines: Vec<(Vector3<f32>, f32)> = suspects.par_iter().enumerate().map(along_line).collect();

    let restored = |(slot, &at): (usize, &usize)| {
        let beyond: f32 = suspects_near(slot).map(|other| lines[other].1).sum();
        let energy = 1.0 + beyond / looks[slot].around.len() as f32;
        let wiener = 1.0 - energy.max(1.0).recip();
        lines[slot].0
            * (SHARPENING
                * wiener
                * ramp(energy.into(), SIGNIFICANT) as f32
                * suspicion(at)
                * (1.0 - creases(at)))
    };
    let restored: Vec<_> = suspects.par_iter().enumerate().map(restored).collect();
    suspects.into_iter().zip(restored).for_each(|(at, line)| kept[at].vector -= line);
}

/// The samples within [`REACH`] of one, each once. `is_found` is all false before and after.
fn around(at: usize, stencils: &[Stencil], is_found: &mut [bool]) -> Vec<u32> {
    // Each is written down before it is known to be new, since that branch would be a guess.
    let (mut found, mut count, mut done) = ([at as u32; (STENCIL + 1).pow(REACH as u32)], 1, 0);
    is_found[at] = true;
    for _ in 0..REACH {
        let last_ring = replace(&mut done, count)..count;
        for place in last_ring {
            for other in stencils[found[place] as usize] {
                found[count] = other;
                count += usize::from(!replace(&mut is_found[other as usize], true));
            }
        }
    }
    found[..count].iter().for_each(|&other| is_found[other as usize] = false);
    found[..count].to_vec()
}

/// The eigenvector of the greatest eigenvalue, by squaring. Zero for a tensor of zeros.
fn main_axis(mut tensor: Matrix3<f32>) -> Vector3<f32> {
    for _ in 0..4 {
        tensor /= tensor.trace().max(f32::MIN_POSITIVE);
        tensor *= tensor;
    }
    tensor.column(tensor.diagonal().imax()).try_normalize(0.0).unwrap_or_default()
}
