//! The derivatives of products with the weights.

use fearless_simd::prelude::*;
use filter_learned::network::{lanes::*, weights::*};

/// The products gathered before they are summed, so that sums stay in registers.
const BATCH: usize = 16;

/// A matrix from `IN` inputs to `OUT` outputs, going backwards. `BACK` is `IN` rounded up to 8.
pub struct Product<S: Simd, const IN: usize, const OUT: usize, const BACK: usize> {
    transposed: [[f32; BACK]; OUT],
    inputs: Vec<[Lanes<S>; IN]>,
    d_outputs: Vec<[Lanes<S>; OUT]>,
    /// A row for each input and, if the matrix has one, for the bias.
    d_matrix: Vec<[Lanes<S>; OUT]>,
}

impl<S: Simd, const IN: usize, const OUT: usize, const BACK: usize> Product<S, IN, OUT, BACK> {
    fn new(simd: S, matrix: &[[f32; OUT]]) -> Self {
        let column = |out| std::array::from_fn(|row| if row < IN { matrix[row][out] } else { 0.0 });
        Self {
            transposed: std::array::from_fn(column),
            inputs: Vec::with_capacity(BATCH),
            d_outputs: Vec::with_capacity(BATCH),
            d_matrix: vec![[splat(simd, 0.0); OUT]; matrix.len()],
        }
    }

    /// Adds to `d_inputs`, and to the derivative by the matrix.
    #[inline(always)]
    pub fn back(
        &mut self,
        inputs: &[Lanes<S>; IN],
        d_outputs: &[Lanes<S>; OUT],
        d_inputs: &mut [Lanes<S>; BACK],
    ) {
        accumulate(d_inputs, d_outputs, &self.transposed);
        self.inputs.push(*inputs);
        self.d_outputs.push(*d_outputs);
        if self.inputs.len() == BATCH {
            self.flush();
        }
    }

    /// Two rows by `TILE` columns of sums at a time.
    fn add_products<const TILE: usize>(&mut self) {
        for row in (0..IN).step_by(2) {
            for tile in 0..OUT / TILE {
                let mut sums =
                    [0, 1].map(|next| self.d_matrix[row + next].as_chunks::<TILE>().0[tile]);
                for (inputs, d_outputs) in self.inputs.iter().zip(&self.d_outputs) {
                    for column in 0..TILE {
                        let d_output = d_outputs[TILE * tile + column];
                        sums[0][column] = inputs[row].mul_add(d_output, sums[0][column]);
                        sums[1][column] = inputs[row + 1].mul_add(d_output, sums[1][column]);
                    }
                }
                self.d_matrix[row].as_chunks_mut::<TILE>().0[tile] = sums[0];
                self.d_matrix[row + 1].as_chunks_mut::<TILE>().0[tile] = sums[1];
            }
        }
    }

    fn flush(&mut self) {
        if S::f32s::LEN == LANES {
            self.add_products::<8>()
        } else {
            self.add_products::<2>()
        }
        if let Some(d_bias) = self.d_matrix.get_mut(IN) {
            self.d_outputs.iter().for_each(|d_outputs| add_to(d_bias, d_outputs));
        }
        self.inputs.clear();
        self.d_outputs.clear();
    }

    fn finish(&mut self) -> &[Lanes<S>] {
        self.flush();
        self.d_matrix.as_flattened()
    }
}

#[inline(always)]
pub fn add_to<S: Simd, const N: usize>(sums: &mut [Lanes<S>; N], terms: &[Lanes<S>; N]) {
    for index in 0..N {
        sums[index] += terms[index];
    }
}

/// The matrices of a [`Layer`], going backwards.
pub struct Products<S: Simd> {
    pub pair: Product<S, FEATURES, HIDDEN, 16>,
    pub d_role: [[Lanes<S>; HIDDEN]; 3],
    pub own: Product<S, STATE, HIDDEN, STATE>,
    pub other: Product<S, STATE, HIDDEN, STATE>,
    pub out: Product<S, HIDDEN, OUTPUTS, HIDDEN>,
    pub mix: Product<S, { STATE + HIDDEN }, MIXED, { STATE + HIDDEN }>,
    pub state: Product<S, MIXED, STATE, MIXED>,
    pub gains: Product<S, STATE, OUTPUTS, STATE>,
}

impl<S: Simd> Products<S> {
    pub fn new(simd: S, layer: &Layer) -> Self {
        Self {
            pair: Product::new(simd, layer.pair),
            d_role: [[splat(simd, 0.0); HIDDEN]; 3],
            own: Product::new(simd, layer.own),
            other: Product::new(simd, layer.other),
            out: Product::new(simd, layer.out),
            mix: Product::new(simd, layer.mix),
            state: Product::new(simd, layer.state),
            gains: Product::new(simd, layer.gains),
        }
    }

    /// Writes the derivatives by the weights of layer `index`.
    pub fn finish(mut self, index: usize, d_weights: &mut [f32]) {
        let matrices = [
            self.pair.finish(),
            self.d_role.as_flattened(),
            self.own.finish(),
            self.other.finish(),
            self.out.finish(),
            self.mix.finish(),
            self.state.finish(),
            self.gains.finish(),
        ];
        let sums = matrices.into_iter().flatten();
        for (d_weight, lanes) in d_weights[index * LAYER_SIZE..].iter_mut().zip(sums) {
            *d_weight = lanes.reduce_sum();
        }
    }
}
