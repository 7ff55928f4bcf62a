//! The estimates of a whole cloud, from its blocks.

use crate::cut::{Cut, Whole};
use geom_blocks::Block;
use geom_core::{Context, Estimates, Point, Result, Samples, Selection, Surface, sort_by_integer};
use geom_neighbors::Spacings;
use normals_pca::PlaneSurvey;
use std::{collections::HashSet, sync::Arc};

/// Of a larger cloud, blocks with about this many points in all are looked at.
const MOST_POINTS: usize = 10_000_000;
/// Up to so many, the probes are the very ones of the whole, at the cost of one more reading.
const MOST_MATCHED: usize = 5_000_000;
/// The size of the sample that tells which way is outwards.
const SAMPLE: usize = 4096;

pub(crate) struct FirstPass<'a> {
    only: &'a Selection,
    /// One block in so many is looked at.
    stride: usize,
    blocks_seen: usize,
    /// The points to be looked at, and those that have been.
    expected: usize,
    seen: usize,
    /// The indices of the probes of the spacing and of the planes, if they are those of the whole.
    probes: Option<[HashSet<u64>; 2]>,
    spacings: Spacings,
    planes: PlaneSurvey,
    scan: scan_noise::Survey,
    sample: Vec<Point>,
}

impl<'a> FirstPass<'a> {
    /// For the points that `only` selects among about `count`.
    pub fn new(only: &'a Selection, count: usize) -> Self {
        let stride = count.div_ceil(MOST_POINTS).max(1);
        let (expected, (spacings, planes, sample)) = (count / stride, Default::default());
        let scan = scan_noise::Survey::new(expected);
        Self {
            only,
            stride,
            blocks_seen: 0,
            expected,
            seen: 0,
            probes: None,
            spacings,
            planes,
            scan,
            sample,
        }
    }

    /// Settles the estimates of a cloud that is a whole by itself.
    pub fn settle_alone(only: &'a Selection, cut: &mut Cut, cx: &Context) -> Result<()> {
        let mut survey = Self::new(only, cut.overview.count());
        if cut.overview.count() <= MOST_MATCHED {
            survey.choose_probes(cut, &cx.part(0.0, 0.2))?;
        }
        survey.add(cut, &cx.part(0.2, 1.0))?;
        survey.settle(&mut cut.whole, cut.overview.size(), cx)
    }

    /// The probes that the whole would have. Where two densities are about as common, the median
    /// spacing turns on which points are probed.
    fn choose_probes(&mut self, cut: &mut Cut, cx: &Context) -> Result<()> {
        let mut counts = vec![0_u64; cut.overview.count().div_ceil(64)];
        for index in 0..cut.sorted.count() {
            cx.step(index, cut.sorted.count())?;
            let Some(block) = cut.sorted.block(index)? else { continue };
            for (_, own) in self.selected(block, &cut.whole)?.1 {
                counts
                    .get_mut(own as usize / 64)
                    .into_iter()
                    .for_each(|word| *word |= 1 << (own % 64));
            }
        }
        self.expected = counts.iter().map(|word| word.count_ones() as usize).sum();
        let distinct = || {
            (0..64 * counts.len() as u64)
                .filter(|own| counts[*own as usize / 64] >> (own % 64) & 1 == 1)
        };
        self.probes = Some(self.steps().map(|step| distinct().step_by(step).collect()));
        Ok(())
    }

    fn steps(&self) -> [usize; 2] {
        [Spacings::step(self.expected), PlaneSurvey::step(self.expected)]
    }

    /// The selected points of a block, in the local frame; and its own distinct ones, with their indices.
    fn selected(&self, block: Block, whole: &Whole) -> Result<(Surface, Vec<(Point, u64)>)> {
        let Block { mut cloud, mut indices, .. } = block;
        cloud.set_estimates(whole.estimates.clone());
        let chosen = self.only.vertices(&cloud)?;
        if chosen.contains(&false) {
            let rows: Vec<u32> =
                (0..chosen.len() as u32).filter(|&row| chosen[row as usize]).collect();
            indices = rows.iter().map(|&row| indices[row as usize]).collect();
            cloud = cloud.select_points(&rows)?;
        }
        let cloud = whole.frame().localised(&cloud)?;
        let (samples, is_own) = (Samples::new(&cloud)?, cloud.is_own());
        let rows =
            samples.vertex_sources().iter().map(|&row| row as usize).filter(|&row| is_own(row));
        let own = rows.map(|row| (cloud.positions()[row], indices[row])).collect();
        drop(is_own);
        Ok((cloud, own))
    }

    /// Looks at the blocks of a cloud, or of one of its tiles.
    pub fn add(&mut self, cut: &mut Cut, cx: &Context) -> Result<()> {
        self.sample.extend(cut.overview.draw(SAMPLE));
        for index in 0..cut.sorted.count() {
            cx.step(index, cut.sorted.count())?;
            self.blocks_seen += 1;
            let is_wanted = (self.blocks_seen - 1).is_multiple_of(self.stride);
            let Some(block) = is_wanted.then(|| cut.sorted.block(index)).transpose()?.flatten()
            else {
                continue;
            };
            let (cloud, own) = self.selected(block, &cut.whole)?;
            let [spacing_probes, plane_probes] = [0, 1].map(|which| {
                let is_probe = |rank: usize, index| match &self.probes {
                    Some(probes) => probes[which].contains(index),
                    None => rank.is_multiple_of(self.steps()[which]),
                };
                let probes =
                    (self.seen..).zip(&own).filter(|(rank, (_, index))| is_probe(*rank, index));
                probes.map(|(_, &(point, _))| point).collect::<Vec<_>>()
            });
            self.seen += own.len();
            let samples = Samples::new(&cloud)?;
            let tiles = geom_neighbors::tiles(&samples)?;
            self.spacings.add(&tiles, &spacing_probes);
            self.planes.add(samples.positions(), &tiles, &plane_probes);
            self.scan.add(&cloud)?;
        }
        Ok(())
    }

    /// Enters all that was found, and the diagonal of the whole.
    pub fn settle(mut self, whole: &mut Whole, size: f64, cx: &Context) -> Result<()> {
        let estimates = Arc::make_mut(&mut whole.estimates);
        estimates.set(Estimates::SIZE, [size]);
        self.spacings.settle(estimates);
        self.scan.settle(estimates, cx);
        sort_by_integer(&mut self.sample, geom_core::hash::position_hash);
        self.sample.truncate(SAMPLE);
        self.planes.settle(self.seen, &self.sample, estimates)
    }
}
