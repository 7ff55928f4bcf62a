//! The implicit surface within one brick.
//!
//! Most places see one smooth sheet, which is a plain weighted mean and is worked out for a row
//! of nodes at once. The others go to [`Implicit::at`].

use crate::{
    implicit::{Implicit, Splat},
    node::{NODES, node},
    terms::{Packed, VectorTerms},
};
use geom_core::{Normal, Point};
use geom_neighbors::simd::{fearless_simd::f32x8, *};

/// The nodes along a brick's side.
const ROW: usize = 8;

type Lanes<S> = f32x8<S>;

/// The channels of a [`Packed`] that a smooth sheet needs.
const CHANNELS: usize = 8;

pub(crate) struct Probe<S: Simd> {
    implicit: Implicit,
    corner: Point,
    /// The splats, about the corner. Spare lanes reach nowhere.
    packed: Vec<Packed>,
    /// The splats that reach a line along x.
    row: Vec<usize>,
    terms: VectorTerms<S>,
}

/// The sums of the weights, and of the weighted heights, offsets and normals.
struct Sums<S: Simd>([Lanes<S>; 8]);

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn add(&mut self, place: [Lanes<S>; 3], splat: [Lanes<S>; CHANNELS]) {
        let [x, y, z, u, v, w, falloff, weight] = splat;
        let (x, y, z) = (place[0] - x, place[1] - y, place[2] - z);
        let nearness = x.mul_add(x, y.mul_add(y, z * z)).mul_add(-falloff, 1.0).max(0.0);
        let weight = (nearness * nearness) * (nearness * nearness) * weight;
        self.0[0] += weight;
        for (sum, term) in
            self.0[1..].iter_mut().zip([x.mul_add(u, y.mul_add(v, z * w)), x, y, z, u, v, w])
        {
            *sum = weight.mul_add(term, *sum);
        }
    }
}

impl<S: Simd> Probe<S> {
    pub(crate) fn new(simd: S, implicit: Implicit, corner: Point, splats: &[Splat]) -> Self {
        let pack = |some: &[Splat]| {
            let mut packed = Packed::default();
            (packed[0], packed[1], packed[6]) = ([1e9; ROW], [1e9; ROW], [1.0; ROW]);
            for (lane, splat) in some.iter().enumerate() {
                let (place, normal) = (splat.position - corner, splat.normal);
                let row = [
                    place.x,
                    place.y,
                    place.z,
                    normal.x,
                    normal.y,
                    normal.z,
                    splat.falloff,
                    splat.weight(),
                    splat.inward.x,
                    splat.inward.y,
                    splat.inward.z,
                    f64::from(splat.backed),
                ];
                packed
                    .iter_mut()
                    .zip(row)
                    .for_each(|(channel, value)| channel[lane] = value as f32);
            }
            packed
        };
        let packed = splats.chunks(ROW).map(pack).collect();
        Self { implicit, corner, packed, row: Vec::new(), terms: VectorTerms::new(simd) }
    }

    #[inline(always)]
    fn select_row(&mut self, simd: S, through: Point) {
        let local = (through - self.corner).cast::<f32>();
        self.row.clear();
        for (first, packed) in (0..).step_by(ROW).zip(&self.packed) {
            let du = Lanes::load_array(simd, packed[1]) - local.y;
            let dv = Lanes::load_array(simd, packed[2]) - local.z;
            let square = du.mul_add(du, dv * dv) * Lanes::load_array(simd, packed[6]);
            let mut reaching = square.simd_lt(1.0).to_bitmask();
            while reaching != 0 {
                self.row.push(first + reaching.trailing_zeros() as usize);
                reaching &= reaching - 1;
            }
        }
    }

