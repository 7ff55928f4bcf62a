//! Quick Shift's search for parents. Each block looks in itself, and then in every other.

use crate::{
    Gpu,
    gpu::{Bound::*, Kernel},
    quadrics::padded,
    tree::{Site, Tree},
};
use cluster_quickshift::device::{Kernels, Search};
use geom_core::{Context, Result, parallel::*};

const LINK: Kernel = Kernel {
    shader: "link",
    entry: "link",
    source: || {
        [include_str!("tree.wgsl"), include_str!("quadric.wgsl"), include_str!("link.wgsl")]
            .concat()
    },
};

impl Kernels for Gpu {
    fn parents(&self, search: &Search, cx: &Context) -> Result<Vec<(u32, f32)>> {
        let Search { tiles, unit, ranks, falloff, candidates, quadrics, factor } = *search;
        let sites = Site::all(tiles, unit, |place| ranks[tiles.order()[place] as usize]);
        let load = |(sites, points): (&[Site], &[u32])| {
            let rows: Vec<_> =
                points.par_iter().map(|&at| padded(&quadrics[at as usize])).collect();
            Ok((Tree::new(self, sites, cx)?, self.upload(&rows, cx)?))
        };
        let cut = sites.chunks(self.capacity()).zip(tiles.order().chunks(self.capacity()));
        let blocks: Vec<_> = cut.map(load).collect::<Result<_>>()?;
        let mut found = Vec::with_capacity(sites.len());
        for (index, (block, _)) in blocks.iter().enumerate() {
            cx.step(index, blocks.len())?;
            let links = self.zeros::<[u32; 2]>(block.len);
            // The nearest in the order come first, so that a good link spares most of the later search.
            let mut sources: Vec<_> = blocks.iter().enumerate().collect();
            sources.sort_by_key(|(other, _)| other.abs_diff(index));
            for (other, (source, rows)) in sources {
                let (len, is_first) = (source.len as u32, u32::from(other == index));
                let settings = [len, falloff.to_bits(), factor.to_bits(), candidates, is_first];
                let [sites, nodes] = [&source.sites, &source.nodes].map(Read);
                let bound = [sites, nodes, Read(rows), Read(&block.sites), Write(&links)];
                self.dispatch(LINK, block.len, &settings, &bound, cx)?;
            }
            found.extend(self.download::<[u32; 2]>(&links, block.len, cx)?);
        }
        let link = |[parent, cost]: [u32; 2]| (parent, f32::from_bits(cost));
        Ok(tiles.ranks().par_iter().map(|&place| link(found[place as usize])).collect())
    }
}
