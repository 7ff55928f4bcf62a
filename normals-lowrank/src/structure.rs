//! The fast mode's isotropic structures: the part of each patch that faces one way.

use crate::neighborhoods::{BLOCK, Lists, Neighborhoods};
use geom_core::{Context, Result, parallel::*};
use geom_neighbors::{
    gaussian::falloff,
    simd::{self, *},
};
use nalgebra::{Matrix3, Vector3};

/// 1 - cos 30 degrees: the width of the weight with which normals enter a patch's tensor.
pub(crate) const TENSOR_WIDTH: f64 = 0.133_974_596_215_561_35;

/// A normal and a zero, which load as one vector.
pub(crate) type Padded = [f32; 4];

/// Each patch's main direction, and those of its samples that face that way.
pub(crate) struct Structures {
    axes: Vec<Vector3<f32>>,
    members: Vec<Lists>,
    /// The sum of the members' normals.
    totals: Vec<Vector3<f32>>,
    cosine: f32,
}

impl Structures {
    pub(crate) fn new(count: usize) -> Self {
        let members = vec![Lists::with_capacity(0); count.div_ceil(BLOCK)];
        let zeros = vec![Vector3::zeros(); count];
        Self { axes: zeros.clone(), members, totals: zeros, cosine: 1.0 }
    }

    /// Finds them afresh. Directions are similar if their cosine is at least `cosine`.
    pub(crate) fn update(
        &mut self,
        around: &Neighborhoods,
        normals: &[Padded],
        cosine: f32,
        cx: &Context,
    ) -> Result<()> {
        self.cosine = cosine;
        let level = simd::level();
        let blocks =
            (self.axes.par_chunks_mut(BLOCK), self.totals.par_chunks_mut(BLOCK), &mut self.members);
        blocks.into_par_iter().enumerate().try_for_each(|(block, (axes, totals, members))| {
            let mut patch = Patch::default();
            members.clear();
            dispatch!(level, s => {
                for ((slot, axis), total) in (block * BLOCK..).zip(axes).zip(totals) {
                    patch.load(around.patch(slot), normals);
                    *axis = patch.axis(s, normals[slot]);
                    members.push(patch.facing(s, *axis, cosine, total));
                }
            });
            cx.check()
        })
    }

    #[inline]
    pub(crate) fn are_similar(&self, first: u32, second: u32) -> bool {
        self.axes[first as usize].dot(&self.axes[second as usize]) >= self.cosine
    }

    #[inline]
    pub(crate) fn total(&self, slot: u32) -> Vector3<f32> {
        self.totals[slot as usize]
    }

    #[inline]
    pub(crate) fn members(&self, slot: u32) -> &[u32] {
        Lists::of(&self.members, slot as usize)
    }
}

/// The widest vector's lanes.
const LANES: usize = 16;

/// One patch's normals, by component. Spare lanes are zero, and so count for nothing.
#[derive(Default)]
struct Patch {
    components: [Vec<f32>; 3],
    slots: Vec<u32>,
    kept: Vec<u32>,
}

impl Patch {
    #[inline(always)]
    fn load(&mut self, slots: &[u32], normals: &[Padded]) {
        let padded = slots.len().next_multiple_of(LANES);
        for component in &mut self.components {
            component.resize(padded, 0.0);
            component[padded - LANES..].fill(0.0);
        }
        self.slots.resize(padded, 0);
        self.slots[..slots.len()].copy_from_slice(slots);
        self.kept.resize(padded + LANES, 0);
        let [xs, ys, zs] = &mut self.components;
        for (((x, y), z), &slot) in xs.iter_mut().zip(ys).zip(zs).zip(slots) {
            [*x, *y, *z, _] = normals[slot as usize];
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(&self, simd: S, start: usize) -> [S::f32s; 3] {
        let ([x, y, z], end) = (&self.components, start + S::f32s::LEN);
        let (x, y) =
            (S::f32s::from_slice(simd, &x[start..end]), S::f32s::from_slice(simd, &y[start..end]));
        [x, y, S::f32s::from_slice(simd, &z[start..end])]
    }

    /// Three power steps from `own` towards the top eigenvector of the patch's tensor: Lu et al.,
    /// Eq. 1 and 2, less the weight on distance, which lies between 0.78 and 1.
    #[inline(always)]
    fn axis<S: Simd>(&self, simd: S, own: Padded) -> Vector3<f32> {
        const SHARPNESS: f32 = falloff(TENSOR_WIDTH / std::f64::consts::SQRT_2);
        let own = [own[0], own[1], own[2]];
        let [mut xx, mut yy, mut zz, mut xy, mut yz, mut zx] = [S::f32s::splat(simd, 0.0); 6];
        for start in (0..self.slots.len()).step_by(S::f32s::LEN) {
            let [x, y, z] = self.vector(simd, start);
            let unlike = dot_shared::<S>([x, y, z], own) - 1.0;
            // The floor keeps the products below from being denormal, which is slow.
            let weight = exp2(simd, (unlike * unlike * SHARPNESS).max(-40.0));
            let (wx, wy, wz) = (weight * x, weight * y, weight * z);
            (xx, yy, zz) = (wx.mul_add(x, xx), wy.mul_add(y, yy), wz.mul_add(z, zz));
            (xy, yz, zx) = (wx.mul_add(y, xy), wy.mul_add(z, yz), wz.mul_add(x, zx));
        }
        let (xx, yy, zz) = (xx.reduce_sum(), yy.reduce_sum(), zz.reduce_sum());
        let (xy, yz, zx) = (xy.reduce_sum(), yz.reduce_sum(), zx.reduce_sum());
        let tensor = Matrix3::new(xx, xy, zx, xy, yy, yz, zx, yz, zz);
        let axis = tensor * (tensor * (tensor * Vector3::from(own)));
        axis.try_normalize(0.0).unwrap_or_default()
    }

    /// The slots that face along `axis`. `total` becomes the sum of their normals.
    #[inline(always)]
    fn facing<S: Simd>(
        &mut self,
        simd: S,
        axis: Vector3<f32>,
        cosine: f32,
        total: &mut Vector3<f32>,
    ) -> &[u32] {
        let (width, mut kept, mut sums) = (S::f32s::LEN, 0, [S::f32s::splat(simd, 0.0); 3]);
        for start in (0..self.slots.len()).step_by(width) {
            let normals = self.vector(simd, start);
            let similar = dot_shared::<S>(normals, axis.into()).simd_gt(cosine);
            for (sum, part) in sums.iter_mut().zip(normals) {
                *sum = similar.select(*sum + part, *sum);
            }
            let slots = S::u32s::from_slice(simd, &self.slots[start..start + width]);
            slots.compress(similar).store_slice(&mut self.kept[kept..kept + width]);
            kept += similar.to_bitmask().count_ones() as usize;
        }
        *total = Vector3::new(sums[0].reduce_sum(), sums[1].reduce_sum(), sums[2].reduce_sum());
        &self.kept[..kept]
    }
}
