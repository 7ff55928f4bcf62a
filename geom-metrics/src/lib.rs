#![doc = include_str!("../README.md")]

mod compare;
mod deviation;
mod health;
mod moves;
mod summary;
mod target;

pub use compare::{Comparison, compare, compare_with};
pub use deviation::{Deviation, deviations, deviations_with};
pub use health::{Health, health};
pub use moves::{Moves, is_congruent, moves};
pub use summary::{Summary, mean_angle};
pub use target::distances;
