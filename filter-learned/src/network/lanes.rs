//! Transposes and matrix products for sixteen samples at once.
//!
//! Everything here must be inlined into a `Simd::vectorize` call, so there are loops and no closures.

use fearless_simd::prelude::*;
pub use geom_neighbors::lanes::{LANES, Lanes, Vectors, is_wide, limit, prefetch, splat};

/// Five vectors as the columns of a block, and a number after the first three.
#[inline(always)]
pub fn columns<S: Simd>(vectors: [Vectors<S>; 5], number: Lanes<S>) -> [Lanes<S>; LANES] {
    let [[a, b, c], [d, e, f], [g, h, i], [j, k, l], [m, n, o]] =
        [vectors[0].0, vectors[1].0, vectors[2].0, vectors[3].0, vectors[4].0];
    [a, b, c, d, e, f, g, h, i, number, j, k, l, m, n, o]
}

/// Turns a row for each sample into a lane for each sample, or back.
///
/// The rows may lie anywhere, and `place` finds a column's place in its target. Only the first
/// `USED` columns are sure to be set.
#[inline(always)]
pub fn transpose<'a, S: Simd, T, const USED: usize>(
    row: impl Fn(usize) -> &'a Lanes<S>,
    targets: &mut [T; LANES],
    place: impl Fn(&mut T) -> &mut Lanes<S>,
) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = row(0).simd.level().as_avx2().filter(|_| S::f32s::LEN == 8) {
        for first_lane in [0, 8] {
            for part in 0..USED.div_ceil(4) {
                let mut quads = [[0.0; 4]; 8];
                for (lane, quad) in (first_lane..).zip(&mut quads) {
                    *quad = row(lane).as_slice().as_chunks().0[part];
                }
                let turned = transpose_quads(avx2, quads);
                for column in 0..4 {
                    let column_lanes = place(&mut targets[4 * part + column]).as_mut_slice();
                    column_lanes[first_lane..first_lane + 8].copy_from_slice(&turned[column]);
                }
            }
        }
        return;
    }
    let mut rows = [*row(0); LANES];
    for (lane, kept) in rows.iter_mut().enumerate() {
        *kept = *row(lane);
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = rows[0].simd.level().as_avx512().filter(|_| is_wide::<S>()) {
        let mut plain = [[0.0; LANES]; LANES];
        for lane in 0..LANES {
            plain[lane] = rows[lane].into();
        }
        let turned = transpose_whole(avx512, plain);
        for column in 0..USED {
            *place(&mut targets[column]) = Lanes::load_array(rows[0].simd, turned[column]);
        }
        return;
    }
    for (target, column) in targets.iter_mut().zip(shuffle(shuffle(shuffle(shuffle(rows))))) {
        *place(target) = column;
    }
}

