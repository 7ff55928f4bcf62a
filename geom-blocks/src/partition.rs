//! Blocks that are planned from a sample, to fit in memory with their margins.

use crate::{BlockParams, Density, Overview, cells::Cells};
use geom_core::{Point, Reach};

/// The blocks of a cloud that need not be in memory, and the width of their margins.
#[derive(Clone, Debug)]
pub struct Partition {
    pub(crate) cells: Cells,
    density: Density,
    reach: Reach,
    /// The natural unit of lengths, and the diagonal.
    scales: [f64; 2],
    largest: usize,
    redundancy: f64,
}

impl Partition {
    /// Plans blocks of at most `capacity` points with their margins, if the reach allows that.
    ///
    /// `scales` are the spacing and the diagonal of the whole, where the overview is of a part.
    pub fn new(
        overview: &Overview,
        reach: Reach,
        scales: Option<[f64; 2]>,
        capacity: usize,
    ) -> Self {
        let (density, sample) = (overview.density(), &overview.sample);
        // A little over the median, which is uncertain where two densities are as common.
        let scales = scales.unwrap_or_else(|| [1.1 * density.quantile(0.6), overview.size()]);
        let mut plan =
            Self { cells: Cells::One(0), density, reach, scales, largest: 0, redundancy: 1.0 };
        let mut order: Vec<u32> = (0..sample.len() as u32).collect();
        let usual = BlockParams::default().block_size;
        let mut count = overview.count().div_ceil(usual.min(capacity).max(1)).max(1);
        loop {
            plan.cells = Cells::divide(sample, &mut order, sample.len().div_ceil(count));
            let members = plan.members(sample);
            let most = members.iter().map(Vec::len).max().unwrap_or(0);
            plan.largest = ((most as f64 / overview.share) as usize).min(overview.count());
            plan.redundancy =
                members.iter().map(Vec::len).sum::<usize>() as f64 / sample.len().max(1) as f64;
            // Once a block is nearly all margin, smaller ones gain little and cost much.
            if plan.largest <= capacity || most * count > 50 * sample.len() || count > sample.len()
            {
                return plan;
            }
            count += count.div_ceil(10);
        }
    }

    /// The number of blocks.
    pub fn count(&self) -> usize {
        self.cells.count()
    }

    /// About how many points the largest block has, with its margin.
    pub fn largest(&self) -> usize {
        self.largest
    }

    /// In about how many blocks a point lies, on average.
    pub fn redundancy(&self) -> f64 {
        self.redundancy
    }

    pub(crate) fn members(&self, points: &[Point]) -> Vec<Vec<u32>> {
        let [natural, diagonal] = self.scales;
        let margin = |spacing| self.reach.resolve(spacing, natural, diagonal);
        self.cells
            .members(points, margin(self.density.widest()), |point| margin(self.density.at(point)))
    }
}
