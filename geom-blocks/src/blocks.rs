//! Large surfaces, cut into overlapping blocks that can be worked on apart.

use derive_setters::Setters;
use geom_core::{
    Attribute, Context, Domain, Error, Kind, Normal, Point, Result, Samples, Surface, Topology,
    check, parallel::*,
};
use serde::{Deserialize, Serialize};

/// Settings of [`Blocks`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct BlockParams {
    /// The most points in a block, not counting its overlap. A mesh counts one for every two
    /// faces, which is about its number of vertices. Default 600,000.
    pub block_size: usize,
    /// How far a block reaches into its neighbours, in local edges or spacings. Default 30.
    pub overlap: usize,
}

impl Default for BlockParams {
    fn default() -> Self {
        Self { block_size: 600_000, overlap: 30 }
    }
}

impl BlockParams {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first that is out of range.
    pub fn check(&self) -> Result<()> {
        check::within("block_size", self.block_size, 1000..=u32::MAX as usize)?;
        check::within("overlap", self.overlap, 1..=1000)
    }

    /// The number of blocks that a surface is cut into.
    fn count(&self, surface: &Surface) -> usize {
        let samples = match surface.kind() {
            Kind::Mesh => surface.triangles().len() / 2,
            Kind::Cloud => surface.positions().len(),
        };
        samples.div_ceil(self.block_size).max(1)
    }
}

/// A surface cut into blocks: split, process each block, merge.
///
/// Each block is a plain [`Surface`] that can be sent anywhere. A stage gives the same positions by
/// blocks as on the whole if it keeps the vertices, looks no farther than the overlap, and measures
/// nothing on its whole input. So give it lengths in units, or give each block the
/// [`Estimates`](geom_core::Estimates) of the whole: it would resolve a bare number or a percentage
/// on each block.
#[derive(Debug)]
pub struct Blocks {
    source: Surface,
    /// A mesh's samples. A cloud is cut as it is, to spare the memory of welding it whole.
    welded: Option<Samples>,
    /// Each block's vertices, overlap included, in rising order.
    members: Vec<Vec<u32>>,
    /// For each of those, whether it takes that block's result.
    owned: Vec<Vec<bool>>,
    merged: Vec<bool>,
    moved: Vec<Point>,
    /// A cloud's normals, if it has them.
    normals: Option<Vec<[f32; 3]>>,
}

impl Blocks {
    /// Splits, runs `work` on each block in turn, and merges. A surface of one block is not copied.
    /// In a cloud's block, the overlap is marked as its [margin](Surface::MARGIN).
    ///
    /// # Errors
    /// If a setting is out of range, or the work fails, or adds or drops vertices in a block.
    pub fn process(
        surface: &mut Surface,
        params: &BlockParams,
        cx: &Context,
        mut work: impl FnMut(&mut Surface, &Context) -> Result<()>,
    ) -> Result<()> {
        params.check()?;
        if params.count(surface) == 1 {
            return work(surface, cx);
        }
        let mut blocks = Self::split(surface, params)?;
        for index in 0..blocks.count() {
            let mut block = blocks.block(index)?;
            if block.kind() == Kind::Cloud {
                block.set_attribute(blocks.margin(index)?)?;
            }
            work(&mut block, &cx.nth(index, blocks.count()))?;
            blocks.merge(index, &block)?;
        }
        blocks.finish().map(|whole| *surface = whole)
    }

