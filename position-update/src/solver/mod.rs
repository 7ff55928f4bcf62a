//! Solves a mesh's Laplacian-like system for three coordinates at once.
//!
//! A small system is factored whole. The factor of a large one would outgrow the mesh many times,
//! so multigrid levels bring it down to a small one first, and a solve is then one V-cycle. That is
//! approximate, but symmetric, and it never overshoots: callers solve for corrections, from
//! residuals that they work out in `f64`, and what one solve leaves the next takes up.

mod cholesky;
mod coarsen;
mod matrix;
mod stencil;
mod value;

pub(crate) use matrix::Matrix;
pub(crate) use value::Value;

use crate::layout::{GRAIN, update_each};
use cholesky::Cholesky;
use geom_core::{Context, Result, parallel::*};
use stencil::Stencil;

/// Once there are levels, they go down to this size, so that the serial solve costs nothing.
const COARSEST: usize = 1000;
/// Two Jacobi steps that together damp eigenvalues from 0.12 to 1 best (Chebyshev).
const STEPS: [f32; 2] = [1.0 / 0.871, 1.0 / 0.249];

pub(crate) struct Solver {
    levels: Vec<Level>,
    /// Absent if the last level has no coarser unknowns.
    coarsest: Option<Cholesky>,
}

struct Level {
    matrix: Matrix,
    /// Most of its rows again, or none.
    stencils: Vec<Stencil>,
    /// One over each row's absolute sum, which scales the eigenvalues to at most 1.
    row_scales: Vec<f32>,
    prolongation: Matrix,
    restriction: Matrix,
}

/// The vectors that a solve works in, level by level.
pub(crate) struct Scratch(Vec<LevelScratch>);

struct LevelScratch {
    spare: Vec<Value>,
    coarse_right: Vec<Value>,
    coarse_solution: Vec<Value>,
}

impl Solver {
    /// Prepares a symmetric positive definite matrix, factored whole up to `direct_limit` rows.
    pub(crate) fn new(mut matrix: Matrix, direct_limit: usize, cx: &Context) -> Result<Self> {
        let (mut levels, mut coarsest) = (Vec::new(), None);
        while matrix.len() > 0 {
            cx.check()?;
            if matrix.len() <= if levels.is_empty() { direct_limit } else { COARSEST } {
                coarsest = Cholesky::new(&matrix);
                if coarsest.is_some() {
                    break;
                }
            }
            let mut row_scales = vec![0.0; matrix.len()];
            update_each(&mut row_scales, |row, scale| {
                let sum: f32 = matrix.row(row).iter().map(|(_, entry)| entry.abs()).sum();
                *scale = if sum.is_normal() { sum.recip() } else { 0.0 };
            });
            let prolongation = coarsen::prolongation(&matrix, &row_scales);
            let (restriction, spread) =
                join(|| prolongation.transpose(), || matrix.times(&prolongation));
            let coarse = restriction.times(&spread);
            levels.push(Level {
                stencils: Stencil::all(&matrix),
                matrix,
                row_scales,
                prolongation,
                restriction,
            });
            matrix = coarse;
        }
        Ok(Self { levels, coarsest })
    }

    /// The factor that makes a solve's result closest to the true one. A cycle falls a little
    /// short, and any factor below 2 still lowers the system's energy.
    pub(crate) fn stretch(&self) -> f64 {
        if self.levels.is_empty() { 1.0 } else { 1.15 }
    }

    pub(crate) fn scratch(&self) -> Scratch {
        let zeros = |matrix: &Matrix| Value::zeros(matrix.len());
        let for_level = |level: &Level| LevelScratch {
            spare: zeros(&level.matrix),
            coarse_right: zeros(&level.restriction),
            coarse_solution: zeros(&level.restriction),
        };
        Scratch(self.levels.iter().map(for_level).collect())
    }

    pub(crate) fn solve(&self, right: &[Value], solution: &mut [Value], scratch: &mut Scratch) {
        self.cycle(&self.levels, right, solution, &mut scratch.0);
    }

    fn cycle(&self, levels: &[Level], right: &[Value], x: &mut [Value], work: &mut [LevelScratch]) {
        let ([level, coarser @ ..], [own, coarser_work @ ..]) = (levels, work) else {
            self.coarsest.iter().for_each(|factor| factor.solve(right, x));
            return;
        };
        let LevelScratch { spare, coarse_right, coarse_solution } = own;
        update_each(spare, |row, first| *first = right[row] * (STEPS[0] * level.row_scales[row]));
        level.relax(STEPS[1], right, spare, x);

        level.each_residual(right, x, spare, |_, rest| rest);
        update_each(coarse_right, |row, sum| *sum = level.restriction.row_times(row, spare));
        self.cycle(coarser, coarse_right, coarse_solution, coarser_work);
        update_each(x, |row, x| *x += level.prolongation.row_times(row, coarse_solution));

        level.relax(STEPS[1], right, x, spare);
        level.relax(STEPS[0], right, spare, x);
    }
}

impl Level {
    fn relax(&self, step: f32, right: &[Value], before: &[Value], after: &mut [Value]) {
        let scales = &self.row_scales[..];
        self.each_residual(right, before, after, move |row, rest| {
            before[row] + rest * (step * scales[row])
        });
    }

    /// Sets each of `out` to `value(row, rest)`, with what `x` leaves of that row's `right`.
    fn each_residual(
        &self,
        right: &[Value],
        x: &[Value],
        out: &mut [Value],
        value: impl Fn(usize, Value) -> Value + Sync + Copy,
    ) {
        out.par_chunks_mut(GRAIN).zip(right.par_chunks(GRAIN)).enumerate().for_each(
            |(chunk, (out, right))| {
                // Copies, which stay in registers while `out` is written.
                let (x, value, stencils) = (x, value, &self.stencils[..]);
                for (row, (out, &right)) in (chunk * GRAIN..).zip(out.iter_mut().zip(right)) {
                    let product = match stencils.get(row) {
                        Some(stencil) if stencil.serves() => stencil.times(row, x),
                        _ => self.matrix.row_times(row, x),
                    };
                    *out = value(row, right - product);
                }
            },
        );
    }
}
