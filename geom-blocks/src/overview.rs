//! A sample of a cloud, from which its blocks are planned.

use crate::cells::Cells;
use geom_core::{Bounds, Point, hash::position_hash, parallel::*, quantile};
use geom_neighbors::{Spacings, Tiles};
use std::collections::BTreeMap;

/// The size of the sample, unless that would be less than [`LEAST_SHARE`] of the points.
const SAMPLE: f64 = 65_536.0;
const LEAST_SHARE: f64 = 0.001;

/// A sample of a cloud that is seen one part at a time.
#[derive(Clone, Debug)]
pub struct Overview {
    pub(crate) share: f64,
    count: usize,
    /// Chosen by index, so that a repeated point weighs as often as it occurs.
    pub(crate) sample: Vec<Point>,
    /// Chosen by place, so that a repeated point does not pass for a dense region.
    distinct: BTreeMap<u64, Point>,
    bounds: Option<Bounds>,
}

impl Overview {
    /// For a cloud of about `count` points.
    pub fn new(count: usize) -> Self {
        let share = (SAMPLE / count as f64).clamp(LEAST_SHARE, 1.0);
        Self { share, count: 0, sample: Vec::new(), distinct: BTreeMap::new(), bounds: None }
    }

    /// Takes in more points.
    pub fn add(&mut self, points: &[Point]) {
        let (below, first) = ((self.share * u64::MAX as f64) as u64, self.count);
        let is_drawn =
            |index: usize| position_hash(&Point::new((first + index) as f64, 0.0, 0.0)) <= below;
        let drawn = points.par_iter().enumerate().filter(|&(index, _)| is_drawn(index));
        self.sample.par_extend(drawn.map(|(_, &point)| point));
        let hashes = points.par_iter().map(|point| (position_hash(point), *point));
        self.distinct.par_extend(hashes.filter(|&(hash, _)| hash <= below));
        self.count += points.len();
        if !points.is_empty() {
            let own = Bounds::of(points);
            self.bounds = Some(self.bounds.unwrap_or(own).with(&own.min).with(&own.max));
        }
    }

    /// How many points were seen.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The box round all of them.
    pub fn bounds(&self) -> Bounds {
        self.bounds.unwrap_or_else(|| Bounds::of(&[]))
    }

    /// The diagonal of that box, less any [strays](Bounds::without_strays).
    pub fn size(&self) -> f64 {
        let Bounds { min, max } = self.bounds();
        Bounds::without_strays(&[&self.sample[..], &[min, max]].concat()).diagonal()
    }

    /// At most `count` distinct points, drawn evenly from all.
    pub fn draw(&self, count: usize) -> Vec<Point> {
        self.distinct.values().take(count).copied().collect()
    }

    /// The spacing of the points, place by place.
    pub fn density(&self) -> Density {
        const RUN: usize = 8;
        let points = self.draw(usize::MAX);
        let mut order: Vec<u32> = (0..points.len() as u32).collect();
        let (cells, tiles) = (Cells::divide(&points, &mut order, RUN), Tiles::new(&points));
        // Points on a surface lie closer by the root of their number.
        let spacing = |run: &[u32]| {
            let near = run.iter().step_by(3).map(|&at| Spacings::near(&tiles, points[at as usize]));
            quantile(near, 0.5).unwrap_or_default() * self.share.sqrt()
        };
        Density { cells, spacings: order.par_chunks(RUN).map(spacing).collect() }
    }
}

/// About how far apart a cloud's points lie, place by place.
#[derive(Clone, Debug)]
pub struct Density {
    cells: Cells,
    spacings: Vec<f64>,
}

impl Density {
    /// The spacing near a point.
    pub fn at(&self, point: &Point) -> f64 {
        self.spacings.get(self.cells.of(point)).copied().unwrap_or_default()
    }

    pub(crate) fn widest(&self) -> f64 {
        self.spacings.iter().copied().fold(0.0, f64::max)
    }

    /// The spacing that this share of the points does not exceed.
    pub fn quantile(&self, share: f64) -> f64 {
        quantile(self.spacings.iter().copied(), share).unwrap_or_default()
    }
}
