#![doc = include_str!("../README.md")]

mod balls;
mod block;
mod border;
mod closest;
mod crossings;
mod edges;
mod field;
pub mod gaussian;
mod kernel;
mod links;
mod nearest;
mod pairs;
mod plane;
mod query;
mod ring;
mod shared;
pub mod simd;
mod spacings;
mod thinning;
mod tiles;
mod tree;

pub use balls::{Balls, Slot};
pub use block::Block;
pub use border::border;
pub use closest::{Closest, MeshIndex, closest_on_triangle};
pub use crossings::{Crossings, flat_fans};
pub use edges::edges;
pub use field::Field;
pub use kernel::{Pair, PairKernel};
pub use links::Links;
pub use nearest::{NearestTable, RankTable};
pub use pairs::{PairReducer, Pairs};
pub use plane::{Moments, Plane, least_axis, quadric_value};
pub use query::Neighbor;
pub use ring::ring;
pub use shared::{
    crossing_pairs, drop_rank_table, has_rank_table, mean_edge, rank_table, resolve, spacing,
    tiles, vertex_tiles,
};
pub use spacings::Spacings;
pub use tiles::Tiles;
pub use tree::TILE;
