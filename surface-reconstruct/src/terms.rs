//! The splats that reach one place, eight at a time.

use crate::implicit::{Sheet, Terms, Widths};
use geom_neighbors::simd::{fearless_simd::f32x8, *};

type Lanes<S> = f32x8<S>;

/// Eight splats: their positions, normals, falloffs, weights and inward vectors, and 1 if backed.
pub(crate) type Packed = [[f32; 8]; 12];

#[derive(Clone, Copy)]
struct Group<S: Simd> {
    /// 0 for a splat that does not reach, or has been taken out.
    weight: Lanes<S>,
    backed: Lanes<S>,
    /// As [`Sheet::new`] takes them.
    values: [Lanes<S>; 11],
}

pub(crate) struct VectorTerms<S: Simd> {
    simd: S,
    groups: Vec<Group<S>>,
}

impl<S: Simd> VectorTerms<S> {
    pub(crate) fn new(simd: S) -> Self {
        Self { simd, groups: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, place: [f32; 3], splats: &[Packed]) {
        self.groups.clear();
        for packed in splats {
            let mut loaded = [Lanes::splat(self.simd, 0.0); 12];
            for (lanes, channel) in loaded.iter_mut().zip(packed) {
                *lanes = Lanes::load_array(self.simd, *channel);
            }
            let [x, y, z, u, v, w, falloff, weight, p, q, r, backed] = loaded;
            let (x, y, z) = (-x + place[0], -y + place[1], -z + place[2]);
            let nearness = x.mul_add(x, y.mul_add(y, z * z)).mul_add(-falloff, 1.0).max(0.0);
            if nearness.simd_gt(0.0).any_true() {
                let weight = (nearness * nearness) * (nearness * nearness) * weight;
                let values =
                    [x.mul_add(u, y.mul_add(v, z * w)), falloff, u, v, w, x, y, z, p, q, r];
                self.groups.push(Group { weight, backed, values });
            }
        }
    }
}

impl<S: Simd> Group<S> {
    /// The paper's robust weight, 1 for a term that agrees with the sheet.
    #[inline(always)]
    fn agreement(&self, sheet: &Sheet, widths: Widths) -> Lanes<S> {
        let ([height, falloff, u, v, w, ..], mean) = (self.values, sheet.gradient.cast::<f32>());
        let (rise, u, v, w) = (height - sheet.height as f32, u - mean.x, v - mean.y, w - mean.z);
        let turn = u.mul_add(u, v.mul_add(v, w * w)) * widths.normal.powi(-2) as f32;
        let misfit = (rise * rise * falloff).mul_add(widths.height.powi(-2) as f32, turn);
        // Close to exp(-misfit), and much cheaper.
        let root = misfit.mul_add(-1.0 / 8.0, 1.0).max(0.0);
        let fourth = (root * root) * (root * root);
        fourth * fourth
    }
}

impl<S: Simd> Terms for VectorTerms<S> {
    fn mean(&self, round: Option<(&Sheet, Widths)>) -> Option<Sheet> {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let [mut total, zero] = [Lanes::splat(self.simd, 0.0); 2];
                let (mut sums, mut means) = ([zero; 11], [0.0; 11]);
                for group in &self.groups {
                    let weight = match round {
                        Some((sheet, widths)) => group.weight * group.agreement(sheet, widths),
                        None => group.weight,
                    };
                    total += weight;
                    for (sum, &value) in sums.iter_mut().zip(&group.values) {
                        *sum = weight.mul_add(value, *sum);
                    }
                }
                let total = total.reduce_sum();
                for (mean, sum) in means.iter_mut().zip(sums) {
                    *mean = f64::from(sum.reduce_sum()) * f64::from(total).recip();
                }
                total.is_normal().then(|| Sheet::new(means))
            },
        )
    }

    fn heaviest(&self) -> Option<Sheet> {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let (mut most, mut best) = (0.0, None);
                for group in &self.groups {
                    let weights = group.weight * group.backed;
                    let own = weights.reduce_max();
                    if own > most {
                        (most, best) = (own, Some((group, weights.simd_eq(own).to_bitmask())));
                    }
                }
                let (group, lanes) = best?;
                let lane = lanes.trailing_zeros() as usize % 8;
                Some(Sheet::new(std::array::from_fn(|channel| group.values[channel][lane].into())))
            },
        )
    }

    fn keep_unlike(&mut self, sheet: &Sheet, widths: Widths, most: f64) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let (zero, mut kept) = (Lanes::splat(self.simd, 0.0), 0);
                for at in 0..self.groups.len() {
                    let group = &mut self.groups[at];
                    group.weight = group
                        .agreement(sheet, widths)
                        .simd_lt(most as f32)
                        .select(group.weight, zero);
                    if group.weight.simd_gt(0.0).any_true() {
                        self.groups.copy_within(at..=at, kept);
                        kept += 1;
                    }
                }
                self.groups.truncate(kept);
            },
        );
    }

    fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }
}