/// The same, from one array to a new one.
#[inline(always)]
pub fn transposed<S: Simd, const USED: usize>(rows: &[Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    let mut columns = *rows;
    transpose::<S, _, USED>(|row| &rows[row], &mut columns, whole);
    columns
}

/// A `place` for [`transpose`], where the targets are plain columns.
#[inline(always)]
pub fn whole<T>(target: &mut T) -> &mut T {
    target
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    /// AVX2 is slow to shuffle between the halves of a register, so the loads do that part.
    #[inline(always)]
    fn transpose_quads(avx2: Avx2, quads: [[f32; 4]; 8]) -> [[f32; 8]; 4] {
        use fearless_simd::{f32x4, f32x8};
        use std::arch::x86_64::*;
        let load = |row: usize| f32x4::simd_from(avx2, quads[row]).into();
        let pair = |row: usize| _mm256_set_m128(load(row + 4), load(row));
        let (a, b, c, d) = (pair(0), pair(1), pair(2), pair(3));
        let (low_ab, high_ab) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let (low_cd, high_cd) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
        let store = |column: __m256| f32x8::simd_from(avx2, column).into();
        [
            store(_mm256_shuffle_ps::<0x44>(low_ab, low_cd)),
            store(_mm256_shuffle_ps::<0xee>(low_ab, low_cd)),
            store(_mm256_shuffle_ps::<0x44>(high_ab, high_cd)),
            store(_mm256_shuffle_ps::<0xee>(high_ab, high_cd)),
        ]
    }
);

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    /// These shuffles keep their inputs and need no table, so all stays in the registers.
    #[inline(always)]
    fn transpose_whole(avx512: Avx512, rows: [[f32; 16]; 16]) -> [[f32; 16]; 16] {
        use fearless_simd::f32x16;
        use std::arch::x86_64::*;
        let load = |row: usize| -> __m512 { f32x16::simd_from(avx512, rows[row]).into() };
        let mut quads = [[load(0); 4]; 4];
        for (first, parts) in quads.iter_mut().enumerate() {
            let (a, b, c, d) = (load(first), load(first + 4), load(first + 8), load(first + 12));
            let (low_ab, high_ab) =
                (_mm512_shuffle_f32x4::<0x44>(a, b), _mm512_shuffle_f32x4::<0xee>(a, b));
            let (low_cd, high_cd) =
                (_mm512_shuffle_f32x4::<0x44>(c, d), _mm512_shuffle_f32x4::<0xee>(c, d));
            *parts = [
                _mm512_shuffle_f32x4::<0x88>(low_ab, low_cd),
                _mm512_shuffle_f32x4::<0xdd>(low_ab, low_cd),
                _mm512_shuffle_f32x4::<0x88>(high_ab, high_cd),
                _mm512_shuffle_f32x4::<0xdd>(high_ab, high_cd),
            ];
        }
        let mut columns = rows;
        let store = |column: __m512| f32x16::simd_from(avx512, column).into();
        for part in 0..4 {
            let (a, b, c, d) = (quads[0][part], quads[1][part], quads[2][part], quads[3][part]);
            let (low_ab, high_ab) = (_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b));
            let (low_cd, high_cd) = (_mm512_unpacklo_ps(c, d), _mm512_unpackhi_ps(c, d));
            columns[4 * part] = store(_mm512_shuffle_ps::<0x44>(low_ab, low_cd));
            columns[4 * part + 1] = store(_mm512_shuffle_ps::<0xee>(low_ab, low_cd));
            columns[4 * part + 2] = store(_mm512_shuffle_ps::<0x44>(high_ab, high_cd));
            columns[4 * part + 3] = store(_mm512_shuffle_ps::<0xee>(high_ab, high_cd));
        }
        columns
    }
);

#[inline(always)]
fn shuffle<S: Simd>(rows: [Lanes<S>; LANES]) -> [Lanes<S>; LANES] {
    let mut mixed = rows;
    for row in 0..LANES / 2 {
        (mixed[2 * row], mixed[2 * row + 1]) = rows[row].interleave(rows[row + LANES / 2]);
    }
    mixed
}

/// Runs `work` in a function of its own, unless one register holds all the lanes.
///
/// With narrower registers a block's arrays must live in memory. Given one long function, the
/// compiler shuffles them about there instead of writing each once.
#[inline(always)]
pub fn apart<S: Simd, T>(simd: S, work: impl FnOnce() -> T) -> T {
    if is_wide::<S>() { work() } else { call(simd, work) }
}

/// Runs `work` in a function of its own.
#[inline(never)]
pub fn call<S: Simd, T>(simd: S, work: impl FnOnce() -> T) -> T {
    simd.vectorize(work)
}

/// Adds `inputs` times `matrix`, which has a row for each, to `sums`. `N` is a multiple of 8.
#[inline(always)]
pub fn accumulate<S: Simd, const N: usize>(
    sums: &mut [Lanes<S>; N],
    inputs: &[Lanes<S>],
    matrix: &[[f32; N]],
) {
    transform(sums, inputs, matrix, unchanged, std::convert::identity);
}

/// The same for `B` lists of inputs at once, and the `M` columns from `start` on.
///
/// Each number that is loaded serves several products. Many processors load only half as fast as they multiply.
#[inline(always)]
pub fn accumulate_all<
    'a,
    S: Simd,
    const B: usize,
    const M: usize,
    const N: usize,
    const K: usize,
>(
    sums: &mut [[Lanes<S>; M]; B],
    inputs: impl Fn(usize) -> &'a [Lanes<S>; K],
    matrix: &[[f32; N]],
    start: usize,
) {
    for (row, weights) in (0..K).zip(matrix) {
        for (list, sums) in sums.iter_mut().enumerate() {
            for (sum, &weight) in sums.iter_mut().zip(&weights[start..start + M]) {
                *sum = inputs(list)[row].mul_add(weight, *sum);
            }
        }
    }
}

/// A `start` for [`transform`] that does nothing.
#[inline(always)]
pub fn unchanged<S: Simd>(_: usize, sum: Lanes<S>) -> Lanes<S> {
    sum
}

/// A `start` for [`transform`] that drops what was there.
#[inline(always)]
pub fn cleared<S: Simd>(_: usize, sum: Lanes<S>) -> Lanes<S> {
    splat(sum.simd, 0.0)
}

