#![doc = include_str!("../README.md")]

mod depth;
mod design;
mod fit;
mod fullness;
mod height_field;
mod hold;
mod impulses;
mod left_alone;
mod lines;
mod moves;
mod neighborhoods;
mod on_surface;
mod plane;
mod probe;
mod regions;
mod returns;
mod scan;
mod sheets;
mod shrinkage;
mod spikes;
mod strays;
mod survey;
mod variogram;
mod viewpoint;
mod within;

pub use depth::{DepthImage, DepthNoise, PixelPlane};
pub use design::{Designs, design};
pub use height_field::is_height_field;
pub use left_alone::Unmoved;
pub use scan::{Scan, ScanKind, deviation};
pub use sheets::sheet_roughness;
pub use spikes::spikes;
pub use strays::far_strays;
pub use survey::Survey;
pub use variogram::NoiseLevel;
pub use within::{WithinNoise, WithinNoiseParams};
