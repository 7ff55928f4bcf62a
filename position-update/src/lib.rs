#![doc = include_str!("../README.md")]

mod flip_free;
mod iterative;
mod layout;
mod limited;
mod median;
mod mesh;
mod points;
mod poisson;
mod pulls;
mod solver;
mod sound;

pub use flip_free::{FlipFreeParams, FlipFreeUpdater};
pub use iterative::{IterativeParams, IterativeUpdater};
pub use limited::Limited;
pub use median::{MedianParams, MedianRule, MedianUpdater, move_along_normals};
pub use points::{PointParams, PointUpdater};
pub use poisson::{PoissonParams, PoissonUpdater};
pub use sound::{Sound, keep_sound};