    /// The distance and the normal that some [`Sums`] give, if they are of one smooth sheet.
    #[inline(always)]
    fn smooth(&self, [total, sums @ ..]: [f32; 8]) -> Option<(f64, Normal)> {
        let share = f64::from(total).recip();
        let mean = |first: usize| Point::from_fn(|axis, _| f64::from(sums[first + axis]) * share);
        let (height, offset, gradient) = (f64::from(sums[0]) * share, mean(1), mean(4));
        (total.is_normal() && self.implicit.is_smooth(gradient))
            .then(|| ((height + offset.dot(&gradient)) / 2.0, gradient))
    }

    #[inline(always)]
    fn in_full(&mut self, place: Point) -> Option<(f64, Normal)> {
        self.terms.set((place - self.corner).cast().into(), &self.packed);
        self.implicit.at(&mut self.terms).map(|sheet| (sheet.distance, sheet.normal))
    }

    /// The signed distance at each node, or NaN where no splat reaches.
    #[inline(always)]
    pub(crate) fn values(&mut self, simd: S) -> Vec<f32> {
        let mut values = vec![f32::NAN; NODES];
        for (first, values) in (0..).step_by(ROW).zip(values.chunks_exact_mut(ROW)) {
            let start = node(first).cast::<f64>();
            self.select_row(simd, self.corner + start);
            let along = Lanes::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
            let place =
                [along, Lanes::splat(simd, start.y as f32), Lanes::splat(simd, start.z as f32)];
            let mut sums = Sums([Lanes::splat(simd, 0.0); 8]);
            for &splat in &self.row {
                let mut shared = [along; CHANNELS];
                for (lanes, channel) in shared.iter_mut().zip(&self.packed[splat / ROW]) {
                    *lanes = Lanes::splat(simd, channel[splat % ROW]);
                }
                sums.add(place, shared);
            }
            for (lane, value) in
                values.iter_mut().enumerate().filter(|&(lane, _)| sums.0[0][lane] > 0.0)
            {
                let place = self.corner + start + Point::x() * lane as f64;
                let sheet = self.smooth(std::array::from_fn(|sum| sums.0[sum][lane]));
                let sheet = if sheet.is_some() { sheet } else { self.in_full(place) };
                *value = sheet.map_or(f32::NAN, |own| own.0 as f32);
            }
        }
        values
    }

    /// The signed distance at a place, and the normal.
    #[inline(always)]
    fn at(&mut self, simd: S, place: Point) -> Option<(f64, Normal)> {
        let (local, zero) = ((place - self.corner).cast::<f32>(), Lanes::splat(simd, 0.0));
        let mut sums = Sums([zero; 8]);
        for packed in &self.packed {
            let mut splats = [zero; CHANNELS];
            for (lanes, channel) in splats.iter_mut().zip(packed) {
                *lanes = Lanes::load_array(simd, *channel);
            }
            sums.add([zero + local.x, zero + local.y, zero + local.z], splats);
        }
        let mut totals = [0.0; 8];
        for (total, sum) in totals.iter_mut().zip(sums.0) {
            *total = sum.reduce_sum();
        }
        if let Some((distance, gradient)) = self.smooth(totals) {
            return Some((distance, gradient.normalize()));
        }
        self.in_full(place)
    }

