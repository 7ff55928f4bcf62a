//! The nodes of one brick of the grid.

use nalgebra::Vector3;

/// The nodes along a brick's side.
pub(crate) const SIDE: i32 = 8;

pub(crate) const NODES: usize = (SIDE * SIDE * SIDE) as usize;

/// A node, counted from a brick's first. It may lie in one of the bricks round that one.
pub(crate) type Node = Vector3<i32>;

/// The node at a place in a brick's list.
pub(crate) fn node(index: usize) -> Node {
    let index = index as i32;
    Node::new(index % SIDE, index / SIDE % SIDE, index / (SIDE * SIDE))
}
