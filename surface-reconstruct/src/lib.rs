#![doc = include_str!("../README.md")]

mod cases;
mod contour;
mod grid;
mod handles;
mod holes;
mod implicit;
mod mend;
mod meshing;
mod node;
mod normals;
mod oriented;
mod params;
mod probe;
mod scale;
mod terms;
mod trim;

pub use meshing::ImplicitMeshing;
pub use oriented::OrientedPoints;
pub use params::ReconstructionParams;