    /// Plans the blocks. None is built yet.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn split(surface: &Surface, params: &BlockParams) -> Result<Self> {
        params.check()?;
        let source = surface.clone();
        let welded = (source.kind() == Kind::Mesh).then(|| Samples::new(&source)).transpose()?;
        let points = welded.as_ref().map_or(source.positions(), Samples::vertices);
        let count = params.count(surface);
        let (owners, members) = match welded.as_ref().and_then(Samples::topology) {
            Some(topology) => crate::cuts::of_mesh(points, topology, count, params.overlap),
            None => crate::cuts::of_cloud(points, count, params.overlap),
        };
        let of_block = |(index, members): (usize, &Vec<u32>)| {
            members.iter().map(|&vertex| owners[vertex as usize] as usize == index).collect()
        };
        let owned = members.par_iter().enumerate().map(of_block).collect();
        drop(owners);
        let stored =
            source.attribute(Domain::Vertex, Attribute::NORMAL).filter(|_| welded.is_none());
        let normals =
            stored.filter(|held| held.width() == Some(3)).map(|_| vec![[0.0; 3]; points.len()]);
        let (moved, merged) = (points.to_vec(), vec![false; members.len()]);
        Ok(Self { source, welded, members, owned, merged, moved, normals })
    }

    /// The number of blocks.
    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// One block with its overlap: its vertices, their attributes but a mesh's normals, and its faces.
    ///
    /// # Errors
    /// If there is no such block.
    pub fn block(&self, index: usize) -> Result<Surface> {
        let members = self.members(index)?;
        match self.welded.as_ref().and_then(|samples| Some((samples, samples.topology()?))) {
            Some((samples, topology)) => {
                let mut block = submesh(samples.vertices(), topology, members)?;
                let sources = members.iter().map(|&own| samples.vertex_sources()[own as usize]);
                let carried = self.source.select_points(&sources.collect::<Vec<_>>())?;
                for own in carried.attributes().iter().filter(|own| own.name() != Attribute::NORMAL)
                {
                    block.set_attribute(own.clone())?;
                }
                block.set_units(self.source.units());
                carried.noise().map_or(Ok(()), |noise| block.set_noise(noise.clone()))?;
                Ok(block)
            }
            None => self.source.select_points(members),
        }
    }

    /// Takes a processed block's positions, less its overlap, and its normals if the cloud had some.
    /// No other attribute comes back. Blocks may come in any order.
    ///
    /// # Errors
    /// If there is no such block, or it has gained or lost vertices.
    pub fn merge(&mut self, index: usize, block: &Surface) -> Result<()> {
        let (given, wanted) = (block.positions().len(), self.members(index)?.len());
        if given != wanted {
            return Err(Error::Data(format!("block {index} has {given} vertices, not {wanted}")));
        }
        let normals = block.vertex_normals();
        for (local, &vertex) in self.members[index].iter().enumerate() {
            if self.owned[index][local] {
                self.moved[vertex as usize] = block.positions()[local];
                if let (Some(all), Some(new)) = (&mut self.normals, &normals) {
                    all[vertex as usize] = new[local].cast().into();
                }
            }
        }
        self.merged[index] = true;
        Ok(())
    }

    /// The whole surface, moved, with all else that it held.
    ///
    /// # Errors
    /// If a block was never merged.
    pub fn finish(self) -> Result<Surface> {
        let Self { mut source, welded, merged, moved, normals, .. } = self;
        if let Some(index) = merged.iter().position(|merged| !merged) {
            return Err(Error::Data(format!("block {index} was never merged")));
        }
        match welded {
            Some(_) => source.move_vertices(moved)?,
            None => source.set_positions(moved)?,
        }
        if let Some(normals) = normals {
            let normals: Vec<Normal> =
                normals.into_iter().map(|n| Normal::from(n.map(f64::from))).collect();
            source.set_vertex_normals(&normals)?;
        }
        Ok(source)
    }

    fn margin(&self, index: usize) -> Result<Attribute> {
        let is_own = self.source.is_own();
        let is_borrowed =
            |(&point, &owned): (&u32, &bool)| u8::from(!(owned && is_own(point as usize)));
        let marks: Vec<u8> =
            self.members(index)?.iter().zip(&self.owned[index]).map(is_borrowed).collect();
        Attribute::new(Surface::MARGIN, Domain::Vertex, 1, marks)
    }

    fn members(&self, index: usize) -> Result<&[u32]> {
        let missing = || Error::Data(format!("there is no block {index}, only {}", self.count()));
        self.members.get(index).map(Vec::as_slice).ok_or_else(missing)
    }
}

/// The faces whose corners are all among `members`.
fn submesh(vertices: &[Point], topology: &Topology, members: &[u32]) -> Result<Surface> {
    let mut local = vec![u32::MAX; vertices.len()];
    for (index, &vertex) in members.iter().enumerate() {
        local[vertex as usize] = index as u32;
    }
    let faces = topology.faces().par_iter().map(|face| face.map(|vertex| local[vertex as usize]));
    let faces = faces.filter(|face| !face.contains(&u32::MAX)).collect();
    Surface::mesh(members.par_iter().map(|&vertex| vertices[vertex as usize]).collect(), faces)
}
