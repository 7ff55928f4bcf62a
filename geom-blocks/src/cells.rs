//! Space, cut by planes into cells that hold equally many points.

use geom_core::{Point, SortNumbers, ordered_bits, parallel::*};

/// A k-d tree. Its outer cells have no bounds, so every place is in one.
#[derive(Clone, Debug)]
pub(crate) enum Cells {
    One(usize),
    Two { axis: usize, at: f64, sides: Box<[Cells; 2]> },
}

impl Cells {
    /// Orders `items` so that each run of `size` has a cell to itself. Cells are numbered as the runs.
    pub fn divide(points: &[Point], items: &mut [u32], size: usize) -> Self {
        Self::divide_from(0, points, items, size.max(1))
    }

    fn divide_from(first: usize, points: &[Point], items: &mut [u32], size: usize) -> Self {
        if items.len() <= size {
            return Self::One(first);
        }
        // Quartiles, so that strays do not choose the axis.
        let spread = |axis: usize| {
            let probes = items.iter().step_by(items.len() / 512 + 1);
            let mut values: Vec<f64> = probes.map(|&item| points[item as usize][axis]).collect();
            values.sort_rising();
            values[values.len() * 3 / 4] - values[values.len() / 4]
        };
        let axis = Point::new(spread(0), spread(1), spread(2)).imax();
        let along = |item: u32| points[item as usize][axis];
        let runs = items.len().div_ceil(size) / 2;
        // Each coordinate is fetched once, and not at each comparison.
        let key = |&item: &u32| u128::from(ordered_bits(along(item))) << 64 | u128::from(item);
        let mut keys: Vec<u128> = items.par_iter().with_min_len(16_384).map(key).collect();
        let at = along(*keys.select_nth_unstable(runs * size).1 as u32);
        items.iter_mut().zip(keys).for_each(|(item, key)| *item = key as u32);
        let (low, high) = items.split_at_mut(runs * size);
        let sides = join(
            || Self::divide_from(first, points, low, size),
            || Self::divide_from(first + runs, points, high, size),
        );
        Self::Two { axis, at, sides: Box::new(sides.into()) }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::One(last) => last + 1,
            Self::Two { sides, .. } => sides[1].count(),
        }
    }

    /// The cell that holds a point.
    pub fn of(&self, point: &Point) -> usize {
        self.clearance(point).0
    }

    /// The cell that holds a point, and the distance to the nearest of its cuts.
    #[inline]
    fn clearance(&self, point: &Point) -> (usize, f64) {
        let (mut node, mut distance) = (self, f64::MAX);
        loop {
            match node {
                Self::One(cell) => return (*cell, distance),
                Self::Two { axis, at, sides } => {
                    distance = distance.min((point[*axis] - at).abs());
                    node = &sides[usize::from(point[*axis] >= *at)];
                }
            }
        }
    }

    /// For each cell, in rising order, the points that lie in it or within their `margin` of it.
    ///
    /// No margin is over `widest`, so a point that far from every cut is not asked for its own.
    pub fn members(
        &self,
        points: &[Point],
        widest: f64,
        margin: impl Fn(&Point) -> f64 + Sync,
    ) -> Vec<Vec<u32>> {
        const RUN: usize = 1 << 14;
        let sort = |(run, points): (usize, &[Point])| {
            let mut members = vec![Vec::new(); self.count()];
            for (index, point) in ((run * RUN) as u32..).zip(points) {
                match self.clearance(point) {
                    (cell, distance) if distance > widest => members[cell].push(index),
                    _ => self.near(point, margin(point), &mut |cell| members[cell].push(index)),
                }
            }
            members
        };
        let runs: Vec<Vec<Vec<u32>>> = points.par_chunks(RUN).enumerate().map(sort).collect();
        let joined =
            |cell: usize| runs.iter().map(|run| &run[cell][..]).collect::<Vec<_>>().concat();
        (0..self.count()).into_par_iter().map(joined).collect()
    }

    fn near(&self, point: &Point, margin: f64, visit: &mut impl FnMut(usize)) {
        match self {
            Self::One(cell) => visit(*cell),
            Self::Two { axis, at, sides } => {
                let beyond = point[*axis] - at;
                if beyond <= margin {
                    sides[0].near(point, margin, visit);
                }
                if -beyond <= margin {
                    sides[1].near(point, margin, visit);
                }
            }
        }
    }
}
