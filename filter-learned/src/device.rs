//! What another device must do to run the networks. `geom-gpu` does it; it is no part of the API.

use crate::network::{Position, noise::TOLD, rings::Ring};
use geom_core::{Context, Fans, Result};

pub trait Kernels: Send + Sync {
    /// The most points or faces that it takes at once.
    fn capacity(&self) -> usize;

    /// Takes points in the order of their tiles. `indices` break ties.
    fn cloud(&self, points: &[Position], indices: &[u32], cx: &Context) -> Result<LoadedCloud>;

    fn mesh(
        &self,
        vertices: &[Position],
        faces: &[[u32; 3]],
        fans: &Fans,
        cx: &Context,
    ) -> Result<LoadedMesh>;
}

pub type LoadedCloud = Box<dyn CloudLayers>;
/// A mesh's layers, and its nearest rings.
pub type LoadedMesh = (Box<dyn MeshLayers>, Vec<Ring>);

/// A sample's normal and spacing; its move and noise; and its severity, with three spare numbers.
pub type Pose = [[f32; 4]; 3];

/// What the layers start from.
pub struct Start {
    pub poses: Vec<Pose>,
    /// The first entries of each state. The others are zero.
    pub states: Vec<[f32; TOLD]>,
    pub severest: f32,
}

/// A cloud that stays on the device.
pub trait CloudLayers: Sync {
    /// The nearest to each point, row after row.
    fn nearest(&self, cx: &Context) -> Result<Vec<u32>>;

    fn run(&self, weights: &[f32], start: &Start, cx: &Context) -> Result<Vec<Pose>>;
}

/// A face's first side and `per_area`, then its second side and a bit for each corner that may slide.
pub type Shape = [[f32; 4]; 2];

/// A mesh that stays on the device.
pub trait MeshLayers {
    /// Gives the faces' poses and the vertices' moves. `rays` may be empty.
    fn run(
        &self,
        weights: &[f32],
        faces: (&Start, &[Shape]),
        rays_and_severities: (&[[f32; 3]], &[f32]),
        cx: &Context,
    ) -> Result<(Vec<Pose>, Vec<[f32; 3]>)>;
}

/// A vector and a number.
pub(crate) fn packed([x, y, z]: [f32; 3], last: f32) -> [f32; 4] {
    [x, y, z, last]
}
