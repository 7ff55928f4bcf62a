//! Who is near whom. Samples are named by slot: their place in the tiles' spatial order.

use geom_core::{Context, Point, Result, Samples, parallel::*};
use geom_neighbors::Tiles;

/// The lists that are stored, and worked on, together.
pub(crate) const BLOCK: usize = 1024;

/// Lists of slots, end to end.
#[derive(Clone)]
pub(crate) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    pub(crate) fn with_capacity(items: usize) -> Self {
        Self { starts: vec![0], items: Vec::with_capacity(items) }
    }

    pub(crate) fn clear(&mut self) {
        self.starts.truncate(1);
        self.items.clear();
    }

    pub(crate) fn push(&mut self, list: &[u32]) {
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len() as u32);
    }

    /// The list of a slot, given the blocks that hold one list for each.
    #[inline]
    pub(crate) fn of(blocks: &[Self], slot: usize) -> &[u32] {
        let (block, place) = (&blocks[slot / BLOCK], slot % BLOCK);
        &block.items[block.starts[place] as usize..block.starts[place + 1] as usize]
    }
}

/// The same number of nearest slots for each, nearest first.
pub(crate) struct Nearest {
    width: usize,
    rows: Vec<u32>,
}

impl Nearest {
    pub(crate) fn new(tiles: &Tiles, count: usize) -> Self {
        let slots: Vec<u32> = (0..tiles.len() as u32).collect();
        Self { width: count.min(tiles.len()), rows: tiles.nearest_ranks(count, &slots) }
    }

    #[inline]
    pub(crate) fn of(&self, slot: usize) -> &[u32] {
        &self.rows[slot * self.width..][..self.width]
    }
}

enum Local {
    Points(Nearest),
    Rings(Vec<Lists>),
}

/// Each sample's local patch, and the means to look farther.
pub(crate) struct Neighborhoods<'a> {
    pub(crate) tiles: &'a Tiles,
    local: Local,
}

impl<'a> Neighborhoods<'a> {
    pub(crate) fn new(
        samples: &'a Samples,
        tiles: &'a Tiles,
        k_local: usize,
        cx: &Context,
    ) -> Result<Self> {
        let local = match samples.topology() {
            None => Local::Points(Nearest::new(tiles, k_local)),
            Some(topology) => {
                let block = |faces: &[u32]| {
                    let (mut lists, mut ring) =
                        (Lists::with_capacity(38 * faces.len()), Vec::new());
                    for &face in faces {
                        geom_neighbors::ring(topology, face as usize, 2, &mut ring);
                        ring.iter_mut().for_each(|face| *face = tiles.ranks()[*face as usize]);
                        lists.push(&ring);
                    }
                    lists.items.shrink_to_fit();
                    cx.check().map(|()| lists)
                };
                Local::Rings(tiles.order().par_chunks(BLOCK).map(block).collect::<Result<_>>()?)
            }
        };
        Ok(Self { tiles, local })
    }

    pub(crate) fn position(&self, slot: usize) -> Point {
        self.tiles.sorted_points()[slot]
    }

    /// The local patch, which includes the sample itself.
    #[inline]
    pub(crate) fn patch(&self, slot: usize) -> &[u32] {
        match &self.local {
            Local::Points(nearest) => nearest.of(slot),
            Local::Rings(blocks) => Lists::of(blocks, slot),
        }
    }

    /// The patches, if each begins with the `count` nearest samples.
    pub(crate) fn as_nearest(&self, count: usize) -> Option<&Nearest> {
        match &self.local {
            Local::Points(nearest) if nearest.width >= count => Some(nearest),
            _ => None,
        }
    }

    /// Searches for the `count` nearest samples, nearest first.
    pub(crate) fn search(&self, slot: usize, count: usize) -> Box<[u32]> {
        let nearest = self.tiles.nearest(self.position(slot), count);
        nearest.iter().map(|neighbor| neighbor.rank).collect()
    }
}
