//! What the networks on clouds and on meshes share.

use crate::{
    Gpu, cloud,
    gpu::{Bound, Kernel},
    mesh,
};
use filter_learned::{
    device::{Kernels, LoadedCloud, LoadedMesh, Pose, Start},
    network::{Position, noise::Onset, output, pair, weights},
};
use geom_core::{Context, Error, Fans, Result};
use wgpu::Buffer;

impl Kernels for Gpu {
    fn capacity(&self) -> usize {
        self.capacity()
    }

    fn cloud(&self, points: &[Position], indices: &[u32], cx: &Context) -> Result<LoadedCloud> {
        check_size(self, points.len())?;
        cloud::load(self, points, indices, cx)
    }

    fn mesh(
        &self,
        vertices: &[Position],
        faces: &[[u32; 3]],
        fans: &Fans,
        cx: &Context,
    ) -> Result<LoadedMesh> {
        check_size(self, faces.len())?;
        mesh::load(self, vertices, faces, fans, cx)
    }
}

fn check_size(gpu: &Gpu, count: usize) -> Result<()> {
    let (name, most) = (gpu.name(), gpu.capacity());
    (count <= most).then_some(()).ok_or_else(|| {
        Error::Data(format!(
            "the learned filter takes {most} points or faces at once on {name}, not {count}: \
             the stages `denoise` and `learned` work in blocks"
        ))
    })
}

/// The shader for a layer, with the CPU's own constants. `own` is that of clouds or of meshes.
pub(crate) fn source(own: &str) -> String {
    let mut text = [include_str!("tree.wgsl"), include_str!("layer.wgsl"), own].concat();
    let matrices = ["PAIR", "ROLE", "OWN", "OTHER", "OUT", "MIX", "STATE", "GAINS"];
    let mut vectors = 0;
    for (name, (rows, columns)) in matrices.into_iter().zip(weights::SHAPES) {
        text += &format!("const {name} = {vectors}u;");
        vectors += rows * columns / 4;
    }
    for (name, value) in [
        ("FARTHEST", pair::FARTHEST),
        ("LARGEST_FEATURE", pair::LARGEST_FEATURE),
        ("LARGEST_OUTPUT", pair::LARGEST_OUTPUT),
        ("SIGNED_WEIGHT", output::SIGNED_WEIGHT),
        ("LONGEST_STEP", output::LONGEST_STEP),
        ("LEAST_SPREAD", output::LEAST_SPREAD),
    ] {
        text += &format!("const {name} = {value:e}f;");
    }
    text + &format!("const WEIGHTS = {vectors}u;")
}

// The shader's loops are written for these widths.
const _: () = assert!(weights::HIDDEN == 16 && weights::STATE == 24 && weights::MIXED == 32);

/// The buffers that `layer.wgsl` changes.
pub(crate) struct Run<'a> {
    gpu: &'a Gpu,
    count: usize,
    poses: Buffer,
    states: Buffer,
    rows: Buffer,
}

impl<'a> Run<'a> {
    pub fn new(
        gpu: &'a Gpu,
        Start { poses, states: told, .. }: &Start,
        cx: &Context,
    ) -> Result<Self> {
        let count = poses.len();
        let states = gpu.zeros::<[f32; weights::STATE]>(count);
        gpu.write(&states, told, cx)?;
        let rows = gpu.zeros::<[[f32; 4]; 9]>(count);
        Ok(Self { gpu, count, poses: gpu.upload(poses, cx)?, states, rows })
    }

    /// Runs one layer. `own` are the sites, and then the bindings that follow those of `layer.wgsl`.
    pub fn advance(
        &self,
        kernel: Kernel,
        (weights, index): (&[f32], usize),
        (zoom, Onset([first, full]), slots): (pair::Zoom, Onset, [u32; 16]),
        own: &[Bound],
        cx: &Context,
    ) -> Result<()> {
        let figures = [zoom.distance, zoom.height, first, full, 0.0].map(f32::to_bits);
        let settings = [&[self.count as u32], &figures[..], &slots[..]].concat();
        let layer =
            self.gpu.uniform(&weights[index * weights::LAYER_SIZE..][..weights::LAYER_SIZE]);
        let changed = [&self.poses, &self.states, &self.rows].map(Bound::Write);
        let bound = [&[Bound::Uniform(&layer)], &changed[..], own].concat();
        ["publish", "advance"].into_iter().try_for_each(|entry| {
            self.gpu.dispatch(Kernel { entry, ..kernel }, self.count, &settings, &bound, cx)
        })
    }

    pub fn poses(&self, cx: &Context) -> Result<Vec<Pose>> {
        self.gpu.download(&self.poses, self.count, cx)
    }
}