    /// The zero between two nodes whose values differ in sign, and the tangent plane there.
    #[inline(always)]
    pub(crate) fn root(
        &mut self,
        simd: S,
        start: Point,
        axis: usize,
        values: [f64; 2],
    ) -> (Point, Normal, f64) {
        let (along, mut ends) = (Normal::ith(axis, 1.0), [(0.0, values[0]), (1.0, values[1])]);
        let mut found = (start + along / 2.0, along, start[axis] + 0.5);
        for _ in 0..5 {
            let [(from, near), (to, far)] = ends;
            // Never at an end, so that the crossings round a node stay apart.
            let share = from + (to - from) * (near / (near - far)).clamp(0.02, 0.98);
            let point = start + along * share;
            let Some((distance, normal)) = self.at(simd, point) else { break };
            found = (point, normal, point.dot(&normal) - distance);
            if distance.abs() < 0.025 {
                break;
            }
            ends[usize::from((distance < 0.0) != (near < 0.0))] = (share, distance);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::{
        super::implicit::{Sheet, Terms, Widths},
        *,
    };

    /// The plain twin of [`VectorTerms`]: each splat's weight, whether it is backed, and its values.
    struct Plain(Vec<(f64, bool, [f64; 11])>);

    impl Plain {
        fn new(place: Point, splats: &[Splat]) -> Self {
            let term = |splat: &Splat| {
                let (to, n, inward) = (place - splat.position, splat.normal, splat.inward);
                let nearness = 1.0 - to.norm_squared() * splat.falloff;
                let values = [
                    to.dot(&n),
                    splat.falloff,
                    n.x,
                    n.y,
                    n.z,
                    to.x,
                    to.y,
                    to.z,
                    inward.x,
                    inward.y,
                    inward.z,
                ];
                (nearness > 0.0).then(|| (nearness.powi(4) * splat.weight(), splat.backed, values))
            };
            Self(splats.iter().filter_map(term).collect())
        }
    }

    fn agreement([height, falloff, u, v, w, ..]: [f64; 11], sheet: &Sheet, widths: Widths) -> f64 {
        let misfit = (height - sheet.height).powi(2) * falloff / widths.height.powi(2)
            + (Normal::new(u, v, w) - sheet.gradient).norm_squared() / widths.normal.powi(2);
        (1.0 - misfit / 8.0).max(0.0).powi(8)
    }

    impl Terms for Plain {
        fn mean(&self, round: Option<(&Sheet, Widths)>) -> Option<Sheet> {
            let factor =
                |values| round.map_or(1.0, |(sheet, widths)| agreement(values, sheet, widths));
            let weights =
                || self.0.iter().map(|&(weight, _, values)| (weight * factor(values), values));
            let total: f64 = weights().map(|term| term.0).sum();
            let mean =
                |at: usize| weights().map(|(weight, values)| weight * values[at] / total).sum();
            total.is_normal().then(|| Sheet::new(std::array::from_fn(mean)))
        }

        fn heaviest(&self) -> Option<Sheet> {
            let backed = self.0.iter().filter(|term| term.1);
            backed.max_by(|a, b| a.0.total_cmp(&b.0)).map(|term| Sheet::new(term.2))
        }

        fn keep_unlike(&mut self, sheet: &Sheet, widths: Widths, most: f64) {
            self.0.retain(|term| agreement(term.2, sheet, widths) < most);
        }

        fn is_empty(&self) -> bool {
            self.0.is_empty()
        }
    }

    #[test]
    fn the_vectors_give_what_the_plain_sums_do() {
        let cloud = geom_shapes::sample(&geom_shapes::cube(1), 600, 1);
        let splat = |(point, normal): (&Point, Normal)| {
            let (position, inward) = (point * 10.0, Point::zeros());
            Splat { position, normal, falloff: 0.08, backed: point.x < 0.3, inward }
        };
        let normals = cloud.vertex_normals().unwrap();
        let splats: Vec<Splat> = cloud.positions().iter().zip(normals).map(splat).collect();
        let (implicit, corner) =
            (Implicit { noise: 0.0, spread: 0.0, sharp: true }, Point::repeat(-0.4));
        for (name, level) in levels() {
            let values =
                dispatch!(level, simd => Probe::new(simd, implicit, corner, &splats).values(simd));
            for (index, value) in values.into_iter().enumerate() {
                let place = corner + node(index).cast();
                let plain = implicit.at(&mut Plain::new(place, &splats)).map(|own| own.distance);
                let single = dispatch!(level, simd => Probe::new(simd, implicit, corner, &splats).at(simd, place)).map(|own| own.0);
                for fast in [Some(f64::from(value)).filter(|own| !own.is_nan()), single] {
                    assert!(
                        (fast.unwrap_or(9.0) - plain.unwrap_or(9.0)).abs() < 1e-3,
                        "{name}: {fast:?}, {plain:?}"
                    );
                }
            }
        }
    }
}
