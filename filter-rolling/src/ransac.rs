//! The plane that holds most of a ball's samples.

use crate::random::Random;
use geom_core::{Normal, Point};

const TRIALS: usize = 32;

/// Planes are drawn from, and scored on, at most this many of the ball's samples.
const POOL: usize = 128;

/// A plane, in coordinates whose origin is the ball's centre and whose unit is its radius.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) normal: Normal,
    height: f64,
}

impl Candidate {
    fn through([a, b, c]: [Point; 3]) -> Option<Self> {
        let normal = (b - a).cross(&(c - a)).try_normalize(1e-6)?;
        Some(Self { normal, height: normal.dot(&a) })
    }

    #[inline]
    pub(crate) fn height_of(&self, point: Point) -> f64 {
        self.normal.dot(&point) - self.height
    }
}

/// Some of a ball's samples, drawn by area and whatever order they are offered in.
pub(crate) struct Pool {
    axes: [[f32; POOL]; 3],
    len: usize,
}

/// Each sample enters a race for one place in the pool, which the larger ones are likelier to win.
pub(crate) struct Race {
    random: Random,
    /// A time above a sample's index. Positive floats compare as their bits do.
    leaders: [u64; POOL],
}

impl Race {
    pub(crate) fn new(random: Random) -> Self {
        Self { random, leaders: [u64::MAX; POOL] }
    }

    #[inline]
    pub(crate) fn enter(&mut self, sample: u32, area: f64) {
        let bits = self.random.bits(sample as usize);
        let time = f64::from((bits >> 32) as u32) / area;
        let leader = &mut self.leaders[bits as usize % POOL];
        *leader = (*leader).min(time.to_bits() & !0xffff_ffff | u64::from(sample));
    }

    pub(crate) fn pool(self, place: impl Fn(usize) -> Point) -> Pool {
        let mut leaders = self.leaders;
        let mut len = 0;
        for index in 0..POOL {
            leaders[len] = leaders[index];
            len += usize::from(leaders[index] != u64::MAX);
        }
        let mut pool = Pool { axes: [[0.0; POOL]; 3], len };
        for (index, &leader) in leaders[..len].iter().enumerate() {
            let point = place(leader as u32 as usize);
            for (axis, &x) in pool.axes.iter_mut().zip(point.as_slice()) {
                axis[index] = x as f32;
            }
        }
        pool
    }
}

impl Pool {
    /// Of some planes through three random samples, the one with most samples within `tolerance`.
    pub(crate) fn best_plane(&self, tolerance: f64, random: Random) -> Option<Candidate> {
        let point = |draw: usize| {
            let index = random.below(draw, self.len);
            Point::from_fn(|axis, _| f64::from(self.axes[axis][index]))
        };
        (0..TRIALS)
            .filter_map(|trial| {
                Candidate::through([0, 1, 2].map(|corner| point(3 * trial + corner)))
            })
            .max_by_key(|plane| self.inliers(plane, tolerance as f32))
    }

    fn inliers(&self, plane: &Candidate, tolerance: f32) -> u32 {
        let [a, b, c]: [f32; 3] = plane.normal.cast().into();
        let [x, y, z] = self.axes.each_ref().map(|axis| &axis[..self.len]);
        let near = |((x, y), z): ((&f32, &f32), &f32)| {
            u32::from((a * x + b * y + c * z - plane.height as f32).abs() < tolerance)
        };
        x.iter().zip(y).zip(z).map(near).sum()
    }
}
