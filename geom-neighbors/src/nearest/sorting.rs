//! Batcher's bitonic sorting network, on every lane of some vectors at once.
//!
//! A list's length is a power of two, and at least [`RUN`].

use crate::simd::*;

/// So many vectors are sorted without leaving the registers.
pub(super) const RUN: usize = 8;

#[inline(always)]
fn order<S: Simd>(low: &mut S::u32s, high: &mut S::u32s) {
    (*low, *high) = (low.min(*high), low.max(*high));
}

/// Orders each of some pairs of places in every run of a list.
macro_rules! in_runs {
    ($keys:expr, $(($low:literal, $high:literal))*) => {
        for kept in $keys.as_chunks_mut::<RUN>().0 {
            let mut run = *kept;
            $((run[$low], run[$high]) = (run[$low].min(run[$high]), run[$low].max(run[$high]));)*
            *kept = run;
        }
    };
}

/// Sorts a list that rises and then falls, or a rotation of one.
#[inline(always)]
fn sort_bitonic<S: Simd>(keys: &mut [S::u32s]) {
    let mut stride = keys.len() / 2;
    while stride >= RUN {
        for part in keys.chunks_exact_mut(2 * stride) {
            let (lows, highs) = part.split_at_mut(stride);
            for (low, high) in lows.iter_mut().zip(highs) {
                order::<S>(low, high);
            }
        }
        stride /= 2;
    }
    in_runs!(keys, (0, 4)(1, 5)(2, 6)(3, 7)(0, 2)(1, 3)(4, 6)(5, 7)(0, 1)(2, 3)(4, 5)(6, 7));
}

#[inline(always)]
pub(super) fn sort<S: Simd>(keys: &mut [S::u32s]) {
    // Batcher's odd-even merge sort of eight.
    in_runs!(
        keys,
        (0, 1)(2, 3)(4, 5)(6, 7)(0, 2)(1, 3)(4, 6)(5, 7)(1, 2)(5, 6)(0, 4)(1, 5)(2, 6)(3, 7)(2, 4)(
            3, 5
        )(1, 2)(3, 4)(5, 6)
    );
    let mut sorted = RUN;
    while sorted < keys.len() {
        for part in keys.chunks_exact_mut(2 * sorted) {
            let (lows, highs) = part.split_at_mut(sorted);
            for (low, high) in lows.iter_mut().zip(highs.iter_mut().rev()) {
                order::<S>(low, high);
            }
            sort_bitonic::<S>(lows);
            sort_bitonic::<S>(highs);
        }
        sorted *= 2;
    }
}

/// Leaves the least of two sorted lists in `best`, and lowers `next` to the least that is left out.
/// `more` is no longer than `best`.
#[inline(always)]
pub(super) fn merge<S: Simd>(best: &mut [S::u32s], more: &[S::u32s], next: &mut S::u32s) {
    for (kept, &other) in best.iter_mut().rev().zip(more) {
        *next = next.min(kept.max(other));
        *kept = kept.min(other);
    }
    sort_bitonic::<S>(best);
}
