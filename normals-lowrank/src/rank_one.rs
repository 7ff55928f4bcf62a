//! The nearest matrix of rank 1 to a matrix of normals, by one power step.
//!
//! It stands for Lu et al., Eq. 5 to 10, where all singular values but the largest shrink to 0.
//!
//! The listed normals fill the columns in turn. Each is three numbers side by side, so a column of
//! normals stands for three columns of numbers, and rotation does not change the result.

use crate::structure::Padded;
use geom_neighbors::simd::{
    fearless_simd::{f32x4, f32x16},
    *,
};

/// Four rows of one column.
type Quad = [f32; 16];

/// The recovered normals of each sample, added up.
pub(crate) struct Sums {
    /// The last number counts the terms.
    sums: Vec<Padded>,
    touched: Vec<u32>,
}

impl Sums {
    pub(crate) fn new(count: usize) -> Self {
        Self { sums: vec![[0.0; 4]; count], touched: Vec::new() }
    }

    /// Takes out all the sums that have a term.
    pub(crate) fn drain(&mut self) -> Vec<(u32, Padded)> {
        let take = |slot: u32| (slot, std::mem::take(&mut self.sums[slot as usize]));
        self.touched.drain(..).map(take).collect()
    }
}

/// Room for one matrix.
#[derive(Default)]
pub(crate) struct RankOne {
    entries: Vec<Quad>,
    /// The left singular vector, each number four times.
    left: Vec<Quad>,
    /// The right singular vector, times the singular value.
    right: Vec<Padded>,
}

impl RankOne {
    /// Adds the recovered normal of each of `slots` to `sums`. A few may not fit the matrix.
    #[inline(always)]
    pub(crate) fn recover<S: Simd>(
        &mut self,
        simd: S,
        slots: &[u32],
        normals: &[Padded],
        beta: f32,
        sums: &mut Sums,
    ) {
        let columns = (slots.len() / 3).isqrt().max(1);
        let rows = slots.len() / columns;
        if rows == 0 {
            return;
        }
        let slots = &slots[..rows * columns];
        self.load(slots, rows, normals);
        let length = self.find_left(simd);
        let value = self.find_right(simd) / length;
        let shrinkage = 1.0 - beta * (-4.0_f32).exp() / value;
        if shrinkage.is_nan() || shrinkage <= 0.0 {
            return;
        }
        let (left, one_term) = (self.left.as_flattened().as_chunks::<4>().0, [0.0, 0.0, 0.0, 1.0]);
        let (all, one_term) = (&mut sums.sums[..], f32x4::load_array(simd, one_term));
        for (slots, right) in slots.chunks_exact(rows).zip(&self.right) {
            let right = f32x4::load_array_ref(simd, right) * (shrinkage / (length * length));
            for (&slot, left) in slots.iter().zip(left) {
                let sum = &mut all[slot as usize];
                if sum[3].to_bits() == 0 {
                    sums.touched.push(slot);
                }
                let counted = f32x4::load_array_ref(simd, sum) + one_term;
                f32x4::load_array_ref(simd, left).mul_add(right, counted).store_array(sum);
            }
        }
    }

    #[inline(always)]
    fn load(&mut self, slots: &[u32], rows: usize, normals: &[Padded]) {
        let height = rows.div_ceil(4);
        self.entries.resize(height * (slots.len() / rows), [0.0; 16]);
        self.left.clear();
        self.left.resize(height, [0.0; 16]);
        for (column, slots) in self.entries.chunks_exact_mut(height).zip(slots.chunks_exact(rows)) {
            column[height - 1] = [0.0; 16];
            for (entry, &slot) in column.as_flattened_mut().as_chunks_mut().0.iter_mut().zip(slots)
            {
                *entry = normals[slot as usize];
            }
        }
    }

    /// One power step from a constant vector. Returns the result's length.
    #[inline(always)]
    fn find_left<S: Simd>(&mut self, simd: S) -> f32 {
        let mean = ((4 * self.entries.len()) as f32).recip();
        for column in self.entries.chunks_exact(self.left.len()) {
            let mut sum = f32x16::splat(simd, 0.0);
            for quad in column {
                sum += f32x16::load_array_ref(simd, quad);
            }
            let sum = f32x16::block_splat(add_rows(sum) * mean);
            for (left, quad) in self.left.iter_mut().zip(column) {
                let so_far = f32x16::load_array_ref(simd, left);
                f32x16::load_array_ref(simd, quad).mul_add(sum, so_far).store_array(left);
            }
        }
        let mut square = 0.0;
        for row in self.left.as_flattened_mut().as_chunks_mut().0 {
            let sum = row[0] + row[1] + row[2];
            *row = [sum; 4];
            square += sum * sum;
        }
        square.sqrt()
    }

    /// Multiplies the matrix by the left vector as it stands. Returns the result's length.
    #[inline(always)]
    fn find_right<S: Simd>(&mut self, simd: S) -> f32 {
        self.right.clear();
        let mut squares = f32x4::splat(simd, 0.0);
        for column in self.entries.chunks_exact(self.left.len()) {
            let mut sum = f32x16::splat(simd, 0.0);
            for (left, quad) in self.left.iter().zip(column) {
                let left = f32x16::load_array_ref(simd, left);
                sum = f32x16::load_array_ref(simd, quad).mul_add(left, sum);
            }
            let sum = add_rows(sum);
            squares = sum.mul_add(sum, squares);
            self.right.push(sum.to_array());
        }
        squares.reduce_sum().sqrt()
    }
}

#[inline(always)]
fn add_rows<S: Simd>(quad: f32x16<S>) -> f32x4<S> {
    let (low, high) = quad.split();
    let (low, high) = (low + high).split();
    low + high
}
