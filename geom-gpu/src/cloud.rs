//! The network on a cloud, and the search for each point's nearest.

use crate::{
    Gpu,
    gpu::{Bound::*, Kernel},
    layers::{self, Run},
    tree::{Site, Tree},
};
use filter_learned::{
    device::{CloudLayers, LoadedCloud, Pose, Start},
    network::{
        Position,
        cloud::{LAYERS, NEAREST},
    },
};
use geom_core::{Context, Result, parallel::*};
use wgpu::Buffer;

const SEARCH: Kernel = Kernel {
    shader: "nearest",
    entry: "search",
    source: || with_width([include_str!("tree.wgsl"), include_str!("nearest.wgsl")].concat()),
};
const LAYER: Kernel = Kernel {
    shader: "cloud",
    entry: "advance",
    source: || with_width(layers::source(include_str!("cloud.wgsl"))),
};

fn with_width(source: String) -> String {
    format!("{source}const NEAREST = {NEAREST}u;")
}

struct Cloud {
    gpu: Gpu,
    len: usize,
    sites: Buffer,
    nearest: Buffer,
}

pub(crate) fn load(
    gpu: &Gpu,
    points: &[Position],
    indices: &[u32],
    cx: &Context,
) -> Result<LoadedCloud> {
    let sites: Vec<_> =
        points.par_iter().zip(indices).map(|(&at, &key)| Site::new(at, key)).collect();
    let Tree { sites, nodes, len, .. } = Tree::new(gpu, &sites, cx)?;
    let nearest = gpu.zeros::<[u32; NEAREST]>(len);
    gpu.dispatch(SEARCH, len, &[len as u32], &[Read(&sites), Read(&nodes), Write(&nearest)], cx)?;
    Ok(Box::new(Cloud { gpu: gpu.clone(), len, sites, nearest }))
}

impl CloudLayers for Cloud {
    fn nearest(&self, cx: &Context) -> Result<Vec<u32>> {
        self.gpu.download(&self.nearest, self.len * NEAREST, cx)
    }

    fn run(&self, weights: &[f32], start: &Start, cx: &Context) -> Result<Vec<Pose>> {
        let run = Run::new(&self.gpu, start, cx)?;
        for (index, (pick, onset)) in LAYERS.into_iter().enumerate() {
            cx.step(index, LAYERS.len())?;
            if onset.at(start.severest) == 0.0 {
                continue;
            }
            let ranks =
                |slot| (pick.rank(slot) + NEAREST * pick.onward_rank(slot).unwrap_or(0)) as u32;
            let (view, bound) =
                ((pick.zoom(), onset, std::array::from_fn(ranks)), [&self.sites, &self.nearest]);
            run.advance(LAYER, (weights, index), view, &bound.map(Read), cx)?;
        }
        run.poses(cx)
    }
}
