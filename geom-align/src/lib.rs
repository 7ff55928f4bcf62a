#![doc = include_str!("../README.md")]

mod alignment;
mod ambiguity;
mod icp;
mod misalignment;
mod motion;
mod oriented;
mod sampling;
mod search;
mod stage;
mod support;
mod target;
mod voting;

pub use alignment::Alignment;
pub use misalignment::Misalignment;
pub use motion::RigidMotion;
pub use stage::Align;

/// A turn and then a shift.
type Pose = nalgebra::Isometry3<f64>;

#[inline]
fn moved(pose: &Pose, point: &geom_core::Point) -> geom_core::Point {
    pose.rotation * point + pose.translation.vector
}
