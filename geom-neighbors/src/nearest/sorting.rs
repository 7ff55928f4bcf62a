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
    while stride >= RUN * RUN {
        for part in keys.chunks_exact_mut(2 * stride) {
            let (lows, highs) = part.split_at_mut(stride);
            for (low, high) in lows.iter_mut().zip(highs) {
                order::<S>(low, high);
            }
        }
        stride /= 2;
    }
    match stride / RUN {
        0 => {}
        1 => across_runs::<S, 2, false>(keys),
        2 => across_runs::<S, 4, false>(keys),
        _ => across_runs::<S, 8, false>(keys),
    }
    sort_bitonic_runs::<S>(keys);
}

#[inline(always)]
fn sort_bitonic_runs<S: Simd>(keys: &mut [S::u32s]) {
    in_runs!(keys, (0, 4)(1, 5)(2, 6)(3, 7)(0, 2)(1, 3)(4, 6)(5, 7)(0, 1)(2, 3)(4, 5)(6, 7));
}

/// All the steps of a bitonic merge that go between the runs of each group of `R`, in one pass over the list.
///
/// If `MIRRORED`, both halves of a group rise.
#[inline(always)]
fn across_runs<S: Simd, const R: usize, const MIRRORED: bool>(keys: &mut [S::u32s]) {
    for runs in keys.as_chunks_mut::<RUN>().0.as_chunks_mut::<R>().0 {
        for place in 0..RUN {
            let at = |run: usize| if MIRRORED && run >= R / 2 { RUN - 1 - place } else { place };
            let mut column = [runs[0][0]; R];
            for run in 0..R {
                column[run] = runs[run][at(run)];
            }
            for stride in [4, 2, 1] {
                for low in 0..R {
                    let high = if MIRRORED && 2 * stride == R { R - 1 - low } else { low + stride };
                    if stride < R && low & stride == 0 {
                        (column[low], column[high]) =
                            (column[low].min(column[high]), column[low].max(column[high]));
                    }
                }
            }
            for run in 0..R {
                runs[run][at(run)] = column[run];
            }
        }
    }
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
    for level in 1..=(keys.len() / RUN).min(RUN).trailing_zeros() {
        match level {
            1 => across_runs::<S, 2, true>(keys),
            2 => across_runs::<S, 4, true>(keys),
            _ => across_runs::<S, 8, true>(keys),
        }
        sort_bitonic_runs::<S>(keys);
    }
    let mut sorted = RUN * RUN;
    while sorted < keys.len() {
        for part in keys.chunks_exact_mut(2 * sorted) {
            let (lows, highs) = part.split_at_mut(sorted);
            for (low, high) in lows.iter_mut().zip(highs.iter_mut().rev()) {
                order::<S>(low, high);
            }
            for half in [lows, highs] {
                sort_bitonic::<S>(half);
            }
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
