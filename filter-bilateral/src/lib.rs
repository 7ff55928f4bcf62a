#![doc = include_str!("../README.md")]

mod average;
mod bilateral;
mod gaussian;
mod guided;
mod patch;

pub use bilateral::{BilateralFilter, BilateralParams};
pub use gaussian::{GaussianFilter, GaussianParams};
pub use guided::{GuidedFilter, GuidedParams};
pub use patch::{PatchGuidance, PatchParams};
