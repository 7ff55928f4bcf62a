//! The network on a mesh, and the rings of its faces.

use crate::{
    Gpu,
    gpu::{Bound::*, Kernel},
    layers::{self, Run},
    tree::Site,
};
use filter_learned::{
    device::{LoadedMesh, MeshLayers, Pose, Shape, Start},
    network::{
        Position, centroid,
        mesh::LAYERS,
        pair::Zoom,
        rings::{FACES_AT_A_HUB, Ring, SLOTS},
    },
};
use geom_core::{Context, Fans, Result, parallel::*};
use wgpu::Buffer;

const LAYER: Kernel = Kernel {
    shader: "mesh",
    entry: "advance",
    source: || with_widths(layers::source(include_str!("mesh.wgsl"))),
};
const TOUCHING: Kernel = Kernel {
    shader: "rings",
    entry: "touching",
    source: || with_widths([include_str!("tree.wgsl"), include_str!("rings.wgsl")].concat()),
};
const FARTHER: Kernel = Kernel { entry: "farther", ..TOUCHING };
const TALLY: Kernel =
    Kernel { shader: "tally", entry: "tally", source: || include_str!("tally.wgsl").into() };

fn with_widths(source: String) -> String {
    format!("{source}const SLOTS = {SLOTS}u; const FACES_AT_A_HUB = {FACES_AT_A_HUB}u;")
}

struct Mesh {
    gpu: Gpu,
    vertices: usize,
    corners: Vec<[u32; 3]>,
    centres: Buffer,
    /// Where each vertex's entries start in this same buffer, where the last end, and the entries.
    fans: Buffer,
    rings: [Buffer; 3],
}

pub(crate) fn load(
    gpu: &Gpu,
    vertices: &[Position],
    faces: &[[u32; 3]],
    fans: &Fans,
    cx: &Context,
) -> Result<LoadedMesh> {
    let centres: Vec<_> =
        faces.par_iter().map(|&face| Site::new(centroid(vertices, face), 0)).collect();
    let mut listed = vec![vertices.len() as u32 + 1; vertices.len() + 1];
    for vertex in 0..vertices.len() {
        listed.extend(fans.of(vertex));
        listed[vertex + 1] = listed.len() as u32;
    }
    let (centres, fans) = (gpu.upload(&centres, cx)?, gpu.upload(&listed, cx)?);
    let (corners, rings) =
        (gpu.upload(faces, cx)?, [(); 3].map(|()| gpu.zeros::<Ring>(faces.len())));
    for (level, kernel, nearer) in
        [(0, TOUCHING, &corners), (1, FARTHER, &rings[0]), (2, FARTHER, &rings[1])]
    {
        let bound = [Read(&centres), Read(&fans), Read(nearer), Write(&rings[level])];
        gpu.dispatch(kernel, faces.len(), &[], &bound, cx)?;
    }
    let found = gpu.download(&rings[0], faces.len(), cx)?;
    let (gpu, vertices, corners) = (gpu.clone(), vertices.len(), faces.to_vec());
    Ok((Box::new(Mesh { gpu, vertices, corners, centres, fans, rings }), found))
}

impl MeshLayers for Mesh {
    fn run(
        &self,
        weights: &[f32],
        (start, shapes): (&Start, &[Shape]),
        (rays, severities): (&[[f32; 3]], &[f32]),
        cx: &Context,
    ) -> Result<(Vec<Pose>, Vec<[f32; 3]>)> {
        let gpu = &self.gpu;
        let face = |(&[first, second], &[a, b, c]): (&Shape, &[u32; 3])| {
            [first.map(f32::to_bits), second.map(f32::to_bits), [a, b, c, 0]]
        };
        let faces: Vec<_> = shapes.par_iter().zip(&self.corners).map(face).collect();
        let vertex = |(index, &severity): (usize, &f32)| {
            let [x, y, z] = rays.get(index).copied().unwrap_or_default();
            [x, y, z, severity]
        };
        let vertices: Vec<_> = severities.iter().enumerate().map(vertex).collect();
        let (faces, vertices) = (gpu.upload(&faces, cx)?, gpu.upload(&vertices, cx)?);
        let (run, votes) = (Run::new(gpu, start, cx)?, gpu.zeros::<[[f32; 4]; 5]>(shapes.len()));
        let moves = gpu.zeros::<[f32; 4]>(self.vertices);
        for (index, (level, onset)) in LAYERS.into_iter().enumerate() {
            cx.step(index, LAYERS.len())?;
            if onset.at(start.severest) == 0.0 {
                continue;
            }
            let [centres, rings] = [&self.centres, &self.rings[level]].map(Read);
            let bound = [centres, rings, Read(&faces), Read(&moves), Write(&votes)];
            run.advance(
                LAYER,
                (weights, index),
                (Zoom::of_level(level), onset, [0; 16]),
                &bound,
                cx,
            )?;
            let bound = [Read(&self.fans), Read(&votes), Read(&vertices), Write(&moves)];
            let settings =
                [u32::from(!rays.is_empty()), onset.0[0].to_bits(), onset.0[1].to_bits()];
            gpu.dispatch(TALLY, self.vertices, &settings, &bound, cx)?;
        }
        let moves: Vec<[f32; 4]> = gpu.download(&moves, self.vertices, cx)?;
        Ok((run.poses(cx)?, moves.into_iter().map(|[moved @ .., _]| moved).collect()))
    }
}