/// The same for the first `M` columns, where each sum first goes through `start` with its index, and
/// last through `finish`. `M` is at most 6, or a multiple of 8.
#[inline(always)]
pub fn transform<S: Simd, const M: usize, const N: usize>(
    sums: &mut [Lanes<S>; M],
    inputs: &[Lanes<S>],
    matrix: &[[f32; N]],
    start: impl Fn(usize, Lanes<S>) -> Lanes<S>,
    finish: impl Fn(Lanes<S>) -> Lanes<S>,
) {
    // Eight registers of sums hide the latency of a multiply-add; many more would not fit.
    apart(
        sums[0].simd,
        #[inline(always)]
        || match S::f32s::LEN {
            8.. if M <= 6 => by_tiles::<S, M, N, M>(sums, inputs, matrix, start, finish),
            _ if M <= 6 => by_tiles::<S, M, N, 1>(sums, inputs, matrix, start, finish),
            16 if M.is_multiple_of(16) => {
                by_tiles::<S, M, N, 16>(sums, inputs, matrix, start, finish)
            }
            16 => by_tiles::<S, M, N, 8>(sums, inputs, matrix, start, finish),
            8 => by_tiles::<S, M, N, 4>(sums, inputs, matrix, start, finish),
            _ => by_tiles::<S, M, N, 2>(sums, inputs, matrix, start, finish),
        },
    );
}

#[inline(always)]
fn by_tiles<S: Simd, const M: usize, const N: usize, const TILE: usize>(
    sums: &mut [Lanes<S>; M],
    inputs: &[Lanes<S>],
    matrix: &[[f32; N]],
    start: impl Fn(usize, Lanes<S>) -> Lanes<S>,
    finish: impl Fn(Lanes<S>) -> Lanes<S>,
) {
    let matrix = &matrix[..inputs.len()];
    for (index, kept) in sums.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        let mut tile = *kept;
        for (column, sum) in tile.iter_mut().enumerate() {
            *sum = start(TILE * index + column, *sum);
        }
        for row in 0..inputs.len() {
            for column in 0..TILE {
                tile[column] =
                    inputs[row].mul_add(matrix[row][TILE * index + column], tile[column]);
            }
        }
        for column in 0..TILE {
            kept[column] = finish(tile[column]);
        }
    }
}

/// [`accumulate`] for inputs that are never negative, and often zero in every lane. Those are skipped.
#[inline(always)]
pub fn accumulate_sparse<S: Simd, const K: usize, const N: usize>(
    sums: &mut [Lanes<S>; N],
    inputs: &[Lanes<S>; K],
    matrix: &[[f32; N]],
) {
    apart(
        sums[0].simd,
        #[inline(always)]
        || {
            let (mut rows, mut count) = ([0u8; K], 0);
            for (row, input) in (0..).zip(inputs) {
                rows[count % K] = row;
                count += usize::from(input.simd_gt(0.0).any_true());
            }
            let (rows, matrix) = (&rows[..count], &matrix[..K]);
            match S::f32s::LEN {
                16 => listed_by_tiles::<S, K, N, N>(sums, inputs, matrix, rows),
                8 => listed_by_tiles::<S, K, N, 6>(sums, inputs, matrix, rows),
                _ => listed_by_tiles::<S, K, N, 2>(sums, inputs, matrix, rows),
            }
        },
    );
}

#[inline(always)]
fn listed_by_tiles<S: Simd, const K: usize, const N: usize, const TILE: usize>(
    sums: &mut [Lanes<S>; N],
    inputs: &[Lanes<S>; K],
    matrix: &[[f32; N]],
    rows: &[u8],
) {
    const { assert!(N.is_multiple_of(TILE)) };
    for (index, kept) in sums.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        let mut tile = *kept;
        for &row in rows {
            let row = usize::from(row) % K;
            for column in 0..TILE {
                tile[column] =
                    inputs[row].mul_add(matrix[row][TILE * index + column], tile[column]);
            }
        }
        *kept = tile;
    }
}

/// Sets negative values to zero.
#[inline(always)]
pub fn rectify<S: Simd>(value: Lanes<S>) -> Lanes<S> {
    value.max(0.0)
}

/// Asks for part `part` of `PARTS` of what follows `value` in memory: the next of its list.
#[inline(always)]
pub fn prefetch_next<S: Simd, T, const PARTS: usize>(simd: S, value: *const T, part: usize) {
    let lines = size_of::<T>().div_ceil(PARTS * size_of::<Lanes<S>>());
    for line in 0..lines {
        prefetch(simd, value.wrapping_add(1).cast::<Lanes<S>>().wrapping_add(part * lines + line));
    }
}
