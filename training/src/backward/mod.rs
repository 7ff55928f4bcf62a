//! The derivatives of the network, by hand. `d_x` is the derivative of the loss by `x`.
//!
//! Each layer's pairs are worked out again from the progress before it, which is quicker than
//! keeping them.

pub mod cloud;
mod layer;
mod matrices;
pub mod mesh;
