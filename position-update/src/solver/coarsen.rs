//! The coarser unknowns of a multigrid level, by smoothed aggregation.
//!
//! Vaněk, Mandel and Brezina, "Algebraic Multigrid by Smoothed Aggregation for Second and Fourth
//! Order Elliptic Problems", Computing, 1996.

use super::matrix::{Entry, Matrix};

const NO_GROUP: u32 = u32::MAX;
/// Smoothing a longer row, such as that of a fan's hub, would make the coarse matrix dense.
const LONGEST_SMOOTHED_ROW: usize = 48;
/// The Jacobi step that smooths the groups, for a matrix scaled to have eigenvalues up to 1.
const SMOOTHING_STEP: f32 = 1.8;
/// A neighbour tied by less than this share of the strongest tie is left to another group.
const WEAK_TIE: f32 = 0.3;

/// The matrix that spreads coarse unknowns over the fine ones. It has at most half as many.
pub(super) fn prolongation(matrix: &Matrix, row_scales: &[f32]) -> Matrix {
    let (groups, count) = group(matrix);
    Matrix::from_rows(matrix.len(), count, |index, row| {
        if groups[index] == NO_GROUP {
            return;
        }
        row.add(groups[index], 1.0);
        if matrix.row(index).len() <= LONGEST_SMOOTHED_ROW {
            for &(column, entry) in matrix.row(index) {
                let group = groups[column as usize];
                if group != NO_GROUP {
                    row.add(group, f64::from(-SMOOTHING_STEP * row_scales[index] * entry));
                }
            }
        }
    })
}

/// Groups each free unknown with its neighbours if all are free; the rest join a group next door.
/// An unknown with no neighbour needs no coarse level, and gets no group.
fn group(matrix: &Matrix) -> (Vec<u32>, usize) {
    let mut groups = vec![NO_GROUP; matrix.len()];
    let mut count = 0;
    for index in 0..matrix.len() {
        let row = matrix.row(index);
        let weak = WEAK_TIE * row.iter().fold(0.0, |strongest, entry| entry.1.min(strongest));
        let is_member = |&&(column, entry): &&Entry| entry < weak || column as usize == index;
        let members = || row.iter().filter(is_member).map(|&(column, _)| column as usize);
        let is_free = |member: usize| groups[member] == NO_GROUP;
        if is_free(index) && members().count() > 1 && members().all(is_free) {
            members().for_each(|member| groups[member] = count);
            count += 1;
        }
    }
    let joined = (0..matrix.len()).map(|index| {
        if groups[index] != NO_GROUP {
            return groups[index];
        }
        let grouped = matrix.row(index).iter().filter(|entry| groups[entry.0 as usize] != NO_GROUP);
        let closest = grouped.min_by(|a, b| a.1.total_cmp(&b.1));
        closest.map_or(NO_GROUP, |&(column, _)| groups[column as usize])
    });
    (joined.collect(), count as usize)
}
