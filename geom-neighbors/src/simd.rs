//! Vector arithmetic for kernels: fearless_simd's traits, an exponential, and the choice of level.
//!
//! Mark every function that a kernel calls `#[inline(always)]`, and prefer plain loops to closures
//! and `array::map`: what is not inlined is compiled without the wide instructions.

use std::cell::Cell;

pub use fearless_simd::{self, Level, dispatch, prelude::*};

thread_local! {
    static CHOSEN: Cell<Option<Level>> = const { Cell::new(None) };
}

/// The instruction set to use: the best that the CPU has, unless within [`with_level`].
///
/// Read it before spawning parallel work, and hand it on.
pub fn level() -> Level {
    CHOSEN.get().unwrap_or_else(Level::new)
}

/// Every instruction set that this CPU has, by name, the best last.
pub fn levels() -> Vec<(&'static str, Level)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let found = [
        ("sse2", best.as_sse2().map(Level::Sse2)),
        ("sse4.2", best.as_sse4_2().map(Level::Sse4_2)),
        ("avx2", best.as_avx2().map(Level::Avx2)),
        ("avx512", best.as_avx512().map(Level::Avx512)),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let found = [(if cfg!(target_arch = "aarch64") { "neon" } else { "portable" }, Some(best))];
    found.into_iter().filter_map(|(name, level)| Some((name, level?))).collect()
}

/// Runs `work` with [`level`] set on this thread, for tests and benches.
pub fn with_level<T>(level: Level, work: impl FnOnce() -> T) -> T {
    let before = CHOSEN.replace(Some(level));
    let result = work();
    CHOSEN.set(before);
    result
}

/// 2 to the power `x`, for `x` up to 127, to 4 parts in a million. It is 0 below -126.5.
#[inline(always)]
pub fn exp2<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    exp2_above::<S, -127>(simd, x)
}

/// The same, but 0 below `LEAST + 0.5`, and for `x` up to `LEAST + 254`.
#[inline(always)]
pub(crate) fn exp2_above<S: Simd, const LEAST: i32>(simd: S, x: S::f32s) -> S::f32s {
    // Adding this rounds to an integer and leaves it, less `LEAST`, in the low bits.
    let round = 12_582_912.0 - LEAST as f32;
    let scale = f32::from_bits(((LEAST + 254) as u32) << 23);
    let x = x.max(LEAST as f32);
    let rounded = x + round;
    let rest = x - (rounded - round);
    // Two short chains, as kernels wait on latency more than on arithmetic.
    let square = rest * rest;
    let low = rest.mul_add(0.693_124_2 * scale, S::f32s::splat(simd, scale));
    let high = rest.mul_add(0.055_906_426 * scale, 0.240_240_98 * scale);
    let power = square.mul_add(0.009_582_853 * scale, high).mul_add(square, low);
    power * S::f32s::from_bits(rounded.to_bits() << 23u32)
}

/// The dot product of a vector in each lane with one shared vector.
#[inline(always)]
pub fn dot_shared<S: Simd>(a: [S::f32s; 3], b: [f32; 3]) -> S::f32s {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

/// The dot product in each lane.
#[inline(always)]
pub fn dot<S: Simd>(a: [S::f32s; 3], b: [S::f32s; 3]) -> S::f32s {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

/// `to` less `from`.
#[inline(always)]
pub(crate) fn offset<S: Simd>(simd: S, to: [f32; 3], from: [S::f32s; 3]) -> [S::f32s; 3] {
    [
        S::f32s::splat(simd, to[0]) - from[0],
        S::f32s::splat(simd, to[1]) - from[1],
        S::f32s::splat(simd, to[2]) - from[2],
    ]
}
