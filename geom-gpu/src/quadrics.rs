//! The sums of filtered quadrics. Each block gathers from every block that is near it, so the cut
//! changes no result.

use crate::{
    Gpu,
    gpu::{Bound::*, Kernel},
    tree::{Site, Tree},
};
use filter_quadric::device::{Kernels, NO_WEIGHT, Quadrics, ROW, SPATIAL};
use geom_core::{Context, Result, parallel::*};
use geom_neighbors::{Field, Pairs, Tiles};
use wgpu::Buffer;

/// A field's channels, and zeros.
pub(crate) type Row = [f32; 12];

fn kernel(entry: &'static str) -> Kernel {
    let source = || {
        let constants = format!("const SPATIAL = {SPATIAL:e}; const NO_WEIGHT = {NO_WEIGHT:e};");
        [include_str!("tree.wgsl"), include_str!("quadric.wgsl"), include_str!("sums.wgsl")]
            .concat()
            + &constants
    };
    Kernel { shader: "sums", entry, source }
}

pub(crate) fn padded(channels: &[f32]) -> Row {
    std::array::from_fn(|channel| channels.get(channel).copied().unwrap_or_default())
}

#[derive(Debug)]
struct Loaded {
    gpu: Gpu,
    unit: f64,
    /// A site's key is its place in its block.
    blocks: Vec<Tree>,
    rows: Vec<Buffer>,
}

fn sites(gpu: &Gpu, tiles: &Tiles, unit: f64) -> Vec<Site> {
    Site::all(tiles, unit, |rank| (rank % gpu.capacity()) as u32)
}

impl Kernels for Gpu {
    fn load(
        &self,
        tiles: &Tiles,
        unit: f64,
        rows: &Field<ROW>,
        cx: &Context,
    ) -> Result<Box<dyn Quadrics>> {
        let sites = sites(self, tiles, unit);
        let blocks = sites.chunks(self.capacity()).map(|sites| Tree::new(self, sites, cx));
        let (blocks, rows) = (blocks.collect::<Result<_>>()?, upload(self, tiles, rows, cx)?);
        Ok(Box::new(Loaded { gpu: self.clone(), unit, blocks, rows }))
    }
}

fn upload<const N: usize>(
    gpu: &Gpu,
    tiles: &Tiles,
    field: &Field<N>,
    cx: &Context,
) -> Result<Vec<Buffer>> {
    let row = |&point: &u32| padded(&field.row(tiles, point as usize));
    let block = |points: &[u32]| gpu.upload(&points.par_iter().map(row).collect::<Vec<_>>(), cx);
    tiles.order().chunks(gpu.capacity()).map(block).collect()
}

impl Loaded {
    /// Each block's points that serve as neighbours, if it has any.
    fn sources(&self, pairs: &Pairs, cx: &Context) -> Result<Vec<Option<Tree>>> {
        let Some(sample) = pairs.sample() else {
            return Ok(self.blocks.iter().cloned().map(Some).collect());
        };
        let all = sites(&self.gpu, pairs.tiles(), self.unit);
        let mut chosen = vec![Vec::new(); self.blocks.len()];
        for (rank, share) in sample {
            let mut site = all[rank as usize];
            site.share = share;
            chosen[rank as usize / self.gpu.capacity()].push(site);
        }
        let tree = |sites: &[Site]| (!sites.is_empty()).then(|| Tree::new(&self.gpu, sites, cx));
        chosen.iter().map(|sites| tree(sites).transpose()).collect()
    }

    /// The sums that a kernel of `sums.wgsl` makes of each point's neighbours.
    fn sum(
        &self,
        entry: &'static str,
        (pairs, falloff): (&Pairs, f32),
        rows: &[Buffer],
        cx: &Context,
    ) -> Result<Vec<Buffer>> {
        let (sources, radius) = (self.sources(pairs, cx)?, (pairs.radius() / self.unit) as f32);
        let of_block = |(block, own): (&Tree, &Buffer)| {
            let sums = self.gpu.zeros::<Row>(block.len);
            for (source, other) in sources.iter().zip(rows) {
                if let Some(source) = source.as_ref().filter(|it| it.is_near(block, radius)) {
                    let settings = [source.len as u32, radius.to_bits(), falloff.to_bits()];
                    let bound = bindings([block, source], [own, other, &sums]);
                    self.gpu.dispatch(kernel(entry), block.len, &settings, &bound, cx)?;
                }
            }
            Ok(sums)
        };
        self.blocks.iter().zip(rows).map(of_block).collect()
    }

    fn download<const N: usize>(
        &self,
        tiles: &Tiles,
        rows: &[Buffer],
        cx: &Context,
    ) -> Result<Field<N>> {
        let block = |(block, rows): (&Tree, _)| self.gpu.download(rows, block.len, cx);
        let blocks: Vec<Vec<Row>> =
            self.blocks.iter().zip(rows).map(block).collect::<Result<_>>()?;
        Ok(Field::from_fn(tiles, |point| {
            let (rank, size) = (tiles.ranks()[point] as usize, self.gpu.capacity());
            std::array::from_fn(|channel| blocks[rank / size][rank % size][channel])
        }))
    }
}

fn bindings<'a>(
    [block, source]: [&'a Tree; 2],
    [own, other, sums]: [&'a Buffer; 3],
) -> [crate::gpu::Bound<'a>; 6] {
    [
        Read(&source.sites),
        Read(&source.nodes),
        Read(other),
        Read(&block.sites),
        Read(own),
        Write(sums),
    ]
}

impl Quadrics for Loaded {
    fn average(&mut self, pairs: &Pairs, falloff: f32, cx: &Context) -> Result<()> {
        let sums = self.sum("sum_quadrics", (pairs, falloff), &self.rows, cx)?;
        for ((block, own), sums) in self.blocks.iter().zip(&self.rows).zip(&sums) {
            let bound = bindings([block, block], [own, own, sums]);
            self.gpu.dispatch(kernel("divide"), block.len, &[0; 3], &bound, cx)?;
        }
        self.rows = sums;
        Ok(())
    }

    fn rows(&self, tiles: &Tiles, cx: &Context) -> Result<Field<ROW>> {
        self.download(tiles, &self.rows, cx)
    }

    fn fits(&self, pairs: &Pairs, falloff: f32, cx: &Context) -> Result<Field<2>> {
        self.download(pairs.tiles(), &self.sum("sum_fits", (pairs, falloff), &self.rows, cx)?, cx)
    }

    fn normal_sums(&self, pairs: &Pairs, normals: &Field<3>, cx: &Context) -> Result<Field<3>> {
        let rows = upload(&self.gpu, pairs.tiles(), normals, cx)?;
        self.download(pairs.tiles(), &self.sum("sum_rows", (pairs, 0.0), &rows, cx)?, cx)
    }
}
