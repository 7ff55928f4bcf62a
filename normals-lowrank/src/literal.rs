//! The paper's method as printed, in f64.
//!
//! Lu et al., Eq. 5 to 10: each matrix `Z'` of similar normals becomes the `Z` that minimises
//! `|Z|_{*,w} + |Z' - Z|²_F`, a weighted nuclear norm. That shrinks its singular values.

use crate::{neighborhoods::Neighborhoods, params::Plan, structure::TENSOR_WIDTH};
use geom_core::{Context, Error, Normal, Result, parallel::*};
use nalgebra::{DMatrix, DVector, Matrix3};

/// The centres whose matrices are held at once.
const BATCH: usize = 64;
/// The relative error of eigenvectors, below that of a normal in a file.
const TOLERANCE: f64 = 1e-8;

/// A patch's main direction, and those of its samples that face that way.
struct Structure {
    axis: Normal,
    members: Vec<u32>,
}

pub(crate) fn recover(
    around: &Neighborhoods,
    mut normals: Vec<Normal>,
    plan: &Plan,
    cx: &Context,
) -> Result<Vec<Normal>> {
    let count = normals.len();
    for (round, &cosine) in plan.cosines.iter().enumerate() {
        let cx = cx.nth(round, plan.cosines.len());
        let structure = |slot| cx.check().map(|()| structure(around, &normals, slot, cosine));
        let structures: Vec<_> =
            (0..count).into_par_iter().map(structure).collect::<Result<_>>()?;
        let recover_at = |centre: usize| {
            let near = around.search(centre, plan.k_non);
            let near = near.iter().map(|&slot| &structures[slot as usize]);
            let similar = near.filter(|other| other.axis.dot(&structures[centre].axis) >= cosine);
            let slots = similar.map(|other| &other.members[..]).collect::<Vec<_>>().concat();
            cx.check().and_then(|()| recover_matrix(slots, &normals, plan.beta))
        };
        let mut sums = vec![Normal::zeros(); count];
        for start in (0..count).step_by(BATCH) {
            cx.step(start, count)?;
            let batch = (start..count.min(start + BATCH)).into_par_iter().map(recover_at);
            for (slots, recovered) in batch.collect::<Result<Vec<_>>>()? {
                let entries = recovered.as_slice();
                for (place, &slot) in slots.iter().enumerate() {
                    sums[slot as usize] +=
                        Normal::from_fn(|axis, _| entries[axis * slots.len() + place]);
                }
            }
        }
        for (normal, sum) in normals.iter_mut().zip(sums) {
            *normal = sum.try_normalize(0.0).unwrap_or(*normal);
        }
    }
    Ok(normals)
}

/// Lu et al., Eq. 1 and 2: the top eigenvector of the tensor of the patch's normals.
fn structure(around: &Neighborhoods, normals: &[Normal], slot: usize, cosine: f64) -> Structure {
    let (patch, own, centre) = (around.patch(slot), normals[slot], around.position(slot));
    let offsets: Vec<_> = patch.iter().map(|&j| around.position(j as usize) - centre).collect();
    let spans = offsets.iter().flat_map(|a| offsets.iter().map(move |b| (a - b).norm_squared()));
    let diameter_squared = spans.fold(f64::MIN_POSITIVE, f64::max);
    let mut tensor = Matrix3::zeros();
    for (&other, offset) in patch.iter().zip(&offsets) {
        let normal = normals[other as usize];
        let unlike = (1.0 - own.dot(&normal)) / TENSOR_WIDTH;
        let weight = (-offset.norm_squared() / (4.0 * diameter_squared) - unlike * unlike).exp();
        tensor += weight * normal * normal.transpose();
    }
    let eigen = tensor.try_symmetric_eigen(f64::EPSILON, 100).filter(|_| own != Normal::zeros());
    let axis =
        eigen.map_or(own, |eigen| eigen.eigenvectors.column(eigen.eigenvalues.imax()).into());
    let axis = if axis.dot(&own) < 0.0 { -axis } else { axis };
    let members = patch.iter().copied().filter(|&j| normals[j as usize].dot(&axis) >= cosine);
    Structure { axis, members: members.collect() }
}

/// The listed normals that fill a matrix, and that matrix after its singular values have shrunk. Column after column, it
/// holds their x, then their y, then their z.
fn recover_matrix(
    mut slots: Vec<u32>,
    normals: &[Normal],
    beta: f64,
) -> Result<(Vec<u32>, DMatrix<f64>)> {
    if slots.is_empty() {
        return Ok((slots, DMatrix::zeros(0, 0)));
    }
    let (rows, columns) = shape(slots.len());
    slots.truncate(rows * columns / 3);
    let mut entries = Vec::with_capacity(rows * columns);
    let along = |axis: usize| slots.iter().map(move |&slot| normals[slot as usize][axis]);
    (0..3).for_each(|axis| entries.extend(along(axis)));
    let matrix = DMatrix::from_vec(rows, columns, entries);
    let product = |i, j| if i < j { 0.0 } else { matrix.column(i).dot(&matrix.column(j)) };
    let mut gram = DMatrix::from_fn(columns, columns, product);
    gram.fill_upper_triangle_with_lower_triangle();
    let factor = |square: f64, largest: f64| {
        let shrunk = square.sqrt() - beta * (-4.0 * square / largest).exp();
        if shrunk > 0.0 { shrunk / square.sqrt() } else { 0.0 }
    };
    let mut recovered = DMatrix::zeros(rows, columns);
    let mut keep = |vector: &DVector<f64>, factor: f64| {
        recovered.ger(factor, &(&matrix * vector), vector, 1.0);
    };
    match dominant(&gram) {
        // After a few rounds most matrices keep one singular value, and need no full decomposition.
        Some((vector, first, rest)) if factor(rest, first) == 0.0 => {
            keep(&vector, factor(first, first));
        }
        _ => {
            let eigen = gram
                .try_symmetric_eigen(TOLERANCE, 100 * columns)
                .ok_or_else(|| Error::Data("a matrix of normals did not decompose".into()))?;
            let largest = eigen.eigenvalues.max();
            let factors = eigen.eigenvalues.map(|square| factor(square, largest));
            for column in (0..columns).filter(|&column| factors[column] > 0.0) {
                keep(&eigen.eigenvectors.column(column).into(), factors[column]);
            }
        }
    }
    Ok((slots, recovered))
}

/// An eigenvector, if power iteration soon finds one; its eigenvalue; and a bound on all others, by the Frobenius norm.
fn dominant(gram: &DMatrix<f64>) -> Option<(DVector<f64>, f64, f64)> {
    let mut vector = gram.column(gram.diagonal().imax()).normalize();
    for _ in 0..4 {
        let mut next = gram * &vector;
        let value = next.normalize_mut();
        if next.metric_distance(&vector) < TOLERANCE {
            return Some((next, value, (gram.norm_squared() - value * value).max(0.0).sqrt()));
        }
        vector = next;
    }
    None
}

/// The rows and columns of the squarest matrix that `count` normals fill, or a few less if that
/// would be a strip.
fn shape(mut count: usize) -> (usize, usize) {
    loop {
        let entries = 3 * count;
        let columns = (1..=entries.isqrt()).rfind(|&c| entries.is_multiple_of(c)).unwrap_or(1);
        if columns != 3 || entries / columns < 9 {
            return (entries / columns, columns);
        }
        count -= 1;
    }
}
