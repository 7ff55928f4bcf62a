//! The paper's method as printed, in f64.
//!
//! Lu et al., Eq. 5 to 10: each matrix `Z'` of similar normals becomes the `Z` that minimises
//! `|Z|_{*,w} + |Z' - Z|²_F`, a weighted nuclear norm. That shrinks its singular values.

use crate::{neighborhoods::Neighborhoods, params::Plan, structure::TENSOR_WIDTH};
use faer::{Mat, Side};
use geom_core::{Context, Error, Normal, Result, parallel::*};
use nalgebra::Matrix3;

/// The centres whose matrices are held at once.
const BATCH: usize = 64;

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
            let slots = similar.flat_map(|other| &other.members).copied().collect();
            cx.check().and_then(|()| recover_matrix(slots, &normals, plan.beta))
        };
        let mut sums = vec![Normal::zeros(); count];
        for start in (0..count).step_by(BATCH) {
            cx.step(start, count)?;
            let batch = (start..count.min(start + BATCH)).into_par_iter().map(recover_at);
            for (slot, recovered) in batch.collect::<Result<Vec<_>>>()?.into_iter().flatten() {
                sums[slot as usize] += recovered;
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

/// The listed normals after their matrix's singular values have shrunk.
fn recover_matrix(slots: Vec<u32>, normals: &[Normal], beta: f64) -> Result<Vec<(u32, Normal)>> {
    if slots.is_empty() {
        return Ok(Vec::new());
    }
    let (rows, columns) = shape(slots.len());
    let count = rows * columns / 3;
    let matrix = Mat::from_fn(rows, columns, |row, column| {
        let entry = column * rows + row;
        normals[slots[entry % count] as usize][entry / count]
    });
    let eigen = (matrix.transpose() * &matrix).self_adjoint_eigen(Side::Lower);
    let eigen = eigen.map_err(|_| Error::Data("a matrix of normals did not decompose".into()))?;
    let singular = |column: usize| eigen.S()[column].max(0.0).sqrt();
    let factor = |column: usize| {
        let (value, largest) = (singular(column), singular(columns - 1));
        let shrunk = value - beta * (-(2.0 * value / largest).powi(2)).exp();
        if shrunk > 0.0 { shrunk / value } else { 0.0 }
    };
    // The values ascend, and so do their factors.
    let lost = (0..columns).take_while(|&column| factor(column) == 0.0).count();
    let basis = eigen.U().subcols(lost, columns - lost);
    let scaled = Mat::from_fn(columns, columns - lost, |i, j| basis[(i, j)] * factor(lost + j));
    let recovered = &matrix * scaled * basis.transpose();
    let entry = |entry: usize| recovered[(entry % rows, entry / rows)];
    let normal = |place: usize| Normal::from_fn(|axis, _| entry(axis * count + place));
    Ok((0..count).map(|place| (slots[place], normal(place))).collect())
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
