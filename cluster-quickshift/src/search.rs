//! Finds each point's parent: its nearest neighbour of higher density.
//!
//! Vedaldi and Soatto, "Quick Shift and Kernel Methods for Mode Seeking", ECCV 2008.

use crate::{
    Tree,
    device::{Kernels, Search},
    hierarchy::{Hierarchy, LEAF, ranks},
    tree::Link,
    walk::{Queue, Walk},
};
use derive_setters::Setters;
use geom_core::{Context, Error, Length, Point, Result, check, parallel::*};
use geom_neighbors::{Tiles, quadric_value, simd};
use serde::{Deserialize, Serialize};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Leaves searched between reports of progress.
const BATCH: usize = 64;

/// Settings of [`QuickShift`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct QuickShiftParams {
    /// Width of the Gaussian by which proximity falls with distance. Default 5.
    #[setters(into)]
    pub sigma_d: Length,
    /// About how many of the nearest denser points may be tried as a parent. Default 1024.
    ///
    /// The search ends sooner, as it nearly always does, once no farther point could be better.
    pub candidates: usize,
}

impl Default for QuickShiftParams {
    fn default() -> Self {
        Self { sigma_d: Length::Natural(5.0), candidates: 1024 }
    }
}

/// Quick Shift: links each point to the denser point of the greatest proximity.
///
/// Vedaldi and Soatto, "Quick Shift and Kernel Methods for Mode Seeking", ECCV 2008.
#[derive(Clone, Debug)]
pub struct QuickShift {
    params: QuickShiftParams,
}

impl QuickShift {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first bad one.
    pub fn new(params: QuickShiftParams) -> Result<Self> {
        params.sigma_d.check_positive("sigma_d")?;
        check::within("candidates", params.candidates, 1..=u32::MAX as usize)?;
        Ok(Self { params })
    }

    /// Builds the tree over `points`, of which `tiles` were made.
    ///
    /// `unit` is about the distance between points. A bare `sigma_d` and the offsets count it.
    /// The proximity of a point that lies at `offset` from a parent is
    /// `exp(-|offset|² / (2 sigma_d²) - mismatch(point, parent, offset))`. A mismatch below 0
    /// counts as 0, and NaN as infinite. Of two equally dense points, the earlier is the denser.
    ///
    /// `mismatch` is asked about 16 points at a time for one parent, not all of them less dense.
    /// If it uses only `parent` and `offset`, the compiler can do that with vector instructions.
    ///
    /// # Errors
    /// If the counts differ, a density is NaN or `unit` is not positive; or if cancelled.
    pub fn link(
        &self,
        points: &[Point],
        tiles: &Tiles,
        unit: f64,
        density: &[f64],
        mismatch: impl Fn(usize, usize, [f32; 3]) -> f32 + Sync,
        cx: &Context,
    ) -> Result<Tree> {
        check_input(points.len(), tiles.len(), density)?;
        let hierarchy = Hierarchy::new(points, density, tiles.order());
        if hierarchy.nodes.is_empty() {
            return Ok(Tree { links: Vec::new() });
        }
        let walk = Walk {
            hierarchy: &hierarchy,
            scale: unit.recip(),
            falloff: self.falloff(points, unit)?,
            candidates: self.params.candidates as u32,
            mismatch,
        };
        let mut found = vec![Link { parent: 0, cost: 0.0 }; points.len()];
        let (done, level) = (AtomicUsize::new(0), simd::level());
        found.par_chunks_mut(BATCH * LEAF).enumerate().try_for_each(|(batch, links)| {
            let mut queue = Queue::new();
            for (leaf, links) in links.chunks_mut(LEAF).enumerate() {
                simd::dispatch!(level, s => walk.link_leaf(s, batch * BATCH + leaf, &mut queue, links));
            }
            cx.step(done.fetch_add(links.len(), Ordering::Relaxed) + links.len(), points.len())
        })?;
        let mut links = found.clone();
        for (member, link) in hierarchy.members.iter().zip(found) {
            links[member.point as usize] = link;
        }
        Ok(Tree { links })
    }

    /// As [`link`](Self::link), for a mismatch that is the parent's quadric of the offset times a factor. It runs on
    /// the context's device, if there is one.
    #[doc(hidden)]
    pub fn link_by_quadrics(
        &self,
        (points, tiles, unit): (&[Point], &Tiles, f64),
        density: &[f64],
        (quadrics, factor): (&[[f32; 10]], f32),
        cx: &Context,
    ) -> Result<Tree> {
        let Some(kernels) = cx.kernels::<dyn Kernels>().filter(|_| !points.is_empty()) else {
            let mismatch =
                move |_, parent: usize, offset| quadric_value(quadrics[parent], offset) * factor;
            return self.link(points, tiles, unit, density, mismatch, cx);
        };
        check_input(points.len(), tiles.len(), density)?;
        let (ranks, falloff) = (&ranks(density), self.falloff(points, unit)?);
        let candidates = self.params.candidates as u32;
        let search = Search { tiles, unit, ranks, falloff, candidates, quadrics, factor };
        let mut by_rank = vec![0; ranks.len()];
        (0..).zip(ranks).for_each(|(point, &rank)| by_rank[rank as usize] = point);
        let link = |((parent, cost), &own): ((u32, f32), &u32)| Link {
            parent: by_rank[parent.min(own) as usize],
            cost: if parent < own { cost.min(f32::MAX) } else { f32::INFINITY },
        };
        Ok(Tree { links: kernels.parents(&search, cx)?.into_iter().zip(ranks).map(link).collect() })
    }

    /// The cost of one squared unit.
    fn falloff(&self, points: &[Point], unit: f64) -> Result<f32> {
        check::positive("unit", unit)?;
        let sigma =
            self.params.sigma_d.resolve(unit, geom_core::Bounds::without_strays(points).diagonal());
        Ok((0.5 * (unit / sigma).powi(2)).min(f32::MAX.into()) as f32)
    }
}

fn check_input(points: usize, tiled: usize, density: &[f64]) -> Result<()> {
    if tiled != points || density.len() != points {
        let densities = density.len();
        let fault = format!("{points} points, but {tiled} in the tiles and {densities} densities");
        return Err(Error::Data(fault));
    }
    match density.iter().position(|density| density.is_nan()) {
        Some(point) => Err(Error::Data(format!("the density of point {point} is not a number"))),
        None => Ok(()),
    }
}
