//! The sizes of the network and the layout of its weights.

use super::noise::TOLD;

/// The numbers that describe a pair of faces.
pub const FEATURES: usize = 14;
/// The leading features, which a pair of points has too.
pub const CLOUD_FEATURES: usize = 10;
/// The width of the network that runs on each pair.
pub const HIDDEN: usize = 16;
/// What a sample remembers from layer to layer.
pub const STATE: usize = 24;
/// The width of the network that runs on each sample.
pub const MIXED: usize = 32;
/// The kinds of neighbour that have a bias of their own.
pub const ROLES: usize = 3;
/// The outputs for a pair, and for a sample. Not all are used.
pub const OUTPUTS: usize = 8;

/// The rows and columns of the matrices of a [`Layer`], in the order of its fields.
pub const SHAPES: [(usize, usize); 8] = [
    (FEATURES, HIDDEN),
    (ROLES, HIDDEN),
    (STATE, HIDDEN),
    (STATE, HIDDEN),
    (HIDDEN + 1, OUTPUTS),
    (STATE + HIDDEN + 1, MIXED),
    (MIXED, STATE),
    (STATE + 1, OUTPUTS),
];

/// The number of weights in a layer.
pub const LAYER_SIZE: usize = {
    let (mut size, mut matrix) = (0, 0);
    while matrix < SHAPES.len() {
        size += SHAPES[matrix].0 * SHAPES[matrix].1;
        matrix += 1;
    }
    size
};

/// One layer's matrices. Each has a row for each input; a further row is a bias.
#[derive(Clone, Copy)]
pub struct Layer<'a> {
    /// The entries of the state that count. The first layer finds the others zero.
    pub known: usize,
    /// From a pair's features to its hidden units.
    pub pair: &'a [[f32; HIDDEN]],
    /// The bias for the sample itself, for its first three neighbours, and for the others.
    pub role: &'a [[f32; HIDDEN]],
    /// From the sample's state to the pair's hidden units.
    pub own: &'a [[f32; HIDDEN]],
    /// From the neighbour's state to the same.
    pub other: &'a [[f32; HIDDEN]],
    /// From the hidden units to the pair's outputs.
    pub out: &'a [[f32; OUTPUTS]],
    /// From the state and the mean of the pairs' hidden units to the sample's own.
    pub mix: &'a [[f32; MIXED]],
    /// From those to the change of state.
    pub state: &'a [[f32; STATE]],
    /// From the state to the sample's outputs.
    pub gains: &'a [[f32; OUTPUTS]],
}

impl<'a> Layer<'a> {
    /// Layer `index` of a network's weights. Panics if they are too few.
    pub fn new(weights: &'a [f32], index: usize) -> Self {
        let mut rest = &weights[index * LAYER_SIZE..];
        let [pair, role, own, other, out, mix, state, gains] = SHAPES.map(|(rows, columns)| {
            let matrix;
            (matrix, rest) = rest.split_at(rows * columns);
            matrix
        });
        Self {
            known: if index == 0 { TOLD } else { STATE },
            pair: pair.as_chunks().0,
            role: role.as_chunks().0,
            own: own.as_chunks().0,
            other: other.as_chunks().0,
            out: out.as_chunks().0,
            mix: mix.as_chunks().0,
            state: state.as_chunks().0,
            gains: gains.as_chunks().0,
        }
    }
}

/// The row of [`Layer::role`] for a place in a list of neighbours.
#[inline(always)]
pub fn role_of(slot: usize) -> usize {
    usize::from(slot > 0) + usize::from(slot > 3)
}

/// Reads weights stored as little-endian `f32`.
pub fn decode(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&value| f32::from_le_bytes(value)).collect()
}
