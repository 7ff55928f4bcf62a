#![doc = include_str!("../README.md")]

mod estimate;
mod fit;
mod orient;
mod params;
mod parts;
mod patches;
mod plane;
mod survey;

pub use estimate::PcaNormals;
pub use params::PcaParams;
pub use parts::PlaneSurvey;
